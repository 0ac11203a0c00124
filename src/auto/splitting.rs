//! Choosing the test to split a goal on.
//!
//! Some splits are needed: on the tests that keep the call of an induction from opening, and on those of
//! the `if`s in the goal. Others are hunches. A goal about `(car x)` that does not say whether `x` is a
//! pair may become simple in both cases, or only twice as large, so a plan allows few of these.

use super::goal::{Goal, Role};
use super::induction::Induction;
use super::rewrite::Rewriter;
use super::search::Prover;
use crate::kernel::{Head, Premise, Term};
use crate::lang::Primitive::{self, *};

/// A test that it might help to split on.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Hunch {
    promise: Promise,
    pub test: Term,
}

/// How likely a split is to help, the likeliest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Promise {
    /// A call has begun to open, or a quotient waits for the signs of its operands.
    Finishes,
    /// A selector or a sum waits for the type of its operand.
    Simplifies,
    /// A call waits for its first test.
    Opens,
    /// A `size` would open, or two unequal integers would be ordered.
    Informs,
    /// It only tells more about a type.
    Types,
    /// The sign of a factor. Arithmetic may decide it, and yet need it as a premise to multiply by.
    Sign,
}

impl Hunch {
    /// Whether its cases are worth a search for lemmas of their own.
    pub fn is_strong(&self) -> bool {
        self.promise <= Promise::Simplifies
    }
}

fn is_new(goal: &Goal, test: &Term) -> bool {
    goal.premises().all(|it| it.test != *test)
}

/// The sides of each equation that the goal denies.
fn unequal(goal: &Goal) -> impl Iterator<Item = &[Term; 2]> {
    goal.premises().filter(|it| !it.holds).filter_map(|it| it.test.operands(Equal))
}

impl Prover<'_, '_> {
    /// The test that tells the cases of `induction` apart, if the goal leaves it open.
    pub fn steering_test(
        &self,
        goal: &Goal,
        rewriter: &mut Rewriter,
        induction: Option<&Induction>,
    ) -> Option<Term> {
        let test = match (&induction?.call, induction?.counter()) {
            (Some(call), _) if call.arguments().iter().all(|it| rewriter.reduce(it).0 == *it) => {
                let blocked = rewriter.blocker(call)?;
                self.innermost(blocked.test, rewriter)
            }
            (_, Some(counter)) => Some(Term::less(&Term::integer(0), counter))
                .filter(|it| rewriter.reduce(it).0 == *it && rewriter.decide(it).is_none())?,
            _ => return None,
        };
        let is_plain = !test.subterms().any(|it| self.world.is_recursive_call(it));
        (is_plain && is_new(goal, &test)).then_some(test)
    }

    /// Another test that must be split on before anything else is worth trying.
    pub fn needed_test(
        &self,
        goal: &Goal,
        rewriter: &mut Rewriter,
        induction: Option<&Induction>,
    ) -> Option<Term> {
        let open = goal
            .open_tests()
            .find(|(role, test)| *role == Role::Conclusion || !self.leads_on(goal, test));
        let open = open.map(|(_, test)| test);
        if let Some(test) = open.filter(|it| is_new(goal, it)) {
            return Some(test.clone());
        }
        if let Some(test) =
            induction.and_then(|it| self.test_towards_hypothesis(goal, rewriter, it))
            && is_new(goal, &test)
        {
            return Some(test);
        }
        // What is not '() is, for most lists, a pair.
        unequal(goal)
            .filter(|[list, end]| *end == Term::null() && list.selected_from().is_some())
            .map(|[list, _]| Term::primitive(IsPair, [list]))
            .find(|test| rewriter.decide(test).is_none())
    }

    /// Whether splitting on `test` may never end. An invariant that asks what kind each child of a node is
    /// opens on that child once it is known, and then asks about the grandchildren.
    fn leads_on(&self, goal: &Goal, test: &Term) -> bool {
        const DEEPEST_SELECTION: u32 = 8;
        let is_deep = |it: &&Term| it.depth() > DEEPEST_SELECTION && it.selected_from().is_some();
        let Some(part) = test.subterms().find(is_deep) else { return false };
        let waits_on_part = |call: &Term| {
            self.world.is_recursive_call(call)
                && call.arguments().iter().any(|it| {
                    it.selected_from().is_some()
                        && it.depth() + 1 >= part.depth()
                        && part.contains(it)
                })
        };
        goal.subterms(Role::Case).iter().any(waits_on_part)
    }

    /// If `test` waits on a call that is itself blocked, the test that blocks that.
    fn innermost(&self, mut test: Term, rewriter: &mut Rewriter) -> Term {
        for _ in 0..8 {
            // How two unknown numbers compare is seldom learned by opening the calls that give them.
            if test.operands::<2>(Less).is_some_and(|it| it.iter().all(Term::has_variables)) {
                break;
            }
            let inner = test
                .subterms()
                .skip(1)
                .filter(|it| it.loose() == 0)
                .find_map(|it| rewriter.blocker(it));
            let Some(inner) = inner.filter(|_| test.callee().is_none()) else { break };
            test = inner.test;
        }
        test
    }

    /// The most promising test that the goal leaves open.
    pub fn hunch(&self, goal: &Goal, rewriter: &mut Rewriter) -> Option<Hunch> {
        let mut hunches = Vec::new();
        for term in goal.subterms(Role::Induction) {
            hunches.extend(self.hunches_on_term(&term, rewriter));
        }
        hunches.extend(unequal(goal).filter_map(|[a, b]| hunch_on_unequal(a, b, rewriter)));
        hunches
            .extend(goal.open_test().map(|it| Hunch { promise: Promise::Types, test: it.clone() }));
        hunches.sort();
        hunches.into_iter().find_map(|Hunch { promise, test }| {
            let test = rewriter.reduce(&test).0.first_test().clone();
            let is_unstated_sign =
                promise == Promise::Sign && test.value().is_none() && is_new(goal, &test);
            (rewriter.decide(&test).is_none() || is_unstated_sign)
                .then_some(Hunch { promise, test })
        })
    }

    fn hunches_on_term(&self, term: &Term, rewriter: &mut Rewriter) -> Vec<Hunch> {
        let zero = Term::integer(0);
        let (promise, tests) = match (term.head(), term.arguments()) {
            (Head::Call(_), _) if let Some(blocked) = rewriter.blocker(term) => {
                let promise = match (blocked.started, self.is_type_test(term)) {
                    (true, false) => Promise::Finishes,
                    (true, true) | (false, false) => Promise::Opens,
                    (false, true) => Promise::Types,
                };
                (promise, vec![self.innermost(blocked.test, rewriter)])
            }
            (Head::Primitive(Car | Cdr), [pair]) => {
                (Promise::Simplifies, vec![Term::primitive(IsPair, [pair])])
            }
            (Head::Primitive(Size | Weight), [pair]) => {
                (Promise::Informs, vec![Term::primitive(IsPair, [pair])])
            }
            // No axiom gives the type of a test, but it is known once the test has its value.
            (Head::Primitive(RecordType | TypeOf), [test]) if rewriter.is_boolean(test) => {
                (Promise::Simplifies, vec![test.clone()])
            }
            (Head::Primitive(Add), [first, number]) if *first == zero => {
                (Promise::Simplifies, vec![Term::primitive(IsInteger, [number])])
            }
            (Head::Primitive(Quotient), [a, b]) => {
                let is_zero = Term::equal(&b.as_number(), &zero);
                (Promise::Finishes, vec![is_zero, Term::less(b, &zero), Term::less(a, &zero)])
            }
            (Head::Primitive(Multiply), factors) if factors[0].value().is_none() => {
                let unknowns = factors.iter().filter(|it| !it.is_polynomial());
                (Promise::Sign, unknowns.map(|it| Term::less(it, &zero)).collect())
            }
            _ => return Vec::new(),
        };
        tests.into_iter().map(|test| Hunch { promise, test }).collect()
    }
}

fn hunch_on_unequal(a: &Term, b: &Term, rewriter: &mut Rewriter) -> Option<Hunch> {
    let mut is_integer =
        |side| rewriter.decide(&Term::primitive(IsInteger, [side])).is_some_and(|it| it.0);
    let (promise, test) = if is_integer(a) && is_integer(b) {
        (Promise::Informs, Term::less(a, b))
    } else if a.op() == Some(Cons) {
        (Promise::Simplifies, Term::primitive(IsPair, [b]))
    } else if a.selected_from().is_some() {
        (Promise::Types, Term::primitive(IsInteger, [a]))
    } else {
        return None;
    };
    Some(Hunch { promise, test })
}

/// Two tests that are said to differ: splitting on one settles the other.
pub fn unequal_tests(goal: &Goal, rewriter: &Rewriter) -> Option<Term> {
    let is_plain = |it: &Premise| {
        it.test.arguments().iter().all(|side| {
            side.op().is_some_and(Primitive::is_predicate) || side.is(true) || side.is(false)
        })
    };
    let unequal = goal
        .premises()
        .filter(|it| !it.holds || is_plain(it))
        .filter_map(|it| it.test.operands::<2>(Equal));
    let mut tests = unequal
        .flat_map(|[a, b]| [(a, b), (b, a)])
        .filter(|(a, b)| rewriter.is_boolean(a) || b.is(false));
    tests.find(|(test, _)| is_new(goal, test)).map(|it| it.0.clone())
}
