//! Loops that move indexes over a list and update it. What stays true of the indexes is guessed by
//! running the loop on short lists, and then has to be proved like anything else.

use super::accessors::{self, as_operation, value};
use super::library::{Library, Name, Operations};
use super::scripted::{Script, written_out};
use crate::auto::Hint;
use crate::check::Unit;
use crate::kernel::{Book, Head, Sort, Term, Variable};
use crate::lang::{ArrayOperation, FunctionId, Origin, Primitive, Value};
use crate::script::terms_of;

/// The items of the sample lists are this, one less and one more.
pub const SAMPLE_PIVOT: i64 = 1;
const MAX_ROUNDS: usize = 20;

pub struct IndexLoop {
    pub function: FunctionId,
    /// The places of the list, and of the indexes, among the parameters.
    pub list: usize,
    pub indexes: Vec<usize>,
    pub ends_on_length: bool,
    /// For each sample, the states that its run went through.
    pub runs: Vec<Vec<State>>,
}

pub struct State {
    pub items: Vec<i64>,
    /// The indexes, then the length.
    pub places: Vec<i64>,
}

/// The branches of `body`, and the tests on the way to them.
pub fn leaves(body: &Term) -> (Vec<&Term>, Vec<&Term>) {
    let (mut pending, mut leaves, mut tests) = (vec![body], Vec::new(), Vec::new());
    while let Some(term) = pending.pop().filter(|_| tests.len() < 64) {
        match term.branches() {
            Some([test, then, otherwise]) => {
                tests.push(test);
                pending.extend([otherwise, then]);
            }
            None => leaves.push(term),
        }
    }
    (leaves, tests)
}

pub fn plus(term: &Term, number: i64) -> Term {
    if number == 0 {
        term.clone()
    } else {
        Term::primitive(Primitive::Add, [term, &Term::integer(number)])
    }
}

pub fn integers(list: &Value) -> Option<Vec<i64>> {
    list.elements()
        .map(|it| if let Value::Small(number) = it { Some(*number) } else { None })
        .collect()
}

fn samples() -> impl Iterator<Item = Vec<i64>> {
    let digits =
        |length: u32, number: i64| (0..length).map(|place| number / 3_i64.pow(place) % 3).collect();
    let short =
        (0..4).flat_map(move |length| (0..3_i64.pow(length)).map(move |it| digits(length, it)));
    short.chain([83, 150, 412, 611].map(|it| digits(6, it)))
}

impl IndexLoop {
    /// As the program first calls it, if its shape is `wanted`.
    pub fn in_program(
        unit: &Unit,
        function: FunctionId,
        wanted: impl Fn(&IndexLoop) -> bool,
    ) -> Option<IndexLoop> {
        let book = &unit.book;
        let mut found = IndexLoop::shaped(book, function).filter(wanted)?;
        let others =
            unit.own(Origin::Defined).chain(unit.own(Origin::Lifted)).filter(|&id| id != function);
        let mut calls =
            others.filter_map(|id| book.definition(id).ok()).flat_map(|it| it.body.subterms());
        let entry = calls.find(|it| it.callee() == Some(function) && it.loose() == 0).cloned();
        found.run(book, &entry.unwrap_or(book.definition(function).ok()?.call(function)))?;
        Some(found)
    }

    pub fn entered_by(book: &Book, entry: &Term) -> Option<IndexLoop> {
        let mut found = IndexLoop::shaped(book, entry.callee()?)?;
        found.run(book, entry)?;
        Some(found)
    }

    fn shaped(book: &Book, function: FunctionId) -> Option<IndexLoop> {
        let group = book.group(function);
        let definition = book
            .definition(function)
            .ok()
            .filter(|_| group.recursive && group.members.len() == 1)?;
        let (own, (leaves, tests)) = (terms_of(&definition.parameters), leaves(&definition.body));
        let rounds: Vec<_> =
            leaves.into_iter().filter(|it| it.callee() == Some(function)).collect();
        let passed = |place: usize| {
            let own = &own[place];
            rounds.iter().map(move |it| &it.arguments()[place]).filter(move |it| *it != own)
        };
        let steps =
            |place: usize| passed(place).next().is_some() && passed(place).all(Term::is_polynomial);
        let uses = |term: &Term, list: &Term, wanted| {
            let is_use = |it: &Term| {
                it.callee() != Some(function)
                    && it.contains(list)
                    && as_operation(book, it)
                        .is_some_and(|it| it.0 == wanted && it.1[0].contains(list))
            };
            written_out(book, term).subterms().any(is_use)
        };
        (0..own.len()).find(|&it| steps(it))?;
        let list = (0..own.len())
            .find(|&place| passed(place).any(|it| uses(it, &own[place], ArrayOperation::Set)))?;
        let bounds = |place: usize| {
            let mut compared = tests
                .iter()
                .flat_map(|it| it.subterms())
                .filter(|it| it.op().is_some_and(Primitive::takes_integers));
            compared.any(|it| {
                it.contains(&own[place])
                    && it.subterms().all(|it| {
                        matches!(
                            it.head(),
                            Head::Primitive(_) | Head::Variable(_) | Head::Constant(_)
                        )
                    })
            })
        };
        let indexes = (0..own.len())
            .filter(|&it| steps(it) || it != list && passed(it).next().is_none() && bounds(it))
            .collect();
        let ends_on_length = tests.iter().any(|it| uses(it, &own[list], ArrayOperation::Length));
        Some(IndexLoop { function, list, indexes, ends_on_length, runs: Vec::new() })
    }

    /// An index that `entry` leaves open is tried at either end of the list.
    fn run(&mut self, book: &Book, entry: &Term) -> Option<()> {
        for items in samples() {
            let list = Term::constant(Value::list(items.iter().copied().map(Value::Small)));
            let entry = entry.replace(&entry.arguments()[self.list], &list);
            let variables = entry.variables();
            let is_index = |it: &Variable| {
                self.indexes.iter().any(|&place| entry.arguments()[place].variables().contains(it))
            };
            let open: Vec<_> = variables.iter().filter(|it| is_index(it)).collect();
            for ends in 0..1 << open.len().min(3) {
                let sample = |variable: &Variable| match (
                    variable.sort,
                    open.iter().position(|it| *it == variable),
                ) {
                    (Sort::Function(0), _) => {
                        Term::new(Head::Lambda(0), [Term::integer(SAMPLE_PIVOT)])
                    }
                    (Sort::Function(count), _) => {
                        let last = Term::new(Head::Bound(0), []);
                        Term::new(
                            Head::Lambda(count),
                            [Term::less(&last, &Term::integer(SAMPLE_PIVOT))],
                        )
                    }
                    (_, Some(place)) => Term::integer(if ends >> place.min(3) & 1 == 1 {
                        items.len() as i64
                    } else {
                        0
                    }),
                    _ => Term::integer(SAMPLE_PIVOT),
                };
                let call =
                    entry.substitute(&variables, &variables.iter().map(sample).collect::<Vec<_>>());
                let run = self.states(book, call);
                self.runs.extend(run);
            }
        }
        self.runs.iter().any(|it| it.len() > 2).then_some(())
    }

    /// `None` if the run is long, or if an index is too large to compute with.
    fn states(&self, book: &Book, mut call: Term) -> Option<Vec<State>> {
        let (definition, mut states) = (book.definition(self.function).ok()?, Vec::new());
        while call.callee() == Some(self.function) {
            let computed = |it: &Term| {
                if it.sort() == Sort::Data {
                    value(book, it).map(Term::constant)
                } else {
                    Some(it.clone())
                }
            };
            let arguments = call.arguments().iter().map(computed).collect::<Option<Vec<_>>>()?;
            let items =
                integers(arguments[self.list].value()?).filter(|_| states.len() < MAX_ROUNDS)?;
            let indexes =
                Value::list(self.indexes.iter().filter_map(|&it| arguments[it].value().cloned()));
            let indexes = integers(&indexes)
                .filter(|all| all.iter().all(|it| it.unsigned_abs() < 1 << 40))?;
            let places = [indexes, vec![items.len() as i64]].concat();
            states.push(State { items, places });
            call = definition.body.substitute(&definition.parameters, &arguments);
            while let Some([test, then, otherwise]) = call.branches() {
                call = if value(book, test)?.is_true() { then } else { otherwise }.clone();
            }
        }
        Some(states)
    }

    /// The terms for each state's `places`, where the loop has these arguments.
    pub fn places(&self, operations: Operations, arguments: &[Term]) -> Vec<Term> {
        let length =
            Term::call(operations[ArrayOperation::Length as usize], [arguments[self.list].clone()]);
        self.indexes.iter().map(|&it| arguments[it].clone()).chain([length]).collect()
    }

    /// How each index lies to zero, to the others, and to the length.
    pub fn bounds(&self, places: &[Term]) -> Vec<Term> {
        let most = |of: &dyn Fn(&[i64]) -> i64| {
            self.runs.iter().flatten().map(|it| of(&it.places)).max().unwrap_or(0)
        };
        let mut bounds = Vec::new();
        for (a, index) in places[..places.len() - 1].iter().enumerate() {
            bounds.push(Term::primitive(Primitive::IsInteger, [index]));
            let below = most(&|it| -it[a]);
            bounds.extend(
                (below <= 1)
                    .then(|| Term::primitive(Primitive::AtMost, [&Term::integer(-below), index])),
            );
            for (b, other) in places.iter().enumerate().filter(|it| it.0 != a) {
                let above = most(&|it| it[a] - it[b]);
                bounds.extend(
                    (above <= 2)
                        .then(|| Term::primitive(Primitive::AtMost, [index, &plus(other, above)])),
                );
            }
        }
        bounds
    }

    /// The indexes of which the second may end up two past the first.
    pub fn crossing<'t>(&self, places: &'t [Term]) -> Vec<[&'t Term; 2]> {
        let pairs =
            (0..self.indexes.len()).flat_map(|a| (0..self.indexes.len()).map(move |b| (a, b)));
        let most = |a: usize, b: usize| {
            self.runs.iter().flatten().map(|it| it.places[b] - it.places[a]).max()
        };
        pairs
            .filter(|&(a, b)| most(a, b) == Some(2))
            .map(|(a, b)| [&places[a], &places[b]])
            .collect()
    }

    /// A gap that closes in every round.
    pub fn measure(&self, places: &[Term]) -> Option<Term> {
        let count = places.len();
        let place = |state: &State, number: usize| state.places.get(number).copied().unwrap_or(0);
        (0..count).flat_map(|high| (0..=count).map(move |low| (high, low))).find_map(
            |(high, low)| {
                let gap = |state: &State| place(state, high) - place(state, low);
                let closes = self
                    .runs
                    .iter()
                    .flat_map(|it| it.windows(2))
                    .all(|it| gap(&it[1]) < gap(&it[0]));
                let least =
                    self.runs.iter().flatten().map(gap).min().filter(|&it| closes && it >= -2)?;
                let gap = places.get(low).map_or_else(
                    || places[high].clone(),
                    |low| Term::primitive(Primitive::Subtract, [&places[high], low]),
                );
                Some(plus(&gap, -least.min(0)))
            },
        )
    }

    /// Why the loop ends.
    pub fn hint(&self, unit: &Unit, operations: Operations) -> Option<Hint> {
        let (library, own) =
            (Library(unit), terms_of(&unit.book.definition(self.function).ok()?.parameters));
        let (places, mut script) = (self.places(operations, &own), Script::default());
        let used = accessors::used_by(&unit.book, &[self.function]);
        for law in accessors::laws(unit, operations, &used)? {
            script.along(library, &law)?;
        }
        let closed = [Name::ArrayLength, Name::ArrayRef, Name::ArraySet, Name::IsList];
        script.steps.push(library.long_auto(&closed, &used));
        Some(Hint {
            function: self.function,
            guard: Some(Term::all(
                [vec![library.is_list(&own[self.list])], self.bounds(&places)].concat(),
            )),
            measure: Some(vec![self.measure(&places)?]),
            returns: None,
            script: Some(script.steps.into()),
        })
    }
}
