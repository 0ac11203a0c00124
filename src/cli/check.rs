//! `prove check`.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::progress::Progress;
use super::{Exit, console, files};
use crate::check::{Checker, Options, Status, Unit};
use crate::report::{Entry, Report, printable};
use crate::syntax::{Problem, Sources};

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, or folders to search for .scm and .proof files
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Turn off every search: check only the steps that are written
    #[arg(long)]
    no_auto: bool,
    /// Succeed even if some results rest on `assume`
    #[arg(long)]
    allow_assumptions: bool,
}

/// A file to check, and which of the arguments is the folder that it was found in.
struct Job {
    path: PathBuf,
    folder: Option<usize>,
}

struct Checked {
    report: Report,
    /// Every file that it read, if it loaded.
    paths: FxHashSet<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Exit {
    let (colour, mut report, mut jobs) = (console::colour(), Report::default(), Vec::new());
    let mut folders = Vec::new();
    for (index, path) in arguments.paths.iter().enumerate() {
        match path.is_dir().then(|| files::below(path)) {
            None => jobs.push(Job { path: path.clone(), folder: None }),
            Some(Err(problem)) => report.add_errors(&[problem], &Sources::default(), colour),
            Some(Ok(paths)) => {
                jobs.extend(paths.into_iter().map(|path| Job { path, folder: Some(index) }));
                folders.push(index);
            }
        }
    }
    let options = Options { auto: !arguments.no_auto };
    let progress = Progress::start(jobs.len());
    let checked: Vec<_> = jobs
        .par_iter()
        .with_max_len(1)
        .map(|job| check_file(&job.path, options, colour, &progress))
        .collect();
    drop(progress);
    let read: FxHashSet<_> = checked.iter().flat_map(|it| it.paths.iter().cloned()).collect();
    let mut seen = FxHashSet::default();
    for (job, Checked { report: own, .. }) in jobs.iter().zip(checked) {
        // A file that is only a part of another need not make sense alone.
        if job.folder.is_some()
            && !own.errors.is_empty()
            && job.path.canonicalize().is_ok_and(|it| read.contains(&it))
        {
            continue;
        }
        folders.retain(|&folder| {
            job.folder != Some(folder) || own.results.is_empty() && own.errors.is_empty()
        });
        report.errors.extend(own.errors);
        // An included file is checked with each file that includes it, and reported once.
        let key = |entry: &Entry| (entry.file.clone(), entry.line, entry.column, entry.summary());
        let earlier = own.results.iter().filter(|_| jobs.len() > 1).map(key).collect::<Vec<_>>();
        report.results.extend(
            own.results.into_iter().filter(|entry| seen.is_empty() || !seen.contains(&key(entry))),
        );
        seen.extend(earlier);
    }
    for folder in folders {
        let problem = Problem::new(format!(
            "there is nothing to check in {}",
            arguments.paths[folder].display()
        ))
        .note("a folder must hold a .scm or .proof file with a declaration, such as (assure NAME)");
        report.add_errors(&[problem], &Sources::default(), colour);
    }
    print(&report, arguments);
    let failed = |status| report.count(status) > 0;
    if !report.errors.is_empty() {
        Exit::BadInput
    } else if failed(Status::Unproved)
        || failed(Status::Refuted)
        || failed(Status::Assumed) && !arguments.allow_assumptions
    {
        Exit::Failure
    } else {
        Exit::Success
    }
}

fn check_file(path: &Path, options: Options, colour: bool, progress: &Progress) -> Checked {
    let mut report = Report::default();
    let paths = match Unit::load(path) {
        Err(error) => {
            report.add_errors(&error.problems, &error.sources, colour);
            FxHashSet::default()
        }
        Ok(mut unit) => {
            crate::optimize::settle_requirements(&mut unit);
            let checker = Checker::new(&unit, options);
            let outcomes = checker
                .check_all(&|declaration| progress.checking(path, declaration.title.as_str()))
                .into_iter();
            report.results.extend(outcomes.map(|(declaration, outcome)| {
                Entry::new(declaration, outcome, &unit.sources, colour)
            }));
            unit.paths.clone()
        }
    };
    progress.finish_file();
    Checked { report, paths }
}

fn print(report: &Report, arguments: &Arguments) {
    if arguments.json {
        report.errors.iter().for_each(|error| console::error(&error.diagnostic));
        return console::output(
            &(serde_json::to_string_pretty(report).expect("it is plain data") + "\n"),
        );
    }
    let (mut listing, mut file) = (String::new(), "");
    for entry in &report.results {
        if std::mem::replace(&mut file, &entry.file) != entry.file {
            listing += &format!("{}\n", printable(file));
        }
        listing += &format!("  {}\n", entry.summary());
    }
    console::output(&listing);
    let diagnostics = report
        .results
        .iter()
        .map(|it| &it.diagnostic)
        .chain(report.errors.iter().map(|it| &it.diagnostic));
    diagnostics.filter(|text| !text.is_empty()).for_each(|text| console::error(text));
    if report.count(Status::Assumed) > 0 && !arguments.allow_assumptions {
        console::error(
            "error: some results rest on `assume`; prove what is assumed, or pass --allow-assumptions\n",
        );
    }
    console::output(&format!("{}\n", report.totals()));
}
