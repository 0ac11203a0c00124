//! Finding the values on the machine's stack.
//!
//! Before a call, generated code saves every live variable in one slot of its frame, and afterwards
//! it reads them back. Cranelift says where that slot is for each return address.

#![allow(unsafe_code)]

use rustc_hash::FxHashMap;

use crate::machine::Roots;
use crate::machine::word::Word;

/// Some processors sign a return address in its top bits.
pub(super) const ADDRESS_MASK: usize = (1 << 47) - 1;

#[derive(Clone, Copy, Default)]
pub struct Saved {
    /// How many bytes below the frame pointer they start.
    pub below: usize,
    pub count: usize,
}

/// The generated frames that are waiting for a trap.
pub struct Frames<'a> {
    innermost: usize,
    outermost: usize,
    own: Saved,
    by_return_address: &'a FxHashMap<usize, Saved>,
}

impl<'a> Frames<'a> {
    /// # Safety
    /// From `innermost` to `outermost` there must be a chain of generated frames, which stay as they
    /// are while this lives. `own` must describe the first, and the table those after it.
    pub unsafe fn new(
        innermost: usize,
        outermost: usize,
        own: Saved,
        by_return_address: &'a FxHashMap<usize, Saved>,
    ) -> Self {
        Frames { innermost, outermost, own, by_return_address }
    }
}

impl Roots for Frames<'_> {
    fn update(&mut self, visit: &mut dyn FnMut(&mut [Word])) {
        let (mut frame, mut saved, mut last) = (self.innermost, self.own, 0);
        while frame != self.outermost {
            if saved.count > 0 {
                let start = std::ptr::with_exposed_provenance_mut(frame - saved.below);
                // SAFETY: by `new`, these words are a slot of a waiting frame, which has written them.
                visit(unsafe { std::slice::from_raw_parts_mut(start, saved.count) });
            }
            // SAFETY: a frame pointer points to the caller's frame pointer and the return address.
            let [caller, address] =
                unsafe { std::ptr::with_exposed_provenance::<[usize; 2]>(frame).read() };
            // A deep recursion returns to one place again and again.
            if std::mem::replace(&mut last, address) != address {
                saved = self
                    .by_return_address
                    .get(&(address & ADDRESS_MASK))
                    .copied()
                    .unwrap_or_default();
            }
            frame = caller;
        }
    }

    fn words(&self) -> usize {
        (self.outermost - self.innermost) / size_of::<Word>()
    }
}
