//! Programs as people write them: other data, effects, several files, and `prove build`.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use crate::engines::{on_every_engine, printed};
use crate::support::{Folder, Run, check, files_in, project};

fn run(text: &str) -> Run {
    Folder::default().with("test.scm", text).prove(&["run", "test.scm"])
}

/// Runs the executable `tool` in `folder`, with no `prove` or cache to be found.
fn run_built(folder: &Folder, arguments: &[&str], input: &str) -> Run {
    let mut command = Command::new(folder.path().join("tool"));
    command.args(arguments).env_clear().stdin(Stdio::piped());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The tool may end before it has read anything.
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Run { exit: output.status.code().unwrap(), stdout, stderr }
}

#[test]
fn programs_print_what_they_say_on_every_engine_and_optimized() {
    for path in files_in("tests/cases/everyday", "scm") {
        let text = fs::read_to_string(&path).unwrap();
        let folder = Folder::default().with("test.scm", &text);
        let optimized = ["eval", "ram", "native"]
            .map(|engine| folder.prove(&["run", "-O2", "--engine", engine, "test.scm"]));
        let raced = folder.as_user(&["run", "test.scm"]);
        for run in optimized.into_iter().chain([on_every_engine(&folder, &[]), raced]) {
            assert_eq!(run.output(), printed(&text), "{}", path.display());
        }
    }
}

#[test]
fn files_are_found_from_the_one_that_names_them() {
    let folder = Folder::default()
        .with("parts/twice.scm", "(load \"double\") (define (twice l) (append l l)) 'unheard")
        .with("parts/double.scm", "(define (double n) (* 2 n))")
        .with(
            "shop/cart.sls",
            "(library (shop cart) (export empty) (import (rnrs)) (define empty 0))",
        )
        .with(
            "sums.rkt",
            "#lang racket\n(provide sum) (define (sum l) (go l)) (define (go l) (apply + l))",
        )
        .with(
            "main.scm",
            "(load \"parts/twice.scm\") (import (shop cart)) (require \"sums.rkt\")
             (list (sum (twice (list (double 2)))) empty)",
        );
    assert_eq!(folder.prove(&["run", "main.scm"]).output(), "(8 0)\n");
    folder.prove(&["run", "main.scm", "-e", "(go '())"]).expect(1, "`go` is not defined");
    run("(load \"absent.scm\") (twice 1)").expect(2, "absent.scm");
    run("(import (no such))").expect(2, "(no such)");
}

#[test]
fn all_that_is_refused_is_named_at_once() {
    let refused = run("(define-record-type box (make x) box? (x get put!))
        (define (f p s) (set-cdr! p 1) (string-set! s 0 #\\a) (put! p 1) (eval p))");
    for name in ["set-cdr!", "string-set!", "put!", "eval"] {
        refused.expect(2, &format!("`{name}` is not part of this language"));
    }
    run("(expt 2 -1)").expect(1, "divide");
}

#[test]
fn a_mistake_in_code_that_never_runs_is_only_a_warning() {
    for (unused, mistake) in [("(nowhere 1)", "is not defined"), ("(car 1 2)", "is given 2")] {
        let program = format!("(define (unused) {unused}) 'ran");
        run(&program).expect(0, mistake).expect(0, "ran");
        Folder::default().with("a.scm", &program).prove(&["check", "a.scm"]).expect(2, mistake);
        check(&program).expect(2, mistake);
        run(&format!("{program} (safe unused)")).expect(2, "a declaration depends on it");
    }
    run("(display 'first) (nowhere 1)").expect(1, "first");
    run("(define (f) (car 1 2)) (f)").expect(2, "is given 2");
}

#[test]
fn nothing_is_proved_of_a_name_that_is_defined_twice() {
    let twice = "(define (one) 1) (define (is-one) (= (one) 1)) (define (one) 2)";
    run(&format!("{twice} (is-one)")).expect(0, "#f");
    run(&format!("{twice} (assure is-one)")).expect(2, "defined twice");
    check(twice).expect(2, "defined twice");
}

#[test]
fn a_test_for_the_identity_of_pairs_is_warned_of() {
    run("(define (f x) (eq? x (list 1))) (f 1)").expect(0, "warning");
    assert_eq!(run("(define (f x) (eq? x 'a)) (f 1)").output(), "#f\n");
}

#[test]
fn new_helpers_of_the_prelude_are_out_of_scope() {
    run("(%fits? '() '())").expect(1, "is not defined");
    run("(end-of-list 'old-helper '())").expect(0, "#t");
}

#[test]
fn verdicts_say_when_they_leave_out_other_numbers() {
    let claim = "(define (same a b c) (= (+ (+ a b) c) (+ a (+ b c)))) (assure same)";
    let checked = |text: &str| Folder::default().with("a.proof", text).prove(&["check", "a.proof"]);
    checked(&format!("{claim} (same 0.1 0.2 0.3)")).expect(0, "integers");
    assert!(!checked(claim).expect(0, "1 proved").output().contains("integers"));
    for test in ["char?", "vector?", "string?"] {
        checked(&format!("(define (none x) (not ({test} x))) (assure none)")).expect(1, "refuted");
    }
}

#[test]
fn a_definition_in_the_repl_comes_after_earlier_assignments() {
    let typed = "(define x 0)\n(set! x 5)\nx\n(define x 1)\nx\n";
    assert_eq!(Folder::default().repl(&[], typed), "5\n1\n");
}

#[test]
fn a_built_tool_reads_its_input_and_arguments_and_sets_its_status() {
    let (folder, source) = (Folder::default(), project().join("examples/tally/tally.scm"));
    folder.prove(&["build", source.to_str().unwrap(), "-o", "tool"]).expect(0, "");
    let counted = run_built(&folder, &["2"], "To be, or not to be:\r\nÉtre, to étre");
    assert_eq!(counted.output(), "      3 to\n      2 be\n9 words, 5 different, 2 used once\n");
    run_built(&folder, &["--help"], "").expect(2, "usage");
}

#[test]
fn a_built_program_fails_as_its_source_does_and_notices_damage() {
    let folder = Folder::default().with("a.scm", "(display (length (command-line))) (car 5)");
    folder.prove(&["build", "a.scm", "-o", "a.scm"]).expect(2, "made of");
    folder.prove(&["build", "a.scm", "-o", "tool"]).expect(0, "");
    let from_source = folder.prove(&["run", "a.scm", "--", "x"]);
    fs::remove_file(folder.path().join("a.scm")).unwrap();
    assert_eq!(&run_built(&folder, &["x"], ""), from_source.expect(1, "expected a pair"));

    let mut bytes = fs::read(folder.path().join("tool")).unwrap();
    let place = bytes.len() - 100;
    bytes[place] ^= 1;
    folder.write("tool", bytes);
    run_built(&folder, &[], "").expect(2, "damaged");
}
