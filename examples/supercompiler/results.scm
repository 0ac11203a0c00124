;; Generalized matching and supercompilation, on the report's examples. The README has more.
;; prints: ((+ (e.1) e.2 s.3 A) (s.1 (e.2) e.3 + A) (s.1 (e.2) e.3 + e.4 s.5 A))
;; prints: ((B (B C e.1 B) B B))
;; prints: (cat-dog
;; prints:   (s.1 s.2 e.3 => C s.1 A s.2 T e.3 D O G)
;; prints:   (s.1 e.2 => C s.1 A T e.2 D O G)
;; prints:   (e.1 => C A T e.1 D O G))
;; prints: (two-passes
;; prints:   (A e.1 => C (call two-passes e.1))
;; prints:   (B e.1 => C (call two-passes e.1))
;; prints:   (s.1 e.2 => s.1 (call two-passes e.2))
;; prints:   (=>))
;; prints: (accumulate
;; prints:   (e.1 => (call accumulate-1 () e.1)))
;; prints: (accumulate-1
;; prints:   ((e.1) A e.2 => (call accumulate-1 (e.1 B) e.2))
;; prints:   ((e.1) s.2 e.3 => (call accumulate-1 (e.1 s.2) e.3))
;; prints:   ((e.1) => e.1))

(include "show.scm")

;; Generalized matching: the report's second and third examples.
(define (common pattern expression)
  (map write-expression (intersection (read-expression pattern) (read-expression expression))))
(common '(s.1 (e.2) e.3 s.4 A) '(e.1 + e.2))
(common '(s.4 (e.2 (one-of s.1 A B C)) s.4 s.1)
        '((one-of s.1 A B) (B C e.x s.1) e.z (one-of s.2 B C)))

(show (supercompile programs 'cat-dog))
(show (supercompile programs 'two-passes))
(show (supercompile programs 'accumulate))
