//! Loads files, and checks their declarations.
//!
//! Each declaration is checked once, by whichever thread first needs it, and sees only those
//! before it. So verdicts never depend on the number of threads.

mod admission;
mod declaration;
mod executable;
mod explain;
mod growth;
mod libraries;
mod load;
mod runs;
mod session;
mod site;
mod total;
mod verdict;

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use crate::kernel::Claim;

pub use declaration::{Declaration, Kind, Runs};
pub use load::Unit;
pub use session::Session;
pub use site::Site;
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

/// What has been found out about a unit. It stays true as the unit grows.
struct Memory {
    outcomes: Vec<OnceLock<Outcome>>,
    /// What each `assure` and `assume` states, which is known without checking it.
    claims: Vec<OnceLock<Option<Claim>>>,
    index: site::Index,
    attempts: admission::Attempts,
}

impl Memory {
    fn new(unit: &Unit) -> Memory {
        Memory {
            outcomes: unit.declarations.iter().map(|_| OnceLock::new()).collect(),
            claims: unit.declarations.iter().map(|_| OnceLock::new()).collect(),
            index: site::Index::new(unit),
            attempts: Default::default(),
        }
    }
}

impl<'u> Checker<'u> {
    pub fn new(unit: &'u Unit, options: Options) -> Self {
        Checker { unit, options, memory: Arc::new(Memory::new(unit)) }
    }

    pub fn outcome(&self, index: usize) -> &Outcome {
        self.memory.outcomes[index].get_or_init(|| self.decide(index))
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
            started(&self.unit.declarations[index]);
            self.outcome(index);
        });
        self.own().map(|index| (&self.unit.declarations[index], self.outcome(index))).collect()
    }
}
