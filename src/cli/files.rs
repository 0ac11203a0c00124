//! The source files that paths on the command line stand for.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::check::PROGRAM_EXTENSIONS;
use crate::syntax::Problem;

/// The programs and proofs below `folder`, in order. A `.scm` file and the proof beside it are
/// listed once. Hidden entries and build caches are passed over.
pub fn below(folder: &Path) -> Result<Vec<PathBuf>, Problem> {
    let (mut found, mut folders, mut seen) =
        (Vec::new(), vec![folder.to_path_buf()], FxHashSet::default());
    while let Some(folder) = folders.pop() {
        let unreadable =
            |error| Problem::new(format!("cannot read the folder {}: {error}", folder.display()));
        // Links can make a folder contain itself.
        if !seen.insert(folder.canonicalize().map_err(unreadable)?) {
            continue;
        }
        let entries = folder
            .read_dir()
            .and_then(|all| all.map(|it| Ok(it?.path())).collect::<Result<Vec<_>, _>>());
        let mut entries = entries.map_err(unreadable)?;
        entries.sort();
        for path in entries {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
            match &*extension {
                _ if name.starts_with('.') || path.join("CACHEDIR.TAG").exists() => {}
                _ if path.is_dir() => folders.push(path),
                _ if name.ends_with(".scm") && path.with_extension("proof").is_file() => {}
                other if other == "proof" || PROGRAM_EXTENSIONS.contains(&other) => {
                    found.push(path)
                }
                "lisp"
                    if crate::syntax::read_text(&path)
                        .is_ok_and(|it| it.to_lowercase().contains("(j-bob/")) =>
                {
                    found.push(path)
                }
                _ => {}
            }
        }
    }
    found.sort();
    Ok(found)
}
