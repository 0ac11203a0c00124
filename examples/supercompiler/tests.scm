;; The report's examples, tested on all inputs of about `n` terms.
;; Each number counts the inputs that have a value.

(include "oracle.scm")

(define (test-examples n)
  (let ((letters (words '(A B * (A)) n))
        (bits (words '(0 1) (+ n 1)))
        (digits (words '(1 2 Z) n)))
    (define (pairs-of words)
      (append-map (lambda (a) (map (lambda (b) (list a b)) words)) words))
    `((residuals
       ,@(map (lambda (name) (test-supercompiler programs name letters))
              '(cat-dog two-passes accumulate two-passes/onto palindrome twins bracketed))
       ,(test-supercompiler programs 'spell digits)
       ,(test-supercompiler programs 'equation bits)
       ,(test-supercompiler programs 'plus (pairs-of (words '(0 1) n)))
       ,(test-supercompiler programs 'obey (words '(cross add then (A B)) (+ n 1))))
      (solutions ,(test-solutions programs 'equation '(T) 1000 bits)
                 ,(test-solutions programs 'two-passes '(C *) 1000 letters))
      (neighbourhoods ,(test-neighbourhood programs 'two-passes '(B A) 2 letters))
      (grammars ,(test-grammar programs 'spell digits) ,(test-grammar programs 'two-passes letters))
      (walks ,(test-walks programs 'b->c 'a->b letters) ,(test-walks programs 'pad 'pad digits)))))
