//! `arrays`: a loop that reads or updates a list by index gets an array.
//!
//! The list is copied once, on entry. Each function that it is passed to gets a copy that takes
//! the array, so nothing is converted on the way. A function that acts as `length`, `list-ref` or
//! an update does so in constant time within bounds, and outside them runs as it was written.

mod convert;
mod sizes;
pub(in crate::optimize) mod targets;

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::supercompile::Supercompile;
use crate::check::{Pass, Unit};
use crate::kernel::{Sort, Term};
use crate::lang::{ArrayOperation, FunctionId, Primitive};
use crate::optimize::drive::Settled;
use crate::optimize::index_loops::IndexLoop;
use crate::optimize::library::{ARRAYS, Name};
use crate::optimize::proposal::{Afterwards, Justification, Proposal, Rewrite};
use crate::optimize::transform::{Offers, Transform, Workbench};
use crate::script::Context;

/// A copy pays if the loop has more rounds than this, and the list at most this many items for each.
const ROUNDS: i64 = 8;

#[derive(Default)]
pub struct Arrays {
    /// The producers whose results are only indexed.
    indexed: OnceCell<FxHashSet<FunctionId>>,
}

impl Transform for Arrays {
    fn libraries(&self, unit: &Unit) -> Vec<&'static str> {
        let is_needed = !targets::wanted(unit).is_empty() || convert::any_maps(unit);
        if is_needed { vec![ARRAYS] } else { Vec::new() }
    }

    fn prepare(&mut self, bench: &mut Workbench, subject: FunctionId) {
        self.indexed.get_or_init(|| targets::wanted(bench.unit));
        offer_bounds(bench, subject, |it| it.ends_on_length);
    }

    fn propose(&mut self, bench: &mut Workbench, subject: FunctionId) -> Offers {
        let is_indexed = self.indexed.get().is_some_and(|it| it.contains(&subject));
        let producing = if is_indexed { producing(bench, subject) } else { None };
        let afterwards =
            Afterwards { settled: Settled::OnArray, has_arrays: true, ..Afterwards::default() };
        let consuming = consuming(bench, subject).map(|it| it.then(afterwards));
        producing.into_iter().chain(consuming).map(Ok).collect()
    }
}

/// A loop that updates a list by index may end only because the indexes stay in bounds. If
/// `subject` is one that is `wanted`, this tells the session why.
pub(super) fn offer_bounds(
    bench: &mut Workbench,
    subject: FunctionId,
    wanted: impl Fn(&IndexLoop) -> bool,
) {
    if !bench.session.hints.contains_key(&subject)
        && let Some(found) = IndexLoop::in_program(bench.unit, subject, wanted)
        && bench.unit.derive_safety(subject).is_ok()
    {
        let operations = bench.array_operations();
        bench.session.hints.extend(found.hint(bench.unit, operations).map(|it| (subject, it)));
    }
}

/// A function that makes the result of `subject` in an array.
fn producing(bench: &mut Workbench, subject: FunctionId) -> Option<Proposal> {
    bench.array_operations();
    let fuse = Supercompile::on_arrays(targets::may_repeat(bench.unit, subject));
    Some(targets::propose(bench.unit, subject)?.then(Afterwards {
        settled: Settled::Closed,
        has_arrays: true,
        produces_array: true,
        brings: Some((Pass::Fuse, Box::new(fuse))),
    }))
}

/// For a function that indexes a producer's result, or a list that it is given.
fn consuming(bench: &mut Workbench, subject: FunctionId) -> Option<Rewrite> {
    let receives = bench.unit.book.callees(subject).iter().any(|it| bench.producers.contains(it));
    if !receives && !convert::is_candidate(&bench.unit.book, subject) {
        return None;
    }
    let operations = bench.array_operations();
    let is_short = bench.unit.demand(Name::NoLongerThan.text());
    if let Some(rewrite) =
        convert::receiving(bench.unit, &bench.settled, operations, subject, &bench.producers)
    {
        return Some(rewrite);
    }
    let admission = bench.with_site(|site| site.admission(subject).ok());
    let measure = admission.as_ref().and_then(|it| it.ranking().measure.first());
    let pays = |list: &Term| {
        let rounds = rounds(measure?, list, operations[ArrayOperation::Length as usize])?;
        let most = Term::primitive(Primitive::Multiply, [&Term::integer(ROUNDS), &rounds]);
        let is_long = Term::less(&Term::integer(ROUNDS), &rounds);
        Some(Term::all(vec![is_long, Term::call(is_short, [list.clone(), most])]))
    };
    let mut rewrite = convert::propose(bench.unit, &bench.settled, operations, subject, pays)?;
    if let Some(laws) = bench.session.hints.get(&subject).and_then(|it| it.script.clone()) {
        rewrite.proof = Justification::Invariant(laws);
    }
    Some(rewrite)
}

/// How many rounds a loop with this `measure` makes, if that is cheap to tell: by arithmetic, or by
/// the `length` of a list other than the one that is to be copied.
fn rounds(measure: &Term, copied: &Term, length: FunctionId) -> Option<Term> {
    let walks = |it: &Term| it.callee().is_some() || it.op() == Some(Primitive::Size);
    match measure.arguments() {
        _ if !measure.subterms().any(walks) => Some(measure.clone()),
        [list] if list != copied && list.as_variable().is_some_and(|it| it.sort == Sort::Data) => {
            Some(Term::call(length, [list.clone()]))
        }
        _ => None,
    }
}
