//! Counting the work of a run, in about steps of the RAM machine.

use super::arrays::{self, Arrays, Misuse, is_handle};
use super::horizon::Horizon;
use super::shapes::Shapes;
use crate::kernel::Book;
use crate::lang::eval::{BadCall, Evaluator, Semantics};
use crate::lang::running::modelled;
use crate::lang::{ArrayOperation, Function, Primitive, Program, Service, Value};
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
    /// The run has to start again, with lists for arrays.
    NeedsLists,
}

impl From<Misuse> for Stop {
    fn from(misuse: Misuse) -> Stop {
        match misuse {
            Misuse::Error => Stop::Failure,
            Misuse::NeedsLists => Stop::NeedsLists,
        }
    }
}

/// Runs as a program does, with its errors, and with arrays for the array operations.
struct Meter {
    left: u64,
    /// `None` if lists stand for them.
    arrays: Option<Arrays>,
    horizon: Horizon,
    /// Whether this run has guessed a result.
    has_guessed: bool,
}

impl Meter {
    fn spend(&mut self, work: u64) -> Result<(), Stop> {
        self.left = self.left.checked_sub(work).ok_or(Stop::Limit)?;
        Ok(())
    }
}

/// The result of a service that takes one step, although its model walks a list.
fn direct_access(service: Service, arguments: &[Value]) -> Option<Value> {
    let length = |count: usize| Value::Small(count as i64);
    match (service, arguments) {
        (Service::StringLength, [Value::String(text)]) => Some(length(text.len())),
        (Service::VectorLength, [Value::Vector(places)]) => Some(length(places.items().len())),
        (Service::StringRef, [Value::String(text), index]) => {
            text.get(arrays::natural(index).ok()?).copied().map(Value::Character)
        }
        (Service::VectorRef, [Value::Vector(places), index]) => {
            places.items().get(arrays::natural(index).ok()?).cloned()
        }
        _ => None,
    }
}

impl Semantics for Meter {
    type Stop = Stop;

    fn primitive(&mut self, op: Primitive, arguments: &[Value], _: Span) -> Result<Value, Stop> {
        if arguments.iter().any(is_handle) {
            return Err(Stop::NeedsLists);
        }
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

    fn bad_call(&mut self, fault: BadCall, _: Span) -> Stop {
        match fault {
            BadCall::NotAList(value) if is_handle(&value) => Stop::NeedsLists,
            _ => Stop::Failure,
        }
    }

    fn shortcut(
        &mut self,
        function: &Function,
        arguments: &[Value],
    ) -> Result<Option<Value>, Stop> {
        if let Some(value) = self.horizon.guess(function, arguments) {
            self.has_guessed = true;
            return self.spend(CALL).map(|()| Some(value));
        }
        if let Some(value) = modelled(function).and_then(|it| direct_access(it, arguments)) {
            return self.spend(CALL + ITEM).map(|()| Some(value));
        }
        let Some(operation) = ArrayOperation::meant_by(function) else { return Ok(None) };
        let length = || match &self.arrays {
            Some(arrays) => arrays.length(&arguments[0]),
            None => arguments[0].elements().count(),
        };
        self.spend(match operation {
            ArrayOperation::FromList => ITEM * length() as u64,
            ArrayOperation::ToList => PAIR * length() as u64,
            ArrayOperation::Make => arrays::natural(&arguments[0])? as u64,
            _ => ITEM,
        })?;
        Ok(Some(match &mut self.arrays {
            Some(arrays) => arrays.apply(operation, arguments)?,
            None => arrays::on_lists(operation, arguments)?,
        }))
    }
}

/// The two versions of a function and the guard between them, ready to run.
pub struct Trial<'a> {
    program: &'a Program,
    shapes: &'a Shapes,
    evaluator: Evaluator<'a, Meter>,
    /// Whether a run has failed, for which a guessed result may be to blame.
    pub may_be_misled: bool,
    /// The work of all runs so far.
    pub work: u64,
}

impl<'a> Trial<'a> {
    pub fn new(book: &'a Book, shapes: &'a Shapes, horizon: Horizon) -> Self {
        let meter = Meter { left: 0, arrays: Some(Arrays::default()), horizon, has_guessed: false };
        let evaluator = Evaluator::new(book.program(), &shapes.extra, meter);
        Trial { program: book.program(), shapes, evaluator, may_be_misled: false, work: 0 }
    }

    fn run(&mut self, function: &'a Function, arguments: &[Value], limit: u64) -> Run {
        (self.evaluator.semantics.left, self.evaluator.semantics.has_guessed) = (limit, false);
        let result = self.evaluator.call(function, arguments);
        let Meter { left, has_guessed, .. } = self.evaluator.semantics;
        self.work += limit - left;
        match result {
            Ok(value) if !is_handle(&value) => Run::Returned(value, limit - left),
            Ok(_) | Err(Stop::NeedsLists) => {
                // The evaluator starts afresh, as a constant that it remembers may be a handle.
                let horizon = std::mem::take(&mut self.evaluator.semantics.horizon);
                let meter = Meter { left: 0, arrays: None, horizon, has_guessed: false };
                self.evaluator = Evaluator::new(self.program, &self.shapes.extra, meter);
                self.run(function, arguments, limit)
            }
            Err(Stop::Limit) => Run::Stopped(limit),
            Err(Stop::Failure) => {
                self.may_be_misled |= has_guessed;
                Run::Failed
            }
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
