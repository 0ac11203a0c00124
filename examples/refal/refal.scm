;; Small programs for the Refal machine.
;; prints: (C L A I T O N D O G)
;; prints: (1 0 1 1)
;; prints: ((yes) (no))
;; prints: ((A) (B + C))
;; prints: ((A + B) (C))
;; prints: (A B (C) D)
;; prints: stuck
;; prints: out-of-fuel
;; prints: ((C) (B) (A) ())
;; prints: (A (B (C) D) (E) F)

(include "machine.scm")

(define program
  (read-program
   '((obey (e.first then e.rest (e.word) => (call obey e.rest ((call do e.first (e.word)))))
           (e.only (e.word) => (call do e.only (e.word))))
     (do (cross (s.a e.a) (s.b e.b) => s.a s.b (call do cross (e.a) (e.b)))
         (cross (e.a) (e.b) => e.a e.b)
         (add (e.end) (e.word) => e.word e.end))
     (plus ((e.x) () => e.x)
           (() (e.y) => e.y)
           ((e.x s.bit) (e.y 0) => (call plus (e.x) (e.y)) s.bit)
           ((e.x 0) (e.y 1) => (call plus (e.x) (e.y)) 1)
           ((e.x 1) (e.y 1) => (call plus ((call plus (e.x) (1))) (e.y)) 0))
     (palindrome (t.end e.middle t.end => (call palindrome e.middle))
                 (t.a e.middle t.b => no)
                 (e.short => yes))
     (first-sum (e.left (one-of s.sign + -) e.right => (e.left) (e.right)))
     (last-sum (reversed e.left (one-of s.sign + -) e.right => (e.left) (e.right)))
     (halve (e.half e.half => e.half))
     (forever (=> (call forever)))

     ;; Keeps the first of each symbol, at any depth. The symbols that were seen inside a pair of
     ;; brackets get out of it by being buried.
     (unique (e.all => (call scan (e.all) ()) (call forget (call dig seen))))
     (scan ((s.x e.rest) (e.1 s.x e.2) => (call scan (e.rest) (e.1 s.x e.2)))
           ((s.x e.rest) (e.seen) => s.x (call scan (e.rest) (s.x e.seen)))
           (((e.inner) e.rest) t.seen
            => ((call scan (e.inner) t.seen)) (call scan (e.rest) ((call dig seen))))
           (() (e.seen) => (call bury (seen) e.seen)))
     (forget (e.anything =>)))))

(define (run . text) (outcome-value (run-refal program (read-expression text) 100)))

(run '(call obey cross (C A T) then add (D O G) (L I O N)))
(run '(call plus (1 0 1) (1 1 0)))
(run '((call palindrome A (B) C (B) A)) '((call palindrome A B C A)))
(run '(call first-sum A + B + C))
(run '(call last-sum A + B + C))
(run '(call halve A B (C) D A B (C) D))
(run '(call halve A B))
(run '(call forever))
(run '(call bury (x) A) '(call bury (y) C) '(call bury (x) B)
     '((call dig y)) '((call dig x)) '((call dig x)) '((call dig x)))
(run '(call unique A (B A (C B) D C) (D E) E F A))
