//! The source files that paths on the command line stand for.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::syntax::Problem;

/// The `.scm` and `.proof` files below `folder`, in order. A program and the proof beside it are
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
            match path.extension().and_then(|extension| extension.to_str()) {
                _ if name.starts_with('.') || path.join("CACHEDIR.TAG").exists() => {}
                _ if path.is_dir() => folders.push(path),
                Some("scm") if path.with_extension("proof").is_file() => {}
                Some("scm" | "proof") => found.push(path),
                Some("lisp")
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

/// A failed write leaves the old file as it was.
pub fn write_whole(path: &Path, text: &str) -> std::io::Result<()> {
    if path.metadata().is_ok_and(|it| !it.is_file()) {
        return std::fs::write(path, text);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let partial = path.with_added_extension(format!("{}.partial", std::process::id()));
    std::fs::write(&partial, text)
        .and_then(|()| std::fs::rename(&partial, path))
        .inspect_err(|_| _ = std::fs::remove_file(&partial))
}
