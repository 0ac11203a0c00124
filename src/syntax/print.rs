//! S-expressions to one line of text that reads back as the same datum.

use std::fmt::{self, Write};

use super::{Datum, Symbol, Syntax, atom, write_float};

pub const ABBREVIATIONS: [(&str, &str); 4] =
    [("quote", "'"), ("quasiquote", "`"), ("unquote", ","), ("unquote-splicing", ",@")];

/// The quote mark and its operand, if the list is written that way.
pub fn abbreviation(syntax: &Syntax) -> Option<(&'static str, &Syntax)> {
    let [head, operand] = syntax.items()? else { return None };
    let &(_, mark) = ABBREVIATIONS.iter().find(|(name, _)| head.is(name))?;
    let would_splice =
        mark == "," && operand.name().is_some_and(|name| name.as_str().starts_with('@'));
    (!would_splice).then_some((mark, operand))
}

impl fmt::Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some((mark, operand)) = abbreviation(self) {
            return write!(f, "{mark}{operand}");
        }
        match &self.datum {
            Datum::Integer(value) => write!(f, "{value}"),
            Datum::Boolean(value) => write!(f, "#{value}"),
            Datum::String(text) => write_string(f, text.as_str().chars()),
            Datum::Fraction(value) => write!(f, "{value}"),
            Datum::Float(value) => write_float(f, *value),
            Datum::Character(letter) => write_character(f, *letter),
            Datum::Identifier(identifier) => write_symbol(f, identifier.name),
            Datum::List(items) | Datum::Dotted(items, _) | Datum::Vector(items) => {
                f.write_str(if matches!(self.datum, Datum::Vector(_)) { "#(" } else { "(" })?;
                for (index, item) in items.iter().enumerate() {
                    if index > 0 {
                        f.write_char(' ')?;
                    }
                    item.fmt(f)?;
                }
                if let Datum::Dotted(_, tail) = &self.datum {
                    write!(f, " . {tail}")?;
                }
                f.write_char(')')
            }
        }
    }
}

/// Writes a symbol as `write` does, between bars if it would otherwise read as something else.
pub fn write_symbol(out: &mut impl Write, symbol: Symbol) -> fmt::Result {
    match symbol.as_str() {
        "" => out.write_str(r"|\x;|"),
        name if name == "||" || !needs_bars(name) => out.write_str(name),
        name => write_between(out, name.chars(), '|'),
    }
}

/// Writes a string as `write` does.
pub fn write_string(out: &mut impl Write, text: impl Iterator<Item = char>) -> fmt::Result {
    write_between(out, text, '"')
}

/// Writes a character as `write` does.
pub fn write_character(out: &mut impl Write, letter: char) -> fmt::Result {
    match atom::CHARACTER_NAMES.iter().find(|it| it.1 == letter) {
        Some((name, _)) => write!(out, "#\\{name}"),
        None if is_invisible(letter) => write!(out, "#\\x{:x}", letter as u32),
        None => write!(out, "#\\{letter}"),
    }
}

fn needs_bars(name: &str) -> bool {
    let is_special = |letter| match letter {
        ' ' | '(' | ')' | '[' | ']' | '{' | '}' | '"' | ';' | '\'' | '`' | ',' | '|' | '\\' => true,
        _ => is_invisible(letter) || atom::is_curly_quote(letter),
    };
    name == "."
        || (name.starts_with('#') && !name.starts_with("#%") && !name.starts_with("#:"))
        || name.contains(is_special)
        || atom::is_number(name)
        // Other readers take what starts like this for a number.
        || name.get(..6).is_some_and(|it| it.contains(['n', 'N']) && atom::is_number(it))
}

fn is_invisible(letter: char) -> bool {
    letter.is_control()
        || (letter.is_whitespace() && letter != ' ')
        || matches!(letter, '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

fn write_between(
    out: &mut impl Write,
    text: impl Iterator<Item = char>,
    mark: char,
) -> fmt::Result {
    out.write_char(mark)?;
    for letter in text {
        match letter {
            '\x07' => out.write_str(r"\a"),
            '\x08' => out.write_str(r"\b"),
            '\t' => out.write_str(r"\t"),
            '\n' => out.write_str(r"\n"),
            '\r' => out.write_str(r"\r"),
            _ if letter == mark || letter == '\\' => write!(out, "\\{letter}"),
            _ if is_invisible(letter) => write!(out, "\\x{:x};", letter as u32),
            _ => out.write_char(letter),
        }?;
    }
    out.write_char(mark)
}
