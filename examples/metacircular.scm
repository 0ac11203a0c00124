;; An evaluator for a small Scheme, written in that Scheme, so that it can run itself.
;; prints: 3628800
;; prints: 3628800

;; A program is a list of `(define (NAME PARAMETER...) BODY)`, and an environment is a list of
;; (NAME . VALUE). Procedures of the evaluated program are procedures of the evaluator.
(define-syntax define-with-source
  (syntax-rules ()
    ((_ name definition ...) (begin definition ... (define name '(definition ...))))))

(define-with-source evaluator
  (define (evaluate e env program)
    (cond ((symbol? e) (look-up e (assoc e env) program))
          ((not (pair? e)) e)
          ((equal? (car e) 'quote) (cadr e))
          ((equal? (car e) 'cond) (choose (cdr e) env program))
          ((equal? (car e) 'lambda) (close (cadr e) (caddr e) env program))
          (else (apply (evaluate (car e) env program)
                       (map (lambda (operand) (evaluate operand env program)) (cdr e))))))

  (define (choose clauses env program)
    (cond ((equal? (caar clauses) 'else) (evaluate (cadar clauses) env program))
          ((evaluate (caar clauses) env program) (evaluate (cadar clauses) env program))
          (else (choose (cdr clauses) env program))))

  (define (close parameters body env program)
    (lambda arguments (evaluate body (bind parameters arguments env) program)))

  (define (bind parameters arguments env)
    (cond ((null? parameters) env)
          ((symbol? parameters) (cons (cons parameters arguments) env))
          (else (cons (cons (car parameters) (car arguments))
                      (bind (cdr parameters) (cdr arguments) env)))))

  (define (look-up name binding program)
    (cond (binding (cdr binding))
          (else (global name program program))))

  (define (global name rest program)
    (cond ((null? rest) (built-in name))
          ((equal? name (caadar rest)) (close (cdadar rest) (caddar rest) '() program))
          (else (global name (cdr rest) program)))))

(define-syntax table
  (syntax-rules () ((_ name ...) (list (cons 'name name) ...))))

(define (built-in name)
  (match (assoc name (table + - * = cons car cdr caar cadr cadar caddr caadar cdadar caddar
                            null? pair? symbol? equal? not assoc map apply built-in))
    ((_ . procedure) procedure)
    (#false (error "unbound name:" name))))

(define factorial
  '((define (factorial n) (cond ((= n 0) 1) (else (* n (factorial (- n 1))))))))

(evaluate '(factorial 10) '() factorial)
(evaluate `(evaluate '(factorial 10) '() ',factorial) '() evaluator)
