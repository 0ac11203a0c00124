;; applied: choose memoize
(define (choose n k) (if (or (<= k 0) (>= k n)) 1 (+ (choose (- n 1) (- k 1)) (choose (- n 1) k))))
(choose 12 5)

;; The halves of a tree never meet.
;; absent: leaves memoize
(define (leaves t) (if (pair? t) (+ (leaves (car t)) (leaves (cdr t))) 1))
(leaves '((1 2) 3))

;; absent: noisy memoize
(define (noisy n) (display n) (if (< n 2) n (+ (noisy (- n 1)) (noisy (- n 2)))))
(noisy 5)
