;; Gives a meaning to the names in parsed terms and statements, and checks their use.
;; The results are the terms of algebra.scm, and the statements of control.scm.

(include "modules.scm")

;; `kind` is `static`, `dynamic` or `private`. For a static function, `key` is the name of a
;; procedure. For the others it is the string that their locations start with, so a
;; specification's `top` is never taken for the interpreter's.
(struct meaning (kind key arity))

;; `functions` maps names to meanings, `modules` maps names to the initial values of their private
;; functions, and `universes` maps the names of those that are being extended to their counters.
(struct scope (functions modules universes))

(define (with-universes universes outer)
  (scope (scope-functions outer) (scope-modules outer) (append universes (scope-universes outer))))

(define (without-universes outer) (scope (scope-functions outer) (scope-modules outer) '()))

(define (refuse . parts) (error (apply format parts)))

;; These stand for the library of Scheme procedures that `assignfunc` chooses from.
(define (dynamic-procedure? name) (member name '("table-std-lookup" "constant-std-lookup-data")))

(define (static-call procedure arguments)
  (match (cons procedure arguments)
    (("add-numbers" x y) `(+ ,x ,y))
    (("subtract-numbers" x y) `(- ,x ,y))
    (("empty-list" l) `(= ,l '()))
    (("first-from-list" l) `(top ,l))
    (("tail-from-list" l) `(pop ,l))
    (("add-to-list" l x) `(push ,x ,l))
    (("pick-elem-from-list" n l) `(nth (- ,n 1) ,l))
    (("take-nth-first-from-list" n l) `(drop ,n ,l))
    (("concat-lists" front back) `(join ,front ,back))
    (("length-of-the-list" l) `(length ,l))
    (("make-list" . items) `(list ,@items))
    (_ (refuse "there is no procedure `~a` of arity ~a" procedure (length arguments)))))

;;; Terms

(define (counter-of universe scope)
  (match (assoc universe (scope-universes scope))
    (#false (refuse "`~a` is not being extended here" universe))
    ((_ . counter) counter)))

(define (meaning-of name arguments scope)
  (match (assoc name (scope-functions scope))
    (#false (refuse "`~a` has no signature here" name))
    ((_ . meaning)
     (if (= (meaning-arity meaning) (length arguments))
         meaning
         (refuse "`~a` has arity ~a, but is given ~a"
                 name (meaning-arity meaning) (length arguments))))))

;; `counters` has the names of those that the assignment ranges over.
(define (resolve term counters scope)
  (define (inner term) (resolve term counters scope))
  (match term
    (('quote _) term)
    (('and . tests) `(and ,@(map inner tests)))
    (('not test) `(not ,(inner test)))
    (('compare "=" x y) `(= ,(inner x) ,(inner y)))
    (('compare "=/=" x y) `(not (= ,(inner x) ,(inner y))))
    (('compare "<" x y) `(< ,(inner x) ,(inner y)))
    (('compare ">" x y) `(< ,(inner y) ,(inner x)))
    (('compare "<=" x y) `(not (< ,(inner y) ,(inner x))))
    (('compare ">=" x y) `(not (< ,(inner x) ,(inner y))))
    (("Itself") itself)
    (("Inherited-module") inherited)
    (((or "temp" "instance") (universe)) (inner `("temp" (,universe) 1)))
    (((or "temp" "instance") (universe) n)
     (counter-of universe scope)
     `(temp ,universe ,(inner (match n (("Every" n) n) (_ n)))))
    (((? (lambda (name) (member name counters)) name)) (counter-symbol name))
    (((? (lambda (name) (assoc name (scope-modules scope))) name)) name)
    ((name . arguments)
     (let ((meaning (meaning-of name arguments scope)) (arguments (map inner arguments)))
       (case (meaning-kind meaning)
         ((static) (static-call (meaning-key meaning) arguments))
         ((dynamic) `(,(meaning-key meaning) ,@arguments))
         ((private) `(,(meaning-key meaning) ,itself ,@arguments)))))
    (_ term)))

;; No name in a text has a space, so this is not the symbol of any new element.
(define (counter-symbol name) (string->symbol (string-append "counter " name)))

;;; Statements

;; The universes U for which a term has temp(U, Every(...)).
(define (ranged-over term)
  (match term
    (('quote _) '())
    (("temp" (universe) ("Every" n)) (cons universe (ranged-over n)))
    ((_ . terms) (append-map ranged-over terms))
    (_ '())))

(define (resolve-assignment place term scope)
  (let* ((universes (delete-duplicates (append (ranged-over place) (ranged-over term))))
         (counters (map (lambda (universe)
                          (or (counter-of universe scope)
                              (refuse "`Every` needs a counter in the extension of `~a`" universe)))
                        universes))
         (location (resolve place counters scope))
         (assignment `(:= ,location ,(resolve term counters scope))))
    (cond ((not (and (pair? location) (string? (car location))))
           (refuse "`~a` cannot be updated" (if (pair? place) (car place) place)))
          ((null? universes) assignment)
          ((not (equal? counters (delete-duplicates counters)))
           (refuse "`Every` ranges over two universes that have the same counter"))
          (else `(every ,(map list (map counter-symbol counters) universes) ,assignment)))))

(define (privates-of module scope)
  (match (assoc module (scope-modules scope))
    (#false (refuse "there is no module `~a`" module))
    ((_ . privates) privates)))

(define (resolve-statements statements scope)
  (append-map (lambda (statement) (resolve-statement statement scope)) statements))

(define (resolve-statement statement scope)
  (define (term it) (resolve it '() scope))
  (define (block statements) (resolve-statements statements scope))
  (when (and (pair? (scope-universes scope)) (memq (car statement) '(while sequence case)))
    (refuse "`temp` lasts for one transition, so an extension cannot hold a ~a" (car statement)))
  (when (and (null? (scope-modules scope)) (memq (car statement) '(invoke invoke-return)))
    (refuse "there is no module to invoke"))
  (match statement
    ((':= place value) (list (resolve-assignment place value scope)))
    (('extend ((universes counts counters) ...) . body)
     (cons `(new ,@(map (lambda (universe count)
                          (list universe (resolve count '() (without-universes scope))))
                        universes counts))
           (resolve-statements body (with-universes (map cons universes counters) scope))))
    (('instances ((modules counts) ...) . body)
     (append (append-map (lambda (module count)
                           (make-instances module count (privates-of module scope)))
                         modules counts)
             (resolve-statements
              body (with-universes (map (lambda (module) (cons module #false)) modules) scope))))
    (('invoke callee heir) (invoke (term callee) (term heir)))
    (('invoke-return caller) (invoke-return (term caller)))
    (('perform module) (perform module (privates-of module scope)))
    (('while test . body) `((while ,(term test) ,@(block body))))
    (('sequence . steps) `((sequence ,@(map block steps))))
    (('case subject branches . otherwise)
     `((case ,(term subject)
         ,(map (lambda ((label . body)) (cons (term label) (block body))) branches)
         ,@(block otherwise))))))
