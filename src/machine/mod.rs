//! The engines that run programs, and the words and heap that the compiled ones share.

mod arguments;
pub mod array;
mod cells;
mod collect;
mod fault;
mod hashing;
mod heap;
pub mod index;
pub mod memo;
mod outside;
mod perform;
mod ports;
pub mod ram;
pub mod reference;
mod services;
mod strings;
mod values;
pub mod word;
mod world;

pub use collect::{Also, Roots};
pub use fault::{Fault, Stopped};
pub use heap::{Heap, Region};
pub use outside::{Answer, Host, Question};
pub use world::World;

/// Multiplying larger integers would take longer than running out of memory is worth.
pub const MAX_INTEGER_BITS: u64 = 1 << 26;

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Settings {
    /// The most that the stack and the live data may take together.
    pub memory_words: usize,
    /// Collect at every allocation, to test the collector.
    pub stress: bool,
}
