//! What each function does with pairs and records, in the order of evaluation, and nothing else.
//!
//! Every value is a [`Place`]: a parameter or a new value, and the selectors that lead into it. So a variable that
//! holds `(cdr l)`, and a second `(cdr l)`, are seen to be the same.

use rustc_hash::FxHashMap;

use super::{Selector, Sharing};
use crate::lang::{Expr, ExprKind, FunctionId, Primitive, Service, Slot, Value};
use crate::layout::flatten::Flat;
use crate::layout::skip::Skip;
use crate::syntax::Span;

const LONGEST_PATH: usize = 48;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    pub root: usize,
    pub path: Vec<Selector>,
}

/// The roots that every function has. Its parameters come next, and then the values that it makes.
pub const ATOM: usize = 0;
pub const SHARED: usize = 1;
pub const RESULT: usize = 2;
pub const FIRST_PARAMETER: usize = 3;

impl Place {
    pub fn root(root: usize) -> Place {
        Place { root, path: Vec::new() }
    }

    /// Whether it is in a value that may be owned.
    pub fn is_followed(&self) -> bool {
        self.root > SHARED
    }

    pub fn then(&self, path: &[Selector]) -> Place {
        Place {
            root: self.root,
            path: if self.is_followed() { [&self.path, path].concat() } else { Vec::new() },
        }
    }

    /// The way from `outer` to this, if this is that or a part of it.
    pub fn within(&self, outer: &Place) -> Option<&[Selector]> {
        self.path.strip_prefix(&outer.path[..]).filter(|_| self.root == outer.root)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Pair,
    Record,
    Atom,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Use {
    /// Only the pair or the record itself is looked at.
    Look,
    /// All of it may be read.
    Read,
    /// It goes where it cannot be followed: into a closure, a service or an unknown procedure.
    Keep,
}

pub enum Event {
    Use(Use, Place, Span),
    /// From here on it is known to be of this kind.
    Is(Kind, Place),
    /// By its number.
    Handover(usize),
    Branch([Arm; 2]),
}

pub struct Arm {
    pub events: Vec<Event>,
    /// Whether it ends by raising an error.
    pub fails: bool,
}

/// Values go into another, or to a function.
pub struct Handover {
    pub receiver: Receiver,
    pub operands: Vec<Place>,
    /// The root of the value that comes of it.
    pub target: usize,
    /// The variables that are in scope, through which a pair to reuse can be reached.
    pub variables: Vec<(Slot, Place)>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Receiver {
    Pair,
    Record,
    /// Of the copy with this number.
    Call {
        copy: usize,
        role: Role,
    },
    /// The operand is the value of one arm of an `if`, or the function's result.
    Join,
}

/// What becomes of a value.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Operand,
    /// It is only compared with `#false`.
    Test,
    Result,
}

pub struct Body<'s> {
    pub arity: usize,
    pub roots: usize,
    pub events: Vec<Event>,
    pub handovers: Vec<Handover>,
    /// The handover of each `cons`, record and call, by the address of its expression.
    pub numbers: FxHashMap<usize, usize>,
    /// The roots that are copies of lists, with new spines.
    pub new_spines: Vec<usize>,
    /// The law that its entrance may skip by.
    pub skip: Option<&'s Skip>,
}

/// For each copy.
pub struct Outline<'s> {
    pub bodies: Vec<Body<'s>>,
    /// For each parameter, the parts that something may still point to after the call, as if those were shared.
    pub retained: Vec<Vec<Sharing>>,
    /// For each parameter, whether the function may get to its cdr. If not, that can be given away beside it.
    pub reads_rest: Vec<Vec<bool>>,
    /// Whether anything but its result may point to them.
    pub stores: Vec<bool>,
}

impl<'s> Outline<'s> {
    pub fn new(flat: &Flat, skips: &FxHashMap<FunctionId, &'s Skip>) -> Outline<'s> {
        let bodies = flat.copies.iter().map(|copy| {
            let has_its_arguments =
                |skip: &&Skip| skip.places().iter().all(|it| !copy.known_places.contains(it));
            let (arity, skip) =
                (copy.function.arity, skips.get(&copy.of).copied().filter(has_its_arguments));
            let (events, handovers, numbers, new_spines) = Default::default();
            let body = Body {
                arity,
                roots: FIRST_PARAMETER + arity,
                events,
                handovers,
                numbers,
                new_spines,
                skip,
            };
            let variables =
                (0..arity).map(|it| (Slot(it as u32), Place::root(FIRST_PARAMETER + it))).collect();
            let mut reader = Reader { flat, body, variables, has_failed: false };
            reader.ends(&copy.function.body, Some(RESULT));
            reader.body
        });
        super::retention::outline(bodies.collect())
    }
}

pub fn address(expr: &Expr) -> usize {
    std::ptr::from_ref(expr).addr()
}

struct Reader<'f, 's> {
    flat: &'f Flat,
    body: Body<'s>,
    variables: Vec<(Slot, Place)>,
    has_failed: bool,
}

impl Reader<'_, '_> {
    fn note(&mut self, how: Use, place: &Place, span: Span) {
        if place.is_followed() {
            self.body.events.push(Event::Use(how, place.clone(), span));
        }
    }

    fn learn(&mut self, kind: Kind, place: &Place) {
        if place.is_followed() {
            self.body.events.push(Event::Is(kind, place.clone()));
        }
    }

    fn new_root(&mut self) -> usize {
        self.body.roots += 1;
        self.body.roots - 1
    }

    fn hand_over(
        &mut self,
        receiver: Receiver,
        operands: Vec<Place>,
        target: usize,
        at: &Expr,
    ) -> Place {
        let (number, mut variables) = (self.body.handovers.len(), Vec::new());
        if receiver != Receiver::Join {
            self.body.numbers.insert(address(at), number);
            variables.extend(self.variables.iter().filter(|it| it.1.is_followed()).cloned());
        }
        self.body.handovers.push(Handover { receiver, operands, target, variables, span: at.span });
        self.body.events.push(Event::Handover(number));
        Place::root(target)
    }

    fn within_let<T>(
        &mut self,
        slot: Slot,
        expr: &Expr,
        read: impl FnOnce(&mut Self, &Expr) -> T,
    ) -> T {
        let value = self.value(&expr.parts[0], Role::Operand);
        self.variables.push((slot, value));
        let result = read(self, &expr.parts[1]);
        self.variables.pop();
        result
    }

    /// Reads `expr`, whose value goes to the root `target`, or with `None` is only tested.
    fn ends(&mut self, expr: &Expr, target: Option<usize>) {
        match (&expr.kind, target) {
            (&ExprKind::Let(slot), _) => {
                self.within_let(slot, expr, |it, body| it.ends(body, target))
            }
            (ExprKind::If, _) => self.branch(expr, target),
            // No pair is `#false`, whatever has become of it.
            (_, None) => _ = self.value(expr, Role::Test),
            (_, Some(target)) => {
                let value =
                    self.value(expr, if target == RESULT { Role::Result } else { Role::Operand });
                self.hand_over(Receiver::Join, vec![value], target, expr);
            }
        }
    }

    fn branch(&mut self, expr: &Expr, target: Option<usize>) {
        let (mut test, mut holds_in) = (&expr.parts[0], 0);
        while test.kind == ExprKind::Primitive(Primitive::Not) {
            (test, holds_in) = (&test.parts[0], 1 - holds_in);
        }
        let mut known = None;
        if let ExprKind::Primitive(op @ (Primitive::IsNull | Primitive::IsPair)) = test.kind {
            let tested = self.value(&test.parts[0], Role::Operand);
            self.note(Use::Look, &tested, test.span);
            known = Some((if op == Primitive::IsNull { Kind::Atom } else { Kind::Pair }, tested));
        } else {
            self.ends(test, None);
        }
        let (before, had_failed) = (std::mem::take(&mut self.body.events), self.has_failed);
        let arms = [0, 1].map(|side| {
            self.has_failed = false;
            if let Some((kind, tested)) = known.as_ref().filter(|_| side == holds_in) {
                self.learn(*kind, tested);
            }
            self.ends(&expr.parts[1 + side], target);
            Arm { events: std::mem::take(&mut self.body.events), fails: self.has_failed }
        });
        self.has_failed = had_failed || arms.iter().all(|it| it.fails);
        self.body.events = before;
        self.body.events.push(Event::Branch(arms));
    }

    fn values(&mut self, exprs: &[Expr]) -> Vec<Place> {
        exprs.iter().map(|it| self.value(it, Role::Operand)).collect()
    }

    fn value(&mut self, expr: &Expr, role: Role) -> Place {
        let (receiver, operands) = match &expr.kind {
            ExprKind::Constant(Value::Pair(_) | Value::Record(_)) => return Place::root(SHARED),
            ExprKind::Constant(_) => return Place::root(ATOM),
            ExprKind::Local(slot) => {
                return self
                    .variables
                    .iter()
                    .rfind(|it| it.0 == *slot)
                    .expect("it is in scope")
                    .1
                    .clone();
            }
            &ExprKind::Let(slot) => {
                return self.within_let(slot, expr, |it, body| it.value(body, role));
            }
            ExprKind::If => {
                let target = self.new_root();
                self.branch(expr, Some(target));
                return Place::root(target);
            }
            ExprKind::Primitive(Primitive::Cons) => (Receiver::Pair, self.values(&expr.parts)),
            ExprKind::Primitive(Primitive::Record) if is_made_on_the_spot(expr) => {
                (Receiver::Record, self.record(expr))
            }
            &ExprKind::Primitive(op) => return self.primitive(op, expr),
            &ExprKind::Call(id) if let Some(copy) = self.flat.number(id) => {
                (Receiver::Call { copy, role }, self.values(&expr.parts))
            }
            ExprKind::Service(Service::CopySpine) => {
                let copy = self.new_root();
                self.unknown(expr);
                self.body.new_spines.push(copy);
                return Place::root(copy);
            }
            _ => return self.unknown(expr),
        };
        let target = self.new_root();
        self.hand_over(receiver, operands, target, expr)
    }

    fn record(&mut self, expr: &Expr) -> Vec<Place> {
        let (mut fields, mut list) = (Vec::new(), &expr.parts[1]);
        while list.kind == ExprKind::Primitive(Primitive::Cons) {
            fields.push(self.value(&list.parts[0], Role::Operand));
            list = &list.parts[1];
        }
        if let ExprKind::Constant(rest) = &list.kind {
            fields.extend(
                rest.elements()
                    .map(|it| self.value(&Expr::constant(it.clone(), list.span), Role::Operand)),
            );
        }
        fields
    }

    fn unknown(&mut self, expr: &Expr) -> Place {
        self.values(&expr.parts).iter().for_each(|it| self.note(Use::Keep, it, expr.span));
        Place::root(SHARED)
    }

    fn primitive(&mut self, op: Primitive, expr: &Expr) -> Place {
        use Primitive::*;
        let (kind, selector) = match (op, expr.parts.get(1).map(|it| &it.kind)) {
            (Car, _) => (Kind::Pair, Selector::Car),
            (Cdr, _) => (Kind::Pair, Selector::Cdr),
            (RecordField, Some(&ExprKind::Constant(Value::Small(place @ 0..64)))) => {
                (Kind::Record, Selector::Field(place as u8))
            }
            _ if op.is_predicate()
                || op.is_arithmetic()
                || matches!(op, Size | TypeOf | RecordSize | RecordType | Raise) =>
            {
                return self.inspection(op, expr);
            }
            _ => return self.unknown(expr),
        };
        let whole = self.value(&expr.parts[0], Role::Operand);
        if whole.path.len() > LONGEST_PATH {
            self.note(Use::Keep, &whole, expr.span);
            return Place::root(SHARED);
        }
        self.note(Use::Look, &whole, expr.span);
        self.learn(kind, &whole);
        whole.then(&[selector])
    }

    /// A primitive that keeps nothing of its operands.
    fn inspection(&mut self, op: Primitive, expr: &Expr) -> Place {
        use Primitive::*;
        let operands = self.values(&expr.parts);
        let reads_all = match op {
            Equal | IsSame => operands.iter().all(|it| it.root != ATOM),
            _ => op.takes_integers() || matches!(op, Size | Raise),
        };
        for operand in &operands {
            self.note(if reads_all { Use::Read } else { Use::Look }, operand, expr.span);
            if op.takes_integers() {
                self.learn(Kind::Atom, operand);
            }
        }
        self.has_failed |= op == Raise;
        Place::root(if op == RecordType { SHARED } else { ATOM })
    }
}

/// Whether this record has a constant type, and fields that are listed.
fn is_made_on_the_spot(record: &Expr) -> bool {
    let mut list = &record.parts[1];
    while list.kind == ExprKind::Primitive(Primitive::Cons) {
        list = &list.parts[1];
    }
    [&record.parts[0], list].iter().all(|it| matches!(it.kind, ExprKind::Constant(_)))
}
