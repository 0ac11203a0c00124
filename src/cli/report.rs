//! `prove report`.

use std::path::PathBuf;

use super::progress::Progress;
use super::{Exit, complain};
use crate::check::{Checker, Options, Unit, canonical};
use crate::console::write_whole;
use crate::report::{Optimizations, page};
use crate::syntax::{Problem, Sources};

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,

    /// Where to write the page
    #[arg(short, long, value_name = "OUT.html")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments) -> Exit {
    let refuse = |message| complain(&[Problem::new(message)], &Sources::default(), Exit::BadInput);
    let (mut unit, mut to_optimize) =
        match Unit::load(&arguments.file).and_then(|it| Ok((it, Unit::load(&arguments.file)?))) {
            Ok(units) => units,
            Err(error) => return complain(&error.problems, &error.sources, Exit::BadInput),
        };
    let output = arguments.output.display();
    if unit.files.contains_key(&canonical(&arguments.output)) {
        return refuse(format!(
            "{output} is a part of the program; choose another name for the page"
        ));
    }
    crate::optimize::settle_requirements(&mut unit);
    let (checker, progress) = (Checker::new(&unit, Options { auto: true }), Progress::start(1));
    let outcomes = checker
        .check_all(&|declaration| progress.checking(&arguments.file, declaration.title.as_str()));
    drop(progress);
    let text =
        page(&arguments.file.to_string_lossy(), &checker, &Optimizations::of(&mut to_optimize));
    if let Err(error) = write_whole(&arguments.output, &text) {
        return refuse(format!("cannot write {output}: {error}"));
    }
    match outcomes.iter().filter(|it| !it.1.problems.is_empty()).count() {
        0 => Exit::Success,
        count => complain(
            &[Problem::new(format!(
                "{output} shows {count} of {} declarations failing",
                outcomes.len()
            ))],
            &unit.sources,
            Exit::Failure,
        ),
    }
}
