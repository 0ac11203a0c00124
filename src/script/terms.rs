//! Operations on terms that the kernel does not need.

use rustc_hash::FxHashMap;

use crate::kernel::{Head, Term};

impl Term {
    /// Where paths find argument `index`. They count as the source reads, so a `lambda`'s body is 2.
    pub fn position(&self, index: usize) -> u32 {
        if let Head::Lambda(_) = self.head() { 2 } else { index as u32 + 1 }
    }

    pub fn index_at(&self, position: u32) -> Option<usize> {
        (0..self.arguments().len()).find(|&index| self.position(index) == position)
    }

    /// With `new` for every occurrence of `old`.
    pub fn replace(&self, old: &Term, new: &Term) -> Term {
        self.replace_all(&mut [(old.clone(), new.clone())].into_iter().collect())
    }

    /// With each key of `replacements` replaced, outermost first. The map grows as a memo.
    pub fn replace_all(&self, replacements: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(new) = replacements.get(self) {
            return new.clone();
        }
        let result = self.map_arguments(|argument| argument.replace_all(replacements));
        if self.size() > 8 {
            replacements.insert(self.clone(), result.clone());
        }
        result
    }
}
