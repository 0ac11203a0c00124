//! Messages on standard input and output.
//!
//! The protocol's crate has a transport of its own, which ends the session at the first message
//! that is not strict JSON, and hands over one message at a time. Editors do send half of a
//! surrogate pair, and the server must be able to see that more edits are waiting.

use std::io::{BufRead, Read, Write};
use std::thread::JoinHandle;

use lsp_server::{Connection, Message};
use serde_json::json;

/// A whole file of the largest size, with every character escaped, is smaller than this.
const MOST_BYTES: u64 = 512 << 20;

/// The server's end of the connection, and a thread that ends once that is dropped and all is written.
pub fn open() -> (Connection, JoinHandle<()>) {
    let (server, Connection { sender, receiver }) = Connection::memory();
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        while let Some(body) = next_body(&mut input) {
            match serde_json::from_str::<Message>(&with_whole_characters(&body)) {
                Ok(message) => _ = sender.send(message),
                Err(error) => refuse(&error),
            }
        }
    });
    let writer = std::thread::spawn(move || {
        receiver.iter().for_each(|message| _ = message.write(&mut std::io::stdout().lock()))
    });
    (server, writer)
}

/// `None` at the end of the input, or where it has lost its framing.
fn next_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    for line in input.by_ref().lines() {
        match line.ok()?.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("content-length") => {
                length = value.trim().parse().ok().filter(|&it| it <= MOST_BYTES);
            }
            Some(_) => {}
            None => break,
        }
    }
    let mut body = Vec::new();
    (input.take(length?).read_to_end(&mut body).ok()? as u64 == length?).then_some(body)
}

/// Answers a message that cannot be read, and so has no id.
fn refuse(error: &serde_json::Error) {
    use lsp_server::ErrorCode::{InvalidRequest, ParseError};
    let code = if error.is_data() { InvalidRequest } else { ParseError } as i32;
    let error = json!({"code": code, "message": error.to_string()});
    let body = json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string();
    let mut output = std::io::stdout().lock();
    _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())
        .and_then(|()| output.flush());
}

/// The code unit that an escape such as `\ud83d` at the start of `json` stands for.
fn escaped_unit(json: &[u8]) -> Option<u16> {
    u16::from_str_radix(str::from_utf8(json.strip_prefix(b"\\u")?.get(..4)?).ok()?, 16).ok()
}

/// With U+FFFD for each lone surrogate, escaped or not. Both are one code unit, so no position moves.
fn with_whole_characters(mut json: &[u8]) -> String {
    const ESCAPE: usize = "\\uXXXX".len();
    let (mut whole, replacement) = (Vec::with_capacity(json.len()), "\u{fffd}".as_bytes());
    while let Some(at) = json.iter().position(|it| matches!(it, b'\\' | 0xed)) {
        whole.extend_from_slice(&json[..at]);
        json = &json[at..];
        let second = || json.get(ESCAPE..).and_then(escaped_unit);
        let (length, is_lone) = match (escaped_unit(json), json) {
            (Some(0xd800..0xdc00), _) if let Some(0xdc00..0xe000) = second() => (2 * ESCAPE, false),
            (Some(0xd800..0xe000), _) => (ESCAPE, true),
            (_, [0xed, 0xa0..=0xbf, _, ..]) => (3, true),
            _ => (json.len().min(2), false),
        };
        whole.extend_from_slice(if is_lone { replacement } else { &json[..length] });
        json = &json[length..];
    }
    whole.extend_from_slice(json);
    String::from_utf8_lossy(&whole).into_owned()
}

#[cfg(test)]
mod tests {
    use super::with_whole_characters;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        let pair = r#""\ud83d\ude00 \\ud800 \u00e9 한""#;
        assert_eq!(with_whole_characters(pair.as_bytes()), pair);
        assert_eq!(with_whole_characters(br"\ud83d\n\ude00\ud83d"), "\u{fffd}\\n\u{fffd}\u{fffd}");
        assert_eq!(with_whole_characters(b"a\xed\xa0\x80b\\"), "a\u{fffd}b\\");
    }
}
