//! Writing small pieces of core code.

use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin, Primitive, Service, Slot, Value};
use crate::syntax::{Span, Symbol};

/// Gives all that it writes one place in the source.
#[derive(Clone, Copy)]
pub struct Pen(pub Span);

impl Pen {
    pub fn local(self, slot: usize) -> Expr {
        Expr::local(Slot(slot as u32), self.0)
    }

    pub fn locals(self, count: usize) -> Vec<Expr> {
        (0..count).map(|slot| self.local(slot)).collect()
    }

    pub fn constant(self, value: Value) -> Expr {
        Expr::constant(value, self.0)
    }

    pub fn integer(self, integer: i64) -> Expr {
        self.constant(Value::Small(integer))
    }

    pub fn primitive<const N: usize>(self, op: Primitive, operands: [Expr; N]) -> Expr {
        Expr::new(ExprKind::Primitive(op), operands.into(), self.0)
    }

    /// The car or the cdr of what is known to be a pair.
    pub fn select(self, op: Primitive, pair: Expr) -> Expr {
        Expr { checked: false, ..self.primitive(op, [pair]) }
    }

    pub fn service(self, service: Service, operands: impl Into<Vec<Expr>>) -> Expr {
        Expr::new(ExprKind::Service(service), operands.into(), self.0)
    }

    pub fn call(self, function: FunctionId, arguments: Vec<Expr>) -> Expr {
        Expr::new(ExprKind::Call(function), arguments, self.0)
    }

    pub fn choose(self, test: Expr, then: Expr, otherwise: Expr) -> Expr {
        Expr::new(ExprKind::If, vec![test, then, otherwise], self.0)
    }

    /// `(and TEST... last)`
    pub fn after_tests(self, tests: Vec<Expr>, last: Expr) -> Expr {
        tests
            .into_iter()
            .rfold(last, |rest, test| self.choose(test, rest, self.constant(Value::FALSE)))
    }

    pub fn bind(self, slot: usize, value: Expr, body: Expr) -> Expr {
        Expr::new(ExprKind::Let(Slot(slot as u32)), vec![value, body], self.0)
    }
}

/// A function like `model` that is only ever called directly, with one argument for each parameter.
pub fn helper(model: &Function, slots: Vec<Symbol>, arity: usize, body: Expr) -> Function {
    let (origin, usual, safety_of) = (Origin::Lifted, None, None);
    Function {
        slots,
        arity,
        body,
        origin,
        usual,
        safety_of,
        captured: 0,
        variadic: false,
        ..*model
    }
}

pub fn suffixed(function: Function, suffix: &str) -> Function {
    Function { name: Symbol::new(&format!("{}.{suffix}", function.name)), ..function }
}

/// Evaluates `values` in order, and then what `rest` makes of variables that hold them.
pub fn after(
    values: Vec<Expr>,
    slots: &mut Vec<Symbol>,
    pen: Pen,
    rest: impl FnOnce(Vec<Expr>, &mut Vec<Symbol>) -> Expr,
) -> Expr {
    let own = slots.len()..slots.len() + values.len();
    slots.resize(own.end, Symbol::new("operand"));
    let body = rest(own.clone().map(|it| pen.local(it)).collect(), slots);
    own.zip(values).rfold(body, |body, (slot, value)| pen.bind(slot, value, body))
}
