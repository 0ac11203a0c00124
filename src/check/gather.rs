//! From paths to top-level forms: reading files, and putting included ones in their places.

use std::path::{Component, Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::unsaved::{Unsaved, canonical, is_proof_file};
use crate::syntax::{Datum, FileId, Problem, Sources, Span, Symbol, Syntax, read};

/// How deeply files may include one another.
const MAX_INCLUDE_DEPTH: usize = 200;
/// How often files may be read again. Two `load`s in each of 30 files would be a billion.
const MAX_REREADINGS: usize = 5000;

/// `(#%program N FORM...)` reads its forms as those of a program that is included through `N` more
/// proof files. `prove explain` writes it where a proof file hides a name from its program.
pub(super) const PROGRAM: &str = "#%program";

/// The file that holds what is typed at the REPL. Like a proof file, it cannot change what the
/// names of a loaded program mean.
pub const TYPED: &str = "<repl>";

/// Definitions cannot change what a name means in an earlier layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    /// A program file and all that it includes, by how many proof files led to it.
    Program(u32),
    Proofs,
}

#[derive(Clone)]
pub struct Form {
    pub syntax: Syntax,
    pub layer: Layer,
    /// There the keywords of declarations declare, whatever else has their names.
    pub is_in_proof_file: bool,
    /// Whether it comes from a file that is loaded. Its value is then not printed, and `-e` keeps it.
    pub is_set_up: bool,
}

impl Form {
    pub fn of_proof(syntax: Syntax) -> Form {
        Form { syntax, layer: Layer::Proofs, is_in_proof_file: true, is_set_up: false }
    }
}

/// Where a file stands among those that include it.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    layer: Layer,
    is_in_proof_file: bool,
    is_set_up: bool,
    pub is_in_library: bool,
    proof_files: u32,
    depth: usize,
}

impl Setting {
    const OUTSIDE: Setting = Setting {
        layer: Layer::Proofs,
        is_in_proof_file: false,
        is_set_up: false,
        is_in_library: false,
        proof_files: 0,
        depth: 0,
    };

    pub fn loaded(self) -> Setting {
        Setting { is_set_up: true, ..self }
    }

    pub fn in_library(self) -> Setting {
        Setting { is_in_library: true, ..self }
    }

    pub fn of_library_file(self) -> Setting {
        Setting { is_in_library: false, ..self.loaded() }
    }

    fn inside(self, path: &Path) -> Setting {
        let is_proof = is_proof_file(path) || path == Path::new(TYPED);
        let layer = match self.layer {
            Layer::Proofs if !is_proof => Layer::Program(self.proof_files),
            same => same,
        };
        let proof_files = self.proof_files + u32::from(is_proof);
        Setting {
            layer,
            is_in_proof_file: is_proof_file(path),
            proof_files,
            depth: self.depth + 1,
            ..self
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Gathered {
    pub sources: Sources,
    /// The files read, by their canonical paths.
    pub files: FxHashMap<PathBuf, FileId>,
    pub forms: Vec<Form>,
    pub unsaved: Unsaved,
    /// What may not have been read as the user meant it.
    pub warnings: Vec<Problem>,
    /// The names that the files so far define. `(load x)` may be a call of the user's own `load`.
    pub defined: FxHashSet<Symbol>,
    /// The names of the libraries that have been met, as text.
    pub libraries: FxHashSet<String>,
    /// The files that are being read, outermost first.
    pub reading: Vec<FileId>,
    pub rereadings: usize,
}

/// A name for `path` with no `..` after a folder.
pub(super) fn tidy(path: &Path) -> PathBuf {
    let mut short = PathBuf::new();
    for part in path.components() {
        match (part, short.components().next_back()) {
            (Component::ParentDir, Some(Component::Normal(_))) => _ = short.pop(),
            (Component::ParentDir, Some(Component::CurDir)) => short = "..".into(),
            _ => short.push(part),
        }
    }
    // Through a link to a folder, `..` does not lead back.
    if short == path || canonical(&short) == canonical(path) { short } else { canonical(path) }
}

impl Gathered {
    /// Adds a file that the user named, or the one beside it.
    pub fn add_file(&mut self, path: &Path) -> Result<(), Problem> {
        self.file(path, Setting::OUTSIDE)
    }

    /// Adds `text` as if it stood at the end of the file at `path`.
    pub fn add_expression(&mut self, text: &str, path: &Path) -> Result<FileId, Problem> {
        let (file, before) = (self.sources.add("<-e>".into(), text), self.forms.len());
        let setting = Setting { is_in_proof_file: false, ..Setting::OUTSIDE.inside(path) };
        self.contents(file, Path::new(""), setting)?;
        if self.forms.len() == before {
            return Err(Problem::new("-e needs an expression"));
        }
        Ok(file)
    }

    /// Warnings for the included proof files whose programs have not been included with them.
    pub fn programs_left_out(&self) -> Vec<Problem> {
        let mut files: Vec<_> = self.files.values().copied().collect();
        files.sort_unstable();
        let warning = |proof: &Path| {
            let program = self.unsaved.companion(proof)?;
            let message = format!("{} is included without {}", proof.display(), program.display());
            let advice = "its claims are not about that program, unless that is included too";
            (!self.files.contains_key(&canonical(&program)))
                .then(|| Problem::new(message).note(advice))
        };
        let included = files.into_iter().skip(1).map(|it| Path::new(self.sources.name(it)));
        included.filter(|it| is_proof_file(it)).filter_map(warning).collect()
    }

    fn file(&mut self, path: &Path, outer: Setting) -> Result<(), Problem> {
        let Some(file) = self.open(path)? else { return Ok(()) };
        self.contents(file, path.parent().unwrap_or(Path::new("")), outer.inside(path))
    }

    /// Puts the forms of the file at `path` here, as the form at `span` asks. Unless that is to be
    /// done `again`, a file is read only the first time. One that is being read is never read within itself.
    pub fn bring_in(
        &mut self,
        path: &Path,
        span: Span,
        outer: Setting,
        again: bool,
    ) -> Result<(), Problem> {
        if outer.depth > MAX_INCLUDE_DEPTH {
            let message = format!("files include one another more than {MAX_INCLUDE_DEPTH} deep");
            return Err(Problem::at(span, message));
        }
        let placed =
            |it: Problem| if it.labels.is_empty() { it.label(span, "included here") } else { it };
        match self.files.get(&canonical(path)) {
            Some(&file) if again && !self.reading.contains(&file) && !is_proof_file(path) => {
                self.rereadings += 1;
                if self.rereadings > MAX_REREADINGS {
                    let message =
                        format!("files are loaded again more than {MAX_REREADINGS} times");
                    return Err(Problem::at(span, message));
                }
                self.contents(file, path.parent().unwrap_or(Path::new("")), outer.inside(path))
            }
            _ => self.file(path, outer).map_err(placed),
        }
    }

    /// `None` for a file that has been read already.
    pub(super) fn open(&mut self, path: &Path) -> Result<Option<FileId>, Problem> {
        let key = canonical(path);
        if self.files.contains_key(&key) {
            return Ok(None);
        }
        // A file that is missing is named too, so that `--watch` waits for it.
        let (name, text) = (tidy(path).display().to_string(), self.unsaved.text(path));
        let file = self.sources.add(name, text.clone().unwrap_or_default());
        text?;
        self.files.insert(key, file);
        Ok(Some(file))
    }

    fn contents(&mut self, file: FileId, folder: &Path, setting: Setting) -> Result<(), Problem> {
        let forms = read(file, self.sources.text(file))?;
        let forms = self.translated_if_j_bob(forms, file, folder, setting.depth == 1)?;
        self.take_note_of(&forms);
        self.reading.push(file);
        forms.iter().try_for_each(|form| self.form(form.clone(), folder, setting))?;
        self.reading.pop();
        if setting.depth == 1 {
            self.open_libraries(&forms, setting);
        }
        Ok(())
    }

    pub fn form(&mut self, syntax: Syntax, folder: &Path, setting: Setting) -> Result<(), Problem> {
        if let Some([Syntax { datum: Datum::Integer(more), .. }, forms @ ..]) =
            syntax.operands_of(PROGRAM)
            && let Ok(more) = u8::try_from(more)
        {
            let layer = setting.layer.min(Layer::Program(setting.proof_files + u32::from(more)));
            let setting = Setting { layer, is_in_proof_file: false, ..setting };
            return forms.iter().try_for_each(|form| self.form(form.clone(), folder, setting));
        }
        self.directive(&syntax, folder, setting).unwrap_or_else(|| {
            self.push(syntax, setting);
            Ok(())
        })
    }

    pub fn push(&mut self, syntax: Syntax, setting: Setting) {
        let Setting { layer, is_in_proof_file, is_set_up, .. } = setting;
        self.forms.push(Form { syntax, layer, is_in_proof_file, is_set_up });
    }
}
