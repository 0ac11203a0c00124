//! The axioms, read from the text in `axioms/`. No others exist.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::{Book, Theorem};
use crate::lang::expand::Expander;
use crate::syntax::{FileId, Symbol, Syntax, read};

const SOURCES: [&str; 5] = [
    include_str!("../../axioms/core.axioms"),
    include_str!("../../axioms/cons.axioms"),
    include_str!("../../axioms/size.axioms"),
    include_str!("../../axioms/arithmetic.axioms"),
    include_str!("../../axioms/records.axioms"),
];

static AXIOMS: LazyLock<FxHashMap<&'static str, Theorem>> = LazyLock::new(|| {
    let mut expander = Expander::default();
    let module = expander.module(false, &[]);
    // An empty book: a statement that called any function could not be translated.
    let book = Book::default();
    let mut state = |form: &Syntax| {
        let [signature, statement] = form.operands_of("axiom")? else { return None };
        let names: Vec<Symbol> = signature.items()?.iter().filter_map(Syntax::name).collect();
        let claim = book.claim(&expander.term(module, &names[1..], &[], statement).ok()?).ok()?;
        Some((names[0].as_str(), Theorem::new(None, claim, Default::default())))
    };
    let forms = SOURCES.iter().flat_map(|text| read(FileId::default(), text).expect("axioms read"));
    forms.map(|form| state(&form).expect("each form states an axiom")).collect()
});

pub fn axiom(name: &str) -> Option<&'static Theorem> {
    AXIOMS.get(name)
}

pub fn axioms() -> impl Iterator<Item = (&'static str, &'static Theorem)> {
    AXIOMS.iter().map(|(name, theorem)| (*name, theorem))
}
