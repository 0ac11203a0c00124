//! `--emit core` and `--emit scheme`: the core program as source, for `prove` or for any Scheme.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{Namer, is_plain};
use crate::lang::call_graph::groups;
use crate::lang::{Executable, Expr, ExprKind, FunctionId, Origin, Primitive, Value};
use crate::syntax::{Datum, MAX_NESTING, Symbol, Syntax, pretty};

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Core,
    /// What Guile and Chez Scheme both run.
    Portable,
}

/// What portable code needs besides standard Scheme.
const SUPPORT: &str = include_str!("support.scm");

const KEYWORDS: &str = "define lambda let let* if quote begin apply list display write delay force";

/// Syntax in Guile or Chez, which a call that comes before its definition would be taken for.
const HOST_SYNTAX: &str = "and or cond case when unless do letrec letrec* let-values assert while include import \
    export module library guard parameterize time rec meta alias syntax datum record-case fluid-let else \
    case-lambda define-values trace untrace receive quasiquote unquote cons-stream load start-stack";

pub(super) fn literal(value: &Value) -> Syntax {
    let datum = value.to_syntax(&mut { usize::MAX });
    if let Datum::Integer(_) | Datum::Boolean(_) | Datum::String(_) = datum.datum {
        datum
    } else {
        Syntax::form("quote", [datum])
    }
}

pub fn print_scheme(executable: &Executable, dialect: Dialect) -> String {
    let words = [SUPPORT, HOST_SYNTAX]
        .into_iter()
        .flat_map(|text| text.split(|it: char| it.is_whitespace() || "()'".contains(it)))
        .filter(|it| it.len() > 1 && dialect == Dialect::Portable);
    let mut namer =
        Namer::avoiding(KEYWORDS.split(' ').chain(Primitive::names().iter().copied()).chain(words));
    let (functions, program, reachable) =
        (namer.functions(executable), &executable.program, executable.reachable());
    let printing = printing_functions(executable, &reachable);
    let updates = reachable.iter().any(|&id| program[id].on_array.is_some());
    let printer = |id: FunctionId| {
        let mut own = Namer::default();
        let slots = program[id].slots.iter().map(|&it| own.fresh_beside(it, &namer)).collect();
        Printer {
            executable,
            dialect,
            functions: &functions,
            global: &namer,
            own,
            slots,
            ordered: (!printing.is_empty() || updates) && dialect == Dialect::Portable,
        }
    };
    // Only a top-level expression may print, so in core the functions that do stay inside it.
    let is_local = |id: &FunctionId| dialect == Dialect::Core && printing.contains(id);
    let result = |entry: FunctionId| {
        let (mut pending, mut local) = (vec![entry], BTreeSet::new());
        while let Some(id) = pending.pop() {
            let callees = program[id].body.references().into_iter();
            pending.extend(callees.filter(|it| is_local(it) && local.insert(*it)));
        }
        let body = printer(entry).expr(&program[entry].body);
        if dialect == Dialect::Portable {
            Syntax::form("print-result", [body])
        } else if local.is_empty() {
            body
        } else {
            let definitions = local.into_iter().map(|id| printer(id).definition(id));
            Syntax::form("let", [Syntax::list([])].into_iter().chain(definitions).chain([body]))
        }
    };
    // A host may take a name for its own until it has seen the definition, so callees come first.
    let mut definitions = Vec::new();
    for mut group in groups(program, 0) {
        group.members.retain(|id| {
            functions.contains_key(id) && !executable.entries.contains(id) && !is_local(id)
        });
        let forward = group.members.iter().skip(1).filter(|_| dialect == Dialect::Portable);
        definitions.extend(forward.map(|id| {
            Syntax::form("define", [Syntax::symbol(functions[id]), literal(&Value::FALSE)])
        }));
        definitions.extend(group.members.iter().map(|&id| printer(id).definition(id)));
    }
    let results = executable.entries.iter().map(|&id| result(id));
    let support = (dialect == Dialect::Portable).then(|| SUPPORT.to_string());
    support
        .into_iter()
        .chain(definitions.into_iter().chain(results).map(|form| pretty(&form, 100) + "\n"))
        .collect::<Vec<_>>()
        .join("\n")
}

/// The functions that print, themselves or through others.
fn printing_functions(executable: &Executable, reachable: &[FunctionId]) -> FxHashSet<FunctionId> {
    let (mut pending, mut callers) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
    for &id in reachable {
        executable.program[id].body.walk(&mut |it| match it.kind {
            ExprKind::Service(_) => pending.push(id),
            ExprKind::Call(callee) | ExprKind::Closure(callee) => {
                callers.entry(callee).or_default().push(id)
            }
            _ => {}
        });
    }
    let mut found = FxHashSet::default();
    while let Some(id) = pending.pop() {
        found.insert(id);
        pending.extend(callers.remove(&id).unwrap_or_default());
    }
    found
}

/// A list of parameters, whose last is the rest if `variadic`.
fn formals(mut names: Vec<Syntax>, variadic: bool) -> Syntax {
    match names.pop_if(|_| variadic) {
        Some(rest) => Syntax::dotted(names, rest, Default::default()),
        None => Syntax::list(names),
    }
}

struct Printer<'a> {
    executable: &'a Executable,
    dialect: Dialect,
    functions: &'a FxHashMap<FunctionId, Symbol>,
    global: &'a Namer,
    own: Namer,
    slots: Vec<Symbol>,
    /// Whether operands must be put in order, which Scheme leaves open, and which printing and
    /// updates show.
    ordered: bool,
}

impl Printer<'_> {
    fn fresh(&mut self, wish: Symbol) -> Syntax {
        Syntax::symbol(self.own.fresh_beside(wish, self.global))
    }

    fn definition(mut self, id: FunctionId) -> Syntax {
        let (function, name) = (&self.executable.program[id], self.functions[&id]);
        let mut body = self.expr(&function.body);
        let parameters = self.slots[..function.arity].iter().map(|&it| Syntax::symbol(it));
        // The engines pick a built-in's usual variant, which may accept more than the general one.
        if let Some(usual) =
            function.usual.filter(|&it| self.executable.program[it].arity == function.required())
        {
            let mut required: Vec<_> = parameters.clone().collect();
            let no_more = Syntax::form("null?", required.pop());
            body = Syntax::form("if", [no_more, self.known_call(usual, required), body]);
        }
        Syntax::form(
            "define",
            match (function.origin, self.dialect) {
                (Origin::Constant, Dialect::Core) => [Syntax::symbol(name), body],
                (Origin::Constant, Dialect::Portable) => {
                    [Syntax::symbol(name), Syntax::form("delay", [body])]
                }
                _ => [
                    formals(
                        [Syntax::symbol(name)].into_iter().chain(parameters).collect(),
                        function.variadic,
                    ),
                    body,
                ],
            },
        )
    }

    fn constant(&self, value: &Value) -> Syntax {
        let (mut pending, mut portable) = (vec![value], true);
        while let Some(part) = pending.pop().filter(|_| self.dialect == Dialect::Portable) {
            portable &= !matches!(part, Value::Symbol(name) if !is_plain(name.as_str()));
            pending.extend(part.pair().into_iter().flat_map(|it| [&it.car, &it.cdr]));
        }
        match value {
            _ if portable => literal(value),
            // Schemes do not agree on how to write an odd symbol.
            Value::Symbol(name) => Syntax::form("string->symbol", [Datum::String(*name).into()]),
            _ if value.size() > MAX_NESTING as u64 => literal(value),
            _ => Syntax::form(
                "cons",
                value
                    .pair()
                    .into_iter()
                    .flat_map(|it| [self.constant(&it.car), self.constant(&it.cdr)]),
            ),
        }
    }

    fn expr(&mut self, expr: &Expr) -> Syntax {
        match &expr.kind {
            ExprKind::Constant(value) => self.constant(value),
            ExprKind::Local(slot) => Syntax::symbol(self.slots[slot.index()]),
            ExprKind::If => Syntax::form("if", expr.parts.iter().map(|part| self.expr(part))),
            ExprKind::Let(_) => {
                let (mut bindings, mut body) = (Vec::new(), expr);
                while let ExprKind::Let(slot) = body.kind {
                    bindings.push(Syntax::list([
                        Syntax::symbol(self.slots[slot.index()]),
                        self.expr(&body.parts[0]),
                    ]));
                    body = &body.parts[1];
                }
                with_bindings(bindings, self.expr(body))
            }
            _ => {
                let sequenced =
                    self.ordered && expr.parts.iter().filter(|it| !it.parts.is_empty()).count() > 1;
                let (mut bindings, mut operands) = (Vec::new(), Vec::new());
                for part in &expr.parts {
                    let mut operand = self.expr(part);
                    if sequenced
                        || matches!(expr.kind, ExprKind::Closure(_)) && !part.parts.is_empty()
                    {
                        let name = self.fresh(Symbol::new("v"));
                        bindings.push(Syntax::list([
                            name.clone(),
                            std::mem::replace(&mut operand, name),
                        ]));
                    }
                    operands.push(operand);
                }
                with_bindings(bindings, self.call(&expr.kind, operands))
            }
        }
    }

    fn call(&mut self, kind: &ExprKind, operands: Vec<Syntax>) -> Syntax {
        let portable = self.dialect == Dialect::Portable;
        match *kind {
            ExprKind::Call(id) if self.executable.program[id].origin == Origin::Constant => {
                let name = Syntax::symbol(self.functions[&id]);
                if portable { Syntax::form("force", [name]) } else { name }
            }
            ExprKind::Call(id)
                if portable && let Some(operation) = self.executable.program[id].on_array =>
            {
                Syntax::form(&format!("{}*", operation.name()), operands)
            }
            ExprKind::Call(id) => self.known_call(id, operands),
            ExprKind::Closure(id) => self.closure(id, operands),
            ExprKind::Primitive(op) => Syntax::form(op.name(), operands),
            ExprKind::Service(
                service @ (crate::lang::Service::Display | crate::lang::Service::Write),
            ) if portable => Syntax::form(
                "output",
                operands
                    .into_iter()
                    .chain([literal(&Value::Boolean(service == crate::lang::Service::Write))]),
            ),
            ExprKind::Service(service) => Syntax::form(service.name(), operands),
            ExprKind::ApplyList => Syntax::form("apply", operands),
            _ => Syntax::list(operands),
        }
    }

    fn known_call(&self, id: FunctionId, operands: Vec<Syntax>) -> Syntax {
        let call = [Syntax::symbol(self.functions[&id])].into_iter().chain(operands);
        if self.executable.program[id].variadic {
            Syntax::form("apply", call)
        } else {
            Syntax::list(call)
        }
    }

    fn closure(&mut self, id: FunctionId, captured: Vec<Syntax>) -> Syntax {
        let function = &self.executable.program[id];
        if captured.is_empty() {
            return Syntax::symbol(self.functions[&id]);
        }
        let own: Vec<_> =
            function.parameters()[function.captured..].iter().map(|&it| self.fresh(it)).collect();
        Syntax::form(
            "lambda",
            [
                formals(own.clone(), function.variadic),
                self.known_call(id, [captured, own].concat()),
            ],
        )
    }
}

pub(super) fn with_bindings(bindings: Vec<Syntax>, body: Syntax) -> Syntax {
    match bindings.len() {
        0 => body,
        count => {
            Syntax::form(if count == 1 { "let" } else { "let*" }, [Syntax::list(bindings), body])
        }
    }
}
