(define limit 2)

(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))

(define (swap-down n a b) (if (= n 0) (cons a b) (swap-down (- n 1) b a)))

(define ((adder a) b) (+ a b))

(sum (list limit ((adder 1) 2)))
(swap-down 3 'a 'b)
