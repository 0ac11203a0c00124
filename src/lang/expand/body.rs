//! Bodies: definitions and expressions in sequence, with the meaning of `letrec*`.

use std::sync::Arc;

use super::binding_forms::binder;
use super::built_ins::Keyword;
use super::scope::{Binding, Realm, ScopeId};
use super::{Expander, Expansion, Prefix, chosen_forms, malformed, wrap};
use crate::lang::{FunctionId, Slot};
use crate::syntax::{Problem, Span, Symbol, Syntax};

#[derive(Clone)]
pub(super) struct Lambda {
    pub formals: Syntax,
    pub body: Arc<[Syntax]>,
    pub span: Span,
}

pub(super) struct Definition {
    pub name: Syntax,
    pub value: Defined,
}

#[derive(Clone)]
pub(super) enum Defined {
    Function(Lambda),
    Value(Syntax),
}

pub(super) enum Scanned {
    Definition(Definition),
    Other(Syntax),
}

pub(super) enum Item {
    Function(FunctionId, Lambda),
    Value(Slot, Syntax),
    Expression(Syntax),
}

impl Defined {
    /// An expression with its value.
    pub fn into_expression(self) -> Syntax {
        match self {
            Defined::Value(value) => value,
            Defined::Function(Lambda { formals, body, span }) => {
                Syntax::form("#%lambda", [formals].into_iter().chain(body.iter().cloned())).at(span)
            }
        }
    }
}

impl Lambda {
    pub fn signature(&self) -> (usize, bool) {
        let (fixed, rest) = self.formals.parts();
        (fixed.len(), rest.is_some())
    }
}

impl Expander {
    pub(super) fn head_binding(&self, form: &Syntax, scope: ScopeId) -> Option<Binding> {
        let name = form.parts().0.first()?.identifier()?;
        let is_program = || self.scopes.realm(name, scope) == Realm::Program;
        let supplied = || self.scopes.supplied(name.name).filter(|_| is_program());
        self.scopes.lookup(name, scope).or_else(supplied)
    }

    /// Uses macros and opens `begin`s until it is plain which parts of `form` are definitions.
    /// A form that `is_declaration` is left as it is.
    pub(super) fn scan(
        &mut self,
        form: &Syntax,
        scope: ScopeId,
        is_declaration: &impl Fn(&Self, &Syntax) -> bool,
        found: &mut impl FnMut(&mut Self, Scanned) -> Expansion<()>,
    ) -> Expansion<()> {
        let operands = form.items().and_then(|items| items.get(1..));
        let mut scan_all = |it: &mut Self, forms: &[Syntax]| {
            it.nested(form.span, |it| {
                forms.iter().try_for_each(|form| it.scan(form, scope, is_declaration, found))
            })
        };
        match (self.head_binding(form, scope), operands) {
            (Some(Binding::Macro(rules)), _) if !is_declaration(self, form) => {
                let expanded = self.use_macro(&rules, form, scope)?;
                self.nested(form.span, |it| it.scan(&expanded, scope, is_declaration, found))
            }
            (Some(Binding::Keyword(Keyword::Begin)), Some(forms)) => scan_all(self, forms),
            (Some(Binding::Keyword(Keyword::CondExpand)), Some(clauses)) => {
                scan_all(self, chosen_forms(clauses, form.span)?)
            }
            (
                Some(Binding::Keyword(
                    keyword @ (Keyword::DefineRecordType
                    | Keyword::DefineStruct
                    | Keyword::DefineConditionType),
                )),
                _,
            ) => {
                let definitions = self.record_definitions(keyword, form, scope)?;
                scan_all(self, &definitions)
            }
            (Some(Binding::Keyword(Keyword::DefineSyntaxRule)), Some([pattern, template])) => {
                let rule = Syntax::list([pattern.clone(), template.clone()]);
                let rules = Syntax::form("syntax-rules", [Syntax::list([]), rule]).at(form.span);
                self.define_syntax(pattern.innermost_head(), &rules, scope, scope)
            }
            (Some(Binding::Keyword(Keyword::Define)), Some(operands)) => {
                let definition = self.definition(operands, form.span, scope)?;
                found(self, Scanned::Definition(definition))
            }
            (Some(Binding::Keyword(Keyword::DefineValues)), Some(operands)) => {
                let definitions = self.define_values(operands, form.span, scope)?;
                definitions.into_iter().try_for_each(|it| found(self, Scanned::Definition(it)))
            }
            (Some(Binding::Keyword(Keyword::DefineSyntax)), Some([name, rules])) => {
                self.define_syntax(name, rules, scope, scope)
            }
            (Some(Binding::Keyword(Keyword::DefineSyntax)), _) => {
                Err(malformed(form.span, "(define-syntax NAME (syntax-rules ...))"))
            }
            _ => found(self, Scanned::Other(form.clone())),
        }
    }

    pub(super) fn definition(
        &self,
        operands: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion<Definition> {
        let shape =
            || malformed(span, "(define (NAME PARAMETER...) BODY...), or (define NAME VALUE)");
        let (mut target, body) = operands.split_first().ok_or_else(shape)?;
        if target.identifier().is_some() {
            let value = match body {
                [value] => self.classify(value.clone(), scope),
                // In R6RS this makes a variable that is to be assigned.
                [] => Defined::Value(Syntax::form("#%values", []).at(span)),
                _ => return Err(shape()),
            };
            return Ok(Definition { name: target.clone(), value });
        }
        let mut body: Arc<[Syntax]> = body.into();
        loop {
            let (items, rest) = target.parts();
            let (head, fixed) = items.split_first().ok_or_else(shape)?;
            let end = rest.cloned().unwrap_or_else(|| Syntax::list([]));
            let formals = Syntax::dotted(fixed.to_vec(), end, target.span);
            if head.identifier().is_some() {
                let value = Defined::Function(Lambda { formals, body, span });
                return Ok(Definition { name: head.clone(), value });
            }
            let inner = Syntax::form("#%lambda", [formals].into_iter().chain(body.iter().cloned()));
            (target, body) = (head, [Syntax { span, ..inner }].into());
        }
    }

    pub(super) fn classify(&self, value: Syntax, scope: ScopeId) -> Defined {
        match (self.head_binding(&value, scope), value.items()) {
            (Some(Binding::Keyword(Keyword::Lambda)), Some([_, formals, body @ ..])) => {
                Defined::Function(Lambda {
                    formals: formals.clone(),
                    body: body.into(),
                    span: value.span,
                })
            }
            _ => Defined::Value(value),
        }
    }

    /// One hidden definition holds the values, and each name picks its own.
    fn define_values(
        &mut self,
        operands: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion<Vec<Definition>> {
        let [formals, value] = operands else {
            return Err(malformed(span, "(define-values (NAME...) VALUES)"));
        };
        let mark = self.scopes.mark(Default::default(), scope);
        let hidden = crate::syntax::Identifier { name: Symbol::new("values"), mark };
        let hidden = Syntax { datum: crate::syntax::Datum::Identifier(hidden), span };
        let binding =
            Syntax::list([Syntax { span, ..Syntax::list([formals.clone(), hidden.clone()]) }]);
        let mut definitions =
            vec![Definition { name: hidden, value: Defined::Value(value.clone()) }];
        let (fixed, rest) = formals.parts();
        definitions.extend(fixed.iter().chain(rest).map(|name| {
            let picked =
                Syntax { span, ..Syntax::form("#%let-values", [binding.clone(), name.clone()]) };
            Definition { name: name.clone(), value: Defined::Value(picked) }
        }));
        Ok(definitions)
    }

    pub(super) fn declare_local(
        &mut self,
        definition: Definition,
        scope: ScopeId,
    ) -> Expansion<Item> {
        let (name, span) = (binder(&definition.name)?, definition.name.span);
        match definition.value {
            Defined::Function(lambda) if !self.is_assigned(&definition.name) => {
                let id = self.declare_lifted(name.name, lambda.signature(), span);
                self.scopes.bind(scope, name, Binding::Function(id), span)?;
                Ok(Item::Function(id, lambda))
            }
            value => Ok(Item::Value(
                self.bind_variable(&definition.name, scope)?,
                value.into_expression(),
            )),
        }
    }

    pub(super) fn body(&mut self, forms: &[Syntax], span: Span, outer: ScopeId) -> Expansion {
        // Most bodies are one expression, which needs no scope of its own.
        if let [form] = forms
            && !self.head_binding(form, outer).is_some_and(|head| head.may_define())
        {
            return self.expression(form, outer);
        }
        let scope = self.scopes.child(outer);
        let mut items = Vec::new();
        for form in forms {
            self.scan(form, scope, &|_, _| false, &mut |it, scanned| {
                items.push(match scanned {
                    Scanned::Definition(definition) => it.declare_local(definition, scope)?,
                    Scanned::Other(form) => Item::Expression(form),
                });
                Ok(())
            })?;
        }
        self.sequence(items, span, scope)
    }

    pub(super) fn sequence(
        &mut self,
        mut items: Vec<Item>,
        span: Span,
        scope: ScopeId,
    ) -> Expansion {
        let Some(Item::Expression(last)) = items.pop() else {
            return Err(Problem::at(span, "this body has no expression to give its value"));
        };
        let mut prefixes = Vec::new();
        for item in items {
            let (slot, form) = match item {
                Item::Function(id, lambda) => {
                    self.nested(span, |it| it.define_function(id, &lambda, scope))?;
                    continue;
                }
                Item::Value(slot, form) => (slot, form),
                Item::Expression(form) => (self.variable(Symbol::new("_")), form),
            };
            prefixes.push(Prefix { slot, value: self.expression(&form, scope)? });
        }
        if prefixes.len() > crate::lang::MAX_DEPTH as usize {
            return Err(super::too_deep(span));
        }
        self.delay_early_values(&mut prefixes)?;
        wrap(prefixes, self.expression(&last, scope)?, span)
    }
}
