;; A variable is live at a label if a run from there may read it before it assigns to it.
;; The specializer forgets the others, or it would copy a block for each stale value of theirs.

(include "tables.scm")

(define (union these those) (append these (difference those these)))

(define (variables-of e)
  (match e
    ((? symbol?) (list e))
    (('quote _) '())
    ((_ . operands) (fold-left union '() (map variables-of operands)))
    (_ '())))

;; What is live before these commands, given the table of what is live at each label.
(define (live-before block live)
  (match block
    ((('let name e) . rest)
     (union (match e
              (('call label) (lookup label live))
              (_ (variables-of e)))
            (difference (live-before rest live) (list name))))
    ((('goto label)) (lookup label live))
    ((('if test yes no)) (union (variables-of test) (union (lookup yes live) (lookup no live))))
    ((('return e)) (variables-of e))
    (_ (error "not a block" block))))

;; A table from each label to its live variables. They start as none, and grow until none is added.
(define (live-variables program)
  (define blocks (cddr program))
  (define (grow live)
    (map (lambda ((label . block))
           (cons label (union (lookup label live) (live-before block live))))
         blocks))
  (let settle ((live (map (lambda (block) (list (car block))) blocks)))
    (let ((grown (grow live)))
      (if (equal? grown live) live (settle grown)))))
