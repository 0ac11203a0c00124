//! Whether new code is worth having, judged by running it and the old on sample arguments.

use crate::auto::sample_arguments;
use crate::kernel::{Book, Term};
use crate::lang::FunctionId;
use crate::lang::eval::Logic;

const FUEL: u64 = 20_000;

/// With no sample on which the old code ends soon, the pass is given the benefit of the doubt.
pub fn pays(
    book: &Book,
    old: FunctionId,
    new: FunctionId,
    guard: &Term,
    counts_guard: bool,
    loops: bool,
) -> bool {
    let Ok(definition) = book.definition(old) else { return false };
    let (call, parameters) = (definition.call(old), &definition.parameters);
    let wanted = Some(guard.clone()).filter(|it| !it.is(true));
    let work = |term: &Term| {
        let mut budget = Logic { fuel: FUEL };
        book.evaluate(term, &mut budget).ok().map(|_| FUEL - budget.fuel)
    };
    let (mut before, mut after) = (0, 0);
    for arguments in sample_arguments(book, &call, wanted.as_slice(), 6) {
        let Some(old_work) = work(&Term::call(old, arguments.clone())) else { break };
        let test = counts_guard.then(|| guard.substitute(parameters, &arguments));
        before += old_work;
        after += test
            .iter()
            .chain([&Term::call(new, arguments)])
            .map(|it| work(it).unwrap_or(FUEL))
            .sum::<u64>();
    }
    // Samples are small, so a new loop shows little of its gain.
    after * 100 <= before * if loops { 105 } else { 95 }
}
