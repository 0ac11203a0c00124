;; Tidying a residual program. Driving leaves a function for every fork, and a sentence for every
;; branch. Most of the functions are called from one place, and many of the sentences do nothing.

(include "driving.scm")

;;; Sentences

;; Leaves out each sentence that no argument reaches, because earlier ones take them all.
(define (without-screened sentences)
  (let loop ((sentences sentences) (earlier '()))
    (cond ((null? sentences) '())
          ((covered? (sentence-pattern (car sentences)) earlier) (loop (cdr sentences) earlier))
          (else (cons (car sentences)
                      (loop (cdr sentences) (cons (sentence-pattern (car sentences)) earlier)))))))

;; Whether the arguments of a sentence would fare the same without it, among the later ones.
(define (submerged? sentence later)
  (let* ((pattern (sentence-pattern sentence))
         (next (find (lambda (it) (overlap? (sentence-pattern it) pattern)) later)))
    (if next
        (let ((answer (project (sentence-pattern next) pattern)))
          (and (matched? answer)
               (equal? (instantiate (sentence-result next) answer) (sentence-result sentence))))
        (equal? (sentence-result sentence) failure))))

(define (tidy-sentences sentences)
  (fold-right (lambda (sentence later) (if (submerged? sentence later) later (cons sentence later)))
              '()
              (without-screened sentences)))

;;; Functions

(define (calls-of name calls) (filter (lambda (call) (equal? (call-function call) name)) calls))

;; Whether to put a function's sentences in the place of its calls. That copies no sentences if it
;; has one call or one sentence. `calls` has every call in the program.
(define (worth-inlining? function calls)
  (let ((sites (calls-of (car function) calls)))
    (and (or (<= (length sites) 1) (<= (length (cdr function)) 1))
         (every (lambda (call) (passive? (call-argument call))) sites)
         (null? (calls-of (car function) (calls-in-function function))))))

;; Drives every call of `function` in a sentence. Each branch gives a sentence.
(define (inline-in-sentence function old)
  (match (calls-of (car function) (all-calls (sentence-result old)))
    (() (list old))
    ((call . _)
     (append-map (lambda (branch)
                   (inline-in-sentence
                    function
                    (sentence (contract (sentence-pattern old) (branch-contractions branch))
                              (follow branch call (sentence-result old)))))
                 (branches-for (cdr function) (call-argument call))))))

(define (inline function caller)
  (if (null? (calls-of (car function) (calls-in-function caller)))
      caller
      (cons (car caller)
            (tidy-sentences (append-map (lambda (it) (inline-in-sentence function it))
                                        (cdr caller))))))

(define (inline-all program)
  (let* ((program (program-for (caar program) program))
         (calls (append-map calls-in-function program))
         (function (find (lambda (it) (worth-inlining? it calls)) (reverse (cdr program)))))
    (if function
        (inline-all (map (lambda (caller) (inline function caller)) program))
        program)))

;; If the first function only hands its argument on, the one that gets it can be the first.
(define (without-forwarder program)
  (match (map (lambda (it) (list (sentence-pattern it) (sentence-result it))) (cdar program))
    (((((? e-variable? whole)) ((? call? call))))
     (if (and (equal? (call-argument call) (list whole)) (assoc (call-function call) (cdr program)))
         (program-for (call-function call) program)
         program))
    (_ program)))

;;; Names

(define (rename-calls expression names)
  (map (lambda (item)
         (cond ((pair? item) (rename-calls item names))
               ((call? item)
                (make-call (cdr (assoc (call-function item) names))
                           (rename-calls (call-argument item) names)))
               (else item)))
       expression))

;; Calls the functions NAME, NAME-1, NAME-2 and so on.
(define (name-functions program name)
  (let ((names (cons '(fail . fail)
                     (map (lambda (function n)
                            (cons (car function) (if (= n 0) name (numbered name "-" n))))
                          program
                          (iota (length program))))))
    (map (lambda (function)
           (cons (cdr (assoc (car function) names))
                 (map (lambda (it)
                        (sentence (sentence-pattern it) (rename-calls (sentence-result it) names)))
                      (cdr function))))
         program)))

;; The program's first function is its entry, and gets the name.
(define (tidy program name) (name-functions (without-forwarder (inline-all program)) name))
