//! What is known at a point in a proof.

use rustc_hash::FxHashSet;

use super::Term;
use crate::lang::Primitive;

/// That `test` is not `#false`, or that it is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Premise {
    pub test: Term,
    pub holds: bool,
}

impl Premise {
    pub fn new(test: &Term, holds: bool) -> Premise {
        Premise { test: test.clone(), holds }
    }

    pub fn negated(&self) -> Premise {
        Premise::new(&self.test, !self.holds)
    }

    /// What this says outright about its parts, as a true `and` or a false `or` does.
    pub fn parts(&self) -> Vec<Premise> {
        if let Some([inner]) = self.test.operands(Primitive::Not) {
            return vec![Premise::new(inner, !self.holds)];
        }
        let Some([test, then, otherwise]) = self.test.branches() else { return Vec::new() };
        let impossible = |branch: &Term, test_holds| match branch.value() {
            Some(value) => value.is_true() != self.holds,
            None => branch == test && test_holds != self.holds,
        };
        if impossible(then, true) {
            vec![Premise::new(test, false), Premise::new(otherwise, self.holds)]
        } else if impossible(otherwise, false) {
            vec![Premise::new(test, true), Premise::new(then, self.holds)]
        } else {
            Vec::new()
        }
    }
}

#[derive(Clone, Default)]
pub struct Premises(Vec<Premise>);

impl Premises {
    pub fn all(&self) -> &[Premise] {
        &self.0
    }

    /// Constants need no premise.
    pub fn contains(&self, test: &Term, holds: bool) -> bool {
        test.value().is_some_and(|value| value.is_true() == holds)
            || self.0.iter().rev().any(|premise| premise.test == *test && premise.holds == holds)
    }

    /// The newest word on `test`.
    pub fn decide(&self, test: &Term) -> Option<bool> {
        let stated =
            || self.0.iter().rev().find(|premise| premise.test == *test).map(|it| it.holds);
        test.value().map(|value| value.is_true()).or_else(stated)
    }

    /// Whether `guard` is a premise, or an `and` of premises.
    pub fn give(&self, guard: &Term) -> bool {
        let mut rest = guard;
        while !self.contains(rest, true) {
            match rest.branches() {
                Some([test, then, otherwise])
                    if otherwise.is(false) && self.contains(test, true) =>
                {
                    rest = then
                }
                _ => return false,
            }
        }
        true
    }

    pub fn are_contradictory(&self) -> bool {
        let all: FxHashSet<_> =
            self.0.iter().map(|premise| (&premise.test, premise.holds)).collect();
        all.iter().any(|&(test, holds)| {
            all.contains(&(test, !holds))
                || test.value().is_some_and(|value| value.is_true() != holds)
        })
    }

    /// A test under a `lambda` that mentions its parameters says nothing about anything else.
    pub(super) fn push(&mut self, premise: Premise) {
        if premise.test.loose() == 0 {
            self.0.push(premise);
        }
    }

    /// Adds `premise` with its parts, and theirs.
    pub(super) fn learn(&mut self, premise: Premise) {
        let (mut pending, mut seen) = (vec![premise], FxHashSet::default());
        while let Some(premise) = pending.pop() {
            pending.extend(premise.parts().into_iter().filter(|part| seen.insert(part.clone())));
            self.push(premise);
        }
    }

    pub(super) fn truncate(&mut self, count: usize) {
        self.0.truncate(count);
    }
}
