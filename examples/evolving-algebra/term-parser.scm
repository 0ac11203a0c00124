;; Parses terms.
;;
;;   term = integer | "string" | name | name(term, ...)
;;
;; An application becomes (NAME TERM...), where NAME is a string, and a name alone becomes (NAME).
;; Like every parser here, `parse-term` gives what it has read, paired with the tokens that are left.
;;
;; `open` has the applications whose closing parenthesis is still to come, the innermost first and
;; each in reverse. With this stack every call uses up a token, so the parser evidently ends.

(include "tokens.scm")

(define (parse-term tokens) (before-term tokens '()))

(define (before-term tokens open)
  (cond ((kind-next? 'constant tokens) (after-term (token-value (car tokens)) (cdr tokens) open))
        ((not (kind-next? 'name tokens)) (expected "a term" tokens))
        ((next? "(" (cdr tokens))
         (before-term (cddr tokens) (cons (list (token-value (car tokens))) open)))
        (else (after-term (list (token-value (car tokens))) (cdr tokens) open))))

(define (after-term term tokens open)
  (cond ((not (pair? open)) (cons term tokens))
        ((next? "," tokens) (before-term (cdr tokens) (cons (cons term (car open)) (cdr open))))
        ((next? ")" tokens)
         (after-term (append-reverse (car open) (list term)) (cdr tokens) (cdr open)))
        (else (expected "`,` or `)`" tokens))))
