//! What is said of forms that are not checked, so that none of them passes for proved.

use super::files::Item;
use super::forms::{self, CHECKERS, Definition, operands_of_any};
use crate::lang::suggest::{counted, near_names};
use crate::syntax::{Problem, Symbol, Syntax};

/// Procedures of no arguments that programs call around their proofs.
const HARMLESS: [&str; 10] = [
    "newline",
    "exit",
    "void",
    "flush-output",
    "flush-output-port",
    "current-output-port",
    "test-begin",
    "test-end",
    "test-exit",
    "check-report",
];

/// The forms that state a theorem, J-Bob's and ACL2's.
const STATEMENTS: [&str; 4] = ["dethm", "defthm", "defaxiom", "thm"];

pub fn is_harmless(name: &Syntax) -> bool {
    forms::is_any(name, &HARMLESS)
}

/// Whether `datum` starts like `((DEFINITION SEED STEP...) ...)`, or is a whole call of J-Bob.
pub fn looks_like_proofs(datum: &Syntax) -> bool {
    let definition = datum.parts().0.first().and_then(|proof| proof.parts().0.first());
    definition.is_some_and(|it| operands_of_any(it, &["defun", "dethm"]).is_some())
        || operands_of_any(datum, &CHECKERS).is_some()
}

/// Whether `name` is a checker's, or a slip of the pen away from one.
pub fn looks_like_checker(name: &Syntax) -> bool {
    let text = name.name().map_or("", Symbol::as_str);
    let has_bob = text.as_bytes().windows(3).any(|it| it.eq_ignore_ascii_case(b"bob"));
    has_bob && (text.to_lowercase().starts_with("j-bob/") || near_names(text, CHECKERS).is_some())
}

/// For what would hand proofs to something that we cannot follow.
pub fn not_a_call(form: &Syntax) -> Problem {
    let hint = near_names(&form.innermost_head().to_string(), CHECKERS);
    hint.into_iter()
        .fold(Problem::at(form.span, "this is not a form of J-Bob's"), Problem::note)
        .note("write (J-Bob/define DEFS 'PROOFS), (J-Bob/prove DEFS 'PROOFS) or (J-Bob/step DEFS 'TERM 'STEPS)")
        .note("DEFS is (prelude), (axioms), a quoted list, a name for one, or (list-extend DEFS 'DEF)")
}

pub fn other_syntax(declaration: &Syntax) -> Problem {
    Problem::at(declaration.span, "this declaration stands in a file for J-Bob")
        .note("a file is wholly in one syntax or the other")
}

/// `problem`, as a warning that the form at fault is not checked because of `reason`.
pub fn passed_over(problem: Problem, reason: &str) -> Problem {
    // The message must differ from the error's, which a folder's report would take for a repeat.
    let message = format!("a form is passed over, as {reason}: {}", problem.message);
    Problem { message, ..problem }
}

/// A warning for the file's theorems that have no proof, and for its expressions that call a
/// function for which `is_j_bobs` holds.
pub fn notes(items: &[Item], is_j_bobs: impl Fn(&Syntax) -> bool) -> Option<Problem> {
    let own = || items.iter().filter(|it| !it.is_loaded).map(|it| &it.form);
    let theorems = own().filter(|it| operands_of_any(it, &STATEMENTS).is_some());
    let calls = own().filter(|it| Definition::of(it).is_none() && is_j_bobs(it));
    let notes: Vec<_> = theorems.chain(calls).collect();
    let mut problem = Problem::at(notes.first()?.span, "this is a note, and is not checked or run");
    if notes.len() > 1 {
        problem =
            problem.note(format!("the same goes for {}", counted(notes.len() - 1, "other form")));
    }
    Some(problem.note("a claim is checked when it is given to J-Bob/prove or J-Bob/define"))
}
