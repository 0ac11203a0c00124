//! What to say of a name or a call that has no meaning.

use super::scope::{Binding, ScopeId};
use super::{DECLARATIONS, Expander, Expansion, built_ins, service};
use crate::lang::suggest::near_names;
use crate::lang::{Expr, Service, Value};
use crate::syntax::{Identifier, Problem, Span, Symbol};

/// How many different names are reported.
const MOST_NOTED: usize = 1000;

impl Expander {
    /// In a proof this is an error at once. In a program expansion goes on, so that all that is
    /// refused can be named together, and so that code which never runs does no harm.
    pub(super) fn without_meaning(
        &mut self,
        identifier: Identifier,
        span: Span,
        scope: ScopeId,
    ) -> Expansion<Binding> {
        let name = identifier.name;
        let is_setter = self.scopes.find(identifier, scope).is_some();
        let refusal = refusal(name, is_setter, span);
        if !self.current.module.is_program {
            return Err(refusal.unwrap_or_else(|| self.unbound(name, span, scope)));
        }
        let is_new = |noted: &[(Symbol, Problem)]| {
            noted.len() < MOST_NOTED && !noted.iter().any(|it| it.0 == name)
        };
        match refusal {
            Some(refusal) if is_new(&self.refused) => self.refused.push((name, refusal)),
            None if is_new(&self.unbound) => {
                let problem = self.unbound(name, span, scope);
                self.unbound.push((name, problem));
            }
            _ => {}
        }
        Ok(Binding::Unbound(name))
    }

    /// Likewise for a call of `name` with a wrong number of arguments. The loader refuses the program
    /// if a run could reach it.
    pub(super) fn unfit_call(&mut self, name: Symbol, span: Span, problem: Problem) -> Expansion {
        if !self.current.module.is_program || self.miscounted.len() >= MOST_NOTED {
            return Err(problem);
        }
        self.miscounted.push(problem.clone());
        self.unbound.push((name, problem));
        service(Service::Unbound, [Expr::constant(Value::Symbol(name), span)], span)
    }

    fn unbound(&mut self, name: Symbol, span: Span, scope: ScopeId) -> Problem {
        /// Each search for near names reads every name, so a flood of mistakes gets none.
        const MOST_SUGGESTIONS: u32 = 50;
        let problem = Problem::at(span, format!("`{name}` is not defined"));
        let lower = Symbol::new(&name.as_str().to_lowercase());
        if self.scopes.lookup(lower.into(), scope).is_some() {
            return problem.note(format!(
                "names are case-sensitive: write `{lower}`, or start the file with #!fold-case"
            ));
        }
        self.suggestions += 1;
        if self.suggestions > MOST_SUGGESTIONS {
            return problem;
        }
        let visible = self.scopes.visible(scope).map(|(name, _)| name.as_str());
        match near_names(name.as_str(), visible.chain(built_ins::names())) {
            Some(question) => problem.note(question),
            None => problem,
        }
    }
}

/// Why a name from full Scheme is left out, if it is one.
fn refusal(name: Symbol, is_setter: bool, span: Span) -> Option<Problem> {
    let text = name.as_str();
    let reason = match text {
        _ if is_setter => "records never change; make a new one, or keep a vector in the field",
        "set-car!" | "set-cdr!" | "list-set!" | "append!" | "reverse!" | "sort!" | "delete!"
        | "filter!" | "mcons" | "set-mcar!" | "set-mcdr!" => {
            "pairs never change; build a new list, or keep what changes in a variable or a vector"
        }
        "string-set!" | "string-fill!" | "string-copy!" => {
            "strings never change; build a new one, as with `string-append` or `list->string`"
        }
        "eval"
        | "interaction-environment"
        | "system-global-environment"
        | "environment"
        | "scheme-report-environment"
        | "null-environment"
        | "the-environment" => "a program is compiled whole before it runs, so there is no `eval`",
        "make-rectangular" | "make-polar" => "there are no complex numbers",
        _ if text.contains("bytevector") || text.contains("utf8") || text.contains("-u8") => {
            "there are no bytevectors; use a vector"
        }
        "binary-port?" | "u8-ready?" | "open-binary-input-file" | "open-binary-output-file" => {
            "there are no binary ports"
        }
        _ if is_foreign_macro(text) => "macros are written with `syntax-rules`",
        _ if DECLARATIONS.contains(&text) || matches!(text, "include" | "import" | "load") => {
            return Some(
                Problem::at(span, format!("`{name}` can only stand at top level"))
                    .note("is a closing parenthesis missing before it?"),
            );
        }
        _ => return None,
    };
    Some(Problem::at(span, format!("`{name}` is not part of this language")).note(reason))
}

/// Whether `name` starts a kind of macro that we do not have, whose operands are no expressions.
pub(super) fn is_foreign_macro(name: &str) -> bool {
    matches!(name, "define-macro" | "defmacro" | "syntax-case" | "identifier-syntax")
        || name.ends_with("-macro-transformer")
}
