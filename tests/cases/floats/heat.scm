;; bench: (main 30000)
;; bench-prints: 4254079

(define (spread! from to)
  (do ((i 1 (+ i 1))) ((= i (- (vector-length from) 1)))
    (vector-set! to i (* 0.25 (+ (vector-ref from (- i 1)) (* 2.0 (vector-ref from i)) (vector-ref from (+ i 1)))))))

(define (main rounds)
  (let ((rod (make-vector 1000 1.0)) (spare (make-vector 1000 1.0)))
    (vector-set! rod 500 1000.0)
    (do ((k 0 (+ k 2))) ((>= k rounds) (inexact->exact (round (* 1e6 (vector-ref rod 500)))))
      (spread! rod spare)
      (spread! spare rod))))
