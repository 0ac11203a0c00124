//! The simplifier: rewrites a term, inside out, to a normal form under a fixed set of premises,
//! and records the steps. It leaves the branches of an undecided `if` alone; splitting on tests
//! is the caller's business, and so one cache serves a whole run.

mod arithmetic;
mod data;
mod decide;
mod linear;
mod opening;
mod primitives;
mod rules;

use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use arithmetic::polynomial_term;
pub use linear::gcd;
pub use opening::Opening;
pub use rules::{Equation, Part, Rules, unfolded};

use super::recursion::Recursion;
use super::trace::Trace;
use super::world::World;
use crate::kernel::{Head, Premise, Sort, Substitution, Term};
use crate::lang::Primitive;
use crate::lang::eval::Logic;
use crate::script::Citation;

/// A term, and the steps that lead to it.
pub type Rewritten = (Term, Trace);

/// A premise, and the steps that make it one.
#[derive(Clone)]
pub struct Fact {
    pub premise: Premise,
    pub trace: Trace,
}

/// The test that keeps a call from opening.
pub struct Blocked {
    pub test: Term,
    /// Whether an earlier test of the same call is decided.
    pub started: bool,
}

/// How deeply rewrites may nest, so that a looping rule comes to an end.
const MAX_NESTING: u32 = 600;
/// The same for the calls of an interpreter on a known program, inside each of which nesting starts anew.
const MAX_INTERPRETING: u32 = 1200;
const COMPUTE_FUEL: u64 = 200_000;

pub struct Rewriter<'a, 'w> {
    world: &'a World<'w>,
    known: FxHashMap<Term, bool>,
    /// From a side of an equation among the premises, to the other side and the equation.
    equations: FxHashMap<Term, (Term, Term)>,
    bounds: linear::Bounds,
    /// `None` while the term is being rewritten.
    reduced: FxHashMap<Term, Option<Rewritten>>,
    decided: FxHashMap<Term, Option<(bool, Trace)>>,
    facts: FxHashMap<Term, Rc<[Fact]>>,
    no_facts: Rc<[Fact]>,
    nesting: u32,
    interpreting: u32,
    /// The rules under way: 0 for one whose conditions are being established, or the number of
    /// one whose own side is being normalized, and which must not fire meanwhile.
    applying: Vec<usize>,
    /// Counts the times that a term came up inside its own rewriting.
    cycles: u64,
    /// Those of them that no rule under way accounts for.
    loops: u64,
    /// How many facts are being normalized. One may well speak of the term that asked for it.
    reading_facts: u32,
    pub overflowed: bool,
}

impl<'a, 'w> Rewriter<'a, 'w> {
    pub fn new<'p>(world: &'a World<'w>, premises: impl IntoIterator<Item = &'p Premise>) -> Self {
        let mut rewriter = Rewriter {
            world,
            known: FxHashMap::default(),
            equations: FxHashMap::default(),
            bounds: linear::Bounds::default(),
            reduced: FxHashMap::default(),
            decided: FxHashMap::default(),
            facts: FxHashMap::default(),
            no_facts: Rc::new([]),
            nesting: 0,
            interpreting: 0,
            applying: Vec::new(),
            cycles: 0,
            loops: 0,
            reading_facts: 0,
            overflowed: false,
        };
        for premise in premises {
            world.budget.spend(1);
            rewriter.known.insert(premise.test.clone(), premise.holds);
            rewriter.bounds.offer(premise);
            if let Some((from, to)) = oriented(premise) {
                rewriter
                    .equations
                    .entry(from.clone())
                    .or_insert((to.clone(), premise.test.clone()));
            }
        }
        rewriter
    }

    /// The normal form of `term`, with a decided test as `#true` or `#false`.
    pub fn simplify(&mut self, term: &Term) -> Rewritten {
        let (term, trace) = self.reduce(term);
        match self.settle(&term) {
            Some((truth, more)) => (Term::boolean(truth), trace.then(more)),
            None => (term, trace),
        }
    }

    /// The normal form of `term`, which may be a test that [`Rewriter::decide`] can decide.
    pub fn reduce(&mut self, term: &Term) -> Rewritten {
        let unchanged = || (term.clone(), Trace::default());
        if term.value().is_some()
            || term.as_variable().is_some() && !self.equations.contains_key(term)
        {
            return unchanged();
        }
        match self.reduced.get(term) {
            Some(Some(done)) => return done.clone(),
            Some(None) => {
                self.cycles += 1;
                self.loops += u64::from(self.applying.is_empty() && self.reading_facts == 0);
                return unchanged();
            }
            None if self.nesting >= MAX_NESTING
                || term.depth() > 1000
                || self.world.budget.is_spent() =>
            {
                self.overflowed = true;
                self.world.budget.spend(1000);
                return unchanged();
            }
            None => {}
        }
        self.world.budget.spend(1);
        self.reduced.insert(term.clone(), None);
        let cycles = self.cycles;
        self.nesting += 1;
        let result = self.reduce_anew(term);
        self.nesting -= 1;
        // What was found while skipping a term in progress may not be a normal form.
        if self.cycles == cycles || self.nesting == 0 {
            self.reduced.insert(term.clone(), Some(result.clone()));
        } else {
            self.reduced.remove(term);
        }
        result
    }

    fn reduce_anew(&mut self, term: &Term) -> Rewritten {
        if term.loose() > 0 || term.sort() != Sort::Data {
            return self.simplify_arguments(term);
        }
        if let Some([test, then, otherwise]) = term.branches() {
            return self.reduce_if(term, test, then, otherwise);
        }
        let (inner, trace) = self.simplify_arguments(term);
        if inner != *term {
            return self.and_reduce(trace, &inner);
        }
        match self.by_equation(term).or_else(|| self.at_root(term)) {
            // Following a known program is no sign of a loop, however far it goes.
            Some((next, step))
                if term.callee().is_some()
                    && term.has_program()
                    && self.interpreting < MAX_INTERPRETING =>
            {
                let nesting = std::mem::replace(&mut self.nesting, 1);
                self.interpreting += 1;
                let result = self.and_reduce(step, &next);
                self.interpreting -= 1;
                self.nesting = nesting;
                result
            }
            Some((next, step)) => self.and_reduce(step, &next),
            None => (inner, trace),
        }
    }

    fn and_reduce(&mut self, trace: Trace, term: &Term) -> Rewritten {
        let (result, more) = self.reduce(term);
        (result, trace.then(more))
    }

    fn reduce_if(&mut self, term: &Term, test: &Term, then: &Term, otherwise: &Term) -> Rewritten {
        if then == otherwise {
            return self.and_reduce(Trace::axiom("if-same"), then);
        }
        let (test, trace) = self.reduce(test);
        let Some((holds, facts)) = self.decide(&test) else {
            return (term.with_argument(0, test), trace.at(1));
        };
        let rule = match holds {
            true if test.is(true) => "if-true",
            true => "if-nest-then",
            false if test.is(false) => "if-false",
            false => "if-nest-else",
        };
        self.and_reduce(
            trace.at(1).then(facts).then(Trace::axiom(rule)),
            if holds { then } else { otherwise },
        )
    }

    /// The parts of a polynomial are left for one `ring` step on the whole.
    fn simplify_arguments(&mut self, term: &Term) -> Rewritten {
        let mut trace = Trace::default();
        let mut index = 0;
        // No such step can be taken on the parameter of a `lambda`.
        let numeric =
            term.loose() == 0 && (term.is_polynomial() || term.op() == Some(Primitive::Less));
        let result = term.map_arguments(|argument| {
            let (result, steps) = match numeric && argument.is_polynomial() && argument.size() < 64
            {
                true => self.simplify_arguments(argument),
                false => self.simplify(argument),
            };
            trace.push(steps.at(term.position(index)));
            index += 1;
            result
        });
        (result, trace)
    }

    fn by_equation(&self, term: &Term) -> Option<Rewritten> {
        let (other, equation) = self.equations.get(term)?;
        let step = Trace::rewrite(Citation::Axiom("equal-if"), equation.arguments());
        Some((other.clone(), Trace::needs(equation, true).then(step)))
    }

    /// One rewrite of a term whose arguments are in normal form.
    fn at_root(&mut self, term: &Term) -> Option<Rewritten> {
        if term.is_closed()
            && let Some(value) = self.value_of(term)
        {
            return Some((value, Trace::compute()));
        }
        match term.head() {
            Head::Primitive(op) => self.primitive(*op, term).or_else(|| self.by_rule(term)),
            Head::Apply(_) => self.by_rule(term),
            Head::Call(id) => self.by_rule(term).or_else(|| {
                let definition = self.world.openable(*id)?;
                let guard = match self.world.recursion(*id) {
                    Some(recursion) => self.may_open(&recursion, term).ok()?,
                    None => Trace::default(),
                };
                let body = definition.body.substitute(&definition.parameters, term.arguments());
                self.world.budget.spend(u64::from(definition.body.size().min(4000) / 4));
                Some((body, guard.then(Trace::forward(Citation::Function(*id)))))
            }),
            _ => None,
        }
    }

    fn value_of(&self, term: &Term) -> Option<Term> {
        let values: Option<Vec<_>> =
            term.arguments().iter().map(|it| it.value().cloned()).collect();
        if let (Some(op), Some(values)) = (term.op(), values) {
            return (op.cost(&values) < COMPUTE_FUEL).then(|| Term::constant(op.apply(&values)));
        }
        let calls_tall = || {
            term.subterms().filter_map(Term::callee).any(|id| super::is_tall(self.world.book, id))
        };
        if !self.world.computes_tall && calls_tall() {
            return None;
        }
        // One that is known to take too long is charged for again, but not run again.
        if let Some(&work) = self.world.too_costly.borrow().get(term) {
            self.world.budget.spend(work);
            return None;
        }
        let mut logic = Logic { fuel: COMPUTE_FUEL };
        let value = self.world.book.evaluate(term, &mut logic);
        let work = 2 + (COMPUTE_FUEL - logic.fuel) / 32;
        self.world.budget.spend(work);
        if value.is_err() {
            self.world.too_costly.borrow_mut().insert(term.clone(), work);
        }
        value.ok().filter(|value| value.size() < COMPUTE_FUEL).map(Term::constant)
    }

    /// The steps that establish the function's guard, if `call` should be opened.
    fn may_open(&mut self, function: &Recursion, call: &Term) -> Result<Trace, Option<Blocked>> {
        // Arithmetic can go on deciding the next test for ever, a step further each time.
        let far = |it: &Term| {
            it.operands(Primitive::Subtract)
                .is_some_and(|[_, by]| by.value().is_some_and(|by| *by.number() > 5.into()))
        };
        // An induction's counter that is no integer goes on from 0, and could be followed to its end.
        let counts_on = |driving: &Term| {
            let is_far =
                |it: &Term| it.value().is_some_and(|it| it.is_integer() && *it.number() > 0.into());
            let mut arguments = driving.arguments().iter().zip(call.arguments());
            driving.head() == call.head()
                && arguments.any(|(own, it)| own.as_variable().is_some() && is_far(it))
                && call.arguments().iter().any(Term::is_polynomial)
        };
        // Following known data is another matter, as that ends.
        let is_data = |it: &Term| {
            it.op() == Some(Primitive::Cons) || it.value().is_some_and(|it| !it.is_integer())
        };
        let mut arguments = function.parameters.iter().zip(call.arguments());
        let follows_data = call.has_program()
            || arguments.any(|(own, it)| function.steering.contains(own) && is_data(it));
        if !follows_data && call.arguments().iter().any(far)
            || self.world.forced.borrow().iter().any(counts_on)
        {
            return Err(None);
        }
        let mut at_call = Substitution::new(&function.parameters, call.arguments());
        let holds = |held: &Term| {
            held.head() == call.head()
                && held
                    .arguments()
                    .iter()
                    .zip(call.arguments())
                    .all(|(a, b)| a.value().is_none() || a == b)
        };
        if !self.world.forced.borrow().contains(call) {
            if self.world.held.borrow().iter().any(holds) {
                return Err(None);
            }
            self.passes(&function.opening, &mut at_call, false, &mut 400)?;
        }
        let guard = at_call.apply(&function.guard);
        self.establish(&guard, true).ok_or_else(|| {
            let test = self.reduce(&guard).0.first_test().clone();
            self.decide(&test).is_none().then_some(Blocked { test, started: true })
        })
    }

    fn passes(
        &mut self,
        opening: &Opening,
        at_call: &mut Substitution,
        started: bool,
        room: &mut u32,
    ) -> Result<(), Option<Blocked>> {
        let Opening::Test { test, steers, then, otherwise } = opening else { return Ok(()) };
        *room = room.checked_sub(1).ok_or(None)?;
        let test = self.reduce(&at_call.apply(test)).0;
        if let Some((holds, _)) = self.decide(&test) {
            return self.passes(if holds { then } else { otherwise }, at_call, true, room);
        }
        let left_open = started
            && !steers
            && [then, otherwise].iter().all(|it| self.passes(it, at_call, true, room).is_ok());
        if left_open {
            Ok(())
        } else {
            Err(Some(Blocked { test: test.first_test().clone(), started }))
        }
    }

    /// Why `call`, whose arguments are in normal form, does not open.
    pub fn blocker(&mut self, call: &Term) -> Option<Blocked> {
        let function = self.world.recursion(call.callee()?)?;
        self.may_open(&function, call).err()?
    }

    /// Steps that make `test`, as it is written, a premise.
    pub fn establish(&mut self, test: &Term, holds: bool) -> Option<Trace> {
        if self.known.get(test) == Some(&holds) {
            return Some(Trace::needs(test, holds));
        }
        if holds && let Some(steps) = self.part_is_smaller(test) {
            return Some(steps);
        }
        let (simple, trace) = self.reduce(test);
        let (_, facts) = self.decide(&simple).filter(|decided| decided.0 == holds)?;
        Some(if simple == *test { facts } else { facts.then(trace.restating(test)) })
    }

    /// The commonest condition of all has an axiom, which is shorter than its arithmetic.
    fn part_is_smaller(&mut self, test: &Term) -> Option<Trace> {
        let [part, whole] =
            test.operands(Primitive::Less)?.each_ref().map(|it| it.operands::<1>(Primitive::Size));
        let ([part], [whole]) = (part?, whole?);
        let mut axioms = [(Primitive::Car, "size/car"), (Primitive::Cdr, "size/cdr")].into_iter();
        let (_, axiom) =
            axioms.find(|it| part.operands(it.0).is_some_and(|[pair]| pair == whole))?;
        Some(
            self.has_type(Primitive::IsPair, whole, true)?
                .then(Trace::axiom(axiom).restating(test)),
        )
    }

    /// Rewrites one of the premises by the others.
    pub fn reduce_premise(&mut self, premise: &Premise) -> Rewritten {
        let test = &premise.test;
        let own = test
            .arguments()
            .iter()
            .position(|side| self.equations.get(side).is_some_and(|it| it.1 == *test));
        let Some(side) = own else { return self.reduce(test) };
        let (from, mut trace) = self.simplify_arguments(&test.arguments()[side]);
        let mut from = (from != test.arguments()[side]).then_some(from);
        if from.is_none()
            && let Some((next, step)) = self.at_root(&test.arguments()[side])
        {
            (from, trace) = (Some(next), step);
        }
        let (to, other) = self.simplify(&test.arguments()[1 - side]);
        let trace = trace.at(side as u32 + 1).then(other.at(2 - side as u32));
        let result = from
            .map_or_else(|| test.clone(), |from| test.with_argument(side, from))
            .with_argument(1 - side, to);
        if result != *test {
            return (result, trace);
        }
        self.primitive(Primitive::Equal, test).unwrap_or((result, trace))
    }
}

impl Term {
    /// The first test that evaluating this test makes.
    pub fn first_test(&self) -> &Term {
        self.open_test().unwrap_or(self)
    }

    /// The test of the first `if` in this term, outside any `lambda`; itself free of `if`s.
    pub fn open_test(&self) -> Option<&Term> {
        let mut pending = vec![self];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(term) = pending.pop() {
            if let Some([test, ..]) = term.branches() {
                return Some(test.first_test());
            }
            if term.sort() == Sort::Data && (term.size() < 32 || seen.insert(term)) {
                pending.extend(term.arguments().iter().rev().filter(|it| it.size() > 3));
            }
        }
        None
    }
}

/// The side of an equation to replace, and what by: constants and constructors are kept, a
/// variable is eliminated if it can be, and otherwise the larger side goes.
pub fn oriented<'p>(premise: &'p Premise) -> Option<(&'p Term, &'p Term)> {
    let [a, b] = premise.test.operands(Primitive::Equal).filter(|_| premise.holds)?;
    let rank = |side: &Term, other: &Term| match side.head() {
        _ if other.contains(side) => 0,
        Head::Constant(_) => 0,
        _ if side.contains(other) => 5,
        Head::Variable(_) => 4,
        Head::Primitive(Primitive::Cons | Primitive::Record) => 1,
        _ if side.is_polynomial() => 2,
        _ => 3,
    };
    let key = |side: &'p Term, other: &Term| (rank(side, other), restarts(side, other), side);
    let (from, to) = if key(a, b) >= key(b, a) { (a, b) } else { (b, a) };
    // An equation between tests is settled by splitting on them.
    let is_test = from.op().is_some_and(Primitive::is_predicate);
    (from.value().is_none() && !is_test && from != to && premise.test.open_test().is_none())
        .then_some((from, to))
}

/// Whether `other` is built around `call` with a constant for an argument, as `(append (loop l '()) a)` is
/// around `(loop l a)`. Such an equation takes an accumulator out, though it makes a term larger.
fn restarts(call: &Term, other: &Term) -> bool {
    let is_restart = |it: &Term| {
        it.head() == call.head()
            && it
                .arguments()
                .iter()
                .zip(call.arguments())
                .all(|(a, b)| a == b || a.value().is_some())
    };
    call.callee().is_some()
        && other.head() != call.head()
        && other.size() < 64
        && other.subterms().any(is_restart)
}
