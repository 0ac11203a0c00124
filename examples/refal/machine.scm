;; The Refal machine, for Basic Refal. A step replaces the leftmost call that has no call inside it,
;; by the result of the first sentence that matches. These functions are built in:
;;
;;   (call bury (NAME...) ITEM...)  stores the items under the name, on top of what is there
;;   (call dig NAME...)             takes out what was last buried under the name, if anything was
;;   (call print ITEM...)           adds a line to the machine's output
;;   (call plus-one NUMBER)         the next number

(include "syntax.scm")

;;; Matching. A hole is (PATTERN . TERMS): a part of the pattern, and what it has yet to match

(define (open? item bindings) (and (e-variable? item) (not (assoc item bindings))))

;; How many terms an item takes, if it is not open.
(define (width item bindings) (if (e-variable? item) (length (cdr (assoc item bindings))) 1))

(define (bind variable terms bindings)
  (match (assoc variable bindings)
    (#false (cons (cons variable terms) bindings))
    ((_ . value) (and (equal? value terms) bindings))))

;; Matches one item, and then the holes that are to the left and to the right of it.
(define (match-item item terms before after bindings)
  (define (go-on bindings) (and bindings (match-holes (append before after) bindings)))
  (cond ((brackets? item)
         (and (brackets? (car terms))
              (match-holes `(,@before (,item . ,(car terms)) ,@after) bindings)))
        ((s-variable? item)
         (and (constant? (car terms)) (allows? item (car terms))
              (go-on (bind item terms bindings))))
        ((variable? item) (go-on (bind item terms bindings)))
        (else (and (equal? item (car terms)) (go-on bindings)))))

;; Whatever has a known width is matched first, at either end. Only then is a variable lengthened.
(define (match-holes holes bindings)
  (match holes
    (() bindings)
    (((() . terms) . holes) (and (null? terms) (match-holes holes bindings)))
    ((((and pattern (left . rest)) . terms) . holes)
     (let ((right (last pattern)) (size (length terms)))
       (define (match-left n)
         (and (<= n size)
              (match-item left (take terms n) '() `((,rest . ,(drop terms n)) . ,holes) bindings)))
       (define (match-right n)
         (and (<= n size)
              (match-item right (take-right terms n)
                          `((,(drop-right pattern 1) . ,(drop-right terms n))) holes bindings)))
       (cond ((not (open? left bindings)) (match-left (width left bindings)))
             ((null? rest) (match-left size))
             ((not (open? right bindings)) (match-right (width right bindings)))
             (else (any match-left (iota (+ size 1)))))))))

(define (mirror items) (reverse (map (lambda (item) (if (pair? item) (mirror item) item)) items)))

;; The values of the pattern's variables, or #false.
(define (match-pattern pattern terms) (match-holes (list (cons pattern terms)) '()))

(define (match-from-right pattern terms)
  (let ((bindings (match-pattern (mirror pattern) (mirror terms))))
    (and bindings (map (lambda (binding) (cons (car binding) (mirror (cdr binding)))) bindings))))

(define (apply-sentence sentence terms)
  (let ((bindings (if (sentence-reversed? sentence)
                      (match-from-right (sentence-pattern sentence) terms)
                      (match-pattern (sentence-pattern sentence) terms))))
    (and bindings (instantiate (sentence-result sentence) bindings))))

;;; The machine

;; `field` is the expression being worked on. `buried` is a list of (NAME . TERMS), and it and
;; `printed` have the latest first.
(define-record-type machine (make-machine field buried printed) machine?
  (field machine-field) (buried machine-buried) (printed machine-printed))

(define (with-field machine field)
  (make-machine field (machine-buried machine) (machine-printed machine)))

(define (without-first name buried)
  (cond ((null? buried) '())
        ((equal? (caar buried) name) (cdr buried))
        (else (cons (car buried) (without-first name (cdr buried))))))

;; The machine with the value of one call as its field, or #false if no sentence matches.
(define (perform program function terms machine)
  (let ((buried (machine-buried machine)) (printed (machine-printed machine)))
    (match (cons function terms)
      (('bury (? list? name) . value) (make-machine '() (cons (cons name value) buried) printed))
      (('dig . name)
       (let ((entry (assoc name buried)))
         (make-machine (if entry (cdr entry) '()) (without-first name buried) printed)))
      (('print . line) (make-machine '() buried (cons line printed)))
      (('plus-one (? integer? n)) (with-field machine (list (+ n 1))))
      (((or 'bury 'plus-one) . _) #false)
      (_ (let ((result (any (lambda (sentence) (apply-sentence sentence terms))
                            (sentences-of program function))))
           (and result (with-field machine result)))))))

;; The machine after a step in `field`. It gives `done` if there is no call, and #false if stuck.
(define (step program field machine)
  (match field
    (() 'done)
    ((item . rest)
     (let ((inner (cond ((call? item) (step program (call-argument item) machine))
                        ((pair? item) (step program item machine))
                        (else 'done))))
       (cond ((machine? inner)
              (let ((items (machine-field inner)))
                (with-field inner
                  (cons (if (call? item) (make-call (call-function item) items) items) rest))))
             ((not inner) #false)
             ((call? item)
              (let ((next (perform program (call-function item) (call-argument item) machine)))
                (and next (with-field next (append (machine-field next) rest)))))
             (else
              (let ((next (step program rest machine)))
                (if (machine? next) (with-field next (cons item (machine-field next))) next))))))))

;; The value is an expression, or `stuck`, or `out-of-fuel`.
(define-record-type outcome (make-outcome value printed steps) outcome?
  (value outcome-value) (printed outcome-printed) (steps outcome-steps))

;; Runs an expression that has no variables, for at most `fuel` steps.
(define (run-refal program expression fuel)
  (let loop ((machine (make-machine expression '() '())) (steps 0))
    (define (stop value) (make-outcome value (reverse (machine-printed machine)) steps))
    (match (step program (machine-field machine) machine)
      ('done (stop (machine-field machine)))
      (#false (stop 'stuck))
      (next (if (< steps fuel) (loop next (+ steps 1)) (stop 'out-of-fuel))))))
