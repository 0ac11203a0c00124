
;;; Hash tables
;;
;; A table holds its hash function, its test for equal keys, a cell with a vector of association
;; lists, and a cell with the number of keys.

(define (make-hashtable hash same? . size)
  (#%record '#%hashtable (list hash same? (%cell (make-vector 8 '())) (%cell 0))))
(define (make-eq-hashtable . size) (make-hashtable %lasting-hash eq?))
(define (make-hash-table . more)
  (let ((given (filter procedure? more)))
    (cond ((null? given) (make-hashtable equal-hash equal?))
          ((pair? (cdr given)) (make-hashtable (cadr given) (car given)))
          ((equal? (car given) eq?) (make-eq-hashtable))
          ((member (car given) (list equal? string=?)) (make-hashtable equal-hash (car given)))
          ;; Nothing is known of which keys that test takes for equal.
          (else (make-hashtable (lambda (key) 0) (car given))))))

(define (string-ci-hash s) (equal-hash (%folded s)))

(define (hashtable? x) (%is? '#%hashtable x))
(define (hashtable-size table) (%cell-ref (%field '#%hashtable table 3)))
(define (%buckets table) (%cell-ref (%field '#%hashtable table 2)))
(define (%bucket-index table key)
  (modulo ((%field '#%hashtable table 0) key) (vector-length (%buckets table))))

(define (%entry table key)
  (assoc key (vector-ref (%buckets table) (%bucket-index table key)) (#%record-field table 1)))

(define (hashtable-contains? table key) (pair? (%entry table key)))
(define (hashtable-ref table key default) (let ((entry (%entry table key))) (if entry (cdr entry) default)))

(define (hashtable-delete! table key)
  (let* ((index (%bucket-index table key)) (bucket (vector-ref (%buckets table) index)))
    (when (assoc key bucket (#%record-field table 1))
      (%slot-set! (%buckets table) index (alist-delete key bucket (#%record-field table 1)))
      (%cell-set! (#%record-field table 3) (- (hashtable-size table) 1)))))

(define (hashtable-set! table key value)
  (hashtable-delete! table key)
  (when (< (vector-length (%buckets table)) (hashtable-size table))
    (let ((entries (hash-table->alist table)))
      (%cell-set! (#%record-field table 2) (make-vector (+ 1 (* 3 (hashtable-size table))) '()))
      (for-each (lambda (entry) (%add-entry! table entry)) entries)))
  (%add-entry! table (cons key value))
  (%cell-set! (#%record-field table 3) (+ (hashtable-size table) 1)))

(define (%add-entry! table entry)
  (let ((index (%bucket-index table (car entry))))
    (%slot-set! (%buckets table) index (cons entry (vector-ref (%buckets table) index)))))

(define (hashtable-update! table key f default) (hashtable-set! table key (f (hashtable-ref table key default))))
(define (hashtable-clear! table) (for-each (lambda (key) (hashtable-delete! table key)) (hash-table-keys table)))
(define (hash-table->alist table) (concatenate (vector->list (%buckets table))))
(define (hash-table-keys table) (map car (hash-table->alist table)))
(define (hash-table-values table) (map cdr (hash-table->alist table)))
(define (hashtable-keys table) (list->vector (hash-table-keys table)))
(define (hashtable-values table) (list->vector (hash-table-values table)))
(define (hashtable-entries table) (values (hashtable-keys table) (hashtable-values table)))
(define (hash-table-walk table f) (for-each (lambda (entry) (f (car entry) (cdr entry))) (hash-table->alist table)))

(define (hashtable-copy table . mutable?)
  (let ((copy (make-hashtable (%field '#%hashtable table 0) (#%record-field table 1))))
    (hash-table-walk table (lambda (key value) (hashtable-set! copy key value)))
    copy))

;; `more` may hold a procedure that gives the value of a missing key.
(define (hash-table-ref table key . more)
  (let ((entry (%entry table key)))
    (cond (entry (cdr entry))
          ((null? more) (error "the table has no key" key))
          (else ((only 'hash-table-ref more))))))
(define (hash-table-update! table key f . more)
  (hashtable-set! table key (f (apply hash-table-ref table key more))))
(define (hash-ref table key . more)
  (apply hash-table-ref table key (map (lambda (it) (if (procedure? it) it (lambda () it))) more)))
