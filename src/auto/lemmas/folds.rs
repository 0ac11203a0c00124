//! Lemmas on folds, which hold only for the very `lambda`s that a claim and its functions give them.

use super::Conjecture;
use crate::auto::search::Prover;
use crate::auto::world::reachable;
use crate::kernel::{Claim, Premise, Sort, Term};
use crate::lang::Primitive::*;
use crate::script::terms_of;

impl Prover<'_, '_> {
    /// For the folds themselves, or else `of_safety`, for their no-error predicates.
    pub fn survey_folds(&self, claim: &Claim, of_safety: bool) {
        let book = self.world.book;
        let bodies =
            reachable(book, [&claim.term]).into_iter().filter_map(|id| book.definition(id).ok());
        let terms: Vec<_> = bodies.map(|it| &it.body).chain([&claim.term]).collect();
        let is_fold = |it: &&Term| {
            let mut functions =
                it.arguments().iter().filter(|it| it.sort() != Sort::Data).peekable();
            self.world.is_recursive_call(it)
                && it.callee().and_then(|id| book.subject_of_predicate(id)).is_some() == of_safety
                && functions.peek().is_some()
                && functions.all(|it| it.is_closed() && it.sort() == Sort::Function(2))
        };
        let mut folds = Vec::new();
        // A fold in a helper, as in `(apply + l)`, may be given its list by the helper's caller.
        let opened = |call: &Term| {
            let helper =
                call.callee().filter(|&id| call.loose() == 0 && !self.world.is_recursive(id))?;
            let definition = book.definition(helper).ok().filter(|it| it.body.size() < 40)?;
            Some(definition.body.substitute(&definition.parameters, call.arguments()))
        };
        let inner: Vec<_> =
            terms.iter().flat_map(|it| it.subterms().take(2000)).filter_map(opened).collect();
        let all = inner.iter().chain(terms).flat_map(|it| it.subterms().take(2000));
        for call in all.filter(is_fold) {
            let own = terms_of(&self.parameters(call.callee().expect("it is a call")));
            // Whether a fold fails depends on its items, and so on what makes them.
            let pick = |(given, own): (&Term, Term)| match given.sort() {
                Sort::Data if of_safety && self.world.is_recursive_call(given) => given
                    .map_arguments(
                        |it| if it.sort() == Sort::Data { own.clone() } else { it.clone() },
                    ),
                Sort::Data => own,
                _ => given.clone(),
            };
            let general = call.with_arguments(call.arguments().iter().zip(own).map(pick).collect());
            folds.extend((!folds.contains(&general)).then_some(general));
        }
        for fold in folds.iter().take(6) {
            self.world.budget.within(60_000, || self.take_start_out(fold));
        }
    }

    /// Says how the result of `fold` depends on the value that it starts from.
    fn take_start_out(&self, fold: &Term) -> Option<()> {
        let function = self.world.recursion(fold.callee()?)?;
        let is_start = |it: &&Term| {
            it.sort() == Sort::Data
                && it.as_variable().is_some_and(|it| !function.steering.contains(&it))
        };
        let start = fold.arguments().iter().find(is_start)?;
        let learn = |premises: &[Premise], conclusion: Term| {
            let conjecture = Conjecture::implication(premises.to_vec(), &conclusion);
            self.seems_true(&conjecture, 100) && self.learn(&conjecture.claim().0, 0)
        };
        let is_integer = [Premise::new(&Term::primitive(IsInteger, [start]), true)];
        if self.world.book.subject_of_predicate(fold.callee()?).is_some() {
            return learn(&is_integer, fold.clone()).then_some(());
        }
        learn(&is_integer, Term::primitive(IsInteger, [fold]));
        let apart = |(op, unit)| {
            let rest = fold.replace(start, &Term::integer(unit));
            learn(&is_integer, Term::equal(fold, &Term::primitive(op, [start, &rest])))
        };
        let is_changed = !function.own_calls().any(|it| it.arguments().contains(start));
        if !(is_changed && [(Add, 0), (Multiply, 1)].into_iter().any(apart)) {
            _ = learn(&[], Term::primitive(AtMost, [start, fold]))
                || learn(&[], Term::primitive(AtMost, [fold, start]));
        }
        Some(())
    }
}
