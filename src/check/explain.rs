//! Writing a file out again with the steps that its searches found.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::admission::Implicit;
use super::copies::WRITTEN_OUT;
use super::division::DIVIDES;
use super::gather::{Form, Layer, PROGRAM};
use super::{Checker, Kind, Status};
use crate::kernel::{Ranking, Variable};
use crate::lang::expand::DECLARATIONS;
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
        let (unit, mut forms, mut written) = (self.unit, Vec::new(), Written::default());
        let has_mark = unit.forms.iter().any(|it| it.syntax.operands_of(WRITTEN_OUT).is_some());
        if !has_mark && unit.own_declarations().iter().any(|it| it.is_nested) {
            forms.push(Syntax::form(WRITTEN_OUT, []));
        }
        let (mut left, keeps_layers) = (self.own().peekable(), self.layers_matter());
        for (source, form) in unit.forms.iter().enumerate() {
            let is_here = |place: &usize| unit.declarations[*place].source == source;
            let places: Vec<_> = std::iter::from_fn(|| left.next_if(is_here)).collect();
            let mut own = Vec::new();
            if places.iter().all(|&it| unit.declarations[it].is_nested) {
                own.push(form.syntax.clone());
            }
            for place in places {
                let is_requirement = matches!(unit.declarations[place].kind, Kind::Requirement(_));
                if !only_proved || !is_requirement && self.outcome(place).status == Status::Proved {
                    self.write_implicit(&self.outcome(place).implicit, &mut written, &mut own);
                    own.push(self.explained(place));
                }
            }
            forms.extend(own.into_iter().map(|syntax| match form.layer {
                Layer::Program(number) if keeps_layers => {
                    Syntax::form(PROGRAM, [Datum::Integer(number.into()).into(), syntax])
                }
                _ => syntax,
            }));
        }
        (forms, written)
    }

    /// Whether the forms might mean something else if they simply stood in one proof file. They
    /// would where a program uses a name that a later layer hides, or calls its own `total`.
    fn layers_matter(&self) -> bool {
        let unit = self.unit;
        let is_hidden = |name: &Syntax, form: &Form| {
            let is_keyword = DECLARATIONS.iter().any(|it| name.is(it));
            let [own, last] = [form.layer, Layer::Proofs].map(|it| unit.modules[&it]);
            is_keyword && unit.expander.is_defined(own, name) && !form.is_in_proof_file
                || unit.expander.is_hidden_later(own, last, name)
        };
        unit.has_loose_names()
            || unit.forms.iter().filter(|it| it.layer != Layer::Proofs).any(|form| {
                let mut pending = vec![&form.syntax];
                std::iter::from_fn(|| pending.pop().inspect(|it| pending.extend(it.parts().0)))
                    .any(|it| is_hidden(it, form))
            })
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
        if !outcome.problems.is_empty() {
            return declaration.form.clone();
        }
        let mut items = self.with_found(&declaration.form, &outcome.found).parts().0.to_vec();
        let written = items.iter().rposition(|it| it.operands_of(DIVIDES).is_some());
        let written = written.filter(|_| declaration.division.is_some()).map(|it| items.remove(it));
        let unasked = outcome.found_for_division.first();
        let unasked =
            unasked.map(|it| Syntax::form(DIVIDES, self.notation(&it.variables).steps(&it.steps)));
        if let (Kind::Total { whole_runs, .. }, Some(searched)) =
            (&declaration.kind, &outcome.searched)
        {
            items = self.total_form(searched, declaration.function, *whole_runs).parts().0.to_vec();
        }
        Syntax::list(items.into_iter().chain(written.or(unasked))).at(declaration.form.span)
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
