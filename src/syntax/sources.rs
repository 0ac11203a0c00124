//! The files that spans refer to.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use codespan_reporting::files::{self, Error, Files};

use super::decode::decode;
use super::{FileId, Problem, Span};

/// The size of the largest file that is read.
pub const MAX_FILE_BYTES: u64 = 64 << 20;

/// Clones share their texts. A file that was never added has an empty name and text.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Arc<Vec<Arc<Source>>>,
    /// After edits: each top-level form as it was read, and where it is now. In order.
    moved: Arc<Vec<(Span, Span)>>,
}

#[derive(Debug)]
struct Source {
    name: String,
    text: Arc<str>,
    /// Only messages need lines, so a clean run never finds them.
    line_starts: OnceLock<Vec<usize>>,
    is_superseded: bool,
}

impl Sources {
    pub fn add(&mut self, name: String, text: impl Into<Arc<str>>) -> FileId {
        let file = FileId(self.files.len() as u32);
        let source =
            Source { name, text: text.into(), line_starts: OnceLock::new(), is_superseded: false };
        Arc::make_mut(&mut self.files).push(Arc::new(source));
        file
    }

    /// Reads and decodes a file, which is named by `path` as given.
    pub fn load(&mut self, path: &Path) -> Result<FileId, Problem> {
        Ok(self.add(path.display().to_string(), read_text(path)?))
    }

    /// Drops the text of `file`, whose spans from now on follow the forms that they are in.
    pub fn supersede(&mut self, file: FileId, forms: impl Iterator<Item = (Span, Span)>) {
        let mut moved: Vec<_> = forms.filter(|it| it.0 != it.1).collect();
        moved.sort_unstable();
        let source = Source {
            name: String::new(),
            text: "".into(),
            line_starts: OnceLock::new(),
            is_superseded: true,
        };
        (Arc::make_mut(&mut self.files)[file.0 as usize], self.moved) =
            (Arc::new(source), Arc::new(moved));
    }

    /// Where `span` is in the latest text, unless an edit has changed its form.
    pub fn current(&self, span: Span) -> Option<Span> {
        if !self.get(span.file).is_ok_and(|it| it.is_superseded) {
            return Some(span);
        }
        let before =
            self.moved.partition_point(|it| (it.0.file, it.0.start) <= (span.file, span.start));
        let (read, now) = self.moved[..before]
            .last()
            .filter(|it| it.0.file == span.file && span.start < it.0.end)?;
        let follow = |offset: u32| now.start + (offset.min(read.end) - read.start);
        Some(Span { file: now.file, start: follow(span.start), end: follow(span.end) })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|it| it.name.as_str())
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|it| &*it.text)
    }

    /// The source of `span`.
    pub fn slice(&self, span: Span) -> &str {
        self.current(span).and_then(|it| self.text(it.file).get(it.range())).unwrap_or_default()
    }

    /// The name of the file that `span` is in.
    pub fn name_at(&self, span: Span) -> &str {
        self.current(span).map_or("", |it| self.name(it.file))
    }

    pub fn name(&self, file: FileId) -> &str {
        self.get(file).map_or("", |source| &source.name)
    }

    pub fn text(&self, file: FileId) -> &str {
        self.get(file).map_or("", |source| &source.text)
    }

    /// Where `span` starts, counting lines and characters from 1.
    pub fn line_column(&self, span: Span) -> (usize, usize) {
        let span = self.current(span).unwrap_or(span);
        self.location(span.file, span.start as usize)
            .map_or((1, 1), |place| (place.line_number, place.column_number))
    }

    fn get(&self, file: FileId) -> Result<&Source, Error> {
        self.files.get(file.0 as usize).map(Arc::as_ref).ok_or(Error::FileMissing)
    }
}

impl Source {
    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| files::line_starts(&self.text).collect())
    }
}

pub fn read_text(path: &Path) -> Result<String, Problem> {
    let refuse = |why: &str| Problem::new(format!("cannot read `{}`: {why}", path.display()));
    let bytes = read_bytes(path).map_err(|error| match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => refuse("there is no such file"),
        ErrorKind::PermissionDenied => refuse("permission is denied"),
        _ => refuse(&error.to_string()),
    })?;
    decode(bytes).map_err(refuse)
}

fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let within_limit = |size: u64| match size {
        0..=MAX_FILE_BYTES => Ok(()),
        _ => Err(io::Error::other(format!("it exceeds the limit of {} MiB", MAX_FILE_BYTES >> 20))),
    };
    // Look before opening: opening a FIFO waits for a writer.
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() {
        return Err(io::Error::other("it is a folder, not a file"));
    }
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    within_limit(metadata.len())?;
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    // The file may have grown since.
    File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    within_limit(bytes.len() as u64)?;
    Ok(bytes)
}

impl<'a> Files<'a> for Sources {
    type FileId = FileId;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(&self.get(file)?.name)
    }

    fn source(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(&self.get(file)?.text)
    }

    fn line_index(&'a self, file: FileId, offset: usize) -> Result<usize, Error> {
        Ok(self.get(file)?.line_starts().partition_point(|&start| start <= offset) - 1)
    }

    fn line_range(&'a self, file: FileId, line: usize) -> Result<Range<usize>, Error> {
        let source = self.get(file)?;
        let starts = source.line_starts();
        let max = starts.len() - 1;
        let start = *starts.get(line).ok_or(Error::LineTooLarge { given: line, max })?;
        Ok(start..starts.get(line + 1).copied().unwrap_or(source.text.len()))
    }
}
