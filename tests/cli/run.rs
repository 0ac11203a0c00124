//! `prove run` and `prove compile`: errors, limits, measurements and stages.

use std::fs;
use std::process::Stdio;

use serde_json::Value;

use crate::engines::on_every_engine;
use crate::support::{Folder, Run, files_in, snapshot};

fn run(text: &str, flags: &[&str]) -> Run {
    Folder::default().with("test.scm", text).prove(&[&["run", "-O0", "test.scm"], flags].concat())
}

fn statistics(run: &Run) -> Value {
    serde_json::from_str(run.stderr.lines().last().unwrap()).unwrap()
}

const LOOP: &str = "(define (spin n last) (if (= n 0) last (spin (- n 1) (cons n n))))";

/// Each paragraph of the file is a program.
#[test]
fn errors_are_the_same_on_every_engine() {
    for path in files_in("tests/cases/runs", "scm") {
        let report = |text: &str| {
            let run = on_every_engine(&Folder::default().with("test.scm", text), &[]);
            format!("{}\n=> exit {}\n{}\n\n", text.trim(), run.exit, run.output().trim())
        };
        let text = fs::read_to_string(&path).unwrap();
        snapshot("runs", &path, "", &text.split("\n\n").map(report).collect::<String>());
    }
}

/// Each paragraph of the file is a program.
#[test]
fn assembly_runs_or_gets_a_message() {
    for path in files_in("tests/cases/runs", "ram") {
        let report = |text: &str| {
            let folder = Folder::default().with("test.ram", text);
            let run = folder.prove(&["run", "--memory", "4", "test.ram"]);
            format!("{}\n=> exit {}\n{}\n\n", text.trim(), run.exit, run.output().trim())
        };
        let text = fs::read_to_string(&path).unwrap();
        snapshot("runs", &path, "", &text.split("\n\n").map(report).collect::<String>());
    }
    assert_eq!(Folder::default().with("empty.ram", "").prove(&["run", "empty.ram"]).exit, 0);
}

#[test]
fn stages() {
    for path in files_in("tests/cases/stages", "scm") {
        let folder = Folder::default().with("test.scm", fs::read(&path).unwrap());
        for stage in ["core", "cps", "ram", "scheme"] {
            let emitted = folder.prove(&["compile", "-O0", "test.scm", "--emit", stage]);
            snapshot("stages", &path, &format!("-{stage}"), &emitted.expect(0, "").stdout);
        }
        let profile = folder.prove(&["run", "-O0", "--profile", "test.scm"]);
        snapshot("stages", &path, "-profile", &profile.output());
    }
}

/// A profile runs one instruction at a time, so this checks the fused ones.
#[test]
fn fusing_changes_no_count() {
    for seed in 0..20 {
        let text = crate::generator::Program::generate(seed).text();
        let (fused, single) = (run(&text, &["--stats"]), run(&text, &["--profile"]));
        assert_eq!((statistics(&fused), &fused.stdout), (statistics(&single), &single.stdout));
    }
}

#[test]
fn a_consing_tail_loop_takes_constant_space() {
    let measured = |call| {
        statistics(run(LOOP, &["--memory", "1", "--stats", "-e", call]).expect(0, "(1 . 1)"))
    };
    let (short, long) = (measured("(spin 10 0)"), measured("(spin 2000000 0)"));
    assert_eq!(short["max_stack_words"], long["max_stack_words"]);
    assert_eq!(long["allocated_words"], 4_000_000);
    run(LOOP, &["--engine", "eval", "--memory", "1", "-e", "(spin 500000 0)"]).expect(0, "(1 . 1)");
}

#[test]
fn recursion_may_be_a_million_deep() {
    for engine in ["eval", "ram", "native"] {
        run("(apply + (map 1+ (iota 1000000)))", &["--engine", engine]).expect(0, "500000500000");
    }
}

#[test]
fn runaways_end_at_the_limit() {
    let runaways = [
        "(define (f n) (+ 1 (f n))) (f 0)",
        "(define (f l) (f (cons l l))) (f 0)",
        "(define (f k) (f (lambda () k))) (f 0)",
        "(define (f n l) (f (+ n 1) (cons n l))) (f (expt 10 1000) '())",
        "(define (f . l) (apply f (append l l))) (f 0)",
        "(define (f c) (define (g) (if c a 0)) (define a (g)) a) (f #true)",
        "(letrec ((g (lambda () b)) (h (lambda () a)) (a (g)) (b (h))) a)",
    ];
    for engine in ["eval", "ram", "native"] {
        for text in runaways {
            run(text, &["--engine", engine, "--memory", "4"]).expect(1, "the limit is 4 MiB");
        }
    }
}

#[test]
fn expressions_replace_those_of_the_file() {
    assert_eq!(run("(define x 2) (car x)", &["-e", "(+ x 1)", "-e", "-5"]).output(), "3\n-5\n");
    run("", &["-e", "(car"]).expect(2, "error");
}

#[test]
fn a_closed_pipe_is_no_fault_but_a_full_disk_is() {
    let folder =
        Folder::default().with("endless.scm", "(do () (#f) (display 1))").with("short.scm", "1");
    for engine in ["eval", "ram", "native"] {
        let start = |file, output: Stdio| {
            let mut command = crate::client::command();
            command.env_remove("PROVE_OPTIMIZED_ONLY");
            command.args(["run", "--engine", engine, file]).current_dir(folder.path());
            command.stdout(output).stderr(Stdio::null()).spawn().unwrap()
        };
        let mut child = start("endless.scm", Stdio::piped());
        drop(child.stdout.take());
        assert_eq!(child.wait().unwrap().code(), Some(0));
        if let Ok(full) = fs::OpenOptions::new().write(true).open("/dev/full") {
            assert_eq!(start("short.scm", full.into()).wait().unwrap().code(), Some(1));
        }
    }
}
