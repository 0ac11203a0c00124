//! A copying collector with two generations. Only an update can make something old point to something
//! young, so updates are recorded.

use std::ops::Range;

use super::Fault;
use super::heap::{Heap, NURSERY_WORDS};
use super::word::{self, HEADER, KIND_MASK, MOVED, PAIR, RAW_HEADER, TAG_MASK, Word};

/// The values that a program holds outside the heap.
pub trait Roots {
    fn update(&mut self, visit: &mut dyn FnMut(&mut [Word]));

    /// The memory that they take, and so about what a visit costs.
    fn words(&self) -> usize;
}

impl<const N: usize> Roots for [&mut [Word]; N] {
    fn update(&mut self, visit: &mut dyn FnMut(&mut [Word])) {
        self.iter_mut().for_each(|it| visit(it));
    }

    fn words(&self) -> usize {
        self.iter().map(|it| it.len()).sum()
    }
}

pub struct Also<'a>(pub &'a mut dyn Roots, pub &'a mut [Word]);

impl Roots for Also<'_> {
    fn update(&mut self, visit: &mut dyn FnMut(&mut [Word])) {
        self.0.update(visit);
        visit(self.1);
    }

    fn words(&self) -> usize {
        self.0.words() + self.1.len()
    }
}

/// One copy of everything that is reachable in `from`, to the words from `top` on.
struct Copier<'m> {
    memory: &'m mut [Word],
    from: Range<usize>,
    top: usize,
}

impl Copier<'_> {
    /// `None` if the heap is not well formed.
    #[inline(always)]
    fn moved(&mut self, value: Word) -> Option<Word> {
        if word::is_pointer(value) && self.from.contains(&word::address(value)) {
            self.move_object(value)
        } else {
            Some(value)
        }
    }

    fn move_object(&mut self, value: Word) -> Option<Word> {
        let address = word::address(value);
        let &[first, second] = self.memory.get(address..address + 2)? else { return None };
        if first == MOVED {
            return Some(second);
        }
        let new = word::pointer(self.top, value & TAG_MASK);
        if value & TAG_MASK == PAIR {
            return self.move_list(address, [first, second]).map(|()| new);
        }
        let length = word::payload(first)
            .checked_add(1)
            .filter(|&it| it <= (self.from.end - address).min(self.memory.len() - self.top))?;
        // A closure is most often this short, and a fixed length needs no call.
        match length {
            ..=4 if self.top + 4 <= self.memory.len() && address + 4 <= self.memory.len() => {
                self.memory.copy_within(address..address + 4, self.top)
            }
            _ => self.memory.copy_within(address..address + length, self.top),
        }
        self.top += length;
        self.memory[address..address + 2].copy_from_slice(&[MOVED, new]);
        Some(new)
    }

    /// Moves a pair with the pairs after it, so that a list ends up in one piece of memory.
    #[inline]
    fn move_list(&mut self, mut address: usize, mut pair: [Word; 2]) -> Option<()> {
        loop {
            self.memory
                .get_mut(address..address + 2)?
                .copy_from_slice(&[MOVED, word::pointer(self.top, PAIR)]);
            let (place, next) = (self.top, word::address(pair[1]));
            self.top += 2;
            let follows = pair[1] & TAG_MASK == PAIR
                && self.from.contains(&next)
                && self.memory[next] != MOVED;
            let rest = if follows { word::pointer(self.top, PAIR) } else { pair[1] };
            self.memory.get_mut(place..place + 2)?.copy_from_slice(&[pair[0], rest]);
            if !follows {
                return Some(());
            }
            (address, pair) = (next, self.memory.get(next..next + 2)?.try_into().ok()?);
        }
    }

    fn copy(&mut self, roots: &mut dyn Roots) -> Option<()> {
        let (mut scan, end) = (self.top, self.top + self.from.len());
        let mut is_whole = Some(());
        roots.update(&mut |roots| {
            is_whole = is_whole.and_then(|()| {
                roots.iter_mut().try_for_each(|root| self.moved(*root).map(|it| *root = it))
            });
        });
        is_whole?;
        while scan < self.top {
            // Only objects that overlap can take more room than they came from.
            if self.top > end {
                return None;
            }
            match self.memory[scan] {
                header if header & KIND_MASK == RAW_HEADER => {
                    scan = scan.checked_add(word::payload(header))?
                }
                // A code address may look like anything, a header included.
                header if header & KIND_MASK == HEADER => scan += 1,
                value => self.memory[scan] = self.moved(value)?,
            }
            scan += 1;
        }
        Some(())
    }
}

impl Heap {
    /// Makes room for `words`. Every value that the program can still use must be in `roots`,
    /// where any word that is not a value must be below the heap.
    pub fn reserve(&mut self, words: usize, roots: &mut dyn Roots) -> Result<(), Fault> {
        if words <= self.limit.saturating_sub(self.free) {
            return Ok(());
        }
        self.collect(words, roots, false)
    }

    /// Empties the nursery, and goes on to the old space if that is full or `is_whole`.
    pub(super) fn collect(
        &mut self,
        words: usize,
        roots: &mut dyn Roots,
        is_whole: bool,
    ) -> Result<(), Fault> {
        let young = self
            .free
            .checked_sub(self.nursery)
            .filter(|_| self.free <= self.limit)
            .ok_or_else(Fault::damaged)?;
        self.allocated += young as u64;
        let stack = roots.words();
        let before = self.old.len();
        self.collect_nursery(roots)?;
        // A failure below may be caught, and the run then goes on.
        (self.free, self.limit) = (self.nursery, self.nursery);
        let survived = self.old.len() - before;
        // Under stress the old space moves too, whenever that is cheap enough to do every time.
        if is_whole
            || self.old.len() > self.old_limit
            || self.settings.stress && self.old.len() < 1 << 12
        {
            let (old, spare) = (self.old.clone(), self.spare);
            self.drop_indexes();
            let mut remembered = self.memo.take_all(old.len() > self.settings.memory_words / 2);
            let roots = &mut Also(roots, remembered.as_flattened_mut());
            self.old = spare..self.copy(old.clone(), spare, roots)?;
            self.memo.put_back(remembered);
            self.spare = old.start;
            // Where most is live, collecting again soon would be wasted too.
            let growth = if 4 * self.old.len() > 3 * old.len() { 6 } else { 3 };
            self.memory.release(old);
            // Going on with almost no room would collect again and again.
            if self.old.len() + stack > self.settings.memory_words / 8 * 7 {
                return Err(self.out_of_memory());
            }
            self.old_limit = (growth * self.old.len() + stack)
                .max(self.old_limit)
                .min(self.settings.memory_words);
        }
        if words > self.settings.memory_words.saturating_sub(self.old.len() / 2) {
            return Err(self.out_of_memory());
        }
        self.choose_page_size();
        // Each collection reads the whole stack, so a deep one must make collections rarer.
        // So must many survivors: a larger nursery gives them longer to die.
        let usual = if 8 * survived > young {
            (4 * NURSERY_WORDS).min(self.settings.memory_words)
        } else {
            NURSERY_WORDS
        };
        let room = if self.settings.stress { words } else { words.max(usual).max(stack) };
        (self.free, self.limit) = (self.nursery, self.nursery + room);
        Ok(())
    }

    /// The write barrier, for a place that has been given a pointer.
    pub fn note_update(&mut self, place: usize) {
        /// A loop may update for long without allocating, so repeats are dropped now and then.
        const MANY: usize = 1 << 16;
        if !self.old.contains(&place) {
            return;
        }
        if self.updated.len() >= MANY && self.updated.len() == self.updated.capacity() {
            self.updated.sort_unstable();
            self.updated.dedup();
            self.updated.reserve(self.updated.len());
        }
        self.updated.push(place);
    }

    fn collect_nursery(&mut self, roots: &mut dyn Roots) -> Result<(), Fault> {
        let places = std::mem::take(&mut self.updated);
        let mut held: Vec<_> = places.iter().map(|&it| self.memory.words()[it]).collect();
        let mut remembered = self.memo.take_young();
        let mut with_held = Also(roots, &mut held);
        let roots = &mut Also(&mut with_held, remembered.as_flattened_mut());
        self.old.end = self.copy(self.nursery..self.free, self.old.end, roots)?;
        self.memo.put_back(remembered);
        self.follow_indexed_pairs();
        self.released = 0;
        places
            .into_iter()
            .zip(held)
            .for_each(|(place, value)| self.memory.words_mut()[place] = value);
        Ok(())
    }

    fn copy(
        &mut self,
        from: Range<usize>,
        top: usize,
        roots: &mut dyn Roots,
    ) -> Result<usize, Fault> {
        let mut copier = Copier { memory: self.memory.words_mut(), from, top };
        copier.copy(roots).map(|()| copier.top).ok_or_else(Fault::damaged)
    }
}
