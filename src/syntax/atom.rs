//! What a word or a string means, or why it is refused.

use pest::Parser;

use super::number::{integer, read_number};
use super::token::{Grammar, Rule, Token};
use super::{Datum, Problem, Symbol};

/// Reading an integer takes more than linear time.
const MAX_WORD_BYTES: usize = 1_000_000;

/// The first name of each is the one that is written.
pub const CHARACTER_NAMES: [(&str, char); 15] = [
    ("space", ' '),
    ("newline", '\n'),
    ("tab", '\t'),
    ("return", '\r'),
    ("null", '\0'),
    ("alarm", '\x07'),
    ("backspace", '\x08'),
    ("escape", '\x1b'),
    ("delete", '\x7f'),
    ("nul", '\0'),
    ("linefeed", '\n'),
    ("esc", '\x1b'),
    ("altmode", '\x1b'),
    ("rubout", '\x7f'),
    ("page", '\x0c'),
];

/// A number, a boolean, a character or a symbol.
pub fn word(token: Token, fold_case: bool) -> Result<Datum, Problem> {
    let text = token.text;
    if text.len() > MAX_WORD_BYTES {
        let message = format!("a number or a name may have at most {MAX_WORD_BYTES} characters");
        return Err(Problem::at(token.span, message));
    }
    if text.starts_with('#') && !text.starts_with("#%") && !text.starts_with("#:") {
        return hash_word(token);
    }
    if let Some(value) = integer(text, 10) {
        return Ok(Datum::Integer(value));
    }
    if is_number(text) {
        return read_number(text, 10).ok_or_else(|| refused_number(token, text));
    }
    let mut name = String::with_capacity(text.len());
    let mut offset = 0;
    while let Some(letter) = text[offset..].chars().next() {
        if text[offset..].starts_with("||") {
            // Bitwise or in RAM assembly, rather than the empty name of R7RS.
            name.push_str("||");
            offset += 2;
        } else if letter == '|' {
            offset = unescape(token, offset, '|', &mut name)?.ok_or_else(|| {
                Problem::at(token.part(offset, 1), "this `|` is never closed")
                    .note("bars enclose a symbol, as in `|two words|`; `|#` ends a `#|` comment")
            })?;
        } else if letter.is_control() || is_curly_quote(letter) {
            return Err(stray(token, offset, letter));
        } else {
            if fold_case {
                name.extend(letter.to_lowercase());
            } else {
                name.push(letter);
            }
            offset += letter.len_utf8();
        }
    }
    Ok(Datum::Identifier(Symbol::new(&name).into()))
}

/// `None` if the string is never closed.
pub fn string(token: Token) -> Result<Option<Datum>, Problem> {
    let mut text = String::new();
    Ok(unescape(token, 0, '"', &mut text)?.map(|_| Datum::String(Symbol::new(&text))))
}

/// Refuses a character that has no place outside strings and comments.
pub fn stray(token: Token, offset: usize, letter: char) -> Problem {
    let span = token.part(offset, letter.len_utf8());
    match letter {
        '{' | '}' => Problem::at(span, "braces are not supported").note("use `( )` or `[ ]`"),
        _ if is_curly_quote(letter) => {
            let straight = if matches!(letter, '“'..='‟') { '"' } else { '\'' };
            Problem::new(format!("`{letter}` is a curly quote"))
                .label(span, format!("write a straight {straight} here"))
                .note("word processors and PDF files turn straight quotes into curly ones")
        }
        _ => Problem::at(span, format!("unexpected control character U+{:04X}", letter as u32)),
    }
}

pub fn is_curly_quote(letter: char) -> bool {
    matches!(letter, '‘'..='‟' | '´')
}

/// Whether Scheme would read this as a number of any kind.
pub fn is_number(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0'..=b'9' | b'+' | b'-' | b'.', ..]) && numeral(text).is_some()
}

fn numeral(text: &str) -> Option<Rule> {
    Some(Grammar::parse(Rule::numeral, text).ok()?.next()?.as_rule())
}

fn refused_number(token: Token, numeral_text: &str) -> Problem {
    match numeral(numeral_text) {
        Some(Rule::complex) => {
            unsupported(token, "complex numbers", "there are integers, fractions and floats")
        }
        _ if numeral_text.trim_end_matches('0').ends_with('/') => {
            Problem::at(token.span, "this fraction divides by zero")
        }
        _ => Problem::at(token.span, "this is not a number in its base"),
    }
}

fn character(token: Token) -> Result<Datum, Problem> {
    let name = &token.text[2..];
    let alone = name.parse().ok();
    let named = || CHARACTER_NAMES.iter().find(|it| it.0.eq_ignore_ascii_case(name)).map(|it| it.1);
    let coded = || {
        let digits = name.strip_prefix(['x', 'X']).filter(|it| !it.starts_with('+'))?;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    };
    alone.or_else(named).or_else(coded).map(Datum::Character).ok_or_else(|| {
        Problem::at(token.span, "there is no such character")
            .note(r"write one as #\a, by a name such as #\space, or by its code, as #\x3BB")
    })
}

fn hash_word(token: Token) -> Result<Datum, Problem> {
    let text = token.text.to_ascii_lowercase();
    match text.as_bytes() {
        b"#t" | b"#true" => Ok(Datum::Boolean(true)),
        b"#f" | b"#false" => Ok(Datum::Boolean(false)),
        [_, b'\\', ..] => character(token),
        [_, b'0'..=b'9', ..] if text.contains('=') || text.ends_with('#') => {
            Err(unsupported(token, "datum labels", "data cannot be circular; share with `let`"))
        }
        [_, b'x' | b'b' | b'o' | b'd' | b'e' | b'i', ..] => {
            read_number(&text, 10).ok_or_else(|| refused_number(token, &text[2..]))
        }
        _ => Err(unknown_hash(token)),
    }
}

pub fn unsupported(token: Token, what: &str, note: &str) -> Problem {
    Problem::at(token.span, format!("{what} are not supported")).note(note)
}

fn unknown_hash(token: Token) -> Problem {
    Problem::at(token.span, "unknown `#` syntax")
        .note(r"`#` starts a boolean (`#true`), a character (`#\a`), a vector, a number (`#xFF`) or a comment")
}

/// Appends the text from the `mark` at `start` to the next one, and returns the offset after
/// that, if there is one.
fn unescape(
    token: Token,
    start: usize,
    mark: char,
    out: &mut String,
) -> Result<Option<usize>, Problem> {
    let mut offset = start + 1;
    while let Some(length) = token.text[offset..].find([mark, '\\']) {
        out.push_str(&token.text[offset..offset + length]);
        offset += length + 1;
        if token.text[..offset].ends_with(mark) {
            return Ok(Some(offset));
        }
        let rest = &token.text[offset..];
        let Some(first) = rest.chars().next() else { break };
        let (letter, after) = escape(rest, mark).ok_or_else(|| {
            Problem::at(token.part(offset - 1, 1 + first.len_utf8()), "invalid escape")
                .note(r#"the escapes are \\ \" \| \n \t \r \a \b, and code points such as \x3BB;"#)
        })?;
        out.extend(letter);
        offset = token.text.len() - after.len();
    }
    Ok(None)
}

/// What the text after a backslash stands for, and what follows it.
fn escape(text: &str, mark: char) -> Option<(Option<char>, &str)> {
    let letter = match text.chars().next()? {
        'a' => '\x07',
        'b' => '\x08',
        't' => '\t',
        'n' => '\n',
        'r' => '\r',
        letter @ ('"' | '\\' | '|') => letter,
        // `||` is taken, so the empty symbol is spelled `|\x;|`.
        'x' if mark == '|' && text.starts_with("x;") => return Some((None, &text[2..])),
        'x' | 'X' => {
            let (digits, rest) = text[1..].split_once(';')?;
            let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
            return Some((Some(char::from_u32(code)?), rest));
        }
        _ => {
            let rest = text.trim_start_matches([' ', '\t']);
            let rest = rest.strip_prefix("\r\n").or(rest.strip_prefix(['\n', '\r']))?;
            return Some((None, rest.trim_start_matches([' ', '\t'])));
        }
    };
    Some((Some(letter), &text[1..]))
}
