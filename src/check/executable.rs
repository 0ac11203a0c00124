//! What running a unit does.

use super::Unit;
use crate::lang::{Executable, Expr, ExprKind, Function, Origin, Slot, Value};
use crate::syntax::{Span, Symbol};

impl Unit {
    /// The user's top-level values and expressions, in the order in which they are written.
    pub fn executable(&self) -> Executable {
        let mut program = self.book.program().clone();
        let constants: Vec<_> = program
            .ids()
            .filter(|&id| program[id].origin == Origin::Constant && !program[id].built_in)
            .collect();
        let mut entries = self.expressions.clone();
        for id in constants {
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
