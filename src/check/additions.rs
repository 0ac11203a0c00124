//! What the optimizer adds to a unit: libraries, functions of the prelude, and new definitions.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Unit;
use super::gather::{Form, Gathered, Layer};
use crate::kernel::Opaque;
use crate::lang::FunctionId;
use crate::resolve::Resolver;
use crate::syntax::{Problem, Symbol, Syntax};

impl Unit {
    /// Reads the unit again, with an import of these libraries at its head, unless that fails.
    pub fn import(&mut self, libraries: &[&str]) {
        let names = libraries.iter().map(|it| Syntax::form("prove", [Syntax::word(it)]));
        let syntax = Syntax::form("import", names);
        let import = Form::of_proof(syntax);
        let gathered = Gathered {
            sources: self.sources.clone(),
            files: self.files.clone(),
            forms: [import].into_iter().chain(self.forms.iter().cloned()).collect(),
            ..Gathered::default()
        };
        let Ok(mut unit) = Unit::expand(gathered, self.expander.foresight()) else { return };
        let kept: FxHashSet<_> =
            self.expressions.iter().map(|&id| self.book.program()[id].span).collect();
        unit.expressions.retain(|&id| kept.contains(&unit.book.program()[id].span));
        *self = Unit { warnings: std::mem::take(&mut self.warnings), ..unit };
    }

    fn grow<T>(&mut self, grow: impl FnOnce(&mut Resolver) -> T) -> T {
        let first = self.book.program().functions.len();
        let result = grow(&mut Resolver { expander: &mut self.expander, book: &mut self.book });
        if self.book.program().functions.len() > first {
            Arc::make_mut(&mut self.names).learn(self.book.program(), first);
        }
        result
    }

    /// A function of the prelude, with its no-error predicate.
    pub fn demand(&mut self, name: &str) -> FunctionId {
        self.grow(|it| {
            let id = it.expander.demand(Symbol::new(name)).expect("it is in the prelude");
            it.derive_safety(id).map(|()| id).expect("it is in the logic")
        })
    }

    /// Adds top-level definitions.
    pub fn define(&mut self, forms: &[Syntax]) -> Result<(), Vec<Problem>> {
        let module = self.modules[&Layer::Proofs];
        self.grow(|it| {
            let defined = it.expander.define(module, forms);
            defined.and(it.settle())
        })
    }

    pub fn derive_safety(&mut self, id: FunctionId) -> Result<(), Opaque> {
        self.grow(|it| it.derive_safety(id))
    }
}
