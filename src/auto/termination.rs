//! Proving that a recursion ends. Each guessed measure is tested before its proof is tried.

use super::goal::Goal;
use super::ranking::{Hint, rankings};
use super::search::{Plan, Prover};
use super::world::World;
use super::{DEFAULT_WORK, Theory};
use crate::kernel::{Admission, Claim, Ranking, Term, Totality};
use crate::lang::Primitive::Size;
use crate::script::{Limits, Steps};
use crate::syntax::Problem;

/// A proof of the claim that `Totality::new` makes of these.
pub struct Terminating {
    pub rankings: Vec<Ranking>,
    pub covers_callees: bool,
    pub steps: Steps,
}

/// Searches for a ranking and its proof. With `insist`, the callees' runs must end too.
pub fn terminating(
    theory: &dyn Theory,
    hints: &[Hint],
    callees: Option<&[Admission]>,
    insist: bool,
    limits: Limits,
) -> Result<Terminating, Option<Problem>> {
    const MOST_PROOFS: usize = 5;
    const LARGE_CLAIM: u32 = 150;
    let book = theory.book();
    let bodies = hints
        .iter()
        .filter_map(|hint| book.definition(hint.function).ok())
        .map(|it| it.body.clone());
    let subject = Term::all(bodies.collect());
    let world = World::new(theory, DEFAULT_WORK / 100 * limits.effort / if insist { 2 } else { 8 });
    let prover = Prover::new(&world, &subject);
    let (mut proofs, mut stuck, mut prepared) = (0, None, false);
    let candidates = rankings(theory, hints);
    // Tests seldom get past a machine's patterns, so a wrong measure may survive them and take
    // the whole budget. A counter is looked for first, whose proof needs no lemma.
    let is_counter = |all: &&Vec<Ranking>| {
        all.len() == 1
            && all[0].guard.is(true)
            && matches!(&all[0].measure[..], [it] if it.subterms().all(|it| it.callee().is_none() && it.op() != Some(Size)))
    };
    let by_counter = || {
        candidates.iter().filter(is_counter).take(4).find_map(|rankings| {
            let claim = Totality::new(book, rankings.clone(), callees).ok()?.claim().clone();
            let proof =
                world.budget.within(5_000, || prover.by_branches(&claim.term, &Goal::default()))?;
            Some(Terminating {
                rankings: rankings.clone(),
                covers_callees: callees.is_some(),
                steps: prover.script(&proof)?,
            })
        })
    };
    for (index, rankings) in
        candidates.iter().cloned().enumerate().take_while(|_| !world.budget.is_spent())
    {
        let mut claims: Vec<(bool, Claim)> = Vec::new();
        for covered in [callees, None].into_iter().take(if insist { 1 } else { 2 }) {
            let claim =
                Totality::new(book, rankings.clone(), covered).ok().map(|it| it.claim().clone());
            claims.extend(
                claim
                    .filter(|it| claims.iter().all(|other| other.1 != *it))
                    .map(|it| (covered.is_some(), it)),
            );
        }
        for (covers_callees, claim) in claims {
            let quick = || {
                let by_branches = || prover.by_branches(&claim.term, &Goal::default());
                let large = (claim.term.size() > LARGE_CLAIM)
                    .then(|| world.budget.within(100_000, by_branches));
                large.flatten().or_else(|| {
                    world
                        .budget
                        .within(20_000, || prover.directly(&claim, Plan::new(0).splitting(2)))
                })
            };
            let mut proof = (index == 0).then(quick).flatten();
            let denial: Vec<_> = Goal::denying(&claim.term).premises().cloned().collect();
            if proof.is_none()
                && proofs < MOST_PROOFS
                && prover.tester.satisfy(&claim.variables, &denial, 200).is_none()
            {
                proofs += 1;
                proof = quick();
                if proof.is_none()
                    && proofs == 1
                    && let Some(found) = by_counter()
                {
                    return Ok(found);
                }
                proof = proof.or_else(|| {
                    if !std::mem::replace(&mut prepared, true) {
                        world.add_theorems(&[&subject, &claim.term], &[]);
                    }
                    world.budget.within(world.budget.left() / 3, || {
                        prover.bound_all(&claim.term);
                        prover.stuck.take();
                        prover.prove(&claim, limits.depth.min(if insist { 3 } else { 2 }))
                    })
                });
                stuck = stuck.or_else(|| {
                    proof.is_none().then(|| prover.stuck_problem(&claim, Some(limits)))
                });
            }
            if let Some(steps) = proof.and_then(|it| prover.script(&it)) {
                return Ok(Terminating { rankings, covers_callees, steps });
            }
        }
    }
    Err(stuck)
}
