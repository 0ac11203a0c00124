//! The reference evaluator: strict, left to right, with proper tail calls and its own stack.
//!
//! Running a program and computing in the logic differ only in their [`Semantics`].

use rustc_hash::FxHashMap;

use super::{
    Catches, Expr, ExprKind, Function, FunctionId, Origin, Primitive, Program, Service, Value,
};
use crate::syntax::{Span, Symbol};

/// What can go wrong with a call, apart from primitives.
#[derive(Clone, Debug)]
pub enum BadCall {
    NotAProcedure(Value),
    WrongCount {
        name: Symbol,
        required: usize,
        variadic: bool,
        given: usize,
    },
    NotAList(Value),
    /// A top-level value that needs itself.
    Circular(Symbol),
    /// Only a running program has services.
    NoService,
}

pub trait Semantics {
    type Stop;

    fn primitive(
        &mut self,
        op: Primitive,
        arguments: &[Value],
        at: Span,
    ) -> Result<Value, Self::Stop>;

    fn test(&mut self, value: &Value) -> Result<bool, Self::Stop> {
        Ok(value.is_true())
    }

    /// Called as `function` is entered, with the words of stack in use.
    fn enter(&mut self, function: &Function, stack: usize, at: Span) -> Result<(), Self::Stop>;

    /// The value of a direct call, for a measurement that counts it as one operation.
    #[inline]
    fn shortcut(&mut self, _: &Function, _: &[Value]) -> Result<Option<Value>, Self::Stop> {
        Ok(None)
    }

    /// Also called as `function` is entered.
    fn observe(&mut self, _function: &Function, _arguments: &[Value]) {}

    /// Called before pairs are made for a closure's captured values or for a rest parameter.
    fn allocate(&mut self, _pairs: usize) -> Result<(), Self::Stop> {
        Ok(())
    }

    fn bad_call(&mut self, fault: BadCall, at: Span) -> Self::Stop;

    fn service(&mut self, _: Service, _: &[Value], at: Span) -> Result<Value, Self::Stop> {
        Err(self.bad_call(BadCall::NoService, at))
    }

    /// Whether a function that `catches` so much ends `stop`, which arose `inside` a built-in or not.
    fn catch(&mut self, _: &Self::Stop, _: Catches, _inside: Option<(Symbol, Span)>) -> bool {
        false
    }
}

/// The total meaning that theorems speak of, within a budget of work.
#[derive(Clone, Debug)]
pub struct Logic {
    pub fuel: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfFuel;

impl Logic {
    const MAX_STACK: usize = 1 << 24;

    pub fn spend(&mut self, work: u64) -> Result<(), OutOfFuel> {
        self.fuel = self.fuel.checked_sub(work).ok_or(OutOfFuel)?;
        Ok(())
    }
}

impl Semantics for Logic {
    type Stop = OutOfFuel;

    #[inline]
    fn primitive(
        &mut self,
        op: Primitive,
        arguments: &[Value],
        _: Span,
    ) -> Result<Value, OutOfFuel> {
        self.spend(op.cost(arguments).saturating_add(1))?;
        Ok(op.apply(arguments))
    }

    #[inline]
    fn test(&mut self, value: &Value) -> Result<bool, OutOfFuel> {
        self.spend(1).map(|()| value.is_true())
    }

    fn allocate(&mut self, pairs: usize) -> Result<(), OutOfFuel> {
        self.spend(1 + pairs as u64 * Primitive::PAIR_COST)
    }

    #[inline]
    fn enter(&mut self, function: &Function, stack: usize, _: Span) -> Result<(), OutOfFuel> {
        let work = 1 + (function.slots.len() as u64 + u64::from(function.body.depth)) / 8;
        if stack > Logic::MAX_STACK { Err(OutOfFuel) } else { self.spend(work) }
    }

    /// The logic has `quotient` for `/`, and no other service.
    fn service(&mut self, it: Service, arguments: &[Value], at: Span) -> Result<Value, OutOfFuel> {
        if it == Service::Divide {
            self.primitive(Primitive::Quotient, arguments, at)
        } else {
            Err(OutOfFuel)
        }
    }

    /// The logic admits no function that can make a bad call, so there is no value to give.
    fn bad_call(&mut self, _: BadCall, _: Span) -> OutOfFuel {
        OutOfFuel
    }
}

/// What remains to be done with the value being computed.
enum Pending<'p> {
    /// It is part number `usize` of the expression.
    Part(&'p Expr, usize),
    /// It is the result of a call from the frame that starts here.
    Return(usize, Option<Caller<'p>>),
    Remember(FunctionId),
    /// It is the result of a function that catches failures, and has its frame here.
    Catch(Catches, usize),
}

/// A running function, and the place where the user's code last made a call.
type Caller<'p> = (&'p Function, Span);

pub struct Evaluator<'p, S> {
    program: &'p Program,
    /// Functions numbered on from the program's last.
    extra: &'p [Function],
    pub semantics: S,
    /// The frames' slots, and the operands computed so far.
    stack: Vec<Value>,
    pending: Vec<Pending<'p>>,
    frame: usize,
    running: Option<Caller<'p>>,
    /// `None` while the value is being computed.
    constants: FxHashMap<FunctionId, Option<Value>>,
}

enum Next<'p> {
    Evaluate(&'p Expr),
    Deliver(Value),
}

impl<'p, S: Semantics> Evaluator<'p, S> {
    pub fn new(program: &'p Program, extra: &'p [Function], semantics: S) -> Self {
        let (stack, pending, constants) = Default::default();
        Evaluator { program, extra, semantics, stack, pending, frame: 0, running: None, constants }
    }

    fn function(&self, id: FunctionId) -> &'p Function {
        let functions = &self.program.functions;
        functions.get(id.index()).unwrap_or_else(|| &self.extra[id.index() - functions.len()])
    }

    /// Runs `function` on one value for each of its parameters.
    pub fn call(&mut self, function: &'p Function, arguments: &[Value]) -> Result<Value, S::Stop> {
        self.running = None;
        self.stack.extend_from_slice(arguments);
        let mut result = self.enter(function, function.span).and_then(|start| self.run(start));
        while let Err(stop) = &result
            && self.unwind(stop)
        {
            result = self.run(Next::Deliver(Value::FALSE));
        }
        if result.is_err() {
            self.stack.clear();
            self.pending.clear();
            self.frame = 0;
            self.constants.retain(|_, value| value.is_some());
        }
        result
    }

    /// Drops all that is pending within the innermost function that catches `stop`, if one does.
    fn unwind(&mut self, stop: &S::Stop) -> bool {
        let inside = self.inside_built_in();
        while let Some(pending) = self.pending.pop() {
            if let Pending::Catch(catches, frame) = pending
                && self.semantics.catch(stop, catches, inside)
            {
                self.frame = frame;
                return true;
            }
        }
        false
    }

    /// The built-in procedure that is running, or was when a run stopped, and the call of it.
    pub fn inside_built_in(&self) -> Option<(Symbol, Span)> {
        self.running.filter(|it| it.0.built_in).map(|(function, site)| (function.name, site))
    }

    fn run(&mut self, mut next: Next<'p>) -> Result<Value, S::Stop> {
        loop {
            next = match next {
                Next::Evaluate(expr) => self.proceed(expr, 0)?,
                Next::Deliver(value) => match self.pending.pop() {
                    None => return Ok(value),
                    Some(Pending::Part(expr, done)) => {
                        self.stack.push(value);
                        self.proceed(expr, done + 1)?
                    }
                    Some(Pending::Return(frame, running)) => {
                        self.running = running;
                        self.stack.truncate(std::mem::replace(&mut self.frame, frame));
                        Next::Deliver(value)
                    }
                    Some(Pending::Catch(..)) => Next::Deliver(value),
                    Some(Pending::Remember(constant)) => {
                        self.constants.insert(constant, Some(value.clone()));
                        Next::Deliver(value)
                    }
                },
            };
        }
    }

    /// Goes on with `expr`, whose first `done` parts are on the stack.
    #[inline]
    fn proceed(&mut self, expr: &'p Expr, done: usize) -> Result<Next<'p>, S::Stop> {
        let strict = match expr.kind {
            ExprKind::If | ExprKind::Let(_) => 1,
            _ => expr.parts.len(),
        };
        for (index, part) in expr.parts[..strict].iter().enumerate().skip(done) {
            let Some(value) = self.immediate(part)? else {
                self.pending.push(Pending::Part(expr, index));
                return Ok(Next::Evaluate(part));
            };
            self.stack.push(value);
        }
        let operands = self.stack.len() - strict;
        match &expr.kind {
            ExprKind::Constant(value) => Ok(Next::Deliver(value.clone())),
            ExprKind::Local(slot) => {
                Ok(Next::Deliver(self.stack[self.frame + slot.index()].clone()))
            }
            ExprKind::If => {
                let test = self.pop();
                Ok(Next::Evaluate(&expr.parts[if self.semantics.test(&test)? { 1 } else { 2 }]))
            }
            ExprKind::Let(slot) => {
                self.stack[self.frame + slot.index()] = self.pop();
                Ok(Next::Evaluate(&expr.parts[1]))
            }
            ExprKind::Primitive(op) => {
                let value = self.semantics.primitive(*op, &self.stack[operands..], expr.span)?;
                self.stack.truncate(operands);
                Ok(Next::Deliver(value))
            }
            ExprKind::Closure(id) => {
                self.semantics.allocate(strict)?;
                Ok(Next::Deliver(Value::procedure(*id, self.stack.drain(operands..))))
            }
            ExprKind::Call(id) if self.function(*id).origin == Origin::Constant => {
                self.constant(*id, expr.span)
            }
            ExprKind::Call(id) => {
                let function = self.function(*id);
                let Some(value) = self.semantics.shortcut(function, &self.stack[operands..])?
                else {
                    return self.enter(function, expr.span);
                };
                self.stack.truncate(operands);
                Ok(Next::Deliver(value))
            }
            ExprKind::Service(service) => {
                let value = self.semantics.service(*service, &self.stack[operands..], expr.span)?;
                self.stack.truncate(operands);
                Ok(Next::Deliver(value))
            }
            ExprKind::Apply => self.apply(operands, expr.span),
            ExprKind::ApplyList => {
                let list = self.pop();
                if !list.is_list() {
                    return Err(self.semantics.bad_call(BadCall::NotAList(list), expr.span));
                }
                self.stack.extend(list.elements().cloned());
                self.apply(operands, expr.span)
            }
        }
    }

    /// The value of a constant, a variable, or a primitive on those: most parts are, and they
    /// need no entry on the stack.
    #[inline]
    fn immediate(&mut self, expr: &'p Expr) -> Result<Option<Value>, S::Stop> {
        let leaf = |expr: &'p Expr| match &expr.kind {
            ExprKind::Constant(value) => Some(value),
            ExprKind::Local(slot) => Some(&self.stack[self.frame + slot.index()]),
            _ => None,
        };
        let ExprKind::Primitive(op) = expr.kind else { return Ok(leaf(expr).cloned()) };
        match (leaf(&expr.parts[0]), expr.parts.get(1).map(leaf)) {
            (Some(a), None) => {
                self.semantics.primitive(op, std::slice::from_ref(a), expr.span).map(Some)
            }
            (Some(a), Some(Some(b))) => {
                self.semantics.primitive(op, &[a.clone(), b.clone()], expr.span).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().expect("the operand was pushed")
    }

    fn constant(&mut self, id: FunctionId, at: Span) -> Result<Next<'p>, S::Stop> {
        match self.constants.get(&id) {
            Some(Some(value)) => Ok(Next::Deliver(value.clone())),
            Some(None) => {
                Err(self.semantics.bad_call(BadCall::Circular(self.function(id).name), at))
            }
            None => {
                self.constants.insert(id, None);
                self.pending.push(Pending::Remember(id));
                self.enter(self.function(id), at)
            }
        }
    }

    /// Calls the procedure at `start` on the values above it.
    fn apply(&mut self, start: usize, at: Span) -> Result<Next<'p>, S::Stop> {
        let count = self.stack.len() - start - 1;
        let (id, captured) = match std::mem::take(&mut self.stack[start]) {
            Value::Procedure(id, captured) => (id, captured.map_or(Value::Null, Value::Pair)),
            other => return Err(self.semantics.bad_call(BadCall::NotAProcedure(other), at)),
        };
        let mut function = self.function(id);
        if !function.accepts(count) {
            let (name, required, variadic) =
                (function.name, function.required(), function.variadic);
            return Err(self
                .semantics
                .bad_call(BadCall::WrongCount { name, required, variadic, given: count }, at));
        }
        match function.usual.map(|usual| self.function(usual)) {
            Some(usual) if usual.arity == count => function = usual,
            _ if function.variadic => {
                self.semantics.allocate(count - function.required())?;
                let rest = Value::list(self.stack.drain(start + 1 + function.required()..));
                self.stack.push(rest);
            }
            _ => {}
        }
        self.stack.splice(start..=start, captured.elements().cloned());
        self.enter(function, at)
    }

    /// Makes a frame of the arguments on top of the stack.
    #[inline]
    fn enter(&mut self, function: &'p Function, at: Span) -> Result<Next<'p>, S::Stop> {
        self.semantics.enter(function, 2 * self.stack.len() + 4 * self.pending.len(), at)?;
        let arguments = self.stack.len() - function.arity;
        self.semantics.observe(function, &self.stack[arguments..]);
        if let Some(Pending::Return(..)) = self.pending.last() {
            // Nothing is left to do in the caller, so the callee takes its frame.
            self.stack.drain(self.frame..arguments);
        } else {
            self.pending
                .push(Pending::Return(std::mem::replace(&mut self.frame, arguments), self.running));
        }
        self.running = Some((function, self.inside_built_in().map_or(at, |it| it.1)));
        self.stack.resize(self.frame + function.slots.len(), Value::Null);
        if function.catches != Catches::Nothing {
            self.pending.push(Pending::Catch(function.catches, self.frame));
        }
        Ok(Next::Evaluate(&function.body))
    }
}
