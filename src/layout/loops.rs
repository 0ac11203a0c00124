//! Tail recursion modulo `cons`: a function that ends in `(cons x (f ...))` becomes a loop.
//!
//! The pair is made before the call, and its cdr is filled in when that is known:
//!
//! ```scheme
//! (define (f l) ... (let ((pair (cons x '()))) (f.filling (cdr l) pair pair)))
//! (define (f.filling l first last)
//!   ... (let ((pair (cons x '()))) (%link last pair) (f.filling (cdr l) first pair))
//!   ... (begin (%link last OTHER-RESULT) first))
//! ```
//!
//! Nothing else can see the pairs until the loop ends. This saves the stack, and a second pass over the list.

use super::writing::{Pen, after, helper, suffixed};
use crate::lang::{Expr, ExprKind, FunctionId, Primitive, Program, Service, Value};
use crate::syntax::Symbol;

/// The call of `id` that `expr` ends in, after some variables have been bound.
fn final_call(mut expr: &Expr, id: FunctionId) -> Option<&Expr> {
    while let ExprKind::Let(_) = expr.kind {
        expr = &expr.parts[1];
    }
    (expr.kind == ExprKind::Call(id)).then_some(expr)
}

fn is_site(expr: &Expr, id: FunctionId) -> bool {
    use Service::{Recycle, Reuse, ReuseNear};
    matches!(
        expr.kind,
        ExprKind::Primitive(Primitive::Cons) | ExprKind::Service(Recycle | Reuse | ReuseNear)
    ) && final_call(&expr.parts[1], id).is_some()
}

fn has_site(expr: &Expr, id: FunctionId) -> bool {
    match expr.kind {
        ExprKind::If | ExprKind::Let(_) => expr.parts[1..].iter().any(|it| has_site(it, id)),
        _ => is_site(expr, id),
    }
}

/// Each pair that `id` reuses must be dead before the call that gives its cdr.
pub(super) fn make_loop(program: &mut Program, id: FunctionId) {
    let function = &program[id];
    if !has_site(&function.body, id) {
        return;
    }
    let (arity, filling) = (function.arity, FunctionId(program.functions.len() as u32));
    let mut entry = Rewriter { id, filling, ends: None, slots: function.slots.clone() };
    let body = entry.tail(&function.body);

    let mut shifted = function.body.clone();
    shifted.edit(&mut |expr| {
        if let ExprKind::Local(slot) | ExprKind::Let(slot) = &mut expr.kind
            && slot.index() >= arity
        {
            slot.0 += 2;
        }
    });
    let ends =
        ["first", "last"].map(|it| Symbol::new(it).fresh(|it| function.parameters().contains(&it)));
    let slots = [function.parameters(), &ends, &function.slots[arity..]].concat();
    let mut inner = Rewriter { id, filling, ends: Some([arity, arity + 1]), slots };
    let looping = inner.tail(&shifted);
    program.add(suffixed(helper(function, inner.slots, arity + 2, looping), "filling"));
    let function = &mut program.functions[id.index()];
    (function.slots, function.body) = (entry.slots, body);
}

struct Rewriter {
    id: FunctionId,
    filling: FunctionId,
    /// In the loop, the slots of the first pair and the last.
    ends: Option<[usize; 2]>,
    slots: Vec<Symbol>,
}

impl Rewriter {
    fn tail(&mut self, expr: &Expr) -> Expr {
        let pen = Pen(expr.span);
        match (&expr.kind, self.ends.map(|ends| ends.map(|it| pen.local(it)))) {
            (ExprKind::If | ExprKind::Let(_), _) => {
                let rest: Vec<_> = expr.parts[1..].iter().map(|it| self.tail(it)).collect();
                expr.with_parts([&expr.parts[..1], &rest].concat())
            }
            _ if is_site(expr, self.id) => {
                let car = self.slots.len();
                self.slots.push(Symbol::new("item"));
                pen.bind(
                    car,
                    expr.parts[0].clone(),
                    self.step(expr, pen.local(car), &expr.parts[1]),
                )
            }
            (_, None) => expr.clone(),
            (&ExprKind::Call(id), Some(ends)) if id == self.id => {
                pen.call(self.filling, [&expr.parts[..], &ends].concat())
            }
            (_, Some([first, last])) => after(
                vec![pen.service(Service::Link, [last, expr.clone()])],
                &mut self.slots,
                pen,
                |_, _| first,
            ),
        }
    }

    /// `rest` is what is left of the cdr of `site`.
    fn step(&mut self, site: &Expr, car: Expr, rest: &Expr) -> Expr {
        if let ExprKind::Let(_) = rest.kind {
            return rest
                .with_parts(vec![rest.parts[0].clone(), self.step(site, car, &rest.parts[1])]);
        }
        let (pen, filling, ends) = (Pen(site.span), self.filling, self.ends);
        // A pair that keeps its cdr keeps its place in an index.
        let cdr = site
            .parts
            .get(2)
            .map_or(pen.constant(Value::Null), |pair| pen.select(Primitive::Cdr, pair.clone()));
        let pair = site.with_parts([&[car, cdr], &site.parts[2..]].concat());
        after([&rest.parts[..], &[pair]].concat(), &mut self.slots, pen, |mut arguments, slots| {
            let pair = arguments.pop().expect("it has just been bound");
            let Some([first, last]) = ends.map(|ends| ends.map(|it| pen.local(it))) else {
                return pen.call(filling, [arguments, vec![pair.clone(), pair]].concat());
            };
            let link = pen.service(Service::Link, [last, pair.clone()]);
            after(vec![link], slots, pen, |_, _| {
                pen.call(filling, [arguments, vec![first, pair]].concat())
            })
        })
    }
}
