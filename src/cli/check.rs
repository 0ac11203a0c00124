//! `prove check`.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::progress::Progress;
use super::verdicts::{Format, print};
use super::watch::watch;
use super::{Exit, certificates, files, foreign, records};
use crate::check::{Checker, LoadError, Options, Status, Unit, Unsaved, canonical};
use crate::console;
use crate::kernel::history;
use crate::report::{Entry, Message, Report};
use crate::syntax::{Problem, Sources};
use crate::workspace::Workspace;

const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J";

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, or folders to search for programs and proofs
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
    /// Write the definitions, the claims and every step to a file that `prove-audit` checks
    #[arg(long, value_name = "OUT", conflicts_with = "watch")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    records: records::Arguments,
}

/// Between the rounds of `--watch`, each file's verdicts.
type Kept = Mutex<FxHashMap<PathBuf, Arc<Mutex<Workspace>>>>;

/// A file to check, and which of the arguments is the folder that it was found in.
struct Job {
    path: PathBuf,
    folder: Option<usize>,
}

#[derive(Default)]
struct Checked {
    report: Report,
    declarations: records::Declarations,
    /// Every file that it read, if it loaded.
    paths: FxHashSet<PathBuf>,
    /// Its part of the certificate.
    certified: String,
}

pub fn run(arguments: &Arguments) -> Exit {
    let (options, colour) = (Options { auto: !arguments.no_auto }, console::colour());
    if arguments.certificate.is_some() {
        history::keep_steps();
    }
    if !arguments.watch {
        return round(arguments, &|job, progress| {
            let mut unit = match Unit::load(&job.path) {
                Ok(unit) => unit,
                Err(error) => return job.ill_formed(&error),
            };
            let licences = crate::optimize::settle_requirements(&mut unit);
            let checker = Checker::new(&unit, options);
            let mut checked = job.check(&checker, arguments, progress);
            if arguments.certificate.is_some() {
                checked.certified = certificates::part(&job.path, &unit, Some(&checker), licences);
            }
            checked
        });
    }
    let kept = Kept::default();
    watch(&arguments.paths, |also_reads| {
        if colour && std::io::stdout().is_terminal() {
            console::output(CLEAR_SCREEN);
        }
        also_reads(arguments.records.expect.iter().cloned().collect());
        round(arguments, &|job, progress| {
            let new = || Arc::new(Mutex::new(Workspace::new(&job.path, options)));
            let workspace = Arc::clone(
                kept.lock().expect("no holder panics").entry(job.path.clone()).or_insert_with(new),
            );
            // A round that is stopped leaves its workspace whole.
            let mut workspace = workspace.lock().unwrap_or_else(PoisonError::into_inner);
            workspace.update(&Unsaved::default());
            also_reads(workspace.files());
            match (&workspace.error, workspace.checker()) {
                (None, Some(checker)) => {
                    workspace.settle_requirements();
                    job.check(&checker, arguments, progress)
                }
                (error, _) => job.ill_formed(error.as_ref().expect("it has loaded, or failed to")),
            }
        });
        console::error("watching for changes; Ctrl-C stops\n");
    });
    Exit::Success
}

fn round(arguments: &Arguments, check_file: &(dyn Fn(&Job, &Progress) -> Checked + Sync)) -> Exit {
    let (colour, mut report) = (console::colour(), Report::default());
    let expectations = arguments.records.start(&mut report);
    let (mut jobs, mut empty_folders) = (Vec::new(), Vec::new());
    for (index, path) in arguments.paths.iter().enumerate() {
        match path.is_dir().then(|| files::below(path)) {
            None => jobs.push(Job { path: path.clone(), folder: None }),
            Some(Err(problem)) => report.add_errors(&[problem], &Sources::default(), path, colour),
            Some(Ok(paths)) => {
                jobs.extend(paths.into_iter().map(|path| Job { path, folder: Some(index) }));
                empty_folders.push(index);
            }
        }
    }
    let progress = Progress::start(jobs.len());
    let checked: Vec<_> = jobs
        .par_iter()
        .with_max_len(1)
        .map(|job| check_file(job, &progress))
        .inspect(|_| progress.finish_file())
        .collect();
    drop(progress);

    let read: FxHashSet<_> = checked.iter().flat_map(|it| it.paths.iter().cloned()).collect();
    let parts: Vec<_> = checked.iter().map(|it| it.certified.clone()).collect();
    let (mut reported, mut declarations) = (Reported::default(), records::Declarations::default());
    for (job, Checked { report: mut own, declarations: found, paths, .. }) in
        jobs.iter().zip(checked)
    {
        // A file that is only a part of another need not make sense alone.
        if job.folder.is_some() && paths.is_empty() && read.contains(&canonical(&job.path)) {
            continue;
        }
        if !own.results.is_empty() || !own.errors.is_empty() {
            empty_folders.retain(|&folder| job.folder != Some(folder));
        }
        if jobs.len() > 1 {
            reported.drop_repeats(&mut own);
        }
        report.results.extend(own.results);
        report.errors.extend(own.errors);
        report.warnings.extend(own.warnings);
        declarations.extend(found);
    }
    // If a record is given, it says more exactly what is missing.
    if expectations.all.is_empty() {
        for path in empty_folders.into_iter().map(|it| &arguments.paths[it]) {
            let problem = Problem::new(format!("there is nothing to check in {}", path.display()))
                .note("a folder must hold a .scm or .proof file with a declaration, such as (assure NAME)");
            report.add_errors(&[problem], &Sources::default(), path, colour);
        }
    }
    arguments.records.finish(&expectations, &declarations, &mut report);
    if let Some(path) = arguments.certificate.as_ref().filter(|_| report.errors.is_empty())
        && let Err(problem) =
            certificates::write(path, parts.iter().map(String::as_str), read.iter())
    {
        report.add_errors(&[problem], &Sources::default(), path, colour);
    }
    let format = if arguments.json { Format::Json } else { arguments.format };
    print(&report, format, arguments.allow_assumptions);
    let failed = |status| report.count(status) > 0;
    if !report.errors.is_empty() {
        Exit::BadInput
    } else if failed(Status::Unproved)
        || failed(Status::Refuted)
        || failed(Status::Assumed) && !arguments.allow_assumptions
        || !report.changes.is_empty()
    {
        Exit::Failure
    } else {
        Exit::Success
    }
}

/// An included file is checked with each file that includes it, and reported once.
#[derive(Default)]
struct Reported {
    /// The file, line, column and text of each.
    seen: FxHashSet<(PathBuf, usize, usize, String)>,
    canonical: FxHashMap<String, PathBuf>,
}

impl Reported {
    /// Drops from `report` what earlier ones have said.
    fn drop_repeats(&mut self, report: &mut Report) {
        let mut new = Vec::new();
        let mut is_new = |file: &str, line, column, text| {
            let path =
                self.canonical.entry(file.into()).or_insert_with(|| canonical(file.as_ref()));
            let key = (path.clone(), line, column, text);
            let is_new = !self.seen.contains(&key);
            new.push(key);
            is_new
        };
        report.results.retain(|it| is_new(&it.file, it.line, it.column, it.summary()));
        for (kind, messages) in [("error", &mut report.errors), ("warning", &mut report.warnings)] {
            messages.retain(|it| {
                let (line, column) = it.line.zip(it.column).unwrap_or_default();
                is_new(
                    it.file.as_deref().unwrap_or_default(),
                    line,
                    column,
                    format!("{kind}: {}", it.message),
                )
            });
        }
        self.seen.extend(new);
    }
}

impl Job {
    fn ill_formed(&self, error: &LoadError) -> Checked {
        let (mut report, path, colour) = (Report::default(), &self.path, console::colour());
        if self.folder.is_some()
            && foreign::may_be_foreign(path)
            && !foreign::declares_something(&error.sources)
        {
            let cause = &error.problems[0];
            let warning = Problem::new(format!("{} is skipped", path.display()))
                .note(format!("it has no declarations, and cannot be loaded: {}", cause.message));
            report.warnings.push(Message::warning(&warning, &error.sources, path, colour));
        } else {
            report.add_errors(&error.problems, &error.sources, path, colour);
        }
        Checked { report, ..Checked::default() }
    }

    fn check(&self, checker: &Checker, arguments: &Arguments, progress: &Progress) -> Checked {
        let (unit, colour, path) = (checker.unit, console::colour(), &self.path);
        let outcomes =
            checker.check_all(&|declaration| progress.checking(path, declaration.title.as_str()));
        let speaks_of_integers = unit.can_make_other_numbers();
        let results = outcomes.into_iter().map(|(declaration, outcome)| Entry {
            integers_only: speaks_of_integers
                && matches!(outcome.status, Status::Proved | Status::Assumed),
            ..Entry::new(declaration, outcome, &unit.sources, colour)
        });
        let left_out = checker.left_out();
        let warnings = unit
            .warnings
            .iter()
            .chain(&left_out)
            .map(|it| Message::warning(it, &unit.sources, path, colour));
        Checked {
            report: Report {
                results: results.collect(),
                warnings: warnings.collect(),
                ..Report::default()
            },
            declarations: arguments.records.declarations(checker),
            paths: unit.files.keys().cloned().collect(),
            certified: String::new(),
        }
    }
}
