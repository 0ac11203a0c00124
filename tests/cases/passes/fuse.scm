;; applied: dot fuse
;; applied: scale-and-shift fuse
;; applied: total-above fuse
;; absent: first-tenths fuse
(define (products a b)
  (if (or (null? a) (null? b)) '() (cons (* (car a) (car b)) (products (cdr a) (cdr b)))))
(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))
(define (dot a b) (sum (products a b)))

(define (scale-and-shift l) (map (lambda (x) (+ x 1)) (map (lambda (x) (* x 2)) l)))

(define (total-above l k) (fold-right + 0 (filter (lambda (x) (> x k)) l)))

;; The consumer chooses each of its items by a test.
;; applied: renamed-twice fuse
(define (renamed l) (if (pair? l) (cons (if (eq? (car l) 'a) 'b (car l)) (renamed (cdr l))) '()))
(define (renamed-twice l) (renamed (renamed l)))
(renamed-twice '(a b c))

;; Fusing would skip the divisions that `front` has no use for, and one of them fails.
(define (front n l) (if (or (= n 0) (null? l)) '() (cons (car l) (front (- n 1) (cdr l)))))
(define (first-tenths n l) (front n (map (lambda (x) (quotient 10 x)) l)))

(list (dot '(1 2) '(3 4)) (scale-and-shift '(1 2)) (total-above '(1 2 3) 1))
(first-tenths 1 '(1 0))

;; applied: replaced fuse
(define (replaced l i x) (append (take l i) (cons x (drop l (+ i 1)))))
(replaced '(a b c) 2 'x)

;; applied: inserted-and-deleted fuse
(define (inserted-and-deleted l i x)
  (list (append (take l i) (list x x) (list-tail l i)) (append (list-head l i) (drop l (+ 1 i)))))
(inserted-and-deleted '(a b . c) 1 'x)
