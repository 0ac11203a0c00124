;; From the text of a specification to its rules and its initial state, and on to a run.

(include "parser.scm")
(include "names.scm")
(include "control.scm")
(include "statistics.scm")
(include "garbage.scm")

(struct specification (rules state modules?))

;; The parts of each declaration of this kind.
(define (all-of kind declarations)
  (filter-map (lambda (it) (and (eq? (car it) kind) (cdr it))) declarations))

(define (allow kinds where declarations)
  (for-each (lambda (it)
              (unless (memq (car it) (cons 'ignored kinds))
                (refuse "a ~a declaration cannot stand ~a" (car it) where)))
            declarations))

;;; Functions

(define function-declarations '(signature assign initial))

;; The meanings of the functions that are declared here. `owner` keeps their locations apart from
;; those of other modules' functions with the same names.
(define (functions-of declarations kind owner)
  (let ((signatures (all-of 'signature declarations)) (procedures (all-of 'assign declarations)))
    (for-each (lambda ((name _))
                (unless (assoc name signatures) (refuse "`~a` has no signature here" name)))
              procedures)
    (map (lambda ((name arity))
           (cons name
                 (match (assoc name procedures)
                   ((_ (and procedure (not (? dynamic-procedure?))))
                    (meaning 'static procedure arity))
                   (_ (meaning kind (string-append owner name) arity)))))
         signatures)))

(define (block-functions declarations kind owners)
  (allow function-declarations "in a block of functions" declarations)
  (functions-of declarations kind
                (apply string-append (map (lambda (it) (format "~a." it)) owners))))

(define (initial-assignments declarations scope)
  (map (lambda ((place term)) (resolve-assignment place term scope)) (all-of 'initial declarations)))

;; Initial values are assigned in order, so one may use those before it.
(define (initial-state assignments)
  (fold-left (lambda (state assignment) (fire (update-set (list assignment) '() state) state))
             '()
             assignments))

;;; Rules

(define (rules-of declarations scope)
  (let ((rules (without-control
                (map (lambda ((guard . body))
                       (cons (resolve guard '() scope) (resolve-statements body scope)))
                     (all-of 'transition declarations)))))
    (for-each check-extensions rules)
    rules))

(define (check-extensions rule)
  (let ((names (map (lambda (it) (if (pair? it) (car it) it)) (cdadr rule))))
    (unless (equal? names (delete-duplicates names))
      (refuse "a transition extends one universe twice, or has two PERFORMs"))))

;;; Modules

(define (occurs? part x)
  (or (equal? x part) (and (pair? x) (or (occurs? part (car x)) (occurs? part (cdr x))))))

;; From an assignment in a private block to (FUNCTION (ARGUMENT...) VALUE). It is made by whoever
;; creates the instance, so it cannot read the instance's own functions.
(define (private-initial-value assignment)
  (match assignment
    ((':= (function '(itself) . arguments) term)
     (when (occurs? itself (list term arguments))
       (refuse "the initial value of `~a` depends on the instance" function))
     (list function arguments term))
    ((':= (function . _) _) (refuse "`~a` is not private, but a private block sets it" function))))

;; A module is (NAME DECLARATION...), and a share is ((MODULE...) DECLARATION...).
(define (blocks kind module) (concatenate (all-of kind (cdr module))))

(define (share-functions share) (block-functions (cdr share) 'dynamic (car share)))

(define (shared-functions module shares global-functions)
  (append (block-functions (blocks 'shared module) 'dynamic (list (car module)))
          (append-map share-functions (filter (lambda (it) (member (car module) (car it))) shares))
          global-functions))

(define (main-module declarations)
  (match (all-of 'main declarations)
    (((name)) name)
    (_ (refuse "a specification with modules needs one `MAIN MODULE is NAME`"))))

(define (check-modules declarations)
  (let ((names (map car (all-of 'module declarations))))
    (allow `(module main share global ,@function-declarations) "outside the modules" declarations)
    (for-each (lambda ((_ . body))
                (allow '(private shared transition) "in a module, outside its blocks" body))
              (all-of 'module declarations))
    (for-each (lambda (name) (unless (member name names) (refuse "there is no module `~a`" name)))
              (cons (main-module declarations) (append-map car (all-of 'share declarations))))
    (unless (equal? names (delete-duplicates names)) (refuse "two modules have the same name"))))

(define (load-modules declarations globals)
  (define modules (all-of 'module declarations))
  (define shares (all-of 'share declarations))
  (define global-functions (functions-of globals 'dynamic ""))
  (define (visible-functions module)
    (append (block-functions (blocks 'private module) 'private (list (car module)))
            (shared-functions module shares global-functions)))
  ;; An initial value may name a module, but makes no instance of it.
  (define (initial-values block functions)
    (initial-assignments block (scope functions (map (lambda (it) (list (car it))) modules) '())))
  (define (privates module)
    (map private-initial-value (initial-values (blocks 'private module) (visible-functions module))))
  (define (module-rules module)
    (let* ((all-privates (map (lambda (it) (cons (car it) (privates it))) modules))
           (rules (rules-of (cdr module) (scope (visible-functions module) all-privates '()))))
      (map (lambda (rule) (within (car module) rule))
           (if (occurs? `(perform ,(car module)) modules)
               (append rules (list (returning-rule rules)))
               rules))))
  (define (share-assignments share)
    (initial-values (cdr share) (append (share-functions share) global-functions)))
  (define (module-assignments module)
    (append (initial-values (blocks 'shared module)
                            (shared-functions module shares global-functions))
            (set-up (car module) (car module) (privates module))))
  (check-modules declarations)
  (specification (append-map module-rules modules)
                 (initial-state `((:= ,itself ,(main-module declarations))
                                  ,@(initial-values globals global-functions)
                                  ,@(append-map share-assignments shares)
                                  ,@(append-map module-assignments modules)))
                 #true))

;;; The whole

(define (load-specification text)
  (let* ((declarations (parse-specification text))
         (global-blocks (concatenate (all-of 'global declarations)))
         (globals (append global-blocks declarations)))
    (allow function-declarations "in a block of functions" global-blocks)
    (if (pair? (all-of 'module declarations))
        (load-modules declarations globals)
        (let ((top (scope (functions-of globals 'dynamic "") '() '())))
          (allow `(transition global ,@function-declarations) "without modules" declarations)
          (specification (rules-of declarations top)
                         (initial-state (initial-assignments globals top))
                         #false)))))

;; `inputs` has (NAME VALUE) for the global constants that are to be set before the run.
;; Garbage is collected only where there are modules.
(define (run-specification text inputs)
  (let* ((loaded (load-specification text))
         (state (fire (map (lambda ((name x)) (cons (list name) x)) inputs)
                      (specification-state loaded))))
    (profile (specification-rules loaded) state 10000000
             (lambda (state) (if (specification-modules? loaded) (collect state) state)))))

;; The value of a global constant when a run has ended, or why the run did not halt.
(define (final name outcome)
  (if (eq? (outcome-ending outcome) 'halted)
      (read (list name) (outcome-state outcome))
      (outcome-ending outcome)))

(define (text-of-file path)
  (call-with-input-file path
    (lambda (port)
      (let loop ((chars '()))
        (let ((c (read-char port)))
          (if (eof-object? c) (list->string (reverse chars)) (loop (cons c chars))))))))

;; Runs the specification in a file. Prints the final value of a constant, and then the statistics.
(define (report path name)
  (let ((outcome (run-specification (text-of-file path) '())))
    (display (format "~a: ~s\n" name (final name outcome)))
    (print-statistics outcome)))
