//! Tokens to S-expressions, in linear time. Open forms wait on an explicit stack, which is where
//! nesting is limited for every later pass.

use rustc_hash::FxHashMap;

use super::print::ABBREVIATIONS;
use super::token::{Lexer, Rule, Token, too_deep};
use super::{Datum, FileId, Problem, Span, Syntax, atom, balance};

/// How deep lists, quote marks and comments may nest.
pub const MAX_NESTING: usize = 2000;

/// Reads every datum in `text`, or reports the first mistake.
pub fn read(file: FileId, text: &str) -> Result<Vec<Syntax>, Problem> {
    read_from(file, text, 0)
}

/// Like [`read`], passing over the text before `offset`.
pub fn read_from(file: FileId, text: &str, offset: usize) -> Result<Vec<Syntax>, Problem> {
    if u32::try_from(text.len()).is_err() {
        return Err(Problem::new("the text is too large to read"));
    }
    let mut reader = Reader { text, ..Reader::default() };
    let mut lexer = Lexer::new(file, text, offset);
    while let Some(token) = lexer.next_token()? {
        reader.accept(token)?;
    }
    let outermost_list = reader.open.iter().find(|form| matches!(form, Open::List(_)));
    match outermost_list.or(reader.open.last()) {
        Some(Open::List(list)) => Err(balance::unclosed(text, list.bracket)),
        Some(Open::Prefix(prefix)) => Err(dangling(*prefix)),
        None => Ok(reader.items),
    }
}

/// The first datum in `text`, if it has any, for a program's `read`. With an error comes whether more
/// text might mend it.
pub fn read_first(text: &str) -> Result<Option<Syntax>, (Problem, bool)> {
    let mut reader = Reader { text, ..Reader::default() };
    let mut lexer = Lexer::new(FileId::default(), text, 0);
    while let Some(token) = lexer.next_token().map_err(|it| (it, true))? {
        let is_last = token.span.end as usize == text.len();
        reader.accept(token).map_err(|it| (it, is_last))?;
        if reader.open.is_empty() && !reader.items.is_empty() {
            return Ok(reader.items.pop());
        }
    }
    match reader.open.is_empty() {
        true => Ok(None),
        false => Err((Problem::new("the input ends inside a datum"), true)),
    }
}

#[derive(Default)]
struct Reader<'a> {
    text: &'a str,
    open: Vec<Open<'a>>,
    /// The top-level forms, then the items of each open list.
    items: Vec<Syntax>,
    /// Words already seen, which saves taking the lock on the table of symbols.
    words: FxHashMap<&'a str, Datum>,
    fold_case: bool,
}

enum Open<'a> {
    List(List<'a>),
    /// A quote mark or `#;` that waits for its datum.
    Prefix(Token<'a>),
}

struct List<'a> {
    bracket: Token<'a>,
    /// Where its items start in [`Reader::items`].
    first: usize,
    tail: Tail,
}

enum Tail {
    NoDot,
    Awaited(Span),
    /// The dot, and what ends the list unless that is `()`.
    Read(Span, Option<Syntax>),
}

impl<'a> Reader<'a> {
    fn accept(&mut self, token: Token<'a>) -> Result<(), Problem> {
        match token.rule {
            Rule::open | Rule::prefix if self.open.len() == MAX_NESTING => {
                return Err(too_deep(token.span));
            }
            Rule::open => {
                let list = List { bracket: token, first: self.items.len(), tail: Tail::NoDot };
                self.open.push(Open::List(list));
            }
            Rule::prefix => self.open.push(Open::Prefix(token)),
            Rule::close => self.close(token)?,
            Rule::word => self.word(token)?,
            Rule::string => {
                let datum = atom::string(token)?
                    .ok_or_else(|| balance::unclosed_string(self.text, token))?;
                self.finish(Syntax { datum, span: token.span })?;
            }
            Rule::header if self.items.is_empty() && self.open.is_empty() => {}
            Rule::header => {
                return Err(Problem::at(token.span, "this line must come before the first form"));
            }
            _ => return Err(atom::stray(token, 0, token.text.chars().next().unwrap_or_default())),
        }
        Ok(())
    }

    fn word(&mut self, token: Token<'a>) -> Result<(), Problem> {
        if let Some(datum) = self.words.get(token.text) {
            return self.finish(Syntax { datum: datum.clone(), span: token.span });
        }
        match token.text {
            "." => self.dot(token.span),
            "#!r6rs" | "#!r7rs" => Ok(()),
            "#!fold-case" | "#!no-fold-case" => {
                self.fold_case = token.text == "#!fold-case";
                self.words = FxHashMap::default();
                Ok(())
            }
            "#u8" | "#U8" | "#vu8" => Err(atom::unsupported(token, "bytevectors", "use a vector")),
            _ => {
                let datum = atom::word(token, self.fold_case)?;
                if !matches!(datum, Datum::Integer(_)) {
                    self.words.insert(token.text, datum.clone());
                }
                self.finish(Syntax { datum, span: token.span })
            }
        }
    }

    fn dot(&mut self, dot: Span) -> Result<(), Problem> {
        match self.open.last_mut() {
            Some(Open::List(List { first, tail: tail @ Tail::NoDot, bracket }))
                if *first < self.items.len() && bracket.text != "#(" =>
            {
                *tail = Tail::Awaited(dot);
                Ok(())
            }
            _ => Err(Problem::at(dot, "misplaced dot")
                .note("one dot may come before the last item of a list, as in `(a b . c)`")),
        }
    }

    fn close(&mut self, bracket: Token) -> Result<(), Problem> {
        let list = match self.open.pop() {
            Some(Open::List(list)) => list,
            Some(Open::Prefix(prefix)) => return Err(dangling(prefix)),
            None => return Err(balance::unopened(self.text, bracket)),
        };
        if list.bracket.text.ends_with('(') != (bracket.text == ")") {
            return Err(balance::mismatched(list.bracket, bracket));
        }
        let last = match list.tail {
            Tail::NoDot => None,
            Tail::Awaited(dot) => return Err(Problem::at(dot, "expected a datum after the dot")),
            Tail::Read(_, last) => last,
        };
        // In `(a . (b c))` the items stay put, or a chain of dots would copy them at every level.
        let is_vector = list.bracket.text == "#(";
        if let Some(Open::List(outer)) = self.open.last_mut()
            && !is_vector
            && let Tail::Awaited(dot) = outer.tail
        {
            outer.tail = Tail::Read(dot, last);
            return Ok(());
        }
        let span = Span { end: bracket.span.end, ..list.bracket.span };
        let items = self.items.drain(list.first..);
        let syntax = match last {
            Some(last) => Syntax::dotted(items.collect(), last, span),
            None if is_vector => Syntax { datum: Datum::Vector(items.collect()), span },
            None => Syntax { datum: Datum::List(items.collect()), span },
        };
        self.finish(syntax)
    }

    /// Hands a complete datum to whatever waits for it.
    fn finish(&mut self, mut syntax: Syntax) -> Result<(), Problem> {
        while let Some(&Open::Prefix(prefix)) = self.open.last() {
            self.open.pop();
            let Some((name, _)) = ABBREVIATIONS.iter().find(|(_, mark)| *mark == prefix.text)
            else {
                return Ok(()); // `#;` drops it.
            };
            let span = Span { end: syntax.span.end, ..prefix.span };
            let head = Syntax { span: prefix.span, ..Syntax::word(name) };
            syntax = Syntax { datum: Datum::List([head, syntax].into()), span };
        }
        match self.open.last_mut() {
            Some(Open::List(List { tail: Tail::Read(dot, _), .. })) => {
                return Err(Problem::new("only one datum may follow a dot")
                    .label(syntax.span, "expected the end of the list")
                    .label(*dot, "the dot"));
            }
            Some(Open::List(list)) if let Tail::Awaited(dot) = list.tail => {
                list.tail = Tail::Read(dot, Some(syntax));
            }
            _ => self.items.push(syntax),
        }
        Ok(())
    }
}

fn dangling(prefix: Token) -> Problem {
    let what = if prefix.text == "#;" { "comment out" } else { "go with this quote mark" };
    Problem::at(prefix.span, format!("expected a datum to {what}"))
}
