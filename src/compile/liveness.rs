//! Which variables are still needed where. Blocks form no cycle, so one backward pass is enough.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::cps::{Atom, Block, Exit, Label, Operation, Procedure, Var};

pub struct Liveness {
    /// At the start of each block, its parameter included.
    entering: Vec<FixedBitSet>,
    variables: usize,
}

impl Liveness {
    /// Also drops the closures that nothing uses, as when every call of one is direct.
    pub fn of(procedure: &mut Procedure) -> Liveness {
        let mut liveness = Liveness {
            entering: vec![FixedBitSet::new(); procedure.blocks.len()],
            variables: procedure.names.len(),
        };
        for &label in procedure.order.iter().rev() {
            let mut live = liveness.after_exit(procedure, &procedure.blocks[label]);
            let block = &mut procedure.blocks[label];
            live.extend(block.operands.iter().filter_map(Atom::var));
            block.statements.reverse();
            block.statements.retain(|statement| {
                let is_closure = matches!(statement.operation, Operation::Closure(_));
                let needed = live.contains(statement.target) || !is_closure;
                live.remove(statement.target);
                live.extend(statement.operands.iter().filter_map(Atom::var).filter(|_| needed));
                needed
            });
            block.statements.reverse();
            liveness.entering[label] = live;
        }
        liveness
    }

    pub fn entering(&self, label: Label) -> &FixedBitSet {
        &self.entering[label]
    }

    /// What the block's successors need, apart from what they are passed.
    pub fn after_exit(&self, procedure: &Procedure, block: &Block) -> FixedBitSet {
        let mut live = FixedBitSet::with_capacity(self.variables);
        for label in block.exit.successors() {
            live.union_with(&self.entering[label]);
            procedure.blocks[label].parameter.into_iter().for_each(|var| live.remove(var));
        }
        live
    }

    /// The variables that must outlive the block's call but are no operands of it, each with the
    /// number of the last statement that reads it, or 0.
    pub fn only_needed_after_call(
        &self,
        procedure: &Procedure,
        block: &Block,
    ) -> FxHashMap<Var, usize> {
        let Exit::Call(..) = block.exit else { return FxHashMap::default() };
        let mut found: FxHashMap<_, _> =
            self.after_exit(procedure, block).ones().map(|var| (var, 0)).collect();
        for (index, statement) in block.statements.iter().enumerate() {
            for var in statement.operands.iter().filter_map(Atom::var) {
                found.entry(var).and_modify(|last| *last = index);
            }
        }
        block.operands.iter().filter_map(Atom::var).for_each(|var| _ = found.remove(&var));
        found
    }

    /// For each statement, the variables that nothing after it needs.
    pub fn dying(&self, procedure: &Procedure, block: &Block) -> Vec<Vec<Var>> {
        let mut live = self.after_exit(procedure, block);
        live.extend(block.operands.iter().filter_map(Atom::var));
        let each = block.statements.iter().rev().map(|statement| {
            let mentioned =
                statement.operands.iter().filter_map(Atom::var).chain([statement.target]);
            mentioned.filter(|&var| !live.put(var)).collect()
        });
        let mut dying: Vec<_> = each.collect();
        dying.reverse();
        dying
    }
}
