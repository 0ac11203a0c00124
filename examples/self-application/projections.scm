;; The three Futamura projections. Every result is an FCL* program, and `run` runs them all.

(include "fcl.scm")
(include "liveness.scm")
(include "specializer.scm")

(define (run-specializer inputs) (run specializer inputs))

;; The specializer's first three inputs, which say what is to be specialized. The division is the
;; list of those inputs of the program that will be known.
(define (subject program division) (list program division (live-variables program)))
(define subject-inputs '(program division live))

;; The first projection, if `program` is an interpreter and `known-values` holds its source text.
(define (specialize program division known-values)
  (run-specializer (append (subject program division) (list known-values))))

;; The second: the specializer, specialized to a program. This is the program's generating
;; extension, which makes a residual program from known values. An interpreter's is a compiler.
(define (generating-extension program division)
  (specialize specializer subject-inputs (subject program division)))

;; The third: the specializer's own generating extension. It makes a compiler from an interpreter.
(define (compiler-generator) (generating-extension specializer subject-inputs))

;; Runs a generating extension, such as a compiler or the compiler generator.
(define (generate extension known-values) (run extension (list known-values)))

(define (block-count program) (length (cddr program)))

;; Prints a program, a command to a line.
(define (show program)
  (printf "inputs ~s, start at ~s\n" (car program) (cadr program))
  (for-each (lambda ((label . block))
              (printf "~s:\n" label)
              (for-each (lambda (command) (printf "  ~s\n" command)) block))
            (cddr program)))
