//! The passes on arrays work in stages, and each stage goes through the gate.

use super::drive::{Aims, Settled};
use super::proposal::Proposal;
use super::{Optimizer, Pass, Record, arrays, in_place, scripted, supercompile, targets};
use crate::kernel::Term;
use crate::lang::{ArrayOperation, FunctionId, Primitive};
use crate::script::Context;

impl Optimizer<'_> {
    /// Says whether `subject` is replaced, as a sort or as a function that hands on a sort's result.
    pub(super) fn sort_in_place(&mut self, owner: FunctionId, subject: FunctionId) -> bool {
        let record = Record::new(owner, subject, Pass::InPlace);
        let sorter = match in_place::recognize(&self.unit.book, subject).transpose() {
            Ok(None) if self.sorters.is_empty() => return false,
            Ok(sorter) => sorter,
            Err(problem) => {
                self.records.push(Record { outcome: Err(problem), ..record });
                return false;
            }
        };
        self.demand_operations();
        let library = scripted::Library(self.unit);
        self.settled.extend(
            ["sort-in-place", "integer-list?"]
                .into_iter()
                .filter_map(|it| Some((library.function(it)?, Settled::Closed))),
        );
        let proposal = sorter
            .as_ref()
            .map_or_else(|| library.hand_on(&self.sorters, subject), |it| library.sort(it));
        let Some(proposal) = proposal else { return false };
        let Some(replacement) = self.put_forward(&proposal, record) else { return false };
        self.settled.insert(subject, Settled::Closed);
        match sorter {
            Some(sorter) => {
                let proof = self.records.last().and_then(|it| it.outcome.as_ref().ok());
                self.sorters.extend(proof.map(|it| sorter.keeping_lemmas(it)));
                self.producers.insert(subject);
            }
            None => self.fuse_on_arrays(owner, replacement, false),
        }
        true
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
        self.fuse_on_arrays(owner, replacement, true);
        true
    }

    /// For a function that indexes a producer's result, or a list that it is given.
    pub(super) fn on_arrays(&mut self, subject: FunctionId) -> Option<Proposal> {
        let receives = self.unit.book.callees(subject).iter().any(|it| self.producers.contains(it));
        if !receives && !arrays::is_candidate(&self.unit.book, subject) {
            return None;
        }
        let operations = self.demand_operations();
        let (is_short, book) = (self.unit.demand("no-longer-than?"), &self.unit.book);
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
        arrays::receiving(book, &self.settled, operations, subject, &self.producers).or_else(|| {
            let admission = self.session.with_site(self.unit, |site| site.admission(subject).ok());
            let rounds = admission.as_ref().and_then(|it| it.ranking().measure.first());
            arrays::propose(book, &self.settled, operations, subject, |list| pays(rounds, list))
        })
    }

    fn demand_operations(&mut self) -> arrays::Operations {
        ArrayOperation::ALL.map(|it| self.unit.demand(it.name()))
    }

    /// The passes on arrays bring `fuse`, for the code that they have made and no other.
    fn fuse_on_arrays(&mut self, owner: FunctionId, subject: FunctionId, repeat: bool) {
        let aims = Aims { fuse: true, specialize: true, inline: false, repeat };
        if let Some(proposal) = supercompile::propose(&self.unit.book, &self.settled, subject, aims)
        {
            self.put_forward(
                &Proposal { must_pay: false, ..proposal },
                Record::new(owner, subject, Pass::Fuse),
            );
        }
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
