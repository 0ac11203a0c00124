//! Terms and steps as bytes that mean the same in any book, since they know functions by their
//! fingerprints. Decoding fails, and does no harm, if the bytes are damaged or a function is gone.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::{Finding, Table};
use crate::fingerprint::Fingerprint;
use crate::kernel::{Head, Sort, Term, Variable};
use crate::lang::{FunctionId, MAX_DEPTH, Primitive, Value};
use crate::syntax::{Span, Symbol};

/// `compute` can make a constant that shares its parts, and is far too large to write out.
const MOST_PAIRS: u64 = 1 << 20;

pub trait Encode {
    fn encode(&self, out: &mut Encoder);
}

pub trait Decode: Sized {
    fn decode(input: &mut Decoder) -> Option<Self>;
}

pub struct Encoder<'a> {
    table: &'a Table,
    /// The places that a message may point at. It is written with their numbers.
    pub spans: &'a [Span],
    /// `None` once something has been met that cannot be written.
    bytes: Option<Vec<u8>>,
    terms: FxHashMap<Term, usize>,
}

pub struct Decoder<'a> {
    table: &'a Table,
    pub spans: &'a [Span],
    bytes: &'a [u8],
    terms: Vec<Term>,
    depth: u32,
}

pub fn encode(value: &impl Encode, table: &Table, spans: &[Span]) -> Option<Vec<u8>> {
    let mut encoder =
        Encoder { table, spans, bytes: Some(Vec::new()), terms: FxHashMap::default() };
    value.encode(&mut encoder);
    encoder.bytes
}

pub fn decode<T: Decode>(bytes: &[u8], table: &Table, spans: &[Span]) -> Option<T> {
    Decoder { table, spans, bytes, terms: Vec::new(), depth: 0 }.take()
}

impl Encoder<'_> {
    pub fn put(&mut self, value: &(impl Encode + ?Sized)) -> &mut Self {
        value.encode(self);
        self
    }

    /// Says which of several kinds comes next.
    pub fn tag(&mut self, tag: u8) -> &mut Self {
        self.raw(&[tag])
    }

    fn raw(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.iter_mut().for_each(|all| all.extend_from_slice(bytes));
        self
    }

    pub fn give_up(&mut self) -> &mut Self {
        self.bytes = None;
        self
    }
}

impl<'a> Decoder<'a> {
    pub fn take<T: Decode>(&mut self) -> Option<T> {
        self.depth += 1;
        let value = if self.depth < 8 * MAX_DEPTH { T::decode(self) } else { None };
        self.depth -= 1;
        value
    }

    pub fn tag(&mut self) -> Option<u8> {
        Some(self.raw(1)?[0])
    }

    fn raw(&mut self, count: usize) -> Option<&'a [u8]> {
        self.bytes.split_off(..count)
    }
}

/// Seven bits a byte, the lowest first. The top bit says that more follow.
impl Encode for u64 {
    fn encode(&self, out: &mut Encoder) {
        let mut rest = *self;
        while rest >= 0x80 {
            out.tag(rest as u8 | 0x80);
            rest >>= 7;
        }
        out.tag(rest as u8);
    }
}

impl Decode for u64 {
    fn decode(input: &mut Decoder) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = input.tag()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }
}

/// For a type that is written as another.
macro_rules! by_way_of {
    ($own:ty, $other:ty, $there:expr, $back:expr) => {
        impl Encode for $own {
            fn encode(&self, out: &mut Encoder) {
                let there: fn(&$own) -> $other = $there;
                out.put(&there(self));
            }
        }

        impl Decode for $own {
            fn decode(input: &mut Decoder) -> Option<Self> {
                let back: fn($other) -> Option<$own> = $back;
                back(input.take()?)
            }
        }
    };
}
pub(super) use by_way_of;

by_way_of!(usize, u64, |&it| it as u64, |it| it.try_into().ok());
by_way_of!(u32, u64, |&it| it.into(), |it| it.try_into().ok());
by_way_of!(bool, u64, |&it| it.into(), |it| Some(it != 0));
by_way_of!(Symbol, String, Symbol::to_string, |it| Some(Symbol::new(&it)));
by_way_of!(IBig, String, |it| it.in_radix(16).to_string(), |it| IBig::from_str_radix(&it, 16).ok());
by_way_of!(Primitive, String, |it| it.name().into(), |it| Primitive::named(&it));
by_way_of!(
    Variable,
    (Symbol, Option<u32>),
    |it| (it.name, if let Sort::Function(count) = it.sort { Some(count) } else { None }),
    |(name, count)| Some(Variable { name, sort: count.map_or(Sort::Data, Sort::Function) })
);

impl Encode for Finding {
    fn encode(&self, out: &mut Encoder) {
        for part in [&self.questions, &self.result] {
            out.put(&part.len()).raw(part);
        }
    }
}

impl Decode for Finding {
    fn decode(input: &mut Decoder) -> Option<Finding> {
        let mut part = || input.take().and_then(|length| input.raw(length)).map(Vec::from);
        Some(Finding { questions: part()?, result: part()? })
    }
}

impl Encode for str {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.len()).raw(self.as_bytes());
    }
}

impl Encode for String {
    fn encode(&self, out: &mut Encoder) {
        out.put(self.as_str());
    }
}

impl Decode for String {
    fn decode(input: &mut Decoder) -> Option<String> {
        let length = input.take()?;
        String::from_utf8(input.raw(length)?.into()).ok()
    }
}

impl<T: Encode + ?Sized> Encode for &T {
    fn encode(&self, out: &mut Encoder) {
        (**self).encode(out);
    }
}

impl<T: Encode> Encode for [T] {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.len());
        self.iter().for_each(|item| item.encode(out));
    }
}

impl<T: Encode> Encode for Vec<T> {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self[..]);
    }
}

impl<T: Decode> Decode for Vec<T> {
    fn decode(input: &mut Decoder) -> Option<Vec<T>> {
        (0..input.take::<usize>()?).map(|_| input.take()).collect()
    }
}

impl<T: Encode> Encode for Option<T> {
    fn encode(&self, out: &mut Encoder) {
        out.put(self.as_slice());
    }
}

impl<T: Decode> Decode for Option<T> {
    fn decode(input: &mut Decoder) -> Option<Option<T>> {
        Some(input.take::<Vec<T>>()?.pop())
    }
}

impl<T: Encode, E: Encode> Encode for Result<T, E> {
    fn encode(&self, out: &mut Encoder) {
        match self {
            Ok(value) => out.tag(0).put(value),
            Err(error) => out.tag(1).put(error),
        };
    }
}

impl<T: Decode, E: Decode> Decode for Result<T, E> {
    fn decode(input: &mut Decoder) -> Option<Self> {
        if input.tag()? == 0 { input.take().map(Ok) } else { input.take().map(Err) }
    }
}

impl<A: Encode, B: Encode> Encode for (A, B) {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.0).put(&self.1);
    }
}

impl<A: Decode, B: Decode> Decode for (A, B) {
    fn decode(input: &mut Decoder) -> Option<Self> {
        Some((input.take()?, input.take()?))
    }
}

impl<A: Encode, B: Encode, C: Encode> Encode for (A, B, C) {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.0).put(&self.1).put(&self.2);
    }
}

impl<A: Decode, B: Decode, C: Decode> Decode for (A, B, C) {
    fn decode(input: &mut Decoder) -> Option<Self> {
        Some((input.take()?, input.take()?, input.take()?))
    }
}

impl Encode for Fingerprint {
    fn encode(&self, out: &mut Encoder) {
        out.raw(&self.0);
    }
}

impl Decode for Fingerprint {
    fn decode(input: &mut Decoder) -> Option<Fingerprint> {
        Some(Fingerprint(input.raw(size_of::<Fingerprint>())?.try_into().ok()?))
    }
}

impl Encode for FunctionId {
    fn encode(&self, out: &mut Encoder) {
        match out.table.fingerprints.get(self) {
            Some(fingerprint) => out.put(fingerprint),
            None => out.give_up(),
        };
    }
}

impl Decode for FunctionId {
    fn decode(input: &mut Decoder) -> Option<FunctionId> {
        input.table.functions.get(&input.take()?).copied()
    }
}

/// In postfix order, so that neither direction recurses on data.
impl Encode for Value {
    fn encode(&self, out: &mut Encoder) {
        if self.size() > MOST_PAIRS {
            out.give_up();
            return;
        }
        match postcard::to_allocvec(self) {
            Ok(bytes) => out.put(&bytes.len()).raw(&bytes),
            Err(_) => out.give_up(),
        };
    }
}

impl Decode for Value {
    fn decode(input: &mut Decoder) -> Option<Value> {
        let length = input.take()?;
        postcard::from_bytes(input.raw(length)?).ok()
    }
}

/// A term that has been written already is written as its number, so sharing is kept.
impl Encode for Term {
    fn encode(&self, out: &mut Encoder) {
        if let Some(&number) = out.terms.get(self) {
            out.tag(0).put(&number);
            return;
        }
        match self.head() {
            Head::Constant(value) => out.tag(1).put(value),
            Head::Variable(variable) => out.tag(2).put(variable),
            Head::Bound(index) => out.tag(3).put(index),
            Head::If => out.tag(4),
            Head::Primitive(op) => out.tag(5).put(op),
            Head::Call(id) => out.tag(6).put(id),
            Head::Apply(variable) => out.tag(7).put(variable),
            Head::Lambda(count) => out.tag(8).put(count),
        }
        .put(self.arguments());
        out.terms.insert(self.clone(), out.terms.len());
    }
}

impl Decode for Term {
    fn decode(input: &mut Decoder) -> Option<Term> {
        let head = match input.tag()? {
            0 => return input.take().and_then(|number: usize| input.terms.get(number).cloned()),
            1 => Head::Constant(input.take()?),
            2 => Head::Variable(input.take()?),
            3 => Head::Bound(input.take::<u32>()?.min(u32::MAX - 1)),
            4 => Head::If,
            5 => Head::Primitive(input.take()?),
            6 => Head::Call(input.take()?),
            7 => Head::Apply(input.take()?),
            _ => Head::Lambda(input.take()?),
        };
        let term = Term::new(head, input.take::<Vec<Term>>()?);
        input.terms.push(term.clone());
        Some(term)
    }
}
