;;; Arithmetic
;;
;; The hosts agree on exact numbers, and on two floats. They differ where the kinds are mixed, as in
;; (* 0 1.5), so no mixed operation is left to them.

(define whole? (on-host (guile exact-integer?) (chez (lambda (x) (or (fixnum? x) (bignum? x))))))
(define (float? x) (on-host (guile (and (real? x) (inexact? x))) (chez (flonum? x))))
(define (as-float x) (exact->inexact x))

(define prove:number? number?)
(define prove:rational? rational?)
(define prove:integer? integer?)
(define prove:exact-integer? whole?)
(define (prove:natural? x) (and (whole? x) (>= x 0)))

(define (check-numbers who a b) (a-number who a) (a-number who b))

;; One float makes the result a float.
(define (combine operation a b)
  (if (or (float? a) (float? b)) (operation (as-float a) (as-float b)) (operation a b)))

(define (prove:+ a b) (if (and (whole? a) (whole? b)) (+ a b) (general+ a b)))
(define (prove:- a b) (if (and (whole? a) (whole? b)) (- a b) (general- a b)))
(define (prove:* a b) (if (and (whole? a) (whole? b)) (* a b) (general* a b)))

(define (general+ a b)
  (check-numbers "+" a b)
  (cond ((eqv? a 0) b) ((eqv? b 0) a) (else (combine + a b))))

(define (general- a b)
  (check-numbers "-" a b)
  (cond ((eqv? b 0) a) ((eqv? a 0) (combine * -1 b)) (else (combine - a b))))

(define (general* a b)
  (check-numbers "*" a b)
  (if (or (eqv? a 0) (eqv? b 0)) 0 (combine * a b)))

(define (fail-division who a) (fail who ": division of " (brief a) " by zero"))

(define (prove:/ a b)
  (check-numbers "/" a b)
  (if (eqv? b 0) (fail-division "/" a) (combine / a b)))

(define (divide who operation a b)
  (cond ((and (whole? a) (whole? b) (not (eqv? b 0))) (operation a b))
        ((not (integer? a)) (expected who "an integer" a))
        ((not (integer? b)) (expected who "an integer" b))
        ((zero? b) (fail-division who a))
        (else (as-float (operation (inexact->exact a) (inexact->exact b))))))

(define (prove:quotient a b) (divide "quotient" quotient a b))
(define (prove:remainder a b) (divide "remainder" remainder a b))
(define (prove:modulo a b) (divide "modulo" modulo a b))

;; Numbers are ordered by their exact values.
(define (compare who ordered? a b)
  (check-numbers who a b)
  (cond ((eq? (float? a) (float? b)) (ordered? a b))
        ((not (rational? a)) (ordered? a 0.0))
        ((not (rational? b)) (ordered? 0.0 b))
        (else (ordered? (inexact->exact a) (inexact->exact b)))))

(define (prove:< a b) (if (and (whole? a) (whole? b)) (< a b) (compare "<" < a b)))
(define (prove:> a b) (if (and (whole? a) (whole? b)) (> a b) (compare ">" > a b)))
(define (prove:<= a b) (if (and (whole? a) (whole? b)) (<= a b) (compare "<=" <= a b)))
(define (prove:>= a b) (if (and (whole? a) (whole? b)) (>= a b) (compare ">=" >= a b)))
(define (prove:= a b) (if (and (whole? a) (whole? b)) (= a b) (compare "=" = a b)))
(define (prove:zero? x) (zero? (a-number "zero?" x)))

;; A limit is no failure that a handler sees.
(define (check-bits count)
  (when (> count (expt 2 26)) (give-up "the number would be too large")))

(define (prove:power base exponent)
  (check-bits (* (- (integer-length (abs base)) 1) exponent))
  (expt base exponent))

(define (prove:root square)
  (call-with-values (lambda () (exact-integer-sqrt square)) (lambda (root rest) root)))

(define prove:common-divisor gcd)

;;; Fractions and floats

(define (not-a-number? x) (and (float? x) (nan? x)))

(define (exact-value who x)
  (if (rational? (a-number who x)) (inexact->exact x) (expected who "a finite number" x)))

(define (prove:%exact x) (exact-value "exact" x))
(define (prove:inexact x) (as-float (a-number "inexact" x)))
(define (prove:%exact? x) (exact? (a-number "exact?" x)))
(define (prove:%inexact? x) (inexact? (a-number "inexact?" x)))
(define (prove:%finite? x) (rational? (a-number "finite?" x)))
(define (prove:%infinite? x) (not (or (rational? (a-number "infinite?" x)) (nan? x))))
(define (prove:%nan? x) (not-a-number? (a-number "nan?" x)))
(define (prove:%abs x) (abs (a-number "abs" x)))

(define (as-exact-as x result) (if (float? x) (as-float result) result))
(define (prove:%numerator x) (as-exact-as x (numerator (exact-value "numerator" x))))
(define (prove:%denominator x) (as-exact-as x (denominator (exact-value "denominator" x))))

;; A float keeps its sign when it is rounded to zero.
(define (rounded who operation x)
  (let ((result (operation (a-number who x))))
    (if (and (float? x) (zero? result)) (* 0.0 x) result)))

(define (prove:%floor x) (rounded "floor" floor x))
(define (prove:%ceiling x) (rounded "ceiling" ceiling x))
(define (prove:%truncate x) (rounded "truncate" truncate x))

;; Guile adds a half to a float, which can itself round.
(define (prove:%round x)
  (rounded "round" (lambda (x) (if (rational? x) (as-exact-as x (round (inexact->exact x))) x)) x))

(define (extreme who yields? a b)
  (let ((chosen (if (compare who yields? a b) b a)))
    (cond ((or (not-a-number? a) (not-a-number? b)) +nan.0)
          ((or (float? a) (float? b)) (as-float chosen))
          (else chosen))))

(define (prove:%max a b) (extreme "max" < a b))
(define (prove:%min a b) (extreme "min" > a b))

(define (fail-complex who x)
  (fail who ": the result for " (brief x) " is complex, and there are no complex numbers"))

;; C's `pow`. Where the exponent is whole Guile multiplies, which rounds more than once.
(define float-power
  (on-host (guile (let ((double (@ (system foreign) double)))
                    ((@ (system foreign) pointer->procedure)
                     double (dynamic-func "pow" (dynamic-link)) (list double double))))
           (chez (foreign-procedure "(cs)pow" (double double) double))))

(define (prove:%expt base exponent)
  (check-numbers "expt" base exponent)
  (cond ((eqv? exponent 0) 1)
        ((and (exact? base) (whole? exponent))
         (check-bits (* (abs exponent) (integer-length (* (numerator base) (denominator base)))))
         (expt base exponent))
        ((and (< (as-float base) 0.0) (not (integer? exponent)) (rational? exponent))
         (fail-complex "expt" base))
        (else (float-power (as-float base) (as-float exponent)))))

(define (prove:sqrt x)
  (cond ((negative? (a-number "sqrt" x)) (fail-complex "sqrt" x))
        ((float? x) (if (positive? x) (sqrt x) x))
        (else (let ((near (/ (prove:root (numerator x)) (prove:root (denominator x)))))
                (cond ((= (* near near) x) near)
                      ;; The square may be too large for a float when its root is not.
                      ((not (rational? (as-float x))) (as-float near))
                      (else (sqrt (as-float x))))))))

;; `function` of a float. It has an exact value at the one argument `special`.
(define (transcendental who function x special value)
  (cond ((eqv? (a-number who x) special) value)
        ((not-a-number? x) x)
        (else (let ((result (function (as-float x))))
                (if (real? result) result (fail-complex who x))))))

(define (prove:exp x) (transcendental "exp" exp x 0 1))
(define (prove:sin x) (transcendental "sin" sin x 0 0))
(define (prove:cos x) (transcendental "cos" cos x 0 1))
(define (prove:tan x) (transcendental "tan" tan x 0 0))
(define (prove:asin x) (transcendental "asin" asin x 0 0))
(define (prove:acos x) (transcendental "acos" acos x 1 0))
(define (prove:atan x) (transcendental "atan" atan x 0 0))

(define (prove:log x)
  (if (and (whole? x) (= (as-float x) +inf.0))
      (let ((dropped (- (integer-length x) 64)))
        (+ (log (as-float (ash x (- dropped)))) (* (as-float dropped) (log 2.0))))
      (transcendental "log" (lambda (x) (if (zero? x) -inf.0 (log x))) x 1 0)))

(define (prove:atan/2 y x)
  (check-numbers "atan" y x)
  (if (and (eqv? y 0) (exact? x) (positive? x)) 0 (atan (as-float y) (as-float x))))

;;; Bits

(define (an-integer who x) (if (whole? x) x (expected who "an exact integer" x)))
(define (on-bits who operation a b) (an-integer who a) (operation a (an-integer who b)))

(define (prove:bitwise-and a b) (on-bits "bitwise-and" logand a b))
(define (prove:bitwise-ior a b) (on-bits "bitwise-ior" logior a b))
(define (prove:bitwise-xor a b) (on-bits "bitwise-xor" logxor a b))
(define (prove:integer-length n) (integer-length (an-integer "integer-length" n)))

(define (prove:bit-count n)
  ((on-host (guile logcount) (chez bitwise-bit-count))
   (if (negative? (an-integer "bit-count" n)) (lognot n) n)))

(define (prove:arithmetic-shift n distance)
  (define (shift n distance)
    (cond ((zero? n) 0)
          ((negative? distance) (ash n (max distance (- (integer-length n)))))
          (else (check-bits (+ distance (integer-length n))) (ash n distance))))
  (on-bits "arithmetic-shift" shift n distance))

;;; Random numbers
;;
;; The runtime's generator, WyRand, with its first seed, so that a script draws the same numbers.

(define word-limit (expt 2 64))
(define (low-word n) (modulo n word-limit))
(define (high-word n) (quotient n word-limit))
(define (folded-product a b) (logxor (low-word (* a b)) (high-word (* a b))))

(define random-state-word 1)

(define (random-word)
  (set! random-state-word (low-word (+ random-state-word #x2d358dccaa6c78a5)))
  (folded-product random-state-word (logxor random-state-word #x8bb84b93962eacc9)))

(define (prove:random-seed seed) (set! random-state-word (a-count "random-seed" seed)) nothing)

(define (prove:%random bound)
  (cond ((not (and (or (whole? bound) (float? bound)) (positive? bound)))
         (expected "random" "a positive integer or float" bound))
        ((float? bound)
         (let ((share (/ (as-float (ash (random-word) -1)) (as-float (expt 2 63)))))
           (if (< share 1.0) (* bound share) (prove:%random bound))))
        ((< bound (expt 2 63))
         ;; The lowest products are drawn again, so that every result is as likely.
         (let ((product (* (random-word) bound)))
           (if (< (low-word product) (modulo word-limit bound))
               (prove:%random bound)
               (high-word product))))
        (else (let more ((drawn 0) (place 1))
                (if (> place (* bound word-limit))
                    (modulo drawn bound)
                    (more (+ drawn (* place (random-word))) (* place word-limit)))))))
