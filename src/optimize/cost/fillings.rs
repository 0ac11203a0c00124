//! What the arguments of a sample are made of, besides numbers and flat lists of them.
//!
//! Code has no types, so these are guesses from what it mentions. A wrong guess costs little: the
//! old code fails on it at once, and the sample is not used.

use fastrand::Rng;

use crate::auto::{DataKind, Signatures, Usage, data_kinds, tested};
use crate::kernel::{Book, Term};
use crate::lang::{FunctionId, Primitive, Value};

const MOST_FILLINGS: usize = 12;

/// How the nodes of a tree are shared among its branches.
#[derive(Clone, Copy, PartialEq)]
pub enum Lean {
    Even,
    /// All in the first branch, where a walk that appends is at its worst.
    First,
}

#[derive(Clone, PartialEq)]
pub enum Filling {
    Numbers,
    /// Lists of two numbers, as the items of a list. They serve as an association list too.
    Rows,
    /// Lists of a number and the children.
    Tree(Lean),
    Characters,
    Strings,
    Vectors,
    /// A field that is not used as a number or a truth holds further records, and at last the `leaf`.
    Records {
        kind: Value,
        fields: Vec<Usage>,
        leaf: Value,
        lean: Lean,
    },
}

/// Whether `id` takes an item of a list as a list in turn, or recurs through another function.
fn looks_into_items(book: &Book, signatures: &Signatures, id: FunctionId) -> bool {
    let Ok(definition) = book.definition(id) else { return false };
    let is_item = |term: &Term| term.op() == Some(Primitive::Car);
    definition.body.subterms().any(|term| match term.callee() {
        Some(callee) if callee == id && term.loose() > 0 => true,
        Some(callee) => {
            let mut operands = term.arguments().iter().enumerate();
            operands.any(|(place, it)| {
                is_item(it) && signatures.parameter(book, callee, place) == Usage::List
            })
        }
        None => {
            matches!(term.op(), Some(Primitive::Car | Primitive::Cdr | Primitive::IsPair))
                && is_item(&term.arguments()[0])
        }
    })
}

fn holds_records(field: Usage) -> bool {
    matches!(field, Usage::Any | Usage::List)
}

impl Filling {
    /// Those that `call` may be meant for.
    pub fn all_for(book: &Book, signatures: &Signatures, call: &Term) -> Vec<Filling> {
        let mut all = vec![Filling::Numbers];
        if tested(book, call).into_iter().any(|id| looks_into_items(book, signatures, id)) {
            all.extend([Filling::Rows, Filling::Tree(Lean::Even), Filling::Tree(Lean::First)]);
        }
        let (mut flat, mut branching) = (Vec::new(), Vec::new());
        for kind in data_kinds(book, call) {
            match kind {
                DataKind::Character => all.push(Filling::Characters),
                DataKind::String => all.push(Filling::Strings),
                DataKind::Vector => all.push(Filling::Vectors),
                DataKind::Record(kind, fields) if fields.iter().copied().any(holds_records) => {
                    branching.push((kind, fields))
                }
                DataKind::Record(kind, fields) => flat.push(Filling::Records {
                    kind,
                    fields,
                    leaf: Value::Null,
                    lean: Lean::Even,
                }),
            }
        }
        let mut leaves: Vec<_> = flat.iter().map(|it| Maker::new(2).datum(it, 1)).collect();
        leaves.extend([Value::Null, Value::FALSE, Value::Small(1)]);
        all.extend(flat);
        for leaf in &leaves {
            for (kind, fields) in &branching {
                all.extend([Lean::Even, Lean::First].map(|lean| {
                    let (kind, fields, leaf) = (kind.clone(), fields.clone(), leaf.clone());
                    Filling::Records { kind, fields, leaf, lean }
                }));
            }
        }
        all.truncate(MOST_FILLINGS);
        all
    }
}

impl Lean {
    /// The nodes that branch `place` of `branches` gets, out of `nodes`.
    fn share(self, nodes: usize, place: usize, branches: usize) -> usize {
        match self {
            Lean::Even => (nodes + place) / branches,
            Lean::First if place == 0 => nodes,
            Lean::First => 0,
        }
    }
}

/// Makes the values of one sample, always the same ones.
pub struct Maker {
    random: Rng,
    /// Every number is below this, so that it is an index of the longest lists.
    bound: i64,
}

impl Maker {
    pub fn new(size: usize) -> Maker {
        Maker { random: Rng::with_seed(size as u64), bound: size as i64 }
    }

    fn number(&mut self) -> Value {
        Value::Small(self.random.i64(0..self.bound))
    }

    fn letter(&mut self) -> char {
        self.random.char('a'..='z')
    }

    fn several(&mut self, count: usize, item: impl Fn(&mut Self) -> Value) -> Vec<Value> {
        (0..count).map(|_| item(self)).collect()
    }

    /// For a parameter that is used as a list.
    pub fn list(&mut self, filling: &Filling, size: usize) -> Value {
        let item_size = match filling {
            Filling::Tree(_) => return self.datum(filling, size),
            Filling::Records { .. } => 1,
            _ => 2,
        };
        Value::list(self.several(size, |it| it.datum(filling, item_size)))
    }

    /// One value with `size` items or nodes.
    pub fn datum(&mut self, filling: &Filling, size: usize) -> Value {
        match filling {
            Filling::Numbers => self.number(),
            Filling::Rows => Value::list(self.several(size, Self::number)),
            Filling::Tree(lean) => {
                Value::cons(self.number(), self.children(filling, *lean, size - 1))
            }
            Filling::Characters => Value::Character(self.letter()),
            Filling::Strings => Value::of_letters((0..size).map(|_| self.letter()).collect()),
            Filling::Vectors => Value::vector(self.several(size, Self::number)),
            Filling::Records { leaf, .. } if size == 0 => leaf.clone(),
            Filling::Records { kind, fields, lean, .. } => {
                let branches = fields.iter().filter(|&&it| holds_records(it)).count();
                let mut shares = (0..branches).map(|place| lean.share(size - 1, place, branches));
                let field = |usage: &Usage| match usage {
                    Usage::Number => self.number(),
                    Usage::Truth => Value::Boolean(self.random.bool()),
                    Usage::List => self.children(filling, *lean, shares.next().unwrap_or(0)),
                    Usage::Any => self.datum(filling, shares.next().unwrap_or(0)),
                };
                Value::record(
                    kind.clone(),
                    &Value::list(fields.iter().map(field).collect::<Vec<_>>()),
                )
            }
        }
    }

    /// A list of up to two trees, with this many `nodes` in all.
    fn children(&mut self, filling: &Filling, lean: Lean, nodes: usize) -> Value {
        let sizes =
            [0, 1].map(|place| lean.share(nodes, place, 2)).into_iter().filter(|&it| it > 0);
        Value::list(sizes.map(|size| self.datum(filling, size)).collect::<Vec<_>>())
    }
}
