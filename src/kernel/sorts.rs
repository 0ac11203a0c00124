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
        self.sorts_of_slots(function)[..function.arity].to_vec()
    }

    pub fn sorts_of_slots(&self, function: &Function) -> Vec<Sort> {
        let mut sorts = vec![Sort::Data; function.slots.len()];
        let mut values = FxHashMap::default();
        function.body.walk(&mut |expr| {
            // What is wanted of a variable is wanted of its value, and of an `if`, of its branches.
            let mut demand = |parts: &[Expr], wanted: &[Sort]| {
                for (part, &wanted) in parts.iter().zip(wanted).filter(|it| *it.1 != Sort::Data) {
                    let mut pending = vec![part];
                    while let Some(part) = pending.pop() {
                        match part.kind {
                            ExprKind::Local(slot) if sorts[slot.index()] != wanted => {
                                sorts[slot.index()] = wanted;
                                pending.extend(values.get(&slot));
                            }
                            ExprKind::If => pending.extend(&part.parts[1..]),
                            _ => {}
                        }
                    }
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
                ExprKind::Primitive(op) if op.takes_predicate() => {
                    demand(&expr.parts, &[Sort::Function(1)])
                }
                ExprKind::Let(slot) => _ = values.insert(slot, &expr.parts[0]),
                _ => {}
            }
        });
        sorts
    }
}
