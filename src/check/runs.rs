//! Checking `safe` and `equivalent`, the declarations that speak of runs.

use super::declaration::Runs;
use super::site::Site;
use super::verdict::of_claim;
use super::{Checker, Declaration, Kind, Outcome};
use crate::kernel::{Book, Licence, Obligation, Refusal, Sort, Term, Theorem};
use crate::lang::FunctionId;
use crate::resolve::{opaque_problem, term_of};
use crate::script::{Context, Failure, Runner, Step};
use crate::syntax::Problem;

impl Runs {
    /// The guard, in terms of the parameters of `function`.
    pub(super) fn guard_for(&self, book: &Book, function: FunctionId) -> Result<Term, Problem> {
        let definition = |id: FunctionId| {
            book.definition(id)
                .map_err(|it| opaque_problem(&format!("`{}`", book.program()[id].name), &it))
        };
        self.other.map(definition).transpose()?;
        let parameters = &definition(function)?.parameters;
        match &self.guard {
            Some(guard) => term_of(guard, book, parameters, Sort::Data),
            None => Ok(Term::boolean(true)),
        }
    }
}

impl<'c> Site<'c> {
    /// That `function` is safe on `guard`, or with `other`, that the two are equivalent there.
    pub fn obligation(
        &self,
        function: FunctionId,
        other: Option<FunctionId>,
        guard: &Term,
    ) -> Result<Obligation<'c>, Problem> {
        let (book, own) = (&self.checker.unit.book, self.admission(function)?);
        let obligation = match other {
            Some(other) => Obligation::equivalent(book, &own, &self.admission(other)?, guard),
            None => Obligation::safe(book, &own, guard),
        };
        obligation.map_err(|refusal| match refusal {
            Refusal::OtherParameters => {
                Problem::new("the two functions do not take the same parameters")
                    .note("they must take as many, and call the same ones")
            }
            _ => Problem::new("the checker cannot say when this fails")
                .note("it calls a function that is outside the logic, or it is too large"),
        })
    }

    pub(super) fn runs(
        &self,
        declaration: &Declaration,
        steps: &[Step],
        runs: &Runs,
        outcome: &mut Outcome,
    ) -> Result<(), Failure> {
        let function = declaration.function;
        let guard = runs.guard_for(self.book(), function)?;
        let mut prove = || {
            let obligation = self.obligation(function, runs.other, &guard)?;
            let mut runner = Runner::new(self, obligation.claim().clone())?;
            let proved = runner.prove(steps);
            outcome.found = runner.found;
            outcome.theorem = Some(of_claim(proved?, obligation.claim()));
            outcome.assumptions.extend(obligation.assumptions());
            outcome.runs = Some((obligation.admissions().into(), guard.clone()));
            Ok::<_, Failure>(())
        };
        prove().map_err(|failure| self.explain_runs(declaration, runs, &guard, failure, outcome))
    }

    /// The kernel's licence for the change that `theorem` justifies.
    pub fn license(
        &self,
        obligation: &Obligation,
        theorem: &Theorem,
        guard: &Term,
    ) -> Result<Licence, Problem> {
        let in_guard = guard.subterms().filter_map(Term::callee).map(|id| self.admission(id));
        obligation.license(theorem, &in_guard.collect::<Result<Vec<_>, _>>()?).map_err(|refusal| {
            Problem::new(match refusal {
                Refusal::Assumed => "its proof rests on `assume`".into(),
                Refusal::NotAdmitted(id) => format!(
                    "its guard calls `{}`, which is not known to end for all arguments",
                    self.book().program()[id].name
                ),
                Refusal::Divides => "it uses `/`; the optimizer takes only `quotient`".into(),
                Refusal::NoSafety => "its guard cannot be tested at run time".into(),
                _ => "its proof is of another claim".to_string(),
            })
        })
    }
}

impl Checker<'_> {
    /// The guard of the `equivalent` at `place`.
    pub fn guard_at(&self, place: usize) -> Option<Term> {
        let declaration = &self.unit.declarations[place];
        let Kind::Runs(runs) = &declaration.kind else { return None };
        runs.guard_for(&self.unit.book, declaration.function).ok()
    }

    /// The licence that the `equivalent` at `place` earns.
    pub fn licence_at(
        &self,
        place: usize,
        other: FunctionId,
        guard: &Term,
    ) -> Result<Licence, Problem> {
        let (declaration, outcome) = (&self.unit.declarations[place], self.outcome(place));
        let theorem = outcome.theorem.as_ref().ok_or_else(|| outcome.problems[0].clone())?;
        let site = Site::new(self, place, &declaration.names);
        site.license(&site.obligation(declaration.function, Some(other), guard)?, theorem, guard)
    }
}
