//! Code that the logic may not speak of at all.
//!
//! A function that the logic cannot open is still *some* function on its data, so `(equal? (f x) (f x))`
//! holds. That is false of a counter, and `(integer? (+ 0 (f x)))` is false if `f` makes a float. A
//! vector that can be updated has an identity. So whatever can reach an effect, another number or such
//! a vector is *foreign*, and no term may call it.

use super::{Book, Opaque};
use crate::lang::call_graph::Group;
use crate::lang::{Expr, ExprKind, Nature, Primitive, Service, Value};

fn is_plain_constant(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Constant(value) if !value.is_foreign())
}

impl Book {
    /// Why `expr` is foreign, apart from its operands.
    pub(super) fn foreign_cause(&self, expr: &Expr) -> Option<Opaque> {
        let reason = match &expr.kind {
            ExprKind::Constant(value) if value.has_foreign(Value::is_other_number) => {
                "it has a fraction or a float"
            }
            ExprKind::Service(Service::Divide) => return None,
            ExprKind::Primitive(Primitive::IsSame) if !expr.parts.iter().any(is_plain_constant) => {
                "it compares by identity, in a program that updates a vector"
            }
            ExprKind::Service(it) if !matches!(it.nature(), Nature::Text | Nature::Bits) => {
                it.reason()
            }
            ExprKind::Call(id) | ExprKind::Closure(id) => {
                let cause = self.entries[id.index()].foreign.clone()?;
                // A place in the prelude would tell the user nothing.
                let span = if self.program[*id].built_in { expr.span } else { cause.span };
                return Some(Opaque { span, ..cause });
            }
            _ => return None,
        };
        Some(Opaque { span: expr.span, reason })
    }

    /// The groups that this one refers to have been marked.
    pub(super) fn mark_foreign(&mut self, group: &Group) {
        let (mut cause, mut divides) = (None, false);
        for &id in &group.members {
            let function = &self.program[id];
            function.body.walk(&mut |expr| {
                cause = cause.take().or_else(|| self.foreign_cause(expr));
                divides |= expr.kind == ExprKind::Service(Service::Divide);
            });
            divides |= function.dependencies().into_iter().any(|it| self.divides(it));
            cause = cause.or_else(|| self.entries[function.usual?.index()].foreign.clone());
        }
        for id in &group.members {
            let entry = &mut self.entries[id.index()];
            (entry.foreign, entry.divides) = (cause.clone(), divides);
        }
    }
}
