//! Checking a `total` declaration.

use super::admission::Implicit;
use super::declaration::Annotation;
use super::site::Site;
use super::{Declaration, Outcome};
use crate::auto::{self, Hint};
use crate::kernel::{Book, Ranking, Refusal, Sort, Term, Theorem, Totality, Variable};
use crate::lang::{Function, FunctionId};
use crate::resolve::{opaque_problem, term_of};
use crate::script::{Action, Context, Failure, Runner, Step};
use crate::syntax::Problem;

impl Site<'_> {
    pub(super) fn total(
        &self,
        declaration: &Declaration,
        steps: &[Step],
        whole_runs: bool,
        members: &[Annotation],
        outcome: &mut Outcome,
    ) -> Result<(), Failure> {
        let (book, function) = (self.book(), declaration.function);
        book.definition(function)
            .map_err(|it| opaque_problem(&format!("`{}`", declaration.name), &it))?;
        let callees = self.callees(function)?.0;
        let callees = whole_runs.then_some(&callees[..]);
        let hints = book.group(function).members.iter().map(|&member| hint(book, member, members));
        let hints = hints.collect::<Result<Vec<_>, _>>()?;
        let totality = |rankings| {
            Totality::new(book, rankings, callees).map_err(|refusal| {
                Problem::new(match refusal {
                    Refusal::TooDeep => "this recursion is too large to be shown total",
                    _ => "functions that call one another need measures with the same number of terms",
                })
            })
        };
        if let [Step { action: Action::Auto(limits, ref closed), .. }] = steps[..]
            && closed.is_empty()
            && self.may_search()
        {
            // A search that has failed is not made again only to be shown.
            if self.observer.is_some()
                && self.checker.known_outcome(self.place).is_some_and(|it| it.admissions.is_empty())
            {
                return Err(super::site::search_is_off().into());
            }
            let site = Site {
                admitting: Some(function),
                ..Site::new(self.checker, self.place, self.names)
            };
            let found = site
                .terminating(&hints, callees, true, limits)
                .map_err(|stuck| site.no_ranking(declaration, &hints, callees, stuck))?;
            let totality = totality(found.rankings)?;
            let theorem = Runner::new(self, totality.claim().clone())?.prove(&found.steps)?;
            outcome.admissions = totality.admit(&theorem).expect("the theorem is of this claim");
            let (admissions, variables) =
                (outcome.admissions.clone(), totality.claim().variables.clone());
            outcome.searched = Some(Implicit {
                admissions,
                variables,
                steps: found.steps,
                needs: Vec::new(),
                asked: Vec::new(),
            });
            return Ok(());
        }
        // Written steps with no measure are tried on the first few that suggest themselves.
        let mut candidates = auto::rankings(self, &hints);
        if hints.iter().all(|hint| hint.measure.is_some()) {
            let written = |hint: &Hint| Ranking {
                function: hint.function,
                guard: hint.guard.clone().unwrap_or_else(|| Term::boolean(true)),
                measure: hint.measure.clone().unwrap_or_default(),
                returns: hint.returns.clone(),
            };
            candidates = vec![hints.iter().map(written).collect()];
        }
        let mut failure = None;
        for rankings in candidates.into_iter().take(4) {
            let totality = totality(rankings)?;
            let mut runner = Runner::new(self, totality.claim().clone())?;
            let proved = runner.prove(steps);
            outcome.found = runner.found;
            match proved {
                Ok(theorem) => {
                    outcome.admissions =
                        totality.admit(&theorem).expect("the theorem is of this claim");
                    return Ok(());
                }
                Err(failed) => failure = failure.or(Some(failed)),
            }
        }
        Err(failure.unwrap_or_else(|| {
            Problem::new("no argument shrinks in this recursion")
                .note("give a (measure TERM)")
                .into()
        }))
    }

    /// Takes it on trust that `function` ends.
    pub(super) fn assume_total(
        &self,
        declaration: &Declaration,
        outcome: &mut Outcome,
    ) -> Result<(), Failure> {
        let (book, function) = (self.book(), declaration.function);
        let ranking =
            Ranking { function, guard: Term::boolean(true), measure: Vec::new(), returns: None };
        let totality = Totality::new(book, vec![ranking], Some(&self.callees(function)?.0))
            .map_err(|_| Problem::new("this cannot be assumed to end"))?;
        let assumed = Theorem::assume(book, declaration.title, totality.claim().clone());
        outcome.admissions = totality.admit(&assumed).expect("the theorem is of this claim");
        Ok(())
    }
}

/// What the declaration says of `member`. One that it does not mention takes after the first,
/// with parameters paired by name, or else by position.
pub(super) fn hint(
    book: &Book,
    member: FunctionId,
    annotations: &[Annotation],
) -> Result<Hint, Problem> {
    let annotation = annotations.iter().find(|it| it.function == member).unwrap_or(&annotations[0]);
    let parameters =
        |id| book.definition(id).map(|it| &it.parameters).map_err(|it| opaque_problem("this", &it));
    let (written, own) = (parameters(annotation.function)?, parameters(member)?);
    let read = |written_term: &Function| {
        let term = term_of(written_term, book, written, Sort::Data)?;
        let used = term.variables();
        let paired = |variable: &Variable| {
            let by_position = written.iter().zip(own).find(|it| it.0 == variable).map(|it| it.1);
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
    let measure =
        annotation.measure.as_ref().map(|terms| terms.iter().map(read).collect()).transpose()?;
    let guard = annotation.guard.as_ref().map_or_else(|| Ok(Term::boolean(true)), read)?;
    let returns = annotation
        .returns
        .as_ref()
        .map(|it| term_of(it, book, written, Sort::Function(1)))
        .transpose()?;
    if let Some(parameter) = returns.iter().flat_map(Term::variables).next() {
        let message = format!("(returns ...) may not mention the parameter `{}`", parameter.name);
        return Err(Problem::new(message).note("it speaks of the result alone"));
    }
    Ok(Hint { function: member, guard: Some(guard), measure, returns, script: None })
}
