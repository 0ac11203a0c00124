//! `prove check`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::progress::Progress;
use super::watch::watch;
use super::{Exit, console, files};
use crate::check::{Checker, LoadError, Options, Status, Unit, Unsaved};
use crate::report::{Entry, Report, formats, printable};
use crate::syntax::{Problem, Sources};
use crate::workspace::Workspace;

const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J";

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, or folders to search for .scm and .proof files
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// How to print the results
    #[arg(long, value_enum, default_value = "text")]
    format: Format,

    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,

    /// Check again whatever a change to a file affects, until interrupted
    #[arg(long)]
    watch: bool,
    /// Turn off every search: check only the steps that are written
    #[arg(long)]
    no_auto: bool,
    /// Succeed even if some results rest on `assume`
    #[arg(long)]
    allow_assumptions: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// JUnit's XML
    Junit,
    /// SARIF 2.1.0
    Sarif,
}

/// Between the rounds of `--watch`, each file's verdicts.
type Kept = Mutex<FxHashMap<PathBuf, Arc<Mutex<Workspace>>>>;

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
    let (options, colour) = (Options { auto: !arguments.no_auto }, console::colour());
    if !arguments.watch {
        return round(arguments, &|path, progress| {
            let mut unit = match Unit::load(path) {
                Ok(unit) => unit,
                Err(error) => return Checked::ill_formed(&error),
            };
            crate::optimize::settle_requirements(&mut unit);
            Checked::new(&Checker::new(&unit, options), path, progress)
        });
    }
    let kept = Kept::default();
    watch(&arguments.paths, |also_reads| {
        if colour && std::io::stdout().is_terminal() {
            console::output(CLEAR_SCREEN);
        }
        round(arguments, &|path, progress| {
            let new = || Arc::new(Mutex::new(Workspace::new(path, options)));
            let workspace = Arc::clone(
                kept.lock().expect("no holder panics").entry(path.into()).or_insert_with(new),
            );
            // A round that is stopped leaves its workspace whole.
            let mut workspace = workspace.lock().unwrap_or_else(PoisonError::into_inner);
            workspace.update(&Unsaved::default());
            also_reads(workspace.files());
            match (&workspace.error, workspace.checker()) {
                (None, Some(checker)) => {
                    workspace.settle_requirements();
                    Checked::new(&checker, path, progress)
                }
                (error, _) => {
                    Checked::ill_formed(error.as_ref().expect("it has loaded, or failed to"))
                }
            }
        });
        console::error("watching for changes; Ctrl-C stops\n");
    });
    Exit::Success
}

fn round(arguments: &Arguments, check_file: &(dyn Fn(&Path, &Progress) -> Checked + Sync)) -> Exit {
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
    let progress = Progress::start(jobs.len());
    let checked: Vec<_> = jobs
        .par_iter()
        .with_max_len(1)
        .map(|job| check_file(&job.path, &progress))
        .inspect(|_| progress.finish_file())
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

impl Checked {
    fn ill_formed(error: &LoadError) -> Checked {
        let mut report = Report::default();
        report.add_errors(&error.problems, &error.sources, console::colour());
        Checked { report, paths: FxHashSet::default() }
    }

    fn new(checker: &Checker, path: &Path, progress: &Progress) -> Checked {
        let (unit, colour) = (checker.unit, console::colour());
        let outcomes =
            checker.check_all(&|declaration| progress.checking(path, declaration.title.as_str()));
        let results = outcomes
            .into_iter()
            .map(|(declaration, outcome)| Entry::new(declaration, outcome, &unit.sources, colour));
        Checked {
            report: Report { results: results.collect(), errors: Vec::new() },
            paths: unit.files.keys().cloned().collect(),
        }
    }
}

/// The entry's summary, with its first word in colour.
fn coloured(entry: &Entry) -> String {
    let colour = match entry.status {
        Status::Proved => 32,
        Status::Assumed => 33,
        Status::Refuted | Status::Unproved => 31,
    };
    format!("\x1b[{colour}m{}", entry.summary().replacen(' ', "\x1b[0m ", 1))
}

fn print(report: &Report, arguments: &Arguments) {
    let for_tool = match if arguments.json { Format::Json } else { arguments.format } {
        Format::Text => return print_text(report, arguments),
        Format::Json => serde_json::to_string_pretty(report).expect("it is plain data") + "\n",
        // A runner reads its commands from standard error too, so no source may go there.
        Format::Github => {
            return console::output(&formats::github(report, arguments.allow_assumptions));
        }
        Format::Junit => formats::junit(report, arguments.allow_assumptions),
        Format::Sarif => formats::sarif(report, arguments.allow_assumptions),
    };
    report.errors.iter().for_each(|error| console::error(&error.diagnostic));
    console::output(&for_tool);
}

fn print_text(report: &Report, arguments: &Arguments) {
    let summary = if console::has_colour(&std::io::stdout()) { coloured } else { Entry::summary };
    let (mut listing, mut file) = (String::new(), "");
    for entry in &report.results {
        if std::mem::replace(&mut file, &entry.file) != entry.file {
            listing += &format!("{}\n", printable(file));
        }
        listing += &format!("  {}\n", summary(entry));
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
