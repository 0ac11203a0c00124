//! The user's libraries: what one exports, and giving that to another module.

use std::ops::Range;

use super::scope::{BUILT_IN_SCOPE, Binding, Realm};
use super::{Expander, Expansion, Module, built_ins};
use crate::lang::{Function, FunctionId, Origin};
use crate::syntax::{Problem, Span, Symbol, Syntax};

/// Names with their meanings.
#[derive(Clone, Default)]
pub struct Exports(Vec<(Symbol, Binding, (Symbol, Span))>);

impl Exports {
    pub fn has(&self, name: Symbol) -> bool {
        self.0.iter().any(|it| it.0 == name)
    }

    /// Keeps those for which `new_name` has one.
    pub fn renamed(self, new_name: impl Fn(Symbol) -> Option<Symbol>) -> Exports {
        let renamed = |(name, binding, place)| Some((new_name(name)?, binding, place));
        Exports(self.0.into_iter().filter_map(renamed).collect())
    }

    pub fn extend(&mut self, more: Exports) {
        self.0.extend(more.0);
    }
}

impl Expander {
    /// The top level of one of the user's libraries, which sees nothing of the program.
    pub fn library_module(&mut self) -> Module {
        let imports = self.scopes.root(Realm::Library);
        let lifted = self.scopes.child(imports);
        let scope = self.scopes.child(lifted);
        Module { scope, lifted, imports, is_program: true, ..Module::default() }
    }

    /// What a standard library exports: every built-in.
    pub fn standard_exports(&mut self) -> Exports {
        let export = |name: Symbol| {
            let binding = self.meaning(name.into(), Span::default(), BUILT_IN_SCOPE)?;
            Some((name, binding, (name, Span::default())))
        };
        Exports(built_ins::names().map(Symbol::new).filter_map(export).collect())
    }

    /// All that `module` defines.
    pub fn definitions_of(&self, module: Module) -> Exports {
        let own = self.scopes.plain_bindings(module.scope).filter_map(|(name, binding)| {
            Some((name, binding.clone(), self.scopes.place_of(name.into(), module.scope)?))
        });
        Exports(own.collect())
    }

    /// All that is in scope in a bundled library.
    pub fn bundled_exports(&self, module: Module) -> Exports {
        let mut all = Exports::default();
        for scope in [module.imports, module.lifted, module.scope] {
            all.extend(self.definitions_of(Module { scope, ..module }));
        }
        all
    }

    /// What `inner` means in `module`, under the name `outer`.
    pub fn export(&mut self, module: Module, inner: &Syntax, outer: Symbol) -> Expansion<Exports> {
        let not_defined =
            || Problem::at(inner.span, format!("`{inner}` is exported, but is not defined"));
        let name = inner.identifier().ok_or_else(not_defined)?;
        self.current.module = module;
        let binding = match self.meaning(name, inner.span, module.scope) {
            Some(binding) => binding,
            None if self.record_types.export(module.scope, name.name, outer) => {
                return Ok(Exports::default());
            }
            None => return Err(not_defined()),
        };
        let place = self.scopes.place_of(name, module.scope).unwrap_or((outer, inner.span));
        Ok(Exports(vec![(outer, binding, place)]))
    }

    pub fn import(&mut self, module: Module, exports: Exports) {
        for (name, binding, place) in exports.0 {
            // A built-in under its own name is in scope already, and must stay a built-in.
            if place != (name, Span::default()) {
                self.scopes.rebind(module.imports, name.into(), binding, place);
            }
        }
    }

    /// Proofs need a name for each of a library's `functions`. One that is not in scope in `last`
    /// under its own gets the library's before it, as in `queue.settle`.
    pub fn name_private(&mut self, functions: Range<usize>, library: &str, last: Module) {
        let mut kept = Vec::new();
        for id in functions.map(|it| FunctionId(it as u32)) {
            let Function { name, span, origin, built_in, safety_of, .. } = self.program[id];
            if built_in || origin == Origin::Anonymous || safety_of.is_some() {
                continue;
            }
            let meant = self.scopes.find(name.into(), last.scope).and_then(Binding::function);
            if meant == Some(id) {
                kept.push(id);
                continue;
            }
            let follows_owner = self.owners.get(&id).is_some_and(|it| kept.contains(it));
            let mut name =
                if follows_owner { name } else { Symbol::new(&format!("{library}.{name}")) };
            if self.scopes.is_taken(name, last.scope) {
                name = self.numbered_name(name, last);
            }
            self.program.functions[id.index()].name = name;
            let binding =
                if origin == Origin::Lifted { Binding::Lifted(id) } else { Binding::Function(id) };
            self.scopes.rebind(last.lifted, name.into(), binding, (name, span));
        }
    }
}
