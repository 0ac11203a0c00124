//! Optimizing the [parts](crate::check::Part) of code that cannot be replaced whole.

use rustc_hash::FxHashMap;

use super::code::Coder;
use super::proposal::Draft;
use super::{Optimizer, Task};
use crate::check::Part;
use crate::lang::{FunctionId, Origin};
use crate::syntax::Symbol;

impl Optimizer<'_> {
    pub(super) fn improve_parts(&mut self, function: FunctionId) {
        if self.bench.settled.contains_key(&function) {
            return;
        }
        for part in Part::all_in(&self.unit().book, function) {
            let Some(subject) = self.define_part(function, part) else { continue };
            let (first, licences) = (self.records.len(), self.licences.len());
            let owner = self.unit().owner(function);
            let is_named = self.unit().book.program()[owner].origin != Origin::Anonymous;
            self.passes.iter_mut().for_each(|(_, it)| it.prepare(&mut self.bench, subject));
            self.improve(Task {
                owner: if is_named { owner } else { subject },
                ..self.task(subject)
            });
            // A part that is not replaced is never called.
            if !self.bench.settled.contains_key(&subject) {
                self.records.truncate(first);
                self.licences.truncate(licences);
                self.parts.pop();
            }
        }
    }

    fn define_part(&mut self, function: FunctionId, part: Part) -> Option<FunctionId> {
        let unit = &mut *self.bench.unit;
        let whole = &unit.book.program()[unit.owner(function)];
        let name = Symbol::new(&format!("{}.part", whole.name)).fresh(|it| unit.names.defines(it));
        let (id, body) = (FunctionId(u32::MAX), part.meaning.term.clone());
        let draft = Draft {
            id,
            name,
            parameters: part.meaning.variables.clone(),
            meaning: body.clone(),
            body,
        };
        let (drafts, spans) = ([(id, name)].into_iter().collect(), FxHashMap::default());
        let coder =
            Coder { book: &unit.book, names: &unit.names, drafts, variadic: None, spans: &spans };
        let code = coder.definition(&draft, unit.book.program()[function].span);
        unit.define(std::slice::from_ref(&code)).ok()?;
        let new = unit.names.function(name).filter(|&new| unit.adopt(part, new))?;
        self.parts.push((new, code));
        Some(new)
    }
}
