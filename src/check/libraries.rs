//! The libraries that are built into the binary.

use crate::lang::suggest::near_names;
use crate::syntax::{Problem, Syntax};

/// It is loaded unasked, since without it nothing can be proved of what it is about.
pub const TEXT: (&str, &str) = ("(prove text)", include_str!("../../proofs/steps/text.proof"));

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
    TEXT,
];

/// The name and text of the library that `name` asks for.
pub fn find(name: &Syntax) -> Result<(&'static str, &'static str), Problem> {
    let text = name.to_string();
    LIBRARIES.iter().copied().find(|library| library.0 == text).ok_or_else(|| {
        let names = LIBRARIES.iter().map(|library| library.0);
        let problem = Problem::at(name.span, format!("there is no library {text}"));
        let all = format!("the libraries are {}", names.clone().collect::<Vec<_>>().join(", "));
        match near_names(&text, names) {
            Some(question) => problem.note(question),
            None if name.operands_of("prove").is_some() => problem.note(all),
            None => problem.note("(a b) is sought in this file, and as a/b.sld, a/b.sls or a/b.scm from the program's folder"),
        }
    })
}
