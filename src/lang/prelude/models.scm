
;;; What the logic knows of characters, strings and vectors
;;
;; Each function that has a service's name is its *model*: it gives the same value, and fails on the same
;; arguments. Proofs open the model, and a run uses the service. In a program that updates a vector, the
;; services on vectors have no model.

(define (%expect ok?) (unless ok? (error "this argument is of the wrong kind")))

(define (char->integer c) (%expect (char? c)) (#%code c))
(define (integer->char n)
  (%expect (and (natural? n) (< n #x110000) (or (< n #xD800) (< #xDFFF n))))
  (#%from-code n))

(define (%look-up name c) (%expect (char? c)) (#%unicode name c))
(define (char-upcase c) (#%from-code (#%code (%look-up 'char-upcase c))))
(define (char-downcase c) (#%from-code (#%code (%look-up 'char-downcase c))))
(define (char-alphabetic? c) (equal? (%look-up 'char-alphabetic? c) #true))
(define (char-numeric? c) (equal? (%look-up 'char-numeric? c) #true))
(define (char-whitespace? c) (equal? (%look-up 'char-whitespace? c) #true))
(define (char-upper-case? c) (equal? (%look-up 'char-upper-case? c) #true))
(define (char-lower-case? c) (equal? (%look-up 'char-lower-case? c) #true))

(define (%characters? l) (if (pair? l) (and (char? (car l)) (%characters? (cdr l))) (null? l)))
(define (string->list s) (%expect (string? s)) (#%letters s))
(define (list->string l) (%expect (%characters? l)) (#%from-letters l))
(define (string-length s) (length (string->list s)))
(define (string-ref s k) (list-ref (string->list s) k))
(define (substring s start end) (#%from-letters (take (list-tail (string->list s) start) (- end start))))
(define (string-append a b) (#%from-letters (append (string->list a) (string->list b))))
(define (string-concatenate strings) (#%from-letters (append-map (lambda (s) (string->list s)) strings)))
(define (make-string k c) (%expect (char? c)) (#%from-letters (make-list k c)))

(define (%compare-strings a b) (%compare-letters (string->list a) (string->list b)))
(define (%compare-letters a b)
  (cond ((not (pair? a)) (if (pair? b) -1 0))
        ((not (pair? b)) 1)
        ((< (#%code (car a)) (#%code (car b))) -1)
        ((< (#%code (car b)) (#%code (car a))) 1)
        (else (%compare-letters (cdr a) (cdr b)))))

(define (symbol->string y) (%expect (symbol? y)) (#%spelling y))
(define (string->symbol s) (%expect (string? s)) (#%from-spelling s))

(define (vector->list v) (%expect (vector? v)) (#%items v))
(define (list->vector l) (%expect (list? l)) (#%from-items l))
(define (vector-length v) (length (vector->list v)))
(define (vector-ref v k) (list-ref (vector->list v) k))
(define (make-vector k x) (#%from-items (make-list k x)))
