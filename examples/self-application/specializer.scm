;; An online specializer for FCL*, written in FCL*, so that it can be applied to itself.
;;
;; Its inputs are a program, a division (the names of the inputs that are known), the program's
;; live variables, and the values of the known inputs. It returns the residual program: one that
;; takes the other inputs, and gives what the program gives on all of them.
;;
;; It walks through the program. A command that needs only known variables is carried out, and any
;; other is written to the residual block. An assignment moves its variable into the division or
;; out of it. A test that cannot be decided ends the block, and both of its targets are visited.
;;
;;   known    the values of the division's variables
;;   point    a label with the values that are known there. Each point becomes one residual block
;;   output   the residual block so far: (NUMBER COMMAND...)
;;   last     the command that is to end that block
;;   done     a table from the points visited to their residual blocks
;;
;; The operators `static?`, `evaluate` and `reduce` are defined in expressions.scm. A label that
;; ends in ? is one link in a chain of tests, which stands for a `case`.
;;
;; Two choices make self-application work. There, `program` is known and `values` is not.
;; - The division is kept apart from the values. So it stays known, and all tests on it are decided.
;; - Targets are visited by a call, and not put on a list of pending points. Such a list would hold
;;   values, so it would be unknown, and so would every label that was taken from it.

(define specializer
  '((program division live values) start

    (start (let label (second program))
           (let blocks (cdr (cdr program)))
           (let known (pair-up division values))
           (let done (generalize ()))
           (let visited (call visit))
           (return (cons (difference (car program) division)
                         (cons (car visited) (table-values (cdr visited))))))

    ;; Makes the residual block for `label`, unless there is one. Returns (NUMBER . DONE).
    ;; Blocks are numbered from 0 as they are first visited. A point is entered in `done` at once,
    ;; so that a loop finds it.
    (visit (let division (common (lookup label live) division))
           (let known (restrict division known))
           (let point (cons label known))
           (if (has? point done) visited-before first-visit))
    (visited-before (return (cons (car (lookup point done)) done)))
    (first-visit (let output (list (length done)))
                 (let done (assign point output done))
                 (goto enter))
    ;; Ends the residual block with `last`, and returns from the visit.
    (finish (let output (append output (list last)))
            (return (cons (car output) (assign point output done))))

    ;; Goes on at `label`, in the same residual block.
    (enter (let division (common (lookup label live) division))
           (let commands (lookup label blocks))
           (goto next))
    (next (let command (car commands))
          (let commands (cdr commands))
          (if (= (car command) 'let) assignment goto?))
    (goto? (if (= (car command) 'goto) jump if?))
    (if? (if (= (car command) 'if) branch return))

    (jump (let label (second command)) (goto enter))

    (return (let last (list 'return (reduce (second command) division known))) (goto finish))

    (branch (let test (second command))
            (let yes (third command))
            (let no (fourth command))
            (if (static? test division) static-branch dynamic-branch))
    (static-branch (if (evaluate test known) take-yes take-no))
    (take-yes (let label yes) (goto enter))
    (take-no (let label no) (goto enter))
    (dynamic-branch (let label yes)
                    (let after-yes (call visit))
                    (let done (cdr after-yes))
                    (let label no)
                    (let after-no (call visit))
                    (let done (cdr after-no))
                    (let last (list 'if (reduce test division known)
                                    (car after-yes) (car after-no)))
                    (goto finish))

    (assignment (let name (second command))
                (let e (third command))
                (if (atom? e) expression call?))
    (call? (if (= (car e) 'call) call expression))
    (expression (if (static? e division) static-expression dynamic-expression))
    (static-expression (let value (evaluate e known)) (goto remember))
    (dynamic-expression (let residue (reduce e division known)) (goto emit))

    ;; A call is static if all that it may read is known.
    (call (let label (second e))
          (if (difference (lookup label live) division) dynamic-call static-call))
    (static-call (let value (call run)) (goto remember))
    (dynamic-call (let visited (call visit))
                  (let done (cdr visited))
                  (let residue (list 'call (car visited)))
                  (goto emit))

    ;; An assignment ends in one of two ways: `name` is now known, or it is now unknown.
    (remember (let known (assign name value known))
              (let division (cons name division))
              (goto next))
    (emit (let output (append output (list (list 'let name residue))))
          (let division (difference division (list name)))
          (goto next))

    ;; A plain interpreter for static calls. It runs from `label`, with `known` as its store.
    (run (let commands (lookup label blocks)) (goto run-next))
    (run-next (let command (car commands))
              (let commands (cdr commands))
              (if (= (car command) 'let) run-assignment run-goto?))
    (run-goto? (if (= (car command) 'goto) run-jump run-if?))
    (run-if? (if (= (car command) 'if) run-branch run-return))
    (run-jump (let label (second command)) (goto run))
    (run-return (return (evaluate (second command) known)))
    (run-branch (let yes (third command))
                (let no (fourth command))
                (if (evaluate (second command) known) run-yes run-no))
    (run-yes (let label yes) (goto run))
    (run-no (let label no) (goto run))
    (run-assignment (let e (third command)) (if (atom? e) run-expression run-call?))
    (run-call? (if (= (car e) 'call) run-call run-expression))
    (run-expression (let value (evaluate e known)) (goto run-store))
    (run-call (let label (second e)) (let value (call run)) (goto run-store))
    (run-store (let known (assign (second command) value known)) (goto run-next))))
