//! Lambda lifting: each function of a finished top-level form takes its free variables as
//! leading parameters, in the order in which they were bound, and numbers its own slots.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::Binding;
use super::{Current, Expander, Expansion, Module};
use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin, Slot};
use crate::syntax::Symbol;

type FreeVariables = BTreeMap<FunctionId, BTreeSet<Slot>>;

impl Expander {
    /// `owner` is the function of the top-level form itself.
    pub(super) fn lift(&mut self, form: &Current, owner: FunctionId) -> Expansion<()> {
        for &id in form.open.keys() {
            call_delayed(&mut self.program.functions[id.index()].body, &form.delayed);
        }
        let free = self.free_variables(form)?;
        for (&id, captured) in &free {
            let mut renumbering =
                Renumbering { free: &free, slots: FxHashMap::default(), order: Vec::new() };
            for &slot in captured.iter().chain(&form.open[&id]) {
                renumbering.slot(slot);
            }
            let function = &mut self.program.functions[id.index()];
            renumbering.rewrite(&mut function.body);
            function.captured = captured.len();
            function.arity += captured.len();
            let written: Vec<_> =
                renumbering.order.iter().map(|slot| self.variables[slot.index()]).collect();
            function.slots = written.iter().map(|it| it.name).collect();
            distinguish(&mut function.slots[..function.arity], captured.len());
            for (index, &name) in function.parameters().iter().enumerate() {
                let is_hidden = written[index + 1..function.arity].contains(&written[index]);
                if written[index] != name.into() && !is_hidden {
                    self.aliases.entry(id).or_default().push((written[index], index));
                }
            }
            if id != owner {
                self.owners.insert(id, owner);
            }
            if function.origin == Origin::Lifted {
                self.name_lifted(id, form.module)?;
            }
        }
        Ok(())
    }

    /// Binds `outer.inner`, with a number after it if that name is taken.
    fn name_lifted(&mut self, id: FunctionId, module: Module) -> Expansion<()> {
        let Function { name, span, .. } = self.program[id];
        let is_taken = self.scopes.is_taken(name, module.scope);
        // If only a proof file has taken the name, in the program it still means this function.
        if self.scopes.find(name.into(), module.scope).is_none() {
            self.scopes.bind(module.lifted, name.into(), Binding::Lifted(id), span)?;
        }
        if is_taken {
            let name = self.numbered_name(name, module);
            self.program.functions[id.index()].name = name;
            self.scopes.bind(module.lifted, name.into(), Binding::Lifted(id), span)?;
        }
        Ok(())
    }

    fn free_variables(&mut self, form: &Current) -> Expansion<FreeVariables> {
        let mut free = FreeVariables::new();
        let mut bound = FxHashMap::default();
        let mut users: FxHashMap<FunctionId, Vec<FunctionId>> = FxHashMap::default();
        for (&id, parameters) in &form.open {
            let mut own: FxHashSet<Slot> = parameters.iter().copied().collect();
            let mut used = BTreeSet::new();
            self.program[id].body.walk(&mut |expr| match expr.kind {
                ExprKind::Let(slot) => drop(own.insert(slot)),
                ExprKind::Local(slot) if !own.contains(&slot) => drop(used.insert(slot)),
                ExprKind::Call(callee) | ExprKind::Closure(callee) => {
                    users.entry(callee).or_default().push(id)
                }
                _ => {}
            });
            free.insert(id, used);
            bound.insert(id, own);
        }
        let mut news: Vec<_> = free
            .iter()
            .flat_map(|(&id, slots)| slots.iter().map(move |&slot| (id, slot)))
            .collect();
        while let Some((callee, slot)) = news.pop() {
            let users = users.get(&callee).map_or(&[][..], Vec::as_slice);
            self.spend(4 * users.len(), self.program[callee].span)?;
            for user in users {
                if !bound[user].contains(&slot) && free.entry(*user).or_default().insert(slot) {
                    news.push((*user, slot));
                }
            }
        }
        Ok(free)
    }
}

/// Proofs name parameters, so two may not look alike. The written ones keep their names.
fn distinguish(parameters: &mut [Symbol], captured: usize) {
    let written: FxHashSet<Symbol> = parameters.iter().copied().collect();
    let mut taken = FxHashSet::default();
    for index in (captured..parameters.len()).chain(0..captured) {
        let name = parameters[index];
        parameters[index] =
            name.fresh(|it| taken.contains(&it) || it != name && written.contains(&it));
        taken.insert(parameters[index]);
    }
}

fn call_delayed(expr: &mut Expr, delayed: &FxHashMap<Slot, FunctionId>) {
    if let ExprKind::Local(slot) = expr.kind
        && let Some(&thunk) = delayed.get(&slot)
    {
        expr.kind = ExprKind::Call(thunk);
    }
    expr.parts.iter_mut().for_each(|part| call_delayed(part, delayed));
}

struct Renumbering<'a> {
    free: &'a FreeVariables,
    slots: FxHashMap<Slot, Slot>,
    order: Vec<Slot>,
}

impl Renumbering<'_> {
    fn slot(&mut self, old: Slot) -> Slot {
        *self.slots.entry(old).or_insert_with(|| {
            self.order.push(old);
            Slot(self.order.len() as u32 - 1)
        })
    }

    fn rewrite(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Local(slot) | ExprKind::Let(slot) => *slot = self.slot(*slot),
            ExprKind::Call(id) | ExprKind::Closure(id) => {
                let captured = self.free.get(id).into_iter().flatten();
                expr.parts.splice(0..0, captured.map(|&slot| Expr::local(slot, expr.span)));
            }
            _ => {}
        }
        expr.parts.iter_mut().for_each(|part| self.rewrite(part));
    }
}
