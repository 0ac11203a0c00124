//! The step language: reading scripts, running them on the kernel, explaining a step that does
//! not apply, and printing. None of it is trusted; it can only call the kernel's methods.

mod complete;
mod diagnose;
pub mod matching;
mod notation;
mod options;
mod parse;
mod plain;
mod print;
mod run;
mod step;
mod terms;
#[cfg(test)]
mod tests;

pub use complete::complete;
pub use diagnose::indented;
pub use notation::{ACL2_PREFIX, Notation, premise_term};
pub use options::Choice;
pub use parse::{Parser, is_step, or_auto, parse_path, step_keywords};
pub use run::{Context, Failure, Found, Phase, Runner, Search};
pub use step::{Action, Application, Citation, Fellow, Limits, Phrase, Step, Steps};
pub use terms::terms_of;
