//! A file's top level, where definitions may come in any order, and the expander's interface.

use super::binding_forms::binder;
use super::body::{Defined, Definition, Lambda, Scanned};
use super::built_ins::{self, DECLARATIONS};
use super::scope::{BUILT_IN_SCOPE, Binding, Realm, ScopeId};
use super::{Current, Expander, Expansion, prelude};
use crate::lang::running::ONE_PASS;
use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin, Program, Service, Value};
use crate::syntax::{Mark, Problem, Span, Symbol, Syntax};

/// The top level of a library, or one layer of the user's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Module {
    pub(super) scope: ScopeId,
    /// Names that the expander chose, such as `outer.loop`.
    pub(super) lifted: ScopeId,
    pub(super) imports: ScopeId,
    pub(super) built_in: bool,
    pub is_j_bob: bool,
    /// Whether the form at hand stands in a program, where a name may be unbound or be defined
    /// again. In a proof both are errors.
    pub is_program: bool,
}

impl Module {
    pub fn is_library(self) -> bool {
        self.built_in
    }
}

pub struct TopLevelForm<'a> {
    pub syntax: &'a Syntax,
    /// Its place among the unit's forms.
    pub number: usize,
    pub module: Module,
    /// Whether the keywords of declarations declare even where a macro has their name.
    pub always_declares: bool,
}

/// Where something stands at top level. One form may give several, through a macro or `begin`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub form: usize,
    pub item: usize,
}

/// The head of the assignment that stands for a second definition of a name.
pub const REDEFINE: &str = "#%redefine";

pub(super) struct Waiting {
    module: Module,
    lambda: Lambda,
}

/// Where vectors can be updated, one in a constant is state: the logic must not read it, and the
/// collector takes it that constants never change.
fn copy_vectors(expr: &mut Expr) {
    let is_vector = |it: &Value| matches!(it, Value::Vector(_));
    if matches!(&expr.kind, ExprKind::Constant(value) if value.has_foreign(is_vector)) {
        *expr = Expr::new(ExprKind::Service(Service::CopyConstant), vec![expr.clone()], expr.span);
    }
}

fn without_parameters(form: &Syntax) -> Lambda {
    Lambda { formals: Syntax::list([]), body: [form.clone()].into(), span: form.span }
}

impl Expander {
    /// A top level that sees the built-ins and these libraries.
    pub fn module(&mut self, is_library: bool, libraries: &[Module]) -> Module {
        let imports = self.scopes.root(if is_library { Realm::Library } else { Realm::Program });
        let lifted = self.scopes.child(imports);
        let scope = self.scopes.child(lifted);
        for library in libraries {
            for scope in [library.imports, library.lifted, library.scope] {
                self.scopes.copy(scope, imports);
            }
        }
        match is_library {
            true => self.scopes.libraries.extend([scope, lifted]),
            false => self.scopes.layers.push(scope),
        }
        Module { scope, lifted, imports, built_in: is_library, ..Module::default() }
    }

    /// The next layer of the user's top level.
    pub fn layer_over(&mut self, module: Module) -> Module {
        let imports = self.scopes.child(module.scope);
        let scope = self.scopes.child(imports);
        self.scopes.layers.push(scope);
        Module { scope, imports, ..module }
    }

    /// Starts the count of work and of suggestions anew, for an edit.
    pub fn renew_limits(&mut self) {
        (self.work, self.suggestions) = (0, 0);
    }

    /// Gives up the functions that have been expanded since the last time.
    pub fn hand_over(&mut self) -> Vec<Function> {
        let new = &mut self.program.functions[self.handed_over..];
        if self.foreseen.updates_vectors {
            new.iter_mut().for_each(|it| it.body.edit(&mut copy_vectors));
        }
        new.iter_mut().map(|it| std::mem::replace(it, it.signature())).collect()
    }

    /// Catches up with `program`, which has all that was handed over and what was derived from it.
    pub fn catch_up(&mut self, program: &Program) {
        self.program.functions.truncate(self.handed_over);
        for (id, function) in
            (self.handed_over as u32..).zip(&program.functions[self.handed_over..])
        {
            self.program.add(function.signature());
            self.safety.learn(FunctionId(id), function);
        }
        self.handed_over = program.functions.len();
    }

    /// Expands the definitions among `forms`, and returns the other forms.
    pub fn define_all(
        &mut self,
        forms: &[TopLevelForm],
    ) -> Result<Vec<(Position, Syntax)>, Vec<Problem>> {
        let (mut others, mut introduced) = (Vec::new(), Vec::new());
        let (macros, rest): (Vec<_>, Vec<_>) =
            forms.iter().partition(|it| it.syntax.operands_of("define-syntax").is_some());
        let mut position = Position { form: 0, item: 0 };
        for form in macros.into_iter().chain(rest) {
            let (module, span) = (form.module, form.syntax.span);
            self.current.module = module;
            let is_declaration = |it: &Self, syntax: &Syntax| {
                let head = &syntax.parts().0[0];
                DECLARATIONS.iter().any(|keyword| head.is(keyword))
                    && (form.always_declares || !it.is_defined(module, head))
            };
            position.form = form.number;
            let mut take = |it: &mut Self, scanned| {
                position.item += 1;
                match scanned {
                    Scanned::Other(other) if span.contains(other.span) => {
                        others.push((position, other))
                    }
                    // Messages about what a macro's template makes should point at the use.
                    Scanned::Other(other) => {
                        let span = Span { start: span.start + 1, ..span };
                        others.push((position, Syntax { span, ..other }))
                    }
                    Scanned::Definition(definition) if it.is_redefinition(&definition, module) => {
                        let assignment = it.redefinition(definition, module, position);
                        others.extend(assignment.map(|it| (position, it)));
                    }
                    Scanned::Definition(mut definition) => {
                        it.keep_built_in(&mut definition, module, form.number, forms);
                        let is_marked = binder(&definition.name)?.mark != Mark::default();
                        let id = it.declare_top_level(definition, module)?;
                        it.positions.insert(id, position);
                        if is_marked {
                            introduced.push((id, module));
                        }
                    }
                }
                Ok(())
            };
            let scanned = self.scan(form.syntax, module.scope, &is_declaration, &mut take);
            self.problems.extend(scanned.err());
        }
        // What a macro defines is hidden from the user's names, but proofs need a name for it.
        for (id, module) in introduced {
            let Function { name, span, .. } = self.program[id];
            let name = self.numbered_name(name, module);
            self.program.functions[id.index()].name = name;
            let bound = self.scopes.bind(module.lifted, name.into(), Binding::Function(id), span);
            self.problems.extend(bound.err());
        }
        if self.problems.is_empty() {
            self.expand_queue();
        }
        others.sort_by_key(|it| it.0);
        if self.problems.is_empty() { Ok(others) } else { Err(std::mem::take(&mut self.problems)) }
    }

    /// Expands the definitions in `forms`, which are all of one module.
    pub fn define(&mut self, module: Module, forms: &[Syntax]) -> Result<(), Vec<Problem>> {
        let form =
            |(number, syntax)| TopLevelForm { syntax, number, module, always_declares: false };
        self.define_all(&forms.iter().enumerate().map(form).collect::<Vec<_>>()).map(drop)
    }

    /// `(define old-abs abs)` means the built-in if a later `abs` is written with `old-abs`. To read it
    /// as that later function would make a loop of what is plainly a way to keep the original.
    fn keep_built_in(
        &self,
        definition: &mut Definition,
        module: Module,
        number: usize,
        forms: &[TopLevelForm],
    ) {
        fn mentions(form: &Syntax, name: Symbol) -> bool {
            form.name() == Some(name) || form.parts().0.iter().any(|it| mentions(it, name))
        }
        let Defined::Value(value) = &mut definition.value else { return };
        let (Some(alias), Some(original)) = (definition.name.name(), value.name()) else { return };
        let wraps = |it: &TopLevelForm| {
            it.number > number
                && it.syntax.defined_name() == Some(original)
                && mentions(it.syntax, alias)
        };
        if module.is_program
            && self.scopes.find(original.into(), module.scope).is_none()
            && built_ins::lookup(original).is_some()
            && forms.iter().any(wraps)
        {
            *value = Syntax::word(&format!("#%{original}")).at(value.span);
        }
    }

    fn is_redefinition(&self, definition: &Definition, module: Module) -> bool {
        let earlier = definition.name.identifier().and_then(|it| self.scopes.own(module.scope, it));
        module.is_program && earlier.and_then(Binding::function).is_some()
    }

    /// The assignment that a second definition stands for. One that only repeats the first, as when
    /// a file is loaded twice, needs none.
    fn redefinition(
        &mut self,
        Definition { name, value }: Definition,
        module: Module,
        position: Position,
    ) -> Option<Syntax> {
        let identifier = name.identifier()?;
        let first = self.scopes.place_of(identifier, module.scope)?;
        let id = self.scopes.own(module.scope, identifier)?.function()?;
        let is_fixed = match &value {
            Defined::Function(_) => true,
            Defined::Value(value) => {
                value.operands_of("quote").is_some()
                    || value.items().is_none() && value.name().is_none()
            }
        };
        // One use of a macro may define a name twice from one place in the text.
        let is_read_again = first.1 == name.span && self.positions[&id].form != position.form;
        if is_fixed && is_read_again && !self.foreseen.assigned.contains(&first) {
            return None;
        }
        self.noticed.assigned.insert(first);
        self.redefined.entry(id).or_insert(name.span);
        let span = name.span;
        Some(Syntax::form(REDEFINE, [name, value.into_expression()]).at(span))
    }

    fn declare_top_level(
        &mut self,
        definition: Definition,
        module: Module,
    ) -> Expansion<FunctionId> {
        let (name, span) = (binder(&definition.name)?, definition.name.span);
        let is_assigned = self.is_assigned(&definition.name);
        let (origin, lambda) = match definition.value {
            value if is_assigned => {
                let cell = Syntax::form("#%%cell", [value.into_expression()]).at(span);
                (Origin::Constant, without_parameters(&cell))
            }
            Defined::Function(lambda) => (Origin::Defined, lambda),
            Defined::Value(value) => (Origin::Constant, without_parameters(&value)),
        };
        let id = self.declare(name.name, origin, lambda.signature(), span);
        self.program.functions[id.index()].built_in = module.built_in;
        let binding = if is_assigned { Binding::AssignedGlobal(id) } else { Binding::Function(id) };
        self.scopes.bind(module.scope, name, binding, span)?;
        self.waiting.insert(id, Waiting { module, lambda });
        self.queue.push(id);
        Ok(id)
    }

    /// The prelude's function of this name, which is expanded only when a program needs it.
    pub(super) fn prelude_function(&mut self, name: Symbol) -> Option<FunctionId> {
        if let Some(Binding::Function(id)) = self.scopes.own(BUILT_IN_SCOPE, name.into()) {
            return Some(*id);
        }
        let form = prelude::definition(name)?;
        // A run may need it in this one's place; see `running`.
        self.prelude_function(Symbol::new(&format!("{ONE_PASS}{name}")));
        let definition =
            self.definition(form.operands_of("define")?, form.span, BUILT_IN_SCOPE).ok()?;
        self.declare_top_level(definition, Module { built_in: true, ..Module::default() }).ok()
    }

    /// The function of the prelude or a library that has this name, if it has been expanded.
    pub(super) fn known_built_in(&self, name: Symbol) -> Option<FunctionId> {
        let mut scopes = [BUILT_IN_SCOPE].into_iter().chain(self.scopes.libraries.iter().copied());
        scopes.find_map(|it| self.scopes.own(it, name.into()))?.function()
    }

    /// Makes a prelude function available to proofs, if `name` is one.
    pub fn demand(&mut self, name: Symbol) -> Option<FunctionId> {
        let id = self.prelude_function(name);
        self.expand_queue();
        id
    }

    pub(super) fn expand_queue(&mut self) {
        while !self.queue.is_empty() {
            for id in std::mem::take(&mut self.queue) {
                self.expand_waiting(id);
            }
        }
    }

    fn expand_waiting(&mut self, id: FunctionId) {
        if let Some(Waiting { module, lambda }) = self.waiting.remove(&id) {
            let expanded = self.expand_form(id, &lambda, module);
            self.problems.extend(expanded.err());
        }
    }

    /// `outer.loop` exists only once `outer` has been expanded.
    pub(super) fn expand_owner_of(&mut self, name: Symbol) {
        for (end, _) in name.as_str().match_indices('.').take(8) {
            let owner = Symbol::new(&name.as_str()[..end]);
            let own = self.scopes.find(owner.into(), self.current.module.scope).cloned();
            if let Some(Binding::Function(id)) = own.or_else(|| self.scopes.supplied(owner)) {
                self.expand_waiting(id);
            }
        }
    }

    fn expand_form(&mut self, id: FunctionId, lambda: &Lambda, module: Module) -> Expansion<()> {
        let owner = Some(self.program[id].name);
        let outer =
            std::mem::replace(&mut self.current, Current { owner, module, ..Current::default() });
        let mut defined = self.define_function(id, lambda, module.scope);
        if module.scope == BUILT_IN_SCOPE {
            defined = defined.and_then(|()| self.link_usual_case(id));
        }
        let mut form = std::mem::replace(&mut self.current, outer);
        defined = defined.and(self.make_cells(&mut form));
        // Lifting even a failed form closes the functions that others may share with it.
        let lifted = self.lift(&form, id);
        defined.and(lifted)
    }

    /// A top-level expression, as a function of no arguments.
    pub fn top_level_expression(&mut self, module: Module, form: &Syntax) -> Expansion<FunctionId> {
        self.standalone(module, without_parameters(form))
    }

    pub(super) fn standalone(&mut self, module: Module, lambda: Lambda) -> Expansion<FunctionId> {
        self.current.module = module;
        let id =
            self.declare(Symbol::new("top"), Origin::Anonymous, lambda.signature(), lambda.span);
        let expanded = self.expand_form(id, &lambda, module);
        self.expand_queue();
        expanded.map(|()| id)
    }
}
