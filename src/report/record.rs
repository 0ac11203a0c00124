//! The file that `--record` writes and `--expect` reads. `docs/ci.md` describes it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use crate::check::{Recorded, Status, canonical};
use crate::syntax::{Datum, Problem, Sources, Span, Symbol, Syntax, pretty, read};

const VERSION: u32 = 1;
const WIDTH: usize = 100;
const PREFACE: &str = "\
;; What is proved, as written by `prove check --record`. `prove check --expect` fails if any of
;; it is gone or says something else. Review a change here as you would a change to a test.
";

/// How the record at `record` names `file`: from its own folder, so that a project can move.
pub fn name_in(record: &Path, file: &Path) -> String {
    let (record, file) = (canonical(record), canonical(file));
    let folder = record.parent().unwrap_or(&record);
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let path: PathBuf = up.chain(file.components().skip(shared)).collect();
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

fn string(text: &str) -> Syntax {
    Datum::String(Symbol::new(text)).into()
}

impl Recorded {
    /// One `(about FILE NAME...)` for each file.
    fn about_forms(&self) -> Vec<Syntax> {
        let all: Vec<_> = self.about.iter().collect();
        let form = |same_file: &[&(Option<String>, Symbol)]| {
            let file = same_file[0].0.as_deref().map_or(Syntax::word("built-in"), string);
            let names = same_file.iter().map(|(_, name)| Syntax::symbol(*name));
            Syntax::form("about", [file].into_iter().chain(names))
        };
        all.chunk_by(|a, b| a.0 == b.0).map(form).collect()
    }

    fn text(&self) -> String {
        let fingerprint = Syntax::form("fingerprint", [string(&self.fingerprint.to_string())]);
        let parts = self.statement.iter().cloned().chain(self.about_forms()).chain([fingerprint]);
        entry(&format!("proved {} {}", string(&self.file), self.heading), parts)
    }
}

/// A form with each of its `parts` on lines of its own.
fn entry(start: &str, parts: impl IntoIterator<Item = Syntax>) -> String {
    let indented = |part: Syntax| format!("\n{}", pretty(&part, WIDTH - 2)).replace('\n', "\n  ");
    format!("\n({start}{})\n", parts.into_iter().map(indented).collect::<String>())
}

/// The record of those that are proved. It is sorted, so moving a declaration leaves it as it is.
pub fn text(declarations: &[Recorded]) -> String {
    let proved = || declarations.iter().filter(|it| it.status == Status::Proved);
    let theorems: BTreeSet<_> = proved().map(Recorded::text).collect();
    let used = proved().flat_map(|it| &it.definitions);
    let used: BTreeMap<_, _> = used.map(|(file, form)| ((file, form.to_string()), form)).collect();
    let definitions = used
        .iter()
        .map(|((file, _), &form)| entry(&format!("uses {}", string(file)), [form.clone()]));
    let entries: String = theorems.into_iter().chain(definitions).collect();
    format!("{PREFACE}(record {VERSION})\n{entries}")
}

/// A declaration that a record says is proved.
pub struct Expected {
    pub span: Span,
    file: String,
    pub heading: Syntax,
    fingerprint: Symbol,
    /// As it is written there, for saying what has changed.
    statement: Vec<String>,
    about: Vec<String>,
}

fn shown<'a>(forms: impl IntoIterator<Item = &'a Syntax>) -> Vec<String> {
    forms.into_iter().map(Syntax::to_string).collect()
}

impl Expected {
    fn read(form: &Syntax) -> Option<Expected> {
        let [Syntax { datum: Datum::String(file), .. }, heading, parts @ .., last] =
            form.operands_of("proved")?
        else {
            return None;
        };
        let [Syntax { datum: Datum::String(fingerprint), .. }] = last.operands_of("fingerprint")?
        else {
            return None;
        };
        let (about, statement): (Vec<_>, Vec<_>) =
            parts.iter().partition(|it| it.operands_of("about").is_some());
        (heading.items()?.len() >= 2).then(|| Expected {
            span: heading.span,
            file: file.to_string(),
            heading: heading.clone(),
            fingerprint: *fingerprint,
            statement: shown(statement),
            about: shown(about),
        })
    }

    /// What is wrong, given the declaration that has its heading now, if one does.
    fn problem(&self, now: Option<&Recorded>) -> Problem {
        let (heading, file) = (&self.heading, &self.file);
        let Some(now) = now else {
            return Problem::at(self.span, format!("{heading} is gone from {file}"));
        };
        let changed = |what: &str, before: &[String], after: &[String]| {
            let list =
                |all: &[String]| if all.is_empty() { "nothing".into() } else { all.join(" ") };
            Problem::at(self.span, format!("{heading} {what}"))
                .note(format!("recorded: {}", list(before)))
                .note(format!("now:      {}", list(after)))
        };
        let (statement, about) = (shown(&now.statement), shown(&now.about_forms()));
        if now.fingerprint.to_string() == self.fingerprint.as_str() {
            Problem::at(self.span, format!("{heading} is no longer proved"))
        } else if statement != self.statement {
            changed("now states something else", &self.statement, &statement)
        } else if about != self.about {
            changed("now speaks of other functions", &self.about, &about)
        } else {
            Problem::at(self.span, format!("a definition that {heading} uses has changed"))
        }
    }
}

pub fn expected(path: &Path, sources: &mut Sources) -> Result<Vec<Expected>, Problem> {
    let file = sources.load(path)?;
    let forms = read(file, sources.text(file))?;
    let advice = "`prove check --record FILE` writes one";
    let Some([version]) = forms.first().and_then(|it| it.operands_of("record")) else {
        let start = forms.first().map_or(Span { file, start: 0, end: 0 }, |it| it.span);
        return Err(Problem::at(start, "this is not a record of proofs").note(advice));
    };
    if version.to_string() != VERSION.to_string() {
        return Err(Problem::at(version.span, "this record is from a later version of `prove`")
            .note(format!("this one reads records of version {VERSION}")));
    }
    let entries = forms[1..].iter().filter(|it| it.operands_of("uses").is_none());
    let damaged =
        |form: &Syntax| Problem::at(form.span, "this is no part of a record").note(advice);
    entries.map(|form| Expected::read(form).ok_or_else(|| damaged(form))).collect()
}

/// What is wrong with each expected declaration that is not proved as it was. One that has only
/// moved to another file is the same, but no declaration stands in for two.
pub fn changes<'e>(expected: &'e [Expected], now: &[Recorded]) -> Vec<(&'e Expected, Problem)> {
    let mut by_heading: BTreeMap<_, Vec<_>> = BTreeMap::new();
    now.iter().for_each(|it| by_heading.entry(it.heading.to_string()).or_default().push(it));
    let mut missing: Vec<_> = expected.iter().collect();
    for may_have_moved in [false, true] {
        missing.retain(|wanted| {
            let candidates = by_heading.entry(wanted.heading.to_string()).or_default();
            let is_same = |it: &Recorded| {
                it.status == Status::Proved
                    && it.fingerprint.to_string() == wanted.fingerprint.as_str()
            };
            let found = candidates
                .iter()
                .find(|it| is_same(it) && (may_have_moved || it.file == wanted.file));
            let Some(file) = found.map(|it| it.file.clone()) else { return true };
            // A file that is included twice has its declarations listed twice.
            candidates.retain(|it| !is_same(it) || it.file != file);
            false
        });
    }
    let problem = |wanted: &'e Expected| {
        let candidates = &by_heading[&wanted.heading.to_string()];
        let nearest = candidates.iter().find(|it| it.file == wanted.file).or(candidates.first());
        let advice = "if that is intended, write the record again with --record";
        (wanted, wanted.problem(nearest.copied()).note(advice))
    };
    missing.into_iter().map(problem).collect()
}
