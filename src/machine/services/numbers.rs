//! Division, the functions of floats, and bits.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{Abs as _, BitTest, SquareRoot, UnsignedAbs};
use dashu_ratio::RBig;

use super::{Call, Served};
use crate::lang::Service::*;
use crate::lang::numbers::{combine, order};
use crate::lang::{Primitive, Value};
use crate::machine::{Fault, MAX_INTEGER_BITS};
use crate::syntax::read_number;

const ZERO: Value = Value::Small(0);
const ONE: Value = Value::Small(1);

pub(super) fn serve(call: Call) -> Served {
    if let StringToNumber | StringToNumberIn = call.service {
        let number = read_number(&call.text(0)?.to_string(), call.radix(1)?);
        return Ok(number.map_or(Value::FALSE, |it| Value::quoted(&it.into())));
    }
    let (a, b) = (call.number(0)?, call.number(call.arguments.len() - 1)?);
    let rounded = |on_float: fn(f64) -> f64, on_fraction: fn(&RBig) -> IBig| match a {
        Value::Float(float) => Value::Float(on_float(*float)),
        Value::Fraction(fraction) => on_fraction(fraction).into(),
        integer => integer.clone(),
    };
    let like_first =
        |exact: Value| if a.is_float() { Value::Float(exact.to_float()) } else { exact };
    Ok(match call.service {
        Floor => rounded(f64::floor, RBig::floor),
        Ceiling => rounded(f64::ceil, RBig::ceil),
        Round => rounded(f64::round_ties_even, round_to_even),
        Truncate => rounded(f64::trunc, RBig::trunc),
        Exact => exact(call, a)?.into(),
        Inexact => Value::Float(a.to_float()),
        Numerator => like_first(exact(call, a)?.into_parts().0.into()),
        Denominator => like_first(IBig::from(exact(call, a)?.into_parts().1).into()),
        IsExact => Value::Boolean(!a.is_float()),
        IsInexact => Value::Boolean(a.is_float()),
        IsFinite => Value::Boolean(!a.is_float() || a.to_float().is_finite()),
        IsInfinite => Value::Boolean(a.is_float() && a.to_float().is_infinite()),
        IsNan => Value::Boolean(a.is_float() && a.to_float().is_nan()),
        Abs => combine(a, a, |it, _| it.abs(), |it, _| it.abs()),
        Max => extreme(a, b, Ordering::Less),
        Min => extreme(a, b, Ordering::Greater),
        Divide => divide(call, a, b)?,
        Expt => power(call, a, b)?,
        Sqrt => root(call, a)?,
        Angle if *a == ZERO && !b.is_float() && order(b, &ZERO) == Some(Ordering::Greater) => ZERO,
        Angle => Value::Float(a.to_float().atan2(b.to_float())),
        _ => transcendental(call, a)?,
    })
}

fn exact(call: Call, number: &Value) -> Served<RBig> {
    number.to_exact().map_or_else(|| call.expected("a finite number", 0), Ok)
}

fn complex<T>(call: Call) -> Served<T> {
    let first = call.arguments[0].brief();
    call.refuse(format_args!("the result for {first} is complex, and there are no complex numbers"))
}

fn round_to_even(fraction: &RBig) -> IBig {
    let floor = fraction.floor();
    match *fraction.denominator() == 2_u8.into() {
        true => &floor + (&floor & IBig::ONE),
        false => fraction.round(),
    }
}

/// `b` if `a` is so ordered to it, and otherwise `a`; as a float if either is one.
fn extreme(a: &Value, b: &Value, yields: Ordering) -> Value {
    let Some(ordering) = order(a, b) else { return Value::Float(f64::NAN) };
    let chosen = if ordering == yields { b } else { a };
    if a.is_float() || b.is_float() { Value::Float(chosen.to_float()) } else { chosen.clone() }
}

fn divide(call: Call, a: &Value, b: &Value) -> Served {
    Fault::check(Primitive::Multiply, call.arguments)?;
    Ok(match (a, b) {
        (_, Value::Small(0)) => call.refuse(format_args!("division of {} by zero", a.brief()))?,
        (Value::Small(a), Value::Small(b)) if a.checked_rem(*b) == Some(0) => Value::Small(a / b),
        _ => combine(a, b, |a, b| a / b, |a, b| a / b),
    })
}

/// Where one at least is no integer.
fn power(call: Call, base: &Value, exponent: &Value) -> Served {
    match (base, exponent) {
        (_, Value::Small(0)) => Ok(ONE),
        (Value::Fraction(fraction), _) if exponent.is_integer() => {
            let bits = fraction.numerator().bit_len() + fraction.denominator().bit_len();
            let count = isize::try_from(&*exponent.number()).ok();
            let fits =
                |it: &isize| it.unsigned_abs().saturating_mul(bits) as u64 <= MAX_INTEGER_BITS;
            Ok(fraction.pow(count.filter(fits).ok_or(Fault::IntegerTooLarge)?).into())
        }
        _ if base.to_float() < 0.0 && !exponent.is_whole() && exponent.to_float().is_finite() => {
            complex(call)
        }
        _ => Ok(Value::Float(base.to_float().powf(exponent.to_float()))),
    }
}

fn root(call: Call, square: &Value) -> Served {
    if order(square, &ZERO) == Some(Ordering::Less) {
        return complex(call);
    }
    if let Value::Float(float) = square {
        return Ok(Value::Float(float.sqrt()));
    }
    let exact = exact(call, square)?;
    let (above, below) = (exact.numerator().unsigned_abs().sqrt(), exact.denominator().sqrt());
    let near = RBig::from_parts(above.into(), below);
    Ok(match square.to_float() {
        _ if near.sqr() == exact => near.into(),
        // The square may be too large for a float when its root is not.
        f64::INFINITY => Value::Float(near.to_f64().value()),
        float => Value::Float(float.sqrt()),
    })
}

fn transcendental(call: Call, number: &Value) -> Served {
    let float = number.to_float();
    Ok(match (call.service, number) {
        (Exp | Cos, Value::Small(0)) => ONE,
        (Sin | Tan | Asin | Atan, Value::Small(0)) | (Log | Acos, Value::Small(1)) => ZERO,
        (Log, _) if float < 0.0 => complex(call)?,
        (Asin | Acos, _) if float.abs() > 1.0 => complex(call)?,
        (Log, Value::Big(big)) if float.is_infinite() => {
            let dropped = big.bit_len() - 64;
            let leading = (&***big >> dropped).to_f64().value();
            Value::Float(leading.ln() + dropped as f64 * std::f64::consts::LN_2)
        }
        (Log, _) => Value::Float(float.ln()),
        (Exp, _) => Value::Float(float.exp()),
        (Sin, _) => Value::Float(float.sin()),
        (Cos, _) => Value::Float(float.cos()),
        (Tan, _) => Value::Float(float.tan()),
        (Asin, _) => Value::Float(float.asin()),
        (Acos, _) => Value::Float(float.acos()),
        _ => Value::Float(float.atan()),
    })
}

/// An integer has the bits of its two's complement, without end.
pub(super) fn on_bits(call: Call) -> Served {
    if let Some(place) = call.arguments.iter().position(|it| !it.is_integer()) {
        return call.expected("an exact integer", place);
    }
    let (a, b) = (call.arguments[0].number(), call.arguments[call.arguments.len() - 1].number());
    let (a, b) = (&*a, &*b);
    let without_sign = || if *a < IBig::ZERO { !a } else { a.clone() }.unsigned_abs();
    let distance = || usize::try_from(b.unsigned_abs()).unwrap_or(usize::MAX);
    Ok(Value::from(match call.service {
        BitAnd => a & b,
        BitOr => a | b,
        BitXor => a ^ b,
        BitCount => without_sign().count_ones().into(),
        BitLength => without_sign().bit_len().into(),
        _ if *b < IBig::ZERO || a.is_zero() => a >> distance().min(a.bit_len() + 1),
        _ if distance().saturating_add(a.bit_len()) as u64 > MAX_INTEGER_BITS => {
            return Err(Fault::IntegerTooLarge);
        }
        _ => a << distance(),
    }))
}
