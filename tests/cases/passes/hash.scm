;; applied: lookup hash
(define (lookup key table)
  (cond ((null? table) #false) ((= key (caar table)) (cdar table)) (else (lookup key (cdr table)))))
(define (squares n) (map (lambda (k) (cons (modulo k 70) (* k k))) (iota n)))
(define (all table) (map (lambda (k) (lookup k table)) (iota 80)))
(all (squares 100))

;; applied: common hash
(define (common a b) (filter (lambda (x) (member x b)) a))
(common '((1) "one" 60 #\a) (append (iota 60) '(#\a "one" (1))))

;; It stops at a larger key too.
;; absent: up-to hash
(define (up-to key l) (and (pair? l) (or (= key (car l)) (and (> key (car l)) (up-to key (cdr l))))))
(map (lambda (k) (up-to k (append (iota 50) '(99 70)))) '(7 70))

;; A procedure is a key like any other.
(define (double x) (* 2 x))
(map (lambda (n) (and (member double (append (iota n) (list double))) n)) '(0 1 50))

;; An item that is no entry must still be an error.
(all (append (squares 50) '(oops) (squares 100)))
