//! Quick questions that the passes ask, which need no induction.

use super::Theory;
use super::goal::{Goal, Role};
use super::naming::{Renaming, in_standard_names};
use super::rewrite::Rewriter;
use super::search::{Plan, Prover};
use super::world::World;
use crate::kernel::{Claim, Premise, Sort, Term};
use crate::script::Steps;

/// Steps for a claim that needs no induction.
pub fn evident(theory: &dyn Theory, claim: &Claim, work: u64) -> Option<Steps> {
    let world = World::new(theory, work);
    let prover = Prover::new(&world, &claim.term);
    prover.script(&in_standard_names(claim, |it| prover.directly(it, Plan::new(0).splitting(0)))?)
}

/// Steps for a claim that follows once its calls on nothing but variables are opened, and split into cases.
pub fn by_opening(theory: &dyn Theory, claim: &Claim, work: u64) -> Option<Steps> {
    let world = World::new(theory, work);
    let prover = Prover::new(&world, &claim.term);
    prover.script(&in_standard_names(claim, |claim| {
        let is_general = |it: &&Term| {
            it.callee().is_some()
                && it
                    .arguments()
                    .iter()
                    .all(|it| it.as_variable().is_some() || it.sort() != Sort::Data)
        };
        world.forced.borrow_mut().extend(claim.term.subterms().filter(is_general).cloned());
        prover.directly(claim, Plan::new(0).splitting(2))
    })?)
}

/// Decides tests by types and linear arithmetic, with no case splits.
pub struct Facts<'w>(World<'w>);

impl<'w> Facts<'w> {
    pub fn new(theory: &'w dyn Theory) -> Self {
        Facts(World::new(theory, 20_000))
    }

    pub fn imply(&self, premises: &[Premise], wanted: &Premise) -> bool {
        let goal =
            premises.iter().fold(Goal::default(), |goal, it| goal.with(it.clone(), Role::Given));
        goal.premises().any(|it| it == wanted)
            || Rewriter::new(&self.0, goal.premises())
                .decide(&wanted.test)
                .is_some_and(|it| it.0 == wanted.holds)
    }
}

/// Whether a short search, with at most one induction, proves `claim`.
pub fn soon_proves(theory: &dyn Theory, claim: &Claim, work: u64) -> bool {
    let claim = &Renaming::to_standard(&claim.variables).claim(claim);
    let world = World::new(theory, work);
    world.add_theorems(&[&claim.term], &[]);
    let (prover, budget) = (Prover::new(&world, &claim.term), &world.budget);
    let directly = || budget.within(work / 4, || prover.directly(claim, Plan::new(0))).is_some();
    directly() || {
        budget.within(work / 4, || prover.survey(claim));
        directly() || prover.induct(claim, 0).is_some()
    }
}
