//! Steps, whether a person wrote them or a search found them.

use std::sync::Arc;

use dashu_int::IBig;

use crate::kernel::{Book, Sort, Term, Variable};
use crate::lang::{Function, FunctionId};
use crate::resolve::term_of;
use crate::syntax::{Problem, Span, Symbol};

pub type Steps = Arc<[Step]>;

#[derive(Clone, Debug)]
pub struct Step {
    pub action: Action,
    /// `None` for a step that a search found.
    pub span: Option<Span>,
}

/// Each acts at the focus. A fact lasts until the steps around it end.
#[derive(Clone, Debug)]
pub enum Action {
    /// Runs steps at a path below the focus. Positions count from 1.
    At(Vec<u32>, Steps),
    Rewrite(Application),
    Compute(Option<Phrase>),
    Ring(Phrase),
    Absurd(Option<Phrase>),
    Split(Phrase),
    Use(Application),
    Know(Application, Steps),
    Restate(Phrase, Steps),
    /// Learns a test, or with `None` the focus, by refuting its opposite.
    Show(Option<Phrase>, Steps),
    /// A goal and its summands. One with no factors stands for the goal's opposite.
    Linear(Phrase, Vec<(IBig, Vec<Phrase>)>),
    /// A lemma for the rest of the proof. A written claim is a function of its variables.
    Have {
        name: Symbol,
        variables: Vec<Variable>,
        claim: Phrase,
        steps: Steps,
    },
    /// Proves the claim with a new variable for a term, by all the steps that follow.
    Generalize(Phrase, Symbol, Steps),
    Induct(Phrase),
    InductOn(Symbol, Vec<Phrase>),
    /// Runs steps on the body of the `lambda` at the focus, with these names for its parameters.
    Inside(Vec<Symbol>, Steps),
    /// Lemmas that are proved by one induction.
    Together(Vec<Fellow>),
    /// A search, which opens none of these functions.
    Auto(Limits, Arc<[FunctionId]>),
    Simplify,
}

/// One of the lemmas of [`Action::Together`]. Its claim is a function of its variables.
#[derive(Clone, Debug)]
pub struct Fellow {
    pub name: Symbol,
    pub claim: Phrase,
    pub measure: Vec<Phrase>,
    pub steps: Steps,
}

/// A term in a step. A written one is read when the step runs and its sort is known.
#[derive(Clone, Debug)]
pub enum Phrase {
    Term(Term),
    /// Read without knowing its variables' sorts, and so as if all were data.
    Plain(Term),
    /// A function of the variables in scope.
    Written(Arc<Result<Function, Problem>>),
}

#[derive(Clone, Debug)]
pub struct Application {
    pub rule: Citation,
    /// `None` to find them by matching.
    pub arguments: Option<Vec<Phrase>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Citation {
    Name(Symbol),
    Axiom(&'static str),
    Function(FunctionId),
}

/// How hard `(auto)` may try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Work, in percent of the default.
    pub effort: u64,
    /// How deeply inductions may nest; 0 forbids induction.
    pub depth: u32,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { effort: 100, depth: 4 }
    }
}

impl From<Action> for Step {
    fn from(action: Action) -> Step {
        Step { action, span: None }
    }
}

impl From<&Term> for Phrase {
    fn from(term: &Term) -> Phrase {
        Phrase::Term(term.clone())
    }
}

impl Phrase {
    /// The term, where the phrase's variables are named as `variables` are.
    pub fn read(&self, book: &Book, variables: &[Variable], sort: Sort) -> Result<Term, Problem> {
        match self {
            Phrase::Term(term) => Ok(term.clone()),
            Phrase::Plain(term) => {
                let functions = variables.iter().filter(|it| it.sort != Sort::Data);
                let (as_data, meant): (Vec<_>, Vec<_>) = functions
                    .map(|&it| (Variable { sort: Sort::Data, ..it }, Term::variable(it)))
                    .unzip();
                Ok(if meant.is_empty() { term.clone() } else { term.substitute(&as_data, &meant) })
            }
            Phrase::Written(written) => {
                term_of(written.as_ref().as_ref().map_err(Problem::clone)?, book, variables, sort)
            }
        }
    }
}
