(define-record-type point (make-point x y) point? (x point-x) (y point-y))
(define-record-type shape (fields name))
(define-record-type circle (parent shape) (fields radius))
(struct pair-of (left right))
(list (point-y (make-point 1 2)) (point? (vector 1 2)) (equal? (make-point 1 2) (make-point 1 2)))
;; prints: (2 #f #t)
(let ((c (make-circle 'disc 3))) (list (shape? c) (shape-name c) (circle-radius c) (circle? (make-shape 'dot))))
;; prints: (#t disc 3 #f)
(guard (e (#t 'refused)) (point-x (pair-of 1 2)))
;; prints: refused

(define area (case-lambda ((side) (* side side)) ((a b) (* a b)) (more 'many)))
(list (area 3) (area 2 5) (area) (and-let* ((entry (assq 'b '((b . 1)))) ((pair? entry))) (cdr entry)))
;; prints: (9 10 many 1)
(cond-expand (no-such-feature 'theirs) ((and r7rs (not guile)) 'ours) (else 'neither))
;; prints: ours

(define-library (stack) (export (rename push add) top) (import (scheme base))
  (begin (define (hidden x s) (cons x s)) (define (push x s) (hidden x s)) (define (top s) (car s))))
(import (prefix (stack) s:))
(define (hidden) 'mine)
(list (s:top (s:add 1 '())) (hidden))
;; prints: (1 mine)

(list true nil (add1 1) (first '(1)) (empty? '()) (take-right '(a b . c) 1) (drop-right '(a b . c) 1))
;; prints: (#t () 2 1 #t (b . c) (a))

;; A parent is the type of that name in scope.
(define (other-shape) (define-record-type shape (fields a b)) (make-shape 1 2))
(define (square) (define-record-type square (parent shape) (fields side)) (make-square 'box 2))
(list (shape? (other-shape)) (shape? (square)))
;; prints: (#f #t)
(list (fold cons* '() '(a b c) '(1 2)) (fold-left list 0 '(a b) '(1 2 3)) (fold-right cons* '() '(a b) '(1 2))
      (append-map list '(a b) '(1 2)))
;; prints: ((b 2 a 1) ((0 a 1) b 2) (a 1 b 2) (a 1 b 2))
