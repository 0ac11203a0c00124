//! The passes on arrays work in stages, and each stage goes through the gate.

use rayon::prelude::*;

use super::drive::{Aims, Settled};
use super::in_place::{self, Proved, Sorter};
use super::index_loops::IndexLoop;
use super::proposal::Proposal;
use super::scripted::Library;
use super::{Optimizer, Pass, Record, arrays, supercompile, targets};
use crate::kernel::Term;
use crate::lang::{ArrayOperation, FunctionId, Primitive};
use crate::script::Context;
use crate::syntax::Problem;

impl Optimizer<'_> {
    /// A loop that updates a list by index may end only because the indexes stay in bounds.
    pub(super) fn offer_bounds(&mut self, subject: FunctionId) {
        let is_needed = |it: &IndexLoop| {
            it.ends_on_length || in_place::library(self.unit) == Some(in_place::PARTITIONS)
        };
        if let Some(found) = IndexLoop::in_program(self.unit, subject, is_needed)
            && self.unit.derive_safety(subject).is_ok()
        {
            let operations = self.demand_operations();
            self.session.hints.extend(found.hint(self.unit, operations).map(|it| (subject, it)));
        }
    }

    /// Says whether `subject` is replaced, as a sort or as a function that calls one.
    pub(super) fn sort_in_place(&mut self, owner: FunctionId, subject: FunctionId) -> bool {
        let mut own = None;
        for call in in_place::candidates(&self.unit.book, subject) {
            let known = self.sorters.iter().any(|it| it.sorter.call == call);
            let Some(found) = Sorter::recognize(&self.unit.book, &call).filter(|_| !known) else {
                continue;
            };
            match found.and_then(|it| self.prove_sorter(it)) {
                Ok(proved) => {
                    own = own.or((call.callee() == Some(subject)).then_some(self.sorters.len()));
                    self.sorters.push(proved);
                }
                Err(problem) => self.records.push(Record {
                    outcome: Err(problem),
                    ..Record::new(owner, subject, Pass::InPlace)
                }),
            }
        }
        let library = Library(self.unit);
        let proposal = own.map_or_else(
            || library.hand_on(&self.sorters, subject),
            |it| library.sort(&self.sorters[it]),
        );
        let record = Record::new(owner, subject, Pass::InPlace);
        let Some(replacement) = proposal.and_then(|it| self.put_forward(&it, record)) else {
            return false;
        };
        self.settled.insert(subject, Settled::Closed);
        match own {
            Some(_) => {
                self.producers.insert(subject);
                self.drop_checks(owner, replacement);
            }
            None => self.fuse_on_arrays(owner, replacement, false),
        }
        true
    }

    fn prove_sorter(&mut self, sorter: Sorter) -> Result<Proved, Problem> {
        let operations = self.demand_operations();
        sorter.call.callee().into_iter().for_each(|id| _ = self.unit.derive_safety(id));
        // Nearly all of the library will be cited, and other cores can check it meanwhile.
        let (unit, checker) = (&*self.unit, self.session.checker(self.unit));
        let check =
            || (0..unit.first_own).par_bridge().for_each(|place| _ = checker.outcome(place));
        let kept = ["sort-in-place", "integer-list?"]
            .into_iter()
            .filter_map(|it| Library(unit).function(it));
        self.settled.extend(kept.map(|id| (id, Settled::Closed)));
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| check());
            sorter.prove(Library(unit), operations, &mut self.session)
        })
    }

    /// Says whether `subject` is replaced by a function that makes its result in an array.
    pub(super) fn write_into_array(&mut self, owner: FunctionId, subject: FunctionId) -> bool {
        if !self.indexed.contains(&subject) {
            return false;
        }
        self.demand_operations();
        let Some(proposal) = targets::propose(self.unit, subject) else { return false };
        let Some(replacement) =
            self.put_forward(&proposal, Record::new(owner, subject, Pass::Arrays))
        else {
            return false;
        };
        self.settled.insert(subject, Settled::Closed);
        self.producers.insert(subject);
        let repeat = targets::may_repeat(self.unit, subject);
        self.fuse_on_arrays(owner, replacement, repeat);
        true
    }

    /// For a function that indexes a producer's result, or a list that it is given.
    pub(super) fn on_arrays(&mut self, subject: FunctionId) -> Option<Proposal> {
        let receives = self.unit.book.callees(subject).iter().any(|it| self.producers.contains(it));
        if !receives && !arrays::is_candidate(&self.unit.book, subject) {
            return None;
        }
        let operations = self.demand_operations();
        let is_short = self.unit.demand("no-longer-than?");
        // A copy pays if the loop has many rounds, and the list few items for each of them.
        let pays = |rounds: Option<&Term>, list: &Term| {
            let rounds = rounds.filter(|it| {
                it.subterms().all(|it| it.callee().is_none() && it.op() != Some(Primitive::Size))
            })?;
            let most = Term::primitive(Primitive::Multiply, [&Term::integer(8), rounds]);
            Some(Term::all(vec![
                Term::less(&Term::integer(8), rounds),
                Term::call(is_short, [list.clone(), most]),
            ]))
        };
        arrays::receiving(self.unit, &self.settled, operations, subject, &self.producers).or_else(
            || {
                let admission =
                    self.session.with_site(self.unit, |site| site.admission(subject).ok());
                let rounds = admission.as_ref().and_then(|it| it.ranking().measure.first());
                let proposal =
                    arrays::propose(self.unit, &self.settled, operations, subject, |list| {
                        pays(rounds, list)
                    })?;
                let laws = self.session.hints.get(&subject).and_then(|it| it.script.clone());
                Some(Proposal { laws, ..proposal })
            },
        )
    }

    pub(super) fn demand_operations(&mut self) -> arrays::Operations {
        ArrayOperation::ALL.map(|it| self.unit.demand(it.name()))
    }

    /// The passes on arrays bring `fuse`, for the code that they have made and no other.
    fn fuse_on_arrays(&mut self, owner: FunctionId, subject: FunctionId, repeat: bool) {
        let aims = Aims { fuse: true, specialize: true, inline: false, repeat };
        let proposal = supercompile::propose(&self.unit.book, &self.settled, subject, aims);
        let record = Record::new(owner, subject, Pass::Fuse);
        let fused =
            proposal.and_then(|it| self.put_forward(&Proposal { must_pay: false, ..it }, record));
        let added = fused.and(self.records.last()).map_or(vec![subject], |it| it.added.clone());
        added.into_iter().for_each(|id| self.drop_checks(owner, id));
    }

    /// Records the outcome, and returns the replacement if it is applied.
    fn put_forward(&mut self, proposal: &Proposal, mut record: Record) -> Option<FunctionId> {
        match self.submit(proposal, &mut record) {
            Ok(false) => return None,
            Ok(true) => {}
            Err(problem) => record.outcome = Err(problem),
        }
        let replacement = record.replacement.filter(|_| record.outcome.is_ok());
        self.records.push(record);
        replacement
    }
}
