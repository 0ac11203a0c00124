//! Computing in the logic while keeping an eye on the calls.

use super::Sample;
use super::repeats::Results;
use crate::kernel::{Head, Term, Variable};
use crate::lang::eval::{BadCall, Evaluator, Logic, OutOfFuel, Semantics};
use crate::lang::{Function, Primitive, Value};
use crate::syntax::Span;

/// A function, its parameters, and its guard.
pub type Guarded<'a> = (&'a Function, &'a [Variable], Term);

pub struct Watcher<'a> {
    pub logic: Logic,
    guards: &'a [Guarded<'a>],
    /// Whether a run was stopped at a call outside its guard.
    pub strayed: bool,
    /// The functions to keep some arguments of.
    pub calls: Vec<(&'a Function, Vec<Sample>)>,
    results: Results<'a>,
}

impl<'a> Watcher<'a> {
    pub fn new(guards: &'a [Guarded<'a>], results: Results<'a>) -> Self {
        Watcher { logic: Logic { fuel: 0 }, guards, strayed: false, calls: Vec::new(), results }
    }
}

/// The value of a term made of primitives alone, as guards mostly are.
fn value_of(term: &Term, variables: &[Variable], values: &[Value]) -> Option<Value> {
    let part = |index: usize| value_of(&term.arguments()[index], variables, values);
    match term.head() {
        _ if term.size() > 100 => None,
        Head::Constant(value) => Some(value.clone()),
        Head::Variable(variable) => {
            Some(values[variables.iter().position(|it| it == variable)?].clone())
        }
        Head::If => part(if part(0)?.is_true() { 1 } else { 2 }),
        Head::Primitive(op) if op.arity() == 1 => Some(op.apply(&[part(0)?])),
        Head::Primitive(op) => Some(op.apply(&[part(0)?, part(1)?])),
        _ => None,
    }
}

impl Semantics for Watcher<'_> {
    type Stop = OutOfFuel;

    #[inline]
    fn primitive(
        &mut self,
        op: Primitive,
        arguments: &[Value],
        at: Span,
    ) -> Result<Value, OutOfFuel> {
        self.logic.primitive(op, arguments, at)
    }

    #[inline]
    fn test(&mut self, value: &Value) -> Result<bool, OutOfFuel> {
        self.logic.test(value)
    }

    #[inline]
    fn enter(&mut self, function: &Function, stack: usize, at: Span) -> Result<(), OutOfFuel> {
        self.logic.enter(function, stack, at)
    }

    #[inline]
    fn shortcut(
        &mut self,
        function: &Function,
        arguments: &[Value],
    ) -> Result<Option<Value>, OutOfFuel> {
        const FUEL_TO_LOOK_UP: u64 = 8;
        let Some(id) = self.results.number(function) else { return Ok(None) };
        self.logic.spend(FUEL_TO_LOOK_UP)?;
        let call = (id, arguments.to_vec());
        if let Some(known) = self.results.get(&call) {
            return Ok(Some(known));
        }
        // The evaluator does not tell of a return, so the call gets one of its own, which borrows this watcher.
        let (program, stand_in) =
            (self.results.program, Watcher::new(self.guards, self.results.blank()));
        let mut evaluator = Evaluator::new(program, &[], std::mem::replace(self, stand_in));
        let result = evaluator.call(&program[id], arguments);
        *self = evaluator.semantics;
        self.results.insert(call, result.clone()?);
        result.map(Some)
    }

    #[inline]
    fn observe(&mut self, function: &Function, arguments: &[Value]) {
        if let Some((_, seen)) =
            self.calls.iter_mut().find(|it| std::ptr::eq(it.0, function) && it.1.len() < 120)
        {
            seen.push(arguments.to_vec());
        }
        if let Some((_, parameters, guard)) =
            self.guards.iter().find(|it| std::ptr::eq(it.0, function))
            && value_of(guard, parameters, arguments).is_some_and(|it| !it.is_true())
        {
            (self.strayed, self.logic.fuel) = (true, 0);
        }
    }

    fn allocate(&mut self, pairs: usize) -> Result<(), OutOfFuel> {
        self.logic.allocate(pairs)
    }

    fn bad_call(&mut self, _: BadCall, _: Span) -> OutOfFuel {
        OutOfFuel
    }
}
