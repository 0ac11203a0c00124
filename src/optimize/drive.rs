//! Driving: running code as far as what is known allows, and keeping the rest.
//!
//! Whatever is dropped on the way, such as the cdr of a pair whose car is taken, stays as an
//! effect unless it cannot fail. So an error under a dynamic test stays under that test.

use rustc_hash::FxHashMap;

use super::strict::{MAX_SIZE, Path, Source, after_effects, uses};
use super::whistle::{choice_in, embeds, fails, has_moved, is_counter, is_large};
use crate::kernel::{Head, Sort, Term};
use crate::lang::eval::Logic;
use crate::lang::{FunctionId, Origin, Primitive, shortcuts};

/// Calls unfolded for one function; past this, calls are kept as they are.
const MAX_UNFOLDINGS: u32 = 6000;
/// The rounds of an interpreted loop that are written out, if no test in them is left to run time.
const MAX_ROUNDS: usize = 16;
/// The terms looked at for one function; past this, the attempt is given up.
const MAX_WORK: u32 = 40_000;
/// The evaluator's steps for one call on constants, and for all such calls of one function.
const FUEL_PER_CALL: u64 = 20_000;
const MAX_FUEL: u64 = 2_000_000;
/// The largest function that is inlined just to save its call.
const SMALL: u32 = 30;
/// Inlined calls within one another. Without a limit, each link of a chain would unfold all the rest.
const MAX_NESTING: u32 = 8;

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
    /// The recursive calls being unfolded, outermost first, each with the number of tests before it.
    unfolding: Vec<(Term, usize)>,
    pub unfoldings: u32,
    /// The calls being inlined, within the innermost recursive one.
    nesting: u32,
    /// Whether one of those is an interpreter with a known program.
    interpreting: bool,
    work: u32,
    /// What is left of [`MAX_FUEL`].
    fuel: u64,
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
            nesting: 0,
            interpreting: false,
            work: 0,
            fuel: MAX_FUEL,
            specialized: false,
        }
    }

    /// Counts one term. Says whether there is any work left.
    pub fn spend(&mut self) -> bool {
        crate::work::checkpoint();
        self.work = self.work.saturating_add(1);

        self.work < MAX_WORK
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
        // What is evaluated before the test is no effect of a branch.
        let mut path = scope.path.clone();
        for effect in scope.effects.iter().rev() {
            if !path.evaluated.contains(effect) {
                path.pass(effect);
            }
        }
        let [then, otherwise] = [1, 2].map(|index| {
            self.block(path.under(test, index == 1), |it, inner| arm(it, inner, index))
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
        if !self.spend() {
            return term.clone();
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
                _ if let Some(result) = self.by_cases(&inner, scope) => result,
                Head::Primitive(op) => self.primitive(*op, &inner, scope),
                Head::Call(_) => self.call(&inner, scope),
                _ => inner,
            }
        };
        scope.done.extend([(term.clone(), result.clone()), (result.clone(), result.clone())]);
        result
    }

    /// An interpreter that looks at a choice between known things, such as two places to jump to,
    /// goes on with each of them apart.
    fn by_cases(&mut self, term: &Term, scope: &mut Scope) -> Option<Term> {
        let looks = match term.head() {
            Head::Primitive(op) => {
                self.interpreting
                    && (op.is_predicate() && !op.takes_integers()
                        || matches!(op, Primitive::Car | Primitive::Cdr))
            }
            Head::Call(_) => {
                self.aims.specialize
                    && self.may_unfold(term)
                    && (term.has_program() || self.interpreting)
            }
            _ => false,
        };
        if let Some(failure) = term.arguments().iter().find(|it| looks && fails(it)) {
            return Some(failure.clone());
        }
        let arguments = term
            .arguments()
            .iter()
            .filter(|it| looks && (term.callee().is_some() || it.branches().is_some()));
        let test = arguments.filter_map(choice_in).find(|it| scope.path.decide(it).is_none())?;
        self.unfoldings += 1;
        (self.unfoldings < MAX_UNFOLDINGS)
            .then(|| self.fork(test, scope, |it, inner, _| it.drive(term, inner)))
    }

    fn drive_if(&mut self, term: &Term, test: &Term, scope: &mut Scope) -> Term {
        let test = self.drive(test, scope);
        if let Some([inner, yes, no]) = test.branches()
            && self.is_worth_splitting(&test, [yes, no])
            && scope.path.decide(inner).is_none()
        {
            self.unfoldings += 1;
            return self.fork(inner, scope, |it, scope, index| {
                it.drive(&term.with_argument(0, test.arguments()[index].clone()), scope)
            });
        }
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

    /// Whether an `if` on `test`, which is itself an `if`, is better made in each of its branches.
    fn is_worth_splitting(&self, test: &Term, [yes, no]: [&Term; 2]) -> bool {
        let is_plain =
            yes.value().zip(no.value()).is_some_and(|(yes, no)| yes.is_true() != no.is_true());
        is_plain
            || self.interpreting && self.unfoldings < MAX_UNFOLDINGS && choice_in(test).is_some()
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

    /// Whether `call` may be unfolded at all.
    pub fn may_unfold(&self, call: &Term) -> bool {
        let (book, Some(id)) = (self.source.book, call.callee()) else { return false };
        // With its program known, an interpreter has nothing left to index.
        let interprets = self.aims.specialize && (self.interpreting || call.has_program());
        // Only a constant, such as the exponent of `(expt x 3)`, makes the definition the quicker way.
        let has_quick_way = || {
            shortcuts::quick_way(&book.program()[id]).is_some()
                && call.arguments()[1].value().is_none()
        };
        id.index() < book.program().functions.len()
            && book.rank(id) != book.rank(self.subject)
            && crate::lang::ArrayOperation::meant_by(&book.program()[id]).is_none()
            && !has_quick_way()
            && self.unfoldings < MAX_UNFOLDINGS
            && self
                .settled
                .get(&id)
                .is_none_or(|it| *it == Settled::Improved || *it == Settled::OnArray && interprets)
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
                .is_some_and(|id| self.may_unfold(call) && self.is_recursive(id) && builds(id))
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
        let Some(id) = call.callee().filter(|_| self.may_unfold(call)) else { return call.clone() };
        if let Some(value) = self.computed(call) {
            return value;
        }
        if call.is_closed() && self.is_recursive(id) {
            return call.clone();
        }
        if !self.is_recursive(id) {
            return if self.nesting < MAX_NESTING && self.is_worth_inlining(id, call) {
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
            || self.whistles(call, &scope.path)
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
        self.unfolding.push((call.clone(), scope.path.tests.len()));
        let result = self.unfolded(call, &body, scope);
        self.unfolding.pop();
        // Peeling some rounds off a loop that still runs gains nothing.
        if !consumes && !call.has_program() && result.subterms().any(|it| it.callee() == Some(id)) {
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
        let is_program = call.has_program() || call.arguments().is_empty();
        let room = if is_program && self.aims.specialize { MAX_SIZE.into() } else { 200 };
        let granted = self.fuel.min(FUEL_PER_CALL);
        let mut budget = Logic { fuel: granted };
        let is_safe = book.evaluate(&safe, &mut budget).is_ok_and(|it| it.is_true());
        let value = is_safe.then(|| book.evaluate(call, &mut budget).ok()).flatten();
        self.fuel -= granted - budget.fuel;
        let value = value.filter(|it| it.size() <= room)?;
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
    fn whistles(&self, call: &Term, path: &Path) -> bool {
        let (book, Some(id)) = (self.source.book, call.callee()) else { return true };
        let mut repeats = self.unfolding.iter().rev().filter(|(earlier, _)| {
            earlier.head() == call.head()
                && embeds(earlier, call, &mut 2000)
                && !has_moved(earlier, call)
        });
        let has_forked = |tests: usize| tests < path.tests.len();
        if call.has_program() {
            // Past a test that is left to run time, a machine is left to the supercompiler, which finds its loops.
            let first = self.unfolding.iter().find(|it| it.0.head() == call.head());
            let has_fuel = || (0..call.arguments().len()).any(|place| is_counter(book, id, place));
            return self.unfolding.len() > 1000
                || first.is_some_and(|it| has_forked(it.1)) && has_fuel()
                || repeats.enumerate().any(|(round, it)| round >= MAX_ROUNDS || has_forked(it.1));
        }
        let counts_far = |(earlier, _): &(Term, usize)| {
            earlier.head() == call.head()
                && earlier
                    .arguments()
                    .iter()
                    .zip(call.arguments())
                    .any(|(a, b)| a != b && is_large(b))
        };
        self.unfolding.iter().rev().take_while(|it| !it.0.has_program()).count() > 400
            || repeats.next().is_some()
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
        let is_recursive = call.callee().is_some_and(|id| self.is_recursive(id));
        let outer = (self.interpreting, self.nesting);
        self.interpreting |= self.aims.specialize && call.has_program() && is_recursive;
        self.nesting = if is_recursive { 0 } else { self.nesting + 1 };
        let result = self.drive(body, scope);
        (self.interpreting, self.nesting) = outer;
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
            let depth = self.unfolding.len();
            self.unfolding
                .extend(call.has_program().then(|| (call.clone(), scope.path.tests.len())));
            let result = self.unfold(call, scope);
            self.unfolding.truncate(depth);
            return result;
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
