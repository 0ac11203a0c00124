//! Results for people and for programs.

mod diagnostic;
pub mod formats;
mod optimizations;
mod page;
pub mod record;
mod results;

pub use diagnostic::{plain, printable, render, render_warning};
pub use optimizations::{Optimization, Optimizations};
pub use page::page;
pub use results::{Entry, Message, Report};
