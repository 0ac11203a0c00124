;; Recursion with no recursive definition, through a fixed-point combinator for a strict language.
;; prints: 265252859812191058636308480000000
;; prints: (0 1 1 2 3 5 8 13 21 34)
;; prints: 9

;; The inner lambda delays `(self self)`, which would otherwise never end.
(define (fix step)
  ((lambda (self) (self self))
   (lambda (self) (step (lambda arguments (apply (self self) arguments))))))

(define ((factorial-step again) n)
  (if (= n 0) 1 (* n (again (- n 1)))))

(define ((fibonacci-step again) n)
  (if (< n 2) n (+ (again (- n 1)) (again (- n 2)))))

(define ((ackermann-step again) m n)
  (cond ((= m 0) (+ n 1))
        ((= n 0) (again (- m 1) 1))
        (else (again (- m 1) (again m (- n 1))))))

((fix factorial-step) 30)
(map (fix fibonacci-step) (iota 10))
((fix ackermann-step) 2 3)
