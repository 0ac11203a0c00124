//! Whether a term's very shape keeps it from being `#false`.
//!
//! This is abstract interpretation with three shapes. `(append a b)` gives a `cons` or else `b`, so
//! it is never `#false` where `b` is not. `(member x l)` has a branch that gives `#false`, so a
//! claim that it holds says something. A recursive call is first taken to give the narrowest
//! shape, and the work is repeated until no shape widens.

use rustc_hash::FxHashMap;

use crate::check::Unit;
use crate::kernel::{Head, Premise, Sort, Term};
use crate::lang::eval::Logic;
use crate::lang::{FunctionId, Primitive, Value};

/// The terms that are looked at before giving up.
const MOST_WORK: u32 = 4_000;

/// Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Shape {
    List,
    NotFalse,
    Any,
}

/// What is known of some terms. A later entry overrides an earlier one.
type Facts = Vec<(Term, Shape)>;
type Call = (FunctionId, Vec<Shape>);

struct Analysis<'u> {
    unit: &'u Unit,
    results: FxHashMap<Call, Shape>,
    /// The calls that have been followed in this round.
    followed: Vec<Call>,
    has_widened: bool,
    work: u32,
}

pub fn is_never_false(unit: &Unit, hypotheses: &[Premise], conclusion: &Term) -> bool {
    if conclusion.op() == Some(Primitive::Equal) {
        return false;
    }
    let (results, followed) = Default::default();
    let mut analysis = Analysis { unit, results, followed, has_widened: true, work: 0 };
    let mut facts = Facts::new();
    hypotheses.iter().for_each(|it| analysis.learn(it, &mut facts, true));
    while std::mem::take(&mut analysis.has_widened) {
        analysis.followed.clear();
        if analysis.shape(conclusion, &mut facts) == Shape::Any {
            return false;
        }
    }
    true
}

impl Analysis<'_> {
    /// With `runs_tests`, a user's predicate is tried on `#false`, to see if it excludes that.
    fn learn(&self, premise: &Premise, facts: &mut Facts, runs_tests: bool) {
        premise.parts().iter().for_each(|part| self.learn(part, facts, runs_tests));
        let [subject] = premise.test.arguments() else { return };
        let excludes_false = || {
            let test = premise.test.with_argument(0, Term::boolean(false));
            let value = self.unit.book.evaluate(&test, &mut Logic { fuel: MOST_WORK.into() });
            value.is_ok_and(|it| !it.is_true())
        };
        let shape = match premise.test.head() {
            _ if !premise.holds || subject.sort() != Sort::Data => return,
            Head::Primitive(Primitive::IsNull) => Shape::List,
            Head::Call(id) if *id == self.unit.helpers.is_list => Shape::List,
            Head::Primitive(Primitive::IsPair | Primitive::IsInteger | Primitive::IsNatural) => {
                Shape::NotFalse
            }
            Head::Primitive(_) | Head::Call(_) if runs_tests && excludes_false() => Shape::NotFalse,
            _ => return,
        };
        facts.push((subject.clone(), shape.min(known(subject, facts))));
    }

    fn shape(&mut self, term: &Term, facts: &mut Facts) -> Shape {
        self.work += 1;
        if self.work > MOST_WORK {
            return Shape::Any;
        }
        let arguments = term.arguments();
        let own = match term.head() {
            Head::Constant(value) if value.is_list() => Shape::List,
            Head::Constant(value) if *value != Value::FALSE => Shape::NotFalse,
            Head::Primitive(Primitive::Cons) => {
                self.shape(&arguments[1], facts).min(Shape::NotFalse)
            }
            Head::Primitive(Primitive::Cdr) if self.shape(&arguments[0], facts) == Shape::List => {
                Shape::List
            }
            Head::Primitive(Primitive::Size | Primitive::TypeOf) => Shape::NotFalse,
            Head::Primitive(op) if op.is_arithmetic() => Shape::NotFalse,
            Head::If => self.choice(&arguments[0], [&arguments[1], &arguments[2]], facts),
            Head::Call(id) => {
                let shapes = arguments.iter().map(|it| self.shape(it, facts)).collect();
                self.call((*id, shapes))
            }
            _ => Shape::Any,
        };
        own.min(known(term, facts))
    }

    fn choice(&mut self, test: &Term, branches: [&Term; 2], facts: &mut Facts) -> Shape {
        // An error is #false in the logic. Beside `#true` it is what a claim rules out, but beside
        // any other value it is only a missing case.
        let errors_count = branches.iter().any(|it| it.is(true));
        let mut widest = Shape::List;
        for (branch, holds) in branches.into_iter().zip([true, false]) {
            if widest == Shape::Any || branch.op() == Some(Primitive::Raise) && !errors_count {
                continue;
            }
            let before = facts.len();
            self.learn(&Premise::new(test, holds), facts, false);
            if holds {
                facts.push((test.clone(), Shape::NotFalse.min(known(test, facts))));
            }
            widest = widest.max(self.shape(branch, facts));
            facts.truncate(before);
        }
        widest
    }

    fn call(&mut self, call: Call) -> Shape {
        let (book, so_far) =
            (&self.unit.book, self.results.get(&call).copied().unwrap_or(Shape::List));
        // That a function never fails is worth saying, even though its predicate is then `#true`.
        let is_predicate = book.program()[call.0].safety_of.is_some();
        let Some(definition) = book.definition(call.0).ok().filter(|_| !is_predicate) else {
            return Shape::Any;
        };
        if self.followed.contains(&call) {
            return so_far;
        }
        self.followed.push(call.clone());
        let parameters = definition.parameters.iter().copied().map(Term::variable);
        let mut facts = parameters.zip(call.1.iter().copied()).collect();
        let shape = self.shape(&definition.body, &mut facts).max(so_far);
        self.has_widened |= shape > so_far;
        self.results.insert(call, shape);
        shape
    }
}

fn known(term: &Term, facts: &Facts) -> Shape {
    facts.iter().rfind(|(it, _)| it == term).map_or(Shape::Any, |(_, shape)| *shape)
}
