//! `--engine native`: machine code from Cranelift, run on the heap that the RAM machine uses.
//!
//! Each function is compiled on the guess that its integers are small and that nothing fails or
//! needs the collector. Where a guess is wrong, the rest of that call *resumes* in code that
//! guesses nothing, which is compiled the first time that it is needed. These are what other
//! compilers, and the manual, call speculation and deoptimization.
//!
//! `unsafe` is in `boundary`, where Rust and the generated code call each other, and in `frames`.

mod boundary;
mod code;
mod control;
mod frames;
mod generate;
mod inline;
mod plan;
mod runtime;

pub use inline::inline;
pub use plan::Plan;

use crate::machine::{Settings, Stopped, World};

/// Whether Cranelift compiles for this machine, with frames as `frames` reads them.
pub const IS_SUPPORTED: bool =
    cfg!(all(unix, any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64")));

/// Calls `compiled` between compiling and running.
pub fn run(
    plan: &Plan,
    settings: Settings,
    world: &mut World,
    compiled: &dyn Fn(),
) -> Result<(), Stopped> {
    let mut runtime = runtime::Runtime::new(plan, settings, world)?;
    compiled();
    runtime.run()
}
