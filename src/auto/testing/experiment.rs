//! Terms compiled once, to be run on many samples.

use fastrand::Rng;

use super::repeats::Results;
use super::watcher::Watcher;
use super::{Parameter, Pool, Tester, Usage, values};
use crate::kernel::{Lowering, Premise, Sort, Term, Variable};
use crate::lang::eval::{Evaluator, Semantics};
use crate::lang::{Function, FunctionId, Value};

/// A value for each variable.
pub type Sample = Vec<Value>;

pub struct Experiment<'t> {
    pub(super) tester: &'t Tester<'t>,
    pub(super) variables: Vec<Variable>,
    pub functions: Vec<Function>,
    extra: Vec<Function>,
    usages: Vec<Usage>,
    /// For each variable, the parameter whose values it should also take.
    parameters: Vec<Option<Parameter>>,
    /// The procedures that function variables range over, each with its `lambda`.
    procedures: Vec<(Value, Term)>,
}

impl<'t> Experiment<'t> {
    /// `None` if a term cannot be run.
    pub fn new(tester: &'t Tester<'t>, variables: &[Variable], terms: &[Term]) -> Option<Self> {
        let work: u64 = terms.iter().map(|term| u64::from(term.size())).sum();
        tester.budget.spend(4 + work.min(100_000) / 2);
        if work > 100_000 {
            return None;
        }
        let mut lowering = Lowering::new(tester.book);
        // Procedures come first, so that they have the same numbers in every experiment.
        let mut procedures: Vec<(Value, Term)> = Vec::new();
        for variable in variables {
            if let Sort::Function(count) = variable.sort
                && procedures.iter().all(|it| it.1.sort() != variable.sort)
            {
                for lambda in values::functions(count) {
                    lowering.function(&[], &lambda).ok()?;
                    let id = tester.book.program().functions.len() + lowering.functions.len() - 1;
                    procedures.push((Value::Procedure(FunctionId(id as u32), None), lambda));
                }
            }
        }
        let functions = terms
            .iter()
            .map(|term| lowering.function(variables, &crate::auto::laws::sampled(term)).ok())
            .collect::<Option<_>>()?;
        let guesses = tester.guesses(terms);
        let usages =
            variables.iter().map(|it| guesses.get(it).copied().unwrap_or_default()).collect();
        Some(Experiment {
            tester,
            variables: variables.to_vec(),
            functions,
            extra: lowering.functions,
            usages,
            parameters: variables.iter().map(|&it| tester.parameter_of(it, terms)).collect(),
            procedures,
        })
    }

    pub fn with_usages(mut self, usages: Vec<Usage>) -> Self {
        self.usages = usages;
        self
    }

    /// The code of a function variable's value.
    pub fn procedure(&self, value: &Value) -> Option<&Function> {
        let Value::Procedure(id, _) = value else { return None };
        self.extra.get(id.index().checked_sub(self.tester.book.program().functions.len())?)
    }

    /// A sample's value as a term.
    pub fn term(&self, value: &Value) -> Term {
        self.procedures
            .iter()
            .find(|it| it.0 == *value)
            .map_or_else(|| Term::constant(value.clone()), |it| it.1.clone())
    }

    pub(super) fn pools(&self, premises: &[Premise]) -> Vec<Pool> {
        let pool = |(index, &variable): (usize, &Variable)| match variable.sort {
            Sort::Data => {
                self.tester.pool(variable, self.usages[index], self.parameters[index], premises)
            }
            sort => self
                .procedures
                .iter()
                .filter(|it| it.1.sort() == sort)
                .map(|it| it.0.clone())
                .collect(),
        };
        self.variables.iter().enumerate().map(pool).collect()
    }

    /// Samples that satisfy what `premises` say of single variables. Some are small, and in some
    /// two variables are equal, since that is where claims tend to break.
    pub fn samples(
        &self,
        premises: &[Premise],
        count: usize,
    ) -> impl Iterator<Item = Sample> + use<> {
        let (pools, mut random) = (self.pools(premises), Rng::with_seed(count as u64));
        let data: Vec<_> = self.variables.iter().map(|it| it.sort == Sort::Data).collect();
        (0..if pools.is_empty() { 1 } else { count }).map(move |_| {
            let mut sample = Sample::new();
            let reach = [3, 6, 10, 10][random.usize(..4)];
            for (index, pool) in pools.iter().enumerate() {
                let twin = (index > 0)
                    .then(|| random.usize(..index))
                    .filter(|&it| std::rc::Rc::ptr_eq(&pools[it], pool));
                let within =
                    if data[index] { (pool.len() * reach).div_ceil(10) } else { pool.len() };
                sample.push(match twin.filter(|_| random.usize(..6) == 0) {
                    Some(twin) => sample[twin].clone(),
                    None => pool[random.usize(..within)].clone(),
                });
            }
            sample
        })
    }

    pub fn evaluator<S: Semantics>(&self, semantics: S) -> Evaluator<'_, S> {
        Evaluator::new(self.tester.book.program(), &self.extra, semantics)
    }

    pub fn runner(&self) -> Runner<'_> {
        let fuel = 6000 * (self.tester.scale as u64).pow(3);
        let results = Results::new(self.tester.book.program(), self.tester.repeating());
        Runner {
            experiment: self,
            evaluator: self.evaluator(Watcher::new(&self.tester.guards, results)),
            fuel,
            work: 0,
        }
    }
}

pub struct Runner<'e> {
    experiment: &'e Experiment<'e>,
    evaluator: Evaluator<'e, Watcher<'e>>,
    /// For one run.
    pub fuel: u64,
    work: u64,
}

impl<'e> Runner<'e> {
    /// The value of term number `index`, or `None` if it takes too long.
    pub fn value(&mut self, index: usize, sample: &[Value]) -> Option<Value> {
        self.call(&self.experiment.functions[index], sample)
    }

    pub fn call(&mut self, function: &'e Function, arguments: &[Value]) -> Option<Value> {
        /// The evaluator's units of fuel in one of the search's units of work.
        const FUEL_PER_UNIT: u64 = 40;
        self.evaluator.semantics.logic.fuel = self.fuel;
        let value = self.evaluator.call(function, arguments).ok();
        self.work += 10 + self.fuel - self.evaluator.semantics.logic.fuel;
        self.experiment.tester.budget.spend(self.work / FUEL_PER_UNIT);
        self.work %= FUEL_PER_UNIT;
        value
    }

    pub fn watcher(&mut self) -> &mut Watcher<'e> {
        &mut self.evaluator.semantics
    }

    pub fn holds(&mut self, index: usize, sample: &[Value]) -> Option<bool> {
        self.value(index, sample).map(|value| value.is_true())
    }
}
