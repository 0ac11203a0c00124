;; What the programs in this folder share. A line `;; saves: FIGURE FACTOR CALL` says that optimizing
;; divides that figure of `--stats` by at least so much.
(define (noise count seed)
  (do ((count count (- count 1))
       (seed seed (modulo (+ (* seed 1103515245) 12345) 2147483648))
       (l '() (cons (quotient seed 256) l)))
      ((= count 0) l)))

(define (noise-below bound count) (map (lambda (x) (modulo x bound)) (noise count 7)))

(define (digest l) (fold-left (lambda (sum x) (modulo (+ (* sum 33) x) 1000003)) 0 l))
