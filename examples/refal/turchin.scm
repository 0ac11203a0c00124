;; Turchin's examples of transformation, restated in Scheme.
;; prints: (c c c d)
;; prints: (c c c d)
;; prints: (1 1 1)
;; prints: (1 1 0 1)

;;; Two passes over a list

(define (a->b l) (if (pair? l) (cons (if (eq? (car l) 'a) 'b (car l)) (a->b (cdr l))) '()))
(define (b->c l) (if (pair? l) (cons (if (eq? (car l) 'b) 'c (car l)) (b->c (cdr l))) '()))

(define (two-passes l) (b->c (a->b l)))

;;; The same, where the first pass has an accumulator. Driving alone never gets past that

(define (a->b/onto done l)
  (if (pair? l)
      (a->b/onto (append done (list (if (eq? (car l) 'a) 'b (car l)))) (cdr l))
      done))

(define (two-passes/onto l) (b->c (a->b/onto '() l)))

;;; A loop that tests the same flag in every round, and the loops that it is made of

(define (switched up? n x) (if (> n 0) (switched up? (- n 1) (if up? (+ x n) (* x n))) x))

(define (adding n x) (if (> n 0) (adding (- n 1) (+ x n)) x))
(define (multiplying n x) (if (> n 0) (multiplying (- n 1) (* x n)) x))
(define (unswitched up? n x) (if up? (adding n x) (multiplying n x)))

;;; Unary addition

(define (unary? n) (if (pair? n) (and (eq? (car n) 1) (unary? (cdr n))) (null? n)))
(define (plus m n) (if (pair? n) (cons 1 (plus m (cdr n))) m))

;;; Binary addition, with the least significant digit first

(define (binary? n) (if (pair? n) (and (memv (car n) '(0 1)) (binary? (cdr n))) (null? n)))

(define (add x y)
  (cond ((not (pair? y)) x)
        ((not (pair? x)) y)
        ((eqv? (car y) 0) (cons (car x) (add (cdr x) (cdr y))))
        ((eqv? (car x) 0) (cons 1 (add (cdr x) (cdr y))))
        (else (cons 0 (add (add (cdr x) '(1)) (cdr y))))))

;;; Driving in Refal may turn each first function into the second. Here it may not

(define (only-a s) (match s ('a 'a)))
(define (twins l) (match l ((s s) (only-a s)) (_ l)))
(define (twins/driven l) (match l (('a 'a) 'a) (_ l)))

(define (spin l) (if (and (pair? l) (eq? (car l) '*)) (spin '(*)) l))
(define (bracketed? l) (pair? (list (spin l))))
(define (bracketed?/driven l) #true)

(two-passes '(a b c d))
(two-passes/onto '(a b c d))
(plus '(1) '(1 1))
(add '(1 0 1) '(0 1 1))
