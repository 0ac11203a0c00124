//! Arithmetic in a program that has floats. Small integers and floats are done in line, in any mix,
//! and all else is left to the runtime, whose rules in `lang::numbers` this must follow to the bit.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};

use super::{Generator, WORD};
use crate::compile::cps::{Atom, Statement};
use crate::lang::Primitive::{self, *};
use crate::lang::{Service, Value};
use crate::machine::word::{self, FLOAT_HEADER, OBJECT};

/// Which small integers may be read as floats.
#[derive(Clone, Copy, PartialEq)]
enum Integers {
    None,
    /// An exact zero has rules of its own.
    NotZero,
    /// Those that lose no digits, as a comparison needs.
    Exact,
    All,
}

fn float_constant(atom: &Atom) -> Option<f64> {
    if let Atom::Constant(Value::Float(float)) = atom { Some(*float) } else { None }
}

impl Generator<'_> {
    /// Goes one way if all `operands` are small integers, and the other if not.
    fn by_kind(
        &mut self,
        operands: &[Atom],
        on_integers: impl FnOnce(&mut Self) -> ir::Value,
        on_floats: impl FnOnce(&mut Self) -> ir::Value,
    ) -> ir::Value {
        if operands.iter().any(|it| float_constant(it).is_some()) {
            return on_floats(self);
        }
        let unknown: Vec<_> = operands.iter().filter(|it| !self.is_small(it)).cloned().collect();
        let Some(all) = self.atoms(&unknown).into_iter().reduce(|a, b| self.ins().bor(a, b)) else {
            return on_integers(self);
        };
        let are_small = self.has_bits(all, 1, 0);
        let on_integers = |it: &mut Self| {
            it.known.small.extend(unknown.iter().filter_map(Atom::var));
            on_integers(it)
        };
        self.fork(are_small, on_integers, on_floats)
    }

    fn as_float(&mut self, atom: &Atom, integers: Integers) -> ir::Value {
        if let Some(float) = float_constant(atom) {
            return self.ins().f64const(float);
        }
        let value = self.atom(atom);
        let converted = |it: &mut Self| {
            let integer = it.ins().sshr_imm_u(value, 1);
            match integers {
                Integers::NotZero => it.require(value, true),
                Integers::Exact => {
                    let moved = it.ins().iadd_imm_s(integer, 1 << 53);
                    let is_exact = it.ins().icmp_imm_s(IntCC::UnsignedLessThan, moved, 1 << 54);
                    it.require(is_exact, true);
                }
                Integers::All | Integers::None => {}
            }
            it.ins().fcvt_from_sint(F64, integer)
        };
        let unboxed = |it: &mut Self| {
            it.require_tag(value, OBJECT);
            let is_float = it.is_float(value);
            it.require(is_float, true);
            let address = it.in_heap(value);
            it.ins().load(F64, MemFlagsData::trusted(), address, WORD as i32 - OBJECT as i32)
        };
        match integers {
            Integers::None => unboxed(self),
            _ if self.is_small(atom) => converted(self),
            _ => {
                let is_other = self.ins().band_imm_s(value, 1);
                self.fork(is_other, unboxed, converted)
            }
        }
    }

    fn is_float(&mut self, object: ir::Value) -> ir::Value {
        let header = self.field(object, OBJECT, 0);
        self.ins().icmp_imm_s(IntCC::Equal, header, FLOAT_HEADER)
    }

    fn boxed(&mut self, float: ir::Value) -> ir::Value {
        let (free, header) = (self.require_room(2), self.word(FLOAT_HEADER));
        self.put(free, &[header, float]);
        self.room = None;
        self.ins().iadd_imm_s(free, OBJECT)
    }

    /// `+`, `-` or `*`.
    pub(super) fn on_any_numbers(&mut self, op: Primitive, statement: &Statement) -> ir::Value {
        let operands = &statement.operands[..];
        let on_floats = |it: &mut Self| {
            if op == Subtract && it.constant(&operands[0]) == Some(0) {
                let float = it.as_float(&operands[1], Integers::None);
                let negated = it.ins().fneg(float);
                return it.boxed(negated);
            }
            let [a, b] = [0, 1].map(|place| it.as_float(&operands[place], Integers::NotZero));
            let result = match op {
                Add => it.ins().fadd(a, b),
                Subtract => it.ins().fsub(a, b),
                _ => it.ins().fmul(a, b),
            };
            it.boxed(result)
        };
        self.by_kind(operands, |it| it.arithmetic(op, statement), on_floats)
    }

    /// A comparison, or `number?` and its kin.
    pub(super) fn test_any_numbers(&mut self, op: Primitive, operands: &[Atom]) -> ir::Value {
        if !op.takes_integers() {
            return self.is_any_number(op, &operands[0]);
        }
        let on_floats = |it: &mut Self| {
            let a = it.as_float(&operands[0], Integers::Exact);
            let b = if op == IsZero {
                it.ins().f64const(0.0)
            } else {
                it.as_float(&operands[1], Integers::Exact)
            };
            let condition = match op {
                Less => FloatCC::LessThan,
                Greater => FloatCC::GreaterThan,
                AtMost => FloatCC::LessThanOrEqual,
                AtLeast => FloatCC::GreaterThanOrEqual,
                _ => FloatCC::Equal,
            };
            it.ins().fcmp(condition, a, b)
        };
        self.by_kind(operands, |it| it.on_integers(op, operands), on_floats)
    }

    fn is_any_number(&mut self, op: Primitive, operand: &Atom) -> ir::Value {
        if !matches!(op, IsNumber | IsExactInteger) {
            return self.on_integers(op, std::slice::from_ref(operand));
        }
        let value = self.atom(operand);
        let of_object = |it: &mut Self| {
            let is_float = it.is_float(value);
            it.require(is_float, true);
            it.ins().iconst(I8, i64::from(op == IsNumber))
        };
        let is_object = self.has_bits(value, word::TAG_MASK, OBJECT);
        self.fork(is_object, of_object, |it| it.has_bits(value, 1, 0))
    }

    pub(super) fn float_service(&mut self, service: Service, operands: &[Atom]) -> ir::Value {
        if service == Service::Divide {
            let on_floats = |it: &mut Self| {
                let (a, b) = (
                    it.as_float(&operands[0], Integers::All),
                    it.as_float(&operands[1], Integers::NotZero),
                );
                let quotient = it.ins().fdiv(a, b);
                it.boxed(quotient)
            };
            return self.by_kind(operands, |it| it.divide_evenly(operands), on_floats);
        }
        let integers = if service == Service::Inexact { Integers::All } else { Integers::None };
        let floats: Vec<_> = operands.iter().map(|it| self.as_float(it, integers)).collect();
        let result = match (service, &floats[..]) {
            (Service::Sqrt, &[square]) => {
                let zero = self.ins().f64const(0.0);
                let is_negative = self.ins().fcmp(FloatCC::LessThan, square, zero);
                self.require(is_negative, false);
                self.ins().sqrt(square)
            }
            (Service::Abs, &[float]) => self.ins().fabs(float),
            (_, &[a, b]) => {
                let is_ordered = self.ins().fcmp(FloatCC::Ordered, a, b);
                self.require(is_ordered, true);
                let yields =
                    if service == Service::Max { FloatCC::LessThan } else { FloatCC::GreaterThan };
                let takes_second = self.ins().fcmp(yields, a, b);
                self.ins().select(takes_second, b, a)
            }
            _ => floats[0],
        };
        self.boxed(result)
    }

    /// `/` on small integers, where the divisor is positive and leaves no remainder.
    fn divide_evenly(&mut self, operands: &[Atom]) -> ir::Value {
        let [a, b] = [0, 1].map(|it| self.atom(&operands[it]));
        let is_positive = self.ins().icmp_imm_s(IntCC::SignedGreaterThan, b, 0);
        self.require(is_positive, true);
        let (quotient, rest) = (self.ins().sdiv(a, b), self.ins().srem(a, b));
        self.require(rest, false);
        self.ins().iadd(quotient, quotient)
    }
}
