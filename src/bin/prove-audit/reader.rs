//! Text to S-expressions: lists, strings, and words, which include numbers.

use std::str::FromStr;

use crate::{Checked, malformed};

const DEEPEST: usize = 30_000;
const LONGEST_WORD: usize = 1 << 20;

pub enum Form<'t> {
    Word(&'t str),
    Text(String),
    List(Vec<Form<'t>>),
}

impl<'t> Form<'t> {
    pub fn list(&self) -> Checked<&[Form<'t>]> {
        if let Form::List(items) = self { Ok(items) } else { malformed("a list is expected") }
    }

    /// The word that a list starts with, and the rest.
    pub fn tagged(&self) -> Checked<(&'t str, &[Form<'t>])> {
        match self.list()? {
            [Form::Word(tag), rest @ ..] => Ok((tag, rest)),
            _ => malformed("a list that starts with a word is expected"),
        }
    }

    pub fn text(&self) -> Checked<&str> {
        if let Form::Text(text) = self { Ok(text) } else { malformed("a string is expected") }
    }

    /// A number, or `true` or `false`.
    pub fn parsed<T: FromStr>(&self) -> Checked<T> {
        match self {
            Form::Word(word)
                if !word.contains(['_', '+'])
                    && let Ok(value) = word.parse() =>
            {
                Ok(value)
            }
            _ => malformed("a number or a truth value is expected, and of the right size"),
        }
    }
}

pub fn each<'f, 't, T>(
    forms: &'f [Form<'t>],
    read: impl FnMut(&'f Form<'t>) -> Checked<T>,
) -> Checked<Vec<T>> {
    forms.iter().map(read).collect()
}

pub struct Reader<'t> {
    pub rest: &'t str,
}

impl<'t> Reader<'t> {
    /// Skips white space and comments, and says whether there is more.
    pub fn has_more(&mut self) -> bool {
        loop {
            self.rest = self.rest.trim_start();
            let Some(comment) = self.rest.strip_prefix(';') else { return !self.rest.is_empty() };
            self.rest = comment.trim_start_matches(|it| it != '\n');
        }
    }

    fn takes(&mut self, letter: char) -> bool {
        self.rest.strip_prefix(letter).map(|rest| self.rest = rest).is_some()
    }

    pub fn form(&mut self, depth: usize) -> Checked<Form<'t>> {
        if !self.has_more() || depth > DEEPEST {
            return malformed("it ends too soon, or is nested too deeply");
        }
        if self.takes('"') {
            return self.text().map(Form::Text);
        }
        if self.takes('(') {
            let mut items = Vec::new();
            while !(self.has_more() && self.takes(')')) {
                items.push(self.form(depth + 1)?);
            }
            return Ok(Form::List(items));
        }
        let length = self.rest.find(|it: char| it.is_whitespace() || "()\";".contains(it));
        let (word, rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
        self.rest = rest;
        match word.len() {
            1..=LONGEST_WORD => Ok(Form::Word(word)),
            _ => malformed("it has a stray `)`, or a word that is too long"),
        }
    }

    fn text(&mut self) -> Checked<String> {
        let Some((quoted, rest)) = self.rest.split_once('"') else {
            return malformed("a string does not end");
        };
        self.rest = rest;
        let mut pieces = quoted.split('\\');
        let mut text = pieces.next().unwrap_or_default().to_string();
        for piece in pieces {
            let (digits, after) =
                piece.strip_prefix('x').and_then(|it| it.split_once(';')).unwrap_or_default();
            let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
            let letter = code.and_then(char::from_u32);
            text.push(letter.map_or_else(|| malformed("a string has a bad escape"), Ok)?);
            text.push_str(after);
        }
        Ok(text)
    }
}
