//! Finding the other side of an equation. Small terms are built bottom up and run on the same
//! samples; those that agree everywhere are taken for equal, and only one of them is built on.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::auto::search::Prover;
use crate::auto::testing::{Experiment, Runner, Sample, Usage};
use crate::kernel::{Head, Premise, Sort, Term, Variable};
use crate::lang::{FunctionId, Primitive, Value};

const SAMPLES: usize = 20;
/// The largest terms are only run on this many samples, and checked in full when they match.
const PREFIX: usize = 4;
const MAX_TERMS: [usize; 4] = [usize::MAX, 200, 1500, 9000];

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct BankKey {
    pub variables: Vec<(Variable, Usage)>,
    pub premises: Vec<Premise>,
    pub functions: Vec<FunctionId>,
}

#[derive(Clone, Copy)]
enum Slot {
    Data(Usage),
    Function(Sort),
}

#[derive(Clone, Copy)]
enum Operator {
    Primitive(Primitive),
    Call(FunctionId),
    Apply(usize),
    And,
    Or,
}

struct Entry {
    term: Term,
    usage: Usage,
    values: Vec<Value>,
}

#[derive(Default)]
pub struct Bank {
    samples: Vec<Sample>,
    /// The distinct terms with 0, 1 and 2 operators.
    levels: Vec<Vec<Entry>>,
    /// Terms, each with its number of operators, by the hash of their first values.
    alike: FxHashMap<u64, Vec<(Term, usize)>>,
    distinct: rustc_hash::FxHashSet<u64>,
}

fn hash(values: &[Value]) -> u64 {
    FxBuildHasher.hash_one(values)
}

fn usage_of(values: &[Value]) -> Usage {
    let most = |test: &dyn Fn(&Value) -> bool| {
        values.iter().filter(|it| test(it)).count() * 4 >= values.len() * 3
    };
    if values.iter().all(|it| matches!(it, Value::Boolean(_))) {
        Usage::Truth
    } else if 4 * values.iter().filter(|it| !it.is_true()).count() >= values.len() {
        // As `member` is, it is mostly used as a test.
        Usage::Truth
    } else if most(&Value::is_integer) {
        Usage::Number
    } else if most(&|it| it.pair().is_some() || *it == Value::Null) {
        Usage::List
    } else {
        Usage::Any
    }
}

struct Builder<'a, 'e, 'p, 'w> {
    bank: &'a mut Bank,
    prover: &'e Prover<'p, 'w>,
    key: &'a BankKey,
    experiment: &'e Experiment<'e>,
    runner: Runner<'e>,
}

impl Builder<'_, '_, '_, '_> {
    fn operators(&self) -> Vec<(Operator, Vec<Slot>)> {
        use {Primitive::*, Usage::*};
        let data = |usages: &[Usage]| usages.iter().map(|&it| Slot::Data(it)).collect::<Vec<_>>();
        let slots = |sorts: &[Sort], usages: &[Usage]| {
            sorts
                .iter()
                .zip(usages)
                .map(
                    |(&sort, &usage)| {
                        if sort == Sort::Data { Slot::Data(usage) } else { Slot::Function(sort) }
                    },
                )
                .collect()
        };
        let mut all = vec![(Operator::Primitive(Cons), data(&[Any, List]))];
        all.extend(
            [Add, Subtract, Multiply].map(|op| (Operator::Primitive(op), data(&[Number, Number]))),
        );
        for &id in &self.key.functions {
            all.push((
                Operator::Call(id),
                slots(
                    self.prover.world.book.sorts(id),
                    &self.prover.tester.signature(id).parameters,
                ),
            ));
        }
        for (index, (variable, _)) in self.key.variables.iter().enumerate() {
            if let Sort::Function(count @ 1..=2) = variable.sort {
                all.push((Operator::Apply(index), data(&vec![Any; count as usize])));
            }
        }
        all.extend([Operator::Or, Operator::And].map(|op| (op, data(&[Truth, Truth]))));
        all.extend([
            (Operator::Primitive(Less), data(&[Number, Number])),
            (Operator::Primitive(Equal), data(&[Any, Any])),
        ]);
        all.extend([
            (Operator::Primitive(Not), data(&[Truth])),
            (Operator::Primitive(IsPair), data(&[List])),
        ]);
        all
    }

    fn leaves(&mut self) -> Vec<Entry> {
        let column = |index: usize| self.bank.samples.iter().map(|it| it[index].clone()).collect();
        let variables = self.key.variables.iter().enumerate();
        let mut leaves: Vec<_> = variables
            .map(|(index, it)| Entry {
                term: Term::variable(it.0),
                usage: it.1,
                values: column(index),
            })
            .collect();
        for value in [Value::Null, Value::Small(0), Value::Small(1), Value::TRUE, Value::FALSE] {
            let values = vec![value.clone(); self.bank.samples.len()];
            leaves.push(Entry { term: Term::constant(value), usage: usage_of(&values), values });
        }
        for leaf in &leaves {
            self.bank.distinct.insert(hash(&leaf.values));
            self.bank
                .alike
                .entry(hash(&leaf.values[..PREFIX]))
                .or_default()
                .push((leaf.term.clone(), 0));
        }
        leaves
    }

    /// Adds the terms with one more operator.
    fn grow(&mut self) {
        let size = self.bank.levels.len();
        let levels = std::mem::take(&mut self.bank.levels);
        let mut level = if size == 0 { self.leaves() } else { Vec::new() };
        let operators = if size == 0 { Vec::new() } else { self.operators() };
        for (operator, slots) in &operators {
            let mut room = MAX_TERMS[size] * 2 / operators.len();
            // Balanced shapes first: they are the laws that distribute one function over another.
            for most in 1..size.max(2) {
                choose(&levels, slots, size - 1, most, &mut Vec::new(), &mut |arguments| {
                    if most == 1
                        || arguments.iter().any(|it| {
                            levels[most].as_ptr_range().contains(&std::ptr::from_ref(*it))
                        })
                    {
                        room = room.checked_sub(1)?;
                        level.extend(self.add(*operator, arguments, size));
                    }
                    Some(())
                });
            }
        }
        self.bank.levels = levels;
        self.bank.levels.push(level);
    }

    fn add(&mut self, operator: Operator, arguments: &[&Entry], size: usize) -> Option<Entry> {
        let commutes = matches!(
            operator,
            Operator::Primitive(Primitive::Add | Primitive::Multiply | Primitive::Equal)
        ) || matches!(operator, Operator::And | Operator::Or)
            && arguments.iter().flat_map(|it| &it.values).all(|it| matches!(it, Value::Boolean(_)));
        if arguments.iter().all(|it| it.term.is_closed())
            || commutes && arguments[0].term > arguments[1].term
        {
            return None;
        }
        self.prover.world.budget.spend(2);
        let value = |sample: usize| {
            let values: Vec<_> = arguments.iter().map(|it| it.values[sample].clone()).collect();
            match operator {
                Operator::Primitive(op) => Some(op.apply(&values)),
                Operator::And if values[0].is_true() => Some(values[1].clone()),
                Operator::Or if !values[0].is_true() => Some(values[1].clone()),
                Operator::And | Operator::Or => Some(Value::Boolean(values[0].is_true())),
                Operator::Call(id) => {
                    self.runner.call(&self.prover.world.book.program()[id], &values)
                }
                Operator::Apply(index) => self
                    .runner
                    .call(self.experiment.procedure(&self.bank.samples[sample][index])?, &values),
            }
        };
        let count = if size < 3 { self.bank.samples.len() } else { PREFIX };
        let values: Vec<_> = (0..count).map(value).collect::<Option<_>>()?;
        let mut terms: Vec<_> = arguments.iter().map(|it| it.term.clone()).collect();
        let head = match operator {
            Operator::Primitive(op) => Head::Primitive(op),
            Operator::Call(id) => Head::Call(id),
            Operator::Apply(index) => Head::Apply(self.key.variables[index].0),
            Operator::And | Operator::Or => {
                let is_or = matches!(operator, Operator::Or);
                terms.insert(if is_or { 1 } else { 2 }, Term::boolean(is_or));
                Head::If
            }
        };
        let term = Term::new(head, terms);
        self.bank.alike.entry(hash(&values[..PREFIX])).or_default().push((term.clone(), size));
        (size < 3 && self.bank.distinct.insert(hash(&values))).then(|| Entry {
            term,
            usage: usage_of(&values),
            values,
        })
    }
}

/// Visits each choice of arguments with `left` operators among them, and at most `most` in one.
fn choose<'l>(
    levels: &'l [Vec<Entry>],
    slots: &[Slot],
    left: usize,
    most: usize,
    chosen: &mut Vec<&'l Entry>,
    visit: &mut dyn FnMut(&[&'l Entry]) -> Option<()>,
) -> Option<()> {
    let Some((slot, rest)) = slots.split_first() else {
        return if left == 0 { visit(chosen) } else { Some(()) };
    };
    for size in (0..=left.min(most)).filter(|&size| left - size <= rest.len() * most) {
        let fits = |entry: &&Entry| match *slot {
            Slot::Function(sort) => entry.term.sort() == sort,
            Slot::Data(_) if entry.term.sort() != Sort::Data => false,
            Slot::Data(Usage::Any) => match entry.term.head() {
                Head::Variable(_) => entry.usage != Usage::List,
                Head::Constant(_) => false,
                _ => entry.usage == Usage::Any || matches!(entry.term.head(), Head::Apply(_)),
            },
            Slot::Data(usage) => {
                entry.usage == usage && !(usage == Usage::Truth && entry.term.is_closed())
            }
        };
        for entry in levels[size].iter().filter(fits) {
            chosen.push(entry);
            let outcome = choose(levels, rest, left - size, most, chosen, visit);
            chosen.pop();
            outcome?;
        }
    }
    Some(())
}

impl Prover<'_, '_> {
    /// A smallest term, of at most `most` operators, that is `wanted`, agrees with `target` on
    /// the samples, and is `confirmed` by further tests.
    pub fn synthesize(
        &self,
        key: &BankKey,
        target: &Term,
        most: usize,
        wanted: &dyn Fn(&Term) -> bool,
        confirmed: &dyn Fn(&Term) -> bool,
    ) -> Option<Term> {
        let (variables, usages): (Vec<_>, Vec<_>) = key.variables.iter().copied().unzip();
        let terms: Vec<_> =
            key.premises.iter().map(|it| it.test.clone()).chain([target.clone()]).collect();
        let experiment = Experiment::new(&self.tester, &variables, &terms)?.with_usages(usages);
        let bank: Rc<RefCell<Bank>> =
            self.banks.borrow_mut().entry(key.clone()).or_default().clone();
        let mut builder = Builder {
            bank: &mut bank.borrow_mut(),
            prover: self,
            key,
            experiment: &experiment,
            runner: experiment.runner(),
        };
        if builder.bank.levels.is_empty() {
            let allowed = |it: &Sample| {
                key.premises
                    .iter()
                    .enumerate()
                    .all(|(index, premise)| builder.runner.holds(index, it) == Some(premise.holds))
            };
            let mut samples: Vec<_> =
                experiment.samples(&key.premises, 600).filter(allowed).take(3 * SAMPLES).collect();
            // The prefix should tell terms apart, so it holds samples that are not degenerate.
            let lively = |it: &Value| {
                !matches!(
                    it,
                    Value::Null | Value::Small(..=0) | Value::Boolean(_) | Value::Symbol(_)
                ) && it.size() != 1
            };
            let rank = |it: &Sample| {
                it.iter()
                    .filter(|value| {
                        !lively(value) || it.iter().filter(|other| other == value).count() > 1
                    })
                    .count()
            };
            samples.sort_by_cached_key(|it| rank(it).min(1));
            let keep =
                samples.len().saturating_sub(SAMPLES * 2 / 3).max(SAMPLES / 3).min(samples.len());
            samples.drain((SAMPLES / 3).min(keep)..keep);
            builder.bank.samples = samples;
        }
        let samples = builder.bank.samples.clone();
        let values: Option<Vec<_>> =
            samples.iter().map(|it| builder.runner.value(terms.len() - 1, it)).collect();
        let values = values.filter(|it| it.len() >= 2 * PREFIX)?;
        for size in 0..=most.min(3) {
            if builder.bank.levels.len() <= size {
                builder.grow();
            }
            let alike = builder
                .bank
                .alike
                .get(&hash(&values[..PREFIX]))
                .into_iter()
                .flatten()
                .filter(|it| it.1 == size && wanted(&it.0));
            let candidates: Vec<_> = alike.map(|it| it.0.clone()).take(400).collect();
            let Some(check) = Experiment::new(&self.tester, &variables, &candidates) else {
                continue;
            };
            let mut runner = check.runner();
            let agrees = |index: &usize| {
                (PREFIX..samples.len())
                    .all(|it| runner.value(*index, &samples[it]).as_ref() == Some(&values[it]))
            };
            let mut found: Vec<_> = (0..candidates.len())
                .filter(agrees)
                .map(|index| &candidates[index])
                .take(8)
                .collect();
            found.sort_by_key(|right| {
                (right.subterms().any(|it| it.head() == target.head()), right.size())
            });
            if let Some(found) = found.into_iter().find(|it| confirmed(it)) {
                return Some(found.clone());
            }
        }
        None
    }
}
