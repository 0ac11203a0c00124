//! The last stage before code generation, which gives lists their structures in memory.
//!
//! In the logic a table is its association list, a memoized call is the call, and a reused pair is a `cons`. So
//! nothing here changes what a function means. The optimizer says what it [`Wishes`], and this stage grants
//! what is safe:
//!
//! | Wish | Granted if |
//! |---|---|
//! | To [`skip`] along a list by an index | The kernel has a proof of the function's law |
//! | To [`memoize`] a function | The kernel has it in the logic, so that it has no effect |
//! | To reuse pairs | The plan passes the [`ownership`] check |
//!
//! Like the rest of code generation, this stage is trusted.

pub mod flatten;
mod loops;
mod memoize;
pub mod ownership;
mod readers;
mod reuse;
pub mod skip;
mod writing;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::{Book, Linked};
use crate::lang::{Expr, ExprKind, FunctionId, Nature, Program, reaching};
use flatten::Flat;
use ownership::{Outline, Plan};
use skip::Skip;

pub use memoize::may_memoize;
pub use reuse::{is_root, overwriting};

/// The functions are those of the book.
#[derive(Default)]
pub struct Wishes {
    pub skips: Vec<Skip>,
    pub tables: Vec<FunctionId>,
    pub reuses: bool,
}

/// Proposes which pairs to reuse. It need not be right.
pub type Planner<'a> = &'a mut dyn FnMut(&Flat, &Outline) -> Plan;

/// Changes `program`, which is that of `linked`, for calls of `roots` with any arguments.
/// Returns the functions that now reach a new structure.
pub fn apply(
    program: &mut Program,
    roots: &[FunctionId],
    (book, linked): (&Book, &Linked),
    wishes: &Wishes,
    planner: Planner,
) -> FxHashSet<FunctionId> {
    memoize::add_tables(
        program,
        roots,
        wishes.tables.iter().copied().filter(|&id| may_memoize(book, id)),
    );
    let is_proved = |skip: &&Skip| skip.law(book).is_some_and(|law| linked.has_law(&law));
    let skips: FxHashMap<_, _> =
        wishes.skips.iter().filter(is_proved).map(|it| (it.function, it)).collect();
    let mut skipping: Vec<_> =
        skips.values().filter(|it| !it.rebuilds()).map(|&it| (it.function, it)).collect();
    if wishes.reuses {
        let mut flat = Flat::new(program, roots);
        let mut outline = Outline::new(&flat, &skips);
        let mut plan = planner(&flat, &outline);
        if !plan.to_copy.is_empty() {
            reuse::copy_operands(&mut flat, &outline, &plan);
            outline = Outline::new(&flat, &skips);
            plan = planner(&flat, &outline);
        }
        let verdict = ownership::check(&outline, &plan);
        debug_assert!(verdict.is_ok(), "the planner is wrong: {verdict:?}");
        if verdict.is_ok() {
            skipping.extend(reuse::write(program, &flat, &outline, &plan));
        }
    }
    skipping.sort_by_key(|it| it.0);
    skip::add_entrances(program, roots, &skipping);
    let is_new =
        |it: &Expr| matches!(it.kind, ExprKind::Service(it) if it.nature() == Nature::Layout);
    reaching(program, &program.reachable(roots.to_vec()), is_new)
}
