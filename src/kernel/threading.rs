//! The single-threadedness check, which lets array operations act on memory in place.
//!
//! It follows each new array, in the order of evaluation, through copies of the
//! functions that it is passed to. An update ends the version that it is given. The check passes
//! if no ended version is used, and no array gets anywhere but to an array operation, a variable,
//! a known function or its result. Otherwise the code stays as it is, and works on lists.

use crate::lang::{
    ArrayOperation, Expr, ExprKind, Function, FunctionId, Origin, Primitive, Program,
};

/// The expressions that the check of one function may visit.
const MAX_WORK: u32 = 50_000;

#[derive(Clone, Copy, PartialEq)]
enum Held {
    Value,
    /// By the number of its version.
    Array(usize),
    /// The expression fails.
    Nothing,
}

/// How a copy of a function treats the arrays that it is given.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Reads,
    Updates,
    UpdatesAndReturns,
}

struct Variant {
    of: FunctionId,
    arrays: Vec<bool>,
    /// `list->array`, if the result is to be given to that.
    yields: Option<FunctionId>,
    mode: Mode,
    function: Function,
}

struct Threading<'p> {
    program: &'p Program,
    /// They are numbered on from the program's last function.
    variants: Vec<Variant>,
    work: u32,
    hands_over: bool,
}

#[derive(Clone)]
struct Frame {
    slots: Vec<Held>,
    ended: Vec<bool>,
    /// The versions below this number belong to the caller.
    lent: usize,
}

impl Frame {
    fn fresh(&mut self) -> Held {
        self.ended.push(false);
        Held::Array(self.ended.len() - 1)
    }

    fn end(&mut self, held: Held) -> Option<()> {
        match held {
            Held::Array(version) => (version >= self.lent
                && !std::mem::replace(&mut self.ended[version], true))
            .then_some(()),
            _ => Some(()),
        }
    }
}

fn is_array(held: &Held) -> bool {
    matches!(held, Held::Array(_))
}

impl Threading<'_> {
    /// `function` with its calls sent to variants, if it keeps to `mode`.
    fn function(
        &mut self,
        mut function: Function,
        arrays: &[bool],
        mode: Mode,
    ) -> Option<Function> {
        let mut frame =
            Frame { slots: vec![Held::Value; function.slots.len()], ended: Vec::new(), lent: 0 };
        for slot in (0..arrays.len()).filter(|&slot| arrays[slot]) {
            frame.slots[slot] = frame.fresh();
        }
        frame.lent = if mode == Mode::Reads { frame.ended.len() } else { 0 };
        let result = self.expr(&mut function.body, &mut frame)?;
        frame.end(result)?;
        (result == Held::Nothing || is_array(&result) == (mode == Mode::UpdatesAndReturns))
            .then_some(function)
    }

    fn expr(&mut self, expr: &mut Expr, frame: &mut Frame) -> Option<Held> {
        self.work = self.work.checked_sub(1)?;
        match expr.kind {
            ExprKind::Local(slot) => return Some(frame.slots[slot.index()]),
            ExprKind::Let(slot) => {
                frame.slots[slot.index()] = self.expr(&mut expr.parts[0], frame)?;
                return self.expr(&mut expr.parts[1], frame);
            }
            ExprKind::If => return self.branches(&mut expr.parts, frame),
            _ => {}
        }
        // A function that ends by making a list of its array can hand the array over instead.
        let mut yields = None;
        if let (ExprKind::Call(id), [inner]) = (&expr.kind, &expr.parts[..])
            && self.hands_over
            && self.operation(expr) == Some(ArrayOperation::FromList)
            && self.operation(inner).is_none()
            && matches!(inner.kind, ExprKind::Call(_))
            && self.ends_in_list(inner, 3)
        {
            (yields, *expr) = (Some(*id), inner.clone());
        }
        let operands =
            expr.parts.iter_mut().map(|it| self.expr(it, frame)).collect::<Option<Vec<_>>>()?;
        // A later operand may have ended what an earlier one holds.
        if operands.iter().any(|it| matches!(*it, Held::Array(version) if frame.ended[version])) {
            return None;
        }
        let arrays: Vec<_> = operands.iter().map(is_array).collect();
        let makes_array = |id| {
            yields.is_some()
                || ArrayOperation::meant_by(&self.program[id]).is_some_and(ArrayOperation::creates)
        };
        match &mut expr.kind {
            ExprKind::Call(id) if arrays.contains(&true) || makes_array(*id) => {
                let index = self.variant(*id, arrays, yields)?;
                *id = FunctionId((self.program.functions.len() + index) as u32);
                let mode = self.variants[index].mode;
                operands
                    .into_iter()
                    .filter(|_| mode != Mode::Reads)
                    .try_for_each(|it| frame.end(it))?;
                Some(if mode == Mode::UpdatesAndReturns { frame.fresh() } else { Held::Value })
            }
            _ if arrays.contains(&true) => None,
            ExprKind::Primitive(Primitive::Raise) => Some(Held::Nothing),
            _ => Some(Held::Value),
        }
    }

    fn branches(&mut self, parts: &mut [Expr], frame: &mut Frame) -> Option<Held> {
        self.expr(&mut parts[0], frame).filter(|it| !is_array(it))?;
        let (before, mut results) = (frame.clone(), Vec::new());
        for branch in &mut parts[1..] {
            let mut own = before.clone();
            let result = self.expr(branch, &mut own)?;
            // The result gets a new version, so that no other name for it stays usable.
            own.end(result)?;
            frame.ended.iter_mut().zip(own.ended).for_each(|(ended, here)| *ended |= here);
            results.extend((result != Held::Nothing).then_some(is_array(&result)));
        }
        match results[..] {
            [] => Some(Held::Nothing),
            [true] | [true, true] => Some(frame.fresh()),
            [false] | [false, false] => Some(Held::Value),
            _ => None,
        }
    }

    fn operation(&self, expr: &Expr) -> Option<ArrayOperation> {
        let ExprKind::Call(id) = expr.kind else { return None };
        ArrayOperation::meant_by(&self.program[id])
    }

    fn ends_in_list(&self, expr: &Expr, calls: u32) -> bool {
        match expr.kind {
            _ if let Some(operation) = self.operation(expr) => operation == ArrayOperation::ToList,
            ExprKind::Let(_) | ExprKind::If => {
                expr.parts[1..].iter().any(|it| self.ends_in_list(it, calls))
            }
            ExprKind::Call(id) => {
                calls > 0
                    && self.program[id].origin != Origin::Constant
                    && self.ends_in_list(&self.program[id].body, calls - 1)
            }
            _ => false,
        }
    }

    /// Applies `convert` to the value of `expr`. In the logic both conversions change nothing.
    fn yield_array(&self, expr: &mut Expr, convert: FunctionId) {
        match expr.kind {
            ExprKind::Let(_) | ExprKind::If => {
                expr.parts[1..].iter_mut().for_each(|it| self.yield_array(it, convert))
            }
            _ if self.operation(expr) == Some(ArrayOperation::ToList) => {
                *expr = expr.parts.remove(0)
            }
            _ => *expr = Expr::new(ExprKind::Call(convert), vec![expr.clone()], expr.span),
        }
    }

    fn variant(
        &mut self,
        of: FunctionId,
        arrays: Vec<bool>,
        yields: Option<FunctionId>,
    ) -> Option<usize> {
        if let Some(known) = self
            .variants
            .iter()
            .position(|it| it.of == of && it.arrays == arrays && it.yields == yields)
        {
            return Some(known);
        }
        let (index, original) = (self.variants.len(), &self.program[of]);
        if let Some(operation) = ArrayOperation::meant_by(original) {
            let mode = if operation.creates() || operation == ArrayOperation::Set {
                Mode::UpdatesAndReturns
            } else {
                Mode::Reads
            };
            let fits = arrays[0] != operation.creates() && !arrays[1..].contains(&true);
            let function = Function { on_array: Some(operation), ..original.clone() };
            return fits
                .then(|| self.variants.push(Variant { of, arrays, yields, mode, function }))
                .map(|()| index);
        }
        let mut original = original.clone();
        yields.into_iter().for_each(|convert| self.yield_array(&mut original.body, convert));
        // A recursive call takes the mode for granted, and all that rests on it goes if it fails.
        [Mode::Reads, Mode::UpdatesAndReturns, Mode::Updates]
            .into_iter()
            .filter(|_| !original.variadic)
            .find_map(|mode| {
                self.variants.push(Variant {
                    of,
                    arrays: arrays.clone(),
                    yields,
                    mode,
                    function: original.clone(),
                });
                let checked = self.function(original.clone(), &arrays, mode);
                match checked {
                    Some(function) => self.variants[index].function = function,
                    None => self.variants.truncate(index),
                }
                (index < self.variants.len()).then_some(index)
            })
    }
}

fn makes_array(program: &Program, id: FunctionId) -> bool {
    let mut callees = program[id].body.references().into_iter();
    program[id].origin != Origin::Constant
        && ArrayOperation::meant_by(&program[id]).is_none()
        && callees
            .any(|it| ArrayOperation::meant_by(&program[it]).is_some_and(ArrayOperation::creates))
}

/// `id` on arrays, and the functions to add for it, if it passes the check.
fn threaded(program: &Program, id: FunctionId) -> Option<(Function, Vec<Function>)> {
    [true, false].into_iter().find_map(|hands_over| {
        let mut threading = Threading { program, variants: Vec::new(), work: MAX_WORK, hands_over };
        let function = threading.function(program[id].clone(), &[], Mode::Reads)?;
        Some((function, threading.variants.into_iter().map(|it| it.function).collect()))
    })
}

/// `None` if `id` makes no array.
pub fn is_single_threaded(program: &Program, id: FunctionId) -> Option<bool> {
    makes_array(program, id).then(|| threaded(program, id).is_some())
}

/// Every function is checked against the program as it was, so no variant is taken for list code.
pub(super) fn use_arrays(program: &mut Program) {
    let mut changed = Vec::new();
    for id in program.ids() {
        if makes_array(program, id)
            && let Some((function, variants)) = threaded(program, id)
        {
            program.functions.extend(variants);
            changed.push((id, function));
        }
    }
    changed.into_iter().for_each(|(id, function)| program.functions[id.index()] = function);
}
