//! The cache: findings on disk, in one file for each set of top-level names.
//!
//! A file is the format's version, its findings, and a fingerprint of those and of its own name. One
//! that is damaged, or cannot be read or written, is treated as empty. Only time is lost.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::encoding::{decode, encode};
use super::{Finding, Shelf, Table};
use crate::console::write_whole;
use crate::fingerprint::{Fingerprint, Hasher};
use crate::lang::expand::Names;

const VERSION: &[u8] = b"prove findings 2\n";
const EXTENSION: &str = "findings";
/// A file keeps the findings that its last run used, and others while it is below this size.
const MOST_IN_FILE: usize = 16 << 20;
/// Beyond either of these, the files that were written longest ago are deleted.
const MOST_BYTES: u64 = 128 << 20;
const MOST_FILES: usize = 1000;

/// `None` if the cache is off.
fn folder() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
    if let Some(chosen) = variable("PROVE_CACHE") {
        return (chosen != Path::new("off")).then_some(chosen);
    }
    let in_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    let usual = variable("XDG_CACHE_HOME").or_else(|| variable("LOCALAPPDATA"));
    Some(usual.or_else(|| Some(std::env::home_dir()?.join(in_home)))?.join("prove"))
}

/// Where the findings for a unit with these `names` are. A search avoids names that are taken, and
/// another build of `prove` may search otherwise, so both have a part in this.
pub fn path_for(names: &Names) -> Option<PathBuf> {
    let (folder, binary) = (folder()?, std::env::current_exe().ok()?.metadata().ok()?);
    let mut hasher = Hasher::default();
    hasher.text(format_args!(
        "{} {} {:?}",
        env!("CARGO_PKG_VERSION"),
        binary.len(),
        binary.modified().ok()?
    ));
    let mut names: Vec<_> = names.all().collect();
    names.sort_unstable();
    names.into_iter().for_each(|name| _ = hasher.text(name));
    Some(folder.join(format!("{}.{EXTENSION}", hasher.finish())))
}

fn seal(path: &Path, contents: &[u8]) -> Fingerprint {
    Hasher::default().text(path.file_name().unwrap_or_default().display()).bytes(contents).finish()
}

pub fn load(path: &Path) -> Option<Shelf> {
    path.metadata().ok().filter(|it| it.is_file() && it.len() <= 2 * MOST_IN_FILE as u64)?;
    let bytes = std::fs::read(path).ok()?;
    let (contents, stored) = bytes.split_last_chunk()?;
    if seal(path, contents) != Fingerprint(*stored) {
        return None;
    }
    let all: Vec<(Fingerprint, Finding)> =
        decode(contents.strip_prefix(VERSION)?, &Table::default(), &[])?;
    let by_goal = all.into_iter().map(|(goal, finding)| (goal, Arc::new(finding))).collect();
    Some(Shelf { by_goal, bytes: contents.len(), ..Shelf::default() })
}

pub fn save(path: &Path, shelf: &Shelf) -> Option<()> {
    let mut all: Vec<_> = shelf.by_goal.iter().map(|(goal, finding)| (goal, &**finding)).collect();
    all.sort_by_key(|(goal, _)| (!shelf.used.contains(goal), **goal));
    let mut size = 0;
    all.retain(|(_, finding)| {
        size += finding.size();
        size <= MOST_IN_FILE
    });
    let mut contents = [VERSION, &encode(&all, &Table::default(), &[])?].concat();
    contents.extend(seal(path, &contents).0);
    std::fs::create_dir_all(path.parent()?).ok()?;
    // Writing to anything but a plain file could wait for ever.
    if path.symlink_metadata().is_ok_and(|it| !it.is_file()) {
        return None;
    }
    write_whole(path, contents).ok()?;
    trim(path.parent()?, MOST_BYTES, MOST_FILES)
}

/// Deletes the oldest of our own files, with any that a killed process left half written.
fn trim(folder: &Path, most_bytes: u64, most_files: usize) -> Option<()> {
    let is_ours = |name: &str| {
        let (stem, rest) = name.split_once('.').unwrap_or_default();
        stem.len() == 2 * size_of::<Fingerprint>() && rest.starts_with(EXTENSION)
    };
    let entries =
        folder.read_dir().ok()?.flatten().filter(|it| it.file_name().to_str().is_some_and(is_ours));
    let described = |entry: std::fs::DirEntry| -> Option<(SystemTime, u64, PathBuf)> {
        let metadata = entry.metadata().ok()?;
        Some((metadata.modified().ok()?, metadata.len(), entry.path()))
    };
    let mut files: Vec<_> = entries.filter_map(described).collect();
    files.sort_unstable();
    let mut bytes = 0;
    for (count, (_, size, path)) in files.into_iter().rev().enumerate() {
        bytes += size;
        if bytes > most_bytes || count >= most_files {
            _ = std::fs::remove_file(path);
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn the_oldest_files_go_first_and_other_files_stay() {
        let folder = tempfile::tempdir().unwrap();
        let path = |number: u64| folder.path().join(format!("{number:064}.{EXTENSION}"));
        for (path, age) in
            (0..5).map(|it| (path(it), it)).chain([(folder.path().join("notes.findings"), 9)])
        {
            std::fs::write(&path, [0; 10]).unwrap();
            let file = std::fs::File::options().write(true).open(path).unwrap();
            file.set_modified(SystemTime::now() - Duration::from_secs(60 * age)).unwrap();
        }
        trim(folder.path(), 100, 4);
        assert!(path(3).exists() && !path(4).exists());
        trim(folder.path(), 25, 4);
        assert!(path(1).exists() && !path(2).exists());
        assert!(folder.path().join("notes.findings").exists());
    }
}
