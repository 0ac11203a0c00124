//! Checking a document, and telling the editor what is wrong with it.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use lsp_server::{Message, Notification};
use serde_json::{Value, json};

use super::document::Document;
use super::text;
use crate::check::Checker;
use crate::report::plain;
use crate::syntax::{Problem, Sources};
use crate::work;

/// A longer check shows what it has found so far, this often.
const PATIENCE: Duration = Duration::from_millis(400);
const MOST: usize = 200;
const ERROR: u8 = 1;
const WARNING: u8 = 2;

pub fn notification(uri: &str, version: &Value, diagnostics: Vec<Value>) -> Message {
    let mut params = json!({"uri": uri, "diagnostics": diagnostics});
    if version.is_number() {
        params["version"] = version.clone();
    }
    Notification::new("textDocument/publishDiagnostics".into(), params).into()
}

impl Document {
    /// A problem in another file is shown at the top of this one.
    fn diagnostic(
        &self,
        problem: &Problem,
        sources: &Sources,
        place: Option<std::ops::Range<usize>>,
        severity: u8,
    ) -> Value {
        let others = problem.labels.iter().skip(place.iter().len()).filter_map(|(span, text)| {
            Some(json!({"location": self.location(sources, *span)?, "message": if text.is_empty() { "here" } else { text }}))
        });
        json!({
            "range": text::range(&self.text, place.unwrap_or(0..0)),
            "severity": severity,
            "source": "prove",
            "message": plain(problem),
            "relatedInformation": others.collect::<Vec<_>>(),
        })
    }

    /// Those of the declarations that have been checked by now.
    fn verdicts(&self, checker: &Checker) -> Vec<Value> {
        let (sources, mut found) = (&checker.unit.sources, Vec::new());
        let locate = self.locator(sources);
        for warning in checker.unit.warnings.iter().take(MOST) {
            let place = warning.labels.first().and_then(|it| locate(it.0));
            found.push(self.diagnostic(warning, sources, place, WARNING));
        }
        for (place, outcome) in
            checker.own().filter_map(|it| Some((it, checker.known_outcome(it)?)))
        {
            let span = checker.unit.declarations[place].span;
            if found.len() >= MOST {
                break;
            }
            let Some(name) = locate(span) else {
                found.extend(
                    outcome.problems.first().map(|it| self.diagnostic(it, sources, None, ERROR)),
                );
                continue;
            };
            for problem in &outcome.problems {
                found.push(self.diagnostic(
                    problem,
                    sources,
                    problem.labels.first().and_then(|it| locate(it.0)).or(Some(name.clone())),
                    ERROR,
                ));
            }
            if let Some(warning) = outcome.known_warning() {
                found.push(self.diagnostic(warning, sources, Some(name.clone()), WARNING));
            }
            if outcome.problems.is_empty() && !outcome.assumptions.is_empty() {
                let names: Vec<_> =
                    outcome.assumptions.iter().map(|it| format!("`{it}`")).collect();
                found.push(self.diagnostic(
                    &Problem::new(format!("this rests on assuming {}", names.join(", "))),
                    sources,
                    Some(name),
                    WARNING,
                ));
            }
        }
        found
    }

    /// The diagnostics, unless an edit stops the check. A long one sends what it has so far.
    pub fn check(&self, send: &(dyn Fn(Message) + Sync)) -> Option<Message> {
        let message = |diagnostics| notification(&self.uri, &self.version, diagnostics);
        if let Some(error) = &self.workspace.error {
            let locate = self.locator(&error.sources);
            let each = |it: &Problem| {
                self.diagnostic(
                    it,
                    &error.sources,
                    it.labels.first().and_then(|it| locate(it.0)),
                    ERROR,
                )
            };
            return Some(message(error.problems.iter().take(MOST).map(each).collect()));
        }
        let checker = &self.checker()?;
        std::thread::scope(|scope| {
            let ((working, ended), mut shown) = (channel::<()>(), None);
            scope.spawn(move || {
                while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    let so_far = self.verdicts(checker);
                    if !so_far.is_empty() && shown.replace(so_far.len()) != Some(so_far.len()) {
                        send(message(so_far));
                    }
                }
            });
            let checked = work::unless_cancelled(|| {
                self.workspace.settle_requirements();
                checker.check_all(&|_| {});
            });
            drop(working);
            checked
        })
        .map(|()| message(self.verdicts(checker)))
    }
}
