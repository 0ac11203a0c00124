//! Refuting a goal: simplify, split into cases, use the induction hypothesis, and when that is
//! not enough, look for lemmas.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::goal::{Goal, Inference, Refutation, Role};
use super::induction::Induction;
use super::lemmas::{Lemmas, Types};
use super::rewrite::Rewriter;
use super::testing::Tester;
use super::world::{World, tested};
use crate::kernel::{Head, Premise, Term};
use crate::lang::Primitive;

pub struct Prover<'a, 'w> {
    pub world: &'a World<'w>,
    pub tester: Tester<'a>,
    pub lemmas: RefCell<Lemmas>,
    pub types: RefCell<Types>,
    pub banks:
        RefCell<FxHashMap<super::lemmas::BankKey, std::rc::Rc<RefCell<super::lemmas::Bank>>>>,
    /// Whether to guess lemmas with arithmetic conditions, which is slow.
    pub bold: Cell<bool>,
    /// The first goal that was left over since this was last cleared.
    pub stuck: RefCell<Option<Goal>>,
}

/// In a recursion on a tree, the hypothesis for one branch may show what the next one is run on.
const ROUNDS: u32 = 2;

/// What may still be tried on a goal.
#[derive(Clone, Copy)]
pub struct Plan<'p> {
    pub induction: Option<&'p Induction>,
    /// How often to look for new instances of the hypothesis.
    instantiate: u32,
    /// Splits on tests that only might help.
    splits: u32,
    /// How deeply lemmas may nest.
    pub depth: u32,
    /// How often lemmas may be tried again after a split.
    retries: u32,
    /// Bounds all splits along one branch.
    cases: u32,
}

impl<'p> Plan<'p> {
    pub fn new(depth: u32) -> Plan<'p> {
        Plan { induction: None, instantiate: ROUNDS, splits: 4, depth, retries: 3, cases: 120 }
    }

    pub fn by(induction: &'p Induction, depth: u32) -> Plan<'p> {
        Plan { induction: Some(induction), ..Plan::new(depth) }
    }

    pub fn splitting(self, splits: u32) -> Plan<'p> {
        Plan { splits, ..self }
    }
}

impl<'a, 'w> Prover<'a, 'w> {
    /// `subject` gives the constants for tests.
    pub fn new(world: &'a World<'w>, subject: &Term) -> Self {
        let mut tester = Tester::new(world.book, &world.budget, subject, 1);
        for id in tested(world.book, subject).into_iter().filter(|&id| world.is_recursive(id)) {
            if let Some(guard) = world.guard(id).filter(|it| !it.is(true))
                && let Ok(definition) = world.book.definition(id)
            {
                tester.guards.push((&world.book.program()[id], &definition.parameters, guard));
            }
        }
        let (lemmas, types, banks, bold, stuck) = Default::default();
        Prover { world, tester, lemmas, types, banks, bold, stuck }
    }

    pub fn refute(&self, mut goal: Goal, mut plan: Plan) -> Option<Refutation> {
        let mut log = Vec::new();
        let refutation = loop {
            let mut rewriter = match goal.saturate(self.world, &mut log) {
                Ok(rewriter) => rewriter,
                Err(clash) => break clash.into(),
            };
            if self.world.budget.is_spent() {
                return None;
            }
            if self.adopt_laws(&goal) {
                continue;
            }
            if let Some(test) = self.needed_split(&goal, &mut rewriter, &plan) {
                break self.split(goal, &test, plan)?;
            }
            if let Some(left) = std::mem::take(&mut plan.instantiate).checked_sub(1)
                && let added @ 1.. = self.add_hypotheses(&mut goal, &mut rewriter, &plan, &mut log)
            {
                plan.instantiate = if added > 1 { left } else { 0 };
                continue;
            }
            if let Some(test) = unequal_tests(&goal, &rewriter) {
                break self.split(goal, &test, plan)?;
            }
            break self.unstick(goal, rewriter, plan)?;
        };
        Some(refutation.after(log))
    }

    fn add_hypotheses(
        &self,
        goal: &mut Goal,
        rewriter: &mut Rewriter,
        plan: &Plan,
        log: &mut Vec<Inference>,
    ) -> usize {
        let instances =
            plan.induction.map(|it| it.instances(self, goal, rewriter)).unwrap_or_default();
        let added = instances.len();
        for (claim, trace) in instances {
            goal.seen.push(claim.clone());
            log.push(goal.infer(Premise::new(&claim, true), Role::Induction, trace));
        }
        added
    }

    /// A refutation that does not use its case serves for both.
    pub fn split(&self, goal: Goal, test: &Term, plan: Plan) -> Option<Refutation> {
        let plan = Plan { cases: plan.cases.checked_sub(1)?, ..plan };
        self.world.budget.spend(5);
        let case = Premise::new(test, true);
        let first = self.refute(goal.clone().with(case.clone(), Role::Case), plan)?;
        if !first.needs.contains(&case) {
            return Some(first);
        }
        let second = self.refute(goal.with(case.negated(), Role::Case), plan)?;
        Some(if second.needs.contains(&case.negated()) {
            first.join(&case, second)
        } else {
            second
        })
    }

    /// A test that must be split on before anything else is worth trying.
    fn needed_split(&self, goal: &Goal, rewriter: &mut Rewriter, plan: &Plan) -> Option<Term> {
        let is_new = |test: &Term| goal.premises().all(|it| it.test != *test);
        let driving = plan
            .induction
            .and_then(|it| it.call.as_ref())
            .filter(|call| call.arguments().iter().all(|it| rewriter.reduce(it).0 == *it));
        let blocked = driving
            .and_then(|call| rewriter.blocker(call))
            .map(|it| self.innermost(it.test, rewriter));
        let counting =
            plan.induction.and_then(Induction::counter).map(|it| Term::less(&Term::integer(0), it));
        let steering = blocked
            .or(counting.filter(|it| rewriter.reduce(it).0 == *it && rewriter.decide(it).is_none()))
            .filter(|test| {
                is_new(test) && !test.subterms().any(|it| self.world.is_recursive_call(it))
            });
        let beyond =
            |rewriter: &mut Rewriter| self.test_towards_hypothesis(goal, rewriter, plan.induction?);
        let test = steering.or_else(|| goal.open_test().cloned().filter(is_new));
        test.or_else(|| beyond(rewriter).filter(is_new)).or_else(|| {
            // What is not '() is, for most lists, a pair.
            let unequal = goal
                .premises()
                .filter(|it| !it.holds)
                .filter_map(|it| it.test.operands(Primitive::Equal));
            let lists = unequal
                .filter(|[list, end]| *end == Term::null() && list.selected_from().is_some());
            lists
                .map(|[list, _]| Term::primitive(Primitive::IsPair, [list]))
                .find(|test| rewriter.decide(test).is_none())
        })
    }

    /// If `test` waits on a call that is itself blocked, the test that blocks that.
    pub fn innermost(&self, mut test: Term, rewriter: &mut Rewriter) -> Term {
        for _ in 0..8 {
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

    fn unstick(&self, goal: Goal, mut rewriter: Rewriter, plan: Plan) -> Option<Refutation> {
        if let Some(refutation) = self.by_witness(&goal, plan) {
            return Some(refutation);
        }
        let noted = self.stuck.borrow().is_some();
        // Using rewrite rules backwards seldom helps, so it is tried only before any induction.
        let eager = !noted && plan.induction.is_none();
        if let Some(clash) = super::saturation::refute(self.world, &goal, &mut rewriter, eager) {
            return Some(clash.into());
        }
        let hunch = self.hunch(&goal, &mut rewriter);
        let split = |plan: Plan| {
            // With no calls left there are only so many tests to split on.
            let price = u32::from(
                plan.splits == 0
                    || goal
                        .subterms(Role::Induction)
                        .iter()
                        .any(|it| it.callee().is_some() || it.is_size()),
            );
            let plan =
                Plan { splits: plan.splits.checked_sub(price)?, instantiate: ROUNDS, ..plan };
            self.split(goal.clone(), &hunch.as_ref()?.0, plan)
        };
        let share = if plan.depth > 0 { self.world.budget.left() / 8 } else { u64::MAX };
        if let Some(refutation) =
            self.world.budget.within(share, || split(Plan { depth: 0, ..plan }))
        {
            return Some(refutation);
        }
        if !noted {
            self.stuck.replace(Some(goal.clone()));
        }
        let retry =
            Plan { retries: plan.retries.checked_sub(1).filter(|_| plan.depth > 0)?, ..plan };
        if self.discover(&goal, plan.depth) {
            return self.refute(goal, Plan { instantiate: ROUNDS, ..retry });
        }
        self.generalize(&goal, plan)
            .or_else(|| hunch.as_ref().filter(|it| it.1).and_then(|_| split(retry)))
    }

    /// A test that it might help to split on, and whether a call has already begun to open on it.
    fn hunch(&self, goal: &Goal, rewriter: &mut Rewriter) -> Option<(Term, bool)> {
        /// A factor's sign may be decided, by assuming the opposite, and yet be needed as a premise.
        const SIGN: u8 = 5;
        let mut hunches = Vec::new();
        let zero = Term::integer(0);
        for term in goal.subterms(Role::Induction) {
            match (term.head(), term.arguments()) {
                (Head::Call(_), _) if let Some(blocked) = rewriter.blocker(&term) => {
                    let rank = if blocked.started { 0 } else { 2 }
                        + u8::from(self.is_type_test(&term)) * 2;
                    hunches.push((rank, self.innermost(blocked.test, rewriter)));
                }
                (
                    Head::Primitive(
                        Primitive::Car | Primitive::Cdr | Primitive::Size | Primitive::Weight,
                    ),
                    [pair],
                ) => {
                    hunches.push((
                        if term.is_size() { 3 } else { 1 },
                        Term::primitive(Primitive::IsPair, [pair]),
                    ));
                }
                (Head::Primitive(Primitive::Add), [first, number]) if *first == zero => {
                    hunches.push((1, Term::primitive(Primitive::IsInteger, [number])));
                }
                (Head::Primitive(Primitive::Quotient), [a, b]) => {
                    let is_zero = Term::equal(&b.as_number(), &zero);
                    hunches.extend(
                        [is_zero, Term::less(b, &zero), Term::less(a, &zero)].map(|test| (0, test)),
                    );
                }
                (Head::Primitive(Primitive::Multiply), factors) if factors[0].value().is_none() => {
                    hunches.extend(
                        factors
                            .iter()
                            .filter(|it| !it.is_polynomial())
                            .map(|it| (SIGN, Term::less(it, &zero))),
                    );
                }
                _ => {}
            }
        }
        for Premise { test, .. } in goal.premises().filter(|it| !it.holds) {
            if let Some([a, b]) = test.operands(Primitive::Equal) {
                let is_integer = |rewriter: &mut Rewriter, side| {
                    rewriter
                        .decide(&Term::primitive(Primitive::IsInteger, [side]))
                        .is_some_and(|it| it.0)
                };
                if is_integer(rewriter, a) && is_integer(rewriter, b) {
                    hunches.push((3, Term::less(a, b)));
                } else if a.op() == Some(Primitive::Cons) {
                    hunches.push((1, Term::primitive(Primitive::IsPair, [b])));
                } else if a.selected_from().is_some() {
                    hunches.push((4, Term::primitive(Primitive::IsInteger, [a])));
                }
            }
        }
        hunches.sort();
        hunches.into_iter().find_map(|(rank, test)| {
            let test = rewriter.reduce(&test).0.first_test().clone();
            let is_new = test.value().is_none() && goal.premises().all(|it| it.test != test);
            (rewriter.decide(&test).is_none() || rank == SIGN && is_new)
                .then_some((test, rank <= 1))
        })
    }
}

/// Two tests that are said to differ: splitting on one settles the other.
fn unequal_tests(goal: &Goal, rewriter: &Rewriter) -> Option<Term> {
    let is_plain = |it: &Premise| {
        it.test.arguments().iter().all(|side| {
            side.op().is_some_and(Primitive::is_predicate) || side.is(true) || side.is(false)
        })
    };
    let unequal = goal
        .premises()
        .filter(|it| !it.holds || is_plain(it))
        .filter_map(|it| it.test.operands::<2>(Primitive::Equal));
    let mut tests = unequal
        .flat_map(|[a, b]| [(a, b), (b, a)])
        .filter(|(a, b)| rewriter.is_boolean(a) || b.is(false));
    tests.find(|(test, _)| goal.premises().all(|it| it.test != **test)).map(|it| it.0.clone())
}
