//! Drafts as source. New functions go through the expander as the user's do, so the code that
//! `prove optimize` shows is the code that is proved and run. Whatever a path would compute twice
//! is computed once, in a `let`.

use rustc_hash::FxHashMap;

use super::proposal::Draft;
use super::strict::before_branches;
use crate::kernel::{Book, Head, Sort, Term, Variable};
use crate::lang::expand::Names;
use crate::lang::{FunctionId, Origin};
use crate::script::{Notation, terms_of};
use crate::syntax::{Span, Symbol, Syntax};

pub struct Coder<'a> {
    pub book: &'a Book,
    pub names: &'a Names,
    pub drafts: FxHashMap<FunctionId, Symbol>,
    /// The draft, if any, that takes its last parameter as a list of arguments.
    pub variadic: Option<FunctionId>,
    pub spans: &'a FxHashMap<Term, Span>,
}

#[derive(Clone)]
struct Scope {
    variables: Vec<Variable>,
    bound: FxHashMap<Term, Symbol>,
    /// For whatever has no place of its own in the source.
    span: Span,
}

impl Coder<'_> {
    pub fn definition(&self, draft: &Draft, span: Span) -> Syntax {
        let scope =
            Scope { variables: draft.parameters.clone(), bound: FxHashMap::default(), span };
        let name = Syntax { span, ..Syntax::symbol(self.drafts[&draft.id]) };
        let mut signature: Vec<_> = [name]
            .into_iter()
            .chain(draft.parameters.iter().map(|it| Syntax::symbol(it.name)))
            .collect();
        let end = signature
            .pop_if(|_| self.variadic == Some(draft.id))
            .unwrap_or_else(|| Syntax::list([]));
        let define = Notation::new(self.book.program(), self.names, &[]).global("define");
        Syntax {
            span,
            ..Syntax::list([
                define,
                Syntax::dotted(signature, end, span),
                self.block(&draft.body, scope),
            ])
        }
    }

    fn notation(&self, scope: &Scope) -> Notation<'_> {
        Notation::new(self.book.program(), self.names, &scope.variables)
    }

    fn fresh(&self, wish: &str, scope: &mut Scope) -> Variable {
        let taken =
            |name| scope.variables.iter().any(|it| it.name == name) || self.names.defines(name);
        let variable = Variable { name: Symbol::new(wish).fresh(taken), sort: Sort::Data };
        scope.variables.push(variable);
        variable
    }

    fn block(&self, mut term: &Term, mut scope: Scope) -> Syntax {
        let mut counts: FxHashMap<&Term, usize> = FxHashMap::default();
        let (mut pending, mut order) = (vec![term], Vec::new());
        while let Some(part) = pending.pop() {
            let count = counts.entry(part).or_default();
            *count += 1;
            if *count == 1 && !scope.bound.contains_key(part) {
                order.push(part);
                pending.extend(part.as_sequence().map_or(part.arguments(), |it| it).iter().rev());
            }
        }
        let mut effects = Vec::new();
        let whole = term;
        while let Some([first, then]) = term.as_sequence() {
            effects.push(first);
            term = then;
        }
        // What only the branches compute is left to them, so that a tail call stays one.
        while let Some(nested) = effects.iter().position(|it| it.as_sequence().is_some()) {
            let parts = effects.swap_remove(nested).as_sequence();
            effects.extend(parts.into_iter().flatten());
        }
        let outside = before_branches(whole);
        order.retain(|it| {
            (counts[it] > 1 || effects.contains(it)) && outside.contains(it) && *it != whole
        });
        order.retain(|it| {
            !it.arguments().is_empty() && it.as_sequence().is_none() || it.callee().is_some()
        });
        order.sort_by_key(|it| it.depth());
        let mut bindings = Vec::new();
        for part in order {
            let value = self.expr(part, &scope);
            let name = self.fresh(if counts[part] > 1 { "t" } else { "unused" }, &mut scope).name;
            scope.bound.insert(part.clone(), name);
            bindings.push(Syntax::list([Syntax::symbol(name), value]));
        }
        let body = self.expr(term, &scope);
        if bindings.is_empty() {
            body
        } else {
            Syntax::list([self.notation(&scope).local("let*"), Syntax::list(bindings), body])
        }
    }

    fn expr(&self, term: &Term, scope: &Scope) -> Syntax {
        if let Some(&name) = scope.bound.get(term) {
            return Syntax::symbol(name);
        }
        let (notation, span) =
            (self.notation(scope), self.spans.get(term).copied().unwrap_or(scope.span));
        let mut inner = Scope { span, ..scope.clone() };
        let head = match term.head() {
            _ if term.as_sequence().is_some() => return self.block(term, inner),
            Head::Constant(_) | Head::Variable(_) | Head::Bound(_) => return notation.syntax(term),
            Head::Lambda(count) => {
                let parameters: Vec<_> = (0..*count).map(|_| self.fresh("x", &mut inner)).collect();
                let formals = Syntax::list(parameters.iter().map(|it| Syntax::symbol(it.name)));
                return Syntax {
                    span,
                    ..Syntax::list([
                        notation.local("lambda"),
                        formals,
                        self.block(&term.applied_to(terms_of(&parameters)), inner),
                    ])
                };
            }
            Head::If => {
                let [test, then, otherwise] = [0, 1, 2].map(|index| &term.arguments()[index]);
                let parts = [
                    notation.local("if"),
                    self.expr(test, &inner),
                    self.block(then, inner.clone()),
                    self.block(otherwise, inner),
                ];
                return Syntax { span, ..Syntax::list(parts) };
            }
            Head::Primitive(op) => vec![notation.local(op.name())],
            Head::Apply(function) => vec![Syntax::symbol(function.name)],
            Head::Call(id) => {
                let name =
                    self.drafts.get(id).copied().unwrap_or_else(|| notation.function_name(*id));
                let function = self.book.program().functions.get(id.index());
                let special =
                    function.is_some_and(|it| it.variadic || it.origin == Origin::Constant);
                let direct = special
                    || scope.variables.iter().any(|it| it.name == name)
                    || self.variadic == Some(*id);
                direct
                    .then(|| Syntax::word("#%call"))
                    .into_iter()
                    .chain([Syntax::symbol(name)])
                    .collect()
            }
        };
        Syntax {
            span,
            ..Syntax::list(
                head.into_iter().chain(term.arguments().iter().map(|it| self.expr(it, &inner))),
            )
        }
    }
}
