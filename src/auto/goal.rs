//! A goal is a set of premises to find a contradiction in. One of them denies the conclusion.

use rustc_hash::FxHashSet;

use super::rewrite::Rewriter;
use super::trace::Trace;
use super::world::World;
use crate::kernel::{Premise, Term};
use crate::lang::Primitive;

/// Where a premise came from. It guides the search and the messages, never the logic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Induction,
    Case,
    Given,
    Conclusion,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Literal {
    pub premise: Premise,
    pub role: Role,
}

#[derive(Clone, Default)]
pub struct Goal {
    pub literals: Vec<Literal>,
    /// What has been added once, and must not be added again.
    pub seen: Vec<Term>,
}

/// Steps that add premises.
pub struct Inference {
    trace: Trace,
    gives: Vec<Premise>,
}

/// Steps that end in a contradiction, and the premises that they need.
#[derive(Clone)]
pub struct Refutation {
    pub trace: Trace,
    pub needs: FxHashSet<Premise>,
}

impl From<Trace> for Refutation {
    fn from(trace: Trace) -> Refutation {
        let mut needs = FxHashSet::default();
        trace.collect_needs(&mut needs);
        Refutation { trace, needs }
    }
}

impl Refutation {
    /// Puts before it those inferences that it turns out to need.
    pub fn after(mut self, inferences: Vec<Inference>) -> Refutation {
        for Inference { trace, gives } in inferences.into_iter().rev() {
            if gives.iter().fold(false, |needed, premise| self.needs.remove(premise) | needed) {
                trace.collect_needs(&mut self.needs);
                self.trace = trace.then(self.trace);
            }
        }
        self
    }

    /// Joins the refutations of `case` and of its opposite. The shorter is the nested one.
    pub fn join(self, case: &Premise, other: Refutation) -> Refutation {
        let (mut inner, case, mut outer) = if self.trace.len() <= other.trace.len() {
            (self, case.clone(), other)
        } else {
            (other, case.negated(), self)
        };
        inner.needs.remove(&case);
        outer.needs.remove(&case.negated());
        outer.needs.extend(inner.needs);
        Refutation {
            trace: inner.trace.showing(&case.negated()).then(outer.trace),
            needs: outer.needs,
        }
    }
}

impl Literal {
    pub fn test(&self) -> &Term {
        &self.premise.test
    }
}

impl Goal {
    /// The goal whose refutation proves `claim`.
    pub fn denying(claim: &Term) -> Goal {
        Goal::default().with(Premise::new(claim, false), Role::Conclusion)
    }

    pub fn with(mut self, premise: Premise, role: Role) -> Goal {
        self.add(premise, role, &mut Vec::new());
        self
    }

    pub fn premises(&self) -> impl Iterator<Item = &Premise> {
        self.literals.iter().map(|literal| &literal.premise)
    }

    /// Adds `premise` as its parts, as the kernel learns them.
    fn add(&mut self, premise: Premise, role: Role, new: &mut Vec<Premise>) {
        let mut pending = vec![Literal { premise, role }];
        let mut seen = FxHashSet::default();
        while let Some(Literal { premise, role }) = pending.pop() {
            let mut parts = premise.parts();
            if !parts.is_empty() {
                parts.retain(|part| {
                    part.test.value().is_none_or(|value| value.is_true() != part.holds)
                        && seen.insert(part.clone())
                });
                let roles = [role].into_iter().chain([role.min(Role::Given)]);
                pending.extend(
                    parts
                        .into_iter()
                        .rev()
                        .zip(roles)
                        .map(|(premise, role)| Literal { premise, role }),
                );
            } else if let Some(same) = self.literals.iter_mut().find(|it| it.premise == premise) {
                same.role = same.role.max(role);
            } else if premise.test.value().is_none_or(|value| value.is_true() != premise.holds) {
                new.push(premise.clone());
                self.literals.push(Literal { premise, role });
            }
        }
    }

    pub fn infer(&mut self, premise: Premise, role: Role, trace: Trace) -> Inference {
        let mut gives = Vec::new();
        self.add(premise, role, &mut gives);
        Inference { trace, gives }
    }

    fn clash(&self) -> Option<Trace> {
        self.premises().enumerate().find_map(|(index, Premise { test, holds })| {
            if test.value().is_some() {
                return Some(Trace::needs(test, *holds));
            }
            let opposed = self.premises().take(index).any(|other| other.test == *test);
            opposed.then(|| Trace::needs(test, true).then(Trace::needs(test, false)))
        })
    }

    /// Simplifies each premise by the others until nothing changes. Returns a contradiction, or
    /// else the simplifier for the resulting premises.
    pub fn saturate<'a, 'w>(
        &mut self,
        world: &'a World<'w>,
        log: &mut Vec<Inference>,
    ) -> Result<Rewriter<'a, 'w>, Trace> {
        const MAX_ROUNDS: usize = 60;
        for _ in 0..MAX_ROUNDS {
            self.clash().map_or(Ok(()), Err)?;
            let mut rewriter = Rewriter::new(world, self.premises());
            if world.budget.is_spent()
                || !(self.rewrite_premises(&mut rewriter, log)
                    || self.derive(&mut rewriter, log)?)
            {
                return Ok(rewriter);
            }
        }
        self.clash().map_or_else(|| Ok(Rewriter::new(world, self.premises())), Err)
    }

    fn rewrite_premises(&mut self, rewriter: &mut Rewriter, log: &mut Vec<Inference>) -> bool {
        let mut changes = Vec::new();
        self.literals.retain(|literal| {
            let Premise { test, holds } = &literal.premise;
            let (result, steps) = rewriter.reduce_premise(&literal.premise);
            let same = result == *test;
            if !same {
                let trace = Trace::needs(test, *holds).then(steps.restating(test));
                changes.push((Premise::new(&result, *holds), literal.role, trace));
            }
            same
        });
        let (changed, concluding) =
            (!changes.is_empty(), changes.iter().any(|it| it.1 == Role::Conclusion));
        log.extend(
            changes.into_iter().map(|(premise, role, trace)| self.infer(premise, role, trace)),
        );
        // When a case makes the conclusion false, that case is what must be ruled out.
        if concluding
            && self.literals.iter().all(|it| it.role != Role::Conclusion)
            && let Some(case) = self.literals.iter_mut().rfind(|it| it.role == Role::Case)
        {
            case.role = Role::Conclusion;
        }
        changed
    }

    /// Checks the premises against types, lemmas and arithmetic. Says whether it added any.
    fn derive(&mut self, rewriter: &mut Rewriter, log: &mut Vec<Inference>) -> Result<bool, Trace> {
        rewriter.refute_bounds().map_or(Ok(()), Err)?;
        let mut derived = Vec::new();
        for Literal { premise: Premise { test, holds }, role } in &self.literals {
            if let Some([a, b]) = test.operands(Primitive::Less) {
                // A bound that is tight from the other side too is an equation.
                let a = if *holds {
                    &Term::primitive(Primitive::Add, [&Term::integer(1), a])
                } else {
                    a
                };
                let equation = Term::equal(&a.as_number(), &b.as_number());
                let (low, high) = if *holds { (a, b) } else { (b, a) };
                if !self.seen.contains(&equation)
                    && rewriter.decide_bound(&Premise::new(&Term::less(low, high), false)).is_some()
                    && let Some(trace) = rewriter.same_number(a, b)
                {
                    derived.push((equation, (*role).min(Role::Given), trace));
                }
                continue;
            }
            match (rewriter.derive(test), test.operands(Primitive::Equal).filter(|_| !holds)) {
                (Some((truth, facts)), _) if truth != *holds => {
                    return Err(facts.then(Trace::needs(test, *holds)));
                }
                (None, Some([a, b])) => derived.extend(
                    rewriter
                        .strictly_apart(test, a, b)
                        .map(|it| (it.0, (*role).min(Role::Given), it.1)),
                ),
                _ => {}
            }
        }
        derived.retain(|it| !self.seen.contains(&it.0));
        let added = !derived.is_empty();
        for (test, role, trace) in derived {
            self.seen.push(test.clone());
            log.push(self.infer(Premise::new(&test, true), role, trace));
        }
        Ok(added)
    }

    /// For each premise with an `if`, its role and its first test. What is given goes first.
    pub fn open_tests(&self) -> impl Iterator<Item = (Role, &Term)> {
        let order = [Role::Case, Role::Given, Role::Conclusion, Role::Induction];
        let ordered = order
            .into_iter()
            .flat_map(|role| self.literals.iter().filter(move |it| it.role == role));
        ordered.filter_map(|literal| Some((literal.role, literal.test().open_test()?)))
    }

    /// A test inside a premise that is still to be split on.
    pub fn open_test(&self) -> Option<&Term> {
        self.open_tests().next().map(|(_, test)| test)
    }

    /// The conclusion and its place, once what is given has no test left to split on.
    fn open_conclusion(&self) -> Option<(usize, &Literal)> {
        let is_open = |it: &Literal| it.role != Role::Induction && it.test().open_test().is_some();
        let open = self.literals.iter().enumerate().filter(|it| is_open(it.1));
        open.min_by_key(|it| it.1.role).filter(|it| it.1.role == Role::Conclusion)
    }

    /// Whether the conclusion is next to be split, and has several tests.
    pub fn has_many_cases(&self) -> bool {
        const MANY_TESTS: usize = 3;
        self.open_conclusion().is_some_and(|(_, conclusion)| {
            let choices = conclusion.test().subterms().take(500);
            choices.filter(|it| it.loose() == 0 && it.branches().is_some()).count() >= MANY_TESTS
        })
    }

    /// The place of the conclusion, if it is next to be split, and is an `and` whose first part has cases.
    pub fn conjunction_with_cases(&self) -> Option<usize> {
        let (place, Literal { premise, .. }) = self.open_conclusion()?;
        let [first, rest, otherwise] = premise.test.branches().filter(|_| !premise.holds)?;
        let has_cases = first.branches().is_none() && first.open_test().is_some();
        (otherwise.is(false) && rest.value().is_none() && has_cases).then_some(place)
    }

    /// Each subterm outside any `lambda` once, the conclusion's first, of the premises whose role
    /// is at least `role`.
    pub fn subterms(&self, role: Role) -> Vec<Term> {
        let mut literals: Vec<_> = self.literals.iter().filter(|it| it.role >= role).collect();
        literals.sort_by_key(|it| std::cmp::Reverse(it.role));
        let mut seen = FxHashSet::default();
        let all = literals.into_iter().flat_map(|it| it.test().subterms());
        all.filter(|it| it.loose() == 0 && seen.insert(*it)).cloned().collect()
    }
}
