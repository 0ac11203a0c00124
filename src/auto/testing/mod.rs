//! Running claims on values: to find counterexamples, and to check guesses before proving them.

mod arguments;
mod building;
mod climbing;
mod counterexample;
mod experiment;
mod grafting;
mod kinds;
mod narrowing;
mod repeats;
mod seen;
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
pub use seen::Parameter;
pub use usage::{Signatures, Usage};
pub use values::weight;

use super::world::{Budget, tested};
use crate::kernel::{Book, Premise, Term, Variable};
use crate::lang::{FunctionId, Primitive, Value};

pub type Pool = Rc<[Value]>;

pub struct Tester<'a> {
    pub book: &'a Book,
    budget: &'a Budget,
    claim: Term,
    constants: OnceCell<Vec<Value>>,
    kinds: OnceCell<kinds::Kinds>,
    repeating: OnceCell<Vec<FunctionId>>,
    /// How large values may get: 1 for checking guesses.
    scale: usize,
    /// The functions that open only on a guard. A guess that strays outside one is of no use.
    pub guards: Vec<watcher::Guarded<'a>>,
    signatures: Signatures,
    plain: [OnceCell<Pool>; 4],
    pools: RefCell<FxHashMap<PoolKey, Pool>>,
    seen: RefCell<seen::Seen>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct PoolKey {
    usage: Usage,
    /// What must hold of a value, which they call `x`.
    wanted: Vec<Premise>,
    /// The parameter whose values are mixed in.
    parameter: Option<Parameter>,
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
        let (constants, kinds, repeating, guards, plain, pools, seen) = Default::default();
        let (claim, signatures) = (claim.clone(), Signatures::for_search());
        Tester {
            book,
            budget,
            claim,
            constants,
            kinds,
            repeating,
            scale,
            guards,
            signatures,
            plain,
            pools,
            seen,
        }
    }

    /// The atoms that the claim and its functions mention. Most searches test nothing, so they are
    /// collected when first needed.
    fn constants(&self) -> &[Value] {
        self.constants.get_or_init(|| constants_of(self.book, &self.claim))
    }

    fn repeating(&self) -> &[FunctionId] {
        self.repeating.get_or_init(|| repeats::repeating(self.book, &self.claim))
    }

    /// Values for `variable` that satisfy what `premises` say of it alone, small ones first.
    fn pool(
        &self,
        variable: Variable,
        usage: Usage,
        parameter: Option<Parameter>,
        premises: &[Premise],
    ) -> Pool {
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
        wanted.sort_by(|a, b| a.test.cmp(&b.test));
        self.pool_for(PoolKey { usage, wanted, parameter })
    }

    fn pool_for(&self, key: PoolKey) -> Pool {
        if key.wanted.is_empty() && key.parameter.is_none() {
            return self.plain(key.usage);
        }
        if let Some(pool) = self.pools.borrow().get(&key) {
            return pool.clone();
        }
        let tests: Vec<_> = key.wanted.iter().map(|it| it.test.clone()).collect();
        let Some(experiment) = Experiment::new(self, &[Variable::data("x")], &tests) else {
            return self.plain(key.usage);
        };
        let mut runner = experiment.runner();
        let mut passes = |value: &Value| {
            let mut wanted = key.wanted.iter().enumerate();
            wanted.all(|(index, it)| {
                runner.holds(index, std::slice::from_ref(value)) == Some(it.holds)
            })
        };
        let pool = match key.parameter {
            Some(parameter) => {
                let others = self.pool_for(PoolKey { parameter: None, ..key.clone() });
                self.mixed(&others, parameter, &mut passes)
            }
            None => self.satisfying(&experiment, &key, &mut passes),
        };
        self.pools.borrow_mut().insert(key.clone(), pool.clone());
        pool
    }

    /// Filters the plain values if enough of them pass, and otherwise builds values to order.
    fn satisfying(
        &self,
        experiment: &Experiment,
        PoolKey { usage, wanted, .. }: &PoolKey,
        passes: &mut dyn FnMut(&Value) -> bool,
    ) -> Pool {
        let mut found: Vec<Value> = Vec::new();
        let variety = |found: &[Value]| found.iter().collect::<rustc_hash::FxHashSet<_>>().len();
        let numeric = wanted.iter().any(|it| {
            it.holds && matches!(it.test.op(), Some(Primitive::IsInteger | Primitive::IsNatural))
        });
        let first = match usage {
            _ if numeric => Usage::Number,
            Usage::Any => Usage::List,
            _ => *usage,
        };
        for usage in [first, Usage::Any, Usage::Number, Usage::List] {
            if variety(&found) < if numeric { 4 } else { 12 } {
                found.extend(self.plain(usage).iter().filter(|it| passes(it)).cloned());
            }
        }
        if variety(&found) < 24 && !numeric && wanted.iter().any(|it| it.test.callee().is_some()) {
            found.extend(self.generate(experiment, wanted, 40 * self.scale));
            grafting::grow(&mut found, 40 * self.scale, passes);
        }
        let is_own_type = |it: &Premise| {
            it.holds && it.test.callee().is_some_and(|id| !self.book.program()[id].built_in)
        };
        if !numeric && wanted.iter().any(is_own_type) {
            self.build_with_functions(experiment, &mut found, passes);
        }
        found.sort_by_key(weight);
        if found.is_empty() { self.plain(*usage) } else { found.into() }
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
