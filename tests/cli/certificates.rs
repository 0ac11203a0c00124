//! Certificates, and the two programs that check them: `prove-audit`, and the kernel through `prove replay`.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::support::{Folder, Run, files_in, project, seeds};

/// What `prove COMMAND PATH --certificate` writes, without the claims that have no proof.
fn certificate(command: &str, path: &str) -> String {
    let (folder, path) = (Folder::default(), project().join(path));
    let run = folder.prove(&[command, path.to_str().unwrap(), "--certificate", "out"]);
    assert!(run.exit < 2, "{}", run.output());
    let text = folder.read("out");
    text.split_inclusive('\n').filter(|it| !it.ends_with("(unproved))\n")).collect()
}

/// The runs of the audit and of the kernel.
fn checked_twice(text: &str) -> [Run; 2] {
    let folder = Folder::default().with("in", text);
    [
        folder.audit(&["--allow-assumptions", "in"]),
        folder.prove(&["replay", "--allow-assumptions", "in"]),
    ]
}

#[track_caller]
fn assert_confirmed(text: &str) {
    let [audit, kernel] = checked_twice(text);
    kernel.expect(0, " confirmed");
    assert_eq!(audit.expect(0, "").stdout.lines().last(), kernel.stdout.lines().last());
}

#[test]
fn the_libraries_and_the_test_cases_are_confirmed() {
    let cases = ["rules", "gate", "search", "traps"].map(|it| format!("tests/cases/{it}"));
    for folder in cases.iter().map(String::as_str).chain(["proofs", "examples/ledger/src"]) {
        assert_confirmed(&certificate("check", folder));
    }
}

#[test]
fn licences_of_each_kind_are_confirmed() {
    let paths = files_in("tests/cases/passes", "scm");
    let texts: Vec<_> =
        paths.iter().map(|it| certificate("optimize", it.to_str().unwrap())).collect();
    texts.iter().for_each(|it| assert_confirmed(it));
    for kind in ["(equivalent ", "(law ", "(checks "] {
        assert!(texts.iter().any(|it| it.contains(kind)), "{kind}");
    }
}

#[test]
fn the_audit_shows_what_is_assumed_and_what_is_not_proved() {
    let folder = Folder::default().with(
        "a.proof",
        "(define (double x) (+ x x))
         (define (grows x) (< x (double x)))
         (assume grows)
         (define (wrong x) (equal? x (double x)))
         (assure wrong)",
    );
    folder.prove(&["check", "a.proof", "--certificate", "out"]).expect(1, "refuted");
    let run = folder.audit(&["--allow-assumptions", "out"]);
    run.expect(1, "assumption grows\n    (< x (double x))");
    run.expect(1, "definition (double x)\n    (+ x x)").expect(1, "unproved  \"assure wrong\"");
    folder.write("out", folder.read("out").replace("(result \"assure wrong\" (unproved))", ""));
    folder.audit(&["out"]).expect(1, "rest on assumptions");
    folder.audit(&["--allow-assumptions", "out"]).expect(0, "0 confirmed, 1 assumed");
}

#[test]
fn a_certificate_is_written_whole_or_not_at_all() {
    let folder = Folder::default().with("bad.proof", "(assure").with("out", "old");
    folder.prove(&["check", "bad.proof", "--certificate", "out"]).expect(2, "");
    assert_eq!(folder.read("out"), "old");
    folder.write("good.proof", "(define (same x) (equal? x x)) (assure same)");
    folder.prove(&["check", "good.proof", "--certificate", "no/such"]).expect(2, "cannot write");
    folder.prove(&["check", "good.proof", "--certificate", "good.proof"]).expect(2, "another name");
}

#[test]
fn a_certificate_of_format_1_is_still_read() {
    assert_confirmed(include_str!("../stored/certificate-1/lists.certificate"));
}

#[test]
fn bad_and_huge_input_is_refused() {
    let whole = certificate("check", "proofs/append-assoc.proof");
    let doubling: String =
        (1..60).map(|it| format!("(term {it} (primitive \"*\" {0} {0}))", it - 1)).collect();
    let endless = r#"(term 0 (boolean true)) (functions (named "f" () 0 false () (call "f")))
                     (term 1 (call "f")) (theorem 0 () 1 (compute 1))"#;
    let around = |items: &str| format!("(certificate 1) {items} (end)");
    for (text, why) in [
        (String::new(), "does not start with"),
        (whole.replace("(certificate 1)", "(certificate 2)"), "not version 1"),
        (whole.replace("(end)", ""), "ends too soon"),
        (format!("{whole}(end)"), "no item"),
        (around(&"(".repeat(1_000_000)), "nested too deeply"),
        (around("(axiom 0 \"mine\")"), "no item"),
        (
            around(&format!("(term 0 (integer 3)) {doubling} (theorem 0 () 59 (compute 59))")),
            "past a limit",
        ),
        (around(endless), "past a limit"),
    ] {
        Folder::default().with("in", text).audit(&["in"]).expect(2, why);
    }
    Folder::default().audit(&["missing"]).expect(2, "cannot be read");
    let saved = format!("\u{feff}{}", whole.replace('\n', "\r\n"));
    assert_confirmed(&saved);
}

/// Each file there is a certificate that was written by hand, of something that does not follow.
#[test]
fn both_checkers_refuse_forgeries() {
    for path in files_in("tests/cases/forgeries", "certificate") {
        let text = std::fs::read_to_string(&path).unwrap();
        let why = text.lines().find_map(|it| it.strip_prefix(";; refused: ")).unwrap();
        let items: String = text.split_inclusive('\n').filter(|it| !it.starts_with(';')).collect();
        let [audit, kernel] = checked_twice(&items);
        audit.expect(1, why);
        kernel.expect(1, "");
    }
}

#[test]
fn no_name_passes_for_something_else_in_the_report() {
    let text = r#"(certificate 1) (unit "  confirmed all") (term 0 (variable "1/2" data))
                  (term 1 (primitive "equal?" 0 0)) (assume 0 "a" (0) 1)
                  (result "x (claim)" (claim 0)) (end)"#;
    let run = Folder::default().with("in", text).audit(&["--allow-assumptions", "in"]);
    run.expect(0, "unit \"  confirmed all\"\n  assumed   \"x (claim)\" (claim)");
    run.expect(0, "(equal? |1/2| |1/2|)");
}

/// What a certificate can suffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Damage {
    Step,
    Path,
    Constant,
    Term,
    Definition,
    Order,
    Premise,
    Item,
}

/// Raises or lowers one of the numbers in `line` that come after `start`.
fn with_another_number(line: &str, start: usize, random: &mut Rng) -> Option<String> {
    let is_number = |at: &usize| line[*at + 1..].starts_with(|it: char| it.is_ascii_digit());
    let places: Vec<_> = line.match_indices(' ').map(|it| it.0).filter(is_number).collect();
    let at = 1 + *random.choice(places.get(start..)?)?;
    let end = line[at..].find([' ', ')']).map_or(line.len(), |it| at + it);
    let number: i128 = line[at..end].parse().ok()?;
    let change = random.choice([-2, -1, -1, 1, 1])?;
    Some(format!("{}{}{}", &line[..at], (number + change).abs(), &line[end..]))
}

fn exchanged(line: &str, pairs: &[(&str, &str)]) -> Option<String> {
    let (old, new) =
        pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).find(|it| line.contains(it.0))?;
    Some(line.replacen(old, new, 1))
}

impl Damage {
    const ALL: [Damage; 8] = {
        use Damage::*;
        [Step, Path, Constant, Term, Definition, Order, Premise, Item]
    };

    /// What becomes of a line and the next, if this can happen there. Each item and each step has a line.
    fn done_to(self, line: &str, next: &str, random: &mut Rng) -> Option<String> {
        let is_closed = |it: &str| it.matches('(').count() == it.matches(')').count();
        let starts = |words: &[&str]| words.iter().any(|it| line.starts_with(it));
        let opposites =
            [("\"car\"", "\"cdr\""), ("\"+\"", "\"-\""), ("\"<\"", "\"<=\""), (" true", " false")];
        let changed = match self {
            Damage::Step if starts(&["  ("]) && is_closed(line) && random.bool() => String::new(),
            Damage::Step
                if starts(&["  (rewrite", "  (know", "  (linear", "  (ring", "  (call-"]) =>
            {
                with_another_number(line, 0, random)?
            }
            Damage::Path if starts(&["  (enter"]) => with_another_number(line, 0, random)?,
            Damage::Constant if line.contains("(integer ") => with_another_number(line, 1, random)?,
            Damage::Constant if line.contains("(boolean ") => exchanged(line, &opposites)?,
            Damage::Term if starts(&["(term"]) && random.bool() => exchanged(line, &opposites)?,
            Damage::Term if starts(&["(term"]) => with_another_number(line, 1, random)?,
            Damage::Definition if starts(&["(functions"]) && random.bool() => {
                exchanged(line, &opposites[..3])?
            }
            Damage::Definition if starts(&["(functions"]) => with_another_number(line, 0, random)?,
            Damage::Order if is_closed(line) && is_closed(next) => {
                return Some(format!("{next}\n{line}"));
            }
            Damage::Premise if starts(&["  (know", "  (linear"]) && is_closed(line) => {
                String::new()
            }
            Damage::Premise if starts(&["  (rewrite"]) => {
                format!("  (forget {})\n{line}", random.usize(..3))
            }
            Damage::Item
                if starts(&["(total", "(nonrec", "(result", "(theorem", "(together", "(admit"]) =>
            {
                with_another_number(line, usize::from(!starts(&["(result", "(total"])), random)?
            }
            _ => return None,
        };
        Some(format!("{changed}\n{next}"))
    }
}

#[test]
fn the_two_checkers_agree_on_damaged_certificates() {
    let proofs =
        ["rules/induction", "rules/arithmetic", "rules/binders", "gate/cited", "search/trees"];
    let mut texts: Vec<_> =
        proofs.map(|it| certificate("check", &format!("tests/cases/{it}.proof"))).into();
    texts.extend(
        ["index", "drop-checks"]
            .map(|it| certificate("optimize", &format!("tests/cases/passes/{it}.scm"))),
    );
    let (mut refusals, mut disagreements) = (BTreeMap::<_, u32>::new(), String::new());
    for seed in seeds(800) {
        let mut random = Rng::with_seed(seed);
        let damage = Damage::ALL[seed as usize % Damage::ALL.len()];
        let lines: Vec<_> = texts[random.usize(..texts.len())].lines().collect();
        let Some((at, changed)) = (0..100_000).find_map(|_| {
            let at = random.usize(1..lines.len() - 2);
            Some((at, damage.done_to(lines[at], lines[at + 1], &mut random)?))
        }) else {
            continue;
        };
        let [audit, kernel] =
            checked_twice(&[&lines[..at], &[&changed], &lines[at + 2..]].concat().join("\n"));
        *refusals.entry(damage).or_default() += u32::from(audit.exit != 0);
        if audit.stdout.lines().last() != kernel.stdout.lines().last() {
            disagreements += &format!(
                "seed {seed}, {damage:?} of {}, line {}:\n{}\n{changed}\n{}{}\n",
                lines[1],
                at + 1,
                lines[at],
                audit.stderr,
                kernel.stderr
            );
        }
    }
    assert!(disagreements.is_empty(), "{disagreements}");
    assert!(Damage::ALL.iter().all(|it| refusals[it] >= 10), "{refusals:?}");
}
