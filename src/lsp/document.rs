//! A text that is open in the editor, and finding things in it.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::text;
use crate::check::{Checker, Options, canonical};
use crate::syntax::{Sources, Span, Syntax, with_plain_ends};
use crate::workspace::Workspace;

pub struct Document {
    pub uri: String,
    pub path: PathBuf,
    pub version: Value,
    /// With `\n` for every line end, which moves no position.
    pub text: String,
    pub workspace: Workspace,
}

impl Document {
    pub fn new(uri: &str, text: &str) -> Document {
        let path = text::path_of(uri);
        let workspace = Workspace::new(&path, Options { auto: true });
        Document {
            uri: uri.into(),
            path,
            version: Value::Null,
            text: with_plain_ends(text).into(),
            workspace,
        }
    }

    pub fn edit(&mut self, change: &Value) {
        let [start, end] =
            ["start", "end"].map(|it| text::offset(&self.text, &change["range"][it]));
        let range =
            if change["range"].is_object() { start..end.max(start) } else { 0..self.text.len() };
        self.text
            .replace_range(range, &with_plain_ends(change["text"].as_str().unwrap_or_default()));
    }

    /// Only if the text is well formed, so that spans are places in it.
    pub fn checker(&self) -> Option<Checker<'_>> {
        self.workspace.checker().filter(|_| self.workspace.error.is_none())
    }

    /// Finds where spans are now, if they are in this document.
    pub fn locator<'s>(
        &self,
        sources: &'s Sources,
    ) -> impl Fn(Span) -> Option<std::ops::Range<usize>> + use<'s> {
        let own = canonical(&self.path);
        let is_own: Vec<_> =
            sources.names().map(|it| !it.is_empty() && canonical(it.as_ref()) == own).collect();
        move |span| {
            sources
                .current(span)
                .filter(|it| is_own.get(it.file.0 as usize) == Some(&true))
                .map(Span::range)
        }
    }

    /// `None` for a span in a built-in.
    pub fn location(&self, sources: &Sources, span: Span) -> Option<Value> {
        let span = sources.current(span)?;
        let path = canonical(sources.name(span.file).as_ref());
        let uri = if path == canonical(&self.path) {
            self.uri.clone()
        } else {
            path.is_file().then(|| text::uri_of(&path))?
        };
        Some(json!({"uri": uri, "range": text::range(sources.text(span.file), span.range())}))
    }

    /// The forms around `offset`, outermost first.
    pub fn forms_at<'c>(&self, checker: &Checker<'c>, offset: usize) -> Vec<&'c Syntax> {
        let locate = self.locator(&checker.unit.sources);
        let around = |forms: Vec<&'c Syntax>| {
            let holding = |slack: usize| {
                forms.iter().copied().rfind(|it| {
                    locate(it.span).is_some_and(|it| it.start <= offset && offset < it.end + slack)
                })
            };
            holding(0).or_else(|| holding(1))
        };
        let top = around(checker.unit.forms.iter().map(|it| &it.syntax).collect());
        std::iter::successors(top, |it| around(it.parts().0.iter().collect())).collect()
    }

    /// The place of the declaration that `offset` is in.
    pub fn declaration_at(&self, checker: &Checker, offset: usize) -> Option<usize> {
        let locate = self.locator(&checker.unit.sources);
        checker.own().find(|&it| {
            locate(checker.unit.declarations[it].form.span).is_some_and(|it| it.contains(&offset))
        })
    }
}
