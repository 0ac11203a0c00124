;; The pure core of `tally`.

(define-record-type entry (make-entry word count) entry? (word entry-word) (count entry-count))

;; An entry for each run of equal words.
(define (tally words)
  (if (pair? words) (add-word (car words) (tally (cdr words))) '()))

(define (add-word word entries)
  (if (and (pair? entries) (equal? word (entry-word (car entries))))
      (cons (make-entry word (+ 1 (entry-count (car entries)))) (cdr entries))
      (cons (make-entry word 1) entries)))

(define (sum numbers) (if (pair? numbers) (+ (car numbers) (sum (cdr numbers))) 0))

(define (words-in entries) (sum (map entry-count entries)))

(define (used-once entries)
  (length (filter (lambda (count) (= count 1)) (map entry-count entries))))

(tally '("be" "be" "not" "or" "to" "to"))
;; prints: (#<entry "be" 2> #<entry "not" 1> #<entry "or" 1> #<entry "to" 2>)
