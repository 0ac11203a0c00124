;; The programs of chapters 6 and 7 of Godek's thesis, and Hudak's sort from its appendix D.
;; The README's table measures calls in this file.
;; prints: ((1 4 9) (9 4 1) (1 4 9) (1 3))
;; prints: ((0 1 2 3 0 1 4 9) 4)
;; prints: ((1 2 3 4 5) (1 2 3 4 5) (1 2 3 4 5) (1 2 3 4 5))
;; prints: (1 2 3 4 5 6 7 8 9)
;; prints: ((a b c) (b a c) (b c a) (a c b) (c a b) (c b a))
;; prints: (#t #t #t #t #f)

;;; Input

;; A new list of `count` integers in no order, the same on every run. They come from a
;; multiplicative congruential generator.
(define (scrambled count)
  (let loop ((left count) (seed 1) (items '()))
    (if (<= left 0) items (loop (- left 1) (modulo (* seed 48271) 65537) (cons seed items)))))

;;; Chapter 6: three ways to map

(define (transform f items)
  (if (null? items) '() (cons (f (car items)) (transform f (cdr items)))))

;; The list is needed again after it is mapped, so this map cannot overwrite it.
(define (with-squares items) (cons items (transform square items)))

;; A loop, whose results come out backwards.
(define (transform-backwards f items)
  (let loop ((left items) (done '()))
    (if (null? left) done (loop (cdr left) (cons (f (car left)) done)))))

;; Two such loops need no stack, but make a list that is thrown away.
(define (transform-in-two-passes f items)
  (transform-backwards f (transform-backwards (lambda (item) item) items)))

;;; Chapter 6: other producers of lists

;; Both ends are included.
(define (integers from to) (if (> from to) '() (cons from (integers (+ from 1) to))))

(define (keep wanted? items)
  (cond ((null? items) '())
        ((wanted? (car items)) (cons (car items) (keep wanted? (cdr items))))
        (else (keep wanted? (cdr items)))))

(define (numbers-and-squares top)
  (let ((numbers (integers 0 top)))
    (append numbers (transform square numbers))))

;; A caller that reads the result by position, which makes an array worth having.
(define (number-or-square top position) (list-ref (numbers-and-squares top) position))

;; The result is one of the arguments, so none of them is known to be dead after the call.
(define (one-of position . choices) (list-ref choices position))

;;; Chapter 7: quicksort with two filters

(define (filter-sort items)
  (match items
    (() '())
    ((pivot . others)
     `(,@(filter-sort (filter (is _ < pivot) others))
       ,pivot
       ,@(filter-sort (filter (is _ >= pivot) others))))))

;;; Chapter 7: quicksort with a partition that exchanges items by position

(define (replace-at items position new)
  (if (= position 0)
      (cons new (cdr items))
      (cons (car items) (replace-at (cdr items) (- position 1) new))))

(define (exchange items i j)
  (replace-at (replace-at items i (list-ref items j)) j (list-ref items i)))

;; Gives two lists: the items that are `early?`, and the rest. Those before `border` are known to be
;; early, and those from there up to `next` are known not to be.
(define (partition-by-exchange early? items)
  (let loop ((items items) (border 0) (next 0))
    (cond ((>= next (length items)) (split-at items border))
          ((early? (list-ref items next))
           (loop (exchange items border next) (+ border 1) (+ next 1)))
          (else (loop items border (+ next 1))))))

(define (exchange-sort items)
  (match items
    (() '())
    ((pivot . others)
     (let ((smaller larger (partition-by-exchange (is _ < pivot) others)))
       `(,@(exchange-sort smaller) ,pivot ,@(exchange-sort larger))))))

;;; Appendix D: Hudak's sort, which treats the list as an array throughout
;;
;; Taking the pivot out of a range leaves a hole. An item from the far end that is on the wrong side
;; fills it, which leaves a hole at that end, and so on in turn. The pivot goes where the ends meet.

(define (hudak-sort items) (sort-between items 0 (- (length items) 1)))

;; Sorts the positions from `first` to `last`, both included, and gives the whole list.
(define (sort-between items first last)
  (if (>= first last)
      items
      (fill-low-hole items first last (list-ref items first) first last)))

;; The hole is at `low`. Look downwards from `high` for an item that belongs in it.
(define (fill-low-hole items low high pivot first last)
  (if (= low high)
      (place-pivot items low pivot first last)
      (let ((item (list-ref items high)))
        (if (< item pivot)
            (fill-high-hole (replace-at items low item) (+ low 1) high pivot first last)
            (fill-low-hole items low (- high 1) pivot first last)))))

;; The hole is at `high`. Look upwards from `low`.
(define (fill-high-hole items low high pivot first last)
  (if (= low high)
      (place-pivot items low pivot first last)
      (let ((item (list-ref items low)))
        (if (> item pivot)
            (fill-low-hole (replace-at items high item) low (- high 1) pivot first last)
            (fill-high-hole items (+ low 1) high pivot first last)))))

(define (place-pivot items hole pivot first last)
  (let ((left-sorted (sort-between (replace-at items hole pivot) first (- hole 1))))
    (sort-between left-sorted (+ hole 1) last)))

;;; Chapter 7: the kind of quicksort that the thesis hopes to derive, which updates one vector
;;
;; It is the yardstick for the sorts above, so it too takes a list and gives a list.

(define (exchange! v i j)
  (let ((saved (vector-ref v i)))
    (vector-set! v i (vector-ref v j))
    (vector-set! v j saved)))

;; The pivot is at `start`. Moves the smaller items before it, and gives its new position.
(define (partition-range! v start end)
  (let ((pivot (vector-ref v start)))
    (let loop ((last-smaller start) (next (+ start 1)))
      (cond ((>= next end) (exchange! v start last-smaller) last-smaller)
            ((< (vector-ref v next) pivot)
             (exchange! v (+ last-smaller 1) next)
             (loop (+ last-smaller 1) (+ next 1)))
            (else (loop last-smaller (+ next 1)))))))

(define (sort-range! v start end)
  (when (< (+ start 1) end)
    (let ((middle (partition-range! v start end)))
      (sort-range! v start middle)
      (sort-range! v (+ middle 1) end))))

(define (sort-by-hand items)
  (let ((v (list->vector items)))
    (sort-range! v 0 (vector-length v))
    (vector->list v)))

;;; Chapter 7: testing that a sort ignores the order of its input, by trying every order

;; Every way to put `new` somewhere in `items`.
(define (placements new items)
  (cons (cons new items)
        (if (null? items)
            '()
            (map (lambda (rest) (cons (car items) rest)) (placements new (cdr items))))))

(define (orderings items)
  (if (null? items)
      '(())
      (append-map (lambda (rest) (placements (car items) rest)) (orderings (cdr items)))))

(define (ignores-order? sort items)
  (let ((expected (sort items)))
    (every (lambda (ordering) (equal? (sort ordering) expected)) (orderings items))))

;;; Examples

(list (transform square (integers 1 3))
      (transform-backwards square (integers 1 3))
      (transform-in-two-passes square (integers 1 3))
      (keep odd? (integers 1 4)))

(list (numbers-and-squares 3) (number-or-square 3 6))

(map (lambda (sort) (sort '(3 5 1 4 2)))
     (list filter-sort exchange-sort hudak-sort sort-by-hand))

;; The thesis's own version of Hudak's sort loses items of this list.
(hudak-sort '(4 3 9 8 7 1 2 6 5))

(orderings '(a b c))

(map (lambda (sort) (ignores-order? sort '(2 1 3 1)))
     (list filter-sort exchange-sort hudak-sort sort-by-hand reverse))
