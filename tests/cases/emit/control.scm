;; The order of effects, top-level values, handlers, escapes, parameters and promises.
(define (say x) (display x) (display " ") x)
(define (three a b c) (list a b c))
(define counter 0)
(define (next!) (set! counter (+ counter 1)) counter)

(three (say 1) (say 2) (say 3))
(list (next!) counter (next!) (cons (next!) (next!)))
((say three) (next!) (+ (next!) (next!)) (vector (next!) (next!)))

(say 'before)
(define first-value (say 'first))
(say 'between)
(say later-value)
(say 'before-its-definition)
(define later-value (say 'later))

(define (early)
  (define (get) value)
  (define promise (delay (get)))
  (define value (say 'once))
  (list (get) (force promise) value))
(early)

(define depth (make-parameter 0 (lambda (n) (* n 10))))
(call/cc
 (lambda (leave)
   (parameterize ((depth 1))
     (dynamic-wind (lambda () (say 'in)) (lambda () (leave (depth))) (lambda () (say 'out))))))
(depth)

(with-exception-handler (lambda (e) (* e 2)) (lambda () (+ 1 (raise-continuable 20))))
(guard (e ((string? e) (list 'outer e))) (guard (e ((number? e) 'inner)) (raise "s")))
(guard (e (#true (error-object-message e))) (list (car 1) (cdr 2)))
(guard (e (#true (error-object-irritants e))) (error "bad:" 1 "two"))
(guard (e (#true (error-object-message e))) (not-defined-anywhere 1))

(define saved #false)
(call/cc (lambda (k) (set! saved k) 1))
(guard (e (#true (error-object-message e))) (saved 2))

(define (count-to n) (if (= n 0) 0 (+ 1 (count-to (- n 1)))))
(count-to 200000)

(dynamic-wind (lambda () #false) (lambda () (exit 7)) (lambda () (say 'leaving)))
