;; Template instantiation and the G-machine as evolving algebras, each with its compiler.
;; A program is a list of (NAME PARAMETERS BODY), of which the first is run. A body is
;; (number N), (global NAME), (variable NAME) or (apply FUNCTION ARGUMENT).
;;
;; The rules make the assignments that Diesen's do, as those are what is counted. So a few are
;; never read.

(define (in phase . tests) `(and (= phase ',phase) ,@tests))

(define here '(top work))
(define focus '(node (top stack)))
(define (is kind node) `(= (kind ,node) ',kind))

;;; Both start by going through the definitions

(define reading
  `((,(in 'start) (new) (:= main (top (top program))) (:= phase 'next))
    (,(in 'next '(not (= program '()))) (new a)
     (:= current a) (:= (name-of a) (top (top program))) (:= (address-of (top (top program))) a)
     (:= (source a) (top program)) (:= program (pop program)) (:= phase 'definition))))

(define (at-source form . tests)
  (apply in 'body '(not (= work '())) `(= (top (source ,here)) ',form) tests))

(define (part n) `(nth ,n (source ,here)))
(define parameters '(nth 1 (source current)))
(define body '(nth 2 (source current)))

;;; Template instantiation

(define (compile-leaf form)
  `(,(at-source form) (new n)
    (:= (node ,here) n) (:= (source ,here) '(done))
    (:= (kind n) ',form) (:= (content n) ,(part 1))))

(define model '(node (model-of (top stack))))
(define (building kind) (in 'build '(not (built (top stack))) (is kind model)))

(define (copy-leaf kind)
  `(,(building kind) (new n)
    (:= (built (top stack)) #true) (:= ,focus n)
    (:= (kind n) ',kind) (:= (content n) (content ,model))))

(define template-instantiation
  `(,@reading
    (,(in 'next) (new) (:= phase 'reduce))
    (,(in 'definition) (new a n)
     (:= (node current) n) (:= (kind n) 'combinator) (:= (parameters-of n) ,parameters)
     (:= (left n) a) (:= (source a) ,body) (:= work (list a)) (:= phase 'body))
    (,(at-source 'apply) (new a b n)
     (:= (node ,here) n) (:= (source ,here) '(done)) (:= (left n) a) (:= (right n) b)
     (:= (kind n) 'apply) (:= (source a) ,(part 1)) (:= (source b) ,(part 2))
     (:= work (push b (push a work))))
    ,@(map compile-leaf '(number global variable))
    (,(at-source 'done) (new) (:= work (pop work)))
    (,(in 'body) (new) (:= phase 'next))

    (,(in 'reduce) (new i a n)
     (:= dump '()) (:= left-branch 1) (:= right-branch 2) (:= (operator i) 'evaluate) (:= instruction i)
     (:= code (list i)) (:= (node a) n) (:= (kind n) 'global) (:= (content n) main) (:= stack (list a))
     (:= phase 'unwind))
    (,(in 'unwind (is 'apply focus)) (new) (:= stack (push (left ,focus) stack)))
    (,(in 'unwind (is 'number focus)) (new) (:= result (content ,focus)) (:= phase 'end))
    (,(in 'unwind (is 'global focus)) (new) (:= callee (address-of (content ,focus))) (:= phase 'enter))
    (,(in 'enter '(< (length (parameters-of (node callee))) (length stack))) (new)
     (:= names (parameters-of (node callee))) (:= arity (length (parameters-of (node callee))))
     (:= phase 'prepare))
    (,(in 'prepare) (new) (:= count 0) (:= phase 'bind))
    (,(in 'bind '(< count arity)) (new)
     (:= (argument (nth count names)) (right (node (nth 1 stack))))
     (:= count (+ count 1)) (:= stack (pop stack)))
    (,(in 'bind) (new) (:= redex (top stack)) (:= phase 'instantiate))
    (,(in 'instantiate) (new a)
     (:= (model-of a) (left (node callee))) (:= stack (push a stack)) (:= root a) (:= (built a) #false)
     (:= phase 'build))
    (,(building 'apply) (new a b n)
     (:= (built (top stack)) #true) (:= ,focus n) (:= (kind n) 'apply) (:= (left n) a) (:= (right n) b)
     (:= (built a) #false) (:= (built b) #false) (:= (model-of a) (left ,model))
     (:= (model-of b) (right ,model)) (:= stack (push b (push a stack))))
    ,@(map copy-leaf '(number global))
    (,(building 'variable) (new)
     (:= (built (top stack)) #true) (:= ,focus (node (argument (content ,model)))))
    (,(in 'build '(not (= (top stack) root))) (new) (:= stack (pop stack)))
    (,(in 'build) (new) (:= phase 'update))
    (,(in 'update) (new) (:= stack (push root (drop 2 stack))) (:= phase 'unwind))))

;;; The G-machine. An address's scope is the parameters, after a blank for each value above them

(define (uncoded form) (at-source form `(not (coded ,here))))

(define (emit form operator operand)
  `(,(uncoded form) (new i)
    (:= (operator i) ',operator) (:= (operand i) ,operand) (:= (code-of ,here) (list i))
    (:= (coded ,here) #true)))

(define operand '(operand (top code)))
(define (executing operator . tests)
  (apply in 'execute `(= (operator (top code)) ',operator) tests))

(define (push-leaf operator kind)
  `(,(executing operator) (new a n)
    (:= (node a) n) (:= (kind n) ',kind) (:= (content n) ,operand) (:= stack (push a stack))
    (:= code (pop code))))

(define g-machine
  `(,@reading
    (,(in 'next) (new i j)
     (:= (operator i) 'push-global) (:= (operand i) main) (:= (operator j) 'unwind) (:= code (list i j))
     (:= phase 'execute) (:= left-branch 1) (:= right-branch 2))
    (,(in 'definition) (new a b n i j)
     (:= (node current) n) (:= (kind n) 'combinator) (:= (arity-of n) (length ,parameters))
     (:= (source b) ,body) (:= (scope b) ,parameters) (:= (coded b) #false)
     (:= (operator i) 'slide) (:= (operand i) (+ 1 (length ,parameters))) (:= (operator j) 'unwind)
     (:= (code-of a) (list i j)) (:= (coded a) #true) (:= (source a) (source current))
     (:= work (list b a)) (:= phase 'body))
    (,(uncoded 'apply) (new a b i)
     (:= (source a) ,(part 1)) (:= (coded a) #false) (:= (scope a) (push #false (scope ,here)))
     (:= (source b) ,(part 2)) (:= (coded b) #false) (:= (scope b) (scope ,here))
     (:= (operator i) 'make-apply) (:= (code-of ,here) (list i)) (:= (coded ,here) #true)
     (:= work (push b (push a work))))
    ,(emit 'number 'push-number (part 1))
    ,(emit 'global 'push-global (part 1))
    ,(emit 'variable 'push `(index ,(part 1) (scope ,here)))
    (,(in 'body '(not (= work '()))) (new)
     (:= emitted (join emitted (code-of ,here))) (:= work (pop work)))
    (,(in 'body) (new) (:= phase 'next) (:= (code-of (node current)) emitted) (:= emitted '()))

    ,(push-leaf 'push-global 'global)
    ,(push-leaf 'push-number 'number)
    (,(executing 'push) (new)
     (:= stack (push (right (node (nth (+ ,operand 1) stack))) stack)) (:= code (pop code)))
    (,(executing 'make-apply) (new a n)
     (:= (node a) n) (:= (kind n) 'apply) (:= (left n) (top stack)) (:= (right n) (nth 1 stack))
     (:= stack (push a (drop 2 stack))) (:= code (pop code)))
    (,(executing 'slide) (new)
     (:= stack (push (top stack) (drop (+ ,operand 1) stack))) (:= code (pop code)))
    (,(executing 'unwind (is 'apply focus)) (new) (:= stack (push (left ,focus) stack)))
    (,(executing 'unwind (is 'number focus)) (new)
     (:= phase 'end) (:= result (content ,focus)) (:= code (pop code)))
    (,(executing 'unwind (is 'global focus)) (new)
     (:= callee (address-of (content ,focus))) (:= code (pop code)) (:= phase 'enter))
    (,(in 'enter '(< (arity-of (node callee)) (length stack))) (new)
     (:= code (join (code-of (node callee)) code)) (:= phase 'execute))))
