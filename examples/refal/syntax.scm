;; Refal programs: how they are written, and the records that they are read into.
;;
;; An expression is a list of items, and these are the items:
;;
;;   A  +  1                 a symbol: a Scheme symbol or integer that is none of the following
;;   (ITEM...)               an expression in brackets
;;   s.x  t.x  e.x           a variable for one symbol, for one term, or for any terms
;;   (one-of s.x SYMBOL...)  an s-variable with a specifier, which holds in its whole sentence
;;   (call NAME ITEM...)     a call
;;
;; A term is a symbol or an expression in brackets. A program is a list of (NAME SENTENCE...), and a
;; sentence is (PATTERN... => RESULT...). If `reversed` comes first, it is matched from the right.

;; The kind is s, t or e. `allowed` is the specifier's symbols, or #false if there is none.
(define-record-type variable (make-variable kind name allowed) variable?
  (kind variable-kind) (name variable-name) (allowed variable-allowed))

(define-record-type call (make-call function argument) call?
  (function call-function) (argument call-argument))

(define-record-type sentence (make-sentence pattern result reversed?) sentence?
  (pattern sentence-pattern) (result sentence-result) (reversed? sentence-reversed?))

(define (brackets? item) (or (pair? item) (null? item)))
(define (constant? item) (or (symbol? item) (integer? item)))
(define (s-variable? item) (and (variable? item) (eq? (variable-kind item) 's)))
(define (e-variable? item) (and (variable? item) (eq? (variable-kind item) 'e)))

(define (allows? variable symbol)
  (or (not (variable-allowed variable)) (memv symbol (variable-allowed variable))))

;; The variables of an expression from left to right, each as often as it occurs.
(define (variables-in expression)
  (append-map (lambda (item)
                (cond ((variable? item) (list item))
                      ((call? item) (variables-in (call-argument item)))
                      ((pair? item) (variables-in item))
                      (else '())))
              expression))

;; The calls of an expression that are inside no other call.
(define (outer-calls expression)
  (append-map (lambda (item)
                (cond ((call? item) (list item))
                      ((pair? item) (outer-calls item))
                      (else '())))
              expression))

;; Puts values for variables, all at once. `bindings` is a list of (VARIABLE . EXPRESSION).
(define (instantiate expression bindings)
  (if (null? expression)
      '()
      (let ((item (car expression)) (rest (instantiate (cdr expression) bindings)))
        (cond ((pair? item) (cons (instantiate item bindings) rest))
              ((variable? item)
               (let ((binding (assoc item bindings)))
                 (if binding (append (cdr binding) rest) (cons item rest))))
              ((call? item)
               (cons (make-call (call-function item) (instantiate (call-argument item) bindings))
                     rest))
              (else (cons item rest))))))

;;; Reading

;; The (s.x SYMBOL...) of every `one-of` in a text.
(define (specifiers-in text)
  (match text
    (('one-of . specifier) (list specifier))
    ((? list?) (append-map specifiers-in text))
    (_ '())))

(define (read-symbol symbol specifiers)
  (define (variable kind)
    (let ((specifier (assq symbol specifiers)))
      (make-variable kind symbol (and specifier (cdr specifier)))))
  (match (string->list (symbol->string symbol))
    ((#\s #\. _ . _) (variable 's))
    ((#\t #\. _ . _) (variable 't))
    ((#\e #\. _ . _) (variable 'e))
    (_ symbol)))

(define (read-items text specifiers)
  (define (read-item item)
    (match item
      ((? symbol?) (read-symbol item specifiers))
      ((? integer?) item)
      (('one-of (? symbol? name) . symbols)
       (let ((variable (read-symbol name specifiers)))
         (if (and (s-variable? variable) (equal? symbols (variable-allowed variable)))
             variable
             (error "a specifier is for an s-variable, which can have only one:" item))))
      (('call name . argument) (make-call name (read-items argument specifiers)))
      ((? list?) (read-items item specifiers))
      (_ (error "not an item of Refal:" item))))
  (map read-item text))

(define (read-expression text) (read-items text (append-map specifiers-in text)))

(define (read-sentence text)
  (let* ((reversed? (and (pair? text) (eq? (car text) 'reversed)))
         (items (read-expression (if reversed? (cdr text) text)))
         (arrow (or (memq '=> items) (error "a sentence needs a =>:" text)))
         (pattern (take items (- (length items) (length arrow))))
         (bound (variables-in pattern)))
    (cond ((pair? (outer-calls pattern)) (error "a pattern cannot have a call:" text))
          ((every (lambda (variable) (member variable bound)) (variables-in (cdr arrow)))
           (make-sentence pattern (cdr arrow) reversed?))
          (else (error "the result has a variable that the pattern lacks:" text)))))

(define (read-program text)
  (map (lambda (function) (cons (car function) (map read-sentence (cdr function)))) text))

;; The function `fail` has no sentences, so a call of it stops the machine.
(define (sentences-of program name)
  (cond ((eq? name 'fail) '())
        ((assoc name program) => cdr)
        (else (error "no such Refal function:" name))))
