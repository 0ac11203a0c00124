//! What identifiers mean. An identifier that a macro introduced carries a mark; if nothing binds
//! it with that mark, it means what it meant where the macro was defined.
//!
//! The user's top level has *layers*: a program, and inside its scope the proofs about it. So a
//! proof file's `min` hides the built-in from the proofs, but not from the program. Only a name
//! that would have no meaning at all is *supplied* to the program by a later layer.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::built_ins::{self, Keyword};
use super::macros::Macro;
use super::{Expander, Expansion};
use crate::lang::{FunctionId, Slot};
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
    pub fn function(&self) -> Option<FunctionId> {
        match self {
            Binding::Function(id) | Binding::Lifted(id) => Some(*id),
            _ => None,
        }
    }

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
    /// Each is the parent of the next.
    pub layers: Vec<ScopeId>,
}

impl Default for Scopes {
    fn default() -> Scopes {
        let (marks, libraries, layers) = Default::default();
        Scopes { scopes: vec![Scope::default()], marks, libraries, layers }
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
        // The layers are one top level, in which a name has one definition.
        let rivals = if self.layers.contains(&scope) { &self.layers[..] } else { &[scope] };
        if let Some((_, first)) = rivals.iter().find_map(|it| self.scopes[it.0].bindings.get(&name))
        {
            return Err(Problem::new(format!("`{}` is defined twice", name.name))
                .label(span, "defined again here")
                .label(*first, "first defined here"));
        }
        self.scopes[scope.0].bindings.insert(name, (to, span));
        Ok(())
    }

    pub fn copy(&mut self, from: ScopeId, into: ScopeId) {
        let bindings = self.scopes[from.0].bindings.clone();
        self.scopes[into.0].bindings.extend(bindings);
    }

    pub fn own(&self, scope: ScopeId, name: Identifier) -> Option<&Binding> {
        self.scopes[scope.0].bindings.get(&name).map(|(binding, _)| binding)
    }

    fn chain(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |scope| self.scopes[scope.0].parent)
            .filter(|&scope| scope != BUILT_IN_SCOPE)
    }

    /// The scope in which a program bound `name`, and the identifier that it bound there. Two
    /// identifiers mean the same exactly when these are equal. `None` for a built-in.
    pub fn binder(
        &self,
        mut name: Identifier,
        mut scope: ScopeId,
    ) -> Option<(ScopeId, Identifier)> {
        loop {
            if let Some(found) = self.chain(scope).find(|&it| self.own(it, name).is_some()) {
                return Some((found, name));
            }
            (name.mark, scope) = self.marks[(name.mark.0 as usize).checked_sub(1)?];
        }
    }

    /// The binding that a program made; `None` for a built-in.
    pub fn find(&self, name: Identifier, scope: ScopeId) -> Option<&Binding> {
        self.binder(name, scope).and_then(|(scope, name)| self.own(scope, name))
    }

    /// What the last layer has for a name that an earlier one leaves unbound.
    pub fn supplied(&self, name: Symbol) -> Option<Binding> {
        self.find(name.into(), *self.layers.last()?).cloned()
    }

    pub fn is_taken(&self, name: Symbol, scope: ScopeId) -> bool {
        self.find(name.into(), scope).is_some() || self.supplied(name).is_some()
    }

    pub fn lookup(&self, name: Identifier, scope: ScopeId) -> Option<Binding> {
        if let Some(plain) = name.name.as_str().strip_prefix("#%") {
            let plain = Symbol::new(plain);
            let in_library = || self.libraries.iter().find_map(|&it| self.own(it, plain.into()));
            return (Keyword::named(name.name.as_str()).map(Binding::Keyword))
                .or_else(|| built_ins::lookup(plain))
                .or_else(|| in_library().cloned());
        }
        self.find(name, scope).cloned().or_else(|| built_ins::lookup(name.name))
    }

    /// Whether `syntax` is the given word with no binding of the program's own, as `else` must be.
    pub fn is_free(&self, syntax: &Syntax, word: &str, scope: ScopeId) -> bool {
        syntax.is(word) && syntax.identifier().is_some_and(|name| self.find(name, scope).is_none())
    }

    /// What the user can name from `scope`, innermost first.
    pub fn visible(&self, scope: ScopeId) -> impl Iterator<Item = (Symbol, &Binding)> {
        self.chain(scope).flat_map(|scope| self.plain_bindings(scope))
    }

    pub fn plain_bindings(&self, scope: ScopeId) -> impl Iterator<Item = (Symbol, &Binding)> {
        let bindings = self.scopes[scope.0].bindings.iter();
        bindings.filter(|it| it.0.mark == Mark::default()).map(|(name, to)| (name.name, &to.0))
    }
}

impl Expander {
    pub(super) fn resolve(
        &mut self,
        name: Identifier,
        span: Span,
        scope: ScopeId,
    ) -> Expansion<Binding> {
        self.meaning(name, span, scope).ok_or_else(|| self.unbound(name.name, span, scope))
    }

    /// Every name in a program, a declaration or a step gets its meaning here.
    pub(super) fn meaning(
        &mut self,
        name: Identifier,
        span: Span,
        scope: ScopeId,
    ) -> Option<Binding> {
        if let Some(binding) = self.scopes.lookup(name, scope) {
            return Some(binding);
        }
        self.expand_owner_of(name.name);
        let lifted = self.scopes.lookup(name, scope);
        lifted
            .or_else(|| self.safety_predicate(name, span, scope).map(Binding::Function))
            .or_else(|| self.scopes.supplied(name.name))
    }
}
