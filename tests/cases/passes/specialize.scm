;; applied: cube specialize
;; applied: two-to-the specialize
;; applied: rule specialize
;; absent: power specialize
(define (power b n) (if (= n 0) 1 (* b (power b (- n 1)))))
(define (cube x) (power x 3))
(define (two-to-the n) (power 2 n))

(define (value e env)
  (cond ((integer? e) e)
        ((symbol? e) (cdr (assq e env)))
        ((eq? (car e) '+) (+ (value (cadr e) env) (value (caddr e) env)))
        ((eq? (car e) 'if0)
         (if (= 0 (value (cadr e) env)) (value (caddr e) env) (value (cadddr e) env)))
        (else (error "unknown form" e))))

;; The error lies under a test of `x`, so it stays in the program.
(define (rule x y) (value '(if0 x (oops) (+ x y)) (list (cons 'x x) (cons 'y y))))

(list (cube 3) (two-to-the 10) (rule 2 3))
(rule 0 3)
