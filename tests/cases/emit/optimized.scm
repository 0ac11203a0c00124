;; Optimized functions in a program with floats and handlers, which calls the plain ones if they fail.
(define (reversed l) (if (pair? l) (append (reversed (cdr l)) (list (car l))) '()))
(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))
(define total (sum (reversed (iota 100))))

total
(display (sum '(0.1 0.2 0.3)))
(let () (newline) (reversed '(1 2.5 #(3))))
(guard (e (#true (error-object-message e))) (display (sum '(1 a b))))
(let () (display (sum (list total 1))) (newline))
