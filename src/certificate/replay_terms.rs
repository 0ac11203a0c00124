//! Reading a certificate's forms, terms and functions back into a book.

use std::str::FromStr;

use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::{Book, Event, Head, Safety, Sort, Term, Variable};
use crate::lang::{
    Expr, ExprKind, Function, FunctionId, MAX_DEPTH, Origin, Primitive, Service, Slot, Value,
};
use crate::syntax::{Span, Symbol};

const MOST_SLOTS: u32 = 1 << 20;

/// The syntax is simpler than Scheme's, and its files are larger than the reader of programs takes.
pub enum Form<'t> {
    Word(&'t str),
    Text(String),
    List(Vec<Form<'t>>),
}

impl<'t> Form<'t> {
    /// Takes one off the front of `text`.
    pub fn read(text: &mut &'t str, depth: u32) -> Option<Form<'t>> {
        *text = text.trim_start();
        if let Some(rest) = text.strip_prefix('"') {
            let (quoted, rest) = rest.split_once('"')?;
            let mut pieces = quoted.split("\\x");
            let first = pieces.next()?.to_string();
            *text = rest;
            return pieces
                .try_fold(first, |done, piece| {
                    let (code, rest) = piece.split_once(';')?;
                    Some(format!(
                        "{done}{}{rest}",
                        char::from_u32(u32::from_str_radix(code, 16).ok()?)?
                    ))
                })
                .map(Form::Text);
        }
        let Some(rest) = text.strip_prefix('(').filter(|_| depth < 2 * MAX_DEPTH) else {
            let (word, rest) =
                text.split_at(text.find(|it: char| it.is_whitespace() || "()\"".contains(it))?);
            *text = rest;
            return (!word.is_empty()).then_some(Form::Word(word));
        };
        let mut items = Vec::new();
        *text = rest;
        loop {
            if let Some(rest) = text.trim_start().strip_prefix(')') {
                *text = rest;
                return Some(Form::List(items));
            }
            items.push(Form::read(text, depth + 1)?);
        }
    }

    pub fn items(&self) -> Option<&[Form<'t>]> {
        if let Form::List(items) = self { Some(items) } else { None }
    }

    pub fn split(&self) -> Option<(&'t str, &[Form<'t>])> {
        if let [Form::Word(tag), rest @ ..] = self.items()? { Some((tag, rest)) } else { None }
    }

    pub fn name(&self) -> Option<Symbol> {
        if let Form::Text(text) = self { Some(Symbol::new(text)) } else { None }
    }

    pub fn value<T: FromStr>(&self) -> Option<T> {
        if let Form::Word(word) = self { word.parse().ok() } else { None }
    }

    fn variable(name: &Form, sort: &Form) -> Option<Variable> {
        let sort = if let Form::Word("data") = sort {
            Sort::Data
        } else {
            Sort::Function(sort.value::<u16>()?.into())
        };
        Some(Variable { name: name.name()?, sort })
    }
}

/// Whether each slot is read only where it is bound, and bound only where it is not. The expander sees to that.
fn is_scoped(expr: &Expr, bound: &mut FxHashSet<usize>) -> bool {
    match expr.kind {
        ExprKind::Local(slot) => bound.contains(&slot.index()),
        ExprKind::Let(slot) => {
            is_scoped(&expr.parts[0], bound)
                && bound.insert(slot.index())
                && is_scoped(&expr.parts[1], bound)
                && bound.remove(&slot.index())
        }
        _ => expr.parts.iter().all(|it| is_scoped(it, bound)),
    }
}

/// Whether `own` is `other` with some events left out.
fn are_among(own: &[Event], other: &[Event]) -> bool {
    let is_like = |own: &Event, other: &Event| match (own, other) {
        (Event::Call(a), Event::Call(b)) => a == b,
        (
            Event::Branch { test, then, otherwise, .. },
            Event::Branch { test: same, then: first, otherwise: second, .. },
        ) => test == same && are_among(then, first) && are_among(otherwise, second),
        _ => false,
    };
    let mut rest = other.iter();
    let mut own = own.iter().filter(|it| !matches!(it, Event::Division(..)));
    own.all(|event| rest.any(|it| is_like(event, it)))
}

#[derive(Default)]
pub struct Tables {
    pub book: Book,
    functions: FxHashMap<Symbol, FunctionId>,
    terms: Vec<Term>,
}

impl Tables {
    pub fn function(&self, name: &Form) -> Option<FunctionId> {
        self.functions.get(&name.name()?).copied()
    }

    pub fn term(&self, number: &Form) -> Option<Term> {
        self.terms.get(number.value::<usize>()?).cloned()
    }

    pub fn terms(&self, numbers: &[Form]) -> Option<Vec<Term>> {
        numbers.iter().map(|it| self.term(it)).collect()
    }

    fn constant(&self, number: &Form) -> Option<Value> {
        self.term(number)?.value().cloned()
    }

    fn primitive(name: &Form, count: usize) -> Option<Primitive> {
        Primitive::named(name.name()?.as_str()).filter(|it| it.is_in_logic() && it.arity() == count)
    }

    pub fn add_term(&mut self, number: &Form, form: &Form) -> Option<()> {
        let value = |value| (Head::Constant(value), &[][..]);
        let (head, parts) = match form.split()? {
            ("integer", [it]) => value(it.value::<IBig>()?.into()),
            ("symbol", [it]) => value(Value::Symbol(it.name()?)),
            ("string", [Form::Text(text)]) => value(Value::string(text)),
            ("char", [it]) => value(Value::Character(char::from_u32(it.value()?)?)),
            ("boolean", [it]) => value(Value::Boolean(it.value()?)),
            ("null", []) => value(Value::Null),
            ("pair", [car, cdr]) => value(Value::cons(self.constant(car)?, self.constant(cdr)?)),
            ("record", [kind, fields]) => {
                value(Value::record(self.constant(kind)?, &self.constant(fields)?))
            }
            ("vector", [items]) => {
                value(Value::vector(self.constant(items)?.elements().cloned().collect()))
            }
            ("variable", [name, sort]) => (Head::Variable(Form::variable(name, sort)?), &[][..]),
            ("bound", [index]) => (Head::Bound(index.value::<u16>()?.into()), &[][..]),
            ("if", parts @ [_, _, _]) => (Head::If, parts),
            ("lambda", [count, parts @ ..]) if parts.len() == 1 => {
                (Head::Lambda(count.value::<u16>()?.into()), parts)
            }
            ("primitive", [name, parts @ ..]) => {
                (Head::Primitive(Tables::primitive(name, parts.len())?), parts)
            }
            ("call", [name, parts @ ..]) => (Head::Call(self.function(name)?), parts),
            ("apply", [function, parts @ ..]) => {
                (Head::Apply(self.term(function)?.as_variable()?), parts)
            }
            _ => return None,
        };
        let term = Term::new(head, self.terms(parts)?);
        (number.value() == Some(self.terms.len()) && term.depth() <= 4 * MAX_DEPTH)
            .then(|| self.terms.push(term))
    }

    /// `slots` grows to hold those that the code uses.
    fn code(&self, form: &Form, slots: &mut Vec<Symbol>) -> Option<Expr> {
        let mut slot = |number: &Form| {
            let slot = Slot(number.value().filter(|&it| it < MOST_SLOTS)?);
            slots.resize(slots.len().max(slot.index() + 1), Symbol::new("x"));
            Some(slot)
        };
        let (kind, parts) = match form.split()? {
            ("constant", [it]) => (ExprKind::Constant(self.constant(it)?), &[][..]),
            ("local", [it]) => (ExprKind::Local(slot(it)?), &[][..]),
            ("let" | "let-procedure", [it, parts @ ..]) if parts.len() == 2 => {
                (ExprKind::Let(slot(it)?), parts)
            }
            ("if", parts @ [_, _, _]) => (ExprKind::If, parts),
            ("primitive", [name, parts @ ..]) => {
                (ExprKind::Primitive(Tables::primitive(name, parts.len())?), parts)
            }
            ("divide", parts @ [_, _]) => (ExprKind::Service(Service::Divide), parts),
            ("call", [name, parts @ ..]) => (ExprKind::Call(self.function(name)?), parts),
            ("closure", [name, parts @ ..]) => (ExprKind::Closure(self.function(name)?), parts),
            ("apply", parts @ [_, ..]) => (ExprKind::Apply, parts),
            ("unknown", parts) => (ExprKind::Service(Service::Format), parts),
            _ => return None,
        };
        let parts = parts.iter().map(|it| self.code(it, slots)).collect::<Option<_>>()?;
        Some(Expr::new(kind, parts, Span::default())).filter(|it| it.depth <= MAX_DEPTH)
    }

    fn read_function(&self, form: &Form) -> Option<(Function, Vec<Sort>)> {
        let (kind, [name, parameters, captured, variadic, usual, code]) = form.split()? else {
            return None;
        };
        let parameter = |it: &Form| {
            if let [name, sort] = it.items()? { Form::variable(name, sort) } else { None }
        };
        let parameters = parameters.items()?.iter().map(parameter).collect::<Option<Vec<_>>>()?;
        let mut slots = parameters.iter().map(|it| it.name).collect();
        let body = self.code(code, &mut slots)?;
        let function = Function {
            name: name.name()?,
            origin: if kind == "inline" { Origin::Anonymous } else { Origin::Defined },
            captured: captured.value::<u16>()?.into(),
            variadic: variadic.value()?,
            // Only such a function has a version with no checks, which a proof does not depend on.
            built_in: true,
            usual: match usual.items()? {
                [] => None,
                [name] => Some(self.function(name)?),
                _ => return None,
            },
            ..Function::anonymous(slots, parameters.len(), body)
        };
        let fits = function.captured + usize::from(function.variadic) <= function.arity
            && is_scoped(&function.body, &mut (0..function.arity).collect());
        fits.then(|| (function, parameters.iter().map(|it| it.sort).collect()))
    }

    pub fn add_functions(&mut self, forms: &[Form]) -> Option<()> {
        let first = self.book.program().functions.len();
        for (id, form) in (first as u32..).zip(forms) {
            self.add_name(form.split()?.1.first()?, FunctionId(id))?;
        }
        let (functions, sorts): (Vec<_>, _) =
            forms.iter().map(|it| self.read_function(it)).collect::<Option<_>>()?;
        // The kernel takes these for granted, since the expander sees to them.
        let (old, mut fits) = (&self.book.program().functions, true);
        let callee =
            |id: FunctionId| old.get(id.index()).unwrap_or_else(|| &functions[id.index() - first]);
        for function in &functions {
            function.body.walk(&mut |expr| match expr.kind {
                ExprKind::Call(id) => fits &= expr.parts.len() == callee(id).arity,
                ExprKind::Closure(id) => fits &= expr.parts.len() == callee(id).captured,
                _ => {}
            });
        }
        fits.then_some(())?;
        self.book.extend_with_sorts(functions, sorts);
        let mut added = (first as u32..).map(FunctionId).zip(forms);
        added
            .all(|(id, form)| {
                (!matches!(form.split(), Some(("named", _))) || self.book.definition(id).is_ok())
                    && self.is_like_its_usual_case(id, forms.len())
            })
            .then_some(())
    }

    /// The kernel takes the prelude's word that a function differs from another only by checks.
    fn is_like_its_usual_case(&self, id: FunctionId, group_size: usize) -> bool {
        let program = self.book.program();
        let Some(usual) = program[id].same_in_logic() else { return true };
        let (Ok(own), Ok(other)) = (self.book.definition(id), self.book.definition(usual)) else {
            return false;
        };
        group_size == 1
            && usual < id
            && program[usual].same_in_logic().is_none()
            && (&own.parameters, &own.body) == (&other.parameters, &other.body)
            && are_among(&own.events, &other.events)
    }

    fn add_name(&mut self, name: &Form, id: FunctionId) -> Option<()> {
        self.functions.insert(name.name()?, id).is_none().then_some(())
    }

    pub fn add_predicates(&mut self, subject: &Form, names: &[Form]) -> Option<()> {
        let subject = self.function(subject)?;
        self.book.derive_safety(subject).ok()?;
        let (members, mut names) = (self.book.group(subject).members.clone(), names.iter());
        for member in members {
            if let Safety::Predicate(predicate) = self.book.safety(member)? {
                self.add_name(names.next()?, predicate)?;
            }
        }
        names.next().is_none().then_some(())
    }
}
