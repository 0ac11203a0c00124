//! Finding the first item of a segment that has a given key.
//!
//! A table may list too much, since each candidate is compared. So entries are never taken out; a table
//! that has grown too large is dropped, and made again when it is next needed.

use std::collections::VecDeque;
use std::hash::Hasher;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHasher};

use super::segment::Position;
use super::{Mark, STEPS_TO_INDEX};
use crate::lang::Primitive;
use crate::machine::word::{
    self, CHARACTER, FALSE, KIND_MASK, OBJECT, RECORD, STRING, SYMBOL, TAG_MASK, Word,
};
use crate::machine::{Fault, Heap};
use crate::syntax::Symbol;

/// What keys must be for a comparison not to fail, as those of `=` and `string=?` do on other values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyType {
    Any,
    Integer,
    String,
    Character,
    Symbol,
}

/// For items that are records of one type and size, the field that holds the key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KeyField {
    pub record_type: Symbol,
    pub size: u8,
    pub place: u8,
}

/// Where an item has its key, and what that must be.
#[derive(Clone, Copy, PartialEq)]
pub struct KeyRule {
    key_type: Option<KeyType>,
    /// A symbol, or `#false` if the key is in no field.
    record_type: Word,
    size: u8,
    place: u8,
    /// From its lowest bit up to its leading 1: 0 for a `car`, and 1 for a `cdr`.
    path: i64,
}

const TYPES: [KeyType; 5] =
    [KeyType::Any, KeyType::Integer, KeyType::String, KeyType::Character, KeyType::Symbol];

impl KeyRule {
    /// All of a rule but the record type, as a small integer. `selectors` are the `car`s and `cdr`s
    /// that lead from an item, or from its `field`, to its key.
    pub fn code(field: Option<KeyField>, selectors: &[Primitive], key_type: KeyType) -> i64 {
        let path =
            selectors.iter().rfold(1, |path, &it| 2 * path + i64::from(it == Primitive::Cdr));
        let [size, place] = field.map_or([0, 0], |it| [it.size, it.place]);
        [place, size, key_type as u8]
            .into_iter()
            .fold(path, |code, byte| code << 8 | i64::from(byte))
    }

    pub(in crate::machine) fn read(code: Word, record_type: Word) -> KeyRule {
        let [key_type, size, place, ..] = (code >> 1).to_le_bytes();
        let key_type = TYPES.get(usize::from(key_type)).copied();
        KeyRule { key_type, record_type, size, place, path: code >> 1 >> 24 }
    }

    pub(super) fn accepts(self, key: Word) -> bool {
        match self.key_type {
            Some(KeyType::Any) => true,
            Some(KeyType::Integer) => word::is_small(key),
            Some(KeyType::String) => key & KIND_MASK == STRING,
            Some(KeyType::Character) => key & KIND_MASK == CHARACTER,
            Some(KeyType::Symbol) => key & KIND_MASK == SYMBOL,
            None => false,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub key: Word,
    pub rule: KeyRule,
}

pub struct KeyTable {
    rule: KeyRule,
    /// By hash, each in order.
    positions: FxHashMap<u64, VecDeque<Position>>,
    /// Those of the items that have no key that the rule accepts. A search stops at them too.
    keyless: VecDeque<Position>,
    entries: usize,
}

impl KeyTable {
    fn add(&mut self, hash: Option<u64>, position: Position) {
        let positions = match hash {
            Some(hash) => self.positions.entry(hash).or_insert_with(|| VecDeque::with_capacity(1)),
            None => &mut self.keyless,
        };
        if let Err(place) = positions.binary_search(&position) {
            positions.insert(place, position);
            self.entries += 1;
        }
    }
}

impl Heap {
    /// The key of the item that `pair` holds.
    #[inline]
    fn key_in(&self, pair: Word, rule: KeyRule) -> Result<Option<Word>, Fault> {
        let (mut key, mut path) = (self.halves(pair)?[0], rule.path);
        if rule.record_type != FALSE {
            let field = match self.values_of(key, RECORD)? {
                Some([own, fields @ ..])
                    if *own == rule.record_type && fields.len() == usize::from(rule.size) =>
                {
                    fields.get(usize::from(rule.place))
                }
                _ => None,
            };
            let Some(&field) = field else { return Ok(None) };
            key = field;
        }
        while path > 1 {
            if !word::is_pair(key) {
                return Ok(None);
            }
            (key, path) = (self.halves(key)?[path as usize & 1], path >> 1);
        }
        Ok(rule.accepts(key).then_some(key))
    }

    #[inline]
    pub(super) fn stops_at(&self, pair: Word, wanted: Wanted) -> Result<bool, Fault> {
        Ok(match self.key_in(pair, wanted.rule)? {
            Some(key) if word::is_pointer(key) => self.equal(key, wanted.key, false)?,
            Some(key) => key == wanted.key,
            None => true,
        })
    }

    /// The same for values that are `equal?`, wherever they are moved. It reads only their first parts.
    fn hash_of_key(&self, key: Word) -> Result<u64, Fault> {
        const MOST_PARTS: usize = 64;
        let (mut hasher, mut pending, mut next) = (FxHasher::default(), Vec::new(), Some(key));
        for _ in 0..MOST_PARTS {
            let Some(part) = next.take().or_else(|| pending.pop()) else { break };
            if !word::is_pointer(part) {
                hasher.write_i64(part);
            } else if word::is_pair(part) {
                pending.extend(self.halves(part)?.into_iter().rev());
            } else if let Some(fields) = self.values_of(part, RECORD)? {
                pending.extend(fields.iter().take(MOST_PARTS).rev());
            } else if part & TAG_MASK == OBJECT && self.contents(part)?.is_none() {
                // The digits of a big integer. A float has one word, and equal ones may differ in it.
                self.fields(part)?.iter().skip(1).take(2).for_each(|&it| hasher.write_i64(it));
            }
        }
        Ok(hasher.finish())
    }

    fn hash_in(&self, pair: Word, rule: KeyRule) -> Result<Option<u64>, Fault> {
        self.key_in(pair, rule)?.map(|key| self.hash_of_key(key)).transpose()
    }

    pub(super) fn list_under_keys(&mut self, pair: Word, mark: Mark) -> Result<(), Fault> {
        const SPARE_ENTRIES: usize = 1024;
        for number in 0..self.indexes.segments[mark.segment].tables.len() {
            let hash =
                self.hash_in(pair, self.indexes.segments[mark.segment].tables[number].rule)?;
            self.indexes.segments[mark.segment].tables[number].add(hash, mark.position);
            self.steps += STEPS_TO_INDEX;
        }
        let segment = &mut self.indexes.segments[mark.segment];
        let most = 4 * segment.positions().len() + SPARE_ENTRIES;
        segment.tables.retain(|it| it.entries <= most);
        Ok(())
    }

    /// The number of the segment's table for `rule`, which is made if there is none.
    fn table_for(&mut self, segment: usize, rule: KeyRule) -> Result<usize, Fault> {
        let own = &self.indexes.segments[segment];
        if let Some(number) = own.tables.iter().position(|it| it.rule == rule) {
            return Ok(number);
        }
        let (positions, number) = (own.positions(), own.tables.len());
        let mut table = KeyTable {
            rule,
            positions: FxHashMap::default(),
            keyless: VecDeque::new(),
            entries: 0,
        };
        for position in positions.clone() {
            table.add(self.hash_in(own.at(position), rule)?, position);
        }
        self.indexes.segments[segment].tables.push(table);
        self.steps += STEPS_TO_INDEX * positions.len();
        for position in positions {
            let pair = self.indexes.segments[segment].at(position);
            self.indexes.set_mark(pair, Some(Mark { segment, position }));
        }
        Ok(number)
    }

    /// The first of `positions` at which a search stops, or their end.
    pub(super) fn first_stop(
        &mut self,
        segment: usize,
        mut positions: Range<Position>,
        wanted: Wanted,
    ) -> Result<Position, Fault> {
        let number = self.table_for(segment, wanted.rule)?;
        let segment = &self.indexes.segments[segment];
        let table = &segment.tables[number];
        for listed in
            table.positions.get(&self.hash_of_key(wanted.key)?).into_iter().chain([&table.keyless])
        {
            for &position in listed.range(listed.partition_point(|&it| it < positions.start)..) {
                if position >= positions.end || self.stops_at(segment.at(position), wanted)? {
                    positions.end = positions.end.min(position);
                    break;
                }
            }
        }
        Ok(positions.end)
    }
}
