;; Generalized matching: an L-expression against an expression that has variables of its own.
;;
;; Such an expression stands for a *class*, the set of all its instances. Some of them may match and
;; others not, so the class is narrowed by *contractions* until all do. To match `A e.rest` with
;; `e.x B`, e.x is split into nothing, `s.y e.z` and `(e.y) e.z`. Only the second can begin with A,
;; and does when s.y is A. So the one subclass that matches is `A e.z B`.

(include "strict.scm")

;; Matching gives the bindings of the pattern's variables if every instance matches, #false if none
;; does, or one of these two records.

;; It depends on the variables. A case is a list of contractions (VARIABLE . EXPRESSION), to be
;; made in turn. The cases of an e-variable cover all its values; those of an s-variable need not.
(define-record-type split (make-split cases exhaustive?) split?
  (cases split-cases) (exhaustive? split-exhaustive?))

;; It depends on the value of a call.
(define-record-type demand (make-demand call) demand? (call demand-call))

(define (matched? answer) (or (pair? answer) (null? answer)))

(define (contract expression contractions)
  (if (null? contractions)
      expression
      (contract (instantiate expression (list (car contractions))) (cdr contractions))))

;; Splits an e-variable at its `left` or `right` end. The parts are named after the whole, which
;; they replace everywhere, so their names are new.
(define (split-variable variable end)
  (define (part kind role) (make-variable kind (cons role (variable-name variable)) #false))
  (define (with term)
    (let ((rest (part 'e 'rest)))
      (list (cons variable (if (eq? end 'left) (list term rest) (list rest term))))))
  (make-split (list (list (cons variable '()))
                    (with (part 's 'symbol))
                    (with (list (part 'e 'inside))))
              #true))

;; The specifier that says which symbols an s-variable or a constant can be.
(define (possible-symbols item) (if (variable? item) (variable-allowed item) (list item)))

(define (common-symbols these those)
  (if (and these those) (filter (lambda (symbol) (memv symbol those)) these) (or these those)))

;; Contracts the variables among `items`, so that all the items are one and the same of `symbols`.
(define (unite items symbols)
  (let ((variables (filter variable? items)))
    (and (not (null? symbols))
         (let ((united (if (and symbols (null? (cdr symbols)))
                           (car symbols)
                           (make-variable 's (variable-name (car variables)) symbols))))
           (make-split (list (map (lambda (variable) (list variable united)) variables)) #false)))))

;; Matches a constant or an s-variable of the pattern with a constant or an s-variable.
(define (project-symbol wanted item bindings)
  (let ((known (if (variable? wanted) (assoc wanted bindings) (list wanted wanted)))
        (possible (possible-symbols item)))
    (cond ((not known)
           (let ((common (common-symbols possible (variable-allowed wanted))))
             (if (equal? common possible)
                 (cons (list wanted item) bindings)
                 (unite (list item) common))))
          ((equal? (cadr known) item) bindings)
          (else (unite (list (cadr known) item)
                       (common-symbols (possible-symbols (cadr known)) possible))))))

(define (look-into item end) (if (call? item) (make-demand item) (split-variable item end)))

;; Matches one term of the pattern with the item at the same end of the expression.
(define (project-term wanted item end bindings)
  (cond ((stretches? item) (look-into item end))
        ((brackets? wanted) (and (brackets? item) (project-onto wanted item bindings)))
        (else (and (not (brackets? item)) (project-symbol wanted item bindings)))))

;; Goes from the left up to the pattern's e-variable, and then from the right back to it.
(define (project-onto pattern expression bindings)
  (cond ((null? pattern)
         (cond ((null? expression) bindings)
               ((every stretches? expression) (look-into (car expression) 'left))
               (else #false)))
        ((and (e-variable? (car pattern)) (null? (cdr pattern)))
         (cons (cons (car pattern) expression) bindings))
        ((null? expression) #false)
        ((e-variable? (car pattern))
         (let ((answer (project-term (last pattern) (last expression) 'right bindings)))
           (if (matched? answer)
               (project-onto (drop-right pattern 1) (drop-right expression 1) answer)
               answer)))
        (else
         (let ((answer (project-term (car pattern) (car expression) 'left bindings)))
           (if (matched? answer) (project-onto (cdr pattern) (cdr expression) answer) answer)))))

(define (project pattern expression) (project-onto pattern expression '()))

;; A part of a class, and what matching says of all that part: bindings, or a demand.
(define-record-type subclass (make-subclass contractions answer) subclass?
  (contractions subclass-contractions) (answer subclass-answer))

;; The subclasses of `expression` that match `pattern`. This is the report's generalized projecting
;; algorithm. No values of the variables are in two of the subclasses.
(define (subclasses pattern expression)
  (let narrow ((expression expression) (made '()))
    (let ((answer (project pattern expression)))
      (cond ((not answer) '())
            ((split? answer)
             (append-map (lambda (more) (narrow (contract expression more) (append made more)))
                         (split-cases answer)))
            (else (list (make-subclass made answer)))))))

;;; Classes as sets

;; The classes whose union is what `expression` has in common with `pattern`.
(define (intersection pattern expression)
  (map (lambda (subclass) (contract expression (subclass-contractions subclass)))
       (subclasses pattern expression)))

(define (overlap? pattern expression) (pair? (subclasses pattern expression)))

;; True only if each instance of `expression` matches one of the patterns. It tries all the cases
;; of an e-variable, but not each symbol of a specifier.
(define (covered? expression patterns)
  (and (pair? patterns)
       (let ((answer (project (car patterns) expression)))
         (cond ((matched? answer) #true)
               ((and (split? answer) (split-exhaustive? answer) (overlap? (car patterns) expression))
                (every (lambda (more) (covered? (contract expression more) patterns))
                       (split-cases answer)))
               (else (covered? expression (cdr patterns)))))))
