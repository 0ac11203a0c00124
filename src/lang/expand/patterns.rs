//! Patterns, for `match`, parameters, `let` and multiple values. A pattern becomes a list of
//! tests and a selector for each variable, which is the shape that proofs handle best.

use super::conditionals::{Clause, chain};
use super::scope::ScopeId;
use super::{
    Expander, Expansion, Prefix, choose, conjunction, disjunction, malformed, primitive, raise,
    truth, wrap,
};
use crate::lang::{Expr, ExprKind, Origin, Primitive, Value};
use crate::syntax::{Datum, Problem, Span, Symbol, Syntax};

#[derive(Default)]
struct Matched {
    tests: Vec<Expr>,
    variables: Vec<(Syntax, Expr)>,
}

/// Inside a backquote, a symbol is a literal and `,` returns to patterns.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Pattern,
    Quoted,
}

impl Expander {
    pub(super) fn match_form(
        &mut self,
        operands: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion {
        let shape = |span| malformed(span, "(match VALUE (PATTERN BODY...)...)");
        let (subject, operands) = operands.split_first().ok_or_else(|| shape(span))?;
        let mut held = Vec::new();
        let subject = self.expression(subject, scope)?;
        let subject = self.hold("subject", subject, &mut held);
        let (mut clauses, mut last) = (Vec::new(), None);
        for clause in operands {
            let (pattern, body) =
                clause.items().and_then(<[_]>::split_first).ok_or_else(|| shape(clause.span))?;
            let Matched { tests, variables } =
                self.matched(pattern, &subject, Mode::Pattern, scope)?;
            let (inner, mut prefixes) = (self.scopes.child(scope), Vec::new());
            self.bind_all(variables, inner, &mut prefixes)?;
            let result = wrap(prefixes, self.body(body, clause.span, inner)?, span)?;
            match last {
                Some(_) => {}
                None if tests.is_empty() => last = Some(result),
                None => clauses.push(Clause {
                    prefixes: Vec::new(),
                    test: conjunction(tests, span)?,
                    result,
                }),
            }
        }
        let last = last.map_or_else(|| raise("match: no clause matches", subject, span), Ok)?;
        wrap(held, chain(clauses, last, span)?, span)
    }

    /// Binds the variables of `pattern` in `inner`. A value that does not match is an error.
    pub(super) fn destructure(
        &mut self,
        pattern: &Syntax,
        value: Expr,
        outer: ScopeId,
        inner: ScopeId,
        prefixes: &mut Vec<Prefix>,
    ) -> Expansion<()> {
        let subject = self.hold("subject", value, prefixes);
        let matched = self.matched(pattern, &subject, Mode::Pattern, outer)?;
        self.insist(
            matched,
            raise("the pattern does not match", subject, pattern.span)?,
            inner,
            prefixes,
        )
    }

    /// Binds `formals` to the multiple values of `value`.
    pub(super) fn receive(
        &mut self,
        formals: &Syntax,
        value: Expr,
        outer: ScopeId,
        inner: ScopeId,
        prefixes: &mut Vec<Prefix>,
    ) -> Expansion<()> {
        let (span, (fixed, rest)) = (formals.span, formals.parts());
        let subject = self.hold("values", value, prefixes);
        let mut matched = Matched::default();
        let mut values = match (fixed, rest) {
            ([only], None) => return self.destructure(only, subject, outer, inner, prefixes),
            ([] | [_], Some(_)) => {
                let values = self.call_named("values->list", vec![subject.clone()], span)?;
                self.hold("values", values, prefixes)
            }
            _ => {
                let (tag, values) = self.split(subject.clone(), span, &mut matched)?;
                matched.tests.push(primitive(
                    Primitive::Equal,
                    [tag, Expr::constant(Value::values_tag(), span)],
                    span,
                )?);
                values
            }
        };
        for formal in fixed {
            let first;
            (first, values) = self.split(values, span, &mut matched)?;
            self.pattern(formal, first, Mode::Pattern, outer, &mut matched)?;
        }
        let end = rest.cloned().unwrap_or(Syntax { span, ..Syntax::list([]) });
        self.pattern(&end, values, Mode::Pattern, outer, &mut matched)?;
        let received = self.call_named("values->list", vec![subject], span)?;
        self.insist(
            matched,
            raise("these values do not fit the names:", received, span)?,
            inner,
            prefixes,
        )
    }

    fn insist(
        &mut self,
        matched: Matched,
        failure: Expr,
        scope: ScopeId,
        prefixes: &mut Vec<Prefix>,
    ) -> Expansion<()> {
        let span = failure.span;
        if !matched.tests.is_empty() {
            let check =
                choose(conjunction(matched.tests, span)?, truth(true, span), failure, span)?;
            self.hold("_", check, prefixes);
        }
        self.bind_all(matched.variables, scope, prefixes)
    }

    fn bind_all(
        &mut self,
        variables: Vec<(Syntax, Expr)>,
        scope: ScopeId,
        prefixes: &mut Vec<Prefix>,
    ) -> Expansion<()> {
        for (name, value) in variables {
            prefixes.push(Prefix { slot: self.bind_variable(&name, scope)?, value });
        }
        Ok(())
    }

    fn matched(
        &mut self,
        pattern: &Syntax,
        subject: &Expr,
        mode: Mode,
        scope: ScopeId,
    ) -> Expansion<Matched> {
        let mut matched = Matched::default();
        let subject = self.copy(subject)?;
        self.pattern(pattern, subject, mode, scope, &mut matched)?;
        Ok(matched)
    }

    fn copy(&mut self, expr: &Expr) -> Expansion {
        let mut size = 0;
        expr.walk(&mut |_| size += 4);
        self.spend(size, expr.span)?;
        Ok(expr.clone())
    }

    /// Tests that `subject` is a pair, and returns its parts.
    fn split(&mut self, subject: Expr, span: Span, into: &mut Matched) -> Expansion<(Expr, Expr)> {
        into.tests.push(primitive(Primitive::IsPair, [self.copy(&subject)?], span)?);
        Ok((
            primitive(Primitive::Car, [self.copy(&subject)?], span)?,
            primitive(Primitive::Cdr, [subject], span)?,
        ))
    }

    fn pattern(
        &mut self,
        pattern: &Syntax,
        subject: Expr,
        mode: Mode,
        scope: ScopeId,
        into: &mut Matched,
    ) -> Expansion<()> {
        let span = pattern.span;
        let literal = |datum: &Syntax, subject, into: &mut Matched| {
            into.tests.push(match Value::quoted(datum) {
                Value::Null => primitive(Primitive::IsNull, [subject], span)?,
                value => primitive(Primitive::Equal, [subject, Expr::constant(value, span)], span)?,
            });
            Ok(())
        };
        if let Datum::Vector(_) = pattern.datum {
            return Err(Problem::at(span, "a pattern cannot take a vector apart")
                .note("match `(vector->list v)` instead"));
        }
        let head = pattern.items().and_then(<[_]>::split_first);
        let head = head.and_then(|(head, operands)| Some((head.name()?.as_str(), operands)));
        match (mode, head, &pattern.datum) {
            (Mode::Quoted, Some(("unquote", [inner])), _) => {
                self.pattern(inner, subject, Mode::Pattern, scope, into)
            }
            (Mode::Pattern, Some(("quasiquote", [inner])), _) => {
                self.pattern(inner, subject, Mode::Quoted, scope, into)
            }
            (Mode::Pattern, Some(("quote", [datum])), _) => literal(datum, subject, into),
            (Mode::Pattern, Some(("unquote" | "unquote-splicing", _)), _) => {
                Err(Problem::at(span, "a comma in a pattern needs a backquote around it")
                    .note("outside a backquote, a plain name is a variable and 'name is a literal"))
            }
            (Mode::Pattern, Some(("?", [predicate, patterns @ ..])), _) => {
                let (predicate, argument) =
                    (self.operator(predicate, scope)?, self.copy(&subject)?);
                into.tests.push(self.call(predicate, vec![argument], span)?);
                self.all_of(patterns, &subject, scope, into)
            }
            (Mode::Pattern, Some(("and", patterns)), _) => {
                self.all_of(patterns, &subject, scope, into)
            }
            (Mode::Pattern, Some(("or", patterns)), _) => {
                self.any_of(patterns, &subject, span, scope, into)
            }
            (Mode::Pattern, Some(("not", [inner])), _) => {
                let tests = self.matched(inner, &subject, mode, scope)?.tests;
                into.tests.push(primitive(Primitive::Not, [conjunction(tests, span)?], span)?);
                Ok(())
            }
            (_, _, Datum::Identifier(_)) if pattern.is("...") => {
                Err(Problem::at(span, "`...` must follow a pattern, once in a list"))
            }
            (Mode::Pattern, _, Datum::Identifier(_)) if pattern.is("_") => Ok(()),
            (Mode::Pattern, _, Datum::Identifier(_)) => self.capture(pattern, subject, into),
            (_, _, Datum::List(items) | Datum::Dotted(items, _)) if !items.is_empty() => {
                self.nested(span, |it| it.list_pattern(pattern, subject, mode, scope, into))
            }
            _ => literal(pattern, subject, into),
        }
    }

    /// A variable that occurs again must match an equal value.
    fn capture(&mut self, name: &Syntax, subject: Expr, into: &mut Matched) -> Expansion<()> {
        match into.variables.iter().find(|(other, _)| other.identifier() == name.identifier()) {
            Some((_, first)) => into.tests.push(primitive(
                Primitive::Equal,
                [self.copy(first)?, subject],
                name.span,
            )?),
            None => into.variables.push((name.clone(), subject)),
        }
        Ok(())
    }

    fn all_of(
        &mut self,
        patterns: &[Syntax],
        subject: &Expr,
        scope: ScopeId,
        into: &mut Matched,
    ) -> Expansion<()> {
        patterns.iter().try_for_each(|pattern| {
            let subject = self.copy(subject)?;
            self.nested(pattern.span, |it| it.pattern(pattern, subject, Mode::Pattern, scope, into))
        })
    }

    fn any_of(
        &mut self,
        patterns: &[Syntax],
        subject: &Expr,
        span: Span,
        scope: ScopeId,
        into: &mut Matched,
    ) -> Expansion<()> {
        let (mut tests, mut variables) = (Vec::new(), None::<Vec<(Syntax, Expr)>>);
        for pattern in patterns.iter().rev() {
            let matched =
                self.nested(span, |it| it.matched(pattern, subject, Mode::Pattern, scope))?;
            let test = conjunction(matched.tests, span)?;
            let differ = || {
                Problem::at(pattern.span, "each pattern of an `or` must bind the same variables")
            };
            variables = Some(match variables {
                None => matched.variables,
                Some(later) if later.len() != matched.variables.len() => return Err(differ()),
                Some(later) => (later.into_iter())
                    .map(|(name, otherwise)| {
                        let own = matched
                            .variables
                            .iter()
                            .find(|it| it.0.identifier() == name.identifier());
                        let own = self.copy(&own.ok_or_else(differ)?.1)?;
                        Ok((name, choose(self.copy(&test)?, own, otherwise, span)?))
                    })
                    .collect::<Expansion<_>>()?,
            });
            tests.push(test);
        }
        tests.reverse();
        into.tests.push(disjunction(tests, span)?);
        variables
            .into_iter()
            .flatten()
            .try_for_each(|(name, value)| self.capture(&name, value, into))
    }

    fn list_pattern(
        &mut self,
        pattern: &Syntax,
        mut subject: Expr,
        mode: Mode,
        scope: ScopeId,
        into: &mut Matched,
    ) -> Expansion<()> {
        let span = pattern.span;
        let (mut items, mut tail) = self.split_template(pattern, scope);
        // `(a . 'b)` reads as `(a quote b)`.
        if let (Mode::Pattern, [front @ .., quote, datum]) = (mode, items)
            && quote.is("quote")
            && !front.is_empty()
        {
            (items, tail) =
                (front, Syntax { span, ..Syntax::list([quote.clone(), datum.clone()]) });
        }
        while let [item, rest @ ..] = items {
            let spliced = item.operands_of("unquote-splicing").filter(|_| mode == Mode::Quoted);
            let (repeated, item_mode, after) = match (spliced, rest) {
                (Some([inner]), _) => (Some(inner), Mode::Pattern, rest),
                (_, [dots, after @ ..]) if dots.is("...") => (None, mode, after),
                _ => {
                    let first;
                    (first, subject) = self.split(subject, span, into)?;
                    self.pattern(item, first, mode, scope, into)?;
                    items = rest;
                    continue;
                }
            };
            let run;
            (run, subject) = self.split_run(subject, after.len(), span, into)?;
            match repeated {
                Some(whole) => self.pattern(whole, run, item_mode, scope, into)?,
                None => self.each_of(item, run, item_mode, scope, into)?,
            }
            if after.iter().any(|item| item.is("...")) {
                return Err(Problem::at(span, "a list pattern can have only one `...`"));
            }
            items = after;
        }
        self.pattern(&tail, subject, mode, scope, into)
    }

    /// Tests that `subject` is a list, and returns all but its last `kept` elements, and those.
    fn split_run(
        &mut self,
        subject: Expr,
        kept: usize,
        span: Span,
        into: &mut Matched,
    ) -> Expansion<(Expr, Expr)> {
        let count = Expr::constant(Value::Small(kept as i64), span);
        let of_subject = |it: &mut Self, name, more: &[Expr]| {
            let arguments = [it.copy(&subject)?].into_iter().chain(more.iter().cloned()).collect();
            it.call_named(name, arguments, span)
        };
        into.tests.push(of_subject(self, "list?", &[])?);
        if kept == 0 {
            return Ok((subject, Expr::constant(Value::Null, span)));
        }
        into.tests.push(primitive(
            Primitive::AtLeast,
            [of_subject(self, "length", &[])?, count.clone()],
            span,
        )?);
        let count = [count];
        Ok((of_subject(self, "drop-right", &count)?, of_subject(self, "take-right", &count)?))
    }

    /// Matches every element of `run`; each variable gets the list of its matches.
    fn each_of(
        &mut self,
        pattern: &Syntax,
        run: Expr,
        mode: Mode,
        scope: ScopeId,
        into: &mut Matched,
    ) -> Expansion<()> {
        let span = pattern.span;
        let element = self.variable(Symbol::new("element"));
        let matched = self.matched(pattern, &Expr::local(element, span), mode, scope)?;
        let over = |it: &mut Self, combinator, body: Expr| {
            if body.kind == ExprKind::Local(element) {
                return it.copy(&run);
            }
            let id = it.declare(Symbol::new("lambda"), Origin::Anonymous, (1, false), span);
            it.complete(id, vec![element], body);
            let arguments =
                vec![Expr::new(ExprKind::Closure(id), Vec::new(), span), it.copy(&run)?];
            it.call_named(combinator, arguments, span)
        };
        if !matched.tests.is_empty() {
            into.tests.push(over(self, "every", conjunction(matched.tests, span)?)?);
        }
        for (name, selector) in matched.variables {
            let matches = over(self, "map", selector)?;
            self.capture(&name, matches, into)?;
        }
        Ok(())
    }
}
