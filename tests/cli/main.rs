//! The `prove` command, run as a user runs it. `docs/architecture.md` says how to add a test.

mod arrays;
mod cases;
mod check;
mod engines;
mod generator;
mod input;
mod library;
mod manual;
mod mutation;
mod native;
mod optimize;
mod run;
mod search;
mod support;
