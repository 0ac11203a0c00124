//! What a proof can see from its place in the file.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::admission::{Implicit, Resolved};
use super::{Checker, Kind, Unit};
use crate::kernel::{Admission, Book, Proof, Rule, Theorem};
use crate::lang::FunctionId;
use crate::lang::expand::Names;
use crate::script::{Context, Failure, Search, Steps};
use crate::syntax::{Problem, Symbol};

/// The places of the declarations on each subject, in order.
#[derive(Default)]
pub(super) struct Index {
    theorems: FxHashMap<Subject, Vec<usize>>,
    /// By the rank of the group.
    pub totals: FxHashMap<usize, Vec<usize>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Subject {
    Predicate(FunctionId),
    Instance(Symbol),
}

impl Index {
    pub fn new(unit: &Unit) -> Index {
        let mut index = Index::default();
        for (place, declaration) in unit.declarations.iter().enumerate() {
            let places = match declaration.kind {
                Kind::Total { .. } => {
                    index.totals.entry(unit.book.rank(declaration.function)).or_default()
                }
                _ if declaration.title == declaration.name => {
                    index.theorems.entry(Subject::Predicate(declaration.function)).or_default()
                }
                _ => index.theorems.entry(Subject::Instance(declaration.title)).or_default(),
            };
            places.push(place);
        }
        index
    }
}

pub(super) struct Site<'c> {
    pub checker: &'c Checker<'c>,
    /// Only the declarations before this one are visible.
    pub place: usize,
    pub names: &'c Names,
    /// A function whose totality is being attempted unasked; only what it calls may be admitted.
    pub admitting: Option<FunctionId>,
    pub resolved: RefCell<FxHashMap<FunctionId, Result<Resolved, Problem>>>,
    /// The unasked totality proofs that were drawn on, each after those it needs.
    pub implicit: RefCell<Vec<Arc<Implicit>>>,
}

impl<'c> Site<'c> {
    pub fn new(checker: &'c Checker<'c>, place: usize, names: &'c Names) -> Self {
        Site {
            checker,
            place,
            names,
            admitting: None,
            resolved: Default::default(),
            implicit: Default::default(),
        }
    }
}

impl Context for Site<'_> {
    fn book(&self) -> &Book {
        &self.checker.unit.book
    }

    fn names(&self) -> &Names {
        self.names
    }

    fn theorem(&self, name: Symbol) -> Option<Result<Theorem, Problem>> {
        let subject = self.names.function(name).map_or(Subject::Instance(name), Subject::Predicate);
        let places = self.checker.index.theorems.get(&subject)?;
        let span = |place: usize| self.checker.unit.declarations[place].span;
        let earlier = places.iter().copied().filter(|&place| place < self.place);
        if let Some(theorem) =
            earlier.clone().rev().find_map(|place| self.checker.outcome(place).theorem.clone())
        {
            return Some(Ok(theorem));
        }
        Some(Err(match earlier.max() {
            Some(place) => Problem::new(format!("this cites `{name}`, which is not proved"))
                .label(span(place), "its proof failed"),
            None if places[0] == self.place => {
                Problem::new(format!("the proof of `{name}` cannot cite `{name}`"))
                    .note("to assume the claim for smaller arguments, start with (induct ...)")
            }
            None => Problem::new(format!(
                "`{name}` is declared later, and a proof may cite only what comes before it"
            ))
            .label(span(places[0]), "declared here"),
        }))
    }

    fn admission(&self, function: FunctionId) -> Result<Admission, Problem> {
        self.resolve(function).map(|resolved| resolved.admission)
    }

    fn search(
        &self,
        _search: Search,
        proof: &Proof,
        _lemmas: &[(Symbol, Rule)],
    ) -> Result<Steps, Failure> {
        if proof.focus().is(true) {
            return Ok([].into());
        }
        Err(Problem::new("this proof has no steps, and search is off").into())
    }
}
