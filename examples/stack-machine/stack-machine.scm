;; A language of straight-line programs, a stack machine, and a compiler from the one to the other.
;; Every failure is #false: an unset variable, a division by zero, too little input, a malformed form.
;; prints: (13 2)
;; prints: ((read) (store x) (load x) (const 1) (binop +) (write))
;; prints: (13 2)
;; prints: #f
;; prints: (+ x (/ 6 0))

;;; Expressions: an integer, a variable, or (OPERATOR LEFT RIGHT)

(define (bit test) (if test 1 0))

(define (operate operator x y)
  (case operator
    ((+) (+ x y))
    ((-) (- x y))
    ((*) (* x y))
    ((/) (and (not (= y 0)) (quotient x y)))
    ((%) (and (not (= y 0)) (remainder x y)))
    ((<) (bit (< x y)))
    ((<=) (bit (<= x y)))
    ((>) (bit (> x y)))
    ((>=) (bit (>= x y)))
    ((=) (bit (= x y)))
    ((!=) (bit (not (= x y))))
    ((and) (bit (not (or (= x 0) (= y 0)))))
    ((or) (bit (not (and (= x 0) (= y 0)))))
    (else #false)))

(define (lookup name state)
  (match state
    (((key . value) . rest) (if (eq? key name) value (lookup name rest)))
    (_ #false)))

(define (evaluate e state)
  (match e
    ((? integer?) e)
    ((? symbol?) (lookup e state))
    ((operator left right)
     (let ((x (evaluate left state)) (y (evaluate right state)))
       (and x y (operate operator x y))))
    (_ #false)))

;;; Statements change a world, which is (STATE INPUT OUTPUT), with the latest output first

(define (execute s world)
  (match world
    ((state input output)
     (match s
       ('skip world)
       (('set name e)
        (let ((x (evaluate e state))) (and x `(((,name . ,x) . ,state) ,input ,output))))
       (('read name) (and (pair? input) `(((,name . ,(car input)) . ,state) ,(cdr input) ,output)))
       (('write e) (let ((x (evaluate e state))) (and x `(,state ,input (,x . ,output)))))
       (('then first second) (execute second (execute first world)))
       (_ #false)))
    (_ #false)))

(define (output-of world) (and world (reverse (caddr world))))

(define (interpret s input) (output-of (execute s `(() ,input ()))))

;;; The machine is (STACK . WORLD). The top of the stack is an operator's second operand

(define (step instruction machine)
  (match machine
    ((stack state input output)
     (match (cons instruction stack)
       ((('const n) . _) `((,n . ,stack) ,state ,input ,output))
       ((('load name) . _)
        (let ((x (lookup name state))) (and x `((,x . ,stack) ,state ,input ,output))))
       ((('binop operator) y x . below)
        (let ((z (operate operator x y))) (and z `((,z . ,below) ,state ,input ,output))))
       ((('store name) x . below) `(,below ((,name . ,x) . ,state) ,input ,output))
       ((('read) . _) (and (pair? input) `((,(car input) . ,stack) ,state ,(cdr input) ,output)))
       ((('write) x . below) `(,below ,state ,input (,x . ,output)))
       (_ #false)))
    (_ #false)))

(define (run code machine)
  (if (pair? code) (run (cdr code) (step (car code) machine)) machine))

(define (run-program code input)
  (let ((machine (run code `(() () ,input ()))))
    (and machine (output-of (cdr machine)))))

;;; The compiler

(define (compile-expression e)
  (match e
    ((? integer?) `((const ,e)))
    ((? symbol?) `((load ,e)))
    ((operator left right)
     `(,@(compile-expression left) ,@(compile-expression right) (binop ,operator)))
    (_ '((fail)))))

(define (compile s)
  (match s
    ('skip '())
    (('set name e) `(,@(compile-expression e) (store ,name)))
    (('read name) `((read) (store ,name)))
    (('write e) `(,@(compile-expression e) (write)))
    (('then first second) (append (compile first) (compile second)))
    (_ '((fail)))))

;;; Constant folding. An operation that fails is left to fail when it is run

(define (fold-operation operator left right)
  (or (and (integer? left) (integer? right) (operate operator left right))
      (list operator left right)))

(define (fold-constants e)
  (match e
    ((operator left right) (fold-operation operator (fold-constants left) (fold-constants right)))
    (_ e)))

;; This one also takes 0 times anything to be 0, which is wrong.
(define (fold-eagerly e)
  (match e
    (('* 0 _) 0)
    ((operator left right) (fold-operation operator (fold-eagerly left) (fold-eagerly right)))
    (_ e)))

;;; Examples

(define sample
  '(then (then (read x) (read y))
         (then (write (+ (* x x) (* y y))) (write (% x y)))))

(interpret sample '(2 3))
(compile '(then (read x) (write (+ x 1))))
(run-program (compile sample) '(2 3))
(run-program (compile sample) '(2 0))
(fold-constants '(+ x (/ (* 2 3) 0)))
