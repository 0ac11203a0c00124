//! How long optimizing takes, with its proofs.

use std::path::Path;
use std::process::Command;

use crate::measure::{PROVE, files, input, is_installed, milliseconds, without_cache};

const PEER: &str = "chezscheme";
const MOST_START_UPS: f64 = 2.0;
/// For ten times the functions.
const MOST_GROWTH: f64 = 15.0;
/// Each is ten times the one before.
const COUNTS: [usize; 3] = [200, 2_000, 20_000];

/// Writes the function numbered `n`, from 1, which may call those before it.
type Shape = fn(usize) -> String;

const SHAPES: [(&str, Shape); 6] = [
    ("independent", |n| match n % 4 {
        1 => format!("(define (f{n} l) (if (null? l) {n} (+ (car l) (f{n} (cdr l)))))"),
        2 => format!("(define (f{n} a b) (if (> a b) '() (cons a (f{n} (+ a 1) b))))"),
        3 => format!("(define (f{n} k) (f{} (map (lambda (x) (* x 2)) (f{} 1 k))))", n - 2, n - 1),
        _ => format!("(define (f{n} x) (+ (* 2 {n}) (* x 1) 0))"),
    }),
    ("chain", |n| format!("(define (f{n} x) (+ (f{} x) (* 2 {n})))", n - 1)),
    ("chain of loops", |n| {
        format!("(define (f{n} k) (if (<= k 0) (f{} k) (+ k (f{n} (- k 1)))))", n - 1)
    }),
    ("chain over lists", |n| {
        format!("(define (f{n} l) (if (null? l) (f{} l) (+ (car l) (f{n} (cdr l)))))", n - 1)
    }),
    ("tree", |n| format!("(define (f{n} x) (+ (f{} x) (f{} (+ x 1)) (* 2 {n})))", n / 2, n / 3)),
    ("one callee", |n| format!("(define (f{n} x) (+ (f0 x) (* 2 {n})))")),
];

fn optimize(path: &Path) -> Command {
    let mut command = without_cache(PROVE);
    command.arg("optimize").arg(path);
    command
}

/// `optimize [FOLDER]`: each program beside Chez Scheme's start-up, and then the growth in time.
pub fn optimizing(arguments: &[String]) -> Result<(), String> {
    let folder = arguments.first().map_or("tests/cases/programs", String::as_str);
    let (start_ups, growth) = (beside_start_up(folder)?, growth()?);
    if start_ups > MOST_START_UPS {
        Err(format!("the limit is {MOST_START_UPS} start-ups"))
    } else if growth > MOST_GROWTH {
        Err(format!("the limit is a growth of {MOST_GROWTH}"))
    } else {
        Ok(())
    }
}

/// Returns the worst ratio.
fn beside_start_up(folder: &str) -> Result<f64, String> {
    let paths = files(folder.as_ref(), "scm")?;
    let (empty, mut worst) = (input("empty.ss", "")?, 0.0_f64);
    for path in paths {
        let mut commands = vec![optimize(&path)];
        if is_installed(PEER) {
            commands.push(Command::new(PEER));
            commands[1].arg("--script").arg(&empty);
        }
        let name = path.file_name().unwrap_or_default().display();
        match milliseconds(&mut commands, 7)?[..] {
            [ours, peer] => {
                let ratio = ours / peer;
                println!("  {ours:6.0} ms, {PEER} {peer:4.0} ms: {ratio:.2} start-ups  {name}");
                worst = worst.max(ratio);
            }
            ref times => println!("  {:6.0} ms, and {PEER} is not installed  {name}", times[0]),
        }
    }
    Ok(worst)
}

/// Returns the worst growth from one of [`COUNTS`] to the next.
fn growth() -> Result<f64, String> {
    let mut worst: f64 = 0.0;
    for (name, shape) in SHAPES {
        let command = |count: usize| {
            let functions: String = (1..count).map(|n| shape(n) + "\n").collect();
            let text = format!("(define (f0 x) (+ x 1))\n{functions}");
            input(&format!("functions-{count}.scm"), &text).map(|path| optimize(&path))
        };
        let mut commands = COUNTS.into_iter().map(command).collect::<Result<Vec<_>, _>>()?;
        let times = milliseconds(&mut commands, 3)?;
        let growth = times.windows(2).map(|it| it[1] / it[0]).fold(0.0, f64::max);
        println!("  {times:6.0?} ms for {COUNTS:?}: at most {growth:.1} times  {name}");
        worst = worst.max(growth);
    }
    Ok(worst)
}
