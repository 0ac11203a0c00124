//! Calls. A known function is called directly, with its argument count checked here.
//!
//! A built-in that takes several counts is split in the prelude: `map` is the usual case,
//! `map/3` takes three arguments, and `map/n` takes any number and is the procedure's value.

use super::built_ins::selectors;
use super::prelude::{PRELUDE_FILE, definition, in_prelude};
use super::scope::{Binding, ScopeId};
use super::{
    Expander, Expansion, choose, conjunction, list, list_onto, malformed, node, primitive, raise,
    wrap,
};
use crate::lang::suggest::wrong_count;
use crate::lang::{
    Expr, ExprKind, Function, FunctionId, Nature, Origin, Primitive, Service, Value,
};
use crate::syntax::{Problem, Span, Symbol, Syntax};

pub(super) enum Operator {
    Function(FunctionId),
    Lifted(FunctionId),
    BuiltIn(Symbol),
    Computed(Expr),
}

fn miscounted(name: Symbol, required: usize, variadic: bool, given: usize, span: Span) -> Problem {
    Problem::at(span, wrong_count(name.as_str(), required, variadic, given))
}

impl Expander {
    pub(super) fn operator(&mut self, head: &Syntax, scope: ScopeId) -> Expansion<Operator> {
        let binding =
            head.identifier().map(|name| self.resolve(name, head.span, scope)).transpose()?;
        Ok(match binding {
            Some(Binding::Function(id)) if self.program[id].origin != Origin::Constant => {
                Operator::Function(id)
            }
            Some(Binding::Lifted(id)) => Operator::Lifted(id),
            Some(Binding::BuiltIn(name)) => Operator::BuiltIn(name),
            Some(unbound @ Binding::Unbound(_)) => {
                Operator::Computed(self.reference(unbound, head)?)
            }
            _ => match self.expression(head, scope)? {
                Expr { kind: ExprKind::Closure(id), .. } => Operator::Function(id),
                computed => Operator::Computed(computed),
            },
        })
    }

    pub(super) fn call(
        &mut self,
        operator: Operator,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Expansion {
        match operator {
            Operator::Function(id) => self.call_function(id, 0, arguments, span),
            Operator::Lifted(id) => {
                self.call_function(id, self.program[id].captured, arguments, span)
            }
            Operator::BuiltIn(name) => self.call_built_in(name, arguments, span),
            Operator::Computed(procedure) => {
                arguments.insert(0, procedure);
                node(ExprKind::Apply, arguments, span)
            }
        }
    }

    fn call_function(
        &mut self,
        id: FunctionId,
        captured: usize,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Expansion {
        if self.count_later(id, arguments.len(), span) {
            return node(ExprKind::Call(id), arguments, span);
        }
        let function = &self.program[id];
        let (required, given) = (function.required() + captured, arguments.len());
        if given < captured || !function.accepts(given - captured) {
            let problem = miscounted(function.name, required, function.variadic, given, span);
            let name = function.name;
            return self.unfit_call(
                name,
                span,
                match function.built_in {
                    true => problem,
                    false if captured == 0 => problem.label(function.span, "defined here"),
                    false => problem.note(format!(
                        "the variables it uses from around it come first: its parameters are {:?}",
                        function.parameters()
                    )),
                },
            );
        }
        if function.variadic {
            let rest = list(arguments.split_off(required), span)?;
            arguments.push(rest);
        }
        node(ExprKind::Call(id), arguments, span)
    }

    /// `(#%call NAME ARGUMENT...)` gives a top-level function one argument for each parameter,
    /// whatever local variable hides it. Printed terms need it; people rarely do.
    pub(super) fn direct_call(
        &mut self,
        operands: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion {
        let shape = || malformed(span, "(#%call FUNCTION ARGUMENT...)");
        let (head, operands) = operands.split_first().ok_or_else(shape)?;
        let name = head.identifier().ok_or_else(shape)?;
        let id = match self.resolve(name, head.span, self.current.module.scope)? {
            Binding::Function(id) | Binding::Lifted(id) => id,
            Binding::BuiltIn(name) => self.prelude_function(name).ok_or_else(shape)?,
            _ => return Err(shape()),
        };
        if !self.count_later(id, operands.len(), span) && self.program[id].arity != operands.len() {
            return Err(miscounted(name.name, self.program[id].arity, false, operands.len(), span));
        }
        node(ExprKind::Call(id), self.expressions(operands, scope)?, span)
    }

    pub(super) fn call_named(&mut self, name: &str, arguments: Vec<Expr>, span: Span) -> Expansion {
        self.call_built_in(Symbol::new(name), arguments, span)
    }

    fn call_built_in(&mut self, name: Symbol, mut arguments: Vec<Expr>, span: Span) -> Expansion {
        let count = arguments.len();
        let number = |n| Expr::constant(Value::Small(n), span);
        if let Some(op) = Primitive::named(name.as_str()).filter(|op| op.arity() == count) {
            return node(ExprKind::Primitive(op), arguments, span);
        }
        let counted = || Service::named(&format!("{name}/{count}"));
        if let Some(service) =
            Service::named(name.as_str()).filter(|it| it.arity() == count).or_else(counted)
            && !self.takes_model(service)
        {
            self.noticed.updates_vectors |= service == Service::VectorSet;
            return node(ExprKind::Service(service), arguments, span);
        }
        match (name.as_str(), count) {
            ("list", _) => list(arguments, span),
            ("cons*", 1..) => {
                let tail = arguments.remove(count - 1);
                list_onto(arguments, tail, span)
            }
            ("values" | "append", 1) => Ok(arguments.remove(0)),
            ("values", _) => {
                arguments.insert(0, Expr::constant(Value::values_tag(), span));
                list(arguments, span)
            }
            ("error", 1..) => {
                let message = arguments.remove(0);
                primitive(Primitive::Raise, [message, list(arguments, span)?], span)
            }
            ("apply", 2..) => {
                let (tail, procedure) = (arguments.remove(count - 1), arguments.remove(0));
                match procedure.kind {
                    ExprKind::Closure(id) if self.may_apply_directly(id) => {
                        self.apply_known(id, arguments, tail, span)
                    }
                    _ => node(
                        ExprKind::ApplyList,
                        vec![procedure, list_onto(arguments, tail, span)?],
                        span,
                    ),
                }
            }
            ("call-with-values", 2) if let Some(count) = self.fixed_count(&arguments[1]) => {
                self.pass_values(arguments, count, span)
            }
            ("newline", 0) => {
                self.call_named("display", vec![Expr::constant(Value::string("\n"), span)], span)
            }
            ("vector", _) => self.call_named("list->vector", vec![list(arguments, span)?], span),
            ("string-append", 3..) => {
                self.call_named("string-concatenate", vec![list(arguments, span)?], span)
            }
            ("append", 0) => list(arguments, span),
            ("+" | "gcd", 0) => Ok(number(0)),
            ("*" | "lcm", 0) => Ok(number(1)),
            ("+" | "-" | "gcd" | "*" | "lcm", 1) => {
                arguments.insert(0, number(matches!(name.as_str(), "*" | "lcm").into()));
                self.call_built_in(name, arguments, span)
            }
            ("+" | "-" | "*" | "/" | "max" | "min" | "gcd" | "lcm", 3..) => {
                let first = arguments.remove(0);
                (arguments.into_iter()).try_fold(first, |left, right| {
                    self.call_built_in(name, vec![left, right], span)
                })
            }
            ("append", 3..) => {
                let last = arguments.remove(count - 1);
                (arguments.into_iter()).try_rfold(last, |right, left| {
                    self.call_built_in(name, vec![left, right], span)
                })
            }
            ("<" | ">" | "<=" | ">=" | "=", 3..) => self.chain(name, arguments, span),
            _ => self.call_prelude(name, arguments, span),
        }
    }

    /// Whether the prelude has a function for the logic to read in the place of `service`.
    fn takes_model(&self, service: Service) -> bool {
        let may_change = service.nature() == Nature::Vectors && self.foreseen.updates_vectors;
        !may_change && in_prelude(service.name())
    }

    /// A call of a variadic built-in may run its usual case, which only for these does just the same.
    fn may_apply_directly(&self, id: FunctionId) -> bool {
        const UNIFORM: &str =
            "+ - * max min gcd lcm < > <= >= = append list cons* vector string-append";
        let Function { name, span, safety_of, .. } = self.program[id];
        match name.as_str().strip_suffix("/n").filter(|_| span.file == PRELUDE_FILE) {
            Some(name) => UNIFORM.split(' ').any(|it| it == name),
            None => safety_of.is_none(),
        }
    }

    /// `apply` as a plain call, which proofs can follow, after a check of the list of `others`.
    fn apply_known(
        &mut self,
        id: FunctionId,
        first: Vec<Expr>,
        others: Expr,
        span: Span,
    ) -> Expansion {
        let (name, wanted, variadic) =
            (self.program[id].name, self.program[id].required(), self.program[id].variadic);
        let mut prefixes = Vec::new();
        let mut arguments: Vec<_> =
            first.into_iter().map(|it| self.hold("argument", it, &mut prefixes)).collect();
        if variadic && wanted <= arguments.len() && self.is_evidently_list(&others) {
            let extra = arguments.split_off(wanted);
            arguments.push(list_onto(extra, others, span)?);
            return wrap(prefixes, node(ExprKind::Call(id), arguments, span)?, span);
        }
        let mut rest = self.hold("arguments", others, &mut prefixes);
        let name = name.as_str().strip_suffix("/n").unwrap_or(name.as_str());
        let complaint = wrong_count(name, wanted, variadic, 0);
        let facts = [
            Value::Small(arguments.len() as i64),
            Value::Small(wanted as i64),
            Value::Boolean(variadic),
            Value::string(complaint.trim_end_matches(" 0")),
        ];
        let operands = [rest.clone()].into_iter().chain(facts.map(|it| Expr::constant(it, span)));
        let check = self.call_named("%check-arguments", operands.collect(), span)?;
        self.hold("_", check, &mut prefixes);
        while arguments.len() < wanted {
            arguments.push(primitive(Primitive::Car, [rest.clone()], span)?);
            let next = primitive(Primitive::Cdr, [rest], span)?;
            rest = self.hold("arguments", next, &mut prefixes);
        }
        let extra = arguments.split_off(wanted);
        arguments.extend(variadic.then(|| list_onto(extra, rest, span)).transpose()?);
        wrap(prefixes, node(ExprKind::Call(id), arguments, span)?, span)
    }

    fn is_evidently_list(&self, expr: &Expr) -> bool {
        const MAKERS: [&str; 8] = [
            "map",
            "map/3",
            "filter",
            "append-map",
            "reverse",
            "iota",
            "string->list",
            "vector->list",
        ];
        matches!(expr.kind, ExprKind::Call(id)
            if self.program[id].span.file == PRELUDE_FILE && MAKERS.contains(&self.program[id].name.as_str()))
    }

    fn call_prelude(&mut self, name: Symbol, mut arguments: Vec<Expr>, span: Span) -> Expansion {
        let count = arguments.len();
        if let Some(selectors) = selectors(name.as_str()).filter(|_| count == 1) {
            return selectors
                .rev()
                .try_fold(arguments.remove(0), |pair, op| primitive(op, [pair], span));
        }
        let usual = self.prelude_function(name);
        if usual.is_some_and(|id| self.program[id].origin == Origin::Constant) {
            let procedure = self.built_in_value(name, span)?;
            return self.call(Operator::Computed(procedure), arguments, span);
        }
        if let Some(id) = usual.filter(|&id| self.program[id].accepts(count)) {
            return self.call_function(id, 0, arguments, span);
        }
        let variant = |suffix: String| Symbol::new(&format!("{name}/{suffix}"));
        let chosen = (self.prelude_function(variant(count.to_string())))
            .or_else(|| self.prelude_function(variant("n".into())))
            .or(usual);
        match chosen {
            Some(id) if self.program[id].accepts(count) => {
                self.call_function(id, 0, arguments, span)
            }
            Some(id) => {
                let function = &self.program[id];
                let problem = miscounted(name, function.required(), function.variadic, count, span);
                self.unfit_call(name, span, problem)
            }
            None => {
                self.unfit_call(name, span, miscounted(name, fixed_arity(name), false, count, span))
            }
        }
    }

    /// How many arguments a `lambda` takes, if that is fixed and more than one.
    fn fixed_count(&self, procedure: &Expr) -> Option<usize> {
        let ExprKind::Closure(id) = procedure.kind else { return None };
        let function = &self.program[id];
        (function.origin == Origin::Anonymous && !function.variadic)
            .then(|| function.required())
            .filter(|&it| it > 1 && it <= 8)
    }

    /// `call-with-values` without `apply`, which proofs cannot follow.
    fn pass_values(&mut self, mut procedures: Vec<Expr>, count: usize, span: Span) -> Expansion {
        let (consumer, mut prefixes) = (procedures.remove(1), Vec::new());
        let values = self.hold("values", node(ExprKind::Apply, procedures, span)?, &mut prefixes);
        let (mut rest, mut tests, mut operands) = (values.clone(), Vec::new(), Vec::new());
        for _ in 0..=count {
            tests.push(primitive(Primitive::IsPair, [rest.clone()], span)?);
            operands.push(primitive(Primitive::Car, [rest.clone()], span)?);
            rest = primitive(Primitive::Cdr, [rest], span)?;
        }
        let tag = std::mem::replace(&mut operands[0], consumer);
        tests.push(primitive(
            Primitive::Equal,
            [tag, Expr::constant(Value::values_tag(), span)],
            span,
        )?);
        tests.push(primitive(Primitive::IsNull, [rest], span)?);
        let unfit = raise(
            "these values do not fit the names:",
            self.call_named("values->list", vec![values], span)?,
            span,
        )?;
        wrap(
            prefixes,
            choose(conjunction(tests, span)?, node(ExprKind::Apply, operands, span)?, unfit, span)?,
            span,
        )
    }

    /// `(< a b c)` checks that every operand is an integer, even after a comparison has failed.
    fn chain(&mut self, name: Symbol, arguments: Vec<Expr>, span: Span) -> Expansion {
        let mut prefixes = Vec::new();
        let held: Vec<_> =
            arguments.into_iter().map(|it| self.hold("n", it, &mut prefixes)).collect();
        let mut tests = Vec::new();
        for pair in held.windows(2) {
            let test = self.call_built_in(name, pair.to_vec(), span)?;
            tests.push(self.hold("test", test, &mut prefixes));
        }
        wrap(prefixes, conjunction(tests, span)?, span)
    }

    pub(super) fn built_in_value(&mut self, name: Symbol, span: Span) -> Expansion {
        let general = Symbol::new(&format!("{name}/n"));
        let is_service = Service::named(name.as_str()).is_some_and(|it| !self.takes_model(it));
        if definition(general).is_none() && (is_service || definition(name).is_none()) {
            return self.open_coded(name, span);
        }
        let usual = self.prelude_function(name);
        let id = self.prelude_function(general).or(usual).expect("one is defined");
        let is_value = self.program[id].origin == Origin::Constant;
        node(if is_value { ExprKind::Call(id) } else { ExprKind::Closure(id) }, Vec::new(), span)
    }

    /// If the prelude's function `id` is a `name/n` or an `%unchecked-name`, tells it of `name`, its
    /// usual case.
    pub(super) fn link_usual_case(&mut self, id: FunctionId) -> Expansion<()> {
        let Function { name, span, .. } = self.program[id];
        let usual = name.as_str().strip_suffix("/n").or(name.as_str().strip_prefix("%unchecked-"));
        let Some(name) = usual.map(Symbol::new) else { return Ok(()) };
        let is_binary = Primitive::named(name.as_str()).is_some() || name.as_str() == "list";
        self.program.functions[id.index()].usual = match self.prelude_function(name) {
            None if is_binary => Some(self.shared_wrapper(name, 2, span)?),
            None if let Some(service) = Service::named(name.as_str()) => {
                Some(self.shared_wrapper(name, service.arity(), span)?)
            }
            usual => usual,
        };
        Ok(())
    }

    /// A primitive as a procedure. One function serves the whole program, so that `car` is
    /// `equal?` to `car`; as with any built-in, its failures point at the call.
    fn open_coded(&mut self, name: Symbol, span: Span) -> Expansion {
        node(
            ExprKind::Closure(self.shared_wrapper(name, fixed_arity(name), span)?),
            Vec::new(),
            span,
        )
    }

    fn shared_wrapper(&mut self, name: Symbol, arity: usize, span: Span) -> Expansion<FunctionId> {
        if let Some(&id) = self.wrappers.get(&name) {
            return Ok(id);
        }
        // Records of proofs know `number?` by the name of the primitive that it is in the logic.
        let known_as =
            Primitive::named(name.as_str()).map_or(name, |it| Symbol::new(it.in_logic().name()));
        let closure = self.wrapper(known_as, arity, span, |it, arguments| {
            it.call_built_in(name, arguments, span)
        })?;
        let ExprKind::Closure(id) = closure.kind else { unreachable!("a wrapper is a closure") };
        self.program.functions[id.index()].built_in = true;
        self.wrappers.insert(name, id);
        Ok(id)
    }

    /// `(is a < b <= c)`, `(is x odd?)`, and with `_` for an operand, the function of it.
    pub(super) fn is_form(&mut self, operands: &[Syntax], span: Span, scope: ScopeId) -> Expansion {
        if operands.len() < 2 || operands.len() > 2 && operands.len().is_multiple_of(2) {
            return Err(malformed(span, "(is LEFT RELATION RIGHT), or (is VALUE PREDICATE)"));
        }
        let holes = operands.iter().step_by(2).filter(|it| it.is("_")).count();
        let relate = |it: &mut Self, mut holes: Vec<Expr>| {
            holes.reverse();
            let (mut prefixes, mut values, mut tests) = (Vec::new(), Vec::new(), Vec::new());
            for operand in operands.iter().step_by(2) {
                let value = match holes.pop_if(|_| operand.is("_")) {
                    Some(hole) => hole,
                    None => it.expression(operand, scope)?,
                };
                values.push(if operands.len() > 3 {
                    it.hold("n", value, &mut prefixes)
                } else {
                    value
                });
            }
            for (index, relation) in operands.iter().skip(1).step_by(2).enumerate() {
                let operator = it.operator(relation, scope)?;
                let arguments = match operands.len() {
                    2 | 3 => std::mem::take(&mut values),
                    _ => values[index..index + 2].to_vec(),
                };
                tests.push(it.call(operator, arguments, span)?);
            }
            wrap(prefixes, conjunction(tests, span)?, span)
        };
        match holes {
            0 => relate(self, Vec::new()),
            _ => self.wrapper(Symbol::new("lambda"), holes, span, relate),
        }
    }
}

fn fixed_arity(name: Symbol) -> usize {
    let of_service = Service::named(name.as_str()).map_or(1, Service::arity);
    Primitive::named(name.as_str()).map_or(of_service, Primitive::arity)
}
