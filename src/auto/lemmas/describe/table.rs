//! The terms of a study, run on samples: a column for each term, and a row for each sample.

use super::Study;
use crate::auto::search::Prover;
use crate::auto::testing::{Experiment, Usage};
use crate::kernel::Term;
use crate::lang::Value;

/// A set of rows, a bit for each.
pub type Rows = u64;

/// The rest of the bits are kept for the samples on which guesses fail.
const FIRST_ROWS: usize = 48;
/// With fewer, anything fits.
const FEWEST_ROWS: usize = 6;
const MOST_SAMPLES: usize = 300;

#[derive(Clone)]
pub struct Column {
    pub term: Term,
    pub values: Vec<Value>,
}

impl Column {
    pub fn rows_where(&self, mut test: impl FnMut(usize, &Value) -> bool) -> Rows {
        let rows = self.values.iter().enumerate();
        rows.fold(0, |rows, (row, value)| rows | Rows::from(test(row, value)) << row)
    }

    /// What it seems meant to hold. Lemmas are about all values, so some may be of another kind.
    pub fn usage(&self) -> Usage {
        let count = |test: fn(&Value) -> bool| self.values.iter().filter(|it| test(it)).count();
        let all = self.values.len();
        if count(|it| matches!(it, Value::Boolean(_))) == all {
            Usage::Truth
        } else if 3 * count(Value::is_integer) >= all {
            Usage::Number
        } else if 2 * count(|it| it.pair().is_some() || *it == Value::Null) >= all {
            Usage::List
        } else {
            Usage::Any
        }
    }
}

pub struct Table<'t> {
    /// Runs the term of each column, and then the test of each premise.
    pub experiment: Experiment<'t>,
    /// Each with its number in the experiment.
    columns: Vec<(usize, Column)>,
    height: usize,
}

impl<'t> Table<'t> {
    pub fn new(prover: &'t Prover, study: &Study) -> Option<Table<'t>> {
        let terms = [&study.targets[..], &study.sources, &study.others].concat();
        let tests = study.premises.iter().map(|it| it.test.clone());
        let all: Vec<_> = terms.iter().cloned().chain(tests).collect();
        let experiment = Experiment::new(&prover.tester, &study.variables, &all)?;
        let (mut runner, mut samples) = (experiment.runner(), Vec::new());
        for sample in experiment.samples(&study.premises, MOST_SAMPLES) {
            let mut premises = study.premises.iter().enumerate();
            if samples.len() == FIRST_ROWS || prover.world.budget.is_spent() {
                break;
            } else if !samples.contains(&sample)
                && premises
                    .all(|(index, it)| runner.holds(terms.len() + index, &sample) == Some(it.holds))
            {
                samples.push(sample);
            }
        }
        // A term that often takes too long loses its column, and any other failure costs the row.
        let mut results: Vec<(usize, Vec<Option<Value>>)> = (0..terms.len())
            .map(|index| (index, samples.iter().map(|it| runner.value(index, it)).collect()))
            .collect();
        drop(runner);
        results.retain(|(_, values)| 2 * values.iter().flatten().count() > values.len());
        let rows: Vec<_> = (0..samples.len())
            .filter(|&row| results.iter().all(|it| it.1[row].is_some()))
            .collect();
        let column = |(index, values): (usize, Vec<Option<Value>>)| {
            let values = rows.iter().filter_map(|&row| values[row].clone()).collect();
            (index, Column { term: terms[index].clone(), values })
        };
        let (columns, height) = (results.into_iter().map(column).collect(), rows.len());
        (height >= FEWEST_ROWS).then_some(Table { experiment, columns, height })
    }

    pub fn all_rows(&self) -> Rows {
        Rows::MAX >> (Rows::BITS as usize - self.height)
    }

    pub fn column(&self, term: &Term) -> Option<&Column> {
        self.columns.iter().map(|it| &it.1).find(|it| it.term == *term)
    }

    /// `None` if there is no room for the row, or if a term cannot be run on it.
    pub fn add(&mut self, sample: &[Value]) -> Option<()> {
        let mut runner = self.experiment.runner();
        let row = self.columns.iter().map(|it| runner.value(it.0, sample));
        let row: Vec<_> =
            row.collect::<Option<_>>().filter(|_| self.height < Rows::BITS as usize)?;
        self.columns.iter_mut().zip(row).for_each(|(column, value)| column.1.values.push(value));
        self.height += 1;
        Some(())
    }
}

/// The numbers of the rows in the set.
pub fn each(mut rows: Rows) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let row = (rows != 0).then(|| rows.trailing_zeros() as usize)?;
        rows &= rows - 1;
        Some(row)
    })
}
