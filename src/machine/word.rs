//! How a value is held in 64 bits.
//!
//! | Low bits | Value | The rest |
//! |---|---|---|
//! | `0` | small integer | the integer |
//! | `001` | pair | address of car, cdr |
//! | `011` | procedure | address of header, code, captured values |
//! | `101` | big integer | address of header, sign, digits |
//! | `111` | anything else | a number; the low byte says of what |

pub type Word = i64;

pub const TAG_BITS: u32 = 3;
pub const TAG_MASK: Word = 0b111;
pub const PAIR: Word = 0b001;
pub const PROCEDURE: Word = 0b011;
pub const BIG: Word = 0b101;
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

pub fn small(integer: i64) -> Option<Word> {
    integer.checked_mul(2)
}

pub fn is_small(word: Word) -> bool {
    word & 1 == 0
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
