;; The three projections on an interpreter of reverse Polish notation, then power and Ackermann.
;; prints: (13)
;; prints: (13)
;; prints: #t
;; prints: #t
;; prints: 125
;; prints: (7 23)

(include "projections.scm")
(include "programs.scm")

;;; The first projection: specializing the interpreter compiles its source

(define (compile-polish words) (specialize polish '(words) (list words)))

(run polish (list sum-of-squares '(2 3)))
(run (compile-polish sum-of-squares) '((2 3)))

;;; The second: specializing the specializer to the interpreter makes a compiler

(define (polish-compiler) (generating-extension polish '(words)))

(define (compiler-agrees? words)
  (equal? (generate (polish-compiler) (list words)) (compile-polish words)))

(compiler-agrees? sum-of-squares)

;;; The third: specializing the specializer to itself makes a compiler generator

(define (generator-makes-the-compiler?)
  (equal? (generate (compiler-generator) (subject polish '(words))) (polish-compiler)))

;; This is proved in futamura.proof.
(define (generator-makes-itself?)
  (let ((generator (compiler-generator)))
    (equal? (generate generator (subject specializer subject-inputs)) generator)))

(generator-makes-the-compiler?)

;;; The program need not be an interpreter

(define (power-for exponent) (specialize power '(exponent) (list exponent)))

(run (power-for 3) '(5))

(define (ackermann-for m) (specialize ackermann '(m) (list m)))

(let ((residual (ackermann-for 2)))
  (list (block-count residual) (run residual '(10))))
