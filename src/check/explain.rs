//! Writing a file out again with the steps that its searches found.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::admission::Implicit;
use super::load::WRITTEN_OUT;
use super::{Checker, Kind, Status};
use crate::kernel::{Ranking, Variable};
use crate::script::{Found, Notation};
use crate::syntax::{Datum, Syntax, pretty};

const WIDTH: usize = 100;

/// The totality proofs in force, by the rank of their group.
type Written = FxHashMap<usize, Arc<Implicit>>;

impl Checker<'_> {
    /// The user's forms, those of included files too, with no search left in what was proved.
    pub fn explain(&self) -> String {
        let forms = self.explained_forms(false).0;
        forms.iter().map(|form| pretty(form, WIDTH) + "\n").collect::<Vec<_>>().join("\n")
    }

    /// With `only_proved`, the declarations that would fail, or run the optimizer, are left out.
    pub fn explained_forms(&self, only_proved: bool) -> (Vec<Syntax>, Written) {
        let (unit, mut forms) = (self.unit, Vec::new());
        let top_level: FxHashSet<_> = unit.forms.iter().map(|form| form.span).collect();
        let places: FxHashMap<_, _> =
            self.own().map(|place| (unit.declarations[place].form.span, place)).collect();
        if places.keys().any(|span| !top_level.contains(span)) {
            forms.push(Syntax::form(WRITTEN_OUT, []));
        }
        let (mut written, mut left) = (FxHashMap::default(), self.own().peekable());
        for form in unit.forms.iter().map(Some).chain([None]) {
            let last = form.map_or(Some(&usize::MAX), |form| places.get(&form.span));
            let Some(last) = last else {
                forms.extend(form.cloned());
                continue;
            };
            while let Some(place) = left.next_if(|place| place <= last) {
                if only_proved
                    && (matches!(unit.declarations[place].kind, Kind::Requirement(_))
                        || self.outcome(place).status != Status::Proved)
                {
                    continue;
                }
                self.write_implicit(&self.outcome(place).implicit, &mut written, &mut forms);
                forms.push(self.explained(place));
            }
        }
        (forms, written)
    }

    /// Declares the totality proofs that are not yet in force. Those of built-ins need no declaration.
    pub fn write_implicit(
        &self,
        needed: &[Arc<Implicit>],
        written: &mut Written,
        forms: &mut Vec<Syntax>,
    ) {
        for implicit in needed {
            let (book, function) = (&self.unit.book, implicit.admissions[0].ranking().function);
            let previous = written.insert(book.rank(function), implicit.clone());
            if !book.program()[function].built_in
                && !previous.is_some_and(|it| Arc::ptr_eq(&it, implicit))
            {
                forms.push(self.total_form(
                    implicit,
                    function,
                    !implicit.admissions[0].domain().is(false),
                ));
            }
        }
    }

    fn notation(&self, variables: &[Variable]) -> Notation<'_> {
        Notation::new(self.unit.book.program(), &self.unit.names, variables)
    }

    pub fn explained(&self, place: usize) -> Syntax {
        let (declaration, outcome) = (&self.unit.declarations[place], self.outcome(place));
        match (&declaration.kind, &outcome.searched) {
            (Kind::Total { whole_runs, .. }, Some(searched)) => {
                self.total_form(searched, declaration.function, *whole_runs)
            }
            _ if !outcome.problems.is_empty() => declaration.form.clone(),
            _ => self.with_found(&declaration.form, &outcome.found),
        }
    }

    fn with_found(&self, form: &Syntax, found: &[Found]) -> Syntax {
        let Some(items) = form.items().filter(|_| !found.is_empty()) else { return form.clone() };
        let steps = |it: &Found| self.notation(&it.variables).steps(&it.steps);
        let replaced =
            items.iter().flat_map(|item| match found.iter().find(|it| it.step == item.span) {
                Some(found) if let Some([path]) = item.operands_of("simplify") => {
                    vec![Syntax::form("at", [path.clone()].into_iter().chain(steps(found)))]
                }
                Some(found) => steps(found),
                None => vec![self.with_found(item, found)],
            });
        let implied = found.iter().filter(|it| {
            it.step.file == form.span.file
                && it.step.start == it.step.end
                && it.step.end + 1 == form.span.end
        });
        Syntax {
            datum: Datum::List(replaced.chain(implied.flat_map(steps)).collect()),
            span: form.span,
        }
    }

    fn total_form(
        &self,
        proof: &Implicit,
        first: crate::lang::FunctionId,
        whole_runs: bool,
    ) -> Syntax {
        let annotation = |ranking: &Ranking| {
            let parameters =
                self.unit.book.definition(ranking.function).map(|it| it.parameters.clone());
            let notation = self.notation(&parameters.unwrap_or_default());
            let measure = ranking.measure.iter().map(|term| notation.syntax(term));
            let parts = [
                Some(Syntax::symbol(notation.function_name(ranking.function))),
                (!ranking.measure.is_empty()).then(|| Syntax::form("measure", measure)),
                (!ranking.guard.is(true))
                    .then(|| Syntax::form("when", [notation.syntax(&ranking.guard)])),
                ranking.returns.as_ref().map(|it| Syntax::form("returns", [notation.syntax(it)])),
            ];
            parts.into_iter().flatten()
        };
        let (own, others): (Vec<_>, Vec<_>) =
            proof.admissions.iter().map(|it| it.ranking()).partition(|it| it.function == first);
        let notation = self.notation(&proof.variables);
        let head = [notation.global(if whole_runs { "total" } else { "admit" })]
            .into_iter()
            .chain(annotation(own[0]));
        let others = others.into_iter().map(|it| Syntax::form("with", annotation(it)));
        Syntax::list(head.chain(others).chain(notation.steps(&proof.steps)))
    }
}
