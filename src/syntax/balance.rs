//! Messages for brackets and strings that do not pair up. The reader notices far from the
//! mistake, so these go over the text again and take its indentation as what the author meant.

use super::token::{Lexer, Rule, Token};
use super::{FileId, Problem, Span};

const TAB_WIDTH: usize = 8;

#[derive(Clone, Copy)]
struct Placed<'a> {
    token: Token<'a>,
    column: usize,
    starts_line: bool,
}

fn placed_tokens(file: FileId, text: &str) -> impl Iterator<Item = Placed<'_>> {
    let mut lexer = Lexer::new(file, text, 0);
    let (mut offset, mut column) = (0, 0);
    std::iter::from_fn(move || {
        let token = lexer.next_token().ok()??;
        let start = token.span.start as usize;
        let mut starts_line = false;
        for letter in text[offset..start].chars() {
            match letter {
                '\n' => (column, starts_line) = (0, true),
                '\t' => column += TAB_WIDTH - column % TAB_WIDTH,
                _ => column += 1,
            }
        }
        offset = start;
        Some(Placed { token, column, starts_line })
    })
}

fn closer(bracket: Token) -> char {
    if bracket.text.ends_with('(') { ')' } else { ']' }
}

/// `outermost` is the first bracket still open at the end of the text.
pub fn unclosed(text: &str, outermost: Token) -> Problem {
    let (culprit, outside) = first_outdented(text, outermost);
    let problem = Problem::new(format!("unclosed parenthesis: a `{}` is missing", closer(culprit)))
        .label(culprit.span, format!("this `{}` is probably the one left open", culprit.text));
    match outside {
        Some(span) => problem.label(span, "by its indentation, this comes after the end of it"),
        None => problem.note("it is still open at the end of the file"),
    }
}

/// The first list with a line that starts no further right than the list does, and that line.
/// Without one, the innermost list that is never closed.
fn first_outdented<'a>(text: &'a str, outermost: Token<'a>) -> (Token<'a>, Option<Span>) {
    let mut open: Vec<Placed> = Vec::new();
    let mut indentation = 0;
    let mut previous = outermost.span;
    for placed in placed_tokens(outermost.span.file, text) {
        let Placed { token, column, starts_line } = placed;
        if starts_line && let Some(list) = open.last_mut() {
            // After a bracket that ends its line, items are indented from the start of that line.
            if list.token.span == previous {
                list.column = indentation;
            }
            if column <= list.column && token.rule != Rule::close {
                return (list.token, Some(token.span));
            }
        }
        match token.rule {
            Rule::open if token.span >= outermost.span => open.push(placed),
            Rule::close => drop(open.pop()),
            _ => {}
        }
        if starts_line {
            indentation = column;
        }
        previous = token.span;
    }
    (open.last().map_or(outermost, |list| list.token), None)
}

/// `bracket` closes nothing.
pub fn unopened(text: &str, bracket: Token) -> Problem {
    let mut depth = 0_usize;
    // The first list to end since a form last began in column 0: what follows was meant for it.
    let mut ended = None;
    let tokens = placed_tokens(bracket.span.file, text);
    for Placed { token, column, .. } in tokens.take_while(|next| next.token.span < bracket.span) {
        if token.rule == Rule::close {
            depth = depth.saturating_sub(1);
            if depth == 0 {
                ended.get_or_insert(token.span);
            }
        } else if depth == 0 && column == 0 {
            ended = None;
        }
        depth += usize::from(token.rule == Rule::open);
    }
    let problem = Problem::new(format!("unexpected `{}`", bracket.text))
        .label(bracket.span, "there is nothing left to close");
    match ended {
        Some(span) => problem.label(span, "the top-level form already ends here"),
        None => problem,
    }
}

pub fn mismatched(open: Token, close: Token) -> Problem {
    Problem::new(format!("mismatched brackets: `{}` is closed by `{}`", open.text, close.text))
        .label(close.span, format!("expected `{}`", closer(open)))
        .label(open.span, "to close this")
}

/// One missing mark pairs all the later ones wrongly, so an earlier string may be to blame.
pub fn unclosed_string(text: &str, string: Token) -> Problem {
    let problem = Problem::new("this string is never closed")
        .label(string.part(0, 1), "no `\"` matches this");
    let suspect = placed_tokens(string.span.file, text)
        .map(|placed| placed.token)
        .find(|token| token.rule == Rule::string && token.text.contains('\n'));
    match suspect {
        Some(token) if token.span != string.span => problem
            .label(token.part(0, 1), "this string runs past its line, so it may lack the `\"`"),
        _ if string.text.contains('”') => {
            problem.note("the curly quote `”` does not end a string")
        }
        _ => problem,
    }
}
