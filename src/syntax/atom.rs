//! What a word or a string means, or why it is refused.

use dashu_int::IBig;
use pest::Parser;

use super::token::{Grammar, Rule, Token};
use super::{Datum, Problem, Symbol};

/// Reading an integer takes more than linear time.
const MAX_WORD_BYTES: usize = 1_000_000;

const ONLY_INTEGERS: &str = "the only numbers are exact integers, of any size";

/// A number, a boolean or a symbol.
pub fn word(token: Token, fold_case: bool) -> Result<Datum, Problem> {
    let text = token.text;
    if text.len() > MAX_WORD_BYTES {
        let message = format!("a number or a name may have at most {MAX_WORD_BYTES} characters");
        return Err(Problem::at(token.span, message));
    }
    if text.starts_with('#') && !text.starts_with("#%") {
        return hash_word(token);
    }
    if let Some(value) = integer(text, 10) {
        return Ok(Datum::Integer(value));
    }
    if let Some(kind) = other_number(text) {
        return Err(unsupported(token, kind, ONLY_INTEGERS));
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
    is_integer(text, 10) || other_number(text).is_some()
}

fn is_integer(text: &str, radix: u32) -> bool {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix))
}

fn integer(text: &str, radix: u32) -> Option<IBig> {
    is_integer(text, radix).then(|| IBig::from_str_radix(text, radix).ok())?
}

fn other_number(text: &str) -> Option<&'static str> {
    if !matches!(text.as_bytes(), [b'0'..=b'9' | b'+' | b'-' | b'.', _, ..]) {
        return None;
    }
    Some(match Grammar::parse(Rule::other_number, text).ok()?.next()?.as_rule() {
        Rule::complex => "complex numbers",
        Rule::rational => "rational numbers",
        _ => "inexact numbers",
    })
}

fn hash_word(token: Token) -> Result<Datum, Problem> {
    let text = token.text.to_ascii_lowercase();
    match text.as_bytes() {
        b"#t" | b"#true" => Ok(Datum::Boolean(true)),
        b"#f" | b"#false" => Ok(Datum::Boolean(false)),
        [_, b'\\', ..] => Err(unsupported(token, "characters", "use a symbol or a string")),
        [_, b'0'..=b'9', ..] if text.contains('=') || text.ends_with('#') => {
            Err(unsupported(token, "datum labels", "data cannot be circular; share with `let`"))
        }
        [_, b'x' | b'b' | b'o' | b'd' | b'e' | b'i', ..] => prefixed_number(token, &text),
        _ => Err(unknown_hash(token)),
    }
}

fn prefixed_number(token: Token, mut text: &str) -> Result<Datum, Problem> {
    let (mut radix, mut exact) = (None, None);
    while let [b'#', letter, ..] = text.as_bytes() {
        match (letter, radix, exact) {
            (b'b', None, _) => radix = Some(2),
            (b'o', None, _) => radix = Some(8),
            (b'd', None, _) => radix = Some(10),
            (b'x', None, _) => radix = Some(16),
            (b'e' | b'i', _, None) => exact = Some(*letter == b'e'),
            _ => break,
        }
        text = &text[2..];
    }
    let kind = match integer(text, radix.unwrap_or(10)) {
        Some(_) if exact == Some(false) => Some("inexact numbers"),
        Some(value) => return Ok(Datum::Integer(value)),
        None if is_integer(text, 10) => None,
        None => other_number(text),
    };
    Err(match (kind, radix) {
        (Some(kind), _) => unsupported(token, kind, ONLY_INTEGERS),
        (None, Some(radix)) => {
            Problem::at(token.span, format!("this is not an integer in base {radix}"))
        }
        (None, None) => unknown_hash(token),
    })
}

pub fn unsupported(token: Token, what: &str, note: &str) -> Problem {
    Problem::at(token.span, format!("{what} are not supported")).note(note)
}

fn unknown_hash(token: Token) -> Problem {
    Problem::at(token.span, "unknown `#` syntax")
        .note("`#` starts a boolean (`#true`), an integer (`#xFF`) or a comment (`#;`, `#|`)")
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
