;; Tests of each part of the study against the Refal machine, which has a matcher of its own and
;; knows nothing of driving. A test raises an error at the first difference. Otherwise it returns the
;; number of its inputs on which the function has a value, to show that it tested something.

(include "../refal/machine.scm")
(include "show.scm")

;; Every sequence of at most `n` of the terms.
(define (words terms n)
  (if (= n 0)
      '(())
      (cons '() (append-map (lambda (rest) (map (lambda (term) (cons term rest)) terms))
                            (words terms (- n 1))))))

(define (run-call program name argument fuel)
  (run-refal program (list (make-call name argument)) fuel))

(define fuel 40)

;; An expression, or `stuck`, or `out-of-fuel`.
(define (value-of program name argument) (outcome-value (run-call program name argument fuel)))

(define (count-checked program name arguments right? what)
  (count (lambda (argument)
           (let ((value (value-of program name argument)))
             (if (right? argument value)
                 (list? value)
                 (error what (write-program (program-for name program)) argument))))
         arguments))

;; Either both programs give the same value, or neither gives one. Where only one has ended, the
;; other gets more fuel.
(define (test-agreement program name residual arguments)
  (define (patiently program name argument)
    (outcome-value (run-call program name argument (* 50 fuel))))
  (count-checked program name arguments
                 (lambda (argument value)
                   (let ((new (value-of residual (caar residual) argument)))
                     (cond ((list? value) (equal? value (patiently residual (caar residual) argument)))
                           ((list? new) (equal? new (patiently program name argument)))
                           (else #true))))
                 "the residual program differs:"))

;; The residual program is tested as it is printed, which also checks that it is strict.
(define (test-supercompiler program name arguments)
  (test-agreement program name (read-strict (write-program (supercompile program name))) arguments))

(define (on-path? path argument)
  (and (match-pattern (path-inputs path) argument)
       (not (any (lambda (exception) (match-pattern exception argument)) (path-exceptions path)))))

;; Whatever is found is a solution. If the search has ended, every solution is found.
(define (test-solutions program name target limit arguments)
  (let ((found all? (solutions program (read-expression `((call ,name e.x))) target limit)))
    (count-checked program name arguments
                   (lambda (argument value)
                     (let ((listed? (any (lambda (path) (on-path? path argument)) found)))
                       (cond ((eq? value 'out-of-fuel) #true)
                             ((and (list? value) (match-pattern target value)) (or listed? (not all?)))
                             (else (not listed?)))))
                   "the solutions are wrong:")))

;; The numbers of the sentences that the machine uses in its first steps, and #false if it sticks.
(define (first-sentences program name argument order)
  (let loop ((field (list (make-call name argument))) (order order))
    (let ((call (leading-call field)))
      (if (and call (> order 0))
          (let ((number (list-index (lambda (it) (apply-sentence it (call-argument call)))
                                    (sentences-of program (call-function call)))))
            (if number
                (cons number (loop (machine-field (step program field (make-machine field '() '())))
                                   (- order 1)))
                '(#false)))
          '()))))

;; A neighbourhood has its centre, and all its points use the sentences that the centre does.
(define (test-neighbourhood program name centre order arguments)
  (let ((path (neighbourhood program name centre order))
        (used (first-sentences program name centre order)))
    (count-checked program name (cons centre (filter (lambda (it) (on-path? path it)) arguments))
                   (lambda (argument value)
                     (and (on-path? path argument)
                          (equal? (first-sentences program name argument order) used)))
                   "the neighbourhood is wrong:")))

;; Whether the grammar's first nonterminal gives the terms. A fact (NONTERMINAL TERMS REST) says that
;; the nonterminal gives what TERMS has before REST. Facts are added until none is new.
(define (derives? grammar terms)
  (define (tails terms)
    (cons terms (if (null? terms)
                    '()
                    (append (if (brackets? (car terms)) (tails (car terms)) '()) (tails (cdr terms))))))
  (define (rests items terms facts)
    (match items
      (() (list terms))
      (((? nonterminal? item) . more)
       (append-map (lambda (fact)
                     (if (and (equal? (car fact) item) (equal? (cadr fact) terms))
                         (rests more (caddr fact) facts)
                         '()))
                   facts))
      ((item . more)
       (if (and (pair? terms)
                (if (brackets? item)
                    (and (brackets? (car terms)) (member '() (rests item (car terms) facts)))
                    (item-within? (car terms) item)))
           (rests more (cdr terms) facts)
           '()))))
  (define (add-facts tail facts)
    (fold (lambda (rule facts)
            (fold (lambda (rest facts)
                    (let ((fact (list (car rule) tail rest)))
                      (if (member fact facts) facts (cons fact facts))))
                  facts
                  (append-map (lambda (production) (rests production tail facts)) (cdr rule))))
          facts grammar))
  (let loop ((facts '()))
    (let ((more (fold-right add-facts facts (tails terms))))
      (cond ((member (list (caar grammar) terms '()) more) #true)
            ((= (length more) (length facts)) #false)
            (else (loop more))))))

;; Values of more than `longest-parsed` items are passed over, since parsing them is slow.
(define longest-parsed 8)

(define (test-grammar program name arguments)
  (let ((grammar (covering-grammar program name)))
    (count-checked program name arguments
                   (lambda (argument value)
                     (or (symbol? value) (> (item-count value) longest-parsed) (derives? grammar value)))
                   "the grammar lacks a value:")))

(define (test-walks program outer inner arguments)
  (test-agreement (append (read-program `((composed (e.x => (call ,outer (call ,inner e.x))))))
                          program)
                  'composed
                  (compose-by-walks program outer inner 'new)
                  arguments))
