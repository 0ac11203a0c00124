//! A proof of a true claim, mutated at random, never proves a false claim much like it.

use fastrand::Rng;

use crate::support::Folder;

const MODEL: &str = include_str!("../../proofs/append-assoc.proof");
const MUTANTS: usize = 400;

/// What the claim is in, its variables, a true claim, false ones, and the steps for the true one.
struct Subject<'a> {
    context: &'a str,
    variables: &'a str,
    truth: &'a str,
    falsehoods: &'a [&'a str],
    steps: &'a str,
}

/// Parentheses and words, without comments.
fn tokens(text: &str) -> Vec<String> {
    let code: Vec<_> = text.lines().map(|line| line.split(';').next().unwrap()).collect();
    let spaced = code.join(" ").replace('(', " ( ").replace(')', " ) ");
    spaced.split_whitespace().map(String::from).collect()
}

fn split_steps(text: &str) -> Vec<Vec<String>> {
    let (mut steps, mut depth) = (Vec::<Vec<_>>::new(), 0);
    for token in tokens(text) {
        if depth == 0 {
            steps.push(Vec::new());
        }
        depth += i32::from(token == "(") - i32::from(token == ")");
        steps.last_mut().unwrap().push(token);
    }
    steps
}

/// Drops, repeats or moves a step, or changes a number or a variable. Steps stay well formed.
fn mutate(steps: &mut Vec<Vec<String>>, variables: &[&str], rng: &mut Rng) {
    let (here, there) = (rng.usize(..steps.len()), rng.usize(..steps.len()));
    match rng.u8(..6) {
        0 if steps.len() > 1 => drop(steps.remove(here)),
        1 => steps.insert(there, steps[here].clone()),
        2 => steps.swap(here, there),
        _ => {
            let is_number = |token: &str| token.parse::<i32>().is_ok();
            let changeable =
                |token: &&mut String| is_number(token) || variables.contains(&&***token);
            let mut places: Vec<_> = steps[here].iter_mut().filter(changeable).collect();
            rng.shuffle(&mut places);
            if let Some(token) = places.pop() {
                *token = match is_number(token) {
                    true => rng.i32(-1..4).to_string(),
                    false => rng.choice(variables).unwrap().to_string(),
                };
            }
        }
    }
}

fn never_accepted(Subject { context, variables, truth, falsehoods, steps }: Subject) {
    let declare = |name: &str, claim: &str, steps: &[Vec<String>]| {
        let steps = steps.concat().join(" ");
        format!("(define ({name} {variables}) {claim})\n(assure {name} {steps})\n")
    };
    let (original, names) = (split_steps(steps), variables.split(' ').collect::<Vec<_>>());
    let (mut text, mut rng) = (context.to_string(), Rng::with_seed(1));
    text += &declare("truth", truth, &original);
    for index in 0..MUTANTS {
        let mut steps = original.clone();
        (0..rng.usize(..4)).for_each(|_| mutate(&mut steps, &names, &mut rng));
        text += &declare(&format!("false{index}"), falsehoods[index % falsehoods.len()], &steps);
    }
    let run =
        Folder::default().with("m.proof", text).prove(&["check", "--no-auto", "--json", "m.proof"]);
    assert_eq!(run.exit, 1, "{}", run.stderr);
    assert!(run.results().len() > MUTANTS);
    for result in run.results() {
        let is_false = result["name"].as_str().unwrap().starts_with("false");
        assert_eq!(result["status"] != "proved", is_false, "{result}");
    }
}

#[test]
fn list_induction() {
    let (context, steps) = MODEL.split_once("(assure append-assoc").unwrap();
    never_accepted(Subject {
        context,
        variables: "a b c",
        truth: "(equal? (append (append a b) c) (append a (append b c)))",
        falsehoods: &[
            "(equal? (append (append a b) c) (append a (append c b)))",
            "(equal? (append (append a b) c) (append b (append a c)))",
            "(equal? (append (append a b) b) (append a (append b c)))",
            "(equal? (append (append a b) c) (append (cdr a) (append b c)))",
        ],
        steps: steps.trim_end().strip_suffix(')').unwrap(),
    });
}

#[test]
fn linear_arithmetic() {
    never_accepted(Subject {
        context: "",
        variables: "x y z",
        truth: "(if (< x y) (if (< y z) (< (+ x 1) z)))",
        falsehoods: &[
            "(if (< x y) (if (< y z) (< (+ x 2) z)))",
            "(if (< x y) (if (< z y) (< (+ x 1) z)))",
            "(if (< x y) (if (< y z) (< (+ y 1) z)))",
            "(if (< x y) #true (if (< y z) (< (+ x 1) z)))",
        ],
        steps: "(at (2 2) (linear (< (+ x 1) z) (1) (1 (< x y)) (1 (< y z))) (() true-<))
                ((2) if-same) (() if-same)",
    });
}

#[test]
fn premises() {
    never_accepted(Subject {
        context: "",
        variables: "x y",
        truth: "(if (pair? x) (equal? (cons (car x) (cdr x)) x))",
        falsehoods: &[
            "(if (pair? y) (equal? (cons (car x) (cdr x)) x))",
            "(if (pair? x) (equal? (cons (car y) (cdr y)) y))",
            "(if (pair? x) #true (equal? (cons (car x) (cdr x)) x))",
        ],
        steps: "((2 1) (cons/car+cdr x)) ((2) (equal-same x)) (() (if-same (pair? x) #true))",
    });
}
