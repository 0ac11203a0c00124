//! The optimizer. Nothing here is trusted: a pass proposes, `gate` finds a proof of what the kernel
//! asks, and only the kernel's licences change the program.

mod accessors;
mod accumulate;
mod arrays;
mod code;
mod drive;
mod drop_checks;
mod gate;
mod in_place;
mod index_loops;
mod merge;

mod proofs;
mod proposal;
mod requirements;
mod scripted;
mod simplify;
mod sizes;
mod staging;
mod strict;
mod supercompile;
mod targets;
#[cfg(test)]
mod tests;
mod whistle;
mod worth;

use rustc_hash::{FxHashMap, FxHashSet};

pub use crate::check::Pass;
pub use requirements::settle_requirements;

use crate::check::{Kind, Runs, Session, Unit};
use crate::kernel::{Claim, Licence, Linked, Term};
use crate::lang::{FunctionId, Origin};
use crate::script::Steps;
use crate::syntax::{Problem, Syntax};
use drive::{Aims, Settled};
use proposal::Proposal;

/// One attempt by one pass.
pub struct Record {
    /// The user's top-level function, and the part or version of it that the pass saw.
    pub owner: FunctionId,
    pub subject: FunctionId,
    pub pass: Pass,
    pub replacement: Option<FunctionId>,
    /// The new functions, and their source.
    pub added: Vec<FunctionId>,
    pub code: Vec<Syntax>,
    /// How many checks are dropped.
    pub checks: usize,
    pub guard: Term,
    pub obligation: Option<Claim>,
    /// The proof, which for `replace` is the user's; or why the change is refused.
    pub outcome: Result<Steps, Problem>,
}

pub struct Optimizer<'u> {
    pub unit: &'u mut Unit,
    session: Session,
    passes: Vec<Pass>,
    licences: Vec<Licence>,
    settled: FxHashMap<FunctionId, Settled>,
    /// The calls that are shown to sort, with their proofs.
    sorters: Vec<in_place::Proved>,
    /// The producers whose results are only indexed, and those that now end with an array.
    indexed: FxHashSet<FunctionId>,
    producers: FxHashSet<FunctionId>,
    pub records: Vec<Record>,
}

impl Record {
    fn new(owner: FunctionId, subject: FunctionId, pass: Pass) -> Record {
        let (replacement, added, code, checks, obligation) = Default::default();
        Record {
            owner,
            subject,
            pass,
            replacement,
            added,
            code,
            checks,
            guard: Term::boolean(true),
            obligation,
            outcome: Ok([].into()),
        }
    }
}

/// Imports the libraries that `passes` will cite. This numbers the unit's functions anew.
pub fn prepare(unit: &mut Unit, passes: &[Pass]) {
    let mut libraries = Vec::new();
    if passes.contains(&Pass::InPlace) {
        libraries.extend(in_place::library(unit));
    }
    if passes.contains(&Pass::Arrays)
        && (!targets::wanted(unit).is_empty() || arrays::any_maps(unit))
    {
        libraries.push(targets::LIBRARY);
    }
    if !libraries.is_empty() {
        unit.import(&libraries);
    }
}

impl<'u> Optimizer<'u> {
    /// Optimizes `roots`, and whatever they may call.
    pub fn run(unit: &'u mut Unit, roots: Vec<FunctionId>, passes: &[Pass]) -> Self {
        let (session, (licences, settled, records)) = (Session::new(unit), Default::default());
        let indexed = if passes.contains(&Pass::Arrays) {
            targets::wanted(unit)
        } else {
            FxHashSet::default()
        };
        let mut optimizer = Optimizer {
            unit,
            session,
            passes: passes.to_vec(),
            licences,
            settled,
            sorters: Vec::new(),
            indexed,
            producers: FxHashSet::default(),
            records,
        };
        for id in optimizer.reach(roots) {
            if optimizer.unit.book.program()[id].built_in {
                optimizer.drop_checks(id, id);
            } else {
                optimizer.improve(optimizer.owner(id), id, &Pass::ALL);
            }
        }
        optimizer
    }

    pub fn link(&self) -> Linked {
        self.unit.book.link(&self.licences)
    }

    /// Makes the user's replacements, and lists the functions left to optimize, callees first.
    fn reach(&mut self, mut pending: Vec<FunctionId>) -> Vec<FunctionId> {
        let mut offers: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (place, declaration) in self
            .unit
            .declarations
            .iter()
            .enumerate()
            .filter(|_| self.passes.contains(&Pass::Replace))
        {
            if let Kind::Runs(Runs { other: Some(other), .. }) = declaration.kind {
                offers.entry(declaration.function).or_default().push((place, other));
            }
        }
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                let function = &self.unit.book.program()[id];
                pending.extend(function.body.references().into_iter().chain(function.usual));
                let mut latest_first = offers.get(&id).into_iter().flatten().rev();
                pending.extend(
                    latest_first
                        .find(|&&(place, other)| self.replace(id, place, other))
                        .map(|it| it.1),
                );
            }
        }
        let book = &self.unit.book;
        let is_function =
            |id: FunctionId| matches!(book.program()[id].origin, Origin::Defined | Origin::Lifted);
        let is_open = |id: FunctionId| {
            book.definition(id).is_ok()
                && book.program()[id].safety_of.is_none()
                && !self.settled.contains_key(&id)
        };
        let mut found: Vec<_> =
            seen.into_iter().filter(|&id| is_function(id) && is_open(id)).collect();
        found.sort_by_key(|&id| (book.rank(id), id));
        found
    }

    /// The user's top-level function that `id` was lifted out of, or else itself.
    fn owner(&self, id: FunctionId) -> FunctionId {
        let owner = self.unit.owner(id);
        if self.unit.book.program()[owner].origin == Origin::Anonymous { id } else { owner }
    }

    /// What one pass adds goes through the passes after it.
    fn improve(&mut self, owner: FunctionId, subject: FunctionId, passes: &[Pass]) {
        if self.passes.iter().any(|it| matches!(it, Pass::Arrays | Pass::InPlace))
            && passes == Pass::ALL
        {
            self.offer_bounds(subject);
        }
        let rewritable = self.unit.book.group(subject).members.len() == 1
            && self.unit.derive_safety(subject).is_ok();
        for (index, &pass) in passes.iter().enumerate() {
            if !(rewritable && self.passes.contains(&pass)) {
                continue;
            }
            if pass == Pass::InPlace && self.sort_in_place(owner, subject)
                || pass == Pass::Arrays && self.write_into_array(owner, subject)
            {
                return;
            }
            let mut refused = None;
            for proposal in self.proposals(subject, pass) {
                let mut record = Record::new(owner, subject, pass);
                match self.submit(&proposal, &mut record) {
                    Ok(false) => {}
                    Ok(true) if pass == Pass::Arrays => {
                        // To the other passes an array is a list, and they would treat it as one.
                        self.settled.insert(subject, Settled::OnArray);
                        let added = record.added.clone();
                        self.records.push(record);
                        return added.into_iter().for_each(|id| self.drop_checks(owner, id));
                    }
                    Ok(true) => {
                        self.settled.insert(
                            subject,
                            if proposal.is_algorithmic {
                                Settled::Closed
                            } else {
                                Settled::Improved
                            },
                        );
                        let added = record.added.clone();
                        self.records.push(record);
                        return added
                            .into_iter()
                            .for_each(|id| self.improve(owner, id, &passes[index + 1..]));
                    }
                    Err(problem) => {
                        refused = refused.or(Some(Record { outcome: Err(problem), ..record }))
                    }
                }
            }
            self.records.extend(refused);
        }
        self.drop_checks(owner, subject);
    }

    fn proposals(&mut self, subject: FunctionId, pass: Pass) -> Vec<Proposal> {
        if pass == Pass::Accumulate && accumulate::needs_append(&self.unit.book, subject) {
            self.unit.demand("append");
        }
        let (book, settled) = (&self.unit.book, &self.settled);
        let supercompile = |fuse| {
            supercompile::propose(
                book,
                settled,
                subject,
                Aims { fuse, specialize: true, inline: false, repeat: false },
            )
        };
        match pass {
            Pass::Fuse | Pass::Specialize => supercompile(pass == Pass::Fuse).into_iter().collect(),
            Pass::Arrays => self.on_arrays(subject).into_iter().collect(),
            Pass::Accumulate => accumulate::propose(book, self.unit.helpers, settled, subject),
            Pass::Simplify => {
                self.session.with_site(self.unit, |site| simplify::propose(site, settled, subject))
            }
            Pass::Replace | Pass::InPlace | Pass::DropChecks => Vec::new(),
        }
    }
}
