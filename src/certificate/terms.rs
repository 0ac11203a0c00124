//! Writing terms, each distinct one once.

use super::{Writer, quoted, spaced};
use crate::kernel::{Head, Sort, Term, Variable};
use crate::lang::Value;

pub(super) fn sort(sort: Sort) -> String {
    if let Sort::Function(count) = sort { count.to_string() } else { "data".into() }
}

/// Its arguments, or for a value, the values that it is made of.
fn parts(term: &Term) -> Vec<Term> {
    match term.head() {
        Head::Constant(Value::Pair(pair) | Value::Record(pair)) => {
            [&pair.car, &pair.cdr].map(|it| Term::constant(it.clone())).into()
        }
        Head::Constant(Value::Vector(places)) => {
            vec![Term::constant(Value::list(places.items().to_vec()))]
        }
        Head::Apply(function) => [&[Term::variable(*function)], term.arguments()].concat(),
        _ => term.arguments().into(),
    }
}

impl Writer<'_> {
    /// A constant may be a very long list, so this does not recur.
    pub(super) fn term(&mut self, whole: &Term) -> usize {
        let mut pending = vec![whole.clone()];
        while let Some(term) = pending.last().cloned() {
            if self.terms.contains_key(&term) {
                pending.pop();
                continue;
            }
            let parts = parts(&term);
            match parts.iter().map(|it| self.terms.get(it).copied()).collect::<Option<Vec<_>>>() {
                None => pending.extend(parts),
                Some(numbers) => {
                    // This may write the terms of a definition.
                    let head = self.head(term.head());
                    let number = self.terms.len();
                    if *self.terms.entry(term).or_insert(number) == number {
                        self.item(format!("term {number} ({head}{})", spaced(numbers)));
                    }
                }
            }
        }
        self.terms[whole]
    }

    pub(super) fn all_terms(&mut self, terms: &[Term]) -> Vec<usize> {
        terms.iter().map(|it| self.term(it)).collect()
    }

    pub(super) fn variables(&mut self, variables: &[Variable]) -> Vec<usize> {
        variables.iter().map(|&it| self.term(&Term::variable(it))).collect()
    }

    fn head(&mut self, head: &Head) -> String {
        match head {
            Head::Constant(Value::Null) => "null".into(),
            Head::Constant(Value::Boolean(truth)) => format!("boolean {truth}"),
            Head::Constant(Value::Symbol(name)) => format!("symbol {}", quoted(name.as_str())),
            Head::Constant(Value::String(text)) => format!("string {}", quoted(&text.to_string())),
            Head::Constant(Value::Character(letter)) => format!("char {}", u32::from(*letter)),
            Head::Constant(Value::Pair(_)) => "pair".into(),
            Head::Constant(Value::Record(_)) => "record".into(),
            Head::Constant(Value::Vector(_)) => "vector".into(),
            // The logic has no other constants but integers.
            Head::Constant(number) => format!("integer {number}"),
            Head::Variable(variable) => {
                format!("variable {} {}", quoted(variable.name.as_str()), sort(variable.sort))
            }
            Head::Bound(index) => format!("bound {index}"),
            Head::If => "if".into(),
            Head::Primitive(op) => format!("primitive {}", quoted(op.name())),
            Head::Call(id) => format!("call {}", self.function(*id)),
            Head::Apply(_) => "apply".into(),
            Head::Lambda(count) => format!("lambda {count}"),
        }
    }
}
