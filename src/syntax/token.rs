//! Text to a flat stream of tokens.

use pest::Parser;

use super::{FileId, MAX_NESTING, Problem, Span};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/grammar.pest"]
pub struct Grammar;

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub rule: Rule,
    pub text: &'a str,
    pub span: Span,
}

pub struct Lexer<'a> {
    file: FileId,
    text: &'a str,
    offset: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(file: FileId, text: &'a str, offset: usize) -> Lexer<'a> {
        Lexer { file, text, offset }
    }

    pub fn next_token(&mut self) -> Result<Option<Token<'a>>, Problem> {
        while self.offset < self.text.len() {
            let (start, rest) = (self.offset, &self.text[self.offset..]);
            if rest.starts_with("#|") {
                self.skip_block_comment()?;
                continue;
            }
            let (rule, length) = common_token(rest.as_bytes())
                .or_else(|| any_token(rest))
                .ok_or_else(|| Problem::at(self.span(start, start), "cannot read from here on"))?;
            self.offset += length;
            if rule != Rule::gap {
                let span = self.span(start, self.offset);
                return Ok(Some(Token { rule, text: &rest[..length], span }));
            }
        }
        Ok(None)
    }

    fn skip_block_comment(&mut self) -> Result<(), Problem> {
        let outermost = self.span(self.offset, self.offset + 2);
        let mut nested = None;
        let mut depth = 0;
        loop {
            let at = self.offset;
            match self.text.as_bytes().get(at..at + 2) {
                Some(b"#|") if depth == MAX_NESTING => return Err(too_deep(self.span(at, at + 2))),
                Some(b"#|") => {
                    if depth == 1 {
                        nested.get_or_insert(self.span(at, at + 2));
                    }
                    depth += 1;
                    self.offset += 2;
                }
                Some(b"|#") => {
                    depth -= 1;
                    self.offset += 2;
                    if depth == 0 {
                        return Ok(());
                    }
                }
                Some(_) => self.offset += 1,
                None => break,
            }
        }
        let mut problem = Problem::new("this block comment is never closed")
            .label(outermost, "no `|#` matches this");
        if let Some(span) = nested {
            problem = problem.label(span, "block comments nest, so this needs its own `|#`");
        }
        Err(problem)
    }

    fn span(&self, start: usize, end: usize) -> Span {
        Span { file: self.file, start: start as u32, end: end as u32 }
    }
}

/// The kind and length of the token that starts `text`.
pub fn any_token(text: &str) -> Option<(Rule, usize)> {
    let pair = Grammar::parse(Rule::token, text).ok()?.next()?;
    Some((pair.as_rule(), pair.as_span().end()))
}

/// A short way to [`any_token`]'s answer for the tokens that make up most of a file. On these,
/// pest alone would take longer than checking the proofs.
pub fn common_token(text: &[u8]) -> Option<(Rule, usize)> {
    let run = |test: fn(&u8) -> bool| text.iter().take_while(|byte| test(byte)).count();
    match text.first()? {
        b'(' | b'[' => Some((Rule::open, 1)),
        b')' | b']' => Some((Rule::close, 1)),
        b'\'' => Some((Rule::prefix, 1)),
        b' ' | b'\n' | b'\t' => Some((Rule::gap, run(|byte| matches!(byte, b' ' | b'\n' | b'\t')))),
        b';' => Some((Rule::gap, run(|byte| !matches!(byte, b'\n' | b'\r')))),
        _ if text.starts_with(b"#l") || text.starts_with(b"#!") => None,
        _ => {
            let length = run(|byte| {
                matches!(byte, b'a'..=b'z' | b'-'..=b':' | b'<'..=b'Z' | b'#'..=b'&')
                    || matches!(byte, b'*' | b'+' | b'!' | b'_')
            });
            matches!(text.get(length)?, b' ' | b'\n' | b')' | b']').then_some((Rule::word, length))
        }
    }
}

impl Token<'_> {
    /// The place of `length` bytes at `offset` in this token.
    pub fn part(self, offset: usize, length: usize) -> Span {
        let start = self.span.start + offset as u32;
        Span { start, end: start + length as u32, ..self.span }
    }
}

pub fn too_deep(span: Span) -> Problem {
    Problem::at(span, format!("nesting is deeper than the limit of {MAX_NESTING} levels"))
}
