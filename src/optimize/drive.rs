//! Driving: running code as far as what is known allows, and keeping the rest.
//!
//! Whatever is dropped on the way, such as the cdr of a pair whose car is taken, stays as an
//! effect unless it cannot fail. So an error under a dynamic test stays under that test.

use rustc_hash::FxHashMap;

use super::strict::{MAX_SIZE, Path, Source, after_effects, uses};
use crate::kernel::{Head, Sort, Term};
use crate::lang::eval::Logic;
use crate::lang::{FunctionId, Origin, Primitive};

/// Calls unfolded for one function; past this, calls are kept as they are.
const MAX_UNFOLDINGS: u32 = 1500;
/// The largest function that is inlined just to save its call.
const SMALL: u32 = 30;

/// Which calls to unfold.
#[derive(Clone, Copy, Default)]
pub struct Aims {
    pub inline: bool,
    pub specialize: bool,
    pub fuse: bool,
    /// Whether to fuse even a producer whose list is used twice, and so run it twice.
    pub repeat: bool,
}

/// How a function that has been replaced must be treated, lest its old code come back.
#[derive(Clone, Copy, PartialEq)]
pub enum Settled {
    /// It is unfolded only to fuse it, or for a known argument that is more than a number.
    Improved,
    /// Its replacement is another algorithm.
    Closed,
    /// It is copied only to take an array from its caller.
    OnArray,
}

pub type Settlements = FxHashMap<FunctionId, Settled>;

pub struct Driver<'b> {
    settled: &'b Settlements,
    pub source: Source<'b>,
    pub aims: Aims,
    /// The function being optimized, whose own calls stay.
    pub subject: FunctionId,
    /// The recursive calls being unfolded, outermost first.
    unfolding: Vec<Term>,
    pub unfoldings: u32,
    /// Whether a known argument has decided a test.
    pub specialized: bool,
}

/// One branch of the residual code.
pub struct Scope {
    pub path: Path,
    effects: Vec<Term>,
    done: FxHashMap<Term, Term>,
}

impl Term {
    /// Whether this is a constant, a `lambda` or a pair: something that a callee can make use of.
    pub fn is_known(&self) -> bool {
        matches!(
            self.head(),
            Head::Constant(_) | Head::Lambda(_) | Head::Primitive(Primitive::Cons)
        )
    }
}

/// Whether `small` can be had from `large` by deleting parts. In any endless sequence of terms
/// this happens sooner or later, so it is the whistle that stops unfolding.
pub fn embeds(small: &Term, large: &Term, room: &mut u32) -> bool {
    let Some(left) = room.checked_sub(1) else { return true };
    *room = left;
    let couples = match (small.value(), large.value()) {
        (Some(a), Some(b)) if a.is_integer() && b.is_integer() => {
            a.number().pow(2) <= b.number().pow(2)
        }
        (Some(a), Some(b)) => a == b || a.size() < b.size(),
        _ if small.as_variable().is_some() => large.as_variable().is_some(),
        _ => {
            small.head() == large.head()
                && small.arguments().iter().zip(large.arguments()).all(|(a, b)| embeds(a, b, room))
        }
    };
    couples
        || small.size() < large.size() && large.arguments().iter().any(|it| embeds(small, it, room))
}

impl<'b> Driver<'b> {
    pub fn new(
        source: Source<'b>,
        settled: &'b Settlements,
        subject: FunctionId,
        aims: Aims,
    ) -> Self {
        Driver {
            settled,
            source,
            aims,
            subject,
            unfolding: Vec::new(),
            unfoldings: 0,
            specialized: false,
        }
    }

    /// The body of the subject, driven.
    pub fn driven(&mut self, call: &Term) -> Term {
        self.block(Path::default(), |driver, scope| {
            driver.unfold(call, scope).unwrap_or(call.clone())
        })
    }

    /// What `drive` leaves, with its effects.
    pub fn block(&mut self, path: Path, drive: impl FnOnce(&mut Self, &mut Scope) -> Term) -> Term {
        let mut scope = Scope { path, effects: Vec::new(), done: FxHashMap::default() };
        let value = drive(self, &mut scope);
        after_effects(self.source.book, &scope.path, scope.effects, value)
    }

    pub fn fork(
        &mut self,
        test: &Term,
        scope: &Scope,
        mut arm: impl FnMut(&mut Self, &mut Scope, usize) -> Term,
    ) -> Term {
        let [then, otherwise] = [1, 2].map(|index| {
            self.block(scope.path.under(test, index == 1), |it, inner| arm(it, inner, index))
        });
        Term::choose(test, &then, &otherwise)
    }

    pub fn drive(&mut self, term: &Term, scope: &mut Scope) -> Term {
        if term.sort() != Sort::Data || term.arguments().is_empty() && term.callee().is_none() {
            return term.clone();
        }
        if let Some(done) = scope.done.get(term) {
            return done.clone();
        }
        let result = if let Some([first, then]) = term.as_sequence() {
            let first = self.drive(first, scope);
            scope.effects.push(first);
            self.drive(then, scope)
        } else if let Some([test, ..]) = term.branches() {
            self.drive_if(term, test, scope)
        } else {
            let inner = term.map_arguments(|argument| self.drive(argument, scope));
            self.source.inherit(&inner, term);
            match inner.head() {
                Head::Primitive(op) => self.primitive(*op, &inner, scope),
                Head::Call(_) => self.call(&inner, scope),
                _ => inner,
            }
        };
        scope.done.extend([(term.clone(), result.clone()), (result.clone(), result.clone())]);
        result
    }

    fn drive_if(&mut self, term: &Term, test: &Term, scope: &mut Scope) -> Term {
        let test = self.drive(test, scope);
        match truth(&test, &scope.path) {
            Some(holds) => {
                scope.effects.push(test);
                self.drive(&term.arguments()[if holds { 1 } else { 2 }], scope)
            }
            None => {
                let result = self.fork(&test, scope, |it, inner, index| {
                    it.drive(&term.arguments()[index], inner)
                });
                match result.branches().filter(|[_, then, otherwise]| then == otherwise) {
                    Some([_, same, _]) => {
                        scope.effects.push(test);
                        self.drive(same, scope)
                    }
                    None => result,
                }
            }
        }
    }

    fn primitive(&mut self, op: Primitive, term: &Term, scope: &mut Scope) -> Term {
        use Primitive::*;
        let values: Option<Vec<_>> =
            term.arguments().iter().map(|it| it.value().cloned()).collect();
        if let Some(values) = values.filter(|it| {
            op.complaint(it).is_none()
                && op.cost(it) < 1000
                && it.iter().all(|it| it.size() < MAX_SIZE.into())
        }) {
            return Term::constant(op.apply(&values));
        }
        let is_atom = |it: &Term| it.value().is_some_and(|it| it.pair().is_none());
        let result = match (op, term.arguments()) {
            (Car | Cdr, [pair]) => {
                pair.operands::<2>(Cons).map(|parts| parts[usize::from(op == Cdr)].clone())
            }
            (_, [pair]) if op.is_predicate() && op != IsZero && pair.op() == Some(Cons) => {
                Some(Term::boolean(op == IsPair))
            }
            (Equal, [a, b])
                if a.op() == Some(Cons) && is_atom(b) || b.op() == Some(Cons) && is_atom(a) =>
            {
                Some(Term::boolean(false))
            }
            _ => scope.path.decide(term).filter(|_| op.is_predicate()).map(Term::boolean),
        };
        scope.effects.extend(result.as_ref().map(|_| term.clone()));
        result.unwrap_or_else(|| term.clone())
    }

    pub fn is_recursive(&self, id: FunctionId) -> bool {
        self.source.book.group(id).recursive
    }

    /// Whether calls of `id` may be unfolded at all.
    pub fn may_unfold(&self, id: FunctionId) -> bool {
        let book = self.source.book;
        id.index() < book.program().functions.len()
            && book.rank(id) != book.rank(self.subject)
            && crate::lang::ArrayOperation::meant_by(&book.program()[id]).is_none()
            && self.unfoldings < MAX_UNFOLDINGS
            && self.settled.get(&id).is_none_or(|it| *it == Settled::Improved)
    }

    /// Whether the function of `call` builds pairs for its result.
    pub fn is_producer(&self, call: &Term) -> bool {
        let builds = |id: FunctionId| {
            let mut results =
                self.source.book.definition(id).map(|it| vec![&it.body]).unwrap_or_default();
            for _ in 0..64 {
                match results.pop() {
                    Some(result) if result.op() == Some(Primitive::Cons) => return true,
                    Some(result) => {
                        results.extend(result.branches().into_iter().flat_map(|it| &it[1..]))
                    }
                    None => break,
                }
            }
            false
        };
        self.aims.fuse
            && call
                .callee()
                .is_some_and(|id| self.may_unfold(id) && self.is_recursive(id) && builds(id))
    }

    /// The places of the arguments that the recursive function `id` takes apart, and keeps no
    /// hold of.
    pub fn consumed(&self, id: FunctionId) -> Vec<usize> {
        let Ok(definition) = self.source.book.definition(id) else { return Vec::new() };
        let calls: Vec<_> =
            definition.body.subterms().filter(|it| it.callee() == Some(id)).collect();
        let consumes = |&place: &usize| {
            let own = Term::variable(definition.parameters[place]);
            calls.iter().any(|it| {
                it.arguments()[place].operands(Primitive::Cdr).is_some_and(|[list]| *list == own)
            })
        };
        (0..definition.parameters.len()).filter(consumes).collect()
    }

    pub fn call(&mut self, call: &Term, scope: &mut Scope) -> Term {
        let Some(id) = call.callee().filter(|&id| self.may_unfold(id)) else { return call.clone() };
        if let Some(value) = self.computed(call) {
            return value;
        }
        if call.is_closed() && self.is_recursive(id) {
            return call.clone();
        }
        if !self.is_recursive(id) {
            return if self.is_worth_inlining(id, call) {
                self.unfold(call, scope).unwrap_or_else(|| call.clone())
            } else {
                call.clone()
            };
        }
        // A consumer of an `if` goes into its branches, where it may meet a `cons`.
        let choice = self
            .consumed(id)
            .into_iter()
            .find(|&place| self.aims.fuse && self.yields_pairs(&call.arguments()[place]));
        if let Some(place) = choice
            && let Some(branches) = call.arguments()[place].branches()
        {
            self.unfoldings += 1;
            return self.fork(&branches[0], scope, |it, inner, index| {
                let next = call.with_argument(place, it.drive(&branches[index], inner));
                it.source.inherit(&next, call);
                it.call(&next, inner)
            });
        }
        let known = |it: &Term| it.is_known() && it.sort() == Sort::Data;
        let consumes = self.consumed(id).iter().any(|&place| known(&call.arguments()[place]));
        if !(self.aims.specialize && call.arguments().iter().any(known)
            || self.aims.fuse && consumes)
            || self.whistles(call)
        {
            return call.clone();
        }
        let Some(body) = self.source.unfold(call).filter(|body| self.is_decided(body, &scope.path))
        else {
            return call.clone();
        };
        let (specialized, effects, done) = (
            std::mem::replace(&mut self.specialized, true),
            scope.effects.len(),
            scope.done.clone(),
        );
        self.unfolding.push(call.clone());
        let result = self.unfolded(call, &body, scope);
        self.unfolding.pop();
        // Peeling some rounds off a loop that still runs gains nothing.
        if !consumes
            && !call.arguments().iter().any(|it| it.value().is_some_and(|it| it.size() > 2))
            && result.subterms().any(|it| it.callee() == Some(id))
        {
            (self.specialized, scope.done) = (specialized, done);
            scope.effects.truncate(effects);
            return call.clone();
        }
        result
    }

    fn yields_pairs(&self, term: &Term) -> bool {
        match (term.branches(), term.as_sequence()) {
            (Some([_, then, otherwise]), _) => {
                self.yields_pairs(then) || self.yields_pairs(otherwise)
            }
            (_, Some([_, then])) => self.yields_pairs(then),
            _ => term.op() == Some(Primitive::Cons) || self.is_producer(term),
        }
    }

    /// The value of a short, closed call that cannot fail.
    fn computed(&mut self, call: &Term) -> Option<Term> {
        let book = self.source.book;
        let safe = book.no_error(
            &[],
            call.is_closed()
                .then_some(call)
                .filter(|_| self.aims.inline || self.aims.specialize)?,
        )?;
        let mut budget = Logic { fuel: 20_000 };
        book.evaluate(&safe, &mut budget).ok().filter(|it| it.is_true())?;
        let value = book.evaluate(call, &mut budget).ok().filter(|it| it.size() <= 200)?;
        self.specialized |= book.program()[call.callee()?].origin != Origin::Constant;
        Some(Term::constant(value))
    }

    fn is_worth_inlining(&mut self, id: FunctionId, call: &Term) -> bool {
        let (book, Some(size)) = (self.source.book, self.source.size(id)) else { return false };
        let recurs_below = || book.callees(id).into_iter().any(|it| book.group(it).recursive);
        let useful = |it: &Term| it.is_known() && self.aims.specialize || self.is_producer(it);
        if self.settled.contains_key(&id) {
            let produces = book.definition(id).is_ok_and(|it| self.yields_pairs(&it.body));
            let is_code = |it: &Term| {
                it.is_known()
                    && (!self.unfolding.is_empty() || it.value().is_none_or(|it| !it.is_integer()))
            };
            return self.aims.fuse && produces
                || call
                    .arguments()
                    .iter()
                    .any(|it| self.aims.specialize && is_code(it) || self.is_producer(it));
        }
        // A value is computed once, and inlining it would compute it again.
        book.program()[id].origin != Origin::Constant
            && (size <= SMALL && (self.aims.inline || self.aims.fuse && recurs_below())
                || call.arguments().iter().any(useful)
                || size <= 2 * SMALL && self.aims.specialize && !self.unfolding.is_empty())
    }

    /// Counting down, and walking a known program, go on; anything that grows is stopped.
    fn whistles(&self, call: &Term) -> bool {
        let large = |it: &Term| {
            it.value().is_some_and(|it| it.is_integer() && it.number().pow(2) > 4096.into())
        };
        let has_program =
            call.arguments().iter().any(|it| it.value().is_some_and(|it| it.size() > 2));
        let repeats = |earlier: &&Term| {
            let mut pairs = earlier.arguments().iter().zip(call.arguments());
            // With a known program, a number may be a place in it.
            let moved = has_program
                && pairs.any(|(a, b)| {
                    a != b && b.value().is_some_and(|it| it.is_integer()) && !large(b)
                });
            earlier.head() == call.head() && !moved && embeds(earlier, call, &mut 2000)
        };
        let counts_far = |earlier: &Term| {
            earlier.head() == call.head()
                && !has_program
                && earlier.arguments().iter().zip(call.arguments()).any(|(a, b)| a != b && large(b))
        };
        self.unfolding.len() > 400
            || self.unfolding.iter().rev().find(repeats).is_some()
            || self.unfolding.last().is_some_and(counts_far)
    }

    /// Whether the first test of `body` is decided, so that unfolding it makes progress.
    fn is_decided(&mut self, mut body: &Term, path: &Path) -> bool {
        while let Some([_, then]) = body.as_sequence() {
            body = then;
        }
        let Some([test, ..]) = body.branches() else { return false };
        let (specialized, mut decided) = (self.specialized, false);
        self.block(path.clone(), |it, scope| {
            let test = it.drive(test, scope);
            decided = truth(&test, &Path::default()).is_some();
            scope.effects.clear();
            test
        });
        self.specialized = specialized;
        decided
    }

    pub fn unfold(&mut self, call: &Term, scope: &mut Scope) -> Option<Term> {
        let body = self.source.unfold(call)?;
        Some(self.unfolded(call, &body, scope))
    }

    fn unfolded(&mut self, call: &Term, body: &Term, scope: &mut Scope) -> Term {
        self.unfoldings += 1;
        for argument in call.arguments() {
            scope.effects.push(argument.clone());
            scope.done.insert(argument.clone(), argument.clone());
        }
        let result = self.drive(body, scope);
        if result.size() > MAX_SIZE {
            self.unfoldings = MAX_UNFOLDINGS;
        }
        result
    }

    /// Unfolds the call that `call` is waiting for: its innermost producer, or else itself.
    pub fn step(&mut self, call: &Term, scope: &mut Scope) -> Option<Term> {
        let fusable = |&place: &usize| {
            self.is_producer(&call.arguments()[place])
                && (self.aims.repeat || uses(call, &call.arguments()[place]) == 1)
        };
        let Some(place) = self.consumed(call.callee()?).into_iter().find(fusable) else {
            return self.unfold(call, scope);
        };

        let next = call.with_argument(place, self.step(&call.arguments()[place], scope)?);
        self.source.inherit(&next, call);
        Some(self.call(&next, scope))
    }
}

fn truth(test: &Term, path: &Path) -> Option<bool> {
    let never_false = test.op().is_some_and(|op| op.is_arithmetic() || op == Primitive::Cons);
    test.value()
        .map(|it| it.is_true())
        .or(never_false.then_some(true))
        .or_else(|| path.decide(test))
}
