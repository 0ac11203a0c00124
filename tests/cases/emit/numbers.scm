;; Every operation on numbers, where kinds are mixed and where the hosts differ.
(include "parts/attempt.scm")

(define few '(0 1 -7 9007199254740993 -1/3 0.0 -0.0 2.0 -1.5 9007199254740992.0 +inf.0 +nan.0 a))
(define many
  (append few
          (list -1 2 16 1/4 5/2 -7/2 0.5 -0.4 2.5 0.49999999999999994 1e21 1e-7 123456789012.5 0.001
                5e-324 597705472487233.25 1.7976931348623157e308 -inf.0 (expt 10 400) (+ 1 (expt 10 401))
                (/ 1 (expt 10 320)) (- (expt 2 64)) "1")))

(on-each-pair few few + - * / quotient remainder modulo < <= = > >= max min atan eqv? gcd)
(on-each-pair '(0 -2 2/3 0.0 -8.0 1.1 +nan.0) '(0 3 -1 100 1/2 -1.0 100.0 +inf.0 a) expt)
(on-each many
  - abs floor ceiling round truncate exact inexact numerator denominator sqrt exp log sin cos tan asin
  acos atan number? integer? rational? exact-integer? natural? exact? inexact? finite? infinite? nan?
  zero? type-of number->string bit-count integer-length exact-integer-sqrt equal-hash)
(on-each-pair (list 255 -35/36 1.5 (expt 3 50)) '(2 10 16 36 1 37) number->string)

(define bits (list 0 5 -6 (expt 2 70) (- 1 (expt 2 65)) 2.0))
(on-each-pair bits bits bitwise-and bitwise-ior bitwise-xor)
(on-each-pair bits '(0 3 -1 -100 64 a) arithmetic-shift)

(on-each-pair '("1" "-0" "+5/10" "1/0" "1/-2" "1.5" "-0.0" ".5" "5." "." "1e3" "1E-400" "1e400" "1e" "1d2"
                "+inf.0" "-NaN.0" "inf" "1+2i" "#xff" "#e1.25" "#i1/3" "#x#e10" "#e#e1" "#b2" "" "-" "ff"
                "#i-0" "2.2250738585072011e-308" 5)
              '(10 16)
              string->number)

(on-each (list 10 1000000 (expt 2 62) (expt 2 63) (expt 10 30) 1.0 2.5 0 1/2) random)
(random-seed 7)
(random 1000)
(remainder (expt 7 20000) 1000)
(gcd (expt 6 100) (expt 10 80))
