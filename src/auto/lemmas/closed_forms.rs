//! A recursive function on integers often computes something that arithmetic can say outright.
//! Once that is proved, its calls vanish and linear arithmetic takes over.

use super::Conjecture;
use super::types::{Type, typed};
use crate::auto::search::Prover;
use crate::auto::testing::Experiment;
use crate::kernel::Term;
use crate::lang::{FunctionId, Primitive::*};
use crate::script::terms_of;

/// Small formulas over `variables`, simplest first.
fn formulas(variables: &[Term]) -> Vec<Term> {
    let [zero, one, two] = [0, 1, 2].map(Term::integer);
    let pairs = || variables.iter().flat_map(|a| variables.iter().map(move |b| (a, b)));
    let distinct = || pairs().filter(|(a, b)| a != b);
    let mut simple: Vec<_> = variables.iter().cloned().chain([zero.clone()]).collect();
    simple.extend(distinct().map(|(a, b)| Term::primitive(Subtract, [a, b])));
    let mut all = simple.clone();
    all.extend(pairs().flat_map(|(a, b)| [Add, Multiply].map(|op| Term::primitive(op, [a, b]))));
    all.extend(
        distinct().map(|(a, b)| Term::primitive(Add, [a, &Term::primitive(Multiply, [&two, b])])),
    );
    for extra in variables.iter().chain([&one]) {
        all.extend(pairs().flat_map(|(a, b)| {
            [Add, Multiply].map(|op| Term::primitive(Add, [extra, &Term::primitive(op, [a, b])]))
        }));
        all.extend(variables.iter().map(|it| Term::primitive(Add, [extra, it])));
    }
    all.extend(variables.iter().map(|it| {
        Term::choose(&Term::less(&zero, it), &Term::primitive(Subtract, [it, &one]), &zero)
    }));
    let tests: Vec<_> =
        distinct().flat_map(|(a, b)| [Term::less(a, b), Term::equal(a, b)]).collect();
    all.extend(tests.iter().flat_map(|test| [test.clone(), Term::primitive(Not, [test])]));
    for test in tests.iter().filter(|it| it.op() == Some(Less) && variables.len() == 2) {
        all.extend(
            simple.iter().flat_map(|a| simple.iter().map(move |b| Term::choose(test, a, b))),
        );
    }
    all
}

impl Prover<'_, '_> {
    /// Says whether it found any.
    pub fn find_closed_forms(&self) -> bool {
        let functions = self.types.borrow().functions.clone();
        for id in functions.into_iter().filter(|&id| self.world.is_recursive(id)) {
            if self.world.budget.within(40_000, || self.closed_form(id)).is_some() {
                self.types.borrow_mut().solved.push(id);
            }
        }
        !self.types.borrow().solved.is_empty()
    }

    fn closed_form(&self, id: FunctionId) -> Option<()> {
        let types = self.types.borrow().arguments.get(&id)?.clone();
        if types.len() > 3 || !types.iter().all(|it| it.contains(&Type::Integer)) {
            return None;
        }
        let variables = self.parameters(id);
        let (terms, mut candidates) = (terms_of(&variables), formulas(&terms_of(&variables)));
        let (call, premises) = (Term::call(id, terms.clone()), typed(&terms, &types));
        candidates.push(call.clone());
        let experiment = Experiment::new(&self.tester, &variables, &candidates)?;
        let (mut runner, mut left) =
            (experiment.runner(), (0..candidates.len() - 1).collect::<Vec<_>>());
        for sample in experiment.samples(&premises, 60) {
            if let Some(value) = runner.value(candidates.len() - 1, &sample) {
                left.retain(|&index| runner.value(index, &sample).as_ref() == Some(&value));
            }
        }
        let conjecture =
            Conjecture::implication(premises, &Term::equal(&call, &candidates[*left.first()?]));
        self.learn(&conjecture.claim().0, 0).then_some(())
    }
}
