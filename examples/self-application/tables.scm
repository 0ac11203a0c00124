;; Tables, which are lists of (KEY . VALUE), and sets, which are lists. Keys may be any data.

(define (has? key table)
  (and (pair? table) (or (equal? (caar table) key) (has? key (cdr table)))))

(define (lookup key table)
  (cond ((not (pair? table)) (error "nothing has this name" key))
        ((equal? (caar table) key) (cdar table))
        (else (lookup key (cdr table)))))

;; A key that is there keeps its place, and a new one goes last.
(define (assign key value table)
  (cond ((not (pair? table)) (list (cons key value)))
        ((equal? (caar table) key) (cons (cons key value) (cdr table)))
        (else (cons (car table) (assign key value (cdr table))))))

;; Removes only the first entry for the key, which uncovers the next.
(define (without key table)
  (cond ((not (pair? table)) '())
        ((equal? (caar table) key) (cdr table))
        (else (cons (car table) (without key (cdr table))))))

(define (pair-up keys items)
  (cond ((and (pair? keys) (pair? items))
         (cons (cons (car keys) (car items)) (pair-up (cdr keys) (cdr items))))
        ((and (null? keys) (null? items)) '())
        (else (error "names and values differ in number; left over:" keys items))))

;; The entries for these keys, in the order of the keys.
(define (restrict keys table) (map (lambda (key) (cons key (lookup key table))) keys))

;; Both keep the order of `these`.
(define (common these those) (filter (lambda (x) (member x those)) these))
(define (difference these those) (filter (lambda (x) (not (member x those))) these))
