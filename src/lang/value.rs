//! Run-time values. Nothing here recurses on data, so a list may be as long or deep as memory.

use std::borrow::Cow;
use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

use super::{FunctionId, Places, Text};
use crate::syntax::{Datum, Symbol, Syntax};

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Null,
    Boolean(bool),
    Small(i64),
    /// Only integers that `Small` cannot hold, so that each has one form.
    Big(Arc<Big>),
    /// Never a whole number.
    Fraction(Arc<RBig>),
    Float(f64),
    Character(char),
    Symbol(Symbol),
    String(Arc<Text>),
    Pair(Arc<Pair>),
    /// Its type, and the list of its fields.
    Record(Arc<Pair>),
    Vector(Arc<Places>),
    /// The one place of a variable that is assigned. It is equal only to itself.
    Cell(Arc<Places>),
    /// A function and the list of values it captured.
    Procedure(FunctionId, Option<Arc<Pair>>),
}

/// In written-out steps and compiled code, a constant record is `#(#%record TYPE FIELD...)`.
pub(super) const RECORD_MARK: &str = "#%record";

pub struct Pair {
    pub car: Value,
    pub cdr: Value,
    /// The number of pairs as a tree. Sharing can push it past any word, so it saturates.
    size: u64,
    /// Whether dropping its fields in the usual way might recurse far.
    deep: bool,
    is_foreign: bool,
}

pub struct Big(IBig);

thread_local! {
    static LIVE_WORDS: Cell<isize> = const { Cell::new(0) };
}

/// With its reference counts.
const PAIR_WORDS: isize = size_of::<Pair>() as isize / 8 + 2;

#[inline]
pub(super) fn count_words(words: isize) {
    LIVE_WORDS.set(LIVE_WORDS.get() + words);
}

impl Big {
    fn new(integer: IBig) -> Big {
        count_words(integer.as_sign_words().1.len() as isize);
        Big(integer)
    }
}

impl Drop for Big {
    fn drop(&mut self) {
        count_words(-(self.0.as_sign_words().1.len() as isize));
    }
}

impl std::ops::Deref for Big {
    type Target = IBig;

    fn deref(&self) -> &IBig {
        &self.0
    }
}

impl Value {
    /// The words that this thread has allocated for values, less those it has freed.
    pub fn live_words() -> isize {
        LIVE_WORDS.get()
    }

    pub const TRUE: Value = Value::Boolean(true);
    pub const FALSE: Value = Value::Boolean(false);

    pub fn symbol(name: &str) -> Value {
        Value::Symbol(Symbol::new(name))
    }

    pub fn string(text: &str) -> Value {
        Value::of_letters(text.chars().collect())
    }

    pub fn of_letters(letters: Vec<char>) -> Value {
        Value::String(Arc::new(letters.into()))
    }

    pub fn vector(items: Vec<Value>) -> Value {
        Value::Vector(Arc::new(Places::new(items)))
    }

    /// Whatever `fields` ends in is left out.
    pub fn record(kind: Value, fields: &Value) -> Value {
        let fields = match fields.is_list() {
            true => fields.clone(),
            false => Value::list(fields.elements().cloned().collect::<Vec<_>>()),
        };
        Value::Record(Value::cons(kind, fields).into_cells().expect("it is a pair"))
    }

    /// What effects give, and `(values)`.
    pub fn nothing() -> Value {
        Value::cons(Value::values_tag(), Value::Null)
    }

    /// Any number of values but one travel as a list that starts with this symbol, so the logic
    /// and the engines need nothing more for them.
    pub fn values_tag() -> Value {
        Value::symbol("#%values")
    }

    pub fn cons(car: Value, cdr: Value) -> Value {
        let size = car.size().saturating_add(cdr.size()).saturating_add(1);
        count_words(PAIR_WORDS);
        let deep = size >= 64 || car.may_be_deep() || cdr.may_be_deep();
        let is_foreign = car.is_foreign() || cdr.is_foreign();
        Value::Pair(Arc::new(Pair { car, cdr, size, deep, is_foreign }))
    }

    /// Whether it is or holds a fraction, a float or a vector, none of which the logic can make.
    pub fn is_foreign(&self) -> bool {
        match self {
            Value::Pair(pair) | Value::Record(pair) => pair.is_foreign,
            other => matches!(other, Value::Fraction(_) | Value::Float(_) | Value::Vector(_)),
        }
    }

    fn may_be_deep(&self) -> bool {
        self.pair()
            .map_or(matches!(self, Value::Procedure(_, Some(_)) | Value::Record(_)), |pair| {
                pair.deep
            })
    }

    pub fn list(items: impl IntoIterator<IntoIter: DoubleEndedIterator<Item = Value>>) -> Value {
        items.into_iter().rev().fold(Value::Null, |tail, item| Value::cons(item, tail))
    }

    pub fn procedure(
        function: FunctionId,
        captured: impl IntoIterator<IntoIter: DoubleEndedIterator<Item = Value>>,
    ) -> Value {
        match Value::list(captured) {
            Value::Pair(captured) => Value::Procedure(function, Some(captured)),
            _ => Value::Procedure(function, None),
        }
    }

    pub fn is_true(&self) -> bool {
        !matches!(self, Value::Boolean(false))
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Value::Small(_) | Value::Big(_))
    }

    /// Whether it is a fraction or a float, which the logic does not have.
    pub fn is_other_number(&self) -> bool {
        matches!(self, Value::Fraction(_) | Value::Float(_))
    }

    pub fn is_number(&self) -> bool {
        self.is_integer() || self.is_other_number()
    }

    /// Whether `test` holds of a fraction, float or vector in a constant, which has no cycles.
    pub fn has_foreign(&self, test: impl Fn(&Value) -> bool) -> bool {
        let (mut pending, mut seen) = (Vec::new(), FxHashSet::default());
        let mut next = Some(self.clone());
        while let Some(value) = next.take().or_else(|| pending.pop()) {
            match &value {
                _ if !value.is_foreign() => {}
                Value::Pair(pair) | Value::Record(pair) => {
                    let is_new = seen.insert(Arc::as_ptr(pair));
                    if is_new {
                        pending.extend([pair.cdr.clone(), pair.car.clone()]);
                    }
                }
                other if test(other) => return true,
                Value::Vector(places) => pending.extend(places.items().iter().cloned()),
                _ => {}
            }
        }
        false
    }

    pub fn pair(&self) -> Option<&Pair> {
        match self {
            Value::Pair(pair) => Some(pair),
            _ => None,
        }
    }

    /// The number of pairs, or `u64::MAX` if there are more.
    pub fn size(&self) -> u64 {
        self.pair().map_or(0, |pair| pair.size)
    }

    /// The value as arithmetic in the logic reads it: 0 unless it is an integer.
    pub fn number(&self) -> Cow<'_, IBig> {
        match self {
            Value::Small(small) => Cow::Owned(IBig::from(*small)),
            Value::Big(big) => Cow::Borrowed(big),
            _ => Cow::Owned(IBig::ZERO),
        }
    }

    /// The words that a big integer takes; 0 for any other value.
    pub fn limbs(&self) -> u64 {
        match self {
            Value::Big(big) => big.bit_len() as u64 / 64 + 1,
            _ => 0,
        }
    }

    /// The cars along the chain of cdrs.
    pub fn elements(&self) -> impl Iterator<Item = &Value> {
        std::iter::successors(self.pair(), |pair| pair.cdr.pair()).map(|pair| &pair.car)
    }

    /// What ends the chain of cdrs: `()` for a proper list.
    pub fn end(&self) -> &Value {
        let mut rest = self;
        while let Value::Pair(pair) = rest {
            rest = &pair.cdr;
        }
        rest
    }

    pub fn is_list(&self) -> bool {
        matches!(self.end(), Value::Null)
    }

    pub fn quoted(syntax: &Syntax) -> Value {
        match &syntax.datum {
            Datum::Integer(integer) => integer.clone().into(),
            Datum::Boolean(truth) => Value::Boolean(*truth),
            Datum::Fraction(fraction) => Value::Fraction(fraction.clone()),
            Datum::Float(float) => Value::Float(*float),
            Datum::Character(letter) => Value::Character(*letter),
            Datum::String(text) => Value::string(text.as_str()),
            Datum::Vector(items) => match &items[..] {
                [mark, kind, fields @ ..] if mark.is(RECORD_MARK) => Value::record(
                    Value::quoted(kind),
                    &Value::list(fields.iter().map(Value::quoted)),
                ),
                _ => Value::vector(items.iter().map(Value::quoted).collect()),
            },
            Datum::Identifier(identifier) => Value::Symbol(identifier.name),
            Datum::List(items) => Value::list(items.iter().map(Value::quoted)),
            Datum::Dotted(items, tail) => (items.iter().rev())
                .fold(Value::quoted(tail), |tail, item| Value::cons(Value::quoted(item), tail)),
        }
    }

    /// Structural equality, and the work that it took.
    pub fn compare(&self, other: &Value) -> (bool, u64) {
        let (mut vectors, mut seen) = (Vec::new(), FxHashSet::default());
        let (mut is_equal, mut work) = self.compare_around_vectors(other, &mut vectors);
        while is_equal && let Some([left, right]) = vectors.pop() {
            // A vector may hold itself.
            if seen.insert([&left, &right].map(Arc::as_ptr)) {
                let [left, right] = [left, right].map(|it| it.items().clone());
                is_equal = left.len() == right.len()
                    && left.iter().zip(&right).all(|(left, right)| {
                        let (is_equal, more) = left.compare_around_vectors(right, &mut vectors);
                        work += more;
                        is_equal
                    });
            }
        }
        (is_equal, work)
    }

    /// `eq?` where vectors have an identity. So has a procedure that has captured one.
    pub fn is_same(&self, other: &Value) -> bool {
        match self {
            Value::Vector(_) | Value::Procedure(..) => {
                let mut distinct = Vec::new();
                self.compare_around_vectors(other, &mut distinct).0 && distinct.is_empty()
            }
            _ => self == other,
        }
    }

    /// Leaves in `vectors` those that must be equal too.
    fn compare_around_vectors(
        &self,
        other: &Value,
        vectors: &mut Vec<[Arc<Places>; 2]>,
    ) -> (bool, u64) {
        /// Past this much work, shared parts are remembered so that they are compared once.
        const REMEMBER_AFTER: u64 = 1 << 22;
        let mut pending: Vec<(&Value, &Value)> = Vec::new();
        let mut seen = FxHashSet::default();
        let mut work = 0;
        let mut next = Some((self, other));
        while let Some((left, right)) = next.take().or_else(|| pending.pop()) {
            work += 1 + left.limbs();
            let (left, right) = match (left, right) {
                (Value::Pair(a), Value::Pair(b)) if a.size == b.size => (a, b),
                (Value::Procedure(f, Some(a)), Value::Procedure(g, Some(b))) if f == g => (a, b),
                (Value::Record(a), Value::Record(b)) => (a, b),
                _ if left.same_atom(right) => continue,
                (Value::Vector(a), Value::Vector(b)) => {
                    vectors.push([a.clone(), b.clone()]);
                    continue;
                }
                _ => return (false, work),
            };
            let known = Arc::ptr_eq(left, right)
                || work > REMEMBER_AFTER
                    && (Arc::strong_count(left) > 1 || Arc::strong_count(right) > 1)
                    && !seen.insert((Arc::as_ptr(left), Arc::as_ptr(right)));
            if !known {
                if !left.car.same_atom(&right.car) {
                    pending.push((&left.car, &right.car));
                }
                work += left.car.limbs();
                next = Some((&left.cdr, &right.cdr));
            }
        }
        (true, work)
    }

    fn same_atom(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Null, Value::Null) => true,
            (Value::Boolean(a), Value::Boolean(b)) => a == b,
            (Value::Small(a), Value::Small(b)) => a == b,
            (Value::Big(a), Value::Big(b)) => a.0 == b.0,
            (Value::Symbol(a), Value::Symbol(b)) => a == b,
            (Value::String(a), Value::String(b)) => a == b,
            (Value::Character(a), Value::Character(b)) => a == b,
            (Value::Fraction(a), Value::Fraction(b)) => a == b,
            (Value::Float(a), Value::Float(b)) => {
                a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan()
            }
            (Value::Vector(a), Value::Vector(b)) | (Value::Cell(a), Value::Cell(b)) => {
                Arc::ptr_eq(a, b)
            }
            (Value::Procedure(f, None), Value::Procedure(g, None)) => f == g,
            _ => false,
        }
    }

    fn into_cells(self) -> Option<Arc<Pair>> {
        match self {
            Value::Pair(pair) | Value::Record(pair) => Some(pair),
            Value::Procedure(_, captured) => captured,
            _ => None,
        }
    }
}

impl From<IBig> for Value {
    fn from(integer: IBig) -> Value {
        i64::try_from(&integer)
            .map_or_else(|_| Value::Big(Arc::new(Big::new(integer))), Value::Small)
    }
}

impl From<RBig> for Value {
    fn from(number: RBig) -> Value {
        if number.is_int() { number.into_parts().0.into() } else { Value::Fraction(number.into()) }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        match self {
            Value::Pair(_) | Value::Procedure(..) | Value::Record(_) | Value::Vector(_) => {
                self.compare(other).0
            }
            _ => self.same_atom(other),
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    /// Looks only at the front of a large value, so that hashing takes constant time.
    fn hash<H: Hasher>(&self, state: &mut H) {
        fn visit(value: &Value, state: &mut impl Hasher, room: &mut u32) {
            std::mem::discriminant(value).hash(state);
            match value {
                Value::Null | Value::Vector(_) | Value::Cell(_) => {}
                Value::Boolean(truth) => truth.hash(state),
                Value::Small(small) => small.hash(state),
                Value::Big(big) => big.as_sign_words().1[0].hash(state),
                Value::Fraction(fraction) => fraction.hash(state),
                Value::Float(float) => (!float.is_nan()).then(|| float.to_bits()).hash(state),
                Value::Character(letter) => letter.hash(state),
                Value::Symbol(name) => name.hash(state),
                Value::String(text) => text[..text.len().min(256)].hash(state),
                Value::Procedure(function, _) => function.hash(state),
                Value::Pair(pair) | Value::Record(pair) => {
                    pair.size.hash(state);
                    if *room > 0 {
                        *room -= 1;
                        visit(&pair.car, state, room);
                        visit(&pair.cdr, state, room);
                    }
                }
            }
        }
        visit(self, state, &mut 24);
    }
}

impl Drop for Pair {
    #[inline]
    fn drop(&mut self) {
        count_words(-PAIR_WORDS);
        if self.deep {
            self.drop_iteratively();
        }
    }
}

impl Pair {
    fn drop_iteratively(&mut self) {
        let mut pending = Vec::new();
        let take = |pair: &mut Pair| {
            let own = |field| std::mem::take::<Value>(field).into_cells().and_then(Arc::into_inner);
            (own(&mut pair.car), own(&mut pair.cdr))
        };
        let mut children = take(self);
        loop {
            let next = match children {
                (Some(car), Some(cdr)) => {
                    pending.push(cdr);
                    Some(car)
                }
                (car, cdr) => car.or(cdr).or_else(|| pending.pop()),
            };
            let Some(mut pair) = next else { return };
            children = take(&mut pair);
        }
    }
}
