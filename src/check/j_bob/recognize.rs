//! Telling J-Bob's files from ordinary programs.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::Dialect;
use super::files::{MAX_LOAD_DEPTH, candidates};
use super::forms::{self, CHECKERS, Load, defines, mentions, operands, operands_of_any};
use crate::check::gather::Gathered;
use crate::check::unsaved::{PROGRAM_EXTENSIONS, canonical};
use crate::syntax::{FileId, Syntax, read};

const DEFINERS: [&str; 2] = ["defun", "dethm"];

/// Whether `forms` use a checker that they do not define in plain Scheme.
fn calls_j_bob(forms: &[Syntax]) -> bool {
    let is_own = |it: &Syntax| defines(it, &CHECKERS) && operands(it, "defun").is_none();
    forms.iter().any(|form| mentions(form, &|it| forms::is_any(it, &CHECKERS)))
        && !forms.iter().any(is_own)
}

/// Whether `forms` use `defun` or `dethm`, and nothing could have given those another meaning.
fn are_bare_notes(forms: &[Syntax]) -> bool {
    forms.iter().any(|it| operands_of_any(it, &DEFINERS).is_some())
        && !forms.iter().any(|it| defines(it, &DEFINERS) || forms::is_set_up(it))
}

fn is_acl2(form: &Syntax) -> bool {
    operands_of_any(form, &["include-book", "in-package"]).is_some()
}

impl Gathered {
    /// `None` for an ordinary program.
    pub(super) fn j_bob_dialect(
        &self,
        forms: &[Syntax],
        file: FileId,
        folder: &Path,
        stands_alone: bool,
    ) -> Option<Dialect> {
        let forms = forms::flattened(forms);
        let extension = Path::new(self.sources.name(file)).extension().unwrap_or_default();
        let is_dracula = |line: &str| line.starts_with("#lang") && line.contains("dracula");
        let is_acl2 = extension == "lisp"
            || forms.iter().any(is_acl2)
            || self.sources.text(file).lines().any(is_dracula);
        let may_be_notes = (extension == "lisp"
            || PROGRAM_EXTENSIONS.iter().any(|it| extension == *it))
            && !forms.iter().any(forms::is_declaration);
        let is_j_bobs = calls_j_bob(&forms)
            || may_be_notes && self.loads_j_bob(&forms, folder, &mut FxHashSet::default())
            || may_be_notes && stands_alone && are_bare_notes(&forms);
        is_j_bobs.then_some(if is_acl2 { Dialect::Acl2 } else { Dialect::Scheme })
    }

    /// Whether `forms` load J-Bob or a file that uses it, perhaps through other files.
    fn loads_j_bob(&self, forms: &[Syntax], folder: &Path, seen: &mut FxHashSet<PathBuf>) -> bool {
        for form in forms {
            for load in Load::all_in(form) {
                if load.is_checker() || operands(form, "include-book").is_some() {
                    return true;
                }
                // An ordinary program may include the language's macros, or a file of proofs.
                if operands(form, "include").is_some() {
                    continue;
                }
                if load.is_language() || self.uses_j_bob(&load, folder, seen) {
                    return true;
                }
            }
        }
        false
    }

    /// Looks into a file without counting it as read.
    fn uses_j_bob(&self, load: &Load, folder: &Path, seen: &mut FxHashSet<PathBuf>) -> bool {
        let with_text = |path: PathBuf| Some((self.unsaved.text(&path).ok()?, path));
        let Some((text, path)) = candidates(load, folder).into_iter().find_map(with_text) else {
            return false;
        };
        if seen.len() > MAX_LOAD_DEPTH || !seen.insert(canonical(&path)) {
            return false;
        }
        let forms = forms::flattened(&read(FileId::default(), &text).unwrap_or_default());
        calls_j_bob(&forms) || self.loads_j_bob(&forms, path.parent().unwrap_or(folder), seen)
    }
}
