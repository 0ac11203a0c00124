//! The libraries that are built into the binary.

use crate::lang::suggest::near_names;
use crate::syntax::{Problem, Syntax};

/// With every step written out, so that no search is needed to check them.
const LIBRARIES: &[(&str, &str)] = &[
    ("(prove lists)", include_str!("../../proofs/steps/lists.proof")),
    ("(prove arithmetic)", include_str!("../../proofs/steps/arithmetic.proof")),
    ("(prove permutations)", include_str!("../../proofs/steps/permutations.proof")),
    ("(prove indexing)", include_str!("../../proofs/steps/indexing.proof")),
    ("(prove partitions)", include_str!("../../proofs/steps/partitions.proof")),
    ("(prove j-bob)", include_str!("../../proofs/steps/j-bob.proof")),
    ("(prove j-bob-acl2)", include_str!("../../proofs/steps/j-bob-acl2.proof")),
    ("(prove arrays)", include_str!("../../proofs/steps/arrays.proof")),
    ("(prove in-place)", include_str!("../../proofs/steps/in-place.proof")),
    ("(prove sorting)", include_str!("../../proofs/steps/sorting.proof")),
];

/// The name and text of the library that `name` asks for, or `None` for a standard one, whose
/// procedures are always in scope.
pub fn find(name: &Syntax) -> Result<Option<(&'static str, &'static str)>, Problem> {
    let (items, text) = (name.items().unwrap_or_default(), name.to_string());
    match items.first().and_then(Syntax::name).map(|head| head.as_str()) {
        Some("scheme" | "rnrs" | "srfi" | "chezscheme" | "ice-9" | "guile" | "grand") => Ok(None),
        Some("only" | "except") if items.len() > 1 => find(&items[1]),
        Some("prefix" | "rename") => {
            Err(Problem::at(name.span, "imported names cannot be renamed"))
        }
        _ => {
            LIBRARIES.iter().copied().find(|library| library.0 == text).map(Some).ok_or_else(|| {
                let names = LIBRARIES.iter().map(|library| library.0);
                let all =
                    format!("the libraries are {}", names.clone().collect::<Vec<_>>().join(", "));
                Problem::at(name.span, format!("there is no library {text}"))
                    .note(near_names(&text, names).unwrap_or(all))
                    .note("your own files are read with (include \"path\")")
            })
        }
    }
}
