//! Finding the components of a result, where one pass computes several things.
//!
//! ```scheme
//! (define (scan l)
//!   (if (pair? l) (cons (+ (car l) (car (scan (cdr l)))) (+ 1 (cdr (scan (cdr l))))) (cons 0 0)))
//! ```
//!
//! Each way out of `scan` builds a pair, so `(car (scan l))` and `(cdr (scan l))` are treated as two
//! functions. `append` builds pairs too, but around its own result, and so its result is one list.

use crate::auto::recursion::Recursion;
use crate::auto::search::Prover;
use crate::auto::world::World;
use crate::kernel::{Sort, Term};
use crate::lang::Primitive::{Car, Cdr};
use crate::lang::Value;

/// What all the results of a function have in common.
#[derive(Clone, PartialEq)]
enum Shape {
    /// No result has been seen yet.
    Unknown,
    /// Always this atom, as a tag or the end of a list is.
    Constant(Term),
    Pair(Box<[Shape; 2]>),
    Varying,
    /// One of several symbols, as the tag of a node is.
    Tag,
}

impl Shape {
    fn is_symbol(&self) -> bool {
        match self {
            Shape::Constant(atom) => matches!(atom.value(), Some(Value::Symbol(_))),
            other => *other == Shape::Tag,
        }
    }

    fn meet(self, other: Shape) -> Shape {
        match (self, other) {
            (Shape::Unknown, shape) | (shape, Shape::Unknown) => shape,
            (Shape::Pair(a), Shape::Pair(b)) => {
                let ([car, cdr], [other_car, other_cdr]) = (*a, *b);
                Shape::Pair(Box::new([car.meet(other_car), cdr.meet(other_cdr)]))
            }
            (a, b) if a == b => a,
            (a, b) if a.is_symbol() && b.is_symbol() => Shape::Tag,
            _ => Shape::Varying,
        }
    }

    fn take_apart(&self, term: &Term, into: &mut Tuple) {
        match self {
            Shape::Pair(halves) => {
                into.pairs.push(term.clone());
                for (half, op) in halves.iter().zip([Car, Cdr]) {
                    half.take_apart(&Term::primitive(op, [term]), into);
                }
            }
            Shape::Constant(_) if !into.pairs.is_empty() => {}
            _ => into.components.push(term.clone()),
        }
    }
}

/// The parts of a call's result, each as selectors on that call.
#[derive(Default)]
pub struct Tuple {
    /// Those that are always pairs, the whole first. There are none if the result is no tuple.
    pub pairs: Vec<Term>,
    /// Those that vary. If the result is no tuple, it is its own one component.
    pub components: Vec<Term>,
}

struct Reader<'a, 'w> {
    world: &'a World<'w>,
    function: &'a Recursion,
    /// The parameters whose values are being read.
    followed: Vec<Term>,
    /// Whether a pair was built around a whole result, as in a list or a tree.
    nests: bool,
    room: u32,
}

impl Reader<'_, '_> {
    fn is_result(&self, term: &Term) -> bool {
        term.callee() == Some(self.function.function) || self.followed.contains(term)
    }

    /// `body` is the function's own, with the `lambda`s of the call. A part of a result is not `whole`.
    fn shape(&mut self, term: &Term, whole: bool, body: &Term) -> Shape {
        let Some(room) = self.room.checked_sub(1) else { return Shape::Varying };
        self.room = room;
        if self.is_result(term) {
            self.nests |= !whole;
            return Shape::Unknown;
        }
        if let Some([_, then, otherwise]) = term.branches() {
            return self.shape(then, whole, body).meet(self.shape(otherwise, whole, body));
        }
        if let Some(halves) = term.halves() {
            return Shape::Pair(Box::new(halves.map(|it| self.shape(&it, false, body))));
        }
        if term.value().is_some() {
            return Shape::Constant(term.clone());
        }
        let helper = term.callee().filter(|&id| whole && !self.world.is_recursive(id));
        if let Some(helper) = helper.and_then(|id| self.world.openable(id)) {
            let opened = helper.body.substitute(&helper.parameters, term.arguments());
            return self.shape(&opened, whole, body);
        }
        let place = self.function.parameters.iter().position(|it| term.as_variable() == Some(*it));
        let Some(place) = place.filter(|_| whole) else { return Shape::Varying };
        // An accumulator that is returned holds what the recursive calls pass for it.
        self.followed.push(term.clone());
        let own = Some(self.function.function);
        let calls = body.subterms().filter(|it| it.callee() == own && it.loose() == 0);
        calls.fold(Shape::Unknown, |shape, call| {
            shape.meet(self.shape(&call.arguments()[place], true, body))
        })
    }
}

impl Prover<'_, '_> {
    /// This is a guess: where an accumulator is returned, it must start as such a tuple.
    pub fn tuple(&self, call: &Term) -> Tuple {
        const MOST_TERMS_READ: u32 = 300;
        const MOST_COMPONENTS: usize = 8;
        let whole = || Tuple { pairs: Vec::new(), components: vec![call.clone()] };
        let Some(function) = call.callee().and_then(|id| self.world.recursion(id)) else {
            return whole();
        };
        let (mut parameters, mut lambdas) = (Vec::new(), Vec::new());
        for (parameter, argument) in function.parameters.iter().zip(call.arguments()) {
            if argument.is_closed() && argument.sort() != Sort::Data {
                parameters.push(*parameter);
                lambdas.push(argument.clone());
            }
        }
        let body = function.body.substitute(&parameters, &lambdas);
        let (world, followed) = (self.world, Vec::new());
        let mut reader =
            Reader { world, function: &function, followed, nests: false, room: MOST_TERMS_READ };
        let mut tuple = Tuple::default();
        let shape = reader.shape(&body, true, &body);
        shape.take_apart(call, &mut tuple);
        let is_node =
            reader.nests || matches!(shape, Shape::Pair(halves) if halves[0] == Shape::Tag);
        self.world.budget.spend(u64::from(MOST_TERMS_READ - reader.room) / 4);
        let count = tuple.components.len();
        if is_node || !(2..=MOST_COMPONENTS).contains(&count) { whole() } else { tuple }
    }
}
