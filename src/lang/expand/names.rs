//! How to write each function's name, so that messages and printed steps read back as they
//! should. Nothing here decides what a claim means.

use rustc_hash::FxHashMap;

use super::safety::SUFFIX;
use super::scope::BUILT_IN_SCOPE;
use super::{DECLARATIONS, Expander, Module};
use crate::lang::{FunctionId, Origin, Program};
use crate::syntax::{Symbol, Syntax};

/// The names at a file's top level.
#[derive(Clone, Debug, Default)]
pub struct Names {
    /// `None` for a macro.
    top_level: FxHashMap<Symbol, Option<FunctionId>>,
    built_in: FxHashMap<Symbol, FunctionId>,
    /// The no-error predicates that have been derived.
    predicates: FxHashMap<Symbol, FunctionId>,
    /// Whether paths, terms and messages are written as in J-Bob.
    pub is_j_bob: bool,
}

impl Expander {
    /// Whether `name` may have one meaning in the layer `own` and another in the layer `last`.
    pub fn is_hidden_later(&self, own: Module, last: Module, name: &Syntax) -> bool {
        name.identifier().is_some_and(|name| {
            let is_reserved = DECLARATIONS.contains(&name.name.as_str())
                || name.name.as_str().ends_with(SUFFIX)
                || name.name.as_str() == "...";
            self.scopes.binder(name, own.scope) != self.scopes.binder(name, last.scope)
                && (is_reserved || self.scopes.lookup(name, own.scope).is_some())
        })
    }

    pub fn names(&self, module: Module) -> Names {
        let mut names = Names { is_j_bob: module.is_j_bob, ..Names::default() };
        for (name, binding) in self.scopes.visible(module.scope) {
            names.top_level.entry(name).or_insert(binding.function());
        }
        for &scope in [BUILT_IN_SCOPE].iter().chain(&self.scopes.libraries) {
            for (name, binding) in self.scopes.plain_bindings(scope) {
                names.built_in.extend(binding.function().map(|id| (name, id)));
            }
        }
        for id in self.safety.derived() {
            names.predicates.insert(names.of(&self.program, id), id);
        }
        names
    }
}

impl Names {
    pub fn function(&self, name: Symbol) -> Option<FunctionId> {
        let defined = match name.as_str().strip_prefix("#%") {
            Some(plain) => self.built_in.get(&Symbol::new(plain)).copied(),
            None => *self.top_level.get(&name).unwrap_or(&self.built_in.get(&name).copied()),
        };
        defined.or_else(|| self.predicates.get(&name).copied())
    }

    /// The function of the prelude or a library, whatever the user has hidden it with.
    pub fn built_in(&self, name: Symbol) -> Option<FunctionId> {
        self.built_in.get(&name).copied()
    }

    /// Takes in the functions from number `first` on.
    pub fn learn(&mut self, program: &Program, first: usize) {
        for (id, function) in (first as u32..).map(FunctionId).zip(&program.functions[first..]) {
            if function.origin == Origin::Anonymous {
                continue;
            }
            if function.safety_of.is_some() {
                self.predicates.insert(self.of(program, id), id);
            } else if function.built_in {
                self.built_in.insert(function.name, id);
            } else {
                self.top_level.insert(function.name, Some(id));
            }
        }
    }

    /// Whether the file or a library it imports defines `name`.
    pub fn defines(&self, name: Symbol) -> bool {
        self.top_level.contains_key(&name) || self.predicates.contains_key(&name)
    }

    /// A name that means `id` at top level.
    pub fn of(&self, program: &Program, id: FunctionId) -> Symbol {
        let function = &program[id];
        if let Some(subject) = function.safety_of {
            let name = Symbol::new(&format!("{}{SUFFIX}", self.of(program, subject)));
            return name.fresh(|it| self.top_level.contains_key(&it));
        }
        let is_hidden = self.top_level.get(&function.name).is_some_and(|it| *it != Some(id));
        if function.built_in && (is_hidden || function.name.as_str().starts_with('%')) {
            return Symbol::new(&format!("#%{}", function.name));
        }
        function.name
    }

    pub fn all(&self) -> impl Iterator<Item = Symbol> {
        self.top_level.keys().chain(self.predicates.keys()).copied()
    }
}
