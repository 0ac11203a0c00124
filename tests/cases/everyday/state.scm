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
