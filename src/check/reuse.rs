//! Keeping verdicts across an edit inside a declaration, which leaves the book as it is. Each
//! verdict records what it asked of earlier declarations, and is kept if they all still give the
//! same answers. So a new proof of the same claim affects nothing else.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::site::Subject;
use super::{Checker, Kind, Memory, Outcome, Status, Unit};
use crate::kernel::{Claim, Ranking, Term};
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
}

impl Memory {
    /// For `unit` after the declaration at the `edited` place has been replaced.
    pub(super) fn after_edit(&self, unit: &Unit, edited: usize) -> Memory {
        let mut memory = Memory {
            unrefuted: self.unrefuted.clone(),
            findings: self.findings.clone(),
            claims: self.claims.clone(),
            ..Memory::new(unit)
        };
        let mut unrefuted = self.unrefuted();
        for (place, declaration) in unit.declarations.iter().enumerate() {
            let known =
                self.outcomes[place].get().or(self.earlier.get(place).and_then(Option::as_ref));
            // A claim that has been proved needs no hunt for a counterexample, if its proof now breaks.
            let proved = known.filter(|it| it.status == Status::Proved);
            unrefuted.extend(proved.and_then(|it| Some(it.theorem.as_ref()?.claim().term.clone())));
            if place == edited {
                memory.claims[place].take();
                memory.earlier.push(None);
                continue;
            }
            // A search sees every theorem before it. If none that matters has changed, it is
            // answered from the findings.
            let is_current = |outcome: &&Arc<Outcome>| {
                let has_searched =
                    outcome.has_searched || outcome.warning.get().is_some_and(|it| it.has_searched);
                let mut labels = outcome.problems.iter().flat_map(|it| &it.labels);
                labels.all(|it| unit.sources.current(it.0).is_some())
                    && !matches!(declaration.kind, Kind::Requirement(_))
                    && (!has_searched || place < edited)
            };
            memory.earlier.push(known.filter(is_current).cloned());
        }
        memory
    }
}
