//! Proving that a recursion ends. Each guessed measure is tested before its proof is tried.

use super::descent::{is_recognizer, needs_weight, parts_of, taken_apart};
use super::goal::Goal;
use super::ranking::{Hint, by_fuel, rankings};
use super::search::{Plan, Prover};
use super::world::World;
use super::{DEFAULT_WORK, Theory, Usage};
use crate::kernel::{Admission, Book, Claim, Ranking, Term, Totality};
use crate::lang::Primitive::{IsInteger, IsNatural, RecordField, Size};
use crate::script::{Limits, Steps, terms_of};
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
    let mut candidates = rankings(theory, hints);
    candidates.retain(|all| {
        all.iter().zip(hints).all(|(it, hint)| hint.guard.is_some() || is_plausible(&prover, it))
    });
    let may_guess =
        hints.iter().all(|it| it.measure.is_none()) && book.group(hints[0].function).recursive;
    let by_rankings = |find: &dyn Fn() -> Option<Vec<Ranking>>| {
        let work = world.budget.left() / 3;
        let rankings = world.budget.within(work, find)?;
        let claim = Totality::new(book, rankings.clone(), callees).ok()?.claim().clone();
        let by_branches = || prover.by_branches(&claim.term, &Goal::default());
        let proof = world
            .budget
            .within(work, by_branches)
            .or_else(|| world.budget.within(work / 2, || prover.directly(&claim, Plan::new(0))))?;
        Some(Terminating {
            rankings,
            covers_callees: callees.is_some(),
            steps: prover.script(&proof)?,
        })
    };
    // The guesses of `rankings` are quicker, but are made for one function that recurs on pairs and numbers.
    let is_beyond_guesses =
        |it: &Hint| book.recurs_in_lambda(it.function) || needs_weight(book, it.function);
    let descends_first =
        hints.len() > 1 && by_fuel(book, hints).is_empty() || hints.iter().any(is_beyond_guesses);
    let mut is_descent_left = may_guess;
    let mut by_descent = || {
        std::mem::take(&mut is_descent_left).then_some(())?;
        world.add_theorems(&[&subject], &[]);
        let by_visits =
            || prover.by_visits(&hints[0]).filter(|_| hints.len() == 1).map(|it| vec![it]);
        by_rankings(&|| prover.by_descent(hints, callees.unwrap_or_default()))
            .or_else(|| by_rankings(&by_visits))
    };
    if descends_first && let Some(found) = by_descent() {
        return Ok(found);
    }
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
        let has_guessed_guard =
            rankings.iter().zip(hints).any(|(it, hint)| hint.guard.is_none() && !it.guard.is(true));
        if has_guessed_guard && let Some(found) = by_descent() {
            return Ok(found);
        }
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
    // The guesses above may have spent the budget, so each of these gets a small one of its own.
    let briefly = Limits { effort: limits.effort.div_ceil(4), ..limits };
    let under = |hints: &Vec<Hint>| terminating(theory, hints, callees, insist, briefly).ok();
    by_descent().or_else(|| guarded_by_recognizers(book, hints).iter().find_map(under)).ok_or(stuck)
}

/// Whether real arguments can meet a guard that has been guessed. A tree is no natural number, and a
/// record is neither that nor a list.
fn is_plausible(prover: &Prover, ranking: &Ranking) -> bool {
    let is_guarded =
        |it: &Term| it.op() == Some(RecordField) && ranking.guard.contains(&it.arguments()[0]);
    if !ranking.guard.is(true)
        && parts_of(prover.world.book, ranking.function).iter().any(is_guarded)
    {
        return false;
    }
    let numbers =
        ranking.guard.subterms().filter(|it| matches!(it.op(), Some(IsNatural | IsInteger)));
    let mut numbers = numbers.map(|it| &it.arguments()[0]).peekable();
    numbers.peek().is_none() || {
        let (book, id) = (prover.world.book, ranking.function);
        let (mut structures, usages) = (taken_apart(book, id), prover.tester.signature(id));
        let parameters = book.definition(id).map_or(Vec::new(), |it| terms_of(&it.parameters));
        structures.extend(
            parameters
                .into_iter()
                .zip(&usages.parameters)
                .filter(|it| *it.1 == Usage::List)
                .map(|it| it.0),
        );
        !numbers.any(|it| structures.contains(it))
    }
}

/// In the logic, an evaluator whose last clause takes anything apart goes on for ever on `()`. It may
/// end on what the user's own test accepts.
fn guarded_by_recognizers(book: &Book, hints: &[Hint]) -> Vec<Vec<Hint>> {
    const MOST_RECOGNIZERS: usize = 4;
    let [hint @ Hint { function, guard: None, measure: None, .. }] = hints else {
        return Vec::new();
    };
    if is_recognizer(book, *function) {
        return Vec::new();
    }
    let (parts, mut guards) = (parts_of(book, *function), Vec::new());
    for id in book.program().ids().filter(|&id| is_recognizer(book, id)) {
        let Ok(definition) = book.definition(id) else { continue };
        for whole in taken_apart(book, *function) {
            // The right one asks the same questions as the function, and goes into the same parts.
            let body =
                definition.body.substitute(&definition.parameters, std::slice::from_ref(&whole));
            let shared = body.subterms().filter(|it| it.size() > 1 && parts.contains(it)).count();
            guards.extend((shared > 1).then(|| (shared, Term::call(id, [whole]))));
        }
    }
    guards.sort_by_key(|it| std::cmp::Reverse(it.0));
    guards.truncate(MOST_RECOGNIZERS);
    guards.into_iter().map(|(_, guard)| vec![Hint { guard: Some(guard), ..hint.clone() }]).collect()
}
