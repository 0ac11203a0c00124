;; Programs for the DRC machine, written in its commands and in drcz1.
;; prints: (2 37)
;; prints: ((a b c d e) 61)
;; prints: out-of-fuel
;; prints: jammed
;; prints: ((const 1) (lookup n) - (select ((const t)) ((lookup n))))
;; prints: ((1 4 9 16) (1 2 6 24) atom (t () t))
;; prints: ((1 4 9 16) (1 2 6 24) atom (t () t))

(include "drcz.scm")

(define factorial
  '((proc (name n) (lookup n) (const 0) =
          (select ((const 1))
                  ((const 1) (lookup n) - (lookup self) apply (lookup n) *))
          (forget n))
    (name self) (lookup self) apply))

(define concatenate
  '((proc (name front) (name back) (lookup front) (const ()) =
          (select ((lookup back))
                  ((lookup back) (lookup front) cdr (lookup self) apply (lookup front) car cons))
          (forget back) (forget front))
    (name self) (lookup self) apply))

(run-machine factorial '(2) 1000)
(run-machine concatenate '((a b c) (d e)) 1000)
(run-machine factorial '(-1) 1000)
(run-machine factorial '(two) 1000)

(compile '(if (- n 1) t n))

(define sample
  (map desugar
       '((define each (lambda (f l) (if l (cons (f (car l)) (each f (cdr l))) ())))
         (define factorial (lambda (n) (if (= n 0) 1 (* n (factorial (- n 1))))))
         (define kind (lambda (x) (cond ((not x) 'empty) ((atom? x) 'atom) (t 'pair))))
         (let ((numbers (list 1 2 3 4)))
           (list (each (lambda (x) (* x x)) numbers)
                 (each factorial numbers)
                 (kind 5)
                 (list (any () 1) (all 1 ()) (or () (and 1 t))))))))

(evaluate-program sample '() 100)
(car (run-machine (compile-program sample) '() 10000))
