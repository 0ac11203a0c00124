//! Continuation-passing style, in one pass.
//!
//! Continuations are not values, so each is a labelled block of its function. A value that is
//! already at hand is passed on as an atom, and a block is made only where control comes back or
//! joins; so there are no administrative redexes. Closures are flat, since the core is lifted.

use rustc_hash::FxHashMap;

use crate::lang::{
    ArrayOperation, Expr, ExprKind, FunctionId, Origin, Primitive, Program, Service, Value,
};
use crate::syntax::{Span, Symbol};

/// Assigned once.
pub type Var = usize;
pub type Label = usize;

#[derive(Clone, Debug, PartialEq)]
pub enum Atom {
    Var(Var),
    Constant(Value),
    /// The closure of a function that captures nothing.
    Procedure(FunctionId),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    /// Never a predicate: those are branches.
    Primitive(Primitive),
    Array(ArrayOperation),
    Closure(FunctionId),
    Service(Service),
    /// The operands are its type and its fields.
    Record,
    /// The operands are its items.
    Vector,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub target: Var,
    pub operation: Operation,
    pub operands: Vec<Atom>,
    /// False if its operands are proved to be of the right types.
    pub checked: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Callee {
    /// The operands are the function's own arguments, and then what it captures.
    Known(FunctionId),
    /// The first operand is called on the others.
    Closure,
    /// The first operand is called on the elements of the second.
    Spread,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Continuation {
    Return,
    Block(Label),
}

#[derive(Clone, Copy, Debug)]
pub enum Exit {
    /// With the operand, if the continuation takes one.
    Pass(Continuation),
    /// On a predicate of the operands, or with `None`, on the one operand.
    Branch {
        test: Option<Primitive>,
        then: Label,
        otherwise: Label,
    },
    Call(Callee, Continuation),
}

#[derive(Clone, Debug)]
pub struct Block {
    pub parameter: Option<Var>,
    pub statements: Vec<Statement>,
    /// The blocks that are in scope from this one's exit on.
    pub declares: Vec<Label>,
    pub exit: Exit,
    pub operands: Vec<Atom>,
    pub span: Span,
    pub predecessors: usize,
}

pub struct Procedure {
    pub id: FunctionId,
    /// Its own, then those it captured: a closure's caller knows only the first.
    pub parameters: Vec<Var>,
    pub blocks: Vec<Block>,
    /// The blocks that can be reached, each after all its predecessors, the entry first.
    pub order: Vec<Label>,
    /// The source's name for each variable that has one.
    pub names: Vec<Option<Symbol>>,
}

impl Atom {
    pub fn var(&self) -> Option<Var> {
        if let Atom::Var(var) = self { Some(*var) } else { None }
    }
}

impl Exit {
    pub fn successors(self) -> impl Iterator<Item = Label> {
        let labels = match self {
            Exit::Pass(Continuation::Block(label)) | Exit::Call(_, Continuation::Block(label)) => {
                [Some(label), None]
            }
            Exit::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            _ => [None, None],
        };
        labels.into_iter().flatten()
    }
}

pub fn convert(program: &Program, id: FunctionId) -> Procedure {
    let function = &program[id];
    let parameters = (function.captured..function.arity).chain(0..function.captured).collect();
    let names = function.parameters().iter().copied().map(Some).collect();
    let procedure = Procedure { id, parameters, blocks: Vec::new(), order: Vec::new(), names };
    let slots = (0..function.slots.len()).map(Atom::Var).collect();
    let mut converter =
        Converter { program, procedure, slots, closures: FxHashMap::default(), current: 0 };
    let entry = converter.label(None);
    converter.procedure.blocks[entry].declares.clear();
    converter.procedure.order.push(entry);
    converter.tail(&function.body, Continuation::Return);
    converter.procedure
}

struct Converter<'p> {
    program: &'p Program,
    procedure: Procedure,
    slots: Vec<Atom>,
    /// The variables that hold closures made here, so that calls of them can be direct.
    closures: FxHashMap<Var, (FunctionId, Vec<Atom>)>,
    current: Label,
}

/// The parts of what `(or first rest)` expands to, and the slot that holds `first`.
fn as_or(expr: &Expr) -> Option<(&Expr, &Expr, usize)> {
    let (ExprKind::Let(slot), [first, body]) = (&expr.kind, &expr.parts[..]) else { return None };
    let held = body.kind == ExprKind::If
        && body.parts[..2].iter().all(|it| it.kind == ExprKind::Local(*slot));
    held.then(|| (first, &body.parts[2], slot.index()))
}

/// A longer vector is made by the runtime, from the list of its items.
const MOST_ITEMS_IN_LINE: usize = 64;

/// The items of a list that is made on the spot, and the constant that follows them.
fn items(mut list: &Expr) -> Option<(Vec<&Expr>, &Value)> {
    let mut items = Vec::new();
    while list.kind == ExprKind::Primitive(Primitive::Cons) {
        items.push(&list.parts[0]);
        list = &list.parts[1];
    }
    if let ExprKind::Constant(rest) = &list.kind { Some((items, rest)) } else { None }
}

fn is_predicate(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Primitive(op) if op.is_predicate())
}

impl Converter<'_> {
    fn var(&mut self) -> Var {
        self.procedure.names.push(None);
        self.procedure.names.len() - 1
    }

    fn label(&mut self, parameter: Option<Var>) -> Label {
        let (statements, declares, operands, span) = Default::default();
        let exit = Exit::Pass(Continuation::Return);
        self.procedure.blocks.push(Block {
            parameter,
            statements,
            declares,
            exit,
            operands,
            span,
            predecessors: 0,
        });
        let label = self.procedure.blocks.len() - 1;
        self.procedure.blocks[self.current].declares.push(label);
        label
    }

    /// Goes on in `label`, unless nothing leads there.
    fn enter(&mut self, label: Label) -> bool {
        let reached = self.procedure.blocks[label].predecessors > 0;
        if reached {
            self.current = label;
            self.procedure.order.push(label);
        }
        reached
    }

    fn exit(&mut self, exit: Exit, operands: Vec<Atom>, span: Span) {
        exit.successors().for_each(|label| self.procedure.blocks[label].predecessors += 1);
        let block = &mut self.procedure.blocks[self.current];
        (block.exit, block.operands, block.span) = (exit, operands, span);
    }

    fn values(&mut self, exprs: &[Expr]) -> Vec<Atom> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn bind(&mut self, slot: usize, value: &Expr) {
        self.slots[slot] = self.value(value);
        if let Atom::Var(var) = self.slots[slot] {
            self.procedure.names[var].get_or_insert(self.program[self.procedure.id].slots[slot]);
        }
    }

    fn value(&mut self, expr: &Expr) -> Atom {
        let operation = match &expr.kind {
            ExprKind::Constant(value) => return Atom::Constant(value.clone()),
            ExprKind::Local(slot) => return self.slots[slot.index()].clone(),
            ExprKind::Closure(id) if expr.parts.is_empty() => return Atom::Procedure(*id),
            ExprKind::Let(slot) if as_or(expr).is_none() => {
                self.bind(slot.index(), &expr.parts[0]);
                return self.value(&expr.parts[1]);
            }
            ExprKind::Primitive(Primitive::Record) if let Some(fields) = items(&expr.parts[1]) => {
                let parts = [&expr.parts[0]].into_iter().chain(fields.0);
                let mut operands: Vec<_> = parts.map(|part| self.value(part)).collect();
                operands.extend(fields.1.elements().cloned().map(Atom::Constant));
                return self.statement(Operation::Record, operands, expr);
            }
            ExprKind::Service(Service::ListToVector)
                if let Some((items, Value::Null)) = items(&expr.parts[0])
                    && (1..=MOST_ITEMS_IN_LINE).contains(&items.len()) =>
            {
                let operands = items.into_iter().map(|item| self.value(item)).collect();
                return self.statement(Operation::Vector, operands, expr);
            }
            ExprKind::Primitive(op) if !op.is_predicate() => Operation::Primitive(*op),
            ExprKind::Closure(id) => Operation::Closure(*id),
            ExprKind::Call(id) if let Some(it) = self.program[*id].on_array => Operation::Array(it),
            ExprKind::Service(service) => Operation::Service(*service),
            _ => {
                let result = self.var();
                let after = self.label(Some(result));
                self.tail(expr, Continuation::Block(after));
                self.enter(after);
                return Atom::Var(result);
            }
        };
        let operands = self.values(&expr.parts);
        self.statement(operation, operands, expr)
    }

    fn statement(&mut self, operation: Operation, operands: Vec<Atom>, expr: &Expr) -> Atom {
        let target = self.var();
        if let Operation::Closure(id) = operation {
            self.closures.insert(target, (id, operands.clone()));
        }
        self.procedure.blocks[self.current].statements.push(Statement {
            target,
            operation,
            operands,
            checked: expr.checked,
            span: expr.span,
        });
        Atom::Var(target)
    }

    /// Branches on `test`, and lets `arm` fill each side that can be reached.
    fn fork(&mut self, test: &Expr, mut arm: impl FnMut(&mut Self, bool)) {
        let (then, otherwise) = (self.label(None), self.label(None));
        self.test(test, then, otherwise);
        for (label, holds) in [(then, true), (otherwise, false)] {
            if self.enter(label) {
                arm(self, holds);
            }
        }
    }

    fn tail(&mut self, expr: &Expr, next: Continuation) {
        let pass = |it: &mut Self, atom| it.exit(Exit::Pass(next), vec![atom], expr.span);
        let callee = match &expr.kind {
            _ if is_predicate(expr) => {
                return self
                    .fork(expr, |it, holds| pass(it, Atom::Constant(Value::Boolean(holds))));
            }
            _ if let Some((first, rest, slot)) = as_or(expr).filter(|it| is_predicate(it.0)) => {
                self.slots[slot] = Atom::Constant(Value::FALSE);
                return self.fork(first, |it, holds| {
                    if holds { pass(it, Atom::Constant(Value::TRUE)) } else { it.tail(rest, next) }
                });
            }
            ExprKind::If => {
                return self.fork(&expr.parts[0], |it, holds| {
                    it.tail(&expr.parts[if holds { 1 } else { 2 }], next)
                });
            }
            ExprKind::Let(slot) => {
                self.bind(slot.index(), &expr.parts[0]);
                return self.tail(&expr.parts[1], next);
            }
            ExprKind::Call(id) if self.program[*id].on_array.is_none() => Callee::Known(*id),
            ExprKind::Apply => Callee::Closure,
            ExprKind::ApplyList => Callee::Spread,
            _ => {
                let atom = self.value(expr);
                return pass(self, atom);
            }
        };
        let mut operands = self.values(&expr.parts);
        let callee = match callee {
            Callee::Known(id) => {
                operands.rotate_left(self.program[id].captured);
                callee
            }
            Callee::Closure => self.known_callee(&mut operands).map_or(callee, Callee::Known),
            Callee::Spread => callee,
        };
        self.exit(Exit::Call(callee, next), operands, expr.span);
    }

    /// If the procedure that heads `operands` is known and fits, turns them into its arguments.
    fn known_callee(&self, operands: &mut Vec<Atom>) -> Option<FunctionId> {
        let (id, captured) = match &operands[0] {
            Atom::Procedure(id) => (*id, &[][..]),
            other => self.closures.get(&other.var()?).map(|it| (it.0, &it.1[..]))?,
        };
        let function = &self.program[id];
        (!function.variadic
            && function.origin != Origin::Constant
            && function.accepts(operands.len() - 1))
        .then(|| {
            operands.remove(0);
            operands.extend_from_slice(captured);
            id
        })
    }

    fn test(&mut self, expr: &Expr, then: Label, otherwise: Label) {
        match &expr.kind {
            ExprKind::Constant(value) => {
                self.exit(
                    Exit::Pass(Continuation::Block(if value.is_true() { then } else { otherwise })),
                    Vec::new(),
                    expr.span,
                );
            }
            ExprKind::Primitive(Primitive::Not) => self.test(&expr.parts[0], otherwise, then),
            ExprKind::Primitive(op) if op.is_predicate() => {
                let operands = self.values(&expr.parts);
                self.exit(Exit::Branch { test: Some(*op), then, otherwise }, operands, expr.span);
            }
            ExprKind::If => {
                let direct = |arm: &Expr| match &arm.kind {
                    ExprKind::Constant(value) => {
                        Some(if value.is_true() { then } else { otherwise })
                    }
                    _ => None,
                };
                let arms = [&expr.parts[1], &expr.parts[2]]
                    .map(|arm| (arm, direct(arm).unwrap_or_else(|| self.label(None))));
                self.test(&expr.parts[0], arms[0].1, arms[1].1);
                for (arm, label) in arms {
                    if direct(arm).is_none() && self.enter(label) {
                        self.test(arm, then, otherwise);
                    }
                }
            }
            _ if let Some((first, rest, slot)) = as_or(expr) => {
                let second = self.label(None);
                self.test(first, then, second);
                self.slots[slot] = Atom::Constant(Value::FALSE);
                if self.enter(second) {
                    self.test(rest, then, otherwise);
                }
            }
            ExprKind::Let(slot) => {
                self.bind(slot.index(), &expr.parts[0]);
                self.test(&expr.parts[1], then, otherwise);
            }
            _ => {
                let operand = self.value(expr);
                self.exit(Exit::Branch { test: None, then, otherwise }, vec![operand], expr.span);
            }
        }
    }
}
