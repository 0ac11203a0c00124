//! The functions and theorems of the prelude and the bundled libraries that passes rely on.
//!
//! Each is listed here once, with its library. A name that its library does not have stops the
//! optimizer, where a lookup that only failed would turn a pass off in silence.

use std::sync::LazyLock;

use crate::check::Unit;
use crate::kernel::Term;
use crate::lang::expand::in_prelude;
use crate::lang::{ArrayOperation, FunctionId};
use crate::syntax::Symbol;

pub const ARRAYS: &str = "arrays";
pub const IN_PLACE: &str = "in-place";
pub const PARTITIONS: &str = "partitions";

macro_rules! names {
    ($($library:expr => { $($variant:ident $text:literal,)* })*) => {
        #[derive(Clone, Copy)]
        pub enum Name { $($($variant,)*)* }

        /// For each [`Name`], its text and its library, or `None` for the prelude.
        const NAMES: &[(&str, Option<&str>)] = &[$($(($text, $library),)*)*];
    };
}

names! {
    None => {
        Append "append",
        AppendReverse "append-reverse",
        ArrayToList "array->list",
        ArrayLength "array-length",
        ArrayRef "array-ref",
        ArraySet "array-set",
        EndOfCount "end-of-count",
        ListToArray "list->array",
        ListTail "list-tail",
        IsList "list?",
        MakeArray "make-array",
        Map "map",
        NoLongerThan "no-longer-than?",
        Take "take",
    }
    Some(ARRAYS) => {
        CountOnto "count-onto",
        WriteAll "write-all",
        WriteAllFits "write-all/fits",
        WriteMapped "write-mapped",
        WriteMappedFits "write-mapped/fits",
        WriteReversed "write-reversed",
        WriteReversedFits "write-reversed/fits",
    }
    Some(IN_PLACE) => {
        Conquers "conquers?",
        Culprit "culprit",
        DivideAndConquer "divide-and-conquer",
        Divides "divides?",
        DividesParted "divides?/parted",
        DividesParts "divides?/parts",
        DividesShorter "divides?/shorter",
        ElementsFrom "elements-from",
        ElementsFromStart "elements-from/start",
        InOrder "in-order",
        IsIntegerList "integer-list?",
        LowerPart "lower-part",
        Parted "parted?",
        SortInPlace "sort-in-place",
        SortInPlaceInOrder "sort-in-place/in-order",
        UpperPart "upper-part",
    }
    Some(PARTITIONS) => {
        DividesThirds "divides?/thirds",
        IsInBounds "in-bounds?",
        Swapped "swapped",
        Tally "tally",
        TallyGrows "tally/grows",
        TallyNext "tally/next",
        TiedPart "tied-part",
    }
}

static SYMBOLS: LazyLock<Vec<Symbol>> =
    LazyLock::new(|| NAMES.iter().map(|(text, _)| Symbol::new(text)).collect());

/// The prelude's function for each of `ArrayOperation::ALL`.
pub type Operations = [FunctionId; ArrayOperation::ALL.len()];

impl Name {
    pub fn text(self) -> &'static str {
        NAMES[self as usize].0
    }
}

#[derive(Clone, Copy)]
pub struct Library<'u>(pub &'u Unit);

impl Library<'_> {
    /// Panics if the prelude, or a library that the unit has, lacks one of its names.
    pub fn confirm_names(self) {
        let is_imported =
            |library: &str| self.0.sources.names().any(|it| it == format!("(prove {library})"));
        let imported: Vec<_> =
            [ARRAYS, IN_PLACE, PARTITIONS].into_iter().filter(|it| is_imported(it)).collect();
        for (&(text, library), &symbol) in NAMES.iter().zip(&*SYMBOLS) {
            let is_there = match library {
                None => in_prelude(text),
                Some(it) => !imported.contains(&it) || self.0.names.built_in(symbol).is_some(),
            };
            assert!(
                is_there,
                "the optimizer needs `{text}` from {}",
                library.unwrap_or("the prelude")
            );
        }
    }

    /// `None` if the unit does not use that library, or that function of the prelude.
    pub fn function(self, name: Name) -> Option<FunctionId> {
        self.0.names.built_in(SYMBOLS[name as usize])
    }

    pub fn call(self, name: Name, arguments: &[&Term]) -> Option<Term> {
        Some(Term::call(self.function(name)?, arguments.iter().copied().cloned()))
    }

    pub fn is_list(self, term: &Term) -> Term {
        Term::call(self.0.helpers.is_list, [term.clone()])
    }
}
