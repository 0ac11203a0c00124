//! A proof assistant and optimizing compiler for functional Scheme.
//!
//! The product is the `prove` command; this library is its implementation. `docs/architecture.md`
//! maps the modules, and says which are trusted.

#![deny(unsafe_code)]

mod auto;
mod certificate;
mod check;
mod cli;
mod compile;
mod console;
mod fingerprint;
mod kernel;
mod lang;
mod layout;
mod lsp;
mod machine;
mod native;
mod optimize;
mod repl;
mod report;
mod resolve;
mod script;
mod syntax;
mod work;
mod workspace;

pub use cli::main;
pub use kernel::{Licence, Linked, Theorem};
