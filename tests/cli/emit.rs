//! `--emit core` and `--emit scheme` write programs that print and exit as `prove run` does.
//! A Scheme that is not installed is skipped.

use std::fs;
use std::process::Command;

use crate::client::command;
use crate::engines::headers;
use crate::support::{Folder, Run, project};

/// Each with the flag that comes before a script.
const HOSTS: [(&str, &str); 2] = [("guile", "--no-auto-compile"), ("chezscheme", "--script")];

/// Runs `command` in `folder`, with the file `input` there, if any, as its standard input.
/// `None` if the program is not installed.
fn run_in(folder: &Folder, command: &mut Command) -> Option<Run> {
    if let Ok(input) = fs::File::open(folder.path().join("input")) {
        command.stdin(input);
    }
    // A script must not depend on the locale, so it gets the poorest.
    let output = command.current_dir(folder.path()).env("LC_ALL", "C").output().ok()?;
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    let exit = output.status.code().unwrap_or(-1);
    Some(Run { exit, stdout: text(&output.stdout), stderr: text(&output.stderr) })
}

fn evaluated(folder: &Folder, file: &str) -> Run {
    run_in(folder, command().args(["run", "-O0", "--engine", "eval", file])).unwrap()
}

/// The runs of `file` on the hosts that are installed, with their names.
pub fn on_hosts(folder: &Folder, file: &str) -> Vec<(&'static str, Run)> {
    let run = |(host, flag)| Some((host, run_in(folder, Command::new(host).args([flag, file]))?));
    HOSTS.into_iter().filter_map(run).collect()
}

/// Asserts that `run` has the output and the exit status of `expected`, and shows the first difference.
#[track_caller]
pub fn assert_alike(run: &Run, expected: &Run, what: &str) {
    for (line, wanted) in run.stdout.lines().zip(expected.stdout.lines()) {
        assert_eq!(line, wanted, "{what}");
    }
    let same_output = run.stdout == expected.stdout;
    assert!(same_output && run.exit == expected.exit, "{what}: {run:?}, not {expected:?}");
}

fn emitted(folder: &Folder, stage: &str, flags: &[&str]) -> String {
    let run = folder.prove(&[&["compile", "test.scm", "--emit", stage], flags].concat());
    run.expect(0, "").stdout.clone()
}

/// Asserts that `test.scm`, compiled with `flags` to core text and to a script, runs as `expected`.
#[track_caller]
pub fn assert_stages_agree(folder: &Folder, flags: &[&str], expected: &Run, what: &str) {
    folder.write("core.scm", emitted(folder, "core", flags));
    folder.write("script.ss", emitted(folder, "scheme", flags));
    let mut runs = on_hosts(folder, "script.ss");
    runs.push(("core", evaluated(folder, "core.scm")));
    for (name, run) in runs {
        assert_alike(&run, expected, &format!("{name} {flags:?} on {what}"));
    }
}

/// Checks a file of `tests/cases/emit`, whose `;; input:` lines are its standard input.
#[track_caller]
fn check_case(name: &str, exit: i32) {
    let read = |name| fs::read_to_string(project().join("tests/cases/emit").join(name)).unwrap();
    let text = read(name);
    let input: String = headers(&text, "input").map(|line| format!("{line}\n")).collect();
    let folder = (Folder::default().with("test.scm", &text).with("input", input))
        .with("parts/attempt.scm", read("parts/attempt.scm"));
    let expected = evaluated(&folder, "test.scm");
    for flags in [&["-O0"][..], &[]] {
        assert_stages_agree(&folder, flags, expected.expect(exit, ""), name);
    }
}

#[test]
fn numbers() {
    check_case("numbers.scm", 0);
}

#[test]
fn text() {
    check_case("text.scm", 0);
}

#[test]
fn data() {
    check_case("data.scm", 0);
}

#[test]
fn control() {
    check_case("control.scm", 7);
}

#[test]
fn ports() {
    check_case("ports.scm", 0);
}

#[test]
fn keywords() {
    check_case("keywords.scm", 1);
}

#[test]
fn optimized_code_beside_floats_and_handlers() {
    check_case("optimized.scm", 0);
}

fn program(text: &str) -> Folder {
    Folder::default().with("test.scm", text)
}

#[test]
fn a_script_fails_with_the_message_of_prove() {
    for (text, message) in [
        ("(display 1) (* 1 'a)", "*: expected a number, but got a"),
        ("(list (car 1) (cdr 2))", "car: expected a pair, but got 1"),
        ("(error 'parse \"bad token:\" \"λ\" #t)", "parse: bad token: \"λ\" #true"),
        ("(raise 'oops)", "uncaught exception: oops"),
        ("(define (f a b) a) (map f '(1))", "`f` takes 2 arguments, but is given 1"),
        ("(apply map (list car))", "`map` takes at least 2 arguments, but is given 1"),
        ("(define a (+ b 1)) (define b (+ a 1))", "the value of `a` is needed to compute `a`"),
        ("(expt 2 -1)", "expt: expected a natural number, not -1; for a negative power, divide"),
    ] {
        let folder = program(text);
        let expected = evaluated(&folder, "test.scm");
        assert_stages_agree(&folder, &["-O0"], expected.expect(1, message), text);
        for (_, run) in on_hosts(&folder, "script.ss") {
            run.expect(1, &format!("error: {message}"));
        }
    }
}

#[test]
fn exit_statuses_are_kept() {
    for (status, exit) in [("", 0), ("#false", 1), ("#true", 0), ("259", 3), ("-1", 255)] {
        let folder = program(&format!("(display 1) (exit {status}) (display 2)"));
        let expected = evaluated(&folder, "test.scm");
        assert_stages_agree(&folder, &["-O0"], expected.expect(exit, "1"), status);
    }
}

#[test]
fn input_that_is_not_utf_8_is_read_alike() {
    for input in [&b"caf\xe9\n"[..], b"\xef\xbb\xbfcaf\xc3\xa9\n"] {
        let folder =
            program("(read-line) (call-with-input-file \"input\" read)").with("input", input);
        let expected = evaluated(&folder, "test.scm");
        assert_stages_agree(&folder, &["-O0"], expected.expect(0, "\"café\"\ncafé"), "input");
    }
}

#[test]
fn a_long_list_does_not_nest_deeply() {
    let folder = program(&format!("(define (f x) (list {})) (length (f 1))", "x ".repeat(3000)));
    assert_stages_agree(&folder, &["-O0"], &evaluated(&folder, "test.scm"), "a long list");
}

#[test]
fn a_script_is_ascii_and_has_only_the_support_that_it_reaches() {
    let script = emitted(&program("(define (λ-term) (sqrt 2)) (list \"λ\" '|é|)"), "scheme", &[]);
    assert!(script.is_ascii() && script.contains("(define (prove:sqrt "));
    for unused in ["prove:sin", "prove:%read", "prove:equal-hash", "define ports", "catching"] {
        assert!(!script.contains(unused), "{unused}");
    }
}
