//! Internal values that a closure needs before they are defined, as a stream that refers to itself does.
//!
//! Closures copy what they capture, so such a value becomes a function of no arguments. It keeps its
//! result in a cell, and so runs once. In a function that is in the logic it keeps nothing, since a
//! cell would take the function out of the logic, and there nothing can tell the difference.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expander, Expansion, Prefix, choose, list, node, primitive, service, truth, wrap};
use crate::lang::{Expr, ExprKind, FunctionId, Primitive, Service, Slot};
use crate::syntax::{Problem, Symbol};

impl Expander {
    pub(super) fn delay_early_values(&mut self, prefixes: &mut Vec<Prefix>) -> Expansion<()> {
        let order: FxHashMap<_, _> =
            prefixes.iter().enumerate().map(|(i, it)| (it.slot, i)).collect();
        let (mut visited, mut kept) = (FxHashSet::default(), Vec::new());
        for (index, prefix) in prefixes.iter().enumerate() {
            let late = |expr: &Expr| match expr.kind {
                ExprKind::Local(slot) => order.get(&slot).copied().filter(|&at| at >= index),
                _ => None,
            };
            let mut direct = None;
            prefix.value.walk(&mut |expr| direct = direct.or(late(expr).map(|at| (at, expr.span))));
            if let Some((at, span)) = direct {
                let name = self.variables[prefixes[at].slot.index()].name;
                return Err(Problem::at(span, format!("`{name}` is used before it has a value"))
                    .label(prefixes[at].value.span, "it gets its value here"));
            }
            let mut reached = prefix.value.references();
            while let Some(id) = reached.pop() {
                if !self.current.open.contains_key(&id) || !visited.insert(id) {
                    continue;
                }
                let mut early = Vec::new();
                self.program[id].body.walk(&mut |expr| early.extend(late(expr)));
                reached.extend(self.program[id].body.references());
                for at in early {
                    if !self.current.delayed.contains_key(&prefixes[at].slot) {
                        let (thunk, cell) = self.delay(&prefixes[at])?;
                        reached.push(thunk);
                        kept.extend(cell.map(|cell| (at, thunk, cell)));
                    }
                }
            }
        }
        let mut cells = Vec::new();
        for (at, thunk, slot) in kept {
            let span = prefixes[at].value.span;
            prefixes[at].value = node(ExprKind::Call(thunk), Vec::new(), span)?;
            cells.push(Prefix {
                slot,
                value: service(Service::MakeCell, [truth(false, span)], span)?,
            });
        }
        prefixes.splice(0..0, cells);
        Ok(())
    }

    /// The function for a value, and the variable of its cell if it has one.
    fn delay(&mut self, Prefix { slot, value }: &Prefix) -> Expansion<(FunctionId, Option<Slot>)> {
        let (name, span) = (self.variables[slot.index()].name, value.span);
        let (thunk, local) =
            (self.declare_lifted(name, (0, false), span), |it| Expr::local(it, span));
        let value = match self.current.assigned.remove(slot) {
            true => service(Service::MakeCell, [value.clone()], span)?,
            false => value.clone(),
        };
        // Out of tail position, a value that needs itself fills the stack and does not loop for ever.
        let result = self.variable(name);
        let mut steps = vec![Prefix { slot: result, value }];
        self.delays.push((span, thunk));
        self.current.delayed.insert(*slot, thunk);
        if !self.foreseen.kept.contains(&span) {
            self.complete(thunk, Vec::new(), wrap(steps, local(result), span)?);
            return Ok((thunk, None));
        }
        let [cell, held, unused] = ["cell", "held", "_"].map(|it| self.variable(Symbol::new(it)));
        let keep =
            service(Service::CellSet, [local(cell), list(vec![local(result)], span)?], span)?;
        steps.push(Prefix { slot: unused, value: keep });
        let known = primitive(Primitive::Car, [local(held)], span)?;
        let body = choose(local(held), known, wrap(steps, local(result), span)?, span)?;
        let look = Prefix { slot: held, value: service(Service::CellRef, [local(cell)], span)? };
        self.complete(thunk, Vec::new(), wrap(vec![look], body, span)?);
        Ok((thunk, Some(cell)))
    }
}
