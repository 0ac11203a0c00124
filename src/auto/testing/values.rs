//! Seeded values of each kind. Each pool holds a few of the wrong kind too, since claims are
//! about all values. Small values repeat, so that they are drawn more often.

use fastrand::Rng;

use super::kinds::Kind;
use super::{Pool, Tester, Usage};
use crate::kernel::{Head, Term};
use crate::lang::{Primitive, Value};

/// Orders values by how simple they look.
pub fn weight(value: &Value) -> u64 {
    match value {
        Value::Null => 0,
        Value::Small(number) => number
            .unsigned_abs()
            .saturating_mul(2)
            .saturating_add(u64::from(*number < 0))
            .min(1 << 40),
        Value::Big(_) => (1 << 40) + value.limbs(),
        Value::Pair(_) => value.elements().chain([value.end()]).map(|it| 4 + weight(it)).sum(),
        Value::Record(record) => 4 + weight(&record.cdr),
        Value::Vector(places) => 3 + places.items().iter().map(|it| 4 + weight(it)).sum::<u64>(),
        Value::String(text) => 3 + text.len() as u64,
        _ => 3,
    }
}

struct Maker<'a> {
    random: Rng,
    constants: &'a [Value],
    kinds: &'a [Kind],
    scale: usize,
}

impl Maker<'_> {
    fn natural(&mut self) -> Value {
        let most = [2, 3, 3, 4 * self.scale as i64][self.random.usize(..4)];
        Value::Small(self.random.i64(0..=most))
    }

    fn integer(&mut self) -> Value {
        match self
            .random
            .choice(self.constants)
            .filter(|it| it.is_integer() && self.random.usize(..4) == 0)
        {
            Some(constant) => {
                Primitive::Add.apply(&[constant.clone(), Value::Small(self.random.i64(-1..=1))])
            }
            None => Value::Small(self.random.i64(-2 * self.scale as i64..=4 * self.scale as i64)),
        }
    }

    fn atom(&mut self) -> Value {
        match self.random.usize(..12) {
            0 => Value::FALSE,
            1 => Value::TRUE,
            2 => Value::Null,
            3 => Value::symbol("a"),
            4..8 if let Some(constant) = self.random.choice(self.constants) => constant.clone(),
            4 => Value::symbol("b"),
            _ => self.integer(),
        }
    }

    fn list(&mut self, longest: usize, mut item: impl FnMut(&mut Self) -> Value) -> Vec<Value> {
        (0..self.random.usize(..=longest)).map(|_| item(self)).collect()
    }

    fn tree(&mut self, depth: usize) -> Value {
        match self.random.usize(..4) {
            _ if depth == 0 => self.atom(),
            0 => self.atom(),
            1 => Value::cons(self.tree(depth - 1), self.tree(depth - 1)),
            _ => Value::list(self.list(3, |it| it.tree(depth - 1))),
        }
    }

    fn letter(&mut self) -> char {
        let own = self.random.choice(self.constants).filter(|_| self.random.bool());
        match own {
            Some(Value::Character(letter)) => *letter,
            _ => ['a', 'a', 'b', 'c', 'A', ' ', '1'][self.random.usize(..7)],
        }
    }

    /// One of the `kinds`. Where a tree of records ends in no record, it has `leaf`.
    fn of_a_kind(&mut self, depth: usize, leaf: &Value) -> Value {
        let part = |it: &mut Self, usage| match usage {
            Usage::Number => it.natural(),
            Usage::Truth => Value::Boolean(it.random.bool()),
            Usage::List if depth == 0 => Value::Null,
            Usage::List => Value::list(it.list(3, |it| it.of_a_kind(depth - 1, leaf))),
            Usage::Any if depth > 0 && it.random.usize(..3) > 0 => it.of_a_kind(depth - 1, leaf),
            Usage::Any if leaf.is_integer() => it.natural(),
            Usage::Any => leaf.clone(),
        };
        let mut kinds: Vec<_> = self.kinds.iter().collect();
        let ends = |it: &&Kind| !matches!(it, Kind::Record(_, fields) if fields.iter().filter(|it| **it == Usage::Any).count() > 1);
        if depth == 0 && kinds.iter().any(ends) {
            kinds.retain(ends);
        }
        match kinds[self.random.usize(..kinds.len())] {
            Kind::Character => Value::Character(self.letter()),
            Kind::String => Value::of_letters(
                (0..self.random.usize(..=2 + self.scale)).map(|_| self.letter()).collect(),
            ),
            Kind::Vector => {
                let usage = if self.random.usize(..4) == 0 { Usage::Any } else { Usage::Number };
                Value::vector(self.list(2 + self.scale, |it| part(it, usage)))
            }
            Kind::Record(kind, fields) => {
                let fields: Vec<_> = fields.iter().map(|&usage| part(self, usage)).collect();
                Value::record(kind.clone(), &Value::list(fields))
            }
        }
    }

    fn make(&mut self, usage: Usage) -> Value {
        let longest = 2 + 3 * self.scale;
        if !self.kinds.is_empty()
            && matches!(usage, Usage::Any | Usage::List)
            && self.random.usize(..5) < 2 + usize::from(usage == Usage::Any)
        {
            let leaf = [Value::Null, Value::FALSE, Value::Small(0)][self.random.usize(..3)].clone();
            let depth = self.random.usize(..=1 + self.scale.min(3));
            return match usage {
                Usage::List if self.random.usize(..4) > 0 => {
                    Value::list(self.list(longest, |it| it.of_a_kind(depth / 2, &leaf)))
                }
                _ => self.of_a_kind(depth, &leaf),
            };
        }
        match (usage, self.random.usize(..20)) {
            (Usage::Number, 0) | (Usage::List, 0) | (Usage::Any, 0..5) | (Usage::Truth, 0..3) => {
                self.atom()
            }
            (Usage::Number, 1..7) => self.integer(),
            (Usage::Number, _) | (Usage::Any, 5..15) => self.natural(),
            (Usage::Truth, _) => Value::Boolean(self.random.bool()),
            (Usage::Any, _) | (_, 1) => self.tree(2),
            (_, 2) => self
                .list(3, Self::natural)
                .into_iter()
                .fold(self.atom(), |tail, item| Value::cons(item, tail)),
            (_, 3 | 4) => Value::list(self.list(longest, Self::atom)),
            (_, 5 | 6) => Value::list(self.list(longest, Self::integer)),
            (_, 7 | 8) => Value::list(self.list(3, |it| Value::list(it.list(3, Self::natural)))),
            (_, 9) => Value::list(self.list(3, |it| Value::cons(it.natural(), it.natural()))),
            (_, 10 | 11) => {
                let mut items = self.list(longest, Self::natural);
                items.sort_by_key(weight);
                Value::list(items)
            }
            _ => Value::list(self.list(longest, Self::natural)),
        }
    }
}

impl Tester<'_> {
    pub(super) fn plain(&self, usage: Usage) -> Pool {
        let make = || {
            let mut maker = Maker {
                random: Rng::with_seed(7 + usage as u64),
                constants: self.constants(),
                kinds: self.kinds(),
                scale: self.scale,
            };
            let count = if usage == Usage::List { 200 } else { 80 } * self.scale * self.scale;
            let mut values: Vec<_> = (0..count).map(|_| maker.make(usage)).collect();
            if usage != Usage::Truth {
                values.extend([Value::Null, Value::Small(-1), Value::symbol("a"), Value::FALSE]);
            }
            if usage == Usage::List {
                let improper = |count| {
                    (0..count)
                        .fold(Value::Small(1), |tail, item| Value::cons(Value::Small(item), tail))
                };
                values.extend([1, 1, 1, 2, 2, 3].map(improper));
            }
            if usage == Usage::Number {
                values.extend([5, 6, 7, 10, 17].map(Value::Small));
            }
            values.sort_by_cached_key(weight);
            values.into()
        };
        self.plain[usage as usize].get_or_init(make).clone()
    }
}

/// Functions of `count` arguments to try for a function variable.
pub fn functions(count: u32) -> Vec<Term> {
    let bound = |index: u32| Term::new(Head::Bound(count - 1 - index.min(count - 1)), []);
    let mut bodies = vec![Term::boolean(false), Term::boolean(true), Term::integer(0)];
    if count > 0 {
        let (x, y, one) = (&bound(0), &bound(1), &Term::integer(1));
        let pairs = if count == 1 { [[x, one], [one, x]] } else { [[x, y], [y, x]] };
        let ops = [
            Primitive::Less,
            Primitive::Add,
            Primitive::Subtract,
            Primitive::Equal,
            Primitive::Cons,
            Primitive::AtMost,
        ];
        bodies.push(x.clone());
        bodies.extend(
            ops.into_iter().flat_map(|op| pairs.map(|operands| Term::primitive(op, operands))),
        );
        bodies.extend([
            y.clone(),
            Term::primitive(Primitive::Multiply, [x, y]),
            Term::primitive(Primitive::IsPair, [x]),
        ]);
    }
    bodies.into_iter().map(|body| Term::new(Head::Lambda(count), [body])).collect()
}
