//! Induction on a measure.
//!
//! Take `(equal? (length (append x y)) (+ (length x) (length y)))`. The call `(append x y)` recurs
//! on `x`, so the measure is `(size x)` (`schemes`). Opening that call gives the cases. In the case
//! of a pair, what is left speaks of `(append (cdr x) y)`, and matching the claim's calls against
//! that gives the instance of the hypothesis, with `(cdr x)` for `x` (`instances`). Matching all
//! calls at once is what merges their recursions.

mod instances;
mod schemes;

use super::goal::{Goal, Role};
use super::recursion::is_indirect;
use super::rewrite::Rewriter;
use super::search::{Plan, Prover};
use super::trace::Trace;
use super::world::reachable;
use crate::kernel::{Claim, Hypothesis, Proof, Term};
use crate::lang::FunctionId;
use crate::script::Action;
use crate::syntax::Symbol;

pub struct Induction {
    name: Symbol,
    hypothesis: Hypothesis,
    /// What the measure of an instance must be below: that of the claim being proved.
    bound: Vec<Term>,
    /// The other claims that are proved together with this one.
    pub fellows: Vec<Induction>,
    /// The call whose tests give the cases.
    pub call: Option<Term>,
    /// The calls in the simplified claim, largest first.
    anchors: Vec<Term>,
}

impl Induction {
    /// The number that it counts down, if it follows no call.
    pub fn counter(&self) -> Option<&Term> {
        self.hypothesis
            .measure
            .first()
            .filter(|it| self.call.is_none() && it.as_variable().is_some())
    }

    pub fn hypothesis(&self) -> &Hypothesis {
        &self.hypothesis
    }

    /// Whether an instance of the hypothesis may speak of a call of this function.
    pub fn speaks_of(&self, id: FunctionId) -> bool {
        self.anchors.iter().any(|it| it.callee() == Some(id))
            || self.fellows.iter().any(|it| it.speaks_of(id))
    }
}

impl Prover<'_, '_> {
    /// Steps that prove `claim` by one induction, with lemmas nested up to `depth` deep. Each
    /// induction is tried without lemmas before any is tried with them.
    pub fn induct(&self, claim: &Claim, depth: u32) -> Option<Trace> {
        const MOST_WITHOUT_LEMMAS: usize = 4;
        const MOST_WITH_LEMMAS: usize = 3;
        let (inductions, budget) = (self.inductions(claim), &self.world.budget);
        let intricate = self.intricate_call(claim);
        let along_call = |depth, share| {
            budget.within(share, || self.along_call(claim, intricate.as_ref()?, depth))
        };
        let attempt = |induction, depth, share| self.by_induction(claim, induction, depth, share);
        let share = || if depth == 0 { budget.left() / 2 } else { self.before_lemmas(6) };
        let mut first = inductions.iter().take(MOST_WITHOUT_LEMMAS);
        let without_lemmas =
            along_call(0, share()).or_else(|| first.find_map(|it| attempt(it, 0, share())));
        if without_lemmas.is_some() || depth == 0 {
            return without_lemmas;
        }
        let mut best = inductions.iter().take(MOST_WITH_LEMMAS);
        along_call(depth, budget.left() / 2)
            .or_else(|| best.find_map(|it| attempt(it, depth, budget.left() * 2 / 3)))
    }

    fn by_induction(
        &self,
        claim: &Claim,
        induction: &Induction,
        depth: u32,
        share: u64,
    ) -> Option<Trace> {
        self.bound_measures(induction.call.as_ref());
        let (goal, plan) = (Goal::denying(&claim.term), Plan::by(induction, depth));
        let refutation = self.world.budget.within(share, || {
            // Arithmetic may rule a case out by the conclusion itself, and forget that on rewriting it.
            let counts = !induction.bound.iter().flat_map(Term::subterms).any(Term::is_size);
            let given = goal.literals.iter().filter(|it| it.role != Role::Conclusion);
            let first_test = counts.then(|| {
                let mut rewriter = Rewriter::new(self.world, given.map(|it| &it.premise));
                self.steering_test(&goal, &mut rewriter, Some(induction))
            });
            match first_test.flatten() {
                Some(test) => self.split(goal, &test, plan),
                None => self.refute(goal, plan),
            }
        })?;
        let measure = induction.hypothesis.measure.iter().map(Into::into).collect();
        let start = Trace::step(Action::InductOn(induction.name, measure));
        Some(start.then(refutation.trace.by_contradiction()))
    }

    /// A call on variables whose measure shrinks only by some lemma, as that of a merge sort does.
    fn intricate_call(&self, claim: &Claim) -> Option<Term> {
        let is_intricate = |call: &&Term| {
            let Some(function) = call.callee().and_then(|id| self.world.recursion(id)) else {
                return false;
            };
            let measures_a_call = |own: &Term| {
                let at_call = |it: &Term| it.substitute(&function.parameters, own.arguments());
                function.measure.iter().any(|it| self.opens_to_recursion(&at_call(it)))
            };
            call.variables().len() == call.arguments().len()
                && call.arguments().iter().all(|it| it.as_variable().is_some())
                && !is_indirect(self.world.book, function.function)
                && function.own_calls().filter(|it| it.loose() == 0).any(measures_a_call)
        };
        claim.term.subterms().filter(|it| it.loose() == 0).find(is_intricate).cloned()
    }

    fn opens_to_recursion(&self, term: &Term) -> bool {
        term.subterms().any(|it| it.callee().is_some())
            && reachable(self.world.book, [term]).into_iter().any(|id| self.world.is_recursive(id))
    }

    /// By the kernel's induction along the recursion of `call`, which needs no word on its measure. Its
    /// hypotheses leave the other variables as they are.
    fn along_call(&self, claim: &Claim, call: &Term, depth: u32) -> Option<Trace> {
        let mut proof = Proof::new(self.world.book, claim.clone()).ok()?;
        proof.induct_on_call(call, &self.world.theory.admission(call.callee()?).ok()?).ok()?;
        let refutation = self.refute(Goal::denying(proof.focus()), Plan::new(depth))?;
        Some(Trace::step(Action::Induct(call.into())).then(refutation.trace.by_contradiction()))
    }
}
