;; applied: seconds simplify
;; applied: decided simplify
;; applied: there-and-back simplify
(define (seconds days) (* (* 24 (* 60 60)) (+ days 0)))

(define (decided x) (let ((unused (* x x))) (if (< 1 2) x unused)))

(define (reverse-twice l) (if (list? l) (equal? (reverse (reverse l)) l) #true))
(assure reverse-twice)
(define (there-and-back l) (reverse (reverse l)))

(list (seconds 2) (decided 3) (there-and-back '(1 2)))
;; The product is not used, but it still fails.
(decided 'x)
