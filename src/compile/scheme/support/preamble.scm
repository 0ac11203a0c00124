;; A script for Guile 3 or Chez Scheme, written by `prove compile --emit scheme`.

;; Chez Scheme has no `cond-expand`, so this looks for a procedure that only Guile has.
(define-syntax on-host
  (lambda (form)
    (syntax-case form (guile chez)
      ((_ (guile for-guile) (chez for-chez))
       (call/cc
        (lambda (return)
          (with-exception-handler
           (lambda (unbound) (return (syntax for-chez)))
           (lambda () (eval 'effective-version (interaction-environment)) (syntax for-guile)))))))))

(on-host (guile (use-modules (ice-9 binary-ports) (ice-9 control) (rnrs bytevectors))) (chez #f))
