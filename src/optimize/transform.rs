//! What a pass is.

use rustc_hash::FxHashSet;

use super::cost::CostCheck;
use super::drive::Settlements;
use super::library::Operations;
use super::proposal::Proposal;
use super::refusal::Refusal;
use crate::check::{Session, Site, Unit};
use crate::kernel::Book;
use crate::lang::{ArrayOperation, FunctionId};
use crate::layout::Wishes;

/// A pass looks at one function at a time, and proposes changes to it. It need not be right or
/// wise: the gate has each proposal proved, and measures what it gains.
///
/// This one would offer every function its own body again, and the cost check would drop them all:
///
/// ```text
/// struct Echo;
///
/// impl Transform for Echo {
///     fn propose(&mut self, bench: &mut Workbench, subject: FunctionId) -> Offers {
///         let mut source = Source::new(&bench.unit.book);
///         let call = source.book.definition(subject).unwrap().call(subject);
///         let body = source.unfold(&call).unwrap();
///         vec![Ok(Rewrite::new(&source, subject, "echoed", body, Vec::new()).into())]
///     }
/// }
/// ```
pub trait Transform {
    /// The most promising first. The first that the gate accepts is applied.
    fn propose(&mut self, bench: &mut Workbench, subject: FunctionId) -> Offers;

    fn subjects(&self) -> Subjects {
        Subjects::Rewritable
    }

    /// The bundled libraries that it will cite for this unit.
    fn libraries(&self, _: &Unit) -> Vec<&'static str> {
        Vec::new()
    }

    /// Whether it can do more for `subject` than the functions that another pass has `added` in its place.
    fn supersedes(&self, _: &Book, _subject: FunctionId, _added: &[FunctionId]) -> bool {
        false
    }

    /// What it asks for the whole program.
    fn wish(&self, _: &mut Wishes) {}

    /// Is called for each of the user's functions before any pass is tried on it.
    fn prepare(&mut self, _: &mut Workbench, _: FunctionId) {}
}

/// Proposals, and the reasons why others that the user might expect cannot be made.
pub type Offers = Vec<Result<Proposal, Refusal>>;

/// Which functions a pass is shown, and when.
#[derive(Clone, Copy, PartialEq)]
pub enum Subjects {
    /// Each as soon as it is found to be reachable. What is proposed is then reachable too.
    Reached,
    /// Those of the user's that are in the logic and not mutually recursive, callees first, and what
    /// earlier passes make of them. Code on arrays is left out, as it would be taken for lists.
    Rewritable,
    /// All that are in the logic, in their last versions.
    Final,
    /// Once the other passes are done, all of the logic that the program still uses.
    Used,
    /// Those of them that a loop calls.
    Repeated,
    /// None: it only has a wish.
    WholeProgram,
}

/// What the passes work on, and share.
pub struct Workbench<'u> {
    pub unit: &'u mut Unit,
    pub session: Session,
    /// The functions that have been replaced.
    pub settled: Settlements,
    /// Those of them whose results now come from an array, which they can hand over.
    pub producers: FxHashSet<FunctionId>,
    pub cost: CostCheck,
    pub wishes: Wishes,
}

impl Workbench<'_> {
    pub fn with_site<T>(&mut self, task: impl FnOnce(&Site) -> T) -> T {
        self.session.with_site(self.unit, task)
    }

    pub fn array_operations(&mut self) -> Operations {
        ArrayOperation::ALL.map(|it| self.unit.demand(it.name()))
    }
}
