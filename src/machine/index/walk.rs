//! Passing the first pairs of a list, by jumps where there are segments, and making segments as walks earn them.

use super::keys::{KeyRule, Wanted};
use super::segment::{Position, Segment};
use super::{MARK_SHIFT, Mark};
use crate::machine::word::{self, FALSE, Word};
use crate::machine::{Fault, Heap, Region};

const STEPS_TO_WALK: usize = 8;
/// No jump along a shorter segment would pay.
const SHORTEST: usize = 24;
/// A jump costs about as much as walking so many pairs.
const PAIRS_FOR_A_JUMP: usize = 4;
/// New pairs join the front of a segment if it is so many times as long. Two lists that share a tail would
/// otherwise keep pushing each other out.
const FRONT_RATIO: usize = 64;
/// The pairs after a segment join it unless they are more than so many times as many.
const BACK_RATIO: usize = 4;

/// What one walk did.
struct Walk {
    /// The last pair that it passed, or `#false`.
    last: Word,
    passed: usize,
    jumped: usize,
    jumps: usize,
    /// Where the first jump started, and how many pairs came before.
    front: Option<(Mark, usize)>,
    /// The segment of the last jump, and how many pairs came after.
    back: Option<(usize, usize)>,
}

impl Heap {
    /// The last of the first `count` pairs of `list`, or `#false` if it has fewer.
    pub(in crate::machine) fn skip(&mut self, list: Word, count: Word) -> Result<Word, Fault> {
        let Some(count) = usize::try_from(count >> 1).ok().filter(|_| word::is_small(count)) else {
            return Ok(FALSE);
        };
        let last = self.pass(list, count, None)?;
        Ok(if self.indexes.skipped == count { last } else { FALSE })
    }

    /// The last pair before the first item that has `key`, or that has none by `rule`.
    pub(in crate::machine) fn seek(
        &mut self,
        list: Word,
        key: Word,
        rule: KeyRule,
    ) -> Result<Word, Fault> {
        self.pass(list, if rule.accepts(key) { usize::MAX } else { 0 }, Some(Wanted { key, rule }))
    }

    pub(in crate::machine) fn skip_all(&mut self, list: Word) -> Result<Word, Fault> {
        self.pass(list, usize::MAX, None)
    }

    fn pass(&mut self, list: Word, most: usize, wanted: Option<Wanted>) -> Result<Word, Fault> {
        // Only a list that overwritten memory has made endless is longer.
        let walk = self.walk(list, most.min(self.memory.words().len()), wanted)?;
        self.indexes.skipped = walk.passed;
        self.steps += STEPS_TO_WALK * (walk.passed - walk.jumped + PAIRS_FOR_A_JUMP * walk.jumps);
        if walk.jumped > 0 {
            self.indexes.account(walk.passed).note_saving(walk.jumped, walk.passed);
        }
        if walk.passed > walk.jumped || walk.jumps > 1 {
            self.improve(list, &walk)?;
        }
        Ok(walk.last)
    }

    fn walk(&mut self, mut rest: Word, most: usize, wanted: Option<Wanted>) -> Result<Walk, Fault> {
        let mut walk =
            Walk { last: FALSE, passed: 0, jumped: 0, jumps: 0, front: None, back: None };
        let mut passed_by_last_jump = 0;
        while walk.passed < most && word::is_pair(rest) {
            if let Some(mark @ Mark { segment, position }) = self.indexes.mark_of(rest) {
                let left = self.indexes.segments[segment].positions().end - position;
                let end = position + (left as usize).min(most - walk.passed) as Position;
                let stop =
                    wanted.map_or(Ok(end), |it| self.first_stop(segment, position..end, it))?;
                let length = (stop - position) as usize;
                if length == 0 {
                    break;
                }
                self.indexes.segments[segment].worth += length;
                walk.front.get_or_insert((mark, walk.passed));
                walk.last = self.indexes.segments[segment].at(stop - 1);
                (walk.passed, walk.jumped, walk.jumps) =
                    (walk.passed + length, walk.jumped + length, walk.jumps + 1);
                (walk.back, passed_by_last_jump) = (Some((segment, 0)), walk.passed);
                if stop < end {
                    break;
                }
            } else if !self.step_along(rest, most, wanted, &mut walk)? {
                break;
            }
            rest = self.halves(walk.last)?[1];
        }
        walk.back = walk.back.map(|(segment, _)| (segment, walk.passed - passed_by_last_jump));
        Ok(walk)
    }

    /// Passes pairs one by one, up to the next that has a mark. Says whether the walk goes on there.
    #[inline]
    fn step_along(
        &self,
        mut rest: Word,
        most: usize,
        wanted: Option<Wanted>,
        walk: &mut Walk,
    ) -> Result<bool, Fault> {
        let (memory, marks) =
            (self.memory.words(), self.indexes.marks.as_ref().map_or(&[][..], Region::words));
        let (mut last, mut passed) = (walk.last, walk.passed);
        let goes_on = loop {
            if passed == most
                || !word::is_pair(rest)
                || wanted.map_or(Ok(false), |it| self.stops_at(rest, it))?
            {
                break false;
            }
            let cdr = *memory.get(word::address(rest) + 1).ok_or_else(Fault::damaged)?;
            (last, rest, passed) = (rest, cdr, passed + 1);
            if word::is_pair(rest)
                && marks.get(rest as usize >> MARK_SHIFT).is_some_and(|&it| it != 0)
            {
                break true;
            }
        };
        (walk.last, walk.passed) = (last, passed);
        Ok(goes_on)
    }

    /// Makes the next walk along `list` shorter, as far as that has been earned.
    fn improve(&mut self, list: Word, walk: &Walk) -> Result<(), Fault> {
        if self.indexes.marked > self.most_marked() {
            self.drop_indexes();
            return Ok(());
        }
        if let Some((segment, count @ 1..)) = walk.back
            && count <= BACK_RATIO * walk.jumped
        {
            let own = &self.indexes.segments[segment];
            self.extend(segment, self.halves(own.at(own.positions().end - 1))?[1], count)?;
        }
        if let Some((mark, count @ 1..)) = walk.front {
            let displaced = mark.position - self.indexes.segments[mark.segment].positions().start;
            if count.max(displaced as usize) * FRONT_RATIO <= walk.jumped {
                self.prepend(mark, list, count)?;
            }
        }
        if self.has_earned_segment(walk) {
            self.address_of_marks()?;
            self.indexes.segments.push_mut(Segment::default()).worth = walk.passed;
            self.indexes.marked += 1;
            self.extend(self.indexes.segments.len() - 1, list, walk.passed)?;
        }
        Ok(())
    }

    fn has_earned_segment(&mut self, walk: &Walk) -> bool {
        let (fits, is_stressed) = (
            (SHORTEST..=self.most_marked() / 2).contains(&walk.passed) || self.settings.stress,
            self.settings.stress,
        );
        let cost = walk.passed - walk.jumped + PAIRS_FOR_A_JUMP * walk.jumps.saturating_sub(1);
        // Tests of the collector should meet many segments.
        fits && (self.indexes.account(walk.passed).pay_in(cost, walk.passed)
            || is_stressed && 2 * cost > walk.passed)
    }

    /// Adds up to `count` pairs of `list` at the back. It takes them from shorter segments, and stops at a longer.
    fn extend(&mut self, segment: usize, mut list: Word, count: usize) -> Result<(), Fault> {
        for _ in 0..count {
            if let Some(other) = self.indexes.mark_of(list) {
                if other.segment == segment
                    || self.indexes.segments[other.segment].positions().len() > count
                {
                    break;
                }
                self.indexes.cut_from(other.segment, Position::MIN);
                self.indexes.segments[other.segment] = Segment::default();
            }
            let position = self.indexes.segments[segment].push_back(list);
            self.enter(list, Mark { segment, position })?;
            list = self.halves(list)?[1];
        }
        Ok(())
    }

    /// The first `count` pairs of `list`, which have no marks, lead to the one at `mark`.
    fn prepend(
        &mut self,
        Mark { segment, position }: Mark,
        mut list: Word,
        count: usize,
    ) -> Result<(), Fault> {
        let mut pairs = Vec::with_capacity(count);
        for _ in 0..count {
            pairs.push(list);
            list = self.halves(list)?[1];
        }
        self.indexes.cut_before(segment, position);
        pairs.into_iter().rev().try_for_each(|pair| {
            let position = self.indexes.segments[segment].push_front(pair);
            self.enter(pair, Mark { segment, position })
        })
    }
}
