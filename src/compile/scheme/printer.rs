//! One function as an S-expression, in either dialect.

use super::literals::{Literals, literal};
use super::{Dialect, Outline, operation, usual_case};
use crate::compile::names::Namer;
use crate::lang::{Catches, Expr, ExprKind, Function, FunctionId, Origin, Primitive, Value};
use crate::syntax::{Symbol, Syntax};

pub struct Printer<'a> {
    outline: &'a Outline<'a>,
    literals: &'a mut Literals,
    id: FunctionId,
    /// It names this function's variables.
    namer: Namer,
    slots: Vec<Syntax>,
}

impl<'a> Printer<'a> {
    pub fn new(outline: &'a Outline, literals: &'a mut Literals, id: FunctionId) -> Printer<'a> {
        let mut printer =
            Printer { outline, literals, id, namer: Namer::default(), slots: Vec::new() };
        printer.slots = printer.variables(&printer.function(id).slots);
        printer
    }

    fn function(&self, id: FunctionId) -> &'a Function {
        &self.outline.executable.program[id]
    }

    fn name(&self, id: FunctionId) -> Syntax {
        Syntax::symbol(self.outline.names[&id])
    }

    fn variable(&mut self, wish: Symbol) -> Syntax {
        Syntax::symbol(self.namer.fresh_beside(wish, &self.outline.namer))
    }

    fn variables(&mut self, wishes: &[Symbol]) -> Vec<Syntax> {
        wishes.iter().map(|&wish| self.variable(wish)).collect()
    }

    pub fn definition(mut self) -> Syntax {
        let (function, name, mut body) = (self.function(self.id), self.name(self.id), self.body());
        let parameters = &self.slots[..function.arity];
        let head = [std::slice::from_ref(&name), parameters].concat();
        let parts = match (function.origin, self.outline.dialect) {
            (Origin::Constant, Dialect::Core) => [name, body],
            (Origin::Constant, Dialect::Portable) => {
                let shown = self.shown_name(function);
                [name, Syntax::form("constant", [shown, thunk(body)])]
            }
            // As in the core, a direct call passes the list of the other arguments as one.
            (_, Dialect::Portable) => [Syntax::list(head), body],
            (_, Dialect::Core) => {
                if let Some(usual) = usual_case(function) {
                    body = self.unless_usual(usual, body);
                }
                [formals(&head, function.variadic), body]
            }
        };
        Syntax::form("define", parts)
    }

    /// `body`, for any count of arguments but that of `usual`. For that count the engines run `usual`,
    /// which may accept more than this variadic built-in does.
    fn unless_usual(&self, usual: FunctionId, body: Syntax) -> Syntax {
        let (function, usual_count) = (self.function(self.id), self.function(usual).arity);
        let parameters = &self.slots[..function.arity];
        let Some(extra) = usual_count.checked_sub(function.required()) else { return body };
        let given = Syntax::form("#%length", parameters.last().cloned());
        let is_usual = Syntax::form("#%=", [given, literal(&Value::Small(extra as i64))]);
        let call = Syntax::form("apply", [&[self.name(usual)], parameters].concat());
        Syntax::form("if", [is_usual, call, body])
    }

    pub fn body(&mut self) -> Syntax {
        let function = self.function(self.id);
        let body = self.expr(&function.body);
        match (function.catches, self.outline.dialect) {
            (Catches::Nothing, _) => body,
            (_, Dialect::Portable) => Syntax::form("catching", [thunk(body)]),
            // No form makes a function catch, but the prelude's `%try` is one that does.
            (_, Dialect::Core) => {
                let outcome = self.variable(Symbol::new("outcome"));
                let binding =
                    Syntax::list([outcome.clone(), Syntax::form("#%%try", [thunk(body)])]);
                let value = Syntax::form("#%car", [outcome.clone()]);
                let choice = Syntax::form("if", [outcome, value, literal(&Value::FALSE)]);
                with_bindings(vec![binding], choice)
            }
        }
    }

    /// The definition of this function's [`Outline::closure_maker`], if it has one.
    pub fn closure_maker(self) -> Option<Syntax> {
        let (function, maker) = (self.function(self.id), self.outline.closure_maker(self.id)?);
        let (captured, own) = self.slots[..function.arity].split_at(function.captured);
        let head = Syntax::list([&[maker], captured].concat());
        Some(Syntax::form("define", [head, self.lambda(self.id, captured, own)]))
    }

    fn expr(&mut self, expr: &Expr) -> Syntax {
        match &expr.kind {
            ExprKind::Constant(value) => self.constant(value),
            ExprKind::Local(slot) => self.slots[slot.index()].clone(),
            ExprKind::If => Syntax::form("if", expr.parts.iter().map(|part| self.expr(part))),
            ExprKind::Let(_) => {
                let (mut bindings, mut body) = (Vec::new(), expr);
                while let ExprKind::Let(slot) = body.kind {
                    let value = self.expr(&body.parts[0]);
                    bindings.push(Syntax::list([self.slots[slot.index()].clone(), value]));
                    body = &body.parts[1];
                }
                with_bindings(bindings, self.expr(body))
            }
            kind => {
                let items = list_items(expr);
                let parts = items.clone().unwrap_or_else(|| expr.parts.iter().collect());
                let mut bindings = Vec::new();
                let operands = self.operands(kind, &parts, &mut bindings);
                let call = match items {
                    Some(_) => Syntax::form("list", operands),
                    None => self.call(kind, operands),
                };
                with_bindings(bindings, call)
            }
        }
    }

    fn constant(&mut self, value: &Value) -> Syntax {
        match self.outline.dialect {
            Dialect::Core => literal(value),
            Dialect::Portable => self.literals.portable(value),
        }
    }

    /// The operands of a call. Those that cannot be evaluated in place are added to `bindings`.
    fn operands(
        &mut self,
        kind: &ExprKind,
        parts: &[&Expr],
        bindings: &mut Vec<Syntax>,
    ) -> Vec<Syntax> {
        let last_active = parts.iter().rposition(|part| !is_inert(part)).unwrap_or_default();
        let mut operands = Vec::new();
        for (place, part) in parts.iter().enumerate() {
            let is_bound = match (kind, self.outline.dialect) {
                // A captured value is mentioned inside a `lambda`, which would evaluate it too late.
                (ExprKind::Closure(_), _) => {
                    !matches!(part.kind, ExprKind::Constant(_) | ExprKind::Local(_))
                }
                // A call of a known function with the wrong count would be refused when it is read.
                (ExprKind::Apply, Dialect::Core) => {
                    place == 0 && matches!(part.kind, ExprKind::Closure(_))
                }
                (_, Dialect::Core) => false,
                // Scheme leaves the order of operands open, and Chez Scheme often starts at the right.
                (_, Dialect::Portable) => place < last_active && !is_inert(part),
            };
            let mut operand = self.expr(part);
            if is_bound {
                let name = self.variable(Symbol::new("v"));
                bindings.push(Syntax::list([name.clone(), std::mem::replace(&mut operand, name)]));
            }
            operands.push(operand);
        }
        operands
    }

    fn call(&mut self, kind: &ExprKind, mut operands: Vec<Syntax>) -> Syntax {
        let dialect = self.outline.dialect;
        match (kind, operation(self.outline.executable, dialect, kind), dialect) {
            // `newton-root` also takes a first guess, for which the square will do.
            (ExprKind::Primitive(Primitive::Root), Some(name), Dialect::Core) => {
                operands.extend_from_within(..);
                Syntax::form(name, operands)
            }
            // `#%` before a helper of the prelude lets a program name it.
            (_, Some(name), Dialect::Core) if name.starts_with('%') => {
                Syntax::form(&format!("#%{name}"), operands)
            }
            (_, Some(name), _) => Syntax::form(name, operands),
            (&ExprKind::Call(id), ..) => self.direct_call(id, &operands),
            (&ExprKind::Closure(id), _, Dialect::Core) => self.core_closure(id, &operands),
            (&ExprKind::Closure(id), _, Dialect::Portable) => self.portable_closure(id, &operands),
            (_, _, Dialect::Core) => Syntax::list(operands),
            (_, _, Dialect::Portable) => Syntax::form("call", operands),
        }
    }

    fn direct_call(&self, id: FunctionId, operands: &[Syntax]) -> Syntax {
        let (function, call) = (self.function(id), [&[self.name(id)], operands].concat());
        match self.outline.dialect {
            Dialect::Core if function.origin == Origin::Constant => self.name(id),
            Dialect::Core if function.variadic => Syntax::form("apply", call),
            _ => Syntax::list(call),
        }
    }

    fn lambda(&self, id: FunctionId, captured: &[Syntax], own: &[Syntax]) -> Syntax {
        let call = self.direct_call(id, &[captured, own].concat());
        Syntax::form("lambda", [formals(own, self.function(id).variadic), call])
    }

    fn core_closure(&mut self, id: FunctionId, captured: &[Syntax]) -> Syntax {
        let function = self.function(id);
        if captured.is_empty() {
            return self.name(id);
        }
        if let Some(maker) = self.outline.closure_maker(id) {
            return Syntax::list([&[maker], captured].concat());
        }
        let own = self.variables(&function.parameters()[function.captured..]);
        self.lambda(id, captured, &own)
    }

    /// A use of the support code's macro `closure`.
    fn portable_closure(&mut self, id: FunctionId, captured: &[Syntax]) -> Syntax {
        let function = self.function(id);
        let own = self.variables(&function.parameters()[function.captured..]);
        let mut parts = vec![
            self.shown_name(function),
            Syntax::list([&[self.name(id)], captured].concat()),
            formals(&own, function.variadic),
        ];
        if let Some(usual) = usual_case(function) {
            let parameters = self.variables(self.function(usual).parameters());
            let call = self.direct_call(usual, &parameters);
            parts.push(Syntax::list([Syntax::list(parameters), call]));
        }
        Syntax::form("closure", parts)
    }

    /// What messages call `function`, as a string. For them `map/n` is `map`.
    fn shown_name(&mut self, function: &Function) -> Syntax {
        let name = match function.name.as_str().rsplit_once('/') {
            Some((name, "n" | "1" | "2" | "3")) if function.built_in => name,
            _ => function.name.as_str(),
        };
        self.constant(&Value::string(name))
    }
}

/// The items of `(cons a (cons b ... '()))`. Printed so, a long list would nest too deeply to be read.
fn list_items(mut expr: &Expr) -> Option<Vec<&Expr>> {
    let mut items = Vec::new();
    while let (ExprKind::Primitive(Primitive::Cons), [first, rest]) = (&expr.kind, &expr.parts[..])
    {
        items.push(first);
        expr = rest;
    }
    matches!(expr.kind, ExprKind::Constant(Value::Null)).then_some(items)
}

/// Whether it makes no difference when `expr` is evaluated: it cannot fail, and has or sees no effect.
fn is_inert(expr: &Expr) -> bool {
    use Primitive::{Cons, IsNull, IsPair, Not};
    match expr.kind {
        ExprKind::Constant(_) | ExprKind::Local(_) => true,
        ExprKind::Closure(_) | ExprKind::Primitive(Cons | IsNull | IsPair | Not) => {
            expr.parts.iter().all(is_inert)
        }
        _ => false,
    }
}

/// A list of parameters, whose last is the rest if `variadic`.
fn formals(names: &[Syntax], variadic: bool) -> Syntax {
    match names.split_last() {
        Some((rest, required)) if variadic => {
            Syntax::dotted(required.to_vec(), rest.clone(), Default::default())
        }
        _ => Syntax::list(names.to_vec()),
    }
}

pub fn thunk(body: Syntax) -> Syntax {
    Syntax::form("lambda", [Syntax::list([]), body])
}

pub fn with_bindings(bindings: Vec<Syntax>, body: Syntax) -> Syntax {
    match bindings.len() {
        0 => body,
        1 => Syntax::form("let", [Syntax::list(bindings), body]),
        _ => Syntax::form("let*", [Syntax::list(bindings), body]),
    }
}
