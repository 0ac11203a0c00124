//! `prove run`.

pub mod built;
mod race;
mod transcript;
mod twin;
mod versions;

use super::source::{Level, Source};
use super::{Exit, complain, refuse};
use crate::console;
use crate::machine::ram::{self, Measure, Summary};
use crate::machine::{Settings, Stopped};
use crate::native;
use crate::report::printable;
use crate::syntax::{Sources, read};
use transcript::Transcript;
use versions::{Ending, Engine, Machine, conclusion};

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
    #[command(flatten)]
    memory: Memory,
    /// Collect garbage at every allocation, to test the collector
    #[arg(long)]
    collect_always: bool,
    /// What the program gets from (command-line), after its own name
    #[arg(last = true, value_name = "ARGUMENT")]
    words: Vec<String>,
}

#[derive(clap::Args)]
struct Memory {
    /// The most that the stack and live data may take, in MiB
    #[arg(long, value_name = "MIB", default_value_t = 1024, value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    memory: u32,
}

impl Memory {
    fn words(&self) -> usize {
        (self.memory as usize) << 17
    }
}

pub fn run(arguments: &Arguments) -> Exit {
    let source = &arguments.source;
    let machine = match arguments.machine() {
        Ok(machine) => machine,
        Err(exit) => return exit,
    };
    let name = source.file.display().to_string();
    let transcript = Transcript::new([name].into_iter().chain(arguments.words.clone()).collect());
    if source.is_assembly() && source.expressions.is_empty() && machine.engine == Engine::Ram {
        return run_assembly(source, &machine, &transcript);
    }
    if let Some(role) = twin::role() {
        return twin::serve(source, &machine, role);
    }
    // `/dev/stdin` would be another file to a twin, and figures must be those of one known version.
    let may_race = source.level == Level::Alongside
        && !source.file.starts_with("/dev")
        && machine.measure == Measure::Nothing
        && !source.passes.are_named()
        && !versions::is_optimized_only();
    if may_race {
        return race::run(source.clone(), machine, transcript);
    }
    match source.load() {
        Ok(mut unit) => {
            let ending = machine.run_unit(source, &mut unit, &transcript, &|_| ());
            let exit = report(&ending.outcome, &unit.sources);
            print_figures(&ending.summary, machine.measure);
            exit
        }
        Err(exit) => exit,
    }
}

impl Arguments {
    fn machine(&self) -> Result<Machine, Exit> {
        let measure = match (self.profile, self.stats) {
            (true, _) => Measure::EachFunction,
            (_, true) => Measure::Totals,
            _ => Measure::Nothing,
        };
        let engine = match self.engine {
            _ if measure != Measure::Nothing => Engine::Ram,
            Some(Engine::Native) if !native::IS_SUPPORTED => {
                return Err(refuse("there is no native code for this machine; use --engine ram"));
            }
            Some(engine) => engine,
            None if native::IS_SUPPORTED && !self.source.is_assembly() => Engine::Native,
            None => Engine::Ram,
        };
        let settings = Settings { memory_words: self.memory.words(), stress: self.collect_always };
        Ok(Machine { engine, settings, measure })
    }
}

fn run_assembly(source: &Source, machine: &Machine, transcript: &Transcript) -> Exit {
    let mut sources = Sources::default();
    let file = sources.load(&source.file);
    let assembly = match file.and_then(|file| ram::assemble(&read(file, sources.text(file))?)) {
        Ok(assembly) => assembly,
        Err(problem) => return complain(&[problem], &sources, Exit::BadInput),
    };
    let Ending { outcome, summary, .. } =
        Ending::of(&mut transcript.voice(), machine.settings, |world, summary| {
            ram::run(&assembly, machine.settings, machine.measure, world, summary)
        });
    let exit = report(&outcome, &sources);
    if exit == Exit::Success {
        let line = |(name, value): &(_, _)| printable(&format!("{name} = {value}\n"));
        console::output(&summary.registers.iter().map(line).collect::<String>());
    }
    print_figures(&summary, machine.measure);
    exit
}

fn report(outcome: &Result<(), Stopped>, sources: &Sources) -> Exit {
    let (exit, message) = conclusion(outcome, sources, console::colour());
    console::error(&message);
    exit
}

fn print_figures(summary: &Summary, measure: Measure) {
    if measure == Measure::EachFunction {
        console::error(&format!("{:>14} {:>14}  function\n", "steps", "words"));
        for (name, steps, words) in &summary.profile {
            console::error(&printable(&format!("{steps:14} {words:14}  {name}\n")));
        }
    }
    if measure != Measure::Nothing {
        let figures = serde_json::to_string(&summary.statistics).expect("it is plain data");
        console::error(&(figures + "\n"));
    }
}
