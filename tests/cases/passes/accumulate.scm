;; applied: product accumulate
;; applied: mirror accumulate
;; applied: leaves accumulate
;; applied: triangle accumulate
;; refused: alternate accumulate `-` is not associative
(define (product l) (if (null? l) 1 (* (car l) (product (cdr l)))))

(define (snoc l x) (append l (list x)))
(define (mirror l) (cond ((null? l) '()) (else (snoc (mirror (cdr l)) (car l)))))

(define (leaves t)
  (cond ((null? t) '())
        ((pair? t) (append (leaves (car t)) (leaves (cdr t))))
        (else (list t))))

(define (triangle n) (let loop ((k n)) (if (zero? k) 0 (+ (loop (- k 1)) k))))

(define (alternate l) (if (null? l) 0 (- (car l) (alternate (cdr l)))))

(list (product '(2 3 7)) (mirror '(1 2 3)) (leaves '((a b) (c (d)))) (triangle 9))
(alternate '(9 4 1))
(product '(2 x))
