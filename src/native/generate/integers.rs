//! Arithmetic and comparisons on small integers, which are held doubled.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};

use super::{Generator, Size};
use crate::compile::cps::{Atom, Statement};
use crate::lang::Primitive::{self, *};
use crate::machine::word;

impl Generator<'_> {
    /// Even a licensed integer may be a big one, so only an earlier test saves this one.
    pub(super) fn require_small(&mut self, atoms: &[Atom]) {
        let unknown: Vec<_> = atoms.iter().filter(|it| !self.is_small(it)).cloned().collect();
        if let Some(all) = self.atoms(&unknown).into_iter().reduce(|a, b| self.ins().bor(a, b)) {
            let are_small = self.has_bits(all, 1, 0);
            self.require(are_small, true);
            self.known.small.extend(unknown.iter().filter_map(Atom::var));
        }
    }

    pub(super) fn arithmetic(&mut self, op: Primitive, statement: &Statement) -> ir::Value {
        self.require_small(&statement.operands);
        let [first, second] = [0, 1].map(|it| &statement.operands[it]);
        let (a, b, constant) = (self.atom(first), self.atom(second), self.constant(second));
        if op.divides() && constant.map_or(statement.checked, |it| it == 0) {
            self.require(b, true);
        }
        let are_modest = self.size(first).min(self.size(second)) == Size::Modest;
        // Cranelift divides by a constant with a multiplication.
        let (result, overflows) = match op {
            Add | Subtract if are_modest => {
                self.known.note(statement.target, Size::Small);
                return if op == Add { self.ins().iadd(a, b) } else { self.ins().isub(a, b) };
            }
            // One comparison is quicker than reading the overflow flag.
            Add | Subtract
                if let Some(step) = constant.filter(|_| self.size(second) == Size::Modest) =>
            {
                let step = if op == Add { step } else { -step };
                let (beyond, last) = if step < 0 {
                    (IntCC::SignedLessThan, i64::MIN - step)
                } else {
                    (IntCC::SignedGreaterThan, i64::MAX - step)
                };
                (self.ins().iadd_imm_s(a, step), self.ins().icmp_imm_s(beyond, a, last))
            }
            Add => self.ins().sadd_overflow(a, b),
            Subtract => self.ins().ssub_overflow(a, b),
            Multiply => {
                let (halved, other) = if constant.is_some() { (b, a) } else { (a, b) };
                let halved = self.ins().sshr_imm_u(halved, 1);
                self.ins().smul_overflow(other, halved)
            }
            Quotient => {
                let quotient = self.ins().sdiv(a, b);
                self.ins().sadd_overflow(quotient, quotient)
            }
            _ => {
                let rest = self.ins().srem(a, b);
                self.known.note(statement.target, self.size(second));
                return if op == Modulo {
                    self.with_sign_of(rest, b, constant.is_some_and(|it| it > 0))
                } else {
                    rest
                };
            }
        };
        self.require(overflows, false);
        self.known.note(statement.target, Size::Small);
        result
    }

    /// Turns a remainder into a modulus.
    fn with_sign_of(
        &mut self,
        rest: ir::Value,
        divisor: ir::Value,
        is_positive: bool,
    ) -> ir::Value {
        let differs = if is_positive { rest } else { self.ins().bxor(rest, divisor) };
        let mask = self.ins().sshr_imm_u(differs, 63);
        let more = self.ins().band(mask, divisor);
        let moved = self.ins().iadd(rest, more);
        if is_positive { moved } else { self.ins().select(rest, moved, rest) }
    }

    /// A comparison, `integer?` or `natural?`.
    pub(super) fn on_integers(&mut self, op: Primitive, operands: &[Atom]) -> ir::Value {
        let a = self.atom(&operands[0]);
        if super::blocks::tests_for_number(op) {
            if !self.is_small(&operands[0]) {
                let is_object = self.has_bits(a, word::TAG_MASK, word::OBJECT);
                self.require(is_object, false);
            }
            return self.has_bits(a, if op == IsNatural { i64::MIN | 1 } else { 1 }, 0);
        }
        self.require_small(operands);
        let b = if op == IsZero { self.word(0) } else { self.atom(&operands[1]) };
        let condition = match op {
            Less => IntCC::SignedLessThan,
            Greater => IntCC::SignedGreaterThan,
            AtMost => IntCC::SignedLessThanOrEqual,
            AtLeast => IntCC::SignedGreaterThanOrEqual,
            _ => IntCC::Equal,
        };
        self.ins().icmp(condition, a, b)
    }
}
