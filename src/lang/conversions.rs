//! The primitives that let the logic look into characters, strings, symbols and vectors. Like the
//! others they have a value for every argument.

use std::sync::Arc;

use dashu_int::IBig;
use rustc_hash::FxHashMap;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

use super::{Primitive, Value};

fn letter(value: &Value) -> char {
    if let Value::Character(letter) = value { *letter } else { '\0' }
}

/// The character that has this code, if there is one.
pub fn coded(code: &Value) -> Option<char> {
    u32::try_from(&*code.number()).ok().filter(|_| code.is_integer()).and_then(char::from_u32)
}

/// A letter such as `ß`, whose other case is two letters, stays as it is.
fn in_case(letter: char, upper: bool) -> char {
    fn only(mut changed: impl ExactSizeIterator<Item = char>) -> Option<char> {
        (changed.len() == 1).then(|| changed.next())?
    }
    if upper { only(letter.to_uppercase()) } else { only(letter.to_lowercase()) }.unwrap_or(letter)
}

/// What the procedure of this `name` gives for `letter`, if it is one that looks a character up.
pub fn look_up(name: &str, letter: char) -> Option<Value> {
    Some(Value::Boolean(match name {
        "char-upcase" | "char-downcase" => {
            return Some(Value::Character(in_case(letter, name == "char-upcase")));
        }
        "char-alphabetic?" => letter.is_alphabetic(),
        "char-numeric?" => letter.general_category() == GeneralCategory::DecimalNumber,
        "char-whitespace?" => letter.is_whitespace(),
        "char-upper-case?" => letter.is_uppercase(),
        "char-lower-case?" => letter.is_lowercase(),
        _ => return None,
    }))
}

pub(super) fn apply(op: Primitive, a: &Value, b: &Value) -> Value {
    use Primitive::*;
    match (op, a) {
        (Code, _) => Value::Small(letter(a) as i64),
        (FromCode, _) => Value::Character(coded(a).unwrap_or('\0')),
        (Letters, Value::String(text)) => Value::list(text.iter().copied().map(Value::Character)),
        (FromLetters, _) => Value::of_letters(a.elements().map(letter).collect()),
        (Spelling, Value::Symbol(name)) => Value::string(name.as_str()),
        (Spelling, _) => Value::string(""),
        (FromSpelling, Value::String(text)) => Value::symbol(&text.to_string()),
        (FromSpelling, _) => Value::symbol(""),
        (Items, Value::Vector(places)) => Value::list(places.items().to_vec()),
        (FromItems, _) => Value::vector(a.elements().cloned().collect()),
        (Unicode, Value::Symbol(name)) => look_up(name.as_str(), letter(b)).unwrap_or_default(),
        _ => Value::Null,
    }
}

/// How many things a conversion of `value` goes through.
pub(super) fn length(value: &Value) -> u64 {
    (match value {
        Value::String(text) => text.len(),
        Value::Symbol(name) => name.as_str().len(),
        Value::Vector(places) => places.items().len(),
        _ => value.elements().count(),
    }) as u64
}

/// One for each pair, record and vector in `value`, and for each item of a vector. With it comes the
/// work that it took, in which what is shared counts once.
pub(super) fn weight(value: &Value) -> (IBig, u64) {
    let address = |value: &Value| match value {
        Value::Pair(pair) | Value::Record(pair) => Some(Arc::as_ptr(pair).addr()),
        Value::Vector(places) => Some(Arc::as_ptr(places).addr()),
        _ => None,
    };
    let (mut known, mut work) = (FxHashMap::<usize, IBig>::default(), 0);
    let mut pending = vec![(value.clone(), false)];
    while let Some((value, are_parts_known)) = pending.pop() {
        let Some(own) = address(&value).filter(|it| are_parts_known || !known.contains_key(it))
        else {
            continue;
        };
        let (count, parts) = match &value {
            Value::Pair(pair) | Value::Record(pair) => {
                (1, vec![pair.car.clone(), pair.cdr.clone()])
            }
            Value::Vector(places) => (1 + length(&value), places.items().to_vec()),
            _ => continue,
        };
        if are_parts_known {
            let weights = parts.iter().filter_map(|it| known.get(&address(it)?));
            let sum = weights.fold(IBig::from(count), |sum, it| sum + it);
            work += 16 * count + sum.as_sign_words().1.len() as u64;
            known.insert(own, sum);
        } else {
            // In a run, a vector may hold itself.
            known.insert(own, IBig::ZERO);
            pending.push((value, true));
            pending.extend(parts.into_iter().map(|it| (it, false)));
        }
    }
    (address(value).and_then(|it| known.remove(&it)).unwrap_or_default(), work)
}
