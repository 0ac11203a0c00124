//! Records, vectors and cells, and the choice of code for a service.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, BlockArg, InstBuilder, MemFlagsData};

use super::{Generator, Size, WORD};
use crate::compile::cps::{Atom, Statement};
use crate::lang::{Primitive, Service};
use crate::machine::word::{self, KIND_BITS, OBJECT, SORT_AT, VALUES_AT, Word};
use crate::native::control::{MAX_UPDATES, UPDATE_COUNT, UPDATES};

/// From an object's word to its first value.
pub(super) const VALUES_OFFSET: i32 = (VALUES_AT * WORD) as i32 - OBJECT as i32;

impl Generator<'_> {
    pub(super) fn service(&mut self, service: Service, statement: &Statement) -> ir::Value {
        use Service::*;
        let operands = &statement.operands[..];
        let by_runtime = |it: &mut Self| it.perform(operands);
        match service {
            MakeCell => self.usually(|it| it.make_cell(&operands[0]), by_runtime),
            CellRef | CellSet | VectorRef | VectorSet | SlotSet => {
                self.usually(|it| it.at_place(service, operands), by_runtime)
            }
            VectorLength => self.usually(|it| it.vector_length(statement), by_runtime),
            CharToInteger => self.usually(|it| it.character_code(statement), by_runtime),
            BitAnd | BitOr | BitXor => {
                self.usually(|it| it.on_bits(service, statement), by_runtime)
            }
            Divide | Sqrt | Inexact | Abs | Max | Min => {
                self.either(|it| it.float_service(service, operands), by_runtime)
            }
            Reuse | ReuseNear | Link | Release | Recycle | Refill => {
                self.either(|it| it.on_cells(service, operands), by_runtime)
            }
            _ => self.perform(operands),
        }
    }

    /// Both ways of a test, each of which gives a value.
    pub(super) fn fork(
        &mut self,
        test: ir::Value,
        then: impl FnOnce(&mut Self) -> ir::Value,
        otherwise: impl FnOnce(&mut Self) -> ir::Value,
    ) -> ir::Value {
        let ([other, joined], known) =
            ([(); 2].map(|()| self.builder.create_block()), self.known.clone());
        self.leave_if(test, false, other);
        let result = then(self);
        self.ins().jump(joined, &[BlockArg::Value(result)]);
        self.enter(other);
        (self.known, self.room) = (known.clone(), None);
        let result = otherwise(self);
        self.ins().jump(joined, &[BlockArg::Value(result)]);
        let kind = self.builder.func.dfg.value_type(result);
        let result = self.builder.append_block_param(joined, kind);
        self.enter(joined);
        (self.known, self.room) = (known, None);
        result
    }

    /// Whether `value` is an object of values, and of this `sort`.
    pub(super) fn is_of_sort(&mut self, value: ir::Value, sort: Word) -> ir::Value {
        let is_object = self.has_bits(value, word::TAG_MASK, OBJECT);
        self.fork(is_object, |it| it.has_sort(value, sort), |it| it.ins().iconst(I8, 0))
    }

    /// The bits of a float may look like any sort, but the sign of a big integer like none.
    fn has_sort(&mut self, object: ir::Value, sort: Word) -> ir::Value {
        let (header, own) = (self.field(object, OBJECT, 0), self.field(object, OBJECT, SORT_AT));
        let is_no_float = self.ins().icmp_imm_s(IntCC::NotEqual, header, word::FLOAT_HEADER);
        let is_sort = self.ins().icmp_imm_s(IntCC::Equal, own, sort);
        self.ins().band(is_no_float, is_sort)
    }

    fn require_sort(&mut self, value: ir::Value, sort: Word) {
        self.require_tag(value, OBJECT);
        let has_sort = self.has_sort(value, sort);
        self.require(has_sort, true);
    }

    /// How many values an object has after the first `skipped`, as a small integer.
    fn count(&mut self, object: ir::Value, skipped: Word) -> ir::Value {
        let header = self.field(object, OBJECT, 0);
        // The top bit of the header's kind is 0, so this is twice its count of words.
        let doubled = self.ins().ushr_imm_u(header, i64::from(KIND_BITS) - 1);
        self.ins().iadd_imm_s(doubled, -2 * (1 + skipped))
    }

    pub(super) fn on_record(&mut self, op: Primitive, operands: &[Atom]) -> ir::Value {
        let record = self.atom(&operands[0]);
        let place = operands.get(1).and_then(|it| self.constant(it));
        match (op, place) {
            (Primitive::RecordType, _) => {
                let is_record = self.is_of_sort(record, word::RECORD);
                self.fork(
                    is_record,
                    |it| it.field(record, OBJECT, VALUES_AT),
                    |it| it.word(word::FALSE),
                )
            }
            (Primitive::RecordSize, _) => {
                let usual = |it: &mut Self| {
                    it.require_sort(record, word::RECORD);
                    it.count(record, 1)
                };
                self.usually(usual, |it| it.perform(operands))
            }
            (_, Some(place @ 0..=0xffff)) if word::is_small(place) => {
                let usual = |it: &mut Self| {
                    it.require_sort(record, word::RECORD);
                    let count = it.count(record, 1);
                    let is_inside = it.ins().icmp_imm_s(IntCC::SignedGreaterThan, count, place);
                    it.require(is_inside, true);
                    it.field(record, OBJECT, VALUES_AT + 1 + (place >> 1) as usize)
                };
                self.usually(usual, |it| it.perform(operands))
            }
            _ => self.perform(operands),
        }
    }

    fn make_cell(&mut self, value: &Atom) -> ir::Value {
        let [header, sort] = [word::immediate(word::HEADER, 2), word::CELL].map(|it| self.word(it));
        let (value, free) = (self.atom(value), self.require_room(VALUES_AT + 1));
        self.put(free, &[header, sort, value]);
        self.room = None;
        self.ins().iadd_imm_s(free, OBJECT)
    }

    fn vector_length(&mut self, statement: &Statement) -> ir::Value {
        let vector = self.atom(&statement.operands[0]);
        self.require_sort(vector, word::VECTOR);
        self.known.note(statement.target, Size::Modest);
        self.count(vector, 0)
    }

    fn character_code(&mut self, statement: &Statement) -> ir::Value {
        let letter = self.atom(&statement.operands[0]);
        let is_character = self.has_bits(letter, word::KIND_MASK, word::CHARACTER);
        self.require(is_character, true);
        self.known.note(statement.target, Size::Modest);
        self.ins().ushr_imm_u(letter, i64::from(KIND_BITS) - 1)
    }

    fn on_bits(&mut self, service: Service, statement: &Statement) -> ir::Value {
        self.require_small(&statement.operands);
        self.known.note(statement.target, Size::Small);
        let [a, b] = [0, 1].map(|it| self.atom(&statement.operands[it]));
        match service {
            Service::BitAnd => self.ins().band(a, b),
            Service::BitOr => self.ins().bor(a, b),
            _ => self.ins().bxor(a, b),
        }
    }

    /// Reads or updates a cell, or an item of a vector.
    fn at_place(&mut self, service: Service, operands: &[Atom]) -> ir::Value {
        let (object, is_cell) =
            (self.atom(&operands[0]), matches!(service, Service::CellRef | Service::CellSet));
        self.require_sort(object, if is_cell { word::CELL } else { word::VECTOR });
        let index = if is_cell { self.word(0) } else { self.atom(&operands[1]) };
        if !is_cell {
            self.require_small(&operands[1..2]);
            let length = self.count(object, 0);
            let is_inside = self.ins().icmp(IntCC::UnsignedLessThan, index, length);
            self.require(is_inside, true);
        }
        let place = self.element(object, index);
        if let Service::CellRef | Service::VectorRef = service {
            return self.ins().load(I64, MemFlagsData::trusted(), place, VALUES_OFFSET);
        }
        self.overwrite(object, place, &[(VALUES_OFFSET, &operands[operands.len() - 1])]);
        self.word(self.surroundings.nothing)
    }

    /// Stores items into `object`, each at its offset from `base`. It stores none unless it can store all.
    pub(super) fn overwrite(&mut self, object: ir::Value, base: ir::Value, items: &[(i32, &Atom)]) {
        for &(offset, item) in items {
            if !self.is_small(item) && self.constant(item).is_none() {
                let value = self.atom(item);
                self.note_update(object, base, offset, value);
            }
        }
        for &(offset, item) in items {
            let value = self.atom(item);
            self.ins().store(MemFlagsData::trusted(), value, base, offset);
        }
    }

    /// The write barrier. A place that holds a young value already has been noted, if it need be.
    fn note_update(&mut self, object: ir::Value, base: ir::Value, offset: i32, new: ir::Value) {
        let done = self.builder.create_block();
        let is_in_nursery = self.may_be_young(object);
        self.leave_if(is_in_nursery, true, done);
        let is_young = self.may_be_young(new);
        self.leave_if(is_young, false, done);
        let old = self.ins().load(I64, MemFlagsData::trusted(), base, offset);
        let (seems_young, is_immediate) =
            (self.may_be_young(old), self.has_bits(old, word::TAG_MASK, word::IMMEDIATE));
        let was_young = self.ins().band_not(seems_young, is_immediate);
        self.leave_if(was_young, true, done);

        let count = self.control(UPDATE_COUNT);
        let has_room = self.ins().icmp_imm_s(IntCC::UnsignedLessThan, count, MAX_UPDATES as Word);
        self.require(has_room, true);
        let (heap, updates) = (self.surroundings.heap, self.surroundings.control + UPDATES * WORD);
        let in_bytes = self.ins().iadd_imm_s(base, Word::from(offset) - heap as Word);
        let distance = self.ins().ishl_imm_u(count, 3);
        let entry = self.ins().iadd_imm_s(distance, updates as Word);
        self.ins().store(MemFlagsData::trusted(), in_bytes, entry, 0);
        let count = self.ins().iadd_imm_s(count, 1);
        self.set_control(UPDATE_COUNT, count);
        self.ins().jump(done, &[]);
        self.enter(done);
    }
}
