(define (make-counter) (let ((n 0)) (lambda () (set! n (+ n 1)) n)))
(define a (make-counter))
(define b (make-counter))
(list (a) (a) (b))
;; prints: (1 2 1)

;; A second definition holds from there on, also for earlier functions.
(define (greeting) 'hello)
(define (greet) (greeting))
(greet)
;; prints: hello
(define (greeting) 'goodbye)
(greet)
;; prints: goodbye

(define v (make-vector 3 0))
(vector-set! v 1 (list 'young))
(list v (eq? v (vector-copy v)) (equal? v (vector-copy v)))
;; prints: (#(0 (young) 0) #f #t)

(define once (delay (begin (display "forced ") 7)))
(list (force once) (force once))
;; prints: forced (7 7)
(define (from n) (cons-stream n (from (+ n 1))))
(stream->list (stream-filter even? (from 1)) 3)
;; prints: (2 4 6)

(define depth (make-parameter 1 (lambda (n) (* 10 n))))
(list (depth) (parameterize ((depth 2)) (depth)) (depth))
;; prints: (10 20 10)

(define table (make-hashtable string-ci-hash string-ci=?))
(for-each (lambda (word) (hashtable-update! table word 1+ 0)) '("a" "b" "A"))
(list (hashtable-ref table "a" 0) (hashtable-size table))
;; prints: (2 2)

;; An internal value that is needed before its definition is computed once.
(define (early)
  (define (twice) (+ late late))
  (define late (begin (display "once ") 4))
  (twice))
(early)
;; prints: once 8

;; None of these has a value.
(when #f (display 1))
(if #f #f)
(do ((i 0 (+ i 1))) ((= i 2)))
(assert (= 1 1))
(map newline (list))
;; prints: ()
(map displayln '(1))
;; prints: 1

;; A predicate with an effect is called once on each item.
(define (every-other) (let ((n 0)) (lambda (x) (set! n (+ n 1)) (odd? n))))
(append (call-with-values (lambda () (partition (every-other) '(a b c))) list)
        (call-with-values (lambda () (span (every-other) '(a b c))) list))
;; prints: ((a c) (b) (a) (b c))

(define (literal) '#(1 2))
(define (make-slot) (let ((slot (vector 0))) (lambda (x) (vector-set! slot 0 x))))
(list (eq? (literal) (literal)) (eq? (make-slot) (make-slot)) (let ((s (make-slot))) (eq? s s)))
;; prints: (#t #f #t)

(define by-identity (make-eq-hashtable))
(hashtable-set! by-identity v 'found)
(vector-set! v 0 'changed)
(list (hashtable-ref by-identity v #f) (= (equal-hash (vector 1 2)) (equal-hash (vector 2 1))))
;; prints: (found #f)

(define-syntax define-each (syntax-rules () ((_ name value ...) (begin (define name value) ...))))
(define-each last-one 1 2)
(define plain-abs abs)
(define (abs x) (list (plain-abs x)))
(list last-one (abs -1))
;; prints: (2 (1))
