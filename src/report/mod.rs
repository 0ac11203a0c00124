//! Results for people and for programs.

mod diagnostic;
mod results;

pub use diagnostic::{printable, render};
pub use results::{Entry, Report};
