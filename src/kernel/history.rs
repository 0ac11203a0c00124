//! How each theorem, admission and licence came about, for certificates. No verdict depends on it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Admission, Hypothesis, Premise, Rule, Summand, Term, Theorem};
use crate::syntax::Symbol;

static KEEPS_STEPS: AtomicBool = AtomicBool::new(false);

/// From now on, each proof notes its steps.
pub fn keep_steps() {
    KEEPS_STEPS.store(true, Ordering::Relaxed);
}

pub(super) fn note(steps: &mut Vec<Step>, step: impl FnOnce() -> Step) {
    steps.extend(KEEPS_STEPS.load(Ordering::Relaxed).then(step));
}

/// A call of the method of [`super::Proof`] that has this name.
#[derive(Clone, Debug)]
pub enum Step {
    Enter(usize),
    EnterLambda(Vec<Symbol>),
    Restate(Term),
    Leave,
    ForgetFacts(usize),
    Rewrite(Rule, Vec<Term>),
    Know(Rule, Vec<Term>),
    Absurd(Term),
    Compute(Term),
    Ring(Term),
    Linear(Premise, Vec<Summand>),
    InductOnList(Term),
    InductOnCall(Term, Admission),
    InductOnMeasure(Vec<Term>),
}

#[derive(Debug)]
pub enum Basis {
    Axiom(Symbol),
    Assumed(Symbol),
    Steps(Vec<Step>),
    /// All the claims, and the number of this one.
    Together(Arc<[(Hypothesis, Vec<Step>)]>, usize),
}

#[derive(Debug)]
pub enum Grounds {
    /// The rankings of the whole group, the admissions of its callees if they count, and the proof.
    Total(Arc<(Vec<super::Ranking>, Option<Vec<Admission>>, Theorem)>),
    NotRecursive(Vec<Admission>),
    PredicateOf(Admission),
}
