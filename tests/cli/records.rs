//! `prove check --record` and `--expect`.

use crate::support::{Folder, Run};

const PROGRAM: &str = "\
(define (reverse l) (if (pair? l) (append (reverse (cdr l)) (list (car l))) '()))
(define (head l) (car l))
(define (checked-head l) (if (pair? l) (car l) (error \"empty\")))
(define-syntax limit (syntax-rules () ((_) 10)))
(define (cap n) (min n 10))
(define (capped n) (<= (cap n) (limit)))
(define ((keeps-nothing? f) l) (if (null? l) (null? (f l))))
(define ((idempotent? f) x) (equal? (f (f x)) (f x)))
(define cap-settles (idempotent? cap))
";
const PROOF: &str = "\
(define (same-length? a b) (= (length a) (length b)))
(define (single x) (same-length? (reverse (list x)) (list x)))
(assure single)
(assure capped)
(assure (keeps-nothing? reverse))
(define (returns l) (if (pair? l) (head.safe? l)))
(assure returns)
(define settles cap-settles)
(define (idle l) (let walk ((l l)) (if (pair? l) (walk (cdr l)) (not (pair? l)))))
(assure settles)
(assure idle)
(total reverse)
(safe head (when (pair? l)))
(equivalent head checked-head)
";

fn recorded() -> Folder {
    let folder = Folder::default().with("src/lists.scm", PROGRAM).with("src/lists.proof", PROOF);
    folder.prove(&["check", "src", "--record", "proved.record"]).expect(0, "9 proved");
    folder
}

fn expect(folder: &Folder) -> Run {
    folder.prove(&["check", "src", "--allow-assumptions", "--expect", "proved.record"])
}

/// After replacing `old` in whichever file has it.
fn after(old: &str, new: &str) -> Run {
    assert!(PROGRAM.contains(old) || PROOF.contains(old), "{old}");
    let folder = recorded().with("src/lists.scm", PROGRAM.replace(old, new));
    expect(&folder.with("src/lists.proof", PROOF.replace(old, new)))
}

#[test]
fn the_record_is_the_same_from_anywhere_and_in_any_order() {
    let folder = recorded();
    let text = folder.read("proved.record");
    crate::support::snapshot("formats", "record".as_ref(), "", &text);
    let backwards: Vec<_> = PROOF.lines().rev().collect();
    let inside = folder.with("src/lists.proof", backwards.join("\n")).below("src");
    inside.prove(&["check", "-j1", "lists.scm", "../src", "--record", "../again"]).expect(0, "");
    assert_eq!(inside.read("../again"), text);
    inside.write("../again", format!("\u{feff}{}", text.replace('\n', "\r\n")));
    inside.prove(&["check", ".", "--expect", "../again"]).expect(0, "");
}

#[test]
fn bodies_steps_and_layout_may_change() {
    for (old, new) in [
        ("(min n 10)", "(if (< n 9) n 9)"),
        ("(list (car l))", "(cons (car l) '())"),
        ("(define (head l) (car l))", "(define (head l) (let ((x (car l))) x))"),
        ("walk", "loop"),
        ("(assure capped)", "(assure capped (auto (effort 50)))"),
        ("(total reverse)", "(total reverse (measure (size l)))"),
        (
            "(same-length? a b) (= (length a) (length b))",
            "(same-length? p q) ; Both.\n (= (length p) (length q))",
        ),
        ("(assure single)", "(assure single) (define (more x) (equal? x x)) (assure more)"),
    ] {
        after(old, new).expect(0, "proved");
    }
}

#[test]
fn what_is_stated_may_not() {
    for (old, new, message) in [
        ("(assure single)", "", "(assure single) is gone"),
        ("(assure single)", "(assume single)", "(assure single) is gone"),
        ("(<= (cap n) (limit))", "(<= (cap n) 11)", "(assure capped) now states something else"),
        ("((_) 10)", "((_) 99)", "(assure capped) now states something else"),
        ("(= (length a)", "(<= (length a)", "a definition that (assure single) uses has changed"),
        ("(null? (f l))", "(list? (f l))", "(keeps-nothing? reverse)) now states"),
        ("(when (pair? l))", "(when (equal? l '(1)))", "(safe head) now states something else"),
        ("(total reverse)", "(total reverse (when (list? l)))", "(total reverse) now states"),
        ("(equal? (f (f x)) (f x))", "(equal? x x)", "(assure settles) now states"),
        ("(idempotent? cap)", "(idempotent? abs)", "(assure settles) now states"),
        ("(total reverse)", "(admit reverse)", "(total reverse) is gone"),
        ("(equivalent head checked-head)", "(equivalent head head)", "checked-head) is gone"),
        (
            "(assure capped)",
            "(assure capped) (define (length l) 0)",
            "(assure single) now speaks of other",
        ),
        (
            "(assure capped)",
            "(define (wish n) (<= (cap n) 10)) (assume wish) (assure capped (know (wish n)))",
            "no longer proved",
        ),
    ] {
        after(old, new).expect(1, message);
    }
}

#[test]
fn a_proof_that_loses_its_program_does_not_turn_green() {
    let folder = Folder::default().with("src/lists.scm", PROGRAM).with(
        "src/lists.proof",
        "(define (one x) (equal? (reverse (list x)) (list x))) (assure one)",
    );
    folder.prove(&["check", "src", "--record", "proved.record"]).expect(0, "1 proved");
    std::fs::rename(folder.path().join("src/lists.scm"), folder.path().join("src/list.scm"))
        .unwrap();
    folder.prove(&["check", "src"]).expect(0, "1 proved");
    expect(&folder).expect(1, "now speaks of other functions").expect(1, "built-in reverse");
    for format in ["json", "github", "junit", "sarif"] {
        let run = folder.prove(&["check", "src", "--expect", "proved.record", "--format", format]);
        assert!(run.exit == 1 && run.stdout.contains("other functions"), "{run:?}");
    }
    std::fs::remove_file(folder.path().join("src/lists.proof")).unwrap();
    expect(&folder).expect(1, "is gone");
}

#[test]
fn a_record_is_replaced_only_by_a_whole_one_that_meets_it() {
    let folder = recorded();
    let text = folder.read("proved.record");
    folder.write("src/lists.proof", "(assure capped)");
    let both = ["check", "src", "--expect", "proved.record", "--record", "proved.record"];
    folder.prove(&both).expect(1, "8 not as recorded");
    folder.write("src/lists.proof", "(assure");
    folder.prove(&["check", "src", "--record", "proved.record"]).expect(2, "unclosed");
    assert_eq!(folder.read("proved.record"), text);
}

#[test]
fn a_bad_record_is_bad_input() {
    let folder = recorded();
    let text = folder.read("proved.record");
    folder.prove(&["check", "src", "--expect", "absent"]).expect(2, "no such file");
    folder.prove(&["check", "src", "--record", "no/where"]).expect(2, "cannot write");
    folder.prove(&["check", "src", "--record", "src/lists.proof"]).expect(2, "of its own");
    assert_eq!(folder.read("src/lists.proof"), PROOF);
    for (damaged, message) in [
        (String::new(), "not a record"),
        (text.replace("(record 1)", "(record 2)"), "later version"),
        (format!("{text}<<<<<<< HEAD\n"), "no part of a record"),
        (text.replacen("(fingerprint", "(fingerprints", 1), "no part of a record"),
    ] {
        folder.write("proved.record", damaged);
        expect(&folder).expect(2, message);
    }
}
