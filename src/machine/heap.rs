//! The memory that compiled code runs in, addressed by words:
//!
//! ```text
//! | free for the program | constants | old space | nursery | other old space |
//! ```
//!
//! It is reserved at once, and takes real memory only where it is touched. Values are made in the
//! nursery; `collect` moves those that survive.

use std::ops::Range;

use memmap2::{MmapMut, MmapOptions};
use rustc_hash::FxHashMap;

use super::index::Indexes;
use super::memo::Memo;
use super::strings::Strings;
use super::word::{self, Word};
use super::{Fault, Settings};
use crate::lang::Value;
use crate::syntax::Symbol;

/// The words at the bottom that the heap never uses. No value points there, so a code address on
/// the stack is never taken for a pointer.
pub const LOW_WORDS: usize = 1 << 22;

/// A nursery that stays in the cache.
pub(super) const NURSERY_WORDS: usize = 1 << 17;

const LARGE_PAGE_WORDS: usize = 1 << 18;

/// Zeroed words that take memory only once they are touched.
pub struct Region(MmapMut);

impl Region {
    pub fn new(words: usize) -> Result<Region, Fault> {
        let mapped = MmapOptions::new().len(words * size_of::<Word>()).no_reserve_swap().map_anon();
        mapped.map(Region).map_err(|error| {
            Fault::Machine(format!("cannot reserve memory: {error}; try a lower --memory"))
        })
    }

    pub fn words(&self) -> &[Word] {
        bytemuck::cast_slice(&self.0)
    }

    pub fn words_mut(&mut self) -> &mut [Word] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    /// For generated code, which reads and writes the words while no reference to them is held.
    pub fn address(&mut self) -> usize {
        self.0.as_mut_ptr().expose_provenance()
    }

    /// Asks for large pages, and keeps them only if the one at the `unused` word comes quickly.
    /// They usually save most of the cost of touching memory, but a virtual machine that has handed
    /// its idle memory back to the host takes several times as long over them as over small ones.
    #[cfg(target_os = "linux")]
    fn try_large_pages(&mut self, unused: usize) -> bool {
        use std::time::{Duration, Instant};

        /// About what the same memory costs in small pages.
        const FAIR_TIME: Duration = Duration::from_micros(1500);
        if self.0.advise(memmap2::Advice::HugePage).is_err() {
            return false;
        }
        let start = Instant::now();
        self.words_mut()[unused] = 0;
        let is_quick = start.elapsed() < FAIR_TIME;
        if !is_quick {
            let _ = self.0.advise(memmap2::Advice::NoHugePage);
        }
        is_quick
    }

    #[cfg(not(target_os = "linux"))]
    fn try_large_pages(&mut self, _unused: usize) -> bool {
        false
    }

    /// Gives the pages of `words` back to the system.
    #[allow(unsafe_code)]
    pub(super) fn release(&mut self, words: Range<usize>) {
        let (start, length) = (words.start * size_of::<Word>(), words.len() * size_of::<Word>());
        // SAFETY: this zeroes the pages, which `&mut self` shows that nothing is borrowing. Spaces
        // start on page boundaries and are not full, so no page holds another space's words.
        #[cfg(unix)]
        let _ = unsafe {
            self.0.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, start, length)
        };
    }
}

pub struct Heap {
    pub memory: Region,
    pub(super) settings: Settings,
    /// The next word to allocate, and the end of what may be allocated before a collection.
    pub free: usize,
    pub limit: usize,
    pub(super) nursery: usize,
    /// The old space in use, as far as it is filled.
    pub(super) old: Range<usize>,
    pub(super) spare: usize,
    /// How full the old space may get before it is collected too.
    pub(super) old_limit: usize,
    wants_large_pages: bool,
    pub(super) minds_cache: bool,
    /// The words allocated before the last collection.
    pub(super) allocated: u64,
    /// The places in old objects that may point into the nursery, with repeats.
    pub(super) updated: Vec<usize>,
    pub(super) symbols: Vec<Symbol>,
    pub(super) symbol_numbers: FxHashMap<Symbol, usize>,
    pub(super) strings: Strings,
    /// The words that have been read to see whether data is the logic's.
    pub(super) inspected: u64,
    /// What effects give, as a constant.
    pub(super) nothing: Word,
    /// The pair that was released last, or 0; see `cells`.
    pub released: Word,
    pub(super) indexes: Indexes,
    pub(super) memo: Memo,
    /// About what the latest services would have taken as instructions of the RAM machine.
    pub(super) steps: usize,
}

impl Heap {
    /// Allocation starts among the constants, which have room for `constant_words` and are never
    /// collected, and goes on in the nursery after [`Heap::seal_constants`].
    pub fn new(settings: Settings, constant_words: usize) -> Result<Heap, Fault> {
        // In the worst case everything in a full old space and a full nursery survives.
        let space =
            (2 * settings.memory_words + 8 * NURSERY_WORDS).next_multiple_of(LARGE_PAGE_WORDS);
        let old = (LOW_WORDS + constant_words + Heap::words_for(&Value::nothing()))
            .next_multiple_of(LARGE_PAGE_WORDS);
        Ok(Heap {
            memory: Region::new(old + 3 * space)?,
            settings,
            free: LOW_WORDS,
            limit: old,
            nursery: old + space,
            old: old..old,
            spare: old + 2 * space,
            old_limit: (16 * NURSERY_WORDS).min(settings.memory_words),
            wants_large_pages: false,
            minds_cache: false,
            allocated: 0,
            updated: Vec::new(),
            symbols: Vec::new(),
            symbol_numbers: FxHashMap::default(),
            strings: Strings::default(),
            inspected: 0,
            nothing: 0,
            released: 0,
            indexes: Indexes::default(),
            memo: Memo::default(),
            steps: 0,
        })
    }

    /// For native code, where the collector and the system take much of the time.
    pub fn tune_for_speed(&mut self) {
        self.old_limit = (2 * self.old_limit).min(self.settings.memory_words);
        (self.wants_large_pages, self.minds_cache) = (true, true);
    }

    /// After a collection. A program that keeps little is not worth a large page.
    pub(super) fn choose_page_size(&mut self) {
        let is_large = (LARGE_PAGE_WORDS..=self.settings.memory_words).contains(&self.old.len());
        if self.wants_large_pages && is_large {
            self.wants_large_pages = self.memory.try_large_pages(self.old.end + LARGE_PAGE_WORDS);
        }
    }

    /// The words that the nursery may ever take.
    pub fn nursery(&self) -> Range<usize> {
        self.nursery..self.nursery + self.spare.abs_diff(self.nursery)
    }

    pub fn seal_constants(&mut self) {
        self.nothing = self.store(&Value::nothing()).expect("room has been made for it");
        self.strings.seal_constants();
        self.free = self.nursery;
        self.limit = self.nursery + if self.settings.stress { 0 } else { NURSERY_WORDS };
    }

    pub fn nothing(&self) -> Word {
        self.nothing
    }

    pub fn allocated_words(&self) -> u64 {
        self.allocated.saturating_add(self.free.saturating_sub(self.nursery) as u64)
    }

    pub fn out_of_memory(&self) -> Fault {
        Fault::OutOfMemory { limit_words: self.settings.memory_words }
    }

    /// The words that the stack may take, beside what is known to have survived.
    pub fn room_for_stack(&self) -> usize {
        self.settings.memory_words.saturating_sub(self.old.len() / 2)
    }

    pub fn get(&self, address: usize) -> Result<Word, Fault> {
        self.memory.words().get(address).copied().ok_or_else(Fault::damaged)
    }

    /// The car and the cdr of a pair.
    #[inline]
    pub(super) fn halves(&self, pair: Word) -> Result<[Word; 2], Fault> {
        let start = word::address(pair);
        match self.memory.words().get(start..start + 2) {
            Some(&[car, cdr]) if word::is_pair(pair) => Ok([car, cdr]),
            _ => Err(Fault::damaged()),
        }
    }

    /// Writes an object where room has been made, and returns its address.
    pub(super) fn put(&mut self, words: &[Word]) -> Result<usize, Fault> {
        let start = self.free;
        self.free += words.len();
        self.memory
            .words_mut()
            .get_mut(start..self.free)
            .ok_or_else(Fault::damaged)?
            .copy_from_slice(words);
        Ok(start)
    }
}
