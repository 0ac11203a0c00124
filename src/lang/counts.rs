//! Making the no-error predicate of a count as quick as the count.
//!
//! `length` adds 1 to its own result, so `length.safe?` asks at each pair whether the length of the
//! rest is an integer. That takes quadratic time, and the test of a guard that mentions `length`
//! starts with it. But a function that only adds up integer constants can give nothing else.

use super::{Expr, ExprKind, FunctionId, Primitive, Program, Value};

/// Whether `expr`, in the body of `own`, gives an exact integer if the calls of `own` do.
fn adds_up_constants(expr: &Expr, own: FunctionId) -> bool {
    let all = |parts: &[Expr]| parts.iter().all(|it| adds_up_constants(it, own));
    match &expr.kind {
        ExprKind::Constant(value) => value.is_integer(),
        ExprKind::Call(callee) => *callee == own,
        ExprKind::Primitive(Primitive::Add) => all(&expr.parts),
        ExprKind::If | ExprKind::Let(_) => all(&expr.parts[1..]),
        _ => false,
    }
}

/// No error is lost with the call: a predicate makes one only after it has seen that it cannot fail.
pub fn shorten_predicates(program: &mut Program) {
    let is_count: Vec<_> =
        program.ids().map(|id| adds_up_constants(&program[id].body, id)).collect();
    for predicate in program.functions.iter_mut().filter(|it| it.safety_of.is_some()) {
        predicate.body.edit(&mut |expr| {
            if expr.kind == ExprKind::Primitive(Primitive::IsInteger)
                && matches!(expr.parts[0].kind, ExprKind::Call(callee) if is_count[callee.index()])
            {
                *expr = Expr::constant(Value::TRUE, expr.span);
            }
        });
    }
}
