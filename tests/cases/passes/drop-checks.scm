;; applied: head-or drop-checks
;; applied: evens drop-checks
;; absent: head drop-checks
(define (head-or l default) (if (pair? l) (car l) default))
(define (head l) (car l))

(define (evens l) (if (pair? l) (cons (car l) (odds (cdr l))) '()))
(define (odds l) (if (pair? l) (evens (cdr l)) '()))

(list (head-or 5 0) (head-or '(1) 0) (evens '(a b c)))
(head 5)
