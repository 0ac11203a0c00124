//! Text to a flat stream of tokens, a batch at a time.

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
    /// Where the next batch starts.
    offset: usize,
    /// The rest of this batch, last token first.
    batch: Vec<Token<'a>>,
}

impl<'a> Lexer<'a> {
    pub fn new(file: FileId, text: &'a str) -> Lexer<'a> {
        Lexer { file, text, offset: 0, batch: Vec::new() }
    }

    pub fn next_token(&mut self) -> Result<Option<Token<'a>>, Problem> {
        while self.batch.is_empty() && self.offset < self.text.len() {
            if self.text[self.offset..].starts_with("#|") {
                self.skip_block_comment()?;
            } else {
                self.read_batch()?;
            }
        }
        Ok(self.batch.pop())
    }

    fn read_batch(&mut self) -> Result<(), Problem> {
        let base = self.offset;
        let pairs = Grammar::parse(Rule::batch, &self.text[base..])
            .map_err(|_| Problem::at(self.span(base, base), "cannot read the text from here"))?;
        for pair in pairs.rev() {
            let place = pair.as_span();
            let span = self.span(base + place.start(), base + place.end());
            match pair.as_rule() {
                Rule::stop => self.offset = base + place.end(),
                rule => self.batch.push(Token { rule, text: place.as_str(), span }),
            }
        }
        Ok(())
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
