//! Proving the types of a function's results.
//!
//! The function is run on arguments of the types that it was seen to get. If `(count x l)` always gives
//! a natural number, that is proved, with as few premises as its tests allow. The components of a tuple
//! depend on one another, so their types are proved together.

use super::tuples::Tuple;
use super::types::typed;
use super::{Attempt, Conjecture};
use crate::auto::recursion::{Recursion, working_members};
use crate::auto::rewrite::{Part, unfolded};
use crate::auto::search::Prover;
use crate::auto::testing::Parameter;
use crate::kernel::{Claim, Premise, Term, Variable};
use crate::lang::{FunctionId, Primitive, Value};
use crate::script::premise_term;

const WORK_FOR_A_COMPONENT: u64 = 40_000;
const SAMPLES: usize = 40;
const TRIES: usize = 60;

fn are_booleans(values: &[Value]) -> bool {
    !values.is_empty() && values.iter().all(|it| matches!(it, Value::Boolean(_)))
}

/// That `term` is `#true` wherever it is not `#false`.
fn is_boolean(term: &Term) -> Term {
    Term::implies(term, &Term::equal(term, &Term::boolean(true)))
}

/// The value of `component`, where its call gives `whole`.
fn selected(component: &Term, whole: &Value) -> Value {
    match component.op() {
        Some(op) => op.apply(&[selected(&component.arguments()[0], whole)]),
        None => whole.clone(),
    }
}

/// What is known of a function's arguments.
struct Domain {
    /// Where it opens.
    guard: Vec<Premise>,
    /// That, and the types that it was seen to get.
    seen: Vec<Premise>,
}

impl Prover<'_, '_> {
    pub(super) fn prove_types(&self, id: FunctionId) {
        let Some(function) = self.world.recursion(id) else { return };
        let call = function.call();
        let types = self.types.borrow().arguments.get(&id).cloned().unwrap_or_default();
        let guard = unfolded(self.world, &Premise::new(&function.guard, true));
        let mut seen = typed(call.arguments(), &types);
        for premise in &guard {
            if !seen.contains(premise) {
                seen.push(premise.clone());
            }
        }
        let tuple = self.tuple(&call);
        seen.extend(self.types_of_accumulators(&function, &tuple));
        let domain = Domain { guard, seen };
        let mut unproved = Vec::new();
        self.world.budget.within(WORK_FOR_A_COMPONENT * tuple.components.len() as u64, || {
            let values = self.values_of(&tuple.components, &domain.seen, SAMPLES);
            let flags = tuple.components.iter().zip(&values).filter(|it| are_booleans(it.1));
            let flags: Vec<_> = flags.map(|it| it.0.clone()).collect();
            if domain.guard.is_empty() && !flags.is_empty() {
                self.prove_booleans(id, &function.parameters, &flags);
            }
            for pair in &tuple.pairs {
                let is_pair = Premise::new(&Term::primitive(Primitive::IsPair, [pair]), true);
                self.prove_together(vec![is_pair], &domain);
            }
            let mut facts = Vec::new();
            for (component, values) in tuple.components.iter().zip(&values) {
                if !flags.contains(component) {
                    facts.extend(self.types_of(values).iter().map(|it| it.premise(component)));
                }
            }
            if tuple.pairs.is_empty() {
                facts.into_iter().for_each(|it| self.prove_alone(it, &domain));
            } else {
                unproved = self.prove_together(facts, &domain);
            }
        });
        // One component with very many cases should not cost the others their types.
        for component in &tuple.components {
            let own = unproved
                .iter()
                .filter(|it| it.test.arguments()[0] == *component)
                .cloned()
                .collect();
            self.world.budget.within(WORK_FOR_A_COMPONENT, || self.prove_together(own, &domain));
        }
    }

    /// Where the result is an accumulator, the types that its components were seen to start with.
    fn types_of_accumulators(&self, function: &Recursion, tuple: &Tuple) -> Vec<Premise> {
        let (call, mut found) = (function.call(), Vec::new());
        for (place, parameter) in call.arguments().iter().enumerate() {
            let seen = self.tester.seen(Parameter { function: function.function, place });
            if tuple.pairs.is_empty()
                || !function.accumulates(place)
                || seen.iter().any(|it| it.pair().is_none())
            {
                continue;
            }
            for component in &tuple.components {
                let values: Vec<_> = seen.iter().map(|it| selected(component, it)).collect();
                let own = component.replace(&call, parameter);
                found.extend(self.types_of(&values).iter().map(|it| it.premise(&own)));
            }
        }
        found
    }

    fn prove_alone(&self, fact: Premise, domain: &Domain) {
        let least = Conjecture::concluding(domain.guard.clone(), &fact);
        if self.seems_true(&least, TRIES) && self.learn(&least.claim().0, 0) {
            return;
        }
        let mut conjecture = Conjecture::concluding(domain.seen.clone(), &fact);
        self.minimize(&mut conjecture);
        for literal in least.literals {
            if !conjecture.literals.contains(&literal) {
                conjecture.literals.push(literal);
            }
        }
        self.learn(&conjecture.claim().0, 0);
    }

    /// First those of `facts` that hold for any arguments, and then those that need their types. Gives the rest.
    fn prove_together(&self, mut facts: Vec<Premise>, domain: &Domain) -> Vec<Premise> {
        for premises in [&domain.guard, &domain.seen] {
            let holds = |it: &&Premise| {
                self.seems_true(&Conjecture::concluding(premises.clone(), it), 2 * TRIES)
            };
            let true_ones: Vec<_> = facts.iter().filter(holds).cloned().collect();
            let all = Term::all(true_ones.iter().map(premise_term).collect());
            if !true_ones.is_empty()
                && self.learn(&Conjecture::implication(premises.clone(), &all).claim().0, 0)
            {
                facts.retain(|it| !true_ones.contains(it));
            }
        }
        facts
    }

    /// `flags` are a call of `id` on its `parameters`, or components of it.
    fn prove_booleans(&self, id: FunctionId, parameters: &[Variable], flags: &[Term]) {
        let claim = |term| Claim { variables: parameters.to_vec(), term };
        let mut all = flags.to_vec();
        // Mutually recursive predicates need each other's lemmas, so they are proved together.
        if let [call] = flags
            && call.callee().is_some()
        {
            let book = self.world.book;
            let alike = working_members(book, id).filter(|&it| book.sorts(it) == book.sorts(id));
            all = alike.map(|it| Term::call(it, call.arguments().to_vec())).collect();
        }
        let joint = claim(Term::all(all.iter().map(is_boolean).collect()));
        if self.attempt(&joint, 0) == Attempt::Failed {
            return;
        }
        for flag in flags {
            if let Some(part) = Part::of(flag)
                && let Some(lemma) = self.conclude_from(&joint, &claim(is_boolean(flag)))
            {
                self.world.rules.borrow_mut().booleans.insert(part, lemma);
            }
        }
    }
}
