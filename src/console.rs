//! Standard output, standard error, and files that are written. A reader that has gone away is no
//! fault.

use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

/// Why the output could not be written, once that has happened.
static FAILURE: OnceLock<std::io::Error> = OnceLock::new();

pub fn output(text: &str) {
    let mut stdout = stdout().lock();
    if let Err(error) = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        FAILURE.get_or_init(|| error);
    }
}

/// Whether nobody reads the output any more.
pub fn is_closed() -> bool {
    FAILURE.get().is_some()
}

/// Why output was lost that somebody wanted, if any was.
pub fn loss() -> Option<&'static std::io::Error> {
    FAILURE.get().filter(|it| it.kind() != ErrorKind::BrokenPipe)
}

pub fn error(text: &str) {
    let _ = stderr().write_all(text.as_bytes());
}

/// Whether diagnostics should be coloured.
pub fn colour() -> bool {
    has_colour(&stderr())
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !unwanted && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// A failed write leaves the old file as it was.
pub fn write_whole(path: &Path, text: impl AsRef<[u8]>) -> std::io::Result<()> {
    write_by_renaming(path, text.as_ref(), &|_| Ok(()))
}

/// The same, for a file that anyone who may read it may run.
pub fn write_executable(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    write_by_renaming(path, bytes, &|_partial| {
        #[cfg(unix)]
        {
            use std::os::unix::fs::PermissionsExt;
            let mode = _partial.metadata()?.permissions().mode();
            std::fs::set_permissions(
                _partial,
                PermissionsExt::from_mode(mode | (mode & 0o444) >> 2),
            )?;
        }
        Ok(())
    })
}

fn write_by_renaming(
    path: &Path,
    text: &[u8],
    finish: &dyn Fn(&Path) -> std::io::Result<()>,
) -> std::io::Result<()> {
    if path.metadata().is_ok_and(|it| !it.is_file()) {
        return std::fs::write(path, text);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    // Two threads, or two processes, may write one file at once.
    static WRITES: AtomicU64 = AtomicU64::new(0);
    let (process, number) = (std::process::id(), WRITES.fetch_add(1, Ordering::Relaxed));
    let partial = path.with_added_extension(format!("{process}-{number}.partial"));
    std::fs::write(&partial, text)
        .and_then(|()| finish(&partial))
        .and_then(|()| std::fs::rename(&partial, path))
        .inspect_err(|_| _ = std::fs::remove_file(&partial))
}
