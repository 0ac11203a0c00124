//! What a pass hands to the gate: new functions, and what each is meant to equal.

use rustc_hash::{FxHashMap, FxHashSet};

use super::strict::Source;

use crate::kernel::{Term, Variable};
use crate::lang::FunctionId;
use crate::syntax::{Span, Symbol};

/// A function that is not yet in the book. Its body is a strict term.
#[derive(Clone)]
pub struct Draft {
    /// What the drafts call it by.
    pub id: FunctionId,
    pub name: Symbol,
    pub parameters: Vec<Variable>,
    pub body: Term,
    /// Old code that it agrees with, which its proof shows by induction along its recursion.
    pub meaning: Term,
}

#[derive(Clone)]
pub struct Proposal {
    /// The helpers, and last the replacement.
    pub drafts: Vec<Draft>,
    pub spans: FxHashMap<Term, Span>,
    /// The old functions that were unfolded to make them.
    pub opened: FxHashSet<FunctionId>,
    /// Whether to take it only if it does less work on sample inputs.
    pub must_pay: bool,
    /// How many calls were unfolded, each of which the proof must unfold again.
    pub unfoldings: u32,
    /// Whether it may change the order of growth, so that no later pass should copy the old code.
    pub is_algorithmic: bool,
    /// Claims that the proof will need, each with what to say if it is false.
    pub conditions: Vec<(Term, String)>,
    /// What must be tested on entry, besides that the old code ends.
    pub guard: Option<Term>,
    /// A proof to follow, if it is not one that retraces unfolding and folding.
    pub script: Option<Vec<crate::script::Step>>,
    /// Lemmas and then a search, which keep a loop's indexes in bounds, and so prove its copy right.
    pub laws: Option<crate::script::Steps>,
    /// A function of the library that is known by its theorems.
    pub described: Option<FunctionId>,
    pub lemmas: Vec<crate::auto::Agreement>,
}

impl Draft {
    pub fn placeholder(number: usize) -> FunctionId {
        FunctionId(u32::MAX / 4 + number as u32)
    }
}

impl Proposal {
    /// `body` replaces that of `subject`, whose recursive calls in it become its own.
    pub fn new(
        source: &Source,
        subject: FunctionId,
        suffix: &str,
        body: Term,
        mut drafts: Vec<Draft>,
    ) -> Proposal {
        let (book, mut spans, opened) = (source.book, source.spans.clone(), source.opened.clone());
        let definition = book.definition(subject).expect("passes see only functions in the logic");
        let (id, name) = (
            Draft::placeholder(1 << 20),
            Symbol::new(&format!("{}.{suffix}", book.program()[subject].name)),
        );
        let body =
            rename_calls(&body, &|callee| if callee == subject { id } else { callee }, &mut spans);
        drafts.push(Draft {
            id,
            name,
            parameters: definition.parameters.clone(),
            body,
            meaning: definition.call(subject),
        });
        Proposal {
            drafts,
            spans,
            opened,
            must_pay: true,
            unfoldings: 0,
            is_algorithmic: false,
            conditions: Vec::new(),
            guard: None,
            script: None,
            laws: None,
            described: None,
            lemmas: Vec::new(),
        }
    }

    pub fn replacement(&self) -> &Draft {
        self.drafts.last().expect("there is a replacement")
    }
}

fn rename_calls(
    term: &Term,
    rename: &dyn Fn(FunctionId) -> FunctionId,
    spans: &mut FxHashMap<Term, Span>,
) -> Term {
    let arguments =
        term.arguments().iter().map(|it| rename_calls(it, rename, spans)).collect::<Vec<_>>();
    let renamed = match term.callee() {
        Some(id) => Term::call(rename(id), arguments),
        None => term.with_arguments(arguments),
    };
    if let Some(span) = spans.get(term).copied() {
        spans.entry(renamed.clone()).or_insert(span);
    }
    renamed
}
