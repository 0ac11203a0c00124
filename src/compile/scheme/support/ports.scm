;;; The process
;;
;; All text goes in and out as bytes, so the host's locale makes no difference.

(define standard-output (on-host (guile (current-output-port)) (chez (standard-output-port))))
(define (put-text port s) (put-bytevector port (string->utf8 s)))
(define (flush-host port) (on-host (guile (force-output port)) (chez (flush-output-port port))))

(define (complain message)
  (let ((port (on-host (guile (current-error-port)) (chez (standard-error-port)))))
    (flush-host standard-output)
    (put-text port message)
    (flush-host port)))

;; The host's ports for the files that the program is writing.
(define open-files '())

(define (finish status)
  (for-each flush-host (cons standard-output open-files))
  (on-host (guile (primitive-exit status)) (chez (exit status))))

;; Evaluates the top-level values and expressions in turn, and prints each result on a line.
(define (run . entries)
  ;; What (map display items) gives is no more worth printing than one missing value.
  (define (only-missing? items)
    (or (not (pair? items)) (and (equal? (car items) nothing) (only-missing? (cdr items)))))
  (define (print-line x)
    (put-text standard-output (printed x 'write))
    (put-text standard-output "\n"))
  (for-each (lambda (entry)
              (let ((result (entry)))
                (cond ((not (pair? result)) (print-line result))
                      ((eq? (car result) values-tag) (for-each print-line (proper-part (cdr result))))
                      ((not (only-missing? result)) (print-line result)))))
            entries)
  (finish 0))

(define (prove:%exit status)
  (finish (cond ((and (whole? status) (< (integer-length status) 64)) (modulo status 256))
                (status 0)
                (else 1))))

(define (prove:%command-line ignored) (command-line))

(define (prove:get-environment-variable name) (getenv (a-string "get-environment-variable" name)))

;; Each name, and then its value.
(define (prove:%environment ignored)
  (define (name-and-value entry)
    (let ((parts (split-at-mark "=" entry ""))) (list (car parts) (cdr parts))))
  (apply append (map name-and-value (environment-entries))))

;; Chez Scheme has no procedure for this, so there it reads C's `environ`.
(define (environment-entries)
  (on-host
   (guile (environ))
   (chez (let ((pointer-at (lambda (address) (foreign-ref 'uptr address 0))))
           (define (bytes-at address)
             (let ((byte (foreign-ref 'unsigned-8 address 0)))
               (if (= byte 0) '() (cons byte (bytes-at (+ address 1))))))
           (load-shared-object "")
           (let next ((place (pointer-at (foreign-entry "environ"))))
             (if (= (pointer-at place) 0)
                 '()
                 (cons (utf8->string (u8-list->bytevector (bytes-at (pointer-at place))))
                       (next (+ place (foreign-sizeof 'uptr))))))))))

(define (prove:%clock ignored)
  (on-host (guile (let ((now (gettimeofday))) (+ (* (car now) 1000000) (cdr now))))
           (chez (let ((now (current-time)))
                   (+ (* (time-second now) 1000000) (quotient (time-nanosecond now) 1000))))))

;; What `thunk` returns, or #f if the host raises an exception.
(define (unless-refused thunk)
  (call/cc (lambda (return) (with-exception-handler (lambda (refusal) (return #f)) thunk))))

;;; Ports
;;
;; A program knows a port by its number. Here one is an association list of what it can do: `put`,
;; `flush`, `close` and `text`, or for input `source`. A closed one is #f.

(define ports
  (vector '()
          (list (cons 'put (lambda (s) (put-text standard-output s)))
                (cons 'flush (lambda () (flush-host standard-output))))
          (list (cons 'put complain))))
(define port-count 3)

;; For input, output and errors.
(define current-ports (vector 0 1 2))

(define (add-port! . abilities)
  (when (= port-count (vector-length ports))
    (set! ports (list->vector (append (vector->list ports) (make-list port-count #f)))))
  (vector-set! ports port-count abilities)
  (set! port-count (+ port-count 1))
  (- port-count 1))

(define (prove:%port-open? number) (and (vector-ref ports number) #t))
(define (fail-closed) (fail "the port is closed"))

(define (ability name number)
  (let ((entry (assq name (or (vector-ref ports number) (fail-closed)))))
    (and entry (cdr entry))))

(define (prove:%current-port which) (vector-ref current-ports which))
(define (prove:%error-port ignored) (vector-ref current-ports 2))
(define (prove:%set-current-port! which number) (vector-set! current-ports which number) nothing)

(define (prove:%print x quote-text? number)
  ((or (ability 'put number) (fail-closed)) (printed x (if quote-text? 'write 'display)))
  nothing)

(define (prove:display x) (prove:%print x #f (vector-ref current-ports 1)))
(define (prove:write x) (prove:%print x #t (vector-ref current-ports 1)))

(define (do-if-able name number) (let ((action (ability name number))) (when action (action)) nothing))
(define (prove:%flush number) (do-if-able 'flush number))

(define (prove:%close-port number)
  (when (prove:%port-open? number) (do-if-able 'close number))
  (vector-set! ports number #f)
  nothing)

(define (prove:%open-output-string ignored)
  (let ((parts '()))
    (add-port! (cons 'put (lambda (s) (set! parts (cons s parts))))
               (cons 'text (lambda () (joined (reverse parts)))))))

(define (prove:%port-text number)
  ((or (ability 'text number) (fail "get-output-string: expected a port from open-output-string"))))

;;; Files

(define (prove:file-exists? path) (file-exists? (a-string "file-exists?" path)))

(define (fail-file action path why) (fail "file: cannot " action " " (brief path) ": " why))

(define (prove:delete-file path)
  (cond ((not (file-exists? (a-string "delete-file" path))) (fail-file "delete" path "entity not found"))
        ((unless-refused (lambda () (delete-file path) (not (file-exists? path)))) nothing)
        (else (fail-file "delete" path "the system refuses"))))

(define (close-file file)
  (set! open-files (filter (lambda (other) (not (eq? other file))) open-files))
  (close-port file))

(define (prove:%open-output-file path)
  (define (create)
    (on-host (guile (open-file path "wb")) (chez (open-file-output-port path (file-options no-fail)))))
  (a-string "open-output-file" path)
  (let ((file (or (unless-refused create) (fail-file "write" path "the system refuses"))))
    (set! open-files (cons file open-files))
    (add-port! (cons 'put (lambda (s) (put-text file s)))
               (cons 'flush (lambda () (flush-host file)))
               (cons 'close (lambda () (close-file file))))))

(define (prove:%open-input-file path)
  (define (contents)
    (let* ((file (on-host (guile (open-file path "rb")) (chez (open-file-input-port path))))
           (bytes (get-bytevector-all file)))
      (close-port file)
      (if (eof-object? bytes) "" (decoded bytes))))
  (define (refuse why) (fail "file: cannot read `" path "`: " why))
  (unless (file-exists? (a-string "open-input-file" path)) (refuse "there is no such file"))
  (prove:%open-input-string
   (with-plain-ends (without-mark (or (unless-refused contents) (refuse "the system refuses"))))))

;; Bytes that are not UTF-8 are most likely Latin-1. Guile refuses them. Chez Scheme replaces them,
;; and drops a byte order mark.
(define (decoded bytes)
  (let ((s (unless-refused (lambda () (utf8->string bytes)))))
    (if (and s (or (bytevector=? (string->utf8 s) bytes)
                   (bytevector=? (string->utf8 (text #xfeff s)) bytes)))
        s
        (list->string (map integer->char (bytevector->u8-list bytes))))))

(define (without-mark s) (if (stands-at? s 0 (text #xfeff)) (after s 1) s))

(define (with-plain-ends s)
  (let next ((letters (string->list s)) (done '()))
    (cond ((null? letters) (list->string (reverse done)))
          ((not (eqv? (car letters) #\return)) (next (cdr letters) (cons (car letters) done)))
          ((and (pair? (cdr letters)) (eqv? (cadr letters) #\newline)) (next (cdr letters) done))
          (else (next (cdr letters) (cons #\newline done))))))

;;; Input
;;
;; A source is a procedure that gives the next character, or #f at the end. Its argument says whether
;; to take that character or only to look at it.

;; `more` gives the text that comes next, or #f if there is none.
(define (new-source s more)
  (let ((at 0))
    (define (next take?)
      (cond ((not s) #f)
            ((= at (string-length s)) (set! s (more)) (set! at 0) (next take?))
            (else (let ((letter (string-ref s at))) (when take? (set! at (+ at 1))) letter))))
    next))

(define (prove:%open-input-string s)
  (add-port! (cons 'source (new-source (a-string "open-input-string" s) (lambda () #f)))))

(define standard-input
  (let ((port (on-host (guile (current-input-port)) (chez (standard-input-port)))) (is-first? #t))
    (define (line-bytes reversed)
      (let ((byte (get-u8 port)))
        (cond ((eof-object? byte) (reverse reversed))
              ((= byte (char->integer #\newline)) (reverse (cons byte reversed)))
              (else (line-bytes (cons byte reversed))))))
    (define (next-line)
      ;; A prompt is seen before the program waits.
      (flush-host standard-output)
      (let* ((bytes (line-bytes '())) (line (decoded (u8-list->bytevector bytes))))
        (and (pair? bytes) (if is-first? (begin (set! is-first? #f) (without-mark line)) line))))
    (new-source "" next-line)))

(define (source-of number) (or (ability 'source number) (if (= number 0) standard-input (fail-closed))))

(define end-of-file (new-instance (string->symbol "#%eof") '()))

(define (prove:%read-char number) (or ((source-of number) #t) end-of-file))
(define (prove:%peek-char number) (or ((source-of number) #f) end-of-file))

;; Takes the next character if it is `letter`.
(define (take-if source letter) (and (eqv? (source #f) letter) (source #t)))

(define (take-until stop? source)
  (let next ((letters '()))
    (let ((letter (source #f)))
      (if (or (not letter) (stop? letter))
          (list->string (reverse letters))
          (next (cons (source #t) letters))))))

(define (line-end? letter) (or (eqv? letter #\newline) (eqv? letter #\return)))

(define (prove:%read-line number)
  (let ((source (source-of number)))
    (if (source #f)
        (let ((line (take-until line-end? source)))
          (take-if source #\return)
          (take-if source #\newline)
          line)
        end-of-file)))
