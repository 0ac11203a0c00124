;; Translations of FCL* to drcz0 and to the DRC machine. A label must not also be a variable.

(include "../drc/drcz.scm")

;; The variables that are not inputs. They start as ().
(define (locals-of program)
  (define (target command) (and (eq? (car command) 'let) (cadr command)))
  (remove (lambda (name) (memq name (car program)))
          (delete-duplicates (filter-map target (append-map cdr (cddr program))))))

;; A block becomes a procedure of all the variables.
(define (flowchart->drcz0 program inputs)
  (define locals (locals-of program))
  (define names (append (car program) locals))
  (define (translate block)
    (match block
      ((('let name ('call label)) . rest) `((lambda (,name) ,(translate rest)) (,label ,@names)))
      ((('let name e) . rest) `((lambda (,name) ,(translate rest)) ,e))
      ((('goto label)) `(,label ,@names))
      ((('if test yes no)) `(if ,test (,yes ,@names) (,no ,@names)))
      ((('return e)) e)))
  (define (definition block) `(define ,(car block) (lambda ,names ,(translate (cdr block)))))
  `(,@(map definition (cddr program))
    (,(cadr program) ,@(map (lambda (x) `',x) inputs) ,@(map (lambda (name) '()) locals))))

;; A variable's drawer holds one value, and one more for each call that is under way.
(define (flowchart->drc program)
  (define locals (locals-of program))
  (define names (append (car program) locals))
  (define (go label) `((lookup ,label) apply))
  (define (set name) `((forget ,name) (name ,name)))
  (define (translate command)
    (match command
      (('let name ('call label))
       `(,@(append-map (lambda (name) `((lookup ,name) (name ,name))) names)
         ,@(go label) ,@(commands 'forget names) ,@(set name)))
      (('let name e) (append (compile e) (set name)))
      (('goto label) (go label))
      (('if test yes no) `(,@(compile test) (select ,(go yes) ,(go no))))
      (('return e) (compile e))))
  (define (definition block) `((proc ,@(append-map translate (cdr block))) (name ,(car block))))
  `(,@(commands 'name (car program))
    ,@(append-map (lambda (name) `((const ()) (name ,name))) locals)
    ,@(append-map definition (cddr program))
    ,@(go (cadr program))))
