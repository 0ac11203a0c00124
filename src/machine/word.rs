//! How a value is held in 64 bits.
//!
//! | Low bits | Value | The rest |
//! |---|---|---|
//! | `0` | small integer | the integer |
//! | `001` | pair | address of car, cdr |
//! | `011` | procedure | address of header, code, captured values |
//! | `101` | any other object | address of header, and then as below |
//! | `111` | anything else | a number; the low byte says of what |
//!
//! | Object | Header | Then |
//! |---|---|---|
//! | float | raw | its bits |
//! | big integer | raw | sign, digits |
//! | fraction | of values | [`FRACTION`], numerator, denominator |
//! | vector | of values | [`VECTOR`], items |
//! | record | of values | [`RECORD`], type, fields |
//! | cell | of values | [`CELL`], value |

pub type Word = i64;

pub const TAG_BITS: u32 = 3;
pub const TAG_MASK: Word = 0b111;
pub const PAIR: Word = 0b001;
pub const PROCEDURE: Word = 0b011;
pub const OBJECT: Word = 0b101;
pub const IMMEDIATE: Word = 0b111;

pub const KIND_BITS: u32 = 8;
pub const KIND_MASK: Word = 0xff;
pub const FALSE: Word = 0x07;
pub const TRUE: Word = 0x0f;
pub const NULL: Word = 0x17;
pub const SYMBOL: Word = 0x1f;
pub const STRING: Word = 0x27;
/// The first word of an object that holds one plain word and then values, with the count of the
/// words that follow.
pub const HEADER: Word = 0x2f;
/// The same, for an object whose words are not values.
pub const RAW_HEADER: Word = 0x37;
/// The first word of an object that the collector has moved; the second is its new value.
pub const MOVED: Word = 0x3f;
pub const CHARACTER: Word = 0x47;

pub const FLOAT_HEADER: Word = 1 << KIND_BITS | RAW_HEADER;

/// The plain word after a header of values. Each is a word that no sign of a big integer is.
pub const FRACTION: Word = 2;
pub const VECTOR: Word = 4;
pub const RECORD: Word = 6;
pub const CELL: Word = 8;
/// Where that word is, and where the values start.
pub const SORT_AT: usize = 1;
pub const VALUES_AT: usize = 2;

pub fn boolean(truth: bool) -> Word {
    if truth { TRUE } else { FALSE }
}

pub fn small(integer: i64) -> Option<Word> {
    integer.checked_mul(2)
}

pub fn is_small(word: Word) -> bool {
    word & 1 == 0
}

pub fn is_pair(word: Word) -> bool {
    word & TAG_MASK == PAIR
}

pub fn pointer(address: usize, tag: Word) -> Word {
    (address as Word) << TAG_BITS | tag
}

pub fn address(word: Word) -> usize {
    (word.cast_unsigned() >> TAG_BITS) as usize
}

pub fn immediate(kind: Word, number: usize) -> Word {
    (number as Word) << KIND_BITS | kind
}

pub fn payload(word: Word) -> usize {
    (word >> KIND_BITS) as usize
}

/// Whether `equal?` may have to look beyond the word.
pub fn is_pointer(word: Word) -> bool {
    !is_small(word) && word & TAG_MASK != IMMEDIATE
}
