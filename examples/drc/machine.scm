;; The DRC machine. A state is (DRAWERS RESULTS COMMANDS), or #false once the machine has jammed.
;; Its data are integers, symbols and pairs, in which () is false.

;;; Operations, which drcz0 shares. Each gives #false where it has no value

(define (truth test) (if test 't '()))

(define (unary? name) (memq name '(car cdr atom? number?)))
(define (binary? name) (memq name '(cons = + - * >)))

(define (unary name x)
  (case name
    ((car) (and (pair? x) (car x)))
    ((cdr) (and (pair? x) (cdr x)))
    ((atom?) (truth (not (pair? x))))
    ((number?) (truth (integer? x)))
    (else #false)))

(define (binary name x y)
  (cond ((eq? name 'cons) (cons x y))
        ((eq? name '=) (truth (equal? x y)))
        ((not (and (integer? x) (integer? y))) #false)
        ((eq? name '+) (+ x y))
        ((eq? name '-) (- x y))
        ((eq? name '*) (* x y))
        (else (and (eq? name '>) (truth (> x y))))))

;;; All drawers are one list of (NAME . VALUE), in which the first of a name is the top of its drawer

(define (top-of name drawers)
  (and (pair? drawers)
       (if (eq? (caar drawers) name) (cdar drawers) (top-of name (cdr drawers)))))

(define (forget name drawers)
  (cond ((null? drawers) '())
        ((eq? (caar drawers) name) (cdr drawers))
        (else (cons (car drawers) (forget name (cdr drawers))))))

;;; Steps. The top result is an operation's first operand

(define (push value drawers results commands)
  (and value (list drawers (cons value results) commands)))

(define (step state)
  (match state
    ((drawers results (command . commands))
     (match (cons command results)
       ((('const value) . _) (push value drawers results commands))
       ((('proc . body) . _) (push body drawers results commands))
       ((('lookup name) . _) (push (top-of name drawers) drawers results commands))
       ((('name name) x . below) (list (cons (cons name x) drawers) below commands))
       ((('forget name) . _) (list (forget name drawers) results commands))
       ((('select yes no) x . below) (list drawers below (append (if (null? x) no yes) commands)))
       (('apply (? list? body) . below) (list drawers below (append body commands)))
       (((? unary? name) x . below) (push (unary name x) drawers below commands))
       (((? binary? name) x y . below) (push (binary name x y) drawers below commands))
       (_ #false)))
    (_ #false)))

;; Gives the top result and the number of steps, or says why there is none.
(define (run-machine commands inputs fuel)
  (let loop ((state (list '() inputs commands)) (steps 0))
    (match state
      ((_ (result . _) ()) (list result steps))
      (#false 'jammed)
      (_ (if (< steps fuel) (loop (step state) (+ steps 1)) 'out-of-fuel)))))
