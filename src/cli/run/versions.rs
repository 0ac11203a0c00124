//! Running the optimized version of a program, and the plain one if that fails.
//!
//! A licence says that new code fails just when the old does. It does not say that the message is
//! the same, nor that the new code needs no more memory. Where a program's only effect on the world is
//! its output, the plain version is simply run from the start to find out. Any other program retries
//! each failed call by itself; see `check::doors`.

use std::io::ErrorKind;

use serde::{Deserialize, Serialize};

use super::transcript::Transcript;
use crate::check::Unit;
use crate::cli::Exit;
use crate::cli::source::{Kept, Level, Source};
use crate::compile::to_ram;
use crate::lang::{Executable, shortcuts};
use crate::machine::ram::{self, Measure, Summary};
use crate::machine::{Fault, Host, Settings, Stopped, World, reference};
use crate::native;
use crate::optimize::Optimizer;
use crate::report::render;
use crate::syntax::Sources;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Engine {
    /// The reference evaluator
    Eval,
    /// The RAM machine
    Ram,
    /// Machine code, which is the default where it is supported
    Native,
}

#[derive(Clone, Copy)]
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
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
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

/// The exit status and the error message of a run.
pub fn conclusion(
    outcome: &Result<(), Stopped>,
    sources: &Sources,
    colour: bool,
) -> (Exit, String) {
    match outcome {
        // A reader that has gone away is no fault.
        Ok(()) | Err(Stopped { fault: Fault::Output(ErrorKind::BrokenPipe), .. }) => {
            (Exit::Success, String::new())
        }
        Err(Stopped { fault: Fault::Exit(status), .. }) => (Exit::Chosen(*status), String::new()),
        Err(stopped) => (Exit::Failure, render(&stopped.problem(), sources, colour)),
    }
}

/// The program that `optimizer` has made. Dropping that writes its proofs to the cache, which must not wait for
/// the run to end.
pub fn finished(optimizer: Optimizer) -> (Executable, Change) {
    let laid_out = optimizer.lay_out(&[]);
    let change =
        match (optimizer.has_replaced() || laid_out.has_structures, optimizer.has_changed()) {
            (true, _) => Change::FunctionsReplaced,
            (_, true) => Change::ChecksDropped,
            _ => Change::None,
        };
    (laid_out.executable, change)
}

impl Ending {
    pub fn of(
        host: &mut dyn Host,
        settings: Settings,
        run: impl FnOnce(&mut World, &mut Summary) -> Result<(), Stopped>,
    ) -> Ending {
        let (mut world, mut summary) = (World::new(host, settings), Summary::default());
        let outcome = match (run(&mut world, &mut summary), world.finish()) {
            (Ok(()) | Err(Stopped { fault: Fault::Exit(_), .. }), Err(lost)) => Err(lost.into()),
            (outcome, _) => outcome,
        };
        Ending { outcome, summary, printed_bytes: 0 }
    }

    /// Whether native code has outgrown the room that there is for it.
    pub fn needs_ram_machine(&self) -> bool {
        matches!(self.outcome, Err(Stopped { fault: Fault::NoRoomForCode, .. }))
    }

    pub fn has_met_limit(&self) -> bool {
        self.outcome.as_ref().is_err_and(|it| it.fault.is_limit())
    }

    /// Whether the plain version is sure to end alike, or nobody can be told that it does not.
    pub fn is_final(&self, change: Change) -> bool {
        match (&self.outcome, change) {
            (Ok(()) | Err(Stopped { fault: Fault::Output(_) | Fault::Exit(_), .. }), _)
            | (_, Change::None) => true,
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
        let plain = |unit: &Unit| unit.executable(&unit.book.link(&[]), &[]);
        if source.level == Level::Plain {
            return self.run(plain(unit), transcript);
        }
        let (executable, change) =
            finished(source.optimize(unit, Kept::WhatRuns, self.engine != Engine::Eval));
        optimized(change);
        self.run_versions(executable, change, || plain(unit), transcript)
    }

    pub fn run_versions(
        &self,
        optimized: Executable,
        change: Change,
        plain: impl FnOnce() -> Executable,
        transcript: &Transcript,
    ) -> Ending {
        let has_retried = optimized.needs.retries_each_call();
        let first = self.run(optimized, transcript);
        if has_retried || first.is_final(change) || is_optimized_only() {
            return first;
        }
        let plain = self.run(plain(), transcript);
        // Past a limit, the plain version has nothing to say of what the other went on to do.
        let got_further = first.printed_bytes > plain.printed_bytes
            || first.printed_bytes == plain.printed_bytes && !first.has_met_limit();
        if plain.has_met_limit() && got_further { first } else { plain }
    }

    /// Should native code run out of room, the RAM machine starts over, if a run can be repeated.
    fn run(&self, mut executable: Executable, transcript: &Transcript) -> Ending {
        shortcuts::add(&mut executable.program);
        let mut run_on = |machine: &Machine| {
            let mut voice = transcript.voice();
            let ending = machine.start(&mut executable, &mut voice, &|| ());
            (Ending { printed_bytes: voice.printed_bytes(), ..ending }, executable.needs.outside)
        };
        match run_on(self) {
            (ending, false) if ending.needs_ram_machine() => {
                run_on(&Machine { engine: Engine::Ram, ..*self }).0
            }
            (ending, _) => ending,
        }
    }

    /// Calls `compiled` between compiling and running.
    pub fn run_once(
        &self,
        mut executable: Executable,
        host: &mut dyn Host,
        compiled: &dyn Fn(),
    ) -> Ending {
        shortcuts::add(&mut executable.program);
        self.start(&mut executable, host, compiled)
    }

    fn start(
        &self,
        executable: &mut Executable,
        host: &mut dyn Host,
        compiled: &dyn Fn(),
    ) -> Ending {
        let settings = self.settings;
        if self.engine == Engine::Eval {
            compiled();
            return Ending::of(host, settings, |world, _| {
                reference::run(executable, settings, world)
            });
        }
        if self.engine == Engine::Native {
            native::inline(executable);
            if let Some(plan) = native::Plan::new(executable) {
                return Ending::of(host, settings, |world, _| {
                    native::run(&plan, settings, world, compiled)
                });
            }
        }
        let assembly = to_ram(executable);
        compiled();
        Ending::of(host, settings, |world, summary| {
            ram::run(&assembly, settings, self.measure, world, summary)
        })
    }
}
