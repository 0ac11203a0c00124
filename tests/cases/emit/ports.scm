;; Standard input, string ports, files, and `read`.
;; input: first λine
;; input: (a "b\x41;" #\λ . 1.5) #(1 #t) rest
;; input: xy
(include "parts/attempt.scm")

(list (read-line) (read) (read) (read-line) (peek-char) (read-char) (read-string 5) (read-char) (read))

(define (read-all text)
  (let ((port (open-input-string text)))
    (let next ((datum (read port))) (if (eof-object? datum) '() (cons datum (next (read port)))))))
(on-each '("'a `(b ,c ,@d)" "[a . (b)] ; comment" "#|a #|b|# |# #;(c) d" "|a b|c |\\x;| a||b" "#\\( #\\x41 #\\Space #\\x"
           "#true #F #xff -1/2 1e2 +.5 + ... 1+" "\"a\\n\\\n   b\"" "#!fold-case Abc" "a(b)\"c\"'d" "#%a #:b"
           "(a" "( . a)" "(a . b c)" "\"\\q\"" "#\\nonesuch" "#q" "1+2i" "{" "(')")
  read-all)
(on-each '(")" "(]" "\"a" "|a" "#|a" "1/0" "#u8(1)" "#0=a")
  (lambda (text) (guard (e ((read-error? e) 'unreadable)) (read-all text))))
(let ((port (open-input-string "a\r\nb\rc\n\nd"))) (map (lambda (k) (read-line port)) (iota 6)))

(with-output-to-string (lambda () (write "a") (display #\λ) (newline)))
(define closed (open-output-string))
(close-port closed)
(output-port-open? closed)
(on-each (list closed (current-output-port) 5) get-output-string (lambda (port) (write 1 port)))
(display "to the other stream" (current-error-port))
(flush-output-port)

(call-with-output-file "made.txt" (lambda (port) (write '(λ "b") port) (display "\r\nnext" port)))
(file-exists? "made.txt")
(call-with-input-file "made.txt" (lambda (port) (list (read port) (read-string 20 port))))
(delete-file "made.txt")
(on-each '("made.txt" 5) file-exists? open-input-file delete-file)
(guard (e ((file-error? e) 'refused)) (open-output-file "no/such/folder"))

(equal? (cdr (assoc "PATH" (get-environment-variables))) (get-environment-variable "PATH"))
(list (cdr (command-line)) (get-environment-variable "NO_SUCH_VARIABLE") (< 1e9 (current-second) 1e10))
