//! More values of a type, made from those at hand.
//!
//! Narrowing finds small trees, and a guess that holds of trees with three leaves is often false. So
//! a value gets other numbers, or another value in place of a part. A part that is itself among the
//! values is taken to be of their type, so that most results have the type too.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::lang::Value;

/// In pairs. Tests on larger values cost more than they tell.
const LARGEST: u64 = 48;
/// The tries allowed for each new value.
const PATIENCE: usize = 6;

struct Grafter {
    random: Rng,
    known: FxHashSet<Value>,
    /// Of the value that is being made.
    numbering: Numbering,
    may_insert: bool,
}

/// Many claims turn on numbers that are equal, or in order, which chance seldom gives.
#[derive(Clone, Copy)]
enum Numbering {
    /// A few are changed.
    Kept,
    /// All are between these.
    Within(i64, i64),
    /// From left to right, each is the one before and a step in this direction, or none.
    Ordered { last: i64, direction: i64 },
}

/// Adds up to `count` new values for which `passes` holds.
pub fn grow(values: &mut Vec<Value>, count: usize, passes: &mut dyn FnMut(&Value) -> bool) {
    let (random, known) = (Rng::with_seed(3), values.iter().cloned().collect());
    let mut grafter = Grafter { random, known, numbering: Numbering::Kept, may_insert: true };
    let wanted = values.len() + count;
    for _ in 0..count * PATIENCE {
        if values.is_empty() || values.len() == wanted {
            return;
        }
        let [stock, scion] = [(); 2].map(|()| &values[grafter.random.usize(..values.len())]);
        grafter.may_insert = true;
        grafter.numbering = match grafter.random.usize(..7) {
            0 => Numbering::Ordered { last: 0, direction: 1 },
            1 => Numbering::Ordered { last: 9, direction: -1 },
            2 => Numbering::Within(0, 1),
            3 => Numbering::Within(0, 3),
            4 => Numbering::Within(-2, 1),
            _ => Numbering::Kept,
        };
        let grafted = grafter.graft(stock, scion);
        if grafted.size() <= LARGEST && !grafter.known.contains(&grafted) && passes(&grafted) {
            grafter.known.insert(grafted.clone());
            values.push(grafted);
        }
    }
}

impl Grafter {
    /// Puts `scion` in at most once.
    fn graft(&mut self, stock: &Value, scion: &Value) -> Value {
        let Some(pair) = stock.pair().filter(|_| stock.size() <= LARGEST) else {
            return stock.clone();
        };
        let [car, cdr] = [&pair.car, &pair.cdr].map(|part| match part {
            Value::Small(number) => Value::Small(self.renumbered(*number)),
            Value::Boolean(truth) => Value::Boolean(*truth != (self.random.usize(..3) == 0)),
            _ if self.may_insert && self.random.bool() && self.known.contains(part) => {
                self.may_insert = false;
                self.graft(scion, scion)
            }
            _ => self.graft(part, scion),
        });
        Value::cons(car, cdr)
    }

    fn renumbered(&mut self, number: i64) -> i64 {
        match &mut self.numbering {
            Numbering::Kept if self.random.usize(..4) > 0 => number,
            Numbering::Kept => self.random.i64(0..8),
            Numbering::Within(least, most) => self.random.i64(*least..=*most),
            Numbering::Ordered { last, direction } => {
                *last = (*last + *direction * [0, 1, 1, 1, 2][self.random.usize(..5)]).max(0);
                *last
            }
        }
    }
}
