//! Proofs in a loaded file that the loading file does not use.
//!
//! A transcript holds unfinished attempts beside its proofs, and J-Bob runs only those that are
//! called. So such a declaration is reported if it is proved, and is otherwise left out. One that
//! cites it still fails, for it has no theorem.

use super::MARK;
use crate::check::{Checker, Status};
use crate::syntax::{Problem, Syntax};

const OPTIONAL: &str = "optional";

/// The form that stands before such a declaration.
pub fn mark() -> Syntax {
    Syntax::form(MARK, [Syntax::word(OPTIONAL)])
}

impl Checker<'_> {
    pub(in crate::check) fn is_optional(&self, place: usize) -> bool {
        let before = self.unit.declarations[place].source.checked_sub(1);
        let mark = before.and_then(|it| self.unit.forms.get(it)?.syntax.operands_of(MARK));
        place >= self.unit.first_own && matches!(mark, Some([word]) if word.is(OPTIONAL))
    }

    pub(in crate::check) fn is_left_out(&self, place: usize) -> bool {
        self.is_optional(place) && self.outcome(place).status != Status::Proved
    }

    /// A warning that names the declarations that are left out.
    pub fn left_out(&self) -> Option<Problem> {
        let places = self.own().filter(|&it| self.is_left_out(it));
        let left_out: Vec<_> = places.map(|it| &self.unit.declarations[it]).collect();
        let names: Vec<_> = left_out.iter().map(|it| format!("`{}`", it.title)).collect();
        let message = "what is unfinished or assumed in a loaded file, and not used, is left out";
        Some(
            Problem::at(left_out.first()?.span, message)
                .note(format!("that is {}", names.join(", ")))
                .note("check that file itself to see why"),
        )
    }
}
