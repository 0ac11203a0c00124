;; applied: nth index
(define (nth l k) (cond ((null? l) #false) ((= k 1) (car l)) (else (nth (cdr l) (- k 1)))))
(define (picks l ks) (map (lambda (k) (nth l k)) ks))
(picks (iota 100) '(1 40 100 101 -3))

;; applied: put index
(define (put l k x) (if (= k 0) (cons x (cdr l)) (cons (car l) (put (cdr l) (- k 1) x))))
(define (mark ks) (fold-left (lambda (l k) (put l k 'x)) (iota 50) ks))
(mark '(0 40 49))

;; refused: store index the old value is still used
(define (store l k x) (if (= k 0) (cons x (cdr l)) (cons (car l) (store (cdr l) (- k 1) x))))
(define (history l ks) (if (null? ks) '() (cons l (history (store l (car ks) 'x) (cdr ks)))))
(history (iota 50) '(40 45 3))

;; Each item is looked at, so none can be skipped.
;; absent: checked index
(define (checked l k) (if (or (= k 0) (negative? (car l))) (car l) (checked (cdr l) (- k 1))))
(map (lambda (k) (checked (iota 60 40 -1) k)) '(3 50))
