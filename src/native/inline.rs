//! Writing small functions out where they are called, to save the calls.
//!
//! `(left tree)` becomes `(let ((t tree)) (cadr t))`, and a recursion such as `fib` is written into
//! itself once, so that its base cases take no call. The same operations run in the same order and
//! fail at the same places, so this is a part of code generation, and needs no licence.

use crate::lang::{Executable, Expr, ExprKind, Function, FunctionId, Origin, Program, Slot};

/// The most expressions in a function that calls nothing, and in one that calls only itself.
const LEAF_SIZE: usize = 24;
const RECURSION_SIZE: usize = 24;
/// The most expressions that one function may gain, since compiling takes time too.
const MOST_GROWTH: usize = 120;

pub fn inline(executable: &mut Executable) {
    let (reachable, program) = (executable.reachable(), &executable.program);
    // A failure in a built-in is reported at its call, so the user's code must stay out of them.
    let may_grow = |id: &FunctionId| !program[*id].built_in && !executable.entries.contains(id);
    let grown = reachable.into_iter().filter(may_grow).map(|id| {
        let mut function = program[id].clone();
        let mut inliner = Inliner { program, id, slots: &mut function.slots, room: MOST_GROWTH };
        inliner.visit(&mut function.body, true);
        (id, function)
    });
    for (id, function) in grown.collect::<Vec<_>>() {
        executable.program.functions[id.index()] = function;
    }
}

struct Inliner<'a> {
    program: &'a Program,
    /// The function that grows, and its slots.
    id: FunctionId,
    slots: &'a mut Vec<crate::syntax::Symbol>,
    room: usize,
}

impl Inliner<'_> {
    fn visit(&mut self, expr: &mut Expr, is_tail: bool) {
        let passes_on = is_tail && matches!(expr.kind, ExprKind::If | ExprKind::Let(_));
        for (place, part) in expr.parts.iter_mut().enumerate() {
            self.visit(part, passes_on && place > 0);
        }
        if let ExprKind::Call(callee) = expr.kind
            && let Some(size) = self.size_if_suited(callee, is_tail)
            && let Some(room) = self.room.checked_sub(size)
        {
            self.room = room;
            *expr = self.written_out(&self.program[callee], std::mem::take(&mut expr.parts));
        }
    }

    fn size_if_suited(&self, callee: FunctionId, is_tail: bool) -> Option<usize> {
        let function = &self.program[callee];
        if function.built_in || function.origin == Origin::Constant || function.on_array.is_some() {
            return None;
        }
        let (mut size, mut own_calls, mut calls_others) = (0, 0, false);
        function.body.walk(&mut |expr| {
            size += 1;
            match expr.kind {
                ExprKind::Call(id) if id == callee => own_calls += 1,
                ExprKind::Call(_) | ExprKind::Apply | ExprKind::ApplyList => calls_others = true,
                _ => {}
            }
        });
        let is_suited = match own_calls {
            _ if calls_others => false,
            0 => size <= LEAF_SIZE,
            // A tail call of its own is a jump already.
            _ => callee == self.id && !is_tail && size <= RECURSION_SIZE,
        };
        is_suited.then_some(size)
    }

    fn written_out(&mut self, callee: &Function, arguments: Vec<Expr>) -> Expr {
        let first = self.slots.len() as u32;
        self.slots.extend(&callee.slots);
        let mut body = callee.body.clone();
        body.edit(&mut |expr| {
            if let ExprKind::Local(slot) | ExprKind::Let(slot) = &mut expr.kind {
                slot.0 += first;
            }
        });
        arguments.into_iter().enumerate().rfold(body, |body, (place, argument)| {
            let span = argument.span;
            Expr::new(ExprKind::Let(Slot(first + place as u32)), vec![argument, body], span)
        })
    }
}
