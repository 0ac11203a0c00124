//! What running a unit does.

use rustc_hash::FxHashSet;

use super::{Unit, doors};
use crate::kernel::Linked;
use crate::lang::{
    Executable, Expr, ExprKind, Function, FunctionId, Needs, Origin, Program, Service, Slot, Value,
    running,
};
use crate::syntax::Symbol;

/// Changes a program for calls of some roots, and returns the functions that it has changed or that call those.
pub type Restructure<'a> = &'a mut dyn FnMut(&mut Program, &[FunctionId]) -> FxHashSet<FunctionId>;

impl Unit {
    /// The user's top-level functions, apart from those that only state a claim.
    pub fn program_functions(&self) -> Vec<FunctionId> {
        let states = |it: &&super::Declaration| {
            matches!(
                it.kind,
                super::Kind::Assure(_) | super::Kind::Assume(_) | super::Kind::Rewrite(_)
            )
        };
        let claims: FxHashSet<_> =
            self.declarations.iter().filter(states).map(|it| it.function).collect();
        self.own(Origin::Defined).filter(|id| !claims.contains(id)).collect()
    }

    pub fn own_declarations(&self) -> &[super::Declaration] {
        &self.declarations[self.first_own..]
    }

    pub fn own(&self, origin: Origin) -> impl Iterator<Item = FunctionId> {
        let program = self.book.program();
        program
            .ids()
            .take(self.first_added)
            .filter(move |&id| program[id].origin == origin && !program[id].built_in)
    }

    /// Whether `name` is a top-level variable that is assigned.
    pub fn assigns(&self, name: Symbol) -> bool {
        let mut values = self.own(Origin::Constant).map(|id| &self.book.program()[id]);
        values.any(|it| it.name == name && it.body.kind == ExprKind::Service(Service::MakeCell))
    }

    /// The top-level values and expressions, which are what a run starts from.
    pub fn roots(&self) -> Vec<FunctionId> {
        self.own(Origin::Constant)
            .chain(self.set_up.iter().chain(&self.expressions).copied())
            .collect()
    }

    /// As they are written.
    pub fn roots_in_order(&self) -> Vec<FunctionId> {
        let mut roots = self.roots();
        roots.sort_by_key(|id| self.expander.positions[id]);
        roots
    }

    /// What a run may do, if it may call the `exported` functions too.
    pub fn needs(&self, exported: &[FunctionId]) -> Needs {
        let program = self.book.program();
        Needs::of(program, &program.reachable([&self.roots()[..], exported].concat()))
    }

    /// Whether any of its code may make a fraction or a float, of which its theorems say nothing.
    pub fn can_make_other_numbers(&self) -> bool {
        self.needs(&self.own(Origin::Defined).collect::<Vec<_>>()).other_numbers
    }

    /// The program that evaluates the roots in the order in which they are written, with the
    /// licences of `linked` applied wherever they hold.
    pub fn executable(&self, linked: &Linked, exported: &[FunctionId]) -> Executable {
        self.restructured(linked, exported, None)
    }

    pub fn licensed_program(&self, linked: &Linked) -> Program {
        self.with_parts_called(linked.program(), linked, |id| linked.entrance(id))
    }

    /// The same, where `restructure` may change all the code that is run again in its plain form if it fails.
    pub fn restructured(
        &self,
        linked: &Linked,
        exported: &[FunctionId],
        restructure: Option<Restructure>,
    ) -> Executable {
        let needs = self.needs(exported);
        let has_doors = (linked.has_changes() || restructure.is_some())
            && (needs.retries_each_call() || needs.impure_procedures);
        let licensed = || self.licensed_program(linked);
        let plain = || self.with_parts_called(self.book.program(), linked, |id| id);
        let mut program = if has_doors { plain() } else { licensed() };
        if needs.impure_procedures {
            running::take_one_pass(&mut program);
        }
        let prints: FxHashSet<_> = self.expressions.iter().collect();
        let entry = |id| if prints.contains(&id) { id } else { silenced(&mut program, id) };
        let entries: Vec<_> = self.roots_in_order().into_iter().map(entry).collect();
        let exported =
            exported.iter().map(|&id| if has_doors { id } else { linked.entrance(id) }).collect();
        let mut executable = Executable { program, entries, exported, needs, licensed: 0..0 };

        let plain = executable.reachable();
        running::prepare(&mut executable.program, &plain, &executable.entries, needs);
        if has_doors {
            doors::add(&mut executable, &plain, &self.book, linked, licensed(), restructure);
        } else if let Some(restructure) = restructure {
            let roots = [&executable.entries[..], &executable.exported].concat();
            restructure(&mut executable.program, &roots);
        }
        running::use_services(&mut executable.program);
        for id in executable.reachable() {
            let has_foreign_data =
                needs.has_foreign_data() && !executable.licensed.contains(&id.index());
            running::choose_tests(&mut executable.program.functions[id.index()], has_foreign_data);
        }
        executable
    }
}

/// An entry that evaluates `id`, since that may fail or have effects, and prints nothing.
fn silenced(program: &mut Program, id: FunctionId) -> FunctionId {
    let span = program[id].span;
    let parts = vec![
        Expr::new(ExprKind::Call(id), Vec::new(), span),
        Expr::constant(Value::nothing(), span),
    ];
    let body = Expr::new(ExprKind::Let(Slot(0)), parts, span);
    program.add(Function {
        name: Symbol::new("top"),
        ..Function::anonymous(vec![Symbol::new("_")], 0, body)
    })
}
