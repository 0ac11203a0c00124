//! Loads files, and checks their declarations.
//!
//! Each declaration is checked once, by whichever thread first needs it, and sees only those
//! before it. So verdicts never depend on the number of threads.

mod additions;
mod admission;
mod copies;
mod declaration;
mod directives;
mod division;
mod doors;
mod edit;
mod executable;
mod explain;
mod failures;
mod findings;
mod gather;
mod j_bob;
mod libraries;
mod load;
mod modules;
mod parts;
mod pass;
mod proof_text;
mod record;
mod reuse;
mod runs;
mod session;
mod site;
mod total;
mod unbound;
mod unsaved;
mod vacuity;
mod verdict;

use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::fingerprint::{Fingerprint, Hasher};
use crate::kernel::{Claim, Term};
use crate::lang::Origin;

pub use declaration::{Declaration, Kind, Runs};
pub use edit::edited_form;
pub use findings::Findings;
pub use gather::{Form, TYPED};
pub use load::{LoadError, Unit};
pub use parts::Part;
pub use pass::Pass;
pub use record::Recorded;
pub use session::Session;
pub use site::Site;
pub use unsaved::{PROGRAM_EXTENSIONS, Unsaved, canonical, is_proof_file};
pub use verdict::{Outcome, Status};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Whether any search may run.
    pub auto: bool,
}

pub struct Checker<'u> {
    pub unit: &'u Unit,
    options: Options,
    memory: Arc<Memory>,
}

type Requirements = FxHashMap<usize, Result<(), crate::syntax::Problem>>;

/// What has been found out about a unit. It stays true as the unit grows.
struct Memory {
    outcomes: Vec<OnceLock<Arc<Outcome>>>,
    /// After an edit, the outcomes from before it that may still hold.
    earlier: Vec<Option<Arc<Outcome>>>,
    /// For a unit that the optimizer may not add to, the verdicts on its requirements.
    requirements: OnceLock<Requirements>,
    /// What each `assure` and `assume` states, which is known without checking it.
    claims: Vec<OnceLock<Option<Claim>>>,
    /// Claims that have no counterexample to find, so that an edit of their proofs is answered at once.
    unrefuted: Arc<Mutex<FxHashSet<Term>>>,
    /// Searches that have been made before, perhaps for another version of the unit.
    findings: Arc<findings::Recall>,
    index: site::Index,
    attempts: admission::Attempts,
}

impl Memory {
    fn unrefuted(&self) -> MutexGuard<'_, FxHashSet<Term>> {
        self.unrefuted.lock().expect("no holder panics")
    }

    fn new(unit: &Unit) -> Memory {
        Memory {
            outcomes: unit.declarations.iter().map(|_| OnceLock::new()).collect(),
            claims: unit.declarations.iter().map(|_| OnceLock::new()).collect(),
            index: site::Index::new(unit),
            earlier: Vec::new(),
            requirements: OnceLock::new(),
            attempts: Default::default(),
            unrefuted: Arc::default(),
            findings: Arc::new(findings::Recall::cached()),
        }
    }
}

impl<'u> Checker<'u> {
    pub fn new(unit: &'u Unit, options: Options) -> Self {
        Checker { unit, options, memory: Arc::new(Memory::new(unit)) }
    }

    pub fn outcome(&self, index: usize) -> &Outcome {
        self.memory.outcomes[index].get_or_init(|| {
            self.earlier_outcome(index).unwrap_or_else(|| Arc::new(self.decide(index, None)))
        })
    }

    /// The outcome, if it has been found by now.
    pub fn known_outcome(&self, index: usize) -> Option<&Outcome> {
        self.memory.outcomes.get(index)?.get().map(|it| &**it)
    }

    pub fn settle_requirements_by(&self, optimize: impl FnOnce() -> Requirements) {
        self.memory.requirements.get_or_init(optimize);
    }

    /// Of what each of the user's declarations states, with all that it reaches.
    pub fn statements(&self) -> Vec<Fingerprint> {
        let (book, declarations) = (&self.unit.book, self.unit.own_declarations());
        let mut fingerprints = copies::fingerprints(book);
        declarations.iter().map(|it| it.statement(book, &mut fingerprints)).collect()
    }

    /// Of all that the optimizer's work depends on: the functions, and the proofs about them.
    pub fn fingerprint(&self) -> Fingerprint {
        let (unit, mut hasher) = (self.unit, Hasher::default());
        let mut fingerprints = copies::fingerprints(&unit.book);
        for id in unit.own(Origin::Defined).chain(unit.own(Origin::Constant)) {
            hasher.part(fingerprints.of(id));
        }
        for &id in unit.expressions.iter().chain(&unit.set_up) {
            hasher.part(fingerprints.of(id));
        }
        for declaration in unit.own_declarations() {
            hasher.part(declaration.statement(&unit.book, &mut fingerprints));
            hasher.text(&declaration.form);
        }
        hasher.text(unit.first_own).finish()
    }

    /// The user's declarations. A library's are checked when they are cited.
    pub fn own(&self) -> impl Iterator<Item = usize> + use<> {
        self.unit.first_own..self.unit.declarations.len()
    }

    /// Checks all of the user's declarations, telling `started` of each.
    pub fn check_all(
        &self,
        started: &(dyn Fn(&Declaration) + Sync),
    ) -> Vec<(&Declaration, &Outcome)> {
        // Taken in order, so that what a declaration cites is done or under way.
        self.own().par_bridge().for_each(|index| {
            crate::work::checkpoint();
            started(&self.unit.declarations[index]);
            self.warning(index);
        });
        let reported = self.own().filter(|&index| !self.is_left_out(index));
        reported.map(|index| (&self.unit.declarations[index], self.outcome(index))).collect()
    }
}
