//! Threads for long work, and stopping it once its result is not wanted, as after an edit or Ctrl-C.
//!
//! Work stops by unwinding from a [`checkpoint`] to [`unless_cancelled`]. A verdict is stored only
//! once it is complete, so one that is cut short is simply found again.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::Duration;

/// What is asked of all work in the process.
static REQUEST: AtomicU8 = AtomicU8::new(GO_ON);
const GO_ON: u8 = 0;
const STOP: u8 = 1;
const WAIT: u8 = 2;

struct Cancelled;

/// While this is set, all work stops.
pub fn cancel(requested: bool) {
    REQUEST.store(if requested { STOP } else { GO_ON }, Ordering::Relaxed);
}

/// While this is set, all work waits, and leaves the cores to another process.
pub fn pause(requested: bool) {
    REQUEST.store(if requested { WAIT } else { GO_ON }, Ordering::Relaxed);
}

#[inline]
pub fn checkpoint() {
    if REQUEST.load(Ordering::Relaxed) != GO_ON {
        heed_request();
    }
}

#[cold]
fn heed_request() {
    loop {
        match REQUEST.load(Ordering::Relaxed) {
            STOP => resume_unwind(Box::new(Cancelled)),
            WAIT => std::thread::sleep(Duration::from_millis(1)),
            _ => return,
        }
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

/// How many working threads to start: as many as are `wanted`, or by default one for each core, but
/// no more than leave half of the address space for data. It is small only under `ulimit -v`.
pub fn threads_with_room(wanted: Option<usize>) -> usize {
    let asked_of_rayon =
        || std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok().filter(|&it| it > 0);
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let wanted = wanted.or_else(asked_of_rayon).unwrap_or_else(cores);
    // The command itself runs on one more.
    let fits = |count: &usize| {
        let bytes = (count + 1).saturating_mul(2 * STACK_BYTES);
        memmap2::MmapOptions::new().len(bytes).no_reserve_swap().map_anon().is_ok()
    };
    (2..=wanted).rev().find(fits).unwrap_or(1)
}
