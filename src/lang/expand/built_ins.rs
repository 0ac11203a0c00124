//! The names that every file starts with.

use super::prelude::{self, Source};
use super::scope::Binding;
use crate::lang::{Primitive, Service, Value};
use crate::syntax::Symbol;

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
    DefineRecordType "define-record-type",
    DefineStruct "struct" | "define-struct",
    DefineConditionType "define-condition-type",
    DefineSyntaxRule "define-syntax-rule",
    CondExpand "cond-expand",
    Set "set!",
    Redefine "#%redefine",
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
    ("eqv?", "eq?"),
    ("real?", "number?"),
    ("complex?", "number?"),
    ("exact-nonnegative-integer?", "natural?"),
    ("truncate-quotient", "quotient"),
    ("truncate-remainder", "remainder"),
    ("floor-remainder", "modulo"),
    ("memv", "memq"),
    ("assv", "assq"),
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

/// More of them, for procedures outside the core of the prelude.
const STANDARD_SYNONYMS: &[(&str, &str)] = &[
    ("exact->inexact", "inexact"),
    ("call-with-current-continuation", "call/cc"),
    ("char-foldcase", "char-downcase"),
    ("write-simple", "write"),
    ("write-shared", "write"),
    ("textual-port?", "port?"),
    ("close-input-port", "close-port"),
    ("close-output-port", "close-port"),
    ("emergency-exit", "exit"),
];

/// The words of MIT Scheme, Chez Scheme, Guile, Racket and R6RS for what has another name here.
#[rustfmt::skip]
const DIALECT_SYNONYMS: &[(&str, &str)] = &[
    ("-1+", "1-"), ("inc", "1+"), ("dec", "1-"), ("empty?", "null?"), ("cons?", "pair?"),
    ("rest", "cdr"), ("sqr", "square"), ("false?", "not"), ("foldl", "fold"), ("foldr", "fold-right"),
    ("andmap", "every"), ("ormap", "any"), ("for-all", "every"), ("exists", "any"),
    ("memp", "find-tail"), ("memf", "find-tail"), ("findf", "find"), ("remp", "remove"),
    ("filter-not", "remove"), ("remove-duplicates", "delete-duplicates"), ("append*", "concatenate"),
    ("build-list", "list-tabulate"), ("make-initialized-list", "list-tabulate"),
    ("call/ec", "call/cc"), ("call/1cc", "call/cc"), ("call-with-escape-continuation", "call/cc"),
    ("logand", "bitwise-and"), ("logior", "bitwise-ior"), ("logor", "bitwise-ior"),
    ("bitwise-or", "bitwise-ior"), ("logxor", "bitwise-xor"), ("lognot", "bitwise-not"),
    ("ash", "arithmetic-shift"), ("bitwise-arithmetic-shift", "arithmetic-shift"),
    ("bitwise-arithmetic-shift-left", "arithmetic-shift"), ("bitwise-bit-count", "bit-count"),
    ("logcount", "bit-count"), ("bitwise-length", "integer-length"), ("fixnum?", "exact-integer?"),
    ("fx+", "+"), ("fx-", "-"), ("fx*", "*"), ("fx=?", "="), ("fx<?", "<"), ("fx>?", ">"),
    ("fx<=?", "<="), ("fx>=?", ">="), ("fx=", "="), ("fx<", "<"), ("fx>", ">"), ("fx<=", "<="),
    ("fx>=", ">="), ("fxzero?", "zero?"), ("fl+", "+"), ("fl-", "-"), ("fl*", "*"), ("fl/", "/"),
    ("fl=?", "="), ("fl<?", "<"), ("fl>?", ">"), ("fl<=?", "<="), ("fl>=?", ">="), ("fl=", "="),
    ("fl<", "<"), ("fl>", ">"), ("fl<=", "<="), ("fl>=", ">="), ("flsqrt", "sqrt"), ("flabs", "abs"),
    ("stream-first", "stream-car"), ("stream-rest", "stream-cdr"), ("stream-null?", "null?"),
    ("empty-stream?", "null?"), ("stream-empty?", "null?"), ("subvector", "vector-copy"),
    ("string-head", "string-take"), ("string-tail", "string-drop"), ("condition?", "error-object?"),
    ("condition-message", "error-object-message"), ("condition-irritants", "error-object-irritants"),
    ("exn-message", "error-object-message"),
    ("string-hash", "equal-hash"), ("symbol-hash", "equal-hash"), ("get-line", "read-line"),
    ("flush-output", "flush-output-port"), ("force-output", "flush-output-port"), ("pp", "write-line"),
    ("pretty-print", "write-line"), ("current-milliseconds", "real-time"), ("cpu-time", "real-time"),
    ("make-eqv-hashtable", "make-eq-hashtable"), ("make-equal-hash-table", "make-hash-table"),
    ("make-strong-eqv-hash-table", "make-eq-hashtable"), ("make-hash", "make-hash-table"),
    ("hash-table?", "hashtable?"), ("hash-table-set!", "hashtable-set!"), ("hash-set!", "hashtable-set!"),
    ("hash-table/put!", "hashtable-set!"), ("hash-table-ref/default", "hashtable-ref"),
    ("hash-table/get", "hashtable-ref"), ("hash-table-delete!", "hashtable-delete!"),
    ("hash-remove!", "hashtable-delete!"), ("hash-table-contains?", "hashtable-contains?"),
    ("hash-table-exists?", "hashtable-contains?"), ("hash-has-key?", "hashtable-contains?"),
    ("hash-table-update!/default", "hashtable-update!"), ("hash-table-size", "hashtable-size"),
    ("hash-table-count", "hashtable-size"), ("hash->list", "hash-table->alist"),
];

/// The dialects' names for constants.
const CONSTANTS: &[(&str, Value)] = &[
    ("true", Value::TRUE),
    ("false", Value::FALSE),
    ("nil", Value::Null),
    ("null", Value::Null),
    ("empty", Value::Null),
    ("the-empty-stream", Value::Null),
    ("stream-nil", Value::Null),
    ("empty-stream", Value::Null),
];

/// Procedures that have no definition of their own, only a meaning for each call.
const OPEN_CODED: &[&str] =
    &["list", "cons*", "values", "error", "apply", "display", "write", "newline"];

/// These compare by identity, which only vectors have, and only in a program that updates one. Each
/// comes with what it is in any other program, and what in such a one.
pub(super) const BY_IDENTITY: [(&str, &str, &str); 3] =
    [("eq?", "equal?", "#%same?"), ("memq", "member", "%memq"), ("assq", "assoc", "%assq")];

/// The selectors of `cadr` and its kin, outermost first.
pub(super) fn selectors(name: &str) -> Option<impl DoubleEndedIterator<Item = Primitive>> {
    let letters = name.strip_prefix('c')?.strip_suffix('r')?;
    let valid = (2..=4).contains(&letters.len()) && letters.bytes().all(|it| b"ad".contains(&it));
    valid
        .then(|| letters.bytes().map(|it| if it == b'a' { Primitive::Car } else { Primitive::Cdr }))
}

fn synonym(table: &[(&str, &str)], name: &str) -> Option<Binding> {
    let (_, meaning) = table.iter().find(|it| it.0 == name)?;
    Some(Binding::BuiltIn(Symbol::new(meaning)))
}

/// Where the procedure, constant or macro `name` is defined, apart from the core of the prelude.
fn source(name: &str) -> Option<Source> {
    let defined = prelude::source(name).or_else(|| prelude::source(&format!("{name}/n")));
    defined.or(Service::named(name).map(|_| Source::Standard))
}

/// `map/3` is a variant of `map`. Only the core's variants and helpers are names that programs see.
fn is_helper(name: &str) -> bool {
    let is_variant = |(head, count): (&str, &str)| {
        !head.is_empty() && matches!(count.as_bytes(), [b'n' | b'0'..=b'9'])
    };
    name.starts_with('%') || name.rsplit_once('/').is_some_and(is_variant)
}

/// A name of standard Scheme, or of the core.
pub(super) fn lookup(name: Symbol) -> Option<Binding> {
    let text = name.as_str();
    if let Some(keyword) = Keyword::named(text) {
        return Some(Binding::Keyword(keyword));
    }
    if Primitive::named(text).is_some() {
        return Some(Binding::BuiltIn(name));
    }
    let known = || {
        OPEN_CODED.contains(&text)
            || BY_IDENTITY.iter().any(|it| it.0 == text)
            || selectors(text).is_some()
            || prelude::source(text) == Some(Source::Core)
            || !is_helper(text) && source(text) == Some(Source::Standard)
    };
    synonym(SYNONYMS, text)
        .or_else(|| known().then_some(Binding::BuiltIn(name)))
        .or_else(|| synonym(STANDARD_SYNONYMS, text))
}

/// A name that standard Scheme leaves unbound, and that a proof file may therefore supply.
pub(super) fn lookup_in_dialects(name: Symbol, with_helpers: bool) -> Option<Binding> {
    let text = name.as_str();
    if let Some((_, value)) = CONSTANTS.iter().find(|it| it.0 == text) {
        return Some(Binding::Literal(value.clone()));
    }
    let is_known = (with_helpers || !is_helper(text)) && source(text).is_some();
    synonym(DIALECT_SYNONYMS, text).or(is_known.then_some(Binding::BuiltIn(name)))
}

pub fn names() -> impl Iterator<Item = &'static str> {
    let defined = prelude::names().map(|name| name.strip_suffix("/n").unwrap_or(name));
    let services = Service::all().map(Service::name);
    let listed = [Keyword::NAMES, Primitive::names(), OPEN_CODED].into_iter().flatten().copied();
    let synonyms = [SYNONYMS, STANDARD_SYNONYMS, DIALECT_SYNONYMS].into_iter().flatten();
    listed
        .chain(synonyms.map(|it| it.0))
        .chain(BY_IDENTITY.map(|it| it.0))
        .chain(CONSTANTS.iter().map(|it| it.0))
        .chain(defined.chain(services))
        .chain(["caar", "cadr", "cdar", "cddr", "caddr", "cdddr", "cadddr"])
        .filter(|name| !is_helper(name) && !name.starts_with("#%"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_synonym_stands_for_a_built_in_that_is_no_synonym() {
        for (name, meaning) in [SYNONYMS, STANDARD_SYNONYMS, DIALECT_SYNONYMS].concat() {
            let meaning = Symbol::new(meaning);
            let found = lookup(meaning).or_else(|| lookup_in_dialects(meaning, false));
            assert!(matches!(found, Some(Binding::BuiltIn(it)) if it == meaning), "{name}");
        }
    }
}
