;; An interpreter for evolving algebras. A state maps locations, (FUNCTION ARGUMENT...), to values.
;;
;;   rule    (GUARD (new NAME...) (:= LOCATION TERM)...)
;;   term    an integer, 'DATUM, the name of a new element, a function without arguments, (FUNCTION TERM...)
;;
;; A function that is not static is read from the state, and is #false where nothing has been assigned.

(define (read location state)
  (cond ((not (pair? state)) #false)
        ((equal? (caar state) location) (cdar state))
        (else (read location (cdr state)))))

(define (call function arguments state)
  (match (cons function arguments)
    (('= x y) (equal? x y))
    (('< x y) (< x y))
    (('+ x y) (+ x y))
    (('not x) (not x))
    (('push x stack) (cons x stack))
    (('top stack) (car stack))
    (('pop stack) (cdr stack))
    (('nth n stack) (list-ref stack n))
    (('drop n stack) (drop stack n))
    (('join front back) (append front back))
    (('length stack) (length stack))
    (('index x stack) (- (length stack) (length (member x stack))))
    (('list . items) items)
    (location (read location state))))

;; `new` gives the elements that the rule has made. `and` stops at its first false part.
(define (value term new state)
  (match term
    ((? symbol?) (or (read term new) (read (list term) state)))
    (('quote datum) datum)
    (('and) #true)
    (('and first . rest) (and (value first new state) (value (cons 'and rest) new state)))
    ((function . terms) (call function (values-of terms new state) state))
    (_ term)))

(define (values-of terms new state)
  (if (pair? terms) (cons (value (car terms) new state) (values-of (cdr terms) new state)) '()))

;; Every location and value is found in the old state, so the updates are simultaneous.
(define (update-set assignments new state)
  (match assignments
    (((':= place term) . rest)
     (cons (cons (if (pair? place) (cons (car place) (values-of (cdr place) new state)) (list place))
                 (value term new state))
           (update-set rest new state)))
    (() '())))

(define (assigns? location updates)
  (and (pair? updates) (or (equal? (caar updates) location) (assigns? location (cdr updates)))))

(define (consistent? updates)
  (match updates
    (((location . x) . rest)
     (and (or (not (assigns? location rest)) (equal? (read location rest) x)) (consistent? rest)))
    (_ #true)))

(define (write-one location x state)
  (cond ((not (pair? state)) (list (cons location x)))
        ((equal? (caar state) location) (cons (cons location x) (cdr state)))
        (else (cons (car state) (write-one location x (cdr state))))))

(define (fire updates state)
  (if (pair? updates) (fire (cdr updates) (write-one (caar updates) (cdar updates) state)) state))

(define (new-elements names count)
  (if (pair? names) (cons (list (car names) 'element count) (new-elements (cdr names) (+ count 1))) '()))

;; Fires the first rule whose guard holds, until none does.
;; Gives (STATE TRANSITIONS ASSIGNMENTS NEW-ELEMENTS), or says why it cannot.
(define (evolve rules state fuel)
  (let loop ((state state) (transitions 0) (assignments 0) (elements 0))
    (match (find (lambda (rule) (value (car rule) '() state)) rules)
      (#false (list state transitions assignments elements))
      ((_ ('new . names) . body)
       (let ((updates (update-set body (new-elements names elements) state)))
         (cond ((>= transitions fuel) 'out-of-fuel)
               ((not (consistent? updates)) 'inconsistent)
               (else (loop (fire updates state)
                           (+ transitions 1)
                           (+ assignments (length updates))
                           (+ elements (length names))))))))))
