//! What to say of a name that has no meaning.

use super::scope::ScopeId;
use super::{DECLARATIONS, Expander, built_ins};
use crate::lang::suggest::near_names;
use crate::syntax::{Problem, Span, Symbol};

impl Expander {
    pub(super) fn unbound(&mut self, name: Symbol, span: Span, scope: ScopeId) -> Problem {
        /// Each search for near names reads every name, so a flood of mistakes gets none.
        const MOST_SUGGESTIONS: u32 = 50;
        if let Some(refusal) = refusal(name, span) {
            return refusal;
        }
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
fn refusal(name: Symbol, span: Span) -> Option<Problem> {
    let text = name.as_str();
    let reason = match text {
        _ if text.len() > 1 && text.ends_with('!') => {
            "programs are pure, so there is no mutation; return the new value instead"
        }
        "call/cc"
        | "call-with-current-continuation"
        | "dynamic-wind"
        | "with-exception-handler"
        | "guard"
        | "parameterize"
        | "make-parameter"
        | "raise-continuable" => "there are no continuations or handlers; `error` ends the program",
        "/" => "there are no rational numbers; `quotient` divides integers",
        "sqrt" | "exp" | "log" | "sin" | "cos" | "tan" | "atan" | "inexact" | "exact->inexact" => {
            "there are no inexact numbers, only unbounded integers"
        }
        _ if text.contains("vector") => "there are no vectors; use lists",
        _ if text.starts_with("char") && text.contains(['-', '?']) || text.ends_with("->char") => {
            "there are no characters"
        }
        _ if text.starts_with("string") && text.contains(['-', '?'])
            || text.ends_with("->string")
            || text == "substring" =>
        {
            "strings are atoms, which can only be compared for equality and printed"
        }
        "case-lambda" => "write `(lambda arguments (match arguments ...))`",
        "define-record-type" => "there are no records; use a list that starts with a symbol",
        "delay" | "force" | "cons-stream" => "there are no promises; use `(lambda () ...)`",
        "random" | "read" | "eval" | "load" | "exit" => "programs are pure, and read no input",
        _ if DECLARATIONS.contains(&text) || matches!(text, "include" | "import") => {
            return Some(
                Problem::at(span, format!("`{name}` can only stand at top level"))
                    .note("is a closing parenthesis missing before it?"),
            );
        }
        _ => return None,
    };
    Some(Problem::at(span, format!("`{name}` is not part of this language")).note(reason))
}
