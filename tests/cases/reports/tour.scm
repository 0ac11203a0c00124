(define (product l) (if (null? l) 1 (* (car l) (product (cdr l)))))
(define (alternate l) (if (null? l) 0 (- (car l) (alternate (cdr l)))))

(define (odds n) (if (= n 0) 0 (+ (- (* 2 n) 1) (odds (- n 1)))))
(define (squared n) (* n n))
(equivalent odds squared (when (natural? n)))

(define (same x) x)
(define (call-first procedures) ((car procedures)))
