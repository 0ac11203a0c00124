;; The expressions of the flowchart language: how to evaluate one, and how to reduce one when only
;; some of its variables are known.
;;
;; An expression is a variable, an integer, (), (quote DATUM) or (OPERATOR EXPRESSION...).
;; () is false, and a test that holds gives the symbol t.

(include "tables.scm")

(define (t-or-nil test) (if test 't '()))

(define (operate-on-one operator x)
  (case operator
    ((car) (car x))
    ((cdr) (cdr x))
    ((second) (cadr x))
    ((third) (caddr x))
    ((fourth) (cadddr x))
    ((length) (length x))
    ((atom?) (t-or-nil (not (pair? x))))
    ((number?) (t-or-nil (integer? x)))
    ((table-values) (map cdr x))
    ((generalize) x)
    ((fail) (error "the flowchart failed:" x))
    (else (error "no such operator of one operand" operator))))

(define (operate-on-two operator x y)
  (case operator
    ((=) (t-or-nil (equal? x y)))
    ((cons) (cons x y))
    ((lookup) (lookup x y))
    ((has?) (t-or-nil (has? x y)))
    ((without) (without x y))
    ((append) (append x y))
    ((+) (+ x y))
    ((-) (- x y))
    ((*) (* x y))
    ((>) (t-or-nil (> x y)))
    ((pair-up) (pair-up x y))
    ((restrict) (restrict x y))
    ((common) (common x y))
    ((difference) (difference x y))
    ((static?) (t-or-nil (static? x y)))
    (else (error "no such operator of two operands" operator))))

;; The operators `evaluate` and `reduce` take an expression as data, and that expression may use
;; them again. Each such level spends a unit of fuel, so that evaluation always ends.
(define (value-of e store fuel)
  (match e
    ((? symbol?) (lookup e store))
    ((not (? pair?)) e)
    (('quote datum) datum)
    (('list . operands) (values-of operands store fuel))
    (('evaluate code known)
     (if (> fuel 0)
         (value-of (value-of code store fuel) (value-of known store fuel) (- fuel 1))
         (error "out of fuel")))
    (('reduce code division known)
     (if (> fuel 0)
         (reduced (value-of code store fuel)
                  (value-of division store fuel)
                  (value-of known store fuel)
                  (- fuel 1))
         (error "out of fuel")))
    (('assign key value table)
     (assign (value-of key store fuel) (value-of value store fuel) (value-of table store fuel)))
    ((operator a) (operate-on-one operator (value-of a store fuel)))
    ((operator a b) (operate-on-two operator (value-of a store fuel) (value-of b store fuel)))
    (_ (error "not an expression" e))))

(define (values-of es store fuel)
  (if (pair? es)
      (cons (value-of (car es) store fuel) (values-of (cdr es) store fuel))
      '()))

;;; Partial knowledge. A division lists the variables that are known, or static

;; Can the expression be computed from the division's variables? (generalize E) has the value of E,
;; but hides it from the specializer. (fail E) waits for the run as well.
(define (static? e division)
  (match e
    ((? symbol?) (if (memq e division) #true #false))
    (('quote _) #true)
    (((or 'generalize 'fail) _) #false)
    ((_ . operands) (all-static? operands division))
    (_ #true)))

(define (all-static? es division)
  (or (not (pair? es)) (and (static? (car es) division) (all-static? (cdr es) division))))

(define (as-expression value)
  (if (or (symbol? value) (pair? value)) (list 'quote value) value))

;; Puts its value for each static part: with n known to be 3, (* x (- n 1)) becomes (* x 2).
(define (reduced e division known fuel)
  (if (static? e division)
      (as-expression (value-of e known fuel))
      (match e
        (('generalize a) (reduced a division known fuel))
        ((operator . operands) (cons operator (all-reduced operands division known fuel)))
        (_ e))))

(define (all-reduced es division known fuel)
  (if (pair? es)
      (cons (reduced (car es) division known fuel) (all-reduced (cdr es) division known fuel))
      '()))
