(include "data.ss")

;; saves: steps 10 (choose 22 11)
(define (choose n k) (if (or (= k 0) (= k n)) 1 (+ (choose (- n 1) (- k 1)) (choose (- n 1) k))))

;; saves: steps 10 (change 300 '(50 25 10 5 1))
(define (change amount coins)
  (cond ((= amount 0) 1)
        ((or (< amount 0) (null? coins)) 0)
        (else (+ (change amount (cdr coins)) (change (- amount (car coins)) coins)))))

;; saves: steps 10 (shared-items (noise-below 9 11) (noise-below 8 11))
(define (longer a b) (if (> (length a) (length b)) a b))
(define (shared-items a b)
  (match (list a b)
    (((x . xs) (y . ys)) (if (= x y) (cons x (shared-items xs ys)) (longer (shared-items xs b) (shared-items a ys))))
    (_ '())))

;; saves: steps 10 (edits "interest" "distance")
(define (edits a b)
  (define (from i j)
    (cond ((= i (string-length a)) (- (string-length b) j))
          ((= j (string-length b)) (- (string-length a) i))
          ((char=? (string-ref a i) (string-ref b j)) (from (+ i 1) (+ j 1)))
          (else (+ 1 (min (from (+ i 1) j) (from i (+ j 1)) (from (+ i 1) (+ j 1)))))))
  (from 0 0))

;; saves: steps 10 (cut '(1 5 8 9 10 17 17 20 24 30 31 33 36 40 41 44) 16)
(define (cut prices n)
  (fold-left max 0 (map (lambda (k) (+ (list-ref prices k) (cut prices (- n k 1)))) (iota n))))

;; saves: steps 10 (sums-to? (make-list 20 2) 21)
(define (sums-to? l total)
  (if (null? l) (= total 0) (or (sums-to? (cdr l) (- total (car l))) (sums-to? (cdr l) total))))
