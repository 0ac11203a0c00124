//! Proof search. Nothing here is trusted: it writes ordinary steps, and the kernel checks them.
//!
//! A proof is a refutation. The claim is denied, the resulting premises are simplified and split
//! into cases (`goal`, `rewrite`, `search`), and what is left goes to induction (`induction`),
//! equality saturation (`saturation`) and lemmas that are guessed and tested (`lemmas`, `testing`).

mod branches;
mod derivation;
mod descent;
mod facts;
mod finish;
mod goal;
mod induction;
mod laws;
mod lemmas;
mod naming;
mod quantities;
mod ranking;
mod recursion;
mod relevance;
mod rewrite;
mod saturation;
mod search;
mod simplify;
mod splitting;
mod strategy;
mod stuck;
mod termination;
mod testing;
mod trace;
mod visited;
mod wording;
mod world;

pub use derivation::{Agreement, Derivation};
pub use descent::is_recognizer;
pub use facts::{Facts, by_opening, evident, soon_proves};
pub use finish::finish;
pub use ranking::{Hint, rankings};
pub use rewrite::polynomial_term;
pub use saturation::{Node, Saturation};
pub use simplify::simplify;
pub use stuck::suggested_lemma;
pub use termination::{Terminating, terminating};
pub use testing::{
    Counterexample, DataKind, Signatures, Thoroughness, Usage, data_kinds, sample_arguments,
};
pub use world::{is_tall, tested};

use rustc_hash::FxHashSet;

use crate::kernel::{Admission, Book, Claim};
use crate::lang::FunctionId;
use crate::lang::expand::Names;
use crate::syntax::{Problem, Symbol};

/// The work that `(auto)` may do by default; about ten seconds' worth.
const DEFAULT_WORK: u64 = 10_000_000;

/// A longer proof is not worth writing out.
const MAX_STEPS: u64 = 1_000_000;

/// What a search may draw on.
pub trait Theory {
    fn book(&self) -> &Book;

    fn names(&self) -> &Names;

    fn admission(&self, function: FunctionId) -> Result<Admission, Problem>;

    /// The latest `most` theorems that may be cited and are `relevant`, oldest first.
    fn theorems(
        &self,
        relevant: &mut dyn FnMut(&Claim) -> bool,
        most: usize,
    ) -> Vec<(Symbol, Claim)>;

    /// The same, for the theorems that could rewrite a term made of `functions`.
    fn theorems_on(&self, functions: &FxHashSet<FunctionId>, most: usize) -> Vec<(Symbol, Claim)> {
        self.theorems(&mut |claim| relevance::may_match(claim, functions), most)
    }

    fn helpers(&self) -> Helpers;
}

/// Functions of the prelude that a search may bring in unasked.
#[derive(Clone, Copy)]
pub struct Helpers {
    pub length: FunctionId,
    pub steps_to_null: FunctionId,
    pub append: FunctionId,
    pub is_list: FunctionId,
    pub count: FunctionId,
    pub every: FunctionId,
}

impl Helpers {
    pub fn new(mut find: impl FnMut(&str) -> FunctionId) -> Helpers {
        let [length, steps_to_null, append, is_list, count, every] =
            ["length", "steps-to-null", "append", "list?", "count", "every"].map(&mut find);
        Helpers { length, steps_to_null, append, is_list, count, every }
    }

    pub fn contains(&self, id: FunctionId) -> bool {
        [self.length, self.steps_to_null, self.append, self.is_list, self.count, self.every]
            .contains(&id)
    }
}

/// A theory in which some functions, and their no-error predicates, are known only by theorems.
pub struct Closing<'a, F> {
    theory: &'a dyn Theory,
    is_closed: F,
}

impl<'a, F: Fn(FunctionId) -> bool> Closing<'a, F> {
    pub fn new(theory: &'a dyn Theory, is_closed: F) -> Self {
        Closing { theory, is_closed }
    }
}

impl<F: Fn(FunctionId) -> bool> Theory for Closing<'_, F> {
    fn book(&self) -> &Book {
        self.theory.book()
    }

    fn names(&self) -> &Names {
        self.theory.names()
    }

    fn admission(&self, function: FunctionId) -> Result<Admission, Problem> {
        match (self.is_closed)(self.book().subject_of_predicate(function).unwrap_or(function)) {
            true => Err(Problem::new(format!(
                "`{}` is left closed here",
                self.book().program()[function].name
            ))),
            false => self.theory.admission(function),
        }
    }

    fn theorems(
        &self,
        relevant: &mut dyn FnMut(&Claim) -> bool,
        most: usize,
    ) -> Vec<(Symbol, Claim)> {
        self.theory.theorems(relevant, most)
    }

    fn helpers(&self) -> Helpers {
        self.theory.helpers()
    }
}
