;; Corners of syntax-rules.

(let-syntax ((m (syntax-rules () ((_ (a b ...) ...) '((b ... a) ...))))) (m (1 2 3) (4)))
;; prints: ((2 3 1) (4))
(let-syntax ((m (syntax-rules ::: () ((_ a ::: z . r) '(z r a :::))))) (m 1 2 3 . 4))
;; prints: (3 4 1 2)
(define-syntax either (syntax-rules () ((_ a b) (let ((t a)) (if t t b)))))
(let ((if list) (t 5)) (either #f t))
;; prints: 5
(define-syntax define-lister
  (syntax-rules ()
    ((_ name) (define-syntax name (syntax-rules () ((_ x (... ...)) (list x (... ...))))))))
(define-lister lister)
(lister 1 2)
;; prints: (1 2)
(let ((=> #f)) (cond (#t => 'ok)))
;; prints: ok
