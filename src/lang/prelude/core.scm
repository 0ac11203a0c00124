;; The built-in procedures that are not primitives. They are ordinary definitions, so proofs can
;; open them and passes can see through them. Each is read only if a program uses it, so each
;; must start a line with `(define (`.
;;
;; A procedure that takes several numbers of arguments is split: `map` is the usual case, `map/3`
;; takes three arguments, and `map/n` takes any number.
;;
;; List recursion tests `pair?`, and checks the end of the list in an expression whose value is
;; dropped. So a run fails on an improper list, while theorems need no `list?` premise.

;;; Lists

(define (list? l) (if (pair? l) (list? (cdr l)) (null? l)))

(define (length l)
  (if (pair? l) (+ 1 (length (cdr l))) (begin (end-of-list 'length l) 0)))

(define (append a b)
  (if (pair? a) (cons (car a) (append (cdr a) b)) (begin (end-of-list 'append a) b)))

(define (append-reverse a b)
  (if (pair? a)
      (append-reverse (cdr a) (cons (car a) b))
      (begin (end-of-list 'reverse a) b)))

(define (reverse l) (append-reverse l '()))

(define (list-tail l k)
  (if (< 0 k) (list-tail (cdr l) (- k 1)) (begin (end-of-count 'list-tail k) l)))

(define (list-ref l k)
  (if (< 0 k) (list-ref (cdr l) (- k 1)) (begin (end-of-count 'list-ref k) (car l))))

(define (take l k)
  (if (< 0 k) (cons (car l) (take (cdr l) (- k 1))) (begin (end-of-count 'take k) '())))

(define (take-right l k) (list-tail l (- (%unchecked-length l) k)))
(define (drop-right l k) (take l (- (%unchecked-length l) k)))
(define (split-at l k) (values (take l k) (list-tail l k)))
(define (last-pair l) (if (pair? (cdr l)) (last-pair (cdr l)) l))
(define (last l) (if (pair? (cdr l)) (last (cdr l)) (car l)))
(define (fifth l) (car (cddddr l)))
(define (sixth l) (cadr (cddddr l)))
(define (seventh l) (caddr (cddddr l)))
(define (eighth l) (cadddr (cddddr l)))
(define (ninth l) (list-ref l 8))
(define (tenth l) (list-ref l 9))
(define (dotted-list? l) (not (list? l)))
(define (list-copy l) l)
(define (not-pair? x) (not (pair? x)))
(define (null-list? l) (if (pair? l) #false (begin (end-of-list 'null-list? l) #true)))
(define (xcons a b) (cons b a))
(define (car+cdr pair) (values (car pair) (cdr pair)))

(define (make-list k x)
  (if (< 0 k) (cons x (make-list (- k 1) x)) (begin (end-of-count 'make-list k) '())))
(define (make-list/1 k) (make-list k 0))
(define (make-list/n k . more) (if (null? more) (make-list k 0) (make-list k (only 'make-list more))))

(define (iota count) (iota/3 count 0 1))
(define (iota/2 count start) (iota/3 count start 1))
(define (iota/3 count start step)
  (if (< 0 count)
      (cons start (iota/3 (- count 1) (+ start step) step))
      (begin (end-of-count 'iota count) '())))
(define (iota/n count . more)
  (cond ((null? more) (iota/3 count 0 1))
        ((null? (cdr more)) (iota/3 count (car more) 1))
        (else (iota/3 count (car more) (only 'iota (cdr more))))))

(define (list-tabulate count f) (map f (iota count)))

(define (concatenate lists)
  (if (pair? lists)
      (if (null? (cdr lists)) (car lists) (append (car lists) (concatenate (cdr lists))))
      (begin (end-of-list 'concatenate lists) '())))

(define (list/n . items) items)
(define (append/n . lists) (concatenate lists))
(define (cons*/n item . more) (spread item more))
(define (spread item more) (if (pair? more) (cons item (spread (car more) (cdr more))) item))

;;; Mapping and folding

(define (map f l)
  (if (pair? l) (cons (f (car l)) (map f (cdr l))) (begin (end-of-list 'map l) '())))
(define (map/3 f a b)
  (if (and (pair? a) (pair? b))
      (cons (f (car a) (car b)) (map/3 f (cdr a) (cdr b)))
      (begin (end-of-either 'map a b) '())))
(define (map/n f l . more) (map (lambda (row) (apply f row)) (rows (cons l more))))

(define (zip a b) (map/3 (lambda (x y) (list x y)) a b))
(define (zip/n l . more) (rows (cons l more)))
(define (unzip2 l) (values (map car l) (map cadr l)))
(define (unzip3 l) (values (map car l) (map cadr l) (map caddr l)))

(define (rows lists)
  (if (every pair? lists)
      (cons (map car lists) (rows (map cdr lists)))
      (begin (end-of-list 'map (find not-pair? lists)) '())))

(define (for-each f l)
  (if (pair? l)
      (begin (f (car l)) (for-each f (cdr l)))
      (begin (end-of-list 'for-each l) (values))))
(define (for-each/n f l . more) (for-each (lambda (row) (apply f row)) (rows (cons l more))))

(define (append-map f l)
  (if (pair? l)
      (append (f (car l)) (append-map f (cdr l)))
      (begin (end-of-list 'append-map l) '())))
(define (append-map/3 f a b)
  (if (and (pair? a) (pair? b))
      (append (f (car a) (car b)) (append-map/3 f (cdr a) (cdr b)))
      (begin (end-of-either 'append-map a b) '())))
(define (append-map/n f l . more) (append-map (lambda (row) (apply f row)) (rows (cons l more))))

(define (filter-map f l)
  (if (pair? l)
      (let ((y (f (car l))))
        (if y (cons y (filter-map f (cdr l))) (filter-map f (cdr l))))
      (begin (end-of-list 'filter-map l) '())))
(define (filter-map/n f l . more) (filter-map (lambda (row) (apply f row)) (rows (cons l more))))

(define (fold-left f start l)
  (if (pair? l)
      (fold-left f (f start (car l)) (cdr l))
      (begin (end-of-list 'fold-left l) start)))
(define (fold-left/4 f start a b)
  (if (and (pair? a) (pair? b))
      (fold-left/4 f (f start (car a) (car b)) (cdr a) (cdr b))
      (begin (end-of-either 'fold-left a b) start)))
(define (fold-left/n f start l . more)
  (fold-left (lambda (result row) (apply f result row)) start (rows (cons l more))))

(define (fold-right f end l)
  (if (pair? l)
      (f (car l) (fold-right f end (cdr l)))
      (begin (end-of-list 'fold-right l) end)))
(define (fold-right/4 f end a b)
  (if (and (pair? a) (pair? b))
      (f (car a) (car b) (fold-right/4 f end (cdr a) (cdr b)))
      (begin (end-of-either 'fold-right a b) end)))
(define (fold-right/n f end l . more)
  (fold-right (lambda (row result) (apply f (append row (list result)))) end (rows (cons l more))))

(define (fold f start l)
  (if (pair? l) (fold f (f (car l) start) (cdr l)) (begin (end-of-list 'fold l) start)))
(define (fold/4 f start a b)
  (if (and (pair? a) (pair? b))
      (fold/4 f (f (car a) (car b) start) (cdr a) (cdr b))
      (begin (end-of-either 'fold a b) start)))
(define (fold/n f start l . more)
  (fold (lambda (row result) (apply f (append row (list result)))) start (rows (cons l more))))

(define (reduce f empty l) (if (null? l) empty (fold f (car l) (cdr l))))
(define (reduce-right f empty l)
  (cond ((not (pair? l)) (end-of-list 'reduce-right l) empty)
        ((null? (cdr l)) (car l))
        (else (f (car l) (reduce-right f empty (cdr l))))))

(define (unfold stop? item next seed)
  (if (stop? seed) '() (cons (item seed) (unfold stop? item next (next seed)))))
(define (unfold/5 stop? item next seed end)
  (if (stop? seed) (end seed) (cons (item seed) (unfold/5 stop? item next (next seed) end))))
(define (unfold-right stop? item next seed) (unfold-right/5 stop? item next seed '()))
(define (unfold-right/5 stop? item next seed end)
  (if (stop? seed) end (unfold-right/5 stop? item next (next seed) (cons (item seed) end))))

(define (pair-fold f start l)
  (if (pair? l) (pair-fold f (f l start) (cdr l)) (begin (end-of-list 'pair-fold l) start)))

;;; Searching and filtering

(define (filter keep? l)
  (if (pair? l)
      (if (keep? (car l)) (cons (car l) (filter keep? (cdr l))) (filter keep? (cdr l)))
      (begin (end-of-list 'filter l) '())))

(define (remove drop? l) (filter (lambda (x) (not (drop? x))) l))
(define (partition keep? l) (values (filter keep? l) (remove keep? l)))
(define (delete x l) (remove (lambda (y) (equal? x y)) l))
(define (delete/3 x l same?) (remove (lambda (y) (same? x y)) l))
(define (delete/n x l . more) (if (null? more) (delete x l) (delete/3 x l (only 'delete more))))

(define (delete-duplicates l)
  (if (pair? l)
      (cons (car l) (delete (car l) (delete-duplicates (cdr l))))
      (begin (end-of-list 'delete-duplicates l) '())))
(define (delete-duplicates/2 l same?)
  (if (pair? l)
      (cons (car l) (delete-duplicates/2 (delete/3 (car l) (cdr l) same?) same?))
      (begin (end-of-list 'delete-duplicates l) '())))
(define (delete-duplicates/n l . more)
  (if (null? more) (delete-duplicates l) (delete-duplicates/2 l (only 'delete-duplicates more))))

(define (count ok? l)
  (if (pair? l)
      (if (ok? (car l)) (+ 1 (count ok? (cdr l))) (count ok? (cdr l)))
      (begin (end-of-list 'count l) 0)))
(define (count/n ok? l . more) (count (lambda (row) (apply ok? row)) (rows (cons l more))))

(define (any ok? l)
  (if (pair? l) (or (ok? (car l)) (any ok? (cdr l))) (begin (end-of-list 'any l) #false)))
(define (any/n ok? l . more) (any (lambda (row) (apply ok? row)) (rows (cons l more))))

(define (every ok? l)
  (if (pair? l)
      (if (null? (cdr l)) (ok? (car l)) (and (ok? (car l)) (every ok? (cdr l))))
      (begin (end-of-list 'every l) #true)))
(define (every/n ok? l . more) (every (lambda (row) (apply ok? row)) (rows (cons l more))))

(define (find ok? l)
  (if (pair? l)
      (if (ok? (car l)) (car l) (find ok? (cdr l)))
      (begin (end-of-list 'find l) #false)))

(define (find-tail ok? l)
  (if (pair? l)
      (if (ok? (car l)) l (find-tail ok? (cdr l)))
      (begin (end-of-list 'find-tail l) #false)))

(define (list-index ok? l)
  (if (pair? l)
      (if (ok? (car l)) 0 (let ((k (list-index ok? (cdr l)))) (and k (+ k 1))))
      (begin (end-of-list 'list-index l) #false)))
(define (list-index/n ok? l . more) (list-index (lambda (row) (apply ok? row)) (rows (cons l more))))

(define (take-while ok? l)
  (if (pair? l)
      (if (ok? (car l)) (cons (car l) (take-while ok? (cdr l))) '())
      (begin (end-of-list 'take-while l) '())))

(define (drop-while ok? l)
  (if (pair? l)
      (if (ok? (car l)) (drop-while ok? (cdr l)) l)
      (begin (end-of-list 'drop-while l) l)))

(define (span ok? l) (values (take-while ok? l) (drop-while ok? l)))
(define (break stop? l) (span (lambda (x) (not (stop? x))) l))

(define (member x l)
  (if (pair? l)
      (if (equal? x (car l)) l (member x (cdr l)))
      (begin (end-of-list 'member l) #false)))
(define (member/3 x l same?) (find-tail (lambda (y) (same? x y)) l))
(define (member/n x l . more) (if (null? more) (member x l) (member/3 x l (only 'member more))))

(define (assoc key l)
  (if (pair? l)
      (if (equal? key (caar l)) (car l) (assoc key (cdr l)))
      (begin (end-of-list 'assoc l) #false)))
(define (assoc/3 key l same?) (find (lambda (entry) (same? key (car entry))) l))
(define (assoc/n key l . more) (if (null? more) (assoc key l) (assoc/3 key l (only 'assoc more))))

(define (alist-cons key value l) (cons (cons key value) l))
(define (alist-delete key l) (remove (lambda (entry) (equal? key (car entry))) l))
(define (alist-delete/3 key l same?) (remove (lambda (entry) (same? key (car entry))) l))
(define (alist-copy l) l)

;;; Lists as sets

(define (list= same? a b) (and (= (length a) (length b)) (every same? a b) #true))

(define (lset-adjoin same? l . items)
  (fold (lambda (x l) (if (any (lambda (y) (same? y x)) l) l (cons x l))) l items))
(define (lset-union same? . lists)
  (reduce (lambda (b a) (if (null? a) b (apply lset-adjoin same? a b))) '() lists))
(define (lset-intersection same? l . more)
  (filter (lambda (x) (every (lambda (other) (member x other same?)) more)) l))
(define (lset-difference same? l . more)
  (remove (lambda (x) (any (lambda (other) (member x other same?)) more)) l))

;;; Sorting

;; A stable merge sort. The two names take their arguments in the orders of R6RS and of Guile.
(define (list-sort less? l)
  (let ((half (quotient (length l) 2)))
    (if (= half 0)
        l
        (merge-by less? (list-sort less? (take l half)) (list-sort less? (list-tail l half))))))
(define (sort l less?) (list-sort less? l))

(define (merge-by less? a b)
  (cond ((not (pair? a)) b)
        ((not (pair? b)) a)
        ((less? (car b) (car a)) (cons (car b) (merge-by less? a (cdr b))))
        (else (cons (car a) (merge-by less? (cdr a) b)))))

;;; Integers

(define (positive? n) (< 0 n))
(define (negative? n) (< n 0))
(define (even? n) (= (remainder n 2) 0))
(define (odd? n) (not (= (remainder n 2) 0)))
(define (abs n) (if (< n 0) (- 0 n) n))
(define (max a b) (if (< a b) b a))
(define (min a b) (if (< b a) b a))
(define (square n) (* n n))
(define (1+ n) (+ n 1))
(define (1- n) (- n 1))

(define (floor-quotient a b) (quotient (- a (modulo a b)) b))
(define (floor/ a b) (values (floor-quotient a b) (modulo a b)))
(define (truncate/ a b) (values (quotient a b) (remainder a b)))

(define (gcd a b) (euclid (abs a) (abs b)))
(define (euclid a b) (if (< 0 b) (euclid b (remainder a b)) a))
(define (lcm a b) (if (= (* a b) 0) 0 (quotient (abs (* a b)) (gcd a b))))

(define (expt base k)
  (if (< 0 k)
      (* base (expt base (- k 1)))
      (begin (end-of-count 'expt k) (+ 0 base) 1)))

(define (exact-integer-sqrt n)
  (let ((root (if (< n 0) (error "exact-integer-sqrt: negative argument" n) (newton-root n n))))
    (values root (- n (* root root)))))
(define (newton-root n guess)
  (if (< 0 guess)
      (let ((better (quotient (+ guess (quotient n guess)) 2)))
        (if (< better guess) (newton-root n better) guess))
      0))

;; In the logic every number is an exact integer. `running.rs` adds the case for other numbers.
(define (exact n) (+ 0 n))
(define (inexact->exact n) (+ 0 n))
(define (floor n) (+ 0 n))
(define (ceiling n) (+ 0 n))
(define (round n) (+ 0 n))
(define (truncate n) (+ 0 n))
(define (numerator n) (+ 0 n))
(define (denominator n) (+ 0 n) 1)
(define (exact? n) (+ 0 n) #true)
(define (inexact? n) (+ 0 n) #false)
(define (finite? n) (+ 0 n) #true)
(define (infinite? n) (+ 0 n) #false)
(define (nan? n) (+ 0 n) #false)

(define (+/n . terms) (fold-left (lambda (a b) (+ a b)) 0 terms))
(define (*/n . factors) (fold-left (lambda (a b) (* a b)) 1 factors))
(define (-/n n . more) (if (null? more) (- 0 n) (fold-left (lambda (a b) (- a b)) n more)))
(define (max/n n . more) (fold-left (lambda (a b) (max a b)) (+ 0 n) more))
(define (min/n n . more) (fold-left (lambda (a b) (min a b)) (+ 0 n) more))
(define (gcd/n . all) (fold-left (lambda (a b) (gcd a b)) 0 all))
(define (lcm/n . all) (fold-left (lambda (a b) (lcm a b)) 1 all))
(define (</n n . more) (chained? (lambda (a b) (< a b)) (+ 0 n) more))
(define (>/n n . more) (chained? (lambda (a b) (> a b)) (+ 0 n) more))
(define (<=/n n . more) (chained? (lambda (a b) (<= a b)) (+ 0 n) more))
(define (>=/n n . more) (chained? (lambda (a b) (>= a b)) (+ 0 n) more))
(define (=/n n . more) (chained? (lambda (a b) (= a b)) (+ 0 n) more))

(define (chained? related? x more)
  (if (pair? more)
      (let ((here (related? x (car more))) (later (chained? related? (car more) (cdr more))))
        (and here later))
      #true))

;;; Other atoms

(define (boolean? x) (if (equal? x #true) #true (equal? x #false)))
(define (boolean=? a b) (same-kind? 'boolean=? boolean? a b))
(define (symbol=? a b) (same-kind? 'symbol=? symbol? a b))
(define (string=? a b) (same-kind? 'string=? string? a b))
(define (boolean=?/n a b . more) (chained? (lambda (a b) (boolean=? a b)) a (cons b more)))
(define (symbol=?/n a b . more) (chained? (lambda (a b) (symbol=? a b)) a (cons b more)))
(define (string=?/n a b . more) (chained? (lambda (a b) (string=? a b)) a (cons b more)))
(define (char? x) (equal? (type-of x) 'char))
(define (vector? x) (equal? (type-of x) 'vector))

(define (same-kind? who kind? a b)
  (unless (and (kind? a) (kind? b)) (error who "cannot compare" a b))
  (equal? a b))

;;; Control

(define (identity x) x)
(define (apply/n f x . more) (apply f (spread x more)))
(define (error/n message . irritants) (raise-error message irritants))
(define (raise x) (error "uncaught exception:" x))
(define (values/n . all) (if (and (pair? all) (null? (cdr all))) (car all) (cons '#%values all)))
(define (values->list x) (if (and (pair? x) (equal? (car x) '#%values)) (cdr x) (list x)))
(define (call-with-values producer consumer) (apply consumer (values->list (producer))))

;;; Checks

(define (end-of-list who end)
  (unless (null? end) (error who "expected a list, but it ends in" end)))
(define (end-of-either who a b) (end-of-list who (if (pair? a) b a)))
(define (end-of-count who k)
  (unless (= k 0) (error who "expected a natural number, not" k)))
(define (only who arguments)
  (if (null? (cdr arguments)) (car arguments) (error who "has too many arguments")))

;;; Measures

;; How often `cdr` must be taken, in the logic, to reach '(). It measures recursion that stops
;; at `null?`: for a list it is the length.
(define (steps-to-null l)
  (if (pair? l) (+ 1 (steps-to-null (cdr l))) (if (null? l) 0 1)))

;; In the logic an array is the list of its elements, with whatever that list ends in. Where the
;; single-threadedness check passes, compiled code does the same on one block of memory.
(define (list->array l) l)
(define (array->list a) a)
(define (array-length a) (if (pair? a) (+ 1 (array-length (cdr a))) 0))
(define (array-end a) (if (pair? a) (array-end (cdr a)) a))

(define (array-ref a i)
  (if (< 0 i) (array-ref (cdr a) (- i 1)) (begin (end-of-count 'array-ref i) (car a))))

(define (array-set a i x)
  (if (< 0 i)
      (cons (car a) (array-set (cdr a) (- i 1) x))
      (begin (end-of-count 'array-set i) (cons x (cdr a)))))

(define (make-array n)
  (if (< 0 n) (cons 0 (make-array (- n 1))) (begin (end-of-count 'make-array n) '())))

;; The optimizer's test of whether a list is worth copying to an array. It reads at most `n` items.
(define (no-longer-than? l n)
  (if (pair? l) (and (< 0 n) (no-longer-than? (cdr l) (- n 1))) #true))
