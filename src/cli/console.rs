//! Standard output and standard error. A reader that has gone away is no fault.

use std::io::{IsTerminal, Write, stderr, stdout};

use super::Exit;
use crate::report::render;
use crate::syntax::{Problem, Sources};

pub fn output(text: &str) {
    let mut stdout = stdout().lock();
    let _ = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
}

pub fn error(text: &str) {
    let _ = stderr().write_all(text.as_bytes());
}

/// Whether diagnostics should be coloured.
pub fn colour() -> bool {
    let unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stderr().is_terminal()
        && !unwanted
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Reports `problems`, and returns `exit`.
pub(super) fn problems(problems: &[Problem], sources: &Sources, exit: Exit) -> Exit {
    problems.iter().take(20).for_each(|problem| error(&render(problem, sources, colour())));
    exit
}
