//! Rewriting calls of primitives, towards a normal form that uses few of them.

use super::{Rewriter, Rewritten};
use crate::auto::trace::Trace;
use crate::kernel::{Term, axiom};
use crate::lang::Primitive::{self, *};
use crate::script::Action;

/// Replaces a primitive by its definition, which is the axiom of the same name.
pub(super) fn by_definition(term: &Term) -> Option<Rewritten> {
    by_axiom(term.op()?.name(), term.arguments())
}

/// The right side of an unconditional axiom.
pub(super) fn by_axiom(name: &'static str, arguments: &[Term]) -> Option<Rewritten> {
    let axiom = axiom(name)?;
    let [_, right] = axiom.statement().operands(Equal)?;
    Some((right.substitute(axiom.variables(), arguments), Trace::axiom(name)))
}

pub(super) fn is_abbreviation(op: Primitive) -> bool {
    matches!(
        op,
        Not | IsNull
            | IsNatural
            | Greater
            | AtMost
            | AtLeast
            | SameNumber
            | IsZero
            | Raise
            | Remainder
            | Modulo
    )
}

impl Rewriter<'_, '_> {
    pub(super) fn primitive(&mut self, op: Primitive, term: &Term) -> Option<Rewritten> {
        match (op, term.arguments()) {
            _ if is_abbreviation(op) => by_definition(term),
            (Car | Cdr, [pair]) => {
                let [cons, atom] =
                    if op == Car { ["car/cons", "car/atom"] } else { ["cdr/cons", "cdr/atom"] };
                match pair.operands::<2>(Cons) {
                    Some(parts) => by_axiom(cons, parts),
                    None => Some((
                        Term::null(),
                        self.has_type(IsPair, pair, false)?.then(Trace::axiom(atom)),
                    )),
                }
            }
            _ if let Some(rewritten) = self.on_other_data(op, term) => Some(rewritten),
            (RecordType | RecordSize | RecordField, [record, place @ ..]) => {
                let [kind, fields] = record.operands(Record)?;
                // Each use of an axiom takes one field off, which ends only where they are known.
                let is_known = fields.op() == Some(Cons) || fields.value().is_some();
                let axiom = match op {
                    RecordType => "record-type/record",
                    RecordSize if is_known => "record-size/record",
                    RecordField
                        if is_known
                            && place[0].value()?.limbs() == 0
                            && fields.value() != Some(&crate::lang::Value::Null) =>
                    {
                        "record-field/record"
                    }
                    _ => return None,
                };
                by_axiom(axiom, &[&[kind.clone(), fields.clone()], place].concat())
            }
            (TypeOf, [record]) if let Some(parts) = record.operands::<2>(Record) => {
                by_axiom("type-of/record", parts)
            }
            (Cons, [car, cdr]) => {
                let [pair] = cdr.operands(Cdr).or(car.operands(Car))?;
                // A part may have been rewritten by a premise, as (car l) is by (equal? (car l) 1).
                let restored = |op, part: &Term, position| {
                    let own = Term::primitive(op, [pair]);
                    if own == *part {
                        return Some(Trace::default());
                    }
                    Some(self.by_equation(&own).filter(|it| it.0 == *part)?.1.at(position))
                };
                let parts = restored(Car, car, 1)?.then(restored(Cdr, cdr, 2)?);
                Some((
                    pair.clone(),
                    self.has_type(IsPair, pair, true)?
                        .then(parts)
                        .then(Trace::axiom_at("cons/car+cdr", [pair])),
                ))
            }
            (IsPair, [pair]) => by_axiom("pair?/cons", pair.operands::<2>(Cons)?),
            (Size, [value]) => {
                self.decide(&Term::primitive(IsPair, [value])).and_then(|_| by_definition(term))
            }
            (Equal, [a, b]) => self.equality(term, a, b),
            (Add | Subtract | Multiply, _) => self.polynomial(term),
            (Less, [a, b]) => self.inequality(term, a, b),
            (Quotient, [dividend, divisor]) => {
                let zero = Term::integer(0);
                match self.establish(&Term::equal(&divisor.as_number(), &zero), true) {
                    Some(facts) => Some((zero, facts.then(Trace::axiom("quotient/zero")))),
                    None => self.without_multiples(term, dividend, divisor),
                }
            }
            _ => None,
        }
    }

    fn equality(&mut self, term: &Term, a: &Term, b: &Term) -> Option<Rewritten> {
        if a == b {
            return Some((Term::boolean(true), Trace::axiom("equal-same")));
        }
        if let Some(rewritten) = self.record_equality(a, b) {
            return Some(rewritten);
        }
        match (a.operands::<2>(Cons), b.operands::<2>(Cons)) {
            (Some(left), Some(right)) => {
                return by_axiom("cons-equal", &[&left[..], right].concat());
            }
            (Some(left), None) if let Some((right, steps)) = self.as_cons(b) => {
                let (result, step) =
                    by_axiom("cons-equal", &[&left[..], right.arguments()].concat())?;
                return Some((result, steps.at(2).then(step)));
            }
            // A pair whose car is known is compared with a constant part by part.
            (None, None)
                if b.value().is_some()
                    && !self.equations.contains_key(a)
                    && self.equations.contains_key(&Term::primitive(Car, [a]))
                    && let Some((right, opened)) = self.as_cons(b)
                    && let Some((left, steps)) = self.as_cons(a) =>
            {
                let (result, step) =
                    by_axiom("cons-equal", &[left.arguments(), right.arguments()].concat())?;
                return Some((result, steps.at(1).then(opened.at(2)).then(step)));
            }
            _ => {}
        }
        if [a, b].iter().any(|side| side.is_polynomial())
            && let Some(result) = self.integer_equation(term, a, b)
        {
            return (result.0 != *term).then_some(result);
        }
        // Pairs first and constants last, so that an equation has one form.
        let place = |side: &Term| {
            (side.value().is_none(), matches!(side.op(), Some(Cons | Record)), side.clone())
        };
        (place(a) < place(b)).then(|| (Term::equal(b, a), Trace::axiom("equal-swap")))
    }

    /// A known pair as a call of `cons`.
    fn as_cons(&mut self, term: &Term) -> Option<Rewritten> {
        if let Some(value) = term.value() {
            let pair = value.pair()?;
            let cons = Term::primitive(
                Cons,
                [&Term::constant(pair.car.clone()), &Term::constant(pair.cdr.clone())],
            );
            return Some((cons.clone(), Trace::step(Action::Compute(Some((&cons).into())))));
        }
        let facts = self.has_type(IsPair, term, true)?;
        let cons =
            Term::primitive(Cons, [&Term::primitive(Car, [term]), &Term::primitive(Cdr, [term])]);
        Some((cons, facts.then(Trace::axiom_at("cons/car+cdr", [term]))))
    }
}
