//! Random programs with every kind of data and effect, on which all ways to run a program agree.
//!
//! A program is grown from templates, in which `<Integer>` stands for any expression of that type.
//! Each type has one variable, such as `n`. It is defined at top level, and templates hide and assign
//! it, so every expression is well scoped. A function calls only earlier ones, loops are short, and
//! what is assigned is first cut to size, so every program ends soon.

use fastrand::Rng;

use crate::emit::{assert_alike, assert_stages_agree, on_hosts};
use crate::engines::on_every_engine;
use crate::support::{Folder, seeds};

/// The ways to write an expression. A call whose operands must be evaluated in order has square
/// brackets. A template that starts with `!` means something else in another Scheme, and one that
/// starts with `?` may fail.
struct Type {
    name: &'static str,
    /// The first is the variable, and the second its value at top level.
    leaves: &'static [&'static str],
    templates: &'static [&'static str],
}

const TYPES: &[Type] = &[
    Type {
        name: "Integer",
        leaves: &["n", "3", "0", "-7", "n", "4611686018427387904"],
        templates: &[
            "[+ <Integer> <Integer>]",
            "[- <Integer> (* 3 <Integer>)]",
            "(modulo <Integer> 11)",
            "(sum <List>)",
            "(weigh <List>)",
            "(string-length <String>)",
            "(char->integer <Char>)",
            "(numerator <Fraction>)",
            "(round <Fraction>)",
            "(inexact->exact (floor (bounded <Float>)))",
            "[vector-ref <Vector> (modulo <Integer> 3)]",
            "(item-count <Record>)",
            "[<Procedure> <Integer>]",
            "(force <Promise>)",
            "(level)",
            "[logand <Integer> (ash <Integer> 2)]",
            "(begin (set! n (modulo (+ n 1) 1000)) n)",
            "(call-with-values (lambda () [values <Integer> <Integer>]) -)",
            "(with-exception-handler (lambda (e) (note 'handler) 5) (lambda () [+ 1 (raise-continuable <Integer>)]))",
            "!(random 100)",
            "?[quotient <Integer> <Integer>]",
            "?(* 1 <Any>)",
        ],
    },
    Type {
        name: "Fraction",
        leaves: &["q", "2/3", "-7/2", "1"],
        templates: &[
            "[+ <Fraction> <Fraction>]",
            "(* -5/4 <Fraction>)",
            "[/ <Integer> (+ 1 (modulo <Integer> 9))]",
            "[max <Fraction> <Integer>]",
            "(sum [list <Fraction> <Integer> <Fraction>])",
            "(inexact->exact (bounded <Float>))",
        ],
    },
    Type {
        name: "Float",
        leaves: &["x", "0.1", "-2.5", "1e16", "3e-5", "!-0.0", "!+nan.0", "!1e308"],
        templates: &[
            "[+ <Float> <Float> <Float>]",
            "[- <Float> <Float>]",
            "[* (bounded <Float>) <Float>]",
            "[/ <Float> (+ 1.0 (abs <Float>))]",
            "(sqrt (abs <Float>))",
            "(exact->inexact <Fraction>)",
            "(sum [list <Float> 0.3 <Float> <Float>])",
            "(do ((i 0 (+ i 1)) (x <Float> (+ (* x 0.5) 0.1))) ((= i 4) x))",
            "![+ <Float> <Fraction>]",
            "!(inexact [* <Integer> <Float>])",
            "![min <Float> <Integer>]",
            "!(round <Float>)",
            "!(sin <Float>)",
            "![expt (abs <Float>) (bounded <Float>)]",
        ],
    },
    Type {
        name: "Char",
        leaves: &["c", r"#\a", r"#\Z", r"#\space", r"!#\λ", r"!#\x1b"],
        templates: &[
            "(char-upcase <Char>)",
            "(integer->char (+ 97 (modulo <Integer> 26)))",
            r#"(string-ref (string-append <String> "!") 0)"#,
            "?[string-ref <String> <Integer>]",
        ],
    },
    Type {
        name: "String",
        leaves: &["s", r#""ab""#, r#""""#, r#""Two \"words\"""#, r#"!"\x1b;ß\n""#],
        templates: &[
            "[string-append <String> <String>]",
            "[string <Char> <Char>]",
            "(string-upcase <String>)",
            "(list->string (reversed (string->list <String>)))",
            "(number->string <Fraction>)",
            "(symbol->string (string->symbol <String>))",
            "(item-name <Record>)",
            "(with-output-to-string (lambda () <Statement>))",
            "!(number->string <Float>)",
            r#"![format #f "~a/~s" <Any> <Any>]"#,
            r#"!(guard (e ((error? e) (error-object-message e))) (string-append <Any> "?"))"#,
        ],
    },
    Type {
        name: "List",
        leaves: &["l", "'(4 -1 2)", "'()"],
        templates: &[
            "[list <Integer> <Integer> <Integer>]",
            "[cons <Integer> <List>]",
            "(reversed <List>)",
            "[mapped <Procedure> (short <List>)]",
            "[mapped <Procedure> [mapped <Procedure> (short <List>)]]",
            "(vector->list <Vector>)",
            "!(filter (lambda (n) <Boolean>) (short <List>))",
            "?(cdr <List>)",
        ],
    },
    Type {
        name: "Vector",
        leaves: &["v", "(vector 1 2 3)", "v", "!#(7 8 9)"],
        templates: &["[vector <Integer> <Integer> <Integer>]", "(make-vector 3 <Integer>)"],
    },
    Type {
        name: "Record",
        leaves: &["r", r#"(make-item "nail" 2)"#],
        templates: &["[make-item <String> <Integer>]"],
    },
    Type {
        name: "Boolean",
        leaves: &["b", "#t", "#f"],
        templates: &[
            "[< <Fraction> <Integer>]",
            "[<= <Float> <Float>]",
            "(even? <Integer>)",
            "[string<? <String> <String>]",
            "(char-alphabetic? <Char>)",
            "[equal? <Vector> <Vector>]",
            "(item? <Any>)",
            "(integer? <Any>)",
            "(and <Boolean> (not <Boolean>))",
            "![eq? <Vector> v]",
            "![eqv? <Any> <Any>]",
            "![= <Float> <Fraction>]",
        ],
    },
    Type {
        name: "Procedure",
        leaves: &["f", "(lambda (n) (- n 1))", "abs", "note"],
        templates: &[
            "(lambda (n) <Integer>)",
            "(let ((total <Integer>)) (lambda (n) (set! total (+ total n)) total))",
        ],
    },
    Type { name: "Promise", leaves: &["p", "(delay (note 8))"], templates: &["(delay <Integer>)"] },
];

/// Templates for every type, which is `<Same>` there.
const OF_ANY_TYPE: &[&str] = &[
    "(if <Boolean> <Same> <Same>)",
    "(begin <Statement> <Same>)",
    "(let ((n <Integer>)) <Same>)",
    "(let* ((x <Float>) (s <String>)) <Same>)",
    "[(lambda (v f) <Same>) <Vector> <Procedure>]",
    "(let ((p <Promise>)) <Same>)",
    "(call/cc (lambda (k) (for-each (lambda (n) (when <Boolean> (k <Same>))) (short <List>)) <Same>))",
    "(guard (e ((integer? e) (note e) <Same>) (else <Same>)) (when <Boolean> (raise <Integer>)) <Same>)",
    "(dynamic-wind (lambda () (note 'in)) (lambda () <Same>) (lambda () (note 'out)))",
    "(parameterize ((level <Integer>)) <Same>)",
    "?(guard (e ((string? e) <Same>)) (if <Boolean> (raise <Any>) <Same>))",
    "!(let () (define (get) early) (define late (delay (get))) (define early (note 1)) (force late) <Same>)",
];

const STATEMENTS: &[&str] = &[
    "(note <Integer>)",
    "(note <Fraction>)",
    "(note (inexact->exact (bounded <Float>)))",
    "(note <String>)",
    "(note [list <Char> <Boolean> <List> <Vector>])",
    "(set! n (modulo <Integer> 1000))",
    "(set! x (bounded <Float>))",
    "(set! s (list->string (short (string->list <String>))))",
    "(set! l (short <List>))",
    "(set! r [make-item (string <Char>) <Integer>])",
    "[vector-set! <Vector> (modulo <Integer> 3) (modulo <Integer> 1000)]",
    "(when <Boolean> <Statement> <Statement>)",
    "(do ((i 0 (+ i 1))) ((= i 2)) <Statement>)",
    "!(write <Any>)",
    "!(display <Float>)",
    "!(when <Boolean> (guard (e ((error? e) (write (error-object-irritants e)))) (error \"no:\" <Any>)))",
];

/// Pure functions, which the optimizer rewrites, and helpers of the templates.
const DEFINITIONS: &str = "
(define-record-type item (fields name count))
(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))
(define (reversed l) (if (pair? l) (append (reversed (cdr l)) (list (car l))) '()))
(define (weigh l) (sum (map (lambda (n) (* n 2)) (filter odd? l))))
(define (mapped f l) (if (pair? l) [cons (f (car l)) (mapped f (cdr l))] '()))
(define (short l) (if (> (length l) 3) (short (cdr l)) l))
(define (bounded x) (if (< -1e6 x 1e6) x 0.75))
(define (note x) (display x) (display #\\space) x)
(define level (make-parameter 1))
";

/// What a program uses decides how it is compiled, so some programs do without each of these groups
/// of words.
const FEATURES: [&[&str]; 3] =
    [&["Float", "Fraction"], &["guard", "call/cc", "with-exception-handler"], &["vector-set!"]];

/// What makes a program mean the same to Guile and Chez Scheme. `[f a]` becomes `(in-order f a)`.
const FOR_HOSTS: &str = "
(when (string? (call/cc (lambda (k) (with-exception-handler k (lambda () (effective-version))))))
  (eval '(use-modules (rnrs records syntactic) (rnrs exceptions)) (interaction-environment)))
;; Chez Scheme reassociates sums and products of floats, unless it cannot tell which procedure is called.
(define operators (list + *))
(define + (car operators))
(define * (cadr operators))
(define-syntax in-order
  (syntax-rules ()
    ((_ #f (done ...)) (done ...))
    ((_ #f (done ...) next more ...) (let ((value next)) (in-order #f (done ... value) more ...)))
    ((_ operand ...) (in-order #f () operand ...))))
";

struct Generator {
    rng: Rng,
    /// No template with one of these words is used.
    banned: Vec<&'static str>,
    is_portable: bool,
    /// The type of each function so far, and the template of its calls.
    calls: Vec<(&'static str, String)>,
}

impl Generator {
    fn program(seed: u64, is_portable: bool) -> String {
        const FUNCTIONS: usize = 4;
        const PARAGRAPHS: usize = 12;
        let mut rng = Rng::with_seed(seed);
        let banned = FEATURES.into_iter().filter(|_| rng.u8(..3) == 0).flatten().copied().collect();
        let mut generator = Generator { rng, banned, is_portable, calls: Vec::new() };
        let mut text = DEFINITIONS.to_string();
        for kind in generator.types() {
            text += &format!("(define {} {})\n", kind.leaves[0], kind.leaves[1]);
        }
        for number in 0..FUNCTIONS {
            let kind = generator.any_type().name;
            text += &format!("(define (g{number} n s) {})\n", generator.expression(kind, 3));
            generator.calls.push((kind, format!("[g{number} <Integer> <String>]")));
        }
        for _ in 0..PARAGRAPHS {
            let paragraph = generator.choose(&[
                "(let () <Statement> <Statement> (newline))",
                "(let () (guard (e (else (note 'failed))) <Statement> <Statement>) (newline))",
                "!<Any>",
                "!(guard (e ((error? e) (error-object-message e)) (else e)) <Statement> <Any>)",
                "!(guard (e (else 'failed)) <Statement>)",
            ]);
            text += &(generator.fill(paragraph, "", 4) + "\n");
        }
        text
    }

    fn types(&self) -> Vec<&'static Type> {
        TYPES.iter().filter(|it| !self.banned.contains(&it.name)).collect()
    }

    fn any_type(&mut self) -> &'static Type {
        let types = self.types();
        self.rng.choice(types).unwrap()
    }

    fn choose<'t>(&mut self, templates: &[&'t str]) -> &'t str {
        let mut allowed = templates.to_vec();
        allowed.retain(|it| !self.banned.iter().any(|word| it.contains(word)));
        // A failure may end the program, so they are rare.
        let may_fail = !self.is_portable && self.rng.u8(..4) == 0;
        allowed.retain(|it| may_fail || !it.starts_with('?'));
        allowed.retain(|it| !(self.is_portable && it.starts_with('!')));
        self.rng.choice(allowed).unwrap().trim_start_matches(['!', '?'])
    }

    fn expression(&mut self, name: &str, depth: u32) -> String {
        let kind = match name {
            "Statement" if depth == 0 => return "(note n)".into(),
            "Statement" => {
                let template = self.choose(STATEMENTS);
                return self.fill(template, name, depth - 1);
            }
            "Any" => self.any_type(),
            _ => TYPES.iter().find(|it| it.name == name).unwrap(),
        };
        let calls: Vec<_> = self.calls.iter().filter(|it| it.0 == kind.name).collect();
        let template = match self.rng.u8(..10) {
            _ if depth == 0 => return self.choose(kind.leaves).into(),
            0 => self.choose(kind.leaves).into(),
            1 | 2 if !calls.is_empty() => self.rng.choice(calls).unwrap().1.clone(),
            3..=5 => self.choose(OF_ANY_TYPE).into(),
            _ => self.choose(kind.templates).into(),
        };
        self.fill(&template, kind.name, depth - 1)
    }

    /// Puts an expression of this `depth` for each `<Type>`, where `<Same>` is `<same>`.
    fn fill(&mut self, template: &str, same: &str, depth: u32) -> String {
        let mut pieces = template.split('<');
        let mut text = pieces.next().unwrap().to_string();
        for piece in pieces {
            text += &match piece.split_once('>').filter(|_| piece.starts_with(char::is_uppercase)) {
                Some(("Same", rest)) => self.expression(same, depth) + rest,
                Some((name, rest)) => self.expression(name, depth) + rest,
                None => format!("<{piece}"),
            };
        }
        text
    }
}

/// Checks one program on every engine, optimized or not, and through every stage. Gives its status.
fn check_program(seed: u64, is_portable: bool) -> i32 {
    let text = Generator::program(seed, is_portable);
    let (folder, what) = (Folder::default().with("test.scm", &text), format!("seed {seed}:{text}"));
    let expected = on_every_engine(&folder, &[]);
    assert!(expected.exit < 2, "{}\n{what}", expected.stderr);

    let engine = ["eval", "ram", "native"][seed as usize % 3];
    let optimized_only = folder.prove(&["run", "--engine", engine, "test.scm"]);
    assert_alike(&optimized_only, &expected, &format!("optimized, on {engine}, {what}"));
    assert_eq!(folder.as_user(&["run", "test.scm"]), expected, "{what}");

    let flags: &[&str] = if seed.is_multiple_of(2) { &[] } else { &["-O0"] };
    assert_stages_agree(&folder, flags, &expected, &what);
    let assembly = folder.prove(&[&["compile", "test.scm", "--emit", "ram"], flags].concat());
    folder.write("code.ram", &assembly.expect(0, "").stdout);
    assert_alike(&folder.prove(&["run", "code.ram"]), &expected, &format!("assembly of {what}"));

    if is_portable {
        let in_order = text.replace('[', "(in-order ").replace(']', ")");
        folder.write("source.ss", format!("{FOR_HOSTS}{in_order}"));
        for (host, run) in on_hosts(&folder, "source.ss") {
            assert_alike(&run, &expected, &format!("{host} on the source of {what}"));
        }
    }
    expected.exit
}

#[test]
fn portable_programs_print_what_other_schemes_do() {
    for seed in seeds(6) {
        assert_eq!(check_program(seed, true), 0, "seed {seed}");
    }
}

#[test]
fn programs_with_failures_and_mixed_numbers_agree() {
    let statuses: Vec<_> = seeds(6).map(|seed| check_program(seed, false)).collect();
    assert!(statuses.contains(&0), "every program fails");
}
