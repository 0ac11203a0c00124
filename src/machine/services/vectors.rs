//! Vectors, and the cells of variables that are assigned.

use std::sync::Arc;

use super::{Call, Served};
use crate::lang::Service::*;
use crate::lang::{Places, Value};

impl<'a> Call<'a> {
    /// Those of the first argument.
    fn places(self) -> Served<&'a Places> {
        match (&self.arguments[0], self.service) {
            (Value::Cell(places), CellRef | CellSet) => Ok(places),
            (_, CellRef | CellSet) => self.expected("a variable", 0),
            (Value::Vector(places), _) => Ok(places),
            _ => self.expected("a vector", 0),
        }
    }
}

pub(super) fn serve(call: Call) -> Served {
    let (first, last) = (&call.arguments[0], &call.arguments[call.arguments.len() - 1]);
    let place = || {
        let length = call.places()?.items().len();
        if matches!(call.service, CellRef | CellSet) { Ok(0) } else { call.index(1, length) }
    };
    Ok(match call.service {
        MakeCell => Value::Cell(Arc::new(Places::new(vec![first.clone()]))),
        MakeVector => {
            call.make_room(call.natural(0)?)?;
            Value::vector(vec![last.clone(); call.natural(0)?])
        }
        VectorLength => Value::Small(call.places()?.items().len() as i64),
        VectorRef | CellRef => {
            let place = place()?;
            call.places()?.items()[place].clone()
        }
        ListToVector => Value::vector(call.list(0)?.cloned().collect()),
        VectorToList => Value::list(call.places()?.items().iter().cloned()),
        CopyConstant => with_new_vectors(first),
        IsLogicData => Value::Boolean(!first.is_foreign()),
        _ => {
            let place = place()?;
            // What is replaced may be the vector itself, so it is dropped after the lock is.
            let _replaced = std::mem::replace(&mut call.places()?.items()[place], last.clone());
            Value::nothing()
        }
    })
}

/// The reader limits how deep a constant is.
fn with_new_vectors(constant: &Value) -> Value {
    match constant {
        Value::Vector(places) => {
            Value::vector(places.items().iter().map(with_new_vectors).collect())
        }
        Value::Pair(_) if constant.is_foreign() => {
            let items: Vec<_> = constant.elements().map(with_new_vectors).collect();
            let end = with_new_vectors(constant.end());
            items.into_iter().rfold(end, |rest, item| Value::cons(item, rest))
        }
        other => other.clone(),
    }
}
