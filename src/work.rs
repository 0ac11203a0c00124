//! Threads for long work, and stopping it once its result is not wanted, as after an edit or Ctrl-C.
//!
//! Work stops by unwinding from a [`checkpoint`] to [`unless_cancelled`]. A verdict is stored only
//! once it is complete, so one that is cut short is simply found again.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};

static REQUESTED: AtomicBool = AtomicBool::new(false);

struct Cancelled;

/// While this is set, all work in the process stops.
pub fn cancel(requested: bool) {
    REQUESTED.store(requested, Ordering::Relaxed);
}

#[inline]
pub fn checkpoint() {
    if REQUESTED.load(Ordering::Relaxed) {
        resume_unwind(Box::new(Cancelled));
    }
}

pub fn unless_cancelled<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work))
        .map_err(|it| {
            if !it.is::<Cancelled>() {
                resume_unwind(it)
            }
        })
        .ok()
}

/// Recursion over syntax and terms is bounded by the stated limits; this is room for the deepest.
/// Only the pages that are touched take memory.
pub const STACK_BYTES: usize = 512 << 20;

pub fn thread() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(STACK_BYTES)
}
