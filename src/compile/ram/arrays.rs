//! The code for operations on arrays. The common cases are in line, and a trap does the rest.

use super::{Generator, named};
use crate::lang::{ArrayOperation, Value};
use crate::machine::array::{FIRST_AT, LENGTH_AT};
use crate::machine::ram::Instruction::*;
use crate::machine::ram::Operand::{self, Datum, Number};
use crate::machine::ram::register::SCRATCH;
use crate::machine::ram::{Comparison, Line, Operator, Trap};
use crate::machine::word::{self, Word};
use crate::syntax::Symbol;

impl Generator<'_> {
    pub(super) fn on_array(
        &mut self,
        operation: ArrayOperation,
        target: Symbol,
        operands: Vec<Operand>,
        checked: bool,
    ) {
        let by_trap = Trap(
            Some(target),
            Trap::Array,
            [&[Datum(Value::symbol(operation.name()))], &operands[..]].concat(),
        );
        let (array, index) = match operation {
            ArrayOperation::Length => return self.load(target, operands[0].clone(), LENGTH_AT),
            ArrayOperation::Ref | ArrayOperation::Set => (operands[0].clone(), operands[1].clone()),
            _ => return self.emit(by_trap),
        };
        let (past, scratch) = (self.fresh_label(), named(SCRATCH));
        let slow = self.aside(|it| {
            it.emit(by_trap);
            it.emit(Goto(Operand::Label(past)));
        });
        // The collector must hear of any other value that is stored.
        for small in &operands[if checked { 1 } else { 2 }..] {
            let (a, same, b) = self.has_tag(small.clone(), 1, 0);
            self.emit(Branch(a, same.negated(), b, slow.clone()));
        }
        if checked {
            self.emit(Branch(index.clone(), Comparison::Less, Number(0), slow.clone()));
            self.load(Symbol::new(SCRATCH), array.clone(), LENGTH_AT);
            self.emit(Branch(index.clone(), Comparison::AtLeast, scratch.clone(), slow));
        }
        self.compute(SCRATCH, index, Operator::ShiftLeft, Word::from(word::TAG_BITS) - 1);
        self.emit(Compute(Symbol::new(SCRATCH), scratch.clone(), Operator::Add, array.clone()));
        self.compute(SCRATCH, scratch.clone(), Operator::ShiftRight, word::TAG_BITS.into());
        self.compute(SCRATCH, scratch.clone(), Operator::Add, FIRST_AT as Word);
        if let Some(value) = operands.get(2) {
            self.emit(Store(scratch, value.clone()));
            self.emit(Move(target, array));
        } else {
            self.emit(Load(target, scratch));
        }
        self.lines.push(Line::Label(past));
    }
}
