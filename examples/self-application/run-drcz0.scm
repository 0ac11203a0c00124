;; Runs drcz0 programs on the flowchart interpreter, and compares with the interpreter of ../drc.
;; prints: ((e w q 3 2 1) (e w q 3 2 1))
;; prints: (11 11)
;; prints: ((6 t () t ()) (6 t () t ()))

(include "../drc/drcz.scm")
(include "drcz0-interpreter.scm")

(define (two-ways program names inputs)
  (list (evaluate-on-flowchart program names inputs)
        (evaluate-program program (pair-up names inputs) 1000)))

(define reverse-both
  '((define join (lambda (l m) (if l (cons (car l) (join (cdr l) m)) m)))
    (define flip (lambda (l) (if (atom? l) l (join (flip (cdr l)) (cons (car l) ())))))
    (join (flip a) (flip b))))

(two-ways reverse-both '(a b) '((q w e) (1 2 3)))

;; Scope is dynamic: `next` sees its caller's n, and not the input.
(two-ways '((define next (lambda () (+ n 1))) ((lambda (n) (next)) 10)) '(n) '(0))

;; The operations. `list` is sugar of drcz1.
(two-ways (list (desugar '(list (* 2 (- n 1)) (> n 3) (= n 'n) (number? n) (number? t))))
          '(n) '(4))
