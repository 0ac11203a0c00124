//! Text to spanned S-expressions, and back. Knows nothing of what the forms mean.

mod datum;
mod problem;
mod symbol;

pub use datum::{Datum, Identifier, Mark, Syntax};
pub use problem::{FileId, Problem, Span};
pub use symbol::Symbol;
