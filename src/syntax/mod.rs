//! Text to spanned S-expressions, and back. Knows nothing of what the forms mean.

mod atom;
mod balance;
mod datum;
mod decode;
mod number;
mod pretty;
mod print;
mod problem;
mod reader;
mod sources;
mod symbol;
#[cfg(test)]
mod tests;
mod token;

pub use datum::{Datum, Identifier, Mark, Syntax};
pub use decode::with_plain_ends;
pub use number::{read_number, write_float};
pub use pretty::{pretty, pretty_around, pretty_marked};
pub use print::{write_character, write_string, write_symbol};
pub use problem::{FileId, Problem, Span};
pub use reader::{MAX_NESTING, read, read_first, read_from};
pub use sources::{Sources, read_text};
pub use symbol::Symbol;
