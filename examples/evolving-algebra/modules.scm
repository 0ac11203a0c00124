;; Modules, in terms of plain rules. All that they need is three functions in the state:
;;
;;   (itself)              the instance that is running
;;   (module-of INSTANCE)  the name of its module. Only that module's rules are enabled
;;   (inherited INSTANCE)  the instance that it is to return to
;;
;; Each module has one instance from the start, which is the module's name. The others are new
;; elements. A private function takes its instance as an extra argument.
;;
;; There is no stack. Invoke(new, Itself) keeps the caller alive, since the callee inherits it.
;; Invoke(new, Inherited-module) leaves nothing that points at the caller, so garbage.scm
;; discards it.

(define itself '(itself))
(define inherited `(inherited ,itself))

(define (invoke callee heir) `((:= ,itself ,callee) (:= (inherited ,callee) ,heir)))
(define (invoke-return caller) `((:= ,itself ,caller)))

;; `privates` has (FUNCTION (ARGUMENT...) VALUE) for each initial value of a private function.
(define (set-up instance module privates)
  (cons `(:= (module-of ,instance) ,module)
        (map (lambda ((function arguments term)) `(:= (,function ,instance ,@arguments) ,term))
             privates)))

(define (make-instances module count privates)
  (cons `(new (,module ,count))
        (append-map (lambda (n) (set-up `(temp ,module ,n) module privates)) (iota count 1))))

;; PERFORM runs a new instance as a subroutine, until none of its rules is enabled.
(define (perform module privates)
  `((new callee) ,@(set-up 'callee module privates) ,@(invoke 'callee itself)))

;; The rule that a performed module gets, besides its own.
(define (returning-rule rules)
  `((and ,inherited ,@(map (lambda (rule) `(not ,(car rule))) rules))
    (new)
    ,@(invoke-return inherited)))

(define (within module rule) `((and (= (module-of ,itself) ,module) ,(car rule)) ,@(cdr rule)))
