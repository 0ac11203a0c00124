//! Hover, and going to a definition.

use std::cell::RefCell;

use serde_json::{Value, json};

use super::document::Document;
use super::text::{self, fenced};
use crate::check::Checker;
use crate::kernel::axiom;
use crate::script::{Notation, Phase};
use crate::syntax::{Span, Symbol, Syntax};

/// Where `form` binds `name` for the forms inside it.
fn binder(form: &Syntax, name: Symbol) -> Option<Span> {
    let [head, first, rest @ ..] = form.items()? else { return None };
    fn names(pattern: &Syntax) -> Vec<&Syntax> {
        let (items, tail) = pattern.parts();
        items.iter().flat_map(names).chain(tail).collect()
    }
    fn bound(bindings: &Syntax) -> Vec<&Syntax> {
        bindings.parts().0.iter().filter_map(|it| it.parts().0.first()).flat_map(names).collect()
    }
    let mut candidates = match head.name()?.as_str() {
        "define" | "lambda" | "λ" | "receive" | "have" => names(first),
        "let" if first.name().is_some() => {
            [first].into_iter().chain(rest.first().into_iter().flat_map(bound)).collect()
        }
        "let" | "let*" | "letrec" | "letrec*" | "let-values" | "let*-values" | "do" => bound(first),
        "match" => rest.iter().filter_map(|it| it.parts().0.first()).flat_map(names).collect(),
        _ => Vec::new(),
    };
    let inner =
        rest.iter().filter_map(|it| it.operands_of("define").or(it.operands_of("have"))?.first());
    candidates.extend(inner.map(Syntax::innermost_head));
    candidates.into_iter().rfind(|it| it.name() == Some(name)).map(|it| it.span)
}

impl Document {
    pub fn definition(&self, params: &Value) -> Option<Value> {
        let checker = self.checker()?;
        let (unit, forms) =
            (checker.unit, self.forms_at(&checker, text::offset(&self.text, &params["position"])));
        let name = forms.last()?.name()?;
        let function = unit.names.function(name).map(|id| unit.book.program()[id].span);
        // In a proof, a variable is a parameter of the function that the proof is about.
        let subject = forms[0].parts().0.get(1).and_then(|it| it.innermost_head().name());
        let top_level = || unit.forms.iter().map(|it| &it.syntax);
        let around = top_level().find(|it| subject.is_some() && it.defined_name() == subject);
        let local = forms.iter().rev().copied().chain(around).find_map(|it| binder(it, name));
        let is_macro = |it: &&Syntax| it.name() == Some(name);
        let macro_name = || {
            top_level()
                .filter_map(|it| it.operands_of("define-syntax")?.first())
                .find(is_macro)
                .map(|it| it.span)
        };
        self.location(&unit.sources, local.or(function).or_else(macro_name)?)
    }

    pub fn hover(&self, params: &Value) -> Option<Value> {
        let (checker, offset) = (self.checker()?, text::offset(&self.text, &params["position"]));
        let name = self.forms_at(&checker, offset).last().and_then(|it| it.name());
        let proof = self
            .declaration_at(&checker, offset)
            .and_then(|place| self.around_step(&checker, place, offset));
        let about = name.and_then(|name| self.about(&checker, name, proof.is_none()));
        let sections: Vec<_> = proof.into_iter().chain(about).collect();
        (!sections.is_empty())
            .then(|| json!({"contents": {"kind": "markdown", "value": sections.join("\n\n")}}))
    }

    /// The claim before and after the innermost step at `offset`, or else as the proof starts.
    fn around_step(&self, checker: &Checker, place: usize, offset: usize) -> Option<String> {
        let (locate, shown) =
            (self.locator(&checker.unit.sources), RefCell::new((None, Vec::new())));
        checker.decide(
            place,
            Some(&|_, runner, step, phase| {
                let (at, sections) = &mut *shown.borrow_mut();
                let is_here = step.span.and_then(&locate).is_some_and(|it| it.contains(&offset));
                match phase {
                    Phase::Before if is_here => {
                        let premises: Vec<_> = runner
                            .premises()
                            .iter()
                            .rev()
                            .take(8)
                            .rev()
                            .map(|it| runner.notation().show_premise(it))
                            .collect();
                        (*at, *sections) = (
                            step.span,
                            vec![format!("Before this step:\n{}", fenced(&runner.marked()))],
                        );
                        sections.extend(
                            (!premises.is_empty())
                                .then(|| format!("Premises:\n{}", fenced(&premises.join("\n")))),
                        );
                    }
                    Phase::Before if sections.is_empty() => {
                        sections.push(format!("To prove:\n{}", fenced(&runner.goal())))
                    }
                    Phase::After
                        if is_here && at.take_if(|it| Some(*it) == step.span).is_some() =>
                    {
                        sections.push(format!("After it:\n{}", fenced(&runner.marked())));
                    }
                    _ => {}
                }
            }),
        );
        let (unfinished, mut sections) = shown.into_inner();
        sections.extend(unfinished.map(|_| "This step does not apply.".into()));
        Some(sections.join("\n\n")).filter(|it| !it.is_empty())
    }

    /// What an axiom states or how a function is defined, and if `with_passes`, what fires on it.
    fn about(&self, checker: &Checker, name: Symbol, with_passes: bool) -> Option<String> {
        let (unit, program) = (checker.unit, checker.unit.book.program());
        let show = |variables, term| Notation::new(program, &unit.names, variables).show(term);
        let Some(id) = unit.names.function(name) else {
            let claim = axiom(name.as_str())?.claim();
            let variables: String =
                claim.variables.iter().map(|it| format!(" {}", it.name)).collect();
            return Some(fenced(&format!(
                ";; The axiom ({name}{variables})\n{}",
                show(&claim.variables, &claim.term)
            )));
        };
        let mut text = match unit.book.definition(id) {
            Ok(it) => format!(
                ";; {}\n{}",
                show(&it.parameters, &it.call(id)).replace('\n', " "),
                show(&it.parameters, &it.body)
            ),
            Err(opaque) => format!(";; {name} is outside the logic: {}", opaque.reason),
        };
        let report = (with_passes && !program[id].built_in)
            .then(|| self.workspace.optimizations())
            .flatten();
        for it in
            report.iter().flat_map(|it| &it.optimizations).filter(|it| it.function == name.as_str())
        {
            let reason = it
                .reason
                .as_deref()
                .and_then(|it| it.lines().next())
                .map_or(String::new(), |it| format!(": {it}"));
            text += &format!("\n;; {} {}{reason}", it.pass, it.status);
        }
        Some(fenced(&text))
    }
}
