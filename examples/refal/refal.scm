;; Basic Refal. An object expression is a list of symbols and of object expressions in brackets.
;; Patterns and results have symbols and these:
;;
;;   (s NAME SYMBOL...)  one symbol, of those given if any are      (t NAME)  one term
;;   (e NAME)  any terms        (in ITEM...)  brackets              (call FUNCTION ITEM...)  a call
;;
;; A function is (NAME SENTENCE...), and a sentence is (PATTERN RESULT) or (reversed PATTERN RESULT).
;; prints: (C L A I T O N D O G)
;; prints: (1 0 1 1)
;; prints: ((yes) (no))
;; prints: ((A) (B + C))
;; prints: ((A + B) (C))
;; prints: (A B (C) D)
;; prints: stuck
;; prints: out-of-fuel

;;; Matching. A hole is (PATTERN . TERMS), and a variable's value is a list of terms

(define (open? item env) (and (pair? item) (eq? (car item) 'e) (not (assq (cadr item) env))))

;; How many terms an item takes, if it is not open.
(define (width item env)
  (match item
    (('e name) (length (cdr (assq name env))))
    (_ 1)))

(define (bind name terms env)
  (match (assq name env)
    (#false (cons (cons name terms) env))
    ((_ . value) (and (equal? value terms) env))))

;; Matches one item, and then the holes that are to the left and to the right of it.
(define (match-item item terms before after env)
  (define (go-on env) (and env (match-holes (append before after) env)))
  (match (cons item terms)
    ((('in . pattern) (? list? inner)) (match-holes `(,@before (,pattern . ,inner) ,@after) env))
    ((('in . _) . _) #false)
    ((('s name . allowed) term)
     (and (not (list? term)) (or (null? allowed) (memq term allowed)) (go-on (bind name terms env))))
    (((_ name) . _) (go-on (bind name terms env)))
    (_ (and (equal? (list item) terms) (go-on env)))))

;; Whatever has a known width is matched first, at either end. Only then is a variable lengthened.
(define (match-holes holes env)
  (match holes
    (() env)
    (((() . terms) . holes) (and (null? terms) (match-holes holes env)))
    ((((and pattern (left . rest)) . terms) . holes)
     (let ((right (last pattern)) (size (length terms)))
       (define (match-left n)
         (and (<= n size) (match-item left (take terms n) '() `((,rest . ,(drop terms n)) . ,holes) env)))
       (cond ((not (open? left env)) (match-left (width left env)))
             ((null? rest) (match-left size))
             ((not (open? right env))
              (let ((n (- size (width right env))))
                (and (>= n 0)
                     (match-item right (drop terms n) `((,(drop-right pattern 1) . ,(take terms n))) holes env))))
             (else (any match-left (iota (+ size 1)))))))))

(define (mirror terms) (reverse (map (lambda (term) (if (list? term) (mirror term) term)) terms)))

(define (mirror-pattern pattern)
  (define (turn item) (match item (('in . inner) (cons 'in (mirror-pattern inner))) (_ item)))
  (reverse (map turn pattern)))

;;; The machine

(define (instantiate result env)
  (define (terms-of item)
    (match item
      (('in . inner) (list (instantiate inner env)))
      (('call name . inner) `((,call-mark ,name . ,(instantiate inner env))))
      ((_ name) (cdr (assq name env)))
      (_ (list item))))
  (append-map terms-of result))

;; In the view field, a call is a list that starts with what no symbol is.
(define call-mark "call")

(define (apply-sentence sentence terms)
  (match sentence
    ((pattern result)
     (let ((env (match-holes `((,pattern . ,terms)) '()))) (and env (instantiate result env))))
    (('reversed pattern result)
     (let ((env (match-holes `((,(mirror-pattern pattern) . ,(mirror terms))) '())))
       (and env (instantiate result (map (lambda (it) (cons (car it) (mirror (cdr it)))) env)))))))

;; Replaces the leftmost call that has no call inside it. Gives `done` if there is none, or `stuck`.
(define (step program field)
  (match field
    (() 'done)
    ((term . rest)
     (let ((inner (if (pair? term) (step program term) 'done)))
       (cond ((eq? inner 'stuck) inner)
             ((list? inner) (cons inner rest))
             ((and (pair? term) (equal? (car term) call-mark))
              (let ((terms (any (lambda (sentence) (apply-sentence sentence (cddr term)))
                                (cdr (assq (cadr term) program)))))
                (if terms (append terms rest) 'stuck)))
             (else (let ((after (step program rest)))
                     (if (list? after) (cons term after) after))))))))

(define (run-refal program expression fuel)
  (let loop ((field (instantiate expression '())) (fuel fuel))
    (match (step program field)
      ('done field)
      ('stuck 'stuck)
      (next (if (> fuel 0) (loop next (- fuel 1)) 'out-of-fuel)))))

;;; Examples

(define program
  '((obey (((e first) then (e rest) (in (e word))) ((call obey (e rest) (in (call do (e first) (in (e word)))))))
          (((e only) (in (e word))) ((call do (e only) (in (e word))))))
    (do ((cross (in (s a) (e as)) (in (s b) (e bs))) ((s a) (s b) (call do cross (in (e as)) (in (e bs)))))
        ((cross (in (e as)) (in (e bs))) ((e as) (e bs)))
        ((add (in (e end)) (in (e word))) ((e word) (e end))))
    (plus (((in (e x)) (in)) ((e x)))
          (((in) (in (e y))) ((e y)))
          (((in (e x) (s bit)) (in (e y) 0)) ((call plus (in (e x)) (in (e y))) (s bit)))
          (((in (e x) 0) (in (e y) 1)) ((call plus (in (e x)) (in (e y))) 1))
          (((in (e x) 1) (in (e y) 1)) ((call plus (in (call plus (in (e x)) (in 1))) (in (e y))) 0)))
    (palindrome (((t end) (e middle) (t end)) ((call palindrome (e middle))))
                (((t a) (e middle) (t b)) (no))
                (((e short)) (yes)))
    (first-sum (((e left) (s sign + -) (e right)) ((in (e left)) (in (e right)))))
    (last-sum (reversed ((e left) (s sign + -) (e right)) ((in (e left)) (in (e right)))))
    (halve (((e half) (e half)) ((e half))))
    (forever (() ((call forever))))))

(define (run . expression) (run-refal program expression 100))

(run '(call obey cross (in C A T) then add (in D O G) (in L I O N)))
(run '(call plus (in 1 0 1) (in 1 1 0)))
(run '(in (call palindrome A (in B) C (in B) A)) '(in (call palindrome A B C A)))
(run '(call first-sum A + B + C))
(run '(call last-sum A + B + C))
(run '(call halve A B (in C) D A B (in C) D))
(run '(call halve A B))
(run '(call forever))
