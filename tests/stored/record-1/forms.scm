;; Functions that a record knows by name.
(define (head l) (car l))
(define (count-down n) (let loop ((n n)) (if (< 0 n) (loop (- n 1)) 0)))
