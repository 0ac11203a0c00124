//! Expressions: variables, literals, and the choice of form.

use super::built_ins::Keyword;
use super::calls::Operator;
use super::scope::{Binding, ScopeId};
use super::unbound::is_foreign_macro;
use super::{
    Expander, Expansion, chosen_forms, conjunction, malformed, missing, node, service, too_deep,
};
use crate::lang::{Expr, ExprKind, MAX_DEPTH, Origin, Service, Value};
use crate::syntax::{Datum, Problem, Span, Syntax};

impl Expander {
    pub(super) fn expression(&mut self, syntax: &Syntax, scope: ScopeId) -> Expansion {
        let span = syntax.span;
        match &syntax.datum {
            Datum::Identifier(name) => {
                let binding = self.resolve(*name, span, scope)?;
                self.reference(binding, syntax)
            }
            Datum::List(items) if items.is_empty() => {
                Err(Problem::at(span, "`()` is not an expression")
                    .note("the empty list is written '()"))
            }
            Datum::List(_) | Datum::Dotted(..) => {
                self.nested(span, |it| it.compound(syntax, scope))
            }
            _ => Ok(Expr::constant(Value::quoted(syntax), span)),
        }
    }

    pub(super) fn expressions(&mut self, forms: &[Syntax], scope: ScopeId) -> Expansion<Vec<Expr>> {
        forms.iter().map(|form| self.expression(form, scope)).collect()
    }

    /// Bounds the expander's own recursion, which macros can drive without end.
    pub(super) fn nested<T>(
        &mut self,
        span: Span,
        expand: impl FnOnce(&mut Self) -> Expansion<T>,
    ) -> Expansion<T> {
        if self.nesting >= MAX_DEPTH {
            return Err(too_deep(span).note("does a macro use itself without end?"));
        }
        self.nesting += 1;
        let result = expand(self);
        self.nesting -= 1;
        result
    }

    pub(super) fn reference(&mut self, binding: Binding, name: &Syntax) -> Expansion {
        let span = name.span;
        match binding {
            Binding::Variable(slot) => Ok(Expr::local(slot, span)),
            Binding::Assigned(slot) => service(Service::CellRef, [Expr::local(slot, span)], span),
            Binding::AssignedGlobal(id) => {
                service(Service::CellRef, [node(ExprKind::Call(id), Vec::new(), span)?], span)
            }
            Binding::Literal(value) => Ok(Expr::constant(value, span)),
            Binding::Unbound(name) => {
                service(Service::Unbound, [Expr::constant(Value::Symbol(name), span)], span)
            }
            Binding::Function(id) if self.program[id].origin == Origin::Constant => {
                node(ExprKind::Call(id), Vec::new(), span)
            }
            Binding::Lifted(id) if self.program[id].captured > 0 => {
                self.wrapper(self.program[id].name, self.program[id].arity, span, |_, arguments| {
                    node(ExprKind::Call(id), arguments, span)
                })
            }
            Binding::Function(id) | Binding::Lifted(id) => {
                node(ExprKind::Closure(id), Vec::new(), span)
            }
            Binding::BuiltIn(name) => self.built_in_value(name, span),
            Binding::Keyword(_) | Binding::Macro(_) | Binding::Setter => {
                Err(Problem::at(span, format!("`{name}` is syntax, and has no value")))
            }
        }
    }

    fn compound(&mut self, form: &Syntax, scope: ScopeId) -> Expansion {
        let (items, tail) = form.parts();
        let (head, operands) = (&items[0], &items[1..]);
        let binding =
            head.identifier().map(|name| self.resolve(name, head.span, scope)).transpose()?;
        match binding {
            Some(Binding::Macro(rules)) => {
                let expanded = self.use_macro(&rules, form, scope)?;
                self.expression(&expanded, scope)
            }
            Some(unbound @ Binding::Unbound(name)) if is_foreign_macro(name.as_str()) => {
                self.reference(unbound, head)
            }
            _ if tail.is_some() => {
                Err(Problem::at(form.span, "a dotted list is not an expression")
                    .note("quote it, or build the pair with `cons`"))
            }
            Some(Binding::Keyword(keyword)) => {
                self.special(keyword, head, operands, form.span, scope)
            }
            _ => {
                let operator = self.operator(head, scope)?;
                let arguments = self.expressions(operands, scope)?;
                if let Operator::BuiltIn(_) = operator {
                    self.warn_of_identity(head, &arguments, form.span);
                }
                self.call(operator, arguments, form.span)
            }
        }
    }

    fn special(
        &mut self,
        keyword: Keyword,
        head: &Syntax,
        operands: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion {
        match (keyword, operands) {
            (Keyword::Quote, [datum]) => Ok(Expr::constant(Value::quoted(datum), span)),
            (Keyword::Quote, _) => Err(malformed(span, "(quote DATUM)")),
            (Keyword::Quasiquote, [template]) => self.quasiquote(template, 1, scope),
            (Keyword::Quasiquote, _) => Err(malformed(span, "(quasiquote TEMPLATE)")),
            (Keyword::Lambda, [formals, body @ ..]) => self.lambda(formals, body, span, scope),
            (Keyword::Lambda, _) => Err(malformed(span, "(lambda (PARAMETER...) BODY...)")),
            (Keyword::If, _) => self.if_form(operands, span, scope),
            (Keyword::And, _) => conjunction(self.expressions(operands, scope)?, span),
            (Keyword::Or, _) => self.or_form(operands, span, scope),
            (Keyword::Cond, _) => self.cond_form(operands, span, scope),
            (Keyword::Case, _) => self.case_form(operands, span, scope),
            (Keyword::When, _) => self.when_form(true, operands, span, scope),
            (Keyword::Unless, _) => self.when_form(false, operands, span, scope),
            (Keyword::Begin, _) => self.body(operands, span, scope),
            (Keyword::Let | Keyword::LetStar | Keyword::LetValues | Keyword::LetStarValues, _) => {
                self.let_form(keyword, operands, span, scope)
            }
            (Keyword::Receive, [formals, value, body @ ..]) => {
                let binding = Syntax { span, ..Syntax::list([formals.clone(), value.clone()]) };
                let operands = [&[Syntax::list([binding])], body].concat();
                self.let_form(Keyword::LetValues, &operands, span, scope)
            }
            (Keyword::Receive, _) => Err(malformed(span, "(receive (NAME...) VALUE BODY...)")),
            (Keyword::SyntaxError, _) => {
                let words = operands.iter().take(20).map(|it| match Value::quoted(it) {
                    Value::String(text) => text.to_string(),
                    other => other.brief(),
                });
                Err(Problem::at(span, words.collect::<Vec<_>>().join(" ")))
            }
            (Keyword::Letrec, _) => self.letrec_form(operands, span, scope),
            (Keyword::LetSyntax, _) => self.let_syntax(false, operands, span, scope),
            (Keyword::LetrecSyntax, _) => self.let_syntax(true, operands, span, scope),
            (Keyword::Do, _) => self.do_form(operands, span, scope),
            (Keyword::Match, _) => self.match_form(operands, span, scope),
            (Keyword::Is, _) => self.is_form(operands, span, scope),
            (Keyword::DirectCall, _) => self.direct_call(operands, span, scope),
            (Keyword::Set | Keyword::Redefine, _) => self.set_form(operands, span, scope),
            (Keyword::CondExpand, _) => match chosen_forms(operands, span)? {
                [] => Ok(missing(span)),
                forms => self.body(forms, span, scope),
            },
            (
                Keyword::Define
                | Keyword::DefineValues
                | Keyword::DefineSyntax
                | Keyword::DefineSyntaxRule
                | Keyword::DefineRecordType
                | Keyword::DefineStruct
                | Keyword::DefineConditionType,
                _,
            ) => Err(Problem::at(span, "a definition cannot stand where a value is needed")),
            (Keyword::Misplaced, _) => {
                let home = match head.name().map_or("", |name| name.as_str()) {
                    "else" | "=>" => "a clause of `cond` or `case`",
                    "syntax-rules" => "`define-syntax`",
                    _ => "a quasiquoted template, which starts with a backquote",
                };
                Err(Problem::at(span, format!("`{head}` has a meaning only in {home}")))
            }
        }
    }
}
