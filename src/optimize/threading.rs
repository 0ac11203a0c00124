//! Proposing the variants of functions that work on arrays, for [the kernel's check](crate::kernel::threading).
//!
//! Each new array is followed through copies of the functions that it is passed to. Code for which no such copies
//! pass stays as it is, and works on lists.

use rustc_hash::FxHashMap;

use crate::kernel::Linked;
use crate::kernel::threading::{Mode, Variant, keeps_to, mode_of};
use crate::lang::{ArrayOperation, Expr, ExprKind, FunctionId, Origin, Program};

/// The calls that may be looked at for one function.
const MAX_WORK: u32 = 10_000;

struct Threading<'p> {
    program: &'p Program,
    /// They are numbered on from the program's last function.
    variants: Vec<Variant>,
    /// For each of them, `list->array` if its result is given to that.
    yields: Vec<Option<FunctionId>>,
    work: u32,
    hands_over: bool,
}

fn address(expr: &Expr) -> usize {
    std::ptr::from_ref(expr).addr()
}

impl Threading<'_> {
    fn operation(&self, expr: &Expr) -> Option<ArrayOperation> {
        let ExprKind::Call(id) = expr.kind else { return None };
        ArrayOperation::meant_by(&self.program[id])
    }

    /// `body`, in the place of that of `of`, with its calls sent to variants, if it keeps to `mode`.
    fn body(&mut self, of: FunctionId, body: &Expr, arrays: &[bool], mode: Mode) -> Option<Expr> {
        let (mut body, mut yields, mut callees) =
            (Box::new(body.clone()), FxHashMap::default(), FxHashMap::default());
        self.hand_over(&mut body, &mut yields);
        let program = self.program;
        let mut callee = |call: &Expr, arrays: Vec<bool>| {
            self.work = self.work.checked_sub(1)?;
            let (&ExprKind::Call(id), yields) = (&call.kind, yields.get(&address(call)).copied())
            else {
                return None;
            };
            if !(arrays.contains(&true)
                || yields.is_some()
                || self.operation(call).is_some_and(ArrayOperation::creates))
            {
                return Some(Mode::Reads);
            }
            let number = self.variant(id, arrays, yields)?;
            callees.insert(address(call), FunctionId((program.functions.len() + number) as u32));
            Some(self.variants[number].mode)
        };
        if !keeps_to(&program[of], &body, arrays, mode, &mut callee) {
            return None;
        }
        body.edit(&mut |expr| {
            expr.kind =
                callees.get(&address(expr)).map_or(expr.kind.clone(), |&id| ExprKind::Call(id))
        });
        Some(*body)
    }

    /// A function that ends by making a list of its array can hand the array over instead. Takes out the conversions
    /// of such results, and notes them by the addresses of the calls.
    fn hand_over(&self, expr: &mut Expr, yields: &mut FxHashMap<usize, FunctionId>) {
        if let (&ExprKind::Call(id), [inner]) = (&expr.kind, &expr.parts[..])
            && self.hands_over
            && self.operation(expr) == Some(ArrayOperation::FromList)
            && self.operation(inner).is_none()
            && matches!(inner.kind, ExprKind::Call(_))
            && self.ends_in_list(inner, 3)
        {
            *expr = inner.clone();
            yields.insert(address(expr), id);
        }
        expr.parts.iter_mut().for_each(|it| self.hand_over(it, yields));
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

    /// Applies `convert` to the value of `expr`.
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

    fn add(&mut self, variant: Variant, yields: Option<FunctionId>) {
        self.variants.push(variant);
        self.yields.push(yields);
    }

    fn truncate(&mut self, length: usize) {
        self.variants.truncate(length);
        self.yields.truncate(length);
    }

    fn variant(
        &mut self,
        of: FunctionId,
        arrays: Vec<bool>,
        yields: Option<FunctionId>,
    ) -> Option<usize> {
        let mut known = self.variants.iter().zip(&self.yields);
        if let Some(number) =
            known.position(|(it, &own)| it.of == of && it.arrays == arrays && own == yields)
        {
            return Some(number);
        }
        let (number, original) = (self.variants.len(), &self.program[of]);
        if let Some(operation) = ArrayOperation::meant_by(original) {
            self.add(
                Variant { of, mode: mode_of(operation, &arrays)?, arrays, body: None },
                yields,
            );
            return Some(number);
        }
        if original.variadic {
            return None;
        }
        let mut body = original.body.clone();
        yields.into_iter().for_each(|convert| self.yield_array(&mut body, convert));
        // A recursive call takes the mode for granted, and all that rests on it goes if it fails.
        for mode in [Mode::Reads, Mode::UpdatesAndReturns, Mode::Updates] {
            self.add(Variant { of, arrays: arrays.clone(), mode, body: None }, yields);
            if let Some(body) = self.body(of, &body, &arrays, mode) {
                self.variants[number].body = Some(body);
                return Some(number);
            }
            self.truncate(number);
        }
        None
    }

    /// The body of `id` on arrays.
    fn threaded(&mut self, id: FunctionId) -> Option<Expr> {
        let (known, function) = (self.variants.len(), &self.program[id]);
        [true, false].into_iter().find_map(|hands_over| {
            (self.work, self.hands_over) = (MAX_WORK, hands_over);
            let body = self.body(id, &function.body, &[], Mode::Reads);
            if body.is_none() {
                self.truncate(known);
            }
            body
        })
    }
}

fn threading(program: &Program) -> Threading<'_> {
    Threading { program, variants: Vec::new(), yields: Vec::new(), work: 0, hands_over: false }
}

fn makes_array(program: &Program, id: FunctionId) -> bool {
    let mut callees = program[id].body.references().into_iter();
    program[id].origin != Origin::Constant
        && ArrayOperation::meant_by(&program[id]).is_none()
        && callees
            .any(|it| ArrayOperation::meant_by(&program[it]).is_some_and(ArrayOperation::creates))
}

/// `None` if `id` makes no array.
pub fn is_single_threaded(program: &Program, id: FunctionId) -> Option<bool> {
    makes_array(program, id).then(|| threading(program).threaded(id).is_some())
}

pub fn use_arrays(linked: &mut Linked) {
    let (program, mut threading) = (linked.program(), threading(linked.program()));
    let makers = program.ids().filter(|&id| makes_array(program, id));
    let bodies = makers.filter_map(|id| Some((id, threading.threaded(id)?))).collect();
    let is_accepted = linked.use_arrays(bodies, threading.variants);
    debug_assert!(is_accepted, "the kernel refuses the variants");
}
