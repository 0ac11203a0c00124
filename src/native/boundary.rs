//! Where Rust calls generated code, and where that calls back.

#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::control::{NOTHING, OUTERMOST, RUNTIME, Trap};
use super::frames::{Frames, Saved};
use super::plan::Piece;
use super::runtime::Runtime;
use crate::lang::FunctionId;
use crate::machine::word::Word;
use crate::machine::{Fault, Region};

/// What a leaf function may use below its stack pointer, with room to spare.
const STACK_GAP: usize = 4096;

/// Runs a function that takes nothing, on `stack`.
pub fn call(runtime: &mut Runtime, stack: &mut Region, function: FunctionId) -> Word {
    let [start, code] = [Piece::Start, Piece::Direct(function)].map(|it| runtime.address_of(it));
    let (words, runtime) = (stack.words_mut(), std::ptr::from_mut(runtime));
    // SAFETY: `start` is finished code with this signature. The runtime is reached only through its
    // raw pointer until the call returns. The stack is aligned to a page, and generated code checks
    // that it keeps far from its end. Nothing unwinds, as `trap` catches every panic.
    unsafe {
        (*runtime).control.words_mut()[RUNTIME] = runtime.expose_provenance() as Word;
        (*runtime).thread_stack = psm::stack_pointer().wrapping_sub(STACK_GAP);
        let start = std::mem::transmute::<*const u8, extern "C" fn(*const u8) -> Word>(start);
        psm::on_stack(words.as_mut_ptr().cast(), size_of_val(words), || start(code))
    }
}

/// What generated code calls for everything that it does not do itself.
///
/// # Safety
/// `runtime` must be the one in [`call`], and `frame` the caller's frame pointer. The caller must
/// have saved `count` values at `saved`.
pub unsafe extern "C" fn trap(
    runtime: *mut Runtime,
    kind: usize,
    point: usize,
    frame: usize,
    saved: usize,
    count: usize,
) -> Word {
    // SAFETY: `call` is waiting, and holds no reference to it.
    let runtime = unsafe { &mut *runtime };
    let thread_stack = runtime.thread_stack;
    let work = AssertUnwindSafe(|| {
        let (outermost, table) =
            (runtime.control.words()[OUTERMOST] as usize, runtime.code.saved.clone());
        // SAFETY: every frame from the caller's to that of `Piece::Start` is generated code's, and
        // the table has been filled in as each piece was compiled.
        let frames =
            unsafe { Frames::new(frame, outermost, Saved { below: frame - saved, count }, &table) };
        runtime.trap(Trap::ALL[kind], point, frames)
    });
    // Libraries such as pest refuse to work unless they find themselves on the thread's own stack.
    // SAFETY: nothing below `thread_stack` is in use while `call` waits. The stack goes on past the
    // part that is named here, and ends in the thread's guard page. Nothing unwinds.
    let outcome = unsafe {
        let top = thread_stack.map_addr(|it| it / STACK_GAP * STACK_GAP);
        psm::on_stack(top.wrapping_sub(STACK_GAP), STACK_GAP, || catch_unwind(work))
    };
    outcome.unwrap_or_else(|_| {
        runtime.failure =
            Some(Fault::Machine("this is a fault in `prove`; please report it".into()).into());
        NOTHING
    })
}
