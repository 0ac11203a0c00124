;; applied: running-totals arrays
;; applied: mirror arrays
;; applied: there-and-doubled arrays
;; applied: read-first arrays
;; refused: changes arrays may be needed as it was
(define (item l i) (if (pair? l) (if (= i 0) (car l) (item (cdr l) (- i 1))) (error "no item" i)))
(define (put i x l)
  (cond ((not (pair? l)) l)
        ((= i 0) (cons x (cdr l)))
        (else (cons (car l) (put (- i 1) x (cdr l))))))

(define (running-totals l i n)
  (if (>= i n) l (running-totals (put i (+ (item l i) (item l (- i 1))) l) (+ i 1) n)))

(define (mirror l i j)
  (if (< i j) (mirror (put i (list-ref l j) (put j (list-ref l i) l)) (+ i 1) (- j 1)) l))

;; The result is only indexed, so it is made in an array.
(define (from-to a b) (if (> a b) '() (cons a (from-to (+ a 1) b))))
(define (doubled l) (if (null? l) '() (cons (* 2 (car l)) (doubled (cdr l)))))
(define (there-and-doubled n) (let ((l (from-to 1 n))) (append l (doubled l))))
(define (probe n i) (let ((l (there-and-doubled n))) (+ (length l) (list-ref l i))))

;; The old list is used after the update. Only in the first can the read be moved before it.
(define (read-first l i n) (if (>= i n) 0 (+ (read-first (put i 0 l) (+ i 1) n) (item l i))))
(define (changes l i n) (if (>= i n) 0 (item l (changes (put i 0 l) (+ i 1) n))))

(define kept '(1 2 3 4))
(define (twice l) (list (running-totals l 1 3) l (mirror l 0 2) l))
(list (running-totals kept 1 4) (mirror kept 0 3) kept)
(twice (list 5 6 7))
(list (running-totals '(1 2 3 . end) 1 3) (mirror '(a "b" (c) . 4) 0 2) (mirror 'none 0 0))
(list (probe 5 7) (there-and-doubled 3) (there-and-doubled -1) (read-first kept 0 2))
(changes kept 0 2)
;; These loops are long enough for a copy to pay.
(define long '(1 2 3 4 5 6 7 8 9 10 11 12))
(list (running-totals long 1 12) (mirror long 0 11) (read-first long 0 12) long)
(list (running-totals (append long 'end) 1 12) (mirror (append '(a "b" (c)) long 4) 0 14))
(running-totals long 1 13)
