//! `prove compile`.

use super::Exit;
use super::source::{Kept, Level, Source};
use crate::check::Unit;
use crate::compile::{Dialect, print_cps, print_scheme, to_ram};
use crate::console;
use crate::lang::{Origin, shortcuts};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The stage to print
    #[arg(long, value_enum, default_value = "ram")]
    emit: Stage,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Stage {
    /// The program after macro expansion and lambda lifting
    Core,
    /// Continuation-passing style
    Cps,
    /// Code for the RAM machine, which `prove run` runs from a .ram file
    Ram,
    /// A script for Guile or Chez Scheme
    Scheme,
}

pub fn run(arguments: &Arguments) -> Exit {
    let source = &arguments.source;
    let mut unit = match source.load() {
        Ok(unit) => unit,
        Err(exit) => return exit,
    };
    let exported = |unit: &Unit| unit.own(Origin::Defined).collect::<Vec<_>>();
    let mut executable = if source.level == Level::Plain {
        unit.executable(&unit.book.link(&[]), &exported(&unit))
    } else {
        let optimizer = source.optimize(&mut unit, Kept::Everything, true);
        let exported = exported(optimizer.unit());
        match arguments.emit {
            // Scheme has no words for the structures.
            Stage::Core | Stage::Scheme => {
                optimizer.unit().executable(&optimizer.link(), &exported)
            }
            Stage::Cps | Stage::Ram => optimizer.lay_out(&exported).executable,
        }
    };
    if !matches!(arguments.emit, Stage::Cps) {
        shortcuts::add(&mut executable.program);
    }
    console::output(&match arguments.emit {
        Stage::Core => print_scheme(&executable, Dialect::Core),
        Stage::Cps => print_cps(&executable),
        Stage::Ram => to_ram(&executable).to_string(),
        Stage::Scheme => print_scheme(&executable, Dialect::Portable),
    });
    Exit::Success
}
