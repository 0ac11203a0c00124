//! Induction. Each kind acts on the whole claim, where all variables are still arbitrary.

use rustc_hash::FxHashSet;

use super::totality::{branch, decreases};
use super::{Admission, Event, Proof, Refusal, Sort, Substitution, Term, Variable, Verdict};
use crate::lang::{FunctionId, Primitive};

#[derive(Clone)]
pub struct Hypothesis {
    pub claim: Term,
    pub measure: Vec<Term>,
}

impl Hypothesis {
    /// The claim at `arguments`, if their measure is smaller and not negative. Nothing can
    /// descend like that for ever, so a claim that follows from these holds everywhere.
    pub fn at(&self, variables: &[Variable], arguments: &[Term]) -> Term {
        let mut at_arguments = Substitution::new(variables, arguments);
        let smaller: Vec<_> = self.measure.iter().map(|term| at_arguments.apply(term)).collect();
        let claim =
            Term::implies(&decreases(&smaller, &self.measure), &at_arguments.apply(&self.claim));
        smaller.iter().rfold(claim, |claim, term| {
            Term::choose(&Term::less(term, &Term::integer(0)), &Term::boolean(true), &claim)
        })
    }
}

impl Proof<'_> {
    pub fn hypothesis(&self) -> Option<&Hypothesis> {
        self.hypothesis.as_ref()
    }

    /// With a hypothesis in force the variables are fixed, and cannot be inducted on again.
    fn claim_for_induction(&self) -> Verdict<Term> {
        let free = self.is_at_root() && self.hypothesis.is_none();
        if free { Ok(self.focus().clone()) } else { Err(Refusal::MisplacedInduction) }
    }

    pub fn induct_on_list(&mut self, list: &Term) -> Verdict {
        let claim = self.claim_for_induction()?;
        self.check(list, Sort::Data)?;
        let variable = list.as_variable().ok_or(Refusal::NotDistinctVariables)?;
        let on_tail = claim.substitute(&[variable], &[Term::primitive(Primitive::Cdr, [list])]);
        let is_pair = Term::primitive(Primitive::IsPair, [list]);
        self.replace(Term::choose(&is_pair, &Term::implies(&on_tail, &claim), &claim))
    }

    /// Follows the recursion of `call`, whose arguments must be distinct variables.
    pub fn induct_on_call(&mut self, call: &Term, admission: &Admission) -> Verdict {
        let claim = self.claim_for_induction()?;
        self.check(call, Sort::Data)?;
        let function = call.callee().ok_or(Refusal::NotDistinctVariables)?;
        let variables: Vec<_> = call.arguments().iter().filter_map(Term::as_variable).collect();
        if variables.iter().collect::<FxHashSet<_>>().len() != call.arguments().len() {
            return Err(Refusal::NotDistinctVariables);
        }
        let definition = self.book.definition(function).map_err(Refusal::Opaque)?;
        let mut rename = Substitution::new(&definition.parameters, call.arguments());
        let guard = rename.apply(admission.of(self.book, function)?.guard());
        let cases = Scheme { function, variables: &variables, claim: &claim, rename }
            .cases(&definition.events);
        self.replace(if guard.is(true) { cases } else { Term::choose(&guard, &cases, &claim) })?;
        self.assumptions.extend(admission.assumptions());
        Ok(())
    }

    /// Makes [`super::Rule::Hypothesis`] available. Several terms are compared in order.
    pub fn induct_on_measure(&mut self, measure: &[Term]) -> Verdict {
        let claim = self.claim_for_induction()?;
        measure.iter().try_for_each(|term| self.check(term, Sort::Data))?;
        self.hypothesis = Some(Hypothesis { claim, measure: measure.to_vec() });
        Ok(())
    }
}

struct Scheme<'a> {
    function: FunctionId,
    variables: &'a [Variable],
    claim: &'a Term,
    rename: Substitution<'a>,
}

impl Scheme<'_> {
    fn cases(&mut self, events: &[Event]) -> Term {
        let (before, conclusion) = match events.split_last() {
            Some((Event::Branch { test, then, otherwise, last: true }, before)) => {
                (before, branch(&self.rename.apply(test), self.cases(then), self.cases(otherwise)))
            }
            _ => (events, self.claim.clone()),
        };
        self.hypotheses(before).iter().rfold(conclusion, |rest, given| Term::implies(given, &rest))
    }

    /// The claim at each recursive call, under the tests that lead to the call.
    fn hypotheses(&mut self, events: &[Event]) -> Vec<Term> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        for event in events {
            match event {
                Event::Call(call) if call.callee() == Some(self.function) && seen.insert(call) => {
                    found.push(
                        self.claim.substitute(self.variables, self.rename.apply(call).arguments()),
                    );
                }
                Event::Branch { test, then, otherwise, .. } => {
                    let (then, otherwise) =
                        (Term::all(self.hypotheses(then)), Term::all(self.hypotheses(otherwise)));
                    found.extend(
                        Some(branch(&self.rename.apply(test), then, otherwise))
                            .filter(|it| !it.is(true)),
                    );
                }
                _ => {}
            }
        }
        found
    }
}
