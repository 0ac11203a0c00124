//! Induction. Each kind acts on the whole claim, where all variables are still arbitrary.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::history::{Basis, Step};
use super::theorem::Assumptions;
use super::totality::{branch, decreases};
use super::{
    Admission, Book, Claim, Event, Proof, Refusal, Sort, Substitution, Term, Theorem, Variable,
    Verdict,
};
use crate::lang::{FunctionId, Primitive};

#[derive(Clone, Debug, PartialEq)]
pub struct Hypothesis {
    pub variables: Vec<Variable>,
    pub claim: Term,
    pub measure: Vec<Term>,
}

impl Hypothesis {
    /// The claim at `arguments`, if their measure is below `bound` and not negative. Nothing can
    /// descend like that for ever, so a claim that follows from these holds everywhere.
    pub fn at(&self, arguments: &[Term], bound: &[Term]) -> Term {
        let mut at_arguments = Substitution::new(&self.variables, arguments);
        let smaller: Vec<_> = self.measure.iter().map(|term| at_arguments.apply(term)).collect();
        let claim = Term::implies(&decreases(&smaller, bound), &at_arguments.apply(&self.claim));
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
        self.replace(Term::choose(&is_pair, &Term::implies(&on_tail, &claim), &claim))?;
        self.took(|| Step::InductOnList(list.clone()))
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
        self.took(|| Step::InductOnCall(call.clone(), admission.clone()))
    }

    /// Makes [`super::Rule::Hypothesis`] available. Several terms are compared in order.
    pub fn induct_on_measure(&mut self, measure: &[Term]) -> Verdict {
        let claim = self.claim_for_induction()?;
        measure.iter().try_for_each(|term| self.check(term, Sort::Data))?;
        let variables = self.variables().to_vec();
        self.hypothesis = Some(Hypothesis { variables, claim, measure: measure.to_vec() });
        self.took(|| Step::InductOnMeasure(measure.into()))
    }
}

/// Claims that are proved together. The proof of each may use any of them at a smaller measure.
pub struct Together<'b> {
    book: &'b Book,
    claims: Arc<[Hypothesis]>,
}

impl<'b> Together<'b> {
    pub fn new(book: &'b Book, claims: Vec<Hypothesis>) -> Verdict<Self> {
        for own in &claims {
            for term in own.measure.iter().chain([&own.claim]) {
                book.check(term, Sort::Data, &mut FxHashSet::default())?;
                if own.measure.len() != claims[0].measure.len()
                    || !term.variables().iter().all(|it| own.variables.contains(it))
                {
                    return Err(Refusal::BadRanking);
                }
            }
        }
        Ok(Together { book, claims: claims.into() })
    }

    fn claim(&self, index: usize) -> Claim {
        let Hypothesis { variables, claim, .. } = self.claims[index].clone();
        Claim { variables, term: claim }
    }

    /// The start of the proof of one claim, in which [`super::Rule::Fellow`] is available.
    pub fn proof(&self, index: usize) -> Verdict<Proof<'b>> {
        let mut proof = Proof::new(self.book, self.claim(index))?;
        proof.hypothesis = Some(self.claims[index].clone());
        proof.fellows = Some(self.claims.clone());
        Ok(proof)
    }

    /// There must be a finished proof for each claim, in order.
    pub fn finish(&self, proofs: &[Proof]) -> Verdict<Vec<Theorem>> {
        let is_done = |index: usize| {
            proofs.get(index).is_some_and(|proof| {
                proof.is_finished()
                    && proof.fellows.as_ref().is_some_and(|it| Arc::ptr_eq(it, &self.claims))
                    && proof.hypothesis.as_ref() == Some(&self.claims[index])
            })
        };
        if !(0..self.claims.len()).all(is_done) {
            return Err(Refusal::Unfinished);
        }
        let assumptions: Assumptions =
            proofs.iter().flat_map(|it| &it.assumptions).copied().collect();
        let all: Arc<[_]> =
            self.claims.iter().cloned().zip(proofs.iter().map(|it| it.steps.clone())).collect();
        let theorem = |index| {
            Theorem::new(
                Some(self.book.id()),
                self.claim(index),
                assumptions.clone(),
                Basis::Together(all.clone(), index),
            )
        };
        Ok((0..self.claims.len()).map(theorem).collect())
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
