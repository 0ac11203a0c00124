//! The `prove` command, run as a user runs it. `docs/architecture.md` says how to add a test.

mod arrays;
mod cases;
mod check;
mod client;
mod editor;
mod engines;
mod formats;
mod generator;
mod input;
mod j_bob;
mod library;
mod manual;
mod mutation;
mod native;
mod optimize;
mod repl;
mod run;
mod search;
mod studies;
mod support;
