//! Lemmas that say what a call computes, in terms of what else the goal speaks of.
//!
//! Suppose that `(scan l)` gives the best sum of a tail of `l`, and the sum of all of it, and that the
//! goal is stuck on `(car (scan (append a b)))`.
//!
//! 1. `subjects` cuts out `(scan (append x y))`.
//! 2. `sources` lists what its value may be made of: the components of `(scan x)` and of `(scan y)`.
//! 3. `table` runs all of these on some fifty samples.
//! 4. `formulas` looks for a formula for each component. Here they are the sum of the two sums, and the
//!    larger of `(car (scan y))` and `(+ (car (scan x)) (cdr (scan y)))`.
//! 5. Each formula is tested on more samples, and they are proved together, since each may need the others.
//!
//! The same steps find what a loop does to its accumulator, which of two functions' components agree, and
//! that an operation keeps an invariant. The idea of looking only for the lemma that lets an induction
//! through is from directed lemma synthesis (Sun, Ji, Fang, Jiang, Chen and Xiong, arXiv 2405.11535).

mod fitting;
mod formulas;
mod operators;
mod relations;
mod sources;
mod subjects;
mod table;

use super::Conjecture;
use crate::auto::goal::Goal;
use crate::auto::rewrite::Rewriter;
use crate::auto::search::Prover;
use crate::kernel::{Premise, Term, Variable};
use crate::lang::Primitive::Less;
use subjects::Subject;
use table::Table;

/// Of the subjects of one goal, and of the work of making the guesses about one.
const MOST_STUDIES: usize = 14;
const WORK_FOR_GUESSES: u64 = 250_000;
/// A guess that is proved without the others, and without lemmas, is mostly proved within this.
const WORK_FOR_ONE_ALONE: u64 = 20_000;
const TRIES: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Aim {
    /// An equation, or the truth value that the goal needs.
    Value,
    /// Comparisons and types.
    Bounds,
}

/// What to look for, in order, and whether under the goal's invariants. An equation makes bounds needless.
/// A lemma that holds without invariants is more use, and easier to prove.
const PASSES: [(Aim, bool); 4] =
    [(Aim::Value, false), (Aim::Value, true), (Aim::Bounds, false), (Aim::Bounds, true)];

/// The terms among which to look for relations. Its variables are those of a [`Subject`].
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Study {
    aim: Aim,
    variables: Vec<Variable>,
    premises: Vec<Premise>,
    /// The components of the subject.
    targets: Vec<Term>,
    /// What they may be described by, the most welcome first.
    sources: Vec<Term>,
    /// The components of other tuples in the goal, which may be described in turn.
    companions: Vec<Term>,
    /// Calls that are too complex to describe the targets, but may describe a companion.
    others: Vec<Term>,
}

/// The simplifier has a new rule.
#[derive(Default)]
pub struct Progress {
    /// What is still to be shown for that rule to settle the goal.
    pub conditions: Vec<Premise>,
}

impl Prover<'_, '_> {
    /// Tries to prove a new rule about a call in `goal`.
    pub fn describe(&self, goal: &Goal, rewriter: &mut Rewriter, depth: u32) -> Option<Progress> {
        let mut subjects = self.subjects(goal);
        subjects.truncate(MOST_STUDIES);
        for (aim, under_invariants) in PASSES {
            for subject in &subjects {
                if self.world.budget.is_spent() {
                    return None;
                }
                let Some(study) = self.study(aim, subject, goal, rewriter, under_invariants) else {
                    continue;
                };
                if self.lemmas.borrow().studied.get(&study).is_some_and(|&it| it >= depth) {
                    continue;
                }
                self.lemmas.borrow_mut().studied.insert(study.clone(), depth);
                if aim == Aim::Value
                    && let Some(progress) =
                        self.by_preservation(&study, subject, goal, rewriter, depth - 1)
                {
                    return Some(progress);
                }
                if self.learn_from(&study, subject, goal, rewriter, depth - 1) {
                    return Some(Progress::default());
                }
            }
        }
        None
    }

    fn by_preservation(
        &self,
        study: &Study,
        subject: &Subject,
        goal: &Goal,
        rewriter: &mut Rewriter,
        depth: u32,
    ) -> Option<Progress> {
        let guess = || self.preservation(study, subject, goal, rewriter);
        let conjecture = self.world.budget.within(WORK_FOR_GUESSES, guess)?;
        let (claim, mut conditions) = (conjecture.claim().0, conjecture.premises());
        let is_new_rule = self.learn_wanted(&claim, depth);
        conditions.pop();
        conditions.iter_mut().for_each(|it| it.test = subject.instance(&it.test));
        conditions.retain(|it| rewriter.establish(&it.test, it.holds).is_none());
        let is_of_use = is_new_rule || self.lemmas.borrow().has(&claim) && !conditions.is_empty();
        is_of_use.then_some(Progress { conditions })
    }

    fn learn_from(
        &self,
        study: &Study,
        subject: &Subject,
        goal: &Goal,
        rewriter: &mut Rewriter,
        depth: u32,
    ) -> bool {
        let budget = &self.world.budget;
        let guesses = match study.aim {
            Aim::Value => budget.within(WORK_FOR_GUESSES, || self.equations(study)),
            Aim::Bounds => budget.within(WORK_FOR_GUESSES, || self.bounds(study, subject, goal)),
        };
        let (known, mut new): (Vec<_>, Vec<_>) = guesses.into_iter().partition(|guess| {
            let instance = guess.substitute(&subject.variables, &subject.parts);
            rewriter.establish(&instance, true).is_some()
        });
        let claim = |guesses: &[Term]| {
            let all = Conjecture::implication(study.premises.clone(), &Term::all(guesses.to_vec()));
            self.without_needless_invariants(all).claim().0
        };
        let count = new.len();
        if count + known.len() > 1 {
            let learn = |guess: &Term| self.learn(&claim(std::slice::from_ref(guess)), 0);
            new.retain(|guess| !budget.within(WORK_FOR_ONE_ALONE, || learn(guess)));
        }
        if new.is_empty() {
            return count > 0;
        }
        // What the goal knows is mostly the hypothesis, which the rest may need.
        let progress = new.len() < count;
        new.extend(known);
        self.learn_wanted(&claim(&new), depth) || progress
    }

    /// Equations that have passed their tests.
    fn equations(&self, study: &Study) -> Vec<Term> {
        let Some(mut table) = Table::new(self, study) else { return Vec::new() };
        let (mut equations, mut undescribed) = (Vec::new(), Vec::<Term>::new());
        for target in &study.targets {
            let values = |term: &Term| table.column(term).map(|it| &it.values);
            let twins = undescribed.iter().filter(|it| values(it) == values(target)).cloned();
            let sources: Vec<_> = study.sources.iter().cloned().chain(twins).collect();
            match self.equation_for(target, &sources, study, &mut table) {
                Some(equation) => equations.push(equation),
                None => undescribed.push(target.clone()),
            }
        }
        // Only a companion that no equation speaks of may need one of its own.
        let mut sources = [&study.sources[..], &study.others, &undescribed].concat();
        for companion in &study.companions {
            if equations.is_empty() || equations.iter().any(|it| it.contains(companion)) {
                continue;
            }
            let others: Vec<_> = sources.iter().filter(|it| *it != companion).cloned().collect();
            if let Some(equation) = self.equation_for(companion, &others, study, &mut table) {
                equations.push(equation);
                sources = others;
            }
        }
        equations
    }

    /// A guess that fails a test adds that test to the table, so that the next guess is better.
    fn equation_for(
        &self,
        target: &Term,
        sources: &[Term],
        study: &Study,
        table: &mut Table,
    ) -> Option<Term> {
        const MOST_GUESSES: usize = 10;
        for _ in 0..MOST_GUESSES {
            let equation = formulas::equation(self, table, target, sources)?;
            let denial = Conjecture::implication(study.premises.clone(), &equation).premises();
            // A formula with cases is the likeliest to fit the table by chance.
            let tries = if equation.open_test().is_some() { 2 * TRIES } else { TRIES / 2 };
            match self.tester.satisfy(&study.variables, &denial, tries) {
                Some(sample) => table.add(&sample)?,
                None => return (!self.world.budget.is_spent()).then_some(equation),
            }
        }
        None
    }

    /// Types stay, since they spare the proof its cases for other values.
    fn without_needless_invariants(&self, mut conjecture: Conjecture) -> Conjecture {
        let mut given = conjecture.literals.clone();
        given.pop();
        let is_sign = |test: &Term| {
            test.operands(Less)
                .is_some_and(|[a, b]| a.selected_from().is_some() && *b == Term::integer(0))
        };
        given.retain(|it| !self.is_type_test(it.test()) && !is_sign(it.test()));
        given.sort_by_key(|it| std::cmp::Reverse(it.test().size()));
        for literal in given {
            let mut smaller = conjecture.clone();
            smaller.literals.retain(|it| *it != literal);
            if self.seems_true(&smaller, TRIES / 2) {
                conjecture = smaller;
            }
        }
        conjecture
    }
}
