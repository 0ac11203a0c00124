//! Finding theorems by a pattern.

use crate::auto::Theory;
use crate::check::{Checker, Site};
use crate::kernel::{Claim, axioms};
use crate::lang::expand::built_in_names;
use crate::script::Notation;
use crate::syntax::{Symbol, Syntax, pretty};

const MOST: usize = 30;

/// `_` stands for anything. Any other name that `is_variable` stands for the same thing throughout.
fn fits(
    pattern: &Syntax,
    form: &Syntax,
    is_variable: &dyn Fn(Symbol) -> bool,
    bound: &mut Vec<(Symbol, String)>,
) -> bool {
    match (pattern.name(), pattern.items().filter(|_| pattern.operands_of("quote").is_none())) {
        (Some(name), _) if name.as_str() == "_" => true,
        (Some(name), _) if is_variable(name) => {
            bound.push((name, form.to_string()));
            bound.iter().all(|it| it.0 != name || it.1 == form.to_string())
        }
        (_, Some(parts)) => form.items().is_some_and(|it| {
            it.len() == parts.len()
                && parts.iter().zip(it).all(|(a, b)| fits(a, b, is_variable, bound))
        }),
        _ => pattern.to_string() == form.to_string(),
    }
}

/// The axioms and theorems that have a part which fits `pattern`, or that have it in their names.
pub fn theorems(checker: &Checker, pattern: &Syntax) -> String {
    let unit = checker.unit;
    let mut all: Vec<_> =
        axioms().map(|(name, it)| (Symbol::new(name), it.claim().clone())).collect();
    all.sort_by_key(|it| it.0);
    all.extend(
        Site::new(checker, unit.declarations.len(), &unit.names)
            .theorems(&mut |_| true, usize::MAX),
    );
    let is_variable = |name: Symbol| {
        pattern.name().is_none()
            && !unit.names.defines(name)
            && !built_in_names().any(|it| it == name.as_str())
    };
    let describe = |(name, claim): &(Symbol, Claim)| {
        let notation = Notation::new(unit.book.program(), &unit.names, &claim.variables);
        let statements = [notation.syntax(&claim.term), notation.expanded().syntax(&claim.term)];
        let mut pending: Vec<_> = statements.iter().collect();
        let mut parts =
            std::iter::from_fn(|| pending.pop().inspect(|it| pending.extend(it.parts().0)));
        let is_named = pattern.name().is_some_and(|it| name.as_str().contains(it.as_str()));
        (is_named || parts.any(|it| fits(pattern, it, &is_variable, &mut Vec::new()))).then(|| {
            let variables: String =
                claim.variables.iter().map(|it| format!(" {}", it.name)).collect();
            crate::script::indented(&format!("({name}{variables})"), &pretty(&statements[0], 90))
                + "\n"
        })
    };
    let found: Vec<_> = all.iter().rev().filter_map(describe).collect();
    match found.len() {
        0 => "no theorem fits; (import (prove lists)) and the other libraries bring more\n".into(),
        1..=MOST => found.concat(),
        count => format!("{}... and {} more\n", found[..MOST].concat(), count - MOST),
    }
}
