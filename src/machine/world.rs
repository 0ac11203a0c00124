//! The state of a run that is outside the program's own data. Every engine has one of these.

use super::ports::Ports;
use super::{Fault, Host, Settings, Stopped};
use crate::lang::{Catches, Value};

/// Runs can be repeated, unless the program calls `random-seed`.
const FIRST_SEED: u64 = 1;

pub struct World<'a> {
    pub(super) ports: Ports<'a>,
    pub(super) random: fastrand::Rng,
    /// The last failure that a function has caught.
    pub(super) caught: Option<Stopped>,
    pub(super) memory_words: usize,
}

impl<'a> World<'a> {
    pub fn new(host: &'a mut dyn Host, settings: Settings) -> World<'a> {
        World {
            ports: Ports::new(host, settings.memory_words),
            random: fastrand::Rng::with_seed(FIRST_SEED),
            caught: None,
            memory_words: settings.memory_words,
        }
    }

    /// Prints the result of a top-level expression: each of its values on a line. What
    /// `(map display items)` gives is a list of missing values, and is no more worth printing than one.
    pub fn result(&mut self, result: &Value) -> Result<(), Fault> {
        if result.pair().is_some() && result.elements().all(|it| *it == Value::nothing()) {
            return Ok(());
        }
        let several = result.pair().filter(|it| it.car == Value::values_tag());
        let values: Vec<_> = several.map_or_else(|| vec![result], |it| it.cdr.elements().collect());
        values.into_iter().try_for_each(|value| self.ports.print_line(value))
    }

    /// Whether a function that `catches` so much ends the failure `stopped`.
    pub fn catch(&mut self, stopped: &Stopped, catches: Catches) -> bool {
        let is_caught = match &stopped.fault {
            Fault::Exit(_) | Fault::Output(_) | Fault::Machine(_) | Fault::NoRoomForCode => false,
            fault if fault.is_limit() => catches == Catches::ErrorsAndLimits,
            _ => catches != Catches::Nothing,
        };
        if is_caught {
            self.caught = Some(stopped.clone());
        }
        is_caught
    }

    /// Writes out what the program has left in files that it has not closed.
    pub fn finish(mut self) -> Result<(), Fault> {
        self.ports.flush_all()
    }
}
