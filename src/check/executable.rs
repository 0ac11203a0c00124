//! What running a unit does.

use super::Unit;
use crate::kernel::Linked;
use crate::lang::{Executable, Expr, ExprKind, Function, FunctionId, Origin, Slot, Value};
use crate::syntax::{Span, Symbol};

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
        let mut entries = self.expressions.clone();
        for id in self.own(Origin::Constant) {
            // A definition is evaluated, since it may fail, but prints nothing.
            let span = program[id].span;
            let parts = vec![
                Expr::new(ExprKind::Call(id), Vec::new(), span),
                Expr::constant(Value::list([Value::values_tag()]), span),
            ];
            let body = Expr::new(ExprKind::Let(Slot(0)), parts, span);
            entries.push(program.add(Function {
                name: Symbol::new("top"),
                ..Function::anonymous(vec![Symbol::new("_")], 0, body)
            }));
        }
        let mut forms: Vec<_> =
            self.forms.iter().enumerate().map(|(place, form)| (form.span, place)).collect();
        forms.sort_unstable();
        let place = |span: Span| {
            let before =
                forms.partition_point(|it| (it.0.file, it.0.start) <= (span.file, span.start));
            let around = forms[..before].last().filter(|it| it.0.file == span.file);
            (around.map_or(usize::MAX, |it| it.1), span.start)
        };
        entries.sort_by_cached_key(|&id| place(program[id].span));
        Executable { program, entries, exported: Vec::new() }
    }
}
