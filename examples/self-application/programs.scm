;; Flowcharts to specialize.

(define power
  '((base exponent) start
    (start (let product 1) (goto test))
    (test (if (= exponent 0) end again))
    (again (let product (* base product)) (let exponent (- exponent 1)) (goto test))
    (end (return product))))

(define ackermann
  '((m n) start
    (start (if (= m 0) successor recur))
    (successor (return (+ n 1)))
    (recur (if (= n 0) at-zero inner))
    (at-zero (let n 1) (goto outer))
    (inner (let n (- n 1)) (let n (call start)) (goto outer))
    (outer (let m (- m 1)) (let n (call start)) (return n))))

;; An interpreter of reverse Polish notation, in which D duplicates and R exchanges.
(define polish
  '((words stack) next
    (next (if words take end))
    (take (let word (car words)) (let words (cdr words)) (if (= word 'D) duplicate exchange?))
    (exchange? (if (= word 'R) exchange add?))
    (add? (if (= word '+) add multiply?))
    (multiply? (if (= word '*) multiply unknown))
    (duplicate (let stack (cons (car stack) stack)) (goto next))
    (exchange (let stack (cons (second stack) (cons (car stack) (cdr (cdr stack))))) (goto next))
    (add (let stack (cons (+ (car stack) (second stack)) (cdr (cdr stack)))) (goto next))
    (multiply (let stack (cons (* (car stack) (second stack)) (cdr (cdr stack)))) (goto next))
    (unknown (return (fail (list 'unknown-word word))))
    (end (return stack))))

(define sum-of-squares '(D * R D * +))
