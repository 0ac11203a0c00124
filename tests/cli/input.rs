//! Files as other editors save them, and input that is too deep, too large or endless.

use crate::support::{Run, check};

const CLEAN: &str =
    "; café\n(define same (lambda (x) (equal? x x)))\n(assure same (() equal-same))\n";

fn claim(variables: &str, term: &str, steps: &str) -> String {
    format!("(define (claim {variables}) {term})\n(assure claim {steps})\n")
}

fn each(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn briefly(run: Run, exit: i32, text: &str) {
    assert!(run.expect(exit, text).output().len() < 40_000, "the output is too long");
}

#[test]
fn other_spellings_read_like_a_clean_file() {
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{CLEAN}").encode_utf16().flat_map(unit).collect::<Vec<_>>()
    };
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\x0c"),
        CLEAN.replace(' ', "\t"),
        CLEAN.replace(' ', "\u{a0}"),
        CLEAN.replace("lambda", "λ"),
        format!("#lang racket\n{CLEAN}"),
        format!("#!/usr/bin/env prove\n{CLEAN}"),
        format!("#!fold-case\n{}", CLEAN.to_uppercase()),
    ];
    let latin1 = CLEAN.chars().map(|letter| letter as u8).collect();
    let encoded = [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin1];
    let clean = check(CLEAN);
    clean.expect(0, "1 proved");
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(check(&bytes), clean, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn mistakes_name_their_cause() {
    for (text, cause) in [
        ("(define x “a”)", "curly"),
        ("(DEFINE (f x) x)", "#!fold-case"),
        ("(define (f x) (set-car! x 1))", "pairs never change"),
        ("(eval 1)", "there is no `eval`"),
        ("1+2i", "complex numbers"),
        ("1/0", "divides by zero"),
        ("#\\spaces", "no such character"),
        ("#u8(1 2)", "bytevectors"),
        ("(define #%car 1)", "always mean the built-in"),
        ("(define (f) (define a b) (define b 1) a)", "before it has a value"),
        ("(define (f x x) x)", "defined twice"),
    ] {
        check(text).expect(2, cause);
    }
}

#[test]
fn nesting_is_limited() {
    let nested = format!("(null? {}'(){})", "(car ".repeat(1500), ")".repeat(1500));
    briefly(check(claim("", &nested, "(compute ())")), 0, "1 proved");
    for opener in ["(", "'", "#;", "#|"] {
        briefly(check(opener.repeat(1_000_000)), 2, "deeper than the limit");
    }
}

#[test]
fn long_forms_work_up_to_a_limit() {
    for (start, item, end) in [
        ("(cond", "((= x 0) #false)", ")"),
        ("(let* (", "(x (+ x 1))", ") x)"),
        ("(pair? (list", "x", "))"),
        ("(and", "x", ")"),
    ] {
        let long = |count| {
            let term = format!("(let ((x 1)) {start} {} {end})", each(count, |_| item.into()));
            check(claim("", &format!("(if {term} #true #false)"), "(compute ())"))
        };
        briefly(long(2000), 0, "1 proved");
        briefly(long(11_000), 2, "nested too deeply");
    }
    briefly(check(claim(&each(1001, |i| format!("x{i}")), "1", "")), 2, "1000 parameters");
}

#[test]
fn a_million_elements_can_be_quoted() {
    let list = format!("'({})", "1 ".repeat(1_000_000));
    let term = format!("(equal? (length {list}) 1000000)");
    briefly(check(claim("", &term, "(compute ())")), 0, "1 proved");
    briefly(check(claim("", &term, "((1 1) car/cons)")), 1, "does not apply");
}

#[test]
fn huge_atoms_are_cut_short_in_messages() {
    for atom in ["9".repeat(100_000), format!("{:?}", "a".repeat(1_000_000))] {
        let term = format!("(equal? (make-list 400 {atom}) x)");
        briefly(check(claim("x", &term, "(compute (1)) (() car/cons)")), 1, "does not apply");
    }
    briefly(check("9".repeat(1_000_001)), 2, "at most");
}

#[test]
fn computing_runs_out_of_budget() {
    for program in [
        "(define (f n) (if (< n 2) n (+ (f (- n 1)) (f (- n 2)))))",
        "(define (f n) (f (* n n)))",
        "(define (f n) (+ 1 (f n)))",
        "(define (f n) (size (let double ((k 200000) (x n))
                               (if (< 0 k) (double (- k 1) (cons x x)) x))))",
    ] {
        briefly(check(program.to_string() + &claim("", "(f 200)", "(compute ())")), 1, "budget");
    }
}

#[test]
fn doubling_lets_stay_small() {
    let doubled =
        |body| format!("{}{body}{}", "(let ((x (cons x x))) ".repeat(200), ")".repeat(200));
    briefly(check(claim("x", &doubled("(equal? x x)"), "(() equal-same)")), 0, "1 proved");
    briefly(check(claim("x", &doubled("(equal? x 1)"), "((1 1 2) car/cons)")), 1, "not apply");
    briefly(check(claim("x", &doubled("(equal? x 1)"), "(() equal-swap)")), 1, "what is left");
    let closed = format!("(equal? (let ((x 1)) {}) y)", doubled("x"));
    briefly(check(claim("y", &closed, "(compute (1))")), 1, "what is left");
}

#[test]
fn macros_that_loop_or_double_are_stopped() {
    for rule in ["((_ x) (m x))", "((_ x) (m (x x)))", "((_ x) (+ 1 (m x)))"] {
        let text = format!("(define-syntax m (syntax-rules () {rule}))\n(m 1)");
        briefly(check(text), 2, "without end");
    }
}

#[test]
fn writing_out_lambdas_is_limited() {
    let twice = format!("({}(lambda (x) x){} x)", "(twice ".repeat(100), ")".repeat(100));
    for term in [&twice, "((lambda (f) (f f)) (lambda (f) (f f)))"] {
        let text = claim("x", term, "(compute ())") + "(define ((twice f) x) (f (f x)))";
        briefly(check(text), 1, "outside the logic");
    }
}

#[test]
fn thousands_of_definitions() {
    let chain =
        each(5000, |i| format!("(define (f{i} x) (f{} x))", i + 1)) + "(define (f5000 x) x)";
    briefly(check(chain + &claim("", "(f0 #true)", "(() f0) (compute ())")), 0, "1 proved");
    let loops = each(5000, |i| format!("(let loop ((i {i})) i)"));
    briefly(check(loops + CLEAN), 0, "1 proved");
    briefly(check(each(5000, |i| format!("(define (func{i} x) (funk{i} x))"))), 2, "did you mean");
}
