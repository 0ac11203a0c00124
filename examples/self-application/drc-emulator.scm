;; The DRC machine of ../drc, as a flowchart that is fit to be specialized to its `program`.
;;
;; The machine keeps procedures among its data, and `apply` puts a procedure's commands in front of
;; the others. An emulator that does the same does not specialize: the data are unknown, so after
;; one `apply` the commands are unknown too. This one differs in two ways.
;; - Procedures have a table of their own, which never holds data, and so stays known.
;; - `apply` is a call, so the list of commands does not grow with the depth of a recursion.
;;
;; The price is that a procedure must be named or applied as soon as it is pushed, and that its name
;; cannot be given to a datum; a program that does otherwise fails. Also, a name that one procedure
;; gives to another is forgotten when the first returns.

(define drc-emulator
  '((program inputs) start

    (start (let commands program)
           (let results inputs)
           (let drawers (generalize ()))
           (let procedures ())
           (let state (call step))
           (return (car (cdr state))))

    ;; Runs the commands, and returns (DRAWERS . RESULTS).
    (step (if commands fetch end))
    (end (return (cons drawers results)))
    (fetch (let command (car commands))
           (let commands (cdr commands))
           (if (atom? command) car? with-operands))

    (with-operands (let word (car command)) (if (= word 'lookup) lookup name?))
    (name? (if (= word 'name) name forget?))
    (forget? (if (= word 'forget) forget const?))
    (const? (if (= word 'const) const select?))
    (select? (if (= word 'select) select proc?))
    (proc? (if (= word 'proc) proc unknown))

    (const (let results (cons (second command) results)) (goto step))

    (select (let test (car results)) (let results (cdr results)) (if test take-yes take-no))
    (take-yes (let commands (append (second command) commands)) (goto step))
    (take-no (let commands (append (third command) commands)) (goto step))

    (lookup (if (has? (second command) procedures) lookup-procedure lookup-datum))
    (lookup-datum (let results (cons (lookup (second command) drawers) results)) (goto step))
    (name (if (has? (second command) procedures) both-kinds name-datum))
    (name-datum (let drawers (cons (cons (second command) (car results)) drawers))
                (let results (cdr results))
                (goto step))
    (forget (if (has? (second command) procedures) forget-procedure forget-datum))
    (forget-datum (let drawers (without (second command) drawers)) (goto step))

    ;; A procedure is never pushed. It waits in `body` for the next command.
    (proc (let body (cdr command)) (goto use-procedure))
    (lookup-procedure (let body (lookup (second command) procedures)) (goto use-procedure))
    (use-procedure (if commands fetch-use procedure-as-data))
    (fetch-use (let command (car commands))
               (let commands (cdr commands))
               (if (atom? command) apply? name-procedure?))
    (apply? (if (= command 'apply) apply procedure-as-data))
    (name-procedure? (if (= (car command) 'name) name-procedure procedure-as-data))
    (name-procedure (let procedures (cons (cons (second command) body) procedures)) (goto step))
    (forget-procedure (let procedures (without (second command) procedures)) (goto step))
    (apply (let state (call run-body))
           (let drawers (car state))
           (let results (cdr state))
           (goto step))
    (run-body (let commands body) (goto step))

    ;; The top result is an operation's first operand.
    (car? (if (= command 'car) car cdr?))
    (cdr? (if (= command 'cdr) cdr cons?))
    (cons? (if (= command 'cons) cons equal?))
    (equal? (if (= command '=) equal atom?))
    (atom? (if (= command 'atom?) atom number?))
    (number? (if (= command 'number?) number add?))
    (add? (if (= command '+) add subtract?))
    (subtract? (if (= command '-) subtract multiply?))
    (multiply? (if (= command '*) multiply greater?))
    (greater? (if (= command '>) greater data-applied?))
    (data-applied? (if (= command 'apply) procedure-as-data unknown))

    (car (let x (car (car results))) (goto replace-one))
    (cdr (let x (cdr (car results))) (goto replace-one))
    (atom (let x (atom? (car results))) (goto replace-one))
    (number (let x (number? (car results))) (goto replace-one))
    (cons (let x (cons (car results) (second results))) (goto replace-two))
    (equal (let x (= (car results) (second results))) (goto replace-two))
    (add (let x (+ (car results) (second results))) (goto replace-two))
    (subtract (let x (- (car results) (second results))) (goto replace-two))
    (multiply (let x (* (car results) (second results))) (goto replace-two))
    (greater (let x (> (car results) (second results))) (goto replace-two))
    (replace-one (let results (cons x (cdr results))) (goto step))
    (replace-two (let results (cons x (cdr (cdr results)))) (goto step))

    (procedure-as-data (return (fail 'procedure-used-as-data)))
    (both-kinds (return (fail (list 'names-a-procedure (second command)))))
    (unknown (return (fail (list 'unknown-command command))))))
