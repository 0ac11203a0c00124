//! `reuse`: rebuilding lists and trees in their own pairs.
//!
//! In `(cons (f (car l)) (map f (cdr l)))` the first pair of `l` is dead once its car and cdr have been read, if
//! nothing else points to it. The `cons` can then fill that pair. Koka does this by counting references at run time
//! (Reinking, Xie, de Moura and Leijen, "Perceus"); here it is worked out beforehand, for the whole program:
//!
//! 1. `later` finds what is still to be used after each point of a function.
//! 2. `planner` gives each value away at its last use, and makes a variant of each function for what it is given.
//! 3. `prune` keeps the changes that are likely to pay.
//! 4. `copying` finds the lists that are worth copying first, after which all is planned again.
//! 5. `findings` tells the user what came of it.
//!
//! None of this is trusted. `layout::ownership` checks the plan.

mod copying;
mod findings;
mod later;
mod planner;
mod prune;

pub use findings::Findings;

use crate::lang::FunctionId;
use crate::layout::Wishes;
use crate::layout::flatten::Flat;
use crate::layout::ownership::{Outline, Plan};
use crate::optimize::transform::{Offers, Subjects, Transform, Workbench};

pub struct Reuse;

impl Transform for Reuse {
    fn subjects(&self) -> Subjects {
        Subjects::WholeProgram
    }

    fn propose(&mut self, _: &mut Workbench, _: FunctionId) -> Offers {
        Vec::new()
    }

    fn wish(&self, wishes: &mut Wishes) {
        wishes.reuses = true;
    }
}

/// An empty plan, if the program is too large.
pub fn plan(flat: &Flat, outline: &Outline) -> (Plan, Findings) {
    let Some((mut plan, obstacles)) = planner::plan(flat, outline) else {
        return Default::default();
    };
    let graph = prune::Graph::new(flat, outline, &plan);
    prune::prune(outline, &graph, &mut plan);
    plan.to_copy = copying::operands_to_copy(flat, outline, &graph, &plan);
    let findings = Findings::new(flat, outline, &plan, &graph, &obstacles);
    (plan, findings)
}
