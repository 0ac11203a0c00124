//! What compiled code leaves to the runtime: primitives on unusual operands, and services.
//!
//! Most are done on the evaluator's values, so that each has one meaning. Those that keep or change
//! the very objects that they are given are done on words here, and take the other way only to fail.

use super::word::*;
use super::{Also, Fault, Heap, Roots, World};
use crate::lang::{Nature, Primitive, Service, Value};

/// No service takes more.
const MOST_OPERANDS: usize = 3;

impl Heap {
    pub fn apply(
        &mut self,
        op: Primitive,
        arguments: &[Word],
        roots: &mut dyn Roots,
    ) -> Result<Word, Fault> {
        use Primitive::*;
        let (a, b) = (arguments[0], arguments[arguments.len() - 1]);
        let record = self.values_of(a, RECORD)?.and_then(<[_]>::split_first);
        match op {
            Equal => return self.equal(a, b, false).map(boolean),
            IsSame => {
                let has_identity =
                    a & TAG_MASK == PROCEDURE || self.values_of(a, VECTOR)?.is_some();
                return self.equal(a, b, has_identity).map(boolean);
            }
            Size if let Some(size) = self.count_pairs(a)? => return Ok(size),
            RecordType => return Ok(record.map_or(FALSE, |it| *it.0)),
            RecordSize => return Ok(2 * record.map_or(0, |it| it.1.len()) as Word),
            RecordField => {
                let is_positive = Less.apply(&[Value::Small(0), self.load_shallow(b)?]).is_true();
                let place = if is_small(b) {
                    (b >> 1).max(0) as usize
                } else if is_positive {
                    usize::MAX
                } else {
                    0
                };
                return Ok(record.and_then(|it| it.1.get(place).copied()).unwrap_or(NULL));
            }
            Record => return self.object_of_list(RECORD, &mut [a, b], roots),
            _ => {}
        }
        let is_type_test = op == TypeOf || op.is_predicate() && !op.takes_integers();
        let mut values = [Value::Null, Value::Null];
        for (value, &word) in values.iter_mut().zip(arguments) {
            *value = if is_type_test { self.load_shallow(word)? } else { self.load(word)? };
        }
        let values = &values[..arguments.len()];
        Fault::check(op, values)?;
        self.make(&op.run(values), roots)
    }

    pub fn serve(
        &mut self,
        service: Service,
        arguments: &[Word],
        world: &mut World,
        roots: &mut dyn Roots,
    ) -> Result<Word, Fault> {
        if service.nature() == Nature::Layout {
            return self.serve_layout(service, arguments, roots);
        }
        if let Some(result) = self.serve_on_words(service, arguments, roots)? {
            return Ok(result);
        }
        let mut values: [Value; MOST_OPERANDS] = Default::default();
        for (value, &word) in values.iter_mut().zip(arguments) {
            *value = self.load(word)?;
        }
        self.make(&world.serve(service, &values[..arguments.len()])?, roots)
    }

    fn serve_on_words(
        &mut self,
        service: Service,
        arguments: &[Word],
        roots: &mut dyn Roots,
    ) -> Result<Option<Word>, Fault> {
        use Service::*;
        let natural = |word: Word| usize::try_from(word >> 1).ok().filter(|_| is_small(word));
        let first = arguments[0];
        let place = |index: Word| {
            let length = self.values_of(first, VECTOR)?.map_or(0, <[_]>::len);
            Ok::<_, Fault>(natural(index).filter(|&it| it < length))
        };
        Ok(Some(match (service, arguments) {
            (StringLength, _) if let Some(text) = self.strings.text(first) => {
                2 * text.len() as Word
            }
            (StringRef, &[_, index])
                if let Some(&letter) = self
                    .strings
                    .text(first)
                    .zip(natural(index))
                    .and_then(|(text, at)| text.get(at)) =>
            {
                immediate(CHARACTER, letter as usize)
            }
            (Hash | LastingHash, _) => 2 * self.hash(first, service == Hash)?,
            (MakeCell, _) => {
                let value = self.reserve_keeping(VALUES_AT + 1, first, roots)?;
                self.object(CELL, &[value])?
            }
            (CellRef, _) if let Some(&[value]) = self.values_of(first, CELL)? => value,
            (CellSet, &[_, value]) if let Some([_]) = self.values_of(first, CELL)? => {
                self.update(first, 0, value)
            }
            (VectorLength, _) if let Some(items) = self.values_of(first, VECTOR)? => {
                2 * items.len() as Word
            }
            (VectorRef, &[_, index]) if let Some(place) = place(index)? => {
                self.get(address(first) + VALUES_AT + place)?
            }
            (VectorSet | SlotSet, &[_, index, value]) if let Some(place) = place(index)? => {
                self.update(first, place, value)
            }
            (MakeVector, &[_, item]) if let Some(length) = natural(first) => {
                let item = self.reserve_keeping(VALUES_AT + length, item, roots)?;
                self.object(VECTOR, &vec![item; length])?
            }
            (ListToVector, _) if self.list_length(first)?.is_some() => {
                self.object_of_list(VECTOR, &mut [first], roots)?
            }
            (VectorToList, _) if let Some(items) = self.values_of(first, VECTOR)? => {
                let length = items.len();
                let start = address(self.reserve_keeping(2 * length, first, roots)?) + VALUES_AT;
                (start..start + length)
                    .try_rfold(NULL, |rest, at| self.cons(self.get(at)?, rest))?
            }
            (IsLogicData, _) => boolean(self.is_logic_data(first)?),
            _ => return Ok(None),
        }))
    }

    pub(super) fn values_of(&self, word: Word, sort: Word) -> Result<Option<&[Word]>, Fault> {
        Ok(self.contents(word)?.filter(|it| it.0 == sort).map(|it| it.1))
    }

    /// A value of the same type, which is quick to make however large this one is.
    fn load_shallow(&self, word: Word) -> Result<Value, Fault> {
        Ok(match self.contents(word)? {
            _ if word & TAG_MASK == PAIR => Value::list([Value::Null]),
            Some((VECTOR, _)) => Value::vector(Vec::new()),
            Some((RECORD, _)) => Value::record(Value::Null, &Value::Null),
            _ => self.load(word)?,
        })
    }

    pub(super) fn update(&mut self, object: Word, place: usize, value: Word) -> Word {
        let place = address(object) + VALUES_AT + place;
        self.memory.words_mut()[place] = value;
        if is_pointer(value) {
            self.note_update(place);
        }
        self.nothing
    }

    /// An object of `values`, with the items of the last in place of that.
    fn object_of_list(
        &mut self,
        sort: Word,
        values: &mut [Word],
        roots: &mut dyn Roots,
    ) -> Result<Word, Fault> {
        let all = |heap: &Heap, values: &[Word]| {
            let (mut all, mut rest) =
                (values[..values.len() - 1].to_vec(), values[values.len() - 1]);
            while rest & TAG_MASK == PAIR {
                all.push(heap.get(address(rest))?);
                rest = heap.get(address(rest) + 1)?;
            }
            Ok::<_, Fault>(all)
        };
        // That fails on a list that overwritten memory has made endless.
        self.list_length(values[values.len() - 1])?;
        self.reserve(VALUES_AT + all(self, values)?.len(), &mut Also(roots, values))?;
        self.object(sort, &all(self, values)?)
    }

    /// Whether `value` is seen to hold no fraction, float or vector. Looking must not cost more than
    /// optimized code saves, so in all it may read only a few words for each that has been allocated,
    /// and past that the answer is no.
    fn is_logic_data(&mut self, value: Word) -> Result<bool, Fault> {
        const AT_FIRST: u64 = 1 << 20;
        const FOR_EACH_ALLOCATED: u64 = 2;
        let most = AT_FIRST + FOR_EACH_ALLOCATED * self.allocated_words();
        let (mut pending, mut next) = (Vec::new(), Some(value));
        while let Some(word) = next.take().or_else(|| pending.pop()) {
            let parts = match word & TAG_MASK {
                PAIR => self.fields(word)?,
                OBJECT => match self.contents(word)? {
                    Some((RECORD, values)) => values,
                    Some((FRACTION | VECTOR, _)) => return Ok(false),
                    _ if self.get(address(word))? == FLOAT_HEADER => return Ok(false),
                    _ => continue,
                },
                _ => continue,
            };
            if self.inspected >= most {
                return Ok(false);
            }
            let (count, mut pointers) =
                (parts.len(), parts.iter().copied().filter(|&it| is_pointer(it)));
            next = pointers.next();
            pending.extend(pointers);
            self.inspected += count as u64;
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
}
