//! A unit as it was last loaded, and the edits inside its declarations since.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use crate::check::{Findings, Session, Unit, Unsaved, canonical, edited_form};
use crate::fingerprint::Fingerprint;
use crate::syntax::{FileId, Span};

/// Edits leave the `lambda`s of old steps in the book. Past this many, it is made anew.
const MOST_LEFT_OVER: usize = 20_000;

pub struct Loaded {
    pub unit: Unit,
    pub session: Session,
    pub fingerprint: OnceLock<Fingerprint>,
    pub companion: Option<PathBuf>,
    /// Where each of the unit's forms is now. Its own span says where it was read.
    places: Vec<Span>,
    first_size: usize,
}

/// How many bytes two texts start with in common.
fn common_start(before: &[u8], after: &[u8]) -> usize {
    const STRIDE: usize = 64;
    let strides = before.chunks_exact(STRIDE).zip(after.chunks_exact(STRIDE));
    let most = STRIDE * strides.take_while(|(a, b)| a == b).count();
    most + before[most..].iter().zip(&after[most..]).take_while(|(a, b)| a == b).count()
}

impl Loaded {
    pub fn new(unit: Unit, companion: Option<PathBuf>, findings: Arc<Findings>) -> Loaded {
        Loaded {
            session: Session::remembering(&unit, findings),
            fingerprint: OnceLock::new(),
            places: unit.forms.iter().map(|it| it.syntax.span).collect(),
            first_size: unit.book.program().functions.len(),
            companion,
            unit,
        }
    }

    /// Catches up with the files. `None` if the unit must be loaded again.
    pub fn follow(&mut self, unsaved: &Unsaved) -> Option<()> {
        let is_crowded =
            self.unit.book.program().functions.len() > self.first_size + MOST_LEFT_OVER;
        if is_crowded || !self.unit.can_follow_edits() {
            return None;
        }
        for (path, old) in self.unit.files.clone() {
            // A link may have come to lead elsewhere.
            if canonical(self.unit.sources.name(old).as_ref()) != path {
                return None;
            }
            let text = unsaved.text(&path).ok()?;
            if *text != *self.unit.sources.text(old) {
                let new = self.follow_edit(old, text)?;
                self.unit.files.insert(path, new);
            }
        }
        Some(())
    }

    /// Takes `text` as the next version of the file `old`, and returns its number.
    fn follow_edit(&mut self, old: FileId, text: Arc<str>) -> Option<FileId> {
        let sources = &mut self.unit.sources;
        let same = common_start(sources.text(old).as_bytes(), text.as_bytes());
        let number =
            self.places.iter().rposition(|it| it.file == old && it.range().start < same)?;
        let (before, mut edited) = (self.places[number], sources.clone());
        let new = edited.add(sources.name(old).into(), text);
        let form = edited_form(sources.text(old), before.range(), edited.text(new), new)?;
        // The number stays taken even if this fails, as the book may hold spans in that text.
        sources.add(String::new(), "");
        let after = form.span;
        let place = self.unit.replace_declaration(number, form)?;

        let moved = |offset: u32| {
            if offset < before.end { offset } else { offset - before.end + after.end }
        };
        for span in self.places.iter_mut().filter(|it| it.file == old) {
            *span = Span { file: new, start: moved(span.start), end: moved(span.end) };
        }
        let as_read = self.unit.forms.iter().map(|it| it.syntax.span);
        edited.supersede(old, as_read.zip(self.places.iter().copied()));
        self.unit.sources = edited;
        self.session = self.session.after_edit(&self.unit, place);
        self.fingerprint.take();
        Some(new)
    }
}
