//! Using pairs and records again. `machine::cells` says what each operation does, and does it in the unusual
//! cases: where an index must hear of the change, or the collector is needed.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};

use super::objects::VALUES_OFFSET;
use super::{Generator, WORD};
use crate::compile::cps::Atom;
use crate::lang::Service;
use crate::machine::index::{HAS_KEYS, MARK_SHIFT};
use crate::machine::word::{PAIR, Word};
use crate::native::control::RELEASED;

const CAR_OFFSET: i32 = -(PAIR as i32);
const CDR_OFFSET: i32 = CAR_OFFSET + WORD as i32;

impl Generator<'_> {
    pub(super) fn on_cells(&mut self, service: Service, operands: &[Atom]) -> ir::Value {
        // The unusual case may collect.
        self.room = None;
        match (service, operands) {
            (Service::Reuse, [car, cdr, pair]) => self.reuse(pair, car, cdr),
            (Service::ReuseNear, [car, cdr, pair]) => {
                let pair = self.atom(pair);
                let is_near = self.may_be_young(pair);
                self.fork(is_near, |it| it.reuse_young(pair, car, cdr), |it| it.recycle(car, cdr))
            }
            (Service::Link, [pair, cdr]) => self.link(pair, cdr),
            (Service::Release, [pair]) => {
                let pair = self.atom(pair);
                let is_near = self.may_be_young(pair);
                self.fork(is_near, |it| it.release(pair), |it| it.word(0))
            }
            (Service::Recycle, [car, cdr]) => self.recycle(car, cdr),
            (Service::Refill, [record, place, item]) => {
                let (record, place) = (self.atom(record), self.atom(place));
                let base = self.element(record, place);
                self.overwrite(record, base, &[(VALUES_OFFSET, item)]);
                record
            }
            _ => self.perform(operands),
        }
    }

    fn mark(&mut self, pair: ir::Value) -> Option<ir::Value> {
        let marks = self.word(self.surroundings.marks? as Word);
        let number = self.ins().ushr_imm_u(pair, i64::from(MARK_SHIFT));
        let distance = self.ins().ishl_imm_u(number, i64::from(WORD.ilog2()));
        let address = self.ins().iadd(marks, distance);
        Some(self.ins().load(I64, MemFlagsData::trusted(), address, 0))
    }

    fn require_unmarked(&mut self, pair: ir::Value) {
        if let Some(mark) = self.mark(pair) {
            self.require(mark, false);
        }
    }

    /// An index minds a new `cdr`, and with `has_new_car`, any change if it has keys.
    fn require_unnoticed(&mut self, pair: ir::Value, cdr: &Atom, has_new_car: bool) {
        let Some(mark) = self.mark(pair) else { return };
        let unnoticed = self.builder.create_block();
        self.leave_if(mark, false, unnoticed);
        let (old, new) = (self.field(pair, PAIR, 1), self.atom(cdr));
        let (change, keys) = (
            self.ins().bxor(old, new),
            self.ins().band_imm_s(mark, if has_new_car { HAS_KEYS } else { 0 }),
        );
        let is_noticed = self.ins().bor(change, keys);
        self.require(is_noticed, false);
        self.ins().jump(unnoticed, &[]);
        self.enter(unnoticed);
    }

    fn reuse(&mut self, pair: &Atom, car: &Atom, cdr: &Atom) -> ir::Value {
        let pair = self.atom(pair);
        self.require_unnoticed(pair, cdr, true);
        let base = self.in_heap(pair);
        self.overwrite(pair, base, &[(CAR_OFFSET, car), (CDR_OFFSET, cdr)]);
        pair
    }

    fn link(&mut self, pair: &Atom, cdr: &Atom) -> ir::Value {
        let pair = self.atom(pair);
        self.require_unnoticed(pair, cdr, false);
        let base = self.in_heap(pair);
        self.overwrite(pair, base, &[(CDR_OFFSET, cdr)]);
        self.word(0)
    }

    fn reuse_young(&mut self, pair: ir::Value, car: &Atom, cdr: &Atom) -> ir::Value {
        self.require_unmarked(pair);
        self.fill_young(pair, car, cdr)
    }

    /// The collector need not hear of this.
    fn fill_young(&mut self, pair: ir::Value, car: &Atom, cdr: &Atom) -> ir::Value {
        let base = self.in_heap(pair);
        for (offset, half) in [(CAR_OFFSET, car), (CDR_OFFSET, cdr)] {
            let value = self.atom(half);
            self.ins().store(MemFlagsData::trusted(), value, base, offset);
        }
        pair
    }

    fn release(&mut self, pair: ir::Value) -> ir::Value {
        self.require_unmarked(pair);
        let (next, base) = (self.control(RELEASED), self.in_heap(pair));
        self.ins().store(MemFlagsData::trusted(), next, base, CDR_OFFSET);
        let untagged = self.ins().iadd_imm_s(pair, -PAIR);
        self.set_control(RELEASED, untagged);
        self.word(0)
    }

    fn recycle(&mut self, car: &Atom, cdr: &Atom) -> ir::Value {
        let released = self.control(RELEASED);
        let has_one = self.ins().icmp_imm_s(IntCC::NotEqual, released, 0);
        let take = |it: &mut Self| {
            let pair = it.ins().iadd_imm_s(released, PAIR);
            let next = it.field(pair, PAIR, 1);
            it.set_control(RELEASED, next);
            it.fill_young(pair, car, cdr)
        };
        let allocate = |it: &mut Self| {
            let (halves, free) = ([it.atom(car), it.atom(cdr)], it.require_room(2));
            it.put(free, &halves);
            it.ins().iadd_imm_s(free, PAIR)
        };
        self.fork(has_one, take, allocate)
    }
}
