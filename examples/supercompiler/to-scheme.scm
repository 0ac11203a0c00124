;; Translates strict Refal to Scheme, so that the kernel can reason about it. A function takes a list
;; of terms and returns one, and a sentence is a clause of `match`.

(include "strict.scm")

(define (scheme-name variable) (numbered (variable-kind variable) "." (variable-name variable)))

(define (term->pattern item)
  (cond ((constant? item) (list 'quote item))
        ((and (variable? item) (variable-allowed item))
         `(and (or ,@(map term->pattern (variable-allowed item))) ,(scheme-name item)))
        ((variable? item) `(? constant? ,(scheme-name item)))
        ((and (pair? item) (e-variable? (car item)) (null? (cdr item)))
         `(? brackets? ,(scheme-name (car item))))
        (else (items->pattern item))))

(define (items->pattern items)
  (cond ((null? items) '())
        ((not (e-variable? (car items)))
         (cons (term->pattern (car items)) (items->pattern (cdr items))))
        ((null? (cdr items)) (scheme-name (car items)))
        (else `(,(scheme-name (car items)) ... ,@(items->pattern (cdr items))))))

;; The code for the terms of an e-variable or a call.
(define (stretch->code item)
  (cond ((variable? item) (scheme-name item))
        ((eq? (call-function item) 'fail) '(error "no sentence matches"))
        (else (list (call-function item) (items->code (call-argument item))))))

;; What goes after a backquote.
(define (items->template items)
  (define (before-rest first) (cons first (items->template (cdr items))))
  (match items
    (() '())
    (((? stretches? item)) (list 'unquote (stretch->code item)))
    (((? stretches? item) . _) (before-rest (list 'unquote-splicing (stretch->code item))))
    (((? variable? item) . _) (before-rest (list 'unquote (scheme-name item))))
    (((? constant? item) . _) (before-rest item))
    ((inside . _) (before-rest (items->template inside)))))

(define (items->code items)
  (match items
    (((? stretches? item)) (stretch->code item))
    (_ (list 'quasiquote (items->template items)))))

(define (sentence->clause sentence)
  (match (renumber (list (sentence-pattern sentence) (sentence-result sentence)))
    ((pattern result) (list (items->pattern pattern) (items->code result)))))

;; A list of definitions. They use `constant?` and `brackets?` from ../refal/syntax.scm.
(define (program->scheme program)
  (map (lambda (function)
         `(define (,(car function) terms) (match terms ,@(map sentence->clause (cdr function)))))
       program))
