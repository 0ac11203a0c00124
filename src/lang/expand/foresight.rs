//! What must be known of a program before the place that shows it is reached.
//!
//! `(define (f) 1)` is a function, unless `(set! f ...)` turns up later, perhaps out of a macro. So
//! an expansion takes note of such things, and if it has met any that it did not foresee, the loader
//! throws it away and expands again. A program that has none is expanded once.

use rustc_hash::FxHashSet;

use super::Expander;
use crate::lang::FunctionId;
use crate::syntax::{Span, Symbol};

#[derive(Clone, Default, PartialEq)]
pub struct Foresight {
    /// The variables that are assigned or defined again, by their names and where those are bound.
    pub(super) assigned: FxHashSet<(Symbol, Span)>,
    /// The internal values that are needed before they are defined, and must be kept in a cell.
    pub(super) kept: FxHashSet<Span>,
    /// The record types that are the parent of another.
    pub(super) extended: FxHashSet<Symbol>,
    pub(super) updates_vectors: bool,
    /// Whether a declaration speaks of characters, strings or vectors, and so needs their library.
    pub proves_of_text: bool,
}

impl Expander {
    pub fn foreseeing(foresight: Foresight) -> Expander {
        Expander { foreseen: foresight.clone(), noticed: foresight, ..Expander::default() }
    }

    pub fn foresight(&self) -> Foresight {
        self.foreseen.clone()
    }

    /// What to expand again with, if this expansion has met something that it did not foresee.
    /// Only a function that `is_in_logic` may compute an early value anew for each use.
    pub fn hindsight(
        &self,
        is_in_logic: impl Fn(FunctionId) -> bool,
        proves_of_text: bool,
    ) -> Option<Foresight> {
        let mut noticed = self.noticed.clone();
        noticed.proves_of_text |= proves_of_text;
        for (span, thunk) in &self.delays {
            if !self.owners.get(thunk).is_some_and(|&owner| is_in_logic(owner)) {
                noticed.kept.insert(*span);
            }
        }
        (noticed != self.foreseen).then_some(noticed)
    }
}
