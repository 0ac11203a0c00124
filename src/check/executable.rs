//! What running a unit does.

use super::Unit;
use crate::kernel::Linked;
use crate::lang::{Executable, Expr, ExprKind, Function, FunctionId, Origin, Slot, Value};
use crate::syntax::Symbol;

impl Unit {
    /// The user's top-level functions, apart from those that only state a claim.
    pub fn program_functions(&self) -> Vec<FunctionId> {
        let states = |it: &&super::Declaration| {
            matches!(
                it.kind,
                super::Kind::Assure(_) | super::Kind::Assume(_) | super::Kind::Rewrite(_)
            )
        };
        let claims: rustc_hash::FxHashSet<_> =
            self.declarations.iter().filter(states).map(|it| it.function).collect();
        self.own(Origin::Defined).filter(|id| !claims.contains(id)).collect()
    }

    pub fn own_declarations(&self) -> &[super::Declaration] {
        &self.declarations[self.first_own..]
    }

    pub fn own(&self, origin: Origin) -> impl Iterator<Item = FunctionId> {
        let program = self.book.program();
        program
            .ids()
            .take(self.first_added)
            .filter(move |&id| program[id].origin == origin && !program[id].built_in)
    }

    /// The user's top-level values and expressions, in the order in which they are written.
    pub fn executable(&self, linked: &Linked) -> Executable {
        let mut program = linked.program().clone();
        let position = |id| self.expander.positions[&id];
        let mut entries: Vec<_> = self.expressions.iter().map(|&id| (position(id), id)).collect();
        for id in self.own(Origin::Constant) {
            // A definition is evaluated, since it may fail, but prints nothing.
            let span = program[id].span;
            let parts = vec![
                Expr::new(ExprKind::Call(id), Vec::new(), span),
                Expr::constant(Value::list([Value::values_tag()]), span),
            ];
            let body = Expr::new(ExprKind::Let(Slot(0)), parts, span);
            let entry = program.add(Function {
                name: Symbol::new("top"),
                ..Function::anonymous(vec![Symbol::new("_")], 0, body)
            });
            entries.push((position(id), entry));
        }
        entries.sort_unstable();
        let entries = entries.into_iter().map(|(_, id)| id).collect();
        Executable { program, entries, exported: Vec::new() }
    }
}
