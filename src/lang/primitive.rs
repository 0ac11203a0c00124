//! The primitives. Each has one meaning, the total one of the logic, and a domain outside of
//! which a running program fails instead.

use std::cmp::Ordering;

use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Value, conversions, numbers, shortcuts};

macro_rules! primitives {
    (
        $($variant:ident $name:literal $arity:literal,)*
        ; $($shortcut:ident $shortcut_name:literal $shortcut_arity:literal,)*
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub enum Primitive { $($variant,)* $($shortcut,)* }

        impl Primitive {
            #[cfg(test)]
            pub const ALL: &[Primitive] = &[$(Primitive::$variant),*];

            pub fn named(name: &str) -> Option<Primitive> {
                match name { $($name => Some(Primitive::$variant),)* _ => None }
            }

            /// Machine code can also name those that only `shortcuts` puts into a program.
            pub fn named_in_machine_code(name: &str) -> Option<Primitive> {
                match name {
                    $($shortcut_name => Some(Primitive::$shortcut),)*
                    _ => Primitive::named(name),
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Primitive::$variant => $name,)*
                    $(Primitive::$shortcut => $shortcut_name,)*
                }
            }

            pub fn arity(self) -> usize {
                match self {
                    $(Primitive::$variant => $arity,)*
                    $(Primitive::$shortcut => $shortcut_arity,)*
                }
            }

            pub fn names() -> &'static [&'static str] {
                &[$($name),*]
            }
        }
    };
}

primitives! {
    Cons "cons" 2,
    Car "car" 1,
    Cdr "cdr" 1,
    Size "size" 1,
    Equal "equal?" 2,
    Not "not" 1,
    TypeOf "type-of" 1,
    IsPair "pair?" 1,
    IsNull "null?" 1,
    IsInteger "integer?" 1,
    IsNatural "natural?" 1,
    IsSymbol "symbol?" 1,
    IsString "string?" 1,
    IsProcedure "procedure?" 1,
    Add "+" 2,
    Subtract "-" 2,
    Multiply "*" 2,
    Quotient "quotient" 2,
    Remainder "remainder" 2,
    Modulo "modulo" 2,
    Less "<" 2,
    Greater ">" 2,
    AtMost "<=" 2,
    AtLeast ">=" 2,
    SameNumber "=" 2,
    IsZero "zero?" 1,
    Raise "raise-error" 2,
    Record "#%record" 2,
    RecordType "#%record-type" 1,
    RecordSize "#%record-size" 1,
    RecordField "#%record-field" 2,
    Weight "#%weight" 1,
    // These two take a predicate, and cannot be computed.
    Forall "#%always" 1,
    Witness "#%witness" 1,
    // What `prelude/models.scm` is written with; see `conversions`.
    Code "#%code" 1,
    FromCode "#%from-code" 1,
    Letters "#%letters" 1,
    FromLetters "#%from-letters" 1,
    Spelling "#%spelling" 1,
    FromSpelling "#%from-spelling" 1,
    Items "#%items" 1,
    FromItems "#%from-items" 1,
    Unicode "#%unicode" 2,
    // In the logic each of these four is another primitive; see `in_logic`.
    IsNumber "number?" 1,
    IsRational "rational?" 1,
    IsExactInteger "exact-integer?" 1,
    IsSame "#%same?" 2,
    ;
    IsCharacter "char?" 1,
    IsVector "vector?" 1,
    Power "power" 2,
    Root "root" 1,
    CommonDivisor "common-divisor" 2,
}

/// Why a primitive fails at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Complaint {
    NotAPair,
    /// The position of the first argument that is not one.
    NotANumber(usize),
    NotAnInteger(usize),
    DivisionByZero,
    Raised,
}

use Primitive::*;

impl Primitive {
    /// Pairs are dear, so that a budget of work also bounds memory.
    pub const PAIR_COST: u64 = 11;

    /// The primitive that does the same on the logic's data, where every number is an exact integer
    /// and no vector is updated.
    pub fn in_logic(self) -> Primitive {
        match self {
            IsNumber | IsRational | IsExactInteger => IsInteger,
            IsSame => Equal,
            other => other,
        }
    }

    /// Whether terms may use it. `char?` is a function there, and so are `expt` and its kin.
    pub fn is_in_logic(self) -> bool {
        self.in_logic() == self && Primitive::named(self.name()).is_some()
    }

    /// Whether every argument must be a number, which in the logic is an integer.
    pub fn takes_integers(self) -> bool {
        self.is_arithmetic()
            || matches!(self, Less | Greater | AtMost | AtLeast | SameNumber | IsZero)
    }

    pub fn is_arithmetic(self) -> bool {
        matches!(self, Add | Subtract | Multiply) || self.divides()
    }

    pub fn takes_predicate(self) -> bool {
        matches!(self, Forall | Witness)
    }

    /// Whether it is a natural number that is smaller for a part than for its whole.
    pub fn is_size(self) -> bool {
        matches!(self, Size | Weight)
    }

    pub fn is_conversion(self) -> bool {
        (Code..=Unicode).contains(&self)
    }

    pub fn divides(self) -> bool {
        matches!(self, Quotient | Remainder | Modulo)
    }

    /// Whether the result is always `#true` or `#false`.
    pub fn is_predicate(self) -> bool {
        !self.is_arithmetic()
            && !matches!(
                self,
                Cons | Car | Cdr | Size | TypeOf | Raise | Power | Root | CommonDivisor
            )
            && !matches!(self, Record | RecordType | RecordSize | RecordField | Weight | Witness)
            && !self.is_conversion()
    }

    #[inline]
    pub fn complaint(self, arguments: &[Value]) -> Option<Complaint> {
        match self {
            Car | Cdr => arguments[0].pair().is_none().then_some(Complaint::NotAPair),
            Raise => Some(Complaint::Raised),
            _ if self.takes_integers() => match arguments.iter().position(|a| !a.is_integer()) {
                Some(_) => self.complaint_of_other_numbers(arguments),
                None => (self.divides() && matches!(arguments[1], Value::Small(0)))
                    .then_some(Complaint::DivisionByZero),
            },
            _ => None,
        }
    }

    #[cold]
    fn complaint_of_other_numbers(self, arguments: &[Value]) -> Option<Complaint> {
        if !self.divides() {
            return arguments.iter().position(|it| !it.is_number()).map(Complaint::NotANumber);
        }
        match arguments.iter().position(|it| !it.is_whole()) {
            Some(position) => Some(Complaint::NotAnInteger(position)),
            None => (arguments[1].to_float() == 0.0).then_some(Complaint::DivisionByZero),
        }
    }

    /// The value at run time, when there is no complaint.
    #[inline]
    pub fn run(self, arguments: &[Value]) -> Value {
        let (a, b) = (&arguments[0], &arguments[arguments.len() - 1]);
        match (a.is_other_number() || b.is_other_number()) && self.takes_integers() {
            true => numbers::apply(self, a, b),
            false => self.apply(arguments),
        }
    }

    /// An upper estimate of the work on big integers, to be paid before it is done.
    #[inline]
    pub fn cost(self, arguments: &[Value]) -> u64 {
        match (self, arguments) {
            (Multiply | Quotient | Remainder | Modulo, [a, b]) => {
                a.limbs().saturating_mul(b.limbs()) / 16 + a.limbs() + b.limbs()
            }
            (Equal, [a, b]) => a.size().min(b.size()).min(1 << 22) + a.limbs(),
            (Cons, _) => Primitive::PAIR_COST,
            (Forall | Witness, _) => u64::MAX,
            (Weight, [a]) => conversions::weight(a).1,
            (_, [a]) if self.is_conversion() => Primitive::PAIR_COST * conversions::length(a),
            (Record, [_, fields]) => Primitive::PAIR_COST * (1 + fields.elements().count() as u64),
            (RecordSize | RecordField, [Value::Record(record), ..]) => {
                record.cdr.elements().count() as u64
            }
            (_, [a, b]) => a.limbs() + b.limbs(),
            (Size, [a]) if a.size() == u64::MAX => {
                // Each of these pairs gets a count, which can have a bit for each of the others.
                let pairs = saturated_pairs(a);
                pairs.saturating_mul(16 + pairs / 64)
            }
            _ => 0,
        }
    }

    /// The value in the logic.
    #[inline]
    pub fn apply(self, arguments: &[Value]) -> Value {
        let (a, b) = (&arguments[0], &arguments[arguments.len() - 1]);
        let truth = Value::Boolean;
        match self {
            Cons => Value::cons(a.clone(), b.clone()),
            Car => a.pair().map_or(Value::Null, |pair| pair.car.clone()),
            Cdr => a.pair().map_or(Value::Null, |pair| pair.cdr.clone()),
            Size => exact_size(a).into(),
            Equal => truth(a == b),
            Not => truth(!a.is_true()),
            TypeOf => Value::symbol(type_of(a)),
            IsPair => truth(a.pair().is_some()),
            IsNull => truth(matches!(a, Value::Null)),
            IsInteger => truth(a.is_whole()),
            IsExactInteger => truth(a.is_integer()),
            IsNumber => truth(a.is_number()),
            IsRational => truth(a.is_number() && (!a.is_float() || a.to_float().is_finite())),
            IsCharacter => truth(matches!(a, Value::Character(_))),
            IsVector => truth(matches!(a, Value::Vector(_))),
            IsSame => truth(a.is_same(b)),
            Record => Value::record(a.clone(), b),
            RecordType => {
                if let Value::Record(it) = a {
                    it.car.clone()
                } else {
                    Value::FALSE
                }
            }
            RecordSize => Value::Small(fields(a).elements().count() as i64),
            RecordField => {
                let is_positive = order(b, &Value::Small(0)).is_gt();
                let place = if is_positive { usize::try_from(&*b.number()).ok() } else { Some(0) };
                place.and_then(|it| fields(a).elements().nth(it)).cloned().unwrap_or_default()
            }
            IsNatural => truth(a.is_integer() && order(a, &Value::Small(0)).is_ge()),
            IsSymbol => truth(matches!(a, Value::Symbol(_))),
            IsString => truth(matches!(a, Value::String(_))),
            IsProcedure => truth(matches!(a, Value::Procedure(..))),
            Add => arithmetic(a, b, i64::checked_add, |a, b| a + b),
            Subtract => arithmetic(a, b, i64::checked_sub, |a, b| a - b),
            Multiply => arithmetic(a, b, i64::checked_mul, |a, b| a * b),
            Quotient | Remainder | Modulo if b.number().is_zero() => Value::Small(0),
            Quotient => arithmetic(a, b, i64::checked_div, |a, b| a / b),
            Remainder => arithmetic(a, b, i64::checked_rem, |a, b| a % b),
            Modulo => {
                let rest = Remainder.apply(arguments);
                let sign = |value: &Value| order(value, &Value::Small(0));
                if sign(&rest) == sign(b).reverse() { Add.apply(&[rest, b.clone()]) } else { rest }
            }
            Less => truth(order(a, b).is_lt()),
            Greater => truth(order(a, b).is_gt()),
            AtMost => truth(order(a, b).is_le()),
            AtLeast => truth(order(a, b).is_ge()),
            SameNumber => truth(order(a, b).is_eq()),
            IsZero => truth(order(a, &Value::Small(0)).is_eq()),
            Raise | Forall | Witness => Value::FALSE,
            Weight => conversions::weight(a).0.into(),
            Code | FromCode | Letters | FromLetters | Spelling | FromSpelling | Items
            | FromItems | Unicode => conversions::apply(self, a, b),
            Power => shortcuts::power(&a.number(), &b.number()).into(),
            Root => shortcuts::root(&a.number()).into(),
            CommonDivisor => shortcuts::common_divisor(&a.number(), &b.number()).into(),
        }
    }
}

fn fields(value: &Value) -> &Value {
    if let Value::Record(record) = value { &record.cdr } else { &Value::Null }
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Boolean(_) => "boolean",
        Value::Small(_) | Value::Big(_) => "integer",
        Value::Symbol(_) => "symbol",
        Value::String(_) => "string",
        Value::Pair(_) => "pair",
        Value::Fraction(_) => "fraction",
        Value::Float(_) => "float",
        Value::Character(_) => "char",
        Value::Record(_) => "record",
        Value::Vector(_) => "vector",
        Value::Cell(_) => "variable",
        Value::Procedure(..) => "procedure",
    }
}

#[inline]
fn order(a: &Value, b: &Value) -> Ordering {
    match (a, b) {
        (Value::Small(a), Value::Small(b)) => a.cmp(b),
        _ => a.number().cmp(&b.number()),
    }
}

#[inline]
fn arithmetic(
    a: &Value,
    b: &Value,
    small: impl Fn(i64, i64) -> Option<i64>,
    big: impl Fn(&IBig, &IBig) -> IBig,
) -> Value {
    if let (Value::Small(a), Value::Small(b)) = (a, b)
        && let Some(result) = small(*a, *b)
    {
        return Value::Small(result);
    }
    big(&a.number(), &b.number()).into()
}

/// The distinct pairs in `value` whose stored size has saturated.
fn saturated_pairs(value: &Value) -> u64 {
    let (mut pending, mut seen) = (vec![value], FxHashSet::default());
    while let Some(value) = pending.pop() {
        if let Some(pair) = value.pair().filter(|_| value.size() == u64::MAX)
            && seen.insert(std::ptr::from_ref(pair))
        {
            pending.extend([&pair.car, &pair.cdr]);
        }
    }
    seen.len() as u64
}

/// Counts again, with big integers, only those pairs whose stored size has saturated.
fn exact_size(value: &Value) -> IBig {
    let mut sizes = FxHashMap::default();
    let known = |sizes: &FxHashMap<_, IBig>, value: &Value| match value.pair() {
        Some(pair) if value.size() == u64::MAX => sizes.get(&std::ptr::from_ref(pair)).cloned(),
        _ => Some(IBig::from(value.size())),
    };
    let mut pending = Vec::new();
    let mut current = value;
    loop {
        if let Some(size) = known(&sizes, current) {
            let Some(parent) = pending.pop() else { return size };
            current = parent;
        } else if let Some(pair) = current.pair() {
            match (known(&sizes, &pair.car), known(&sizes, &pair.cdr)) {
                (Some(car), Some(cdr)) => {
                    drop(sizes.insert(std::ptr::from_ref(pair), car + cdr + 1))
                }
                (car, _) => {
                    pending.push(current);
                    current = if car.is_none() { &pair.car } else { &pair.cdr };
                }
            }
        }
    }
}
