//! Applying licences to a program.
//!
//! No function of the book changes its meaning. A replacement only sends the *callers* of the old
//! function to the new one, through a test of the guard. What either function can reach is left
//! alone, so a replacement cannot close a loop.

use rustc_hash::{FxHashMap, FxHashSet};

use super::gate::Change;
use super::{Book, Head, Licence, Lowering, Term};
use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin, Program};
use crate::syntax::Symbol;

/// A book's program with some licences applied. There is no other way to change a definition:
///
/// ```compile_fail,E0616
/// fn tamper(linked: &mut prove::Linked) { linked.program.functions.swap(0, 1); }
/// ```
///
/// ```compile_fail,E0451
/// let forged = prove::Linked { program: todo!(), entrances: todo!(), has_changes: true };
/// ```
pub struct Linked {
    program: Program,
    entrances: FxHashMap<FunctionId, FunctionId>,
    has_changes: bool,
}

impl Linked {
    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    pub(crate) fn has_changes(&self) -> bool {
        self.has_changes
    }

    /// The function that a call of `id` from outside the program should go to.
    pub(crate) fn entrance(&self, id: FunctionId) -> FunctionId {
        self.entrances.get(&id).copied().unwrap_or(id)
    }
}

fn edit(expr: &mut Expr, change: &mut impl FnMut(&mut Expr)) {
    change(expr);
    expr.parts.iter_mut().for_each(|part| edit(part, change));
}

/// Drops the check of a primitive, or sends a call to a copy of its built-in that has none.
fn uncheck(expr: &mut Expr, program: &mut Program, copies: &mut FxHashMap<FunctionId, FunctionId>) {
    expr.checked = false;
    let ExprKind::Call(id) = &mut expr.kind else { return };
    let original = *id;
    *id = copies.get(&original).copied().unwrap_or_else(|| {
        let (copy, mut body) =
            (program.add(program[original].clone()), program[original].body.clone());
        copies.insert(original, copy);
        edit(&mut body, &mut |expr| uncheck(expr, program, copies));
        program.functions[copy.index()].body = body;
        copy
    });
}

impl Book {
    /// Licences of other books are ignored.
    pub fn link(&self, licences: &[Licence]) -> Linked {
        let mut linked = Linked {
            program: self.program().clone(),
            entrances: FxHashMap::default(),
            has_changes: !licences.is_empty(),
        };
        let changes = || licences.iter().filter(|it| it.book == self.id()).map(|it| &it.change);
        let mut copies = FxHashMap::default();
        for change in changes() {
            if let Change::DropChecks { function, expressions } = change {
                let (mut number, mut body) = (0.., linked.program[*function].body.clone());
                edit(&mut body, &mut |expr| {
                    if number.next().is_some_and(|it| expressions.contains(&it)) {
                        uncheck(expr, &mut linked.program, &mut copies);
                    }
                });
                linked.program.functions[function.index()].body = body;
            }
        }
        let mut callees: Vec<_> =
            linked.program.functions.iter().map(|it| it.body.references()).collect();

        for change in changes() {
            if let Change::Replace { old, new, guard } = change
                && self.may_replace(*old)
            {
                self.redirect(&mut linked, &mut callees, *old, *new, guard);
            }
        }
        if !licences.is_empty() {
            super::threading::use_arrays(&mut linked.program);
        }
        linked
    }

    /// A top-level value is computed once, and has no callers to send elsewhere.
    pub fn may_replace(&self, id: FunctionId) -> bool {
        self.program()[id].origin != Origin::Constant
    }

    fn redirect(
        &self,
        linked: &mut Linked,
        callees: &mut Vec<Vec<FunctionId>>,
        old: FunctionId,
        new: FunctionId,
        guard: &Term,
    ) -> Option<()> {
        let (original, definition) = (&self.program()[old], self.definition(old).ok()?);
        if linked.entrances.contains_key(&old) {
            return None;
        }
        let call = |id| Term::new(Head::Call(id), definition.call(old).arguments());
        let test = Term::all(
            [self.no_error(&[], guard)?, guard.clone()]
                .into_iter()
                .filter(|it| !it.is(true))
                .collect(),
        );
        let choice =
            if test.is(true) { call(new) } else { Term::choose(&test, &call(new), &call(old)) };
        let mut lowering =
            Lowering::after(self, linked.program.functions.len() - self.program().functions.len());
        let mut body = lowering.function(&definition.parameters, &choice).ok()?.body;
        edit(&mut body, &mut |expr| expr.span = original.span);
        let slots = original.parameters().to_vec();
        linked.program.functions.extend(lowering.functions.into_iter().chain([Function {
            body,
            slots,
            ..original.clone()
        }]));
        callees.extend(
            linked.program.functions[callees.len()..].iter().map(|it| it.body.references()),
        );
        let entrance = FunctionId(callees.len() as u32 - 1);
        let (mut pending, mut reached) = (vec![entrance, old], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend(callees[id.index()].iter().chain(&linked.program[id].usual));
            }
        }
        // A procedure must stay equal to itself, so either all its closures change or none.
        let mut keeps_closures = false;
        reached.iter().for_each(|&id| {
            linked.program[id]
                .body
                .walk(&mut |it| keeps_closures |= it.kind == ExprKind::Closure(old))
        });
        for (id, (function, callees)) in (0..).zip(linked.program.functions.iter_mut().zip(callees))
        {
            if callees.contains(&old) && !reached.contains(&FunctionId(id)) {
                edit(&mut function.body, &mut |expr| match &mut expr.kind {
                    ExprKind::Call(callee) if *callee == old && test.is(true) => *callee = new,
                    ExprKind::Closure(_) if keeps_closures => {}
                    ExprKind::Call(callee) | ExprKind::Closure(callee) if *callee == old => {
                        *callee = entrance
                    }
                    _ => {}
                });
                *callees = function.body.references();
            }
        }
        linked.program.functions[old.index()].name =
            Symbol::new(&format!("{}.original", original.name));
        linked.entrances.insert(old, entrance);
        Some(())
    }
}
