;; Counts the words of standard input, and prints the commonest.
;;
;;     tally [HOW-MANY] < TEXT

(load "counting.scm")

;;; The shell: text, input, output and the exit status

(define (word-letter? c) (or (char-alphabetic? c) (char=? c #\')))

(define (words-of line)
  (string-split (string-map (lambda (c) (if (word-letter? c) (char-downcase c) #\space)) line)))

(define (read-words)
  (let collect ((lines '()))
    (let ((line (read-line)))
      (if (eof-object? line)
          (concatenate (reverse lines))
          (collect (cons (words-of line) lines))))))

(define (how-many arguments)
  (let ((wanted (if (null? arguments) 10 (string->number (car arguments)))))
    (unless (and (natural? wanted) (<= (length arguments) 1))
      (display "usage: tally [HOW-MANY] < TEXT\n" (current-error-port))
      (exit 2))
    wanted))

(define (commoner? a b) (> (entry-count a) (entry-count b)))

(define (main wanted)
  (let* ((entries (tally (sort (read-words) string<?)))
         (ranked (sort entries commoner?)))
    (for-each (lambda (entry)
                (printf "~a ~a~n" (string-pad-left (number->string (entry-count entry)) 7) (entry-word entry)))
              (take ranked (min wanted (length ranked))))
    (printf "~a words, ~a different, ~a used once~n" (words-in entries) (length entries) (used-once entries))))

(main (how-many (cdr (command-line))))
