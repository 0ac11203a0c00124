;; Fixed programs, tested against the Refal machine on all short inputs.
;; Each number counts the inputs that have a value.

(include "oracle.scm")
(include "translations.scm")

(define hard-programs
  (read-strict
   '(;; `first-only` drops calls, which pile up under `discard`. Their loop must still make progress.
     (dropping (e.x => (call first-only (call unnest e.x))))
     (first-only (=> B) ((s.a e.y) e.x => e.x A C) (s.a e.x =>))
     (unnest (=> (A))
             ((e.y) e.x => A (call unnest e.x) (call first-only e.y))
             (s.a e.x => A e.x))

     ;; Calls nest ever deeper with no embedding in sight, so the simpler strategy has to take over.
     (nesting (e.x => (call f (call g e.x) (call h e.x))))
     (f (=> (call f A)) (s.a e.x => A (call h e.x)))
     (g (=>) ((s.a e.y) e.x => e.x (B e.y)) (s.a e.x => B (call h (call f C e.x))))
     (h (=> C (call g (call h)))
        (e.x (e.y) => C (call g e.x) (call g (A e.y)))
        (B e.x => B (call g e.x) C)
        (s.a e.x => s.a e.x)))))

;; A function of translations.scm gives what the machine gives, and fails where it sticks.
(define (test-translation function name arguments)
  (count-checked programs name arguments
                 (lambda (argument value)
                   (equal? value (guard (failure (#true 'stuck)) (function argument))))
                 "the translation differs:"))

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
      (hard ,@(map (lambda (name) (test-supercompiler hard-programs name letters))
                   '(dropping nesting)))
      (translations ,(test-translation two-passes 'two-passes letters)
                    ,(test-translation cat-dog 'cat-dog letters)
                    ,(test-translation twins 'twins letters))
      (solutions ,(test-solutions programs 'equation '(T) 1000 bits)
                 ,(test-solutions programs 'two-passes '(C *) 1000 letters))
      (neighbourhoods ,(test-neighbourhood programs 'two-passes '(B A) 2 letters))
      (grammars ,(test-grammar programs 'spell digits) ,(test-grammar programs 'two-passes letters))
      (walks ,(test-walks programs 'b->c 'a->b letters) ,(test-walks programs 'pad 'pad digits)))))
