//! Results for people and for programs.

mod diagnostic;
mod optimizations;
mod results;

pub use diagnostic::{printable, render};
pub use optimizations::Optimizations;
pub use results::{Entry, Report};
