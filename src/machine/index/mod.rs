//! Indexes for long lists that are walked again and again.
//!
//! The list stays a list, so all other code works on it as ever, and nothing is converted. Beside it a
//! [`Segment`] holds the addresses of its pairs in an array, and for lookups by key a hash table of their
//! positions. Each of these pairs has a *mark*, in a table beside the heap, that gives its segment and its
//! position. So a walk that meets a marked pair jumps, wherever it started.
//!
//! An index never changes a result, as long as this holds: within a segment each pair's cdr is the next
//! pair, and each pair is listed under its key. So whatever overwrites a marked pair tells this module.
//!
//! Making a segment costs far more than a walk, so walks must first earn it; see [`account`].

mod account;
mod keys;
mod segment;
mod walk;

pub use keys::{KeyField, KeyRule, KeyType};

use super::heap::Region;
use super::word::{self, MOVED, Word};
use super::{Fault, Heap};
use account::Account;
use segment::{Position, Segment};

/// Set in the mark of a pair whose car matters too.
pub const HAS_KEYS: Word = 1;
/// Shifting a pair's word by this gives the number of its mark. No two pairs get the same.
pub const MARK_SHIFT: u32 = word::TAG_BITS + 1;

/// Segments take at most about as much memory again as `--memory` allows.
const WORDS_FOR_A_PAIR: usize = 16;
/// To follow a change costs about as much as to walk so many pairs.
const PAIRS_FOR_A_CHANGE: usize = 32;
const STEPS_TO_INDEX: usize = 20;

#[derive(Default)]
pub(super) struct Indexes {
    marks: Option<Region>,
    segments: Vec<Segment>,
    /// How many pairs have been marked since the segments were last dropped.
    marked: usize,
    /// The pairs in the nursery that have been marked.
    young: Vec<Word>,
    accounts: Vec<Account>,
    /// How many pairs the latest walk passed.
    pub skipped: usize,
}

#[derive(Clone, Copy)]
struct Mark {
    segment: usize,
    position: Position,
}

impl Indexes {
    fn account(&mut self, length: usize) -> &mut Account {
        let magnitude = length.ilog2() as usize;
        self.accounts.resize(self.accounts.len().max(magnitude + 1), Account::default());
        &mut self.accounts[magnitude]
    }

    #[inline]
    fn mark_of(&self, pair: Word) -> Option<Mark> {
        let mark = *self.marks.as_ref()?.words().get(pair as usize >> MARK_SHIFT)?;
        let segment = (mark as u32 as usize >> 1).checked_sub(1)?;
        Some(Mark { segment, position: (mark >> 32) as Position })
    }

    fn set_mark(&mut self, pair: Word, mark: Option<Mark>) {
        let word = mark.map_or(0, |Mark { segment, position }| {
            let keys = if self.segments[segment].has_keys() { HAS_KEYS } else { 0 };
            Word::from(position) << 32 | (segment as Word + 1) << 1 | keys
        });
        if let Some(marks) = &mut self.marks {
            marks.words_mut()[pair as usize >> MARK_SHIFT] = word;
        }
    }

    /// Takes the pairs before `position` out of a segment.
    fn cut_before(&mut self, segment: usize, position: Position) {
        while let Some(pair) = self.segments[segment].pop_before(position) {
            self.set_mark(pair, None);
        }
    }

    fn cut_from(&mut self, segment: usize, position: Position) {
        while let Some(pair) = self.segments[segment].pop_from(position) {
            self.set_mark(pair, None);
        }
    }

    /// Keeps what is before `before` or what is from `from` on, whichever is longer.
    fn keep_longer(&mut self, segment: usize, before: Position, from: Position) {
        let positions = self.segments[segment].positions();
        if before - positions.start > positions.end - from {
            self.cut_from(segment, before);
        } else {
            self.cut_before(segment, from);
        }
    }
}

impl Heap {
    /// For generated code, which must look at a pair's mark before it overwrites the pair.
    pub fn address_of_marks(&mut self) -> Result<usize, Fault> {
        Ok(match &mut self.indexes.marks {
            Some(marks) => marks.address(),
            none => none.insert(Region::new(self.memory.words().len() / 2 + 1)?).address(),
        })
    }

    /// `pair` has been given a new car, and perhaps a new cdr.
    pub(super) fn note_rewritten(&mut self, pair: Word, has_new_cdr: bool) -> Result<(), Fault> {
        let Some(Mark { segment, position }) = self.indexes.mark_of(pair) else { return Ok(()) };
        // A list that is refilled more than it is searched is better off with no index.
        let worth = &mut self.indexes.segments[segment].worth;
        *worth = worth.saturating_sub(PAIRS_FOR_A_CHANGE);
        if *worth == 0 && !self.settings.stress {
            self.indexes.cut_from(segment, Position::MIN);
        } else if has_new_cdr {
            self.indexes.keep_longer(segment, position + 1, position + 1);
        }
        self.indexes.mark_of(pair).map_or(Ok(()), |mark| self.list_under_keys(pair, mark))
    }

    pub(super) fn note_released(&mut self, pair: Word) {
        if let Some(Mark { segment, position }) = self.indexes.mark_of(pair) {
            self.indexes.keep_longer(segment, position, position + 1);
        }
    }

    /// Marks a pair that has just been put into a segment.
    fn enter(&mut self, pair: Word, mark: Mark) -> Result<(), Fault> {
        self.indexes.set_mark(pair, Some(mark));
        self.indexes.marked += 1;
        if self.nursery().contains(&word::address(pair)) {
            self.indexes.young.push(pair);
        }
        self.steps += STEPS_TO_INDEX;
        self.list_under_keys(pair, mark)
    }

    fn most_marked(&self) -> usize {
        (self.settings.memory_words / WORDS_FOR_A_PAIR).min(Position::MAX as usize / 4)
    }

    /// After the nursery has been collected. A pair that was not moved is dead, and so are those before it.
    pub(super) fn follow_indexed_pairs(&mut self) {
        let indexes = &mut self.indexes;
        for pair in std::mem::take(&mut indexes.young) {
            let Some(mark) = indexes.mark_of(pair) else { continue };
            match self.memory.words()[word::address(pair)..] {
                [MOVED, new, ..] => {
                    indexes.set_mark(pair, None);
                    indexes.set_mark(new, Some(mark));
                    indexes.segments[mark.segment].replace(mark.position, new);
                }
                _ => indexes.cut_before(mark.segment, mark.position + 1),
            }
        }
    }

    /// Before the old space is collected, which costs about as much as making them again.
    pub(super) fn drop_indexes(&mut self) {
        let indexes = &mut self.indexes;
        (0..indexes.segments.len()).for_each(|segment| indexes.cut_from(segment, Position::MIN));
        indexes.segments.clear();
        indexes.young.clear();
        indexes.marked = 0;
    }
}
