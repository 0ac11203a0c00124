//! Writing every applied optimization as declarations that need no search.

use rustc_hash::FxHashSet;

use super::{Optimizer, Record, Refusal};
use crate::lang::FunctionId;
use crate::script::Notation;
use crate::syntax::{Symbol, Syntax};

impl Optimizer<'_> {
    /// The program, the user's proved declarations, the new functions, and their proofs.
    pub fn proofs(&self) -> Vec<Syntax> {
        let (checker, applied) = (self.bench.session.checker(self.unit()), || {
            self.records.iter().filter(|it| matches!(it.outcome, Ok(_) | Err(Refusal::Superseded)))
        });
        let (mut forms, mut written) = checker.explained_forms(true);
        forms.extend(self.parts.iter().map(|it| it.1.clone()));
        forms.extend(applied().flat_map(|it| it.code.iter().cloned()));
        let kept: FxHashSet<_> = applied().flat_map(|it| &it.added).collect();
        let exists = |id: FunctionId| {
            id.index() < self.unit().first_added
                || kept.contains(&id)
                || self.unit().book.program()[id].built_in
        };
        let totals = self
            .bench
            .session
            .implicit
            .in_order
            .iter()
            .filter(|it| exists(it.admissions[0].ranking().function));
        checker.write_implicit(&totals.cloned().collect::<Vec<_>>(), &mut written, &mut forms);
        // The law of a built-in is reported with each of its callers.
        let mut seen = FxHashSet::default();
        let distinct =
            applied().filter(|it| it.structure.is_none() || seen.insert((it.subject, it.pass)));
        forms.extend(distinct.flat_map(|it| self.declarations(it)));
        forms
    }

    fn declarations(&self, record: &Record) -> Vec<Syntax> {
        let (Some(claim), Ok(Some(steps))) = (&record.obligation, &record.outcome) else {
            return Vec::new();
        };
        let notation =
            Notation::new(self.unit().book.program(), &self.unit().names, &claim.variables);
        let (old, steps) = (notation.function_name(record.subject), notation.steps(steps));
        let Some(new) = record.replacement else {
            let says = if record.structure.is_some() { "skips" } else { "checks-pass" };
            let name = Syntax::symbol(
                Symbol::new(&format!("{old}.{says}")).fresh(|it| self.unit().names.defines(it)),
            );
            let signature = Syntax::list(
                [name.clone()]
                    .into_iter()
                    .chain(claim.variables.iter().map(|it| Syntax::symbol(it.name))),
            );
            let definition =
                Syntax::list([notation.global("define"), signature, notation.syntax(&claim.term)]);
            return vec![
                definition,
                Syntax::list([notation.global("assure"), name].into_iter().chain(steps)),
            ];
        };
        let head = [
            notation.global("equivalent"),
            Syntax::symbol(old),
            Syntax::symbol(notation.function_name(new)),
        ];
        let guard = (!record.guard.is(true))
            .then(|| Syntax::form("when", [notation.syntax(&record.guard)]));
        vec![Syntax::list(head.into_iter().chain(guard).chain(steps))]
    }
}
