;; Two ways to reduce supercombinators: instantiating a body, and running G-code that builds it.
;;
;;   term        an integer, a boolean, a name, or an application, (FUNCTION . ARGUMENT)
;;   definition  (NAME PARAMETERS STRICT BODY), where STRICT lists the parameters to evaluate first
;;
;; Nothing is overwritten here, so a graph is just a term. graph.scm adds the heap.
;; A stack holds the spine of a term: its head, and then each application around that.

(define primitives
  '((+ (x y) (x y)) (* (x y) (x y)) (= (x y) (x y)) (negate (x) (x)) (if (c x y) (c))))

(define (argument n stack) (cdr (list-ref stack (+ n 1))))

(define (primitive name stack)
  (case name
    ((+) (+ (argument 0 stack) (argument 1 stack)))
    ((*) (* (argument 0 stack) (argument 1 stack)))
    ((=) (= (argument 0 stack) (argument 1 stack)))
    ((negate) (- (argument 0 stack)))
    ((if) (argument (if (argument 0 stack) 1 2) stack))))

(define (position name names)
  (cond ((not (pair? names)) #false)
        ((eq? (car names) name) 0)
        (else (let ((n (position name (cdr names)))) (and n (+ n 1))))))

(define (arity definition) (length (cadr definition)))

;; The definition to enter, if the head has one and enough arguments.
(define (redex stack definitions)
  (let ((definition (assq (car stack) definitions)))
    (and definition (< (arity definition) (length stack)) definition)))

(define (with-argument n term stack)
  (if (< n 0)
      (cons (cons (caar stack) term) (cdr stack))
      (cons (car stack) (with-argument (- n 1) term (cdr stack)))))

;; The term that a stack stands for.
(define (rewound stack) (fold-left (lambda (f node) (cons f (cdr node))) (car stack) (cdr stack)))

(define (strict-positions definition)
  (map (lambda (name) (position name (cadr definition))) (caddr definition)))

;;; Template instantiation

(define (instantiate body parameters stack)
  (cond ((pair? body)
         (cons (instantiate (car body) parameters stack) (instantiate (cdr body) parameters stack)))
        ((position body parameters) => (lambda (n) (argument n stack)))
        (else body)))

(define (contract definition stack)
  (match definition
    ((name parameters _ . body)
     (cons (if (pair? body) (instantiate (car body) parameters stack) (primitive name stack))
           (list-tail stack (+ (length parameters) 1))))))

;; Each entry of the dump waits for an argument: it has its position, those still to do, and the stack.
(define (reduce-by-templates term program fuel)
  (define definitions (append program primitives))
  (define (enter positions stack dump fuel)
    (if (pair? positions)
        (unwind (list (argument (car positions) stack)) (cons (cons positions stack) dump) fuel)
        (unwind (contract (redex stack definitions) stack) dump fuel)))
  (define (unwind stack dump fuel)
    (cond ((<= fuel 0) 'out-of-fuel)
          ((pair? (car stack)) (unwind (cons (caar stack) stack) dump (- fuel 1)))
          ((redex stack definitions)
           => (lambda (it) (enter (strict-positions it) stack dump (- fuel 1))))
          (else (match dump
                  (() (rewound stack))
                  ((((n . positions) . waiting) . dump)
                   (enter positions (with-argument n (rewound stack) waiting) dump (- fuel 1)))))))
  (unwind (list term) '() fuel))

;;; The G-machine

;; `depth` is the number of terms that lie on the spine when the code starts.
(define (compile-body body parameters depth)
  (cond ((pair? body)
         `(,@(compile-body (cdr body) parameters depth)
           ,@(compile-body (car body) parameters (+ depth 1))
           (make-apply)))
        ((position body parameters) => (lambda (n) `((push ,(+ depth n)))))
        (else `((push-leaf ,body)))))

;; Code that pushes what a redex becomes. A primitive is a definition with no body.
(define (compile-result definition)
  (match definition
    ((name parameters _ . body)
     (if (pair? body) (compile-body (car body) parameters 0) `((primitive ,name))))))

(define (compile-contraction definition)
  `(,@(compile-result definition) (slide ,(+ (arity definition) 1))))

(define (compile-strict-arguments definition)
  (append-map (lambda (n) `((push ,n) (evaluate) (store ,n))) (strict-positions definition)))

(define (compile-definition definition)
  `(,@(compile-strict-arguments definition) ,@(compile-contraction definition) (unwind)))

;; The instructions that change only the stack.
(define (perform instruction stack)
  (match instruction
    (('push-leaf leaf) (cons leaf stack))
    (('push n) (cons (argument n stack) stack))
    (('make-apply) (cons (cons (car stack) (cadr stack)) (cddr stack)))
    (('primitive name) (cons (primitive name stack) stack))
    (('store n) (with-argument n (car stack) (cdr stack)))
    (('slide n) (cons (car stack) (list-tail (cdr stack) n)))))

(define (reduce-by-code term program fuel)
  (define compiled
    (map (lambda (it) (list (car it) (cadr it) (compile-definition it))) (append program primitives)))
  (let run ((code '((unwind))) (stack (list term)) (dump '()) (fuel fuel))
    (match (if (> fuel 0) (car code) 'out-of-fuel)
      ('out-of-fuel 'out-of-fuel)
      (('evaluate)
       (run '((unwind)) (list (car stack)) (cons (cons (cdr code) (cdr stack)) dump) (- fuel 1)))
      (('unwind)
       (cond ((pair? (car stack)) (run code (cons (caar stack) stack) dump (- fuel 1)))
             ((redex stack compiled) => (lambda (it) (run (caddr it) stack dump (- fuel 1))))
             ((null? dump) (rewound stack))
             (else (run (caar dump) (cons (rewound stack) (cdar dump)) (cdr dump) (- fuel 1)))))
      (instruction (run (cdr code) (perform instruction stack) dump (- fuel 1))))))
