;; pass: fuse
;; applied: ping fuse
;; applied: report fuse
;; applied: nodes fuse
;; absent: in-order fuse

(define (sum l) (if (pair? l) (+ (car l) (sum (cdr l))) 0))

(define (ping n) (if (<= n 0) 0 (+ (sum (map square (iota n))) (pong (- n 1)))))
(define (pong n) (if (<= n 0) 1 (+ 1 (ping (- n 1)))))

(define (report l) (display (sum (filter odd? (map square l)))) (newline))

;; The list is printed after `map` has run, so this cannot be evaluated ahead of the calls.
(define (in-order l) (append (map square l) (begin (display l) l)))

(define (nodes t) (if (pair? t) (+ 1 (apply + (map nodes (cdr t)))) 0))

(list (ping 9) (nodes '(a (b (c)) (d))) (in-order '(1 2)))
(report (iota 9))
(sum (map square (filter even? (iota 50))))
