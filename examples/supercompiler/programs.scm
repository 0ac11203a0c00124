;; The report's examples, in strict Refal.

(include "strict.scm")

(define programs
  (read-strict
   '(;; An interpreter. A script is a list of commands with `then` between them, and works on a word.
     (obey (e.all => (call first-command () e.all)))
     (first-command
      ((e.command) (e.word) => (call act e.command (e.word)))
      ((e.command) then e.rest (e.word) => (call obey e.rest ((call act e.command (e.word)))))
      ((e.command) s.next e.rest => (call first-command (e.command s.next) e.rest))
      ((e.command) (e.next) e.rest => (call first-command (e.command (e.next)) e.rest)))
     (act (cross (s.a e.a) (s.b e.b) => s.a s.b (call act cross (e.a) (e.b)))
          (cross (e.a) (e.b) => e.a e.b)
          (add (e.end) (e.word) => e.word e.end))
     (cat-dog (e.word => (call obey cross (C A T) then add (D O G) (e.word))))

     ;; Two passes over a word.
     (a->b (A e.rest => B (call a->b e.rest)) (s.x e.rest => s.x (call a->b e.rest)) (=>))
     (b->c (B e.rest => C (call b->c e.rest)) (s.x e.rest => s.x (call b->c e.rest)) (=>))
     (two-passes (e.word => (call b->c (call a->b e.word))))

     ;; The same, where the first pass has an accumulator.
     (a->b/onto ((e.done) A e.rest => (call a->b/onto (e.done B) e.rest))
                ((e.done) s.x e.rest => (call a->b/onto (e.done s.x) e.rest))
                ((e.done) => e.done))
     (accumulate (e.word => (call a->b/onto () e.word)))
     (two-passes/onto (e.word => (call b->c (call accumulate e.word))))

     ;; Binary addition, and an equation.
     (plus ((e.x) () => e.x)
           (() (e.y) => e.y)
           ((e.x s.bit) (e.y 0) => (call plus (e.x) (e.y)) s.bit)
           ((e.x 0) (e.y 1) => (call plus (e.x) (e.y)) 1)
           ((e.x 1) (e.y 1) => (call plus ((call plus (e.x) (1))) (e.y)) 0))
     (same (() () => T)
           ((e.x s.last) (e.y s.last) => (call same (e.x) (e.y)))
           (e.different => F))
     (equation (e.x => (call same ((call plus (1 0 1) (e.x))) (1 0 1 1))))

     (palindrome (=> T)
                 (s.middle => T)
                 (s.end e.middle s.end => (call palindrome e.middle))
                 (e.other => F))

     ;; `spell` gives only B and C, so `pad` never meets the Z that it looks for.
     (spell (1 e.rest => B (call pad (call spell e.rest)))
            (2 e.rest => C (call pad (call spell e.rest)))
            (=>))
     (pad (Z e.rest => Z B (call pad e.rest)) (s.x e.rest => s.x (call pad e.rest)) (=>))

     ;; The report's driving gives these two a value where they have an error or a loop.
     (twins (s.x s.x => (call only-a s.x)) (e.other => e.other))
     (only-a (A => A))
     (bracketed (e.word => (call starts-with-bracket ((call spin e.word)))))
     (starts-with-bracket ((e.inside) e.rest => T) (e.other => F))
     (spin (* e.rest => (call spin *)) (e.other => e.other))

     ;; A loop that grows for ever on +.
     (grow ((e.x) + => (call grow (e.x +) +)) ((e.x) - => e.x)))))
