//! Claims about functions that call one another.
//!
//! What holds of expressions is often proved only with its like for statements. So each claim that
//! differs only in the members of the groups that it names is tested, and all that pass are proved at once.

use super::Conjecture;
use crate::auto::goal::{Goal, Role};
use crate::auto::induction::Induction;
use crate::auto::recursion::{is_indirect, is_mutual, working_members};
use crate::auto::rewrite::Rewriter;
use crate::auto::search::{Plan, Prover};
use crate::auto::trace::Trace;
use crate::auto::world::reachable;
use crate::kernel::{Claim, Hypothesis, Premise, Sort, Term, Variable};
use crate::lang::{FunctionId, Primitive, Primitive::*};
use crate::script::matching::Bindings;
use crate::script::terms_of;

const MOST_VARIANTS: usize = 64;
const MOST_FELLOWS: usize = 6;

/// Exchanges the function of those calls that are on `subject`, or of all.
fn with_function(term: &Term, old: FunctionId, new: FunctionId, subject: Option<&Term>) -> Term {
    let term = term.map_arguments(|it| with_function(it, old, new, subject));
    if term.callee() == Some(old) && subject.is_none_or(|it| term.contains(it)) {
        return Term::call(new, term.arguments().to_vec());
    }
    term
}

impl Prover<'_, '_> {
    /// A recursion by way of another function reaches deep parts of its argument, with no test on the way that they are there.
    /// This makes rules that no part is larger than its whole.
    pub fn bound_parts(&self, size: Primitive) {
        let variables = vec![Variable::data("x")];
        for op in [Car, Cdr] {
            let whole = &terms_of(&variables)[0];
            let part = Term::primitive(op, [whole]);
            let [small, large] = [&part, whole].map(|it| Term::primitive(size, [it]));
            let is_empty = Term::equal(&part, &Term::null());
            let strictly =
                Term::choose(&is_empty, &Term::boolean(true), &Term::less(&small, &large));
            let term = Term::all(vec![Term::primitive(AtMost, [&small, &large]), strictly]);
            let claim = Claim { variables: variables.clone(), term };
            let is_pair = Term::primitive(IsPair, [whole]);
            let cases = || self.split(Goal::denying(&claim.term), &is_pair, Plan::new(0));
            let by_cases = || Some(self.with_stuck_kept(cases)?.trace.by_contradiction());
            if !self.lemmas.borrow().has(&claim)
                && let Some(proof) = self.world.budget.within(5_000, by_cases)
            {
                self.world.add_rule(self.record(&claim, proof), &claim);
            }
        }
    }

    /// In an induction on a list of trees, the hypothesis says nothing of the first tree until that has
    /// been opened as far as its own list. This is the test that keeps such a call closed.
    pub fn test_towards_hypothesis(
        &self,
        goal: &Goal,
        rewriter: &mut Rewriter,
        induction: &Induction,
    ) -> Option<Term> {
        /// Deeper than this, the calls are not coming round to the hypothesis.
        const LARGEST_TEST: u32 = 9;
        let is_stopover = |id: FunctionId| {
            is_indirect(self.world.book, id)
                && !induction.speaks_of(id)
                && self
                    .world
                    .recursion(id)
                    .is_some_and(|it| it.own_calls().all(|it| it.loose() > 0))
        };
        let calls = goal
            .subterms(Role::Given)
            .into_iter()
            .filter(|it| it.callee().is_some_and(is_stopover));
        let tests = calls.filter_map(|call| Some(rewriter.blocker(&call)?.test));
        let is_plain = |test: &Term| !test.subterms().any(|it| self.world.is_recursive_call(it));
        tests.filter(|it| it.size() <= LARGEST_TEST && is_plain(it)).min()
    }

    /// `claim` with other members of the groups that it names, in the calls on `subject` or in all.
    fn variants(&self, claim: &Term, subject: Option<&Term>) -> Vec<Term> {
        let book = self.world.book;
        let mut named: Vec<_> = claim.subterms().filter_map(Term::callee).collect();
        named.retain(|&id| is_mutual(book, id) && claim.size() < 100);
        named.sort();
        named.dedup();
        // Functions are exchanged all at once, by way of numbers that none has.
        let spare = |index: usize| FunctionId(u32::MAX - index as u32);
        let blank = (named.iter().enumerate()).fold(claim.clone(), |term, (index, &id)| {
            with_function(&term, id, spare(index), subject)
        });
        let mut variants = vec![blank];
        for (index, &id) in named.iter().enumerate() {
            let alike = || working_members(book, id).filter(|&it| book.sorts(it) == book.sorts(id));
            let each = |term: &Term| {
                alike().map(|new| with_function(term, spare(index), new, None)).collect::<Vec<_>>()
            };
            variants = variants.iter().flat_map(each).take(MOST_VARIANTS).collect();
        }
        variants
    }

    /// The variants of `claim` that pass their tests. In a claim about substituting `new` in `e`, only the
    /// calls on `e` have a like for lists of expressions.
    fn fellows(&self, claim: &Claim) -> Vec<Term> {
        let mut variants = self.variants(&claim.term, None);
        for call in claim.term.subterms().filter(|_| claim.term.size() < 100) {
            let mutual = call.callee().filter(|&id| is_mutual(self.world.book, id));
            let Some(function) = mutual.and_then(|id| self.world.recursion(id)) else { continue };
            for (parameter, argument) in function.parameters.iter().zip(call.arguments()) {
                if function.steering.contains(parameter) && argument.as_variable().is_some() {
                    for variant in self.variants(&claim.term, Some(argument)) {
                        if !variants.contains(&variant) && variants.len() < MOST_VARIANTS {
                            variants.push(variant);
                        }
                    }
                }
            }
        }
        let is_worth_it = |term: &Term| {
            let goal = Goal::denying(term);
            let given: Vec<Premise> = goal.premises().filter(|it| it.holds).cloned().collect();
            self.seems_true(&Conjecture::implication([], term), 300)
                && self.tester.satisfy(&claim.variables, &given, 300).is_some()
        };
        variants
            .into_iter()
            .filter(|it| *it != claim.term && is_worth_it(it))
            .take(MOST_FELLOWS)
            .collect()
    }

    /// Steps that prove the first of `claims`, by one induction on all.
    fn jointly(
        &self,
        variables: Vec<Variable>,
        claims: Vec<Term>,
        own: &[Variable],
        depth: u32,
    ) -> Option<Trace> {
        let joint = Claim { variables, term: Term::all(claims) };
        let cited = self.record(&joint, self.induct(&joint, depth)?);
        let mut arguments = Bindings::new(&joint.variables);
        terms_of(own).iter().for_each(|it| _ = arguments.unify(it, it));
        Some(Trace::know(cited, &arguments.completed()).by_contradiction())
    }

    /// Steps that prove `claim` by one induction with its fellows, if it has any.
    pub fn with_fellows(&self, claim: &Claim, depth: u32) -> Option<Trace> {
        let all = [vec![claim.term.clone()], self.fellows(claim)].concat();
        // One claim about each function is the usual case. Others may hold by accident, and be hard.
        let (mut apart, mut named) = (Vec::new(), Vec::new());
        for term in &all {
            let own = term
                .subterms()
                .filter_map(Term::callee)
                .filter(|&id| is_mutual(self.world.book, id));
            let own: Vec<_> = own.collect();
            if own.iter().all(|id| !named.contains(id)) {
                named.extend(own);
                apart.push(term.clone());
            }
        }
        let mut choices = vec![apart, all];
        choices.dedup();
        choices.into_iter().filter(|it| it.len() > 1).find_map(|claims| {
            let prove = || self.jointly(claim.variables.clone(), claims, &claim.variables, depth);
            self.world.budget.within(self.world.budget.left() / 2, prove)
        })
    }

    /// Proves `lemma` together with the claim of `induction`, for which it is wanted. That is how a claim
    /// about trees and one about their lists of children are proved, each by the other.
    pub fn attempt_together(&self, lemma: &Claim, induction: &Induction, depth: u32) -> Option<()> {
        let Hypothesis { variables, claim, measure } = induction.hypothesis();
        let reached = reachable(self.world.book, [claim]);
        (claim.size() + lemma.term.size() < 200
            && reached.into_iter().any(|id| is_indirect(self.world.book, id)))
        .then_some(())?;
        let measured = measure.iter().flat_map(Term::variables).next()?;
        let shared = lemma.variables.iter().filter(|it| it.sort == Sort::Data).take(3);
        let proof = shared.into_iter().find_map(|&shared| {
            let mut all = lemma.variables.clone();
            let renamed = |&variable: &Variable| {
                if variable == measured {
                    return Term::variable(shared);
                }
                let new = Variable {
                    name: variable.name.fresh(|name| all.iter().any(|it| it.name == name)),
                    ..variable
                };
                all.push(new);
                Term::variable(new)
            };
            let claim =
                claim.substitute(variables, &variables.iter().map(renamed).collect::<Vec<_>>());
            let prove =
                || self.jointly(all, vec![lemma.term.clone(), claim], &lemma.variables, depth);
            self.with_stuck_kept(|| self.world.budget.within(self.world.budget.left() / 3, prove))
        })?;
        self.record(lemma, proof);
        Some(())
    }
}
