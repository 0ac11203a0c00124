//! Lemmas that a function's result measures no more than its argument, as `filter`'s does.
//! Recursion on such a result, and induction along it, need them.

use super::Conjecture;
use crate::auto::rewrite::Rewriter;
use crate::auto::search::Prover;
use crate::auto::testing::Usage;
use crate::kernel::{Premise, Sort, Term, Variable};
use crate::lang::Primitive;
use crate::script::terms_of;

/// The call under a chain of `car`s and `cdr`s.
fn selected_call(term: &Term) -> Option<&Term> {
    match term.op() {
        Some(Primitive::Car | Primitive::Cdr) => selected_call(&term.arguments()[0]),
        _ => term.callee().map(|_| term),
    }
}

impl Prover<'_, '_> {
    /// Bounds the measure at each recursive call that opening `call` makes.
    pub fn bound_measures(&self, call: Option<&Term>) -> Option<()> {
        let function = self.world.recursion(call?.callee()?)?;
        let mut smaller = Vec::new();
        for call in function.own_calls().filter(|it| it.loose() == 0) {
            let at_call = |it: &Term| it.substitute(&function.parameters, call.arguments());
            smaller.extend(function.measure.iter().map(at_call));
        }
        self.bound_all(&Term::all(smaller));
        Some(())
    }

    /// Guesses and proves bounds for each measure of a call in `term`.
    pub fn bound_all(&self, term: &Term) {
        let mut rewriter = Rewriter::new(self.world, []);
        let helpers = self.world.theory.helpers();
        let is_measure = |it: &&Term| {
            it.is_size()
                || it.callee().is_some_and(|id| id == helpers.length || id == helpers.steps_to_null)
        };
        let mut measured: Vec<(Term, Term)> = Vec::new();
        for measure in term.subterms().filter(is_measure).filter(|it| it.loose() == 0) {
            let argument =
                self.world.budget.within(2000, || rewriter.reduce(&measure.arguments()[0]).0);
            let nested = argument.subterms().filter(|it| {
                Some(*it) != selected_call(&argument)
                    && it.loose() == 0
                    && self.world.is_recursive_call(it)
            });
            for inner in
                nested.cloned().collect::<Vec<_>>().into_iter().rev().chain([argument.clone()])
            {
                if let Some(call) = selected_call(&inner).filter(|it| {
                    self.world.is_recursive_call(it)
                        && it
                            .callee()
                            .is_some_and(|id| self.tester.signature(id).result != Usage::Number)
                }) {
                    let general = call.with_arguments(terms_of(
                        &self.parameters(call.callee().expect("it is a call")),
                    ));
                    let entry =
                        (general.clone(), measure.with_argument(0, inner.replace(call, &general)));
                    if !measured.contains(&entry) {
                        measured.push(entry);
                    }
                }
            }
        }
        for (call, measure) in measured.iter().take(8) {
            if self.types.borrow().bounded.contains(measure) {
                continue;
            }
            // The parts of one result are bounded together, since each may need the others.
            let siblings: Vec<_> = measured
                .iter()
                .filter(|it| it.0 == *call && it.1.head() == measure.head())
                .map(|it| it.1.clone())
                .collect();
            self.types.borrow_mut().bounded.extend(siblings.clone());
            self.world.budget.within(60_000, || self.bound(call, &siblings));
        }
    }

    fn steering_first<'t>(&self, call: &Term, parameters: &[&'t Term]) -> Vec<&'t Term> {
        let function = call.callee().and_then(|id| self.world.recursion(id));
        let steering = function.map_or(Vec::new(), |it| terms_of(&it.steering));
        let mut sorted = parameters.to_vec();
        sorted.sort_by_key(|it| !steering.contains(it));
        sorted
    }

    fn bound(&self, call: &Term, measures: &[Term]) {
        let signature = self.tester.signature(call.callee().expect("it is a call"));
        let with = |wanted: &dyn Fn(Usage) -> bool| -> Vec<&Term> {
            let arguments = call.arguments().iter().zip(&signature.parameters);
            arguments
                .filter(|it| it.0.sort() == Sort::Data && wanted(*it.1))
                .map(|it| it.0)
                .collect()
        };
        let (lists, counts) = (with(&|it| it == Usage::List), with(&|it| it == Usage::Number));
        let of = |term: &Term| measures[0].with_argument(0, term.clone());
        let at_most = |limit: &Term| {
            Term::all(
                measures.iter().map(|it| Term::primitive(Primitive::AtMost, [it, limit])).collect(),
            )
        };
        let guard =
            call.callee().and_then(|id| self.world.recursion(id)).map(|it| it.guard.clone());
        let guard: Vec<_> =
            guard.filter(|it| !it.is(true)).map(|it| Premise::new(&it, true)).into_iter().collect();
        let learn = |premises: &[Premise], limit: &Term| {
            let conjecture =
                Conjecture::implication([&guard[..], premises].concat(), &at_most(limit));
            self.seems_true(&conjecture, 200) && self.learn(&conjecture.claim().0, 0)
        };
        let subject = Term::variable(Variable::data("x"));
        let natural =
            Conjecture::implication([], &Term::primitive(Primitive::IsNatural, [&of(&subject)]));
        self.learn(&natural.claim().0, 0);
        let (zero, not_below) =
            (Term::integer(0), |a: &Term, b: &Term| Premise::new(&Term::less(a, b), false));
        let sum =
            lists.iter().map(|it| of(it)).reduce(|a, b| Term::primitive(Primitive::Add, [&a, &b]));
        if lists.iter().filter(|it| learn(&[], &of(it))).count() == 0
            && let Some(sum) = sum.filter(|_| lists.len() > 1)
        {
            learn(&[], &sum);
            // A loop that deals its items to two accumulators in turn leaves each in only one result.
            if let [whole, a, b] = self.steering_first(call, &lists)[..] {
                let larger = Term::choose(&Term::less(&of(a), &of(b)), &of(b), &of(a));
                learn(&[], &Term::primitive(Primitive::Add, [&of(whole), &larger]));
            }
        }
        for &count in &counts {
            learn(&[not_below(count, &zero)], count);
            for whole in lists.iter().map(|it| of(it)) {
                learn(
                    &[not_below(count, &zero), not_below(&whole, count)],
                    &Term::primitive(Primitive::Subtract, [&whole, count]),
                );
            }
        }
    }
}
