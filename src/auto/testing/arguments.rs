//! Sample arguments, on which the optimizer compares old code with new.

use super::{Experiment, Tester};
use crate::auto::world::Budget;
use crate::kernel::{Book, Premise, Term};

/// Some arguments for `call`, whose own are variables, on which `wanted` hold.
pub fn sample_arguments(book: &Book, call: &Term, wanted: &[Term], count: usize) -> Vec<Vec<Term>> {
    let (budget, variables) = (
        Budget::new(10_000),
        call.arguments().iter().filter_map(Term::as_variable).collect::<Vec<_>>(),
    );
    let (tester, terms) =
        (Tester::new(book, &budget, call, 1), [wanted, std::slice::from_ref(call)].concat());
    let Some(experiment) = Experiment::new(&tester, &variables, &terms) else { return Vec::new() };
    let (premises, mut runner): (Vec<_>, _) =
        (wanted.iter().map(|it| Premise::new(it, true)).collect(), experiment.runner());
    let fitting = experiment
        .samples(&premises, 4 * count)
        .filter(|it| (0..wanted.len()).all(|index| runner.holds(index, it) == Some(true)));
    let all: Vec<Vec<Term>> =
        fitting.map(|sample| sample.iter().map(|it| experiment.term(it)).collect()).collect();
    all.into_iter().rev().take(count).collect()
}
