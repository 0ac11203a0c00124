;; A covering grammar: a context-free grammar whose language has all the values of a function.
;;
;; Each function is a nonterminal, and the result of each sentence is a production. That alone would
;; be coarse, so a flow analysis first finds the *alphabet* of each variable and of each function:
;; the terms that can occur on the top level of its values. A sentence that needs a symbol which
;; never arrives gives no production, and a variable gives only its alphabet.

(include "matching.scm")

;; A letter is a constant of the program, or one of these two.
(define other-symbol "other")
(define bracketed-term "brackets")

(define (constants-in expression)
  (append-map (lambda (item)
                (cond ((constant? item) (list item))
                      ((variable? item) (or (variable-allowed item) '()))
                      ((call? item) (constants-in (call-argument item)))
                      (else (constants-in item))))
              expression))

(define (all-letters program)
  (define (constants sentence)
    (constants-in (append (sentence-pattern sentence) (sentence-result sentence))))
  (append (delete-duplicates (append-map constants (append-map cdr program)))
          (list other-symbol bracketed-term)))

(define (both these those) (filter (lambda (letter) (member letter those)) these))

;; The part of an alphabet that a variable can hold.
(define (fitting variable letters)
  (cond ((e-variable? variable) letters)
        ((variable-allowed variable) (both letters (variable-allowed variable)))
        (else (delete bracketed-term letters))))

;;; Alphabets in one call. `alphabets` is a list of (VARIABLE . LETTERS)

(define (letters-of expression alphabets)
  (append-map (lambda (item)
                (cond ((brackets? item) (list bracketed-term))
                      ((variable? item) (cdr (assoc item alphabets)))
                      (else (list item))))
              expression))

;; The alphabets after a contraction, or #false if they rule it out.
(define (after-contraction contraction alphabets universe)
  (define letters (cdr (assoc (car contraction) alphabets)))
  (define (add item alphabets)
    (cond ((not alphabets) #false)
          ((constant? item) (and (member item letters) alphabets))
          ((pair? item)
           (and (member bracketed-term letters) (cons (cons (car item) universe) alphabets)))
          (else (let* ((known (assoc item alphabets))
                       (left (fitting item (if known (both letters (cdr known)) letters))))
                  (and (or (e-variable? item) (pair? left)) (cons (cons item left) alphabets))))))
  (fold add alphabets (cdr contraction)))

;; Whether earlier patterns take all the arguments in which an s-variable is this letter.
(define (taken-earlier? variable letter pattern earlier)
  (and (s-variable? variable)
       (constant? letter)
       (covered? (instantiate pattern (list (list variable letter))) earlier)))

;; The alphabets of a pattern's variables for one subclass of an argument, or #false.
(define (pattern-alphabets pattern earlier subclass alphabets universe)
  (let ((alphabets (fold (lambda (contraction alphabets)
                           (and alphabets (after-contraction contraction alphabets universe)))
                         alphabets
                         (subclass-contractions subclass))))
    (define (alphabet binding)
      (cons (car binding)
            (remove (lambda (letter) (taken-earlier? (car binding) letter pattern earlier))
                    (letters-of (cdr binding) alphabets))))
    (and alphabets
         (let ((found (map alphabet (subclass-answer subclass))))
           (and (every (lambda (it) (or (e-variable? (car it)) (pair? (cdr it)))) found) found)))))

;;; The flow analysis. A fact is (KEY . LETTER), and the key is the name of a function, for its
;;; values, or (NAME SENTENCE VARIABLE). The fact ((NAME SENTENCE) . used) says that a call gets there

(define (letters-at key facts)
  (filter-map (lambda (fact) (and (equal? (car fact) key) (cdr fact))) facts))

(define (facts-for key letters) (map (lambda (letter) (cons key letter)) letters))

(define (used-sentences function facts)
  (filter (lambda (sentence) (assoc (list (car function) sentence) facts)) (cdr function)))

;; What follows from a call on a passive argument.
(define (facts-of-call program name argument alphabets universe)
  (let loop ((sentences (sentences-of program name)) (earlier '()))
    (if (or (null? sentences) (covered? argument earlier))
        '()
        (let* ((sentence (car sentences)) (pattern (sentence-pattern sentence)))
          (define (facts-of-match found)
            (cons (cons (list name sentence) 'used)
                  (append-map (lambda (it) (facts-for (list name sentence (car it)) (cdr it)))
                              found)))
          (append (append-map facts-of-match
                              (filter-map (lambda (subclass)
                                            (pattern-alphabets pattern earlier subclass alphabets
                                                               universe))
                                          (subclasses pattern argument)))
                  (loop (cdr sentences) (cons pattern earlier)))))))

;; What follows from the use of a sentence.
(define (facts-of-sentence program name sentence facts universe)
  (let* ((result (sentence-result sentence))
         (calls (all-calls result))
         (alphabets
          (append (map (lambda (it) (cons it (letters-at (list name sentence it) facts)))
                       (distinct-variables result))
                  (map (lambda (it) (cons (value-variable it) (letters-at (call-function it) facts)))
                       calls))))
    (append (facts-for name (letters-of (calls->variables result) alphabets))
            (append-map (lambda (call)
                          (facts-of-call program (call-function call)
                                         (calls->variables (call-argument call)) alphabets universe))
                        calls))))

;; Starts from a call of the first function on anything, and adds facts until none is new.
(define (flow-facts program universe)
  (define unknown (make-variable 'e 1 #false))
  (define (add fact facts) (if (member fact facts) facts (cons fact facts)))
  (define (add-function function facts)
    (fold (lambda (sentence facts)
            (fold add facts (facts-of-sentence program (car function) sentence facts universe)))
          facts
          (used-sentences function facts)))
  (let loop ((facts (facts-of-call program (caar program) (list unknown)
                                   (list (cons unknown universe)) universe)))
    (let ((more (fold add-function facts program)))
      (if (= (length more) (length facts)) facts (loop more)))))

;;; The grammar is a list of (NONTERMINAL PRODUCTION...). A production has constants, brackets,
;;; nonterminals and `any-but`s. A nonterminal is a function's name, or the alphabet of an e-variable

(define-record-type nonterminal (make-nonterminal key) nonterminal? (key nonterminal-key))
(define-record-type any-but (make-any-but symbols) any-but? (symbols any-but-symbols))

;; The items that between them give the terms of an alphabet.
(define (items-for letters universe)
  (append (if (member other-symbol letters)
              (list (make-any-but (remove (lambda (it) (member it letters))
                                          (filter constant? universe))))
              (filter constant? letters))
          (if (member bracketed-term letters) (list (list (make-nonterminal universe))) '())))

;; The productions for a result: one for each choice of an item for each s-variable.
(define (productions-for result alphabet-of universe)
  (define (choices item)
    (cond ((call? item) (list (make-nonterminal (call-function item))))
          ((e-variable? item) (list (make-nonterminal (alphabet-of item))))
          ((variable? item) (items-for (alphabet-of item) universe))
          ((pair? item) (productions-for item alphabet-of universe))
          (else (list item))))
  (fold-right (lambda (item rests)
                (append-map (lambda (choice) (map (lambda (rest) (cons choice rest)) rests))
                            (choices item)))
              '(())
              result))

(define (productions-of nonterminal program facts universe)
  (define key (nonterminal-key nonterminal))
  (define (of-sentence sentence)
    (productions-for (sentence-result sentence)
                     (lambda (variable) (both universe (letters-at (list key sentence variable) facts)))
                     universe))
  (if (symbol? key)
      (append-map of-sentence (used-sentences (cons key (sentences-of program key)) facts))
      (cons '() (map (lambda (item) (list item nonterminal)) (items-for key universe)))))

(define (nonterminals-in items)
  (append-map (lambda (item)
                (cond ((nonterminal? item) (list item))
                      ((pair? item) (nonterminals-in item))
                      (else '())))
              items))

;;; Simplifying

(define (item-within? small large)
  (if (any-but? large)
      (cond ((constant? small) (not (member small (any-but-symbols large))))
            ((any-but? small)
             (every (lambda (it) (member it (any-but-symbols small))) (any-but-symbols large)))
            (else #false))
      (equal? small large)))

(define (within? production others)
  (any (lambda (other)
         (and (= (length production) (length other)) (every item-within? production other)))
       others))

(define (without-repeats productions)
  (let ((distinct (delete-duplicates productions)))
    (remove (lambda (production) (within? production (delete production distinct))) distinct)))

(define (rename-nonterminal old new tree)
  (cond ((equal? tree old) new)
        ((pair? tree) (map (lambda (item) (rename-nonterminal old new item)) tree))
        (else tree)))

;; Makes one nonterminal of two that have the same productions, for as long as there are such.
(define (merge-rules grammar)
  (define (alike? a b)
    (and (every (lambda (it) (member it (cdr b))) (cdr a))
         (every (lambda (it) (member it (cdr a))) (cdr b))))
  (let* ((grammar (map (lambda (rule) (cons (car rule) (without-repeats (cdr rule)))) grammar))
         (first-like (lambda (rule) (find (lambda (it) (alike? it rule)) grammar)))
         (twin (find (lambda (rule) (not (equal? (first-like rule) rule))) grammar)))
    (if twin
        (merge-rules (rename-nonterminal (car twin) (car (first-like twin)) (delete twin grammar)))
        grammar)))

;; The first nonterminal gives every value of the function, and perhaps more.
(define (covering-grammar whole-program name)
  (let* ((program (strict-program-for name whole-program))
         (universe (all-letters program))
         (facts (flow-facts program universe)))
    (let visit ((wanted (list (make-nonterminal name))) (rules '()))
      (cond ((null? wanted) (merge-rules (reverse rules)))
            ((assoc (car wanted) rules) (visit (cdr wanted) rules))
            (else (let ((productions (productions-of (car wanted) program facts universe)))
                    (visit (append (cdr wanted) (nonterminals-in productions))
                           (cons (cons (car wanted) productions) rules))))))))

;; A list of (K1 -> ITEM...), one for each production.
(define (write-grammar grammar)
  (define (write-item item)
    (cond ((nonterminal? item)
           (numbered 'K "" (+ 1 (list-index (lambda (rule) (equal? (car rule) item)) grammar))))
          ((any-but? item) (cons 'any-but (any-but-symbols item)))
          ((pair? item) (map write-item item))
          (else item)))
  (append-map (lambda (rule)
                (map (lambda (production) (write-item `(,(car rule) -> ,@production))) (cdr rule)))
              grammar))
