//! Proving a large tree of `if`s a leaf at a time, as the totality of an interpreter asks.
//!
//! Splitting on each part of each pattern would prove every later clause again for each way in which
//! an earlier one can fail. Here a clause that fails is only passed over.

use super::goal::{Goal, Role};
use super::search::{Plan, Prover};
use super::trace::Trace;
use crate::kernel::{Premise, Term};

impl Prover<'_, '_> {
    /// Steps that turn `term` into `#true`, under the premises of `goal`.
    pub fn by_branches(&self, term: &Term, goal: &Goal) -> Option<Trace> {
        self.world.budget.spend(1);
        match term.branches() {
            _ if term.is(true) => Some(Trace::default()),
            _ if self.world.budget.is_spent() => None,
            Some([first, rest, otherwise]) if otherwise.is(false) => {
                let (first, rest) = (self.by_branches(first, goal)?, self.by_branches(rest, goal)?);
                Some(first.at(1).then(Trace::axiom("if-true")).then(rest))
            }
            Some([test, then, otherwise])
                if test.open_test().is_none()
                    || test.branches().is_some()
                    || test.subterms().any(|it| it.callee().is_some()) =>
            {
                let branch = |term: &Term, holds| {
                    let premise = Premise::new(test, holds);
                    if term.is(true) || premise.parts().is_empty() && test.branches().is_some() {
                        return self.by_branches(term, goal);
                    }
                    let steps = self.by_branches(term, &goal.clone().with(premise, Role::Given))?;
                    Some(Trace::taking_apart(test).then(steps))
                };
                Some(
                    branch(then, true)?
                        .at(2)
                        .then(branch(otherwise, false)?.at(3))
                        .then(Trace::axiom("if-same")),
                )
            }
            _ => {
                let truth = Term::boolean(true);
                let wanted = Premise::new(&Term::equal(term, &truth), true);
                let goal = goal.clone().with(wanted.negated(), Role::Conclusion);
                let shown = self.refute(goal, Plan::new(0).splitting(2))?.trace.showing(&wanted);
                Some(shown.then(Trace::axiom_at("equal-if", [term, &truth])))
            }
        }
    }
}
