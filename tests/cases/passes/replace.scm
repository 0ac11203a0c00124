;; applied: odds replace
;; refused: double replace not equivalent
(define (odds n) (if (<= n 0) 0 (+ (- (* 2 n) 1) (odds (- n 1)))))
(define (squared n) (* n n))
(equivalent odds squared (when (natural? n)))

(define (double x) (+ x x))
(define (thrice x) (* 3 x))
(equivalent double thrice)

;; Outside the guard the original runs.
(list (odds 12) (odds -3) (double 5) (map odds '(2 -2)))
(odds 'x)
