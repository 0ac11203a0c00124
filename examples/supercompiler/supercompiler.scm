;; The supercompiler. It drives a function on an unknown argument, and writes down what it sees.
;;
;; A *configuration* is a call with variables, renumbered. Each becomes a function of the residual
;; program, with those variables as its parameters. The calls in its branches are the next
;; configurations. For `(call b->c (call a->b e.1))`, one branch has `A e.2` for e.1, and leads to
;; `C (call b->c (call a->b e.2))`. That call is the configuration itself, so it is *folded*: the
;; residual function calls itself.
;;
;; A configuration that has an earlier one embedded in it is not driven. If it is an instance of the
;; earlier one it folds. If not, the work goes back to the earlier one, and generalizes that.

(include "generalizing.scm")
(include "tidying.scm")

;; A configuration that is yet to be explored, and the ancestors that led to it, the latest first.
(define-record-type task (make-task configuration history) task?
  (configuration task-configuration) (history task-history))

;; The residual functions so far, and the tasks that are left. Until the program is tidied, the name
;; of a function is its configuration.
(define-record-type state (make-state functions tasks) state?
  (functions state-functions) (tasks state-tasks))

;; A task that was driven, the function that took the step, and the state to go back to.
(define-record-type ancestor (make-ancestor task function state) ancestor?
  (task ancestor-task) (function ancestor-function) (state ancestor-state))

(define (configuration-of call) (car (renumber (list call))))

(define (parameters-of call) (parameters (distinct-variables (list call))))

;; Turns calls of the source program into calls of the residual functions for them.
(define (residualize expression)
  (map (lambda (item)
         (cond ((pair? item) (residualize item))
               ((and (call? item) (not (equal? (list item) failure)))
                (make-call (configuration-of item) (parameters-of item)))
               (else item)))
       expression))

;; Gives the task's configuration its sentences, and makes tasks of the configurations they call.
(define (define-function task sentences history state)
  (let* ((function (cons (task-configuration task) sentences))
         (called (filter call? (map call-function (calls-in-function function)))))
    (make-state (cons function (state-functions state))
                (append (map (lambda (configuration) (make-task configuration history)) called)
                        (state-tasks state)))))

;; Defines a configuration by the branches of its fork.
(define (unfold program task fork state)
  (define (branch->sentence branch)
    (sentence (contract (parameters-of (task-configuration task)) (branch-contractions branch))
              (residualize (hasten program (branch-result branch)))))
  (define-function task
                   (tidy-sentences (map branch->sentence (fork-branches fork)))
                   (cons (make-ancestor task (fork-function fork) state) (task-history task))
                   state))

;; Defines a configuration by a call of a more general one, whose variables have the values given.
(define (fold-into general values task state)
  (let ((bindings (map (lambda (variable value) (cons variable (residualize value)))
                       (distinct-variables (list general))
                       values)))
    (define-function task
                     (list (sentence (parameters-of (task-configuration task))
                                     (instantiate (residualize (list general)) bindings)))
                     (task-history task)
                     state)))

(define (fold-or-generalize task ancestor state)
  (let* ((earlier (task-configuration (ancestor-task ancestor)))
         (general (generalize-items earlier (task-configuration task)))
         (variables (distinct-variables (list general))))
    (if (equal? (configuration-of general) earlier)
        (fold-into general (map second-value variables) task state)
        (fold-into general (map first-value variables)
                   (ancestor-task ancestor) (ancestor-state ancestor)))))

;;; Two tests of whether a configuration repeats an ancestor. `function` takes its next step

;; An ancestor counts only if the same function takes the step. So a consumer can finish with what
;; its producer has just given it, although the configuration has grown.
(define (grown-from? ancestor configuration function)
  (and (eq? (ancestor-function ancestor) function)
       (call-embedded? (task-configuration (ancestor-task ancestor)) configuration)))

;; After the report's simplest strategy. It specializes less: a path unfolds each function once.
(define (calls-again? ancestor configuration function)
  (same-function? (task-configuration (ancestor-task ancestor)) configuration))

(define (explore program repeats? task state)
  (let* ((configuration (task-configuration task))
         (fork (drive program configuration))
         (ancestor (find (lambda (it) (repeats? it configuration (fork-function fork)))
                         (task-history task))))
    (if ancestor (fold-or-generalize task ancestor state) (unfold program task fork state))))

;; The residual functions, or #false as soon as `give-up?` is true of the next configuration and the
;; number explored so far.
(define (explore-all program name repeats? give-up?)
  (let ((root (make-call name (list (make-variable 'e 1 #false)))))
    (let loop ((state (make-state '() (list (make-task root '())))) (explored 0))
      (match (state-tasks state)
        (() (reverse (state-functions state)))
        ((task . tasks)
         (let ((state (make-state (state-functions state) tasks)))
           (cond ((assoc (task-configuration task) (state-functions state)) (loop state explored))
                 ((give-up? (task-configuration task) explored) #false)
                 (else (loop (explore program repeats? task state) (+ explored 1))))))))))

;; An embedding always turns up, but with deeply nested calls that can take a very long time. Past
;; either of these limits, the supercompiler starts again with the simpler test.
(define most-configurations 300)
(define most-calls-in-configuration 12)

(define (too-costly? configuration explored)
  (or (>= explored most-configurations)
      (> (length (all-calls (list configuration))) most-calls-in-configuration)))

;; A strict program whose first function, `name`, does what the function of that name does in
;; `whole-program`. Where one gives a value, the other gives the same.
(define (supercompile whole-program name)
  (let ((program (strict-program-for name whole-program)))
    (tidy (or (explore-all program name grown-from? too-costly?)
              (explore-all program name calls-again? (lambda (configuration explored) #false)))
          name)))
