//! The tables of functions that repeat their calls; `layout::memoize` writes the code that uses them.
//!
//! An entry is found by the very words of its arguments, so looking costs the same however large they are.
//! A list that is only `equal?` to an earlier argument misses, which costs time and nothing else.
//!
//! Memory is bounded by keeping two generations of entries, and dropping the older when the newer is full.
//! A table that saves too little tells its function to *rest*, that is, to run without it for a while.

use rustc_hash::FxHashMap;

use super::word::{self, CHARACTER, Word};
use super::{Fault, Heap};

pub const MOST_ARGUMENTS: usize = 6;

/// What a look can give besides a result. Should a result be one of these, it is only computed again.
pub const MISSING: char = '\u{10FFFE}';
pub const RESTING: char = '\u{10FFFF}';

/// The number of the table, and the arguments.
type Key = [Word; 1 + MOST_ARGUMENTS];
/// A key, a result, and the calls that it took, as a small integer.
pub(super) type Entry = [Word; 3 + MOST_ARGUMENTS];

/// A generation takes at most about a quarter of `--memory`.
const WORDS_FOR_AN_ENTRY: usize = 64;
const STEPS_TO_LOOK: usize = 20;

/// A table is judged each time that so many of its calls have returned.
const TRIAL: u64 = 1 << 16;
/// It must find one result in so many.
const RAREST_HITS: u64 = 32;
/// A look costs about as much as so many calls.
const CALLS_FOR_A_LOOK: u64 = 16;
/// Recursions that return more often than this from their outermost call are short, and will not gain later.
const SHORT_RECURSION: u64 = 64;

/// A recursion that goes deeper is not judged in time by its returns. Calls that have failed count too.
const DEEPEST: usize = 1 << 18;

#[derive(Default)]
pub(super) struct Memo {
    /// The newer first.
    generations: [FxHashMap<Key, [Word; 2]>; 2],
    /// The keys of the entries that may point into the nursery.
    young: Vec<Key>,
    accounts: FxHashMap<Word, Account>,
}

/// What one table has done since it was last judged.
#[derive(Default)]
struct Account {
    /// The calls that there would have been with no table.
    calls: u64,
    returns: u64,
    hits: u64,
    outermost: u64,
    /// For each call that is under way, `calls` at its start.
    started: Vec<u64>,
}

impl Account {
    fn note_return(&mut self) {
        self.returns += 1;
        self.outermost += u64::from(self.started.is_empty());
    }

    /// Starts the next trial, if one is over.
    fn has_failed_trial(&mut self) -> bool {
        if self.returns < TRIAL {
            return false;
        }
        let is_short = self.outermost * SHORT_RECURSION > self.returns;
        let has_failed = self.hits * RAREST_HITS < self.returns
            || is_short && self.calls < CALLS_FOR_A_LOOK * self.returns;
        self.started.fill(0);
        *self = Account { started: std::mem::take(&mut self.started), ..Account::default() };
        has_failed
    }
}

fn entry(key: Key, value: [Word; 2]) -> Entry {
    std::array::from_fn(
        |place| if place < key.len() { key[place] } else { value[place - key.len()] },
    )
}

impl Memo {
    /// For the collector, which moves what they point to and then puts them back.
    pub fn take_young(&mut self) -> Vec<Entry> {
        let mut taken = Vec::new();
        for key in self.young.drain(..) {
            let values = self.generations.iter_mut().filter_map(|it| it.remove(&key));
            taken.extend(values.map(|value| entry(key, value)));
        }
        taken
    }

    /// The entries that hold pointers. Where memory `is_tight`, every entry is dropped instead.
    pub fn take_all(&mut self, is_tight: bool) -> Vec<Entry> {
        self.young.clear();
        if is_tight {
            self.generations = Default::default();
        }
        let points = |key: &Key, value: &mut [Word; 2]| {
            key.iter().chain(&*value).any(|&it| word::is_pointer(it))
        };
        let taken = self.generations.iter_mut().flat_map(|it| it.extract_if(points));
        taken.map(|(key, value)| entry(key, value)).collect()
    }

    pub fn put_back(&mut self, entries: Vec<Entry>) {
        for [key @ .., result, calls] in entries {
            self.generations[0].insert(key, [result, calls]);
        }
    }
}

impl Heap {
    pub(super) fn recall(&mut self, arguments: &[Word]) -> Result<Word, Fault> {
        let key: Key = arguments.try_into().map_err(|_| Fault::damaged())?;
        let mark = |letter: char| word::immediate(CHARACTER, letter as usize);
        let account = self.memo.accounts.entry(key[0]).or_default();
        self.steps += STEPS_TO_LOOK;
        if account.has_failed_trial() {
            return Ok(mark(RESTING));
        }
        if let Some(&[result, calls]) = self.memo.generations.iter().find_map(|it| it.get(&key)) {
            account.hits += 1;
            account.calls = account.calls.saturating_add(calls as u64 >> 1);
            account.note_return();
            return Ok(result);
        }
        if account.started.len() >= DEEPEST {
            account.started.clear();
            return Ok(mark(RESTING));
        }
        account.started.push(account.calls);
        account.calls = account.calls.saturating_add(1);
        Ok(mark(MISSING))
    }

    pub(super) fn remember(&mut self, arguments: &[Word]) -> Result<Word, Fault> {
        let Some((&key, &[result])) = arguments.split_first_chunk() else {
            return Err(Fault::damaged());
        };
        let (nursery, key): (_, Key) = (self.nursery(), key);
        let Memo { generations, young, accounts } = &mut self.memo;
        let account = accounts.entry(key[0]).or_default();
        let calls = account.calls - account.started.pop().unwrap_or(account.calls);
        account.note_return();
        if generations[0].len() >= self.settings.memory_words / WORDS_FOR_AN_ENTRY {
            generations[1] = std::mem::take(&mut generations[0]);
        }
        generations[0]
            .insert(key, [result, 2 * Word::from(u32::try_from(calls).unwrap_or(u32::MAX))]);
        if arguments.iter().any(|&it| word::is_pointer(it) && nursery.contains(&word::address(it)))
        {
            young.push(key);
        }
        self.steps += STEPS_TO_LOOK;
        Ok(result)
    }
}
