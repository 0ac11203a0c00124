//! The files in `tests/cases`. Each says in comments what should come of it:
//!
//! - `;; exit: N` is the exit status.
//! - `;; flags: ...` are the flags, in place of the folder's usual ones.
//! - `;; refused: TEXT`, on the line above a declaration, says that it fails with `TEXT` in its
//!   message, and `;; refuted` that it has a counterexample. Where a folder is checked by
//!   [`verdicts`], every other declaration must be proved.
//! - `;; warned: TEXT`, likewise, says that it is proved with a warning.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Run, files_in, prove_in, snapshot};

const WRITTEN: &str = "--no-auto";

struct Case {
    path: PathBuf,
    text: String,
}

fn cases(folder: &str) -> impl Iterator<Item = Case> {
    let read = |path| Case { text: fs::read_to_string(&path).unwrap(), path };
    files_in(&format!("tests/cases/{folder}"), "proof").into_iter().map(read)
}

impl Case {
    fn header(&self, key: &str) -> Option<&str> {
        self.text.lines().find_map(|line| line.strip_prefix(&format!(";; {key}:"))).map(str::trim)
    }

    fn name(&self) -> &str {
        self.path.file_name().unwrap().to_str().unwrap()
    }

    fn check(&self, usual_flags: &str, more: &[&str]) -> Run {
        let mut arguments = vec!["check", self.name()];
        arguments.extend(self.header("flags").unwrap_or(usual_flags).split_whitespace());
        arguments.extend(more);
        prove_in(self.path.parent().unwrap_or(Path::new(".")), &arguments)
    }

    fn exit_fault(&self, run: &Run) -> Option<String> {
        let wanted = self.header("exit").expect("a case has an `;; exit:` header");
        (wanted != run.exit.to_string())
            .then(|| format!("{}: exit {}, not {wanted}\n{}", self.name(), run.exit, run.stderr))
    }
}

/// Checks the verdict on each declaration of each case in `folder`.
pub fn verdicts(folder: &str, flags: &str) {
    let mut faults = Vec::new();
    for case in cases(folder) {
        let run = case.check(flags, &["--json"]);
        faults.extend(case.exit_fault(&run));
        let lines: Vec<_> = case.text.lines().collect();
        let mut refusals = 0;
        for result in run.results() {
            let line = result["line"].as_u64().unwrap() as usize;
            let message = result["message"].as_str().unwrap_or_default();
            let right = match lines[line - 2].strip_prefix(";; refused:") {
                Some(text) => {
                    refusals += 1;
                    result["status"] == "unproved" && message.contains(text.trim())
                }
                None if lines[line - 2] == ";; refuted" => result["status"] == "refuted",
                None => result["status"] == "proved",
            };
            faults.extend((!right).then(|| format!("{}:{line}: {result}", case.name())));
        }
        if refusals != case.text.matches(";; refused:").count() {
            faults.push(format!("{}: a `refused` comment has no result", case.name()));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Compares all that each case in `folder` prints with the snapshot beside it.
pub fn snapshots(folder: &str, flags: &str) {
    for case in cases(folder) {
        let run = case.check(flags, &[]);
        assert_eq!(case.exit_fault(&run), None);
        snapshot(folder, &case.path, "", &run.output());
    }
}

#[test]
fn each_rule_accepts_and_refuses() {
    verdicts("rules", WRITTEN);
}

#[test]
fn known_traps_prove_no_falsehood() {
    verdicts("traps", WRITTEN);
}

#[test]
fn each_form_has_its_meaning() {
    verdicts("language", WRITTEN);
}

#[test]
fn declarations_mean_what_their_macros_do() {
    verdicts("hygiene", "");
}

#[test]
fn only_theorems_that_say_nothing_are_warned_of() {
    for case in cases("warnings") {
        let lines: Vec<_> = case.text.lines().collect();
        for result in case.check("", &["--json"]).results() {
            let above = lines[result["line"].as_u64().unwrap() as usize - 2];
            let (wanted, given) =
                (above.strip_prefix(";; warned:"), result["warning"]["message"].as_str());
            let agree =
                given.zip(wanted).map_or(given == wanted, |(it, part)| it.contains(part.trim()));
            assert!(agree && result["status"] == "proved", "{result}");
        }
    }
}

#[test]
fn diagnostics() {
    snapshots("diagnostics", WRITTEN);
}

#[test]
fn acceptance_corpus() {
    for case in cases("corpus") {
        assert_eq!(case.exit_fault(&case.check("", &[])), None);
    }
}
