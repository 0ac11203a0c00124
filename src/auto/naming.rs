//! Standard names for variables, so that no verdict depends on the user's.
//!
//! The simplifier orders terms by their hashes: to sort a sum, to orient an equation, to choose
//! between two splits. A hash depends on the names in the term. So `(modulo (* crates box) box)` is
//! searched as `(modulo (* y x) x)`, whatever its variables are called, and the steps that are
//! found are translated back.

use super::trace::Trace;
use crate::kernel::{Claim, Premise, Sort, Substitution, Term, Variable};
use crate::script::{Action, Application, Phrase, Step, Steps, terms_of};
use crate::syntax::Symbol;

/// `x`, `y`, `z` and so on by position, with `f`, `g`, `h` for functions.
pub fn standard(variables: &[Variable]) -> Vec<Variable> {
    let rename = |(index, variable): (usize, &Variable)| {
        let letters = if variable.sort == Sort::Data { "xyzuvw" } else { "fghpqr" };
        let name = match letters.get(index..=index) {
            Some(letter) => Symbol::new(letter),
            None => Symbol::new(&format!("{}{index}", &letters[..1])),
        };
        Variable { name, sort: variable.sort }
    };
    variables.iter().enumerate().map(rename).collect()
}

/// Puts each of some variables for another, all at once.
#[derive(Clone)]
pub struct Renaming {
    old: Vec<Variable>,
    new: Vec<Term>,
}

impl Renaming {
    /// From `variables` to their standard names.
    pub fn to_standard(variables: &[Variable]) -> Renaming {
        Renaming { old: variables.to_vec(), new: terms_of(&standard(variables)) }
    }

    pub fn reversed(&self) -> Renaming {
        Renaming { old: self.variables(&self.old), new: terms_of(&self.old) }
    }

    pub fn term(&self, term: &Term) -> Term {
        term.substitute(&self.old, &self.new)
    }

    pub fn terms(&self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|it| self.term(it)).collect()
    }

    pub fn variables(&self, variables: &[Variable]) -> Vec<Variable> {
        self.terms(&terms_of(variables)).iter().filter_map(Term::as_variable).collect()
    }

    pub fn premise(&self, premise: &Premise) -> Premise {
        Premise::new(&self.term(&premise.test), premise.holds)
    }

    pub fn claim(&self, claim: &Claim) -> Claim {
        Claim { variables: self.variables(&claim.variables), term: self.term(&claim.term) }
    }

    /// For the steps that a search writes, apart from its lemmas, which have variables of their own.
    pub fn steps(&self, steps: &[Step]) -> Steps {
        StepRenamer(Substitution::new(&self.old, &self.new)).steps(steps)
    }
}

/// Runs `search` on `claim` in standard names, and gives its steps in the claim's own.
pub fn in_standard_names(
    claim: &Claim,
    search: impl FnOnce(&Claim) -> Option<Trace>,
) -> Option<Trace> {
    let renaming = Renaming::to_standard(&claim.variables);
    Some(search(&renaming.claim(claim))?.renamed(renaming.reversed()))
}

struct StepRenamer<'a>(Substitution<'a>);

impl StepRenamer<'_> {
    fn steps(&mut self, steps: &[Step]) -> Steps {
        steps.iter().map(|step| self.action(&step.action).into()).collect()
    }

    fn action(&mut self, action: &Action) -> Action {
        match action {
            Action::At(path, steps) => Action::At(path.clone(), self.steps(steps)),
            Action::Rewrite(application) => Action::Rewrite(self.application(application)),
            Action::Compute(term) => Action::Compute(term.as_ref().map(|it| self.phrase(it))),
            Action::Ring(term) => Action::Ring(self.phrase(term)),
            Action::Absurd(term) => Action::Absurd(term.as_ref().map(|it| self.phrase(it))),
            Action::Know(application, steps) => {
                Action::Know(self.application(application), self.steps(steps))
            }
            Action::Restate(term, steps) => Action::Restate(self.phrase(term), self.steps(steps)),
            Action::Show(test, steps) => {
                Action::Show(test.as_ref().map(|it| self.phrase(it)), self.steps(steps))
            }
            Action::Linear(goal, summands) => {
                let summands = summands
                    .iter()
                    .map(|(coefficient, factors)| (coefficient.clone(), self.phrases(factors)))
                    .collect();
                Action::Linear(self.phrase(goal), summands)
            }
            Action::Induct(call) => Action::Induct(self.phrase(call)),
            Action::InductOn(name, measure) => Action::InductOn(*name, self.phrases(measure)),
            other => other.clone(),
        }
    }

    fn application(&mut self, application: &Application) -> Application {
        let arguments = application.arguments.as_ref().map(|it| self.phrases(it));
        Application { rule: application.rule, arguments }
    }

    fn phrases(&mut self, phrases: &[Phrase]) -> Vec<Phrase> {
        phrases.iter().map(|it| self.phrase(it)).collect()
    }

    fn phrase(&mut self, phrase: &Phrase) -> Phrase {
        match phrase {
            Phrase::Term(term) => Phrase::Term(self.0.apply(term)),
            other => other.clone(),
        }
    }
}
