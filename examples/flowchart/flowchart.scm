;; Three flowcharts. Each is run in three ways, and compiled by specializing the interpreter.
;; prints: (8 8 8)
;; prints: (9 9 9)
;; prints: ((13) (13) (13))
;; prints: (125 1024 23 (13))

(include "fcl.scm")
(include "translate.scm")

(define power
  '((base exponent) start
    (start (let product 1) (goto test))
    (test (if (= exponent 0) end again))
    (again (let product (* product base)) (let exponent (- exponent 1)) (goto test))
    (end (return product))))

(define ackermann
  '((m n) start
    (start (if (= m 0) successor recur))
    (successor (return (+ n 1)))
    (recur (if (= n 0) at-zero inner))
    (at-zero (let n 1) (goto outer))
    (inner (let n (- n 1)) (let n (call start)) (goto outer))
    (outer (let m (- m 1)) (let n (call start)) (return n))))

;; An interpreter of reverse Polish notation, in which D duplicates and R exchanges.
(define polish
  '((words stack) next
    (next (if words take end))
    (take (let word (car words)) (let words (cdr words)) (let top (car stack))
          (if (= word 'D) duplicate two))
    (duplicate (let stack (cons top stack)) (goto next))
    (two (let under (car (cdr stack))) (let stack (cdr (cdr stack))) (if (= word 'R) exchange sum?))
    (exchange (let stack (cons under (cons top stack))) (goto next))
    (sum? (if (= word '+) add multiply))
    (add (let stack (cons (+ top under) stack)) (goto next))
    (multiply (let stack (cons (* top under) stack)) (goto next))
    (end (return stack))))

(define (three-ways program inputs)
  (list (run-flowchart program inputs 1000)
        (evaluate-program (flowchart->drcz0 program inputs) '() 1000)
        (car (run-machine (flowchart->drc program) inputs 100000))))

(three-ways power '(2 3))
(three-ways ackermann '(2 3))
(three-ways polish '((D * R D * +) (2 3)))

;;; The first Futamura projection

(define (cube x) (run-flowchart power (list x 3) 100))
(define (power-of-two n fuel) (run-flowchart power (list 2 n) fuel))
(define (ackermann-2 n fuel) (run-flowchart ackermann (list 2 n) fuel))
(define (sum-of-squares stack) (run-flowchart polish (list '(D * R D * +) stack) 100))

(list (cube 5) (power-of-two 10 1000) (ackermann-2 10 1000) (sum-of-squares '(2 3)))
