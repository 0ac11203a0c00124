//! `(auto)` as a step: from the state of a proof to a claim for the search, and back to steps.

use super::goal::{Goal, Role};
use super::lemmas::statement;
use super::naming::{Renaming, in_standard_names};
use super::relevance::{MOST_THEOREMS, relevant};
use super::search::{Guessing, Plan, Prover};
use super::trace::Trace;
use super::world::World;
use super::{DEFAULT_WORK, Theory};
use crate::kernel::{Claim, Hypothesis, Premise, Proof, Rule, Term};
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
    finish_in(&world, &claim, proof, lemmas, limits).map_err(|explain| explain())
}

/// That the focus is not what it must become: true at the root, and `#true` itself below it.
fn denial(proof: &Proof) -> Premise {
    match proof.is_at_root() {
        true => Premise::new(proof.focus(), false),
        false => Premise::new(&Term::equal(proof.focus(), &Term::boolean(true)), false),
    }
}

/// Says why a search has failed, which is work that is not always wanted.
type Explanation<'a> = Box<dyn FnOnce() -> Problem + 'a>;

/// `claim` states what is left of `proof`, with its premises.
fn finish_in<'a>(
    world: &'a World,
    claim: &'a Claim,
    proof: &Proof,
    lemmas: &[(Symbol, Rule)],
    limits: Limits,
) -> Result<Steps, Explanation<'a>> {
    let prover = Prover::new(world, &claim.term);
    prover.lemmas.borrow_mut().taken.extend(lemmas.iter().map(|lemma| lemma.0));
    let conclude = |refutation: Trace| {
        if proof.is_at_root() {
            return refutation.by_contradiction();
        }
        let is_true = Trace::axiom_at("equal-if", [proof.focus(), &Term::boolean(true)]);
        refutation.showing(&denial(proof).negated()).then(is_true)
    };
    let hypotheses: Vec<_> = lemmas
        .iter()
        .filter(|(_, rule)| matches!(rule, Rule::Hypothesis | Rule::Fellow(_)))
        .filter_map(|(name, rule)| Some((*name, proof.assumed(rule).ok()?)))
        .collect();
    let prove = || in_standard_names(claim, |it| prover.prove(it, limits.depth));
    let trace = if !hypotheses.is_empty() {
        by_hypotheses(&prover, claim, proof, &hypotheses, limits.depth).map(conclude)
    } else if claim.term == *proof.focus() && proof.is_at_root() {
        prove()
    } else {
        let cite = |steps| Trace::know(prover.record(claim, steps), &terms_of(&claim.variables));
        prove().map(cite).map(conclude)
    };
    let steps = trace.and_then(|trace| prover.script(&trace));
    steps.ok_or_else(|| {
        Box::new(move || prover.stuck_problem_with_lemma(claim, limits)) as Explanation
    })
}

/// Steps that refute the denial of the focus, within an induction that the user has begun.
fn by_hypotheses(
    prover: &Prover,
    claim: &Claim,
    proof: &Proof,
    hypotheses: &[(Symbol, &Hypothesis)],
    depth: u32,
) -> Option<Trace> {
    let mut variables = claim.variables.clone();
    for variable in hypotheses.iter().flat_map(|it| &it.1.variables) {
        if !variables.contains(variable) {
            variables.push(*variable);
        }
    }
    let renaming = Renaming::to_standard(&variables);
    prover.survey(&renaming.claim(claim));

    let bound = renaming.terms(&proof.hypothesis()?.measure);
    let mut inductions = hypotheses.iter().map(|(name, hypothesis)| {
        let hypothesis = Hypothesis {
            variables: renaming.variables(&hypothesis.variables),
            claim: renaming.term(&hypothesis.claim),
            measure: renaming.terms(&hypothesis.measure),
        };
        prover.given_induction(*name, &hypothesis, &bound)
    });
    let mut induction = inductions.next()?;
    induction.fellows = inductions.collect();

    let (mut goal, mut apart) = (Goal::default(), Trace::default());
    for premise in proof.premises().all() {
        goal = goal.with(renaming.premise(premise), Role::Given);
        apart.push(Trace::taking_apart(&premise.test));
    }
    let goal = goal.with(renaming.premise(&denial(proof)), Role::Conclusion);
    let refute = |depth| prover.refute(goal.clone(), Plan::by(&induction, depth));
    let refutation = (0..depth.max(1)).find_map(refute).or_else(|| {
        prover.guessing.set(Guessing::Descriptions);
        prover.with_stuck_kept(|| refute(depth.checked_sub(1)?))
    })?;
    Some(apart.then(refutation.trace.renamed(renaming.reversed())))
}
