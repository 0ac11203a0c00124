//! Checking `safe` and `equivalent`, the declarations that speak of runs.

use super::declaration::Runs;
use super::site::Site;
use super::verdict::of_claim;
use super::{Checker, Declaration, Kind, Outcome};
use crate::auto::Counterexample;
use crate::kernel::{
    Book, COMPUTE_BUDGET, Claim, Licence, Obligation, Refusal, Sort, Term, Theorem, with_companions,
};
use crate::lang::FunctionId;
use crate::lang::eval::Logic;
use crate::script::{Context, Failure, Runner, Step, opaque_problem, term_of, terms_of};
use crate::syntax::{Problem, Symbol};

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

    /// What the obligation says of values and errors. A run that breaks this refutes it, whereas
    /// a run that seems not to end shows nothing.
    fn of_ended_runs(
        &self,
        function: FunctionId,
        other: Option<FunctionId>,
        guard: &Term,
    ) -> Option<Claim> {
        let (book, definition) = (self.book(), self.book().definition(function).ok()?);
        let (call, parameters) = (definition.call(function), &definition.parameters);
        let says = match other {
            Some(other) if book.sorts(other) != book.sorts(function) => None,
            Some(other) => {
                book.agreement(parameters, &call, &Term::call(other, call.arguments().to_vec()))
            }
            None => book.no_error(parameters, &call),
        };
        Some(Claim { variables: with_companions(parameters), term: Term::implies(guard, &says?) })
    }

    /// Arguments on which the obligation is false, if `find` finds some, and what each run does.
    pub fn refutation(
        &self,
        function: FunctionId,
        other: Option<FunctionId>,
        guard: &Term,
        find: impl Fn(&Claim) -> Option<Counterexample>,
    ) -> Option<(Problem, Vec<(Symbol, String)>)> {
        let (book, claim) = (self.book(), self.of_ended_runs(function, other, guard)?);
        let (counterexample, notation) = (find(&claim)?, self.notation(&claim));
        let (variables, values): (Vec<_>, Vec<_>) = counterexample.values.iter().cloned().unzip();
        let parameters = &book.definition(function).ok()?.parameters;
        let value = |term: &Term| {
            book.evaluate(
                &term.substitute(&variables, &values),
                &mut Logic { fuel: COMPUTE_BUDGET },
            )
            .ok()
        };
        let run = |id| {
            let call = Term::call(id, terms_of(parameters));
            let does = match value(&book.no_error(parameters, &call)?)?.is_true() {
                true => format!("returns {}", notation.brief(&Term::constant(value(&call)?))),
                false => "fails".into(),
            };
            Some(format!("{} {does}", notation.brief(&call)))
        };
        let message = match other {
            Some(other) => format!(
                "`{}` and `{}` are not equivalent",
                notation.function_name(function),
                notation.function_name(other)
            ),
            None => format!("`{}` can fail", notation.function_name(function)),
        };
        let example =
            counterexample.notes(&notation).into_iter().take(usize::from(!variables.is_empty()));
        let notes = example.chain([function].into_iter().chain(other).filter_map(run));
        Some((notes.fold(Problem::new(message), Problem::note), counterexample.bindings(&notation)))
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
            Ok::<_, Failure>(())
        };
        let Err(mut failure) = prove() else { return Ok(()) };
        if let Some((problem, bindings)) =
            self.refutation(function, runs.other, &guard, |claim| self.counterexample(claim, false))
        {
            outcome.problems.push(problem.label(declaration.span, ""));
            outcome.counterexample = Some(bindings);
            return Err(failure);
        }
        for id in [function].into_iter().chain(runs.other) {
            if let Some((admission, definition)) = self
                .admission(id)
                .ok()
                .filter(|it| !it.domain().is(true))
                .zip(self.book().definition(id).ok())
            {
                let notation = self.notation(&Claim {
                    variables: definition.parameters.clone(),
                    term: guard.clone(),
                });
                let place = notation.brief(admission.domain());
                failure.problem.notes.push(format!(
                    "`{}` is known to end only where {place}, so (when GUARD) must imply that",
                    notation.function_name(id)
                ));
            }
        }
        Err(failure)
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
