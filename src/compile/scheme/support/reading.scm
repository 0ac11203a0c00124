;;; `read`
;;
;; The hosts' readers each have a syntax of their own, so this follows `syntax::reader`.

(define (fail-reading . parts) (apply fail "read: " parts))

(define (prove:%read number)
  (define source (source-of number))
  (define folds-case? #f)

  ;; A datum in a list of its own, or else a closing bracket, `dot` or `end`.
  (define (token)
    (take-until (lambda (letter) (not (blank? letter))) source)
    (let ((letter (source #f)))
      (case letter
        ((#f) 'end)
        ((#\;) (take-until line-end? source) (token))
        ((#\( #\[) (source #t) (list (items (if (eqv? letter #\() #\) #\]) #t)))
        ((#\) #\]) (source #t))
        ((#\{ #\}) (fail-reading "braces are not supported"))
        ((#\') (source #t) (abbreviated 'quote))
        ((#\`) (source #t) (abbreviated 'quasiquote))
        ((#\,) (source #t) (abbreviated (if (take-if source #\@) 'unquote-splicing 'unquote)))
        ((#\") (source #t) (list (unescaped source #\")))
        ((#\#) (source #t) (after-hash))
        (else (word "")))))

  (define (refuse found why)
    (fail-reading
     (case found ((end) "the input ends inside a datum") ((dot) "misplaced dot") (else why))))

  (define (datum purpose)
    (let ((found (token)))
      (if (pair? found) (car found) (refuse found (string-append "expected a datum " purpose)))))

  (define (abbreviated name) (list (list name (datum "to go with this quote mark"))))

  (define (items closer may-have-dot?)
    (let next ((reversed '()))
      (let ((found (token)))
        (cond ((pair? found) (next (cons (car found) reversed)))
              ((eqv? found closer) (reverse reversed))
              ((and (eq? found 'dot) may-have-dot? (pair? reversed))
               (let* ((tail (datum "after the dot")) (found (token)))
                 (if (eqv? found closer)
                     (append (reverse reversed) tail)
                     (refuse found "only one datum may follow a dot"))))
              (else (refuse found "these brackets do not match"))))))

  (define (after-hash)
    (cond ((take-if source #\() (list (list->vector (items #\) #f))))
          ((take-if source #\;) (datum "to comment out") (token))
          ((take-if source #\|) (skip-block-comment source) (token))
          ((take-if source #\\)
           (let ((first (or (source #t) (fail-reading "there is no such character"))))
             (list (character-named (string-append (string first) (take-until delimiter? source))))))
          (else (word "#"))))

  (define (word start)
    (let ((s (string-append start (take-until delimiter? source))))
      (cond ((eqv? (source #f) #\|) (list (string->symbol (name-from s))))
            ((string=? s ".") 'dot)
            ((member s '("#!r6rs" "#!r7rs")) (token))
            ((member s '("#!fold-case" "#!no-fold-case"))
             (set! folds-case? (string=? s "#!fold-case"))
             (token))
            ((member (string-downcase s) '("#t" "#true")) (list #t))
            ((member (string-downcase s) '("#f" "#false")) (list #f))
            ((number-spelled s 10) => list)
            ((hash-word? s) (fail-reading "unknown `#` syntax"))
            ((numeric? s) (fail-reading "complex numbers are not supported"))
            (else (list (string->symbol (name-from s)))))))

  ;; A name that starts with `plain`, and may go on between bars.
  (define (name-from plain)
    (let ((plain (if folds-case? (in-lower-case plain) plain)))
      (if (take-if source #\|)
          (let ((barred (if (take-if source #\|) "||" (unescaped source #\|))))
            (string-append plain barred (name-from (take-until delimiter? source))))
          plain)))

  (let ((found (token)))
    (cond ((pair? found) (car found))
          ((eq? found 'end) end-of-file)
          (else (refuse found "this bracket closes nothing")))))

(define (delimiter? letter) (or (blank? letter) (and (punctuation? letter) (not (eqv? letter #\\)))))

(define (skip-block-comment source)
  (let ((letter (or (source #t) (fail-reading "this block comment is never closed"))))
    (unless (and (eqv? letter #\|) (take-if source #\#))
      (when (and (eqv? letter #\#) (take-if source #\|)) (skip-block-comment source))
      (skip-block-comment source))))

(define (character-coded digits)
  (let ((code (digits-spelled (string-downcase digits) 16)))
    (and (code-point? code) (integer->char code))))

(define (character-named name)
  (let ((named (filter (lambda (entry) (string-ci=? (cdr entry) name)) character-names)))
    (cond ((= (string-length name) 1) (string-ref name 0))
          ((pair? named) (integer->char (caar named)))
          ((and (char-ci=? (string-ref name 0) #\x) (character-coded (after name 1))))
          (else (fail-reading "there is no such character")))))

;; The text up to the next `mark`, which is taken too.
(define (unescaped source mark)
  (let next ((parts '()))
    (let* ((plain (take-until (one-of (string mark #\\)) source)) (letter (source #t)))
      (cond ((eqv? letter mark) (joined (reverse (cons plain parts))))
            (letter (next (cons (escaped-text source mark) (cons plain parts))))
            (else (fail-reading (if (eqv? mark #\") "this string" "this `|`") " is never closed"))))))

;; What the text after a backslash stands for.
(define (escaped-text source mark)
  (define (refuse) (fail-reading "invalid escape"))
  (define (skip-indent) (take-until (lambda (letter) (not (memv letter '(#\space #\tab)))) source))
  (let ((named (filter (lambda (entry) (eqv? (cdr entry) (source #f))) escape-letters)))
    (cond ((pair? named) (source #t) (text (caar named)))
          ((memv (source #f) '(#\" #\\ #\|)) (string (source #t)))
          ((or (take-if source #\x) (take-if source #\X))
           (let ((digits (take-until (one-of ";") source)))
             (cond ((not (source #t)) (refuse))
                   ((and (eqv? mark #\|) (string=? digits "")) "")
                   (else (string (or (character-coded digits) (refuse)))))))
          (else (skip-indent)
                (unless (line-end? (source #f)) (refuse))
                (take-if source #\return)
                (take-if source #\newline)
                (skip-indent)
                ""))))
