;; An interpreter for evolving algebras. A state maps locations, (FUNCTION ARGUMENT...), to values.
;;
;;   rule        (GUARD (new EXTENSION...) ASSIGNMENT...)
;;   extension   NAME, for one new element, or (UNIVERSE TERM), for that many
;;   assignment  (:= LOCATION TERM), or (every ((COUNTER UNIVERSE)...) (:= LOCATION TERM))
;;   term        an integer, a string, 'DATUM, (FUNCTION TERM...), a function without arguments,
;;               a NAME, a COUNTER, or (temp UNIVERSE TERM), which is a new element by its number
;;
;; A function that is not static is read from the state, and is #false until it is assigned.

;; No static function makes a record, so a rule cannot forge an element.
(struct element (number))

(define (read location state)
  (cond ((not (pair? state)) #false)
        ((equal? (caar state) location) (cdar state))
        (else (read location (cdr state)))))

(define (call function arguments state)
  (match (cons function arguments)
    (('= x y) (equal? x y))
    (('< x y) (< x y))
    (('+ x y) (+ x y))
    (('- x y) (- x y))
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

;; `new` maps a rule's NAMEs to their elements, each (UNIVERSE) to a list of them, and each COUNTER
;; to a number.
(define (elements-of universe new) (read (list universe) new))

;; Counts from 1, and gives #false for any other number.
(define (numbered n elements)
  (and (pair? elements)
       (integer? n)
       (if (= n 1) (car elements) (numbered (- n 1) (cdr elements)))))

;; `and` stops at its first false part.
(define (value term new state)
  (match term
    ((? symbol?) (or (read term new) (read (list term) state)))
    (('quote datum) datum)
    (('and) #true)
    (('and first . rest) (and (value first new state) (value (cons 'and rest) new state)))
    (('temp universe n) (numbered (value n new state) (elements-of universe new)))
    ((function . terms) (call function (values-of terms new state) state))
    (_ term)))

(define (values-of terms new state)
  (if (pair? terms) (cons (value (car terms) new state) (values-of (cdr terms) new state)) '()))

;;; The updates of a rule

;; False if the term asks for a new element that was not made, such as the sixth of five.
(define (in-range? term new state)
  (match term
    (('quote _) #true)
    (('temp _ n) (and (in-range? n new state) (value term new state) #true))
    ((_ . terms) (all-in-range? terms new state))
    (_ #true)))

(define (all-in-range? terms new state)
  (or (not (pair? terms))
      (and (in-range? (car terms) new state) (all-in-range? (cdr terms) new state))))

(define (location-of place new state)
  (if (pair? place) (cons (car place) (values-of (cdr place) new state)) (list place)))

;; Gives (LOCATION . VALUE), or #false if the assignment is discarded.
(define (attempt place term new state)
  (and (in-range? place new state)
       (in-range? term new state)
       (cons (location-of place new state) (value term new state))))

;; `new` once for each way to give every counter the number of an element of its universe.
(define (combinations counters new)
  (match counters
    (((counter universe) . rest)
     (with-each-number counter 1 (elements-of universe new) (combinations rest new)))
    (_ (list new))))

(define (with-each-number counter n elements scopes)
  (if (pair? elements)
      (append (map (lambda (scope) (cons (cons counter n) scope)) scopes)
              (with-each-number counter (+ n 1) (cdr elements) scopes))
      '()))

;; Every location and value is found in the old state, so the updates are simultaneous.
(define (attempts assignments new state)
  (match assignments
    (((':= place term) . rest) (cons (attempt place term new state) (attempts rest new state)))
    ((('every counters (':= place term)) . rest)
     (append (map (lambda (scope) (attempt place term scope state)) (combinations counters new))
             (attempts rest new state)))
    (() '())))

(define (update-set assignments new state) (filter pair? (attempts assignments new state)))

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

;;; Running

;; Elements are numbered through the whole run. `made` is the number so far.
(define (fresh-elements count made)
  (if (< 0 count) (cons (element made) (fresh-elements (- count 1) (+ made 1))) '()))

(define (extension-size extension state)
  (if (pair? extension) (max 0 (value (cadr extension) '() state)) 1))

(define (new-elements extensions state made)
  (if (pair? extensions)
      (let* ((extension (car extensions)) (count (extension-size extension state)))
        (cons (if (pair? extension)
                  (cons (list (car extension)) (fresh-elements count made))
                  (cons extension (element made)))
              (new-elements (cdr extensions) state (+ made count))))
      '()))

;; What firing a rule does: its updates, and the numbers of discarded ones and of new elements.
(struct effect (updates discarded elements))

(define (effect-of rule state made)
  (let* ((extensions (cdadr rule))
         (tried (attempts (cddr rule) (new-elements extensions state made) state))
         (updates (filter pair? tried)))
    (effect updates
            (- (length tried) (length updates))
            (apply + (map (lambda (extension) (extension-size extension state)) extensions)))))

(define (enabled? rule state) (value (car rule) '() state))

(define (first-enabled rules state)
  (cond ((not (pair? rules)) #false)
        ((enabled? (car rules) state) (car rules))
        (else (first-enabled (cdr rules) state))))

;; Fires the first rule whose guard holds, until none does.
;; Gives (STATE TRANSITIONS ASSIGNMENTS NEW-ELEMENTS), or says why it cannot.
(define (evolve rules state fuel)
  (let loop ((state state) (transitions 0) (assignments 0) (elements 0) (fuel fuel))
    (let ((rule (first-enabled rules state)))
      (cond ((not rule) (list state transitions assignments elements))
            ((<= fuel 0) 'out-of-fuel)
            (else
             (let* ((effect (effect-of rule state elements)) (updates (effect-updates effect)))
               (if (consistent? updates)
                   (loop (fire updates state)
                         (+ transitions 1)
                         (+ assignments (length updates))
                         (+ elements (effect-elements effect))
                         (- fuel 1))
                   'inconsistent)))))))
