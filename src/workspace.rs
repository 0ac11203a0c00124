//! A file that is being edited, with its verdicts. The language server, the REPL and
//! `check --watch` all work on one.
//!
//! An edit within declarations is read and checked alone. After any other, the whole unit is
//! expanded again and the kernel checks every proof against it, so no verdict can outlive what it
//! is about. Only searches are spared, where their fingerprints show that they would find the same.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::check::{Checker, Findings, Kind, LoadError, Options, Session, Unit, Unsaved};
use crate::fingerprint::Fingerprint;
use crate::report::Optimizations;
use crate::syntax::{FileId, Problem, Sources, Span, Syntax, read_from};

/// Edits leave the `lambda`s of old steps in the book. Past this many, it is made anew.
const MOST_LEFT_OVER: usize = 20_000;

pub struct Workspace {
    path: PathBuf,
    options: Options,
    unsaved: Unsaved,
    findings: Arc<Findings>,
    /// As of the last text that was well formed.
    loaded: Option<Loaded>,
    /// The optimizer's last results, and the fingerprint of the unit that they are for.
    optimized: Mutex<Option<(Fingerprint, Arc<Optimized>)>>,
    /// What is wrong with the text now.
    pub error: Option<LoadError>,
}

#[derive(Default)]
struct Optimized {
    report: OnceLock<Option<Arc<Optimizations>>>,
    /// Each with its place among the user's declarations.
    requirements: OnceLock<Vec<(usize, Result<(), Problem>)>>,
}

struct Loaded {
    unit: Unit,
    session: Session,
    fingerprint: OnceLock<Fingerprint>,
    /// Where each of the unit's forms is now. Its own span says where it was read.
    places: Vec<Span>,
    first_size: usize,
    companion: Option<PathBuf>,
}

/// An edit that leaves as many top-level forms as there were.
struct Edit {
    /// The forms whose text has changed, each with its number.
    forms: Vec<(usize, Syntax)>,
    places: Vec<Span>,
}

/// About how many bytes two texts have in common at their start, and then at their end.
fn common_ends(before: &[u8], after: &[u8]) -> (usize, usize) {
    const STRIDE: usize = 16;
    let same = |a: &mut dyn Iterator<Item = &[u8]>, b: &mut dyn Iterator<Item = &[u8]>| {
        a.zip(b).take_while(|(a, b)| a == b).map(|(a, _)| a.len()).sum::<usize>()
    };
    let start = same(&mut before.chunks(STRIDE), &mut after.chunks(STRIDE));
    (start, same(&mut before[start..].rchunks(STRIDE), &mut after[start..].rchunks(STRIDE)))
}

impl Loaded {
    /// What has changed from `old` to `new`, if that can be told by reading only the part between
    /// the forms that are untouched.
    fn edit(&self, sources: &Sources, old: FileId, new: FileId) -> Option<Edit> {
        let (before, after) = (sources.text(old), sources.text(new));
        if before.contains("fold-case") || after.contains("fold-case") {
            return None;
        }
        let (prefix, suffix) = common_ends(before.as_bytes(), after.as_bytes());
        let own = || self.places.iter().filter(|it| it.file == old);
        let start = own().map(|it| it.end as usize).rfind(|&it| it < prefix).unwrap_or(0);
        let is_untouched = |&at: &usize| at > before.len() - suffix && before[..at].ends_with('\n');
        let end = own().map(|it| it.start as usize).find(is_untouched).unwrap_or(before.len());
        let moved = |offset: usize| offset + after.len() - before.len();
        let gone = read_from(old, &before[..end], start).ok()?;
        let read = read_from(new, &after[..moved(end)], start).ok()?;
        if gone.len() != read.len() {
            return None;
        }
        let follow = |&span: &Span| match span.range() {
            _ if span.file != old => span,
            range if range.start < end => Span { file: new, ..span },
            range => {
                Span { file: new, start: moved(range.start) as u32, end: moved(range.end) as u32 }
            }
        };
        let mut edit = Edit { forms: Vec::new(), places: self.places.iter().map(follow).collect() };
        let mut numbers = 0..self.places.len();
        for (gone, read) in gone.iter().zip(read) {
            let number = numbers.find(|&it| self.places[it] == gone.span)?;
            edit.places[number] = read.span;
            if before[gone.span.range()] != after[read.span.range()] {
                edit.forms.push((number, read));
            }
        }
        Some(edit)
    }

    /// Catches up with the files. `None` if the unit must be loaded again.
    fn follow(&mut self, unsaved: &Unsaved) -> Option<()> {
        let unit = &self.unit;
        if !unit.can_follow_edits()
            || unit.book.program().functions.len() > self.first_size + MOST_LEFT_OVER
        {
            return None;
        }
        let mut changed = Vec::new();
        for (path, &file) in &unit.files {
            let text = unsaved.text(path).ok()?;
            if *text != *unit.sources.text(file) {
                changed.push((path.clone(), file, text));
            }
        }
        let Some((path, old, text)) = changed.pop() else { return Some(()) };
        if !changed.is_empty() {
            return None;
        }
        let mut sources = unit.sources.clone();
        let new = sources.add(sources.name(old).into(), text);
        let Edit { forms, places } = self.edit(&sources, old, new)?;
        // The number stays taken even if this fails, as the book may hold spans in that text.
        self.unit.sources.add(String::new(), "");
        let edited = self.unit.replace_declarations(&forms)?;
        let as_read = self.unit.forms.iter().map(|it| it.syntax.span);
        sources.supersede(old, as_read.zip(places.iter().copied()));
        self.unit.files.insert(path, new);
        (self.unit.sources, self.places) = (sources, places);
        self.session = self.session.after_edit(&self.unit, &edited);
        self.fingerprint.take();
        Some(())
    }
}

impl Workspace {
    pub fn new(path: &Path, options: Options) -> Workspace {
        let (unsaved, findings, loaded, optimized, error) = Default::default();
        Workspace { path: path.into(), options, unsaved, findings, loaded, optimized, error }
    }

    /// Catches up with the files, and with the texts that stand in for some of them.
    pub fn update(&mut self, unsaved: &Unsaved) {
        (self.unsaved, self.error) = (unsaved.clone(), None);
        let companion = unsaved.companion(&self.path);
        if let Some(loaded) = &mut self.loaded
            && loaded.companion == companion
            && loaded.follow(unsaved).is_some()
        {
            return;
        }
        match Unit::load_with(&self.path, &[], unsaved) {
            Err(error) => self.error = Some(error),
            Ok(unit) => {
                self.loaded = Some(Loaded {
                    session: Session::remembering(&unit, self.findings.clone()),
                    fingerprint: OnceLock::new(),
                    places: unit.forms.iter().map(|it| it.syntax.span).collect(),
                    first_size: unit.book.program().functions.len(),
                    companion,
                    unit,
                })
            }
        }
    }

    /// For the last text that was well formed.
    pub fn checker(&self) -> Option<Checker<'_>> {
        self.loaded.as_ref().map(|it| it.session.checker_with(&it.unit, self.options))
    }

    /// A unit of its own, for the optimizer to add to.
    fn fresh_unit(&self) -> Option<Unit> {
        Unit::load_with(&self.path, &[], &self.unsaved).ok()
    }

    /// Where the optimizer's results for the unit are, or will be.
    fn optimized(&self) -> Option<Arc<Optimized>> {
        let (loaded, checker) = (self.loaded.as_ref()?, self.checker()?);
        let now = *loaded.fingerprint.get_or_init(|| checker.fingerprint());
        let mut kept = self.optimized.lock().unwrap_or_else(PoisonError::into_inner);
        kept.take_if(|(then, _)| *then != now);
        Some(kept.get_or_insert_with(|| (now, Arc::default())).1.clone())
    }

    pub fn optimizations(&self) -> Option<Arc<Optimizations>> {
        let optimize = || Some(Arc::new(Optimizations::of(&mut self.fresh_unit()?)));
        self.optimized()?.report.get_or_init(optimize).clone()
    }

    /// Runs the optimizer, if the file requires anything of it.
    pub fn settle_requirements(&self) -> Option<()> {
        let checker = self.checker()?;
        checker
            .unit
            .own_declarations()
            .iter()
            .find(|it| matches!(it.kind, Kind::Requirement(_)))?;
        let optimize = || {
            let Some(mut unit) = self.fresh_unit() else { return Vec::new() };
            crate::optimize::settle_requirements(&mut unit);
            unit.requirements.into_iter().map(|(place, it)| (place - unit.first_own, it)).collect()
        };
        let optimized = self.optimized()?;
        let verdicts = optimized.requirements.get_or_init(optimize).iter().cloned();
        checker.settle_requirements_by(|| {
            verdicts.map(|(place, it)| (checker.unit.first_own + place, it)).collect()
        });
        Some(())
    }

    /// Every file that it has read, or tried to.
    pub fn files(&self) -> Vec<PathBuf> {
        let read = self.loaded.iter().flat_map(|it| it.unit.sources.names());
        let tried = self.error.iter().flat_map(|it| it.sources.names());
        read.chain(tried).map(PathBuf::from).collect()
    }
}
