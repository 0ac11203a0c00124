;; A ripple-carry adder, made of gates. A number is a list of booleans, the least significant first.
;; prints: (#t #t #f #t)
;; prints: 11

(define (xor a b) (if a (not b) b))

(define (sum-bit a b carry) (xor (xor a b) carry))
(define (carry-bit a b carry) (or (and a b) (and (xor a b) carry)))

;; The two numbers have the same width, and their sum is one bit wider.
(define (add xs ys carry)
  (if (pair? xs)
      (cons (sum-bit (car xs) (car ys) carry)
            (add (cdr xs) (cdr ys) (carry-bit (car xs) (car ys) carry)))
      (list carry)))

(define (weight bit) (if bit 1 0))
(define (value bits) (if (pair? bits) (+ (weight (car bits)) (* 2 (value (cdr bits)))) 0))

(add '(#t #f #t) '(#f #t #t) #f)
(value (add '(#t #f #t) '(#f #t #t) #f))
