
;;; Forms

(define-syntax case-lambda
  (syntax-rules ()
    ((_ (formals body ...) ...)
     (lambda arguments
       (cond ((%fits? arguments 'formals) (apply (lambda formals body ...) arguments))
             ...
             (else (error "no clause of this case-lambda takes these arguments:" arguments)))))))

(define (%fits? arguments formals)
  (if (pair? formals)
      (and (pair? arguments) (%fits? (cdr arguments) (cdr formals)))
      (or (not (null? formals)) (null? arguments))))

(define-syntax and-let*
  (syntax-rules ()
    ((_ ()) #true)
    ((_ () body ...) (let () body ...))
    ((_ ((name value))) value)
    ((_ ((test))) test)
    ((_ (name)) name)
    ((_ ((name value) more ...) body ...) (let ((name value)) (and name (and-let* (more ...) body ...))))
    ((_ ((test) more ...) body ...) (and test (and-let* (more ...) body ...)))
    ((_ (name more ...) body ...) (and name (and-let* (more ...) body ...)))))

;; Each variable gets a `lambda` of its own.
(define-syntax forall
  (syntax-rules ()
    ((_ () claim) (if claim #true #false))
    ((_ (variable) claim) (#%always (lambda (variable) claim)))
    ((_ (variable more ...) claim) (#%always (lambda (variable) (forall (more ...) claim))))))

;; For `apply` of a known procedure, which has been given `given` arguments besides these. It takes
;; `wanted` in all, or any more too. `complaint` is the start of the message for another count.
(define (%check-arguments arguments given wanted or-more? complaint)
  (unless (list? arguments) (error "apply: expected a list of arguments, but got" arguments))
  (let ((count (+ given (length arguments))))
    (unless (if or-more? (<= wanted count) (= wanted count)) (error complaint count))))

;;; Promises
;;
;; A promise holds a cell, whose state is (#true . VALUE), (#false . THUNK), or a promise that has
;; taken over its work. The thunk gives a promise too, so a chain of `delay-force`s needs no stack.

(define-syntax delay-force
  (syntax-rules () ((_ promise) (%promise #false (lambda () promise)))))
(define-syntax delay
  (syntax-rules () ((_ value) (delay-force (%promise #true value)))))

(define (%promise done? content) (#%record '#%promise (list (%cell (cons done? content)))))
(define (promise? x) (%is? '#%promise x))
(define (make-promise x) (if (promise? x) x (%promise #true x)))

(define (force x)
  (if (promise? x)
      (let ((state (%cell-ref (%promise-cell x))))
        (if (car state) (cdr state) (begin (%take-over x ((cdr state))) (force x))))
      x))

(define (%promise-cell promise)
  (let* ((cell (%field '#%promise promise 0)) (state (%cell-ref cell)))
    (if (pair? state) cell (%promise-cell state))))

;; The thunk may have forced `promise` itself, and then that first value stands.
(define (%take-over promise next)
  (let ((cell (%promise-cell promise)) (other (%promise-cell next)))
    (unless (or (car (%cell-ref cell)) (equal? cell other))
      (%cell-set! cell (%cell-ref other))
      (%cell-set! other promise))))

;;; Escapes
;;
;; The engines know one thing of control: a failure unwinds the stack to the nearest `%try`, which
;; gives #false. An escape is such a failure. Handlers and `dynamic-wind`s are lists in cells, which
;; unwinding leaves alone, so a handler still runs in the dynamic state of the error.

(define %handlers (%cell '()))
;; Each is the thunk to call on the way out, that for the way in, and the handlers that they are to see.
(define %winders (%cell '()))

(define (%try thunk) (list (thunk)))

;; The list of what `thunk` returns, or #false if it escapes. A built-in's error goes to the handler
;; from here, within every continuation that the handler could call.
(define (%protect thunk)
  (or (%try thunk)
      (let ((message (%failure #false)))
        (cond ((not message) #false)
              ((null? (%cell-ref %handlers)) (%fail-again #false))
              (else (%protect (lambda () (%signal (%error-object (%misuse) #false message '())))))))))

;; `state` is `open`, `closed`, or the list of the value that is on its way.
(define (call/cc receiver)
  (let* ((state (%cell 'open))
         (winders (%cell-ref %winders))
         (handlers (%cell-ref %handlers))
         (continuation
          (lambda results
            (when (equal? (%cell-ref state) 'closed)
              (%fail "re-entering a continuation is not part of this language; one can only escape" '()))
            (%unwind winders)
            (%cell-set! %handlers handlers)
            (%cell-set! state (list (apply values results)))
            (%escape #false)))
         (outcome (or (%protect (lambda () (receiver continuation))) (%cell-ref state))))
    (%cell-set! state 'closed)
    (if (pair? outcome) (car outcome) (%escape #false))))

(define (dynamic-wind before thunk after)
  (before)
  (let ((outer (%cell-ref %winders)))
    (%cell-set! %winders (cons (cons* after before (%cell-ref %handlers)) outer))
    (let ((result (thunk)))
      (%cell-set! %winders outer)
      (after)
      result)))

(define (%unwind target)
  (do ((extra (- (length (%cell-ref %winders)) (length target)) (- extra 1))) ((<= extra 0))
    (let ((winders (%cell-ref %winders)))
      (%cell-set! %winders (cdr winders))
      (%cell-set! %handlers (cddar winders))
      ((caar winders)))))

(define (%rewind target)
  (when (< (length (%cell-ref %winders)) (length target))
    (%rewind (cdr target))
    (%cell-set! %handlers (cddar target))
    ((cadar target))
    (%cell-set! %winders target)))

(define (exit . more)
  (%unwind '())
  (%exit (%optional 'exit more 0)))

;;; Handlers
;;
;; In a program that has them, `running.rs` sends `error` to `%signal-error` and `raise` to `%signal`.

(define (with-exception-handler handler thunk)
  (let ((outer (%cell-ref %handlers)))
    (%cell-set! %handlers (cons handler outer))
    (let ((outcome (%protect thunk)))
      (when outcome (%cell-set! %handlers outer))
      (if outcome (car outcome) (%escape #false)))))

(define (raise-continuable x)
  (let ((handlers (%cell-ref %handlers)))
    (when (null? handlers) (%give-up x))
    (%cell-set! %handlers (cdr handlers))
    (let ((result ((car handlers) x)))
      (%cell-set! %handlers handlers)
      result)))

(define (%signal x)
  (raise-continuable x)
  (%cell-set! %handlers (cdr (%cell-ref %handlers)))
  (%signal-error "a handler returned from an error that cannot be continued:" (list (%described x))))

(define (%signal-error message irritants)
  (cond ((null? (%cell-ref %handlers)) (%fail message irritants))
        ((equal? message "assertion failed:") (%signal (%error-object (%misuse) #false message irritants)))
        ((and (not (string? message)) (pair? irritants) (string? (car irritants)))
         (%signal (%error-object (make-error) message (car irritants) (cdr irritants))))
        (else (%signal (%error-object (make-error) #false message irritants)))))

(define (%give-up x)
  (cond ((not (message-condition? x)) (%fail "uncaught exception:" (list x)))
        ((who-condition? x)
         (%fail (condition-who x) (cons (error-object-message x) (error-object-irritants x))))
        (else (%fail (error-object-message x) (error-object-irritants x)))))

(define (%described x)
  (if (message-condition? x) (cons (error-object-message x) (error-object-irritants x)) x))

;; The tests run in the handler, so that what no clause takes is raised again where it was first. For
;; them the `dynamic-wind`s are left, and if none passes, entered again.
(define-syntax guard
  (syntax-rules ()
    ((_ (name clause ...) body ...)
     (%guard (lambda (name) (%guard-clauses clause ...)) (lambda () body ...)))))

(define-syntax %guard-clauses
  (syntax-rules (else =>)
    ((_) #false)
    ((_ (else body ...)) (lambda () body ...))
    ((_ (test => receiver) more ...)
     (let ((value test)) (if value (lambda () (receiver value)) (%guard-clauses more ...))))
    ((_ (test) more ...) (%guard-clauses (test => (lambda (value) value)) more ...))
    ((_ (test body ...) more ...) (if test (lambda () body ...) (%guard-clauses more ...)))))

(define (%guard choose body)
  (let ((outer (%cell-ref %winders)) (handlers (%cell-ref %handlers)))
    ((call/cc
      (lambda (leave)
        (with-exception-handler
         (lambda (x)
           (let ((inner (%cell-ref %winders)))
             (%unwind outer)
             (%cell-set! %handlers handlers)
             (let ((chosen (choose x)))
               (when chosen (leave chosen))
               (%rewind inner)
               (%cell-set! %handlers handlers)
               (raise-continuable x))))
         (lambda () (let ((result (body))) (lambda () result)))))))))

;;; Error objects
;;
;; As in R6RS, one is a list of simple conditions, each a record whose type extends `&condition`.

(define (%error-object kind who message irritants)
  (#%record '#%condition
            (list (append (%simple-conditions kind)
                          (if who (list (make-who-condition who)) '())
                          (list (make-message-condition message) (make-irritants-condition irritants))))))

;; The kind of a built-in's failure, or an `assert`'s: an error in R7RS, and a violation in R6RS.
(define (%misuse) (condition (make-error) (make-assertion-violation)))

(define (%simple-conditions x)
  (cond ((%is? '#%condition x) (#%record-field x 0))
        ((%extends? (#%record-type x) '&condition) (list x))
        (else '())))

(define (%condition-of x type)
  (find (lambda (it) (or (%is? type it) (%extends? (#%record-type it) type))) (%simple-conditions x)))
(define (%has-condition? x type) (and (%condition-of x type) #true))

(define (%condition-field x type default)
  (unless (error-object? x) (error "expected an error object, but got" x))
  (let ((found (%condition-of x type))) (if found (#%record-field found 0) default)))

(define (error-object? x) (pair? (%simple-conditions x)))
(define (error-object-message x) (%condition-field x '(&message . &condition) ""))
(define (error-object-irritants x) (%condition-field x '(&irritants . &condition) '()))
(define (read-error? x) (%message-starts? x "read: "))
(define (file-error? x) (%message-starts? x "file: "))
(define (%message-starts? x prefix)
  (and (error-object? x) (string? (error-object-message x)) (string-prefix? prefix (error-object-message x))))

;;; Parameters
;;
;; Called with `#%exchange` and a value, a parameter takes that value and returns its last one. With
;; `#%convert` it returns the value converted.

(define (make-parameter value . more)
  (let* ((convert (%optional 'make-parameter more identity)) (cell (%cell (convert value))))
    (lambda request
      (%as-parameter request (%cell-ref cell) convert (lambda (value) (%cell-set! cell value))))))

(define (%as-parameter request value convert change!)
  (cond ((null? request) value)
        ((null? (cdr request)) (change! (convert (car request))))
        ((equal? (car request) '#%convert) (convert (cadr request)))
        ((equal? (car request) '#%exchange) (change! (cadr request)) value)
        (else (error "a parameter takes at most one argument, not" request))))

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) body ...)
     (%parameterize (list parameter ...) (list value ...) (lambda () body ...)))))

(define (%parameterize parameters given body)
  (let* ((held (%cell (map (lambda (p value) (p '#%convert value)) parameters given)))
         (exchange!
          (lambda ()
            (%cell-set! held (map (lambda (p value) (p '#%exchange value)) parameters (%cell-ref held))))))
    (dynamic-wind exchange! body exchange!)))
