;; Specifications in the concrete syntax: `Every`, recursion, tail invocation, co-routines and the
;; control statements. A pair is a result and the greatest number of locations in the state.
;; prints: 55
;; prints: (55 39)
;; prints: (210 69)
;; prints: (55 12)
;; prints: (210 12)
;; prints: 4
;; prints: 12

(include "specification.scm")

(define arithmetic "
  signature add: ((NUMBER x NUMBER) --> NUMBER)
  signature subtract: ((NUMBER x NUMBER) --> NUMBER)
  assignfunc add, add-numbers, dummy-func, upd-not-perm;
  assignfunc subtract, subtract-numbers, dummy-func, upd-not-perm;
  signature n: NUMBER
  signature result: NUMBER")

(define (run-sample text n) (run-specification (string-append arithmetic text) `(("n" ,n))))

;; Makes a chain of cells, numbered 1 to n, in one transition. Then walks along it and adds them up.
(define chain "
  signature status: STATUS
  signature here: CELL
  signature next: (CELL --> CELL)
  signature number: (CELL --> NUMBER)
  initial status :== \"Build\"
  initial result :== 0

  if = (status, \"Build\");
    extend
      extenduniverse CELL # n i;
    withupdates
      funcupdate number(temp(CELL, Every(i))) := i;
      funcupdate next(temp(CELL, Every(i))) := temp(CELL, Every(add(i, 1)));
      funcupdate here := temp(CELL, 1);
    endextend
    funcupdate status := \"Walk\";
  endupdates

  if (= (status, \"Walk\") & here);
    funcupdate result := add(result, number(here));
    funcupdate here := next(here);
  endupdates")

;; Adds up n, ..., 1, with a new instance for each number. `heir` is what that instance returns to.
(define (summing heir)
  (string-append "
  signature argument: (INSTANCE --> NUMBER)
  initial result :== 0
  MAIN MODULE is START

  Module START
    BEGIN PRIVATE FUNCTIONS signature started: NUMBER END PRIVATE
    if (! started);
      funcupdate started := 1;
      MAKE INSTANCES of SUM by instance(SUM, 1) WITH
        funcupdate argument(instance(SUM, 1)) := n;
        Invoke(instance(SUM, 1), Itself);
      END INSTANCES
    endupdates
  End Module

  Module SUM
    if > (argument(Itself), 0);
      funcupdate result := add(result, argument(Itself));
      funcupdate argument(Itself) := 0;
      MAKE INSTANCES of SUM by instance(SUM, 1) WITH
        funcupdate argument(instance(SUM, 1)) := subtract(argument(Itself), 1);
        Invoke(instance(SUM, 1), " heir ");
      END INSTANCES
    endupdates
    if = (argument(Itself), 0);
      Invoke-return(Inherited-module);
    endupdates
  End Module"))

;; The result, and the greatest number of locations in the state.
(define (sum-returning-to heir n)
  (let ((outcome (run-sample (summing heir) n)))
    (list (final "result" outcome) (outcome-largest outcome))))

(define (sum-by-tail-invocation n) (sum-returning-to "Inherited-module" n))
(define (sum-by-recursion n) (sum-returning-to "Itself" n))

;; Two co-routines take counters from a heap of n in turn, one taking 1 and the other 2.
;; The result is the number of moves of the player who takes the last.
(define game "
  SHARE WITH MODULES: START, PLAYER
    signature opponent: (INSTANCE --> INSTANCE)
    signature appetite: (INSTANCE --> NUMBER)
  END SHARED
  MAIN MODULE is START

  Module START
    if > (n, 0);
      MAKE INSTANCES of PLAYER by instance(PLAYER, 1), instance(PLAYER, 2) WITH
        funcupdate opponent(instance(PLAYER, 1)) := instance(PLAYER, 2);
        funcupdate opponent(instance(PLAYER, 2)) := instance(PLAYER, 1);
        funcupdate appetite(instance(PLAYER, 1)) := 1;
        funcupdate appetite(instance(PLAYER, 2)) := 2;
        Invoke(instance(PLAYER, 1), Itself);
      END INSTANCES
    endupdates
  End Module

  Module PLAYER
    BEGIN PRIVATE FUNCTIONS
      signature moves: NUMBER
      initial moves :== 1
    END PRIVATE
    if > (n, appetite(Itself));
      funcupdate n := subtract(n, appetite(Itself));
      funcupdate moves := add(moves, 1);
      Invoke(opponent(Itself), Inherited-module);
    endupdates
    if (! > (n, appetite(Itself)));
      funcupdate n := 0;
      funcupdate result := moves;
      Invoke-return(Inherited-module);
    endupdates
  End Module")

;; Fibonacci's numbers, with all four control statements. FIB adds the nth to `result`, and leaves
;; n as it was. The main module adds up all those from the nth down.
(define fibonacci "
  initial result :== 0
  MAIN MODULE is START

  Module START
    BEGIN PRIVATE FUNCTIONS signature done: NUMBER END PRIVATE
    if (! done);
      WHILE > (n, 0) DO
        BEGIN SEQUENCE
          PERFORM FIB
        NEXT-STEP:
          funcupdate n := subtract(n, 1);
        END SEQUENCE
      OD
      funcupdate done := 1;
    endupdates
  End Module

  Module FIB
    BEGIN PRIVATE FUNCTIONS signature done: NUMBER END PRIVATE
    if (! done);
      CASE n OF
        0:
        1: funcupdate result := add(result, 1);
        OTHERWISE
          BEGIN SEQUENCE
            funcupdate n := subtract(n, 1); PERFORM FIB
          NEXT-STEP:
            funcupdate n := subtract(n, 1); PERFORM FIB
          NEXT-STEP:
            funcupdate n := add(n, 2);
          END SEQUENCE
      ESAC
      funcupdate done := 1;
    endupdates
  End Module")

(final "result" (run-sample chain 10))
(sum-by-recursion 10)
(sum-by-recursion 20)
(sum-by-tail-invocation 10)
(sum-by-tail-invocation 20)
(final "result" (run-sample game 10))
(final "result" (run-sample fibonacci 5))
