//! The engines that run programs, and the words and heap that the compiled ones share.

mod arguments;
pub mod array;
mod collect;
mod fault;
mod heap;
pub mod ram;
pub mod reference;
mod values;
pub mod word;

use std::io::Write;

pub use collect::{Also, Roots};
pub use fault::{Fault, Stopped};
pub use heap::{Heap, Region};

use crate::lang::Value;

/// Multiplying larger integers would take longer than running out of memory is worth.
pub const MAX_INTEGER_BITS: u64 = 1 << 26;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The most that the stack and the live data may take together.
    pub memory_words: usize,
    /// Collect at every allocation, to test the collector.
    pub stress: bool,
}

/// Where a program prints.
pub struct Output<'a>(pub &'a mut dyn Write);

impl Output<'_> {
    pub fn value(&mut self, value: &Value, quote_text: bool) -> Result<(), Fault> {
        let text = std::fmt::from_fn(|f| value.print(f, quote_text));
        write!(self.0, "{text}").map_err(|error| Fault::Output(error.kind()))
    }

    /// Prints the result of a top-level expression: each of its values on a line.
    pub fn result(&mut self, result: &Value) -> Result<(), Fault> {
        let several = result.pair().filter(|it| it.car == Value::values_tag());
        let values: Vec<_> = several.map_or_else(|| vec![result], |it| it.cdr.elements().collect());
        values.into_iter().try_for_each(|value| {
            self.value(value, true)?;
            self.0.write_all(b"\n").map_err(|error| Fault::Output(error.kind()))
        })
    }
}
