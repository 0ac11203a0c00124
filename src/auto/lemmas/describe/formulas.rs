//! Finding a formula that gives one column of a table from some others.
//!
//! The candidates are the sources, and each operator on two of them. Larger formulas are too many to list,
//! so each kind is found in its own way: a linear one by solving equations, a maximum from two candidates
//! that are right on different rows, and a formula with cases by finding a test under which one candidate
//! is right, and going on with the other rows. That last way is from EUSolver (Alur, Radhakrishna and Udupa).

use std::cmp::Reverse;
use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::fitting;
use super::operators::{Operation, Operator, Operators};
use super::table::{Column, Rows, Table, each};
use crate::auto::search::Prover;
use crate::auto::testing::Usage;
use crate::auto::world::Budget;
use crate::kernel::Term;
use crate::lang::{Primitive, Value};

/// A case that is right on fewer rows is probably so by chance.
const FEWEST_ROWS_OF_A_CASE: u32 = 3;
const MOST_TESTS: u32 = 5;
/// How many operators can be applied in one unit of work.
const APPLICATIONS_PER_UNIT: u64 = 16;

struct Candidate {
    column: Column,
    usage: Usage,
    /// The rows on which it has the value of the target.
    right: Rows,
}

struct Test {
    term: Term,
    holds: Rows,
}

struct Finder<'e> {
    target: &'e Column,
    operators: Operators<'e>,
    budget: &'e Budget,
    /// The sources and a few constants, and then those with one operator.
    candidates: Vec<Candidate>,
    leaves: usize,
    tests: Vec<Test>,
}

/// An equation for `target` that holds on every row, or the target or its opposite, if that always holds.
pub fn equation(prover: &Prover, table: &Table, target: &Term, sources: &[Term]) -> Option<Term> {
    let (column, rows) = (table.column(target)?, table.all_rows());
    let sources: Vec<_> = sources.iter().filter_map(|it| table.column(it)).collect();
    let (operators, budget) = (Operators::new(prover, table, target), &prover.world.budget);
    let (candidates, tests) = (Vec::new(), Vec::new());
    let mut finder = Finder { target: column, operators, budget, candidates, leaves: 0, tests };
    finder.add_leaves(&sources);
    let formula = finder.candidate(rows).or_else(|| {
        finder.add_applications();
        finder.candidate(rows)
    });
    if formula.is_none()
        && let Some(equation) = fitting::equation(column, &sources, budget)
    {
        return Some(equation);
    }
    match formula.or_else(|| finder.formula(rows, &mut { MOST_TESTS }))? {
        formula if formula.contains(target) => None,
        formula if formula.is(true) => Some(target.clone()),
        formula if formula.is(false) => Some(Term::primitive(Primitive::Not, [target])),
        formula => Some(Term::equal(target, &formula)),
    }
}

fn fits(candidate: &Candidate, wanted: Usage) -> bool {
    match wanted {
        Usage::Any => {
            candidate.usage != Usage::List && candidate.column.term.as_variable().is_some()
        }
        _ => candidate.usage == wanted,
    }
}

impl Finder<'_> {
    fn add(&mut self, column: Column, usage: Usage) {
        let right = column.rows_where(|row, value| *value == self.target.values[row]);
        self.candidates.push(Candidate { column, usage, right });
    }

    /// Where the target is a truth value, a test and its opposite are candidates too.
    fn add_test(&mut self, term: &Term, holds: Rows) {
        let all = self.target.rows_where(|_, _| true);
        if [0, all].contains(&holds)
            || self.tests.iter().any(|it| [holds, all & !holds].contains(&it.holds))
        {
            return;
        }
        self.tests.push(Test { term: term.clone(), holds });
        if self.target.usage() == Usage::Truth {
            for truth in [true, false] {
                let term = Term::choose(term, &Term::boolean(truth), &Term::boolean(!truth));
                let rows = 0..self.target.values.len();
                let values =
                    rows.map(|row| Value::Boolean((holds >> row & 1 == 1) == truth)).collect();
                self.add(Column { term, values }, Usage::Truth);
            }
        }
    }

    fn add_leaves(&mut self, sources: &[&Column]) {
        for value in [Value::Small(0), Value::Small(1), Value::Null, Value::TRUE, Value::FALSE] {
            let values = vec![value.clone(); self.target.values.len()];
            let column = Column { term: Term::constant(value), values };
            let usage = column.usage();
            self.add(column, usage);
        }
        for &source in sources {
            if self.candidates.iter().all(|it| it.column.values != source.values) {
                self.add(source.clone(), source.usage());
            }
        }
        self.leaves = self.candidates.len();
        for source in sources {
            self.add_test(&source.term, source.rows_where(|_, it| it.is_true()));
        }
    }

    fn add_applications(&mut self) {
        let hash = |values: &[Value]| FxBuildHasher.hash_one(values);
        let mut seen: FxHashSet<_> =
            self.candidates.iter().map(|it| hash(&it.column.values)).collect();
        let wanted = self.target.usage();
        for operator in self.operators.all.clone() {
            if operator.gives != Usage::Truth && operator.gives != wanted {
                continue;
            }
            for [a, b] in self.pairs(operator, 0..self.leaves, 0..self.leaves) {
                let [a, b] = [a, b].map(|it| &self.candidates[it].column);
                self.budget.spend(1 + a.values.len() as u64 / APPLICATIONS_PER_UNIT);
                if let Some(values) = self.operators.column(operator, a, b)
                    && seen.insert(hash(&values))
                {
                    let column = Column { term: operator.term(&a.term, &b.term), values };
                    match operator.gives {
                        Usage::Truth => {
                            self.add_test(&column.term, column.rows_where(|_, it| it.is_true()))
                        }
                        usage => self.add(column, usage),
                    }
                }
            }
        }
    }

    /// The numbers of the candidates that can be the operands of `operator`.
    fn pairs(
        &self,
        operator: Operator,
        first: Range<usize>,
        second: Range<usize>,
    ) -> Vec<[usize; 2]> {
        let fitting = |range: Range<usize>, usage| -> Vec<usize> {
            range.filter(|&it| fits(&self.candidates[it], usage)).collect()
        };
        let (first, second) =
            (fitting(first, operator.takes[0]), fitting(second, operator.takes[1]));
        first.iter().flat_map(|&a| second.iter().map(move |&b| [a, b])).collect()
    }

    fn candidate(&self, rows: Rows) -> Option<Term> {
        self.candidates.iter().find(|it| rows & !it.right == 0).map(|it| it.column.term.clone())
    }

    /// A formula that is right on `rows`, with at most `tests_left` tests.
    fn formula(&mut self, rows: Rows, tests_left: &mut u32) -> Option<Term> {
        if self.budget.is_spent() {
            return None;
        }
        if let Some(found) = self.candidate(rows).or_else(|| self.compound(rows)) {
            return Some(found);
        }
        *tests_left = tests_left.checked_sub(1)?;
        let (test, holds) = self.best_test(rows)?;
        let then = self.formula(rows & holds, tests_left)?;
        Some(Term::choose(&test, &then, &self.formula(rows & !holds, tests_left)?))
    }

    /// An operator on a candidate and a leaf, or on two candidates of which it picks one.
    fn compound(&mut self, rows: Rows) -> Option<Term> {
        /// With fewer rows, one of the many compounds would be right by chance.
        const FEWEST_ROWS: u32 = 10;
        let wanted = self.target.usage();
        if rows.count_ones() < FEWEST_ROWS {
            return None;
        }
        if wanted == Usage::Truth {
            return [true, false].into_iter().find_map(|it| self.junction(rows, it));
        }
        let (leaves, all) = (self.leaves, self.candidates.len());
        let mut covering = Vec::new();
        let partial: Vec<_> =
            (0..all).filter(|&it| self.candidates[it].right & rows != 0).collect();
        for &a in &partial {
            let missed = rows & !self.candidates[a].right;
            covering.extend(
                partial
                    .iter()
                    .filter(|&&b| missed & !self.candidates[b].right == 0)
                    .map(|&b| [a, b]),
            );
        }
        self.budget.spend(partial.len().pow(2) as u64 / 500);
        covering.sort_by_key(|it| {
            it.map(|it| self.candidates[it].column.term.size()).iter().sum::<u32>()
        });

        let mut operators = self.operators.all.clone();
        operators.retain(|it| it.gives == wanted);
        // The row with the largest value tells most formulas apart at once.
        let mut order: Vec<_> = each(rows).collect();
        order.sort_by_key(|&row| Reverse(magnitude(&self.target.values[row])));
        let picking = operators.iter().find_map(|&it| self.first_right(it, &covering, &order));
        // A product with a maximum or a difference is mostly a clever way to write cases.
        operators.retain(|it| it.operation != Operation::Primitive(Primitive::Multiply));
        picking.or_else(|| {
            operators.iter().find_map(|&operator| {
                let mut pairs = self.pairs(operator, 0..leaves, leaves..all);
                pairs.extend(self.pairs(operator, leaves..all, 0..leaves));
                self.first_right(operator, &pairs, &order)
            })
        })
    }

    /// An `and` of up to three tests, if the target is `truth` just where all hold. For `#false` it is an `or`.
    fn junction(&self, rows: Rows, truth: bool) -> Option<Term> {
        const MOST_NECESSARY: usize = 24;
        let inside = rows & self.target.rows_where(|_, it| it.is_true() == truth);
        let sides = self.tests.iter().flat_map(|it| [(it, true, it.holds), (it, false, !it.holds)]);
        let necessary: Vec<_> =
            sides.filter(|(.., side)| inside & !side == 0).take(MOST_NECESSARY).collect();
        let count = necessary.len();
        let pairs = (0..count).flat_map(|b| (0..b).map(move |a| vec![a, b]));
        let triples =
            (0..count).flat_map(|c| (0..c).flat_map(move |b| (0..b).map(move |a| vec![a, b, c])));
        self.budget.spend(count.pow(3) as u64 / 100);
        let is_sufficient = |chosen: &Vec<usize>| {
            chosen.iter().fold(rows, |all, &it| all & necessary[it].2) == inside
        };
        let chosen = pairs.chain(triples).find(is_sufficient)?;
        let otherwise = Term::boolean(!truth);
        Some(chosen.iter().rfold(Term::boolean(truth), |rest, &it| match necessary[it] {
            (test, true, _) => Term::choose(&test.term, &rest, &otherwise),
            (test, false, _) => Term::choose(&test.term, &otherwise, &rest),
        }))
    }

    fn first_right(
        &mut self,
        operator: Operator,
        pairs: &[[usize; 2]],
        rows: &[usize],
    ) -> Option<Term> {
        self.budget.spend(pairs.len() as u64 / APPLICATIONS_PER_UNIT);
        pairs.iter().take_while(|_| !self.budget.is_spent()).find_map(|pair| {
            let [a, b] = pair.map(|it| &self.candidates[it].column);
            let is_right = |&row: &usize| {
                let value = self.operators.apply(operator, &a.values[row], &b.values[row]);
                value.as_ref() == Some(&self.target.values[row])
            };
            rows.iter().all(is_right).then(|| operator.term(&a.term, &b.term))
        })
    }

    /// The test on one side of which a candidate is right on the most of `rows`, and where it holds.
    /// If there is none, it is the first test that divides them.
    fn best_test(&self, rows: Rows) -> Option<(Term, Rows)> {
        let mut rights: Vec<_> = self.candidates.iter().map(|it| it.right & rows).collect();
        rights.retain(|it| it.count_ones() >= FEWEST_ROWS_OF_A_CASE);
        self.budget.spend((rights.len() * self.tests.len()) as u64 / 200);
        let settled = |side: Rows| {
            if rights.iter().any(|right| side & !right == 0) { side.count_ones() } else { 0 }
        };
        let score = |test: &Test| settled(rows & test.holds).max(settled(rows & !test.holds));
        let mut dividing = self.tests.iter().filter(|it| ![0, rows].contains(&(rows & it.holds)));
        let best = dividing.clone().min_by_key(|it| Reverse(score(it)));
        let best = best.filter(|it| score(it) >= FEWEST_ROWS_OF_A_CASE);
        let test =
            best.or_else(|| dividing.next().filter(|_| self.target.usage() == Usage::Truth))?;
        Some((test.term.clone(), test.holds))
    }
}

fn magnitude(value: &Value) -> u64 {
    if let Value::Small(number) = value { number.unsigned_abs() } else { value.size() }
}
