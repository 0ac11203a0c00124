;; pass: in-place
;; applied: lomuto in-place
;; applied: hoare in-place
;; applied: cut in-place
;; applied: gathering in-place
;; applied: thirds in-place
;; applied: descending in-place
;; applied: by-length in-place
;; applied: received in-place
;; applied: sweep arrays
;; refused: lossy in-place not the integers before the pivot
;; refused: nearly in-place
(define (alter l i x) (if (= i 0) (cons x (cdr l)) (cons (car l) (alter (cdr l) (- i 1) x))))
(define (swap l i j) (alter (alter l i (list-ref l j)) j (list-ref l i)))

(define (sweep ok? l back front)
  (cond ((>= front (length l)) (split-at l back))
        ((ok? (list-ref l front)) (sweep ok? (swap l back front) (+ back 1) (+ front 1)))
        (else (sweep ok? l back (+ front 1)))))
(define (lomuto l)
  (match l
    (() '())
    ((p . rest) (let ((below above (sweep (is _ < p) rest 0 0))) `(,@(lomuto below) ,p ,@(lomuto above))))))

(define (from-both-ends ok? l)
  (let loop ((l l) (i 0) (j (- (length l) 1)))
    (cond ((> i j) (split-at l i))
          ((ok? (list-ref l i)) (loop l (+ i 1) j))
          ((not (ok? (list-ref l j))) (loop l i (- j 1)))
          (else (loop (swap l i j) (+ i 1) (- j 1))))))
(define (hoare l)
  (if (null? l)
      '()
      (let-values (((a b) (from-both-ends (lambda (x) (>= x (car l))) (cdr l))))
        (append (hoare a) (list (car l)) (hoare b)))))

(define (border l p i j)
  (cond ((>= i j) (cons i l))
        ((< (list-ref l i) p) (border l p (+ i 1) j))
        (else (border (swap l i (- j 1)) p i (- j 1)))))
(define (cut l)
  (if (null? l)
      '()
      (let ((r (border (cdr l) (car l) 0 (length (cdr l)))))
        (append (cut (take (cdr r) (car r))) (cons (car l) (cut (drop (cdr r) (car r))))))))

(define (gather p l low high)
  (cond ((null? l) (values low high))
        ((< (car l) p) (gather p (cdr l) (cons (car l) low) high))
        (else (gather p (cdr l) low (cons (car l) high)))))
(define (glue a b) (if (null? a) b (cons (car a) (glue (cdr a) b))))
(define (gathering l)
  (if (null? l)
      '()
      (let-values (((low high) (gather (car l) (cdr l) '() '())))
        (glue (gathering low) (cons (car l) (gathering high))))))

(define (thirds l)
  (if (null? l)
      '()
      (let ((p (car l)))
        (append (thirds (filter (is _ < p) l)) (filter (is _ = p) l) (thirds (filter (is _ > p) l))))))

(define (sort-by less? l)
  (if (null? l)
      '()
      (let ((low high (partition (lambda (x) (less? x (car l))) (cdr l))))
        (append (sort-by less? low) (cons (car l) (sort-by less? high))))))
(define (descending l) (sort-by > l))

(define (by-length l)
  (if (< (length l) 2)
      l
      (append (by-length (filter (is _ < (car l)) (cdr l))) (list (car l)) (by-length (filter (is _ >= (car l)) (cdr l))))))

(define (received l)
  (if (null? l)
      '()
      (call-with-values (lambda () (partition (is _ < (car l)) (cdr l)))
        (lambda (a b) (append (received a) (list (car l)) (received b))))))

;; This one loses the pivot, and the next is wrong only where no example looks.
(define (lossy l)
  (if (null? l) '() (let ((a b (gather (car l) (cdr l) '() '()))) (append (lossy a) (lossy b)))))
(define (nearly l)
  (if (null? l)
      '()
      (let ((early? (lambda (x) (or (< x (car l)) (= (* x x) 1522756)))))
        (append (nearly (filter early? (cdr l))) (cons (car l) (nearly (remove early? (cdr l))))))))

(define kept '(31 4 15 -9 12 4 100000000000000000000 1234 35 31))
(map (lambda (sort) (list (sort kept) (sort '()) (sort '(1)))) (list lomuto hoare cut gathering thirds descending by-length received lossy nearly))
(list kept (lomuto '(alone)) (cut '("alone")))
(hoare '(2 x 1))
