
;;; Vectors

(define (vector/n . items) (list->vector items))
(define (make-vector/n k . more) (make-vector k (%optional 'make-vector more 0)))

(define (vector->list/n v . range)
  (let ((start (%start range)) (end (%end range (vector-length v))))
    (%check-range v start end)
    (let collect ((end end) (items '()))
      (if (< start end) (collect (- end 1) (cons (vector-ref v (- end 1)) items)) items))))

(define (%check-range v start end)
  (unless (<= 0 start end (vector-length v))
    (error "this is no range of the vector:" start end v)))

(define (vector-copy v . range) (list->vector (apply vector->list v range)))
(define (vector-append . vectors) (list->vector (append-map vector->list vectors)))
(define (vector-map f v) (list->vector (map f (vector->list v))))
(define (vector-map/n f v . more)
  (list->vector (apply map f (vector->list v) (map vector->list more))))

;; The procedure may update the vectors, so each item is read when its turn comes.
(define (vector-for-each f v . more)
  (let ((end (fold-left min (vector-length v) (map vector-length more))))
    (do ((i 0 (+ i 1))) ((= i end))
      (if (null? more)
          (f (vector-ref v i))
          (apply f (vector-ref v i) (map (lambda (v) (vector-ref v i)) more))))))

(define (vector-fill! v x . range)
  (let ((end (%end range (vector-length v))))
    (%check-range v (%start range) end)
    (do ((i (%start range) (+ i 1))) ((= i end)) (vector-set! v i x))))

(define (vector-copy! to at from . range)
  (let ((items (apply vector->list from range)))
    (%check-range to at (+ at (length items)))
    (do ((i at (+ i 1)) (items items (cdr items))) ((null? items))
      (vector-set! to i (car items)))))

;; `memq` and `assq` in a program that updates vectors, where those have an identity.
(define (%memq x l)
  (if (pair? l) (if (#%same? x (car l)) l (%memq x (cdr l))) (begin (end-of-list 'member l) #false)))
(define (%assq key l)
  (if (pair? l)
      (if (#%same? key (caar l)) (car l) (%assq key (cdr l)))
      (begin (end-of-list 'assoc l) #false)))

;;; Records

;; A type that extends another is the pair of its name and that other.
(define (%extends? type ancestor)
  (and (pair? type) (or (equal? (cdr type) ancestor) (%extends? (cdr type) ancestor))))

(define (%is? type x) (equal? (#%record-type x) type))

;; A field of one of the prelude's own records.
(define (%field type x k)
  (if (%is? type x)
      (#%record-field x k)
      (error (string-append "expected a value of type " (substring (symbol->string type) 2) ", but got") x)))
