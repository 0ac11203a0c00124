//! Telling the user where a search got stuck, and what is false.

use super::Counterexample;
use super::goal::{Goal, Role};
use super::rewrite::Rewriter;
use super::search::Prover;
use super::world::reachable;
use crate::kernel::{Claim, Premise, Term};
use crate::lang::Primitive::*;
use crate::script::{Limits, Notation, indented, premise_term};
use crate::syntax::Problem;

/// `x`, if `term` is `(+ 0 x)`, and a term that is plainly an integer as it is.
fn read_as_number(term: &Term) -> Option<&Term> {
    match term.operands(Add) {
        Some([zero, number]) if *zero == Term::integer(0) => Some(number),
        _ => term.is_polynomial().then_some(term),
    }
}

/// A premise as people write it.
fn natural_form(premise: &Premise) -> Term {
    match (premise.test.op(), premise.test.arguments()) {
        (Some(Less), [a, b]) if !premise.holds => Term::primitive(AtLeast, [a, b]),
        (Some(Equal), [a, b])
            if let (Some(a), Some(b)) = (read_as_number(a), read_as_number(b)) =>
        {
            premise_term(&Premise::new(&Term::primitive(SameNumber, [a, b]), premise.holds))
        }
        (Some(Equal), [list, end]) if *end == Term::null() => {
            premise_term(&Premise::new(&Term::primitive(IsNull, [list]), premise.holds))
        }
        _ => premise_term(premise),
    }
}

fn describe(goal: &Goal, notation: &Notation) -> String {
    let mut literals = goal.literals.clone();
    for literal in &goal.literals {
        let Some([number]) = literal
            .test()
            .operands(IsInteger)
            .filter(|_| literal.premise.holds && literal.role != Role::Conclusion)
        else {
            continue;
        };
        let bound = Premise::new(&Term::less(number, &Term::integer(0)), false);
        if literals.extract_if(.., |it| it.premise == bound && it.role != Role::Conclusion).count()
            > 0
        {
            literals
                .iter_mut()
                .filter(|it| *it == literal)
                .for_each(|it| it.premise.test = Term::primitive(IsNatural, [number]));
        }
    }
    let conclusion = literals
        .iter()
        .rposition(|it| it.role == Role::Conclusion)
        .map(|place| literals.remove(place));
    let list = |heading: &str, induction: bool| {
        let own = literals.iter().filter(|it| (it.role == Role::Induction) == induction);
        let mut lines: Vec<_> =
            own.clone().take(16).map(|it| notation.show(&natural_form(&it.premise))).collect();
        lines.extend(own.count().checked_sub(17).map(|more| format!("... and {} more", more + 1)));
        (!lines.is_empty()).then(|| indented(heading, &lines.join("\n")))
    };
    let show = conclusion.map_or_else(
        || "show that these cannot all hold".into(),
        |it| indented("show", &notation.show(&natural_form(&it.premise.negated()))),
    );
    let parts = [list("given", false), list("and, by induction,", true), Some(show)];
    parts.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

impl Prover<'_, '_> {
    /// With `limits`, those of a written step, it ends with advice on steps.
    pub fn stuck_problem(&self, claim: &Claim, limits: Option<Limits>) -> Problem {
        let world = self.world;
        let notation = Notation::new(world.book.program(), world.theory.names(), &claim.variables);
        let mut problem = Problem::new("the search found no proof");
        if let Some(mut goal) = self.stuck.take().filter(|it| !it.literals.is_empty()) {
            for literal in
                goal.literals.clone().iter().filter(|it| it.role == Role::Case && !it.premise.holds)
            {
                let others = goal.premises().filter(|it| **it != literal.premise);
                if Rewriter::new(world, others).decide(literal.test()).is_some() {
                    goal.literals.retain(|it| it != literal);
                }
            }
            problem = problem.note(indented(
                "the simplest case that it could not settle:",
                &describe(&goal, &notation),
            ));
        }
        let mut closed = reachable(world.book, [&claim.term])
            .into_iter()
            .filter_map(|id| world.theory.admission(id).err());
        if let Some(cause) = closed.next() {
            problem.labels.extend(cause.labels);
            problem = problem.note(format!("{}, so the search could not open it", cause.message));
            problem.notes.extend(cause.notes);
            return problem;
        }
        for id in reachable(world.book, [&claim.term])
            .into_iter()
            .filter(|&id| world.is_recursive(id))
            .take(50)
        {
            if let Some(function) = world.openable(id).filter(|it| !it.ranking.guard.is(true)) {
                let guard =
                    notation.over(&function.definition.parameters).brief(&function.ranking.guard);
                problem = problem.note(format!(
                    "`{}` is known to end, and so opens, only where {guard}",
                    notation.function_name(id)
                ));
            }
        }
        let Some(limits) = limits else { return problem };
        problem.note(match world.budget.left() * 4 < super::DEFAULT_WORK / 100 * limits.effort {
            true => format!(
                "prove a lemma first, steer with (induct ...), (use ...) or (generalize ...),\nor allow more work with (auto (effort {}))",
                limits.effort * 4
            ),
            false => "prove a lemma first, or steer with (induct ...), (use ...) or (generalize ...)".into(),
        })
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
