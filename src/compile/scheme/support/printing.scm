;;; Printing
;;
;; A style is `display`, `write`, or `source`, in which messages show a value.

(define (printed x style)
  (let ((parts '()))
    (print-with (lambda (part) (set! parts (cons part parts))) x style)
    (joined (reverse parts))))

(define abbreviations '((quote . "'") (quasiquote . "`") (unquote . ",") (unquote-splicing . ",@")))

;; Gives `put` the text of `x`, piece by piece.
(define (print-with put x style)
  (define (print x open-vectors)
    (cond ((and (eq? style 'source) (list? x) (= (length x) 2) (assq (car x) abbreviations))
           => (lambda (entry) (put (cdr entry)) (print (cadr x) open-vectors)))
          ((pair? x) (put "(") (print (car x) open-vectors) (print-tail (cdr x) ")" open-vectors))
          ((vector? x)
           (cond ((memq x open-vectors) (put "#<cycle>"))
                 (else (put "#") (print (vector->list x) (cons x open-vectors)))))
          ((instance? x)
           ;; The fields of a port or a promise are nobody's business.
           (let* ((name (instance-name x)) (is-private? (stands-at? name 0 "#%")))
             (put "#<")
             (put (if is-private? (after name 2) name))
             (print-tail (if is-private? '() (instance-fields x)) ">" open-vectors)))
          (else (put (atom-text x style)))))
  (define (print-tail x bracket open-vectors)
    (cond ((null? x) (put bracket))
          ((pair? x) (put " ") (print (car x) open-vectors) (print-tail (cdr x) bracket open-vectors))
          (else (put " . ") (print x open-vectors) (put bracket))))
  (print x '()))

;; The type of a record that extends another is a pair of its name and that one's type.
(define (instance-name x)
  (let* ((kind (instance-kind x)) (name (if (pair? kind) (car kind) kind)))
    (if (symbol? name) (symbol->string name) "record")))

(define (atom-text x style)
  (cond ((whole? x) (number->string x))
        ((number? x) (numeral "write" x 10))
        ((symbol? x) (if (eq? style 'display) (symbol->string x) (written-symbol (symbol->string x))))
        ((string? x) (if (eq? style 'display) x (between #\" x)))
        ((char? x) (if (eq? style 'display) (string x) (written-char x)))
        ((null? x) "()")
        ((boolean? x) (if (eq? style 'source) (if x "#true" "#false") (if x "#t" "#f")))
        ((cell? x) "#<variable>")
        (else "#<procedure>")))

;; The first name of each is the one that is written.
(define character-names
  '((32 . "space") (10 . "newline") (9 . "tab") (13 . "return") (0 . "null") (7 . "alarm")
    (8 . "backspace") (27 . "escape") (127 . "delete") (0 . "nul") (10 . "linefeed") (27 . "esc")
    (27 . "altmode") (127 . "rubout") (12 . "page")))

(define escape-letters '((7 . #\a) (8 . #\b) (9 . #\t) (10 . #\n) (13 . #\r)))

(define (blank? letter) (or (white? letter) (memv (char->integer letter) '(#x200b #x2060 #xfeff))))
(define (invisible? letter) (or (control? letter) (and (blank? letter) (not (eqv? letter #\space)))))
(define (curly-quote? letter) (or (code-between? letter #x2018 #x201f) (= (char->integer letter) #xb4)))
(define (hex-code letter) (numeral "write" (char->integer letter) 16))

(define (written-char letter)
  (string-append "#\\"
                 (cond ((assv (char->integer letter) character-names) => cdr)
                       ((invisible? letter) (string-append "x" (hex-code letter)))
                       (else (string letter)))))

(define (between mark s)
  (define (escaped letter)
    (cond ((or (eqv? letter mark) (eqv? letter #\\)) (string #\\ letter))
          ((char<=? #\space letter #\~) (string letter))
          ((assv (char->integer letter) escape-letters) => (lambda (entry) (string #\\ (cdr entry))))
          ((invisible? letter) (string-append "\\x" (hex-code letter) ";"))
          (else (string letter))))
  (string-append (string mark) (joined (map escaped (string->list s))) (string mark)))

(define punctuation? (one-of " ()[]{}\";'`,|\\"))

;; Whether a word starts as a boolean, a character or a number with a prefix does.
(define (hash-word? s)
  (and (stands-at? s 0 "#") (not (stands-at? s 0 "#%")) (not (stands-at? s 0 "#:"))))

(define (written-symbol name)
  (define (special? letter)
    (and (not (char<=? #\a letter #\z))
         (or (punctuation? letter) (invisible? letter) (curly-quote? letter))))
  (cond ((string=? name "") "|\\x;|")
        ((string=? name "||") name)
        ((or (string=? name ".") (hash-word? name) (numeric? name)
             (assoc (string-downcase (substring name 0 (min 6 (string-length name)))) infinities)
             (< (position special? name 0) (string-length name)))
         (between #\| name))
        (else name)))

;; Short enough for a message, however large `x` is.
(define (brief x)
  (define room 60)
  (define longest-text 200)
  (define (huge? x) (and (whole? x) (>= (integer-length (abs x)) 1024)))
  (define (bits x) (number->string (integer-length (abs x))))
  (define (word . parts) (string->symbol (joined parts)))
  (define (shortened s)
    (let next ((at 0) (bytes 0))
      (if (= at (string-length s))
          s
          (let ((bytes (+ bytes (bytevector-length (string->utf8 (substring s at (+ at 1)))))))
            (if (> bytes longest-text)
                (string-append (substring s 0 at) "...")
                (next (+ at 1) bytes))))))
  (define (abridged x)
    (cond ((huge? x) (word "<an-integer-of-" (bits x) "-bits>"))
          ((string? x) (shortened x))
          ((symbol? x) (word (shortened (symbol->string x))))
          ((closure? x) '<procedure>)
          ((cell? x) '<variable>)
          ((instance? x)
           (list->vector (cons (word "<" (instance-name x) ">") (abridged (instance-fields x)))))
          ((vector? x) (list->vector (abridged (vector->list x))))
          ((not (pair? x)) x)
          ((= room 0) (list (word "...")))
          (else (set! room (- room 1))
                (let ((first (abridged (car x)))) (cons first (abridged (cdr x)))))))
  (if (huge? x) (string-append "an integer of " (bits x) " bits") (printed (abridged x) 'source)))
