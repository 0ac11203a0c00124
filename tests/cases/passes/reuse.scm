;; applied: bump reuse
(define (bump l) (if (null? l) '() (cons (+ 1 (car l)) (bump (cdr l)))))
(bump (reverse (iota 5000)))

;; refused: twice reuse the old value is still used, at test.scm:8
(define (twice l) (if (null? l) '() (cons (* 2 (car l)) (twice (cdr l)))))
(define (then-again l)
  (let ((new (twice l))) (cons new l)))
(then-again (iota 5))

;; refused: halve reuse it comes from a constant
(define (halve l) (if (null? l) '() (cons (quotient (car l) 2) (halve (cdr l)))))
(define table (iota 5))
(halve table)
table

;; absent: total reuse
(define (total l) (if (null? l) 0 (+ (car l) (total (cdr l)))))
(total (iota 5))
