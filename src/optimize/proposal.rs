//! What a pass hands to the gate: new functions, and what each is meant to equal.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cost::Promise;
use super::drive::Settled;
use super::strict::Source;
use super::transform::Transform;
use crate::auto::Agreement;
use crate::check::Pass;
use crate::kernel::{Term, Variable};
use crate::lang::FunctionId;
use crate::layout::skip::Skip;
use crate::script::{Step, Steps};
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

pub struct Proposal {
    pub change: Change,
    pub afterwards: Afterwards,
}

pub enum Change {
    Rewrite(Box<Rewrite>),
    /// Calls `replacement`, by the user's `equivalent` at this place.
    Declared {
        place: usize,
        replacement: FunctionId,
    },
    /// The expressions are numbered as `Expr::walk` meets them. The script is for a proof that is
    /// not evident.
    DropChecks {
        expressions: Vec<usize>,
        script: Option<Vec<Step>>,
    },
    /// Jumps along a list, by a law that is still to be proved.
    Skip(Skip),
    Memoize,
}

/// What is to happen once a function has been replaced.
pub struct Afterwards {
    pub settled: Settled,
    /// Whether the new code works on arrays, and whether its result comes from one.
    pub has_arrays: bool,
    pub produces_array: bool,
    /// A pass that finishes the work on the new code, whether or not the user has chosen it.
    pub brings: Option<(Pass, Box<dyn Transform>)>,
}

/// New functions, of which the last takes the place of the subject.
#[derive(Clone)]
pub struct Rewrite {
    pub drafts: Vec<Draft>,
    pub spans: FxHashMap<Term, Span>,
    /// What must be tested on entry, besides that the old code ends.
    pub guard: Option<Term>,
    pub proof: Justification,
    pub promise: Promise,
}

/// The kinds of proof.
#[derive(Clone)]
pub enum Justification {
    /// Retraces the pass's unfolding and folding.
    Derivation(Derived),
    /// These steps, in which searches fill in the side conditions.
    Script(Vec<Step>),
    /// Lemmas and then a search, which keep a loop's indexes in bounds, and so prove each copy of
    /// it right.
    Invariant(Steps),
}

#[derive(Clone)]
pub struct Derived {
    /// The old functions that were unfolded.
    pub opened: FxHashSet<FunctionId>,
    /// The search that it may have, in about microseconds.
    pub work: u64,
    /// Claims that it will need, each with what to say if it is false.
    pub conditions: Vec<(Term, String)>,
    /// What the pass expects to hold, each by induction along its function.
    pub lemmas: Vec<Agreement>,
    /// A function of the library that is known by its theorems.
    pub described: Option<FunctionId>,
}

impl Derived {
    pub const WORK: u64 = 200_000;
    /// For what gains little, and is proved at once if at all.
    pub const LIGHT_WORK: u64 = 40_000;

    pub fn of(source: &Source) -> Derived {
        let (conditions, lemmas, described) = Default::default();
        Derived {
            opened: source.opened.clone(),
            work: Derived::WORK,
            conditions,
            lemmas,
            described,
        }
    }
}

impl Default for Afterwards {
    fn default() -> Afterwards {
        Afterwards {
            settled: Settled::Improved,
            has_arrays: false,
            produces_array: false,
            brings: None,
        }
    }
}

impl From<Rewrite> for Proposal {
    fn from(rewrite: Rewrite) -> Proposal {
        rewrite.then(Afterwards::default())
    }
}

impl Draft {
    pub fn placeholder(number: usize) -> FunctionId {
        FunctionId(u32::MAX / 4 + number as u32)
    }
}

impl Rewrite {
    /// `body` replaces that of `subject`, whose recursive calls in it become its own.
    pub fn new(
        source: &Source,
        subject: FunctionId,
        suffix: &str,
        body: Term,
        mut drafts: Vec<Draft>,
    ) -> Rewrite {
        let (book, mut spans) = (source.book, source.spans.clone());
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
        let proof = Justification::Derivation(Derived::of(source));
        Rewrite { drafts, spans, guard: None, proof, promise: Promise::NoLoss }
    }

    pub fn then(self, afterwards: Afterwards) -> Proposal {
        Proposal { change: Change::Rewrite(Box::new(self)), afterwards }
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
