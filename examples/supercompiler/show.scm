;; Everything in this study, with ways to print it. For example:
;;
;;   prove run show.scm -e "(show (supercompile programs 'two-passes))"

(include "programs.scm")
(include "supercompiler.scm")
(include "classes.scm")
(include "grammar.scm")
(include "metaderivative.scm")
(include "to-scheme.scm")

(define (show-lines lines) (for-each (lambda (line) (write line) (newline)) lines))

;; Prints a program, a sentence a line, as text that `read-strict` reads.
(define (show program)
  (for-each (lambda (function)
              (printf "(~s" (car function))
              (for-each (lambda (sentence) (printf "~%  ~s" sentence)) (cdr function))
              (printf ")~%"))
            (write-program program)))

;; The neighbourhoods of an argument, of the orders from 1 to `order`.
(define (show-neighbourhoods program name argument order)
  (show-lines (map (lambda (n) (write-class (neighbourhood program name argument n)))
                   (iota order 1))))

(define (show-grammar program name) (show-lines (write-grammar (covering-grammar program name))))
