;; Built-in procedures, several values, and printing.

(apply any (list odd? '(1 . 2)))
;; prints: #t
(apply map list '((1 2) (3 4)))
;; prints: ((1 3) (2 4))
(apply (lambda (a b . more) (list a b (length more))) (iota 2000))
;; prints: (0 1 1998)
(floor/ -7 2)
;; prints: -4
;; prints: 1
(receive (a . b) (values 1 2) (list a b))
;; prints: (1 (2))
(list (unfold zero? square 1- 2 list) (unfold-right zero? square 1- 3) (pair-fold cons '() '(1 2)))
;; prints: ((4 1 0) (1 4 9) ((2) (1 2)))
(list (lset-adjoin eq? '(a b) 'c 'a) (lset-union eq? '(a b c) '(c d e)))
;; prints: ((c a b) (e d a b c))
(list (lset-intersection eq? '(a b c) '(c a)) (lset-difference eq? '(a b c) '(c a)))
;; prints: ((a c) (b))
(sort '((2 a) (1 b) (2 c) (1 d)) (lambda (x y) (< (car x) (car y))))
;; prints: ((1 b) (1 d) (2 a) (2 c))
(list (list= = '(1) '(1)) (list= = '(1) '()) (tenth (iota 10)) (alist-delete 1 '((1) (2)) =))
;; prints: (#t #f 9 ((2)))
(list '|a b| '|1| "x\ny\"\\" (type-of '(1)))
;; prints: (|a b| |1| "x\ny\"\\" pair)
(begin (for-each display '(1 "a" b)) (do ((i 0 (+ i 1))) ((= i 2)) (write i)) (newline))
;; prints: 1ab01
