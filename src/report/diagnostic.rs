//! Problems as text, with the source lines that they point at.

use codespan_reporting::diagnostic::{Diagnostic, Label, Severity};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{Config, emit_to_write_style};

use crate::syntax::{Problem, Sources, Span};

/// A source line longer than this is named, not shown.
const LONGEST_LINE: usize = 400;
const LONGEST_TEXT: usize = 12_000;

pub fn render(problem: &Problem, sources: &Sources, colour: bool) -> String {
    render_as(Severity::Error, problem, sources, colour)
}

pub fn render_warning(problem: &Problem, sources: &Sources, colour: bool) -> String {
    render_as(Severity::Warning, problem, sources, colour)
}

fn render_as(severity: Severity, problem: &Problem, sources: &Sources, colour: bool) -> String {
    let mut diagnostic = Diagnostic::new(severity).with_message(printable(&problem.message));
    for (index, (span, text)) in problem.labels.iter().enumerate().take(12) {
        let Some(span) = &sources.current(*span) else { continue };
        if is_showable(*span, sources) {
            let label = if index == 0 { Label::primary } else { Label::secondary };
            diagnostic.labels.push(label(span.file, span.range()).with_message(printable(text)));
        } else {
            let (line, column) = sources.line_column(*span);
            diagnostic.notes.push(printable(
                format!("at {}:{line}:{column} {text}", sources.name(span.file)).trim_end(),
            ));
        }
    }
    diagnostic.notes.extend(problem.notes.iter().map(|note| printable(note)));
    let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
    match emit_to_write_style(&mut buffer, &Config::default(), sources, &diagnostic) {
        Ok(()) => String::from_utf8_lossy(buffer.as_slice()).into_owned(),
        Err(_) => format!("error: {}\n", diagnostic.message),
    }
}

/// The message and the notes, for a tool that shows the place in its own way.
pub fn plain(problem: &Problem) -> String {
    printable(&[std::slice::from_ref(&problem.message), &problem.notes].concat().join("\n"))
}

fn is_showable(span: Span, sources: &Sources) -> bool {
    let text = sources.text(span.file);
    let (Some(before), Some(after)) =
        (text.get(..span.start as usize), text.get(span.end as usize..))
    else {
        return false;
    };
    let lines = &text[before.rfind('\n').map_or(0, |at| at + 1)
        ..span.end as usize + after.find('\n').unwrap_or(after.len())];
    lines.lines().all(|line| line.len() <= LONGEST_LINE && !line.contains(is_unprintable))
}

fn is_unprintable(character: char) -> bool {
    character.is_control() && !matches!(character, '\n' | '\t' | '\x0c')
}

/// A user's text, with nothing in it that a terminal would obey, and not without end.
pub fn printable(text: &str) -> String {
    let kept = &text[..text.floor_char_boundary(LONGEST_TEXT)];
    kept.replace(is_unprintable, "\u{fffd}") + if kept.len() < text.len() { " ..." } else { "" }
}
