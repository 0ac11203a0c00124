;; A ledger is a list of amounts in cents, the latest first.
(define (balance amounts)
  (if (null? amounts) 0 (+ (car amounts) (balance (cdr amounts)))))

(define (latest amounts) (if (pair? amounts) (car amounts) 0))

(define (income amounts) (balance (filter positive? amounts)))

;; The fee is 2 cents for the first day, 4 for the second, and so on.
(define (late-fee days) (if (<= days 0) 0 (+ (* 2 days) (late-fee (- days 1)))))
(define (late-fee-at-once days) (* days (+ days 1)))
