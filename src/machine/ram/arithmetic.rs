//! Operators and comparisons, as far as single words settle them.

use super::{Comparison, Operator};
use crate::machine::word::{self, Word};

/// `None` where the result needs more than a word, or there is none.
#[inline(always)]
pub(super) fn compute(operator: Operator, a: Word, b: Word) -> Option<Word> {
    let small = word::is_small(a | b);
    let modulo = || {
        a.checked_rem(b)
            .or((b == -1).then_some(0))
            .map(|rest| if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest })
    };
    let left = |by: Word| {
        if by >= 0 {
            a.unbounded_shl(by.min(64) as u32)
        } else {
            a.unbounded_shr(by.unsigned_abs().min(64) as u32)
        }
    };
    match operator {
        Operator::Add => Some(a.wrapping_add(b)),
        Operator::Subtract => Some(a.wrapping_sub(b)),
        Operator::Multiply => Some(a.wrapping_mul(b)),
        Operator::Divide => (b != 0).then(|| a.wrapping_div(b)),
        Operator::Modulo => modulo(),
        Operator::And => Some(a & b),
        Operator::Or => Some(a | b),
        Operator::Xor => Some(a ^ b),
        Operator::ShiftLeft => Some(left(b)),
        Operator::ShiftRight => Some(left(b.saturating_neg())),
        _ if !small => None,
        Operator::IntAdd => a.checked_add(b),
        Operator::IntSubtract => a.checked_sub(b),
        Operator::IntMultiply => (a >> 1).checked_mul(b),
        Operator::IntQuotient => word::small(a.checked_div(b)?),
        Operator::IntModulo => modulo(),
        Operator::IntRemainder => a.checked_rem(b),
    }
}

/// Comparison number `index`, if the words themselves settle it.
#[inline]
pub(super) fn compare(index: u8, a: Word, b: Word) -> Option<bool> {
    use Comparison::*;
    let comparison = Comparison::ALL[usize::from(index)].0;
    let settled = match comparison {
        Less | AtMost | Same | AtLeast | Greater | Different => true,
        Equal | Unequal => a == b || !word::is_pointer(a) || !word::is_pointer(b),
        _ => word::is_small(a | b),
    };
    settled.then_some(match comparison {
        Less | IntLess => a < b,
        AtMost | IntAtMost => a <= b,
        Same | IntSame | Equal => a == b,
        AtLeast | IntAtLeast => a >= b,
        Greater | IntGreater => a > b,
        Different | IntDifferent | Unequal => a != b,
    })
}
