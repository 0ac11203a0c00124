//! The strings of compiled code. A string is a number in its word, and its text is in a table
//! outside the heap. Each text is there once, so two strings are `equal?` just when their words are.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::word::{self, HEADER, KIND_MASK, RAW_HEADER, STRING, Word};
use super::{Fault, Heap, Roots};
use crate::lang::Text;

/// The words of new strings that may be made before the first look for dead ones.
const LEAST_ROOM: usize = 1 << 18;

#[derive(Default)]
pub(super) struct Strings {
    texts: Vec<Option<Arc<Text>>>,
    numbers: FxHashMap<Arc<Text>, usize>,
    unused: Vec<usize>,
    /// The first so many are in the code, and never die.
    constants: usize,
    words: usize,
    limit: usize,
}

impl Strings {
    pub fn seal_constants(&mut self) {
        (self.constants, self.words, self.limit) = (self.texts.len(), 0, LEAST_ROOM);
    }

    pub fn text(&self, string: Word) -> Option<&Arc<Text>> {
        self.texts.get(word::payload(string)).filter(|_| string & KIND_MASK == STRING)?.as_ref()
    }

    pub fn word(&mut self, text: &Arc<Text>) -> Word {
        let number = *self.numbers.entry(text.clone()).or_insert_with(|| {
            let number = self.unused.pop().unwrap_or(self.texts.len());
            self.texts.resize(self.texts.len().max(number + 1), None);
            self.texts[number] = Some(text.clone());
            self.words += text.words();
            number
        });
        word::immediate(STRING, number)
    }

    fn keep_only(&mut self, live: &FixedBitSet) {
        for number in live.zeroes().filter(|&it| it >= self.constants) {
            if let Some(text) = self.texts[number].take() {
                self.numbers.remove(&text);
                self.words -= text.words();
                self.unused.push(number);
            }
        }
    }
}

impl Heap {
    /// Drops the strings that nothing holds, if enough new ones have been made to pay for looking.
    pub(super) fn collect_strings(&mut self, roots: &mut dyn Roots) -> Result<(), Fault> {
        let is_stressed = self.settings.stress && self.old.len() + self.strings.words < 1 << 12;
        if self.strings.words <= self.strings.limit.min(self.settings.memory_words) && !is_stressed
        {
            return Ok(());
        }
        // The number of a dead string is given to another, which a table would take for the old one.
        self.memo.take_all(true);
        self.collect(0, roots, true)?;
        let mut live = FixedBitSet::with_capacity(self.strings.texts.len());
        let mut mark = |value: Word| {
            if value & KIND_MASK == STRING && word::payload(value) < live.len() {
                live.insert(word::payload(value));
            }
        };
        roots.update(&mut |roots| roots.iter().copied().for_each(&mut mark));
        let mut at = self.old.start;
        while at < self.old.end {
            match self.get(at)? {
                header if header & KIND_MASK == RAW_HEADER => at += word::payload(header),
                header if header & KIND_MASK == HEADER => at += 1,
                value => mark(value),
            }
            at += 1;
        }
        self.strings.keep_only(&live);
        let used = self.strings.words + self.old.len() + roots.words();
        self.strings.limit = self.strings.words + used.max(LEAST_ROOM);
        if used > self.settings.memory_words / 8 * 7 { Err(self.out_of_memory()) } else { Ok(()) }
    }
}
