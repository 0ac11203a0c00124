;; Vectors, records, procedures and tables, and how messages show them.
(include "parts/attempt.scm")

(define-record-type point (make-point x y) point? (x point-x) (y point-y))
(define (adder a) (lambda (b) (+ a b)))
(define (ring) (let ((v (vector 1 2))) (vector-set! v 1 v) v))

(define things
  (list '() #true 'a "a" #\a '(1 . 2) ''a '(1 (2.5) #(3)) (vector 1 2) (make-point 1 "y") car (adder 1)
        (delay 1) (current-output-port) (eof-object) (box 1) (ring) (iota 70) (expt 2 1024)
        (list (expt 2 1024)) (make-string 150 #\λ)))
(on-each things
  car cdr size type-of procedure? vector? char? vector-length vector->list list->vector point? point-x
  symbol->string (lambda (x) (* 1 x)) (lambda (x) (apply + x)) (lambda (x) (vector-ref x 2)))
(on-each (delete car (take things 11)) equal-hash)
(on-each-pair '(0 2 -1 2.0) '(a) make-vector (lambda (k x) (vector-set! (vector 1 2) k x)))
(on-each '(5 (1 2)) (lambda (x) (x 1)))

(define (twins) (list (vector 1) (make-point 1 2) (adder 1) (adder 2) (ring) (box 1) "a" 0.0 -0.0 +nan.0))
(on-each-pair (twins) (twins) equal? eq?)

;; A local function is the same procedure wherever it is mentioned.
(define (make-node name)
  (define (me request) (if (eq? request 'self) me name))
  me)
(let ((node (make-node 'a))) (list (eq? node (node 'self)) (eq? node (make-node 'b))))

(define table (make-hash-table))
(for-each (lambda (key) (hash-table-set! table key #true)) (append (iota 20) '(a b "c" (d 1/2) #\e 2.5)))
(hash-table-keys table)

(values 1 "two")
(values)
(map display '(1 2))
(when #false (display 1))
(map (lambda (f) (f 1 2)) (list + list vector max (lambda all all) (lambda (a . more) more)))
