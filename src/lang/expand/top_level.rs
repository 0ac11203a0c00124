//! A file's top level, where definitions may come in any order, and the expander's interface.

use super::binding_forms::binder;
use super::body::{Defined, Definition, Lambda, Scanned};
use super::built_ins;
use super::scope::{BUILT_IN_SCOPE, Binding, Names, ScopeId};
use super::{Current, Expander, Expansion};
use crate::lang::{Function, FunctionId, Origin};
use crate::syntax::{Mark, Problem, Span, Symbol, Syntax};

/// The top level of a file with all that it includes, or of a library.
#[derive(Clone, Copy, Debug, Default)]
pub struct Module {
    pub(super) scope: ScopeId,
    /// Names that the expander chose, such as `outer.loop`.
    pub(super) lifted: ScopeId,
    imports: ScopeId,
    pub(super) built_in: bool,
    pub is_j_bob: bool,
}

impl Module {
    pub fn is_library(self) -> bool {
        self.built_in
    }
}

pub(super) struct Waiting {
    module: Module,
    lambda: Lambda,
}

fn without_parameters(form: &Syntax) -> Lambda {
    Lambda { formals: Syntax::list([]), body: [form.clone()].into(), span: form.span }
}

impl Expander {
    pub fn module(&mut self, library: bool) -> Module {
        let imports = self.scopes.child(BUILT_IN_SCOPE);
        let lifted = self.scopes.child(imports);
        let scope = self.scopes.child(lifted);
        if library {
            self.scopes.libraries.extend([scope, lifted]);
        }
        Module { scope, lifted, imports, built_in: library, is_j_bob: false }
    }

    pub fn import(&mut self, library: Module, into: Module) {
        for scope in [library.imports, library.lifted, library.scope] {
            self.scopes.copy(scope, into.imports);
        }
    }

    pub fn names(&self, module: Module) -> Names {
        let mut names = self.scopes.names(module.scope);
        names.is_j_bob = module.is_j_bob;
        names
    }

    /// The module in which to expand an edit. If that `redefines` anything, it is a new one, so that
    /// the old one stays whole should the edit be ill-formed.
    pub fn revised(
        &mut self,
        module: Module,
        is_gone: &dyn Fn(Symbol) -> bool,
        redefines: bool,
    ) -> Module {
        (self.work, self.suggestions) = (0, 0);
        if !redefines {
            return module;
        }
        let lifted = self.scopes.without(module.lifted, module.imports, is_gone);
        Module { scope: self.scopes.without(module.scope, lifted, is_gone), lifted, ..module }
    }

    /// Expands whatever a failure has left waiting, so that the book never reads half a function.
    pub fn finish_queue(&mut self) {
        self.expand_queue();
        self.problems.clear();
    }

    pub fn is_bound(&self, module: Module, name: Symbol) -> bool {
        self.scopes.find(name.into(), module.scope).is_some()
    }

    /// The function that `name` already means at top level.
    pub fn function(&self, module: Module, name: Symbol) -> Option<FunctionId> {
        match self.scopes.find(name.into(), module.scope)?.0 {
            Binding::Function(id) | Binding::Lifted(id) => Some(*id),
            _ => None,
        }
    }

    /// The function that `(name ...)` with `count` operands calls, if it gets just those.
    pub fn plain_callee(&self, module: Module, name: Symbol, count: usize) -> Option<FunctionId> {
        let in_prelude = || match self.scopes.own(BUILT_IN_SCOPE, name.into())? {
            Binding::Function(id) => Some(*id),
            _ => None,
        };
        self.function(module, name).or_else(in_prelude).filter(|&id| {
            let function = &self.program[id];
            function.arity == count && !function.variadic && function.origin != Origin::Constant
        })
    }

    /// Makes known the name, which must be new, of a function that was not expanded from source.
    pub fn bind_derived(&mut self, module: Module, id: FunctionId) {
        let Function { name, span, .. } = self.program[id];
        _ = self.scopes.bind(module.lifted, name.into(), Binding::Function(id), span);
    }

    /// Expands the definitions among `forms`, and returns the other forms.
    pub fn define_all(
        &mut self,
        module: Module,
        forms: &[Syntax],
    ) -> Result<Vec<Syntax>, Vec<Problem>> {
        self.current.module = module;
        let (mut others, mut introduced) = (Vec::new(), Vec::new());
        let (macros, rest): (Vec<_>, Vec<_>) =
            forms.iter().partition(|form| form.operands_of("define-syntax").is_some());
        for form in macros.into_iter().chain(rest) {
            let scanned = self.scan(form, module.scope, &mut |it, scanned| {
                match scanned {
                    Scanned::Other(other) if form.span.contains(other.span) => others.push(other),
                    // What a macro's template makes belongs, in the file's order, inside the use.
                    Scanned::Other(other) => others.push(Syntax {
                        span: Span { start: form.span.start + 1, ..form.span },
                        ..other
                    }),
                    Scanned::Definition(definition) => {
                        let marked = binder(&definition.name)?.mark != Mark::default();
                        let id = it.declare_top_level(definition, module)?;
                        introduced.extend(marked.then_some(id));
                    }
                }
                Ok(())
            });
            self.problems.extend(scanned.err());
        }
        // What a macro defines is hidden from the user's names, but proofs need a name for it.
        for id in introduced {
            let Function { name, span, .. } = self.program[id];
            let name = self.numbered_name(name, module);
            self.program.functions[id.index()].name = name;
            let bound = self.scopes.bind(module.lifted, name.into(), Binding::Function(id), span);
            self.problems.extend(bound.err());
        }
        if self.problems.is_empty() {
            self.expand_queue();
        }
        if self.problems.is_empty() { Ok(others) } else { Err(std::mem::take(&mut self.problems)) }
    }

    fn declare_top_level(
        &mut self,
        definition: Definition,
        module: Module,
    ) -> Expansion<FunctionId> {
        let (name, span) = (binder(&definition.name)?, definition.name.span);
        let (origin, lambda) = match definition.value {
            Defined::Function(lambda) => (Origin::Defined, lambda),
            Defined::Value(value) => (Origin::Constant, without_parameters(&value)),
        };
        let id = self.declare(name.name, origin, lambda.signature(), span);
        self.program.functions[id.index()].built_in = module.built_in;
        self.scopes.bind(module.scope, name, Binding::Function(id), span)?;
        self.waiting.insert(id, Waiting { module, lambda });
        self.queue.push(id);
        Ok(id)
    }

    /// The prelude's function of this name, which is expanded only when a program needs it.
    pub(super) fn prelude_function(&mut self, name: Symbol) -> Option<FunctionId> {
        if let Some(Binding::Function(id)) = self.scopes.own(BUILT_IN_SCOPE, name.into()) {
            return Some(*id);
        }
        let form = built_ins::definition(name)?;
        let definition =
            self.definition(form.operands_of("define")?, form.span, BUILT_IN_SCOPE).ok()?;
        self.declare_top_level(definition, Module { built_in: true, ..Module::default() }).ok()
    }

    /// Makes a prelude function available to proofs, if `name` is one.
    pub fn demand(&mut self, name: Symbol) -> Option<FunctionId> {
        let id = self.prelude_function(name);
        self.expand_queue();
        id
    }

    fn expand_queue(&mut self) {
        while !self.queue.is_empty() {
            for id in std::mem::take(&mut self.queue) {
                self.expand_waiting(id);
            }
        }
    }

    fn expand_waiting(&mut self, id: FunctionId) {
        if let Some(Waiting { module, lambda }) = self.waiting.remove(&id) {
            let expanded = self.expand_form(id, &lambda, module, false);
            self.problems.extend(expanded.err());
        }
    }

    /// `outer.loop` exists only once `outer` has been expanded.
    pub(super) fn expand_owner_of(&mut self, name: Symbol, scope: ScopeId) {
        for (end, _) in name.as_str().match_indices('.').take(8) {
            let owner = Symbol::new(&name.as_str()[..end]);
            let found = self.scopes.find(owner.into(), scope).map(|found| found.0);
            if let Some(&Binding::Function(id)) =
                self.scopes.own(self.current.module.scope, owner.into()).or(found)
            {
                self.expand_waiting(id);
            }
        }
    }

    fn expand_form(
        &mut self,
        id: FunctionId,
        lambda: &Lambda,
        module: Module,
        may_print: bool,
    ) -> Expansion<()> {
        let owner = Some(self.program[id].name);
        let outer = std::mem::replace(
            &mut self.current,
            Current { owner, module, may_print, ..Current::default() },
        );
        let defined = self.define_function(id, lambda, module.scope);
        let form = std::mem::replace(&mut self.current, outer);
        // Lifting even a failed form closes the functions that others may share with it.
        let lifted = self.lift(&form);
        defined.and(lifted)
    }

    /// A top-level expression, as a function of no arguments.
    pub fn top_level_expression(&mut self, module: Module, form: &Syntax) -> Expansion<FunctionId> {
        self.standalone(module, without_parameters(form), true)
    }

    /// A term in a proof, as a function of the proof's `variables`.
    pub fn term(
        &mut self,
        module: Module,
        variables: &[Symbol],
        form: &Syntax,
    ) -> Expansion<Function> {
        let formals = Syntax::list(
            variables.iter().map(|&name| Syntax { span: form.span, ..Syntax::symbol(name) }),
        );
        let id = self.standalone(module, Lambda { formals, ..without_parameters(form) }, false)?;
        // Proofs hold many terms, and most add nothing else to the program.
        let last = id.index() + 1 == self.program.functions.len();
        Ok(self.program.functions.pop_if(|_| last).unwrap_or_else(|| self.program[id].clone()))
    }

    fn standalone(
        &mut self,
        module: Module,
        lambda: Lambda,
        may_print: bool,
    ) -> Expansion<FunctionId> {
        self.current.module = module;
        let id =
            self.declare(Symbol::new("top"), Origin::Anonymous, lambda.signature(), lambda.span);
        let expanded = self.expand_form(id, &lambda, module, may_print);
        self.expand_queue();
        expanded.map(|()| id)
    }
}
