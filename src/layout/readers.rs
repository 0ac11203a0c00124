//! *Readers*: the expressions that only look at data, and are sure to end soon.
//!
//! In `(put (put l i x) j (list-ref l i))` the old `l` is read after it has been updated, so the update could not
//! be made in place. A reader can be evaluated first instead. That changes nothing but which of two errors is
//! raised, and where optimized code fails, the plain code is run to tell.

use rustc_hash::FxHashSet;

use crate::lang::{Expr, ExprKind, FunctionId, Origin, Primitive, Program, Slot};

#[derive(Default)]
pub(super) struct Readers(FxHashSet<FunctionId>);

impl Readers {
    /// Among `functions`, in which callees come before their callers.
    pub fn among(program: &Program, functions: impl Iterator<Item = FunctionId>) -> Readers {
        let mut readers = Readers::default();
        for id in functions {
            let function = &program[id];
            let ends = || {
                (0..function.arity)
                    .any(|place| shortens(&function.body, id, place, &mut Vec::new()))
            };
            readers.0.insert(id);
            if function.on_array.is_some()
                || function.origin == Origin::Constant
                || !(readers.has(&function.body) && most_calls(&function.body, id) <= 1 && ends())
            {
                readers.0.remove(&id);
            }
        }
        readers
    }

    pub fn has(&self, expr: &Expr) -> bool {
        let only_looks = match expr.kind {
            ExprKind::Primitive(Primitive::Raise) => {
                return expr.references().iter().all(|it| self.0.contains(it))
                    && is_first_order(expr);
            }
            ExprKind::Primitive(op) => !matches!(op, Primitive::Cons | Primitive::Record),
            ExprKind::Call(id) => expr.checked && self.0.contains(&id),
            ExprKind::Constant(_) | ExprKind::Local(_) | ExprKind::If | ExprKind::Let(_) => true,
            ExprKind::Closure(_) | ExprKind::Apply | ExprKind::ApplyList | ExprKind::Service(_) => {
                false
            }
        };
        only_looks && expr.parts.iter().all(|it| self.has(it))
    }
}

/// How many calls of `id` one evaluation of `expr` may make.
fn most_calls(expr: &Expr, id: FunctionId) -> usize {
    let counts: Vec<_> = expr.parts.iter().map(|it| most_calls(it, id)).collect();
    match expr.kind {
        ExprKind::If => counts[0] + counts[1].max(counts[2]),
        _ => usize::from(expr.kind == ExprKind::Call(id)) + counts.iter().sum::<usize>(),
    }
}

fn is_first_order(expr: &Expr) -> bool {
    !matches!(expr.kind, ExprKind::Apply | ExprKind::ApplyList | ExprKind::Service(_))
        && expr.parts.iter().all(is_first_order)
}

/// Whether each call of `id` in `expr` passes, at `place`, a part of the parameter at that place.
/// `parts` are the variables that hold such parts.
fn shortens(expr: &Expr, id: FunctionId, place: usize, parts: &mut Vec<Slot>) -> bool {
    fn is_part(expr: &Expr, place: usize, parts: &[Slot]) -> bool {
        match expr.kind {
            ExprKind::Local(slot) => parts.contains(&slot),
            ExprKind::Primitive(Primitive::Car | Primitive::Cdr) => {
                expr.parts[0].kind == ExprKind::Local(Slot(place as u32))
                    || is_part(&expr.parts[0], place, parts)
            }
            _ => false,
        }
    }
    match expr.kind {
        ExprKind::Call(callee) if callee == id && !is_part(&expr.parts[place], place, parts) => {
            false
        }
        ExprKind::Let(slot) => {
            let (outer, own) = (parts.len(), is_part(&expr.parts[0], place, parts));
            let in_value = shortens(&expr.parts[0], id, place, parts);
            parts.extend(own.then_some(slot));
            let in_body = shortens(&expr.parts[1], id, place, parts);
            parts.truncate(outer);
            in_value && in_body
        }
        _ => expr.parts.iter().all(|it| shortens(it, id, place, parts)),
    }
}
