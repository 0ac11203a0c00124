//! The axioms, read from the text in `axioms/`. No others exist.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::history::Basis;
use super::{Book, Theorem};
use crate::lang::expand::Expander;
use crate::syntax::{FileId, Symbol, Syntax, read};

const SOURCES: [&str; 8] = [
    include_str!("../../axioms/core.axioms"),
    include_str!("../../axioms/cons.axioms"),
    include_str!("../../axioms/size.axioms"),
    include_str!("../../axioms/arithmetic.axioms"),
    include_str!("../../axioms/forall.axioms"),
    include_str!("../../axioms/records.axioms"),
    include_str!("../../axioms/text.axioms"),
    include_str!("../../axioms/vectors.axioms"),
];

/// `record-equal/N` is an axiom for each number of fields up to this; see `records.axioms`.
const MOST_FIELDS: usize = 32;

type Axioms = LazyLock<FxHashMap<&'static str, Theorem>>;

static AXIOMS: Axioms = LazyLock::new(|| stated(&SOURCES.concat()));
static RECORD_EQUALITIES: Axioms =
    LazyLock::new(|| stated(&(0..=MOST_FIELDS).map(record_equality).collect::<String>()));

fn record_equality(count: usize) -> String {
    let field = |k| format!("(equal? (#%record-field a {k}) (#%record-field b {k}))");
    format!(
        "(axiom (record-equal/{count} a b)
           (if (#%record-type a)
               (if (equal? (#%record-size a) {count})
                   (equal? (equal? a b)
                           (and (equal? (#%record-type a) (#%record-type b))
                                (equal? (#%record-size b) {count})
                                {})))))",
        (0..count).map(field).collect::<String>()
    )
}

fn stated(text: &str) -> FxHashMap<&'static str, Theorem> {
    let mut expander = Expander::default();
    let module = expander.module(false, &[]);
    // An empty book: a statement that called any function could not be translated.
    let book = Book::default();
    let state = |form: &Syntax| {
        let [signature, statement] = form.operands_of("axiom")? else { return None };
        let names: Vec<Symbol> = signature.items()?.iter().filter_map(Syntax::name).collect();
        let claim = book.claim(&expander.term(module, &names[1..], &[], statement).ok()?).ok()?;
        Some((
            names[0].as_str(),
            Theorem::new(None, claim, Default::default(), Basis::Axiom(names[0])),
        ))
    };
    let forms = read(FileId::default(), text).expect("axioms read");
    forms.iter().map(state).collect::<Option<_>>().expect("each form states an axiom")
}

pub fn axiom(name: &str) -> Option<&'static Theorem> {
    if name.starts_with("record-equal/") { &RECORD_EQUALITIES } else { &AXIOMS }.get(name)
}

/// Apart from the family `record-equal/N`.
pub fn axioms() -> impl Iterator<Item = (&'static str, &'static Theorem)> {
    AXIOMS.iter().map(|(name, theorem)| (*name, theorem))
}
