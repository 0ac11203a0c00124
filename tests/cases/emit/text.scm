;; Characters, strings and symbols, with the escapes on which the hosts differ.
(include "parts/attempt.scm")

(define letters '(#\a #\Z #\7 #\space #\newline #\tab #\null #\delete #\x1b #\xc #\x85 #\xa0 #\( #\\ #\;
                  #\ß #\λ #\Σ #\½ #\٣ #\Ⅳ #\x1F600 "a"))
(on-each letters
  char->integer char-upcase char-downcase char-alphabetic? char-numeric? char-whitespace?
  char-upper-case? char-lower-case? digit-value string equal-hash)
(on-each '(65 955 55296 1114112 -1 65.0) integer->char)

(define strings '("" "abc" "a\x1b;[0m\a\r\n\t\"\\|" "Straße ΟΔΟΣ" "\x0;\x200b;" "two words" "1+" "+i" "-"
                  "1/0" "1e5" "1@2" "+inf.0" "-NaN.0x" "1-2i" "..." "." "#a" "#%a" "#:a" "a'b" "||" "“a”" "Abc"
                  "a name of more than thirty-two letters" abc))
(on-each strings
  string-length string->list string->symbol string-upcase string-downcase symbol->string equal-hash
  (lambda (s) (equal-hash (string->symbol s))))
(on-each-pair '("" "ab" "abc" "λ" 1) '("" "b" "abc" 1) string-append string<? string=? string-contains)
(on-each-pair '("aλc" a) '(0 2 3 4 -1 1.0) string-ref substring (lambda (s k) (substring s 1 k)))
(on-each-pair '(0 2 -1) '(#\λ 1) make-string)
(on-each '(() (#\a #\λ) (#\a 1) (#\a . #\b) ("a" "b")) list->string string-concatenate)
(on-each-pair '("~a ~s~%" "~x~~~B" "~a" "~q" "~" 1) '(() ("a" "b") (255 5) (1.5 1))
  (lambda (template items) (apply format #false template items)))

'(|two words| |\x;| 1+ a:b "\x1b;" #\λ #(|A b| (1.5 . "λ")) 'a `(b ,c ,@d))
(display '("λ" #\λ |two words|))
