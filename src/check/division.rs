//! A declaration that can reach `/` holds only if each such division is shown to be even.

use super::site::Site;
use super::verdict::of_claim;
use super::{Declaration, Kind, Outcome};
use crate::kernel::{Book, Claim, Event, Term};
use crate::lang::{ExprKind, Function, Service};
use crate::script::{Context, Failure, Found, Runner, indented, or_auto};
use crate::syntax::{Problem, Syntax};

/// The keyword of the last part of a declaration, which holds the steps for that.
pub(super) const DIVIDES: &str = "divides";

impl Site<'_> {
    /// `None` if the declaration can reach no `/`, or is outside the logic for another reason.
    fn evenness(&self, declaration: &Declaration) -> Result<Option<Claim>, Problem> {
        let (book, function) = (self.book(), declaration.function);
        let (variables, guard, events) = match &declaration.kind {
            Kind::Assure(predicate) => {
                let divides = has_division(book, predicate);
                let read =
                    || book.predicate(predicate).ok().zip(book.events_of_predicate(predicate).ok());
                let Some(((claim, _), events)) = divides.then(read).flatten() else {
                    return Ok(None);
                };
                (claim.variables, Term::boolean(true), events)
            }
            kind => {
                let (other, guard) = match kind {
                    Kind::Runs(runs) => (runs.other, runs.guard_for(book, function).ok()),
                    Kind::Total { members, .. } => (
                        None,
                        super::total::hint(book, function, members).ok().and_then(|it| it.guard),
                    ),
                    _ => return Ok(None),
                };
                let (Ok(definition), Some(guard)) = (book.definition(function), guard) else {
                    return Ok(None);
                };
                if kind.guards().any(|it| has_division(book, it)) {
                    return Err(Problem::new("a guard may not use `/`").note("write `quotient`"));
                }
                let call = definition.call(function);
                let callees = [function].into_iter().chain(other).filter(|&id| book.divides(id));
                let fitting = callees.filter(|&id| book.sorts(id) == book.sorts(function));
                let calls =
                    fitting.map(|id| Event::Call(Term::call(id, call.arguments().to_vec())));
                (definition.parameters.clone(), guard, calls.collect())
            }
        };
        let claim = book.evenness(&variables, &guard, &events);
        let claim = claim
            .ok_or_else(|| Problem::new("it is too large to show that its `/` divides evenly"))?;
        Ok(Some(claim).filter(|it| !it.term.is(true)))
    }

    pub(super) fn show_evenness(
        &self,
        declaration: &Declaration,
        outcome: &mut Outcome,
    ) -> Result<Vec<Found>, Failure> {
        let Some(claim) = self.evenness(declaration)? else { return Ok(Vec::new()) };
        // The search is placed in the declaration's subject, where no written step can be.
        let unasked = || or_auto([].into(), &Syntax::list([]).at(declaration.span));
        let mut runner = Runner::new(self, claim.clone())?;
        match runner.prove(&declaration.division.clone().unwrap_or_else(unasked)) {
            Ok(theorem) => outcome.assumptions.extend(of_claim(theorem, &claim).assumptions()),
            Err(failure) if declaration.division.is_some() || !self.may_search() => {
                return Err(failure);
            }
            Err(_) => return Err(self.uneven(declaration, &claim).into()),
        }
        Ok(runner.found)
    }

    fn uneven(&self, declaration: &Declaration, claim: &Claim) -> Problem {
        let notation = self.notation(claim);
        let problem = Problem::new(format!(
            "`{}` can reach a `/` that is not shown to divide evenly",
            declaration.title
        ))
        .note("the logic has no fractions, so `/` has a meaning only where there is no remainder");
        match self.counterexample(claim, true) {
            Some(found) => found.notes(&notation).into_iter().fold(problem, Problem::note),
            None => problem
                .note(indented("it must be shown that", &notation.show(&claim.term)))
                .note("prove that first, or end the declaration with (divides STEP...)"),
        }
    }
}

fn has_division(book: &Book, code: &Function) -> bool {
    let mut found = code.dependencies().into_iter().any(|id| book.divides(id));
    code.body.walk(&mut |it| found |= it.kind == ExprKind::Service(Service::Divide));
    found
}

impl Kind {
    fn guards(&self) -> impl Iterator<Item = &Function> {
        let all: Vec<_> = match self {
            Kind::Runs(runs) => runs.guard.iter().collect(),
            Kind::Total { members, .. } => members.iter().flat_map(|it| &it.guard).collect(),
            _ => Vec::new(),
        };
        all.into_iter()
    }
}
