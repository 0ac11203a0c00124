//! Checking one declaration.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use super::admission::Implicit;
use super::failures::placed;
use super::reuse::Answer;
use super::site::{Observer, Site, Subject};
use super::vacuity::Warning;
use super::{Checker, Declaration, Kind};
use crate::kernel::{Admission, Claim, Term, Theorem};
use crate::lang::Function;
use crate::resolve::opaque_problem;
use crate::script::{Action, Context, Failure, Found, Runner, Step};
use crate::syntax::{Problem, Symbol};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Proved,
    Assumed,
    Refuted,
    #[default]
    Unproved,
}

impl Status {
    pub fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Default)]
pub struct Outcome {
    pub status: Status,
    /// The first says most plainly what is wrong.
    pub problems: Vec<Problem>,
    /// Each variable and its value, as written.
    pub counterexample: Option<Vec<(Symbol, String)>>,
    pub assumptions: BTreeSet<Symbol>,
    pub theorem: Option<Theorem>,
    pub admissions: Vec<Admission>,
    /// For `safe` and `equivalent`, the admissions that the obligation was derived from, and its guard.
    pub runs: Option<(Vec<Admission>, Term)>,
    /// What searches found for its steps, and for the totality that those need.
    pub found: Vec<Found>,
    /// What a search found that no `(divides ...)` asked for.
    pub found_for_division: Vec<Found>,
    pub implicit: Vec<Arc<Implicit>>,
    /// For `total` with no steps, the whole of what was found.
    pub searched: Option<Implicit>,
    /// For `J-Bob/step`, the term that its steps lead to.
    pub result: Option<String>,
    pub(super) asked: Vec<(Subject, Option<Answer>)>,
    pub(super) has_searched: bool,
    pub(super) warning: OnceLock<Warning>,
}

impl Outcome {
    /// Its warning, if that has been looked for by now.
    pub fn known_warning(&self) -> Option<&Problem> {
        self.warning.get()?.problem.as_ref()
    }
}

impl Checker<'_> {
    /// Checks the declaration at `place` afresh. With an observer it seeks no counterexample.
    pub fn decide(&self, place: usize, observer: Option<Observer>) -> Outcome {
        let declaration = &self.unit.declarations[place];
        let outcome = self.decide_by(place, &declaration.steps, observer);
        let stored = declaration.stored_reading.as_ref().filter(|_| !outcome.problems.is_empty());
        let second = stored.map(|steps| self.decide_by(place, steps, observer));
        second.filter(|it| it.problems.is_empty()).unwrap_or(outcome)
    }

    fn decide_by(&self, place: usize, steps: &[Step], observer: Option<Observer>) -> Outcome {
        let declaration = &self.unit.declarations[place];
        let site = Site { observer, ..Site::new(self, place, &declaration.names) };
        let mut outcome = Outcome::default();
        // This comes first, since a counterexample that has `quotient` for `/` may be none.
        let (evenness, for_division) = match site.show_evenness(declaration, &mut outcome) {
            Ok(found) => (Ok(()), found),
            Err(failure) => (Err(failure), Vec::new()),
        };
        let decided = evenness.and_then(|()| match &declaration.kind {
            Kind::Assure(predicate) => site.assure(declaration, steps, predicate, &mut outcome),
            Kind::Assume(predicate) => {
                site.claim(declaration, predicate, &mut outcome).map(|claim| {
                    outcome.theorem =
                        Some(Theorem::assume(&self.unit.book, declaration.title, claim));
                })
            }
            Kind::AssumeTotal => site.assume_total(declaration, &mut outcome),
            Kind::Rewrite(term) => site.rewrite(declaration, term, &mut outcome),
            Kind::Runs(runs) => site.runs(declaration, steps, runs, &mut outcome),
            Kind::Requirement(_) => {
                let verdict = self
                    .memory
                    .requirements
                    .get()
                    .unwrap_or(&self.unit.requirements)
                    .get(&place)
                    .cloned();
                verdict
                    .unwrap_or_else(|| Err(Problem::new("the optimizer has not run")))
                    .map_err(Failure::from)
            }
            Kind::Total { whole_runs, members } => {
                site.total(declaration, steps, *whole_runs, members, &mut outcome)
            }
        });
        match declaration.division {
            Some(_) => outcome.found.extend(for_division),
            None => outcome.found_for_division = for_division,
        }
        outcome.assumptions.extend(outcome.theorem.iter().flat_map(Theorem::assumptions));
        outcome.assumptions.extend(outcome.admissions.iter().flat_map(Admission::assumptions));
        outcome.status = match decided {
            Ok(()) if outcome.assumptions.is_empty() => Status::Proved,
            Ok(()) => Status::Assumed,
            Err(_) if outcome.counterexample.is_some() => Status::Refuted,
            Err(_) => Status::Unproved,
        };
        if let Err(failure) = decided {
            // That a search failed goes without saying once the claim is known to be false.
            let searched =
                |step: &Step| step.span == failure.step && matches!(step.action, Action::Auto(..));
            if outcome.problems.is_empty() || !declaration.steps.iter().any(searched) {
                outcome.problems.push(placed(failure, declaration));
            }
            Term::release_unused();
        }
        outcome.asked =
            site.asked.into_inner().into_iter().map(|it| (it, self.answer(it, place))).collect();
        outcome.has_searched = site.has_searched.get();
        outcome.implicit = site.implicit.into_inner().in_order;
        outcome
    }
}

/// What runs the steps is not trusted to have proved the claim that it was given.
pub(super) fn of_claim(theorem: Theorem, claim: &Claim) -> Theorem {
    assert!(theorem.claim() == claim, "the theorem is of another claim");
    theorem
}

impl Site<'_> {
    fn claim(
        &self,
        declaration: &Declaration,
        predicate: &Function,
        outcome: &mut Outcome,
    ) -> Result<Claim, Failure> {
        let subject = format!("`{}`", declaration.title);
        let (claim, function) =
            self.book().predicate(predicate).map_err(|it| opaque_problem(&subject, &it))?;
        // The claim is the predicate's body, which is the predicate only where that opens.
        let admission =
            self.book().group(function).recursive.then(|| self.admission(function)).transpose()?;
        outcome.assumptions.extend(admission.iter().flat_map(Admission::assumptions));
        if admission.is_some_and(|it| !it.guard().is(true)) {
            return Err(Problem::new(format!(
                "{subject} is recursive, and is not known to end for all arguments"
            ))
            .into());
        }
        Ok(claim)
    }

    fn assure(
        &self,
        declaration: &Declaration,
        steps: &[Step],
        predicate: &Function,
        outcome: &mut Outcome,
    ) -> Result<(), Failure> {
        let claim = self.claim(declaration, predicate, outcome)?;
        let mut runner = Runner::new(self, claim.clone())?;
        let proved = runner.prove(steps);
        if proved.is_err() {
            self.try_to_refute(declaration, &claim, outcome);
        }
        outcome.found = runner.found;
        outcome.theorem = Some(of_claim(proved?, &claim));
        Ok(())
    }

    fn rewrite(
        &self,
        declaration: &Declaration,
        term: &Function,
        outcome: &mut Outcome,
    ) -> Result<(), Failure> {
        let mut runner = Runner::new(self, self.claim(declaration, term, outcome)?)?;
        runner.run(&declaration.steps)?;
        outcome.result = Some(runner.goal());
        let asked: Vec<_> = self
            .asked
            .borrow()
            .iter()
            .filter_map(|&it| self.checker.speaker(it, self.place))
            .collect();
        outcome
            .assumptions
            .extend(asked.into_iter().flat_map(|it| &self.checker.outcome(it).assumptions));
        Ok(())
    }
}
