//! Arithmetic on fractions and floats, which a program has and the logic does not.
//!
//! Where Schemes differ, an exact zero acts as in Chez Scheme: `(* 0 1.5)` is `0`, and adding it
//! changes nothing, so that `(- x)`, which is `(- 0 x)`, negates `0.0` too.

use std::cmp::Ordering;

use dashu_ratio::RBig;

use super::{Primitive, Value};

impl Value {
    /// The nearest float to a number.
    pub fn to_float(&self) -> f64 {
        match self {
            Value::Float(float) => *float,
            Value::Small(small) => *small as f64,
            Value::Fraction(fraction) => fraction.to_f64().value(),
            _ => self.number().to_f64().value(),
        }
    }

    /// The exact value of a number. An infinity and a NaN have none.
    pub fn to_exact(&self) -> Option<RBig> {
        match self {
            Value::Float(float) => RBig::try_from(*float).ok(),
            Value::Fraction(fraction) => Some(RBig::clone(fraction)),
            _ => Some(self.number().into_owned().into()),
        }
    }

    pub fn is_float(&self) -> bool {
        matches!(self, Value::Float(_))
    }

    /// As `integer?` says, which is true of `2.0`.
    pub fn is_whole(&self) -> bool {
        self.is_integer() || matches!(self, Value::Float(float) if float.fract() == 0.0)
    }

    /// About the words that an exact number takes.
    pub fn exact_limbs(&self) -> u64 {
        let Value::Fraction(fraction) = self else { return self.limbs() };
        (fraction.numerator().as_sign_words().1.len() + fraction.denominator().as_words().len())
            as u64
    }
}

/// The order of two numbers, by their exact values. `None` if one is a NaN.
pub fn order(a: &Value, b: &Value) -> Option<Ordering> {
    /// Every integer up to this is a float.
    const EXACT: u64 = 1 << 53;
    let fits = |it: &Value| match it {
        Value::Small(small) => small.unsigned_abs() <= EXACT,
        other => other.is_float(),
    };
    if fits(a) && fits(b) {
        return a.to_float().partial_cmp(&b.to_float());
    }
    match (a.to_exact(), b.to_exact()) {
        (Some(a), Some(b)) => Some(a.cmp(&b)),
        (None, _) => a.to_float().partial_cmp(&0.0),
        (_, None) => 0.0.partial_cmp(&b.to_float()),
    }
}

/// `op` on numbers that it has no complaint of, of which one at least is a fraction or a float.
pub fn apply(op: Primitive, a: &Value, b: &Value) -> Value {
    use Primitive::*;
    let ordered = |holds: fn(Ordering) -> bool| Value::Boolean(order(a, b).is_some_and(holds));
    match (op, a, b) {
        (Add, Value::Small(0), other) | (Add | Subtract, other, Value::Small(0)) => other.clone(),
        (Subtract, Value::Small(0), Value::Float(float)) => Value::Float(-float),
        (Multiply, Value::Small(0), _) | (Multiply, _, Value::Small(0)) => Value::Small(0),
        (Add, ..) => combine(a, b, |a, b| a + b, |a, b| a + b),
        (Subtract, ..) => combine(a, b, |a, b| a - b, |a, b| a - b),
        (Multiply, ..) => combine(a, b, |a, b| a * b, |a, b| a * b),
        (Less, ..) => ordered(Ordering::is_lt),
        (Greater, ..) => ordered(Ordering::is_gt),
        (AtMost, ..) => ordered(Ordering::is_le),
        (AtLeast, ..) => ordered(Ordering::is_ge),
        (SameNumber, ..) => ordered(Ordering::is_eq),
        (IsZero, ..) => Value::Boolean(a.is_float() && a.to_float() == 0.0),
        // A division of whole numbers.
        _ => {
            let exact = [a, b].map(|it| Value::from(it.to_exact().unwrap_or_default()));
            Value::Float(op.apply(&exact).to_float())
        }
    }
}

/// One float makes the result a float.
pub fn combine(
    a: &Value,
    b: &Value,
    on_floats: impl Fn(f64, f64) -> f64,
    on_fractions: impl Fn(RBig, RBig) -> RBig,
) -> Value {
    if a.is_float() || b.is_float() {
        return Value::Float(on_floats(a.to_float(), b.to_float()));
    }
    on_fractions(a.to_exact().unwrap_or_default(), b.to_exact().unwrap_or_default()).into()
}
