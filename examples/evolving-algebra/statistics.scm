;; Runs an algebra as `evolve` does, but keeps its statistics for each rule.

(include "algebra.scm")

;; `enabled` counts the steps at which the rule's guard held. If that is more than `fired`, an
;; earlier rule was taken in its place: the specification left a choice.
(struct tally (enabled fired assignments discarded elements))

(define nothing (tally 0 0 0 0 0))
(define passed-over (tally 1 0 0 0 0))

(define (cost-of effect)
  (tally 1 1 (length (effect-updates effect)) (effect-discarded effect) (effect-elements effect)))

(define (add-tallies a b)
  (tally (+ (tally-enabled a) (tally-enabled b))
         (+ (tally-fired a) (tally-fired b))
         (+ (tally-assignments a) (tally-assignments b))
         (+ (tally-discarded a) (tally-discarded b))
         (+ (tally-elements a) (tally-elements b))))

(define (sum-of tallies)
  (if (pair? tallies) (add-tallies (car tallies) (sum-of (cdr tallies))) nothing))

(define (no-tallies rules) (map (lambda (_) nothing) rules))

;; There is a tally for each rule. The first rule that is enabled pays the cost.
(define (charged tallies rules state cost)
  (cond ((not (pair? rules)) '())
        ((enabled? (car rules) state)
         (cons (add-tallies (car tallies) cost)
               (charged (cdr tallies) (cdr rules) state passed-over)))
        (else (cons (car tallies) (charged (cdr tallies) (cdr rules) state cost)))))

;; `ending` is `halted`, `out-of-fuel` or `inconsistent`. `largest` is the greatest number of
;; locations that the state has had.
(struct outcome (ending state tallies largest))

;; `tidy` is applied to the state after each transition. It may collect garbage.
(define (profile rules state fuel tidy)
  (let loop ((state state)
             (tallies (no-tallies rules))
             (made 0)
             (largest (length state))
             (fuel fuel))
    (let ((rule (first-enabled rules state)))
      (cond ((not rule) (outcome 'halted state tallies largest))
            ((<= fuel 0) (outcome 'out-of-fuel state tallies largest))
            (else
             (let ((effect (effect-of rule state made)))
               (if (consistent? (effect-updates effect))
                   (let ((next (fire (effect-updates effect) state)))
                     (loop (tidy next)
                           (charged tallies rules state (cost-of effect))
                           (+ made (effect-elements effect))
                           (max largest (length next))
                           (- fuel 1)))
                   (outcome 'inconsistent state tallies largest))))))))

(define (print-row label cells)
  (define (right-aligned x width)
    (let ((text (format "~a" x)))
      (string-append (make-string (max 1 (- width (string-length text))) #\space) text)))
  (display (right-aligned label 6))
  (for-each (lambda (cell) (display (right-aligned cell 12))) cells)
  (newline))

(define (print-statistics outcome)
  (define (print-tally label it)
    (print-row label (list (tally-enabled it) (tally-fired it) (tally-assignments it)
                           (tally-discarded it) (tally-elements it))))
  (let ((tallies (outcome-tallies outcome)))
    (print-row 'rule '(enabled fired assignments discarded elements))
    (for-each print-tally (iota (length tallies) 1) tallies)
    (print-tally 'all (sum-of tallies))))
