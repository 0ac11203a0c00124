;; The greatest consistent subsets of a set of sentences, as a program in drcz1.
;; prints: ((p q (or p q)) (p (not q) (or p q)) (q (not p) (or p q)) ((not p) (not q)))
;; prints: #t
;;
;; A sentence is a letter, (not SENTENCE) or (or SENTENCE SENTENCE). A set is consistent if some
;; choice of true letters makes all its sentences true. The search starts from the whole set, and
;; drops one sentence at a time until what is left is consistent. It then discards each find that
;; lies inside another.

(include "../drc/drcz.scm")
(include "drcz0-interpreter.scm")

;; Scope is dynamic, so no parameter has the name of a procedure. The input is `sentences`.
(define greatest-subsets-program
  (map desugar
       '(;; Sets are lists. Subsets keep the order of the whole, so equal sets are equal lists.
         (define in? (lambda (x set) (and set (or (= x (car set)) (in? x (cdr set))))))
         (define inside? (lambda (small large)
           (or (not small) (and (in? (car small) large) (inside? (cdr small) large)))))
         (define drop (lambda (x set)
           (cond ((not set) ())
                 ((= x (car set)) (cdr set))
                 (t (cons (car set) (drop x (cdr set)))))))

         ;; Sentences. `true` is the list of the letters that are true.
         (define letters-of (lambda (s seen)
           (if (atom? s) (if (in? s seen) seen (cons s seen)) (letters-of-all (cdr s) seen))))
         (define letters-of-all (lambda (set seen)
           (if set (letters-of-all (cdr set) (letters-of (car set) seen)) seen)))
         (define holds? (lambda (s true)
           (cond ((atom? s) (in? s true))
                 ((= (car s) 'not) (not (holds? (car (cdr s)) true)))
                 (t (or (holds? (car (cdr s)) true) (holds? (car (cdr (cdr s))) true))))))
         (define all-hold? (lambda (set true)
           (or (not set) (and (holds? (car set) true) (all-hold? (cdr set) true)))))

         ;; The truth table: each letter that is still open is tried as true and as false.
         (define can-hold? (lambda (set open true)
           (if open
               (or (can-hold? set (cdr open) (cons (car open) true))
                   (can-hold? set (cdr open) true))
               (all-hold? set true))))
         (define consistent? (lambda (set) (can-hold? set (letters-of-all set ()) ())))

         ;; Puts on `pending` the set less each one of `choices`.
         (define push-smaller (lambda (set choices pending)
           (if choices
               (cons (drop (car choices) set) (push-smaller set (cdr choices) pending))
               pending)))
         ;; Gives the consistent sets that it reaches, and looks inside none of them.
         (define search (lambda (pending tried found)
           (if pending
               (let ((set (car pending)) (later (cdr pending)))
                 (cond ((in? set tried) (search later tried found))
                       ((consistent? set) (search later (cons set tried) (cons set found)))
                       (t (search (push-smaller set set later) (cons set tried) found))))
               found)))

         (define inside-any? (lambda (set sets)
           (and sets (or (inside? set (car sets)) (inside-any? set (cdr sets))))))
         ;; Keeps those of `sets` that lie inside no other set of `found`.
         (define greatest (lambda (sets found)
           (cond ((not sets) ())
                 ((inside-any? (car sets) (drop (car sets) found)) (greatest (cdr sets) found))
                 (t (cons (car sets) (greatest (cdr sets) found))))))

         (let ((found (search (list sentences) () ())))
           (greatest found found)))))

;;; Three ways to run it

(define (greatest-subsets sentences)
  (evaluate-program greatest-subsets-program `((sentences . ,sentences)) 100000))

(define (greatest-subsets-on-drc sentences)
  (car (run-machine (cons '(name sentences) (compile-program greatest-subsets-program))
                    (list sentences)
                    100000000)))

(define (greatest-subsets-on-flowchart sentences)
  (evaluate-on-flowchart greatest-subsets-program '(sentences) (list sentences)))

;;; The definition, in Scheme, to compare with

(define (subsets set)
  (if (null? set)
      '(())
      (append-map (lambda (rest) (list rest (cons (car set) rest))) (subsets (cdr set)))))

(define (true-under? sentence true-letters)
  (match sentence
    (('not a) (not (true-under? a true-letters)))
    (('or a b) (or (true-under? a true-letters) (true-under? b true-letters)))
    (letter (memq letter true-letters))))

;; Each choice of true letters makes some sentences true. The greatest of those sets are the answer.
(define (greatest-by-definition sentences letters)
  (define (made-true choice) (filter (lambda (s) (true-under? s choice)) sentences))
  (define sets (delete-duplicates (map made-true (subsets letters))))
  (define (strictly-inside? a b) (and (null? (difference a b)) (pair? (difference b a))))
  (remove (lambda (a) (any (lambda (b) (strictly-inside? a b)) sets)) sets))

(define (as-defined? sentences letters)
  (let ((found (greatest-subsets sentences)) (defined (greatest-by-definition sentences letters)))
    (and (= (length found) (length defined)) (null? (difference defined found)))))

(define five-sentences '(p q (not p) (not q) (or p q)))

(greatest-subsets five-sentences)
(as-defined? '(p (or (not p) q) (not q) (not (or r (not r)))) '(p q r))
