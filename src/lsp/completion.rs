//! Completion: after a step's path, the rules that apply there; elsewhere, names.

use std::cell::RefCell;

use serde_json::{Value, json};

use super::document::Document;
use super::text;
use crate::check::Checker;
use crate::script::{Choice, Phase, Runner, parse_path, step_keywords};
use crate::syntax::{FileId, Syntax, read};

const FUNCTION: u8 = 3;
const KEYWORD: u8 = 14;
const REFERENCE: u8 = 18;

/// Where the word that ends `before` starts.
fn word_start(before: &str) -> usize {
    before.trim_end_matches(|it: char| !it.is_whitespace() && !"()[]'`,\";".contains(it)).len()
}

/// If `before` ends with the start of a step up to its rule: where the step starts, and its path.
fn step_start(before: &str) -> Option<(usize, Syntax)> {
    let before = before.strip_suffix('(').unwrap_or(before).trim_end();
    let path = before.strip_suffix(')')?.rfind(['(', ')'])?;
    let start = before[..path].trim_end().strip_suffix('(')?.len();
    Some((start, read(FileId::default(), &before[path..]).ok()?.pop()?))
}

impl Document {
    /// While a step is half written, this goes by the last text that was well formed.
    pub fn completion(&self, params: &Value) -> Option<Value> {
        let (checker, offset) =
            (self.workspace.checker()?, text::offset(&self.text, &params["position"]));
        let word = word_start(&self.text[..offset]);
        let range = text::range(&self.text, word..offset);
        let item = |(place, (label, kind, detail)): (usize, (String, u8, String))| json!({"label": label, "kind": kind, "detail": detail, "sortText": format!("{place:05}"), "textEdit": {"range": range, "newText": label}});
        let items: Vec<_> = match step_start(&self.text[..word])
            .and_then(|(start, path)| self.rules(&checker, start, &path))
        {
            Some(rules) => rules
                .into_iter()
                .filter(|it| it.rule != Runner::COMPUTE)
                .map(|it| (it.rule, REFERENCE, format!("gives {}", it.result)))
                .collect(),
            None if params["context"]["triggerCharacter"] == " " => Vec::new(),
            None => {
                let steps = step_keywords()
                    .filter(|_| self.declaration_at(&checker, word.saturating_sub(1)).is_some());
                let mut names: Vec<_> = checker
                    .unit
                    .names
                    .all()
                    .map(|it| it.as_str())
                    .chain(crate::lang::expand::built_in_names())
                    .collect();
                names
                    .retain(|it| it.starts_with(&self.text[word..offset]) && !it.starts_with("#%"));
                names.sort_unstable();
                names.dedup();
                let steps = steps.map(|(word, shape)| (word.into(), KEYWORD, shape.into()));
                steps
                    .chain(names.into_iter().map(|it| (it.into(), FUNCTION, String::new())))
                    .collect()
            }
        };
        Some(items.into_iter().enumerate().map(item).collect())
    }

    /// The rules that apply at `path`, for a step that starts at `start`.
    fn rules(&self, checker: &Checker, start: usize, path: &Syntax) -> Option<Vec<Choice>> {
        let (locate, path) = (
            self.locator(&checker.unit.sources),
            parse_path(path, checker.unit.names.is_j_bob).ok()?,
        );
        let starts_before = |place: &usize| {
            locate(checker.unit.declarations[*place].form.span).is_some_and(|it| it.start < start)
        };
        let (place, found) =
            (checker.own().filter(starts_before).last()?, RefCell::new((false, None)));
        let declaration = &checker.unit.declarations[place];
        // The new step comes before the first that starts at or after it, or else last.
        let last = declaration.steps.last().and_then(|it| it.span);
        checker.decide(
            place,
            Some(&|_, runner, step, phase| {
                let Some(range) = step.span.and_then(&locate) else { return };
                let (is_settled, rules) = &mut *found.borrow_mut();
                let is_next = match phase {
                    Phase::Before => range.start >= start || range.is_empty(),
                    Phase::After => step.span == last,
                };
                if is_next && !std::mem::replace(is_settled, true) {
                    *rules = runner.options(&path);
                }
            }),
        );
        found.into_inner().1
    }
}
