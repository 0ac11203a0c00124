;; Driving: one step of the Refal machine, on a call whose argument has variables.
;;
;; The step has a branch for each subclass that matches a sentence. Branches are in the order of the
;; sentences, and values take the first that fits them. Driving goes from the outside in: an inner
;; call takes a step only when the outer one needs its value. That is what fuses two functions.

(include "matching.scm")

;; Where the contractions hold, the call becomes `result`.
(define-record-type branch (make-branch contractions result) branch?
  (contractions branch-contractions) (result branch-result))

;; `function` is the one whose sentences were applied. The last branch has no contractions.
(define-record-type fork (make-fork function branches) fork?
  (function fork-function) (branches fork-branches))

(define (unconditional? branch) (null? (branch-contractions branch)))

;; An expression with a call of `fail` has no value, whatever else is in it.
(define (or-failure expression)
  (if (member (car failure) (all-calls expression)) failure expression))

;; Puts `value` for every occurrence of `call`.
(define (replace-call expression call value)
  (append-map (lambda (item)
                (cond ((equal? item call) value)
                      ((pair? item) (list (replace-call item call value)))
                      ((call? item)
                       (list (make-call (call-function item)
                                        (replace-call (call-argument item) call value))))
                      (else (list item))))
              expression))

;; What becomes of an expression when one of its calls takes a branch.
(define (follow branch call expression)
  (or-failure (contract (replace-call expression call (branch-result branch))
                        (branch-contractions branch))))

;;; A sentence can apply while its argument still has calls, but each must be made exactly once.
;;; Copying one would repeat work, and dropping one could erase an error or a loop

;; The calls in the values of those variables whose number of uses in the result passes the test.
(define (calls-used test sentence bindings)
  (let ((used (variables-in (sentence-result sentence))))
    (append-map (lambda (binding)
                  (if (test (count (lambda (it) (equal? it (car binding))) used))
                      (outer-calls (cdr binding))
                      '()))
                bindings)))

;; The calls that must take a step first: one that the pattern looks at, or those to be copied.
(define (awaited-calls sentence answer)
  (if (demand? answer)
      (list (demand-call answer))
      (calls-used (lambda (uses) (> uses 1)) sentence answer)))

;; An expression that gives nothing, once the calls in `expression` have ended.
(define (discarding expression)
  (let ((calls (append-map (lambda (call)
                             (if (discard? call) (outer-calls (call-argument call)) (list call)))
                           (outer-calls expression))))
    (if (null? calls) '() (or-failure (list (make-call 'discard calls))))))

(define (discard? call) (eq? (call-function call) 'discard))

;; The calls that the sentence drops are kept, under `discard`.
(define (result-of sentence bindings)
  (or-failure (append (instantiate (sentence-result sentence) bindings)
                      (discarding (calls-used zero? sentence bindings)))))

;; The branches for an argument, or the call in it that has to go first.
(define (branches-for sentences argument)
  (define (before-contractions awaited contractions)
    (find (lambda (call) (equal? (contract (list call) contractions) (list awaited)))
          (outer-calls argument)))
  (define (try-sentences sentences branches)
    (if (null? sentences)
        (reverse (cons (make-branch '() failure) branches))
        (try-subclasses (subclasses (sentence-pattern (car sentences)) argument) sentences branches)))
  (define (try-subclasses parts sentences branches)
    (if (null? parts)
        (try-sentences (cdr sentences) branches)
        (let ((contractions (subclass-contractions (car parts)))
              (answer (subclass-answer (car parts))))
          (match (awaited-calls (car sentences) answer)
            ((awaited . _) (before-contractions awaited contractions))
            (() (let ((branch (make-branch contractions (result-of (car sentences) answer))))
                  (if (unconditional? branch)
                      (reverse (cons branch branches))
                      (try-subclasses (cdr parts) sentences (cons branch branches)))))))))
  (try-sentences sentences '()))

;; The fork of a call inside `outer`, as a fork of `outer`. `finish` is applied to each result.
(define (drive-inner program inner outer finish)
  (let ((fork (drive program inner)))
    (make-fork (fork-function fork)
               (map (lambda (branch)
                      (make-branch (branch-contractions branch)
                                   (finish (follow branch inner (list outer)))))
                    (fork-branches fork)))))

;; Folding is right only if every loop of the residual program takes a step of the source. So a
;; `discard` never spends a step on its passive items alone: it drives one of its calls, or ends.
(define (drive program call)
  (if (discard? call)
      (match (outer-calls (call-argument call))
        (() (make-fork 'discard (list (make-branch '() '()))))
        ((inner . _) (drive-inner program inner call discarding)))
      (let ((found (branches-for (sentences-of program (call-function call)) (call-argument call))))
        (if (call? found)
            (drive-inner program found call (lambda (result) result))
            (make-fork (call-function call) found)))))

;;; Steps that depend on no variable

(define (item-count expression)
  (fold (lambda (item total)
          (+ total 1 (cond ((pair? item) (item-count item))
                           ((call? item) (item-count (call-argument item)))
                           (else 0))))
        0 expression))

;; The steps that `hasten` takes need not end. It gives up after this many, or when the expression
;; has this many items more than twice what it had.
(define most-hasty-steps 100)
(define most-hasty-growth 16)

;; Takes every step that is the same for all values of the variables. If it gives up it takes none,
;; and leaves them to the supercompiler, which can find a loop.
(define (hasten program start)
  (define largest (+ (* 2 (item-count start)) most-hasty-growth))
  (let loop ((expression start) (waiting '()) (steps 0))
    (let ((call (find (lambda (it) (not (member it waiting))) (outer-calls expression))))
      (cond ((or (not call) (equal? expression failure)) expression)
            ((or (> steps most-hasty-steps) (> (item-count expression) largest)) start)
            (else (let ((branch (car (fork-branches (drive program call)))))
                    (if (unconditional? branch)
                        (loop (follow branch call expression) waiting (+ steps 1))
                        (loop expression (cons call waiting) steps))))))))
