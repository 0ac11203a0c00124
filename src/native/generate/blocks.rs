//! Blocks, tests, and the jumps between them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::{Generator, Size};
use crate::compile::cps::{self, Atom, Continuation, Exit, Label, Operation, Statement};
use crate::lang::Primitive::{self, *};
use crate::machine::word::{self, Word};

pub(super) fn tests_for_number(op: Primitive) -> bool {
    op == IsNatural || op.in_logic() == IsInteger
}

impl Generator<'_> {
    /// Writes everything that can be reached from the point at hand.
    pub(super) fn onwards(&mut self) {
        self.rest_of_block();
        for &label in &self.routine().procedure.order {
            if let Some((block, known)) = self.targets.remove(&label) {
                self.enter(block);
                (self.point.label, self.point.index, self.known, self.room) =
                    (label, 0, known, None);
                self.rest_of_block();
            }
        }
    }

    fn rest_of_block(&mut self) {
        let block = &self.routine().procedure.blocks[self.point.label];
        loop {
            if self.surroundings.plan.number(self.point) >= self.end {
                return self.resume_here();
            }
            let Some(statement) = block.statements.get(self.point.index) else { break };
            let value = self.statement(statement, &block.statements[self.point.index..]);
            self.set(statement.target, value);
            self.point.index += 1;
        }
        match block.exit {
            Exit::Pass(next) => {
                let value = block.operands.first().map(|it| (self.atom(it), self.size(it)));
                self.pass(next, value);
            }
            Exit::Branch { test, then, otherwise } => {
                self.branch(test, &block.operands, [then, otherwise])
            }
            Exit::Call(callee, next) => self.call(block, callee, next),
        }
    }

    fn statement(&mut self, statement: &Statement, onwards: &[Statement]) -> ir::Value {
        let operands = &statement.operands[..];
        match statement.operation {
            Operation::Primitive(Cons)
            | Operation::Closure(_)
            | Operation::Record
            | Operation::Vector => self.allocate(statement, onwards),
            Operation::Primitive(op @ (Car | Cdr)) => {
                let usual = |it: &mut Self| {
                    let pair = it.atom(&operands[0]);
                    if statement.checked {
                        it.require_tag(pair, word::PAIR);
                    }
                    it.field(pair, word::PAIR, usize::from(op == Cdr))
                };
                self.usually(usual, |it| it.perform(operands))
            }
            Operation::Primitive(op @ (Add | Subtract | Multiply)) if self.handles_floats() => {
                self.usually(|it| it.on_any_numbers(op, statement), |it| it.perform(operands))
            }
            Operation::Primitive(op @ (RecordType | RecordSize | RecordField)) => {
                self.on_record(op, operands)
            }
            Operation::Service(service) => self.service(service, statement),
            Operation::Primitive(op) if op.is_arithmetic() => {
                self.usually(|it| it.arithmetic(op, statement), |it| it.perform(operands))
            }
            Operation::Array(operation) => self.on_array(operation, statement),
            _ => self.perform(operands),
        }
    }

    /// The block to jump to for `label`, which learns what is known here.
    fn target(&mut self, label: Label) -> Block {
        let target = self
            .targets
            .entry(label)
            .or_insert_with(|| (self.builder.create_block(), self.known.clone()));
        target.1.keep_shared(&self.known);
        target.0
    }

    pub(super) fn pass(&mut self, next: Continuation, value: Option<(ir::Value, Size)>) {
        let Continuation::Block(label) = next else {
            let results: Vec<_> = value.map(|it| it.0).into_iter().collect();
            self.ins().return_(&results);
            return;
        };
        if let Some((var, (value, size))) =
            self.routine().procedure.blocks[label].parameter.zip(value)
        {
            self.set(var, value);
            self.known.note(var, size);
        }
        let target = self.target(label);
        self.ins().jump(target, &[]);
    }

    fn branch(&mut self, test: Option<Primitive>, operands: &[Atom], labels: [Label; 2]) {
        let holds = self.test(test, operands);
        let [yes, no] = labels.map(|it| &self.routine().procedure.blocks[it]);
        let passes = |block: &cps::Block| match block.exit {
            Exit::Pass(next) if block.statements.is_empty() && block.operands.len() == 1 => {
                Some(next)
            }
            _ => None,
        };
        // A choice between two values at hand needs no jump, which might be mispredicted.
        if let Some(next) =
            passes(yes).filter(|it| *it != Continuation::Return && passes(no) == Some(*it))
        {
            let size = self.size(&yes.operands[0]).min(self.size(&no.operands[0]));
            let (yes, no) = (self.atom(&yes.operands[0]), self.atom(&no.operands[0]));
            let chosen = self.ins().select(holds, yes, no);
            return self.pass(next, Some((chosen, size)));
        }
        let otherwise = self.target(labels[1]);
        if self.guesses && !self.handles_floats() && test.is_some_and(tests_for_number) {
            self.known.small.extend(operands[0].var());
        }
        let then = self.target(labels[0]);
        self.ins().brif(holds, then, &[], otherwise, &[]);
    }

    pub(super) fn has_bits(&mut self, value: ir::Value, mask: Word, bits: Word) -> ir::Value {
        let less = self.ins().iadd_imm_s(value, -bits);
        let masked = self.ins().band_imm_s(less, mask);
        self.ins().icmp_imm_s(IntCC::Equal, masked, 0)
    }

    pub(super) fn require_tag(&mut self, value: ir::Value, tag: Word) {
        let has_tag = self.has_bits(value, word::TAG_MASK, tag);
        self.require(has_tag, true);
    }

    fn test(&mut self, test: Option<Primitive>, operands: &[Atom]) -> ir::Value {
        let by_runtime = |it: &mut Self| {
            let truth = it.perform(operands);
            it.ins().icmp_imm_s(IntCC::Equal, truth, word::TRUE)
        };
        let value = self.atom(&operands[0]);
        match test {
            None => self.ins().icmp_imm_s(IntCC::NotEqual, value, word::FALSE),
            Some(IsNull) => self.ins().icmp_imm_s(IntCC::Equal, value, word::NULL),
            Some(IsPair) => self.has_bits(value, word::TAG_MASK, word::PAIR),
            Some(IsProcedure) => self.has_bits(value, word::TAG_MASK, word::PROCEDURE),
            Some(IsSymbol) => self.has_bits(value, word::KIND_MASK, word::SYMBOL),
            Some(IsString) => self.has_bits(value, word::KIND_MASK, word::STRING),
            Some(IsCharacter) => self.has_bits(value, word::KIND_MASK, word::CHARACTER),
            Some(IsVector) => self.is_of_sort(value, word::VECTOR),
            Some(Equal | IsSame) => self.either(|it| it.same_word(operands), by_runtime),
            Some(op) if self.handles_floats() && op != IsNatural => {
                self.usually(|it| it.test_any_numbers(op, operands), by_runtime)
            }
            Some(op) => self.usually(|it| it.on_integers(op, operands), by_runtime),
        }
    }

    /// `equal?`, unless it has to look at what two words point to.
    fn same_word(&mut self, operands: &[Atom]) -> ir::Value {
        let (a, b) = (self.atom(&operands[0]), self.atom(&operands[1]));
        let same = self.ins().icmp(IntCC::Equal, a, b);
        if !operands.iter().any(|it| {
            self.is_small(it) || self.constant(it).is_some_and(|it| !word::is_pointer(it))
        }) {
            // Both have a pointer's tag only if what they share is odd, and less than all three bits.
            let (shared, different) = (self.ins().band(a, b), self.ins().bxor(a, b));
            let (is_odd, is_immediate) = (
                self.has_bits(shared, 1, 1),
                self.has_bits(shared, word::TAG_MASK, word::IMMEDIATE),
            );
            let is_alike = self.has_bits(different, word::TAG_MASK, 0);
            let (may_differ, is_settled) =
                (self.ins().band(is_odd, is_alike), self.ins().bor(is_immediate, same));
            let must_look = self.ins().band_not(may_differ, is_settled);
            self.require(must_look, false);
        }
        same
    }
}
