//! Running the optimized version of a program, and the plain one if that fails.
//!
//! A licence says that new code fails just when the old does. It does not say that the message is
//! the same, nor that the new code needs no more memory. A program has no input and no effect but
//! its output, so the plain version can simply be run from the start to find out.

use std::io::{BufWriter, Write};
use std::sync::Once;

use super::transcript::Transcript;
use crate::check::Unit;
use crate::cli::source::{Kept, Level, Source};
use crate::compile::to_ram;
use crate::lang::{Executable, shortcuts};
use crate::machine::ram::{self, Measure, Summary};
use crate::machine::{Fault, Output, Settings, Stopped, reference};
use crate::native;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Engine {
    /// The reference evaluator
    Eval,
    /// The RAM machine
    Ram,
    /// Machine code, which is the default where it is supported
    Native,
}

pub struct Machine {
    pub engine: Engine,
    pub settings: Settings,
    pub measure: Measure,
}

/// How a run of one version ended.
pub struct Ending {
    pub outcome: Result<(), Stopped>,
    pub summary: Summary,
    printed_bytes: u64,
}

/// What the optimizer has done, as far as it matters to a run.
#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    None,
    /// The same functions, which do the same work and fail alike, with fewer checks.
    ChecksDropped,
    FunctionsReplaced,
}

/// For testing the optimizer, whose faults the plain version would hide.
pub fn is_optimized_only() -> bool {
    std::env::var_os("PROVE_OPTIMIZED_ONLY").is_some()
}

impl Ending {
    pub fn of(
        transcript: &Transcript,
        run: impl FnOnce(Output, &mut Summary) -> Result<(), Stopped>,
    ) -> Ending {
        let capacity = if transcript.is_watched { 0 } else { 1 << 16 };
        let (mut buffered, mut summary) =
            (BufWriter::with_capacity(capacity, transcript.voice()), Summary::default());
        let outcome = run(Output(&mut buffered), &mut summary);
        let flushed = buffered.flush().map_err(|error| Fault::Output(error.kind()).into());
        Ending {
            outcome: outcome.and(flushed),
            summary,
            printed_bytes: buffered.get_ref().position,
        }
    }

    pub fn has_met_limit(&self) -> bool {
        self.outcome.as_ref().is_err_and(|it| it.fault.is_limit())
    }

    /// Whether the plain version is sure to end alike, or nobody can be told that it does not.
    fn is_final(&self, change: Change) -> bool {
        match (&self.outcome, change) {
            (Ok(()) | Err(Stopped { fault: Fault::Output(_), .. }), _) | (_, Change::None) => true,
            (_, Change::ChecksDropped) => !self.has_met_limit(),
            (_, Change::FunctionsReplaced) => false,
        }
    }
}

impl Machine {
    /// Calls `optimized` between optimizing and running.
    pub fn run_unit(
        &self,
        source: &Source,
        unit: &mut Unit,
        transcript: &Transcript,
        optimized: &dyn Fn(Change),
    ) -> Ending {
        if source.level == Level::Plain {
            return self.run_plain(unit, transcript, &|| ());
        }
        let optimizer = source.optimize(unit, Kept::WhatRuns, self.engine != Engine::Eval);
        let change = match (optimizer.has_replaced(), optimizer.has_changed()) {
            (true, _) => Change::FunctionsReplaced,
            (_, true) => Change::ChecksDropped,
            _ => Change::None,
        };
        let linked = optimizer.link();
        // This writes its proofs to the cache, which must not wait for the run to end.
        drop(optimizer);
        optimized(change);
        let first = self.run(unit.executable(&linked), transcript, &|| ());
        if first.is_final(change) || is_optimized_only() {
            return first;
        }
        let plain = self.run_plain(unit, transcript, &|| ());
        // Past a limit, the plain version has nothing to say of what the other went on to do.
        let got_further = first.printed_bytes > plain.printed_bytes
            || first.printed_bytes == plain.printed_bytes && !first.has_met_limit();
        if plain.has_met_limit() && got_further { first } else { plain }
    }

    /// Calls `compiled` between compiling and running.
    pub fn run_plain(&self, unit: &Unit, transcript: &Transcript, compiled: &dyn Fn()) -> Ending {
        self.run(unit.executable(&unit.book.link(&[])), transcript, compiled)
    }

    fn run(
        &self,
        mut executable: Executable,
        transcript: &Transcript,
        compiled: &dyn Fn(),
    ) -> Ending {
        shortcuts::add(&mut executable.program);
        let (settings, announced) = (self.settings, Once::new());
        let compiled = &|| announced.call_once(compiled);
        if self.engine == Engine::Eval {
            compiled();
            return Ending::of(transcript, |output, _| {
                reference::run(&executable, settings, output)
            });
        }
        if self.engine == Engine::Native {
            native::inline(&mut executable);
        }
        if self.engine == Engine::Native
            && let Some(plan) = native::Plan::new(&executable)
        {
            let ending =
                Ending::of(transcript, |output, _| native::run(&plan, settings, output, compiled));
            // Should its code outgrow the room that there is for it, the RAM machine starts over.
            if !matches!(ending.outcome, Err(Stopped { fault: Fault::NoRoomForCode, .. })) {
                return ending;
            }
        }
        let assembly = to_ram(&executable);
        compiled();
        Ending::of(transcript, |output, summary| {
            ram::run(&assembly, settings, self.measure, output, summary)
        })
    }
}
