//! Running claims on values: to find counterexamples, and to check guesses before proving them.

mod arguments;
mod climbing;
mod counterexample;
mod experiment;
mod kinds;
mod narrowing;
mod usage;
mod values;
mod watcher;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use arguments::sample_arguments;
pub use counterexample::{Counterexample, Thoroughness};
pub use experiment::{Experiment, Runner, Sample};
pub use kinds::{Kind as DataKind, data_kinds};
pub use usage::{Signatures, Usage};

use super::world::{Budget, tested};
use crate::kernel::{Book, Premise, Term, Variable};
use crate::lang::{Primitive, Value};

pub type Pool = Rc<[Value]>;

pub struct Tester<'a> {
    pub book: &'a Book,
    budget: &'a Budget,
    claim: Term,
    constants: OnceCell<Vec<Value>>,
    kinds: OnceCell<kinds::Kinds>,
    /// How large values may get: 1 for checking guesses.
    scale: usize,
    /// The functions that open only on a guard. A guess that strays outside one is of no use.
    pub guards: Vec<watcher::Guarded<'a>>,
    signatures: Signatures,
    plain: [OnceCell<Pool>; 4],
    pools: RefCell<FxHashMap<(Usage, Vec<Premise>), Pool>>,
}

fn constants_of(book: &Book, claim: &Term) -> Vec<Value> {
    let functions = tested(book, claim);
    let bodies = functions.iter().filter_map(|&id| book.definition(id).ok()).map(|it| &it.body);
    let mut constants = Vec::new();
    for term in [claim].into_iter().chain(bodies).flat_map(Term::subterms) {
        let values =
            term.value().into_iter().flat_map(|it| [it].into_iter().chain(it.elements().take(8)));
        for value in
            values.filter(|it| !matches!(it, Value::Null | Value::Boolean(_)) && it.size() < 30)
        {
            if constants.len() < 40 && !constants.contains(value) {
                constants.push(value.clone());
            }
        }
    }
    constants
}

impl<'a> Tester<'a> {
    pub fn new(book: &'a Book, budget: &'a Budget, claim: &Term, scale: usize) -> Self {
        let (constants, kinds, guards, plain, pools) = Default::default();
        let (claim, signatures) = (claim.clone(), Signatures::for_search());
        Tester { book, budget, claim, constants, kinds, scale, guards, signatures, plain, pools }
    }

    /// The atoms that the claim and its functions mention. Most searches test nothing, so they are
    /// collected when first needed.
    fn constants(&self) -> &[Value] {
        self.constants.get_or_init(|| constants_of(self.book, &self.claim))
    }

    /// Values for `variable` that satisfy what `premises` say of it alone, small ones first.
    fn pool(&self, variable: Variable, usage: Usage, premises: &[Premise]) -> Pool {
        let (own, subject) = (Term::variable(variable), Variable::data("x"));
        let describes = |it: &&Premise| match it.test.arguments() {
            [only] => *only == own && (it.holds || it.test.op().is_some()),
            [a, b] if it.test.op().is_some_and(|op| op != Primitive::Cons) => {
                *a == own && b.value().is_some() || *b == own && a.value().is_some()
            }
            _ => false,
        };
        let rename = |it: &Premise| {
            Premise::new(&it.test.substitute(&[variable], &[Term::variable(subject)]), it.holds)
        };
        let mut wanted: Vec<_> = premises
            .iter()
            .filter(describes)
            .filter(|it| it.test.variables() == [variable])
            .map(rename)
            .collect();
        if wanted.is_empty() {
            return self.plain(usage);
        }
        wanted.sort_by(|a, b| a.test.cmp(&b.test));
        let key = (usage, wanted);
        if let Some(pool) = self.pools.borrow().get(&key) {
            return pool.clone();
        }
        let pool = self.satisfying(subject, usage, &key.1);
        self.pools.borrow_mut().insert(key, pool.clone());
        pool
    }

    /// Filters the plain values if enough of them pass, and otherwise builds values to order.
    fn satisfying(&self, subject: Variable, usage: Usage, wanted: &[Premise]) -> Pool {
        let tests: Vec<_> = wanted.iter().map(|it| it.test.clone()).collect();
        let Some(experiment) = Experiment::new(self, &[subject], &tests) else {
            return self.plain(usage);
        };
        let mut runner = experiment.runner();
        let mut passes = |value: &&Value| {
            wanted.iter().enumerate().all(|(index, it)| {
                runner.holds(index, std::slice::from_ref(*value)) == Some(it.holds)
            })
        };
        let mut found: Vec<Value> = Vec::new();
        let variety = |found: &[Value]| found.iter().collect::<rustc_hash::FxHashSet<_>>().len();
        let numeric = wanted.iter().any(|it| {
            it.holds && matches!(it.test.op(), Some(Primitive::IsInteger | Primitive::IsNatural))
        });
        let first = if numeric {
            Usage::Number
        } else if usage == Usage::Any {
            Usage::List
        } else {
            usage
        };
        for usage in [first, Usage::Any, Usage::Number, Usage::List] {
            if variety(&found) < if numeric { 4 } else { 12 } {
                found.extend(self.plain(usage).iter().filter(&mut passes).cloned());
            }
        }
        drop(runner);
        if variety(&found) < 24 && !numeric && wanted.iter().any(|it| it.test.callee().is_some()) {
            found.extend(self.generate(&experiment, wanted, 40 * self.scale));
        }
        found.sort_by_key(values::weight);
        if found.is_empty() { self.plain(usage) } else { found.into() }
    }

    /// Values on which all of `premises` hold, if `count` tries find some.
    pub fn satisfy(
        &self,
        variables: &[Variable],
        premises: &[Premise],
        count: usize,
    ) -> Option<Sample> {
        let tests: Vec<_> = premises.iter().map(|it| it.test.clone()).collect();
        let experiment = Experiment::new(self, variables, &tests)?;
        let mut runner = experiment.runner();
        // Whichever premise failed last is the likeliest to fail next.
        let mut order: Vec<_> = (0..premises.len()).rev().collect();
        experiment.samples(premises, count).take_while(|_| !self.budget.is_spent()).find(|sample| {
            let mut fails = |&index: &usize| {
                runner.watcher().strayed = false;
                runner.holds(index, sample) != Some(premises[index].holds)
                    && !runner.watcher().strayed
            };
            order
                .iter()
                .position(&mut fails)
                .inspect(|&place| order[..=place].rotate_right(1))
                .is_none()
        })
    }
}
