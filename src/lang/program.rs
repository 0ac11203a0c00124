//! The core language: closed, first-order functions over numbered slots.
//!
//! Every `lambda`, named `let` and internal definition has been lifted to a function of its own,
//! whose first parameters are the variables it captured. The kernel reads, and the engines run,
//! these same bodies.

use std::ops::Index;

use serde::{Deserialize, Serialize};

use super::{Needs, Primitive, Service, Value};
use crate::syntax::{Span, Symbol};

/// How deep an expression or a term may be. It bounds every recursion over either.
pub const MAX_DEPTH: u32 = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct FunctionId(pub u32);

/// A parameter or a `let` variable of one function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Slot(pub u32);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Program {
    pub functions: Vec<Function>,
}

/// A program, and the functions of no arguments to run in turn, printing each result.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Executable {
    pub program: Program,
    pub entries: Vec<FunctionId>,
    /// Functions to compile even if no entry reaches them.
    pub exported: Vec<FunctionId>,
    pub needs: Needs,
    /// The functions that meet only the logic's data, in a program that has other data too.
    pub licensed: std::ops::Range<usize>,
}

impl Executable {
    /// The functions that a run may reach, in the order of their numbers.
    pub fn reachable(&self) -> Vec<FunctionId> {
        self.program.reachable([&self.entries[..], &self.exported].concat())
    }
}

/// The failures during a call that make it return `#false`, and that go no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Catches {
    Nothing,
    Errors,
    /// Running out of memory too.
    ErrorsAndLimits,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    pub name: Symbol,
    pub span: Span,
    pub origin: Origin,
    /// Whether it comes from the prelude or a bundled library.
    pub built_in: bool,
    /// The names of all slots, the parameters first. They are distinct among the parameters.
    pub slots: Vec<Symbol>,
    /// All parameters: the captured ones, the written ones, and the list of any others.
    pub arity: usize,
    pub captured: usize,
    pub variadic: bool,
    /// For a variadic built-in, the function that does the same for its usual argument count. For
    /// another, see [`Function::same_in_logic`].
    pub usual: Option<FunctionId>,
    /// Set by the single-threadedness check: compiled code may do this in place of the body.
    pub on_array: Option<super::ArrayOperation>,
    /// For `f.safe?`, the function `f`. The expander leaves its body for the kernel to derive.
    pub safety_of: Option<FunctionId>,
    /// Set only in a program that is about to run, for a function that makes no tail call.
    pub catches: Catches,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    /// A top-level function.
    Defined,
    /// A top-level value, held as a function of no arguments that runs once.
    Constant,
    /// A named `let`, `do` loop or internal definition, named `outer.inner`.
    Lifted,
    /// A `lambda`, which the logic writes out in place.
    Anonymous,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Expr {
    pub kind: ExprKind,
    /// The operands, in the order of evaluation.
    pub parts: Vec<Expr>,
    pub span: Span,
    pub depth: u32,
    /// False only where a licence shows that the check of a primitive or an array would pass.
    pub checked: bool,
    /// Whether this is the `#true` that stands for a missing branch.
    pub is_missing: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ExprKind {
    Constant(Value),
    Local(Slot),
    /// Parts: test, then, else.
    If,
    /// Parts: the value, and the body in which the slot holds it.
    Let(Slot),
    Primitive(Primitive),
    /// Parts: one for each parameter.
    Call(FunctionId),
    /// Parts: the captured values.
    Closure(FunctionId),
    /// Parts: a procedure, then its arguments.
    Apply,
    /// Parts: a procedure, and the list of its arguments.
    ApplyList,
    Service(Service),
}

impl Expr {
    pub fn new(kind: ExprKind, parts: Vec<Expr>, span: Span) -> Expr {
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        Expr { kind, parts, span, depth, checked: true, is_missing: false }
    }

    pub fn constant(value: Value, span: Span) -> Expr {
        Expr::new(ExprKind::Constant(value), Vec::new(), span)
    }

    pub fn local(slot: Slot, span: Span) -> Expr {
        Expr::new(ExprKind::Local(slot), Vec::new(), span)
    }

    /// The same operation on other operands.
    pub fn with_parts(&self, parts: Vec<Expr>) -> Expr {
        Expr {
            checked: self.checked,
            is_missing: self.is_missing,
            ..Expr::new(self.kind.clone(), parts, self.span)
        }
    }

    /// Visits this expression, then those inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        for part in &self.parts {
            part.walk(visit);
        }
    }

    /// Changes the expressions inside this one, and then this one.
    pub fn edit(&mut self, change: &mut impl FnMut(&mut Expr)) {
        self.parts.iter_mut().for_each(|part| part.edit(change));
        change(self);
    }

    /// The functions that it calls or makes closures of, with repeats.
    pub fn references(&self) -> Vec<FunctionId> {
        let mut found = Vec::new();
        self.walk(&mut |expr| {
            if let ExprKind::Call(function) | ExprKind::Closure(function) = expr.kind {
                found.push(function);
            }
        });
        found
    }
}

impl Function {
    /// A `lambda` that captures nothing.
    pub fn anonymous(slots: Vec<Symbol>, arity: usize, body: Expr) -> Function {
        Function {
            name: Symbol::new("lambda"),
            span: body.span,
            origin: Origin::Anonymous,
            built_in: false,
            slots,
            arity,
            captured: 0,
            variadic: false,
            usual: None,
            on_array: None,
            safety_of: None,
            catches: Catches::Nothing,
            body,
        }
    }

    /// All that a caller needs to know of it, with an empty body.
    pub fn signature(&self) -> Function {
        let (slots, body) = (self.parameters().to_vec(), Expr::constant(Value::Null, self.span));
        Function { slots, body, ..*self }
    }

    /// The functions that its meaning depends on directly, with repeats. A call of a variadic
    /// built-in may run its usual case instead.
    pub fn dependencies(&self) -> Vec<FunctionId> {
        self.body.references().into_iter().chain(self.usual).chain(self.safety_of).collect()
    }

    /// The function that differs from this one only by checks, which the logic drops.
    pub fn same_in_logic(&self) -> Option<FunctionId> {
        self.usual.filter(|_| !self.variadic)
    }

    pub fn parameters(&self) -> &[Symbol] {
        &self.slots[..self.arity]
    }

    /// The fewest arguments that a call of its closure may have.
    pub fn required(&self) -> usize {
        self.arity - self.captured - usize::from(self.variadic)
    }

    pub fn accepts(&self, count: usize) -> bool {
        count == self.required() || self.variadic && count > self.required()
    }
}

impl Program {
    pub fn ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }

    /// The functions that a run of those in `pending` may reach, in the order of their numbers.
    pub fn reachable(&self, mut pending: Vec<FunctionId>) -> Vec<FunctionId> {
        let mut seen = std::collections::BTreeSet::new();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self[id].body.references().into_iter().chain(self[id].usual));
            }
        }
        seen.into_iter().collect()
    }

    pub fn add(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() as u32 - 1)
    }
}

impl Index<FunctionId> for Program {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }
}

impl FunctionId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Slot {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
