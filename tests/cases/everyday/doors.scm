;; Optimized functions of the logic, called on data and procedures that it does not have.

(define (sum l) (if (pair? l) (+ (car l) (sum (cdr l))) 0))
(define (rev l) (if (pair? l) (append (rev (cdr l)) (list (car l))) '()))
(define (kind x) (if (number? x) (if (integer? x) (* 0 x) 'other) 'none))
(define (twice f l) (map f (map f l)))

(list (sum '(1 2 3)) (sum '(1.0 1e100 -1e100)) (sum '(1/2 1/2)))
;; prints: (6 1.0 1)
(list (rev (iota 3)) (rev (list 0.5 (vector 1))))
;; prints: ((2 1 0) (#(1) 0.5))
(map kind '(2 2.5 a))
;; prints: (0 other none)
(twice (lambda (x) (display x) (+ x 1)) '(1 5))
;; prints: 1526(3 7)
(guard (e (#t (error-object-message e))) (sum '(a b)))
;; prints: "+: expected a number, but got b"
