//! `prove optimize`.

use std::path::{Path, PathBuf};

use super::{Exit, certificates, complain};
use crate::check::Unit;
use crate::console::{self, write_whole};
use crate::kernel::history;
use crate::optimize::{Optimizer, Pass};
use crate::report::Optimizations;
use crate::syntax::{Problem, Sources, pretty};

#[derive(Clone, clap::Args)]
pub struct Passes {
    /// Run only these passes
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_enum)]
    passes: Vec<Pass>,
}

impl Passes {
    pub fn are_named(&self) -> bool {
        !self.passes.is_empty()
    }

    pub fn chosen(&self) -> &[Pass] {
        if self.passes.is_empty() { &Pass::ALL } else { &self.passes }
    }
}

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    #[command(flatten)]
    passes: Passes,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Write every proof to a file that passes `prove check --no-auto`
    #[arg(long, value_name = "OUT.proof")]
    proofs: Option<PathBuf>,
    /// Write every licence, with all that it rests on, to a file that `prove-audit` checks
    #[arg(long, value_name = "OUT")]
    certificate: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Exit {
    if arguments.certificate.is_some() {
        history::keep_steps();
    }
    let mut unit = match super::source::load(&arguments.file, &[]) {
        Ok(unit) => unit,
        Err(exit) => return exit,
    };
    let refuse = |problem| complain(&[problem], &Sources::default(), Exit::BadInput);
    if let Some(path) = &arguments.proofs
        && let Some(problem) = clash(path, &unit)
    {
        return refuse(problem);
    }
    crate::optimize::prepare(&mut unit, arguments.passes.chosen());
    let functions = unit.program_functions();
    let roots = [functions.clone(), unit.roots()].concat();
    let mut optimizer = Optimizer::run(&mut unit, roots, arguments.passes.chosen());
    optimizer.survey_structures(&functions);
    if let Some(path) = &arguments.proofs {
        let forms: Vec<_> =
            optimizer.proofs().iter().map(|form| pretty(form, 100) + "\n").collect();
        if let Err(error) = write_whole(path, forms.join("\n")) {
            return refuse(Problem::new(format!("cannot write {}: {error}", path.display())));
        }
    }
    if let Some(path) = &arguments.certificate {
        let part =
            certificates::part(&arguments.file, optimizer.unit(), None, optimizer.licences());
        if let Err(problem) =
            certificates::write(path, [&part[..]].into_iter(), optimizer.unit().files.keys())
        {
            return refuse(problem);
        }
    }
    let report = Optimizations::new(optimizer.unit(), &optimizer.records, &functions);
    console::output(&match arguments.json {
        true => serde_json::to_string_pretty(&report).expect("it is plain data") + "\n",
        false => report.text(),
    });
    Exit::Success
}

/// The proofs hold a copy of the program, so they cannot be, or lie beside, one of its files.
fn clash(path: &Path, unit: &Unit) -> Option<Problem> {
    let is_input = |path: &Path| path.canonicalize().is_ok_and(|it| unit.files.contains_key(&it));
    (is_input(path) || is_input(&path.with_extension("scm"))).then(|| {
        Problem::new(format!("{} would be part of the program that it is about", path.display()))
            .note("choose another name for --proofs")
    })
}
