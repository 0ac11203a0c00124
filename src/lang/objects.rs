//! The parts of values that are neither numbers nor pairs: the text of a string, and the places of a
//! vector or of a variable that is assigned.

use std::cell::RefCell;
use std::fmt::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Value;
use super::value::count_words;

/// Characters rather than UTF-8, so that `string-ref` takes constant time.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Text(Box<[char]>);

impl Text {
    pub fn words(&self) -> usize {
        /// For its reference counts, its length and its entry in a table.
        const OVERHEAD: usize = 8;
        OVERHEAD + self.0.len() / 2
    }
}

impl From<Vec<char>> for Text {
    fn from(letters: Vec<char>) -> Text {
        let text = Text(letters.into());
        count_words(text.words() as isize);
        text
    }
}

impl Drop for Text {
    fn drop(&mut self) {
        count_words(-(self.words() as isize));
    }
}

impl std::ops::Deref for Text {
    type Target = [char];

    fn deref(&self) -> &[char] {
        &self.0
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|&letter| f.write_char(letter))
    }
}

/// A fixed number of values, each of which may be replaced.
pub struct Places(Mutex<Box<[Value]>>);

const VALUE_WORDS: isize = size_of::<Value>() as isize / 8;

impl Places {
    pub fn new(items: Vec<Value>) -> Places {
        count_words(VALUE_WORDS * (items.len() as isize + 2));
        Places(Mutex::new(items.into()))
    }

    pub fn items(&self) -> MutexGuard<'_, Box<[Value]>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

thread_local! {
    /// While places are being dropped, the contents that wait for their turn.
    static WAITING: RefCell<Option<Vec<Box<[Value]>>>> = const { RefCell::new(None) };
}

impl Drop for Places {
    /// A stream is a long chain of places, so the outermost drops the others one by one.
    fn drop(&mut self) {
        let items = std::mem::take(&mut *self.items());
        count_words(-VALUE_WORDS * (items.len() as isize + 2));
        let is_outermost = WAITING.with_borrow_mut(|waiting| {
            let is_outermost = waiting.is_none();
            waiting.get_or_insert_default().push(items);
            is_outermost
        });
        if is_outermost {
            while let Some(items) = WAITING.with_borrow_mut(|it| it.as_mut()?.pop()) {
                drop(items);
            }
            WAITING.set(None);
        }
    }
}
