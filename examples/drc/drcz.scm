;; drcz0, a dynamically scoped Lisp; its compiler for the DRC machine; and the sugar of drcz1.
;; A program is a list of (define NAME EXPRESSION), and then an expression.

(include "machine.scm")

(define (constant? e) (or (integer? e) (null? e) (eq? e 't)))

;;; The interpreter gives #false for a failure. Fuel bounds the depth of calls

(define (bind names arguments env)
  (cond ((and (pair? names) (pair? arguments))
         (bind (cdr names) (cdr arguments) (cons (cons (car names) (car arguments)) env)))
        (else (and (null? names) (null? arguments) env))))

(define (evaluate e env fuel)
  (match e
    ((? constant?) e)
    ((? symbol?) (top-of e env))
    (('quote datum) datum)
    (('lambda _ _) e)
    (('if test yes no)
     (let ((x (evaluate test env fuel)))
       (and x (if (null? x) (evaluate no env fuel) (evaluate yes env fuel)))))
    (((? unary? name) a) (let ((x (evaluate a env fuel))) (and x (unary name x))))
    (((? binary? name) a b)
     (let ((x (evaluate a env fuel)) (y (evaluate b env fuel)))
       (and x y (binary name x y))))
    ((operator . operands)
     (match (evaluate operator env fuel)
       (('lambda names body)
        (let ((inner (bind names (evaluate-all operands env fuel) env)))
          (and inner (> fuel 0) (evaluate body inner (- fuel 1)))))
       (_ #false)))
    (_ #false)))

(define (evaluate-all es env fuel)
  (if (pair? es)
      (let ((x (evaluate (car es) env fuel)) (xs (evaluate-all (cdr es) env fuel)))
        (and x xs (cons x xs)))
      '()))

(define (evaluate-program program env fuel)
  (match program
    ((('define name e) . rest)
     (let ((x (evaluate e env fuel)))
       (and x (evaluate-program rest (cons (cons name x) env) fuel))))
    ((e) (evaluate e env fuel))))

;;; The compiler. Operands are computed from the last to the first

(define (commands word names) (map (lambda (name) (list word name)) names))

(define (compile e)
  (match e
    ((? constant?) `((const ,e)))
    ((? symbol?) `((lookup ,e)))
    (('quote datum) `((const ,datum)))
    (('lambda names body)
     `((proc ,@(commands 'name names) ,@(compile body) ,@(commands 'forget (reverse names)))))
    (('if test yes no) `(,@(compile test) (select ,(compile yes) ,(compile no))))
    (((? unary? name) a) `(,@(compile a) ,name))
    (((? binary? name) a b) `(,@(compile b) ,@(compile a) ,name))
    ((operator . operands) `(,@(compile-all operands) ,@(compile operator) apply))))

(define (compile-all es)
  (if (pair? es) (append (compile-all (cdr es)) (compile (car es))) '()))

(define (compile-program program)
  (match program
    ((('define name e) . rest) `(,@(compile e) (name ,name) ,@(compile-program rest)))
    ((e) (compile e))))

;;; drcz1

(define (desugar e)
  (match e
    (('quote _) e)
    (('lambda names body) `(lambda ,names ,(desugar body)))
    (('let ((names inits) ...) body) (desugar `((lambda ,names ,body) ,@inits)))
    (('cond) '())
    (('cond (test result) . clauses) (desugar `(if ,test ,result (cond ,@clauses))))
    (('not a) (desugar `(if ,a () t)))
    (('or a b) (desugar `(if ,a t ,b)))
    (('and a b) (desugar `(if ,a ,b ())))
    (('any) '())
    (('any a . rest) (desugar `(if ,a t (any ,@rest))))
    (('all) 't)
    (('all a . rest) (desugar `(if ,a (all ,@rest) ())))
    (('list) '())
    (('list a . rest) (desugar `(cons ,a (list ,@rest))))
    ((_ ...) (map desugar e))
    (_ e)))
