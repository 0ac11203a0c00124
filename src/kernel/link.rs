//! Applying licences to a program.
//!
//! No function of the book changes its meaning. A replacement only sends the *callers* of the old
//! function to the new one, through a test of the guard. What either function can reach is left
//! alone, so a replacement cannot close a loop.

use rustc_hash::{FxHashMap, FxHashSet};

use super::gate::Change;
use super::{Book, Head, Licence, Lowering, Term};
use crate::lang::call_graph::components;
use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin, Program};
use crate::syntax::Symbol;

/// A book's program with some licences applied. There is no other way to change a definition:
///
/// ```compile_fail,E0616
/// fn tamper(linked: &mut prove::Linked) { linked.program.functions.swap(0, 1); }
/// ```
///
/// ```compile_fail,E0451
/// let forged = prove::Linked { program: todo!(), entrances: todo!(), has_changes: true };
/// ```
pub struct Linked {
    program: Program,
    entrances: FxHashMap<FunctionId, FunctionId>,
    has_changes: bool,
}

impl Linked {
    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    pub(crate) fn has_changes(&self) -> bool {
        self.has_changes
    }

    /// The function that a call of `id` from outside the program should go to.
    pub(crate) fn entrance(&self, id: FunctionId) -> FunctionId {
        self.entrances.get(&id).copied().unwrap_or(id)
    }
}

fn edit(expr: &mut Expr, change: &mut impl FnMut(&mut Expr)) {
    change(expr);
    expr.parts.iter_mut().for_each(|part| edit(part, change));
}

/// Drops the check of a primitive, or sends a call to a copy of its built-in that has none.
fn uncheck(expr: &mut Expr, program: &mut Program, copies: &mut FxHashMap<FunctionId, FunctionId>) {
    expr.checked = false;
    let ExprKind::Call(id) = &mut expr.kind else { return };
    let original = *id;
    *id = copies.get(&original).copied().unwrap_or_else(|| {
        let (copy, mut body) =
            (program.add(program[original].clone()), program[original].body.clone());
        copies.insert(original, copy);
        edit(&mut body, &mut |expr| uncheck(expr, program, copies));
        program.functions[copy.index()].body = body;
        copy
    });
}

/// A call of a function, or the making of its closure.
struct Reference {
    target: FunctionId,
    is_closure: bool,
}

/// Who refers to whom. Replacements change this, and the bodies are written once, at the end.
#[derive(Default)]
struct Graph {
    /// Those that each function makes, as `Expr::walk` meets them.
    references: Vec<Vec<Reference>>,
    /// For each function, who refers to it, and by which of those.
    users: FxHashMap<FunctionId, Vec<(FunctionId, usize)>>,
    /// No function refers to one of a higher level.
    levels: Vec<usize>,
}

impl Graph {
    fn new(program: &Program) -> Graph {
        let mut graph = Graph::default();
        graph.catch_up(program);
        let edges = program
            .ids()
            .flat_map(|id| graph.next(program, id).map(move |it| (id.index(), it.index())));
        for (level, members) in components(program.functions.len(), edges).iter().enumerate() {
            members.iter().for_each(|&member| graph.levels[member] = level);
        }
        graph
    }

    /// Takes in the functions that have been added to `program`, at the top level.
    fn catch_up(&mut self, program: &Program) {
        for id in (self.references.len() as u32..program.functions.len() as u32).map(FunctionId) {
            let mut own = Vec::new();
            program[id].body.walk(&mut |expr| {
                if let ExprKind::Call(target) | ExprKind::Closure(target) = expr.kind {
                    self.users.entry(target).or_default().push((id, own.len()));
                    own.push(Reference { target, is_closure: expr.kind != ExprKind::Call(target) });
                }
            });
            self.references.push(own);
            self.levels.push(usize::MAX);
        }
    }

    fn next(&self, program: &Program, id: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.references[id.index()].iter().map(|it| it.target).chain(program[id].usual)
    }

    /// What `old` and `entrance` can reach, down to the level of `old`. Nothing below that leads to
    /// one of its users. All that is found moves to that level, so that the users may refer to it.
    fn reach(
        &mut self,
        program: &Program,
        [old, entrance]: [FunctionId; 2],
    ) -> FxHashSet<FunctionId> {
        let level = self.levels[old.index()];
        let (mut pending, mut reached) = (vec![entrance, old], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if self.levels[id.index()] >= level && reached.insert(id) {
                self.levels[id.index()] = level;
                pending.extend(self.next(program, id));
            }
        }
        reached
    }

    /// Sends the users of `old` to `entrance`, or if they call it, to `callee`, which is that or a
    /// function that it calls. What `old` and `entrance` can reach is left alone.
    fn redirect(&mut self, program: &Program, [old, entrance, callee]: [FunctionId; 3]) {
        let reached = self.reach(program, [old, entrance]);
        let (kept, moved): (Vec<_>, Vec<_>) = (self.users.remove(&old).into_iter().flatten())
            .partition(|(user, _)| reached.contains(user));
        // A procedure must stay equal to itself, so either all its closures change or none.
        let keeps_closures =
            kept.iter().any(|&(user, place)| self.references[user.index()][place].is_closure);
        for (user, place) in moved {
            let reference = &mut self.references[user.index()][place];
            if !(reference.is_closure && keeps_closures) {
                reference.target = if reference.is_closure { entrance } else { callee };
                self.users.entry(reference.target).or_default().push((user, place));
            }
        }
    }

    fn write(self, program: &mut Program) {
        for (function, references) in program.functions.iter_mut().zip(self.references) {
            let mut references = references.into_iter();
            edit(&mut function.body, &mut |expr| {
                if let ExprKind::Call(target) | ExprKind::Closure(target) = &mut expr.kind {
                    *target = references.next().expect("each has been read").target;
                }
            });
        }
    }
}

impl Book {
    /// Licences of other books are ignored.
    pub fn link(&self, licences: &[Licence]) -> Linked {
        let mut linked = Linked {
            program: self.program().clone(),
            entrances: FxHashMap::default(),
            has_changes: !licences.is_empty(),
        };
        let changes = || licences.iter().filter(|it| it.book == self.id()).map(|it| &it.change);
        let mut copies = FxHashMap::default();
        for change in changes() {
            if let Change::DropChecks { function, expressions } = change {
                let (mut number, mut body) = (0.., linked.program[*function].body.clone());
                edit(&mut body, &mut |expr| {
                    if number.next().is_some_and(|it| expressions.contains(&it)) {
                        uncheck(expr, &mut linked.program, &mut copies);
                    }
                });
                linked.program.functions[function.index()].body = body;
            }
        }
        if changes().any(|it| matches!(it, Change::Replace { .. })) {
            let mut graph = Graph::new(&linked.program);
            for change in changes() {
                if let Change::Replace { old, new, guard } = change
                    && self.may_replace(*old)
                {
                    self.redirect(&mut linked, &mut graph, *old, *new, guard);
                }
            }
            graph.write(&mut linked.program);
        }
        if !licences.is_empty() {
            super::threading::use_arrays(&mut linked.program);
        }
        linked
    }

    /// A top-level value is computed once, and has no callers to send elsewhere.
    pub fn may_replace(&self, id: FunctionId) -> bool {
        self.program()[id].origin != Origin::Constant
    }

    fn redirect(
        &self,
        linked: &mut Linked,
        graph: &mut Graph,
        old: FunctionId,
        new: FunctionId,
        guard: &Term,
    ) -> Option<()> {
        let (original, definition) = (&self.program()[old], self.definition(old).ok()?);
        if linked.entrances.contains_key(&old) {
            return None;
        }
        let call = |id| Term::new(Head::Call(id), definition.call(old).arguments());
        let test = Term::all(
            [self.no_error(&[], guard)?, guard.clone()]
                .into_iter()
                .filter(|it| !it.is(true))
                .collect(),
        );
        let choice =
            if test.is(true) { call(new) } else { Term::choose(&test, &call(new), &call(old)) };
        let mut lowering =
            Lowering::after(self, linked.program.functions.len() - self.program().functions.len());
        let mut body = lowering.function(&definition.parameters, &choice).ok()?.body;
        edit(&mut body, &mut |expr| expr.span = original.span);
        let slots = original.parameters().to_vec();
        linked.program.functions.extend(lowering.functions.into_iter().chain([Function {
            body,
            slots,
            ..original.clone()
        }]));
        graph.catch_up(&linked.program);
        let entrance = FunctionId(linked.program.functions.len() as u32 - 1);
        let callee = if test.is(true) { new } else { entrance };
        graph.redirect(&linked.program, [old, entrance, callee]);
        linked.program.functions[old.index()].name =
            Symbol::new(&format!("{}.original", original.name));
        linked.entrances.insert(old, entrance);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Span;

    /// Each function calls those with the given numbers.
    fn program(callees: impl Iterator<Item = Vec<u32>>) -> Program {
        let expr = |kind, parts| Expr::new(kind, parts, Span::default());
        let function = |callees: Vec<u32>| {
            let calls = callees.into_iter().map(|it| expr(ExprKind::Call(FunctionId(it)), vec![]));
            Function::anonymous(Vec::new(), 0, expr(ExprKind::Apply, calls.collect()))
        };
        Program { functions: callees.map(function).collect() }
    }

    #[test]
    fn levels_hide_no_user_that_can_be_reached() {
        const COUNT: u32 = 30;
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let callees = |_| (0..random.u32(..3)).map(|_| random.u32(..COUNT)).collect();
            let program = program((0..COUNT).map(callees));
            let (mut quick, mut whole) = (Graph::new(&program), Graph::new(&program));
            whole.levels.fill(0);
            for old in random.choose_multiple(0..COUNT, 20) {
                let change = [old, random.u32(..COUNT)].map(FunctionId);
                for graph in [&mut quick, &mut whole] {
                    graph.redirect(&program, [change[0], change[1], change[1]]);
                }
            }
            assert!(program.ids().all(|id| quick.next(&program, id).eq(whole.next(&program, id))));
        }
    }

    #[test]
    fn replacing_a_link_of_a_chain_visits_no_other() {
        const LINKS: u32 = 100;
        let below = |link: u32| Vec::from_iter(link.checked_sub(1));
        let program = program((0..LINKS).chain(0..LINKS).map(below));
        let mut graph = Graph::new(&program);
        for link in 0..LINKS {
            let [old, new] = [link, LINKS + link].map(FunctionId);
            assert!(graph.reach(&program, [old, new]).len() <= 2);
            graph.redirect(&program, [old, new, new]);
        }
    }
}
