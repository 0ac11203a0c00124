//! Files in J-Bob's own syntax.

use crate::support::{Folder, Run, check};

const READERS: &str = include_str!("../cases/j-bob/readers.scm");

fn attempt(proofs: &str) -> Run {
    check(format!("(J-Bob/prove (prelude) '({proofs}))"))
}

#[test]
fn each_proof_has_its_own_entry() {
    let run = Folder::default().with("book.scm", READERS).prove(&[
        "check",
        "--json",
        "--no-auto",
        "book.scm",
    ]);
    let names: Vec<_> = run.expect(0, "").results().iter().map(|it| it["name"].clone()).collect();
    assert_eq!(names, ["first-try", "twin", "car/twin", "copy", "copy-is-same"]);
}

#[test]
fn no_step_of_a_proof_can_be_left_out() {
    let lines: Vec<_> = READERS.lines().collect();
    let is_inner_step = |line: &str| {
        line.starts_with("     ")
            && line.trim().starts_with("((")
            && line.matches('(').count() == line.matches(')').count()
    };
    for (number, _) in lines.iter().enumerate().filter(|it| is_inner_step(it.1)) {
        let text = [&lines[..number], &lines[number + 1..]].concat().join("\n");
        Folder::default()
            .with("book.scm", text)
            .prove(&["check", "book.scm"])
            .expect(1, "book.scm:");
    }
}

#[test]
fn an_error_points_at_the_step_with_its_own_path() {
    check(READERS.replace("((E) (size/cdr", "((A) (size/cdr"))
        .expect(1, "test.proof:25:")
        .expect(1, "((A) (size/cdr xs))");
}

#[test]
fn falsehoods_and_loops_are_refused() {
    attempt("((dethm no (x) (equal x 't)) nil)").expect(1, "no");
    attempt("((dethm no () 'nil) nil (() (no)))").expect(1, "no");
    attempt("((defun loop (x) (cons x (loop x))) nil)").expect(1, "needs a measure");
    attempt("((defun loop (x) (loop x)) (size x) ((Q) (natp/size x)))").expect(1, "loop");
    attempt("((dethm no (x) (atom x)) nil (() (atom x)))").expect(1, "no");
    attempt("((dethm no (x) (equal (cons (car x) (cdr x)) x)) nil ((1) (cons/car+cdr x)) (() (equal-same x)))").expect(1, "premise");
    attempt("((dethm yes () (if '() 't 'nil)) nil (() (if-false 't 'nil)))").expect(1, "if-false");
}

#[test]
fn only_what_is_defined_can_be_used() {
    let tried = "(defun a () (J-Bob/prove (prelude) '(((defun f (x) x) nil))))";
    check(format!("{tried} (J-Bob/step (a) '(f x) '())")).expect(2, "gives no definitions");
    check(format!("{tried} (J-Bob/step (prelude) '(f x) '())"))
        .expect(2, "not among these definitions");
    check(format!("{tried} (J-Bob/prove (axioms) '(((defun f (x y) y) nil)))"))
        .expect(0, "2 proved");
    check("(display (J-Bob/step '() '(+ '1 '2) '((() (+ '1 '2)))))").expect(0, "gives '3");
    check("(J-Bob/step (axioms) '(list-induction x) '())").expect(2, "not among");
}

#[test]
fn an_extended_list_is_an_assumption() {
    let text = "(J-Bob/prove (list-extend (prelude) '(dethm odd (x) (equal (atom x) 't)))
        '(((dethm uses (y) (atom y)) nil (() (odd y)))))";
    check(text).expect(1, "assumed   uses");
    let text = "(J-Bob/prove (list-extend (prelude) '(defun partial (x) (if (partial x) 'nil 't)))
        '(((dethm uses (x) (equal (partial x) (if (partial x) 'nil 't))) nil
           ((1) (partial x)) (() (equal-same (if (partial x) 'nil 't))))))";
    check(text).expect(1, "assumed   uses");
}

#[test]
fn acl2_files_ignore_case_and_may_include_earlier_proofs() {
    let first = "(in-package \"ACL2\")\n(include-book \"j-bob\" :uncertified-okp t)
        (defun one () (j-bob/define (prelude) '(((DEFUN Id (X) x) NIL))))";
    let second = "(include-book \"first\") (J-BOB/PROVE (ONE) '(((dethm same (a) (equal (id a) A)) nil ((1) (id a)) (() (EQUAL-SAME a)))))";
    let folder = Folder::default()
        .with("first.lisp", first)
        .with("second.lisp", second)
        .with("j-bob.lisp", "(defun J-Bob/step (defs e steps) (J-Bob/step defs e steps))");
    folder.prove(&["check", "second.lisp"]).expect(0, "2 proved");
    folder.prove(&["check", "."]).expect(0, "2 proved");
}

/// A proof that is right, one whose claim is false, and one that is true but unfinished.
const RIGHT: &str =
    "((dethm right (x) (equal (equal x x) 't)) nil ((1) (equal-same x)) (() (equal-same 't)))";
const WRONG: &str = "((dethm wrong (x) (equal x 't)) nil)";
const UNFINISHED: &str = "((dethm unfinished (x) (equal x x)) nil)";
const SET_UP: &str = "(load \"j-bob-lang.scm\") (load \"j-bob.scm\")";

fn check_as(name: &str, text: impl AsRef<[u8]>) -> Run {
    Folder::default().with(name, text).prove(&["check", name])
}

#[test]
fn a_call_is_checked_wherever_it_stands() {
    for place in [
        "(module m \"j-bob.rkt\" (defun a () (J-Bob/prove (prelude) '(PROOF))))",
        "(module (a) (J-Bob/prove (prelude) '(PROOF)) (define a 1))",
        "(module+ test (check-equal? (J-Bob/prove (prelude) '(PROOF)) ''t))",
        "(library (a) (export) (import (rnrs)) (J-Bob/prove (prelude) `(PROOF)))",
        "(define (test) (display (J-Bob/prove (prelude) '(PROOF))) (newline)) (test)",
        "(define (test name) (display name) (J-Bob/prove (prelude) '(PROOF)))",
        "(define (try proofs) (J-Bob/prove (prelude) proofs)) (try '(PROOF))",
        "(define (main) (try '(PROOF))) (define try (lambda (all) (J-Bob/prove (axioms) all)))",
        "(define proofs '(PROOF)) (let* ((defs (prelude)) (all proofs)) (J-Bob/prove defs all))",
        "(test-case \"a\" (define defs (prelude)) (J-Bob/prove defs '(PROOF)))",
        "(defun b () (J-Bob/prove (a) '(PROOF))) (defun a () (prelude))",
        "(define defs (prelude)) (set! defs (J-Bob/define defs '(PROOF)))",
    ] {
        check_as("a.scm", place.replace("PROOF", RIGHT)).expect(0, "1 proved");
        check_as("a.scm", place.replace("PROOF", WRONG)).expect(1, "1 refuted");
    }
}

#[test]
fn proofs_that_cannot_be_followed_do_not_pass_in_silence() {
    for (text, exit, message) in [
        ("(J-Bob/proove (prelude) '(PROOF))", 2, "did you mean `J-Bob/prove`?"),
        ("(define (try all) (JBob/prove (prelude) all)) (try '(PROOF))", 2, "not a form"),
        ("(verify (prelude) '(PROOF))", 2, "not a form"),
        ("(J-Bob/prove '(PROOF))", 2, "not a form"),
        ("(eval '(J-Bob/prove (prelude) '(PROOF)))", 2, "not a form"),
        ("(apply J-Bob/prove (list (prelude) (proofs 1)))", 2, "not a form"),
        ("(define (try all) (J-Bob/prove (prelude) all)) (map try '((PROOF)))", 2, "quoted"),
        ("(J-Bob/prove (if 't (prelude) (axioms)) '(PROOF))", 2, "not known to be a list"),
        ("(define-syntax-rule (try p) (J-Bob/prove (prelude) '(p))) (try PROOF)", 2, "macro"),
        ("(define (try n) (try (prelude))) (try 1)", 2, "too many calls"),
        ("(defun a () (J-Bob/define (a) '(PROOF)))", 2, "not known to be a list"),
        ("(J-Bob/step (prelude) 'x '()) (define (p) #f) (assure p)", 2, "one syntax"),
        ("(defun chapter1 () (prelude)) (display (chaptr1))", 2, "did you mean `chapter1`?"),
        ("(define later '(PROOF))", 0, "never given to J-Bob"),
        ("(define (try all) (J-Bob/prove (prelude) all))", 0, "never called"),
    ] {
        check_as("a.scm", format!("{SET_UP} {}", text.replace("PROOF", WRONG)))
            .expect(exit, message);
    }
}

#[test]
fn a_call_sees_what_has_been_defined_again() {
    let defs =
        |body| format!("(defun defs () (J-Bob/define (prelude) '(((defun f () {body}) nil))))");
    let first = format!(
        "{} (defun claim () (J-Bob/prove (defs) '(((dethm holds () (f)) nil (() (f))))))",
        defs("'t")
    );
    check_as("a.scm", format!("{first} {}", defs("'nil"))).expect(0, "3 proved");
    check_as("a.scm", format!("{first} {} (claim)", defs("'nil"))).expect(1, "refuted   holds");
}

#[test]
fn a_note_is_neither_proved_nor_used() {
    let note = "(defun f (x) (g x)) (dethm all (x) (equal x 't)) (f 'a) x";
    for text in [format!("{SET_UP} {note}"), note.into()] {
        check_as("a.scm", text).expect(0, "no declarations").expect(0, "this is a note");
    }
    let cites = "(J-Bob/prove (prelude) '(((dethm no (x) x) nil (() (all x)))))";
    check_as("a.scm", format!("{note} {cites}")).expect(1, "`all` is not among");
    Folder::default()
        .with("set-up.scm", SET_UP)
        .with("a.scm", "(load \"set-up.scm\") (dethm all (x) x)")
        .prove(&["check", "a.scm"])
        .expect(0, "this is a note");
}

#[test]
fn a_program_with_its_own_defun_is_an_ordinary_one() {
    let defun = "(define-syntax defun (syntax-rules () ((_ f xs e) (define (f . xs) e))))";
    let folder = Folder::default()
        .with("j-bob-lang.scm", defun)
        .with("part.scm", "(defun twice (x) (+ x x))")
        .with("a.scm", "(include \"j-bob-lang.scm\") (include \"part.scm\") (twice 21)")
        .with("b.scm", format!("{defun} (defun twice (x) (+ x x)) (twice 21)"));
    folder.prove(&["run", "a.scm"]).expect(0, "42");
    folder.prove(&["run", "b.scm"]).expect(0, "42");
}

#[test]
fn a_quoted_list_of_axioms_is_assumed_once() {
    let text = "(defun laws () '((defun f (x) x) (dethm car/cons (x) (equal x 't))))
        (J-Bob/prove (laws) '(((dethm a (y) y) nil (() (car/cons y)))))
        (J-Bob/step (list-union (laws) '((dethm b () 't))) '(f x) '((() (f x))))";
    let folder = Folder::default().with("a.scm", text);
    folder.prove(&["check", "a.scm"]).expect(1, "a (rests on car/cons");
    folder.prove(&["check", "--allow-assumptions", "a.scm"]).expect(0, "5 assumed");
}

fn with_transcript(main: &str) -> Folder {
    let transcript = format!(
        "(defun good () (J-Bob/define (prelude) '({RIGHT})))
         (defun attempt () (J-Bob/prove (good) '({UNFINISHED})))
         (defun broken () (J-Bob/define (good) '({WRONG})))
         (defun after-broken () (J-Bob/define (broken) '()))
         (J-Bob/prove (good) '({UNFINISHED}))"
    );
    Folder::default()
        .with("transcript.scm", transcript)
        .with("main.scm", format!("{SET_UP} (load \"transcript.scm\") {main}"))
}

#[test]
fn a_loaded_attempt_fails_only_the_file_that_uses_it() {
    let main = |text| with_transcript(text).prove(&["check", "main.scm"]);
    main("(good)").expect(0, "1 proved").expect(0, "`unfinished`, `wrong`");
    main("(display (attempt))").expect(1, "unproved  unfinished");
    main("(after-broken)").expect(1, "refuted   wrong");
    main("(J-Bob/step (broken) 'x '((() (wrong x))))").expect(1, "which is not proved");
    main("(god)").expect(2, "did you mean `good`?");
    with_transcript("(good)").prove(&["check", "."]).expect(1, "1 refuted, 2 unproved");
}

#[test]
fn an_ill_formed_attempt_in_a_loaded_file_is_not_lost() {
    let folder = |main| {
        with_transcript(main)
            .with("transcript.scm", "(defun odd () (J-Bob/step '() 'x '(((Z) (car x)))))")
    };
    folder("").prove(&["check", "main.scm"]).expect(0, "passed over");
    folder("(odd)").prove(&["check", "main.scm"]).expect(2, "a path is");
    folder("").prove(&["check", "."]).expect(2, "a path is");
}

#[test]
fn a_mistyped_load_is_reported() {
    let main = |text: &str| {
        let text = format!("(load \"transcrpt.scm\") {text}");
        with_transcript("").with("main.scm", text).prove(&["check", "main.scm"])
    };
    main("(J-Bob/prove (good) '())").expect(2, "did you mean `transcript.scm`?");
    main("(load \"j-bob.scm\") (display (good))").expect(2, "transcrpt.scm");
    main(&format!("(J-Bob/prove (prelude) '({RIGHT}))")).expect(0, "transcrpt.scm");
}

#[test]
fn a_teachpack_is_read_from_a_copy_or_named_as_the_cause() {
    let set_up = "(include-book \"j-bob\" :dir :teachpacks) (include-book \"little-prover\" :dir :teachpacks)";
    let unused = check_as("a.lisp", format!("{set_up} (J-Bob/prove (prelude) '({RIGHT}))"));
    assert!(!unused.expect(0, "1 proved").output().contains("warning"));
    let folder = Folder::default().with("a.lisp", format!("{set_up} (good)"));
    folder.prove(&["check", "a.lisp"]).expect(2, "teachpack or book `little-prover`");
    folder
        .with("little-prover.lisp", format!("(defun good () (J-Bob/define (prelude) '({RIGHT})))"))
        .prove(&["check", "a.lisp"])
        .expect(0, "1 proved");
}

#[test]
fn only_acl2_has_one_value_for_nil_and_the_empty_list() {
    let step = |name, header, term: &str| {
        check_as(name, format!("{header}\n(J-Bob/step (prelude) '{term} '((() {term})))"))
    };
    for (term, in_scheme, in_acl2) in [
        ("(equal '() 'nil)", "'nil", "'t"),
        ("(equal '(a ()) '(a nil . nil))", "'nil", "'t"),
        ("(car 'a)", "'()", "'nil"),
        ("(cdr '(a))", "'()", "'nil"),
        ("(cons 'a 'nil)", "'(a . nil)", "'(a)"),
    ] {
        step("a.scm", "", term).expect(0, &format!("gives {in_scheme}\n"));
        step("a.lisp", "", term).expect(0, &format!("gives {in_acl2}\n"));
        step("a.rkt", "#lang dracula", term).expect(0, &format!("gives {in_acl2}\n"));
    }
    let claim = |term| format!("(J-Bob/prove (prelude) '(((dethm no (x) {term}) nil)))");
    check_as("a.lisp", claim("(if '() 't 'nil)")).expect(1, "refuted");
    check_as("a.lisp", claim("(if (atom x) (car x) 't)")).expect(1, "(car x)").expect(1, "refuted");
    check_as("a.lisp", READERS).expect(0, "5 proved");
    check_as("a.lisp", "(J-Bob/step (prelude) '(car x) '((nil (car/cons x x))))")
        .expect(1, "`car/cons`");
}

#[test]
fn an_attempt_that_is_tried_again_still_gets_a_plain_counterexample() {
    let text = format!("(J-Bob/prove (prelude) '({WRONG}))");
    check_as("a.scm", text.repeat(2)).expect(1, "2 refuted");
}
