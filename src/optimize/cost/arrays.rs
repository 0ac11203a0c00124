//! Arrays for samples.
//!
//! The evaluator has only lists, in which each update copies all that comes before its index. So a
//! sample's arrays are kept here and updated in place, and the run holds a *handle* on each. That
//! fails if the code looks at an array as a list, or at an old version. Then it is run on lists.

use crate::lang::{ArrayOperation, FunctionId, Value};

/// A handle is a pair of this procedure, which no program has, and the number of a version.
const MARK: FunctionId = FunctionId(u32::MAX);

pub enum Misuse {
    /// The program would raise an error.
    Error,
    NeedsLists,
}

struct Array {
    items: Vec<Value>,
    end: Value,
}

/// Every version, or `None` once it has been updated.
#[derive(Default)]
pub struct Arrays(Vec<Option<Array>>);

#[inline]
fn version(value: &Value) -> Option<usize> {
    let pair = value.pair()?;
    match (&pair.car, &pair.cdr) {
        (Value::Procedure(MARK, _), Value::Small(version)) => Some(*version as usize),
        _ => None,
    }
}

#[inline]
pub fn is_handle(value: &Value) -> bool {
    version(value).is_some()
}

pub fn natural(value: &Value) -> Result<usize, Misuse> {
    match value {
        Value::Small(number) => usize::try_from(*number).map_err(|_| Misuse::Error),
        _ => Err(Misuse::Error),
    }
}

fn onto(items: &[Value], end: Value) -> Value {
    items.iter().rfold(end, |tail, item| Value::cons(item.clone(), tail))
}

impl Arrays {
    fn add(&mut self, array: Array) -> Value {
        self.0.push(Some(array));
        Value::cons(Value::Procedure(MARK, None), Value::Small(self.0.len() as i64 - 1))
    }

    /// Of a handle or a list.
    pub fn length(&self, value: &Value) -> usize {
        match version(value) {
            Some(version) => self.0[version].as_ref().map_or(0, |it| it.items.len()),
            None => value.elements().count(),
        }
    }

    pub fn apply(
        &mut self,
        operation: ArrayOperation,
        arguments: &[Value],
    ) -> Result<Value, Misuse> {
        let first = &arguments[0];
        let Some(version) = version(first) else {
            return match operation {
                ArrayOperation::FromList => {
                    let items = first.elements().cloned().collect();
                    Ok(self.add(Array { items, end: first.end().clone() }))
                }
                ArrayOperation::Make => {
                    let items = vec![Value::Small(0); natural(first)?];
                    Ok(self.add(Array { items, end: Value::Null }))
                }
                _ if arguments.iter().any(is_handle) => Err(Misuse::NeedsLists),
                _ => on_lists(operation, arguments),
            };
        };
        let array = self.0[version].as_ref().ok_or(Misuse::NeedsLists)?;
        match operation {
            ArrayOperation::ToList => Ok(onto(&array.items, array.end.clone())),
            ArrayOperation::Length => Ok(Value::Small(array.items.len() as i64)),
            ArrayOperation::End => Ok(array.end.clone()),
            ArrayOperation::Ref => {
                array.items.get(natural(&arguments[1])?).cloned().ok_or(Misuse::Error)
            }
            ArrayOperation::Set if !is_handle(&arguments[2]) => {
                let mut array = self.0[version].take().expect("it is the latest version");
                let item = array.items.get_mut(natural(&arguments[1])?).ok_or(Misuse::Error)?;
                *item = arguments[2].clone();
                Ok(self.add(array))
            }
            _ => Err(Misuse::NeedsLists),
        }
    }
}

/// What the prelude's function returns.
pub fn on_lists(operation: ArrayOperation, arguments: &[Value]) -> Result<Value, Misuse> {
    let list = &arguments[0];
    Ok(match operation {
        ArrayOperation::FromList | ArrayOperation::ToList => list.clone(),
        ArrayOperation::Length => Value::Small(list.elements().count() as i64),
        ArrayOperation::End => list.end().clone(),
        ArrayOperation::Make => Value::list(vec![Value::Small(0); natural(list)?]),
        ArrayOperation::Ref => {
            list.elements().nth(natural(&arguments[1])?).ok_or(Misuse::Error)?.clone()
        }
        ArrayOperation::Set => {
            let (mut before, mut rest) = (Vec::new(), list.pair().ok_or(Misuse::Error)?);
            for _ in 0..natural(&arguments[1])? {
                before.push(rest.car.clone());
                rest = rest.cdr.pair().ok_or(Misuse::Error)?;
            }
            onto(&before, Value::cons(arguments[2].clone(), rest.cdr.clone()))
        }
    })
}

#[cfg(test)]
mod tests {
    use super::ArrayOperation::*;
    use super::*;

    #[test]
    fn an_update_copies_nothing_and_ends_the_old_version() {
        let (mut arrays, [index, item]) = (Arrays::default(), [999, 7].map(Value::Small));
        let mut apply = |operation, arguments: &[Value]| arrays.apply(operation, arguments);
        let old = apply(Make, &[Value::Small(1000)]).ok().unwrap();
        let before = Value::live_words();
        let new = apply(Set, &[old.clone(), index.clone(), item.clone()]).ok().unwrap();
        assert!(Value::live_words() - before < 20);
        assert!(apply(Ref, &[new, index.clone()]).is_ok_and(|it| it == item));
        assert!(matches!(apply(Ref, &[old, index]), Err(Misuse::NeedsLists)));
    }
}
