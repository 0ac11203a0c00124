;; bench: (main 1500)
;; bench-prints: 556788

(define (stays? re im)
  (let loop ((x 0.0) (y 0.0) (rounds 0))
    (cond ((= rounds 100) #t)
          ((> (+ (* x x) (* y y)) 4.0) #f)
          (else (loop (+ (- (* x x) (* y y)) re) (+ (* 2.0 x y) im) (+ rounds 1))))))

(define (main size)
  (define (place k) (- (/ (* 2.5 k) size) 1.5))
  (do ((k 0 (+ k 1))
       (inside 0 (if (stays? (place (quotient k size)) (place (remainder k size))) (+ inside 1) inside)))
      ((= k (* size size)) inside)))
