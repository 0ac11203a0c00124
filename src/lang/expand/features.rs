//! `cond-expand`, and which libraries are standard.

use super::malformed;
use crate::syntax::{Problem, Span, Syntax};

const FEATURES: [&str; 6] =
    ["r7rs", "prove", "full-unicode", "ratios", "exact-closed", "ieee-float"];

/// Whether `name` is that of a library whose procedures are always in scope.
pub fn is_standard_library(name: &Syntax) -> bool {
    const HEADS: [&str; 7] = ["scheme", "rnrs", "srfi", "chezscheme", "ice-9", "guile", "grand"];
    name.parts().0.first().is_some_and(|head| HEADS.iter().any(|it| head.is(it)))
}

fn holds(requirement: &Syntax) -> Option<bool> {
    let Some((head, operands)) = requirement.parts().0.split_first() else {
        let name = requirement.name()?.as_str();
        return Some(name == "else" || FEATURES.contains(&name));
    };
    let each = || operands.iter().map(holds).collect::<Option<Vec<_>>>();
    Some(match (head.name()?.as_str(), operands) {
        ("and", _) => !each()?.contains(&false),
        ("or", _) => each()?.contains(&true),
        ("not", [inner]) => !holds(inner)?,
        ("library", [name]) => ["scheme", "prove"].iter().any(|it| name.operands_of(it).is_some()),
        _ => return None,
    })
}

/// The forms of the first of a `cond-expand`'s `clauses` whose requirement is met, or none.
pub fn chosen_forms(clauses: &[Syntax], span: Span) -> Result<&[Syntax], Problem> {
    let shape = |span| malformed(span, "(cond-expand (REQUIREMENT FORM...)... (else FORM...))");
    for clause in clauses {
        let (requirement, forms) =
            clause.items().and_then(<[_]>::split_first).ok_or_else(|| shape(span))?;
        if holds(requirement).ok_or_else(|| shape(requirement.span))? {
            return Ok(forms);
        }
    }
    Ok(&[])
}
