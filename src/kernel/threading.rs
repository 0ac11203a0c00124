//! The single-threadedness check, which lets array operations act on memory in place.
//!
//! The optimizer proposes *variants*: copies of functions that take or give arrays. Each must be its original,
//! apart from conversions, which in the logic change nothing. The check follows each array in the order of evaluation.
//! An update ends the version that it is given. The check passes if no ended version is used, and no array gets
//! anywhere but to a variable, a variant or a result.

use crate::lang::{
    ArrayOperation, Expr, ExprKind, Function, FunctionId, Origin, Primitive, Program,
};

/// How a variant treats the arrays that it is given.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Reads,
    Updates,
    UpdatesAndReturns,
}

pub struct Variant {
    pub of: FunctionId,
    /// Which parameters are arrays.
    pub arrays: Vec<bool>,
    pub mode: Mode,
    /// `None` for an array operation, which compiled code does by itself.
    pub body: Option<Expr>,
}

/// Says what a call does, given which of its operands are arrays, or refuses it.
pub type Callee<'a> = &'a mut dyn FnMut(&Expr, Vec<bool>) -> Option<Mode>;

#[derive(Clone, Copy, PartialEq)]
enum Held {
    Value,
    /// By the number of its version.
    Array(usize),
    /// The expression fails.
    Nothing,
}

fn is_array(held: &Held) -> bool {
    matches!(held, Held::Array(_))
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

    fn expr(&mut self, expr: &Expr, callee: Callee) -> Option<Held> {
        match expr.kind {
            ExprKind::Local(slot) => return Some(self.slots[slot.index()]),
            ExprKind::Let(slot) => {
                self.slots[slot.index()] = self.expr(&expr.parts[0], callee)?;
                return self.expr(&expr.parts[1], callee);
            }
            ExprKind::If => return self.branches(&expr.parts, callee),
            _ => {}
        }
        let operands =
            expr.parts.iter().map(|it| self.expr(it, callee)).collect::<Option<Vec<_>>>()?;
        // A later operand may have ended what an earlier one holds.
        if operands.iter().any(|it| matches!(*it, Held::Array(version) if self.ended[version])) {
            return None;
        }
        match expr.kind {
            ExprKind::Call(_) => {
                let mode = callee(expr, operands.iter().map(is_array).collect())?;
                if mode != Mode::Reads {
                    operands.into_iter().try_for_each(|it| self.end(it))?;
                }
                Some(if mode == Mode::UpdatesAndReturns { self.fresh() } else { Held::Value })
            }
            _ if operands.iter().any(is_array) => None,
            ExprKind::Primitive(Primitive::Raise) => Some(Held::Nothing),
            _ => Some(Held::Value),
        }
    }

    fn branches(&mut self, parts: &[Expr], callee: Callee) -> Option<Held> {
        self.expr(&parts[0], callee).filter(|it| !is_array(it))?;
        let (before, mut results) = (self.clone(), Vec::new());
        for branch in &parts[1..] {
            let mut own = before.clone();
            let result = own.expr(branch, callee)?;
            // The result gets a new version, so that no other name for it stays usable.
            own.end(result)?;
            self.ended.iter_mut().zip(own.ended).for_each(|(ended, here)| *ended |= here);
            results.extend((result != Held::Nothing).then_some(is_array(&result)));
        }
        match results[..] {
            [] => Some(Held::Nothing),
            [true] | [true, true] => Some(self.fresh()),
            [false] | [false, false] => Some(Held::Value),
            _ => None,
        }
    }
}

/// Whether `body`, in the place of that of `function`, keeps to `mode`.
pub fn keeps_to(
    function: &Function,
    body: &Expr,
    arrays: &[bool],
    mode: Mode,
    callee: Callee,
) -> bool {
    let mut frame =
        Frame { slots: vec![Held::Value; function.slots.len()], ended: Vec::new(), lent: 0 };
    for slot in (0..arrays.len()).filter(|&slot| arrays[slot]) {
        frame.slots[slot] = frame.fresh();
    }
    frame.lent = if mode == Mode::Reads { frame.ended.len() } else { 0 };
    frame.expr(body, callee).is_some_and(|result| {
        frame.end(result).is_some()
            && (result == Held::Nothing || is_array(&result) == (mode == Mode::UpdatesAndReturns))
    })
}

/// What `operation` does, if it can be given such operands.
pub fn mode_of(operation: ArrayOperation, arrays: &[bool]) -> Option<Mode> {
    let gives_array = operation.creates() || operation == ArrayOperation::Set;
    let fits = arrays[0] != operation.creates() && !arrays[1..].contains(&true);
    fits.then_some(if gives_array { Mode::UpdatesAndReturns } else { Mode::Reads })
}

/// The variants are numbered on from the last function of the program.
struct Proposal<'a> {
    program: &'a Program,
    variants: &'a [Variant],
}

impl Proposal<'_> {
    fn variant(&self, id: FunctionId) -> Option<&Variant> {
        self.variants.get(id.index().checked_sub(self.program.functions.len())?)
    }

    fn original(&self, id: FunctionId) -> FunctionId {
        self.variant(id).map_or(id, |it| it.of)
    }

    fn unconverted<'e>(&self, expr: &'e Expr) -> &'e Expr {
        let ExprKind::Call(id) = expr.kind else { return expr };
        match ArrayOperation::meant_by(&self.program[self.original(id)]) {
            Some(ArrayOperation::FromList | ArrayOperation::ToList) => {
                self.unconverted(&expr.parts[0])
            }
            _ => expr,
        }
    }

    fn is_same(&self, new: &Expr, old: &Expr) -> bool {
        let (new, old) = (self.unconverted(new), self.unconverted(old));
        let kind = if let ExprKind::Call(id) = new.kind {
            &ExprKind::Call(self.original(id))
        } else {
            &new.kind
        };
        (kind, new.checked, new.parts.len()) == (&old.kind, old.checked, old.parts.len())
            && new.parts.iter().zip(&old.parts).all(|(new, old)| self.is_same(new, old))
    }

    fn is_right(&self, Variant { of, arrays, mode, body }: &Variant) -> bool {
        let original = &self.program[*of];
        let mut callee = |call: &Expr, arrays: Vec<bool>| match call.kind {
            ExprKind::Call(id) if let Some(it) = self.variant(id) => {
                (it.arrays == arrays).then_some(it.mode)
            }
            _ => (!arrays.contains(&true)).then_some(Mode::Reads),
        };
        arrays.len() == original.arity
            && original.origin != Origin::Constant
            && match body {
                Some(body) => {
                    self.is_same(body, &original.body)
                        && keeps_to(original, body, arrays, *mode, &mut callee)
                }
                None => {
                    ArrayOperation::meant_by(original).and_then(|it| mode_of(it, arrays))
                        == Some(*mode)
                }
            }
    }
}

/// Adds `variants`, and gives functions the new `bodies` that call them, if all of it passes the check.
pub(super) fn use_arrays(
    program: &mut Program,
    bodies: Vec<(FunctionId, Expr)>,
    variants: Vec<Variant>,
) -> bool {
    let on_lists = |(of, body): (FunctionId, _)| Variant {
        of,
        arrays: vec![false; program[of].arity],
        mode: Mode::Reads,
        body: Some(body),
    };
    let (changed, proposal): (Vec<_>, _) =
        (bodies.into_iter().map(on_lists).collect(), Proposal { program, variants: &variants });
    if !variants.iter().chain(&changed).all(|it| proposal.is_right(it)) {
        return false;
    }
    let function = |program: &Program, Variant { of, body, .. }| match body {
        Some(body) => Function { body, ..program[of].clone() },
        None => {
            Function { on_array: ArrayOperation::meant_by(&program[of]), ..program[of].clone() }
        }
    };
    variants.into_iter().for_each(|it| _ = program.add(function(program, it)));
    for variant in changed {
        let place = variant.of.index();
        program.functions[place] = function(program, variant);
    }
    true
}
