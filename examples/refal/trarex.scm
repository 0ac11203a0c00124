;; TRAREX, the report's translator from arithmetic to code for a machine with one accumulator.
;; Each character of a formula is a symbol, and each instruction comes out in brackets.
;; prints: ((LOAD B) (MULT = 3 6) (ADD A))
;; prints: ((LOAD C) (SUB D) (STORE R + 0) (LOAD A) (ADD B) (DIV R + 0))
;; prints: ((LOAD = 0) (SUB X 1) (SUB Y))
;; prints: ((LOAD A) (ADD ERROR) (error: 2 B))

(include "machine.scm")

(define letters '(A B C D E F G H I J K L M N O P Q R S T U V W X Y Z))
(define digits (iota 10))

(define trarex
  (read-program
   `((trarex (e.formula => (call translate (0) (call sum e.formula))))

     ;; A tree is `leaf OPERAND` or `OPERATOR (LEFT) RIGHT`. Operators group to the left, so a
     ;; formula is cut at its last one, which a reversed sentence finds.
     (sum (+ e.rest => (call sum e.rest))
          (- e.rest => (call sum 0 - e.rest))
          (reversed e.left (one-of s.operator + -) e.right
           => s.operator ((call sum e.left)) (call product e.right))
          (e.formula => (call product e.formula)))
     (product (reversed e.left (one-of s.operator * /) e.right
               => s.operator ((call product e.left)) (call power e.right))
              (e.formula => (call power e.formula)))
     (power (reversed e.left ^ e.right => ^ ((call power e.left)) (call operand e.right))
            (e.formula => (call operand e.formula)))
     (operand ((e.formula) => (call sum e.formula))
              ((one-of s.first ,@letters) e.rest => (call name (s.first) e.rest))
              ((one-of s.first ,@digits) e.rest => (call number (s.first) e.rest))
              (e.wrong => (call complain e.wrong)))
     (name ((e.read) (one-of s.next ,@letters ,@digits) e.rest
            => (call name (e.read s.next) e.rest))
           ((e.read) => leaf e.read)
           ((e.read) e.rest => (call complain e.read e.rest)))
     (number ((e.read) (one-of s.next ,@digits) e.rest => (call number (e.read s.next) e.rest))
             ((e.read) => leaf = e.read)
             ((e.read) e.rest => (call complain e.read e.rest)))
     (complain (e.wrong => leaf ERROR (call print error: e.wrong)))

     ;; The code leaves the tree's value in the accumulator. It may use the cells from R + s.free on.
     (translate
      ((s.free) leaf e.operand => (LOAD e.operand))
      ((s.free) s.operator (e.left) leaf e.operand
       => (call translate (s.free) e.left) ((call code s.operator) e.operand))
      ((s.free) (one-of s.commutes + *) (leaf e.operand) e.right
       => (call translate (s.free) e.right) ((call code s.commutes) e.operand))
      ((s.free) s.operator (e.left) e.right
       => (call translate (s.free) e.right) (STORE R + s.free)
          (call translate ((call plus-one s.free)) e.left) ((call code s.operator) R + s.free)))
     (code (+ => ADD) (- => SUB) (* => MULT) (/ => DIV) (^ => POWER)))))

;; The instructions, and then the complaints.
(define (translate formula)
  (let ((outcome (run-refal trarex (list (make-call 'trarex formula)) 10000)))
    (append (outcome-value outcome) (outcome-printed outcome))))

(translate '(A + B * 3 6))
(translate '((A + B) / (C - D)))
(translate '(- X 1 - Y))
(translate '(A + 2 B))
