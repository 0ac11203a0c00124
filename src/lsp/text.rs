//! Positions and paths as the protocol writes them. Columns count UTF-16 code units.

use std::ops::Range;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

/// Counting bytes in short runs is many times faster than searching for each.
const RUN: usize = 255;

fn line_ends(bytes: &[u8]) -> usize {
    bytes
        .chunks(RUN)
        .map(|run| usize::from(run.iter().map(|&it| u8::from(it == b'\n')).sum::<u8>()))
        .sum()
}

fn line_start(text: &str, mut line: usize) -> usize {
    for (number, run) in text.as_bytes().chunks(RUN).enumerate() {
        let count = line_ends(run);
        if line <= count {
            let ends = run.iter().zip(1..).filter(|it| *it.0 == b'\n').map(|it| it.1);
            return number * RUN + ends.take(line).last().unwrap_or(0);
        }
        line -= count;
    }
    text.len()
}

/// The byte at `position`. One past the end of a line, or of the text, is that end.
pub fn offset(text: &str, position: &Value) -> usize {
    let [line, column] =
        ["line", "character"].map(|it| position[it].as_u64().unwrap_or(0) as usize);
    let start = line_start(text, line);
    let mut units = 0;
    let fits = |letter: &char| {
        units += letter.len_utf16();
        *letter != '\n' && units <= column
    };
    start + text[start..].chars().take_while(fits).map(char::len_utf8).sum::<usize>()
}

fn position(text: &str, offset: usize) -> Value {
    let before = &text[..text.floor_char_boundary(offset)];
    let line = &before[before.rfind('\n').map_or(0, |it| it + 1)..];
    json!({"line": line_ends(before.as_bytes()), "character": line.encode_utf16().count()})
}

pub fn range(text: &str, bytes: Range<usize>) -> Value {
    json!({"start": position(text, bytes.start), "end": position(text, bytes.end)})
}

/// A text with no file behind it gets a name that no file has.
pub fn path_of(uri: &str) -> PathBuf {
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    match uri.strip_prefix("file://").map(|it| it.trim_start_matches("localhost")) {
        Some(path) if cfg!(windows) => decoded(path.trim_start_matches('/')).into(),
        Some(path) => decoded(path).into(),
        None => format!("<{}>", uri.replace('/', "-")).into(),
    }
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b':');
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
}

/// A block of Markdown that shows `code` as it is, whatever is in it.
pub fn fenced(code: &str) -> String {
    let fence = "`".repeat(code.split(|it| it != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    format!("{fence}scheme\n{code}\n{fence}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_position_leads_back_to_its_offset() {
        let text: String = (0..300).map(|width| "é😀x".repeat(width % 7) + "\n").collect();
        for (place, _) in text.char_indices() {
            assert_eq!(offset(&text, &position(&text, place)), place);
        }
    }
}
