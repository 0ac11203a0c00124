//! What can be said of a subject where no equation gives its value.
//!
//! A test may be kept by the producer: `(all? p t)` and `(p v)` give `(all? p (insert v t))`. A number may
//! be bounded by another: the best sum of a tail is at least the sum of the whole list.

use rustc_hash::FxHashSet;

use super::subjects::Subject;
use super::table::{Column, Rows, Table};
use super::{Study, TRIES};
use crate::auto::goal::{Goal, Role};
use crate::auto::lemmas::Conjecture;
use crate::auto::rewrite::Rewriter;
use crate::auto::search::Prover;
use crate::auto::testing::Usage;
use crate::kernel::{Head, Premise, Term};
use crate::lang::{Primitive, Value};

const MOST_RELATIONS: usize = 4;

/// The rows on which `op` holds between two columns.
fn rows_where(op: Primitive, a: &Column, b: &Column) -> Rows {
    a.rows_where(|row, value| op.apply(&[value.clone(), b.values[row].clone()]).is_true())
}

/// The strongest comparison that puts `low` below `high` on all `rows`, if they are not just equal.
fn order(low: &Column, high: &Column, rows: Rows) -> Option<Term> {
    let holds = |op: &Primitive| rows_where(*op, low, high) == rows;
    let op = [Primitive::Less, Primitive::AtMost].into_iter().find(holds)?;
    (!holds(&Primitive::SameNumber)).then(|| Term::primitive(op, [&low.term, &high.term]))
}

impl Prover<'_, '_> {
    /// If the goal is stuck on the truth of the subject: that it has the other truth value, under as few
    /// as possible of the things that the goal knows about its parts.
    pub(super) fn preservation(
        &self,
        study: &Study,
        subject: &Subject,
        goal: &Goal,
        rewriter: &mut Rewriter,
    ) -> Option<Conjecture> {
        let instance = subject.instance(&subject.term);
        let stated = goal.literals.iter().find(|it| *it.test() == instance)?;
        // What is given is there to be used, and so it is only worth refuting if it stands on a call.
        let is_obstacle = stated.role == Role::Conclusion
            || !stated.premise.holds && subject.term != subject.producer;
        if !is_obstacle {
            return None;
        }
        let conclusion = Premise::new(&subject.term, !stated.premise.holds);
        let (mut known, mut hoped) = (study.premises.clone(), Vec::new());
        for source in self.derived_sources(subject) {
            let instance = subject.instance(&source);
            match [true, false].into_iter().find(|&it| rewriter.establish(&instance, it).is_some())
            {
                Some(holds) => known.push(Premise::new(&source, holds)),
                None if self.calls_in(&source) < self.calls_in(&subject.term) => {
                    hoped.push(Premise::new(&source, conclusion.holds))
                }
                None => {}
            }
        }
        known.extend(self.invariants(subject, goal));
        let mut seen = FxHashSet::default();
        known.retain(|it| seen.insert(it.clone()));
        // Of a bare call, only an invariant can tell the truth value.
        if subject.term == subject.producer && known.iter().all(|it| self.is_type_test(&it.test)) {
            return None;
        }
        hoped.extend(self.tests_on_all_items(subject, goal));
        let with_hopes = [&known[..], &hoped].concat();
        [known, with_hopes].into_iter().find_map(|premises| {
            let mut conjecture = Conjecture::concluding(premises.clone(), &conclusion);
            if !self.seems_true(&conjecture, TRIES) {
                return None;
            }
            conjecture = self.without_needless_invariants(conjecture);
            // Tests say nothing if no sample meets the premises.
            let mut premises = conjecture.premises();
            premises.pop();
            self.tester.satisfy(&study.variables, &premises, TRIES)?;
            self.seems_true(&conjecture, 4 * TRIES).then_some(conjecture)
        })
    }

    /// That all the items of one of the subject's lists pass a test that the goal filters by, where that seems
    /// to be so. Joining two sorted lists keeps them sorted only under such a bound.
    fn tests_on_all_items(&self, subject: &Subject, goal: &Goal) -> Vec<Premise> {
        let lambdas = goal
            .subterms(Role::Given)
            .into_iter()
            .filter(|it| matches!(it.head(), Head::Lambda(1)));
        let tests: Vec<_> = lambdas
            .filter_map(|it| subject.transferred(&it))
            .filter(|it| it.as_variable().is_none())
            .collect();
        let usages = self.tester.guesses([&subject.term]);
        let lists = subject.variables.iter().filter(|it| usages.get(it) == Some(&Usage::List));
        let given = goal
            .literals
            .iter()
            .filter(|it| it.role != Role::Conclusion)
            .map(|it| it.premise.clone());
        let (given, every): (Vec<_>, _) = (given.collect(), self.world.theory.helpers().every);
        let mut found = Vec::new();
        for list in lists {
            for test in &tests {
                let all_pass = Term::call(every, [test.clone(), Term::variable(*list)]);
                if self.seems_true(
                    &Conjecture::implication(given.clone(), &subject.instance(&all_pass)),
                    TRIES / 4,
                ) {
                    found.push(Premise::new(&all_pass, true));
                }
            }
        }
        found
    }

    /// Comparisons of the targets, their types, and what their flags imply.
    pub(super) fn bounds(&self, study: &Study, subject: &Subject, goal: &Goal) -> Vec<Term> {
        let Some(table) = Table::new(self, study) else { return Vec::new() };
        let column = |term: &Term| table.column(term);
        let targets: Vec<_> = study.targets.iter().filter_map(column).collect();
        // A comparison with a term that the goal does not have would be no use to it.
        let in_goal = goal.subterms(Role::Induction);
        let mut others: Vec<_> = study.sources.iter().filter_map(column).collect();
        others.retain(|it| {
            in_goal.contains(&subject.instance(&it.term)) && it.usage() == Usage::Number
        });
        let height = table.all_rows().count_ones() as usize;
        let zero = Column { term: Term::integer(0), values: vec![Value::Small(0); height] };

        let (rows, mut found) = (table.all_rows(), Vec::new());
        let numbers: Vec<_> =
            targets.iter().copied().filter(|it| it.usage() == Usage::Number).collect();
        for (index, &target) in numbers.iter().enumerate() {
            for &other in numbers[..index].iter().chain(&others) {
                found.extend(order(target, other, rows).or_else(|| order(other, target, rows)));
            }
            found.extend(order(&zero, target, rows));
            if target.values.iter().all(Value::is_integer) {
                found.push(Term::primitive(Primitive::IsInteger, [&target.term]));
            }
        }
        for flag in targets.iter().filter(|it| it.usage() == Usage::Truth) {
            found.extend(implied_by(flag, &targets));
        }
        let mut rewriter = Rewriter::new(self.world, &study.premises);
        found.retain(|it| rewriter.establish(it, true).is_none());
        found.retain(|it| {
            self.seems_true(&Conjecture::implication(study.premises.clone(), it), TRIES)
        });
        found.truncate(MOST_RELATIONS);
        found
    }
}

/// The equations between `columns` that hold where `flag` does, but not everywhere.
fn implied_by(flag: &Column, columns: &[&Column]) -> Vec<Term> {
    const FEWEST_ROWS: u32 = 6;
    let (raised, all) = (flag.rows_where(|_, it| it.is_true()), flag.rows_where(|_, _| true));
    let numbers: Vec<_> = columns.iter().filter(|it| it.usage() == Usage::Number).collect();
    let mut found = Vec::new();
    for (index, a) in numbers.iter().enumerate().filter(|_| raised.count_ones() >= FEWEST_ROWS) {
        for b in &numbers[..index] {
            let equal = rows_where(Primitive::Equal, a, b);
            if raised & !equal == 0 && equal != all {
                found.push(Term::implies(&flag.term, &Term::equal(&a.term, &b.term)));
            }
        }
    }
    found
}
