;; An interpreter of drcz0, the dynamically scoped Lisp of ../drc, as a flowchart.
;;
;; Its inputs are a program, which is a list of (define NAME EXPRESSION) and then an expression,
;; the names of the program's inputs, and their values. A call works on a copy of the store, so the
;; interpreter needs no stack of its own, and a procedure's bindings vanish when it returns.

(include "fcl.scm")

(define drcz0-interpreter
  '((program names values) start

    (start (let env (pair-up names values)) (goto definition?))
    (definition? (if (cdr program) definition main))
    (definition (let e (third (car program)))
                (let value (call eval))
                (let env (cons (cons (second (car program)) value) env))
                (let program (cdr program))
                (goto definition?))
    (main (let e (car program)) (goto eval))

    ;; Returns the value of `e` in `env`.
    (eval (if (atom? e) number? form))
    (number? (if (number? e) itself nil?))
    (nil? (if e t? itself))
    (t? (if (= e 't) itself variable))
    (itself (return e))
    (variable (return (lookup e env)))

    (form (let head (car e)) (let operands (cdr e)) (if (= head 'quote) quotation lambda?))
    (lambda? (if (= head 'lambda) itself if?))
    (if? (if (= head 'if) conditional primitive?))
    (primitive? (if (common (list head) '(car cdr atom? number? cons = + - * >))
                    primitive
                    application))

    (quotation (return (car operands)))

    (conditional (let e (car operands)) (let test (call eval)) (if test take-yes take-no))
    (take-yes (let e (second operands)) (goto eval))
    (take-no (let e (third operands)) (goto eval))

    ;; A procedure is its own source: (lambda NAMES BODY).
    (application (let e head)
                 (let procedure (call eval))
                 (if (= (car procedure) 'lambda) enter not-a-procedure))
    (enter (let arguments (call eval-operands))
           (let env (append (pair-up (second procedure) arguments) env))
           (let e (third procedure))
           (goto eval))
    (not-a-procedure (return (fail (list 'not-a-procedure procedure))))

    ;; Returns the list of the values of `operands`.
    (eval-operands (if operands some-operands no-operands))
    (no-operands (return ()))
    (some-operands (let e (car operands))
                   (let value (call eval))
                   (let operands (cdr operands))
                   (let others (call eval-operands))
                   (return (cons value others)))

    (primitive (let arguments (call eval-operands))
               (let x (car arguments))
               (if (cdr arguments) two-operands car?))
    (car? (if (= head 'car) car cdr?))
    (cdr? (if (= head 'cdr) cdr atom-test?))
    (atom-test? (if (= head 'atom?) atom-test number-test?))
    (number-test? (if (= head 'number?) number-test wrong-operands))
    (two-operands (let y (second arguments)) (if (cdr (cdr arguments)) wrong-operands cons?))
    (cons? (if (= head 'cons) cons equal?))
    (equal? (if (= head '=) equal add?))
    (add? (if (= head '+) add subtract?))
    (subtract? (if (= head '-) subtract multiply?))
    (multiply? (if (= head '*) multiply greater?))
    (greater? (if (= head '>) greater wrong-operands))
    (wrong-operands (return (fail (list 'wrong-number-of-operands head))))

    (car (return (car x)))
    (cdr (return (cdr x)))
    (atom-test (return (atom? x)))
    (number-test (return (number? x)))
    (cons (return (cons x y)))
    (equal (return (= x y)))
    (add (return (+ x y)))
    (subtract (return (- x y)))
    (multiply (return (* x y)))
    (greater (return (> x y)))))

(define (run-drcz0-interpreter inputs) (run drcz0-interpreter inputs))

(define (evaluate-on-flowchart program names inputs)
  (run-drcz0-interpreter (list program names inputs)))
