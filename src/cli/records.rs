//! `prove check --record` and `--expect`.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::check::{Checker, PROGRAM_EXTENSIONS, Recorded, is_proof_file};
use crate::console::{self, write_whole};
use crate::report::record::{self, Expected};
use crate::report::{Message, Report};
use crate::syntax::{Problem, Sources, Span};

#[derive(clap::Args)]
pub struct Arguments {
    /// Save what is proved, and what it states
    #[arg(long, value_name = "FILE", conflicts_with = "watch")]
    record: Option<PathBuf>,
    /// Fail if anything that a record lists is gone, or now says something else
    #[arg(long, value_name = "FILE")]
    pub expect: Option<PathBuf>,
}

/// The declarations that have been checked, as each of the two records would have them.
#[derive(Default)]
pub struct Declarations {
    to_record: Vec<Recorded>,
    to_compare: Vec<Recorded>,
}

impl Declarations {
    pub fn extend(&mut self, more: Declarations) {
        self.to_record.extend(more.to_record);
        self.to_compare.extend(more.to_compare);
    }
}

#[derive(Default)]
pub struct Expectations {
    sources: Sources,
    pub all: Vec<Expected>,
}

fn recorded(checker: &Checker, record: &Path) -> Vec<Recorded> {
    let names = RefCell::new(FxHashMap::default());
    checker.recorded(&|span: Span| {
        let file = checker.unit.sources.name_at(span);
        let mut names = names.borrow_mut();
        names.entry(file).or_insert_with(|| record::name_in(record, file.as_ref())).clone()
    })
}

impl Arguments {
    /// Reads what is expected. What is wrong with either file goes in the `report`.
    pub fn start(&self, report: &mut Report) -> Expectations {
        let (mut expectations, colour) = (Expectations::default(), console::colour());
        if let Some(path) = &self.expect {
            match record::expected(path, &mut expectations.sources) {
                Ok(all) => expectations.all = all,
                Err(problem) => report.add_errors(&[problem], &expectations.sources, path, colour),
            }
        }
        let is_source = |path: &&PathBuf| {
            let extension = path.extension().unwrap_or_default();
            is_proof_file(path)
                || extension == "lisp"
                || PROGRAM_EXTENSIONS.iter().any(|it| extension == *it)
        };
        if let Some(path) = self.record.as_ref().filter(is_source) {
            let problem =
                Problem::new(format!("{} is a name for a program or a proof", path.display()))
                    .note("give --record a file of its own, such as proved.record");
            report.add_errors(&[problem], &Sources::default(), path, colour);
        }
        expectations
    }

    pub fn declarations(&self, checker: &Checker) -> Declarations {
        let for_file =
            |path: &Option<PathBuf>| path.as_ref().map_or(Vec::new(), |it| recorded(checker, it));
        Declarations { to_record: for_file(&self.record), to_compare: for_file(&self.expect) }
    }

    /// Compares, and then records. Neither is done if a file could not be checked, and a record that
    /// is not met is not replaced, since the next run would then pass.
    pub fn finish(&self, expectations: &Expectations, found: &Declarations, report: &mut Report) {
        if !report.errors.is_empty() {
            return;
        }
        let colour = console::colour();
        for (expected, problem) in record::changes(&expectations.all, &found.to_compare) {
            let message = Message::error(&problem, &expectations.sources, "".as_ref(), colour);
            report
                .changes
                .push(Message { declaration: Some(expected.heading.to_string()), ..message });
        }
        if let Some(path) = self.record.as_ref().filter(|_| report.changes.is_empty())
            && let Err(error) = write_whole(path, record::text(&found.to_record))
        {
            let problem = Problem::new(format!("cannot write {}: {error}", path.display()));
            report.add_errors(&[problem], &Sources::default(), path, colour);
        }
    }
}
