;; Compiles DRC code to flowcharts, by specializing the emulator.
;; prints: ((a b c d e) (a b c d e) (a b c d e))
;; prints: (inputs results drawers state x test)
;; prints: (55 55 55)

(include "../drc/drcz.scm")
(include "projections.scm")
(include "drc-emulator.scm")

(define (emulate inputs) (run drc-emulator inputs))

(define (drc->flowchart code) (specialize drc-emulator '(program) (list code)))
(define (drc-compiler) (generating-extension drc-emulator '(program)))

;; On the machine itself, on the emulator, and compiled.
(define (three-ways code inputs)
  (list (car (run-machine code inputs 100000))
        (emulate (list code inputs))
        (run (drc->flowchart code) (list inputs))))

;; Defines `append`, and applies it to the two inputs. `name` pops a result into the drawer of that
;; name, `lookup` pushes the top of a drawer, and `forget` drops it.
(define drc-append
  '((proc (name front) (name back) (lookup front) (const ()) =
          (select ((lookup back))
                  ((lookup back) (lookup front) cdr (lookup append) apply (lookup front) car cons))
          (forget back) (forget front))
    (name append) (lookup append) apply))

(three-ways drc-append '((a b c) (d e)))

;; The inputs and the assigned variables of a flowchart. The emulator's `commands`, `command` and
;; `procedures` are not among those of a compiled program.
(define (variables-in program)
  (define (assigned command) (and (eq? (car command) 'let) (cadr command)))
  (union (car program) (delete-duplicates (filter-map assigned (append-map cdr (cddr program))))))

(variables-in (drc->flowchart drc-append))

;; A drcz0 program, compiled to DRC code first. It makes a second call after one has returned.
(define drc-fibonacci
  (compile-program '((define fib (lambda (n) (if (> 2 n) n (+ (fib (- n 1)) (fib (- n 2))))))
                     (fib 10))))

(three-ways drc-fibonacci '())
