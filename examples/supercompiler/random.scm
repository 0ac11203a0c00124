;; The tests of oracle.scm, on random programs. Many of them fail or loop.

(include "oracle.scm")

(define (pick choices) (list-ref choices (random (length choices))))
(define (up-to n make) (map (lambda (_) (make)) (iota (random (+ n 1)))))

(define patterns
  '(() (e.x) (e.x) (A e.x) (B e.x) (s.a e.x) (s.a e.x) (e.x A) (e.x s.a) (s.a e.x s.a) (s.a s.b e.x)
    ((e.y) e.x) ((s.a e.y) e.x) (e.x (e.y)) ((one-of s.a A C) e.x)))

;; A result that uses each e-variable at most once, so that no run doubles its data at every step.
;; `e.x` is mostly passed on to a call, or to a call inside a call.
(define (random-result pattern)
  (let* ((names (map variable-name (distinct-variables (read-expression pattern))))
         (if-bound (lambda (name) (if (memq name names) (list name) '())))
         (symbols (append '(A B C) (if-bound 's.a) (if-bound 's.b))))
    (define (few) (up-to 1 (lambda () (pick symbols))))
    (define (around items) (append (few) items (if (= (random 3) 0) (few) '())))
    (define (call items) `((call ,(pick '(f g h)) ,@items)))
    (define (wrapped items)
      (case (random 8)
        ((0 1) (around items))
        ((2) (list (around items)))
        ((3 4) (around (call items)))
        ((5) (call (around items)))
        ((6) (around (call (wrapped items))))
        (else (few))))
    (append (wrapped (if-bound 'e.x)) (if (memq 'e.y names) (wrapped '(e.y)) '()))))

(define entries
  '((e.x => (call f (call g e.x)))
    (e.x => (call f (call copy (call g e.x))))
    (e.x => (call f (call g e.x) (call h e.x)))))

(define (random-program)
  (define (random-sentence pattern) `(,@pattern => ,@(random-result pattern)))
  (define (random-function name)
    (cons name (map random-sentence
                    `(() ,(pick patterns) ,@(up-to 1 (lambda () (pick patterns))) (s.a e.x)))))
  (read-strict `((main ,(pick entries)) (copy (e.x => e.x e.x)) ,@(map random-function '(f g h)))))

;; Functions for the metaderivative: each sentence reads one symbol.
(define (random-transducers)
  (define (random-sentence read)
    `(,read e.x => ,@(up-to 2 (lambda () (pick (list 'A 'B read)))) (call ,(pick '(f g)) e.x)))
  (define (random-function name)
    `(,name ,@(map random-sentence (append (up-to 2 (lambda () (pick '(A B)))) '(s.a)))
            (=> ,@(up-to 1 (lambda () 'A)))))
  (read-strict (map random-function '(f g))))

(define arguments (words '(A B C (A)) 3))

;; Each number counts the runs that had a value.
(define (test-random-programs n)
  (define (total test make) (apply + (map (lambda (_) (test (make))) (iota n))))
  (random-seed 1)
  `((residuals ,(total (lambda (it) (test-supercompiler it 'main arguments)) random-program))
    (solutions ,(total (lambda (it) (test-solutions it 'main (read-expression '(A e.x)) 30 arguments))
                       random-program))
    (neighbourhoods ,(total (lambda (it) (test-neighbourhood it 'main (pick arguments) 3 arguments))
                            random-program))
    (grammars ,(total (lambda (it) (test-grammar it 'main arguments)) random-program))
    (walks ,(total (lambda (it) (test-walks it 'f 'g arguments)) random-transducers))))
