//! Where a sample may stop following a long chain of calls.
//!
//! Say `f1000` calls `f999`, and so on down to `f0`. If the samples for each link ran all the links
//! below it, the time would grow with the square of the chain. Both versions of `f1000` call the
//! same `f990`, though, so a first comparison runs the nearest links and guesses what that returns.
//! Only [tall](is_tall) functions are guessed, and most programs have none.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::auto::{Signatures, Usage, is_tall};
use crate::kernel::Book;
use crate::lang::{Function, FunctionId, Origin, Value};

/// The tall functions that are run. It is more than a pass inlines of one chain.
const MOST_RUN: usize = 16;

/// The functions whose results are guessed, by address, with what each seems to return.
#[derive(Default)]
pub struct Horizon(FxHashMap<*const Function, Usage>);

impl Horizon {
    /// `None` if a run of `roots` cannot go far.
    pub fn around(roots: [FunctionId; 2], book: &Book, signatures: &Signatures) -> Option<Horizon> {
        let (mut pending, mut seen) = (VecDeque::from(roots), FxHashSet::default());
        let mut horizon = Horizon::default();
        while let Some(id) = pending.pop_front() {
            let function = &book.program()[id];
            if !is_tall(book, id) || !seen.insert(id) {
                continue;
            }
            // A `lambda` is part of the function that it stands in.
            if seen.len() <= MOST_RUN || function.origin == Origin::Anonymous {
                pending.extend(function.body.references());
            } else {
                horizon.0.insert(function, signatures.result(book, id));
            }
        }
        (!horizon.0.is_empty()).then_some(horizon)
    }

    /// A value of the kind that `function` returns, if it is not to be run.
    pub fn guess(&self, function: &Function, arguments: &[Value]) -> Option<Value> {
        let like = |fits: fn(&Value) -> bool| arguments.iter().find(|it| fits(it)).cloned();
        Some(match self.0.get(&std::ptr::from_ref(function))? {
            Usage::Number => like(Value::is_integer).unwrap_or(Value::Small(1)),
            Usage::List => like(|it| it.pair().is_some()).unwrap_or(Value::Null),
            Usage::Truth => Value::TRUE,
            Usage::Any => like(|_| true).unwrap_or(Value::Small(1)),
        })
    }
}
