//! A recursive function on integers often computes something that arithmetic can say outright.
//! Once that is proved, its calls vanish and linear arithmetic takes over.
//!
//! For `(define (plus x y) (if (< 0 x) (+ 1 (plus (- x 1) y)) y))`, small formulas are run beside it on
//! natural numbers, and `(+ x y)` agrees. Where nothing says that the arguments are numbers, a wider form
//! with cases serves: `(if (< 0 x) (+ x y) y)`.

use fixedbitset::FixedBitSet;

use super::Conjecture;
use super::types::{Type, typed};
use crate::auto::search::Prover;
use crate::auto::testing::{Experiment, Sample};
use crate::kernel::{Premise, Term};
use crate::lang::{FunctionId, Primitive::*, Value};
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

/// A sample, and the numbers of the formulas that agree with the function on it.
struct Trial {
    sample: Sample,
    agreeing: FixedBitSet,
}

/// The first of `formulas` that passes all `trials`. Failing that, a formula for each sign of the first of
/// `splits`, which are variables with their places in a sample, and so on.
fn fitting(formulas: &[Term], trials: &[&Trial], splits: &[(usize, Term)]) -> Option<Term> {
    let passes = |index: &usize| trials.iter().all(|it| it.agreeing[*index]);
    if let Some(index) = (0..formulas.len()).find(passes) {
        return Some(formulas[index].clone());
    }
    let ((place, variable), rest) = splits.split_first()?;
    let is_positive =
        |it: &&Trial| Less.apply(&[Value::Small(0), it.sample[*place].clone()]).is_true();
    let (positive, others): (Vec<_>, Vec<_>) = trials.iter().partition(|it| is_positive(it));
    let (then, otherwise) =
        (fitting(formulas, &positive, rest)?, fitting(formulas, &others, rest)?);
    Some(Term::choose(&Term::less(&Term::integer(0), variable), &then, &otherwise))
}

impl Prover<'_, '_> {
    /// The recursive functions that were seen to get a few integers and nothing else.
    fn on_integers(&self) -> Vec<FunctionId> {
        const MOST_PARAMETERS: usize = 3;
        let types = self.types.borrow();
        let takes_integers = |id: &FunctionId| {
            types.arguments.get(id).is_some_and(|all| {
                all.len() <= MOST_PARAMETERS && all.iter().all(|it| it.contains(&Type::Integer))
            })
        };
        let recursive = types.functions.iter().copied().filter(|&id| self.world.is_recursive(id));
        recursive.filter(takes_integers).collect()
    }

    pub fn may_have_closed_forms(&self) -> bool {
        !self.on_integers().is_empty()
    }

    pub fn find_closed_forms(&self) {
        for id in self.on_integers() {
            let parameters = terms_of(&self.parameters(id));
            let premises = typed(&parameters, &self.types.borrow().arguments[&id]);
            if self.learn_closed_form(id, premises, &formulas(&parameters), &[]) {
                self.types.borrow_mut().solved.push(id);
            }
        }
    }

    /// Gives each function that has a closed form another, which holds for all arguments.
    pub fn widen_closed_forms(&self) {
        let solved = self.types.borrow().solved.clone();
        for id in solved {
            let parameters = terms_of(&self.parameters(id));
            let mut candidates = vec![Term::boolean(true), Term::boolean(false), Term::integer(1)];
            for parameter in &parameters {
                let is_positive = Term::less(&Term::integer(0), parameter);
                candidates.extend([Term::primitive(Not, [&is_positive]), is_positive]);
            }
            candidates.extend(formulas(&parameters));
            let splits: Vec<_> = parameters.into_iter().enumerate().collect();
            if self.learn_closed_form(id, Vec::new(), &candidates, &splits) {
                self.world.rules.borrow_mut().put_latest_last(id);
            }
        }
    }

    fn learn_closed_form(
        &self,
        id: FunctionId,
        premises: Vec<Premise>,
        formulas: &[Term],
        splits: &[(usize, Term)],
    ) -> bool {
        const WORK: u64 = 40_000;
        const SAMPLES: usize = 60;
        let call = Term::call(id, terms_of(&self.parameters(id)));
        self.world.budget.within(WORK, || {
            let trials = self.trials(&call, &premises, formulas, SAMPLES);
            let Some(formula) = fitting(formulas, &trials.iter().collect::<Vec<_>>(), splits)
            else {
                return false;
            };
            let conjecture = Conjecture::implication(premises, &Term::equal(&call, &formula));
            !trials.is_empty() && self.learn(&conjecture.claim().0, 0)
        })
    }

    fn trials(
        &self,
        call: &Term,
        premises: &[Premise],
        formulas: &[Term],
        count: usize,
    ) -> Vec<Trial> {
        let terms = [formulas, std::slice::from_ref(call)].concat();
        let Some(experiment) = Experiment::new(&self.tester, &call.variables(), &terms) else {
            return Vec::new();
        };
        let (mut runner, mut trials) = (experiment.runner(), Vec::<Trial>::new());
        // Where all values are allowed, the pools have too few that are no integers.
        let strangers = [Value::Null, Value::symbol("a"), Value::Small(-2), Value::Small(2)];
        let mixed = (0..if premises.is_empty() { 32 } else { 0 }).map(|number: usize| {
            let digit = |place: usize| strangers[(number >> (2 * place)) % 4].clone();
            (0..call.arguments().len()).map(digit).collect()
        });
        for sample in experiment.samples(premises, count).chain(mixed) {
            if trials.iter().all(|it| it.sample != sample)
                && let Some(value) = runner.value(formulas.len(), &sample)
            {
                let mut agreeing = FixedBitSet::with_capacity(formulas.len());
                for index in 0..formulas.len() {
                    agreeing.set(index, runner.value(index, &sample).as_ref() == Some(&value));
                }
                trials.push(Trial { sample, agreeing });
            }
        }
        trials
    }
}
