//! Between words in the heap and the evaluator's values, which give primitives their meaning.

use dashu_int::{IBig, Sign, UBig};
use rustc_hash::{FxHashMap, FxHashSet};

use super::heap::Heap;
use super::word::*;
use super::{Fault, Roots};
use crate::lang::{FunctionId, Primitive, Value};
use crate::syntax::Symbol;

impl Heap {
    /// At least the words that [`Heap::store`] takes for `value`.
    pub fn words_for(value: &Value) -> usize {
        let (mut words, mut pending, mut seen) = (0, vec![value], FxHashSet::default());
        while let Some(value) = pending.pop() {
            match value {
                Value::Pair(pair) if seen.insert(std::sync::Arc::as_ptr(pair)) => {
                    words += 2;
                    pending.extend([&pair.car, &pair.cdr]);
                }
                Value::Small(integer) if small(*integer).is_some() => {}
                Value::Small(_) | Value::Big(_) => {
                    words += 2 + value.number().as_sign_words().1.len()
                }
                _ => {}
            }
        }
        words
    }

    /// Writes a datum where room has been made.
    pub fn store(&mut self, value: &Value) -> Result<Word, Fault> {
        let mut stored = FxHashMap::default();
        let (mut pending, mut done) = (vec![(value, false)], Vec::new());
        while let Some((value, parts_done)) = pending.pop() {
            let key = value.pair().map(std::ptr::from_ref);
            let word = match value {
                Value::Pair(_) if let Some(&word) = stored.get(&key) => word,
                Value::Pair(pair) if !parts_done => {
                    pending.extend([(value, true), (&pair.cdr, false), (&pair.car, false)]);
                    continue;
                }
                Value::Pair(_) => {
                    let parts = done.split_off(done.len() - 2);
                    *stored.entry(key).or_insert(pointer(self.put(&parts)?, PAIR))
                }
                atom => self.store_atom(atom)?,
            };
            done.push(word);
        }
        Ok(done[0])
    }

    fn store_atom(&mut self, atom: &Value) -> Result<Word, Fault> {
        let mut text = |kind, text: &Symbol| {
            let number = *self.text_numbers.entry(*text).or_insert_with(|| {
                self.texts.push(*text);
                self.texts.len() - 1
            });
            immediate(kind, number)
        };
        Ok(match atom {
            Value::Null => NULL,
            Value::Boolean(truth) => {
                if *truth {
                    TRUE
                } else {
                    FALSE
                }
            }
            Value::Symbol(name) => text(SYMBOL, name),
            Value::String(string) => text(STRING, string),
            Value::Small(integer) if let Some(word) = small(*integer) => word,
            Value::Small(_) | Value::Big(_) => {
                let number = atom.number();
                let (sign, digits) = number.as_sign_words();
                let start = self.put(&[
                    immediate(RAW_HEADER, 1 + digits.len()),
                    (sign == Sign::Negative).into(),
                ])?;
                self.put(bytemuck::cast_slice(digits))?;
                pointer(start, BIG)
            }
            Value::Pair(_) | Value::Procedure(..) => {
                return Err(Fault::Machine(
                    "the trap `primitive` cannot return a procedure".into(),
                ));
            }
        })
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
                if header & KIND_MASK != if tag == BIG { RAW_HEADER } else { HEADER } {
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

    /// Reads a value. A procedure comes without its captured values, as only printing follows.
    pub fn load(&self, word: Word) -> Result<Value, Fault> {
        if word & TAG_MASK != PAIR {
            return self.load_atom(word);
        }
        let mut loaded: FxHashMap<Word, Option<Value>> = FxHashMap::default();
        let (mut pending, mut done) = (vec![(word, false)], Vec::new());
        while let Some((word, parts_done)) = pending.pop() {
            let value = if word & TAG_MASK != PAIR {
                self.load_atom(word)?
            } else if parts_done {
                let (cdr, car) = (done.pop().unwrap_or_default(), done.pop().unwrap_or_default());
                loaded.entry(word).or_default().insert(Value::cons(car, cdr)).clone()
            } else if let Some(known) = loaded.get(&word) {
                // Only overwritten memory can hold a pair that is a part of itself.
                known.clone().ok_or_else(Fault::damaged)?
            } else {
                loaded.insert(word, None);
                let parts = self.fields(word)?;
                pending.extend([(word, true), (parts[1], false), (parts[0], false)]);
                continue;
            };
            done.push(value);
        }
        Ok(done.swap_remove(0))
    }

    fn load_atom(&self, word: Word) -> Result<Value, Fault> {
        let text = || self.texts.get(payload(word)).copied().ok_or_else(Fault::damaged);
        Ok(match (word & TAG_MASK, word) {
            _ if is_small(word) => Value::Small(word >> 1),
            (PROCEDURE, _) => Value::Procedure(FunctionId(0), None),
            (BIG, _) => {
                let fields = self.fields(word)?;
                let sign = if fields[0] == 0 { Sign::Positive } else { Sign::Negative };
                IBig::from_parts(sign, UBig::from_words(bytemuck::cast_slice(&fields[1..]))).into()
            }
            (_, NULL) => Value::Null,
            (_, TRUE | FALSE) => Value::Boolean(word == TRUE),
            _ if word & KIND_MASK == SYMBOL => Value::Symbol(text()?),
            _ if word & KIND_MASK == STRING => Value::String(text()?),
            _ => return Err(Fault::damaged()),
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

    pub fn equal(&self, a: Word, b: Word) -> Result<bool, Fault> {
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
                _ => left.len(),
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

    /// The `size` of a value. `None` once that is more than the heap has ever held: the value then
    /// shares its parts, and must be counted in a way that visits each once.
    fn count_pairs(&self, value: Word) -> Result<Option<Word>, Fault> {
        let most = (self.allocated_words() / 2).min(self.settings.memory_words as u64) as i64;
        let (mut pending, mut count) = (vec![value], 0);
        while let Some(mut word) = pending.pop() {
            while word & TAG_MASK == PAIR {
                let &[car, cdr] = self.fields(word)? else { return Err(Fault::damaged()) };
                count += 1;
                if count > most {
                    return Ok(None);
                }
                let is_pair = |it: Word| it & TAG_MASK == PAIR;
                pending.extend((is_pair(car) && is_pair(cdr)).then_some(cdr));
                word = if is_pair(car) { car } else { cdr };
            }
        }
        Ok(small(count))
    }

    /// Applies a primitive the slow way: for big integers, rare primitives, and every failure.
    pub fn apply(
        &mut self,
        op: Primitive,
        arguments: &[Word],
        roots: &mut dyn Roots,
    ) -> Result<Word, Fault> {
        if op == Primitive::Size
            && let Some(size) = self.count_pairs(arguments[0])?
        {
            return Ok(size);
        }
        let load = |&word: &Word| match op {
            // The type of a long list must not take long to find.
            Primitive::TypeOf if word & TAG_MASK == PAIR => Ok(Value::list([Value::Null])),
            _ => self.load(word),
        };
        let values = arguments.iter().map(load).collect::<Result<Vec<_>, _>>()?;
        Fault::check(op, &values)?;
        let result = op.apply(&values);
        self.reserve(Heap::words_for(&result), roots)?;
        self.store(&result)
    }
}
