;;; Records, cells and procedures

(define (new-type name fields)
  (on-host (guile (make-record-type name fields))
           (chez (make-record-type (symbol->string name) fields))))

;; A record of the program's. The host has its own meaning for most names with `record` in them.
(define instance-type (new-type 'instance '(kind fields)))
(define new-instance (record-constructor instance-type))
(define instance? (record-predicate instance-type))
(define instance-kind (record-accessor instance-type 0))
(define instance-fields (record-accessor instance-type 1))

(define cell-type (new-type 'cell '(value)))
(define new-cell (record-constructor cell-type))
(define cell? (record-predicate cell-type))
(define cell-value (record-accessor cell-type 0))
(define set-cell-value!
  (on-host (guile (record-modifier cell-type 'value)) (chez (record-mutator cell-type 0))))

;; A local function is made anew wherever it is mentioned, and must still be `eq?` to itself. So
;; procedures are compared by their contents: the name of a function, and the values captured.
(define closure-type (new-type 'closure '(code contents)))
(define new-closure (record-constructor closure-type))
(define closure? (record-predicate closure-type))
(define closure-code (record-accessor closure-type 0))
(define closure-contents (record-accessor closure-type 1))

;; `name` is for messages. A variadic built-in may have a clause for its usual count of arguments.
(define-syntax closure
  (syntax-rules ()
    ((_ name (function captured ...) (parameter ...))
     (new-closure (case-lambda ((parameter ...) (function captured ... parameter ...))
                               (given (fail-count name '(parameter ...) given)))
                  (list 'function captured ...)))
    ((_ name (function captured ...) (parameter ... . rest) usual ...)
     (new-closure (case-lambda usual ...
                               ((parameter ... . rest) (function captured ... parameter ... rest))
                               (given (fail-count name '(parameter ... . rest) given)))
                  (list 'function captured ...)))))

(define (fail-count name formals given)
  (let ((required (length (proper-part formals))))
    (fail "`" name "` takes " (if (list? formals) "" "at least ") (number->string required)
          (if (= required 1) " argument" " arguments")
          ", but is given " (number->string (length given)))))

(define (code-of f)
  (if (closure? f) (closure-code f) (fail "cannot call " (brief f) ", which is not a procedure")))

(define call
  (case-lambda
    ((f) ((code-of f)))
    ((f a) ((code-of f) a))
    ((f a b) ((code-of f) a b))
    ((f . arguments) (apply (code-of f) arguments))))

(define (prove:apply f arguments)
  (if (list? arguments)
      (apply (code-of f) arguments)
      (fail "apply: expected a list of arguments, but got " (brief arguments))))

;; A top-level value, as a procedure that computes it when it is first needed.
(define (constant name compute)
  (let ((state 'waiting) (value #f))
    (lambda ()
      (case state
        ((known) value)
        ((waiting) (set! state 'started) (set! value (compute)) (set! state 'known) value)
        (else (fail "the value of `" name "` is needed to compute `" name "`"))))))

;; Any number of values but one travel as a list that starts with this symbol.
(define values-tag (string->symbol "#%values"))
(define nothing (list values-tag))

;;; Failures
;;
;; They never become the host's exceptions, so a handler gets the same message on every host.

;; The continuation of the innermost `catching`, if there is one.
(define catcher #f)
;; The message of the last failure that was caught, or #f if that was an escape.
(define caught #f)

(define (catching thunk)
  (let* ((outer catcher)
         (result ((on-host (guile call/ec) (chez call/1cc))
                  (lambda (return) (set! catcher return) (thunk)))))
    (set! catcher outer)
    result))

(define (unwind message)
  (set! caught message)
  (if catcher (catcher #f) (give-up (or message "this cannot be done here"))))

(define (fail . parts) (unwind (apply string-append parts)))
(define (expected who wanted x) (fail who ": expected " wanted ", but got " (brief x)))

(define (give-up message)
  (complain (string-append "error: " message "\n"))
  (finish 1))

(define (prove:%escape ignored) (unwind #f))
(define (prove:%failure ignored) caught)
(define (prove:%fail-again ignored) (unwind caught))
(define (prove:%unbound name) (fail "`" (printed name 'write) "` is not defined"))

;; Reads both (error "message" irritant ...) and (error 'who "message" irritant ...).
(define (prove:raise-error first rest)
  (define most-irritants 20)
  (define (described irritants count)
    (if (or (null? irritants) (= count most-irritants))
        ""
        (string-append " " (brief (car irritants)) (described (cdr irritants) (+ count 1)))))
  (let* ((rest (proper-part rest))
         (has-who? (and (not (string? first)) (pair? rest) (string? (car rest)))))
    (fail (cond ((string? first) first)
                ((not has-who?) (brief first))
                (first (string-append (brief first) ": " (car rest)))
                (else (car rest)))
          (described (if has-who? (cdr rest) rest) 0)
          (if (and (eq? first 'expt) (pair? rest) (whole? (car (last-pair rest))))
              "; for a negative power, divide: (/ 1 (expt base k))"
              ""))))

(define (prove:%fail first rest) (prove:raise-error first rest))

;;; Checks of arguments, each of which returns the argument

(define (a-list who x) (if (list? x) x (expected who "a list" x)))
(define (a-vector who x) (if (vector? x) x (expected who "a vector" x)))
(define (a-cell who x) (if (cell? x) x (expected who "a variable" x)))
(define (a-string who x) (if (string? x) x (expected who "a string" x)))
(define (a-char who x) (if (char? x) x (expected who "a character" x)))
(define (a-number who x) (if (number? x) x (expected who "a number" x)))

(define (a-count who x)
  (if (and (whole? x) (<= 0 x) (< x (expt 2 62)))
      x
      (expected who "a natural number of a usual size" x)))

(define (an-index who x end container)
  (if (and (whole? x) (<= 0 x) (< x end))
      x
      (fail who ": " (brief x) " is no index of " (brief container))))

;;; Pairs and types

(define prove:cons cons)
(define prove:not not)
(define prove:pair? pair?)
(define prove:null? null?)
(define prove:symbol? symbol?)
(define prove:string? string?)
(define prove:char? char?)
(define prove:vector? vector?)
(define prove:procedure? closure?)

(define (prove:car x) (if (pair? x) (car x) (expected "car" "a pair" x)))
(define (prove:cdr x) (if (pair? x) (cdr x) (expected "cdr" "a pair" x)))
(define (prove:size x) (if (pair? x) (+ 1 (prove:size (car x)) (prove:size (cdr x))) 0))

(define (proper-part x) (if (pair? x) (cons (car x) (proper-part (cdr x))) '()))
(define (list-end x) (if (pair? x) (list-end (cdr x)) x))

(define (prove:type-of x)
  (cond ((pair? x) 'pair) ((null? x) 'null) ((whole? x) 'integer) ((symbol? x) 'symbol)
        ((string? x) 'string) ((boolean? x) 'boolean) ((char? x) 'char) ((vector? x) 'vector)
        ((float? x) 'float) ((number? x) 'fraction) ((instance? x) 'record) ((cell? x) 'variable)
        (else 'procedure)))

;;; Equality

(define (prove:equal? a b)
  (cond ((eqv? a b) #t)
        ((or (symbol? a) (number? a) (null? a)) #f)
        (else (and (alike a b #t) #t))))

;; `seen` is still #t only if no two different vectors had to be compared.
(define (prove:%same? a b)
  (if (or (vector? a) (closure? a)) (eq? (alike a b #t) #t) (prove:equal? a b)))

;; #f if `a` and `b` differ. Otherwise `seen`, which becomes a table at the first vector.
(define (alike a b seen)
  (cond ((or (not seen) (eqv? a b)) seen)
        ((pair? a) (and (pair? b) (alike (cdr a) (cdr b) (alike (car a) (car b) seen))))
        ((string? a) (and (string? b) (string=? a b) seen))
        ((vector? a) (and (vector? b) (alike-vectors a b seen)))
        ((instance? a)
         (and (instance? b)
              (alike (instance-fields a) (instance-fields b)
                     (alike (instance-kind a) (instance-kind b) seen))))
        ((closure? a) (and (closure? b) (alike (closure-contents a) (closure-contents b) seen)))
        (else #f)))

;; A vector may hold itself, so the table lists the vectors that each has been compared with.
(define (alike-vectors a b seen)
  (let* ((seen (if (eq? seen #t) (on-host (guile (make-hash-table)) (chez (make-eq-hashtable))) seen))
         (partners ((on-host (guile hashq-ref) (chez eq-hashtable-ref)) seen a '())))
    (cond ((memq b partners) seen)
          (else ((on-host (guile hashq-set!) (chez eq-hashtable-set!)) seen a (cons b partners))
                (alike (vector->list a) (vector->list b) seen)))))

;;; Operations on records, cells and vectors

(define (prove:%record kind fields) (new-instance kind (if (list? fields) fields (proper-part fields))))
(define (prove:%record-type x) (and (instance? x) (instance-kind x)))
(define (prove:%record-size x) (if (instance? x) (length (instance-fields x)) 0))

(define (prove:%record-field x index)
  (let next ((fields (if (instance? x) (instance-fields x) '())) (index (if (whole? index) index 0)))
    (cond ((null? fields) '())
          ((> index 0) (next (cdr fields) (- index 1)))
          (else (car fields)))))

(define prove:%cell new-cell)
(define (prove:%cell-ref cell) (cell-value (a-cell "cell-ref" cell)))
(define (prove:%cell-set! cell x) (set-cell-value! (a-cell "cell-set!" cell) x) nothing)

(define (prove:make-vector count x) (make-vector (a-count "make-vector" count) x))
(define (prove:vector-length v) (vector-length (a-vector "vector-length" v)))
(define (prove:list->vector items) (list->vector (a-list "list->vector" items)))
(define (prove:vector->list v) (vector->list (a-vector "vector->list" v)))

(define (place-in who v index) (an-index who index (vector-length (a-vector who v)) v))
(define (prove:vector-ref v index) (let ((at (place-in "vector-ref" v index))) (vector-ref v at)))
(define (update! who v index x) (let ((at (place-in who v index))) (vector-set! v at x) nothing))
(define (prove:vector-set! v index x) (update! "vector-set!" v index x))
(define (prove:%slot-set! v index x) (update! "slot-set!" v index x))

(define (prove:%copy-constant x)
  (cond ((vector? x) (list->vector (prove:%copy-constant (vector->list x))))
        ((pair? x) (cons (prove:%copy-constant (car x)) (prove:%copy-constant (cdr x))))
        (else x)))

(define (prove:%logic-data? x)
  (cond ((pair? x) (and (prove:%logic-data? (car x)) (prove:%logic-data? (cdr x))))
        ((instance? x) (prove:%logic-data? (cons (instance-kind x) (instance-fields x))))
        ((number? x) (whole? x))
        (else (not (vector? x)))))

;;; Arrays
;;
;; One is a vector of the elements, paired with what their list ended in.

(define (prove:list->array items) (cons (list->vector (proper-part items)) (list-end items)))
(define (prove:array->list array) (append (vector->list (car array)) (cdr array)))
(define (prove:array-length array) (vector-length (car array)))
(define (prove:array-end array) (cdr array))
(define (prove:array-ref array index) (vector-ref (car array) (place-in-array array index)))
(define (prove:array-set array index x) (vector-set! (car array) (place-in-array array index) x) array)
(define (prove:make-array count) (cons (make-vector (a-count "make-array" count) 0) '()))

(define (place-in-array array index)
  (let ((count (vector-length (car array))))
    (if (and (whole? index) (<= 0 index) (< index count))
        index
        (fail (brief index) " is no index of a list of length " (number->string count)))))

;;; What only proofs use. `running.rs` takes `forall` and the models out of a program.

(define (for-proofs . ignored) (fail "this operation is only for proofs"))
(define (prove:%weight x) (for-proofs))
(define (prove:%always x) (for-proofs))
(define (prove:%witness x) (for-proofs))
(define (prove:%code x) (for-proofs))
(define (prove:%from-code x) (for-proofs))
(define (prove:%letters x) (for-proofs))
(define (prove:%from-letters x) (for-proofs))
(define (prove:%spelling x) (for-proofs))
(define (prove:%from-spelling x) (for-proofs))
(define (prove:%items x) (for-proofs))
(define (prove:%from-items x) (for-proofs))
(define (prove:%unicode name c) (for-proofs))
