//! Recursions that pass over the first pairs of a list, and the entrances that jump over those instead.
//!
//! `(list-ref l i)` obeys a *law*: where `l` is a pair and `i` is more than 1, it does just what
//! `(list-ref (cdr l) (- i 1))` does. The kernel has the proof of one such step, and an entrance takes many at once:
//!
//! ```scheme
//! (define (list-ref.skipping l i)
//!   (let ((last (and (exact-integer? i) (< NEAR i) (%skip l (- i 1)))))
//!     (if last (list-ref (cdr last) 1) (list-ref l i))))
//! ```
//!
//! `machine::index` makes `%skip` quick. Nothing else need be known of the function, so the same entrance serves
//! one that counts from 1, has a default, or adds at an index.

use rustc_hash::FxHashMap;

use super::writing::{Pen, helper, suffixed};
use crate::kernel::{Book, Law, Sort, Term};
use crate::lang::Primitive::{self, *};
use crate::lang::{Expr, ExprKind, Function, FunctionId, Program, Service, Value};
use crate::machine::index::{KeyField, KeyRule, KeyType};
use crate::syntax::Symbol;

/// Walking so many pairs takes about as long as asking the runtime to.
pub const NEAR: i64 = 32;

/// Parameters are given by their places.
#[derive(Clone, Debug, PartialEq)]
pub struct Skip {
    pub function: FunctionId,
    pub list: usize,
    pub condition: Condition,
    /// The parameters that change at each step, and by how much. The others stay.
    pub counters: Vec<(usize, i64)>,
    pub context: Context,
}

/// When a pair is passed over.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Always,
    /// This counter, which goes down by one, is more than 1.
    CountsDown(usize),
    /// This counter, which goes up by one, is less than a parameter that stays.
    CountsUp {
        counter: usize,
        bound: usize,
    },
    /// What `selectors` take from the item, or from this `field` of it, is of a type with the parameter `key`, and not `equal?` to it.
    KeyDiffers {
        key: usize,
        field: Option<KeyField>,
        selectors: Vec<Primitive>,
        key_type: KeyType,
    },
}

/// What a step makes of the result for the rest of the list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Context {
    Same,
    PlusOne,
    /// Adds 1 unless it is `#false`, as a search for a position does.
    PlusOneIfFound,
    /// Puts the item back in front. Such a step can be skipped only where the list may be changed in place.
    Cons,
}

/// What both terms and code can be made of, so that a condition is written once for both.
trait Language {
    type Phrase: Clone;
    fn parameter(&self, place: usize) -> Self::Phrase;
    fn value(&self, value: Value) -> Self::Phrase;
    fn apply<const N: usize>(&self, op: Primitive, operands: [Self::Phrase; N]) -> Self::Phrase;
}

impl Language for Vec<Term> {
    type Phrase = Term;

    fn parameter(&self, place: usize) -> Term {
        self[place].clone()
    }

    fn value(&self, value: Value) -> Term {
        Term::constant(value)
    }

    fn apply<const N: usize>(&self, op: Primitive, operands: [Term; N]) -> Term {
        Term::primitive(op.in_logic(), operands.each_ref())
    }
}

impl Language for Pen {
    type Phrase = Expr;

    fn parameter(&self, place: usize) -> Expr {
        self.local(place)
    }

    fn value(&self, value: Value) -> Expr {
        self.constant(value)
    }

    fn apply<const N: usize>(&self, op: Primitive, operands: [Expr; N]) -> Expr {
        self.primitive(op, operands)
    }
}

fn has_type<L: Language>(language: &L, value: L::Phrase, key_type: KeyType) -> Option<L::Phrase> {
    let op = match key_type {
        KeyType::Any => return None,
        KeyType::Integer => IsExactInteger,
        KeyType::String => IsString,
        KeyType::Symbol => IsSymbol,
        KeyType::Character => {
            let name = language.value(Value::symbol("char"));
            return Some(language.apply(Equal, [language.apply(TypeOf, [value]), name]));
        }
    };
    Some(language.apply(op, [value]))
}

impl Skip {
    pub fn rebuilds(&self) -> bool {
        self.context == Context::Cons
    }

    pub fn is_by_position(&self) -> bool {
        matches!(self.condition, Condition::CountsDown(_) | Condition::CountsUp { .. })
    }

    /// The tests that stay true from step to step.
    fn types<L: Language>(&self, language: &L) -> Vec<L::Phrase> {
        let mut typed: Vec<_> =
            self.counters.iter().map(|&(place, _)| (place, KeyType::Integer)).collect();
        match self.condition {
            Condition::CountsUp { bound, .. } => typed.push((bound, KeyType::Integer)),
            Condition::KeyDiffers { key, key_type, .. } => typed.push((key, key_type)),
            Condition::Always | Condition::CountsDown(_) => {}
        }
        typed
            .into_iter()
            .filter_map(|(place, kind)| has_type(language, language.parameter(place), kind))
            .collect()
    }

    /// The other tests for passing over the first pair of `list`.
    fn tests<L: Language>(&self, language: &L, list: L::Phrase) -> Vec<L::Phrase> {
        let mut tests = vec![language.apply(IsPair, [list.clone()])];
        match &self.condition {
            Condition::Always => {}
            &Condition::CountsDown(counter) => {
                tests.push(
                    language.apply(
                        Less,
                        [language.value(Value::Small(1)), language.parameter(counter)],
                    ),
                );
            }
            &Condition::CountsUp { counter, bound } => {
                tests.push(language.apply(Less, [counter, bound].map(|it| language.parameter(it))));
            }
            Condition::KeyDiffers { key, field, selectors, key_type } => {
                let mut own = language.apply(Car, [list]);
                if let &Some(KeyField { record_type, size, place }) = field {
                    let [size, place] = [size, place].map(|it| Value::Small(it.into()));
                    for (op, value) in
                        [(RecordType, Value::Symbol(record_type)), (RecordSize, size)]
                    {
                        let found = language.apply(op, [own.clone()]);
                        tests.push(language.apply(Equal, [found, language.value(value)]));
                    }
                    own = language.apply(RecordField, [own, language.value(place)]);
                }
                for &selector in selectors {
                    tests.push(language.apply(IsPair, [own.clone()]));
                    own = language.apply(selector, [own]);
                }
                tests.extend(has_type(language, own.clone(), *key_type));
                tests.push(
                    language.apply(Not, [language.apply(Equal, [own, language.parameter(*key)])]),
                );
            }
        }
        tests
    }

    /// The parameters that an entrance looks at.
    pub fn places(&self) -> Vec<usize> {
        let compared = match self.condition {
            Condition::CountsUp { bound: place, .. } | Condition::KeyDiffers { key: place, .. } => {
                Some(place)
            }
            Condition::Always | Condition::CountsDown(_) => None,
        };
        self.counters.iter().map(|it| it.0).chain([self.list]).chain(compared).collect()
    }

    /// Whether each parameter has at most one part to play, and the counters count as the condition takes them to.
    fn is_well_formed(&self, sorts: &[Sort]) -> bool {
        const MOST_SELECTORS: usize = 8;
        let parts = self.places();
        let fits = match &self.condition {
            Condition::Always => true,
            &Condition::CountsDown(counter) => self.counters.contains(&(counter, -1)),
            &Condition::CountsUp { counter, .. } => self.counters.contains(&(counter, 1)),
            Condition::KeyDiffers { selectors, .. } => {
                selectors.len() <= MOST_SELECTORS
                    && selectors.iter().all(|it| matches!(it, Car | Cdr))
            }
        };
        let is_own = |(number, &place)| {
            sorts.get(place) == Some(&Sort::Data) && !parts[..number].contains(&place)
        };
        fits && parts.iter().enumerate().all(is_own)
    }

    /// What must be proved of one step.
    pub fn law(&self, book: &Book) -> Option<Law> {
        let definition = book.definition(self.function).ok()?;
        if !self.is_well_formed(book.sorts(self.function)) {
            return None;
        }
        let own: Vec<_> = definition.parameters.iter().copied().map(Term::variable).collect();
        let (list, mut next) = (&own[self.list], own.clone());
        next[self.list] = Term::primitive(Cdr, [list]);
        for &(place, change) in &self.counters {
            next[place] = Term::primitive(Add, [&own[place], &Term::integer(change)]);
        }
        let rest = Term::call(self.function, next);
        let other = match self.context {
            Context::Same => rest,
            Context::PlusOne => Term::primitive(Add, [&Term::integer(1), &rest]),
            Context::PlusOneIfFound => {
                let next = Term::primitive(Add, [&Term::integer(1), &rest]);
                Term::choose(&rest, &next, &Term::boolean(false))
            }
            Context::Cons => Term::primitive(Cons, [&Term::primitive(Car, [list]), &rest]),
        };
        let guard = Term::all([self.types(&own), self.tests(&own, list.clone())].concat());
        Some(Law { function: self.function, guard, other })
    }
}

/// Writes the entrance of `target`, which obeys `skip`. After the parameters come the slots of [`Entrance::MORE`].
struct Entrance<'a> {
    skip: &'a Skip,
    target: FunctionId,
    arity: usize,
    pen: Pen,
}

impl Entrance<'_> {
    /// The rest of the list, the last pair that has been passed or `#false`, and how many have been.
    const MORE: [&'static str; 6] = ["rest", "last", "passed", "further", "all-passed", "found"];

    fn more(&self) -> [usize; 6] {
        std::array::from_fn(|place| self.arity + place)
    }

    fn plainly(&self) -> Expr {
        self.pen.call(self.target, self.pen.locals(self.arity))
    }

    /// The result, once so many pairs have been `passed`, of which the slot `last` holds the last.
    fn finish(&self, last: usize, passed: Expr) -> Expr {
        let (pen, skip, [.., count, found]) = (self.pen, self.skip, self.more());
        let mut arguments = pen.locals(self.arity);
        arguments[skip.list] = pen.select(Cdr, pen.local(last));
        for &(place, change) in &skip.counters {
            let distance = pen.primitive(Multiply, [pen.local(count), pen.integer(change)]);
            arguments[place] = pen.primitive(Add, [pen.local(place), distance]);
        }
        let rest = pen.call(self.target, arguments);
        let result = match skip.context {
            Context::Same => rest,
            Context::PlusOne => pen.primitive(Add, [pen.local(count), rest]),
            Context::PlusOneIfFound => {
                let sum = pen.primitive(Add, [pen.local(count), pen.local(found)]);
                pen.bind(found, rest, pen.choose(pen.local(found), sum, pen.constant(Value::FALSE)))
            }
            Context::Cons => pen.bind(
                found,
                pen.service(Service::Link, [pen.local(last), rest]),
                pen.local(skip.list),
            ),
        };
        let needs_count = !skip.counters.is_empty()
            || matches!(skip.context, Context::PlusOne | Context::PlusOneIfFound);
        if needs_count { pen.bind(count, passed, result) } else { result }
    }

    /// Where counters tell the `distance` at once.
    fn by_distance(&self, distance: Expr) -> Expr {
        let (pen, [_, last, ..]) = (self.pen, self.more());
        let mut tests = self.skip.types(&pen);
        tests.push(pen.primitive(Less, [pen.integer(NEAR), distance.clone()]));
        let jump = pen.service(Service::Skip, [pen.local(self.skip.list), distance.clone()]);
        let far = pen.bind(
            last,
            jump,
            pen.choose(pen.local(last), self.finish(last, distance), self.plainly()),
        );
        pen.choose(pen.after_tests(tests, pen.constant(Value::TRUE)), far, self.plainly())
    }

    /// The loop `own`, which walks the first pairs itself, since most searches end there.
    fn by_walking(&self, own: FunctionId) -> Expr {
        let (pen, [rest, last, passed, further, ..]) = (self.pen, self.more());
        let jump = match &self.skip.condition {
            Condition::KeyDiffers { key, field, selectors, key_type } => {
                let rule = pen.integer(KeyRule::code(*field, selectors, *key_type));
                let record_type = field.map_or(Value::FALSE, |it| Value::Symbol(it.record_type));
                let operands = [pen.local(rest), pen.local(*key), rule, pen.constant(record_type)];
                pen.service(Service::Seek, operands)
            }
            _ => pen.service(Service::SkipAll, [pen.local(rest)]),
        };
        let stop =
            || pen.choose(pen.local(last), self.finish(last, pen.local(passed)), self.plainly());
        let all_passed = pen
            .primitive(Add, [pen.local(passed), pen.service(Service::Skipped, [pen.integer(0)])]);
        let far = pen.bind(
            further,
            jump,
            pen.choose(pen.local(further), self.finish(further, all_passed), stop()),
        );
        let one_more = pen.primitive(Add, [pen.local(passed), pen.integer(1)]);
        let onwards = [pen.select(Cdr, pen.local(rest)), pen.local(rest), one_more];
        let near = pen.call(own, [&pen.locals(self.arity)[..], &onwards].concat());
        let goes_on =
            pen.after_tests(self.skip.tests(&pen, pen.local(rest)), pen.constant(Value::TRUE));
        let is_near = pen.primitive(Less, [pen.local(passed), pen.integer(NEAR)]);
        pen.choose(goes_on, pen.choose(is_near, near, far), stop())
    }
}

/// Adds an entrance for `target`, which must own its list if `skip` rebuilds that.
pub(super) fn add_entrance(program: &mut Program, target: FunctionId, skip: &Skip) -> FunctionId {
    let model = program[target].signature();
    let (pen, arity) = (Pen(model.span), model.arity);
    let entrance = Entrance { skip, target, arity, pen };
    let slots = [model.parameters(), &Entrance::MORE.map(Symbol::new)].concat();
    let function = |arity, body, suffix| -> Function {
        suffixed(helper(&model, slots.clone(), arity, body), suffix)
    };
    let body = match skip.condition {
        Condition::CountsDown(counter) => {
            entrance.by_distance(pen.primitive(Subtract, [pen.local(counter), pen.integer(1)]))
        }
        Condition::CountsUp { counter, bound } => {
            entrance.by_distance(pen.primitive(Subtract, [pen.local(bound), pen.local(counter)]))
        }
        Condition::Always | Condition::KeyDiffers { .. } => {
            let walk = FunctionId(program.functions.len() as u32);
            program.add(function(arity + 3, entrance.by_walking(walk), "walking"));
            let start = [pen.local(skip.list), pen.constant(Value::FALSE), pen.integer(0)];
            let walking = pen.call(walk, [&pen.locals(arity)[..], &start].concat());
            pen.choose(
                pen.after_tests(skip.types(&pen), pen.constant(Value::TRUE)),
                walking,
                entrance.plainly(),
            )
        }
    };
    program.add(function(arity, body, "skipping"))
}

/// Whether a call with these `arguments` may have far to go.
pub fn may_go_far(skip: &Skip, arguments: &[Expr]) -> bool {
    let is_small =
        |place: usize| matches!(arguments[place].kind, ExprKind::Constant(Value::Small(..=NEAR)));
    match skip.condition {
        Condition::CountsDown(index) | Condition::CountsUp { bound: index, .. } => !is_small(index),
        Condition::Always | Condition::KeyDiffers { .. } => true,
    }
}

/// Sends the calls of each of these functions, apart from its own, to an entrance.
pub(super) fn add_entrances(
    program: &mut Program,
    roots: &[FunctionId],
    skipping: &[(FunctionId, &Skip)],
) {
    if skipping.is_empty() {
        return;
    }
    let callers = program.reachable(roots.to_vec());
    let mut entrances = FxHashMap::default();
    for &(target, skip) in skipping.iter().filter(|it| callers.binary_search(&it.0).is_ok()) {
        entrances.insert(target, (add_entrance(program, target, skip), skip));
    }
    for caller in callers {
        program.functions[caller.index()].body.edit(&mut |expr| {
            if let ExprKind::Call(id) = expr.kind
                && let Some(&(entrance, skip)) = entrances.get(&id).filter(|_| id != caller)
                && may_go_far(skip, &expr.parts)
            {
                expr.kind = ExprKind::Call(entrance);
            }
        });
    }
}
