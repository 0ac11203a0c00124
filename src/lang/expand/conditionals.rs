//! `if` and the forms that are chains of it. A missing alternative is always `#true`.

use super::scope::ScopeId;
use super::{
    Expander, Expansion, Prefix, choose, disjunction, malformed, missing, primitive, truth, wrap,
};
use crate::lang::{Expr, Primitive, Value};
use crate::syntax::{Problem, Span, Syntax};

/// One link of a chain: what to evaluate first, a test, and the result if it passes.
pub(super) struct Clause {
    pub prefixes: Vec<Prefix>,
    pub test: Expr,
    pub result: Expr,
}

pub(super) fn chain(clauses: Vec<Clause>, last: Expr, span: Span) -> Expansion {
    clauses.into_iter().try_rfold(last, |rest, Clause { prefixes, test, result }| {
        wrap(prefixes, choose(test, result, rest, span)?, span)
    })
}

impl Expander {
    pub(super) fn if_form(&mut self, operands: &[Syntax], span: Span, scope: ScopeId) -> Expansion {
        let (test, then, otherwise) = match operands {
            [test, then] => (test, then, None),
            [test, then, otherwise] => (test, then, Some(otherwise)),
            _ => return Err(malformed(span, "(if TEST THEN ELSE), or (if TEST THEN)")),
        };
        let test = self.expression(test, scope)?;
        let then = self.given(&test, true, |it| it.expression(then, scope))?;
        let otherwise = match otherwise {
            Some(form) => self.given(&test, false, |it| it.expression(form, scope))?,
            None => missing(span),
        };
        choose(test, then, otherwise, span)
    }

    pub(super) fn when_form(
        &mut self,
        wanted: bool,
        operands: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion {
        let shape = if wanted { "(when TEST BODY...)" } else { "(unless TEST BODY...)" };
        let (test, body) = operands.split_first().ok_or_else(|| malformed(span, shape))?;
        let (test, body) = (self.expression(test, scope)?, self.body(body, span, scope)?);
        match wanted {
            true => choose(test, body, missing(span), span),
            false => choose(test, missing(span), body, span),
        }
    }

    pub(super) fn or_form(&mut self, operands: &[Syntax], span: Span, scope: ScopeId) -> Expansion {
        let mut tests = self.expressions(operands, scope)?;
        let last = tests.pop().unwrap_or_else(|| truth(false, span));
        let clauses = tests.into_iter().map(|test| self.own_result(test)).collect();
        chain(clauses, last, span)
    }

    /// The clause whose result is its test's value.
    fn own_result(&mut self, test: Expr) -> Clause {
        let mut prefixes = Vec::new();
        let test = self.hold("test", test, &mut prefixes);
        Clause { prefixes, result: test.clone(), test }
    }

    pub(super) fn cond_form(
        &mut self,
        operands: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion {
        let known = self.current.known_pairs.len();
        let expanded = self.cond_clauses(operands, span, scope);
        self.current.known_pairs.truncate(known);
        expanded
    }

    fn cond_clauses(&mut self, operands: &[Syntax], span: Span, scope: ScopeId) -> Expansion {
        let mut clauses: Vec<Clause> = Vec::new();
        for (index, clause) in operands.iter().enumerate() {
            let shape = || malformed(clause.span, "(cond (TEST BODY...)... (else BODY...))");
            let (test, body) = clause.items().and_then(<[_]>::split_first).ok_or_else(shape)?;
            clauses.last().into_iter().for_each(|it| self.learn(&it.test, false));
            if self.is_last_else(test, &operands[index + 1..], scope)? {
                return chain(clauses, self.body(body, clause.span, scope)?, span);
            }
            let test = self.expression(test, scope)?;
            clauses.push(match body {
                [] => self.own_result(test),
                [arrow, _] if self.scopes.is_free(arrow, "=>", scope) => {
                    let held = self.own_result(test);
                    Clause { result: self.outcome(body, &held.test, clause.span, scope)?, ..held }
                }
                _ => Clause {
                    prefixes: Vec::new(),
                    result: self.given(&test, true, |it| it.body(body, clause.span, scope))?,
                    test,
                },
            });
        }
        chain(clauses, missing(span), span)
    }

    pub(super) fn case_form(
        &mut self,
        operands: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion {
        let shape = |span| malformed(span, "(case KEY ((DATUM...) BODY...)... (else BODY...))");
        let (key, operands) = operands.split_first().ok_or_else(|| shape(span))?;
        let mut prefixes = Vec::new();
        let key = self.expression(key, scope)?;
        let key = self.hold("key", key, &mut prefixes);
        let (mut clauses, mut last) = (Vec::new(), missing(span));
        for (index, clause) in operands.iter().enumerate() {
            let (data, body) =
                clause.items().and_then(<[_]>::split_first).ok_or_else(|| shape(clause.span))?;
            let result = self.outcome(body, &key, clause.span, scope)?;
            if self.is_last_else(data, &operands[index + 1..], scope)? {
                last = result;
                break;
            }
            let tests = data.items().ok_or_else(|| shape(data.span))?.iter().map(|datum| {
                let datum = Expr::constant(Value::quoted(datum), datum.span);
                primitive(Primitive::Equal, [key.clone(), datum], span)
            });
            let test = disjunction(tests.collect::<Expansion<_>>()?, span)?;
            clauses.push(Clause { prefixes: Vec::new(), test, result });
        }
        wrap(prefixes, chain(clauses, last, span)?, span)
    }

    /// A clause's body, or the call that `=> RECEIVER` stands for.
    fn outcome(&mut self, body: &[Syntax], value: &Expr, span: Span, scope: ScopeId) -> Expansion {
        match body {
            [arrow, receiver] if self.scopes.is_free(arrow, "=>", scope) => {
                let receiver = self.operator(receiver, scope)?;
                self.call(receiver, vec![value.clone()], span)
            }
            _ => self.body(body, span, scope),
        }
    }

    fn is_last_else(&self, test: &Syntax, later: &[Syntax], scope: ScopeId) -> Expansion<bool> {
        match (self.scopes.is_free(test, "else", scope), later.first()) {
            (true, Some(next)) => Err(Problem::at(next.span, "no clause can follow `else`")),
            (found, _) => Ok(found),
        }
    }
}
