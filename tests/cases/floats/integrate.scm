;; bench: (main 30000000)
;; bench-prints: 3141592654

(define (integral f from to steps)
  (let ((width (/ (- to from) steps)))
    (let loop ((k 0) (sum 0.0))
      (if (< k steps) (loop (+ k 1) (+ sum (f (+ from (* width (+ k 0.5)))))) (* sum width)))))

(define (main steps)
  (inexact->exact (round (* 1e9 (integral (lambda (x) (* 4.0 (sqrt (- 1.0 (* x x))))) 0.0 1.0 steps)))))
