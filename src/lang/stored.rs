//! Constants as flat sequences of parts, in which form they are stored, however deep they are.

use dashu_int::IBig;
use dashu_ratio::RBig;
use serde::{Deserialize, Serialize, de, ser};

use super::Value;
use crate::syntax::Symbol;

/// An atom, or what makes one value of those before it.
#[derive(Serialize, Deserialize)]
enum Part {
    Null,
    Boolean(bool),
    Integer(Vec<u8>),
    Float(f64),
    Character(char),
    Symbol(Symbol),
    String(String),
    Fraction,
    Pair,
    Record,
    Vector(usize),
}

impl Value {
    /// `None` for a procedure or a cell, which no constant holds.
    fn to_parts(&self) -> Option<Vec<Part>> {
        let (mut pending, mut parts) = (vec![self.clone()], Vec::new());
        while let Some(value) = pending.pop() {
            parts.push(match &value {
                Value::Null => Part::Null,
                Value::Boolean(truth) => Part::Boolean(*truth),
                Value::Small(_) | Value::Big(_) => {
                    Part::Integer(value.number().to_le_bytes().into())
                }
                Value::Float(float) => Part::Float(*float),
                Value::Character(letter) => Part::Character(*letter),
                Value::Symbol(name) => Part::Symbol(*name),
                Value::String(text) => Part::String(text.to_string()),
                Value::Fraction(fraction) => {
                    let (above, below) = RBig::clone(fraction).into_parts();
                    pending.extend([above, below.into()].map(Value::from));
                    Part::Fraction
                }
                Value::Pair(pair) | Value::Record(pair) => {
                    pending.extend([pair.car.clone(), pair.cdr.clone()]);
                    if value.pair().is_some() { Part::Pair } else { Part::Record }
                }
                Value::Vector(places) => {
                    let items = places.items();
                    pending.extend(items.iter().cloned());
                    Part::Vector(items.len())
                }
                Value::Procedure(..) | Value::Cell(_) => return None,
            });
        }
        parts.reverse();
        Some(parts)
    }

    fn from_parts(parts: Vec<Part>) -> Option<Value> {
        let mut stack = Vec::new();
        for part in parts {
            let value = match part {
                Part::Null => Value::Null,
                Part::Boolean(truth) => Value::Boolean(truth),
                Part::Integer(bytes) => IBig::from_le_bytes(&bytes).into(),
                Part::Float(float) => Value::Float(float),
                Part::Character(letter) => Value::Character(letter),
                Part::Symbol(name) => Value::Symbol(name),
                Part::String(text) => Value::string(&text),
                Part::Vector(length) => {
                    Value::vector(stack.split_off(stack.len().checked_sub(length)?))
                }
                Part::Fraction | Part::Pair | Part::Record => {
                    let (second, first): (Value, Value) = (stack.pop()?, stack.pop()?);
                    match part {
                        Part::Pair => Value::cons(first, second),
                        Part::Record => Value::record(first, &second),
                        _ => (first.to_exact()? / second.to_exact().filter(|it| !it.is_zero())?)
                            .into(),
                    }
                }
            };
            stack.push(value);
        }
        stack.pop()
    }
}

impl Serialize for Value {
    fn serialize<S: ser::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_parts()
            .ok_or_else(|| ser::Error::custom("this is no constant"))?
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Value, D::Error> {
        Value::from_parts(Vec::deserialize(deserializer)?)
            .ok_or_else(|| de::Error::custom("these parts make no value"))
    }
}
