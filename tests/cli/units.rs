//! Generated units, whose verdicts must agree with their runs.
//!
//! Each has a few functions `f0`, `f1`, ... of no arguments, whose values depend on macros, on names
//! that are shadowed in one file or another, and on one another. For each function and each small
//! number there is a claim `f1-is-2`, made in one of several ways. Exactly those claims must be
//! proved that agree with a run of the program alone, and with the value worked out here.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::client::Client;
use crate::support::{Folder, seeds};

const FUNCTIONS: usize = 3;
/// Every value is below this.
const VALUES: u8 = 3;

const MACROS: &str = "\
(define (head l) (car l))
(define (fast) 0)
(define-syntax tail (syntax-rules () ((_ . x) x)))
(define-syntax smaller (syntax-rules () ((_ a b) (min a b))))
(define-syntax same? (syntax-rules () ((_ a b) (let-syntax ((t (syntax-rules (a) ((_ a) #t) ((_ z) #f)))) (t b)))))
(define-syntax mine? (syntax-rules () ((_ u) (let ((x 1) (u 2)) (same? x u)))))
(define-syntax gives (syntax-rules () ((_ f n) (begin (define (fast) n) (equivalent f fast)))))
";

#[derive(Clone)]
enum Expression {
    Number(u8),
    /// A macro for a number.
    Limit,
    /// A top-level value, in the tail of a dotted use of a macro.
    Dotted,
    /// With `min` as it is, or through a macro, or through one with a local `min` around it.
    Min(u8, Box<[Expression; 2]>),
    /// The second, since a macro's `x` is not the user's.
    IfMine(Box<[Expression; 2]>),
    Call(usize),
}

/// Which file gives `min` a meaning of its own.
#[derive(Clone, Copy, PartialEq)]
enum Shadow {
    Nowhere,
    Program,
    IncludedByProgram,
    Proof,
    IncludedByProof,
}

#[derive(Clone)]
struct Unit {
    limit: u8,
    k: u8,
    shadow: Shadow,
    /// How `min` is defined there. It always gives its second argument.
    shadow_style: usize,
    bodies: Vec<Expression>,
    claim_styles: Vec<u8>,
    claims_are_in_program: bool,
}

impl Expression {
    /// It may call the functions before number `own`.
    fn generate(random: &mut Rng, own: usize, depth: u32) -> Expression {
        let kind = random.u8(if depth == 0 { 0..4 } else { 1..9 });
        let mut two = || Box::new([(); 2].map(|()| Expression::generate(random, own, depth - 1)));
        match kind {
            1 => Expression::Limit,
            2 => Expression::Dotted,
            4..=7 => Expression::Min(kind % 3, two()),
            8 => Expression::IfMine(two()),
            3 if own > 0 => Expression::Call(random.usize(..own)),
            _ => Expression::Number(random.u8(..VALUES)),
        }
    }

    fn text(&self) -> String {
        let both = |[a, b]: &[Expression; 2]| format!("{} {}", a.text(), b.text());
        match self {
            Expression::Number(number) => number.to_string(),
            Expression::Limit => "(limit)".into(),
            Expression::Dotted => "(tail . k)".into(),
            Expression::Min(0, parts) => format!("(min {})", both(parts)),
            Expression::Min(1, parts) => format!("(smaller {})", both(parts)),
            Expression::Min(_, parts) => {
                let [a, b] = parts.each_ref().map(Expression::text);
                format!("(let ((a {a}) (b {b}) (min 0)) (smaller a b))")
            }
            Expression::IfMine(parts) => format!("(if (mine? x) {})", both(parts)),
            Expression::Call(number) => format!("(f{number})"),
        }
    }

    fn value(&self, unit: &Unit) -> u8 {
        let is_shadowed = matches!(unit.shadow, Shadow::Program | Shadow::IncludedByProgram);
        match self {
            Expression::Number(number) => *number,
            Expression::Limit => unit.limit,
            Expression::Dotted => unit.k,
            Expression::Min(_, parts) if !is_shadowed => {
                parts[0].value(unit).min(parts[1].value(unit))
            }
            Expression::Min(_, parts) | Expression::IfMine(parts) => parts[1].value(unit),
            Expression::Call(number) => unit.bodies[*number].value(unit),
        }
    }
}

impl Unit {
    fn generate(random: &mut Rng) -> Unit {
        use Shadow::*;
        Unit {
            limit: random.u8(..VALUES),
            k: random.u8(..VALUES),
            shadow: random
                .choice([Nowhere, Program, IncludedByProgram, Proof, IncludedByProof])
                .unwrap(),
            shadow_style: random.usize(..3),
            bodies: (0..FUNCTIONS).map(|own| Expression::generate(random, own, 2)).collect(),
            claim_styles: (0..FUNCTIONS).map(|_| random.u8(..3)).collect(),
            claims_are_in_program: random.bool(),
        }
    }

    /// With one thing changed.
    fn edited(&self, random: &mut Rng) -> Unit {
        let (mut unit, other, function) =
            (self.clone(), Unit::generate(random), random.usize(..FUNCTIONS));
        match random.u8(..5) {
            0 => unit.limit = (unit.limit + 1) % VALUES,
            1 => unit.k = (unit.k + 1) % VALUES,
            2 => unit.shadow = other.shadow,
            3 => unit.bodies[function] = other.bodies[function].clone(),
            _ => unit.claim_styles[function] = other.claim_styles[function],
        }
        unit
    }

    fn shadow_in(&self, file: Shadow) -> &'static str {
        const STYLES: [&str; 3] = [
            "(define (min a b) b)",
            "(define (min a b) (if (head.safe? a) b b))",
            "(define-syntax min (syntax-rules () ((_ a b) b)))",
        ];
        if self.shadow == file { STYLES[self.shadow_style] } else { "" }
    }

    fn claims(&self) -> String {
        let claim = |function: usize, number: u8| {
            let name = format!("f{function}-is-{number}");
            let predicate = format!("(define ({name}) (equal? (f{function}) {number}))");
            match self.claim_styles[function] {
                0 => format!("{predicate}\n(assure {name})\n"),
                1 => format!("(begin {predicate} (assure {name}))\n"),
                _ => format!("(define ({name}) (f{function}))\n(gives {name} {number})\n"),
            }
        };
        (0..FUNCTIONS).flat_map(|it| (0..VALUES).map(move |number| claim(it, number))).collect()
    }

    fn program(&self) -> String {
        let Unit { limit, k, .. } = self;
        let definition = |(number, body): (usize, &Expression)| {
            format!("(define (f{number}) {})\n", body.text())
        };
        format!(
            "(include \"part.scm\")\n(define-syntax limit (syntax-rules () ((_) {limit})))\n{}\n\
             ;; A value that a macro mentions.\n(define k {k})\n;; The functions that depend on it.\n{}{}",
            self.shadow_in(Shadow::Program),
            self.bodies.iter().enumerate().map(definition).collect::<String>(),
            if self.claims_are_in_program { self.claims() } else { String::new() },
        )
    }

    fn write_program(&self, folder: &Folder) {
        folder.write("x.scm", self.program());
        folder.write("part.scm", format!("{MACROS}{}", self.shadow_in(Shadow::IncludedByProgram)));
    }

    fn write(&self, folder: &Folder) {
        self.write_program(folder);
        let claims = if self.claims_are_in_program { String::new() } else { self.claims() };
        let shadow = self.shadow_in(Shadow::Proof);
        folder.write("x.proof", format!("(include \"helpers.scm\")\n{shadow}\n{claims}"));
        folder.write("helpers.scm", self.shadow_in(Shadow::IncludedByProof));
    }

    /// The claims that hold when the program is run with no proof file near it.
    fn true_claims(&self) -> BTreeSet<String> {
        let alone = Folder::default();
        self.write_program(&alone);
        let calls: String = (0..FUNCTIONS).map(|it| format!("(f{it})")).collect();
        let run = alone.prove(&["run", "--engine", "eval", "-O0", "x.scm", "-e", &calls]);
        let values: Vec<_> = self.bodies.iter().map(|it| it.value(self).to_string()).collect();
        assert_eq!(
            run.output().lines().collect::<Vec<_>>(),
            values,
            "the run of\n{}",
            self.program()
        );
        values.iter().enumerate().map(|(number, value)| format!("f{number}-is-{value}")).collect()
    }
}

fn proved(folder: &Folder) -> BTreeSet<String> {
    let mut results = folder.prove(&["check", "--json", "x.proof"]).results();
    results.retain(|it| it["status"] == "proved");
    results.iter().map(|it| it["name"].as_str().unwrap().into()).collect()
}

/// Runs `test` on each seed, and reports all that fail.
fn for_seeds(usual: u64, test: impl Fn(&mut Rng, &Folder) + std::panic::RefUnwindSafe) {
    let fails = |&seed: &u64| {
        std::panic::catch_unwind(|| test(&mut Rng::with_seed(seed), &Folder::default())).is_err()
    };
    let failed: Vec<_> = seeds(usual).filter(fails).collect();
    assert!(failed.is_empty(), "{} seeds fail: {failed:?}", failed.len());
}

#[test]
fn what_is_proved_is_what_the_program_does() {
    for_seeds(40, |random, folder| {
        let unit = Unit::generate(random);
        unit.write(folder);
        assert_eq!(proved(folder), unit.true_claims(), "the verdicts on\n{}", unit.program());
    });
}

#[test]
fn a_copy_proves_nothing_false_of_an_edited_program() {
    for_seeds(30, |random, folder| {
        let unit = Unit::generate(random);
        unit.write(folder);
        let before = proved(folder);
        folder.write("x.proof", folder.prove(&["explain", "x.proof"]).stdout);
        assert_eq!(proved(folder), before, "the fresh copy of\n{}", unit.program());
        let edited = unit.edited(random);
        edited.write_program(folder);
        assert!(
            proved(folder).is_subset(&edited.true_claims()),
            "the stale copy of\n{}",
            edited.program()
        );
    });
}

/// Asking for the actions on each line waits for each verdict, so no partial report is taken.
fn diagnostics(client: &mut Client, text: &str) -> Vec<Value> {
    client.change(Value::Null, text);
    for line in 0..text.lines().count() {
        let place = json!({"line": line, "character": 1});
        let params =
            json!({"textDocument": {"uri": client.uri}, "range": {"start": place, "end": place}});
        client.request("textDocument/codeAction", params);
    }
    client.change(Value::Null, text);
    client.diagnostics()
}

#[test]
fn a_kept_verdict_is_a_fresh_one() {
    for_seeds(10, |random, folder| {
        let mut unit = Unit { claims_are_in_program: true, ..Unit::generate(random) };
        let path = folder.path().join("x.scm");
        let mut client = Client::open(&path, "");
        for _ in 0..6 {
            unit.write(folder);
            let text = unit.program();
            let fresh = diagnostics(&mut Client::open(&path, ""), &text);
            assert_eq!(diagnostics(&mut client, &text), fresh, "the kept verdicts on\n{text}");
            unit = unit.edited(random);
        }
    });
}
