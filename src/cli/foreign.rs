//! Files in a folder that may be in another dialect, such as Racket's. One that is outside our
//! language is passed over with a warning, unless it declares something: then it is an error.
//!
//! Such a file may not even be readable as S-expressions, so this goes by its words and brackets.

use std::path::Path;

use crate::lang::expand::DECLARATIONS;
use crate::syntax::{FileId, Sources};

/// The forms whose parts still stand at top level, or may come to.
const WRAPPERS: [&str; 8] =
    ["begin", "module", "module+", "module*", "library", "define-library", "cond-expand", "else"];

/// Where a form stands.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    TopLevel,
    /// In the definition of a macro.
    Template,
    Expression,
    Quoted,
}

/// Whether `path` may hold anything at all, as far as its name says.
pub fn may_be_foreign(path: &Path) -> bool {
    !["scm", "proof", "lisp"].iter().any(|it| path.extension() == Some(it.as_ref()))
}

/// The length of the string or the block comment that `text` starts with.
fn quoted_length(text: &[u8]) -> usize {
    let (is_string, mut depth, mut at) = (text[0] == b'"', 0, 0);
    while at < text.len() {
        let (change, width) = match &text[at..] {
            [b'\\', ..] if is_string => (0, 2),
            [b'"', ..] if is_string => (if at == 0 { 1 } else { -1 }, 1),
            [b'#', b'|', ..] if !is_string => (1, 2),
            [b'|', b'#', ..] if !is_string => (-1, 2),
            _ => (0, 1),
        };
        (depth, at) = (depth + change, at + width);
        if depth == 0 {
            break;
        }
    }
    at.min(text.len())
}

/// The brackets, all as `(` and `)`, and the words. A quote mark or `#;` is a word.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut found = Vec::new();
    while let Some(first) = text.chars().next() {
        let ends_word = |it: char| it.is_whitespace() || "()[]{}\";'`".contains(it);
        let (token, length) = match first {
            '(' | '[' | '{' => (Some("("), 1),
            ')' | ']' | '}' => (Some(")"), 1),
            '\'' | '`' => (Some("'"), 1),
            ';' => (None, text.find('\n').unwrap_or(text.len())),
            '"' => (Some("\""), quoted_length(text.as_bytes())),
            _ if text.starts_with("#|") => (None, quoted_length(text.as_bytes())),
            _ if text.starts_with("#;") => (Some("'"), 2),
            _ if text.starts_with("#\\") => (None, text.ceil_char_boundary(3)),
            _ if first.is_whitespace() => (None, first.len_utf8()),
            _ => {
                let length = text.find(ends_word).unwrap_or(text.len());
                (Some(&text[..length]), length)
            }
        };
        found.extend(token);
        text = &text[length..];
    }
    found
}

/// Whether a file that was read, before loading failed, has what is surely meant as a declaration.
pub fn declares_something(sources: &Sources) -> bool {
    let is_users = |(_, name): &(u32, &str)| Path::new(name).is_file();
    (0..)
        .zip(sources.names())
        .filter(is_users)
        .any(|(file, _)| declares(sources.text(FileId(file))))
}

fn declares(text: &str) -> bool {
    let tokens = tokens(text);
    let after_definer = tokens.iter().enumerate().filter(|(_, it)| it.starts_with("def"));
    let defined: Vec<_> = after_definer
        .filter_map(|(at, _)| tokens[at + 1..].iter().find(|it| **it != "("))
        .collect();
    let is_defined = |word: &str| defined.iter().any(|it| it.eq_ignore_ascii_case(word));
    let is_local = |word: &str| tokens.windows(3).any(|it| it == ["(", "(", word]);
    let includes = tokens.windows(2).any(|it| it == ["(", "include"]);
    let mut around: Vec<Place> = Vec::new();
    for (at, &token) in tokens.iter().enumerate() {
        if token == ")" {
            around.pop();
        }
        if token != "(" {
            continue;
        }
        let [head, subject] = [1, 2].map(|it| tokens.get(at + it).copied().unwrap_or_default());
        let place = match around.last() {
            _ if tokens[..at].last() == Some(&"'") => Place::Quoted,
            outer => outer.copied().unwrap_or(Place::TopLevel),
        };
        let is_declaration = match head {
            _ if place == Place::Quoted => false,
            // These words have no other use, so they count anywhere.
            "assure" | "require-optimization" => subject != ")",
            // Elsewhere, `assume` is SRFI 145's assertion.
            _ if DECLARATIONS.contains(&head) => match place {
                Place::Template => head != "assume",
                _ => place == Place::TopLevel && (is_defined(subject) || includes),
            },
            _ => ["define", "prove"]
                .iter()
                .any(|it| head.eq_ignore_ascii_case(&format!("j-bob/{it}"))),
        };
        if is_declaration && !is_defined(head) && !is_local(head) {
            return true;
        }
        around.push(match place {
            Place::TopLevel if head.starts_with("define-syntax") => Place::Template,
            Place::TopLevel if !WRAPPERS.contains(&head) => Place::Expression,
            same => same,
        });
    }
    false
}

#[cfg(test)]
mod tests {
    use super::declares;

    #[test]
    fn a_declaration_is_found_in_any_dialect() {
        for text in [
            "#lang racket\n(define h #hash((a . #\\())) (define (p x) x) (assure p)",
            "(library (a) (export f) (import (rnrs)) (define (f x) x) (safe f))",
            "(define-library (a) (begin (define (f x) x) (total f)))",
            "(define-syntax-rule (theorem p) (assure p))",
            "(include \"f.scm\") (equivalent f g)",
            "(define-syntax checked (syntax-rules () ((_ f) (safe f))))",
            "(J-Bob/prove (prelude) '())",
        ] {
            assert!(declares(text), "{text}");
        }
    }

    #[test]
    fn other_uses_of_the_keywords_are_not_declarations() {
        for text in [
            "; (assure p)\n#| #| |# (assure p) |# \"\\\" (assure p)\" '(assure p) #;(assure p)",
            "(define (total l) 0) (define l 0) (total l)",
            "(require \"sums.rkt\") (total prices)",
            "(define (f l) (let ([total l]) (assume l) (safe f)))",
            "(let ((assure (lambda (x) x))) (assure 1))",
            "(defun J-Bob/define (a b) a) (defun prelude () (J-Bob/define 1 2))",
            "\"é\\é #\\é #|",
        ] {
            assert!(!declares(text), "{text}");
        }
    }
}
