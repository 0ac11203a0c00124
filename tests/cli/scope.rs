//! `proved` is about the program that runs: files beside one another, copies, and `f.safe?`.

use std::fs;

use crate::support::{Folder, check, project, prove_in};

const CLAMP: &str = "(define (clamp n) (min n 100))\n(clamp 5)\n";
const ALWAYS_100: &str = "(define (always-100 n) (equal? (clamp n) 100)) (assure always-100)";

#[test]
fn the_acceptance_cases_have_their_exit_status() {
    let folder = project().join("tests/cases/scope");
    for entry in fs::read_dir(&folder).unwrap() {
        let mut path = entry.unwrap().path();
        if path.is_dir() {
            path = path.join(path.file_name().unwrap()).with_extension("proof");
        }
        let text = fs::read_to_string(&path).unwrap();
        let run = prove_in(&folder, &["check", path.to_str().unwrap()]);
        assert!(text.lines().next().unwrap().contains(&run.exit.to_string()), "{path:?}: {run:?}");
    }
}

#[test]
fn a_proof_file_never_changes_what_its_program_means() {
    for rebinding in [
        "(define (min a b) b)",
        "(define-syntax min (syntax-rules () ((_ a b) b)))",
        "(begin (define min (lambda (a b) b)))",
        "(include \"helpers.scm\")",
    ] {
        let proof = format!("{rebinding} {ALWAYS_100} (define (own) (= (min 1 2) 2)) (assure own)");
        let folder = Folder::default()
            .with("x.scm", CLAMP)
            .with("helpers.scm", "(define (min a b) b)")
            .with("x.proof", &proof);
        folder.prove(&["check", "x.scm"]).expect(1, "1 proved, 1 refuted");
        folder.prove(&["run", "x.scm"]).expect(0, "5");
        folder.prove(&["run", "x.scm", "-e", "(min 1 2)"]).expect(0, "1");

        // The copy keeps the two meanings apart, and so still counts as a copy.
        folder.write("x.proof", folder.prove(&["explain", "x.proof"]).stdout);
        folder.prove(&["check", "x.proof"]).expect(1, "1 proved, 1 refuted");
    }
}

#[test]
fn nor_does_one_that_includes_the_program() {
    Folder::default()
        .with("src/x.scm", CLAMP)
        .with("y.proof", format!("(include \"src/x.scm\") (define (min a b) b) {ALWAYS_100}"))
        .prove(&["check", "y.proof"])
        .expect(1, "refuted");
}

#[test]
fn a_proof_file_supplies_only_what_is_unbound() {
    let beside = |program: &str, proof: &str| {
        Folder::default().with("x.scm", program).with("x.proof", proof).prove(&["check", "x.scm"])
    };
    let supplied = "(define (k) 1) (define-syntax one (syntax-rules () ((_) 1)))";
    beside("(define (p) (= (k) (one))) (assure p)", supplied).expect(0, "1 proved");
    beside("(define (p) (cond (#f 1) (else #f))) (assure p)", "(define else #f)")
        .expect(1, "refuted");
    beside("(define (p) #f) (assure p)", "(define-syntax assure (syntax-rules () ((_ p) 0)))")
        .expect(1, "refuted");
    beside(
        "(define (f x) (car x)) (define (p x) (f.safe? x)) (assure p)",
        "(define (f.safe? x) #t)",
    )
    .expect(1, "refuted");
    beside("(define (f) 0)", "(define (f) 1)").expect(2, "defined twice");
}

#[test]
fn a_program_may_call_its_own_total_and_so_may_its_copy() {
    let program = "(define (total l) (fold + 0 l)) (define prices '(1 2)) (total prices)";
    let folder = Folder::default().with("x.scm", program);
    folder.prove(&["run", "x.scm"]).expect(0, "3");
    folder.write("copy.proof", folder.prove(&["explain", "x.scm"]).stdout);
    folder.prove(&["run", "copy.proof"]).expect(0, "3");
    check(program).expect(0, "total prices");
    check("(define (safe x) x) (safe car)").expect(2, "primitive");
}

#[test]
fn a_stale_copy_is_named_as_one() {
    let folder =
        Folder::default().with("x.scm", "(define (k) 1) (define (p) (= (k) 1)) (assure p)");
    folder.write("x.proof", folder.prove(&["explain", "x.scm"]).stdout);
    folder.write(
        "x.scm",
        ";; Moved about.\n(define (p) (= (k) 1)) (assure p) (define k (lambda () 1))",
    );
    folder.prove(&["check", "--no-auto", "."]).expect(0, "1 proved");
    folder.write("x.scm", "(define (k) 2) (define (p) (= (k) 1)) (assure p)");
    folder.prove(&["check", "."]).expect(2, "no copy of this program: `k`");
}

#[test]
fn what_a_macro_declares_is_written_out_as_it_was_meant() {
    let folder = Folder::default().with(
        "x.scm",
        "(define (slow x) (+ x x)) (define (fast x) (* 3 x))
         (define-syntax speed-up
           (syntax-rules ()
             ((_ f) (begin (define (fast y) (* 2 y)) (safe fast (when (integer? y))) (equivalent f fast)))))
         (speed-up slow)",
    );
    let copy = folder.prove(&["explain", "x.scm"]).stdout;
    check(&copy).expect(0, "\n2 proved");
    // The mark excuses only what is written out with the same guard.
    check(copy.replacen("(when (integer? y))", "", 1)).expect(1, "safe fast.2");
}

#[test]
fn a_predicate_that_cannot_exist_is_refused() {
    check("(define (f x) (f.safe? x))").expect(2, "would depend on itself");
    check("(define (f x) (apply x x)) (define (p x) (f.safe? x))").expect(2, "outside the logic");
    check("(define (f x) (car x)) (define (p x) (f.safe? x x))").expect(2, "takes 1 argument");
    check("(define (p x) (car.safe? x))").expect(2, "not defined");
    check("(define (p x) (define (f y) y) (f.safe? x))").expect(2, "not defined");
    check("(define (f x) (car x)) (define (p x) #t) (assure p (split (f.safe?)))")
        .expect(1, "takes 1");
}

#[test]
fn predicates_run_in_any_order_of_definitions() {
    let folder = Folder::default().with(
        "x.scm",
        "(define (checked x) (if (guarded.safe? x) (guarded x) 'no))
         (define (guarded x) (if (head.safe? x) (+ (head x) 1) 0))
         (define (head x) (car x))
         (list (checked 1) (checked '(1)) (checked '(a)) (map head.safe? '(1 (1))))",
    );
    for engine in ["eval", "ram", "native"] {
        folder.prove(&["run", "x.scm", "--engine", engine]).expect(0, "(0 2 no (#f #t))");
    }
}

#[test]
fn j_bob_keeps_a_function_apart_from_a_form_in_another_case() {
    let file = |name: &str, definition: &str| {
        let text = format!(
            "(J-Bob/prove (prelude) '({definition}
               ((dethm same (x) (equal (QUOTE x) 'x)) nil (() (equal-same 'x)))))"
        );
        Folder::default().with(name, text).prove(&["check", name])
    };
    file("a.scm", "((defun QUOTE (x) x) nil)").expect(1, "refuted");
    file("a.scm", "").expect(0, "proved");
    file("a.lisp", "").expect(0, "proved");
}

#[test]
fn a_copy_is_stale_if_a_macro_that_only_its_claims_use_has_changed() {
    let program = |template| format!("(define-syntax double (syntax-rules () ((_ x) {template})))");
    let folder = Folder::default()
        .with("x.scm", program("(+ x x)"))
        .with("x.proof", "(define (p) (= (double 2) 4)) (assure p)");
    folder.write("x.proof", folder.prove(&["explain", "x.scm"]).stdout);
    folder.prove(&["check", "."]).expect(0, "1 proved");
    folder.write("x.scm", program("(+ x 1)"));
    folder.prove(&["check", "."]).expect(2, "the macro `double`");
}

#[test]
fn the_mark_of_a_copy_excuses_nothing_in_another_file() {
    let folder = Folder::default()
        .with("a.scm", "(define (f x) x) (define (g x) x) (begin (equivalent f g))")
        .with("c.proof", "(include \"b.proof\") (begin (require-optimization f fuse))");
    folder.write("b.proof", folder.prove(&["explain", "a.scm"]).stdout);
    folder.prove(&["check", "c.proof"]).expect(1, "does not fire");
}

#[test]
fn a_proof_file_that_is_included_without_its_program_is_warned_of() {
    let folder = Folder::default().with("x.scm", "(define (min a b) 0)").with("x.proof", "");
    let run = |text| folder.prove(&["check", "all.proof"]).stderr.contains(text);
    folder.write("all.proof", "(include \"x.proof\")");
    assert!(run("x.proof is included without x.scm"));
    folder.write("all.proof", "(include \"x.proof\" \"x.scm\")");
    assert!(!run("warning"));
}
