//! `prove repl`, with its input from a file. `docs/repl.md` is a test too.

use crate::support::{Folder, files_in, snapshot};

#[test]
fn sessions() {
    for path in files_in("tests/cases/repl", "txt") {
        snapshot(
            "repl",
            &path,
            "",
            &Folder::default().repl(&[], &std::fs::read_to_string(&path).unwrap()),
        );
    }
}

#[test]
fn a_saved_script_checks_beside_its_program() {
    let folder = Folder::default()
        .with("src/f.scm", "(define (f x) (equal? (car (cons x x)) x))")
        .with("taken.proof", "keep");
    let input = ",prove f\n((1) cdr/cons)\n((1) car/cons)\n(() equal-same)\n,save src/f.proof\n,save other.proof\n,save taken.proof\n,save! src/f.scm\n";
    let output = folder.repl(&["src/f.scm"], input);
    assert!(
        output.contains("taken.proof is already there") && output.contains("is loaded"),
        "{output}"
    );
    assert_eq!(folder.read("src/f.proof"), "(assure f\n  ((1) car/cons)\n  (() equal-same))\n");
    assert_eq!(folder.read("taken.proof"), "keep");
    for saved in ["src/f.scm", "other.proof"] {
        folder.prove(&["check", "--no-auto", saved]).expect(0, "1 proved");
    }
    folder.prove(&["repl", "absent.scm"]).expect(2, "absent.scm");
}
