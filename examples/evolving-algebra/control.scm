;; Translates WHILE, CASE and SEQUENCE to plain rules.
;;
;;   statement  an assignment, (new EXTENSION...), (while TEST STATEMENT...),
;;              (sequence (STATEMENT...)...), or (case TERM ((TERM STATEMENT...)...) STATEMENT...),
;;              whose last statements are for when no label fits
;;
;; The location `step` says which step of which sequence is due. It is #false between sequences,
;; and every rule tests it, so no other rule can fire in the middle of a sequence. Each instance of
;; a module has a `step` of its own.

(include "algebra.scm")

(define step '(step (itself)))

;; The tests that choose each branch of a case, and then the one for OTHERWISE.
;; `earlier` says that no label before these fits.
(define (branch-tests subject labels earlier)
  (if (pair? labels)
      (let ((fits `(= ,subject ,(car labels))))
        (cons `(and ,earlier ,fits)
              (branch-tests subject (cdr labels) `(and ,earlier (not ,fits)))))
      (list earlier)))

(define (with-numbers items) (map cons (iota (length items)) items))

(define (control? statement) (memq (car statement) '(while case sequence)))
(define (extension? statement) (eq? (car statement) 'new))

(define (plain-rule guard statements from to)
  `((and (= ,step ',from) ,guard)
    (new ,@(append-map cdr (filter extension? statements)))
    ,@(remove extension? statements)
    ,@(if (equal? from to) '() `((:= ,step ',to)))))

;; The rules that do the statements when `step` is `from` and the guard holds, and leave it at `to`.
;; The first control statement is taken apart, and the others are done where it finishes.
;; `label` is a list of numbers that no other statement has, from which steps are named.
(define (plain-rules guard statements from to label)
  (let ((before rest (break control? statements)))
    (if (null? rest)
        (list (plain-rule guard statements from to))
        (let ((others (append before (cdr rest))))
          (match (car rest)
            (('while test . body)
             (append (plain-rules `(and ,guard ,test) body from from (cons 0 label))
                     (plain-rules `(and ,guard (not ,test)) others from to (cons 1 label))))
            (('case subject branches . otherwise)
             (append-map (lambda ((n test . body))
                           (plain-rules `(and ,guard ,test) (append body others)
                                        from to (cons n label)))
                         (with-numbers (map cons
                                            (branch-tests subject (map car branches) '(and))
                                            `(,@(map cdr branches) ,otherwise)))))
            (('sequence . steps)
             (let ((end (cons (length steps) label)))
               `(,(plain-rule guard '() from (cons 0 label))
                 ,@(append-map (lambda ((n . body))
                                 (plain-rules '(and) body (cons n label) (cons (+ n 1) label)
                                              (cons n label)))
                               (with-numbers steps))
                 ,@(plain-rules '(and) others end to end)))))))))

;; From transitions, each (GUARD STATEMENT...), to rules.
(define (without-control transitions)
  (append-map (lambda ((n guard . statements)) (plain-rules guard statements #false #false (list n)))
              (with-numbers transitions)))
