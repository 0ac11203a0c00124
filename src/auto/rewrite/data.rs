//! Rewriting on the data that is made neither of pairs nor of integers: records, text and vectors.

use super::decide::type_name;
use super::primitives::{by_axiom, by_definition};
use super::{Rewriter, Rewritten};
use crate::auto::trace::Trace;
use crate::kernel::{Term, axiom};
use crate::lang::Primitive::{self, *};
use crate::lang::Value;
use crate::script::Citation;
use crate::syntax::Symbol;

impl Rewriter<'_, '_> {
    pub(super) fn on_other_data(&mut self, op: Primitive, term: &Term) -> Option<Rewritten> {
        let [value] = term.arguments() else { return None };
        let (inner, parts) = (value.op(), value.arguments());
        let type_of = || Term::primitive(TypeOf, [value]);
        match (op, inner) {
            (TypeOf, Some(FromCode)) => by_axiom("type-of/from-code", parts),
            (TypeOf, Some(FromItems)) => by_axiom("type-of/from-items", parts),
            (IsString, Some(FromLetters)) => by_axiom("string?/from-letters", parts),
            (IsString, Some(Spelling)) => by_axiom("string?/spelling", parts),
            (IsSymbol, Some(FromSpelling)) => by_axiom("symbol?/from-spelling", parts),
            (Code, Some(FromCode)) => self.by_conditional_axiom("code/from-code", parts),
            (FromCode, Some(Code)) => self.by_conditional_axiom("from-code/code", parts),
            (FromLetters, Some(Letters)) => {
                self.by_conditional_axiom("from-letters/letters", parts)
            }
            (FromItems, Some(Items)) => self.by_conditional_axiom("from-items/items", parts),
            (Spelling, Some(FromSpelling)) => {
                self.by_conditional_axiom("spelling/from-spelling", parts)
            }
            (FromSpelling, Some(Spelling)) => {
                self.by_conditional_axiom("from-spelling/spelling", parts)
            }
            (Weight, _) => self.by_conditional_axiom("weight/pair", term.arguments()),
            (RecordType, _) if inner != Some(Record) => {
                self.by_conditional_axiom("record-type/other", term.arguments())
            }
            (TypeOf, _) if inner != Some(Record) => {
                let (own, facts) = self.type_of(value)?;
                let (test, name) = (Term::primitive(own, [value]), type_name(own)?);
                let stated = by_definition(&test)?.1.restating(&test);
                Some((
                    name.clone(),
                    facts.then(stated).then(Trace::axiom_at("equal-if", [term, &name])),
                ))
            }
            // What has one of the types that no primitive tests fails the tests of the others.
            _ if type_name(op).is_some()
                && (matches!(inner, Some(Record | FromCode | FromItems))
                    || self.equations.get(&type_of()).is_some_and(|it| has_no_test(&it.0))) =>
            {
                by_definition(term)
            }
            _ => None,
        }
    }

    /// The right side of an axiom's equation, if the tests that lead to it can be established.
    fn by_conditional_axiom(
        &mut self,
        name: &'static str,
        arguments: &[Term],
    ) -> Option<Rewritten> {
        let axiom = axiom(name)?;
        let (mut rest, mut facts) =
            (axiom.statement().substitute(axiom.variables(), arguments), Trace::default());
        while let Some([test, then, otherwise]) = rest.branches() {
            let holds = otherwise.is(true);
            facts.push(self.establish(test, holds)?);
            rest = if holds { then } else { otherwise }.clone();
        }
        let [_, right] = rest.operands(Equal)?;
        Some((right.clone(), facts.then(Trace::rewrite(Citation::Axiom(name), arguments))))
    }

    /// A record that is made on the spot is compared field by field with another of a known type.
    pub(super) fn record_equality(&mut self, a: &Term, b: &Term) -> Option<Rewritten> {
        a.operands::<2>(Record)?;
        self.reduce(&Term::primitive(RecordType, [b])).0.value()?;
        let size = self.reduce(&Term::primitive(RecordSize, [a])).0;
        let name = Symbol::new(&format!("record-equal/{}", size.value()?));
        self.by_conditional_axiom(name.as_str(), &[a.clone(), b.clone()])
    }
}

fn has_no_test(name: &Term) -> bool {
    matches!(name.value(), Some(Value::Symbol(name)) if ["char", "vector", "record"].contains(&name.as_str()))
}
