//! Texts that stand in for files, as an editor's do until they are saved.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::syntax::{Problem, read_text, with_plain_ends};

#[derive(Clone, Default)]
pub struct Unsaved(FxHashMap<PathBuf, Arc<str>>);

/// One path for each file, even for one that is still to be made.
pub fn canonical(path: &Path) -> PathBuf {
    let in_folder = || {
        Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.into())
}

/// The extensions of programs, in the order in which a proof file looks for its own.
pub const PROGRAM_EXTENSIONS: [&str; 5] = ["scm", "ss", "sls", "sld", "rkt"];

pub fn is_proof_file(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == "proof")
}

impl Unsaved {
    pub fn set(&mut self, path: &Path, text: &str) {
        self.0.insert(canonical(path), with_plain_ends(text).into());
    }

    pub fn text(&self, path: &Path) -> Result<Arc<str>, Problem> {
        self.0
            .get(&canonical(path))
            .map_or_else(|| read_text(path).map(Into::into), |it| Ok(it.clone()))
    }

    /// The `.proof` beside a program, or the other way round.
    pub fn companion(&self, path: &Path) -> Option<PathBuf> {
        let exists = |it: &PathBuf| it.is_file() || self.0.contains_key(&canonical(it));
        let proof = Some(path.with_extension("proof")).filter(exists)?;
        let program = PROGRAM_EXTENSIONS.iter().map(|it| path.with_extension(it)).find(exists)?;
        if is_proof_file(path) { Some(program) } else { (program == path).then_some(proof) }
    }
}
