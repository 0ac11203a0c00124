//! Making a program ready to run.
//!
//! Proofs depend on the exact shape of the prelude's definitions, which were written for the logic's
//! data. Whatever a run needs besides is put in here, after all proving, and only where the program
//! needs it. So a program that stays within the logic's data runs the code that was proved.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Catches, Expr, ExprKind, Function, FunctionId, Needs, Origin, Primitive, Program, Service,
    Slot, Value, reaching,
};
use crate::syntax::{Span, Symbol};

/// The prelude's `%one-pass-f` does what `f` does, but calls its predicate only once on each item.
pub const ONE_PASS: &str = "%one-pass-";

/// Where procedures may have effects, gives the functions that have such a version its body.
pub fn take_one_pass(program: &mut Program) {
    let own = |id: &FunctionId| program[*id].built_in;
    let named: FxHashMap<_, _> =
        program.ids().filter(own).map(|id| (program[id].name.as_str(), id)).collect();
    for (name, &version) in &named {
        if let Some(original) = name.strip_prefix(ONE_PASS).and_then(|it| named.get(it)) {
            let function = &mut program.functions[original.index()];
            let span = function.body.span;
            function.body = Expr::new(ExprKind::Call(version), parameters(function, span), span);
        }
    }
}

/// Adapts `functions`, which are all that `entries` reach of plain code.
pub fn prepare(
    program: &mut Program,
    functions: &[FunctionId],
    entries: &[FunctionId],
    needs: Needs,
) {
    leave_out_missing_values(program, functions, entries);
    let built_in = |name| {
        functions
            .iter()
            .copied()
            .find(|&id| program[id].built_in && program[id].name.as_str() == name)
    };
    let (signal_error, signal) = (built_in("%signal-error"), built_in("%signal"));
    let (first_copy, mut copies) = (program.functions.len(), Vec::new());
    for &id in functions {
        let function = &mut program.functions[id.index()];
        match function.name.as_str() {
            _ if !function.built_in => {}
            "%try" => function.catches = Catches::Errors,
            "raise" if let Some(signal) = signal => {
                let span = function.body.span;
                function.body = Expr::new(ExprKind::Call(signal), parameters(function, span), span);
            }
            _ if needs.other_numbers => generalize(function),
            _ => {}
        }
        function.body.edit(&mut |expr| match &expr.kind {
            // The handler runs where the error is raised, and gets the very irritants.
            ExprKind::Primitive(Primitive::Raise) if let Some(id) = signal_error => {
                expr.kind = ExprKind::Call(id);
            }
            ExprKind::Service(Service::CopyConstant) if function.origin != Origin::Constant => {
                let copy = ExprKind::Call(FunctionId((first_copy + copies.len()) as u32));
                copies.push(std::mem::replace(expr, Expr::new(copy, Vec::new(), expr.span)));
            }
            ExprKind::Primitive(op) if op.takes_predicate() => {
                let message = Value::string("`forall` states a law for proofs, and cannot be run");
                let parts = [message, Value::Null].map(|it| Expr::constant(it, expr.span));
                *expr = Expr::new(ExprKind::Primitive(Primitive::Raise), parts.into(), expr.span);
            }
            _ => {}
        });
    }
    for body in copies {
        let (name, origin) = (Symbol::new("literal"), Origin::Constant);
        program.add(Function { name, origin, ..Function::anonymous(Vec::new(), 0, body) });
    }
}

fn service(service: Service, operands: Vec<Expr>, span: Span) -> Expr {
    Expr::new(ExprKind::Service(service), operands, span)
}

fn parameters(function: &Function, span: Span) -> Vec<Expr> {
    (0..function.arity as u32).map(|it| Expr::local(Slot(it), span)).collect()
}

/// The definition of `floor` is `(+ 0 n)`. It becomes `(if (exact-integer? n) (+ 0 n) (%floor n))`.
fn generalize(function: &mut Function) {
    let name = match function.name.as_str() {
        "inexact->exact" => "exact",
        other => other,
    };
    let general = Service::named(&format!("%{name}"));
    let Some(general) = general.filter(|it| it.nature() == super::Nature::General) else { return };
    let span = function.body.span;
    let choose = |parts: [Expr; 3]| Expr::new(ExprKind::If, parts.into(), span);
    let is_exact = |it| Expr::new(ExprKind::Primitive(Primitive::IsExactInteger), vec![it], span);
    let tests = parameters(function, span).into_iter().map(is_exact);
    let all = tests.reduce(|a, b| choose([a, b, Expr::constant(Value::FALSE, span)]));
    let otherwise = service(general, parameters(function, span), span);
    function.body = choose([all.expect("it has a parameter"), function.body.clone(), otherwise]);
}

/// A missing branch is `#true`, but at the end of a top-level expression or of a procedure with
/// effects it gives no value, so that nothing is printed for it.
fn leave_out_missing_values(
    program: &mut Program,
    functions: &[FunctionId],
    entries: &[FunctionId],
) {
    let impure = reaching(program, functions, Expr::is_effect);
    let quiet: Vec<_> = entries.iter().filter(|id| impure.contains(id)).copied().collect();
    let quiet: Vec<_> =
        quiet.into_iter().filter(|&id| is_true_only_by_default(program, id, &impure)).collect();
    for id in impure.iter().chain(entries) {
        at_ends(&mut program.functions[id.index()].body, &mut |expr| {
            if expr.is_missing {
                *expr = Expr::constant(Value::nothing(), expr.span);
            }
        });
    }
    for id in quiet {
        let function = &mut program.functions[id.index()];
        let (slot, span) = (Slot(function.slots.len() as u32), function.body.span);
        function.slots.push(Symbol::new("result"));
        let operands = vec![Expr::local(slot, span), Expr::constant(Value::TRUE, span)];
        let is_true = Expr::new(ExprKind::Primitive(Primitive::Equal), operands, span);
        let parts = vec![is_true, Expr::constant(Value::nothing(), span), Expr::local(slot, span)];
        let parts = vec![function.body.clone(), Expr::new(ExprKind::If, parts, span)];
        function.body = Expr::new(ExprKind::Let(slot), parts, span);
    }
}

fn at_ends(expr: &mut Expr, change: &mut impl FnMut(&mut Expr)) {
    match expr.kind {
        ExprKind::If | ExprKind::Let(_) => {
            expr.parts[1..].iter_mut().for_each(|part| at_ends(part, change))
        }
        _ => change(expr),
    }
}

/// Whether `entry` hands a procedure with effects to a function that ends in nothing but missing branches, as a
/// user's own `for-each` does. That function is pure by itself, so it must keep its `#true`.
fn is_true_only_by_default(
    program: &Program,
    entry: FunctionId,
    impure: &FxHashSet<FunctionId>,
) -> bool {
    let (mut ends, mut seen) = (vec![&program[entry].body], FxHashSet::default());
    let (mut is_missing, mut hands_on_effect) = (false, false);
    let is_impure = |it: &Expr| matches!(it.kind, ExprKind::Closure(id) if impure.contains(&id));
    while let Some(expr) = ends.pop() {
        hands_on_effect |= expr.parts.iter().any(is_impure);
        match expr.kind {
            ExprKind::If | ExprKind::Let(_) => ends.extend(&expr.parts[1..]),
            ExprKind::Call(id) if seen.insert(id) => ends.push(&program[id].body),
            ExprKind::Call(_) | ExprKind::Primitive(Primitive::Raise) => {}
            _ if expr.is_missing => is_missing = true,
            _ if expr.is_effect() => {}
            _ => return false,
        }
    }
    is_missing && hands_on_effect
}

/// The service that `function` is the model of; see `prelude/models.scm`.
pub fn modelled(function: &Function) -> Option<Service> {
    let is_own = function.built_in && function.origin == Origin::Defined;
    is_own.then(|| Service::named(function.name.as_str()))?
}

/// Puts services in the place of their models.
pub fn use_services(program: &mut Program) {
    let services: FxHashMap<_, _> =
        program.ids().filter_map(|id| Some((id, modelled(&program[id])?))).collect();
    for function in program.functions.iter_mut().filter(|_| !services.is_empty()) {
        if let Some(own) = modelled(function) {
            function.body = service(own, parameters(function, function.span), function.span);
        }
        function.body.edit(&mut |expr| {
            if let ExprKind::Call(id) = expr.kind
                && let Some(&service) = services.get(&id)
            {
                expr.kind = ExprKind::Service(service);
            }
        });
    }
}

/// Gives tests of types the primitives that are quickest for this program.
pub fn choose_tests(function: &mut Function, has_foreign_data: bool) {
    function.body.edit(&mut |expr| match (&expr.kind, &mut expr.parts[..]) {
        (ExprKind::Primitive(Primitive::Equal), [tested, name])
            if tested.kind == ExprKind::Primitive(Primitive::TypeOf)
                && let ExprKind::Constant(Value::Symbol(name)) = name.kind =>
        {
            let test = match name.as_str() {
                "char" => Primitive::IsCharacter,
                "vector" => Primitive::IsVector,
                _ => return,
            };
            (expr.kind, expr.parts) =
                (ExprKind::Primitive(test), std::mem::take(&mut tested.parts));
        }
        (ExprKind::Primitive(op), _) if !has_foreign_data => {
            expr.kind = ExprKind::Primitive(op.in_logic());
        }
        _ => {}
    });
}
