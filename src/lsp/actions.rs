//! The actions that write out a search's steps or insert the lemma that it lacked, and the lenses
//! that say what fired.

use serde_json::{Value, json};

use super::document::Document;
use super::text;
use crate::auto::suggested_lemma;
use crate::script::{Found, Notation};
use crate::syntax::{Syntax, pretty};

const WIDTH: usize = 100;

impl Document {
    pub fn code_actions(&self, params: &Value) -> Option<Value> {
        let actions = [self.inserting_lemma(params), self.writing_steps(params)];
        let actions: Vec<_> = actions.into_iter().flatten().collect();
        (!actions.is_empty()).then(|| actions.into())
    }

    fn inserting_lemma(&self, params: &Value) -> Option<Value> {
        let checker = self.checker()?;
        let offset = text::offset(&self.text, &params["range"]["start"]);
        let place = self.declaration_at(&checker, offset)?;
        let lemma = checker.outcome(place).problems.iter().find_map(suggested_lemma)?;
        let start =
            self.locator(&checker.unit.sources)(checker.unit.declarations[place].form.span)?.start;
        let edit = json!({"range": text::range(&self.text, start..start), "newText": format!("{lemma}\n\n")});
        Some(
            json!({"title": "Insert the lemma that the search lacked", "kind": "quickfix", "edit": {"changes": {&self.uri: [edit]}}}),
        )
    }

    fn writing_steps(&self, params: &Value) -> Option<Value> {
        let (checker, offset) =
            (self.checker()?, text::offset(&self.text, &params["range"]["start"]));
        let (place, locate) =
            (self.declaration_at(&checker, offset)?, self.locator(&checker.unit.sources));
        self.workspace.settle_requirements();
        let (declaration, outcome) = (&checker.unit.declarations[place], checker.outcome(place));
        let written = |range: std::ops::Range<usize>, forms: &[Syntax]| {
            let line = &self.text
                [self.text[..range.start].rfind('\n').map_or(0, |it| it + 1)..range.start];
            let is_indent = !range.is_empty() && line.trim().is_empty();
            let indent = if is_indent {
                line.into()
            } else {
                " ".repeat(2 + line.len() - line.trim_start().len())
            };
            let lines = forms
                .iter()
                .map(|it| pretty(it, WIDTH.saturating_sub(indent.len()).max(40)))
                .collect::<Vec<_>>()
                .join("\n");
            let lead = if is_indent { "" } else { "\n" };
            let start = if is_indent {
                range.start
            } else {
                self.text[..range.start].trim_end_matches(' ').len()
            };
            json!({"range": text::range(&self.text, start..range.end), "newText": format!("{lead}{lines}").replace('\n', &format!("\n{indent}"))})
        };
        let edit = |found: &Found| {
            let (range, notation) = (
                locate(found.step)?,
                Notation::new(checker.unit.book.program(), &declaration.names, &found.variables),
            );
            let mut steps = notation.steps(&found.steps);
            let step =
                crate::syntax::read(Default::default(), &self.text[range.clone()]).ok()?.pop();
            if let Some([path]) = step.as_ref().and_then(|it| it.operands_of("simplify")) {
                steps = vec![Syntax::form("at", [path.clone()].into_iter().chain(steps))];
            }
            // No steps at all would mean a search again.
            steps.extend(steps.is_empty().then(|| Syntax::form("at", [Syntax::list([])])));
            Some(written(range, &steps))
        };
        let is_here = |it: &&Found| locate(it.step).is_some_and(|it| it.contains(&offset));
        let edits: Vec<_> = match outcome.found.iter().find(is_here) {
            _ if outcome.searched.is_some() => {
                vec![written(locate(declaration.form.span)?, &[checker.explained(place)])]
            }
            Some(found) => edit(found).into_iter().collect(),
            None => outcome.found.iter().filter_map(edit).collect(),
        };
        let action = json!({"title": "Replace the search with its steps", "kind": "refactor.rewrite", "edit": {"changes": {&self.uri: edits}}});
        (!edits.is_empty()).then_some(action)
    }

    pub fn code_lenses(&self, _: &Value) -> Option<Value> {
        let checker = self.checker()?;
        let (unit, locate, report) =
            (checker.unit, self.locator(&checker.unit.sources), self.workspace.optimizations()?);
        let lens = |attempts: &[crate::report::Optimization]| {
            let id = unit.names.function(crate::syntax::Symbol::new(attempts[0].function))?;
            let passes = |status| {
                let mut passes: Vec<_> =
                    attempts.iter().filter(|it| it.status == status).map(|it| it.pass).collect();
                passes.sort_unstable();
                passes.dedup();
                (!passes.is_empty()).then(|| format!("{status}: {}", passes.join(", ")))
            };
            let title = ["applied", "refused"]
                .into_iter()
                .filter_map(passes)
                .collect::<Vec<_>>()
                .join("; ");
            Some(
                json!({"range": text::range(&self.text, locate(unit.book.program()[id].span)?), "command": {"title": title, "command": ""}}),
            )
        };
        Some(
            report
                .optimizations
                .chunk_by(|a, b| a.function == b.function)
                .filter_map(lens)
                .collect(),
        )
    }
}
