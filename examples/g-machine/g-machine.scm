;; Sample programs, on the two machines for terms and on the machine for graphs.
;; prints: ((push 1) (push 1) (make-apply) (push-leaf I) (make-apply) (slide 3) (unwind))
;; prints: (7 7 7)
;; prints: (120 120 120)
;; prints: (-1 -1 -1)
;; prints: (1 1 1)
;; prints: (out-of-fuel out-of-fuel out-of-fuel)
;; prints: ((K . 3) (K . 3) (K . 3))
;; prints: (32 313 1323)
;; prints: (32 33 136)

(include "graph.scm")

;; From (f x y) to ((f . x) . y).
(define (curried form)
  (if (pair? form) (fold-left cons (curried (car form)) (map curried (cdr form))) form))

(define program
  (map (lambda ((name parameters strict body)) (list name parameters strict (curried body)))
       '((I (x) () x)
         (K (x y) () x)
         (S (x y z) () (x z (y z)))
         (B () () (S (K S) K))
         (strict-K (x y) (x y) x)
         (forever () () forever)
         (factorial (n) (n) (if (= n 0) 1 (* n (factorial (+ n -1)))))
         (double (x) () (+ x x))
         (power-of-two (n) (n) (if (= n 0) 1 (double (power-of-two (+ n -1)))))
         (sum-to (n) (n) (if (= n 0) 0 (+ n (sum-to (+ n -1))))))))

;; Each gives the result, the number of reductions and the number of nodes made.
(define (on-graph form ending fuel)
  (reduce-graph (curried form) (compile-program program ending) fuel))
(define (with-update form) (on-graph form update-ending 10000000))
(define (with-slide form) (on-graph form slide-ending 10000000))

;; The results of template instantiation, of G-code on terms, and of G-code on a graph.
(define (all-three form)
  (list (reduce-by-templates (curried form) program 2000)
        (reduce-by-code (curried form) program 2000)
        (match (on-graph form update-ending 2000)
          ((result _ _) result)
          (failure failure))))

(compile-definition `(apply-to (f x) () ,(curried '(I (f x)))))
(all-three '(S B (K I) I 7))
(all-three '(factorial 5))
(all-three '(S + (B negate (+ 1)) 5))
(all-three '(K 1 forever))
(all-three '(strict-K 1 forever))
(all-three '(I K 3))
(with-slide '(power-of-two 5))
(with-update '(power-of-two 5))
