;; applied: rising in-place
;; applied: falling in-place
;; applied: unbound in-place
;; applied: matched in-place
;; applied: spread in-place
;; refused: by-key in-place not the integers before the pivot
;; refused: distinct in-place not the integers before the pivot
(define (rising l)
  (if (pair? l)
      (let ((p (car l)))
        (append (rising (filter (lambda (x) (<= x p)) (cdr l)))
                (list p)
                (rising (filter (lambda (x) (> x p)) (cdr l)))))
      '()))

(define (above p l)
  (cond ((null? l) '()) ((> (car l) p) (cons (car l) (above p (cdr l)))) (else (above p (cdr l)))))
(define (up-to p l)
  (cond ((null? l) '()) ((> (car l) p) (up-to p (cdr l))) (else (cons (car l) (up-to p (cdr l))))))
(define (falling l)
  (cond ((null? l) '())
        (else `(,@(falling (above (car l) (cdr l))) ,(car l) ,@(falling (up-to (car l) (cdr l)))))))

(define (unbound l)
  (if (or (null? l) (null? (cdr l)))
      l
      (append (unbound (filter (lambda (x) (< x (car l))) (cdr l)))
              (cons (car l) (unbound (filter (lambda (x) (>= x (car l))) (cdr l)))))))

(define (matched l)
  (match l
    (() '())
    ((p . rest) (append (matched (up-to p rest)) (cons p (matched (above p rest)))))))

(define (digits l sum) (if (null? l) sum (digits (cdr l) (+ (* 10 sum) (car l)))))
(define (spread l) (digits (rising l) 0))

;; Items with the same key keep their order.
(define (key x) (quotient x 10))
(define (by-key l)
  (if (null? l)
      '()
      (append (by-key (filter (lambda (x) (< (key x) (key (car l)))) (cdr l)))
              (cons (car l) (by-key (filter (lambda (x) (>= (key x) (key (car l)))) (cdr l)))))))

(define (distinct l)
  (if (null? l)
      '()
      (append (distinct (filter (lambda (x) (< x (car l))) (cdr l)))
              (cons (car l) (distinct (filter (lambda (x) (> x (car l))) (cdr l)))))))

(define kept '(31 4 15 -9 12 4 100000000000000000000 35))
(define (twice l) (list (rising l) l (falling l) l))
(list (rising kept) (falling kept) (matched kept) (by-key kept) (distinct kept) kept)
(list (twice (list 2 3 1)) (spread '(3 1 2)) (rising '()))
(list (rising '(alone)) (falling '("alone")) (rising 'none))
(falling '(2 1 . 3))
