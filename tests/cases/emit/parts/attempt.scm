;; Prints a call, and what it returns or the message of its failure.
(define (attempt name f . arguments)
  (write (cons name arguments))
  (display " ")
  (write (guard (e (#true (list 'failed (error-object-message e) (error-object-irritants e))))
           (apply f arguments)))
  (newline))

(define-syntax on-each
  (syntax-rules ()
    ((_ items f ...) (begin (for-each (lambda (x) (attempt 'f f x)) items) ...))))

(define-syntax on-each-pair
  (syntax-rules ()
    ((_ firsts seconds f ...)
     (begin (for-each (lambda (x) (for-each (lambda (y) (attempt 'f f x y)) seconds)) firsts) ...))))
