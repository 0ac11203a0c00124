;; pass: arrays
;; applied: mixed arrays
;; refused: zipped arrays
;; applied: doubled arrays
;; applied: bubble arrays
;; applied: double-each arrays
;; applied: decay arrays
;; applied: shift arrays
;; absent: onto arrays
(define (alter l i x) (if (= i 0) (cons x (cdr l)) (cons (car l) (alter (cdr l) (- i 1) x))))
(define (swap l i j) (alter (alter l i (list-ref l j)) j (list-ref l i)))

(define (mixed n) (let ((l (iota n))) (append (reverse l) (map (lambda (x) (* x x)) l) (filter odd? l))))
(define (doubled a) (append a (map + a a)))
;; Sizing an array would count all of `b`, though `map` stops at the end of `a`.
(define (zipped a b) (append a (map + a b)))
;; An array would have to copy the last list, which `append` shares.
(define (onto n l) (append (iota n) l))
(define (probe n a i) (list (list-ref (mixed n) i) (list-ref (zipped a '(1 2)) i) (list-ref (onto n a) i) (list-ref (doubled a) i)))

;; It ends only because a swap keeps the length.
(define (bubble l i)
  (cond ((>= (+ i 1) (length l)) l)
        ((> (list-ref l i) (list-ref l (+ i 1))) (bubble (swap l i (+ i 1)) (+ i 1)))
        (else (bubble l (+ i 1)))))

;; `alter` opens only for a natural index, but every run of it stops.
(define (double-each l i n) (if (>= i n) l (double-each (alter l i (* 2 (list-ref l i))) (+ i 1) n)))

(define (halves l) (if (null? l) '() (cons (quotient (car l) 2) (halves (cdr l)))))
(define (decay l i n) (if (>= i n) l (decay (alter (halves l) i (+ 100 (list-ref l i))) (+ i 1) n)))
(define (shift l i n) (if (>= i n) l (shift (map (lambda (x) (+ x i)) (alter l i 7)) (+ i 1) n)))

(define kept '(12 1 11 2 10 3 9 4 8 5 7 6))
(list (probe 4 '(7 8 9) 4) (mixed 0) (mixed 3) (zipped '(5) '(1 2)))
(list (bubble kept 0) (bubble '() 0) (bubble kept 20) (double-each kept 0 12) (decay kept 0 12) (shift kept 0 12) kept)
(decay (append kept '(x)) 0 12)
