//! Quick ways to run three functions of the prelude on large arguments.
//!
//! `expt`, the root of `exact-integer-sqrt` and the loop of `gcd` have definitions that are easy to
//! reason about, and slow. Proofs see only those. In a program that is about to run, each body
//! becomes `(if applies? (quick-way argument ...) body)`. The test holds only where the body would
//! return, so every error still comes from the definition.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, EstimatedLog2, Gcd, SquareRoot, UnsignedAbs};

use super::{Expr, ExprKind, Function, Primitive, Program, Slot, Value};

/// Up to these, the definitions are quicker than leaving compiled code.
const SMALL_EXPONENT: i64 = 16;
const SMALL_SQUARE: i64 = 256;
const SMALL_DIVISOR: i64 = 1 << 61;

/// The primitive that can do the work of `function`.
pub fn quick_way(function: &Function) -> Option<Primitive> {
    match function.built_in.then(|| function.name.as_str())? {
        "expt" => Some(Primitive::Power),
        "newton-root" => Some(Primitive::Root),
        "euclid" => Some(Primitive::CommonDivisor),
        _ => None,
    }
}

pub fn add(program: &mut Program) {
    for function in &mut program.functions {
        let Some(op) = quick_way(function) else { continue };
        let span = function.body.span;
        let [first, second] = [0, 1].map(|it| Expr::local(Slot(it), span));
        let call = |op, parts: &[&Expr]| {
            Expr::new(ExprKind::Primitive(op), parts.iter().copied().cloned().collect(), span)
        };
        // Each body starts with `(< 0 second)`, so this fails just as that does.
        let exceeds =
            |bound| call(Primitive::Less, &[&Expr::constant(Value::Small(bound), span), &second]);
        let (is_large, suits) = match op {
            Primitive::Power => {
                (exceeds(SMALL_EXPONENT), call(Primitive::IsExactInteger, &[&first]))
            }
            Primitive::Root => (exceeds(SMALL_SQUARE), call(Primitive::Equal, &[&first, &second])),
            _ => (exceeds(SMALL_DIVISOR), call(Primitive::IsNatural, &[&first])),
        };
        let both = |first, second| {
            Expr::new(ExprKind::If, vec![first, second, Expr::constant(Value::FALSE, span)], span)
        };
        let applies = both(is_large, both(call(Primitive::IsExactInteger, &[&second]), suits));
        let quick = call(op, &[&first, &second][..op.arity()]);
        function.body = Expr::new(ExprKind::If, vec![applies, quick, function.body.clone()], span);
    }
}

/// About how many bits [`power`] would take.
pub fn bits_of_power(base: &IBig, exponent: &IBig) -> f64 {
    match base.unsigned_abs() {
        magnitude if magnitude.bit_len() <= 1 => 1.0,
        magnitude => f64::from(magnitude.log2_bounds().0) * exponent.to_f64().value().abs(),
    }
}

/// These three read a negative exponent or square as its magnitude, though none is given one.
pub(super) fn power(base: &IBig, exponent: &IBig) -> IBig {
    let exponent = exponent.unsigned_abs();
    match usize::try_from(&exponent) {
        Ok(exponent) if base.unsigned_abs().bit_len() > 1 || exponent < 2 => base.pow(exponent),
        // Of a larger base than -1, 0 or 1, the power would have been refused as too large.
        _ => base.pow(2 - usize::from(exponent.bit(0))),
    }
}

pub(super) fn root(square: &IBig) -> IBig {
    square.unsigned_abs().sqrt().into()
}

pub(super) fn common_divisor(one: &IBig, other: &IBig) -> IBig {
    if one.is_zero() && other.is_zero() { IBig::ZERO } else { one.gcd(other).into() }
}
