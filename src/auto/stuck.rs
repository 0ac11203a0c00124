//! Telling the user where a search got stuck, what it lacked, and what is false.

use super::goal::{Goal, Literal, Role};
use super::lemmas::Lacking;
use super::naming::Renaming;
use super::rewrite::Rewriter;
use super::search::Prover;
use super::world::reachable;
use super::{Counterexample, DEFAULT_WORK, Thoroughness, wording};
use crate::kernel::{Claim, Term};
use crate::script::{Limits, Notation, indented};
use crate::syntax::Problem;

const WITH_SUFFICIENT_LEMMA: &str =
    "it has a proof from this lemma, which passes its tests; declare it first:";
const WITH_LIKELY_LEMMA: &str =
    "it could not prove this lemma, which passes its tests; it may help to declare it first:";

/// The declaration that `problem` suggests, as text to be put before the one that failed.
pub fn suggested_lemma(problem: &Problem) -> Option<String> {
    let headings = [WITH_SUFFICIENT_LEMMA, WITH_LIKELY_LEMMA];
    let text = problem
        .notes
        .iter()
        .find_map(|note| headings.iter().find_map(|it| note.strip_prefix(it)))?;
    Some(text.replace("\n  ", "\n").trim_start().to_string())
}

impl Prover<'_, '_> {
    /// `claim` is in the user's names. With `limits`, those of a written step, it ends with advice on steps.
    pub fn stuck_problem(&self, claim: &Claim, limits: Option<Limits>) -> Problem {
        self.problem(claim, limits, |_| None)
    }

    /// The same, with the lemma that the search lacked.
    pub fn stuck_problem_with_lemma(&self, claim: &Claim, limits: Limits) -> Problem {
        if let Some(problem) = self.falsehood(claim) {
            return problem;
        }
        let standard = Renaming::to_standard(&claim.variables).claim(claim);
        self.problem(claim, Some(limits), |goal| self.lacking(&standard, goal, limits.effort))
    }

    /// A declaration may be true although one of its lemmas, or what its steps have led to, is not.
    fn falsehood(&self, claim: &Claim) -> Option<Problem> {
        let world = self.world;
        let example = Counterexample::find(world.book, claim, Thoroughness::Glance)?;
        let notation = Notation::new(world.book.program(), world.theory.names(), &claim.variables);
        let mut problem = Problem::new("the search found no proof")
            .note(indented("it was to show this, which is false:", &notation.show(&claim.term)));
        problem.notes.extend(example.notes(&notation));
        Some(problem)
    }

    fn problem(
        &self,
        claim: &Claim,
        limits: Option<Limits>,
        lacking: impl FnOnce(Option<&Goal>) -> Option<Lacking>,
    ) -> Problem {
        let world = self.world;
        let notation = Notation::new(world.book.program(), world.theory.names(), &claim.variables);
        let mut problem = Problem::new("the search found no proof");
        let (stuck, work_left) =
            (self.stuck.take().filter(|it| !it.literals.is_empty()), world.budget.left());
        if let Some(goal) = &stuck {
            let case = wording::describe(&self.for_reading(goal.clone(), claim), &notation);
            problem = problem.note(indented("the simplest case that it could not settle:", &case));
        }
        let functions = reachable(world.book, [&claim.term]);
        if let Some(cause) = functions.iter().find_map(|&id| world.theory.admission(id).err()) {
            problem.labels.extend(cause.labels);
            problem = problem.note(format!("{}, so the search could not open it", cause.message));
            problem.notes.extend(cause.notes);
            return problem;
        }
        for id in functions.into_iter().filter(|&id| world.is_recursive(id)).take(50) {
            if let Some(definition) = world.openable(id)
                && let Some(guard) = world.guard(id).filter(|it| !it.is(true))
            {
                let guard = notation.over(&definition.parameters).brief(&guard);
                problem = problem.note(format!(
                    "`{}` is known to end, and so opens, only where {guard}",
                    notation.function_name(id)
                ));
            }
        }
        if let Some(Lacking { lemma, suffices }) = lacking(stuck.as_ref()) {
            let lemma = wording::natural_claim(world.book, &lemma);
            let heading = if suffices { WITH_SUFFICIENT_LEMMA } else { WITH_LIKELY_LEMMA };
            let text = wording::declaration(world.book, world.theory.names(), &lemma);
            problem = problem.note(indented(heading, &text));
        }
        let Some(limits) = limits else { return problem };
        problem.note(match work_left * 4 < DEFAULT_WORK / 100 * limits.effort {
            true => format!(
                "prove a lemma first, steer with (induct ...), (use ...) or (generalize ...),\nor allow more work with (auto (effort {}))",
                limits.effort * 4
            ),
            false => "prove a lemma first, or steer with (induct ...), (use ...) or (generalize ...)".into(),
        })
    }

    /// In the names of `claim`, and without the failed tests that the other premises imply.
    fn for_reading(&self, mut goal: Goal, claim: &Claim) -> Goal {
        let failed = |it: &&Literal| it.role == Role::Case && !it.premise.holds;
        for literal in goal.literals.clone().iter().filter(failed) {
            let others = goal.premises().filter(|it| **it != literal.premise);
            if Rewriter::new(self.world, others).decide(literal.test()).is_some() {
                goal.literals.retain(|it| it != literal);
            }
        }
        let own_names = Renaming::to_standard(&claim.variables).reversed();
        goal.literals.iter_mut().for_each(|it| it.premise = own_names.premise(&it.premise));
        goal
    }
}

impl Counterexample {
    /// Each variable with its value, as `write` prints it.
    pub fn bindings(&self, notation: &Notation) -> Vec<(crate::syntax::Symbol, String)> {
        let written = |term: &Term| {
            term.value().map_or_else(|| notation.syntax(term).to_string(), ToString::to_string)
        };
        self.values.iter().map(|(variable, term)| (variable.name, written(term))).collect()
    }

    /// The values, and what goes wrong for them.
    pub fn notes(&self, notation: &Notation) -> Vec<String> {
        let values: Vec<_> = self
            .values
            .iter()
            .map(|(variable, term)| format!("{} = {}", variable.name, notation.brief(term)))
            .collect();
        let sides = self.sides.iter().map(|(term, value)| {
            format!(
                "{} is {}",
                notation.brief(term),
                notation.brief(&Term::constant(value.clone()))
            )
        });
        let sides: Vec<_> = sides.collect();
        let notes = [
            (!values.is_empty()).then(|| indented("for example, when", &values.join("\n"))),
            self.failing
                .value()
                .is_none()
                .then(|| indented("this is #false:", &notation.show(&self.failing))),
            (!sides.is_empty()).then(|| indented("because", &sides.join("\n"))),
        ];
        notes.into_iter().flatten().collect()
    }
}
