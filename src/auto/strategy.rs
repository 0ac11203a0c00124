//! The order in which `(auto)` tries things: cheap before dear, shallow before deep.

use super::goal::{Goal, Role};
use super::lemmas::statement;
use super::relevance::{MOST_THEOREMS, relevant};
use super::search::{Plan, Prover};
use super::trace::Trace;
use super::world::World;
use super::{Counterexample, DEFAULT_WORK, MAX_STEPS, Theory, Thoroughness};
use crate::kernel::{COMPUTE_BUDGET, Claim, Premise, Proof, Rule, Term};
use crate::lang::eval::Logic;
use crate::script::{Limits, Steps, terms_of};
use crate::syntax::{Problem, Symbol};

/// Steps that finish `proof`, or that make its focus `#true` if that is not the whole claim.
pub fn finish(
    theory: &dyn Theory,
    proof: &Proof,
    lemmas: &[(Symbol, Rule)],
    limits: Limits,
) -> Result<Steps, Problem> {
    /// With this many theorems to hand, making rules of them costs more than most proofs do.
    const CROWD: usize = 64;
    if proof.focus().loose() > 0 {
        return Err(Problem::new("`auto` cannot reach the parameters of a `lambda`")
            .note("name them, with (inside PATH (VARIABLE...) STEP...)"));
    }
    let claim = Claim {
        variables: proof.variables().to_vec(),
        term: statement(&[proof.premises().all(), &[denial(proof)]].concat()),
    };
    let work = DEFAULT_WORK / 100 * limits.effort;
    let mut theorems = relevant(theory, &[&claim.term], CROWD);
    if theorems.len() == CROWD {
        let world = World::new(theory, work / 50);
        world.add_rules(&theorems[CROWD - CROWD / 8..], lemmas);
        if let Ok(steps) = finish_in(&world, &claim, proof, lemmas, limits) {
            return Ok(steps);
        }
        theorems = relevant(theory, &[&claim.term], MOST_THEOREMS);
    }
    let world = World::new(theory, work);
    world.add_rules(&theorems, lemmas);
    finish_in(&world, &claim, proof, lemmas, limits)
}

/// That the focus is not what it must become: true at the root, and `#true` itself below it.
fn denial(proof: &Proof) -> Premise {
    match proof.is_at_root() {
        true => Premise::new(proof.focus(), false),
        false => Premise::new(&Term::equal(proof.focus(), &Term::boolean(true)), false),
    }
}

/// `claim` states what is left of `proof`, with its premises.
fn finish_in(
    world: &World,
    claim: &Claim,
    proof: &Proof,
    lemmas: &[(Symbol, Rule)],
    limits: Limits,
) -> Result<Steps, Problem> {
    let (focus, truth, premises) = (proof.focus(), Term::boolean(true), proof.premises().all());
    let (prover, denial) = (Prover::new(world, &claim.term), denial(proof));
    prover.lemmas.borrow_mut().taken.extend(lemmas.iter().map(|lemma| lemma.0));
    let conclude = |refutation: Trace| match proof.is_at_root() {
        true => refutation.by_contradiction(),
        false => {
            refutation.showing(&denial.negated()).then(Trace::axiom_at("equal-if", [focus, &truth]))
        }
    };
    let apart = premises
        .iter()
        .fold(Trace::default(), |steps, it| steps.then(Trace::taking_apart(&it.test)));
    let given =
        premises.iter().fold(Goal::default(), |goal, it| goal.with(it.clone(), Role::Given));
    let goal = given.with(denial.clone(), Role::Conclusion);
    let assumed = lemmas.iter().filter(|it| matches!(it.1, Rule::Hypothesis | Rule::Fellow(_)));
    let hypothesis = assumed.clone().next().and(proof.hypothesis());
    let trace = match hypothesis {
        None if claim.term == *focus && proof.is_at_root() => prover.prove(claim, limits.depth),
        None => prover.prove(claim, limits.depth).map(|steps| {
            conclude(Trace::know(prover.record(claim, steps), &terms_of(&claim.variables)))
        }),
        Some(own) => {
            prover.survey(claim);
            let mut all = assumed.filter_map(|(name, rule)| {
                Some(prover.given_induction(*name, proof.assumed(rule).ok()?, &own.measure))
            });
            let mut induction = all.next().expect("there is a hypothesis");
            induction.fellows = all.collect();
            (0..limits.depth.max(1))
                .find_map(|depth| prover.refute(goal.clone(), Plan::by(&induction, depth)))
                .map(|it| conclude(apart.clone().then(it.trace)))
        }
    };
    trace
        .and_then(|trace| prover.script(&trace))
        .ok_or_else(|| prover.stuck_problem(claim, Some(limits)))
}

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
        let is_false = |thoroughness, work| {
            Counterexample::find_within(self.world.book, claim, thoroughness, work).is_some()
        };
        if claim.term.is_closed()
            && let Ok(value) =
                self.world.book.evaluate(&claim.term, &mut Logic { fuel: COMPUTE_BUDGET })
        {
            return value.is_true().then(|| Trace::compute().restating(&claim.term));
        }
        if let Some(steps) =
            budget.within(all / 40, || self.directly(claim, Plan::new(0).splitting(0)))
        {
            return Some(steps);
        }
        self.stuck.take();
        if is_false(Thoroughness::Glance, u64::MAX) {
            return None;
        }
        if depth == 0 {
            return self.directly(claim, Plan::new(0).splitting(8));
        }
        budget.within(all / 8, || self.survey(claim));
        let plainly = || {
            let direct = budget.within(all / 16, || self.directly(claim, Plan::new(0)));
            let without_induction = self.stuck.take();
            let steps = direct.or_else(|| budget.within(all / 12, || self.induct(claim, 0)));
            let together = || budget.within(all / 8, || self.with_fellows(claim, 0));
            let steps = steps.or_else(|| self.with_stuck_kept(together));
            self.stuck.replace_with(|own| own.take().or(without_induction));
            steps
        };
        if let Some(steps) =
            plainly().or_else(|| self.with_stuck_kept(|| self.find_closed_forms().then(plainly)?))
        {
            return Some(steps);
        }
        let rounds = [(2, false), (2, true), (3, true), (5, true)];
        let mut rounds: Vec<_> =
            rounds.iter().filter(|_| depth > 1).map(|it| (it.0.min(depth - 1), it.1)).collect();
        rounds.dedup();
        let steps = rounds.iter().enumerate().find_map(|(index, &(nested, bold))| {
            // A counterexample saves the rest of the search, so the hunt must cost less than that.
            if index == 1 && is_false(Thoroughness::Fair, budget.left() / 3) {
                budget.spend(budget.left());
            }
            if self.bold.replace(bold) != bold {
                self.lemmas.borrow_mut().forget_failures();
            }
            let share = budget.left() / (rounds.len() - index) as u64;
            self.with_stuck_kept(|| {
                if index < 2 {
                    budget.within(share / 2, || self.explore(bold));
                }
                let direct = budget.within(share / 2, || self.directly(claim, Plan::new(nested)));
                direct
                    .or_else(|| budget.within(share / 2, || self.with_fellows(claim, nested)))
                    .or_else(|| budget.within(share, || self.induct(claim, nested)))
            })
        });
        steps.or_else(|| {
            self.with_stuck_kept(|| {
                budget
                    .within(budget.left() / 2, || self.directly(claim, Plan::new(0).splitting(12)))
            })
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
