//! The results of `prove check`.

use std::fmt::Write;
use std::path::Path;

use serde::Serialize;

use super::diagnostic::{plain, printable, render, render_warning};
use crate::check::{Declaration, Outcome, Status};
use crate::lang::suggest::counted;
use crate::syntax::{Problem, Sources};

#[derive(Default, Serialize)]
pub struct Report {
    pub results: Vec<Entry>,
    /// Files that could not be read, or are ill-formed.
    pub errors: Vec<Message>,
    /// What was passed over, or may not have been read as it was meant.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Message>,
    /// What `--expect` misses.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Message>,
}

#[derive(PartialEq, Serialize)]
pub struct Entry {
    pub file: String,
    pub line: usize,
    pub column: usize,
    pub name: &'static str,
    #[serde(skip)]
    pub title: &'static str,
    pub kind: &'static str,
    pub status: Status,
    /// Whether the program can make fractions or floats, of which the verdict says nothing.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub integers_only: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<serde_json::Map<String, serde_json::Value>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumptions: Vec<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// What the text says below the message, such as the case on which a search is stuck.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// That it says nothing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning: Option<Message>,
    /// What the steps of a `J-Bob/step` lead to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub result: Option<String>,
    #[serde(skip)]
    pub diagnostic: String,
    /// The messages and notes without the source, and the line and column that they point at.
    #[serde(skip)]
    pub details: String,
    #[serde(skip)]
    pub culprit: (usize, usize),
}

/// A problem that is not a verdict.
#[derive(PartialEq, Serialize)]
pub struct Message {
    pub file: Option<String>,
    pub line: Option<usize>,
    pub column: Option<usize>,
    /// For a change, the declaration.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub declaration: Option<String>,
    pub message: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(skip)]
    pub diagnostic: String,
    #[serde(skip)]
    pub details: String,
}

impl Message {
    /// A problem with no place of its own is put down to the file or folder at `path`.
    pub fn error(problem: &Problem, sources: &Sources, path: &Path, colour: bool) -> Message {
        let span = problem.labels.first().map(|label| label.0);
        let (line, column) = span.map(|span| sources.line_column(span)).unzip();
        Message {
            file: Some(span.map_or(path.display().to_string(), |it| sources.name_at(it).into())),
            line,
            column,
            declaration: None,
            message: problem.message.clone(),
            notes: problem.notes.clone(),
            diagnostic: render(problem, sources, colour),
            details: plain(problem),
        }
    }

    pub fn warning(problem: &Problem, sources: &Sources, path: &Path, colour: bool) -> Message {
        let diagnostic = render_warning(problem, sources, colour);
        Message { diagnostic, ..Message::error(problem, sources, path, colour) }
    }
}

impl Entry {
    pub fn new(
        declaration: &Declaration,
        outcome: &Outcome,
        sources: &Sources,
        colour: bool,
    ) -> Entry {
        let (line, column) = sources.line_column(declaration.span);
        let first = outcome.problems.first().and_then(|it| it.labels.first()).map(|it| it.0);
        let culprit = first.filter(|&it| declaration.form.span.contains(it));
        let values = outcome.counterexample.as_ref().map(|values| values.iter());
        Entry {
            file: sources.name_at(declaration.span).into(),
            result: outcome.result.clone(),
            details: outcome.problems.iter().map(plain).collect::<Vec<_>>().join("\n"),
            culprit: culprit.map_or((line, column), |it| sources.line_column(it)),
            line,
            column,
            name: declaration.name.as_str(),
            title: declaration.title.as_str(),
            kind: declaration.kind.keyword(),
            status: outcome.status,
            integers_only: false,
            counterexample: values.map(|it| {
                it.map(|(name, value)| (name.to_string(), value.clone().into())).collect()
            }),
            assumptions: outcome.assumptions.iter().map(|name| name.as_str()).collect(),
            message: outcome.problems.first().map(|problem| problem.message.clone()),
            notes: outcome
                .problems
                .iter()
                .flat_map(|it| &it.notes)
                .map(|it| printable(it))
                .collect(),
            warning: outcome
                .known_warning()
                .map(|it| Message::warning(it, sources, "".as_ref(), colour)),
            diagnostic: outcome
                .problems
                .iter()
                .map(|problem| render(problem, sources, colour))
                .collect(),
        }
    }

    /// Such as `total append`.
    pub fn subject(&self) -> String {
        if matches!(self.kind, "assure" | "assume") {
            self.title.into()
        } else {
            format!("{} {}", self.kind, self.title)
        }
    }

    /// One line, such as `proved    total append`.
    pub fn summary(&self) -> String {
        let mut line = format!("{:9} {}", self.status.word(), self.subject());
        if let Some(result) = &self.result {
            let _ = write!(
                line,
                " gives {}",
                result.lines().map(str::trim).collect::<Vec<_>>().join(" ")
            );
        }
        if self.kind != "assume" && !self.assumptions.is_empty() {
            let _ = write!(line, " (rests on {})", self.assumptions.join(", "));
        }
        if self.integers_only {
            line += " (for integers, not fractions or floats)";
        }
        printable(&line).replace('\n', " ")
    }
}

impl Report {
    /// `path` is what was being read.
    pub fn add_errors(
        &mut self,
        problems: &[Problem],
        sources: &Sources,
        path: &Path,
        colour: bool,
    ) {
        /// More than this are seldom independent.
        const MOST: usize = 20;
        self.errors
            .extend(problems.iter().take(MOST).map(|it| Message::error(it, sources, path, colour)));
    }

    pub fn count(&self, status: Status) -> usize {
        self.results.iter().filter(|entry| entry.status == status).count()
    }

    /// Such as `3 proved, 1 refuted`.
    pub fn totals(&self) -> String {
        let statuses = [Status::Proved, Status::Assumed, Status::Refuted, Status::Unproved];
        let counts = statuses.map(|status| (self.count(status), status.word()));
        let mut parts: Vec<_> = counts
            .iter()
            .filter(|it| it.0 > 0)
            .map(|(count, word)| format!("{count} {word}"))
            .collect();
        if !self.changes.is_empty() {
            parts.push(format!("{} not as recorded", self.changes.len()));
        }
        parts.extend((!self.errors.is_empty()).then(|| counted(self.errors.len(), "error")));
        if parts.is_empty() { "no declarations to check".into() } else { parts.join(", ") }
    }
}
