//! Deciding when a list is worth a segment.
//!
//! To index a pair costs as much as to walk it some tens of times, and a list may die right afterwards, as those of a
//! quicksort do. So lists of each size must first have been walked many times over. The price doubles with each segment
//! that is made, until jumps have shown that segments of that size pay. Useless ones thus cost a small part of what the
//! walks did.

/// In walks.
const LEAST_PRICE: usize = 16;
const MOST_DOUBLINGS: u32 = 8;
/// Jumps that save so many walks bring the price down again.
const REPAID: usize = 32;

/// For the walks whose lengths are within one power of two.
#[derive(Clone, Default)]
pub struct Account {
    /// In pairs.
    walked: usize,
    saved: usize,
    doublings: u32,
}

impl Account {
    /// Whether a walk that has cost so much has earned a segment of this `length`.
    pub fn pay_in(&mut self, cost: usize, length: usize) -> bool {
        self.walked += cost;
        let has_earned = self.walked >= length * (LEAST_PRICE << self.doublings);
        if has_earned {
            *self =
                Account { walked: 0, saved: 0, doublings: MOST_DOUBLINGS.min(self.doublings + 1) };
        }
        has_earned
    }

    pub fn note_saving(&mut self, saved: usize, length: usize) {
        self.saved = self.saved.saturating_add(saved);
        if self.saved >= REPAID * length {
            self.doublings = 0;
        }
    }
}
