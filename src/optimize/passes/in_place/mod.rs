//! `in-place`: a function that parts a list of integers around its first item, and appends the
//! results, becomes a quicksort on one array.
//!
//! The library `(prove in-place)` shows that any function which divides and joins as a quicksort
//! does gives the integers in order, and that its own array sort does too. Each use shows that its
//! parts divide the list (`filtering`, `swapping`), and that it joins them.

mod filtering;
mod recognize;
mod sorting;
mod swapping;

use std::cell::OnceCell;

use rayon::prelude::*;

pub use recognize::{Sorter, candidates};

use super::arrays::offer_bounds;
use super::supercompile::Supercompile;
use crate::check::{Pass, Unit};
use crate::lang::FunctionId;
use crate::optimize::drive::Settled;
use crate::optimize::library::{Library, Name, PARTITIONS};
use crate::optimize::proposal::Afterwards;
use crate::optimize::refusal::Refusal;
use crate::optimize::transform::{Offers, Transform, Workbench};
use crate::syntax::Problem;
use sorting::Proved;

#[derive(Default)]
pub struct InPlace {
    /// The calls that are shown to sort, with their proofs.
    sorters: Vec<Proved>,
    /// Whether some quicksort in the unit has an unusual partition, as one by swapping is.
    has_partitions: OnceCell<bool>,
}

impl Transform for InPlace {
    fn libraries(&self, unit: &Unit) -> Vec<&'static str> {
        recognize::library(unit).into_iter().collect()
    }

    fn prepare(&mut self, bench: &mut Workbench, subject: FunctionId) {
        let is_unusual = || {
            Library(bench.unit).function(Name::Tally).is_some()
                && recognize::library(bench.unit) == Some(PARTITIONS)
        };
        let has_partitions = *self.has_partitions.get_or_init(is_unusual);
        offer_bounds(bench, subject, |it| it.ends_on_length || has_partitions);
    }

    /// `subject` may be a sort, or a function that calls one.
    fn propose(&mut self, bench: &mut Workbench, subject: FunctionId) -> Offers {
        let (mut offers, mut own) = (Vec::new(), None);
        for call in candidates(&bench.unit.book, subject) {
            if self.sorters.iter().any(|it| it.sorter.call == call) {
                continue;
            }
            let Some(found) = Sorter::recognize(&bench.unit.book, &call) else { continue };
            match found
                .map_err(Refusal::Unsupported)
                .and_then(|it| prove(bench, it).map_err(Refusal::Unproved))
            {
                Ok(proved) => {
                    if call.callee() == Some(subject) {
                        own = Some(self.sorters.len());
                    }
                    self.sorters.push(proved);
                }
                Err(refusal) => offers.push(Err(refusal)),
            }
        }
        let library = Library(bench.unit);
        let mut afterwards =
            Afterwards { settled: Settled::Closed, has_arrays: true, ..Afterwards::default() };
        let rewrite = match own {
            Some(index) => {
                afterwards.produces_array = true;
                library.sort(&self.sorters[index])
            }
            None => {
                afterwards.brings = Some((Pass::Fuse, Box::new(Supercompile::on_arrays(false))));
                library.hand_on(&self.sorters, subject)
            }
        };
        offers.extend(rewrite.map(|it| Ok(it.then(afterwards))));
        offers
    }
}

fn prove(bench: &mut Workbench, sorter: Sorter) -> Result<Proved, Problem> {
    let operations = bench.array_operations();
    sorter.call.callee().into_iter().for_each(|id| _ = bench.unit.derive_safety(id));
    let (unit, checker) = (&*bench.unit, bench.session.checker(bench.unit));
    let kept = [Name::SortInPlace, Name::IsIntegerList].map(|it| Library(unit).function(it));
    bench.settled.extend(kept.into_iter().flatten().map(|id| (id, Settled::Closed)));
    // Nearly all of the library will be cited, and other cores can check it meanwhile.
    rayon::in_place_scope(|scope| {
        scope.spawn(|_| {
            (0..unit.first_own).par_bridge().for_each(|place| _ = checker.outcome(place))
        });
        sorter.prove(Library(unit), operations, &mut bench.session)
    })
}
