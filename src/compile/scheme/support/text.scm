;;; Characters

(define (code-between? letter low high) (<= low (char->integer letter) high))
(define (control? letter) (or (code-between? letter 0 #x1f) (code-between? letter #x7f #x9f)))

(define (white? letter)
  (or (code-between? letter 9 13)
      (code-between? letter #x2000 #x200a)
      (pair? (memv (char->integer letter)
                   '(#x20 #x85 #xa0 #x1680 #x2028 #x2029 #x202f #x205f #x3000)))))

(define (in-category? letter categories) (and (memq (char-general-category letter) categories) #t))

(define (prove:char->integer x) (char->integer (a-char "char->integer" x)))
(define (prove:char-whitespace? x) (white? (a-char "char-whitespace?" x)))
(define (prove:char-numeric? x) (in-category? (a-char "char-numeric?" x) '(Nd)))
(define (prove:char-alphabetic? x)
  (or (char-alphabetic? (a-char "char-alphabetic?" x)) (in-category? x '(Lu Ll Lt Lm Lo Nl))))

(define (code-point? x) (and (whole? x) (or (<= 0 x #xd7ff) (<= #xe000 x #x10ffff))))

(define (prove:integer->char x)
  (if (code-point? x) (integer->char x) (expected "integer->char" "the code of a Unicode character" x)))

;; Guile's own `string-upcase` goes letter by letter, and so leaves a sharp s as it is.
(define (in-upper-case s)
  (on-host (guile ((@ (ice-9 i18n) string-locale-upcase) s)) (chez (string-upcase s))))
(define (in-lower-case s)
  (on-host (guile ((@ (ice-9 i18n) string-locale-downcase) s)) (chez (string-downcase s))))

;; A letter whose other case is two letters stays as it is.
(define (in-other-case change letter)
  (let ((changed (change (string letter))))
    (if (= (string-length changed) 1) (string-ref changed 0) letter)))

(define (prove:char-upcase x) (in-other-case in-upper-case (a-char "char-upcase" x)))
(define (prove:char-downcase x) (in-other-case in-lower-case (a-char "char-downcase" x)))

;; Guile's tests miss some letters, and other characters that have a case, such as Roman numerals.
(define (has-case? letter test category change)
  (or (test letter)
      (in-category? letter (list category))
      (not (or (eqv? (change letter) letter) (in-category? letter '(Lt))))))

(define (prove:char-upper-case? x)
  (has-case? (a-char "char-upper-case?" x) char-upper-case? 'Lu char-downcase))
(define (prove:char-lower-case? x)
  (has-case? (a-char "char-lower-case?" x) char-lower-case? 'Ll char-upcase))

;;; Strings

;; A string constant, from its plain stretches and the codes of its other characters.
(define (text . parts)
  (joined (map (lambda (part) (if (string? part) part (string (integer->char part)))) parts)))

(define (joined strings)
  (on-host (guile (string-concatenate strings)) (chez (apply string-append strings))))

(define (prove:string-length s) (string-length (a-string "string-length" s)))
(define (prove:string->list s) (string->list (a-string "string->list" s)))
(define (prove:string->symbol s) (string->symbol (a-string "string->symbol" s)))
(define (prove:string-upcase s) (in-upper-case (a-string "string-upcase" s)))
(define (prove:string-downcase s) (in-lower-case (a-string "string-downcase" s)))

(define (prove:symbol->string x)
  (if (symbol? x) (symbol->string x) (expected "symbol->string" "a symbol" x)))

(define (prove:string-ref s index)
  (let ((at (an-index "string-ref" index (string-length (a-string "string-ref" s)) s)))
    (string-ref s at)))

(define (prove:substring s start end)
  (an-index "substring" end (+ (string-length (a-string "substring" s)) 1) s)
  (substring s (an-index "substring" start (+ end 1) s) end))

(define (prove:string-append a b)
  (a-string "string-append" a)
  (string-append a (a-string "string-append" b)))

(define (a-list-of check who items)
  (for-each (lambda (item) (check who item)) (a-list who items))
  items)

(define (prove:string-concatenate strings) (joined (a-list-of a-string "string-concatenate" strings)))
(define (prove:list->string letters) (list->string (a-list-of a-char "list->string" letters)))

(define (prove:make-string count letter)
  (a-count "make-string" count)
  (make-string count (a-char "make-string" letter)))

(define (prove:%compare-strings a b)
  (a-list-of a-string "compare-strings" (list a b))
  (cond ((string<? a b) -1) ((string=? a b) 0) (else 1)))

(define (stands-at? s at part)
  (let ((end (+ at (string-length part))))
    (and (<= end (string-length s)) (string=? (substring s at end) part))))

(define (prove:%search-string s part start)
  (a-list-of a-string "search-string" (list s part))
  (let next ((at (an-index "search-string" start (+ (string-length s) 1) s)))
    (cond ((stands-at? s at part) at)
          ((< at (string-length s)) (next (+ at 1)))
          (else #f))))

;; The first place from `start` on whose character passes `test`, or else the length.
(define (position test s start)
  (if (or (= start (string-length s)) (test (string-ref s start))) start (position test s (+ start 1))))

(define (one-of letters) (let ((all (string->list letters))) (lambda (letter) (memv letter all))))
(define (after s start) (substring s start (string-length s)))

(define (prove:%format template items)
  (define (refuse why) (fail "format: " why))
  (define (shown directive item)
    (case directive
      ((#\a #\c #\d) (printed item 'display))
      ((#\s #\v #\w) (printed item 'write))
      (else (numeral "format" item (case directive ((#\b) 2) ((#\o) 8) (else 16))))))
  (a-string "format" template)
  (let next ((letters (string->list template)) (items (a-list "format" items)) (parts '()))
    (cond ((null? letters)
           (if (null? items) (joined (reverse parts)) (refuse "there are too many arguments")))
          ((not (eqv? (car letters) #\~)) (next (cdr letters) items (cons (string (car letters)) parts)))
          (else
           (let ((directive (if (null? (cdr letters)) #\space (char-downcase (cadr letters)))))
             (case directive
               ((#\% #\n) (next (cddr letters) items (cons "\n" parts)))
               ((#\~) (next (cddr letters) items (cons "~" parts)))
               ((#\a #\c #\d #\s #\v #\w #\b #\o #\x)
                (when (null? items) (refuse "there are too few arguments"))
                (next (cddr letters) (cdr items) (cons (shown directive (car items)) parts)))
               (else (refuse (string-append "there is no directive ~" (string directive))))))))))

;;; Writing numerals

(define (a-radix who x) (if (and (whole? x) (<= 2 x 36)) x (expected who "a base from 2 to 36" x)))

(define (prove:number->string x) (numeral "number->string" x 10))
(define (prove:number->string/2 x radix) (numeral "number->string" x (a-radix "number->string" radix)))

(define (numeral who x radix)
  (cond ((exact? (a-number who x)) (string-downcase (number->string x radix)))
        ((= radix 10) (float-numeral x))
        (else (fail who ": a float can be written only in base 10"))))

(define (float-numeral x)
  (cond ((or (not (rational? x)) (zero? x)) (number->string x))
        ((negative? x) (string-append "-" (float-numeral (abs x))))
        (else (with-shortest-digits x laid-out))))

;; Calls `use` with the significant digits of `x`, and how many of them stand before the point. Both
;; hosts find the shortest digits, and Chez Scheme writes a subnormal's precision after a bar.
(define (with-shortest-digits x use)
  (let* ((hosts (number->string x))
         (end (position (one-of "|") hosts 0))
         (mantissa-end (position (one-of "e|") hosts 0))
         (exponent (if (< mantissa-end end) (string->number (substring hosts (+ mantissa-end 1) end)) 0))
         (dot (position (one-of ".e|") hosts 0))
         (places (substring hosts (min (+ dot 1) mantissa-end) mantissa-end))
         (digits (string->number (string-append (substring hosts 0 dot) places)))
         (scale (- exponent (string-length places))))
    (let trim ((digits digits) (scale scale))
      (if (zero? (remainder digits 10))
          (trim (quotient digits 10) (+ scale 1))
          (let ((digits (number->string (tie-to-even x digits (expt 10 scale)))))
            (use digits (+ scale (string-length digits))))))))

;; Where `x` lies halfway between two numerals that both read as it, Chez Scheme writes the greater.
(define (tie-to-even x digits unit)
  (if (and (odd? digits)
           (= (inexact->exact x) (* (- digits 1/2) unit))
           (= x (as-float (* (- digits 1) unit))))
      (- digits 1)
      digits))

(define (laid-out digits point)
  (define most-whole-digits 10)
  (define most-leading-zeros 2)
  (let ((count (string-length digits)))
    (cond ((not (<= (- most-leading-zeros) point most-whole-digits))
           (string-append (substring digits 0 1) (if (> count 1) "." "") (after digits 1)
                          "e" (number->string (- point 1))))
          ((<= point 0) (string-append "0." (make-string (- point) #\0) digits))
          ((< point count) (string-append (substring digits 0 point) "." (after digits point)))
          (else (string-append digits (make-string (- point count) #\0) ".0")))))

;;; Reading numerals
;;
;; Each host also takes spellings of its own, such as 1d2 and complex numbers, so it is given none.

(define (prove:string->number s) (number-spelled (a-string "string->number" s) 10))

(define (prove:string->number/2 s radix)
  (a-string "string->number" s)
  (number-spelled s (a-radix "string->number" radix)))

(define (number-spelled s radix)
  (let prefixes ((s (string-downcase s)) (own-radix #f) (exactness #f))
    (cond ((not (and (stands-at? s 0 "#") (> (string-length s) 1)))
           (unprefixed-number s (or own-radix radix) exactness))
          ((memv (string-ref s 1) '(#\e #\i))
           (and (not exactness) (prefixes (after s 2) own-radix (string-ref s 1))))
          (else (let ((entry (assv (string-ref s 1) '((#\b . 2) (#\o . 8) (#\d . 10) (#\x . 16)))))
                  (and entry (not own-radix) (prefixes (after s 2) (cdr entry) exactness)))))))

(define infinities '(("+inf.0" . +inf.0) ("-inf.0" . -inf.0) ("+nan.0" . +nan.0) ("-nan.0" . +nan.0)))

(define (unprefixed-number s radix exactness)
  (cond ((signed ratio-spelled s radix) => (lambda (x) (if (eqv? exactness #\i) (as-float x) x)))
        ((assoc s infinities) => (lambda (entry) (and (not (eqv? exactness #\e)) (cdr entry))))
        (else (and (= radix 10) (signed decimal-spelled s (eqv? exactness #\e))))))

(define (signed parse s setting)
  (let ((magnitude (parse (if (or (stands-at? s 0 "+") (stands-at? s 0 "-")) (after s 1) s) setting)))
    (and magnitude (if (stands-at? s 0 "-") (combine * -1 magnitude) magnitude))))

(define (digits-spelled s radix)
  (define (digit letter)
    (cond ((char<=? #\0 letter #\9) (- (char->integer letter) (char->integer #\0)))
          ((char<=? #\a letter #\z) (+ 10 (- (char->integer letter) (char->integer #\a))))
          (else radix)))
  (let next ((letters (string->list s)) (value #f))
    (cond ((null? letters) value)
          ((< (digit (car letters)) radix)
           (next (cdr letters) (+ (* (or value 0) radix) (digit (car letters)))))
          (else #f))))

;; The parts of `s` before and after the first of `marks`. If it has none, the second is `default`.
(define (split-at-mark marks s default)
  (let ((at (position (one-of marks) s 0)))
    (cons (substring s 0 at) (if (< at (string-length s)) (after s (+ at 1)) default))))

(define (ratio-spelled s radix)
  (let* ((parts (split-at-mark "/" s "1"))
         (above (digits-spelled (car parts) radix))
         (below (digits-spelled (cdr parts) radix)))
    (and above below (positive? below) (/ above below))))

(define (decimal-spelled s is-exact?)
  (define most-exact-exponent 100000)
  ;; Ten to this power is infinite as a float, and its inverse is zero.
  (define beyond-floats 400)
  (let* ((parts (split-at-mark "e" s "0"))
         (mantissa (split-at-mark "." (car parts) ""))
         (digits (digits-spelled (string-append (car mantissa) (cdr mantissa)) 10))
         (exponent (signed digits-spelled (cdr parts) 10))
         (scale (and digits exponent (- exponent (string-length (cdr mantissa))))))
    (cond ((not scale) #f)
          (is-exact? (and (<= (abs scale) most-exact-exponent) (* digits (expt 10 scale))))
          (else (let ((bound (+ beyond-floats (string-length s))))
                  (as-float (* digits (expt 10 (max (- bound) (min scale bound))))))))))

;; Whether Scheme would read the word `s` as a number of any kind, even as one that is refused here.
(define (numeric? s)
  (define (real-numeral? s)
    (let ((parts (split-at-mark "/" s #f)))
      (if (cdr parts)
          (and (signed digits-spelled (car parts) 10) (digits-spelled (cdr parts) 10))
          (unprefixed-number s 10 #f))))
  ;; Whether `s` is a real part, if any, and then from `at` or before a sign, a real if any, and `i`.
  (define (rectangular? s at)
    (and (>= at 0)
         (or (and (memv (string-ref s at) '(#\+ #\-))
                  (or (= at 0) (real-numeral? (substring s 0 at)))
                  (let ((imaginary (substring s at (- (string-length s) 1))))
                    (or (= (string-length imaginary) 1) (real-numeral? imaginary))))
             (rectangular? s (- at 1)))))
  (and (> (string-length s) 0)
       ((one-of "0123456789+-.") (string-ref s 0))
       (let* ((s (string-downcase s)) (polar (split-at-mark "@" s "0")) (last (- (string-length s) 1)))
         (or (and (real-numeral? (car polar)) (real-numeral? (cdr polar)))
             (and (stands-at? s last "i") (rectangular? s (- last 1)))))))
