;; When to stop driving, and what to drive instead.
;;
;; A loop with an accumulator is driven from `(call f () e.1)` to `(call f (B) e.1)`, and on for
;; ever. The first is *embedded* in the second: deleting items from the second gives it. By Kruskal's
;; theorem, every endless sequence of calls has such a pair. The two are then *generalized* to what
;; they have in common, `(call f (e.2) e.1)`, and all that follow are instances of that.

(include "matching.scm")

(define (symbol-like? item) (or (constant? item) (s-variable? item)))

(define (same-function? a b)
  (and (call? a) (call? b) (equal? (call-function a) (call-function b))))

(define (contents item) (cond ((pair? item) item) ((call? item) (call-argument item)) (else '())))

;; Whether the items of `small` are embedded in different items of `large`, in order.
(define (embedded? small large)
  (cond ((null? small) #true)
        ((null? large) #false)
        ((item-embedded? (car small) (car large)) (embedded? (cdr small) (cdr large)))
        (else (embedded? small (cdr large)))))

(define (item-embedded? small large)
  (or (cond ((variable? small)
             (and (variable? large) (eq? (variable-kind small) (variable-kind large))))
            ((brackets? small) (and (brackets? large) (embedded? small large)))
            ((call? small) (call-embedded? small large))
            (else (equal? small large)))
      (embedded? (list small) (contents large))))

(define (call-embedded? small large)
  (and (same-function? small large) (embedded? (call-argument small) (call-argument large))))

;;; Generalization. Each variable that it makes is named by the two expressions that it stands for,
;;; so that the same difference in two places gets the same variable

(define (standing-for kind first second allowed) (make-variable kind (list first second) allowed))
(define (first-value variable) (car (variable-name variable)))
(define (second-value variable) (cadr (variable-name variable)))

;; An item that has both items as instances, and is no e-variable; or #false.
(define (generalize-items a b)
  (cond ((and (constant? a) (equal? a b)) a)
        ((and (symbol-like? a) (symbol-like? b))
         (standing-for 's (list a) (list b)
                       (and (equal? (possible-symbols a) (possible-symbols b)) (possible-symbols a))))
        ((and (brackets? a) (brackets? b)) (generalize a b))
        ((same-function? a b)
         (make-call (call-function a) (generalize (call-argument a) (call-argument b))))
        (else #false)))

;; Keeps what two expressions share at their left ends, and then at their right ends. One e-variable
;; takes the rest, so an expression can be generalized only finitely often.
(define (generalize a b)
  (let ((left (and (pair? a) (pair? b) (generalize-items (car a) (car b)))))
    (if left (cons left (generalize (cdr a) (cdr b))) (generalize-from-right a b))))

(define (generalize-from-right a b)
  (let ((right (and (pair? a) (pair? b) (generalize-items (last a) (last b)))))
    (cond (right (append (generalize-from-right (drop-right a 1) (drop-right b 1)) (list right)))
          ((and (null? a) (null? b)) '())
          (else (list (standing-for 'e a b #false))))))
