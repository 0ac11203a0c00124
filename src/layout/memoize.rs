//! Giving a table to a function that repeats its calls.
//!
//! The function's recursion is copied, and in the copy each call of it goes by the table:
//!
//! ```scheme
//! (define (f.memoized x)
//!   (if (< 0 rest)
//!       (begin (set! rest (- rest 1)) (f x))
//!       (let ((found (%recall NUMBER x)))
//!         (cond ((equal? found MISSING) (%remember NUMBER x (f.copy x)))
//!               ((equal? found RESTING) (set! rest REST) (f x))
//!               (else found)))))
//! ```
//!
//! A tail call in the recursion stays one, and so is not looked up. `machine::memo` holds the tables.

use rustc_hash::FxHashMap;

use super::writing::{Pen, helper, suffixed};
use crate::kernel::{Book, Sort};
use crate::lang::call_graph::cycles;
use crate::lang::{
    Expr, ExprKind, Function, FunctionId, Origin, Primitive, Program, Service, Value,
};
use crate::machine::memo::{MISSING, MOST_ARGUMENTS, RESTING};
use crate::syntax::Symbol;

/// For how many calls from outside a function goes without a table that has saved too little.
const REST: i64 = 1 << 22;

/// Whether a call of `id` has no effect, and a value that its arguments decide.
pub fn may_memoize(book: &Book, id: FunctionId) -> bool {
    let function = &book.program()[id];
    book.is_in_logic(id)
        && matches!(function.origin, Origin::Defined | Origin::Lifted)
        && function.arity <= MOST_ARGUMENTS
        && book.sorts(id).iter().all(|it| *it == Sort::Data)
}

pub(super) fn add_tables(
    program: &mut Program,
    roots: &[FunctionId],
    wished: impl Iterator<Item = FunctionId>,
) {
    let wished: Vec<_> = wished.collect();
    if wished.is_empty() {
        return;
    }
    let reachable = program.reachable(roots.to_vec());
    let mut entrances = FxHashMap::default();
    let mut cycle_of = FxHashMap::default();
    let first_new = program.functions.len();
    for (number, members) in cycles(program, &reachable).iter().enumerate() {
        if let Some(&id) = members.iter().find(|it| wished.contains(it)) {
            entrances.insert(id, add_table(program, id, members));
            cycle_of.extend(members.iter().map(|&it| (it, number)));
        }
    }
    let added = program.ids().skip(first_new).filter(|id| !entrances.values().any(|it| it == id));
    for caller in reachable.into_iter().chain(added).collect::<Vec<_>>() {
        program.functions[caller.index()].body.edit(&mut |expr| {
            if let ExprKind::Call(id) = &mut expr.kind
                && let Some(&entrance) = entrances.get(id)
                && cycle_of.get(id) != cycle_of.get(&caller)
            {
                *id = entrance;
            }
        });
    }
}

/// `members` are the functions that recur together with `id`.
fn add_table(program: &mut Program, id: FunctionId, members: &[FunctionId]) -> FunctionId {
    let (original, pen) = (program[id].signature(), Pen(program[id].span));
    let cell = Function::anonymous(Vec::new(), 0, pen.service(Service::MakeCell, [pen.integer(0)]));
    let rest =
        program.add(Function { name: Symbol::new("rest"), origin: Origin::Constant, ..cell });
    let entrance = FunctionId(rest.0 + 1);
    let copy_of = |id| {
        members
            .iter()
            .position(|&it| it == id)
            .map(|place| FunctionId(entrance.0 + 1 + place as u32))
    };

    let slots = [original.parameters(), &[Symbol::new("found"), Symbol::new("_")]].concat();
    let body = looking_up(&original, [id, copy_of(id).expect("it is a member"), rest]);
    program.add(suffixed(helper(&original, slots, original.arity, body), "memoized"));
    for &member in members {
        let mut copy = program[member].clone();
        // What a `lambda` gives is awaited by the function that calls it.
        let is_tail = copy.origin != Origin::Anonymous;
        redirect(
            &mut copy.body,
            is_tail,
            &|callee, is_tail| match callee == id && !is_tail {
                true => entrance,
                false => copy_of(callee).unwrap_or(callee),
            },
            &|closure| copy_of(closure).filter(|_| closure != id).unwrap_or(closure),
        );
        program.add(copy);
    }
    entrance
}

fn redirect(
    expr: &mut Expr,
    is_tail: bool,
    for_call: &dyn Fn(FunctionId, bool) -> FunctionId,
    for_closure: &dyn Fn(FunctionId) -> FunctionId,
) {
    let passes_on = is_tail && matches!(expr.kind, ExprKind::If | ExprKind::Let(_));
    for (place, part) in expr.parts.iter_mut().enumerate() {
        redirect(part, passes_on && place > 0, for_call, for_closure);
    }
    match &mut expr.kind {
        ExprKind::Call(id) => *id = for_call(*id, is_tail),
        ExprKind::Closure(id) => *id = for_closure(*id),
        _ => {}
    }
}

fn looking_up(original: &Function, [plain, copy, rest]: [FunctionId; 3]) -> Expr {
    let (pen, arity) = (Pen(original.span), original.arity);
    let (found, unused) = (arity, arity + 1);
    let mut key = vec![pen.integer(plain.0.into())];
    key.extend(pen.locals(arity));
    key.resize(1 + MOST_ARGUMENTS, pen.integer(0));

    let calls_left = || pen.service(Service::CellRef, [pen.call(rest, Vec::new())]);
    let resting_for = |calls| {
        let update = pen.service(Service::CellSet, [pen.call(rest, Vec::new()), calls]);
        pen.bind(unused, update, pen.call(plain, pen.locals(arity)))
    };
    let is = |mark| {
        pen.primitive(Primitive::Equal, [pen.local(found), pen.constant(Value::Character(mark))])
    };
    let computed =
        pen.service(Service::Remember, [&key[..], &[pen.call(copy, pen.locals(arity))]].concat());
    let unless_missing = pen.choose(is(RESTING), resting_for(pen.integer(REST)), pen.local(found));
    pen.choose(
        pen.primitive(Primitive::Less, [pen.integer(0), calls_left()]),
        resting_for(pen.primitive(Primitive::Subtract, [calls_left(), pen.integer(1)])),
        pen.bind(
            found,
            pen.service(Service::Recall, key),
            pen.choose(is(MISSING), computed, unless_missing),
        ),
    )
}
