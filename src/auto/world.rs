//! What every part of one search shares: the functions, the rules, and the budget.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Theory;
use super::recursion::Recursion;
use super::rewrite::Rules;
use crate::kernel::{Book, Definition, Term};
use crate::lang::FunctionId;

/// Counts work, not time, so that a verdict is the same on every machine. A unit is about a
/// microsecond.
pub struct Budget {
    spent: Cell<u64>,
    limit: Cell<u64>,
}

impl Budget {
    pub fn new(limit: u64) -> Budget {
        Budget { spent: Cell::new(0), limit: Cell::new(limit) }
    }

    pub fn spend(&self, work: u64) {
        crate::work::checkpoint();
        self.spent.set(self.spent.get().saturating_add(work));
    }

    pub fn left(&self) -> u64 {
        self.limit.get().saturating_sub(self.spent.get())
    }

    pub fn is_spent(&self) -> bool {
        self.left() == 0
    }

    /// Leaves just `work`, whatever was left.
    pub fn renew(&self, work: u64) {
        self.limit.set(self.spent.get().saturating_add(work));
    }

    /// Runs `task` with at most `share` of what is left.
    pub fn within<T>(&self, share: u64, task: impl FnOnce() -> T) -> T {
        let outer =
            self.limit.replace(self.spent.get().saturating_add(share).min(self.limit.get()));
        let result = task();
        self.limit.set(outer);
        result
    }
}

pub struct World<'w> {
    pub book: &'w Book,
    pub theory: &'w dyn Theory,
    pub budget: Budget,
    pub rules: RefCell<Rules>,
    /// Recursive calls to open whether or not their tests are decided.
    pub forced: RefCell<FxHashSet<Term>>,
    /// Calls that stay closed, as do all others with the same constant arguments.
    pub held: RefCell<Vec<Term>>,
    /// If set, no other function opens, nor the no-error predicate of any other.
    pub only: Option<RefCell<FxHashSet<FunctionId>>>,
    /// Whether a closed call is computed even if its function [`is_tall`].
    pub computes_tall: bool,
    /// The closed terms that could not be computed, and the work of trying.
    pub too_costly: RefCell<FxHashMap<Term, u64>>,
    definitions: RefCell<FxHashMap<FunctionId, Option<&'w Definition>>>,
    recursions: RefCell<FxHashMap<FunctionId, Rc<Recursion>>>,
}

impl<'w> World<'w> {
    pub fn new(theory: &'w dyn Theory, work: u64) -> World<'w> {
        let (book, budget) = (theory.book(), Budget::new(work));
        World {
            book,
            theory,
            budget,
            rules: RefCell::new(Rules::default()),
            forced: RefCell::default(),
            held: RefCell::default(),
            only: None,
            computes_tall: true,
            too_costly: RefCell::default(),
            definitions: RefCell::default(),
            recursions: RefCell::default(),
        }
    }

    fn is_left_closed(&self, id: FunctionId) -> bool {
        let subject = self.book.subject_of_predicate(id).unwrap_or(id);
        self.only.as_ref().is_some_and(|only| !only.borrow().contains(&subject))
    }

    /// Where `id` may be opened. This costs much less than to work out how.
    pub fn guard(&self, id: FunctionId) -> Option<Term> {
        if self.is_left_closed(id) {
            return None;
        }
        Some(self.theory.admission(id).ok()?.guard().clone())
    }

    /// The definition of `id`, if proofs may open it.
    pub fn openable(&self, id: FunctionId) -> Option<&'w Definition> {
        if self.is_left_closed(id) {
            return None;
        }
        if let Some(&known) = self.definitions.borrow().get(&id) {
            return known;
        }
        let found = self.theory.admission(id).ok().and(self.book.definition(id).ok());
        self.definitions.borrow_mut().insert(id, found);
        found
    }

    /// How `id` recurs, if it does, and if proofs may open it.
    pub fn recursion(&self, id: FunctionId) -> Option<Rc<Recursion>> {
        let definition = self.openable(id).filter(|_| self.is_recursive(id))?;
        if let Some(known) = self.recursions.borrow().get(&id) {
            return Some(known.clone());
        }
        let admission = self.theory.admission(id).ok()?;
        let recursion = Rc::new(Recursion::of(self.book, definition, admission.ranking()));
        self.recursions.borrow_mut().insert(id, recursion.clone());
        Some(recursion)
    }

    pub fn is_recursive(&self, id: FunctionId) -> bool {
        self.book.group(id).recursive
    }

    pub fn is_recursive_call(&self, term: &Term) -> bool {
        term.callee().is_some_and(|id| self.is_recursive(id))
    }
}

/// Whether `id` stands on a longer chain of calls than most programs have. To run each link of such
/// a chain takes a time that grows with its square, so that is a last resort.
pub fn is_tall(book: &Book, id: FunctionId) -> bool {
    const TALL: u32 = 32;
    book.height(id) > TALL
}

/// The functions in `terms` and in their definitions, callees first. Of very many, only the
/// nearest, so that a search costs no more in a large program.
pub fn reachable<'t>(book: &Book, terms: impl IntoIterator<Item = &'t Term>) -> Vec<FunctionId> {
    nearest(book, terms, 150)
}

/// Those that tests of `term` take their constants and guards from.
pub fn tested(book: &Book, term: &Term) -> Vec<FunctionId> {
    nearest(book, [term], 40)
}

fn nearest<'t>(
    book: &Book,
    terms: impl IntoIterator<Item = &'t Term>,
    most: usize,
) -> Vec<FunctionId> {
    let mut pending: std::collections::VecDeque<_> =
        terms.into_iter().flat_map(Term::subterms).filter_map(Term::callee).collect();
    let mut seen = FxHashSet::default();
    while let Some(id) = pending.pop_front().filter(|_| seen.len() < most) {
        if seen.insert(id)
            && let Ok(definition) = book.definition(id)
        {
            pending.extend(definition.body.subterms().filter_map(Term::callee));
        }
    }
    let mut found: Vec<_> = seen.into_iter().collect();
    found.sort_by_key(|&id| (book.rank(id), id));
    found
}
