;;; Hashes
;;
;; A table lists its keys in the order of their hashes, so these are those of `machine/hashing.rs`.

(define (prove:equal-hash x) (hash-of x #t))
(define (prove:%lasting-hash x) (hash-of x #f))

(define hash-modulus 2147483647)
(define most-hashed 256)
(define (mixed hash code) (modulo (+ (* hash 48271) code) hash-modulus))

(define (hash-of whole reads-vectors?)
  (let next ((pending (list whole)) (count 0) (hash 1))
    (if (or (null? pending) (= count most-hashed))
        hash
        (let* ((x (car pending))
               (parts (cond ((pair? x) (list (car x) (cdr x)))
                            ((instance? x) (cons (instance-kind x) (instance-fields x)))
                            (else (and reads-vectors? (vector? x) (vector->list x))))))
          (next (append (or parts '()) (cdr pending)) (+ count 1) (mixed hash (if parts 1 (atom-code x))))))))

(define (atom-code x)
  (cond ((whole? x) (modulo x hash-modulus))
        ((number? x) (text-code (prove:number->string x)))
        ((char? x) (char->integer x))
        ((symbol? x) (text-code (symbol->string x)))
        ((string? x) (text-code x))
        ((boolean? x) (if x 3 2))
        (else 0)))

(define (text-code s)
  (do ((at 0 (+ at 1)) (hash 0 (mixed hash (char->integer (string-ref s at)))))
      ((= at (min (string-length s) most-hashed)) hash)))
