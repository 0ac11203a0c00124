//! Proving things at the end of a unit, which may grow between one proof and the next.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::admission::{Implicits, Resolved};
use super::findings::{Findings, Recall};
use super::site::Site;
use super::{Checker, Memory, Options, Unit};
use crate::auto::Hint;
use crate::kernel::{Book, Safety};
use crate::lang::FunctionId;
use crate::syntax::Problem;

pub struct Session {
    memory: Arc<Memory>,
    resolved: FxHashMap<FunctionId, Result<Resolved, Problem>>,
    /// The unasked totality proofs so far.
    pub implicit: Implicits,
    /// Why new functions are expected to end.
    pub hints: FxHashMap<FunctionId, Hint>,
}

impl Session {
    pub fn new(unit: &Unit) -> Session {
        Session::with(Memory::new(unit))
    }

    fn with(memory: Memory) -> Session {
        let (resolved, implicit, hints) = Default::default();
        Session { memory: Arc::new(memory), resolved, implicit, hints }
    }

    pub fn checker<'u>(&self, unit: &'u Unit) -> Checker<'u> {
        self.checker_with(unit, Options { auto: true })
    }

    pub fn checker_with<'u>(&self, unit: &'u Unit, options: Options) -> Checker<'u> {
        Checker { unit, options, memory: self.memory.clone() }
    }

    /// A session that does not repeat the searches in `findings`, and adds its own to them.
    pub fn remembering(unit: &Unit, findings: Arc<Findings>) -> Session {
        Session::with(Memory {
            findings: Arc::new(Recall::new(findings, unit)),
            ..Memory::new(unit)
        })
    }

    /// For `unit` after [`Unit::replace_declaration`], which gave the `edited` place.
    pub fn after_edit(&self, unit: &Unit, edited: usize) -> Session {
        Session::with(self.memory.after_edit(unit, edited))
    }

    /// So that `function` is admitted anew, by a hint.
    pub fn forget(&mut self, book: &Book, function: FunctionId) {
        self.resolved.remove(&function);
        if let Some(Safety::Predicate(predicate)) = book.safety(function) {
            self.resolved.remove(&predicate);
        }
    }

    pub fn with_site<T>(&mut self, unit: &Unit, task: impl FnOnce(&Site) -> T) -> T {
        let checker = self.checker(unit);
        let site = Site {
            optimizing: Some(&self.hints),
            resolved: std::mem::take(&mut self.resolved).into(),
            implicit: std::mem::take(&mut self.implicit).into(),
            ..Site::new(&checker, unit.declarations.len(), &unit.names)
        };
        let result = task(&site);
        (self.resolved, self.implicit) = (site.resolved.into_inner(), site.implicit.into_inner());
        result
    }
}
