(define (message thunk)
  (guard (e ((error-object? e) (cons (error-object-message e) (error-object-irritants e)))
            ((symbol? e) (list 'raised e)))
    (thunk)))
(map message (list (lambda () (error "no" 1 2)) (lambda () (raise 'up)) (lambda () (car 5)) (lambda () 'fine)))
;; prints: (("no" 1 2) (raised up) ("car: expected a pair, but got 5") fine)
(guard (e ((string? e) (list 'outer e))) (guard (e ((number? e) 'inner)) (raise "passed on")))
;; prints: (outer "passed on")
(with-exception-handler (lambda (e) (* e 2)) (lambda () (+ 1 (raise-continuable 20))))
;; prints: 41
(map (lambda (thunk) (guard (e (#t (list (error? e) (assertion-violation? e)))) (thunk)))
     (list (lambda () (assert #f)) (lambda () (cdr 1)) (lambda () (error "own"))))
;; prints: ((#t #t) (#t #t) (#t #f))
(call/cc (lambda (leave)
           (dynamic-wind (lambda () (display "in ")) (lambda () (leave 'left) 'not-here) (lambda () (display "out ")))))
;; prints: in out left
(define saved #f)
(+ 1 (call/cc (lambda (k) (set! saved k) 1)))
;; prints: 2
(car (message (lambda () (saved 5))))
;; prints: "re-entering a continuation is not part of this language; one can only escape"
(define place (make-parameter 'outer))
(guard (e ((eq? (place) 'outer) 'right) (else 'wrong)) (parameterize ((place 'inner)) (raise 1)))
;; prints: right
(with-exception-handler (lambda (e) (place))
  (lambda () (guard (e ((string? e) 'taken)) (parameterize ((place 'inner)) (raise-continuable 1)))))
;; prints: inner
(guard (e (#t (condition/report-string e))) (error "bad thing:" 1 "two"))
;; prints: "bad thing: 1 \"two\""
