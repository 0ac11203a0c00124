;; The interpreter of FCL*, a language of flowcharts. A program is
;; (INPUTS START (LABEL COMMAND...)...), and a command is one of
;;
;;   (let NAME EXPRESSION)   (let NAME (call LABEL))
;;   (goto LABEL)            (if TEST YES NO)          (return EXPRESSION)
;;
;; The commands under a label are its block. A block ends with one of the second row, and START, YES
;; and NO are labels. The store is the table of the variables' values. A call runs from its label on
;; a copy of the store until a `return`, so it changes no variable but NAME.

(include "expressions.scm")

;; Each jump or call spends one unit of fuel. A call gives back what it spent when it returns.
(define (jump label store blocks fuel)
  (if (> fuel 0)
      (run-block (lookup label blocks) store blocks (- fuel 1))
      (error "out of fuel")))

(define (run-block block store blocks fuel)
  (match block
    ((('let name ('call label)) . rest)
     (run-block rest (assign name (jump label store blocks fuel) store) blocks fuel))
    ((('let name e) . rest)
     (run-block rest (assign name (value-of e store fuel) store) blocks fuel))
    ((('goto label)) (jump label store blocks fuel))
    ((('if test yes no))
     (if (null? (value-of test store fuel))
         (jump no store blocks fuel)
         (jump yes store blocks fuel)))
    ((('return e)) (value-of e store fuel))
    (_ (error "not a block" block))))

(define (run-with-fuel program inputs fuel)
  (match program
    ((names start . blocks) (jump start (pair-up names inputs) blocks fuel))))

(define (run program inputs) (run-with-fuel program inputs 1000000))
