//! The axioms against the evaluator, and refusals that no script can reach. What scripts can
//! reach is in `tests/cases/rules`.

use dashu_int::IBig;
use fastrand::Rng;

use super::*;
use crate::lang::eval::Logic;
use crate::lang::expand::Expander;
use crate::lang::{Primitive, Value};
use crate::syntax::{FileId, read};

fn book(text: &str) -> Book {
    let mut expander = Expander::default();
    let module = expander.module(false, &[]);
    expander.define(module, &read(FileId::default(), text).unwrap()).unwrap();
    Book::new(expander.program)
}

fn generated(rng: &mut Rng, depth: u32) -> Value {
    let edges = [i64::MIN, i64::MIN + 1, i64::MAX, 1 << 32, -(1 << 32)];
    let letters = ['\0', 'a', 'ß', '\u{d7ff}', '\u{e000}', char::MAX];
    let items =
        |rng: &mut Rng| (0..rng.usize(..4)).map(|_| generated(rng, depth - 1)).collect::<Vec<_>>();
    match rng.u8(..if depth == 0 { 11 } else { 17 }) {
        9 => Value::Character(rng.choice(letters).unwrap()),
        10 => Value::Small(rng.choice(letters).unwrap() as i64 + rng.i64(-1..=1)),
        11 => Value::vector(items(rng)),
        12 | 13 => {
            let kind = rng.choice([Value::symbol("a"), Value::symbol("b"), Value::FALSE]).unwrap();
            Value::record(kind, &Value::list(items(rng)))
        }
        0 => Value::Null,
        1 => Value::Boolean(rng.bool()),
        2 => Value::symbol(rng.choice(["a", "pair", "integer"]).unwrap()),
        3 if rng.bool() => Value::string("a"),
        3 => Value::procedure(FunctionId(0), vec![Value::Null; rng.usize(..2)]),
        4 => Value::Small(rng.choice(edges).unwrap()),
        5 => (IBig::from(rng.choice(edges).unwrap()) * rng.i8(-2..3) + rng.i8(-1..2)).into(),
        6..=8 => Value::Small(rng.i64(-4..5)),
        _ => Value::cons(generated(rng, depth - 1), generated(rng, depth - 1)),
    }
}

#[test]
fn every_axiom_holds_on_generated_values() {
    let (book, mut rng) = (book(""), Rng::with_seed(1));
    let on_records = ["record-equal/0", "record-equal/1", "record-equal/2", "record-equal/3"];
    let on_records = on_records.map(|name| (name, axiom(name).unwrap()));
    // A `forall` cannot be computed; `tests/cli/admitted.rs` tries what is proved of one.
    for (name, axiom) in axioms().filter(|it| !it.0.starts_with("forall")).chain(on_records) {
        for _ in 0..2000 {
            let mut values: Vec<Term> = Vec::new();
            for _ in axiom.variables() {
                let repeated = rng.choice(&values).filter(|_| rng.u8(..5) == 0).cloned();
                values.push(repeated.unwrap_or_else(|| Term::constant(generated(&mut rng, 2))));
            }
            let instance = axiom.statement().substitute(axiom.variables(), &values);
            let value = book.evaluate(&instance, &mut Logic { fuel: 10_000 }).unwrap();
            assert!(value.is_true(), "{name} fails at {values:?}");
        }
    }
}

#[test]
fn polynomials_have_the_values_of_their_terms() {
    fn term(rng: &mut Rng, depth: u32) -> Term {
        if depth == 0 {
            return Term::constant(generated(rng, 1));
        }
        let op = rng.choice([Primitive::Add, Primitive::Subtract, Primitive::Multiply]).unwrap();
        Term::primitive(op, [&term(rng, depth - 1), &term(rng, depth - 1)])
    }
    let (book, mut rng) = (book(""), Rng::with_seed(2));
    for _ in 0..500 {
        let term = term(&mut rng, 3);
        let value = book.evaluate(&term, &mut Logic { fuel: 10_000 }).unwrap();
        assert_eq!(Polynomial::of(&term).unwrap().as_constant(), Some(value.number().into_owned()));
    }
}

#[test]
fn predicates_return_booleans() {
    let mut rng = Rng::with_seed(3);
    for op in Primitive::ALL.iter().filter(|op| op.is_predicate()) {
        for _ in 0..100 {
            let arguments: Vec<_> = (0..op.arity()).map(|_| generated(&mut rng, 1)).collect();
            assert!(matches!(op.apply(&arguments), Value::Boolean(_)), "{op:?}");
        }
    }
}

fn proof(book: &Book, term: Term) -> Result<Proof<'_>, Refusal> {
    Proof::new(book, Claim { variables: term.variables(), term })
}

#[test]
fn a_theorem_holds_only_in_its_book() {
    let (own, other) = (book("(define (f) 1)"), book("(define (f) 2)"));
    let theorem = Rule::Theorem(proof(&own, Term::boolean(true)).unwrap().finish().unwrap());
    let know = |book| proof(book, Term::boolean(false)).unwrap().know(&theorem, &[]);
    assert!(know(&own).is_ok());
    assert!(matches!(know(&other), Err(Refusal::Foreign)));
}

#[test]
fn an_admission_needs_its_own_claim_and_serves_its_own_function() {
    let book = book("(define (spin x) (spin x)) (define (fine x) x)");
    let (spin, fine) = (FunctionId(0), FunctionId(1));
    let ranking =
        Ranking { function: spin, guard: Term::boolean(true), measure: Vec::new(), returns: None };
    let totality = Totality::new(&book, vec![ranking], None).unwrap();
    assert!(matches!(totality.admit(axiom("equal-same").unwrap()), Err(Refusal::Foreign)));
    assert!(Admission::without_recursion(&book, spin, &[]).is_err());
    let admission = Admission::without_recursion(&book, fine, &[]).unwrap();
    for admission in [None, Some(admission)] {
        let mut proof = proof(&book, Term::boolean(false)).unwrap();
        assert!(proof.know(&Rule::Definition(spin, admission), &[Term::integer(0)]).is_err());
    }
}

#[test]
fn ill_formed_terms_enter_no_proof() {
    let book = book("(define (f x) x)");
    let lambda = Term::new(Head::Lambda(1), [Term::integer(0)]);
    for term in [
        Term::new(Head::Bound(0), []),
        Term::new(Head::Call(FunctionId(0)), []),
        Term::new(Head::Call(FunctionId(9)), []),
        Term::new(Head::If, [Term::integer(0)]),
        Term::primitive(Primitive::Car, [&lambda]),
        lambda,
    ] {
        assert!(matches!(proof(&book, term), Err(Refusal::IllSorted(..))));
    }
}

#[test]
fn a_proof_ends_only_at_the_root() {
    let (book, truth) = (book(""), Term::boolean(true));
    let mut proof = proof(&book, Term::primitive(Primitive::Not, [&truth])).unwrap();
    proof.enter(0).unwrap();
    assert!(proof.finish().is_err());
    proof.leave().unwrap();
    proof.restate(&truth).unwrap();
    assert!(proof.finish().is_err());
}

#[test]
fn a_claim_that_is_proved_with_others_is_no_theorem_by_itself() {
    let book = book("");
    let claim = |truth| Hypothesis {
        variables: Vec::new(),
        claim: Term::boolean(truth),
        measure: vec![Term::integer(0)],
    };
    let together = Together::new(&book, vec![claim(true), claim(false)]).unwrap();
    let [first, second] = [0, 1].map(|it| together.proof(it).unwrap());
    assert!(first.is_finished() && first.finish().is_err());
    assert!(together.finish(std::slice::from_ref(&first)).is_err());
    assert!(together.finish(&[first.clone(), second]).is_err());
    assert!(together.finish(&[first.clone(), first.clone()]).is_err());
    let other = Together::new(&book, vec![claim(true)]).unwrap();
    assert!(other.finish(&[first]).is_err());
    assert!(other.finish(&[other.proof(0).unwrap()]).is_ok());
}
