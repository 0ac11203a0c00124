;; The third interpreter for the stack machine: threaded code. Before the run, each instruction
;; becomes a procedure that does its work and calls the next. The run itself decodes no instruction.
;; prints: (13 2)
;; prints: #f

(load "array-state.scm")

;; The procedure for a numbered instruction. It passes the machine's four parts on to `next`.
(define (routine instruction next)
  (match instruction
    (('const n) (lambda (stack slots input output) (next (cons n stack) slots input output)))
    (('load slot)
     (lambda (stack slots input output)
       (let ((x (array-ref slots slot))) (and x (next (cons x stack) slots input output)))))
    (('store slot)
     (lambda (stack slots input output)
       (and (pair? stack) (next (cdr stack) (array-set slots slot (car stack)) input output))))
    (('binop operator)
     (lambda (stack slots input output)
       (match stack
         ((y x . below)
          (let ((z (operate operator x y))) (and z (next (cons z below) slots input output))))
         (_ #false))))
    (('read)
     (lambda (stack slots input output)
       (and (pair? input) (next (cons (car input) stack) slots (cdr input) output))))
    (('write)
     (lambda (stack slots input output)
       (and (pair? stack) (next (cdr stack) slots input (cons (car stack) output)))))
    (_ (lambda (stack slots input output) #false))))

;; A routine needs the one after it, so the chain is made from the last instruction to the first.
;; It is started here, not returned, as proofs cannot follow a procedure that a recursion returns.
(define (link-and-start backwards next slots input)
  (if (pair? backwards)
      (link-and-start (cdr backwards) (routine (car backwards) next) slots input)
      (next '() slots input '())))

;; As in `run-on-array`, `unset` is what a slot holds before its first `store`.
(define (run-threaded unset code input)
  (let ((names (variables code)))
    (link-and-start (reverse (number-code code names))
                    (lambda (stack slots input output) (reverse output))
                    (make-list (length names) unset)
                    input)))

;;; Examples

(run-threaded 0 (compile sample) '(2 3))
(run-threaded 0 (compile sample) '(2 0))
