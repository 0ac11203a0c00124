//! Refuting a goal: simplify, split into cases, use the induction hypothesis, and when that is
//! not enough, look for lemmas.
//!
//! To prove `(equal? (rev (rev x)) x)`, the goal that denies it is split on `(pair? x)`. One case is
//! simplified to a contradiction. The other gets the hypothesis for `(cdr x)`, and is then stuck on
//! `(rev (append ...))`. A lemma about that call is guessed and proved, and the goal is tried again.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::goal::{Goal, Inference, Refutation, Role};
use super::induction::Induction;
use super::lemmas::{Bank, BankKey, Lemmas, Types};
use super::rewrite::Rewriter;
use super::splitting::{Hunch, unequal_tests};
use super::testing::Tester;
use super::trace::Trace;
use super::world::{World, tested};
use crate::kernel::{Premise, Term};

pub struct Prover<'a, 'w> {
    pub world: &'a World<'w>,
    pub tester: Tester<'a>,
    pub lemmas: RefCell<Lemmas>,
    pub types: RefCell<Types>,
    pub banks: RefCell<FxHashMap<BankKey, Rc<RefCell<Bank>>>>,
    pub guessing: Cell<Guessing>,
    /// The first goal that was left over since this was last cleared.
    pub stuck: RefCell<Option<Goal>>,
}

/// Which lemmas to guess for a goal that is stuck.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Guessing {
    /// Only those that say what a call computes.
    Descriptions,
    /// Small equations without conditions, and the goal made more general.
    #[default]
    Cautious,
    /// All of these, with larger equations and with arithmetic conditions, which is slow.
    Bold,
}

/// In a recursion on a tree, the hypothesis for one branch may show what the next one is run on.
const ROUNDS: u32 = 2;

/// What may still be tried on a goal.
#[derive(Clone, Copy)]
pub struct Plan<'p> {
    pub induction: Option<&'p Induction>,
    /// How often to look for new instances of the hypothesis.
    instantiate: u32,
    /// Whether they may be looked for before the conclusion is split into cases.
    instantiates_early: bool,
    /// Splits on tests that only might help.
    splits: u32,
    /// How deeply lemmas may nest.
    pub depth: u32,
    /// How often lemmas may be tried again after a split, or after one was discovered.
    retries: u32,
    /// How often the goal may be tried again with a new description.
    descriptions: u32,
    /// Bounds all splits along one branch.
    cases: u32,
}

impl<'p> Plan<'p> {
    pub fn new(depth: u32) -> Plan<'p> {
        Plan {
            induction: None,
            instantiate: ROUNDS,
            instantiates_early: true,
            splits: 4,
            depth,
            retries: 3,
            descriptions: 8,
            cases: 120,
        }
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
        let (lemmas, types, banks, guessing, stuck) = Default::default();
        Prover { world, tester, lemmas, types, banks, guessing, stuck }
    }

    pub fn is_bold(&self) -> bool {
        self.guessing.get() == Guessing::Bold
    }

    /// The work for a try without lemmas, when one with them follows: one of `parts` of what is left.
    /// Descriptions are quickly made, and there are many such tries between them, so then it is less.
    pub fn before_lemmas(&self, parts: u64) -> u64 {
        const BRIEFLY: u64 = 8_000;
        let share = self.world.budget.left() / parts;
        if self.guessing.get() == Guessing::Descriptions { share.min(BRIEFLY) } else { share }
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
            if let Some(test) = self.steering_test(&goal, &mut rewriter, plan.induction) {
                break self.split(goal, &test, plan)?;
            }
            // A hypothesis may make the tests on the two sides of a conclusion the same.
            if plan.induction.is_some() && plan.instantiates_early && goal.has_many_cases() {
                plan.instantiates_early = false;
                if self.add_hypotheses(&mut goal, &mut rewriter, &plan, &mut log) > 0 {
                    continue;
                }
            }
            if let Some(place) = goal.conjunction_with_cases() {
                break self.by_conjuncts(goal, place, plan)?;
            }
            if let Some(test) = self.needed_test(&goal, &mut rewriter, plan.induction) {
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

    /// Refutes the denial of `(and FIRST REST)` at `place` by proving each alone. To split on the tests
    /// of `FIRST` would prove `REST` again in each of its cases.
    fn by_conjuncts(&self, mut goal: Goal, place: usize, plan: Plan) -> Option<Refutation> {
        let whole = goal.literals.remove(place).premise.test;
        let [first, rest, _] = whole.branches()?;
        let without = |conjunct: &Term, steps: Trace| {
            let mut goal = goal.clone();
            let denial = goal.infer(Premise::new(conjunct, false), Role::Conclusion, steps);
            Some(self.refute(goal, plan)?.after(vec![denial]))
        };
        let first_fails = Premise::new(first, false);
        let if_it_fails = without(first, Trace::needs(first, false))?;
        if !if_it_fails.needs.contains(&first_fails) {
            return Some(if_it_fails);
        }
        let known = Trace::needs(first, true).then(Trace::needs(&whole, false));
        let if_it_holds =
            without(rest, known.then(Trace::axiom("if-nest-then").restating(&whole)))?;
        Some(if_it_fails.join(&first_fails, if_it_holds))
    }

    /// For a goal that no longer simplifies: cheap methods first, and then lemmas.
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
        if plan.depth > 0
            && let Some(refutation) = self.by_multiples(&goal)
        {
            return Some(refutation);
        }
        let hunch = self.hunch(&goal, &mut rewriter);
        let share = if plan.depth > 0 { self.before_lemmas(8) } else { u64::MAX };
        let by_hunch = || self.split_on_hunch(&goal, hunch.as_ref()?, Plan { depth: 0, ..plan });
        if let Some(refutation) = self.world.budget.within(share, by_hunch) {
            return Some(refutation);
        }
        if !noted {
            self.stuck.replace(Some(goal.clone()));
        }
        if plan.depth == 0 {
            return None;
        }
        self.by_lemmas(goal, rewriter, hunch.filter(Hunch::is_strong), plan)
    }

    fn by_lemmas(
        &self,
        goal: Goal,
        mut rewriter: Rewriter,
        hunch: Option<Hunch>,
        plan: Plan,
    ) -> Option<Refutation> {
        let guessing = self.guessing.get();
        if guessing != Guessing::Cautious
            && let Some(descriptions) = plan.descriptions.checked_sub(1)
            && let Some(progress) = self.describe(&goal, &mut rewriter, plan.depth)
        {
            let plan = Plan { instantiate: ROUNDS, descriptions, ..plan };
            return self.after_conditions(goal, &progress.conditions, plan);
        }
        let retry = Plan { retries: plan.retries.checked_sub(1)?, ..plan };
        let general = if guessing == Guessing::Descriptions {
            // Much of the work of a lemma is lost if some small step of it goes untried.
            const BRIEFLY: u64 = 120_000;
            let generalize = || self.world.budget.within(BRIEFLY, || self.generalize(&goal, plan));
            (plan.induction.is_some() && self.is_in_lemma()).then(generalize).flatten()
        } else if self.discover(&goal, plan.depth) {
            return self.refute(goal, Plan { instantiate: ROUNDS, ..retry });
        } else {
            self.generalize(&goal, plan)
        };
        if general.is_some() {
            return general;
        }
        self.split_on_hunch(&goal, &hunch?, retry)
    }

    /// Proves each of `conditions` as a conclusion of its own, and then refutes `goal` with them.
    fn after_conditions(
        &self,
        goal: Goal,
        conditions: &[Premise],
        plan: Plan,
    ) -> Option<Refutation> {
        let Some((first, rest)) = conditions.split_first() else { return self.refute(goal, plan) };
        let mut denial = goal.clone();
        denial.literals.retain(|it| it.role != Role::Conclusion);
        let suppose = |mut goal: Goal, case: &Premise, role| {
            let inference = goal.infer(case.clone(), role, Trace::needs(&case.test, case.holds));
            (goal, vec![inference])
        };
        let (denial, denied) = suppose(denial, &first.negated(), Role::Conclusion);
        let if_it_fails = self.refute(denial, plan)?.after(denied);
        let (goal, given) = suppose(goal, first, Role::Given);
        Some(self.after_conditions(goal, rest, plan)?.after(given).join(first, if_it_fails))
    }

    fn split_on_hunch(&self, goal: &Goal, hunch: &Hunch, plan: Plan) -> Option<Refutation> {
        // With no calls left there are only so many tests to split on.
        let is_call = |it: &Term| it.callee().is_some() || it.is_size();
        let is_free = plan.splits > 0 && !goal.subterms(Role::Induction).iter().any(is_call);
        let splits = plan.splits.checked_sub(u32::from(!is_free))?;
        self.split(goal.clone(), &hunch.test, Plan { splits, instantiate: ROUNDS, ..plan })
    }
}
