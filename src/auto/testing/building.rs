//! More values of a type, made by the claim's own functions.
//!
//! A test such as `heap?` may accept much junk, so that chance gives hardly a real heap. But `insert` and
//! `merge` make heaps from heaps, and so their results are added to the values, and built on in turn.

use fastrand::Rng;

use super::{Experiment, Tester, Usage};
use crate::auto::world::tested;
use crate::kernel::Sort;
use crate::lang::{FunctionId, Value};

const CALLS: usize = 80;
/// In pairs.
const LARGEST: u64 = 40;

impl Tester<'_> {
    /// Adds to `values` new results for which `passes` holds.
    pub(super) fn build_with_functions(
        &self,
        experiment: &Experiment,
        values: &mut Vec<Value>,
        passes: &mut dyn FnMut(&Value) -> bool,
    ) {
        let builds = |&id: &FunctionId| {
            let signature = self.signature(id);
            !self.book.program()[id].built_in
                && self.book.sorts(id).iter().all(|it| *it == Sort::Data)
                && signature.result == Usage::List
                && signature.parameters.len() > 1
        };
        let mut functions = tested(self.book, &self.claim);
        functions.retain(builds);
        if functions.is_empty() || values.is_empty() {
            return;
        }
        let (mut random, mut runner, first_built) =
            (Rng::with_seed(4), experiment.runner(), values.len());
        for _ in 0..CALLS * self.scale {
            let id = functions[random.usize(..functions.len())];
            let argument = |usage: &Usage| match usage {
                Usage::List if values.len() > first_built && random.usize(..4) > 0 => {
                    values[random.usize(first_built..values.len())].clone()
                }
                Usage::List if values.contains(&Value::Null) && random.bool() => Value::Null,
                Usage::List => values[random.usize(..values.len())].clone(),
                _ => Value::Small(random.i64(0..8)),
            };
            let arguments: Vec<_> = self.signature(id).parameters.iter().map(argument).collect();
            if let Some(result) = runner.call(&self.book.program()[id], &arguments)
                && result.size() <= LARGEST * self.scale as u64
                && !values.contains(&result)
                && passes(&result)
            {
                values.push(result);
            }
        }
    }
}
