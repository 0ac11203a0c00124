//! A file's top-level forms, with those of the files that it loads in their places.

use std::path::{Path, PathBuf};

use super::Read;
use super::forms::{self, CHECKERS, Load, defines};
use crate::check::gather::Gathered;
use crate::check::unsaved::canonical;
use crate::lang::expand::DECLARATIONS;
use crate::lang::suggest::near_names;
use crate::syntax::{FileId, Problem, Syntax, read};

/// How deeply files may load one another.
pub const MAX_LOAD_DEPTH: usize = 200;

#[derive(Default)]
pub struct Program {
    pub items: Vec<Item>,
    pub missing: Vec<Missing>,
}

/// A top-level form.
pub struct Item {
    pub form: Syntax,
    /// Whether it comes from another file than the one that is being checked.
    pub is_loaded: bool,
}

/// A file that is asked for, and cannot be read.
pub struct Missing {
    problem: Problem,
    /// As [`Load::is_installed`].
    pub is_installed: bool,
}

impl Missing {
    fn new(load: &Load, folder: &Path, unreadable: Problem) -> Missing {
        let problem = if load.is_installed {
            let name = load.path;
            Problem::at(load.span, format!("the teachpack or book `{name}` is not built in"))
                .note(format!("put a copy of {name}.lisp beside this file, and that is read"))
                .note("J-Bob's repository has Dracula's teachpacks in its folder acl2/")
        } else {
            let problem = unreadable.label(load.span, "loaded here");
            near_file(&folder.join(load.path)).into_iter().fold(problem, Problem::note)
        };
        Missing { problem, is_installed: load.is_installed }
    }

    /// What is said even if no name is lacking. Most files that ask for a teachpack never use it.
    pub fn warning(&self) -> Option<Problem> {
        let message = format!("this file is passed over: {}", self.problem.message);
        (!self.is_installed).then(|| Problem { message, ..self.problem.clone() })
    }

    /// The error for a `name` that this file might have defined.
    pub fn blamed_for(&self, name: &Syntax) -> Problem {
        self.problem.clone().label(name.span, format!("so `{name}` is not defined"))
    }
}

/// A suggestion from among the files beside `path`.
fn near_file(path: &Path) -> Option<String> {
    let entries = Path::new(".").join(path.parent()?).read_dir().ok()?;
    let names: Vec<_> =
        entries.flatten().filter_map(|it| it.file_name().into_string().ok()).collect();
    near_names(path.file_name()?.to_str()?, names.iter().map(String::as_str))
}

/// The paths that `load` may mean, as ACL2 and MIT Scheme add an extension.
pub fn candidates(load: &Load, folder: &Path) -> [PathBuf; 3] {
    ["", ".lisp", ".scm"].map(|extension| folder.join(format!("{}{extension}", load.path)))
}

impl Gathered {
    pub(super) fn with_loaded(&mut self, forms: &[Syntax], folder: &Path) -> Read<Program> {
        let mut program = Program::default();
        self.add_items(forms, folder, 0, &mut program)?;
        Ok(program)
    }

    fn add_items(
        &mut self,
        forms: &[Syntax],
        folder: &Path,
        depth: usize,
        program: &mut Program,
    ) -> Read<()> {
        let mut forms = forms::flattened(forms);
        // In a copy of J-Bob itself, the built-in checker and its proved axioms take their place.
        if forms.iter().any(|it| defines(it, &CHECKERS)) {
            forms.retain(|it| !defines(it, &CHECKERS) && !defines(it, &["axioms", "prelude"]));
        }
        for form in forms {
            for load in Load::all_in(&form) {
                if depth > MAX_LOAD_DEPTH {
                    let message = format!("files load one another more than {MAX_LOAD_DEPTH} deep");
                    return Err(Problem::at(load.span, message));
                }
                let Some((file, path)) = self.open_loaded(&load, folder, program) else { continue };
                let loaded = self.loaded_forms(file, &path)?;
                self.add_items(&loaded, path.parent().unwrap_or(folder), depth + 1, program)?;
            }
            if !forms::is_set_up(&form) {
                program.items.push(Item { form, is_loaded: depth > 0 });
            }
        }
        Ok(())
    }

    /// `None` for a file that is missing, or has been read already.
    fn open_loaded(
        &mut self,
        load: &Load,
        folder: &Path,
        program: &mut Program,
    ) -> Option<(FileId, PathBuf)> {
        let mut unreadable = None;
        for path in candidates(load, folder) {
            match self.open(&path) {
                Ok(file) => return Some((file?, path)),
                Err(problem) => unreadable = unreadable.or(Some(problem)),
            }
        }
        if !load.is_checker() && !load.is_language() {
            program.missing.push(Missing::new(load, folder, unreadable?));
        }
        None
    }

    /// J-Bob itself has none, and nor has a file of helpers in a syntax that we cannot read. Both
    /// still count as read, so that they are not checked alone as a folder's files.
    fn loaded_forms(&mut self, file: FileId, path: &Path) -> Read<Vec<Syntax>> {
        let text = self.sources.text(file).to_lowercase();
        if text.contains("(defun j-bob/step") || text.contains("(define (j-bob/step") {
            return Ok(Vec::new());
        }
        let forms = read(file, self.sources.text(file));
        if text.contains("(j-bob/") {
            return forms;
        }
        if DECLARATIONS.iter().any(|it| text.contains(&format!("({it} "))) {
            // Nothing here checks what it declares, so it must not pass for read.
            self.files.remove(&canonical(path));
            return Ok(Vec::new());
        }
        Ok(forms.unwrap_or_default())
    }
}
