//! The bytes of a file to text with `\n` line ends, whichever editor saved it.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

const BINARY: &str = "it is a binary file, not text";
const CTRL_Z: u8 = 0x1A;

/// Where Windows-1252 differs from Latin-1: the bytes from 0x80 to 0x9F.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

/// The text, or why there is none.
pub fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
    let mut text = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, ..] => utf32(&bytes, u32::from_be_bytes)?,
        [0xFF, 0xFE, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ if bytes.contains(&0) => unmarked_utf16(&bytes).ok_or(BINARY)?,
        _ => String::from_utf8(bytes).or_else(|error| mixed(error.as_bytes()).ok_or(BINARY))?,
    };
    if text.starts_with('\u{FEFF}') {
        text.remove(0);
    }
    if text.contains('\r') {
        text = with_plain_ends(&text).into();
    }
    let trimmed = text.trim_end_matches('\n');
    if trimmed.ends_with(char::from(CTRL_Z)) {
        text.truncate(trimmed.trim_end_matches(char::from(CTRL_Z)).len());
    }
    // A stray control character is left to the reader, which can point at it.
    let controls = text.bytes().filter(|byte| matches!(byte, 1..=8 | 14..=31)).count();
    if text.contains('\0') || controls > 2 + text.len() / 32 {
        return Err(BINARY);
    }
    Ok(text)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, &'static str> {
    let (units, rest) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(units.iter().copied().map(unit)).collect();
    text.ok().filter(|_| matches!(rest, [] | [CTRL_Z])).ok_or("it is not valid UTF-16")
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, &'static str> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect();
    text.filter(|_| matches!(rest, [] | [CTRL_Z])).ok_or("it is not valid UTF-32")
}

/// Programs are largely ASCII, whose high bytes are zero and so give the byte order away.
fn unmarked_utf16(bytes: &[u8]) -> Option<String> {
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even.max(odd) * 8 < bytes.len() {
        return None;
    }
    utf16(bytes, if odd > even { u16::from_le_bytes } else { u16::from_be_bytes }).ok()
}

/// UTF-8 where it is valid, and Windows-1252 elsewhere. A byte whose character the file also has
/// in UTF-8 becomes an unused private-use character, so that different spellings stay different.
fn mixed(bytes: &[u8]) -> Option<String> {
    let valid = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let taken: FxHashSet<char> = valid.filter(|c| !c.is_ascii() && !c.is_whitespace()).collect();
    let mut spare = ('\u{F0000}'..=char::MAX).filter(|letter| !taken.contains(letter));
    let upper_half: Vec<char> = (WINDOWS_1252.chars().chain('\u{A0}'..='\u{FF}'))
        .map(|letter| if taken.contains(&letter) { spare.next() } else { Some(letter) })
        .collect::<Option<_>>()?;
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| upper_half[usize::from(byte & 0x7F)]));
    }
    Some(text)
}

/// With `\n` for every line end.
pub fn with_plain_ends(text: &str) -> Cow<'_, str> {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}
