//! The names that every file starts with, and the ones that are refused.

use std::ops::Range;
use std::sync::{LazyLock, OnceLock};

use rustc_hash::FxHashMap;

use super::scope::Binding;
use crate::lang::Primitive;
use crate::syntax::{FileId, Symbol, Syntax, read_from};

pub const PRELUDE: &str = include_str!("../prelude.scm");

/// The prelude must be the first file added to any `Sources`.
const PRELUDE_FILE: FileId = FileId(0);

macro_rules! keywords {
    ($($variant:ident $($name:literal)|+,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Keyword { $($variant),* }

        impl Keyword {
            const NAMES: &[&str] = &[$($($name),+),*];

            pub fn named(name: &str) -> Option<Keyword> {
                match name { $($($name)|+ => Some(Keyword::$variant),)* _ => None }
            }
        }
    };
}

keywords! {
    Define "define",
    DefineValues "define-values",
    DefineSyntax "define-syntax",
    LetSyntax "let-syntax",
    LetrecSyntax "letrec-syntax",
    Lambda "lambda" | "λ",
    If "if",
    Quote "quote",
    Quasiquote "quasiquote",
    Let "let",
    LetStar "let*",
    Letrec "letrec" | "letrec*",
    LetValues "let-values",
    LetStarValues "let*-values",
    Receive "receive",
    SyntaxError "syntax-error",
    And "and",
    Or "or",
    Cond "cond",
    Case "case",
    When "when",
    Unless "unless",
    Begin "begin",
    Do "do",
    Match "match",
    Is "is",
    DirectCall "#%call",
    Misplaced "unquote" | "unquote-splicing" | "syntax-rules" | "else" | "=>",
}

/// The keywords of declarations. They bind nothing, and have a meaning only at top level.
pub const DECLARATIONS: [&str; 7] =
    ["assure", "assume", "total", "admit", "safe", "equivalent", "require-optimization"];

/// Other names for one built-in.
const SYNONYMS: &[(&str, &str)] = &[
    ("eq?", "equal?"),
    ("eqv?", "equal?"),
    ("number?", "integer?"),
    ("exact-integer?", "integer?"),
    ("rational?", "integer?"),
    ("real?", "integer?"),
    ("complex?", "integer?"),
    ("exact-nonnegative-integer?", "natural?"),
    ("truncate-quotient", "quotient"),
    ("truncate-remainder", "remainder"),
    ("floor-remainder", "modulo"),
    ("memq", "member"),
    ("memv", "member"),
    ("assq", "assoc"),
    ("assv", "assoc"),
    ("first", "car"),
    ("second", "cadr"),
    ("third", "caddr"),
    ("fourth", "cadddr"),
    ("drop", "list-tail"),
    ("list-head", "take"),
    ("list*", "cons*"),
    ("proper-list?", "list?"),
    ("map-in-order", "map"),
    ("add1", "1+"),
    ("sub1", "1-"),
];

/// Procedures that have no definition of their own, only a meaning for each call.
const OPEN_CODED: &[&str] =
    &["list", "cons*", "values", "error", "apply", "display", "write", "newline"];

/// A definition in the prelude. Reading them all would be a tenth of a short run.
struct Unread {
    place: Range<usize>,
    form: OnceLock<Syntax>,
}

static DEFINITIONS: LazyLock<FxHashMap<&str, Unread>> = LazyLock::new(|| {
    const OPENING: &str = "\n(define (";
    let starts: Vec<_> = PRELUDE.match_indices(OPENING).map(|found| found.0).collect();
    let ends = starts[1..].iter().copied().chain([PRELUDE.len()]);
    let entry = |(&start, end)| {
        let name = PRELUDE[start + OPENING.len()..].split([' ', ')']).next().unwrap_or_default();
        (name, Unread { place: start..end, form: OnceLock::new() })
    };
    starts.iter().zip(ends).map(entry).collect()
});

pub(super) fn definition(name: Symbol) -> Option<&'static Syntax> {
    let Unread { place, form } = DEFINITIONS.get(name.as_str())?;
    let read = || read_from(PRELUDE_FILE, &PRELUDE[..place.end], place.start);
    Some(form.get_or_init(|| read().expect("the prelude is well formed").remove(0)))
}

/// The selectors of `cadr` and its kin, outermost first.
pub(super) fn selectors(name: &str) -> Option<impl DoubleEndedIterator<Item = Primitive>> {
    let letters = name.strip_prefix('c')?.strip_suffix('r')?;
    let valid = (2..=4).contains(&letters.len()) && letters.bytes().all(|it| b"ad".contains(&it));
    valid
        .then(|| letters.bytes().map(|it| if it == b'a' { Primitive::Car } else { Primitive::Cdr }))
}

pub(super) fn lookup(name: Symbol) -> Option<Binding> {
    let text = name.as_str();
    if let Some(keyword) = Keyword::named(text) {
        return Some(Binding::Keyword(keyword));
    }
    if Primitive::named(text).is_some() {
        return Some(Binding::BuiltIn(name));
    }
    if let Some((_, meaning)) = SYNONYMS.iter().find(|(synonym, _)| *synonym == text) {
        return Some(Binding::BuiltIn(Symbol::new(meaning)));
    }
    let known =
        OPEN_CODED.contains(&text) || selectors(text).is_some() || definition(name).is_some();
    known.then_some(Binding::BuiltIn(name))
}

pub fn names() -> impl Iterator<Item = &'static str> {
    let defined =
        DEFINITIONS.keys().copied().filter(|name| !name.trim_end_matches('/').contains('/'));
    let listed = [Keyword::NAMES, Primitive::names(), OPEN_CODED].into_iter().flatten().copied();
    listed
        .chain(SYNONYMS.iter().map(|(synonym, _)| *synonym))
        .chain(defined)
        .chain(["caar", "cadr", "cdar", "cddr", "caddr", "cdddr", "cadddr"])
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
        for name in DEFINITIONS.keys() {
            assert!(expander.demand(Symbol::new(name)).is_some(), "{name}");
        }
        assert_eq!(expander.problems, []);
    }
}
