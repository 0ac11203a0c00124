//! Using pairs and records again, once `layout` has checked that nothing else can see them.
//!
//! A pair that is dead, and that no `cons` is waiting for, is *released* to a free list. That list is
//! linked through the cdrs, by addresses without their tag, which the collector takes for integers. It is
//! forgotten at each collection.

use super::array::FIRST_AT;
use super::index::KeyRule;
use super::word::{self, PAIR, RECORD, Word};
use super::{Also, Fault, Heap, Roots};
use crate::lang::{ArrayOperation, Service};

/// Instructions of the RAM machine that would do the same.
const STEPS_TO_WRITE: usize = 8;

impl Heap {
    pub(super) fn serve_layout(
        &mut self,
        service: Service,
        arguments: &[Word],
        roots: &mut dyn Roots,
    ) -> Result<Word, Fault> {
        match (service, arguments) {
            (Service::Reuse, &[car, cdr, pair]) => self.reuse(pair, [car, cdr]),
            (Service::ReuseNear, &[car, cdr, pair]) if self.is_near(pair) => {
                self.reuse(pair, [car, cdr])
            }
            (Service::ReuseNear, &[car, cdr, _]) => self.recycle([car, cdr], roots),
            (Service::Link, &[pair, cdr]) => self.link(pair, cdr).map(|()| 0),
            (Service::Release, &[pair]) if !self.is_near(pair) => Ok(0),
            (Service::Release, &[pair]) => self.release(pair).map(|()| 0),
            (Service::Recycle, &[car, cdr]) => self.recycle([car, cdr], roots),
            (Service::Refill, &[record, place, value]) => self.refill(record, place, value),
            (Service::CopySpine, &[list]) => self.copy_spine(list, roots),
            (Service::Skip, &[list, count]) => self.skip(list, count),
            (Service::Seek, &[list, key, code, record_type]) => {
                self.seek(list, key, KeyRule::read(code, record_type))
            }
            (Service::SkipAll, &[list]) => self.skip_all(list),
            (Service::Skipped, _) => Ok(2 * self.indexes.skipped as Word),
            (Service::Recall, _) => self.recall(arguments),
            (Service::Remember, _) => self.remember(arguments),
            _ => Err(Fault::damaged()),
        }
    }

    /// Long lists that are shuffled in place end up all over the heap, and each step along one then waits for
    /// memory. So native code shuffles only in the nursery, which stays in the cache, and copies other pairs there.
    fn is_near(&self, pair: Word) -> bool {
        !self.minds_cache || self.nursery().contains(&word::address(pair))
    }

    fn link(&mut self, pair: Word, cdr: Word) -> Result<(), Fault> {
        match self.halves(pair)? {
            [car, old] if old != cdr => self.reuse(pair, [car, cdr]).map(drop),
            _ => Ok(()),
        }
    }

    fn reuse(&mut self, pair: Word, halves: [Word; 2]) -> Result<Word, Fault> {
        let [_, old_cdr] = self.halves(pair)?;
        for (place, value) in (word::address(pair)..).zip(halves) {
            self.memory.words_mut()[place] = value;
            if word::is_pointer(value) {
                self.note_update(place);
            }
        }
        self.steps += STEPS_TO_WRITE;
        self.note_rewritten(pair, old_cdr != halves[1])?;
        Ok(pair)
    }

    fn release(&mut self, pair: Word) -> Result<(), Fault> {
        self.halves(pair)?;
        self.note_released(pair);
        self.memory.words_mut()[word::address(pair) + 1] = self.released;
        self.released = pair - PAIR;
        self.steps += STEPS_TO_WRITE / 2;
        Ok(())
    }

    /// `cons`, in a released pair if there is one.
    fn recycle(&mut self, mut halves: [Word; 2], roots: &mut dyn Roots) -> Result<Word, Fault> {
        if self.released == 0 {
            self.reserve(2, &mut Also(roots, &mut halves))?;
            self.steps += STEPS_TO_WRITE;
            return self.cons(halves[0], halves[1]);
        }
        let pair = self.released.wrapping_add(PAIR);
        self.released = self.halves(pair)?[1];
        self.reuse(pair, halves)
    }

    /// A record that the list ends in counts as a part of its spine.
    fn copy_spine(&mut self, list: Word, roots: &mut dyn Roots) -> Result<Word, Fault> {
        let (mut array, length) = self.on_array(ArrayOperation::FromList, &[list], roots)?;
        let end = |array| word::address(array) + FIRST_AT + length;
        if let Some(size) = self.values_of(self.get(end(array))?, RECORD)?.map(<[_]>::len) {
            array = self.reserve_keeping(word::VALUES_AT + size, array, roots)?;
            let values =
                self.values_of(self.get(end(array))?, RECORD)?.unwrap_or_default().to_vec();
            self.memory.words_mut()[end(array)] = self.object(RECORD, &values)?;
            self.note_update(end(array));
        }
        self.steps += STEPS_TO_WRITE * length;
        Ok(self.on_array(ArrayOperation::ToList, &[array], roots)?.0)
    }

    /// Place 0 of a record is its type.
    fn refill(&mut self, record: Word, place: Word, value: Word) -> Result<Word, Fault> {
        let size = self.values_of(record, RECORD)?.map_or(0, <[_]>::len);
        let place = usize::try_from(place >> 1).ok().filter(|&it| it < size);
        self.update(record, place.ok_or_else(Fault::damaged)?, value);
        self.steps += STEPS_TO_WRITE / 2;
        Ok(record)
    }
}
