//! Steering integers towards a counterexample that is too large to be drawn by chance: each
//! comparison that fails tells how far off it is.

use super::{Experiment, Runner, Sample, Tester};
use crate::kernel::{Premise, Term, Variable};
use crate::lang::{Primitive, Value};

const STARTS: usize = 200;

/// For a comparison, the difference of its sides.
fn gap(premise: &Premise) -> Option<Term> {
    use Primitive::*;
    match (premise.test.op()?, premise.test.arguments()) {
        (IsZero, [number]) => Some(number.as_number()),
        (op, [a, b]) if op == Equal || op.is_predicate() && op.takes_integers() => {
            Some(Term::primitive(Subtract, [a, b]))
        }
        _ => None,
    }
}

struct Slope<'e> {
    /// Runs the test of each premise, and then the gap of each.
    runner: Runner<'e>,
    premises: &'e [Premise],
}

impl Slope<'_> {
    /// Zero just when all the premises hold.
    fn height(&mut self, sample: &[Value]) -> u128 {
        let (count, mut height) = (self.premises.len(), 0u128);
        for (index, premise) in self.premises.iter().enumerate() {
            if self.runner.holds(index, sample) != Some(premise.holds) {
                let Some(Value::Small(gap)) = self.runner.value(count + index, sample) else {
                    return u128::MAX;
                };
                height = height.saturating_add((u128::from(gap.unsigned_abs()) + 1).pow(2));
            }
        }
        height
    }

    /// Takes ever longer strides in one direction, while they lead down.
    fn descend(&mut self, sample: &mut Sample, height: &mut u128, direction: &[(usize, i64)]) {
        for stride in (0..48).map(|power| 1 << power) {
            let mut next = sample.clone();
            for &(place, sign) in direction {
                next[place] =
                    Primitive::Add.apply(&[next[place].clone(), Value::Small(sign * stride)]);
            }
            let lower = self.height(&next);
            if lower >= *height {
                return;
            }
            (*sample, *height) = (next, lower);
        }
    }
}

/// Each integer up or down, and then each two together, which keeps their sum or difference.
fn directions(sample: &[Value]) -> Vec<Vec<(usize, i64)>> {
    let places = (0..sample.len()).filter(|&place| sample[place].is_integer()).take(8);
    let moves: Vec<_> = places.flat_map(|place| [(place, 1), (place, -1)]).collect();
    let pairs = moves.iter().flat_map(|&a| moves.iter().map(move |&b| vec![a, b]));
    moves.iter().map(|&it| vec![it]).chain(pairs.filter(|it| it[0].0 < it[1].0)).collect()
}

impl Tester<'_> {
    /// Values on which all of `premises` hold.
    pub(super) fn climb(&self, variables: &[Variable], premises: &[Premise]) -> Option<Sample> {
        premises.iter().find_map(gap)?;
        let gaps = premises.iter().map(|it| gap(it).unwrap_or_else(|| Term::integer(i64::MAX / 4)));
        let terms: Vec<_> = premises.iter().map(|it| it.test.clone()).chain(gaps).collect();
        let experiment = Experiment::new(self, variables, &terms)?;
        let mut slope = Slope { runner: experiment.runner(), premises };
        experiment.samples(premises, STARTS).find_map(|mut sample| {
            let (directions, mut before) = (directions(&sample), u128::MAX);
            let mut height = (!self.budget.is_spent()).then(|| slope.height(&sample))?;
            while 0 < height && height < before {
                before = height;
                for direction in directions.iter().take_while(|_| !self.budget.is_spent()) {
                    slope.descend(&mut sample, &mut height, direction);
                }
            }
            (height == 0).then_some(sample)
        })
    }
}
