//! A file that is being edited, with its verdicts. An update reads, expands and checks only what the
//! edit touches. The language server, the REPL and `check --watch` all work on one.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::check::{Checker, Kind, LoadError, Options, Session, Unit, Unsaved};
use crate::syntax::{FileId, Sources, Span, Syntax, read_from};

/// Edits leave old versions of functions in the book. Past this many, it is made anew.
const MOST_LEFT_OVER: usize = 20_000;

pub struct Workspace {
    path: PathBuf,
    options: Options,
    unsaved: Unsaved,
    /// As of the last text that was well formed.
    loaded: Option<Loaded>,
    /// What is wrong with the text now.
    pub error: Option<LoadError>,
}

struct Loaded {
    unit: Unit,
    session: Session,
    /// Where each of the unit's forms is now. Its own span says where it was read.
    places: Vec<Span>,
    first_size: usize,
    has_companion: bool,
}

fn starts_line(text: &str, offset: u32) -> bool {
    offset == 0 || text.as_bytes()[offset as usize - 1] == b'\n'
}

impl Loaded {
    /// The forms and their places once `old` has become `new`, if that can be told by reading only
    /// the part between the forms that are untouched.
    fn forms_after(
        &self,
        sources: &Sources,
        old: FileId,
        new: FileId,
    ) -> Option<(Vec<Syntax>, Vec<Span>)> {
        let (before, after) = (sources.text(old), sources.text(new));
        let same = |a: &mut dyn Iterator<Item = &[u8]>, b: &mut dyn Iterator<Item = &[u8]>| {
            a.zip(b).take_while(|it| it.0 == it.1).map(|it| it.0.len()).sum::<usize>()
        };
        let prefix = same(&mut before.as_bytes().chunks(16), &mut after.as_bytes().chunks(16));
        let suffix = same(
            &mut before.as_bytes()[prefix..].rchunks(16),
            &mut after.as_bytes()[prefix..].rchunks(16),
        );
        let own = || self.places.iter().enumerate().filter(|it| it.1.file == old);
        let last = own().rfind(|it| (it.1.end as usize) < prefix);
        let next = own().find(|it| {
            it.1.start as usize > before.len() - suffix && starts_line(before, it.1.start)
        });
        let (start, end) = (
            last.map_or(0, |it| it.1.end as usize),
            next.map_or(before.len(), |it| it.1.start as usize),
        );
        let moved = |offset: usize| offset + after.len() - before.len();
        let (gone, read) = (
            read_from(old, &before[..end], start).ok()?,
            read_from(new, &after[..moved(end)], start).ok()?,
        );
        let first = last.map(|it| it.0 + 1).or_else(|| {
            next.map_or(Some(self.places.len()), |it| Some(it.0))?.checked_sub(gone.len())
        })?;
        let range = first..first + gone.len();
        if !self.places.get(range.clone())?.iter().eq(gone.iter().map(|it| &it.span))
            || !gone.iter().all(|it| self.unit.is_plain(it))
            || [before, after].iter().any(|it| it.contains("fold-case"))
            || own().next().is_none()
        {
            return None;
        }
        let mut untouched: FxHashMap<_, _> = range
            .clone()
            .map(|it| (&before[self.places[it].range()], &self.unit.forms[it]))
            .collect();
        let mut forms = self.unit.forms.clone();
        forms.splice(
            range.clone(),
            read.iter().map(|it| untouched.remove(&after[it.span.range()]).unwrap_or(it).clone()),
        );
        let follow = |span: &Span| match *span {
            Span { file, .. } if file != old => *span,
            Span { start: from, end: to, .. } if from as usize >= end => Span {
                file: new,
                start: moved(from as usize) as u32,
                end: moved(to as usize) as u32,
            },
            _ => Span { file: new, ..*span },
        };
        let mut places: Vec<_> = self.places.iter().map(follow).collect();
        places.splice(range, read.iter().map(|it| it.span));
        Some((forms, places))
    }

    /// `None` if the unit must be loaded again.
    fn follow(&mut self, unsaved: &Unsaved) -> Option<Result<(), LoadError>> {
        let mut changed = Vec::new();
        for (path, &file) in &self.unit.files {
            let text = unsaved.text(path).ok()?;
            changed.extend(
                (*text != *self.unit.sources.text(file)).then(|| (path.clone(), file, text)),
            );
        }
        let Some((path, old, text)) = changed.pop() else { return Some(Ok(())) };
        if !changed.is_empty()
            || self.unit.book.program().functions.len() > self.first_size + MOST_LEFT_OVER
        {
            return None;
        }
        let mut sources = self.unit.sources.clone();
        let new = sources.add(sources.name(old).into(), text);
        let (forms, places) = self.forms_after(&sources, old, new)?;
        sources.supersede(old, forms.iter().map(|it| it.span).zip(places.iter().copied()));
        Some(match self.unit.revise(forms)? {
            Err(problems) => {
                // The number stays taken, as the book may now hold spans in that text.
                self.unit.sources.add(String::new(), "");
                Err(LoadError { sources, problems })
            }
            Ok(origins) => {
                self.unit.files.insert(path, new);
                (self.unit.sources, self.places) = (sources, places);
                self.session = self.session.revised(&self.unit, &origins);
                Ok(())
            }
        })
    }
}

impl Workspace {
    pub fn new(path: &Path, options: Options) -> Workspace {
        Workspace {
            path: path.into(),
            options,
            unsaved: Unsaved::default(),
            loaded: None,
            error: None,
        }
    }

    /// Catches up with the files, and with the texts that stand in for some of them.
    pub fn update(&mut self, unsaved: &Unsaved) {
        self.unsaved = unsaved.clone();
        let has_companion = unsaved.companion(&self.path).is_some();
        let followed = self
            .loaded
            .as_mut()
            .filter(|it| it.has_companion == has_companion)
            .and_then(|it| it.follow(unsaved));
        let load = || {
            let unit = Unit::load_with(&self.path, &[], unsaved)?;
            let (session, places, first_size) = (
                Session::new(&unit),
                unit.forms.iter().map(|it| it.span).collect(),
                unit.book.program().functions.len(),
            );
            self.loaded = Some(Loaded { unit, session, places, first_size, has_companion });
            Ok(())
        };
        // A proof that does not load with its program may still load alone.
        self.error = followed.filter(|it| it.is_ok() || !has_companion).unwrap_or_else(load).err();
    }

    /// For the last text that was well formed.
    pub fn checker(&self) -> Option<Checker<'_>> {
        self.loaded.as_ref().map(|it| it.session.checker_with(&it.unit, self.options))
    }

    /// A unit of its own, for the optimizer to add to.
    pub fn fresh_unit(&self) -> Option<Unit> {
        Unit::load_with(&self.path, &[], &self.unsaved).ok()
    }

    /// Runs the optimizer, if the file requires anything of it.
    pub fn settle_requirements(&self) {
        let is_required = |unit: &Unit, place: usize| {
            matches!(unit.declarations[place].kind, Kind::Requirement(_))
        };
        let Some(checker) =
            self.checker().filter(|it| it.own().any(|place| is_required(it.unit, place)))
        else {
            return;
        };
        checker.settle_requirements_by(|| {
            let Some(mut unit) = self.fresh_unit() else { return FxHashMap::default() };
            crate::optimize::settle_requirements(&mut unit);
            unit.requirements
                .into_iter()
                .map(|(place, it)| (place - unit.first_own + checker.unit.first_own, it))
                .collect()
        });
    }

    /// Every file that it has read, or tried to.
    pub fn files(&self) -> Vec<PathBuf> {
        let read = self.loaded.iter().flat_map(|it| it.unit.files.keys().cloned());
        read.chain(self.error.iter().flat_map(|it| it.sources.names().map(PathBuf::from))).collect()
    }
}
