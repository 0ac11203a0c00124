//! The text of the prelude, and finding a definition in it.

use std::ops::Range;
use std::sync::{LazyLock, OnceLock};

use rustc_hash::FxHashMap;

use crate::syntax::{FileId, Symbol, Syntax, read_from};

const CORE: &str = include_str!("../prelude/core.scm");
const DIALECTS: &str = include_str!("../prelude/dialects.scm");
const TABLES: &str = include_str!("../prelude/tables.scm");

pub const PRELUDE: &str = concat!(
    include_str!("../prelude/core.scm"),
    include_str!("../prelude/numbers.scm"),
    include_str!("../prelude/models.scm"),
    include_str!("../prelude/text.scm"),
    include_str!("../prelude/vectors.scm"),
    include_str!("../prelude/control.scm"),
    include_str!("../prelude/ports.scm"),
    include_str!("../prelude/tables.scm"),
    include_str!("../prelude/dialects.scm"),
);

/// The prelude must be the first file added to any `Sources`.
pub(super) const PRELUDE_FILE: FileId = FileId(0);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    /// Every name there is in scope, those of helpers too, since stored proofs use them.
    Core,
    Standard,
    Dialects,
}

/// A definition in the prelude. Reading them all would be most of a short run.
struct Unread {
    place: Range<usize>,
    form: OnceLock<Syntax>,
}

static DEFINITIONS: LazyLock<FxHashMap<&str, Unread>> = LazyLock::new(|| {
    let starts: Vec<_> = PRELUDE.match_indices("\n(define").map(|found| found.0).collect();
    let ends = starts[1..].iter().copied().chain([PRELUDE.len()]);
    let entry = |(&start, end): (&usize, usize)| {
        let mut words = PRELUDE[start..].split([' ', '(', ')', '\n']).filter(|it| !it.is_empty());
        (words.nth(1).unwrap_or_default(), Unread { place: start..end, form: OnceLock::new() })
    };
    starts.iter().zip(ends).map(entry).collect()
});

pub(super) fn definition(name: Symbol) -> Option<&'static Syntax> {
    let Unread { place, form } = DEFINITIONS.get(name.as_str())?;
    let read = || read_from(PRELUDE_FILE, &PRELUDE[..place.end], place.start);
    Some(form.get_or_init(|| read().expect("the prelude is well formed").remove(0)))
}

pub(super) fn is_macro(name: Symbol) -> bool {
    let found = DEFINITIONS.get(name.as_str());
    found.is_some_and(|it| PRELUDE[it.place.clone()].starts_with("\n(define-syntax"))
}

pub(super) fn source(name: &str) -> Option<Source> {
    Some(match DEFINITIONS.get(name)?.place.start {
        start if start < CORE.len() => Source::Core,
        start if start < PRELUDE.len() - TABLES.len() - DIALECTS.len() => Source::Standard,
        _ => Source::Dialects,
    })
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    DEFINITIONS.keys().copied()
}

/// Whether the prelude defines `name`.
pub fn in_prelude(name: &str) -> bool {
    DEFINITIONS.contains_key(name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::expand::Expander;

    #[test]
    fn every_definition_of_the_prelude_is_found_and_expands() {
        assert_eq!(DEFINITIONS.len(), read_from(PRELUDE_FILE, PRELUDE, 0).unwrap().len());
        let mut expander = Expander::default();
        for name in names().map(Symbol::new).filter(|&it| !is_macro(it)) {
            assert!(expander.demand(name).is_some(), "{name}");
        }
        assert_eq!(expander.problems, []);
    }
}
