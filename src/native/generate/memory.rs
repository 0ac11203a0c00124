//! Reading the heap, allocating in it, and arrays.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};

use super::{Generator, Size, WORD};
use crate::compile::cps::{Operation, Statement};
use crate::lang::{ArrayOperation, Primitive};
use crate::machine::array::{FIRST_AT, LENGTH_AT};
use crate::machine::word::{self, PROCEDURE, Word};
use crate::native::control::{FREE, LIMIT, Trap};
use crate::native::plan::Piece;

/// The words that a statement takes, or `None` if it may leave that to the runtime.
fn allocated(statement: &Statement) -> Option<usize> {
    match statement.operation {
        Operation::Primitive(Primitive::Cons) => Some(2),
        Operation::Closure(_) | Operation::Record | Operation::Vector => {
            Some(2 + statement.operands.len())
        }
        Operation::Primitive(op) => {
            (op.is_arithmetic() || matches!(op, Primitive::Car | Primitive::Cdr)).then_some(0)
        }
        _ => None,
    }
}

impl Generator<'_> {
    /// A pointer holds its distance from the start of the heap.
    pub(super) fn in_heap(&mut self, pointer: ir::Value) -> ir::Value {
        let heap = self.word(self.surroundings.heap as Word);
        self.ins().iadd(heap, pointer)
    }

    pub(super) fn field(&mut self, object: ir::Value, tag: Word, place: usize) -> ir::Value {
        let address = self.in_heap(object);
        self.ins().load(I64, MemFlagsData::trusted(), address, (place * WORD) as i32 - tag as i32)
    }

    /// Makes a pair or an object. Guessing code makes room at once for the statements `onwards`.
    pub(super) fn allocate(&mut self, statement: &Statement, onwards: &[Statement]) -> ir::Value {
        let own = allocated(statement).unwrap_or_default();
        let wanted = if self.guesses { onwards.iter().map_while(allocated).sum() } else { own };
        let room = self.room.filter(|it| it.1 >= own).unwrap_or_else(|| {
            let collect = |it: &mut Self| {
                let words = it.word(wanted as Word);
                it.trap(Trap::Reserve, &[words]);
                it.control(FREE)
            };
            (self.usually(|it| it.require_room(wanted), collect), wanted)
        });
        let (mut words, mut tag) = (Vec::new(), word::PAIR);
        if let Operation::Closure(id) = statement.operation {
            let code = self.import(Piece::Entry(id));
            (words, tag) = (
                vec![
                    self.word(word::immediate(word::HEADER, own - 1)),
                    self.ins().func_addr(I64, code),
                ],
                PROCEDURE,
            );
        }
        if let Operation::Record | Operation::Vector = statement.operation {
            let sort =
                if statement.operation == Operation::Record { word::RECORD } else { word::VECTOR };
            let first = [word::immediate(word::HEADER, own - 1), sort];
            (words, tag) = (first.map(|it| self.word(it)).into(), word::OBJECT);
        }
        words.extend(self.atoms(&statement.operands));
        self.room = Some((self.put(room.0, &words), room.1 - own));
        self.ins().iadd_imm_s(room.0, tag)
    }

    /// The next free byte of the heap, from which there must be so many `words`.
    pub(super) fn require_room(&mut self, words: usize) -> ir::Value {
        let (free, limit) = (self.control(FREE), self.control(LIMIT));
        let end = self.ins().iadd_imm_s(free, (words * WORD) as Word);
        let fits = self.ins().icmp(IntCC::UnsignedLessThanOrEqual, end, limit);
        self.require(fits, true);
        free
    }

    /// Writes an object at `free`, and returns what is free after it.
    pub(super) fn put(&mut self, free: ir::Value, words: &[ir::Value]) -> ir::Value {
        let address = self.in_heap(free);
        for (place, &word) in words.iter().enumerate() {
            self.ins().store(MemFlagsData::trusted(), word, address, (place * WORD) as i32);
        }
        let next = self.ins().iadd_imm_s(free, (words.len() * WORD) as Word);
        self.set_control(FREE, next);
        next
    }

    pub(super) fn on_array(
        &mut self,
        operation: ArrayOperation,
        statement: &Statement,
    ) -> ir::Value {
        let (operands, array) = (&statement.operands[..], self.atom(&statement.operands[0]));
        match operation {
            ArrayOperation::Length => {
                self.known.note(statement.target, Size::Modest);
                self.field(array, PROCEDURE, LENGTH_AT)
            }
            ArrayOperation::End => {
                let length = self.field(array, PROCEDURE, LENGTH_AT);
                let place = self.element(array, length);
                self.ins().load(I64, MemFlagsData::trusted(), place, FIRST_OFFSET)
            }
            ArrayOperation::Ref | ArrayOperation::Set => {
                self.usually(|it| it.at_index(array, statement), |it| it.perform(operands))
            }
            _ => self.perform(operands),
        }
    }

    /// The address of an element, less `FIRST_OFFSET`.
    pub(super) fn element(&mut self, array: ir::Value, index: ir::Value) -> ir::Value {
        let (start, offset) = (self.in_heap(array), self.ins().ishl_imm_u(index, 2));
        self.ins().iadd(start, offset)
    }

    fn at_index(&mut self, array: ir::Value, statement: &Statement) -> ir::Value {
        let (operands, index) = (&statement.operands, self.atom(&statement.operands[1]));
        if statement.checked {
            self.require_small(&operands[1..2]);
            let length = self.field(array, PROCEDURE, LENGTH_AT);
            let is_inside = self.ins().icmp(IntCC::UnsignedLessThan, index, length);
            self.require(is_inside, true);
        }
        operands[1].var().into_iter().for_each(|it| self.known.note(it, Size::Modest));
        let place = self.element(array, index);
        let Some(item) = operands.get(2) else {
            return self.ins().load(I64, MemFlagsData::trusted(), place, FIRST_OFFSET);
        };
        let value = self.atom(item);
        if !self.is_small(item) && self.constant(item).is_none() {
            self.require_old(value);
        }
        self.ins().store(MemFlagsData::trusted(), value, place, FIRST_OFFSET);
        array
    }

    /// The write barrier: the collector must hear of a young value.
    fn require_old(&mut self, value: ir::Value) {
        let is_young = self.may_be_young(value);
        self.require(is_young, false);
    }

    /// An immediate may look like a young pointer.
    pub(super) fn may_be_young(&mut self, value: ir::Value) -> ir::Value {
        let young = &self.surroundings.young;
        // Turning the low bit to the top puts every small integer out of range.
        let distance = self.ins().iadd_imm_s(value, -word::pointer(young.start, 1));
        let turned = self.ins().rotr_imm_u(distance, 1);
        self.ins().icmp_imm_s(IntCC::UnsignedLessThan, turned, word::pointer(young.len(), 0) / 2)
    }
}

/// From an array's word to its first element.
const FIRST_OFFSET: i32 = (FIRST_AT * WORD) as i32 - PROCEDURE as i32;
