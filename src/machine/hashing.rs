//! The hashes of hash tables. A table lists its keys in their order, so they are the same on every
//! engine, and simple enough for emitted Scheme to compute too.

use super::word::{PAIR, TAG_MASK, VECTOR, Word};
use super::{Fault, Heap};
use crate::lang::Value;

const MODULUS: i64 = (1 << 31) - 1;
const MULTIPLIER: i64 = 48271;
/// How many parts of a large value count, and how many characters of a text.
const MOST_PARTS: usize = 256;

/// What a hash sees of a value.
enum Node<T> {
    Atom(Value),
    /// Those of a pair, a record or a vector.
    Parts(Vec<T>),
}

fn mix(hash: i64, code: i64) -> i64 {
    (hash * MULTIPLIER + code) % MODULUS
}

fn of_letters(letters: impl Iterator<Item = char>) -> i64 {
    letters.take(MOST_PARTS).fold(0, |hash, letter| mix(hash, letter as i64))
}

fn of_atom(atom: &Value) -> i64 {
    match atom {
        Value::Small(small) => small.rem_euclid(MODULUS),
        Value::Big(big) => (&***big % MODULUS).rem_euclid(MODULUS),
        Value::Fraction(_) | Value::Float(_) => of_letters(atom.to_string().chars()),
        Value::Character(letter) => *letter as i64,
        Value::Symbol(name) => of_letters(name.as_str().chars()),
        Value::String(text) => of_letters(text.iter().copied()),
        Value::Boolean(truth) => 2 + i64::from(*truth),
        _ => 0,
    }
}

fn hash<T>(whole: T, look_at: impl Fn(T) -> Result<Node<T>, Fault>) -> Result<i64, Fault> {
    let (mut pending, mut hash) = (vec![whole], 1);
    for _ in 0..MOST_PARTS {
        let Some(part) = pending.pop() else { break };
        let code = match look_at(part)? {
            Node::Atom(atom) => of_atom(&atom),
            Node::Parts(parts) => {
                pending.extend(parts.into_iter().rev());
                1
            }
        };
        hash = mix(hash, code);
    }
    Ok(hash)
}

/// Unless it `reads_vectors`, the hash stays the same when one is updated.
pub(super) fn of_value(value: &Value, reads_vectors: bool) -> Result<i64, Fault> {
    hash(value.clone(), |value| {
        Ok(Node::Parts(match &value {
            Value::Pair(pair) => vec![pair.car.clone(), pair.cdr.clone()],
            Value::Record(record) => {
                [&record.car].into_iter().chain(record.cdr.elements()).cloned().collect()
            }
            Value::Vector(places) if reads_vectors => {
                places.items().iter().take(MOST_PARTS).cloned().collect()
            }
            _ => return Ok(Node::Atom(value)),
        }))
    })
}

impl Heap {
    pub(super) fn hash(&self, word: Word, reads_vectors: bool) -> Result<i64, Fault> {
        hash(word, |word| {
            Ok(match (self.load_atom(word)?, self.contents(word)?) {
                (Some(atom), _) => Node::Atom(atom),
                _ if word & TAG_MASK == PAIR => Node::Parts(self.fields(word)?.into()),
                (_, Some((sort, parts))) if sort != VECTOR || reads_vectors => {
                    Node::Parts(parts.iter().take(MOST_PARTS).copied().collect())
                }
                _ => Node::Atom(Value::Null),
            })
        })
    }
}
