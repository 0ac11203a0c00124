//! A run of pairs of one list, as an array that can grow and shrink at both ends.

use std::collections::VecDeque;
use std::ops::Range;

use super::keys::KeyTable;
use crate::machine::word::Word;

/// A pair keeps its position while others come and go, so positions may be negative.
pub type Position = i32;

#[derive(Default)]
pub struct Segment {
    pairs: VecDeque<Word>,
    first: Position,
    /// The pairs that jumps have saved, less what it has cost to follow changes.
    pub worth: usize,
    /// One for each way in which the list has been searched.
    pub tables: Vec<KeyTable>,
}

impl Segment {
    pub fn positions(&self) -> Range<Position> {
        self.first..self.first + self.pairs.len() as Position
    }

    pub fn has_keys(&self) -> bool {
        !self.tables.is_empty()
    }

    pub fn at(&self, position: Position) -> Word {
        self.pairs[(position - self.first) as usize]
    }

    pub fn replace(&mut self, position: Position, pair: Word) {
        self.pairs[(position - self.first) as usize] = pair;
    }

    pub fn push_front(&mut self, pair: Word) -> Position {
        self.pairs.push_front(pair);
        self.first -= 1;
        self.first
    }

    pub fn push_back(&mut self, pair: Word) -> Position {
        self.pairs.push_back(pair);
        self.positions().end - 1
    }

    /// Takes off the first pair, if it is before `position`.
    pub fn pop_before(&mut self, position: Position) -> Option<Word> {
        let pair = self.pairs.pop_front_if(|_| self.first < position)?;
        self.first += 1;
        Some(pair)
    }

    /// Takes off the last pair, unless it is before `position`.
    pub fn pop_from(&mut self, position: Position) -> Option<Word> {
        if self.positions().end > position { self.pairs.pop_back() } else { None }
    }
}
