//! Finding values on which a claim is false, shrinking them, and confirming them.

use super::values::weight;
use super::{Experiment, Runner, Sample, Tester};
use crate::auto::goal::Goal;
use crate::auto::laws::with_conclusions_opened;
use crate::auto::world::Budget;
use crate::kernel::{Book, COMPUTE_BUDGET, Claim, Head, Premise, Term, Variable};
use crate::lang::eval::Logic;
use crate::lang::{Primitive, Value};
use crate::script::matching::Bindings;

#[derive(Clone, Debug)]
pub struct Counterexample {
    /// A constant, or for a function variable a `lambda`. After the claim's own variables come those of
    /// the laws that it concludes.
    pub values: Vec<(Variable, Term)>,
    /// The part of the claim that is false, and the value of each of its arguments.
    pub failing: Term,
    pub sides: Vec<(Term, Value)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Thoroughness {
    Glance,
    Fair,
    Full,
}

impl Counterexample {
    pub fn find(book: &Book, claim: &Claim, thoroughness: Thoroughness) -> Option<Counterexample> {
        Counterexample::find_within(book, claim, thoroughness, u64::MAX)
    }

    /// With no more than about `most_work`.
    pub(in crate::auto) fn find_within(
        book: &Book,
        claim: &Claim,
        thoroughness: Thoroughness,
        most_work: u64,
    ) -> Option<Counterexample> {
        let (work, scales): (u64, &[usize]) = match thoroughness {
            Thoroughness::Glance => (20_000, &[1]),
            Thoroughness::Fair => (150_000, &[1, 2]),
            Thoroughness::Full => (1_500_000, &[1, 2, 4]),
        };
        let opened = with_conclusions_opened(book, claim);
        let claim = opened.as_ref().unwrap_or(claim);
        let premises = conditions(book, &claim.term);
        let tests: Vec<_> = premises.iter().map(|it| it.test.clone()).collect();
        let budget = Budget::new(u64::MAX);
        if claim.term.is_closed() {
            return Counterexample::confirmed(
                book,
                claim,
                Bindings::new(&claim.variables).completed(),
            );
        }
        scales.iter().find_map(|&scale| {
            let tester = Tester::new(book, &budget, &claim.term, scale);
            let experiment = Experiment::new(&tester, &claim.variables, &tests)?;
            let share = work.min(most_work) / (scales.len() as u64 + 3);
            let attempt = |search: &dyn Fn() -> Option<Sample>| budget.within(share, search);
            let systematic = || {
                attempt(&|| enumerate(&experiment, &premises))
                    .or_else(|| attempt(&|| tester.narrow(&experiment, &premises, false)))
                    .or_else(|| attempt(&|| tester.narrow(&experiment, &premises, true)))
                    .or_else(|| attempt(&|| tester.climb(&claim.variables, &premises)))
            };
            let count = if thoroughness == Thoroughness::Glance { 150 } else { share as usize / 4 };
            let sample =
                attempt(&|| tester.satisfy(&claim.variables, &premises, count)).or_else(|| {
                    (scale == 1 && thoroughness != Thoroughness::Glance).then(systematic)?
                })?;
            let sample = budget.within(200_000, || shrink(&experiment, &premises, sample));
            Counterexample::confirmed(
                book,
                claim,
                sample.iter().map(|value| experiment.term(value)).collect(),
            )
        })
    }

    /// Evaluates the whole claim afresh, as `compute` would.
    fn confirmed(book: &Book, claim: &Claim, values: Vec<Term>) -> Option<Counterexample> {
        let mut budget = Logic { fuel: COMPUTE_BUDGET / 4 };
        let mut value = |term: &Term| {
            book.evaluate(&term.substitute(&claim.variables, &values), &mut budget).ok()
        };
        if value(&claim.term)?.is_true() {
            return None;
        }
        let mut failing = &claim.term;
        while let Some([test, then, otherwise]) = failing.branches() {
            let branch = if value(test).is_some_and(|it| it.is_true()) { then } else { otherwise };
            failing = if branch.value().is_some() && !value(test)?.is_true() {
                test
            } else if branch.value().is_some() {
                break;
            } else {
                branch
            };
        }
        let inner = failing.operands(Primitive::Not).map_or(failing, |[inner]| inner);
        let shown = inner
            .arguments()
            .iter()
            .filter(|it| !it.arguments().is_empty() && !matches!(it.head(), Head::Lambda(_)));
        let sides = shown
            .filter(|_| inner.branches().is_none())
            .filter_map(|it| Some((it.clone(), value(it)?)))
            .collect();
        Some(Counterexample {
            values: claim.variables.iter().copied().zip(values).collect(),
            failing: failing.clone(),
            sides,
        })
    }
}

/// What must hold for `claim` to be false, with plain helper predicates written out so that
/// they can guide the choice of values.
fn conditions(book: &Book, claim: &Term) -> Vec<Premise> {
    let mut goal = Goal::denying(claim);
    for _ in 0..3 {
        for literal in std::mem::take(&mut goal.literals) {
            let Premise { test, holds } = &literal.premise;
            let definition = test
                .callee()
                .filter(|&id| !book.group(id).recursive)
                .and_then(|id| book.definition(id).ok());
            let opened = definition.map(|it| {
                Premise::new(&it.body.substitute(&it.parameters, test.arguments()), *holds)
            });
            goal = goal.with(
                opened.filter(|it| !it.parts().is_empty()).unwrap_or(literal.premise),
                literal.role,
            );
        }
    }
    goal.premises().cloned().collect()
}

fn all_hold(runner: &mut Runner, premises: &[Premise], sample: &[Value]) -> bool {
    premises.iter().enumerate().all(|(index, it)| runner.holds(index, sample) == Some(it.holds))
}

/// Tries every combination of the first `reach` distinct values of each pool, as `reach` grows.
fn enumerate(experiment: &Experiment, premises: &[Premise]) -> Option<Sample> {
    let distinct = |pool: super::Pool| {
        let mut seen = rustc_hash::FxHashSet::default();
        pool.iter().filter(|it| seen.insert(*it)).cloned().collect::<Vec<_>>()
    };
    let pools: Vec<_> = experiment.pools(premises).into_iter().map(distinct).collect();
    let mut runner = experiment.runner();
    for reach in 1..=pools.iter().map(Vec::len).max()? {
        let mut digits = vec![0; pools.len()];
        loop {
            experiment.tester.budget.spend(1);
            if experiment.tester.budget.is_spent() {
                return None;
            }
            if digits.contains(&(reach - 1)) {
                let sample: Sample =
                    digits.iter().zip(&pools).map(|(&digit, pool)| pool[digit].clone()).collect();
                if all_hold(&mut runner, premises, &sample) {
                    return Some(sample);
                }
            }
            let Some(place) =
                (0..pools.len()).find(|&it| digits[it] + 1 < reach.min(pools[it].len()))
            else {
                break;
            };
            digits[..place].fill(0);
            digits[place] += 1;
        }
    }
    None
}

/// Values that are a little simpler than `value`.
fn simpler(value: &Value) -> Vec<Value> {
    let mut found = vec![Value::Small(0), Value::Null];
    match value {
        Value::Pair(pair) => {
            found.extend([pair.cdr.clone(), pair.car.clone()]);
            found.extend(value.elements().skip(1).filter(|it| it.pair().is_some()).cloned());
            found.extend(
                simpler(&pair.cdr).into_iter().map(|cdr| Value::cons(pair.car.clone(), cdr)),
            );
            found.extend(
                simpler(&pair.car).into_iter().map(|car| Value::cons(car, pair.cdr.clone())),
            );
        }
        Value::Record(record) => {
            let (size, fields) = (record.cdr.elements().count(), simpler(&record.cdr));
            let fields = fields.iter().filter(|it| it.elements().count() == size);
            found.extend(fields.map(|it| Value::record(record.car.clone(), it)));
            found.extend(record.cdr.elements().cloned());
        }
        Value::Procedure(..) => found.clear(),
        _ => {
            let with = |op: Primitive, number| op.apply(&[value.clone(), Value::Small(number)]);
            found.extend([
                Value::Small(1),
                with(Primitive::Quotient, 2),
                with(Primitive::Multiply, -1),
            ]);
            found.extend([with(Primitive::Subtract, 1), with(Primitive::Add, 1)]);
        }
    }
    // A list stays a list and a number a number, so that the result looks like what was meant.
    let kind = |it: &Value| (it.is_list(), it.is_integer());
    found.retain(|it| {
        weight(it) < weight(value)
            && (kind(it) == kind(value) || !value.is_integer() && !matches!(value, Value::Null))
    });
    found.sort_by_key(|it| kind(it) != kind(value));
    found
}

fn shrink(experiment: &Experiment, premises: &[Premise], mut sample: Sample) -> Sample {
    let mut runner = experiment.runner();
    loop {
        let one = (0..sample.len())
            .flat_map(|index| simpler(&sample[index]).into_iter().map(move |it| (index, it)));
        // Values that must stay equal, or equally long, can only shrink together.
        let tail = |it: &Value| it.pair().map_or_else(|| it.clone(), |pair| pair.cdr.clone());
        let candidates = one.flat_map(|(index, value)| {
            let changed = |alike: bool| {
                let pick = |(place, old): (usize, &Value)| {
                    if place == index || alike && *old == sample[index] {
                        value.clone()
                    } else {
                        old.clone()
                    }
                };
                sample.iter().enumerate().map(pick).collect::<Sample>()
            };
            [changed(false), changed(true)]
        });
        let mut candidates =
            candidates.chain(Some(sample.iter().map(tail).collect()).filter(|it| *it != sample));
        let next = candidates
            .find(|it| !experiment.tester.budget.is_spent() && all_hold(&mut runner, premises, it));
        drop(candidates);
        match next {
            Some(next) => sample = next,
            None => return sample,
        }
    }
}
