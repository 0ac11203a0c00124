;; Three source programs and their residual programs, as Scheme. The definitions are generated:
;; translations.proof has the kernel generate their text again, and compare.

(include "show.scm")

;; The source of a function, and then its residual program, which is called `new-name`.
(define (source-and-residual name new-name)
  (program->scheme (append (program-for name programs)
                           (name-functions (supercompile programs name) new-name))))

;; Makes the definitions, and a function that returns their text.
(define-syntax define-with-text
  (syntax-rules ()
    ((_ text definition ...) (begin (define (text) '(definition ...)) definition ...))))

(define-with-text two-passes-text
  (define (two-passes terms) (match terms (e.1 (b->c (a->b e.1)))))
  (define (b->c terms)
    (match terms
      (('B . e.1) `(C . ,(b->c e.1)))
      (((? constant? s.1) . e.2) `(,s.1 . ,(b->c e.2)))
      (() `())))
  (define (a->b terms)
    (match terms
      (('A . e.1) `(B . ,(a->b e.1)))
      (((? constant? s.1) . e.2) `(,s.1 . ,(a->b e.2)))
      (() `())))

  (define (one-pass terms)
    (match terms
      (('A . e.1) `(C . ,(one-pass e.1)))
      (('B . e.1) `(C . ,(one-pass e.1)))
      (((? constant? s.1) . e.2) `(,s.1 . ,(one-pass e.2)))
      (() `()))))

(define-with-text cat-dog-text
  (define (cat-dog terms) (match terms (e.1 (obey `(cross (C A T) then add (D O G) ,e.1)))))
  (define (obey terms) (match terms (e.1 (first-command `(() . ,e.1)))))
  (define (first-command terms)
    (match terms
      (((? brackets? e.1) (? brackets? e.2)) (act `(,@e.1 ,e.2)))
      (((? brackets? e.1) 'then e.2 ... (? brackets? e.3)) (obey `(,@e.2 ,(act `(,@e.1 ,e.3)))))
      (((? brackets? e.1) (? constant? s.2) . e.3) (first-command `((,@e.1 ,s.2) . ,e.3)))
      (((? brackets? e.1) (? brackets? e.2) . e.3) (first-command `((,@e.1 ,e.2) . ,e.3)))))
  (define (act terms)
    (match terms
      (('cross ((? constant? s.1) . e.2) ((? constant? s.3) . e.4))
       `(,s.1 ,s.3 . ,(act `(cross ,e.2 ,e.4))))
      (('cross (? brackets? e.1) (? brackets? e.2)) `(,@e.1 . ,e.2))
      (('add (? brackets? e.1) (? brackets? e.2)) `(,@e.2 . ,e.1))))

  (define (compiled terms)
    (match terms
      (((? constant? s.1) (? constant? s.2) . e.3) `(C ,s.1 A ,s.2 T ,@e.3 D O G))
      (((? constant? s.1) . e.2) `(C ,s.1 A T ,@e.2 D O G))
      (e.1 `(C A T ,@e.1 D O G)))))

(define-with-text twins-text
  (define (twins terms)
    (match terms
      (((? constant? s.1) (? constant? s.1)) (only-a `(,s.1)))
      (e.1 e.1)))
  (define (only-a terms) (match terms (('A) `(A))))

  (define (driven-twins terms)
    (match terms
      (('A 'A) `(A))
      (((? constant? s.1) (? constant? s.1)) (error "no sentence matches"))
      (e.1 e.1))))
