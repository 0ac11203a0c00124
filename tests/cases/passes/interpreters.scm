;; pass: specialize
;; applied: nested specialize
;; applied: fuelled specialize
;; applied: starved specialize
;; absent: unknown specialize
;; A machine of two functions. The store grows, and the two loops jump to one another.
(define (get name store)
  (cond ((not (pair? store)) 0) ((eq? (caar store) name) (cdar store)) (else (get name (cdr store)))))
(define (put name x store)
  (cond ((not (pair? store)) (list (cons name x)))
        ((eq? (caar store) name) (cons (cons name x) (cdr store)))
        (else (cons (car store) (put name x (cdr store))))))

(define (go label store program fuel)
  (if (> fuel 0) (obey (get label program) store program (- fuel 1)) 'out-of-fuel))

(define (obey block store program fuel)
  (match block
    ((('add name n) . rest) (obey rest (put name (+ (get name store) n) store) program fuel))
    ((('copy to from) . rest) (obey rest (put to (get from store) store) program fuel))
    ((('if name yes no)) (if (> (get name store) 0) (go yes store program fuel) (go no store program fuel)))
    ((('return name)) (get name store))))

(define triangle
  '((outer (copy j n) (if n inner end))
    (inner (add sum 1) (add j -1) (if j inner next))
    (next (add n -1) (if n outer end))
    (end (return sum))))

(define (nested n fuel) (go 'outer (list (cons 'n n)) triangle fuel))
(define (fuelled n) (go 'outer (list (cons 'n n)) triangle 1000))
(define (starved n) (go 'outer (list (cons 'n n)) triangle 9))
(define (unknown program fuel) (go 'outer '() program fuel))

;; The counter is chosen by a test inside an argument, and `arrays` has already had the interpreter.
;; applied: counted specialize
(define (execute code pc x y fuel)
  (if (<= fuel 0)
      (error "out of fuel")
      (match (list-ref code pc)
        (('move) (execute code (+ pc 1) (- x 1) (+ y 1) (- fuel 1)))
        (('unless-zero to) (execute code (if (= x 0) (+ pc 1) to) x y (- fuel 1)))
        (('halt) y))))
(define (counted x y) (execute '((move) (unless-zero 0) (halt)) 0 x y 500))

;; A table of states, and a tape that grows.
;; applied: incremented specialize
(define (turing rules state left right fuel)
  (cond ((eq? state 'halt) (append (reverse left) right))
        ((<= fuel 0) 'out-of-fuel)
        (else (let ((rest (if (pair? right) (cdr right) '())))
                (match (assoc (if (pair? right) (car right) 0) (cdr (assq state rules)))
                  ((_ digit next) (turing rules next (cons digit left) rest (- fuel 1))))))))
(define (incremented tape fuel) (turing '((carry (1 0 carry) (0 1 halt))) 'carry '() tape fuel))

(list (counted 5 2) (incremented '(1 1 0 1) 9) (incremented '(1 1) 2))
(map (lambda (fuel) (nested 3 fuel)) (iota 16))
(list (fuelled 10) (fuelled 100) (starved 2) (starved 3) (unknown triangle 5))
(fuelled 'many)
