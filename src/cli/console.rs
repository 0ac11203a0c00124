//! Standard output and standard error. A reader that has gone away is no fault.

use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};
use std::sync::OnceLock;

use super::Exit;
use crate::report::render;
use crate::syntax::{Problem, Sources};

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

/// `exit`, or a failure if output was lost that somebody wanted.
pub(super) fn unless_lost(exit: Exit) -> Exit {
    let Some(cause) = FAILURE.get().filter(|it| it.kind() != ErrorKind::BrokenPipe) else {
        return exit;
    };
    error(&format!("error: cannot write the output: {cause}\n"));
    exit.max(Exit::Failure)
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
    const MOST: usize = 20;
    problems.iter().take(MOST).for_each(|problem| error(&render(problem, sources, colour())));
    if problems.len() > MOST {
        error(&format!("... and {} more\n", problems.len() - MOST));
    }
    exit
}
