;; The G-machine on a graph. It runs the code of terms.scm, but its stack holds addresses in a heap,
;; so one node can be the argument of many applications.
;;
;; A definition's code may end in two ways. `slide` leaves the redex as it is, and whoever else
;; points at it must reduce it again. `update` overwrites its root with an indirection to the result.
;;
;; While a definition's code runs, the stack has its arguments, and below them the root of the redex.

(include "terms.scm")

;;; The heap is an association list from addresses to nodes

(struct leaf (value))                       ; an integer, a boolean or a name
(struct application (function argument))    ; two addresses
(struct indirection (target))

(define (node-at address heap)
  (cond ((not (pair? heap)) #false)
        ((equal? (caar heap) address) (cdar heap))
        (else (node-at address (cdr heap)))))

;; The new entry hides the old one.
(define (overwrite address node heap) (cons (cons address node) heap))

;;; Compiling

(define (update-ending definition) `((update ,(arity definition)) (pop ,(arity definition))))
(define (slide-ending definition) `((slide ,(+ (arity definition) 1))))

;; Gives (NAME PARAMETERS CODE) for each definition and each primitive.
(define (compile-program program ending)
  (map (lambda (definition)
         (list (car definition)
               (cadr definition)
               `(,@(compile-strict-arguments definition)
                 ,@(compile-result definition)
                 ,@(ending definition)
                 (unwind))))
       (append program primitives)))

;;; The instructions that change only the stack and the heap

;; `free` is the first address that has not been used.
(struct memory (stack heap free))

(define (with-stack stack before) (memory stack (memory-heap before) (memory-free before)))

(define (push-address address before) (with-stack (cons address (memory-stack before)) before))

(define (push-new node before)
  (let ((address (memory-free before)))
    (memory (cons address (memory-stack before))
            (overwrite address node (memory-heap before))
            (+ address 1))))

(define (replaced n address stack)
  (if (< 0 n) (cons (car stack) (replaced (- n 1) address (cdr stack))) (cons address (cdr stack))))

;; The strict arguments have been evaluated, so they are leaves. `if` makes no node.
(define (apply-primitive name before)
  (define (address n) (list-ref (memory-stack before) n))
  (define (operand n) (leaf-value (node-at (address n) (memory-heap before))))
  (case name
    ((+) (push-new (leaf (+ (operand 0) (operand 1))) before))
    ((*) (push-new (leaf (* (operand 0) (operand 1))) before))
    ((=) (push-new (leaf (= (operand 0) (operand 1))) before))
    ((negate) (push-new (leaf (- (operand 0))) before))
    ((if) (push-address (address (if (operand 0) 1 2)) before))))

(define (execute instruction before)
  (let ((stack (memory-stack before)))
    (match instruction
      (('push-leaf value) (push-new (leaf value) before))
      (('push n) (push-address (list-ref stack n) before))
      (('make-apply)
       (push-new (application (car stack) (cadr stack)) (with-stack (cddr stack) before)))
      (('primitive name) (apply-primitive name before))
      (('store n) (with-stack (replaced n (car stack) (cdr stack)) before))
      (('slide n) (with-stack (cons (car stack) (list-tail (cdr stack) n)) before))
      (('update n)
       (memory (cdr stack)
               (overwrite (list-ref (cdr stack) n) (indirection (car stack)) (memory-heap before))
               (memory-free before)))
      (('pop n) (with-stack (list-tail stack n) before)))))

;;; Unwinding

;; From a spine to the stack that a definition's code expects: `count` arguments, then the root.
(define (arguments-first count spine heap)
  (if (< 0 count)
      (cons (application-argument (node-at (cadr spine) heap))
            (arguments-first (- count 1) (cdr spine) heap))
      spine))

;; The graph has no cycle: a body can point only at its arguments and at its own new nodes.
(define (term-at address heap)
  (let ((node (node-at address heap)))
    (cond ((leaf? node) (leaf-value node))
          ((indirection? node) (term-at (indirection-target node) heap))
          (else (cons (term-at (application-function node) heap)
                      (term-at (application-argument node) heap))))))

(define (term-of-spine spine heap)
  (fold-left (lambda (function address)
               (cons function (term-at (application-argument (node-at address heap)) heap)))
             (term-at (car spine) heap)
             (cdr spine)))

;; Reduces a term to weak head normal form. Gives (TERM REDUCTIONS NODES), or `out-of-fuel`.
;; Each entry of the dump is the code and the stack that wait for a strict argument.
(define (reduce-graph term compiled fuel)
  (let run ((code `(,@(compile-body term '() 0) (unwind)))
            (now (memory '() '() 0))
            (dump '())
            (reductions 0)
            (fuel fuel))
    (match (if (> fuel 0) (car code) 'out-of-fuel)
      ('out-of-fuel 'out-of-fuel)
      (('evaluate)
       (let ((stack (memory-stack now)))
         (run '((unwind)) (with-stack (list (car stack)) now)
              (cons (cons (cdr code) (cdr stack)) dump) reductions (- fuel 1))))
      (('unwind)
       (let* ((stack (memory-stack now))
              (heap (memory-heap now))
              (node (node-at (car stack) heap))
              (definition (and (leaf? node) (assq (leaf-value node) compiled))))
         (cond ((application? node)
                (run code (push-address (application-function node) now) dump reductions (- fuel 1)))
               ((indirection? node)
                (run code (with-stack (cons (indirection-target node) (cdr stack)) now)
                     dump reductions (- fuel 1)))
               ((and definition (< (arity definition) (length stack)))
                (run (caddr definition)
                     (with-stack (arguments-first (arity definition) stack heap) now)
                     dump (+ reductions 1) (- fuel 1)))
               ((null? dump) (list (term-of-spine stack heap) reductions (memory-free now)))
               (else (run (caar dump) (with-stack (cons (last stack) (cdar dump)) now)
                          (cdr dump) reductions (- fuel 1))))))
      (instruction (run (cdr code) (execute instruction now) dump reductions (- fuel 1))))))
