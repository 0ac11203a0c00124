;; Diesen's table: the Church numeral for one, on two machines and with two definitions of B.
;; The first two lines have each machine's numbers of rules and of assignments in them. Each of the
;; others has a result, and then the transitions, the assignments and the new elements of its run.
;; prints: (26 93)
;; prints: (19 85)
;; prints: (7 224 709 135)
;; prints: (7 146 485 102)
;; prints: (7 154 613 137)
;; prints: (7 113 484 111)

(include "algebra.scm")
(include "machines.scm")

;; From (f x y) to nested applications.
(define (tagged term parameters)
  (match term
    ((? integer?) `(number ,term))
    ((? symbol?) (list (if (memq term parameters) 'variable 'global) term))
    ((only) (tagged only parameters))
    ((function ... argument) `(apply ,(tagged function parameters) ,(tagged argument parameters)))))

(define (church-one definition-of-b)
  (map (lambda ((name parameters body)) (list name parameters (tagged body parameters)))
       `((one () (S B (K I) 7 8))
         ,definition-of-b
         (S (x y z) (x z (y z)))
         (K (x y) x)
         (I (z) z))))

(define (measure machine program)
  (let ((start `(((phase) . start) ((program) . ,program) ((stack)) ((emitted)))))
    (match (evolve machine start 1000)
      ((state . counts) (cons (read '(result) state) counts)))))

(define composed '(B () (S (K S) K)))
(define direct '(B (x y z) (x (y z))))

(define (size-of machine) (list (length machine) (length (append-map cddr machine))))

(size-of template-instantiation)
(size-of g-machine)
(measure template-instantiation (church-one composed))
(measure template-instantiation (church-one direct))
(measure g-machine (church-one composed))
(measure g-machine (church-one direct))
