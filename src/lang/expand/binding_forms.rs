//! `lambda`, the `let` family and `do`.

use super::body::{Definition, Item, Lambda};
use super::built_ins::Keyword;
use super::calls::Operator;
use super::scope::{Binding, ScopeId};
use super::{Expander, Expansion, Prefix, choose, malformed, node, too_deep, wrap};
use crate::lang::{Expr, ExprKind, Function, FunctionId, MAX_DEPTH, Origin, Slot, Value};
use crate::syntax::{Datum, Problem, Span, Symbol, Syntax};

/// Parameters are found by searching a list.
pub const MAX_PARAMETERS: usize = 1000;

impl Expander {
    /// Adds a function whose signature is known, and whose body comes later.
    pub(super) fn declare(
        &mut self,
        name: Symbol,
        origin: Origin,
        (required, variadic): (usize, bool),
        span: Span,
    ) -> FunctionId {
        let arity = required + usize::from(variadic);
        let body = Expr::constant(Value::Null, span);
        let built_in = self.current.module.built_in;
        let blank = Function::anonymous(vec![name; arity], arity, body);
        self.program.add(Function { name, origin, built_in, variadic, ..blank })
    }

    pub(super) fn declare_lifted(
        &mut self,
        name: Symbol,
        signature: (usize, bool),
        span: Span,
    ) -> FunctionId {
        let full =
            Symbol::new(&format!("{}.{name}", self.current.owner.map_or("top", Symbol::as_str)));
        self.declare(full, Origin::Lifted, signature, span)
    }

    pub(super) fn complete(&mut self, id: FunctionId, parameters: Vec<Slot>, body: Expr) {
        self.program.functions[id.index()].body = body;
        self.current.open.insert(id, parameters);
    }

    /// Gives the declared function `id` its parameters and body.
    pub(super) fn define_function(
        &mut self,
        id: FunctionId,
        lambda: &Lambda,
        scope: ScopeId,
    ) -> Expansion<()> {
        let scope = self.scopes.child(scope);
        let mut prefixes = Vec::new();
        let (fixed, rest) = lambda.formals.parts();
        if fixed.len() > MAX_PARAMETERS {
            let message = format!("a function may have at most {MAX_PARAMETERS} parameters");
            return Err(Problem::at(lambda.span, message));
        }
        let parameters = (fixed.iter().chain(rest))
            .map(|formal| self.parameter(formal, scope, &mut prefixes))
            .collect::<Expansion<_>>()?;
        let function = &self.program[id];
        // Names of deeply nested functions stop growing; they are made distinct later.
        let renames = function.origin == Origin::Lifted && function.name.as_str().len() < 100;
        let owner =
            if renames { self.current.owner.replace(function.name) } else { self.current.owner };
        let body = self.body(&lambda.body, lambda.span, scope);
        self.current.owner = owner;
        self.complete(id, parameters, wrap(prefixes, body?, lambda.span)?);
        Ok(())
    }

    fn parameter(
        &mut self,
        formal: &Syntax,
        scope: ScopeId,
        prefixes: &mut Vec<Prefix>,
    ) -> Expansion<Slot> {
        match formal.datum {
            Datum::Identifier(_) => self.bind_variable(formal, scope),
            Datum::List(_) | Datum::Dotted(..) => {
                let slot = self.variable(Symbol::new("argument"));
                self.destructure(formal, Expr::local(slot, formal.span), scope, scope, prefixes)?;
                Ok(slot)
            }
            _ => Err(Problem::at(formal.span, "a parameter must be a name or a pattern")),
        }
    }

    pub(super) fn bind_variable(&mut self, name: &Syntax, scope: ScopeId) -> Expansion<Slot> {
        let identifier = binder(name)?;
        let slot = self.variable(identifier);
        // Several parameters may be `_`, as several parts of a pattern may.
        if !(name.is("_") && self.scopes.own(scope, identifier).is_some()) {
            let is_assigned = self.is_assigned(name);
            if is_assigned {
                self.current.assigned.insert(slot);
            }
            let binding =
                if is_assigned { Binding::Assigned(slot) } else { Binding::Variable(slot) };
            self.scopes.bind(scope, identifier, binding, name.span)?;
        }
        Ok(slot)
    }

    pub(super) fn lambda(
        &mut self,
        formals: &Syntax,
        body: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion {
        let lambda = Lambda { formals: formals.clone(), body: body.into(), span };
        let id = self.declare(Symbol::new("lambda"), Origin::Anonymous, lambda.signature(), span);
        self.define_function(id, &lambda, scope)?;
        node(ExprKind::Closure(id), Vec::new(), span)
    }

    /// A `lambda` whose body is built from references to its parameters.
    pub(super) fn wrapper(
        &mut self,
        name: Symbol,
        arity: usize,
        span: Span,
        body: impl FnOnce(&mut Self, Vec<Expr>) -> Expansion,
    ) -> Expansion {
        let id = self.declare(name, Origin::Anonymous, (arity, false), span);
        let parameters: Vec<_> = (0..arity).map(|_| self.variable(Symbol::new("x"))).collect();
        let body = body(self, parameters.iter().map(|&slot| Expr::local(slot, span)).collect())?;
        self.complete(id, parameters, body);
        node(ExprKind::Closure(id), Vec::new(), span)
    }

    pub(super) fn let_form(
        &mut self,
        keyword: Keyword,
        operands: &[Syntax],
        span: Span,
        outer: ScopeId,
    ) -> Expansion {
        let formals_first = matches!(keyword, Keyword::LetValues | Keyword::LetStarValues);
        let shape = match formals_first {
            true => "(let-values (((NAME...) VALUE)...) BODY...)",
            false => "(let ((NAME VALUE)...) BODY...)",
        };
        let (bindings, body) = operands.split_first().ok_or_else(|| malformed(span, shape))?;
        if keyword == Keyword::Let && bindings.identifier().is_some() {
            return self.named_let(bindings, body, span, outer);
        }
        let sequential = matches!(keyword, Keyword::LetStar | Keyword::LetStarValues);
        let mut prefixes = Vec::new();
        let (mut seen, mut inner) = (outer, self.scopes.child(outer));
        for binding in bindings.items().ok_or_else(|| malformed(bindings.span, shape))? {
            let Some([targets @ .., value]) = binding.items().filter(|items| items.len() >= 2)
            else {
                return Err(malformed(binding.span, shape));
            };
            let value = self.expression(value, seen)?;
            match targets {
                [formals] if formals_first => {
                    self.receive(formals, value, seen, inner, &mut prefixes)?
                }
                _ if formals_first => return Err(malformed(binding.span, shape)),
                [name] if name.identifier().is_some() => {
                    prefixes.push(Prefix { slot: self.bind_variable(name, inner)?, value });
                }
                [pattern] => self.destructure(pattern, value, seen, inner, &mut prefixes)?,
                _ => {
                    let formals = Syntax { span: binding.span, ..Syntax::list(targets.to_vec()) };
                    self.receive(&formals, value, seen, inner, &mut prefixes)?;
                }
            }
            if prefixes.len() > MAX_DEPTH as usize {
                return Err(too_deep(span));
            }
            if sequential {
                (seen, inner) = (inner, self.scopes.child(inner));
            }
        }
        wrap(prefixes, self.body(body, span, inner)?, span)
    }

    fn named_let(
        &mut self,
        name: &Syntax,
        operands: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion {
        let shape = "(let NAME ((VARIABLE VALUE)...) BODY...)";
        let (bindings, body) = operands.split_first().ok_or_else(|| malformed(span, shape))?;
        let (formals, values): (Vec<_>, Vec<_>) = pairs(bindings, shape)?.into_iter().unzip();
        let values = self.expressions(&values, scope)?;
        let identifier = binder(name)?;
        let id = self.declare_lifted(identifier.name, (formals.len(), false), name.span);
        let inner = self.scopes.child(scope);
        self.scopes.bind(inner, identifier, Binding::Function(id), name.span)?;
        self.define_function(
            id,
            &Lambda { formals: Syntax::list(formals), body: body.into(), span },
            inner,
        )?;
        self.call(Operator::Function(id), values, span)
    }

    pub(super) fn letrec_form(
        &mut self,
        operands: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion {
        let shape = "(letrec ((NAME VALUE)...) BODY...)";
        let (bindings, body) = operands.split_first().ok_or_else(|| malformed(span, shape))?;
        let scope = self.scopes.child(scope);
        let mut items = Vec::new();
        for (name, value) in pairs(bindings, shape)? {
            let definition = Definition { value: self.classify(value, scope), name };
            items.push(self.declare_local(definition, scope)?);
        }
        let begin = Syntax { span, ..Syntax::form("#%begin", body.to_vec()) };
        items.push(Item::Expression(begin));
        self.sequence(items, span, scope)
    }

    pub(super) fn do_form(&mut self, operands: &[Syntax], span: Span, outer: ScopeId) -> Expansion {
        let shape =
            |span| malformed(span, "(do ((VARIABLE START STEP)...) (TEST RESULT...) BODY...)");
        let [bindings, exit, commands @ ..] = operands else { return Err(shape(span)) };
        let (test, results) =
            exit.items().and_then(<[_]>::split_first).ok_or_else(|| shape(exit.span))?;
        let scope = self.scopes.child(outer);
        let (mut parameters, mut starts, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for binding in bindings.items().ok_or_else(|| shape(bindings.span))? {
            let Some([name, start, step @ ..]) = binding.items().filter(|it| it.len() <= 3) else {
                return Err(shape(binding.span));
            };
            starts.push(self.expression(start, outer)?);
            parameters.push(self.bind_variable(name, scope)?);
            steps.push(step.first().unwrap_or(name).clone());
        }
        let id = self.declare_lifted(Symbol::new("do"), (parameters.len(), false), span);
        let test = self.expression(test, scope)?;
        let result = match results {
            [] => self.call_named("values", Vec::new(), span)?,
            _ => self.body(results, exit.span, scope)?,
        };
        let mut prefixes = Vec::new();
        for command in self.expressions(commands, scope)? {
            self.hold("_", command, &mut prefixes);
        }
        let again = node(ExprKind::Call(id), self.expressions(&steps, scope)?, span)?;
        self.complete(id, parameters, choose(test, result, wrap(prefixes, again, span)?, span)?);
        node(ExprKind::Call(id), starts, span)
    }
}

/// The identifier that `name` binds.
pub(super) fn binder(name: &Syntax) -> Expansion<crate::syntax::Identifier> {
    match name.identifier() {
        Some(identifier) if identifier.name.as_str().starts_with("#%") => {
            Err(Problem::at(name.span, format!("`{name}` cannot be defined"))
                .note("names that start with #% always mean the built-in"))
        }
        Some(identifier) => Ok(identifier),
        None => Err(Problem::at(name.span, "expected a name here")),
    }
}

/// The parts of `((A B)...)`.
pub(super) fn pairs(bindings: &Syntax, shape: &str) -> Expansion<Vec<(Syntax, Syntax)>> {
    let pair = |binding: &Syntax| match binding.items() {
        Some([name, value]) => Ok((name.clone(), value.clone())),
        _ => Err(malformed(binding.span, shape)),
    };
    bindings.items().ok_or_else(|| malformed(bindings.span, shape))?.iter().map(pair).collect()
}
