//! Narrowing: a value starts as a hole, and is filled in only where a run looks at it. One run
//! then rules out every value that shares what it saw.

use fastrand::Rng;

use super::{Experiment, Sample, Tester};
use crate::kernel::{Premise, Sort};
use crate::lang::eval::{BadCall, Evaluator, Logic, Semantics};
use crate::lang::{Function, FunctionId, Primitive, Value};
use crate::syntax::Span;

/// Holes are procedures that no program has.
const FIRST_HOLE: u32 = 1 << 31;

fn hole(number: u32) -> Value {
    Value::Procedure(FunctionId(FIRST_HOLE + number), None)
}

fn is_hole(value: &Value) -> bool {
    matches!(value, Value::Procedure(id, _) if id.0 >= FIRST_HOLE)
}

fn first_hole(value: &Value) -> Option<&Value> {
    match value.pair() {
        Some(_) => value.elements().chain([value.end()]).find_map(first_hole),
        None => is_hole(value).then_some(value),
    }
}

fn filled(value: &Value, fill: &mut impl FnMut(&Value) -> Value) -> Value {
    match value.pair() {
        Some(pair) => Value::cons(filled(&pair.car, fill), filled(&pair.cdr, fill)),
        None if is_hole(value) => fill(value),
        None => value.clone(),
    }
}

enum Stop {
    /// The run needs this hole; as a number, or perhaps as a given value.
    Needs {
        hole: Value,
        number: bool,
        hint: Option<Value>,
    },
    GaveUp,
}

fn needs(hole: &Value, number: bool, hint: Option<&Value>) -> Stop {
    Stop::Needs {
        hole: hole.clone(),
        number,
        hint: hint.filter(|it| first_hole(it).is_none()).cloned(),
    }
}

struct Partial {
    logic: Logic,
    /// Whether what is tested for being an integer should only become one.
    is_hopeful: bool,
}

/// Whether two values with holes are equal, if their filled parts settle it.
fn same(a: &Value, b: &Value) -> Result<bool, Stop> {
    match (a.pair(), b.pair()) {
        (Some(a), Some(b)) => match same(&a.car, &b.car) {
            Ok(false) => Ok(false),
            first => match same(&a.cdr, &b.cdr) {
                Ok(false) => Ok(false),
                rest => first.and(rest),
            },
        },
        _ if a == b => Ok(true),
        _ if is_hole(a) => Err(needs(a, false, Some(b))),
        _ if is_hole(b) => Err(needs(b, false, Some(a))),
        _ => Ok(false),
    }
}

impl Semantics for Partial {
    type Stop = Stop;

    fn primitive(&mut self, op: Primitive, arguments: &[Value], at: Span) -> Result<Value, Stop> {
        match (op, arguments) {
            (Primitive::Cons | Primitive::Raise, _) => {}
            (Primitive::Equal | Primitive::Size, _)
                if arguments.iter().any(|it| it.size() > 2000) =>
            {
                return Err(Stop::GaveUp);
            }
            (Primitive::Equal, [a, b]) => return same(a, b).map(Value::Boolean),
            (Primitive::Size, [value]) if let Some(hole) = first_hole(value) => {
                return Err(needs(hole, false, None));
            }
            _ if let Some(hole) = arguments.iter().find(|it| is_hole(it)) => {
                let is_test = matches!(op, Primitive::IsInteger | Primitive::IsNatural);
                return Err(needs(hole, op.takes_integers() || is_test && self.is_hopeful, None));
            }
            _ => {}
        }
        self.logic.primitive(op, arguments, at).map_err(|_| Stop::GaveUp)
    }

    fn test(&mut self, value: &Value) -> Result<bool, Stop> {
        if is_hole(value) {
            Err(needs(value, false, Some(&Value::FALSE)))
        } else {
            Ok(value.is_true())
        }
    }

    fn enter(&mut self, function: &Function, stack: usize, at: Span) -> Result<(), Stop> {
        self.logic.enter(function, stack, at).map_err(|_| Stop::GaveUp)
    }

    fn bad_call(&mut self, _: BadCall, _: Span) -> Stop {
        Stop::GaveUp
    }
}

struct Narrower<'e> {
    experiment: &'e Experiment<'e>,
    evaluator: Evaluator<'e, Partial>,
    /// Term numbers, each with the truth wanted of it, in the order in which they pick holes.
    wanted: Vec<(usize, bool)>,
    holes: u32,
    /// With this, choices are shuffled and the allowance is only a preference.
    random: Option<Rng>,
    runs: u64,
}

impl<'e> Narrower<'e> {
    fn new(experiment: &'e Experiment<'e>, premises: &[Premise], random: Option<Rng>) -> Self {
        let wanted = premises.iter().map(|it| it.holds).enumerate().collect();
        Narrower {
            experiment,
            evaluator: experiment
                .evaluator(Partial { logic: Logic { fuel: 0 }, is_hopeful: random.is_some() }),
            wanted,
            holes: 0,
            random,
            runs: 0,
        }
    }

    fn fresh(&mut self) -> Value {
        self.holes += 1;
        hole(self.holes)
    }

    /// What a hole can become, each with its price.
    fn choices(&mut self, number: bool, hint: Option<Value>, allowance: u32) -> Vec<(Value, u32)> {
        let constants = self
            .experiment
            .tester
            .constants()
            .iter()
            .filter(|it| it.pair().is_none() && (it.is_integer() || !number));
        // A test of its type cannot tell one symbol from another, so most of them wait.
        let is_compared = hint.is_some();
        let mut symbols = 0..;
        let price = |it: &Value| {
            if it.is_integer() {
                3
            } else {
                2 * u32::from(!is_compared && symbols.next() > Some(1))
            }
        };
        let prices: Vec<_> = constants.clone().map(price).collect();
        let mut atoms: Vec<_> =
            hint.into_iter().chain((!number).then_some(Value::Null)).map(|it| (it, 0)).collect();
        let small = [(0, 0), (1, 1), (2, 2), (3, 3), (-1, 3), (4, 4), (5, 5)]
            .map(|(number, price)| (Value::Small(number), price));
        for atom in small.into_iter().chain(constants.cloned().zip(prices)) {
            if atoms.iter().all(|it| it.0 != atom.0) {
                atoms.push(atom);
            }
        }
        let pair = (!number).then(|| (Value::cons(self.fresh(), self.fresh()), 1));
        let Some(random) = &mut self.random else {
            return atoms.into_iter().chain(pair).filter(|it| it.1 <= allowance).collect();
        };
        atoms.iter_mut().for_each(|atom| atom.1 = 0);
        // A wrong end of a list or a tree may show only after many other choices, so '() mostly stays first.
        let expected = usize::from(atoms[0].0 == Value::Null && random.usize(..8) > 0);
        random.shuffle(&mut atoms[expected..]);
        let place = if random.u32(..=allowance.min(4)) > 0 { 0 } else { atoms.len() };
        atoms.splice(place..place, pair);
        atoms
    }

    /// Fills holes in `sample`, within `allowance`, until every term has the truth wanted of it.
    fn search(&mut self, sample: &Sample, allowance: u32, most_runs: u64) -> Option<Sample> {
        const FUEL: u64 = 20_000;
        let budget = self.experiment.tester.budget;
        self.runs += 1;
        if self.runs > most_runs || budget.is_spent() || sample.iter().any(|it| it.size() > 200) {
            return None;
        }
        let mut blocked = None;
        for &(index, holds) in &self.wanted {
            self.evaluator.semantics.logic.fuel = FUEL;
            let result = self.evaluator.call(&self.experiment.functions[index], sample);
            budget.spend(1 + (FUEL - self.evaluator.semantics.logic.fuel) / 32);
            match result.and_then(|value| self.evaluator.semantics.test(&value)) {
                Ok(truth) if truth == holds => {}
                Ok(_) | Err(Stop::GaveUp) => return None,
                Err(needed) => blocked = blocked.or(Some(needed)),
            }
        }
        let Some(Stop::Needs { hole, number, hint }) = blocked else { return Some(sample.clone()) };
        self.choices(number, hint, allowance).into_iter().find_map(|(choice, price)| {
            let mut fill = |it: &Value| if *it == hole { choice.clone() } else { it.clone() };
            let refined = sample.iter().map(|value| filled(value, &mut fill)).collect();
            self.search(&refined, allowance.saturating_sub(price), most_runs)
        })
    }
}

impl Tester<'_> {
    /// Random values for the experiment's one variable that satisfy `premises`.
    pub(super) fn generate(
        &self,
        experiment: &Experiment,
        premises: &[Premise],
        count: usize,
    ) -> Vec<Value> {
        let mut narrower = Narrower::new(experiment, premises, Some(Rng::with_seed(1)));
        let mut random = Rng::with_seed(2);
        let (mut found, mut failures) = (Vec::new(), 0);
        while found.len() < count && failures < 4 + found.len() {
            narrower.runs = 0;
            let allowance = 1 + random.u32(..12 * self.scale as u32);
            match narrower.search(&vec![hole(0)], allowance, 600 * self.scale as u64) {
                Some(sample) => {
                    found.push(filled(&sample[0], &mut |_| Value::Small(random.i64(0..4))))
                }
                None => failures += 1,
            }
        }
        found
    }

    /// Searches all values, cheapest first, for some on which all of `premises` hold.
    pub(super) fn narrow(
        &self,
        experiment: &Experiment,
        premises: &[Premise],
        backwards: bool,
    ) -> Option<Sample> {
        let mut narrower = Narrower::new(experiment, premises, None);
        if backwards {
            narrower.wanted.reverse();
        }
        let functions = experiment.variables.iter().any(|it| it.sort != Sort::Data);
        (0..60).take_while(|_| !self.budget.is_spent()).find_map(|allowance| {
            experiment.samples(&[], if functions { 12 } else { 1 }).find_map(|mut sample| {
                for (value, _) in sample
                    .iter_mut()
                    .zip(&experiment.variables)
                    .filter(|it| it.1.sort == Sort::Data)
                {
                    *value = narrower.fresh();
                }
                let found = narrower.search(&sample, allowance, u64::MAX)?;
                Some(found.iter().map(|value| filled(value, &mut |_| Value::Small(0))).collect())
            })
        })
    }
}
