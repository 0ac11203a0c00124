//! What the logic says of generated programs, beside what they do.

use fastrand::Rng;

use crate::support::{Folder, seeds};

/// Functions that call their first argument, some on parts of their second and some not.
const CALLERS: &str = "
  (define (on-first f l) (if (pair? l) (list (f (car l))) '()))
  (define (on-whole f l) (list (f l)))
  (define (on-tails f l) (if (pair? l) (cons (f (cdr l)) (on-tails f (cdr l))) '()))
  (define (on-wrapped f l) (map (lambda (x) (f (list x))) l))
  (define (on-rebuilt f l) (if (pair? l) (cons (f (cons (car l) (cdr l))) (on-rebuilt f (cdr l))) '()))
  (define (on-results f l) (map f (map (lambda (x) (list (f x) x x)) l)))";

/// Trees on which a recursion that can go on for ever does. They are complete to some depth.
const TREES: &str = "(define (full n) (if (= n 0) '() (list (full (- n 1)) (full (- n 1)))))";

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn is_proved(definitions: &str, declaration: &str) -> bool {
    let folder = Folder::default().with("test.proof", format!("{definitions}\n{declaration}"));
    let run = folder.prove(&["check", "test.proof"]);
    assert!(run.exit < 2, "{}", run.stderr);
    run.exit == 0
}

fn run(definitions: &str, expression: &str) -> String {
    let folder = Folder::default().with("test.scm", format!("{definitions}\n{expression}"));
    folder.prove(&["run", "-O0", "--engine", "ram", "--memory", "2", "test.scm"]).output()
}

/// `case` gives definitions, a declaration, and an expression that must then be `#t`.
fn proved_claims_hold(count: u64, case: impl Fn(&mut Rng) -> [String; 3]) {
    let mut proved = 0;
    for seed in seeds(count) {
        let [definitions, declaration, expression] = case(&mut Rng::with_seed(seed));
        if is_proved(&definitions, &declaration) {
            proved += 1;
            assert_eq!(run(&definitions, &expression), "#t\n", "{definitions}\n{declaration}");
        }
    }
    assert!((1..seeds(count).end).contains(&proved), "{proved} are proved");
}

#[test]
fn a_recursion_through_another_function_ends_if_it_is_shown_total() {
    proved_claims_hold(24, |rng| {
        let callers = [
            "map",
            "filter",
            "on-first",
            "on-whole",
            "on-tails",
            "on-wrapped",
            "on-rebuilt",
            "on-results",
        ];
        let (caller, list) =
            (pick(rng, &callers), pick(rng, &["t", "(cdr t)", "(car t)", "(list t)"]));
        let argument = pick(rng, &["x", "x", "(list x)", "(cdr t)", "t"]);
        let body =
            format!("(if (pair? t) (begin ({caller} (lambda (x) (f {argument})) {list}) '()) '())");
        [
            format!("{CALLERS} {TREES} (define (f t) {body})"),
            "(total f (measure (size t)) (auto (effort 3)))".into(),
            "(every null? (map f (map full (iota 4))))".into(),
        ]
    });
}

#[test]
fn a_claim_with_a_division_holds_of_runs_if_it_is_proved() {
    proved_claims_hold(16, |rng| {
        let test = pick(rng, &["(even? n)", "(odd? n)", "(= (remainder n 4) 0)", "(< 0 n)"]);
        let (above, below) = (pick(rng, &["n", "(+ n 1)", "(* 2 n)"]), pick(rng, &["2", "2", "4"]));
        [
            format!(
                "(define (part n) (/ {above} {below})) (define (p n) (if {test} (integer? (part n))))"
            ),
            "(assure p (auto (effort 3)))".into(),
            "(every p (iota 20 -8))".into(),
        ]
    });
}

#[test]
fn a_chosen_or_applied_procedure_means_what_it_does_in_a_run() {
    proved_claims_hold(16, |rng| {
        let [a, b, c] = [(); 3].map(|()| pick(rng, &["+", "max", "(lambda (x y) (+ y x))"]));
        let claim = format!("(= ((choose k) a b) (apply {c} (list b a)))");
        [
            format!("(define (choose k) (if (< k 0) {a} {b})) (define (p k a b) {claim})"),
            "(assure p (auto (effort 3)))".into(),
            "(every p '(-1 1 -1 1) '(1 2 3 -4) '(5 -6 -7 8))".into(),
        ]
    });
}

/// A law that is proved of all integers holds of a few.
#[test]
fn a_law_holds_of_its_instances_if_it_is_proved() {
    proved_claims_hold(12, |rng| {
        let (f, law) = (
            pick(rng, &["+", "-", "*", "max"]),
            pick(
                rng,
                &["(= (f a b) (f b a))", "(= (f (f a b) b) (f a (f b b)))", "(<= a (f a b))"],
            ),
        );
        [
            format!("(define (holds? f a b) {law}) (define (law) (forall (a b) (holds? {f} a b)))"),
            "(assure law (auto (effort 3)))".into(),
            format!("(every (lambda (a b) (holds? {f} a b)) '(1 2 -3 4) '(5 -6 7 0))"),
        ]
    });
}

/// A model must have its service's value, and be safe just where that does not fail.
#[test]
fn the_models_of_text_and_vectors_agree_with_runs() {
    let values = [
        "\"\"",
        "\"aλß\"",
        "#\\a",
        "#\\ß",
        "#\\7",
        "0",
        "2",
        "-1",
        "55296",
        "'x",
        "'(#\\a)",
        "'(1 . 2)",
        "'(\"a\" \"b\")",
        "'#(1 2 3)",
    ];
    let services = [
        ("char->integer integer->char char-upcase char-downcase char-alphabetic? char-numeric? char-whitespace?
          char-upper-case? char-lower-case? string->list list->string string-length string-concatenate
          symbol->string string->symbol vector->list list->vector vector-length", 1),
        ("string-ref string-append make-string string<? vector-ref make-vector", 2),
        ("substring", 3),
    ];
    let (mut rng, mut calls) = (Rng::with_seed(1), Vec::new());
    for (names, count) in services {
        for name in names.split_whitespace() {
            for round in 0..values.len() * count * count {
                let mut arguments: Vec<_> = (0..count)
                    .map(|_| pick(&mut rng, &["0", "2", "#\\a", "\"aλ\"", "-1", "3"]))
                    .collect();
                arguments[0] = values[round % values.len()];
                calls.extend(
                    (arguments[0] != "55296" || count == 1)
                        .then(|| format!("({name} {})", arguments.join(" "))),
                );
            }
        }
    }
    let attempts: String =
        calls.iter().map(|it| format!("(guard (e (#t 'fails)) (list {it}))\n")).collect();
    let claim = |(number, (call, outcome)): (usize, (&String, &str))| {
        let says = match outcome {
            "fails" => format!("(not (call-{number}.safe?))"),
            value => {
                format!("(and (call-{number}.safe?) (equal? (list (call-{number})) '{value}))")
            }
        };
        format!(
            "(define (call-{number}) {call}) (define (p-{number}) {says}) (assure p-{number} (compute ()))\n"
        )
    };
    let claims: String =
        calls.iter().zip(run("", &attempts).lines()).enumerate().map(claim).collect();
    crate::support::check(claims).expect(0, &format!("{} proved", calls.len()));
}
