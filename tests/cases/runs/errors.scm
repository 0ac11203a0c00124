(display "before") (car 5)

(define (f a b) (<= a b)) (f 1 'two)

(zero? "text")

(modulo (expt 2 64) 0)

(length '(1 2 . 3))

(map (lambda (x) (+ x 1)) '(1 b))

(map (lambda (a b) a) '(1))

(list (map car '((1))) (map car '(1)))

(fold-right (lambda (x y) (length (list x))) 0 '(1 . 2))

(define (call f) (f 1)) (call 5)

(apply + 1 2)

(apply + '(1 a))

(apply (lambda (a) a) (iota 100))

(let-values (((a b) (values 1 2 3))) a)

(match 5 ((a . b) a))

(error 'parse "bad token:" '(1 "x") 2)

(define a (+ b 1)) (define b (f)) (define (f) a)

1 (define unused (cdr '())) 2

(define-syntax m (syntax-rules () ((_ a) (syntax-error "m cannot take" a)))) (m (1 2))
