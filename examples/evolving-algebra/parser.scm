;; Parses a specification into a list of declarations. The README has the grammar.
;;
;;   declaration  (signature NAME ARITY)   (assign NAME PROCEDURE)   (initial TERM TERM)
;;                (transition TEST STATEMENT...)   (module NAME DECLARATION...)   (main NAME)
;;                (private DECLARATION...)   (shared DECLARATION...)
;;                (share (MODULE...) DECLARATION...)   (global DECLARATION...)   (ignored)
;;   test         a term, (and TEST...), (not TEST), or (compare OPERATOR TERM TERM)
;;   statement    (:= TERM TERM)   (extend ((UNIVERSE COUNT COUNTER)...) STATEMENT...)
;;                (instances ((MODULE COUNT)...) STATEMENT...)   (invoke TERM TERM)
;;                (invoke-return TERM)   (perform MODULE)   (while TEST STATEMENT...)
;;                (sequence (STATEMENT...)...)   (case TERM ((TERM STATEMENT...)...) STATEMENT...)

(include "term-parser.scm")

;;; Combining parsers

;; Reads its parts in turn, and pairs the value of `result` with the tokens that are left.
;; A part is a word that must come next, or (VARIABLE PARSER).
(define-syntax reading
  (syntax-rules ()
    ((_ tokens () result) (cons result tokens))
    ((_ tokens ((variable parser) part ...) result)
     (let* ((parsed (parser tokens)) (variable (car parsed)) (rest (cdr parsed)))
       (reading rest (part ...) result)))
    ((_ tokens (word part ...) result)
     (let ((rest (after '(word) tokens))) (reading rest (part ...) result)))))

;; The text of the next token, if that is a name or a mark.
(define (next-word tokens)
  (and (pair? tokens) (not (kind-next? 'constant tokens)) (token-value (car tokens))))

;; Items, up to one of these words or to the end of the text.
(define ((up-to words parse-item) tokens)
  (if (or (null? tokens) (member (next-word tokens) words))
      (cons '() tokens)
      (reading tokens ((first parse-item) (others (up-to words parse-item))) (cons first others))))

;; One item or more, with this word between them.
(define ((separated-by word parse-item) tokens)
  (reading tokens ((first parse-item) (others (optional word (separated-by word parse-item) '())))
    (cons first others)))

;; An item after this word, if the word is there.
(define ((optional word parse-item default) tokens)
  (if (next? word tokens) (parse-item (cdr tokens)) (cons default tokens)))

(define (parse-nothing tokens) (cons #false tokens))

(define (parse-name tokens)
  (if (kind-next? 'name tokens) (cons (next-word tokens) (cdr tokens)) (expected "a name" tokens)))

;;; Signatures and data

;; Only the arity matters. Gives (function ARITY), or (set FACTORS).
(define (parse-type tokens)
  (reading tokens ((factors (separated-by "x" parse-factor))
                   (range (optional "-->" parse-type #false)))
    (let ((domain (if (null? (cdr factors)) (car factors) `(set ,(length factors)))))
      (if range `(function ,(if (eq? (car domain) 'set) (cadr domain) 1)) domain))))

;; A star makes a set of lists, which is one factor whatever its items are.
(define (parse-factor tokens)
  (let (((type . rest) (parse-simple-type tokens)))
    (if (next? "*" rest) (cons '(set 1) (cdr rest)) (cons type rest))))

(define (parse-simple-type tokens)
  (match (next-word tokens)
    ("(" (reading tokens ("(" (type parse-type) ")") type))
    ("[" (reading tokens ("[" (members (separated-by "+" parse-type)) "]") '(set 1)))
    ("{" (reading tokens ("{" (members (separated-by "," parse-term)) "}") '(set 1)))
    (_ (reading tokens ((name parse-name)) '(set 1)))))

;; A Scheme datum, as in `[(1 2 "three")]`.
(define (parse-datum tokens)
  (cond ((next? "(" tokens) (reading tokens ("(" (items (up-to '(")") parse-datum)) ")") items))
        ((kind-next? 'constant tokens) (parse-term tokens))
        ((or (null? tokens) (member (next-word tokens) '(")" "]"))) (expected "a datum" tokens))
        (else (cons (string->symbol (next-word tokens)) (cdr tokens)))))

(define (parse-initial-value tokens)
  (if (next? "[" tokens)
      (reading tokens ("[" (datum parse-datum) "]") `(quote ,datum))
      (parse-term tokens)))

;;; Tests

(define (parse-test tokens)
  (match (next-word tokens)
    ("(" (reading tokens ("(" (tests (separated-by "&" parse-test)) ")") `(and ,@tests)))
    ("!" (reading tokens ("!" (test parse-test)) `(not ,test)))
    ((and operator (or "=" "=/=" "<" ">" "<=" ">="))
     (reading (cdr tokens) ("(" (left parse-term) "," (right parse-term) ")")
       `(compare ,operator ,left ,right)))
    (_ (parse-term tokens))))

;;; Statements

(define statement-words
  '("funcupdate" "extend" "MAKE" "Invoke" "Invoke-return" "PERFORM" "WHILE" "BEGIN" "CASE"))

(define (parse-statements tokens)
  (if (member (next-word tokens) statement-words)
      (reading tokens ((first parse-statement) (others parse-statements)) (cons first others))
      (cons '() tokens)))

(define (parse-statement tokens)
  (match (next-word tokens)
    ("funcupdate"
     (reading (cdr tokens) ((place parse-term) ":=" (term parse-term)) `(:= ,place ,term)))
    ("extend"
     (reading (cdr tokens) ((extensions (up-to '("withupdates") parse-extension))
                            "withupdates" (body parse-statements) "endextend")
       `(extend ,extensions ,@body)))
    ("MAKE"
     (reading (cdr tokens) ("INSTANCES" "of" (groups (up-to '("WITH") parse-instances))
                            "WITH" (body parse-statements)
                            "END" (word (optional "MAKE" parse-nothing #false)) "INSTANCES")
       `(instances ,groups ,@body)))
    ("Invoke"
     (reading (cdr tokens) ("(" (callee parse-term) "," (heir parse-term) ")")
       `(invoke ,callee ,heir)))
    ("Invoke-return" (reading (cdr tokens) ("(" (caller parse-term) ")") `(invoke-return ,caller)))
    ("PERFORM" (reading (cdr tokens) ((module parse-name)) `(perform ,module)))
    ("WHILE"
     (reading (cdr tokens) ((test parse-test) "DO" (body parse-statements) "OD")
       `(while ,test ,@body)))
    ("BEGIN"
     (reading (cdr tokens) ("SEQUENCE" (first parse-statements)
                            (others (up-to '("END") parse-next-step)) "END" "SEQUENCE")
       `(sequence ,first ,@others)))
    ("CASE"
     (reading (cdr tokens) ((subject parse-term) "OF"
                            (branches (up-to '("OTHERWISE" "ESAC") parse-branch))
                            (otherwise (optional "OTHERWISE" parse-statements '())) "ESAC")
       `(case ,subject ,branches ,@otherwise)))))

(define (parse-next-step tokens) (reading tokens ("NEXT-STEP" ":" (body parse-statements)) body))

(define (parse-branch tokens)
  (reading tokens ((label parse-term) ":" (body parse-statements)) (cons label body)))

(define (parse-extension tokens)
  (define (parse-counter tokens)
    (if (member (next-word tokens) '("extenduniverse" "withupdates"))
        (parse-nothing tokens)
        (parse-name tokens)))
  (reading tokens ("extenduniverse" (universe parse-name) (count (optional "#" parse-term 1))
                   (counter parse-counter))
    (list universe count counter)))

;; `M by instance(M,1) instance(M,2)`, with or without commas between the instances.
(define (parse-instances tokens)
  (define ((parse-from n module) tokens)
    (let (((term . rest) (parse-term tokens)))
      (unless (member term `(("instance" (,module) ,n) ,@(if (= n 1) `(("instance" (,module))) '())))
        (expected (format "`instance(~a,~a)`" module n) tokens))
      (cond ((next? "," rest) ((parse-from (+ n 1) module) (cdr rest)))
            ((next? "instance" rest) ((parse-from (+ n 1) module) rest))
            (else (cons n rest)))))
  (reading tokens ((module parse-name) "by" (count (parse-from 1 module))) (list module count)))

;;; Declarations

(define (parse-block tokens) ((up-to '("END") parse-declaration) tokens))

(define (parse-declaration tokens)
  (match (next-word tokens)
    ("signature"
     (reading (cdr tokens) ((name parse-name) ":" (type parse-type))
       `(signature ,name ,(if (eq? (car type) 'function) (cadr type) 0))))
    ("assignfunc"
     (reading (cdr tokens) ((name parse-name) "," (lookup parse-name) ","
                            (update parse-name) "," (flag parse-name))
       `(assign ,name ,lookup)))
    ("initial"
     (reading (cdr tokens) ((place parse-term) ":==" (term parse-initial-value))
       `(initial ,place ,term)))
    ("if"
     (reading (cdr tokens) ((guard parse-test) (body parse-statements) "endupdates")
       `(transition ,guard ,@body)))
    ("Module"
     (reading (cdr tokens) ((colon (optional ":" parse-nothing #false)) (name parse-name)
                            (body (up-to '("End") parse-declaration)) "End" "Module")
       `(module ,name ,@body)))
    ("MAIN" (reading (cdr tokens) ("MODULE" "is" (name parse-name)) `(main ,name)))
    ("BEGIN"
     (if (next? "SHARED" (cdr tokens))
         (reading (cddr tokens) ("WITH" "ALL" "INSTANCES" (body parse-block) "END" "SHARED")
           `(shared ,@body))
         (reading (cdr tokens) ("PRIVATE" "FUNCTIONS" (body parse-block) "END" "PRIVATE")
           `(private ,@body))))
    ("SHARE"
     (reading (cdr tokens) ("WITH" "MODULES" ":" (modules (separated-by "," parse-name))
                            (body parse-block) "END" "SHARED")
       `(share ,modules ,@body)))
    ("GLOBAL" (reading (cdr tokens) ((body parse-block) "END" "GLOBAL") `(global ,@body)))
    ;; The rest set up the thesis's interpreter, or say what it never uses.
    ("reset" (reading (cdr tokens) () '(ignored)))
    ("loadproc" (reading (cdr tokens) ((file parse-term)) '(ignored)))
    ("assignuniverse" (reading (cdr tokens) ((names (separated-by "," parse-name))) '(ignored)))
    ("initialset" (reading (cdr tokens) ((name parse-name) ":==" (set parse-type)) '(ignored)))
    ("algebra" (reading (cdr tokens) ((name parse-name) ":" (parts parse-datum)) '(ignored)))
    (_ (expected "a declaration" tokens))))

(define (parse-specification text) (car ((up-to '() parse-declaration) (tokens-of text))))
