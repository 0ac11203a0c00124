//! Guesses which parameters are functions: those that are called, or passed on as functions.
//! Translation checks every use, so a wrong guess can only make a function opaque.

use rustc_hash::FxHashMap;

use super::{Book, Sort};
use crate::lang::call_graph::Group;
use crate::lang::{Expr, ExprKind, Function, FunctionId};

impl Book {
    pub(super) fn infer_sorts(&mut self, group: &Group) {
        for &id in &group.members {
            let function = &self.program()[id];
            let makes = self.closure_made_by(&function.body).filter(|_| !group.recursive);
            let arity = function.arity;
            self.entries[id.index()].sorts.resize(arity, Sort::Data);
            self.entries[id.index()].makes = makes;
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &id in &group.members {
                let found = self.sorts_of(&self.program()[id]);
                for (sort, found) in self.entries[id.index()].sorts.iter_mut().zip(found) {
                    if *sort == Sort::Data && found != Sort::Data {
                        (*sort, changed) = (found, true);
                    }
                }
            }
        }
    }

    fn closure_made_by(&self, expr: &Expr) -> Option<FunctionId> {
        match expr.kind {
            ExprKind::Closure(id) => Some(id),
            ExprKind::Let(_) => self.closure_made_by(&expr.parts[1]),
            ExprKind::Call(id) => self.entries[id.index()].makes,
            ExprKind::Apply => self.entries[self.closure_made_by(&expr.parts[0])?.index()].makes,
            _ => None,
        }
    }

    pub(super) fn sorts_of(&self, function: &Function) -> Vec<Sort> {
        let mut sorts = vec![Sort::Data; function.slots.len()];
        let mut aliases = FxHashMap::default();
        function.body.walk(&mut |expr| {
            let source = |expr: &Expr| match expr.kind {
                ExprKind::Local(slot) => Some(aliases.get(&slot).copied().unwrap_or(slot)),
                _ => None,
            };
            let mut demand = |parts: &[Expr], wanted: &[Sort]| {
                for (part, &wanted) in parts.iter().zip(wanted).filter(|it| *it.1 != Sort::Data) {
                    source(part).into_iter().for_each(|slot| sorts[slot.index()] = wanted);
                }
            };
            match expr.kind {
                ExprKind::Call(id) | ExprKind::Closure(id) => demand(&expr.parts, self.sorts(id)),
                ExprKind::Apply => {
                    demand(&expr.parts, &[Sort::Function(expr.parts.len() as u32 - 1)]);
                    if let Some(id) = self.closure_made_by(&expr.parts[0]) {
                        let id = self.program()[id].usual.unwrap_or(id);
                        demand(
                            &expr.parts[1..],
                            self.sorts(id).get(self.program()[id].captured..).unwrap_or(&[]),
                        );
                    }
                }
                ExprKind::Let(slot) => aliases.extend(source(&expr.parts[0]).map(|it| (slot, it))),
                _ => {}
            }
        });
        sorts.truncate(function.arity);
        sorts
    }
}
