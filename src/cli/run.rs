//! `prove run`.

use std::io::{BufWriter, ErrorKind, IsTerminal, Write};
use std::path::PathBuf;

use super::{Exit, complain};
use crate::check::Unit;
use crate::compile::to_ram;
use crate::console;
use crate::lang::{Executable, Origin};
use crate::machine::ram::{self, Assembly, Measure, Summary};
use crate::machine::{Fault, Output, Settings, Stopped, reference};
use crate::native;
use crate::optimize::{Optimizer, Pass};
use crate::report::printable;
use crate::syntax::{Problem, Sources, read};

/// Which program, and how much to optimize it.
#[derive(clap::Args)]
pub struct Source {
    file: PathBuf,
    /// An expression to use in place of the file's own
    #[arg(short = 'e', long = "expression", value_name = "EXPR", allow_hyphen_values = true)]
    expressions: Vec<String>,
    /// -O0 turns optimization off
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1)]
    level: u8,
    #[command(flatten)]
    passes: super::optimize::Passes,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// What runs the program
    #[arg(long, value_enum)]
    engine: Option<Engine>,
    /// Count steps, allocated words and stack depth on the RAM machine, as JSON on standard error
    #[arg(long)]
    stats: bool,
    /// Like --stats, after a table of the steps and allocated words of each function
    #[arg(long)]
    profile: bool,
    /// The most that the stack and live data may take, in MiB
    #[arg(long, value_name = "MIB", default_value_t = 1024, value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    memory: u32,
    /// Collect garbage at every allocation, to test the collector
    #[arg(long)]
    collect_always: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Engine {
    /// The reference evaluator
    Eval,
    /// The RAM machine
    Ram,
    /// Machine code, which is the default where it is supported
    Native,
}

impl Source {
    fn is_assembly(&self) -> bool {
        self.file.extension().is_some_and(|it| it == "ram")
    }

    /// With `whole`, every function that the user defined is kept, used or not. Without
    /// `has_arrays` the passes that make them are left out, since each use would walk a list.
    pub(super) fn prepare(
        &self,
        whole: bool,
        has_arrays: bool,
    ) -> Result<(Executable, Unit), Exit> {
        if self.is_assembly() {
            return Err(refuse(
                "a .ram file is already compiled; `prove run` runs it, with no -e, on the RAM machine",
            ));
        }
        let unit = Unit::load_with(&self.file, &self.expressions, &Default::default());
        let mut unit =
            unit.map_err(|error| complain(&error.problems, &error.sources, Exit::BadInput))?;
        let mut passes = self.passes.chosen().to_vec();
        passes.retain(|it| has_arrays || !matches!(it, Pass::Arrays | Pass::InPlace));
        if self.level > 0 {
            crate::optimize::prepare(&mut unit, &passes);
        }
        let exported: Vec<_> = unit.own(Origin::Defined).filter(|_| whole).collect();
        let roots = unit
            .own(Origin::Constant)
            .chain(unit.expressions.iter().chain(&exported).copied())
            .collect();
        let linked = match self.level {
            0 => unit.book.link(&[]),
            _ => Optimizer::run(&mut unit, roots, &passes).link(),
        };
        let exported = exported.into_iter().map(|id| linked.entrance(id)).collect();
        Ok((Executable { exported, ..unit.executable(&linked) }, unit))
    }
}

fn refuse(message: &str) -> Exit {
    complain(&[Problem::new(message)], &Sources::default(), Exit::BadInput)
}

pub fn run(arguments: &Arguments) -> Exit {
    let source = &arguments.source;
    let engine = match arguments.engine {
        _ if arguments.stats || arguments.profile => Engine::Ram,
        Some(Engine::Native) if !native::IS_SUPPORTED => {
            return refuse("there is no native code for this machine; use --engine ram");
        }
        Some(engine) => engine,
        None if native::IS_SUPPORTED && !source.is_assembly() => Engine::Native,
        None => Engine::Ram,
    };
    if source.is_assembly() && source.expressions.is_empty() && engine == Engine::Ram {
        let mut sources = Sources::default();
        return match sources
            .load(&source.file)
            .and_then(|file| ram::assemble(&read(file, sources.text(file))?))
        {
            Ok(assembly) => arguments.on_ram(&assembly, &sources),
            Err(problem) => complain(&[problem], &sources, Exit::BadInput),
        };
    }
    let (executable, unit) = match source.prepare(false, engine != Engine::Eval) {
        Ok(prepared) => prepared,
        Err(exit) => return exit,
    };
    let (settings, sources) = (arguments.settings(), &unit.sources);
    match engine {
        Engine::Eval => printing(|output| reference::run(&executable, settings, output), sources),
        Engine::Native if let Some(plan) = native::Plan::new(&executable) => {
            printing(|output| native::run(&plan, settings, output), sources)
        }
        _ => arguments.on_ram(&to_ram(&executable), sources),
    }
}

/// Gives `run` the output. On a terminal, each line appears as it is finished.
fn printing(run: impl FnOnce(Output) -> Result<(), Stopped>, sources: &Sources) -> Exit {
    let stdout = std::io::stdout();
    let mut buffered =
        BufWriter::with_capacity(if stdout.is_terminal() { 0 } else { 1 << 16 }, stdout.lock());
    let outcome = run(Output(&mut buffered));
    let flushed = buffered.flush().map_err(|error| Fault::Output(error.kind()).into());
    match outcome.and(flushed) {
        // A reader that has gone away is no fault.
        Ok(()) | Err(Stopped { fault: Fault::Output(ErrorKind::BrokenPipe), .. }) => Exit::Success,
        Err(stopped) => complain(&[stopped.problem()], sources, Exit::Failure),
    }
}

impl Arguments {
    fn settings(&self) -> Settings {
        Settings { memory_words: (self.memory as usize) << 17, stress: self.collect_always }
    }

    fn on_ram(&self, assembly: &Assembly, sources: &Sources) -> Exit {
        let measure = match (self.profile, self.stats) {
            (true, _) => Measure::EachFunction,
            (_, true) => Measure::Totals,
            _ => Measure::Nothing,
        };
        let mut summary = Summary::default();
        let run =
            |output: Output| ram::run(assembly, self.settings(), measure, output, &mut summary);
        let exit = printing(run, sources);
        if exit == Exit::Success && self.source.is_assembly() {
            let lines = summary
                .registers
                .iter()
                .map(|(name, value)| printable(&format!("{name} = {value}\n")));
            console::output(&lines.collect::<String>());
        }
        if self.profile {
            console::error(&format!("{:>14} {:>14}  function\n", "steps", "words"));
            summary.profile.iter().for_each(|(name, steps, words)| {
                console::error(&printable(&format!("{steps:14} {words:14}  {name}\n")))
            });
        }
        if self.stats || self.profile {
            console::error(
                &(serde_json::to_string(&summary.statistics).expect("it is plain data") + "\n"),
            );
        }
        exit
    }
}
