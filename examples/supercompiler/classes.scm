;; Driving without folding, and two uses of it: solving equations, and finding neighbourhoods.
;;
;; Both keep track of exactly which inputs come a given way. A branch is taken only by inputs that
;; fit no earlier branch, so that set is a class with exceptions.

(include "driving.scm")

;; The inputs that match `inputs` and none of the `exceptions`, and what they have been driven to.
(define-record-type path (make-path inputs exceptions expression) path?
  (inputs path-inputs) (exceptions path-exceptions) (expression path-expression))

;; Keeps the parts of the exceptions that lie within the class, and do not repeat one another.
(define (exceptions-within inputs exceptions)
  (reverse (fold (lambda (part kept) (if (covered? part kept) kept (cons part kept)))
                 '()
                 (append-map (lambda (exception) (intersection exception inputs)) exceptions))))

;; The paths on from a step of one call, apart from those that evidently no input takes.
(define (successors program path call)
  (let loop ((branches (fork-branches (drive program call))) (taken (path-exceptions path)))
    (if (null? branches)
        '()
        (let ((inputs (contract (path-inputs path) (branch-contractions (car branches)))))
          (if (covered? inputs taken)
              (loop (cdr branches) taken)
              (cons (make-path inputs
                               (exceptions-within inputs taken)
                               (follow (car branches) call (path-expression path)))
                    (loop (cdr branches) (append taken (list inputs)))))))))

(define (failed? path) (equal? (path-expression path) failure))

;; (CLASS), or (CLASS except CLASS...). Each class has its own variables.
(define (write-class path)
  (cons (write-expression (path-inputs path))
        (if (null? (path-exceptions path))
            '()
            (cons 'except (map write-expression (path-exceptions path))))))

;;; Inverse computation

;; Whether no input on a path can give the target, whatever its remaining calls give.
(define (hopeless? target path)
  (or (failed? path) (not (overlap? target (calls->variables (path-expression path))))))

;; The parts of a finished path whose value matches the target.
(define (paths-to target path)
  (filter-map (lambda (subclass)
                (let ((inputs (contract (path-inputs path) (subclass-contractions subclass))))
                  (and (not (covered? inputs (path-exceptions path)))
                       (make-path inputs (exceptions-within inputs (path-exceptions path)) target))))
              (subclasses target (path-expression path))))

;; Finds the values of the variables for which the value of `expression` matches the L-expression
;; `target`. It drives breadth first, so every solution turns up in time. It gives the paths that
;; it found within `limit` steps, and whether those are all.
(define (solutions program expression target limit)
  (let loop ((paths (list (make-path (parameters (distinct-variables expression)) '() expression)))
             (found '())
             (limit limit))
    (match paths
      (() (values found #true))
      ((path . others)
       (let ((calls (outer-calls (path-expression path))))
         (cond ((hopeless? target path) (loop others found limit))
               ((null? calls) (loop others (append found (paths-to target path)) limit))
               ((<= limit 0) (values found #false))
               (else (loop (append others (successors program path (car calls)))
                           found
                           (- limit 1)))))))))

;; The same, from text to text. The last element is `and-no-more` or `and-maybe-more`.
(define (solve program expression-text target-text limit)
  (let ((expression (read-expression expression-text)) (target (read-expression target-text)))
    (cond ((not (l-expression? target)) (error "the target must be an L-expression:" target-text))
          ((pair? (remove e-variable? (remove s-variable? (variables-in expression))))
           (error "strict Refal has no t-variables:" expression-text))
          (else (let ((found all? (solutions (require-strict program) expression target limit)))
                  (append (map write-class found)
                          (list (if all? 'and-no-more 'and-maybe-more))))))))

;;; Neighbourhoods

;; The call that the Refal machine takes next, or #false.
(define (leading-call expression)
  (match (outer-calls expression)
    (() #false)
    ((call . _) (or (leading-call (call-argument call)) call))))

(define (takes? path argument)
  (and (matched? (project (path-inputs path) argument))
       (not (covered? argument (path-exceptions path)))))

;; The arguments on which a function uses the same sentences as on `argument`, for its first `order`
;; steps. This drives an unknown argument, but follows only the branch that the known one takes.
(define (neighbourhood whole-program name argument order)
  (let ((program (strict-program-for name whole-program))
        (unknown (list (make-variable 'e 1 #false))))
    (let loop ((path (make-path unknown '() (list (make-call name unknown)))) (order order))
      (let ((call (leading-call (path-expression path))))
        (if (and call (> order 0) (not (failed? path)))
            (loop (find (lambda (next) (takes? next argument)) (successors program path call))
                  (- order 1))
            path)))))

;; Whether `order` steps lead the whole neighbourhood of the argument to calls of the function on
;; that same neighbourhood. Then they repeat for ever, although no state need occur twice.
(define (endless? program name argument order)
  (let* ((path (neighbourhood program name argument order))
         (call (leading-call (path-expression path))))
    (and call
         (> order 0)
         (eq? (call-function call) name)
         (matched? (project (path-inputs path) (call-argument call)))
         (not (any (lambda (exception) (overlap? exception (call-argument call)))
                   (path-exceptions path))))))
