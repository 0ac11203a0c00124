//! The order in which `(auto)` tries things: cheap before dear, shallow before deep.
//!
//! Most claims need only simplification, or one induction, and should take milliseconds. So each phase
//! gets a share of the budget, and what it has proved stays for the later ones.

use super::goal::Goal;
use super::search::{Guessing, Plan, Prover};
use super::trace::Trace;
use super::{Counterexample, MAX_STEPS, Thoroughness};
use crate::kernel::{COMPUTE_BUDGET, Claim};
use crate::lang::Primitive;
use crate::lang::eval::Logic;
use crate::script::Steps;

/// The parts of the whole budget that the early phases may take, as divisors. Together they leave more
/// than half of it for lemmas.
mod share {
    pub const SIMPLIFYING: u64 = 40;
    pub const SURVEY: u64 = 8;
    pub const CASES: u64 = 16;
    pub const INDUCTION: u64 = 12;
    pub const JOINT_INDUCTION: u64 = 8;
    /// How much smaller the last three are at first, where a closed form may make them needless.
    pub const BEFORE_CLOSED_FORMS: u64 = 10;
    /// Of what is then left, for the first search for lemmas, which is the likeliest to succeed.
    pub const DESCRIPTIONS: u64 = 3;
}

/// One search for lemmas.
#[derive(Clone, Copy, PartialEq)]
struct Round {
    guessing: Guessing,
    /// How deeply its lemmas may nest.
    depth: u32,
}

const ROUNDS: [Round; 5] = [
    Round { guessing: Guessing::Descriptions, depth: 3 },
    Round { guessing: Guessing::Cautious, depth: 2 },
    Round { guessing: Guessing::Bold, depth: 2 },
    Round { guessing: Guessing::Bold, depth: 3 },
    Round { guessing: Guessing::Bold, depth: 5 },
];

impl Prover<'_, '_> {
    /// The steps of `trace`, after the lemmas that they cite.
    pub fn script(&self, trace: &Trace) -> Option<Steps> {
        let lemmas = || self.lemmas.borrow().needed_by(trace);
        (trace.len() < MAX_STEPS)
            .then(|| lemmas().into_iter().chain(trace.steps().iter().cloned()).collect())
    }

    pub fn directly(&self, claim: &Claim, plan: Plan) -> Option<Trace> {
        Some(self.refute(Goal::denying(&claim.term), plan)?.trace.by_contradiction())
    }

    /// Steps that prove `claim`, with inductions nested at most `depth` deep.
    pub fn prove(&self, claim: &Claim, depth: u32) -> Option<Trace> {
        let (budget, all) = (&self.world.budget, self.world.budget.left());
        if claim.term.is_closed()
            && let Ok(value) =
                self.world.book.evaluate(&claim.term, &mut Logic { fuel: COMPUTE_BUDGET })
        {
            return value.is_true().then(|| Trace::compute().restating(&claim.term));
        }
        let simplify = || self.directly(claim, Plan::new(0).splitting(0));
        if let Some(steps) = budget.within(all / share::SIMPLIFYING, simplify) {
            return Some(steps);
        }
        self.stuck.take();
        if self.is_false(claim, Thoroughness::Glance, u64::MAX) {
            return None;
        }
        if depth == 0 {
            return self.directly(claim, Plan::new(0).splitting(8));
        }
        budget.within(all / share::SURVEY, || self.survey(claim));
        self.without_lemmas(claim, all).or_else(|| {
            let many_cases = || self.directly(claim, Plan::new(0).splitting(12));
            self.with_stuck_kept(|| {
                self.with_lemmas(claim, depth - 1)
                    .or_else(|| budget.within(budget.left() / 2, many_cases))
            })
        })
    }

    fn is_false(&self, claim: &Claim, thoroughness: Thoroughness, work: u64) -> bool {
        Counterexample::find_within(self.world.book, claim, thoroughness, work).is_some()
    }

    /// By cases or by one induction, and again once functions on integers have their closed forms.
    fn without_lemmas(&self, claim: &Claim, all: u64) -> Option<Trace> {
        if !self.may_have_closed_forms() {
            return self.by_one_induction(claim, all);
        }
        self.by_one_induction(claim, all / share::BEFORE_CLOSED_FORMS).or_else(|| {
            self.with_stuck_kept(|| {
                self.find_closed_forms();
                self.by_one_induction(claim, all)
            })
        })
    }

    pub fn by_one_induction(&self, claim: &Claim, all: u64) -> Option<Trace> {
        let budget = &self.world.budget;
        let by_cases = budget.within(all / share::CASES, || self.directly(claim, Plan::new(0)));
        let without_induction = self.stuck.take();
        let together =
            || budget.within(all / share::JOINT_INDUCTION, || self.with_fellows(claim, 0));
        let steps = by_cases
            .or_else(|| budget.within(all / share::INDUCTION, || self.induct(claim, 0)))
            .or_else(|| self.with_stuck_kept(together));
        self.stuck.replace_with(|own| own.take().or(without_induction));
        steps
    }

    /// With lemmas nested at most `depth` deep. Each round gets an equal part of what is left.
    fn with_lemmas(&self, claim: &Claim, depth: u32) -> Option<Trace> {
        let budget = &self.world.budget;
        let mut rounds = ROUNDS.map(|it| Round { depth: it.depth.min(depth), ..it }).to_vec();
        rounds.retain(|it| it.depth > 0);
        rounds.dedup();
        rounds.iter().enumerate().find_map(|(index, round)| {
            let is_new_way = self.guessing.replace(round.guessing) != round.guessing;
            if is_new_way {
                self.lemmas.borrow_mut().forget_failures();
            }
            // A counterexample saves the rest of the search, so the hunt must cost less than that.
            if is_new_way
                && self.is_bold()
                && self.is_false(claim, Thoroughness::Fair, budget.left() / 3)
            {
                budget.spend(budget.left());
            }
            let mut share = budget.left() / (rounds.len() - index) as u64;
            if index == 0 || is_new_way && self.is_bold() {
                budget.within(share / 2, || self.explore(self.is_bold()));
            }
            if round.guessing == Guessing::Descriptions {
                share = share.max(budget.left() / share::DESCRIPTIONS);
                self.widen_closed_forms();
                // Descriptions often go without the types that say that a node has its parts.
                self.bound_parts(Primitive::Size);
            }
            let by_cases = || self.directly(claim, Plan::new(round.depth));
            budget
                .within(share / 2, by_cases)
                .or_else(|| budget.within(share / 2, || self.with_fellows(claim, round.depth)))
                .or_else(|| budget.within(share, || self.induct(claim, round.depth)))
        })
    }

    /// The goal to show the user is the first one that plain induction left, in their own names.
    pub fn with_stuck_kept<T>(&self, search: impl FnOnce() -> T) -> T {
        let stuck = self.stuck.replace(Some(Goal::default()));
        let result = search();
        self.stuck.replace(stuck);
        result
    }
}
