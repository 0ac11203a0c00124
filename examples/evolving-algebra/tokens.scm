;; From the text of a specification to its tokens.
;;
;; A comment runs from % to the end of the line. Semicolons end some statements in the thesis and
;; not others, and are never needed, so they count as blanks.

;; `kind` is `name`, `mark` or `constant`. The value is a string, or a constant's integer.
(struct token (kind value line))

;; Each comes before those that it starts with.
(define marks
  '(":==" ":=" "-->" "=/=" "<=" ">=" "(" ")" "[" "]" "{" "}" "," ":" "#" "&" "!" "=" "<" ">" "*" "+"))

(define (tokens-of text)
  (define (char-at i) (if (< i (string-length text)) (string-ref text i) #\newline))
  (define (end-of-run start ok?)
    (if (and (< start (string-length text)) (ok? start)) (end-of-run (+ start 1) ok?) start))
  (define (digit-at? i) (char<=? #\0 (char-at i) #\9))
  (define (in-line? i) (not (char=? (char-at i) #\newline)))
  (define (in-string? i) (and (in-line? i) (not (char=? (char-at i) #\"))))
  ;; A name may have hyphens, but not those of an arrow.
  (define (in-name? i)
    (or (char-alphabetic? (char-at i))
        (digit-at? i)
        (char=? (char-at i) #\_)
        (and (char=? (char-at i) #\-) (not (char=? (char-at (+ i 1)) #\-)))))
  (define (mark-at i)
    (find (lambda (mark)
            (let ((end (+ i (string-length mark))))
              (and (<= end (string-length text)) (string=? (substring text i end) mark))))
          marks))
  (let scan ((i 0) (line 1) (found '()))
    (define (emit kind value end) (scan end line (cons (token kind value line) found)))
    (let ((c (char-at i)))
      (cond ((>= i (string-length text)) (reverse found))
            ((char=? c #\newline) (scan (+ i 1) (+ line 1) found))
            ((or (char-whitespace? c) (char=? c #\;)) (scan (+ i 1) line found))
            ((char=? c #\%) (scan (end-of-run i in-line?) line found))
            ((char-alphabetic? c)
             (let ((end (end-of-run i in-name?))) (emit 'name (substring text i end) end)))
            ((or (digit-at? i) (and (char=? c #\-) (digit-at? (+ i 1))))
             (let ((end (end-of-run (+ i 1) digit-at?)))
               (emit 'constant (string->number (substring text i end)) end)))
            ((char=? c #\")
             (let ((end (end-of-run (+ i 1) in-string?)))
               (if (in-line? end)
                   (emit 'constant (substring text (+ i 1) end) (+ end 1))
                   (error (format "line ~a: a string is not closed" line)))))
            ((mark-at i) => (lambda (mark) (emit 'mark mark (+ i (string-length mark)))))
            (else (error (format "line ~a: no token starts with ~a" line c)))))))

;;; What the parsers ask of the tokens that are left

(define (kind-next? kind tokens) (and (pair? tokens) (eq? (token-kind (car tokens)) kind)))

;; Whether the next token is this name or mark. A string with the same letters is not.
(define (next? text tokens)
  (and (pair? tokens)
       (not (kind-next? 'constant tokens))
       (equal? (token-value (car tokens)) text)))

;; This does without `format`, which would put the parser of terms outside the logic.
(define (expected what tokens)
  (if (pair? tokens)
      (error (string-append "expected " what ", but found")
             (token-value (car tokens)) 'on 'line (token-line (car tokens)))
      (error (string-append "expected " what ", but the text ends"))))

;; The tokens after these words, which must come next.
(define (after words tokens)
  (cond ((null? words) tokens)
        ((next? (car words) tokens) (after (cdr words) (cdr tokens)))
        (else (expected (format "`~a`" (car words)) tokens))))
