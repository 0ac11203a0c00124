//! Standard output and standard error. A reader that has gone away is no fault.

use std::io::{IsTerminal, Write, stderr, stdout};
use std::sync::atomic::{AtomicBool, Ordering};

use super::Exit;
use crate::report::render;
use crate::syntax::{Problem, Sources};

static IS_CLOSED: AtomicBool = AtomicBool::new(false);

pub fn output(text: &str) {
    let mut stdout = stdout().lock();
    if stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).is_err() {
        IS_CLOSED.store(true, Ordering::Relaxed);
    }
}

/// Whether nobody reads the output any more.
pub fn is_closed() -> bool {
    IS_CLOSED.load(Ordering::Relaxed)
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

/// Reports `problems`, and returns `exit`.
pub(super) fn problems(problems: &[Problem], sources: &Sources, exit: Exit) -> Exit {
    problems.iter().take(20).for_each(|problem| error(&render(problem, sources, colour())));
    exit
}
