//! Doing something again whenever files change. Looking at their times, where the system could be
//! asked to tell, also works on network drives and with editors that save by renaming.

use std::fs::Metadata;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashMap;

use super::files;
use crate::check::PROGRAM_EXTENSIONS;
use crate::console;
use crate::work;

const PAUSE: Duration = Duration::from_millis(100);

type Stamps = FxHashMap<PathBuf, Option<(SystemTime, u64, i64)>>;

/// When the file last changed in any way. Unlike its time of modification, a copy cannot keep this.
#[cfg(unix)]
fn changed(file: &Metadata) -> i64 {
    use std::os::unix::fs::MetadataExt;
    file.ctime() ^ file.ctime_nsec()
}

#[cfg(not(unix))]
fn changed(_: &Metadata) -> i64 {
    0
}

/// Of `read`, and of whatever `paths` stand for now.
fn stamps(paths: &[PathBuf], read: impl Iterator<Item = PathBuf>) -> Stamps {
    let named = paths.iter().flat_map(|it| {
        if it.is_dir() { files::below(it).unwrap_or_default() } else { vec![it.clone()] }
    });
    let paired = named.flat_map(|path| {
        let beside = PROGRAM_EXTENSIONS.iter().chain(&["proof"]).map(|it| path.with_extension(it));
        beside.chain([path.clone()]).collect::<Vec<_>>()
    });
    let stamp = |path: &PathBuf| {
        path.metadata().ok().and_then(|it| Some((it.modified().ok()?, it.len(), changed(&it))))
    };
    paired.chain(read).map(|it| (it.clone(), stamp(&it))).collect()
}

/// Runs `task` until its output is closed. It says which other files it reads as soon as it knows.
/// A change stops it, and starts it again.
pub fn watch(paths: &[PathBuf], mut task: impl FnMut(&(dyn Fn(Vec<PathBuf>) + Sync))) {
    let seen = Mutex::new(Stamps::default());
    let seen = || seen.lock().expect("no holder panics");
    while !console::is_closed() {
        let known: Vec<_> = seen().keys().cloned().collect();
        *seen() = stamps(paths, known.into_iter());
        work::cancel(false);
        let has_ended = AtomicBool::new(false);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while !console::is_closed() && !has_ended.load(Ordering::Relaxed) {
                    std::thread::sleep(PAUSE);
                    let before = seen().clone();
                    if stamps(paths, before.keys().cloned()) != before {
                        return work::cancel(true);
                    }
                }
            });
            let also = |read: Vec<PathBuf>| {
                stamps(&[], read.into_iter())
                    .into_iter()
                    .for_each(|(path, stamp)| _ = seen().entry(path).or_insert(stamp))
            };
            let ran = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                work::unless_cancelled(|| task(&also))
            }));
            if let Err(panic) = ran {
                has_ended.store(true, Ordering::Relaxed);
                std::panic::resume_unwind(panic);
            }
        });
    }
}
