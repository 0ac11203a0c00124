//! Between words in the heap and the evaluator's values, which give primitives their meaning.

use std::sync::Arc;

use dashu_int::{IBig, Sign, UBig};
use dashu_ratio::RBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::heap::Heap;
use super::word::*;
use super::{Fault, Roots};
use crate::lang::{FunctionId, Places, Value};

fn parts_of(fraction: &RBig) -> [Value; 2] {
    [fraction.numerator().clone().into(), IBig::from(fraction.denominator().clone()).into()]
}

/// The state of reading one value.
#[derive(Default)]
struct Loading {
    /// `None` for a pair or a record whose parts are being read.
    known: FxHashMap<Word, Option<Value>>,
    /// A vector may hold itself, so it is made first and filled afterwards.
    unfilled: Vec<(Word, Arc<Places>)>,
}

impl Heap {
    /// At least the words that [`Heap::store`] takes for `value`.
    pub fn words_for(value: &Value) -> usize {
        let (mut words, mut pending, mut seen) = (0, Vec::new(), FxHashSet::default());
        let mut next = Some(value);
        while let Some(value) = next.take().or_else(|| pending.pop()) {
            words += match value {
                Value::Pair(pair)
                    if Arc::strong_count(pair) == 1 || seen.insert(Arc::as_ptr(pair)) =>
                {
                    pending.push(&pair.cdr);
                    next = Some(&pair.car);
                    2
                }
                Value::Small(integer) if small(*integer).is_some() => 0,
                Value::Small(_) | Value::Big(_) => 2 + value.number().as_sign_words().1.len(),
                Value::Float(_) => 2,
                _ if let Some((_, parts)) = Heap::as_object(value) => {
                    VALUES_AT + parts.iter().map(|it| 1 + Heap::words_for(it)).sum::<usize>()
                }
                _ => 0,
            };
        }
        words
    }

    /// The sort and the values of what is held as an object of values.
    fn as_object(value: &Value) -> Option<(Word, Vec<Value>)> {
        Some(match value {
            Value::Fraction(fraction) => (FRACTION, parts_of(fraction).into()),
            Value::Vector(places) => (VECTOR, places.items().to_vec()),
            Value::Record(record) => {
                (RECORD, [&record.car].into_iter().chain(record.cdr.elements()).cloned().collect())
            }
            _ => return None,
        })
    }

    /// Makes room for a datum, and writes it.
    pub(super) fn make(&mut self, value: &Value, roots: &mut dyn Roots) -> Result<Word, Fault> {
        match value {
            Value::Pair(pair) if matches!(pair.cdr, Value::Null) && *value == Value::nothing() => {
                return Ok(self.nothing);
            }
            Value::String(_) | Value::Pair(_) => self.collect_strings(roots)?,
            _ => {}
        }
        self.reserve(Heap::words_for(value), roots)?;
        self.store(value)
    }

    /// Writes a datum where room has been made.
    pub fn store(&mut self, value: &Value) -> Result<Word, Fault> {
        if value.pair().is_none() {
            return self.store_atom(value);
        }
        let mut shared = FxHashMap::default();
        let (mut pending, mut done) = (vec![(value, false)], Vec::new());
        while let Some((value, parts_done)) = pending.pop() {
            let word = match value {
                Value::Pair(pair) if let Some(&word) = shared.get(&Arc::as_ptr(pair)) => word,
                Value::Pair(pair) if !parts_done => {
                    pending.extend([(value, true), (&pair.cdr, false), (&pair.car, false)]);
                    continue;
                }
                Value::Pair(pair) => {
                    let word = pointer(self.put(&done[done.len() - 2..])?, PAIR);
                    done.truncate(done.len() - 2);
                    if Arc::strong_count(pair) > 1 {
                        shared.insert(Arc::as_ptr(pair), word);
                    }
                    word
                }
                atom => self.store_atom(atom)?,
            };
            done.push(word);
        }
        Ok(done[0])
    }

    fn store_atom(&mut self, atom: &Value) -> Result<Word, Fault> {
        Ok(match atom {
            Value::Null => NULL,
            Value::Boolean(truth) => boolean(*truth),
            Value::Character(letter) => immediate(CHARACTER, *letter as usize),
            Value::Symbol(name) => {
                let number = *self.symbol_numbers.entry(*name).or_insert_with(|| {
                    self.symbols.push(*name);
                    self.symbols.len() - 1
                });
                immediate(SYMBOL, number)
            }
            Value::String(text) => self.strings.word(text),
            Value::Small(integer) if let Some(word) = small(*integer) => word,
            Value::Small(_) | Value::Big(_) => {
                let number = atom.number();
                let (sign, digits) = number.as_sign_words();
                let start = self.put(&[
                    immediate(RAW_HEADER, 1 + digits.len()),
                    (sign == Sign::Negative).into(),
                ])?;
                self.put(bytemuck::cast_slice(digits))?;
                pointer(start, OBJECT)
            }
            Value::Float(float) => {
                pointer(self.put(&[FLOAT_HEADER, float.to_bits() as Word])?, OBJECT)
            }
            _ if let Some((sort, parts)) = Heap::as_object(atom) => {
                let parts = parts.iter().map(|it| self.store(it)).collect::<Result<Vec<_>, _>>()?;
                self.object(sort, &parts)?
            }
            _ => {
                return Err(Fault::Machine(
                    "the trap `primitive` cannot return a procedure".into(),
                ));
            }
        })
    }

    pub(super) fn object(&mut self, sort: Word, values: &[Word]) -> Result<Word, Fault> {
        let start = self.put(&[immediate(HEADER, 1 + values.len()), sort])?;
        self.put(values)?;
        Ok(pointer(start, OBJECT))
    }

    /// The sort and the values of an object of values.
    pub(super) fn contents(&self, word: Word) -> Result<Option<(Word, &[Word])>, Fault> {
        if word & TAG_MASK != OBJECT || self.get(address(word))? & KIND_MASK != HEADER {
            return Ok(None);
        }
        Ok(self.fields(word)?.split_first().map(|(&sort, values)| (sort, values)))
    }

    pub fn cons(&mut self, car: Word, cdr: Word) -> Result<Word, Fault> {
        Ok(pointer(self.put(&[car, cdr])?, PAIR))
    }

    /// A procedure that captures nothing.
    pub fn procedure(&mut self, code: Word) -> Result<Word, Fault> {
        Ok(pointer(self.put(&[immediate(HEADER, 1), code])?, PROCEDURE))
    }

    /// The words of the object that `word` points to, without its header.
    pub fn fields(&self, word: Word) -> Result<&[Word], Fault> {
        let (start, count) = match word & TAG_MASK {
            PAIR => (address(word), 2),
            tag => {
                let header = self.get(address(word))?;
                if header & KIND_MASK != HEADER
                    && (tag != OBJECT || header & KIND_MASK != RAW_HEADER)
                {
                    return Err(Fault::damaged());
                }
                (address(word) + 1, payload(header))
            }
        };
        self.memory
            .words()
            .get(start..)
            .and_then(|rest| rest.get(..count))
            .filter(|it| (1..=self.settings.memory_words).contains(&it.len()))
            .ok_or_else(Fault::damaged)
    }

    /// Reads a value. A procedure or a cell comes without its contents, which nothing prints.
    pub fn load(&self, word: Word) -> Result<Value, Fault> {
        if let Some(atom) = self.load_atom(word)? {
            return Ok(atom);
        }
        let mut loading = Loading::default();
        let value = self.load_around_vectors(word, &mut loading)?;
        while let Some((vector, places)) = loading.unfilled.pop() {
            for (place, &item) in self.fields(vector)?[1..].iter().enumerate() {
                places.items()[place] = self.load_around_vectors(item, &mut loading)?;
            }
        }
        Ok(value)
    }

    fn load_around_vectors(&self, word: Word, loading: &mut Loading) -> Result<Value, Fault> {
        if let Some(atom) = self.load_atom(word)? {
            return Ok(atom);
        }
        let (mut pending, mut done) = (vec![(word, false)], Vec::new());
        while let Some((word, parts_done)) = pending.pop() {
            if let Some(atom) = self.load_atom(word)? {
                done.push(atom);
                continue;
            }
            let (sort, parts) = match self.contents(word)? {
                Some(contents) => contents,
                None => (PAIR, self.fields(word)?),
            };
            let value = match loading.known.get(&word) {
                Some(Some(known)) => known.clone(),
                Some(None) if parts_done => {
                    let mut parts = done.drain(done.len() - parts.len()..);
                    let first = parts.next().ok_or_else(Fault::damaged)?;
                    match sort {
                        PAIR => Value::cons(first, parts.next().unwrap_or_default()),
                        _ => Value::record(first, &Value::list(parts)),
                    }
                }
                // Only overwritten memory can hold a pair that is a part of itself.
                Some(None) => return Err(Fault::damaged()),
                None if sort == VECTOR => {
                    let places = Arc::new(Places::new(vec![Value::Null; parts.len()]));
                    loading.unfilled.push((word, places.clone()));
                    Value::Vector(places)
                }
                None => {
                    loading.known.insert(word, None);
                    pending.push((word, true));
                    pending.extend(parts.iter().rev().map(|&it| (it, false)));
                    continue;
                }
            };
            loading.known.insert(word, Some(value.clone()));
            done.push(value);
        }
        Ok(done.swap_remove(0))
    }

    /// `None` for a pair, a record or a vector.
    pub(super) fn load_atom(&self, word: Word) -> Result<Option<Value>, Fault> {
        let atom = match (word & TAG_MASK, word & KIND_MASK) {
            _ if is_small(word) => Some(Value::Small(word >> 1)),
            (PAIR, _) => return Ok(None),
            (PROCEDURE, _) => Some(Value::Procedure(FunctionId(0), None)),
            (OBJECT, _) => match self.contents(word)? {
                None => Some(self.load_raw(word)?),
                Some((VECTOR | RECORD, _)) => return Ok(None),
                Some((FRACTION, &[above, below])) => {
                    let (above, below) = (self.load_integer(above)?, self.load_integer(below)?);
                    (!below.is_zero()).then(|| RBig::from_parts_signed(above, below).into())
                }
                Some((sort, _)) => {
                    (sort == CELL).then(|| Value::Cell(Places::new(Vec::new()).into()))
                }
            },
            _ if word == NULL => Some(Value::Null),
            _ if word == TRUE || word == FALSE => Some(Value::Boolean(word == TRUE)),
            (_, SYMBOL) => self.symbols.get(payload(word)).copied().map(Value::Symbol),
            (_, CHARACTER) => char::from_u32(payload(word) as u32).map(Value::Character),
            _ => self.strings.text(word).cloned().map(Value::String),
        };
        atom.map(Some).ok_or_else(Fault::damaged)
    }

    fn load_integer(&self, word: Word) -> Result<IBig, Fault> {
        Ok(if is_small(word) {
            (word >> 1).into()
        } else {
            self.load_raw(word)?.number().into_owned()
        })
    }

    /// A float or a big integer.
    fn load_raw(&self, word: Word) -> Result<Value, Fault> {
        Ok(match self.fields(word)? {
            &[bits] => Value::Float(f64::from_bits(bits as u64)),
            fields => {
                let sign = if fields[0] == 0 { Sign::Positive } else { Sign::Negative };
                IBig::from_parts(sign, UBig::from_words(bytemuck::cast_slice(&fields[1..]))).into()
            }
        })
    }

    /// `None` unless `word` is a proper list.
    pub fn list_length(&self, mut word: Word) -> Result<Option<usize>, Fault> {
        let (mut length, mut landmark) = (0_usize, NULL);
        while word & TAG_MASK == PAIR {
            // Brent's test for a cycle, which only overwritten memory can hold.
            if word == landmark {
                return Err(Fault::damaged());
            }
            length += 1;
            if length.is_power_of_two() {
                landmark = word;
            }
            word = self.fields(word)?[1];
        }
        Ok((word == NULL).then_some(length))
    }

    /// With `by_identity`, a vector is equal only to itself.
    pub fn equal(&self, a: Word, b: Word, by_identity: bool) -> Result<bool, Fault> {
        /// Past this many objects, pairs of them are remembered, so that sharing costs nothing.
        const REMEMBER_AFTER: usize = 1 << 22;
        let (mut pending, mut seen, mut count) = (Vec::new(), FxHashSet::default(), 0);
        let mut next = Some((a, b));
        while let Some((a, b)) = next.take().or_else(|| pending.pop()) {
            count += 1;
            if a == b || count > REMEMBER_AFTER && !seen.insert((a, b)) {
                continue;
            }
            if !is_pointer(a) || a & TAG_MASK != b & TAG_MASK {
                return Ok(false);
            }
            let (left, right) = (self.fields(a)?, self.fields(b)?);
            let raw = match a & TAG_MASK {
                PAIR => 0,
                PROCEDURE => 1,
                _ if self.get(address(a))? != self.get(address(b))? => return Ok(false),
                _ => match self.contents(a)? {
                    Some((CELL, _)) => return Ok(false),
                    Some((VECTOR, _)) if by_identity => return Ok(false),
                    Some(_) => 1,
                    None if left.len() == 1 && self.load_raw(a)? == self.load_raw(b)? => continue,
                    None => left.len(),
                },
            };
            if left.len() != right.len() || left[..raw] != right[..raw] {
                return Ok(false);
            }
            let mut parts =
                left.iter().copied().zip(right.iter().copied()).skip(raw).filter(|(a, b)| a != b);
            next = parts.next();
            pending.extend(parts);
        }
        Ok(true)
    }
}
