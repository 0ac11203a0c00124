//! Saying why a declaration has failed: where, and for which values. Nothing here can make one pass.

use super::declaration::Runs;
use super::site::Site;
use super::{Declaration, Kind, Outcome};
use crate::auto::{self, Counterexample, Hint, Thoroughness};
use crate::kernel::{Admission, COMPUTE_BUDGET, Claim, Term, Totality, with_companions};
use crate::lang::FunctionId;
use crate::lang::eval::Logic;
use crate::script::{Action, Context, Failure, Limits, Notation, indented, terms_of};
use crate::syntax::{Problem, Symbol};

/// The work of the search that may spare a long hunt, in about microseconds.
const SHORT_SEARCH: u64 = 50_000;

/// Points the problem at its step, or failing that at its declaration.
pub(super) fn placed(Failure { problem, step }: Failure, declaration: &Declaration) -> Problem {
    let mut problem = *problem;
    let proof = match declaration.kind {
        Kind::Total { .. } => format!("the proof that `{}` is total", declaration.title),
        Kind::Runs(ref runs) => format!("the proof of {}", runs.citation),
        Kind::Rewrite(_) => format!("the steps of `{}`", declaration.title),
        _ => format!("the proof of `{}`", declaration.title),
    };
    let inside = |step: crate::syntax::Span| {
        let first = problem.labels.first().map(|label| label.0);
        first.is_some_and(|it| step.contains(it))
    };
    match step.filter(|step| step.start < step.end) {
        Some(step) if inside(step) => problem.labels[0].1 = format!("in {proof}"),
        Some(step) => problem.labels.insert(0, (step, format!("in {proof}"))),
        None => problem.labels.insert(0, (declaration.span, String::new())),
    }
    problem
}

/// Whether it allows its search less work than the longest hunt for a counterexample takes.
fn is_hurried(declaration: &Declaration) -> bool {
    declaration
        .steps
        .iter()
        .any(|step| matches!(step.action, Action::Auto(it, _) if it.effort < 20))
}

impl Site<'_> {
    pub fn notation(&self, claim: &Claim) -> Notation<'_> {
        Notation::new(self.book().program(), self.names, &claim.variables)
    }

    pub(super) fn counterexample(&self, claim: &Claim, hurried: bool) -> Option<Counterexample> {
        let memory = &self.checker.memory;
        if self.observer.is_some() || !self.may_search() || memory.unrefuted().contains(&claim.term)
        {
            return None;
        }
        let hunts = [Thoroughness::Glance, Thoroughness::Fair, Thoroughness::Full];
        let found = self.hunt(claim, if hurried { &hunts[..2] } else { &hunts });
        memory.unrefuted().extend((found.is_none() && !hurried).then(|| claim.term.clone()));
        found
    }

    /// The counterexample that the first successful one of `hunts` finds.
    pub fn hunt(&self, claim: &Claim, hunts: &[Thoroughness]) -> Option<Counterexample> {
        let hunt = |_: &dyn auto::Theory| {
            hunts.iter().find_map(|&it| Counterexample::find(self.book(), claim, it))
        };
        let kinds: Vec<_> = hunts.iter().map(|&it| it as u32).collect();
        self.checker.remembered(self, &("counterexample", claim, kinds), hunt)
    }

    /// In a file for J-Bob most failed proofs are unfinished ones of true claims, on which a long
    /// hunt is wasted. So after a glance it is made only for the last attempt of each name, and
    /// only if a short search cannot show that there is nothing to find.
    fn counterexample_to_attempt(&self, name: Symbol, claim: &Claim) -> Option<Counterexample> {
        if self.checker.is_optional(self.place) || self.observer.is_some() || !self.may_search() {
            return None;
        }
        if let Some(found) = self.hunt(claim, &[Thoroughness::Glance]) {
            return Some(found);
        }
        let mut later = self.checker.unit.declarations.iter().skip(self.place + 1);
        let search = |theory: &dyn auto::Theory| auto::soon_proves(theory, claim, SHORT_SEARCH);
        if later.any(|it| it.name == name)
            || self.checker.remembered(self, &("true", claim), search)
        {
            return None;
        }
        self.counterexample(claim, false)
    }

    pub(super) fn try_to_refute(
        &self,
        declaration: &Declaration,
        claim: &Claim,
        outcome: &mut Outcome,
    ) {
        let found = if self.names.is_j_bob {
            self.counterexample_to_attempt(declaration.name, claim)
        } else {
            self.counterexample(claim, is_hurried(declaration))
        };
        let Some(counterexample) = found else { return };
        let notation = self.notation(claim);
        let problem = Problem::at(declaration.span, format!("`{}` is false", declaration.title));
        outcome
            .problems
            .push(counterexample.notes(&notation).into_iter().fold(problem, Problem::note));
        outcome.counterexample = Some(counterexample.bindings(&notation));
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

    /// Refutes a `safe` or an `equivalent` if it can, and otherwise adds advice to its `failure`.
    pub(super) fn explain_runs(
        &self,
        declaration: &Declaration,
        runs: &Runs,
        guard: &Term,
        mut failure: Failure,
        outcome: &mut Outcome,
    ) -> Failure {
        let function = declaration.function;
        if let Some((problem, bindings)) =
            self.refutation(function, runs.other, guard, |claim| self.counterexample(claim, false))
        {
            outcome.problems.push(problem.label(declaration.span, ""));
            outcome.counterexample = Some(bindings);
            return failure;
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
        failure
    }

    /// Says why no ranking was found. `stuck` is where the proof of the likeliest one stopped.
    pub(super) fn no_ranking(
        &self,
        declaration: &Declaration,
        hints: &[Hint],
        callees: Option<&[Admission]>,
        stuck: Option<Problem>,
    ) -> Problem {
        let (book, name) = (self.book(), declaration.name);
        let mut problem = Problem::new(format!("`{name}` is not shown total"));
        let has_measure = hints.iter().all(|it| it.measure.is_some());
        let first = auto::rankings(self, hints).into_iter().next();
        let totality = first.clone().and_then(|it| Totality::new(book, it, callees).ok());
        let Some((claim, first)) = totality.map(|it| it.claim().clone()).zip(first) else {
            return problem.note(
                "no argument was found to shrink in its recursion; give a (measure TERM...)",
            );
        };
        let (notation, counterexample) =
            (self.notation(&claim), self.counterexample(&claim, !has_measure));
        let measure: Vec<_> = first[0].measure.iter().map(|it| notation.brief(it)).collect();
        let measure = measure.join(" ");
        let heading = match (stuck, &counterexample) {
            (Some(stuck), None) if has_measure || measure.is_empty() => return stuck,
            (Some(stuck), _) if !has_measure && !measure.is_empty() => {
                return Problem { message: problem.message, ..stuck }
                    .note("that is for a measure that the search guessed; if you know a better one, give (measure TERM...)");
            }
            _ if measure.is_empty() => "it must be shown that".into(),
            _ if has_measure => format!("with the measure {measure}, it must be shown that"),
            _ => String::new(),
        };
        if heading.is_empty() {
            problem = problem.note("no measure was found that shrinks at each recursive call; if there is one, give (measure TERM...)");
        } else {
            problem = problem.note(indented(&heading, &notation.show(&claim.term)));
            problem.notes.extend(counterexample.iter().flat_map(|it| it.notes(&notation)));
        }
        for callee in callees.unwrap_or_default().iter().filter(|it| !it.domain().is(true)) {
            let callee_name = notation.function_name(callee.ranking().function);
            problem = problem.note(match callee.domain().is(false) {
                true => format!("it calls `{callee_name}`, whose runs are not known to end; declare where they do, with (total {callee_name} (when GUARD))"),
                false => format!("it calls `{callee_name}`, which is known to end only where {}", notation.brief(callee.domain())),
            });
        }
        problem.notes.extend(self.way_to_end(declaration, hints, callees, has_measure));
        problem
    }

    /// What would do: another measure in place of the one that is given, or a guard if none is.
    fn way_to_end(
        &self,
        declaration: &Declaration,
        hints: &[Hint],
        callees: Option<&[Admission]>,
        has_measure: bool,
    ) -> Option<String> {
        let search = |loosen: fn(Hint) -> Hint| {
            let hints: Vec<_> = hints.iter().cloned().map(loosen).collect();
            let found = self.terminating(&hints, callees, true, Limits::default()).ok()?;
            found.rankings.into_iter().find(|it| it.function == declaration.function)
        };
        let variables = &self.book().definition(declaration.function).ok()?.parameters;
        let notation = Notation::new(self.book().program(), self.names, variables);
        if has_measure && let Some(ranking) = search(|it| Hint { measure: None, ..it }) {
            let measure: Vec<_> = ranking.measure.iter().map(|it| notation.brief(it)).collect();
            return Some(format!(
                "it does end by another measure: (measure {})",
                measure.join(" ")
            ));
        }
        let has_guard = hints.iter().any(|it| it.guard.as_ref().is_some_and(|it| !it.is(true)));
        let ranking = (!has_guard).then(|| search(|it| Hint { guard: None, ..it }))??;
        Some(format!(
            "it does end on a guard: (total {} (when {}))",
            declaration.name,
            notation.brief(&ranking.guard)
        ))
    }
}
