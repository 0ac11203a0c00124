;; The second interpreter for the stack machine. Variables are numbered before the run, so the state
;; is an array of slots, and the code is a vector that an instruction pointer goes through.
;; prints: (13 2)
;; prints: (#f #f (0))

(load "stack-machine.scm")

;;; Numbering the variables

;; The names that `code` loads or stores, each once.
(define (variables code)
  (if (pair? code)
      (let ((later (variables (cdr code))))
        (match (car code)
          (((or 'load 'store) name) (if (member name later) later (cons name later)))
          (_ later)))
      '()))

(define (slot-of name names)
  (if (and (pair? names) (not (equal? name (car names)))) (+ 1 (slot-of name (cdr names))) 0))

(define (number-instruction instruction names)
  (match instruction
    (('load name) `(load ,(slot-of name names)))
    (('store name) `(store ,(slot-of name names)))
    (_ instruction)))

(define (number-code code names)
  (if (pair? code)
      (cons (number-instruction (car code) names) (number-code (cdr code) names))
      '()))

;;; The machine is (STACK SLOTS INPUT OUTPUT). Only `load` and `store` differ from the first one's

(define (array-step instruction machine)
  (match machine
    ((stack slots input output)
     (match (cons instruction stack)
       ((('load slot) . _)
        (let ((x (array-ref slots slot))) (and x `((,x . ,stack) ,slots ,input ,output))))
       ((('store slot) x . below) `(,below ,(array-set slots slot x) ,input ,output))
       (_ (step instruction machine))))
    (_ #false)))

(define (iterate code pointer machine)
  (if (< pointer (vector-length code))
      (iterate code (+ pointer 1) (array-step (vector-ref code pointer) machine))
      machine))

;; `unset` is what a slot holds before its first `store`.
(define (run-on-array unset code input)
  (let* ((names (variables code))
         (machine (iterate (list->vector (number-code code names))
                           0
                           `(() ,(make-list (length names) unset) ,input ()))))
    (and machine (output-of (cdr machine)))))

;; The course's interpreter. It cannot tell an unset variable from one that holds 0.
(define (run-unchecked code input) (run-on-array 0 code input))

;; With #false in an unset slot, loading it fails, as it does in the first interpreter.
(define (run-checked code input) (run-on-array #false code input))

;;; Examples

(run-unchecked (compile sample) '(2 3))

(let ((code '((load x) (write))))
  (list (run-program code '()) (run-checked code '()) (run-unchecked code '())))
