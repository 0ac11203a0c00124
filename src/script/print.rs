//! Steps that a search found, as syntax.

use super::{Action, Application, Citation, Notation, Phrase, Step};
use crate::syntax::{Datum, Syntax};

impl Notation<'_> {
    pub fn steps(&self, steps: &[Step]) -> Vec<Syntax> {
        let mut printed = Vec::new();
        steps.iter().for_each(|step| self.step(step, &[], &mut printed));
        printed
    }

    /// Prints `step`, moved down by `path`. Only a step with a path of its own can be moved.
    fn step(&self, step: &Step, path: &[u32], into: &mut Vec<Syntax>) {
        let place = |path: &[u32]| {
            Syntax::list(path.iter().map(|&position| Datum::Integer(position.into()).into()))
        };
        let block = |keyword, head: Vec<Syntax>, steps| {
            Syntax::form(keyword, head.into_iter().chain(self.steps(steps)))
        };
        let local = |keyword, term: Option<&Phrase>| {
            Syntax::form(keyword, [place(path)].into_iter().chain(term.map(|it| self.phrase(it))))
        };
        into.push(match &step.action {
            Action::At(more, steps) => {
                let path = [path, more].concat();
                let movable = |step: &Step| {
                    use Action::*;
                    matches!(step.action, At(..) | Rewrite(_) | Compute(_) | Ring(_) | Absurd(_))
                };
                if steps.iter().all(movable) && (steps.len() == 1 || path.len() <= 3) {
                    return steps.iter().for_each(|step| self.step(step, &path, into));
                }
                block("at", vec![place(&path)], steps)
            }
            Action::Rewrite(application) => {
                Syntax::list([place(path), self.application(application)])
            }
            Action::Compute(term) => local("compute", term.as_ref()),
            Action::Ring(term) => local("ring", Some(term)),
            Action::Absurd(term) => local("absurd", term.as_ref()),
            Action::Know(application, steps) => {
                block("know", vec![self.application(application)], steps)
            }
            Action::Restate(term, steps) => block("restate", vec![self.phrase(term)], steps),
            Action::Show(Some(test), steps) => block("show", vec![self.phrase(test)], steps),
            Action::Show(None, steps) => block("by-contradiction", Vec::new(), steps),
            Action::Linear(goal, summands) => {
                let summands = summands.iter().map(|(coefficient, factors)| {
                    let factors = factors.iter().map(|factor| self.phrase(factor));
                    Syntax::list(
                        [Datum::Integer(coefficient.clone()).into()].into_iter().chain(factors),
                    )
                });
                Syntax::form("linear", [self.phrase(goal)].into_iter().chain(summands))
            }
            Action::Have { name, variables, claim, steps } => {
                let inner = self.over(variables);
                let names =
                    [*name].into_iter().chain(variables.iter().map(|variable| variable.name));
                let head = [Syntax::list(names.map(Syntax::symbol)), inner.phrase(claim)];
                Syntax::form("have", head.into_iter().chain(inner.steps(steps)))
            }
            Action::Induct(target) => Syntax::form("induct", [self.phrase(target)]),
            Action::InductOn(name, measure) => Syntax::form(
                "induct-on",
                [Syntax::symbol(*name)].into_iter().chain(measure.iter().map(|it| self.phrase(it))),
            ),
            Action::Split(_)
            | Action::Use(_)
            | Action::Generalize(..)
            | Action::Inside(..)
            | Action::Together(_)
            | Action::Auto(..)
            | Action::Simplify => {
                unreachable!("only people write these steps")
            }
        });
    }

    /// One line for a step that a search found, without the steps inside it.
    pub fn heading(&self, step: &Step) -> String {
        let mut step = step.clone();
        if let Action::Know(_, steps)
        | Action::Restate(_, steps)
        | Action::Show(_, steps)
        | Action::Have { steps, .. } = &mut step.action
        {
            *steps = [].into();
        }
        self.steps(&[step]).iter().map(Syntax::to_string).collect()
    }

    fn phrase(&self, phrase: &Phrase) -> Syntax {
        match phrase {
            Phrase::Term(term) | Phrase::Plain(term) => self.syntax(term),
            Phrase::Written(_) => unreachable!("written steps keep their own text"),
        }
    }

    pub(super) fn citation(&self, citation: Citation) -> Syntax {
        match citation {
            Citation::Axiom(name) => self.global(name),
            Citation::Function(id) => Syntax::symbol(self.function_name(id)),
            // A curried instance is named by its own text.
            Citation::Name(name) => {
                match crate::syntax::read(Default::default(), name.as_str()).as_deref() {
                    Ok([instance]) if name.as_str().starts_with('(') => instance.clone(),
                    _ => Syntax::symbol(self.as_written(name)),
                }
            }
        }
    }

    pub(super) fn application(&self, application: &Application) -> Syntax {
        let name = self.citation(application.rule);
        match &application.arguments {
            None => name,
            Some(arguments) => {
                Syntax::list([name].into_iter().chain(arguments.iter().map(|it| self.phrase(it))))
            }
        }
    }
}
