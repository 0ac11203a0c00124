//! The code for blocks and the jumps between them, which keeps track of where each variable is.

use super::{Generator, label, register};
use crate::compile::cps::{Atom, Continuation, Exit, Label, Var};
use crate::machine::ram::Instruction::*;
use crate::machine::ram::Line;
use crate::machine::ram::Operand::{self, Datum};
use crate::syntax::Symbol;

impl Generator<'_> {
    fn assign(&mut self, var: Var) -> Symbol {
        register(self.registers.assign(var, self.wishes.get(&var).copied()))
    }

    pub(super) fn save(&mut self, var: Var) {
        let place = self.registers.place(var).expect("it is in a register");
        self.emit(Push(Operand::Register(register(place))));
        self.registers.release(var);
        self.registers.saved.push(var);
    }

    fn restore(&mut self) {
        let var = self.registers.saved.pop().expect("a live variable is in a register or saved");
        let target = self.assign(var);
        self.emit(Pop(target));
    }

    fn restore_all(&mut self) {
        while !self.registers.saved.is_empty() {
            self.restore();
        }
    }

    fn operands(&mut self, atoms: &[Atom]) -> Vec<Operand> {
        let operand = |atom: &Atom| match atom {
            Atom::Constant(value) => Datum(value.clone()),
            Atom::Procedure(id) => Operand::Procedure(label(self.shared.names[id], "@closure")),
            Atom::Var(var) => loop {
                match self.registers.place(*var) {
                    Some(place) => break Operand::Register(register(place)),
                    None => self.restore(),
                }
            },
        };
        atoms.iter().map(operand).collect()
    }

    pub(super) fn block(&mut self, label: Label, following: Option<Label>) {
        let block = &self.procedure.blocks[label];
        self.registers = self.expected.remove(&label).expect("its predecessors come first");
        self.registers.keep_only(self.liveness.entering(label));
        self.lines.push(Line::Label(self.block_label(label)));
        let only_saved = self.liveness.only_needed_after_call(self.procedure, block);
        let dying = self.liveness.dying(self.procedure, block);
        for (index, (statement, dying)) in block.statements.iter().zip(dying).enumerate() {
            self.origin.span = statement.span;
            let operands = self.operands(&statement.operands);
            dying.iter().for_each(|&var| self.registers.release(var));
            // Saving a variable early may free the register that the call wants this result in.
            let holder =
                self.wishes.get(&statement.target).and_then(|&it| self.registers.holder(it));
            if let Some(var) =
                holder.filter(|it| only_saved.get(it).is_some_and(|&from| from <= index))
            {
                self.save(var);
            }
            let target = self.assign(statement.target);
            self.statement(statement, target, operands);
            dying
                .iter()
                .filter(|&&var| var == statement.target)
                .for_each(|&var| self.registers.release(var));
        }
        self.origin.span = block.span;
        let mut operands = self.operands(&block.operands);
        match block.exit {
            Exit::Pass(Continuation::Return) => self.give_back(operands.remove(0)),
            Exit::Pass(Continuation::Block(next)) => self.go_to(next, operands.pop(), following),
            Exit::Call(callee, next) => self.call(block, callee, next, operands, following),
            Exit::Branch { test, then, otherwise } => {
                self.restore_all();
                // The jump is to whichever block does not come next.
                let (far, near, sense) = if following == Some(then) {
                    (otherwise, then, false)
                } else {
                    (then, otherwise, true)
                };
                self.origin.primitive = test;
                self.branch(test, &operands, sense, far);
                self.origin.primitive = None;
                self.go_to(near, None, following);
            }
        }
    }

    /// The moves that put variables where `next` expects them, with `argument` for its parameter.
    pub(super) fn moves_into(
        &mut self,
        next: Label,
        argument: Option<Operand>,
    ) -> Vec<(Operand, Operand)> {
        let (block, live) = (&self.procedure.blocks[next], self.liveness.entering(next));
        if block.predecessors > 1 {
            self.restore_all();
        }
        let expected = self.expected.entry(next).or_insert_with(|| {
            let mut registers = self.registers.clone();
            registers.keep_only(live);
            let holder = (0..=registers.places().count())
                .find(|&it| argument == Some(Operand::Register(register(it))));
            block.parameter.into_iter().for_each(|var| {
                _ = registers.assign(var, holder.or(self.wishes.get(&var).copied()))
            });
            registers
        });
        let source = |var| {
            if block.parameter == Some(var) {
                argument.clone()
            } else {
                self.registers.place(var).map(|it| Operand::Register(register(it)))
            }
        };
        let places = expected.places().filter(|it| live.contains(it.0));
        places
            .filter_map(|(var, place)| Some((Operand::Register(register(place)), source(var)?)))
            .filter(|it| it.0 != it.1)
            .collect()
    }

    pub(super) fn go_to(
        &mut self,
        next: Label,
        argument: Option<Operand>,
        following: Option<Label>,
    ) {
        let moves = self.moves_into(next, argument);
        self.move_all(moves);
        if following != Some(next) {
            self.emit(Goto(Operand::Label(self.block_label(next))));
        }
    }
}
