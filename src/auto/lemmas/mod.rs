//! Guessing lemmas, testing the guesses, and proving those that survive.

mod bounds;
mod closed_forms;
mod conjecture;
mod describe;
mod discover;
mod folds;
mod generalize;
mod groups;
mod multiples;
mod order;
mod results;
mod safety;
mod synthesis;
mod tuples;
mod types;
mod wanted;

use rustc_hash::{FxHashMap, FxHashSet};

pub use conjecture::{Conjecture, statement};
pub use synthesis::{Bank, BankKey};
pub use types::Types;
pub use wanted::Lacking;

use super::goal::Goal;
use super::search::{Plan, Prover};
use super::trace::Trace;
use super::world::World;
use crate::kernel::{Claim, Term};
use crate::script::{Action, Citation, Step, terms_of};
use crate::syntax::Symbol;

#[derive(Default)]
pub struct Lemmas {
    /// In the order proved, so each cites only earlier ones.
    proved: Vec<(Symbol, Claim, Trace)>,
    names: FxHashMap<Claim, Symbol>,
    /// The depth and the number of rules with which each claim last failed.
    failed: FxHashMap<Claim, (u32, usize)>,
    /// What synthesis found for a left side, with at most so many operators.
    equations: FxHashMap<(BankKey, Term, usize), Option<Claim>>,
    /// The studies that have been made, each with the depth that its lemmas were allowed.
    studied: FxHashMap<describe::Study, u32>,
    under_way: Vec<Claim>,
    /// Those that goals were stuck without, and that could not be proved.
    wanted: Vec<wanted::Wanted>,
    /// Those of them that only restate the claim.
    cases: Vec<Claim>,
    /// The names of the user's own lemmas in this proof.
    pub taken: Vec<Symbol>,
}

impl Lemmas {
    fn fresh(&self, world: &World, base: &str) -> Symbol {
        Symbol::new(base).fresh(|it| self.taken.contains(&it) || world.theory.names().defines(it))
    }

    pub fn hypothesis_name(&self, world: &World) -> Symbol {
        self.fresh(world, "hypothesis")
    }

    /// The name that `claim` has, or will have once it is proved.
    fn name(&mut self, world: &World, claim: &Claim) -> Symbol {
        let next = self.fresh(world, &format!("lemma-{}", self.names.len() + 1));
        *self.names.entry(claim.clone()).or_insert(next)
    }

    pub fn has(&self, claim: &Claim) -> bool {
        self.proved.iter().any(|it| it.1 == *claim)
    }

    pub fn forget_failures(&mut self) {
        self.failed.clear();
        self.studied.clear();
    }

    /// `have` steps for the lemmas that `trace` rests on.
    pub fn needed_by(&self, trace: &Trace) -> Vec<Step> {
        let (mut needed, mut steps) = (FxHashSet::default(), Vec::new());
        trace.collect_names(&mut needed);
        for (name, claim, proof) in self.proved.iter().rev() {
            if needed.contains(name) {
                proof.collect_names(&mut needed);
                let variables = claim.variables.clone();
                steps.push(
                    Action::Have {
                        name: *name,
                        variables,
                        claim: (&claim.term).into(),
                        steps: proof.steps(),
                    }
                    .into(),
                );
            }
        }
        steps.reverse();
        steps
    }
}

/// How the attempt on a lemma went.
#[derive(PartialEq)]
pub enum Attempt {
    /// It follows by simplification, so it would add nothing as a rule.
    Obvious,
    Proved,
    Known,
    Failed,
}

impl Prover<'_, '_> {
    pub fn is_in_lemma(&self) -> bool {
        !self.lemmas.borrow().under_way.is_empty()
    }

    pub fn citation(&self, claim: &Claim) -> Citation {
        Citation::Name(self.lemmas.borrow_mut().name(self.world, claim))
    }

    pub fn record(&self, claim: &Claim, proof: Trace) -> Citation {
        let name = self.lemmas.borrow_mut().name(self.world, claim);
        self.lemmas.borrow_mut().proved.push((name, claim.clone(), proof));
        Citation::Name(name)
    }

    /// Proves `claim` by induction, with further lemmas nested up to `depth` deep.
    pub fn attempt(&self, claim: &Claim, depth: u32) -> Attempt {
        let state = (depth, self.world.rules.borrow().count);
        {
            let lemmas = self.lemmas.borrow();
            if lemmas.has(claim) {
                return Attempt::Known;
            }
            if lemmas.under_way.contains(claim)
                || lemmas.failed.get(claim).is_some_and(|it| it.0 >= depth && it.1 == state.1)
            {
                return Attempt::Failed;
            }
        }
        let (budget, stuck) = (&self.world.budget, self.stuck.replace(Some(Goal::default())));
        self.lemmas.borrow_mut().under_way.push(claim.clone());
        let direct = budget.within(budget.left() / 8, || {
            self.refute(Goal::denying(&claim.term), Plan::new(0).splitting(0))
        });
        let obvious = direct.is_some();
        let proof = direct
            .map(|it| it.trace.by_contradiction())
            .or_else(|| budget.within(budget.left() * 2 / 3, || self.induct(claim, depth)));
        self.lemmas.borrow_mut().under_way.pop();
        self.stuck.replace(stuck);
        let Some(proof) = proof.filter(|it| it.len() < super::MAX_STEPS) else {
            self.lemmas
                .borrow_mut()
                .failed
                .insert(claim.clone(), (depth, self.world.rules.borrow().count));
            return Attempt::Failed;
        };
        self.record(claim, proof);
        if obvious { Attempt::Obvious } else { Attempt::Proved }
    }

    /// Proves `part`, which follows at once from the lemma `whole` on the same variables.
    fn conclude_from(&self, whole: &Claim, part: &Claim) -> Option<Citation> {
        if !self.lemmas.borrow().has(part) {
            let (goal, arguments) = (Goal::denying(&part.term), terms_of(&whole.variables));
            let refutation = self.with_stuck_kept(|| self.refute_by(goal, whole, &arguments))?;
            self.record(part, refutation.trace.by_contradiction());
        }
        Some(self.citation(part))
    }

    /// Tries to prove `claim` and make it a rule. Says whether there is a new rule.
    pub fn learn(&self, claim: &Claim, depth: u32) -> bool {
        let proved = self.attempt(claim, depth) == Attempt::Proved;
        if proved {
            self.world.add_rule(self.citation(claim), claim);
        }
        proved
    }
}
