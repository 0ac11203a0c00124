;; FCL*, a language of assignments, jumps and calls. A program is (INPUTS START (LABEL COMMAND...)...).
;;
;;   (let NAME EXPRESSION)   (let NAME (call LABEL))   (goto LABEL)   (if TEST YES NO)   (return EXPRESSION)
;;
;; A call runs from its label on a copy of the store. Expressions are drcz0's, without `if` or procedures.

(define (operate operator x y)
  (case operator
    ((+) (+ x y))
    ((-) (- x y))
    ((*) (* x y))
    ((cons) (cons x y))
    ((=) (if (equal? x y) 't '()))
    ((>) (if (> x y) 't '()))
    (else (error "unknown operator" operator))))

(define (fetch name table)
  (cond ((not (pair? table)) (error "unknown name" name))
        ((eq? (caar table) name) (cdar table))
        (else (fetch name (cdr table)))))

(define (assign name value store)
  (cond ((not (pair? store)) (list (cons name value)))
        ((eq? (caar store) name) (cons (cons name value) (cdr store)))
        (else (cons (car store) (assign name value (cdr store))))))

(define (value-of e store)
  (match e
    ((? symbol?) (fetch e store))
    (('quote datum) datum)
    (('car a) (car (value-of a store)))
    (('cdr a) (cdr (value-of a store)))
    ((operator a b) (operate operator (value-of a store) (value-of b store)))
    (_ e)))

;; Each jump or call spends one unit of fuel.
(define (jump label store blocks fuel)
  (if (> fuel 0)
      (run-block (fetch label blocks) store blocks (- fuel 1))
      (error "out of fuel")))

(define (run-block block store blocks fuel)
  (match block
    ((('let name ('call label)) . rest)
     (run-block rest (assign name (jump label store blocks fuel) store) blocks fuel))
    ((('let name e) . rest) (run-block rest (assign name (value-of e store) store) blocks fuel))
    ((('goto label)) (jump label store blocks fuel))
    ((('if test yes no))
     (if (null? (value-of test store)) (jump no store blocks fuel) (jump yes store blocks fuel)))
    ((('return e)) (value-of e store))))

(define (new-store names inputs)
  (if (pair? names)
      (cons (cons (car names) (car inputs)) (new-store (cdr names) (cdr inputs)))
      '()))

(define (run-flowchart program inputs fuel)
  (match program
    ((names start . blocks) (jump start (new-store names inputs) blocks fuel))))
