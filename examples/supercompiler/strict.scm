;; Strict Refal, the part of the language that can be driven, and how it is written out.
;;
;; A pattern of strict Refal is an *L-expression*: it has at most one e-variable on each level of
;; brackets, repeats none, and has no t-variable. So it matches in at most one way, with no search.

(include "../refal/syntax.scm")

(define (one-e-variable-a-level? pattern)
  (and (<= (count e-variable? pattern) 1)
       (every one-e-variable-a-level? (filter pair? pattern))))

(define (l-expression? pattern)
  (let ((long (remove s-variable? (variables-in pattern))))
    (and (passive? pattern)
         (one-e-variable-a-level? pattern)
         (every e-variable? long)
         (equal? long (delete-duplicates long)))))

;; Whether an item stands for any number of terms, and not for exactly one.
(define (stretches? item) (or (e-variable? item) (call? item)))

(define (passive? expression) (null? (outer-calls expression)))

;; Every call of an expression, the inner ones too.
(define (all-calls expression)
  (append-map (lambda (call) (cons call (all-calls (call-argument call))))
              (outer-calls expression)))

(define (calls-in-function function)
  (append-map (lambda (sentence) (all-calls (sentence-result sentence))) (cdr function)))

;; A function and those that it can reach, in the order in which they are first called.
(define (program-for name program)
  (let visit ((names (list name)) (found '()))
    (cond ((null? names) (reverse found))
          ((or (eq? (car names) 'fail) (assoc (car names) found)) (visit (cdr names) found))
          (else (let ((function (cons (car names) (sentences-of program (car names)))))
                  (visit (append (map call-function (calls-in-function function)) (cdr names))
                         (cons function found)))))))

;; Gives back a program if it is strict, and otherwise raises an error. A strict program can call
;; only its own functions and `fail`, so not the machine's `bury` and `dig`.
(define (require-strict program)
  (define defined (cons 'fail (map car program)))
  (define (fault function)
    (cond ((memq (car function) '(fail discard bury dig print plus-one))
           (error "this Refal function is built in:" (car function)))
          ((not (every (lambda (it) (l-expression? (sentence-pattern it))) (cdr function)))
           (error "not strict Refal: a pattern is no L-expression, in" (car function)))
          ((find (lambda (call) (not (memq (call-function call) defined)))
                 (calls-in-function function))
           => (lambda (call)
                (error "not strict Refal: the program does not define" (call-function call))))
          (else #false)))
  (or (any fault program) program))

(define (read-strict text) (require-strict (read-program text)))

(define (strict-program-for name program) (require-strict (program-for name program)))

(define (sentence pattern result) (make-sentence pattern result #false))

;; The expression that stands for "no sentence matches".
(define failure (list (make-call 'fail '())))

(define (distinct-variables expression) (delete-duplicates (variables-in expression)))

;; An expression whose class has all the values of this one: each call becomes an e-variable.
(define (calls->variables expression)
  (map (lambda (item)
         (cond ((call? item) (value-variable item))
               ((pair? item) (calls->variables item))
               (else item)))
       expression))

(define (value-variable call) (make-variable 'e call #false))

;; Variables as one L-expression, such as `(e.1) s.2 e.3`: each e-variable but the last is in brackets.
(define (parameters variables)
  (match variables
    (() '())
    ((first . rest)
     (cons (if (and (e-variable? first) (any e-variable? rest)) (list first) first)
           (parameters rest)))))

;; Names the variables 1, 2, ... from the left. Expressions that differ only in the names of their
;; variables then become equal.
(define (renumber expression)
  (let ((variables (distinct-variables expression)))
    (instantiate expression
                 (map (lambda (old n)
                        (list old (make-variable (variable-kind old) n (variable-allowed old))))
                      variables
                      (iota (length variables) 1)))))

;;; Writing

;; `number->string` would put the supercompiler outside the logic, where the kernel cannot run it.
(define (decimal-digits n)
  (let ((digit (list (integer->char (+ 48 (remainder n 10))))))
    (if (< n 10) digit (append (decimal-digits (quotient n 10)) digit))))

;; (numbered 'e "." 12) is e.12.
(define (numbered symbol separator n)
  (string->symbol
   (string-append (symbol->string symbol) separator (list->string (decimal-digits n)))))

(define (write-items items specifiers?)
  (define (write-item item)
    (cond ((variable? item)
           (let ((name (numbered (variable-kind item) "." (variable-name item))))
             (if (and specifiers? (variable-allowed item))
                 `(one-of ,name ,@(variable-allowed item))
                 name)))
          ((call? item)
           `(call ,(call-function item) ,@(write-items (call-argument item) specifiers?)))
          ((pair? item) (write-items item specifiers?))
          (else item)))
  (map write-item items))

(define (write-expression expression) (write-items (renumber expression) #true))

(define (write-sentence sentence)
  (match (renumber (list (sentence-pattern sentence) (sentence-result sentence)))
    ((pattern result) `(,@(write-items pattern #true) => ,@(write-items result #false)))))

;; The text from which `read-program` gives the program back, but for the names of its variables.
(define (write-program program)
  (map (lambda (function) (cons (car function) (map write-sentence (cdr function)))) program))
