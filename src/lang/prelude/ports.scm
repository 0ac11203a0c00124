
;;; Ports
;;
;; The runtime knows a port by its number: 0 is standard input, 1 standard output.

(define (%input-port number) (#%record '#%input-port (list number)))
(define (%output-port number) (#%record '#%output-port (list number)))
(define (input-port? x) (%is? '#%input-port x))
(define (output-port? x) (%is? '#%output-port x))
(define (port? x) (or (input-port? x) (output-port? x)))

;; The number of the port in `more`, or else of the current one.
(define (%source more) (if (null? more) (%current-port 0) (%field '#%input-port (only 'read more) 0)))
(define (%sink more) (if (null? more) (%current-port 1) (%field '#%output-port (only 'write more) 0)))

(define (current-input-port . request)
  (%as-parameter request (%input-port (%current-port 0)) identity
                 (lambda (port) (%set-current-port! 0 (%source (list port))))))
(define (current-output-port . request)
  (%as-parameter request (%output-port (%current-port 1)) identity
                 (lambda (port) (%set-current-port! 1 (%sink (list port))))))
(define (current-error-port . request)
  (%as-parameter request (%output-port (%error-port #false)) identity
                 (lambda (port) (%set-current-port! 2 (%sink (list port))))))

(define (open-input-string s) (%input-port (%open-input-string s)))
(define (open-output-string) (%output-port (%open-output-string #false)))
(define (get-output-string port) (%port-text (%sink (list port))))
(define (open-input-file path) (%input-port (%open-input-file path)))
(define (open-output-file path) (%output-port (%open-output-file path)))
(define (input-port-open? port) (%port-open? (%source (list port))))
(define (output-port-open? port) (%port-open? (%sink (list port))))
(define (close-port port) (%close-port (if (input-port? port) (%source (list port)) (%sink (list port)))))

(define (call-with-port port f) (let ((result (f port))) (close-port port) result))
(define (call-with-input-file path f) (call-with-port (open-input-file path) f))
(define (call-with-output-file path f) (call-with-port (open-output-file path) f))
(define (with-input-from-file path thunk)
  (call-with-input-file path (lambda (port) (parameterize ((current-input-port port)) (thunk)))))
(define (with-output-to-file path thunk)
  (call-with-output-file path (lambda (port) (parameterize ((current-output-port port)) (thunk)))))

;;; Printing

(define (display/n x . more) (%print x #false (%sink more)))
(define (write/n x . more) (%print x #true (%sink more)))
(define (newline/n . more) (%print "\n" #false (%sink more)))
(define (write-char c . more) (%print (string c) #false (%sink more)))
(define (write-string s . more)
  (if (null? more)
      (display (string-copy s))
      (%print (apply string-copy s (cdr more)) #false (%sink (list (car more))))))
(define (flush-output-port . more) (%flush (%sink more)))

;;; Reading

(define (eof-object) (#%record '#%eof '()))
(define (eof-object? x) (%is? '#%eof x))
(define (read . more) (%read (%source more)))
(define (read-char . more) (%read-char (%source more)))
(define (peek-char . more) (%peek-char (%source more)))
(define (read-line . more) (%read-line (%source more)))
(define (char-ready? . more) (%source more) #true)

(define (read-string count . more)
  (let collect ((count count) (letters '()))
    (let ((next (and (< 0 count) (%read-char (%source more)))))
      (cond ((char? next) (collect (- count 1) (cons next letters)))
            ((and next (null? letters)) next)
            (else (list->string (reverse letters)))))))

;;; The process

(define (command-line) (%command-line #false))
(define (get-environment-variables)
  (let pair-up ((words (%environment #false)))
    (if (null? words) '() (alist-cons (car words) (cadr words) (pair-up (cddr words))))))
;; The runtime's clock counts microseconds since 1970.
(define (current-jiffy) (%clock #false))
(define (jiffies-per-second) 1000000)
(define (current-second) (/ (inexact (%clock #false)) 1000000))
