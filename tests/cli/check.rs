//! `prove check`: files, folders, flags and JSON.

use crate::support::{Folder, check, project, prove_in};

const TRUE: &str = "(define (same x) (equal? x x))\n(assure same (() equal-same))\n";
const UNFINISHED: &str = "(define (other x) (equal? x x))\n(assure other (() equal-swap))\n";

#[test]
fn the_projects_proofs_need_no_search() {
    prove_in(project(), &["check", "--no-auto", "proofs/append-assoc.proof"])
        .expect(0, "proved    append-assoc");
}

#[test]
fn the_model_proof_fails_for_a_false_claim() {
    let text = include_str!("../../proofs/append-assoc.proof");
    check(text.replacen("(append a (append b c))))", "(append a (append c b))))", 1))
        .expect(1, "append-assoc");
}

#[test]
fn one_failure_hides_no_other_result() {
    check(format!("{UNFINISHED}{TRUE}")).expect(1, "proved    same");
}

#[test]
fn a_program_and_its_proof_are_one_unit() {
    let folder = Folder::default()
        .with("x.scm", "(define (same x) (equal? x x))")
        .with("x.proof", "(assure same (() equal-same))");
    for path in ["x.scm", "x.proof", "."] {
        folder.prove(&["check", path]).expect(0, "\n1 proved");
    }
}

#[test]
fn includes_are_relative_and_read_once() {
    Folder::default()
        .with("main.proof", "(include \"lib/a.scm\") (include \"lib/b.scm\")")
        .with("lib/a.scm", "(include \"b.scm\") (include \"../main.proof\")")
        .with("lib/b.scm", TRUE)
        .prove(&["check", "main.proof"])
        .expect(0, "\n1 proved");
}

#[test]
fn what_is_missing_is_bad_input() {
    let folder = Folder::default().with("empty/notes.txt", "");
    folder.prove(&["check", "absent.proof"]).expect(2, "there is no such file");
    folder.prove(&["check", "empty"]).expect(2, "nothing to check");
    folder.prove(&["check"]).expect(2, "PATHS");
    check("(include \"absent.scm\")").expect(2, "included here");
    check("(import (prove list))").expect(2, "(prove lists)");
}

#[test]
fn an_assumption_taints_what_rests_on_it() {
    let folder = Folder::default().with(
        "a.proof",
        "(define (wish x) (equal? x 1)) (assume wish)
         (define (uses) (equal? 2 1)) (assure uses ((1) (wish 2)) (() equal-same))
         (define (later) (equal? 2 2)) (assure later ((1) (uses)) (() equal-swap) ((2) (uses)) (() equal-same))",
    );
    let run = folder.prove(&["check", "--json", "a.proof"]);
    assert_eq!(run.exit, 1);
    assert_eq!(run.results().len(), 3);
    assert!(run.results().iter().all(|result| result["status"] == "assumed"), "{}", run.stdout);
    folder.prove(&["check", "--allow-assumptions", "a.proof"]).expect(0, "rests on wish");
}

#[test]
fn json_has_the_fields_of_the_contract() {
    let run = Folder::default().with("a.proof", TRUE).prove(&["check", "--json", "a.proof"]);
    let result = &run.results()[0];
    let fields = ["file", "name", "kind", "status"].map(|field| result[field].as_str().unwrap());
    assert_eq!(fields, ["a.proof", "same", "assure", "proved"]);
}

#[test]
fn output_is_the_same_on_any_number_of_threads() {
    let run = |jobs| prove_in(project(), &["check", "--no-auto", "-j", jobs, "tests/cases"]);
    assert_eq!(run("1"), run("7"));
}

#[test]
fn a_proof_stands_alone_only_if_it_holds_its_whole_program() {
    let program = "(define (head l) (car l))";
    let beside = |program: &str, proof: &str| {
        Folder::default().with("a.scm", program).with("a.proof", proof).prove(&["check", "."])
    };
    beside(program, "(define (head l) 0) (safe head)").expect(2, "twice");
    let copy = format!("{program} (safe head (when (pair? l)))");
    beside(program, &copy).expect(0, "1 proved");
    beside(&format!("{program} (assure head)"), &copy).expect(2, "twice");
    beside(&format!("{program} (set! x 1)"), &copy).expect(2, "a.scm");
}
