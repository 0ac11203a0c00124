//! Quasiquotation, as `cons` and `append`. A part with nothing unquoted stays a constant.

use super::scope::ScopeId;
use super::{Expander, Expansion, primitive};
use crate::lang::{Expr, ExprKind, Primitive, Value};
use crate::syntax::{Datum, Problem, Span, Syntax};

impl Expander {
    /// Splits `(a . ,b)`, which reads as `(a unquote b)`, into its items and its tail.
    pub(super) fn split_template<'s>(
        &self,
        template: &'s Syntax,
        scope: ScopeId,
    ) -> (&'s [Syntax], Syntax) {
        let at = |tail| Syntax { span: template.span, ..tail };
        let is = |mark, word| self.scopes.is_free(mark, word, scope);
        match template.parts() {
            (items @ [_, .., mark, _], None) if is(mark, "unquote") || is(mark, "quasiquote") => {
                let (items, tail) = items.split_at(items.len() - 2);
                (items, at(Syntax::list(tail.to_vec())))
            }
            (items, tail) => (items, tail.cloned().unwrap_or_else(|| at(Syntax::list([])))),
        }
    }

    pub(super) fn quasiquote(
        &mut self,
        template: &Syntax,
        level: usize,
        scope: ScopeId,
    ) -> Expansion {
        match self.template(template, level, scope)? {
            Part::Literal(value) => Ok(Expr::constant(value, template.span)),
            Part::Computed(expr) => Ok(expr),
        }
    }

    fn template(&mut self, template: &Syntax, level: usize, scope: ScopeId) -> Expansion<Part> {
        let span = template.span;
        let is = |mark, word| self.scopes.is_free(mark, word, scope);
        let inner_level = match template.items() {
            Some([]) => return Ok(Part::Literal(Value::Null)),
            Some([mark, operand]) if is(mark, "unquote") && level == 1 => {
                return Ok(Part::Computed(self.expression(operand, scope)?));
            }
            Some([mark, _]) if is(mark, "unquote-splicing") && level == 1 => {
                return Err(Problem::at(span, "`,@` must stand inside a list"));
            }
            Some([mark, _]) if is(mark, "unquote") || is(mark, "unquote-splicing") => level - 1,
            Some([mark, _]) if is(mark, "quasiquote") => level + 1,
            None if let Datum::Vector(items) = &template.datum => {
                let items = Syntax { datum: Datum::List(items.clone()), span };
                return Ok(match self.nested(span, |it| it.template(&items, level, scope))? {
                    Part::Literal(_) => Part::Literal(Value::quoted(template)),
                    Part::Computed(list) => {
                        Part::Computed(self.call_named("list->vector", vec![list], span)?)
                    }
                });
            }
            None if !matches!(template.datum, Datum::Dotted(..)) => {
                return Ok(Part::Literal(Value::quoted(template)));
            }
            _ => level,
        };
        let (items, tail) = self.split_template(template, scope);
        let mut rest = self.nested(span, |it| it.template(&tail, inner_level, scope))?;
        for item in items.iter().rev() {
            rest = match item.items() {
                Some([mark, spliced])
                    if inner_level == 1 && self.scopes.is_free(mark, "unquote-splicing", scope) =>
                {
                    let spliced = self.expression(spliced, scope)?;
                    Part::Computed(match rest {
                        Part::Literal(Value::Null) => spliced,
                        _ => {
                            self.call_named("append", vec![spliced, rest.expr(span)], item.span)?
                        }
                    })
                }
                _ => match (self.nested(span, |it| it.template(item, inner_level, scope))?, rest) {
                    (Part::Literal(car), Part::Literal(cdr)) => {
                        Part::Literal(Value::cons(car, cdr))
                    }
                    (car, cdr) => Part::Computed(primitive(
                        Primitive::Cons,
                        [car.expr(span), cdr.expr(span)],
                        span,
                    )?),
                },
            };
        }
        Ok(rest)
    }
}

enum Part {
    Literal(Value),
    Computed(Expr),
}

impl Part {
    fn expr(self, span: Span) -> Expr {
        match self {
            Part::Literal(value) => Expr::new(ExprKind::Constant(value), Vec::new(), span),
            Part::Computed(expr) => expr,
        }
    }
}
