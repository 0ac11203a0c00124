
;;; The everyday names of MIT Scheme, Chez Scheme, Guile, Racket and R6RS
;;
;; Those that are only another word for a built-in are listed in `expand/built_ins.rs`.

(define-syntax assert
  (syntax-rules ()
    ((_ test irritant ...) (if test (values) (error "assertion failed:" 'test irritant ...)))))
(define-syntax fluid-let
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((name value)) body ...)
     (let* ((other value) (exchange! (lambda () (let ((own name)) (set! name other) (set! other own)))))
       (dynamic-wind exchange! (lambda () body ...) exchange!)))
    ((_ ((name value) more ...) body ...)
     (let ((first value)) (fluid-let (more ...) (fluid-let ((name first)) body ...))))))
(define-syntax named-lambda
  (syntax-rules () ((_ (name . formals) body ...) (lambda formals body ...))))
(define-syntax let/cc (syntax-rules () ((_ name body ...) (call/cc (lambda (name) body ...)))))
(define-syntax let/ec (syntax-rules () ((_ name body ...) (let/cc name body ...))))
(define-syntax match-lambda (syntax-rules () ((_ clause ...) (lambda (x) (match x clause ...)))))

(define (void . ignored) (values))
(define (const x) (lambda ignored x))
(define (compose . procedures)
  (reduce-right (lambda (f g) (lambda arguments (call-with-values (lambda () (apply g arguments)) f)))
                identity
                procedures))

;;; Lists

(define (atom? x) (not (pair? x)))
(define (except-last-pair l) (drop-right l 1))
(define (sublist l start end) (take (list-tail l start) (- end start)))
(define (remq x l) (remove (lambda (y) (eq? x y)) l))
(define (delq x l) (remq x l))
(define (assp ok? l) (find (lambda (entry) (ok? (car entry))) l))
(define (range end-or-start . more)
  (let ((start (if (null? more) 0 end-or-start))
        (end (if (null? more) end-or-start (car more)))
        (step (if (null? more) 1 (%optional 'range (cdr more) 1))))
    (iota (max 0 (exact (ceiling (/ (- end start) step)))) start step)))
(define (vector-sort less? v) (list->vector (list-sort less? (vector->list v))))
(define (build-vector count f) (list->vector (list-tabulate count f)))
(define (make-initialized-vector count f) (build-vector count f))

(define (box x) (#%record '#%box (list (%cell x))))
(define (box? x) (%is? '#%box x))
(define (unbox b) (%cell-ref (%field '#%box b 0)))
(define (set-box! b x) (%cell-set! (%field '#%box b 0) x))

;;; Numbers

(define pi 3.141592653589793)
(define (cube n) (* n n n))
(define (flonum? x) (and (number? x) (inexact? x)))
(define (exact-positive-integer? x) (and (exact-integer? x) (< 0 x)))
(define (exact-rational? x) (and (number? x) (exact? x)))
(define (exact-floor x) (exact (floor x)))
(define (exact-round x) (exact (round x)))
(define (floor->exact x) (exact (floor x)))
(define (round->exact x) (exact (round x)))
(define (mod a b) (modulo a (abs b)))
(define (div a b) (quotient (- a (mod a b)) b))
(define (div-and-mod a b) (values (div a b) (mod a b)))
(define (bitwise-arithmetic-shift-right n count) (arithmetic-shift n (- count)))
(define (bitwise-bit-set? n index) (bit-set? index n))
(define (random bound) (%random bound))
(define (random/0) (%random 1.0))

(define %start-time (%clock #false))
(define (%microseconds) (let ((start %start-time)) (- (%clock #false) start)))
(define (runtime) (/ (inexact (%microseconds)) 1000000))
(define (real-time) (quotient (%microseconds) 1000))
(define (real-time-clock) (real-time))
(define (current-time) (quotient (%clock #false) 1000000))
(define (current-inexact-milliseconds) (/ (inexact (%clock #false)) 1000))

;;; Text

(define (symbol<? a b) (string<? (symbol->string a) (symbol->string b)))
(define (symbol-append . symbols) (string->symbol (string-concatenate (map symbol->string symbols))))
(define (char->digit c radix) (string->number (string c) radix))
(define (digit->char digit radix) (string-ref (number->string digit radix) 0))
(define (string-null? s) (= (string-length s) 0))
(define (string-take s count) (substring s 0 count))
(define (string-drop s count) (substring s count))
(define (string-reverse s) (list->string (reverse (string->list s))))
(define (string-search-forward part s start) (%search-string s part start))
(define (string-contains s part) (%search-string s part 0))
(define (string-contains? s part) (and (string-contains s part) #true))
(define (string-prefix? prefix s)
  (and (<= (string-length prefix) (string-length s)) (equal? prefix (string-take s (string-length prefix)))))
(define (string-suffix? suffix s) (string-prefix? (string-reverse suffix) (string-reverse s)))
(define (string-index s wanted) (list-index (%character-test wanted) (string->list s)))
(define (%character-test wanted) (if (char? wanted) (lambda (c) (equal? c wanted)) wanted))

(define (string-join strings . more)
  (let ((separator (%optional 'string-join more " ")))
    (if (null? strings) "" (string-concatenate (cdr (append-map (lambda (s) (list separator s)) strings))))))

(define (string-pad-left s width . more)
  (let ((missing (- width (string-length s))))
    (if (< missing 0) (string-drop s (- missing)) (string-append (apply make-string missing more) s))))
(define (string-pad-right s width . more)
  (string-reverse (apply string-pad-left (string-reverse s) width more)))

;; At a character as in Guile, or as in Racket at a string or at white space, with no empty parts.
(define (string-split s . more)
  (let ((separator (%optional 'string-split more #false)))
    (cond ((char? separator) (%split s (string separator) 0))
          (separator (delete "" (%split s separator 0)))
          (else (string-split (string-map (lambda (c) (if (char-whitespace? c) #\space c)) s) " ")))))
(define (%split s separator start)
  (let ((end (and (not (string-null? separator)) (%search-string s separator start))))
    (if end
        (cons (substring s start end) (%split s separator (+ end (string-length separator))))
        (list (substring s start)))))

;;; Printing

(define (displayln x . more) (apply display x more) (apply newline more))
(define (write-line x . more) (apply write x more) (apply newline more))
(define (put-string port s) (write-string s port))
(define (put-char port c) (write-char c port))
(define (printf template . arguments) (display (%format template arguments)))
(define (fprintf port template . arguments) (display (%format template arguments) port))
(define (format first . more)
  (cond ((string? first) (%format first more))
        ((not first) (%format (car more) (cdr more)))
        ((equal? first #true) (apply printf more))
        (else (apply fprintf first more))))

(define (condition/report-string x)
  (call-with-output-string
   (lambda (port)
     (display (error-object-message x) port)
     (for-each (lambda (it) (display " " port) (write it port)) (error-object-irritants x)))))

(define (call-with-output-string f)
  (call-with-port (open-output-string) (lambda (port) (f port) (get-output-string port))))
(define (with-output-to-string thunk)
  (call-with-output-string (lambda (port) (parameterize ((current-output-port port)) (thunk)))))
(define (with-input-from-string s thunk)
  (call-with-port (open-input-string s) (lambda (port) (parameterize ((current-input-port port)) (thunk)))))
(define (command-line-arguments) (cdr (command-line)))

;;; Streams

(define-syntax cons-stream (syntax-rules () ((_ head tail) (cons head (delay tail)))))
(define (stream-pair? x) (and (pair? x) (promise? (cdr x))))
(define (stream-car s) (car s))
(define (stream-cdr s) (force (cdr s)))
(define (stream . items) (list->stream items))
(define (list->stream l) (if (null? l) '() (cons-stream (car l) (list->stream (cdr l)))))
(define (stream-tail s k) (if (< 0 k) (stream-tail (stream-cdr s) (- k 1)) s))
(define (stream-ref s k) (car (stream-tail s k)))
(define (stream-head s k) (list->stream (stream->list s k)))
(define (stream->list s . more)
  (let collect ((s s) (left (%optional 'stream->list more -1)))
    (cond ((or (null? s) (= left 0)) '())
          ((= left 1) (list (car s)))
          (else (cons (car s) (collect (stream-cdr s) (- left 1)))))))
(define (stream-map f . streams)
  (if (any null? streams)
      '()
      (cons-stream (apply f (map car streams)) (apply stream-map f (map stream-cdr streams)))))
(define (stream-filter keep? s)
  (cond ((null? s) '())
        ((keep? (car s)) (cons-stream (car s) (stream-filter keep? (stream-cdr s))))
        (else (stream-filter keep? (stream-cdr s)))))
(define (stream-for-each f s) (if (null? s) (values) (begin (f (car s)) (stream-for-each f (stream-cdr s)))))
(define (stream-append . streams)
  (cond ((null? streams) '())
        ((null? (car streams)) (apply stream-append (cdr streams)))
        (else (cons-stream (caar streams) (apply stream-append (stream-cdr (car streams)) (cdr streams))))))

;;; Conditions

(define (condition . parts) (#%record '#%condition (list (append-map %simple-conditions parts))))
(define (make-error) (#%record '(&error &serious . &condition) '()))
(define (make-assertion-violation) (#%record '(&assertion &violation &serious . &condition) '()))
(define (make-who-condition who) (#%record '(&who . &condition) (list who)))
(define (make-message-condition message) (#%record '(&message . &condition) (list message)))
(define (make-irritants-condition irritants) (#%record '(&irritants . &condition) (list irritants)))
(define (error? x) (%has-condition? x '(&error &serious . &condition)))
(define (assertion-violation? x) (%has-condition? x '(&assertion &violation &serious . &condition)))
(define (who-condition? x) (%has-condition? x '(&who . &condition)))
(define (message-condition? x) (%has-condition? x '(&message . &condition)))
(define (irritants-condition? x) (%has-condition? x '(&irritants . &condition)))
(define (condition-who x) (%condition-field x '(&who . &condition) #false))
(define (assertion-violation who message . irritants)
  (%signal (%error-object (make-assertion-violation) who message irritants)))
