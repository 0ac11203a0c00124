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
