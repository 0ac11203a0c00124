//! What identifiers mean. An identifier that a macro introduced carries a mark; if nothing binds
//! it with that mark, it means what it meant where the macro was defined.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::built_ins::{self, Keyword};
use super::macros::Macro;
use super::{Expander, Expansion};
use crate::lang::suggest::near_names;
use crate::lang::{FunctionId, Program, Slot};
use crate::syntax::{Identifier, Mark, Problem, Span, Symbol, Syntax};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ScopeId(usize);

/// Holds the prelude's definitions, as they are asked for.
pub(super) const BUILT_IN_SCOPE: ScopeId = ScopeId(0);

#[derive(Clone)]
pub(super) enum Binding {
    Variable(Slot),
    Function(FunctionId),
    /// A lifted function under its full name, whose captured variables are written out.
    Lifted(FunctionId),
    /// A primitive, or a procedure of the prelude.
    BuiltIn(Symbol),
    Keyword(Keyword),
    Macro(Arc<Macro>),
}

impl Binding {
    /// Whether a form with this at its head can be, or hold, a definition.
    pub fn may_define(&self) -> bool {
        use Keyword::{Begin, Define, DefineSyntax, DefineValues};
        matches!(
            self,
            Binding::Macro(_) | Binding::Keyword(Begin | Define | DefineSyntax | DefineValues)
        )
    }
}

#[derive(Default)]
struct Scope {
    parent: Option<ScopeId>,
    bindings: FxHashMap<Identifier, (Binding, Span)>,
}

pub(super) struct Scopes {
    scopes: Vec<Scope>,
    /// For each mark but the default: the mark it covers, and where its macro was defined.
    marks: Vec<(Mark, ScopeId)>,
    pub libraries: Vec<ScopeId>,
}

impl Default for Scopes {
    fn default() -> Scopes {
        Scopes { scopes: vec![Scope::default()], marks: Vec::new(), libraries: Vec::new() }
    }
}

impl Scopes {
    pub fn child(&mut self, parent: ScopeId) -> ScopeId {
        self.scopes.push(Scope { parent: Some(parent), ..Scope::default() });
        ScopeId(self.scopes.len() - 1)
    }

    pub fn mark(&mut self, over: Mark, defined_in: ScopeId) -> Mark {
        self.marks.push((over, defined_in));
        Mark(self.marks.len() as u32)
    }

    pub fn bind(
        &mut self,
        scope: ScopeId,
        name: Identifier,
        to: Binding,
        span: Span,
    ) -> Expansion<()> {
        match self.scopes[scope.0].bindings.insert(name, (to, span)) {
            None => Ok(()),
            Some((_, first)) => Err(Problem::new(format!("`{}` is defined twice", name.name))
                .label(span, "defined again here")
                .label(first, "first defined here")),
        }
    }

    pub fn copy(&mut self, from: ScopeId, into: ScopeId) {
        let bindings = self.scopes[from.0].bindings.clone();
        self.scopes[into.0].bindings.extend(bindings);
    }

    /// A copy of `scope` under `parent`, without the names that `is_gone`.
    pub fn without(
        &mut self,
        scope: ScopeId,
        parent: ScopeId,
        is_gone: &dyn Fn(Symbol) -> bool,
    ) -> ScopeId {
        let (copy, mut bindings) = (self.child(parent), self.scopes[scope.0].bindings.clone());
        bindings.retain(|name, _| !is_gone(name.name));
        self.scopes[copy.0].bindings = bindings;
        copy
    }

    pub fn own(&self, scope: ScopeId, name: Identifier) -> Option<&Binding> {
        self.scopes[scope.0].bindings.get(&name).map(|(binding, _)| binding)
    }

    fn chain(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |scope| self.scopes[scope.0].parent)
            .filter(|&scope| scope != BUILT_IN_SCOPE)
    }

    /// The binding that a program made, and where it made it; `None` for a built-in.
    pub fn find(&self, mut name: Identifier, mut scope: ScopeId) -> Option<(&Binding, ScopeId)> {
        loop {
            let found = self.chain(scope).find_map(|scope| Some((self.own(scope, name)?, scope)));
            if found.is_some() || name.mark == Mark::default() {
                return found;
            }
            (name.mark, scope) = self.marks[name.mark.0 as usize - 1];
        }
    }

    pub fn lookup(&self, name: Identifier, scope: ScopeId) -> Option<Binding> {
        if let Some(plain) = name.name.as_str().strip_prefix("#%") {
            let plain = Symbol::new(plain);
            let in_library = || self.libraries.iter().find_map(|&it| self.own(it, plain.into()));
            return (Keyword::named(name.name.as_str()).map(Binding::Keyword))
                .or_else(|| built_ins::lookup(plain))
                .or_else(|| in_library().cloned());
        }
        match self.find(name, scope) {
            Some((binding, _)) => Some(binding.clone()),
            None => built_ins::lookup(name.name),
        }
    }

    /// Whether `syntax` is the given word with no binding of the program's own, as `else` must be.
    pub fn is_free(&self, syntax: &Syntax, word: &str, scope: ScopeId) -> bool {
        syntax.is(word) && syntax.identifier().is_some_and(|name| self.find(name, scope).is_none())
    }

    fn visible(&self, scope: ScopeId) -> impl Iterator<Item = (Symbol, &Binding)> {
        let bindings = self.chain(scope).flat_map(|scope| &self.scopes[scope.0].bindings);
        bindings.filter(|it| it.0.mark == Mark::default()).map(|(name, to)| (name.name, &to.0))
    }

    pub fn names(&self, scope: ScopeId) -> Names {
        let function = |binding: &Binding| match binding {
            Binding::Function(id) | Binding::Lifted(id) => Some(*id),
            _ => None,
        };
        let mut names = Names::default();
        for (name, binding) in self.visible(scope) {
            names.top_level.entry(name).or_insert(function(binding));
        }
        for scope in [BUILT_IN_SCOPE].iter().chain(&self.libraries) {
            for (name, (binding, _)) in &self.scopes[scope.0].bindings {
                names.built_in.extend(function(binding).map(|id| (name.name, id)));
            }
        }
        names
    }
}

impl Expander {
    pub(super) fn resolve(
        &mut self,
        name: Identifier,
        span: Span,
        scope: ScopeId,
    ) -> Expansion<Binding> {
        if let Some(binding) = self.scopes.lookup(name, scope) {
            return Ok(binding);
        }
        self.expand_owner_of(name.name, scope);
        self.scopes.lookup(name, scope).ok_or_else(|| self.unbound(name.name, span, scope))
    }

    fn unbound(&mut self, name: Symbol, span: Span, scope: ScopeId) -> Problem {
        /// Each search for near names reads every name, so a flood of mistakes gets none.
        const MOST_SUGGESTIONS: u32 = 50;
        if let Some(refusal) = built_ins::refusal(name, span) {
            return refusal;
        }
        let problem = Problem::at(span, format!("`{name}` is not defined"));
        let lower = Symbol::new(&name.as_str().to_lowercase());
        if self.scopes.lookup(lower.into(), scope).is_some() {
            return problem.note(format!(
                "names are case-sensitive: write `{lower}`, or start the file with #!fold-case"
            ));
        }
        self.suggestions += 1;
        if self.suggestions > MOST_SUGGESTIONS {
            return problem;
        }
        let visible = self.scopes.visible(scope).map(|(name, _)| name.as_str());
        match near_names(name.as_str(), visible.chain(built_ins::names())) {
            Some(question) => problem.note(question),
            None => problem,
        }
    }
}

/// What names mean at a file's top level, for reading rule names and for printing terms.
#[derive(Clone, Debug, Default)]
pub struct Names {
    /// `None` for a macro.
    top_level: FxHashMap<Symbol, Option<FunctionId>>,
    built_in: FxHashMap<Symbol, FunctionId>,
    /// Whether paths, terms and messages are written as in J-Bob.
    pub is_j_bob: bool,
}

impl Names {
    pub fn function(&self, name: Symbol) -> Option<FunctionId> {
        match name.as_str().strip_prefix("#%") {
            Some(plain) => self.built_in.get(&Symbol::new(plain)).copied(),
            None => *self.top_level.get(&name).unwrap_or(&self.built_in.get(&name).copied()),
        }
    }

    /// Takes in the functions from number `first` on.
    pub fn learn(&mut self, program: &Program, first: usize) {
        for (id, function) in (first as u32..).map(FunctionId).zip(&program.functions[first..]) {
            match function.built_in {
                _ if function.origin == crate::lang::Origin::Anonymous => {}
                true => _ = self.built_in.insert(function.name, id),
                false => _ = self.top_level.insert(function.name, Some(id)),
            }
        }
    }

    /// Whether the file or a library it imports defines `name`.
    pub fn defines(&self, name: Symbol) -> bool {
        self.top_level.contains_key(&name)
    }

    /// A name that means `id` at top level.
    pub fn of(&self, program: &Program, id: FunctionId) -> Symbol {
        let function = &program[id];
        if function.built_in && self.function(function.name) != Some(id) {
            return Symbol::new(&format!("#%{}", function.name));
        }
        function.name
    }

    pub fn all(&self) -> impl Iterator<Item = Symbol> {
        self.top_level.keys().copied()
    }
}
