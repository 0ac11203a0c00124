//! Names and terms in declarations and their steps, which are resolved as the program's are.

use super::body::Lambda;
use super::scope::Binding;
use super::{Expander, Expansion, Module};
use crate::lang::{Function, FunctionId, Origin};
use crate::syntax::{Datum, Identifier, Mark, Symbol, Syntax};

/// A variable that is written otherwise than proofs name it, as one that a macro introduced is.
#[derive(Clone, Copy)]
pub struct Alias {
    pub written: Identifier,
    pub name: Symbol,
}

fn mentions(form: &Syntax, name: Identifier) -> bool {
    match form.parts() {
        ([], _) => form.identifier() == Some(name),
        (items, tail) => items.iter().chain(tail).any(|it| mentions(it, name)),
    }
}

impl Expander {
    /// The function that `name` means at top level, if it means one.
    pub fn function_named(&mut self, module: Module, name: &Syntax) -> Option<FunctionId> {
        self.current.module = module;
        let id = match self.meaning(name.identifier()?, name.span, module.scope)? {
            Binding::BuiltIn(name) => self.prelude_function(name),
            other => other.function(),
        };
        self.expand_queue();
        id
    }

    /// Whether `name` means something at top level that the user or a library has defined.
    pub fn is_defined(&self, module: Module, name: &Syntax) -> bool {
        name.identifier().is_some_and(|it| self.scopes.find(it, module.scope).is_some())
    }

    /// For the parameters of `id`, where a proof has `names` for as many of the last ones. A
    /// declaration that stands at top level `is_nested` in no macro, and uses those names as they are.
    pub fn aliases(&self, id: FunctionId, names: &[Symbol], is_nested: bool) -> Vec<Alias> {
        let skipped = self.program[id].arity - names.len();
        let alias = |&(written, index): &(Identifier, usize)| {
            Some(Alias { written, name: names[index.checked_sub(skipped)?] })
        };
        match self.aliases.get(&id) {
            Some(all) if is_nested => all.iter().filter_map(alias).collect(),
            _ => Vec::new(),
        }
    }

    /// A term in a proof, as a function of the proof's `variables`.
    pub fn term(
        &mut self,
        module: Module,
        variables: &[Symbol],
        aliases: &[Alias],
        form: &Syntax,
    ) -> Expansion<Function> {
        let span = form.span;
        let at = |name: Identifier| Syntax { datum: Datum::Identifier(name), span };
        let mut formals: Vec<_> = variables.iter().map(|&name| at(name.into())).collect();
        let mut bindings = Vec::new();
        for alias in aliases.iter().filter(|it| mentions(form, it.written)) {
            let Some(index) = variables.iter().position(|&it| it == alias.name) else { continue };
            // Beside a macro's `x`, the user's `x` keeps the meaning that it has at top level.
            if alias.written.mark != Mark::default()
                && alias.written.name == alias.name
                && self.scopes.is_taken(alias.name, module.scope)
            {
                formals[index] = at(alias.written);
            } else {
                bindings.push(Syntax::list([at(alias.written), formals[index].clone()]));
            }
        }
        let body = match bindings.is_empty() {
            true => form.clone(),
            false => {
                Syntax { span, ..Syntax::form("#%let", [Syntax::list(bindings), form.clone()]) }
            }
        };
        let first = self.program.functions.len();
        let lambda = Lambda { formals: Syntax::list(formals), body: [body].into(), span };
        let expanded = self.standalone(Module { is_program: false, ..module }, lambda);
        let is_named = |it: &Function| it.origin == Origin::Lifted && it.safety_of.is_none();
        self.terms_define_names |= self.program.functions[first..].iter().any(is_named);
        let id = expanded?;
        // Proofs hold many terms, and most add nothing else to the program.
        let is_last = id.index() + 1 == self.program.functions.len();
        self.aliases.remove(&id);
        Ok(self.program.functions.pop_if(|_| is_last).unwrap_or_else(|| self.program[id].clone()))
    }

    /// The function that `(name ...)` with `count` operands calls, if it gets just those.
    pub fn plain_callee(
        &mut self,
        module: Module,
        name: &Syntax,
        count: usize,
    ) -> Option<FunctionId> {
        self.function_named(module, name).filter(|&id| {
            let function = &self.program[id];
            let is_plain =
                !function.variadic && matches!(function.origin, Origin::Defined | Origin::Lifted);
            function.arity == count && is_plain
        })
    }
}
