//! Licensed code in a program that has floats, state, handlers or input.
//!
//! A licence speaks of the logic's data and of pure procedures, and does not say which error is
//! raised. So such a program holds its functions twice, plain and licensed. The *shell*, which is all
//! that is outside the logic, is plain, and where it calls a function of the logic it goes through a
//! *door*:
//!
//! ```scheme
//! (define (sum.door l)
//!   (let ((result (and (logic-data? l) (try (list (sum.licensed l))))))
//!     (if result (car result) (sum l))))
//! ```
//!
//! Licensed code makes no other data and calls no procedure that it is given, so it stays within the
//! logic. Plain code of the logic calls only plain code, so a list of floats is looked at once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::executable::Restructure;
use crate::kernel::{Book, Linked, Sort};
use crate::lang::{
    Catches, Executable, Expr, ExprKind, Function, FunctionId, Origin, Primitive, Program, Service,
    Slot, Value, reaching,
};
use crate::syntax::{Span, Symbol};

/// Adds the licensed `code` to `executable`, whose `plain` functions are those that a run may reach.
pub(super) fn add(
    executable: &mut Executable,
    plain: &[FunctionId],
    book: &Book,
    linked: &Linked,
    mut code: Program,
    restructure: Option<Restructure>,
) {
    // The functions that start a run are not in the book.
    let known: Vec<_> =
        plain.iter().copied().filter(|id| id.index() < book.program().functions.len()).collect();
    let is_first_order = |id| book.sorts(id).iter().all(|it| *it == Sort::Data);
    let inside: Vec<_> =
        known.iter().copied().filter(|&id| book.is_in_logic(id) && is_first_order(id)).collect();
    let entrances: Vec<_> = inside.iter().map(|&id| linked.entrance(id)).collect();
    let restructured = restructure.map(|it| it(&mut code, &entrances)).unwrap_or_default();

    let first = executable.program.functions.len();
    let moved = |id: FunctionId| FunctionId(id.0 + first as u32);
    for function in &code.functions {
        let mut function =
            Function { usual: function.usual.map(moved), safety_of: None, ..function.clone() };
        redirect(&mut function, |id| Some(moved(id)));
        executable.program.add(function);
    }
    executable.licensed = first..executable.program.functions.len();

    let (gainers, mut doors) = (gainers(&known, book, linked), FxHashMap::default());
    for id in inside {
        let (function, licensed) = (&book.program()[id], moved(linked.entrance(id)));
        if function.origin == Origin::Constant {
            share_value(executable, id, licensed);
        } else if function.built_in {
            continue;
        } else if !executable.needs.retries_each_call() {
            doors.insert(id, licensed);
        } else if gainers.contains(&id) || restructured.contains(&linked.entrance(id)) {
            let door = Function { origin: Origin::Lifted, ..door(executable, id, licensed) };
            doors.insert(id, executable.program.add(door));
        }
    }
    for &caller in known.iter().filter(|&&id| !book.is_in_logic(id)) {
        // A `lambda` within a recursion would look at its data again in every round.
        let door = |id| doors.get(&id).copied().filter(|_| book.rank(id) != book.rank(caller));
        redirect(&mut executable.program.functions[caller.index()], door);
    }
    executable.exported.iter_mut().for_each(|id| *id = doors.get(id).copied().unwrap_or(*id));
}

fn redirect(function: &mut Function, to: impl Fn(FunctionId) -> Option<FunctionId>) {
    function.body.edit(&mut |expr| {
        if let ExprKind::Call(id) | ExprKind::Closure(id) = &mut expr.kind {
            *id = to(*id).unwrap_or(*id);
        }
    });
}

/// Those of `functions` that reach a replacement and a recursion. No other gains what a door costs.
fn gainers(functions: &[FunctionId], book: &Book, linked: &Linked) -> FxHashSet<FunctionId> {
    let that_reach = |test: &dyn Fn(FunctionId) -> bool| {
        let is_use =
            |it: &Expr| matches!(it.kind, ExprKind::Call(id) | ExprKind::Closure(id) if test(id));
        let mut found = reaching(book.program(), functions, is_use);
        found.extend(functions.iter().filter(|&&id| test(id)));
        found
    };
    &that_reach(&|id| linked.entrance(id) != id) & &that_reach(&|id| book.group(id).recursive)
}

/// A top-level value is computed once, for the plain code and the licensed.
fn share_value(executable: &mut Executable, id: FunctionId, licensed: FunctionId) {
    let afresh = Function { origin: Origin::Lifted, ..executable.program[id].clone() };
    let afresh = executable.program.add(afresh);
    executable.program.functions[id.index()] =
        Function { origin: Origin::Constant, ..door(executable, afresh, licensed) };
}

fn node(kind: ExprKind, parts: impl Into<Vec<Expr>>, span: Span) -> Expr {
    Expr::new(kind, parts.into(), span)
}

fn door(executable: &mut Executable, plain: FunctionId, licensed: FunctionId) -> Function {
    let signature = executable.program[plain].signature();
    let (span, result) = (signature.span, Slot(signature.arity as u32));
    let parameters: Vec<_> = (0..result.0).map(|it| Expr::local(Slot(it), span)).collect();
    let call = |id| node(ExprKind::Call(id), parameters.clone(), span);
    let constant = |value| Expr::constant(value, span);

    let body =
        node(ExprKind::Primitive(Primitive::Cons), [call(licensed), constant(Value::Null)], span);
    let name = Symbol::new(&format!("{}.attempt", signature.name));
    let attempt = Function {
        name,
        body,
        origin: Origin::Lifted,
        catches: Catches::ErrorsAndLimits,
        ..signature.clone()
    };
    let mut attempt = call(executable.program.add(attempt));
    for parameter in parameters.iter().rev().filter(|_| executable.needs.has_foreign_data()) {
        let is_integer =
            node(ExprKind::Primitive(Primitive::IsExactInteger), [parameter.clone()], span);
        let looked_at = node(ExprKind::Service(Service::IsLogicData), [parameter.clone()], span);
        let fits = node(ExprKind::If, [is_integer, constant(Value::TRUE), looked_at], span);
        attempt = node(ExprKind::If, [fits, attempt, constant(Value::FALSE)], span);
    }
    let value = node(ExprKind::Primitive(Primitive::Car), [Expr::local(result, span)], span);
    let choice = node(ExprKind::If, [Expr::local(result, span), value, call(plain)], span);
    let slots = [signature.parameters(), &[Symbol::new("result")]].concat();
    Function { slots, body: node(ExprKind::Let(result), [attempt, choice], span), ..signature }
}
