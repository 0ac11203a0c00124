//! The values that functions are really called with.
//!
//! A lemma about a helper has no premise to say that its list is made of `(Cons 1 ...)` nodes, or of
//! flags. Random lists would pass any test of it, for they never reach the cases that matter. So the claim
//! is run first, and what it passes for a parameter is mixed into the tests of a variable that stands there.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::values::weight;
use super::{Experiment, Pool, Sample, Tester, grafting};
use crate::kernel::{Premise, Term, Variable};
use crate::lang::{FunctionId, Value};

const RUNS: usize = 32;
/// A long run would otherwise fill the record with the tails of one list.
const MOST_CALLS_OF_A_RUN: usize = 6;
/// The fuel of a run: a little, and more if that does not reach every function.
const FUELS: [u64; 2] = [600, 6000];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Parameter {
    pub function: FunctionId,
    pub place: usize,
}

pub type Seen = FxHashMap<Parameter, Pool>;

/// Whether the plain pools have many like it.
fn is_ordinary(value: &Value) -> bool {
    value.is_integer() || value.is_list() && value.elements().all(Value::is_integer)
}

impl Tester<'_> {
    /// Runs the tests of `premises`, and gives some calls of each of `functions` that they reach.
    pub fn watch(
        &self,
        variables: &[Variable],
        premises: &[Premise],
        functions: &[FunctionId],
    ) -> Vec<(FunctionId, Vec<Sample>)> {
        let mut calls: Vec<_> = functions.iter().map(|&id| (id, Vec::new())).collect();
        for fuel in FUELS {
            if calls.iter().any(|it| it.1.is_empty()) {
                self.record_calls(variables, premises, fuel, &mut calls);
            }
        }
        calls.retain(|it| !it.1.is_empty());
        for (function, samples) in &calls {
            for place in 0..samples[0].len() {
                let values = samples.iter().map(|it| it[place].clone());
                let pool = values.filter(|it| !matches!(it, Value::Procedure(..))).collect();
                self.seen.borrow_mut().insert(Parameter { function: *function, place }, pool);
            }
        }
        calls
    }

    fn record_calls(
        &self,
        variables: &[Variable],
        premises: &[Premise],
        fuel: u64,
        calls: &mut [(FunctionId, Vec<Sample>)],
    ) {
        let tests: Vec<_> = premises.iter().map(|it| it.test.clone()).collect();
        let Some(experiment) = Experiment::new(self, variables, &tests) else { return };
        let mut runner = experiment.runner();
        runner.fuel = fuel;
        runner.watcher().calls =
            calls.iter().map(|it| (&self.book.program()[it.0], Vec::new())).collect();
        for sample in experiment.samples(premises, RUNS) {
            (0..tests.len()).for_each(|index| _ = runner.value(index, &sample));
            for ((_, all), (_, of_run)) in calls.iter_mut().zip(&mut runner.watcher().calls) {
                let stride = of_run.len().div_ceil(MOST_CALLS_OF_A_RUN).max(1);
                for call in of_run.drain(..).step_by(stride) {
                    if !all.contains(&call) {
                        all.push(call);
                    }
                }
            }
        }
    }

    /// What was passed for `parameter`, the first call's first.
    pub fn seen(&self, parameter: Parameter) -> Pool {
        self.seen.borrow().get(&parameter).cloned().unwrap_or_else(|| Rc::new([]))
    }

    /// The first parameter that `variable` is passed for in `terms`, and that was given unusual values.
    pub(super) fn parameter_of(&self, variable: Variable, terms: &[Term]) -> Option<Parameter> {
        let seen = self.seen.borrow();
        let calls = terms.iter().flat_map(Term::subterms).take_while(|_| !seen.is_empty());
        let mut parameters = calls.filter_map(|call| {
            let place =
                call.arguments().iter().position(|it| it.as_variable() == Some(variable))?;
            Some(Parameter { function: call.callee()?, place })
        });
        parameters.find(|it| seen.get(it).is_some_and(|it| !it.iter().all(is_ordinary)))
    }

    /// `pool` with three times as many values like those that were seen, of those that are `allowed`.
    pub(super) fn mixed(
        &self,
        pool: &Pool,
        parameter: Parameter,
        allowed: &mut dyn FnMut(&Value) -> bool,
    ) -> Pool {
        const GRAFTED: usize = 120;
        let mut seen = self.seen(parameter).to_vec();
        seen.retain(|it| allowed(it));
        grafting::grow(&mut seen, GRAFTED, allowed);
        let is_seen: FxHashSet<_> = seen.iter().collect();
        let count = seen.len().max(3 * pool.len());
        let mut values: Vec<_> =
            seen.iter().cycle().take(count).chain(&pool[..]).cloned().collect();
        // Samples favour the start of a pool, where the plain values would otherwise crowd the others out.
        let rank = |it: &Value| if is_seen.contains(it) { weight(it) / 4 } else { weight(it) };
        values.sort_by_cached_key(rank);
        self.budget.spend(values.len() as u64 / 2);
        values.into()
    }
}
