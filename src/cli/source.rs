//! Which program `run` and `compile` are given, and how much to optimize it.

use std::path::{Path, PathBuf};

use super::{Exit, complain, refuse};
use crate::check::Unit;
use crate::console;
use crate::lang::Origin;
use crate::optimize::{Optimizer, Pass};
use crate::report::render_warning;

#[derive(Clone, clap::Args)]
pub struct Source {
    pub(super) file: PathBuf,
    /// An expression to use in place of the file's own
    #[arg(short = 'e', long = "expression", value_name = "EXPR", allow_hyphen_values = true)]
    pub(super) expressions: Vec<String>,
    /// -O0 turns optimization off; with -O2, a run waits until it is done
    #[arg(short = 'O', value_name = "LEVEL", default_value = "1", value_parser = Level::parse)]
    pub(super) level: Level,
    #[command(flatten)]
    pub(super) passes: super::optimize::Passes,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Plain,
    /// The plain code runs while the optimizer works.
    Alongside,
    First,
}

/// Which of the user's functions are wanted.
#[derive(PartialEq)]
pub enum Kept {
    WhatRuns,
    Everything,
}

impl Level {
    fn parse(text: &str) -> Result<Level, std::num::ParseIntError> {
        Ok(match text.parse::<u8>()? {
            0 => Level::Plain,
            1 => Level::Alongside,
            _ => Level::First,
        })
    }
}

/// Loads a program that is to be run or optimized, and gives its warnings.
pub(super) fn load(file: &Path, expressions: &[String]) -> Result<Unit, Exit> {
    const MOST_WARNINGS: usize = 20;
    let unit = Unit::load_to_run(file, expressions)
        .map_err(|error| complain(&error.problems, &error.sources, Exit::BadInput))?;
    for warning in unit.warnings.iter().take(MOST_WARNINGS) {
        console::error(&render_warning(warning, &unit.sources, console::colour()));
    }
    Ok(unit)
}

impl Source {
    pub(super) fn is_assembly(&self) -> bool {
        self.file.extension().is_some_and(|it| it == "ram")
    }

    pub(super) fn load(&self) -> Result<Unit, Exit> {
        if self.is_assembly() {
            return Err(refuse(
                "a .ram file is already compiled; `prove run` runs it, with no -e, on the RAM machine",
            ));
        }
        load(&self.file, &self.expressions)
    }

    /// Without `has_heap` the passes that make arrays and other structures are left out.
    pub(super) fn optimize<'u>(
        &self,
        unit: &'u mut Unit,
        kept: Kept,
        has_heap: bool,
    ) -> Optimizer<'u> {
        let mut passes = self.passes.chosen().to_vec();
        passes.retain(|it| {
            has_heap
                || !matches!(it, Pass::Arrays | Pass::InPlace) && !Pass::STRUCTURES.contains(it)
        });
        crate::optimize::prepare(unit, &passes);
        let mut roots = unit.roots();
        roots.extend(unit.own(Origin::Defined).filter(|_| kept == Kept::Everything));
        Optimizer::run(unit, roots, &passes)
    }
}
