//! The optimizer. Nothing here is trusted: a pass proposes, `gate` finds a proof of what the kernel
//! asks, and only the kernel's licences change the program.
//!
//! This file is the driver. It shows each function to each pass in turn, and knows none of them.

mod accessors;
mod code;
mod cost;
mod drive;
mod gate;
mod index_loops;
mod library;
mod parts;
mod passes;
mod proofs;
mod proposal;
mod refusal;
mod requirements;
mod scripted;
mod strict;
mod structures;
#[cfg(test)]
mod tests;
mod threading;
mod transform;
mod whistle;

use rustc_hash::FxHashSet;

pub use crate::check::Pass;
pub use refusal::Refusal;
pub use requirements::settle_requirements;

use crate::check::{Session, Unit};
use crate::kernel::{Claim, Licence, Linked, Term};
use crate::lang::running::modelled;
use crate::lang::{FunctionId, Origin};
use crate::script::Steps;
use crate::syntax::Syntax;
use library::Library;
use proposal::{Afterwards, Proposal};
use transform::{Offers, Subjects, Transform, Workbench};

/// One attempt by one pass.
#[derive(Clone)]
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
    /// For a change of structure and not of code, what gets which.
    pub structure: Option<String>,
    pub guard: Term,
    /// Whether that almost never holds.
    is_rarely_used: bool,
    converts_to_array: bool,
    /// The place of its licence among the optimizer's.
    licence: Option<usize>,
    pub obligation: Option<Claim>,
    /// The proof, unless that is the user's; or why the change is refused.
    pub outcome: Result<Option<Steps>, Refusal>,
}

impl Record {
    fn new(owner: FunctionId, subject: FunctionId, pass: Pass) -> Record {
        let (replacement, added, code, checks, is_rarely_used, obligation) = Default::default();
        let (guard, outcome) = (Term::boolean(true), Ok(None));
        Record {
            owner,
            subject,
            pass,
            replacement,
            added,
            code,
            checks,
            structure: None,
            converts_to_array: false,
            licence: None,
            guard,
            is_rarely_used,
            obligation,
            outcome,
        }
    }
}

/// Each with a title.
pub type Licences = Vec<(String, Licence)>;

pub struct Optimizer<'u> {
    bench: Workbench<'u>,
    /// In the order in which they run.
    passes: Vec<(Pass, Box<dyn Transform>)>,
    /// `None` for one that has been withdrawn.
    licences: Vec<Option<Licence>>,
    pub records: Vec<Record>,
    /// The source of the functions that have been made of parts of others.
    parts: Vec<(FunctionId, Syntax)>,
}

/// A function that passes are still to see.
#[derive(Clone, Copy)]
struct Task {
    owner: FunctionId,
    subject: FunctionId,
    /// The number of the first pass that it is to go through.
    first_pass: usize,
    has_arrays: bool,
}

/// What has taken the place of a function.
struct Replaced {
    replacement: FunctionId,
    added: Vec<FunctionId>,
    afterwards: Afterwards,
}

/// Imports the libraries that `passes` will cite. This numbers the unit's functions anew.
pub fn prepare(unit: &mut Unit, passes: &[Pass]) {
    let chosen = Pass::ALL.into_iter().filter(|it| passes.contains(it));
    let libraries: Vec<_> = chosen.flat_map(|it| passes::new(it).libraries(unit)).collect();
    if !libraries.is_empty() {
        unit.import(&libraries);
    }
}

impl<'u> Optimizer<'u> {
    /// Optimizes `roots`, and whatever they may call.
    pub fn run(unit: &'u mut Unit, roots: Vec<FunctionId>, passes: &[Pass]) -> Self {
        Library(unit).confirm_names();
        let (session, (settled, producers, cost, wishes)) =
            (Session::new(unit), Default::default());
        let chosen = Pass::ALL.into_iter().filter(|it| passes.contains(it));
        let mut optimizer = Optimizer {
            bench: Workbench { unit, session, settled, producers, cost, wishes },
            passes: chosen.map(|it| (it, passes::new(it))).collect(),
            licences: Vec::new(),
            records: Vec::new(),
            parts: Vec::new(),
        };
        let (subjects, others) = optimizer.reach(roots.clone());
        for subject in subjects {
            if !optimizer.unit().book.program()[subject].built_in {
                optimizer
                    .passes
                    .iter_mut()
                    .for_each(|(_, it)| it.prepare(&mut optimizer.bench, subject));
            }
            optimizer.improve(optimizer.task(subject));
        }
        others.into_iter().for_each(|function| optimizer.improve_parts(function));
        optimizer.choose_structures(&roots);
        optimizer
    }

    pub fn unit(&self) -> &Unit {
        self.bench.unit
    }

    pub fn link(&self) -> Linked {
        let mut linked =
            self.unit().book.link(&self.licences.iter().flatten().cloned().collect::<Vec<_>>());
        if linked.has_changes() {
            threading::use_arrays(&mut linked);
        }
        linked
    }

    pub fn licences(&self) -> Licences {
        let (program, mut seen) = (self.unit().book.program(), FxHashSet::default());
        let titled = |record: &Record| {
            let licence =
                self.licences.get(record.licence.filter(|&it| seen.insert(it))?)?.clone()?;
            Some((format!("{} of {}", record.pass.name(), program[record.subject].name), licence))
        };
        let mut all: Licences = self.records.iter().filter_map(titled).collect();
        let unreported = self.licences.iter().enumerate().filter(|it| !seen.contains(&it.0));
        all.extend(
            unreported.filter_map(|it| Some(("a change to a built-in".into(), it.1.clone()?))),
        );
        all
    }

    pub fn has_changed(&self) -> bool {
        !self.licences.is_empty()
    }

    /// Whether any function has been replaced, so that a run may differ in its work or its error.
    pub fn has_replaced(&self) -> bool {
        self.records.iter().any(|it| it.outcome.is_ok() && it.replacement.is_some())
    }

    fn task(&self, subject: FunctionId) -> Task {
        let owner = self.unit().owner(subject);
        // A loop in a top-level expression is known by its own name.
        let is_expression = self.unit().book.program()[owner].origin == Origin::Anonymous;
        Task {
            owner: if is_expression { subject } else { owner },
            subject,
            first_pass: 0,
            has_arrays: false,
        }
    }

    /// The functions to optimize, callees first, and the user's other code, of which only parts can be.
    fn reach(&mut self, mut pending: Vec<FunctionId>) -> (Vec<FunctionId>, Vec<FunctionId>) {
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            let function = &self.unit().book.program()[id];
            pending.extend(function.body.references().into_iter().chain(function.usual));
            for number in 0..self.passes.len() {
                if self.passes[number].1.subjects() == Subjects::Reached {
                    pending.extend(self.attempt(number, self.task(id)).map(|it| it.replacement));
                }
            }
        }
        let book = &self.unit().book;
        let is_open = |&id: &FunctionId| {
            let function = &book.program()[id];
            matches!(function.origin, Origin::Defined | Origin::Lifted)
                && book.definition(id).is_ok()
                && function.safety_of.is_none()
                && !book.divides(id)
                && modelled(function).is_none()
                && !self.bench.settled.contains_key(&id)
        };
        let mut found: Vec<_> = seen.into_iter().collect();
        found.sort_by_key(|&id| (book.rank(id), id));
        let is_whole = |id: FunctionId| {
            is_open(&id)
                && book.is_in_logic(id)
                && book.group(id).members.len() == 1
                && !book.recurs_in_lambda(id)
        };
        // A `lambda` is seen with the function around it, if that is seen whole.
        let has_parts = |&id: &FunctionId| {
            let (function, owner) = (&book.program()[id], self.unit().owner(id));
            !function.built_in
                && function.safety_of.is_none()
                && !self.bench.settled.contains_key(&id)
                && !is_whole(if function.origin == Origin::Anonymous { owner } else { id })
        };
        (
            found.iter().copied().filter(is_open).collect(),
            found.iter().copied().filter(has_parts).collect(),
        )
    }

    /// What one pass adds goes through the passes after it.
    fn improve(&mut self, task: Task) {
        let book = &self.unit().book;
        let is_rewritable = !task.has_arrays
            && !book.program()[task.subject].built_in
            && book.group(task.subject).members.len() == 1
            && self.bench.unit.derive_safety(task.subject).is_ok();
        for number in task.first_pass..self.passes.len() {
            let is_shown = match self.passes[number].1.subjects() {
                Subjects::Reached
                | Subjects::Used
                | Subjects::Repeated
                | Subjects::WholeProgram => false,
                Subjects::Rewritable => is_rewritable,
                Subjects::Final => true,
            };
            if is_shown && let Some(replaced) = self.attempt(number, task) {
                return self.follow_up(replaced, Task { first_pass: number + 1, ..task });
            }
        }
    }

    fn follow_up(&mut self, replaced: Replaced, task: Task) {
        let Replaced { replacement, added, afterwards } = replaced;
        let task = Task { subject: replacement, has_arrays: afterwards.has_arrays, ..task };
        if let Some((pass, mut brought)) = afterwards.brings {
            let offers = brought.propose(&mut self.bench, replacement);
            if let Some(again) = self.apply_first(pass, offers, task) {
                return self.follow_up(again, task);
            }
        }
        added.into_iter().for_each(|subject| self.improve(Task { subject, ..task }));
    }

    fn attempt(&mut self, number: usize, task: Task) -> Option<Replaced> {
        crate::work::checkpoint();
        let (pass, transform) = &mut self.passes[number];
        let (pass, offers) = (*pass, transform.propose(&mut self.bench, task.subject));
        self.apply_first(pass, offers, task)
    }

    /// Applies the first offer that the gate accepts. If none is, records why the first was not.
    fn apply_first(&mut self, pass: Pass, offers: Offers, task: Task) -> Option<Replaced> {
        let mut refused = None;
        for offer in offers {
            let mut record = Record::new(task.owner, task.subject, pass);
            let earned = offer.and_then(|Proposal { change, afterwards }| {
                Ok((self.bench.submit(&change, &mut record)?, afterwards))
            });
            match earned {
                Ok(((licence, steps), afterwards)) => {
                    record.licence = licence.is_some().then_some(self.licences.len());
                    record.converts_to_array = afterwards.has_arrays;
                    self.licences.extend(licence.map(Some));
                    return self.applied(Record { outcome: Ok(steps), ..record }, afterwards);
                }
                Err(Refusal::NoGain) => {}
                Err(refusal) => {
                    _ = refused.get_or_insert(Record { outcome: Err(refusal), ..record })
                }
            }
        }
        refused.into_iter().for_each(|record| self.report(record));
        None
    }

    fn applied(&mut self, record: Record, afterwards: Afterwards) -> Option<Replaced> {
        let (subject, replacement, added) =
            (record.subject, record.replacement, record.added.clone());
        self.report(record);
        let replacement = replacement?;
        self.bench.settled.insert(subject, afterwards.settled);
        if afterwards.produces_array {
            self.bench.producers.insert(subject);
        }
        Some(Replaced { replacement, added, afterwards })
    }

    /// What is done within a built-in is no news to the user.
    fn report(&mut self, record: Record) {
        if record.replacement.is_some()
            || record.structure.is_some()
            || !self.unit().book.program()[record.subject].built_in
        {
            self.records.push(record);
        }
    }
}
