//! Counting the work of a run, in about steps of the RAM machine.

use super::shapes::Shapes;
use crate::kernel::Book;
use crate::lang::eval::{BadCall, Evaluator, Semantics};
use crate::lang::{ArrayOperation, Function, Primitive, Value};
use crate::syntax::Span;

const CALL: u64 = 3;
/// Its words are also collected.
const PAIR: u64 = 6;
/// An access to an array, and each item that is copied to or from one.
const ITEM: u64 = 3;

pub enum Run {
    Returned(Value, u64),
    /// It had done this much when it met its limit.
    Stopped(u64),
    Failed,
}

impl Run {
    pub fn work(&self) -> Option<u64> {
        match self {
            Run::Returned(_, work) | Run::Stopped(work) => Some(*work),
            Run::Failed => None,
        }
    }
}

enum Stop {
    Limit,
    Failure,
}

/// Runs as a program does, with its errors, and with arrays for the array operations.
struct Meter {
    left: u64,
}

impl Meter {
    fn spend(&mut self, work: u64) -> Result<(), Stop> {
        self.left = self.left.checked_sub(work).ok_or(Stop::Limit)?;
        Ok(())
    }
}

impl Semantics for Meter {
    type Stop = Stop;

    fn primitive(&mut self, op: Primitive, arguments: &[Value], _: Span) -> Result<Value, Stop> {
        if op.complaint(arguments).is_some() {
            return Err(Stop::Failure);
        }
        self.spend(match op {
            Primitive::Cons => PAIR,
            Primitive::Car | Primitive::Cdr => 2,
            Primitive::Size => arguments[0].size(),
            _ => op.cost(arguments).saturating_add(1),
        })?;
        Ok(op.apply(arguments))
    }

    fn enter(&mut self, _: &Function, _: usize, _: Span) -> Result<(), Stop> {
        self.spend(CALL)
    }

    fn allocate(&mut self, pairs: usize) -> Result<(), Stop> {
        self.spend(PAIR / 2 * pairs as u64)
    }

    fn bad_call(&mut self, _: BadCall, _: Span) -> Stop {
        Stop::Failure
    }

    fn shortcut(
        &mut self,
        function: &Function,
        arguments: &[Value],
    ) -> Result<Option<Value>, Stop> {
        let Some(operation) = ArrayOperation::meant_by(function) else { return Ok(None) };
        let (array, length) = (&arguments[0], || arguments[0].elements().count());
        let natural = |value: &Value| match value {
            Value::Small(number) => usize::try_from(*number).map_err(|_| Stop::Failure),
            _ => Err(Stop::Failure),
        };
        self.spend(match operation {
            ArrayOperation::FromList => ITEM * length() as u64,
            ArrayOperation::ToList => PAIR * length() as u64,
            ArrayOperation::Make => natural(array)? as u64,
            _ => ITEM,
        })?;
        Ok(Some(match operation {
            ArrayOperation::FromList | ArrayOperation::ToList => array.clone(),
            ArrayOperation::Length => Value::Small(length() as i64),
            ArrayOperation::End => array.end().clone(),
            ArrayOperation::Make => Value::list(vec![Value::Small(0); natural(array)?]),
            ArrayOperation::Ref => {
                array.elements().nth(natural(&arguments[1])?).ok_or(Stop::Failure)?.clone()
            }
            ArrayOperation::Set => {
                let (mut before, mut rest) = (Vec::new(), array.pair().ok_or(Stop::Failure)?);
                for _ in 0..natural(&arguments[1])? {
                    before.push(&rest.car);
                    rest = rest.cdr.pair().ok_or(Stop::Failure)?;
                }
                let updated = Value::cons(arguments[2].clone(), rest.cdr.clone());
                before.into_iter().rfold(updated, |tail, item| Value::cons(item.clone(), tail))
            }
        }))
    }
}

/// The two versions of a function and the guard between them, ready to run.
pub struct Trial<'a> {
    shapes: &'a Shapes,
    evaluator: Evaluator<'a, Meter>,
}

impl<'a> Trial<'a> {
    pub fn new(book: &'a Book, shapes: &'a Shapes) -> Self {
        Trial {
            shapes,
            evaluator: Evaluator::new(book.program(), &shapes.extra, Meter { left: 0 }),
        }
    }

    fn run(&mut self, function: &'a Function, arguments: &[Value], limit: u64) -> Run {
        self.evaluator.semantics.left = limit;
        match self.evaluator.call(function, arguments) {
            Ok(value) => Run::Returned(value, limit - self.evaluator.semantics.left),
            Err(Stop::Limit) => Run::Stopped(limit),
            Err(Stop::Failure) => Run::Failed,
        }
    }

    pub fn old(&mut self, arguments: &[Value], limit: u64) -> Run {
        self.run(&self.shapes.old, arguments, limit)
    }

    /// Whether it holds, and the work of finding out. One that would fail does not hold.
    pub fn guard(&mut self, arguments: &[Value], limit: u64) -> (bool, u64) {
        let run = self.run(&self.shapes.guard, arguments, limit);
        (matches!(&run, Run::Returned(value, _) if value.is_true()), run.work().unwrap_or(0))
    }

    /// As a caller would run it, through the guard.
    pub fn new_or_old(&mut self, arguments: &[Value], limit: u64) -> Run {
        let (holds, test) = self.guard(arguments, limit);
        let function = if holds { &self.shapes.new } else { &self.shapes.old };
        match self.run(function, arguments, limit - test) {
            Run::Returned(value, work) => Run::Returned(value, test + work),
            Run::Stopped(_) => Run::Stopped(limit),
            Run::Failed => Run::Failed,
        }
    }
}
