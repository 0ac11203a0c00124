//! `prove explain`.

use std::path::PathBuf;

use super::progress::Progress;
use super::{Exit, complain};
use crate::check::{Checker, Options, Unit};
use crate::console;

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
}

pub fn run(arguments: &Arguments) -> Exit {
    let mut unit = match Unit::load(&arguments.file) {
        Ok(unit) => unit,
        Err(error) => return complain(&error.problems, &error.sources, Exit::BadInput),
    };
    crate::optimize::settle_requirements(&mut unit);
    let (checker, progress) = (Checker::new(&unit, Options { auto: true }), Progress::start(1));
    let outcomes = checker
        .check_all(&|declaration| progress.checking(&arguments.file, declaration.title.as_str()));
    drop(progress);
    console::output(&checker.explain());
    let problems: Vec<_> = outcomes.iter().flat_map(|it| it.1.problems.clone()).collect();
    complain(
        &problems,
        &unit.sources,
        if problems.is_empty() { Exit::Success } else { Exit::Failure },
    )
}
