//! From the core program to code that runs: continuation-passing style, RAM code, and Scheme.

pub mod cps;
mod liveness;
mod names;
mod print_cps;
mod ram;
mod registers;
mod scheme;
mod sites;

pub use liveness::Liveness;
pub use print_cps::print_cps;
pub use ram::to_ram;
pub use scheme::{Dialect, print_scheme};
pub use sites::Sites;
