//! Proof search: its verdicts, its messages, and the steps that it writes.

use std::collections::HashMap;
use std::fs;

use fastrand::Rng;

use crate::cases::{snapshots, verdicts};
use crate::support::{Folder, check, files_in, project, prove_in};

#[test]
fn each_part_of_the_search_accepts_and_refuses() {
    verdicts("search", "");
}

#[test]
fn stuck_goals_and_counterexamples() {
    snapshots("stuck", "");
}

/// The names that `check` proves in `file`, leaving out totality, which `explain` adds.
fn proved(folder: &Folder, file: &str, flag: &str) -> Vec<String> {
    let results = folder.prove(&["check", "--json", flag, file]).results();
    let proved = results.iter().filter(|it| it["status"] == "proved" && it["kind"] == "assure");
    proved.map(|it| it["name"].to_string()).collect()
}

#[test]
fn what_is_proved_replays_without_search_on_any_number_of_threads() {
    for path in files_in("tests/cases/search", "proof") {
        let folder = Folder::default().with("a.proof", fs::read(&path).unwrap());
        let explained = folder.prove(&["explain", "-j4", "a.proof"]);
        assert_eq!(explained, folder.prove(&["explain", "-j1", "a.proof"]), "{path:?}");
        folder.write("b.proof", &explained.stdout);
        assert_eq!(proved(&folder, "b.proof", "--no-auto"), proved(&folder, "a.proof", "-j4"));
    }
}

#[test]
fn declarations_of_macros_and_included_files_replay() {
    let laws = "
        (define-syntax law
          (syntax-rules () ((_ (x ...) body) (begin (define (claim x ...) body) (assure claim)))))
        (define (claim) #false)
        (law (a) (list? (reverse a)))
        (law (a b) (= (length (append a b)) (+ (length a) (length b))))";
    let folder =
        Folder::default().with("laws.proof", laws).with("a.proof", "(include \"laws.proof\")");
    check(&folder.prove(&["explain", "a.proof"]).expect(0, "").stdout).expect(0, "2 proved");
}

#[test]
fn a_function_named_like_a_declaration_hides_none() {
    for keyword in ["assure", "assume"] {
        let text = format!("(define ({keyword} x) x) (define ((q f) x) (f x)) ({keyword} (q car))");
        check(text).expect(1, "(q car)");
    }
    check("(define (total x) x) (define (one) 1) (total (one))").expect(0, "no declarations");
}

#[test]
fn a_claim_with_an_exponential_tree_gets_a_verdict() {
    for (operator, exit) in [("cons", 0), ("append", 1)] {
        let lets: String =
            (0..200).map(|n| format!("(x{} ({operator} x{n} x{n}))", n + 1)).collect();
        let text = format!(
            "(define (claim x0) (let* ({lets}) (equal? (car x200) (cdr x200))))
             (assure claim (auto (effort 2)))"
        );
        Folder::default().with("a.proof", text).prove(&["check", "a.proof"]).expect(exit, "claim");
    }
}

#[test]
fn an_old_theorem_is_found_among_many() {
    let mut text =
        String::from("(define (old a) (= (length (reverse a)) (length a))) (assure old)");
    for n in 0..80 {
        text += &format!("(define (t{n} a) (< -{n} (length (cons a a)))) (assure t{n})");
    }
    text += "(define (new a) (<= (length (reverse a)) (length a))) (assure new (auto (depth 0)))";
    Folder::default().with("a.proof", text).prove(&["check", "a.proof"]).expect(0, "82 proved");
}

#[test]
fn the_acceptance_corpus_replays() {
    for name in ["lists", "numbers"] {
        let run = prove_in(project(), &["explain", &format!("tests/cases/corpus/{name}.proof")]);
        check(&run.expect(0, "").stdout).expect(0, "proved");
    }
}

/// Each `L` stands for a list and each `N` for a number.
const LISTS: &[&str] =
    &["(append L L)", "(reverse L)", "(cdr L)", "(cons N L)", "(filter even? L)", "(map abs L)"];
const NUMBERS: &[&str] = &["(length L)", "(+ N N)", "(- N 1)", "(* N N)", "(max N N)", "(car L)"];
const CLAIMS: &[&str] = &[
    "(equal? L L)",
    "(<= N N)",
    "(equal? N N)",
    "(if (list? a) (list? L))",
    "(if (< N N) (pair? L))",
    "(if (natural? n) (natural? N))",
    "(<= (length L) (length L))",
];

fn generate(random: &mut Rng, shapes: &[&str], depth: u32) -> String {
    let shape = shapes[random.usize(..shapes.len())];
    let fill = |letter: char| {
        let is_leaf = depth == 0 || random.usize(..3) == 0;
        match letter {
            'L' if is_leaf => generate(random, &["a", "a", "b", "'()"], 0),
            'N' if is_leaf => generate(random, &["n", "n", "0", "1"], 0),
            'L' => generate(random, LISTS, depth - 1),
            'N' => generate(random, NUMBERS, depth - 1),
            _ => letter.into(),
        }
    };
    shape.chars().map(fill).collect()
}

/// Each proved claim is evaluated by `compute`, on values that owe nothing to the search's own.
#[test]
fn no_generated_claim_is_both_proved_and_false() {
    const VALUES: &[&str] = &["()", "(1)", "(2 -1 0)", "(x . 3)", "((1) 2)", "0", "-2", "3", "#f"];
    let (mut random, mut text) = (Rng::with_seed(3), String::new());
    let definitions: Vec<_> = (0..200)
        .map(|n| format!("(define (c{n} a b n) {})\n", generate(&mut random, CLAIMS, 2)))
        .collect();
    for (n, definition) in definitions.iter().enumerate() {
        text += &format!("{definition}(assure c{n} (auto (effort 1)))\n");
    }
    let run = Folder::default().with("a.proof", text).prove(&["check", "--json", "a.proof"]);
    assert!(!run.stdout.contains("the checker refuses"), "{}", run.stdout);
    let results = run.results();
    let proved: Vec<_> = (0..results.len()).filter(|&n| results[n]["status"] == "proved").collect();
    let refuted = results.iter().filter(|it| it["status"] == "refuted").count();
    assert!(proved.len() >= 30 && refuted >= 30, "{} proved, {refuted} refuted", proved.len());
    let mut trials = format!(
        "(define (always? ok? l) (or (null? l) (and (ok? (car l)) (always? ok? (cdr l)))))
         (define (for-all ok?) (always? ok? '({})))",
        VALUES.join(" ")
    );
    for n in proved {
        trials += &format!(
            "{}(define (trial{n})
                 (for-all (lambda (a) (for-all (lambda (b) (for-all (lambda (n) (c{n} a b n))))))))
               (assure trial{n} (compute ()))\n",
            definitions[n]
        );
    }
    check(trials).expect(0, "proved");
}

#[test]
fn a_closed_function_is_known_only_by_its_theorems() {
    let check = |text: &str| {
        let head = "(define (twice x) (+ x x)) (define (claim x) (equal? (twice x) (* 2 x)))";
        Folder::default()
            .with("test.proof", format!("{head} {text}"))
            .prove(&["check", "test.proof"])
    };
    check("(assure claim (auto (closed twice)))").expect(1, "`twice` is left closed");
    check("(assure claim (have (law x) (equal? (twice x) (+ x x))) (auto (closed twice)))")
        .expect(0, "proved");
    check("(assure claim (auto (closed thrice)))").expect(2, "`thrice` is not a defined function");
}

/// `text` with each name that it defines, or gives a parameter of a definition, changed to a random one.
fn renamed(text: &str, random: &mut Rng) -> String {
    let is_delimiter = |it: char| it.is_whitespace() || "()".contains(it);
    let mut names = HashMap::new();
    for definition in text.split("(define (").skip(1) {
        for name in definition.split(')').next().unwrap().split_whitespace() {
            let letters: String = (0..random.usize(1..4)).map(|_| random.lowercase()).collect();
            let unique = format!("{letters}{}", names.len());
            names.entry(name).or_insert(unique);
        }
    }
    let rename = |piece: &str| {
        let word = piece.trim_end_matches(is_delimiter);
        format!("{}{}", names.get(word).map_or(word, String::as_str), &piece[word.len()..])
    };
    text.split_inclusive(is_delimiter).map(rename).collect()
}

/// With little effort many of these claims are at the edge of the budget, where any change of order shows.
#[test]
fn verdicts_do_not_depend_on_names() {
    let mut random = Rng::with_seed(18);
    let mut text =
        fs::read_to_string(project().join("tests/cases/search/descriptions.proof")).unwrap();
    text += "(define (no-rest box crates)
               (if (and (natural? box) (natural? crates) (< 0 box)) (= (modulo (* crates box) box) 0)))
             (assure no-rest)";
    for n in 0..40 {
        let claim = generate(&mut random, CLAIMS, 3);
        text += &format!("(define (c{n} a b n) {claim}) (assure c{n} (auto (effort 1)))\n");
    }
    let statuses = |text: &str| {
        let run = Folder::default().with("a.proof", text).prove(&["check", "--json", "a.proof"]);
        run.results().iter().map(|it| it["status"].to_string()).collect::<Vec<_>>()
    };
    let original = statuses(&text);
    assert!(original.len() > 40);
    for _ in 0..3 {
        let other = renamed(&text, &mut random);
        assert_eq!(statuses(&other), original, "{other}");
    }
}
