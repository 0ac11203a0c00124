//! Keeping verdicts across an edit. Each records what it asked of earlier declarations, and is kept
//! if they all still give the same answers. So a new proof of the same claim affects nothing else.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::site::Subject;
use super::{Checker, Kind, Memory, Outcome, Status, Unit};
use crate::kernel::{Claim, Ranking, Term};
use crate::lang::FunctionId;
use crate::syntax::Symbol;

#[derive(PartialEq)]
pub struct Answer {
    claim: Option<Claim>,
    totality: Vec<(Ranking, Term)>,
    assumptions: BTreeSet<Symbol>,
}

impl Checker<'_> {
    /// The declaration that speaks for `subject` at `place`.
    pub(super) fn speaker(&self, subject: Subject, place: usize) -> Option<usize> {
        let mut earlier =
            self.memory.index.places(subject).iter().copied().filter(|&it| it < place).rev();
        let proved = earlier
            .clone()
            .filter(|_| !matches!(subject, Subject::Totality(_)))
            .find(|&it| self.outcome(it).theorem.is_some());
        proved.or(earlier.next())
    }

    pub(super) fn answer(&self, subject: Subject, place: usize) -> Option<Answer> {
        let outcome = self.outcome(self.speaker(subject, place)?);
        Some(Answer {
            claim: outcome.theorem.as_ref().map(|it| it.claim().clone()),
            totality: outcome
                .admissions
                .iter()
                .map(|it| (it.ranking().clone(), it.domain().clone()))
                .collect(),
            assumptions: outcome.assumptions.clone(),
        })
    }

    pub(super) fn earlier_outcome(&self, place: usize) -> Option<Arc<Outcome>> {
        let earlier = self.memory.earlier.get(place)?.as_ref()?;
        earlier
            .asked
            .iter()
            .all(|(subject, answer)| self.answer(*subject, place) == *answer)
            .then(|| earlier.clone())
    }

    /// The declarations that the one at `place` rests on directly, in order.
    pub fn grounds(&self, place: usize) -> BTreeSet<usize> {
        self.outcome(place).asked.iter().filter_map(|it| self.speaker(it.0, place)).collect()
    }

    /// Whether the verdict at `place` is the one from before the last edit.
    pub fn is_reused(&self, place: usize) -> bool {
        let earlier = self.memory.earlier.get(place).and_then(Option::as_ref);
        earlier
            .zip(self.memory.outcomes[place].get())
            .is_some_and(|(earlier, now)| Arc::ptr_eq(earlier, now))
    }
}

fn reachable(unit: &Unit, start: FunctionId) -> FxHashSet<FunctionId> {
    let (mut pending, mut seen) = (vec![start], FxHashSet::default());
    while let Some(id) = pending.pop() {
        if seen.insert(id) {
            pending.extend(unit.book.program()[id].body.references());
        }
    }
    seen
}

impl Memory {
    /// For `unit` after an edit. `origins` gives the old place of each declaration that is kept.
    pub(super) fn revised(&self, unit: &Unit, origins: &[Option<usize>]) -> Memory {
        let (mut memory, mut changed) =
            (Memory { unrefuted: self.unrefuted.clone(), ..Memory::new(unit) }, Vec::new());
        let proved = self
            .outcomes
            .iter()
            .filter_map(|it| it.get().filter(|it| it.status == Status::Proved)?.theorem.as_ref());
        self.unrefuted().extend(proved.map(|it| it.claim().term.clone()));
        for ((place, declaration), origin) in unit.declarations.iter().enumerate().zip(origins) {
            let known =
                origin.and_then(|it| self.outcomes[it].get().or(self.earlier.get(it)?.as_ref()));
            // A search that failed may succeed with a new theorem on any of its functions.
            let may_be_helped = || {
                let own = reachable(unit, declaration.function);
                changed.iter().any(|&id| !reachable(unit, id).is_disjoint(&own))
            };
            let is_current = |it: &&Arc<Outcome>| {
                it.problems
                    .iter()
                    .flat_map(|it| &it.labels)
                    .all(|it| unit.sources.current(it.0).is_some())
                    && !matches!(declaration.kind, Kind::Requirement(_))
                    && (it.status != Status::Unproved || !it.has_searched || !may_be_helped())
            };
            let kept = known.filter(is_current).cloned();
            changed.extend(
                (kept.is_none() && place >= unit.first_own).then_some(declaration.function),
            );
            memory.earlier.push(kept);
            origin.iter().for_each(|&it| memory.claims[place] = self.claims[it].clone());
        }
        memory
    }
}
