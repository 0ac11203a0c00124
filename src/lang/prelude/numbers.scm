
;;; Fractions, floats and bits
;;
;; From here on, a name that starts with `%` is a helper, which programs do not see. What is called
;; but not defined is a service of the runtime; see `service.rs`.

(define (//1 n) (/ 1 n))
(define (//n n . more) (if (null? more) (/ 1 n) (fold-left (lambda (a b) (/ a b)) n more)))
(define (log/2 n base) (/ (log n) (log base)))
(define (log/n n . more) (if (null? more) (log n) (log/2 n (only 'log more))))
(define (atan/n y . more) (if (null? more) (atan y) (atan y (only 'atan more))))
(define (number->string/n n . more) (number->string n (%optional 'number->string more 10)))
(define (string->number/n s . more) (string->number s (%optional 'string->number more 10)))

;; The one argument in `more`, or else `default`.
(define (%optional who more default) (if (null? more) default (only who more)))

(define (rationalize x tolerance)
  (let ((low (exact (- x (abs tolerance)))) (high (exact (+ x (abs tolerance)))))
    ((if (and (exact? x) (exact? tolerance)) exact inexact)
     (cond ((< 0 low) (%simplest low high))
           ((< high 0) (- (%simplest (- high) (- low))))
           (else 0)))))

;; The fraction with the least denominator between two positive ones, by continued fractions.
(define (%simplest low high)
  (let ((whole (floor low)))
    (cond ((= whole low) whole)
          ((< whole (floor high)) (+ whole 1))
          (else (+ whole (/ (%simplest (/ (- high whole)) (/ (- low whole)))))))))

(define (bitwise-not n) (- -1 n))
(define (bitwise-and/n . all) (fold-left (lambda (a b) (bitwise-and a b)) -1 all))
(define (bitwise-ior/n . all) (fold-left (lambda (a b) (bitwise-ior a b)) 0 all))
(define (bitwise-xor/n . all) (fold-left (lambda (a b) (bitwise-xor a b)) 0 all))
(define (bit-set? index n) (odd? (arithmetic-shift n (- index))))

;;; More of SRFI 1

;; `length` without its check, for the procedures that take a dotted list. The logic drops that check
;; too, so claims have `length` in its place, which is what stored proofs expect.
(define (%unchecked-length l) (if (pair? l) (+ 1 (%unchecked-length (cdr l))) 0))

;; `partition` and `span` in a program whose predicates may have effects.
(define (%one-pass-partition keep? l)
  (let split ((l l) (kept '()) (others '()))
    (cond ((not (pair? l)) (end-of-list 'filter l) (values (reverse kept) (reverse others)))
          ((keep? (car l)) (split (cdr l) (cons (car l) kept) others))
          (else (split (cdr l) kept (cons (car l) others))))))
(define (%one-pass-span ok? l)
  (let ((front (take-while ok? l))) (values front (list-tail l (length front)))))

(define (unzip1 l) (map car l))
(define (unzip4 l) (values (map car l) (map cadr l) (map caddr l) (map cadddr l)))
(define (unzip5 l) (values (map car l) (map cadr l) (map caddr l) (map cadddr l) (map fifth l)))
(define (circular-list? x) #false)
(define (length+ l) (length l))
(define (pair-for-each f l) (if (pair? l) (begin (f l) (pair-for-each f (cdr l))) (values)))
(define (pair-fold-right f end l) (if (pair? l) (f l (pair-fold-right f end (cdr l))) end))
(define (lset<= same? . lists)
  (or (null? lists) (chained? (lambda (a b) (%subset? same? a b)) (car lists) (cdr lists))))
(define (lset= same? . lists)
  (or (null? lists)
      (chained? (lambda (a b) (and (%subset? same? a b) (%subset? (lambda (y x) (same? x y)) b a)))
                (car lists)
                (cdr lists))))
(define (%subset? same? a b) (every (lambda (x) (and (member x b same?) #true)) a))
(define (lset-xor same? . lists)
  (reduce (lambda (b a) (append (lset-difference same? a b) (lset-difference same? b a))) '() lists))
(define (lset-diff+intersection same? l . more)
  (partition (lambda (x) (not (any (lambda (other) (member x other same?)) more))) l))
(define (features) '(r7rs prove full-unicode ratios exact-closed ieee-float))
