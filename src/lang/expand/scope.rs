//! What identifiers mean. An identifier that a macro introduced carries a mark; if nothing binds
//! it with that mark, it means what it meant where the macro was defined.
//!
//! The user's top level has *layers*: a program, and inside its scope the proofs about it. So a
//! proof file's `min` hides the built-in from the proofs, but not from the program. Only a name
//! that standard Scheme leaves unbound is *supplied* to the program by a later layer.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::built_ins::{self, Keyword};
use super::macros::Macro;
use super::{Expander, Expansion, prelude};
use crate::lang::{FunctionId, Primitive, Slot, Value};
use crate::syntax::{Identifier, Mark, Problem, Span, Symbol, Syntax};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ScopeId(usize);

/// Holds the prelude's definitions, as they are asked for.
pub(super) const BUILT_IN_SCOPE: ScopeId = ScopeId(0);

#[derive(Clone)]
pub(super) enum Binding {
    Variable(Slot),
    Function(FunctionId),
    /// A variable, or a top-level value, that holds a cell.
    Assigned(Slot),
    AssignedGlobal(FunctionId),
    Literal(Value),
    /// A record's setter, which may be declared but not used.
    Setter,
    /// What a name with no meaning gets in a program, where it fails when it is reached.
    Unbound(Symbol),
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
            Binding::Function(id) | Binding::Lifted(id) | Binding::AssignedGlobal(id) => Some(*id),
            _ => None,
        }
    }

    /// Whether a form with this at its head can be, or hold, a definition.
    pub fn may_define(&self) -> bool {
        use Keyword::*;
        matches!(
            self,
            Binding::Macro(_)
                | Binding::Keyword(Begin | CondExpand | Define | DefineValues)
                | Binding::Keyword(DefineSyntax | DefineSyntaxRule)
                | Binding::Keyword(DefineRecordType | DefineStruct | DefineConditionType)
        )
    }
}

/// Whose code a scope is in, which decides what its free names may mean.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Realm {
    /// It sees the prelude's helpers.
    #[default]
    Prelude,
    Library,
    /// It sees what later layers supply.
    Program,
}

#[derive(Default)]
struct Scope {
    parent: Option<ScopeId>,
    realm: Realm,
    /// Each with the name and the place of its definition, which an import leaves as they were.
    bindings: FxHashMap<Identifier, (Binding, (Symbol, Span))>,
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
        let realm = self.scopes[parent.0].realm;
        self.scopes.push(Scope { parent: Some(parent), realm, ..Scope::default() });
        ScopeId(self.scopes.len() - 1)
    }

    /// A scope that sees only the built-ins.
    pub fn root(&mut self, realm: Realm) -> ScopeId {
        let scope = self.child(BUILT_IN_SCOPE);
        self.scopes[scope.0].realm = realm;
        scope
    }

    /// Where `name` was written, before any macro moved it to `scope`.
    pub fn realm(&self, name: Identifier, mut scope: ScopeId) -> Realm {
        let mut mark = name.mark;
        while let Some(index) = (mark.0 as usize).checked_sub(1) {
            (mark, scope) = self.marks[index];
        }
        self.scopes[scope.0].realm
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
        let rival = rivals.iter().find_map(|it| self.scopes[it.0].bindings.get(&name));
        if let Some((_, (_, first))) = rival.filter(|it| !matches!(it.0, Binding::Setter)) {
            return Err(Problem::new(format!("`{}` is defined twice", name.name))
                .label(span, "defined again here")
                .label(*first, "first defined here"));
        }
        self.rebind(scope, name, to, (name.name, span));
        Ok(())
    }

    pub fn rebind(&mut self, scope: ScopeId, name: Identifier, to: Binding, place: (Symbol, Span)) {
        self.scopes[scope.0].bindings.insert(name, (to, place));
    }

    /// Binds `name`, unless `scope` has it already.
    pub fn offer(&mut self, scope: ScopeId, name: Identifier, to: Binding, span: Span) {
        self.scopes[scope.0].bindings.entry(name).or_insert((to, (name.name, span)));
    }

    /// The name under which, and the place where, a program defined what `name` means.
    pub fn place_of(&self, name: Identifier, scope: ScopeId) -> Option<(Symbol, Span)> {
        let (scope, name) = self.binder(name, scope)?;
        Some(self.scopes[scope.0].bindings[&name].1)
    }

    /// Whether `name` means what a layer before `own` defines.
    pub fn is_of_earlier_layer(&self, name: Identifier, scope: ScopeId, own: ScopeId) -> bool {
        self.binder(name, scope).is_some_and(|it| it.0 != own && self.layers.contains(&it.0))
    }

    pub fn copy(&mut self, from: ScopeId, into: ScopeId) {
        let bindings = self.scopes[from.0].bindings.clone();
        self.scopes[into.0].bindings.extend(bindings);
    }

    pub fn own(&self, scope: ScopeId, name: Identifier) -> Option<&Binding> {
        self.scopes[scope.0].bindings.get(&name).map(|(binding, _)| binding)
    }

    pub fn chain(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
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
            if Primitive::named(name.name.as_str()).is_some() {
                return Some(Binding::BuiltIn(name.name));
            }
            let plain = Symbol::new(plain);
            let in_library = || self.libraries.iter().find_map(|&it| self.own(it, plain.into()));
            return (Keyword::named(name.name.as_str()).map(Binding::Keyword))
                .or_else(|| built_ins::lookup(plain))
                .or_else(|| in_library().cloned())
                .or_else(|| built_ins::lookup_in_dialects(plain, true));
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
        match self.meaning(name, span, scope) {
            None | Some(Binding::Setter) => self.without_meaning(name, span, scope),
            Some(binding) => Ok(binding),
        }
    }

    /// Every name in a program, a declaration or a step gets its meaning here.
    pub(super) fn meaning(
        &mut self,
        name: Identifier,
        span: Span,
        scope: ScopeId,
    ) -> Option<Binding> {
        let binding = self.scopes.lookup(name, scope).or_else(|| {
            let realm = self.scopes.realm(name, scope);
            if realm != Realm::Prelude {
                self.expand_owner_of(name.name);
            }
            self.scopes
                .lookup(name, scope)
                .or_else(|| self.safety_predicate(name, span, scope).map(Binding::Function))
                .or_else(|| self.scopes.supplied(name.name).filter(|_| realm == Realm::Program))
                .or_else(|| built_ins::lookup_in_dialects(name.name, realm == Realm::Prelude))
        })?;
        match binding {
            Binding::BuiltIn(name) if prelude::is_macro(name) => self.prelude_macro(name),
            Binding::BuiltIn(name) => Some(Binding::BuiltIn(self.for_this_program(name))),
            other => Some(other),
        }
    }

    fn prelude_macro(&mut self, name: Symbol) -> Option<Binding> {
        if self.scopes.own(BUILT_IN_SCOPE, name.into()).is_none() {
            let [name, rules] = prelude::definition(name)?.operands_of("define-syntax")? else {
                return None;
            };
            self.define_syntax(name, rules, BUILT_IN_SCOPE, BUILT_IN_SCOPE).ok()?;
        }
        self.scopes.own(BUILT_IN_SCOPE, name.into()).cloned()
    }

    /// What `eq?` and its kin are here.
    fn for_this_program(&self, name: Symbol) -> Symbol {
        match built_ins::BY_IDENTITY.iter().find(|it| it.0 == name.as_str()) {
            Some((_, _, by_identity)) if self.foreseen.updates_vectors => Symbol::new(by_identity),
            Some((_, by_contents, _)) => Symbol::new(by_contents),
            None => name,
        }
    }
}
