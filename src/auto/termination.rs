//! Proving that a recursion ends. Each guessed measure is tested before its proof is tried.
//!
//! For `(define (merge a b) ...)`, `ranking` guesses `(size a)`, then `(size b)`, and then their sum. Tests
//! soon find arguments on which the first two do not shrink, so only the third costs a proof. Where guesses
//! are not enough, `descent` works a measure out, and `visited` knows that of a graph search.

use super::descent::{is_recognizer, needs_weight, parts_of, taken_apart};
use super::goal::Goal;
use super::naming::in_standard_names;
use super::ranking::{Hint, by_fuel, rankings};
use super::search::{Plan, Prover};
use super::trace::Trace;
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
    let book = theory.book();
    let definitions = hints.iter().filter_map(|hint| book.definition(hint.function).ok());
    let bodies = Term::all(definitions.map(|it| it.body.clone()).collect());
    // A proof that nobody has asked for gets less.
    let world = World::new(theory, DEFAULT_WORK / 100 * limits.effort / if insist { 2 } else { 8 });
    let mut search = Search {
        prover: Prover::new(&world, &bodies),
        may_descend: hints.iter().all(|it| it.measure.is_none())
            && book.group(hints[0].function).recursive,
        has_theorems: false,
        proofs_tried: 0,
        stuck: None,
        bodies,
        hints,
        callees,
        insist,
        limits,
    };
    // The guesses may have spent the budget, so each of these gets a small one of its own.
    let briefly = Limits { effort: limits.effort.div_ceil(4), ..limits };
    let under = |hints: &Vec<Hint>| terminating(theory, hints, callees, insist, briefly).ok();
    let found = search.by_guesses().or_else(|| search.by_descent());
    found.or_else(|| guarded_by_recognizers(book, hints).iter().find_map(under)).ok_or(search.stuck)
}

struct Search<'a, 'w> {
    prover: Prover<'a, 'w>,
    hints: &'a [Hint],
    callees: Option<&'a [Admission]>,
    insist: bool,
    limits: Limits,
    /// Those of the whole group, as one term.
    bodies: Term,
    /// Whether a measure may still be worked out by descent.
    may_descend: bool,
    has_theorems: bool,
    proofs_tried: usize,
    /// Where the first of those proofs stopped.
    stuck: Option<Problem>,
}

/// Rankings, and the claim that would admit them.
struct Guess {
    rankings: Vec<Ranking>,
    covers_callees: bool,
    claim: Claim,
}

impl Search<'_, '_> {
    fn guess(&self, rankings: &[Ranking], callees: Option<&[Admission]>) -> Option<Guess> {
        let totality = Totality::new(self.prover.world.book, rankings.to_vec(), callees).ok()?;
        let (rankings, claim) = (rankings.to_vec(), totality.claim().clone());
        Some(Guess { rankings, covers_callees: callees.is_some(), claim })
    }

    fn prove(
        &self,
        guess: &Guess,
        search: impl FnOnce(&Claim) -> Option<Trace>,
    ) -> Option<Terminating> {
        let steps = self.prover.script(&in_standard_names(&guess.claim, search)?)?;
        Some(Terminating {
            rankings: guess.rankings.clone(),
            covers_callees: guess.covers_callees,
            steps,
        })
    }

    fn by_branches(&self, claim: &Claim, work: u64) -> Option<Trace> {
        self.prover
            .world
            .budget
            .within(work, || self.prover.by_branches(&claim.term, &Goal::default()))
    }

    fn by_guesses(&mut self) -> Option<Terminating> {
        let (world, hints) = (self.prover.world, self.hints);
        let mut candidates = rankings(world.theory, hints);
        candidates.retain(|all| {
            all.iter()
                .zip(hints)
                .all(|(it, hint)| hint.guard.is_some() || is_plausible(&self.prover, it))
        });
        // The guesses are quicker, but are made for one function that recurs on pairs and numbers.
        let is_beyond_guesses = |it: &Hint| {
            world.book.recurs_in_lambda(it.function) || needs_weight(world.book, it.function)
        };
        let descends_first = hints.len() > 1 && by_fuel(world.book, hints).is_empty()
            || hints.iter().any(is_beyond_guesses);
        if descends_first && let Some(found) = self.by_descent() {
            return Some(found);
        }
        for (index, rankings) in
            candidates.iter().enumerate().take_while(|_| !world.budget.is_spent())
        {
            // A measure that needs no guard is better than any that does.
            let has_guessed_guard = rankings
                .iter()
                .zip(hints)
                .any(|(it, hint)| hint.guard.is_none() && !it.guard.is(true));
            if has_guessed_guard && let Some(found) = self.by_descent() {
                return Some(found);
            }
            let mut guesses: Vec<_> = self.guess(rankings, self.callees).into_iter().collect();
            if !self.insist {
                guesses.extend(self.guess(rankings, None));
                guesses.dedup_by(|a, b| a.claim == b.claim);
            }
            for guess in &guesses {
                // The first guess is mostly right, and its proof quicker than its tests.
                let at_once = if index == 0 { self.quickly(guess) } else { None };
                if let Some(found) = at_once.or_else(|| self.after_tests(guess, &candidates)) {
                    return Some(found);
                }
            }
        }
        None
    }

    fn quickly(&self, guess: &Guess) -> Option<Terminating> {
        const LARGE_CLAIM: u32 = 150;
        self.prove(guess, |claim| {
            let is_large = claim.term.size() > LARGE_CLAIM;
            let by_cases = || self.prover.directly(claim, Plan::new(0).splitting(2));
            let by_branches = if is_large { self.by_branches(claim, 100_000) } else { None };
            by_branches.or_else(|| self.prover.world.budget.within(20_000, by_cases))
        })
    }

    fn after_tests(&mut self, guess: &Guess, candidates: &[Vec<Ranking>]) -> Option<Terminating> {
        const MOST_PROOFS: usize = 5;
        const TRIES: usize = 200;
        let denial: Vec<_> = Goal::denying(&guess.claim.term).premises().cloned().collect();
        if self.proofs_tried == MOST_PROOFS
            || self.prover.tester.satisfy(&guess.claim.variables, &denial, TRIES).is_some()
        {
            return None;
        }
        self.proofs_tried += 1;
        let found = self
            .quickly(guess)
            .or_else(|| if self.proofs_tried == 1 { self.by_counter(candidates) } else { None });
        found.or_else(|| self.with_lemmas(guess))
    }

    /// Tests seldom get past a machine's patterns, so a wrong measure may survive them and take
    /// the whole budget. A counter is looked for first, whose proof needs no lemma.
    fn by_counter(&self, candidates: &[Vec<Ranking>]) -> Option<Terminating> {
        let is_arithmetic = |measure: &Term| {
            measure.subterms().all(|it| it.callee().is_none() && it.op() != Some(Size))
        };
        let is_counter = |all: &&Vec<Ranking>| matches!(&all[..], [only] if only.guard.is(true) && matches!(&only.measure[..], [it] if is_arithmetic(it)));
        candidates.iter().filter(is_counter).take(4).find_map(|rankings| {
            self.prove(&self.guess(rankings, self.callees)?, |claim| self.by_branches(claim, 5_000))
        })
    }

    fn with_lemmas(&mut self, guess: &Guess) -> Option<Terminating> {
        let (prover, world) = (&self.prover, self.prover.world);
        if !std::mem::replace(&mut self.has_theorems, true) {
            world.add_theorems(&[&self.bodies, &guess.claim.term], &[]);
        }
        let depth = self.limits.depth.min(if self.insist { 3 } else { 2 });
        let found = self.prove(guess, |claim| {
            world.budget.within(world.budget.left() / 3, || {
                prover.bound_all(&claim.term);
                prover.stuck.take();
                prover.prove(claim, depth)
            })
        });
        if found.is_none() && self.stuck.is_none() {
            self.stuck = Some(prover.stuck_problem(&guess.claim, Some(self.limits)));
        }
        found
    }

    /// By the size-change principle, or as a graph search. It is tried only once.
    fn by_descent(&mut self) -> Option<Terminating> {
        std::mem::take(&mut self.may_descend).then_some(())?;
        let (prover, budget) = (&self.prover, &self.prover.world.budget);
        prover.world.add_theorems(&[&self.bodies], &[]);
        let by_rankings = |find: &dyn Fn() -> Option<Vec<Ranking>>| {
            let work = budget.left() / 3;
            let guess = self.guess(&budget.within(work, find)?, self.callees)?;
            self.prove(&guess, |claim| {
                let by_cases = || budget.within(work / 2, || prover.directly(claim, Plan::new(0)));
                self.by_branches(claim, work).or_else(by_cases)
            })
        };
        let by_visits =
            || if let [only] = self.hints { Some(vec![prover.by_visits(only)?]) } else { None };
        by_rankings(&|| prover.by_descent(self.hints, self.callees.unwrap_or_default()))
            .or_else(|| by_rankings(&by_visits))
    }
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
