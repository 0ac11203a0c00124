//! Checking one declaration.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::admission::Implicit;
use super::declaration::Annotation;
use super::site::Site;
use super::{Checker, Declaration, Kind};
use crate::kernel::{Admission, Claim, Ranking, Sort, Term, Theorem, Totality, Variable};
use crate::lang::{Function, FunctionId};
use crate::script::{Context, Failure, Found, Phrase, Runner, opaque_problem};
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

#[derive(Default)]
pub struct Outcome {
    pub status: Status,
    pub problem: Option<Problem>,
    /// Each variable and its value, as written.
    pub counterexample: Option<Vec<(Symbol, String)>>,
    pub assumptions: BTreeSet<Symbol>,
    pub theorem: Option<Theorem>,
    pub admissions: Vec<Admission>,
    /// What searches found for its steps, and for the totality that those need.
    pub found: Vec<Found>,
    pub implicit: Vec<Arc<Implicit>>,
}

impl Checker<'_> {
    pub(super) fn decide(&self, place: usize) -> Outcome {
        let declaration = &self.unit.declarations[place];
        let site = Site::new(self, place, &declaration.names);
        let mut outcome = Outcome::default();
        let decided = match &declaration.kind {
            Kind::Assure(predicate) => site.assure(declaration, predicate, &mut outcome),
            Kind::Assume(predicate) => site.claim(declaration, predicate).map(|claim| {
                outcome.theorem = Some(Theorem::assume(&self.unit.book, declaration.title, claim));
            }),
            Kind::Total { whole_runs, members } => {
                site.total(declaration, *whole_runs, members, &mut outcome)
            }
        };
        outcome.assumptions.extend(outcome.theorem.iter().flat_map(Theorem::assumptions));
        outcome.assumptions.extend(outcome.admissions.iter().flat_map(Admission::assumptions));
        outcome.status = match decided {
            Ok(()) if outcome.assumptions.is_empty() => Status::Proved,
            Ok(()) => Status::Assumed,
            Err(_) if outcome.counterexample.is_some() => Status::Refuted,
            Err(_) => Status::Unproved,
        };
        outcome.problem = decided.err().map(|failure| placed(failure, declaration));
        outcome.implicit = site.implicit.into_inner();
        outcome
    }
}

/// Points the problem at its step, or failing that at its declaration.
fn placed(Failure { problem, step }: Failure, declaration: &Declaration) -> Problem {
    let mut problem = *problem;
    let proof = match declaration.kind {
        Kind::Total { .. } => format!("the proof that `{}` is total", declaration.title),
        _ => format!("the proof of `{}`", declaration.title),
    };
    let inside = |step: crate::syntax::Span| {
        let first = problem.labels.first().map(|label| label.0);
        first.is_some_and(|it| it.file == step.file && step.start <= it.start && it.end <= step.end)
    };
    match step.filter(|step| step.start < step.end) {
        Some(step) if inside(step) => problem.labels[0].1 = format!("in {proof}"),
        Some(step) => problem.labels.insert(0, (step, format!("in {proof}"))),
        None => problem.labels.insert(0, (declaration.span, String::new())),
    }
    problem
}

impl Site<'_> {
    fn claim(&self, declaration: &Declaration, predicate: &Function) -> Result<Claim, Failure> {
        let subject = format!("`{}`", declaration.title);
        let (claim, function) =
            self.book().predicate(predicate).map_err(|it| opaque_problem(&subject, &it))?;
        // The claim is the predicate's body, which is the predicate only where that opens.
        if self.book().group(function).recursive && !self.admission(function)?.guard().is(true) {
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
        predicate: &Function,
        outcome: &mut Outcome,
    ) -> Result<(), Failure> {
        let mut runner = Runner::new(self, self.claim(declaration, predicate)?)?;
        outcome.theorem = Some(runner.prove(&declaration.steps)?);
        outcome.found = runner.found;
        Ok(())
    }

    fn total(
        &self,
        declaration: &Declaration,
        whole_runs: bool,
        members: &[Annotation],
        outcome: &mut Outcome,
    ) -> Result<(), Failure> {
        let (book, function) = (self.book(), declaration.function);
        book.definition(function)
            .map_err(|it| opaque_problem(&format!("`{}`", declaration.name), &it))?;
        let callees = self.callees(function)?.0;
        let rankings =
            book.group(function).members.iter().map(|&member| self.ranking(member, members));
        let rankings = rankings.collect::<Result<Vec<_>, _>>()?;
        let totality =
            Totality::new(book, rankings, whole_runs.then_some(&callees)).map_err(|_| {
                Problem::new(
                    "functions that call one another need measures with the same number of terms",
                )
            })?;
        let mut runner = Runner::new(self, totality.claim().clone())?;
        let theorem = runner.prove(&declaration.steps)?;
        outcome.admissions = totality.admit(&theorem).expect("the theorem is of this claim");
        outcome.found = runner.found;
        Ok(())
    }

    /// What the declaration says of `member`. One that it does not mention takes after the first,
    /// with parameters paired by name, or else by position.
    fn ranking(&self, member: FunctionId, annotations: &[Annotation]) -> Result<Ranking, Problem> {
        let book = self.book();
        let annotation =
            annotations.iter().find(|it| it.function == member).unwrap_or(&annotations[0]);
        let parameters = |id| {
            book.definition(id).map(|it| &it.parameters).map_err(|it| opaque_problem("this", &it))
        };
        let (written, own) = (parameters(annotation.function)?, parameters(member)?);
        let read = |phrase: &Phrase| {
            let term = phrase.read(book, written, Sort::Data)?;
            let used = term.variables();
            let paired = |variable: &Variable| {
                let by_position =
                    written.iter().zip(own).find(|it| it.0 == variable).map(|it| it.1);
                own.iter()
                    .find(|it| *it == variable)
                    .or(by_position.filter(|it| it.sort == variable.sort))
            };
            let renamed: Option<Vec<_>> =
                used.iter().map(|it| paired(it).copied().map(Term::variable)).collect();
            renamed.map(|renamed| term.substitute(&used, &renamed)).ok_or_else(|| {
                let name = book.program()[member].name;
                Problem::new(format!(
                    "`{name}` is part of this recursion, but lacks a parameter that is used here"
                ))
                .note(format!("add (with {name} (measure TERM...))"))
            })
        };
        let measure = annotation.measure.iter().flatten().map(read).collect::<Result<_, _>>()?;
        let guard = annotation.guard.as_ref().map_or_else(|| Ok(Term::boolean(true)), read)?;
        Ok(Ranking { function: member, guard, measure })
    }
}
