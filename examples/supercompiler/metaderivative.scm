;; A metasystem transition: the supercompiler is applied, not to a function, but to a program whose
;; data are the computations of that function.
;;
;; A *walk* lists the numbers of the sentences that a computation uses. The *metaderivative* of a
;; function is a Refal function from a walk to a text that describes it, an *arc* for each step:
;;
;;   ((is A) B)      the word starts with A, and B is written
;;   ((not A) (S))   it starts with a symbol S that is not A, and S is written
;;   ((end))         it is empty, and nothing is written
;;
;; So what was a variable is now the constant (S). A composition has a pair of walks, but most pairs
;; cannot happen. Supercompiling its metaderivative leaves those that can, and the arcs that the
;; residual program writes are read back as the sentences of a new definition.
;;
;; This is for functions that read a word from the left, a symbol a step, and write symbols.

(include "supercompiler.scm")

;;; Up: from a function to its metaderivative

(define (derivative-name name) (string->symbol (string-append "d/" (symbol->string name))))

;; The arc for what a sentence reads and writes. `earlier` has the first items of earlier patterns.
(define (arc-for pattern written earlier)
  (cons (cond ((null? pattern) '(end))
              ((constant? (car pattern)) (list 'is (car pattern)))
              (else (cons 'not (filter constant? earlier))))
        (map (lambda (item) (if (constant? item) item '(S))) written)))

;; Whether a sentence is `=> SYMBOL...` or `SYMBOL e.rest => SYMBOL... (call NAME e.rest)`.
(define (one-symbol-step? sentence)
  (match (list (sentence-pattern sentence) (reverse (sentence-result sentence)))
    ((() written) (every constant? written))
    ((((? symbol-like? read) (? e-variable? rest)) ((? call? next) . written))
     (and (or (constant? read) (not (variable-allowed read)))
          (equal? (call-argument next) (list rest))
          (every symbol-like? written)))
    (_ #false)))

;; For sentence 1 of `f`, d/f has `1 e.walk => f/1 ARC (call d/f e.walk)`. The label f/1 names the arc.
(define (metaderivative function)
  (define walk (list (make-variable 'e 'walk #false)))
  (define sentences (without-screened (cdr function)))
  (define (derive old number)
    (let ((pattern (sentence-pattern old))
          (result (sentence-result old))
          (label (numbered (car function) "/" number))
          (earlier (map car (filter pair? (map sentence-pattern (take sentences (- number 1)))))))
      (if (null? pattern)
          (sentence (list number) (list label (arc-for pattern result earlier)))
          (sentence (cons number walk)
                    (list label
                          (arc-for pattern (drop-right result 1) earlier)
                          (make-call (derivative-name (call-function (last result))) walk))))))
  (if (every one-symbol-step? sentences)
      (cons (derivative-name (car function)) (map derive sentences (iota (length sentences) 1)))
      (error "no metaderivative: each sentence must read one symbol, in" (car function))))

;; Joins the arcs of an inner function and of an outer one that reads what it writes. It fails if
;; the two walks cannot happen together. This is the report's transformation tau, in Refal.
(define joining
  (read-strict
   '((join
      ((s.label ((e.test) e.written) e.inner) (e.outer)
       => (call feed (s.label) (e.test) (e.written) () (e.inner) (e.outer))))

     ;; Hands the symbols that one inner arc has written to outer arcs, and collects what they write.
     ;; The labels of the arcs so far are kept only to tell configurations apart: with them, none is
     ;; embedded in another, so the supercompiler has no cause to generalize.
     (feed
      ((e.labels) (end) () (e.done) () (s.label ((end) e.out)) => ((end) e.done e.out))
      ((e.labels) ((one-of s.kind is not) e.symbols) () (e.done) (e.inner) (e.outer)
       => ((s.kind e.symbols) e.done) (call join (e.inner) (e.outer)))
      ((e.labels) (e.test) (s.x e.written) (e.done) (e.inner) (s.label ((is s.x) e.out) e.outer)
       => (call feed (e.labels s.label) (e.test) (e.written) (e.done e.out) (e.inner) (e.outer)))
      ((e.labels) (e.test) (s.x e.written) (e.done) (e.inner)
       (s.label ((not e.symbols) e.out) e.outer)
       => (call absent s.x e.symbols)
          (call feed (e.labels s.label) (e.test) (e.written) (e.done (call put s.x e.out))
                     (e.inner) (e.outer)))
      ((e.labels) (not e.symbols) ((S) e.written) (e.done) (e.inner)
       (s.label ((is s.x) e.out) e.outer)
       => (call absent s.x e.symbols)
          (call feed (e.labels s.label) (is s.x) ((call put s.x e.written))
                     ((call put s.x e.done) e.out) (e.inner) (e.outer)))
      ((e.labels) (not e.symbols) ((S) e.written) (e.done) (e.inner)
       (s.label ((not e.more) e.out) e.outer)
       => (call feed (e.labels s.label) (not e.symbols e.more) (e.written) (e.done e.out)
                     (e.inner) (e.outer))))

     (absent (s.x =>)
             (s.x s.x e.rest => (call fail))
             (s.x s.y e.rest => (call absent s.x e.rest)))

     ;; Puts a symbol for S.
     (put (s.x =>)
          (s.x (S) e.rest => s.x (call put s.x e.rest))
          (s.x s.y e.rest => s.y (call put s.x e.rest))))))

;; A program whose function `walks` takes a walk of `inner` and one of `outer`, and describes that
;; computation of (call OUTER (call INNER e.word)).
(define (composite-metaderivative program outer inner)
  (append (read-program
           `((walks ((e.inner) e.outer
                     => (call join ((call ,(derivative-name inner) e.inner))
                                   ((call ,(derivative-name outer) e.outer)))))))
          joining
          (map metaderivative
               (delete-duplicates (append (program-for inner program) (program-for outer program))))))

;;; Down: from the values of a metaderivative to a function
;;;
;;; A function of the new program stands for a set of *futures*. A future is a list of arcs, and then
;;; the name of the function that writes the rest of the walk, if it has not ended.

(define (future-of sentence)
  (map (lambda (item)
         (cond ((and (pair? item) (passive? item) (null? (variables-in item))) item)
               ((and (call? item) (equal? (call-argument item) (parameters-of item)))
                (call-function item))
               (else (error "the residual metaderivative writes what is no plain arc:"
                            (write-sentence sentence)))))
       (sentence-result sentence)))

;; Replaces each future that starts with a name by those of that function's sentences.
(define (open-futures residual futures)
  (let loop ((futures futures) (seen '()) (open '()))
    (match futures
      (() (reverse open))
      ((future . others)
       (cond ((member future seen) (loop others seen open))
             ((pair? (car future)) (loop others (cons future seen) (cons future open)))
             (else (loop (append (map future-of (sentences-of residual (car future))) others)
                         (cons future seen)
                         open)))))))

;; The sentences for an arc, after which `next` takes over. A `not` becomes a failing sentence for
;; each symbol that it rules out, and then one for any symbol. An `is` screens most failing ones.
(define (arc->sentences arc next)
  (let* ((symbol (make-variable 's 1 #false))
         (rest (make-variable 'e 2 #false))
         (written (map (lambda (item) (if (constant? item) item symbol)) (cdr arc)))
         (result (append written (list (make-call next (list rest))))))
    (match (car arc)
      (('end) (list (sentence '() written)))
      (('is read) (list (sentence (list read rest) result)))
      (('not . others)
       (append (map (lambda (other) (sentence (list other rest) failure)) others)
               (list (sentence (list symbol rest) result)))))))

(define (futures->function residual futures)
  (define (arcs-of kind) (delete-duplicates (filter (lambda (arc) (eq? (caar arc) kind))
                                                    (map car futures))))
  (define (after arc)
    (open-futures residual
                  (filter pair? (map cdr (filter (lambda (it) (equal? (car it) arc)) futures)))))
  (cons futures
        (tidy-sentences (append-map (lambda (arc) (arc->sentences arc (after arc)))
                                    (append-map arcs-of '(is not end))))))

(define (metaderivative->program residual name)
  (let visit ((wanted (list (open-futures residual `((,(caar residual)))))) (functions '()))
    (cond ((null? wanted) (tidy (reverse functions) name))
          ((or (eq? (car wanted) 'fail) (assoc (car wanted) functions)) (visit (cdr wanted) functions))
          (else (let ((function (futures->function residual (car wanted))))
                  (visit (append (map call-function (calls-in-function function)) (cdr wanted))
                         (cons function functions)))))))

;; A definition, called `name`, of (call OUTER (call INNER e.word)), found on the level of walks.
(define (compose-by-walks program outer inner name)
  (metaderivative->program (supercompile (composite-metaderivative program outer inner) 'walks) name))
