//! Arrays in the heap: a header, the length, the elements, and what the list ended in.
//!
//! The single-threadedness check keeps an array from everything but these operations, so it needs
//! no tag of its own, and goes by that of the other objects with a header.

use super::heap::Heap;
use super::word::{self, HEADER, PAIR, PROCEDURE, TAG_MASK, Word};
use super::{Also, Fault, Roots};
use crate::lang::ArrayOperation;

pub const LENGTH_AT: usize = 1;
pub const FIRST_AT: usize = 2;

impl Heap {
    /// The result, and how many elements were copied.
    pub fn on_array(
        &mut self,
        operation: ArrayOperation,
        arguments: &[Word],
        roots: &mut dyn Roots,
    ) -> Result<(Word, usize), Fault> {
        let start = word::address(*arguments.first().ok_or_else(Fault::damaged)?);
        let length = || self.array_length(start);
        let place = |index: Word| match usize::try_from(index >> 1) {
            Ok(place) if word::is_small(index) && place < length()? => Ok(start + FIRST_AT + place),
            _ => Err(Fault::Index(self.load(index)?, length()?)),
        };
        let result = match (operation, arguments) {
            (ArrayOperation::FromList, &[list]) => return self.array_of(list, roots),
            (ArrayOperation::Make, &[length]) => return self.zeros(length, roots),
            (ArrayOperation::ToList, &[array]) => return self.list_of(array, roots),
            (ArrayOperation::Length, [_]) => self.get(start + LENGTH_AT)?,
            (ArrayOperation::End, [_]) => self.get(start + FIRST_AT + length()?)?,
            (ArrayOperation::Ref, &[_, index]) => self.get(place(index)?)?,
            (ArrayOperation::Set, &[array, index, value]) => {
                let place = place(index)?;
                self.memory.words_mut()[place] = value;
                if word::is_pointer(value) {
                    self.note_update(place);
                }
                array
            }
            _ => return Err(Fault::damaged()),
        };
        Ok((result, 0))
    }

    fn array_length(&self, start: usize) -> Result<usize, Fault> {
        let length =
            usize::try_from(self.get(start + LENGTH_AT)? >> 1).map_err(|_| Fault::damaged())?;
        self.get(start + FIRST_AT + length).map(|_| length)
    }

    /// Makes room, and returns `value` as it is afterwards.
    pub(super) fn reserve_keeping(
        &mut self,
        words: usize,
        value: Word,
        roots: &mut dyn Roots,
    ) -> Result<Word, Fault> {
        let mut kept = [value];
        self.reserve(words, &mut Also(roots, &mut kept))?;
        Ok(kept[0])
    }

    fn zeros(&mut self, length: Word, roots: &mut dyn Roots) -> Result<(Word, usize), Fault> {
        let Some(count) = usize::try_from(length >> 1).ok().filter(|_| word::is_small(length))
        else {
            return Err(Fault::Length(self.load(length)?));
        };
        self.reserve(FIRST_AT + count + 1, roots)?;
        let start = self.put(&[word::immediate(HEADER, count + 2), length])?;
        self.memory
            .words_mut()
            .get_mut(self.free..self.free + count)
            .ok_or_else(Fault::damaged)?
            .fill(0);
        self.free += count;
        self.put(&[word::NULL])?;
        Ok((word::pointer(start, PROCEDURE), count))
    }

    fn array_of(&mut self, list: Word, roots: &mut dyn Roots) -> Result<(Word, usize), Fault> {
        let (mut length, mut rest) = (0, list);
        while rest & TAG_MASK == PAIR {
            (length, rest) = (length + 1, self.get(word::address(rest) + 1)?);
            if length > self.memory.words().len() / 2 {
                return Err(Fault::damaged());
            }
        }
        rest = self.reserve_keeping(FIRST_AT + length + 1, list, roots)?;
        let start = self.put(&[word::immediate(HEADER, length + 2), 2 * length as Word])?;
        for _ in 0..length {
            self.put(&[self.get(word::address(rest))?])?;
            rest = self.get(word::address(rest) + 1)?;
        }
        self.put(&[rest])?;
        Ok((word::pointer(start, PROCEDURE), length))
    }

    fn list_of(&mut self, array: Word, roots: &mut dyn Roots) -> Result<(Word, usize), Fault> {
        let length = self.array_length(word::address(array))?;
        let first = word::address(self.reserve_keeping(2 * length, array, roots)?) + FIRST_AT;
        let mut list = self.get(first + length)?;
        for place in (first..first + length).rev() {
            list = self.cons(self.get(place)?, list)?;
        }
        Ok((list, length))
    }
}
