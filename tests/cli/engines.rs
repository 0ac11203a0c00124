//! Every way to run a program gives the same result.

use std::fs;

use crate::generator::Program;
use crate::support::{Folder, Run, files_in};

/// Runs `test.scm` on each engine, asserts that all print the same, and returns that.
#[track_caller]
pub fn on_every_engine(folder: &Folder, flags: &[&str]) -> Run {
    let run =
        |engine: &[&str]| folder.prove(&[&["run", "-O0", "test.scm"], engine, flags].concat());
    let reference = run(&["--engine", "eval"]);
    for engine in ["ram", "native"] {
        for flags in [&["--engine", engine][..], &["--engine", engine, "--collect-always"]] {
            assert_eq!(run(flags), reference, "{flags:?} on\n{}", folder.read("test.scm"));
        }
    }
    reference
}

/// Asserts that each stage that can be run prints `expected`. A Scheme that is absent is skipped.
#[track_caller]
fn through_every_stage(folder: &Folder, flags: &[&str], expected: &Run, hosts: bool) {
    for (stage, file) in [("core", "core.scm"), ("ram", "code.ram"), ("scheme", "script.ss")] {
        let emitted =
            folder.prove(&[&["compile", "-O0", "test.scm", "--emit", stage], flags].concat());
        folder.write(file, &emitted.expect(0, "").stdout);
        let runs = match stage {
            "scheme" if hosts => vec![
                folder.other("guile", &["--no-auto-compile", file]),
                folder.other("chezscheme", &["--script", file]),
            ],
            "scheme" => Vec::new(),
            _ => vec![Some(folder.prove(&["run", "-O0", file]))],
        };
        for run in runs.into_iter().flatten() {
            let source = folder.read("test.scm");
            assert_eq!(run.exit == 0, expected.exit == 0, "{stage}: {}\n{source}", run.stderr);
            assert_eq!(run.stdout, expected.stdout, "{stage}: {}\n{source}", run.stderr);
        }
    }
}

pub fn headers<'t>(text: &'t str, key: &str) -> impl Iterator<Item = &'t str> {
    text.lines().filter_map(move |line| line.split_once(&format!(";; {key}: ")).map(|it| it.1))
}

pub fn printed(text: &str) -> String {
    headers(text, "prints").map(|line| format!("{line}\n")).collect()
}

#[test]
fn generated_programs_agree() {
    let count = crate::support::seeds(100).end;
    let mut failures = 0;
    for seed in 0..count {
        let folder = Folder::default().with("test.scm", Program::generate(seed).text());
        let run = on_every_engine(&folder, &[]);
        assert!(run.exit < 2, "seed {seed}: {}", run.stderr);
        failures += run.exit as u64;
        if seed % 5 == 0 {
            through_every_stage(&folder, &[], &run, seed % 50 == 0 && run.exit == 0);
        }
    }
    assert!((count / 10..count / 2).contains(&failures), "{failures} of {count} programs fail");
}

#[test]
fn programs_print_what_they_say() {
    let paths = [("tests/cases/programs", "scm"), ("examples", "scm")];
    for path in paths.into_iter().flat_map(|(folder, extension)| files_in(folder, extension)) {
        let text = fs::read_to_string(&path).unwrap();
        let flags: Vec<_> = headers(&text, "test").flat_map(|call| ["-e", call]).collect();
        let folder = Folder::default().with("test.scm", &text);
        // The benchmark programs allocate too much to collect every time.
        let run = match flags.is_empty() {
            true => on_every_engine(&folder, &[]),
            false => folder.prove(&[&["run", "--engine", "eval", "test.scm"], &flags[..]].concat()),
        };
        assert_eq!(run.output(), printed(&text), "{}", path.display());
        through_every_stage(&folder, &flags, &run, true);
    }
}

#[test]
fn assembly_examples_print_what_they_say() {
    for path in files_in("examples", "ram") {
        let text = fs::read_to_string(&path).unwrap();
        let run = Folder::default().with("test.ram", &text).prove(&["run", "test.ram"]);
        assert_eq!(run.output(), printed(&text), "{}", path.display());
    }
}

/// Among so many closures, some have a code address that looks like a header.
#[test]
fn every_closure_survives_a_collection() {
    let each = |n| {
        format!(
            "(let ((f ((lambda (l) (lambda () l)) (list {n})))) (cons (list 0) (map (lambda (g) (g)) (list f f))))\n"
        )
    };
    let folder = Folder::default().with("test.scm", (0..600).map(each).collect::<String>());
    on_every_engine(&folder, &[]).expect(0, "((0) (599) (599))");
}

#[test]
fn a_program_may_have_more_constants_than_the_machine_has_registers() {
    let sum = |row: u64| {
        let terms: String = (0..700).map(|column| format!(" {}", row * 700 + column)).collect();
        format!("(+{terms})\n")
    };
    let text = (0..100).map(sum).collect::<String>() + "(map (lambda (x) (cons x '(a))) '(1))";
    on_every_engine(&Folder::default().with("test.scm", text), &[]).expect(0, "48754650\n((1 a))");
}
