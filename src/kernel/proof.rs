//! A proof in progress: a claim, a focus inside it, and the premises that hold there.
//!
//! The invariant: wherever the premises hold, every step leaves the focus with the value it had.
//! Premises come from the `if`s around the focus, or are facts that follow from those, and a fact
//! is forgotten when the focus leaves the place where it was learned.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::history::{self, Basis, Step};
use super::induction::Hypothesis;
use super::theorem::Assumptions;
use super::{
    Admission, Book, Claim, Head, Premise, Premises, Refusal, Sort, Term, Theorem, Variable,
    Verdict,
};
use crate::lang::{FunctionId, MAX_DEPTH, Primitive};
use crate::syntax::Symbol;

#[derive(Clone, Debug)]
pub enum Rule {
    Theorem(Theorem),
    /// A function's defining equation. A recursive function needs its admission.
    Definition(FunctionId, Option<Admission>),
    /// The claim at any arguments of smaller measure, after [`Proof::induct_on_measure`].
    Hypothesis,
    /// The same for the claim that has this number among those proved [`super::Together`].
    Fellow(usize),
}

#[derive(Clone)]
pub struct Proof<'b> {
    pub(super) book: &'b Book,
    goal: Claim,
    /// The goal's, and then those that stand for the parameters of `lambda`s around the focus.
    variables: Vec<Variable>,
    focus: Term,
    pub(super) frames: Vec<Frame>,
    pub(super) premises: Premises,
    pub(super) hypothesis: Option<Hypothesis>,
    pub(super) fellows: Option<Arc<[Hypothesis]>>,
    pub(super) assumptions: Assumptions,
    checked: FxHashSet<Term>,
    pub(super) steps: Vec<Step>,
}

/// How to get back to the focus before.
#[derive(Clone)]
pub(super) struct Frame {
    outer: Term,
    premises: usize,
    kind: Visit,
}

#[derive(Clone)]
enum Visit {
    Argument(usize),
    /// The focus began as this term, which is no part of the claim.
    Aside(Term),
    /// It began as the body of a `lambda`, with the last so many variables for its parameters.
    Body(usize),
}

impl<'b> Proof<'b> {
    pub fn new(book: &'b Book, goal: Claim) -> Verdict<Proof<'b>> {
        let (frames, premises, assumptions, mut checked, steps) = Default::default();
        book.check(&goal.term, Sort::Data, &mut checked)?;
        Ok(Proof {
            book,
            focus: goal.term.clone(),
            variables: goal.variables.clone(),
            fellows: None,
            goal,
            frames,
            premises,
            hypothesis: None,
            assumptions,
            checked,
            steps,
        })
    }

    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    pub fn focus(&self) -> &Term {
        &self.focus
    }

    pub fn premises(&self) -> &Premises {
        &self.premises
    }

    /// Whether the focus is the whole claim.
    pub fn is_at_root(&self) -> bool {
        self.frames.is_empty()
    }

    /// The claim, or the term being restated, and the argument indexes that lead to the focus.
    pub fn surroundings(&self) -> (Term, Vec<usize>) {
        let (mut whole, mut path) = (self.focus.clone(), Vec::new());
        for frame in self.frames.iter().rev() {
            let Visit::Argument(index) = frame.kind else { break };
            whole = frame.outer.with_argument(index, whole);
            path.push(index);
        }
        path.reverse();
        (whole, path)
    }

    /// Moves the focus to its argument number `index`, counted from 0.
    pub fn enter(&mut self, index: usize) -> Verdict {
        let inner = self.focus.arguments().get(index).ok_or(Refusal::NoSuchPosition)?.clone();
        let premise = self
            .focus
            .branches()
            .filter(|_| index > 0)
            .map(|[test, ..]| Premise::new(test, index == 1));
        self.visit(inner, Visit::Argument(index));
        premise.into_iter().for_each(|premise| self.premises.push(premise));
        self.took(|| Step::Enter(index))
    }

    /// Moves the focus from a `lambda` to its body, with new variables for its parameters. Nothing is
    /// known of them, so what the body then becomes has its value for all arguments.
    pub fn enter_lambda(&mut self, names: &[Symbol]) -> Verdict {
        let known = self.hypothesis.iter().flat_map(|it| it.measure.iter().chain([&it.claim]));
        let terms = self.premises.all().iter().map(|it| &it.test).chain(known).chain([&self.focus]);
        let mut taken: FxHashSet<_> = terms
            .flat_map(Term::variables)
            .chain(self.variables.clone())
            .map(|it| it.name)
            .collect();
        if *self.focus.head() != Head::Lambda(names.len() as u32)
            || self.focus.loose() > 0
            || !names.iter().all(|&name| taken.insert(name))
        {
            return Err(Refusal::NotNewVariables);
        }
        let new = names.iter().map(|&name| Variable { name, sort: Sort::Data });
        self.variables.extend(new.clone());
        self.visit(
            self.focus.applied_to(new.map(Term::variable).collect()),
            Visit::Body(names.len()),
        );
        self.took(|| Step::EnterLambda(names.into()))
    }

    /// Moves the focus to any `term`, to be rewritten. When the focus leaves, what is known of the
    /// term is known of the result, and the other way round.
    pub fn restate(&mut self, term: &Term) -> Verdict {
        self.check(term, Sort::Data)?;
        self.visit(term.clone(), Visit::Aside(term.clone()));
        self.took(|| Step::Restate(term.clone()))
    }

    pub(super) fn took(&mut self, step: impl FnOnce() -> Step) -> Verdict {
        history::note(&mut self.steps, step);
        Ok(())
    }

    fn visit(&mut self, inner: Term, kind: Visit) {
        let outer = std::mem::replace(&mut self.focus, inner);
        self.frames.push(Frame { outer, premises: self.premises.all().len(), kind });
    }

    /// Undoes the last [`Proof::enter`], [`Proof::enter_lambda`] or [`Proof::restate`].
    pub fn leave(&mut self) -> Verdict {
        let Frame { outer, premises, kind } = self.frames.pop().ok_or(Refusal::NoSuchPosition)?;
        self.premises.truncate(premises);
        let inner = std::mem::replace(&mut self.focus, outer);
        match kind {
            Visit::Argument(index) => self.focus = self.focus.with_argument(index, inner),
            Visit::Body(count) => {
                let parameters = self.variables.split_off(self.variables.len() - count);
                self.focus = Term::lambda(&parameters, &inner);
            }
            Visit::Aside(before) => {
                for holds in [false, true] {
                    if self.premises.contains(&before, holds) {
                        self.premises.learn(Premise::new(&inner, holds));
                    } else if self.premises.contains(&inner, holds) {
                        self.premises.learn(Premise::new(&before, holds));
                    }
                }
            }
        }
        self.took(|| Step::Leave)
    }

    /// Keeps only the first `count` premises, or those from around the focus if they are more.
    pub fn forget_facts(&mut self, count: usize) {
        self.premises.truncate(count.max(self.frames.last().map_or(0, |frame| frame.premises)));
        history::note(&mut self.steps, || Step::ForgetFacts(count));
    }

    pub(super) fn check(&mut self, term: &Term, sort: Sort) -> Verdict {
        self.book.check(term, sort, &mut self.checked)
    }

    pub(super) fn replace(&mut self, term: Term) -> Verdict {
        if term.depth() as usize + self.frames.len() > 2 * MAX_DEPTH as usize {
            return Err(Refusal::TooDeep);
        }
        self.focus = term;
        Ok(())
    }

    pub fn parameters<'a>(&'a self, rule: &'a Rule) -> Verdict<&'a [Variable]> {
        Ok(match rule {
            Rule::Theorem(theorem) => theorem.variables(),
            Rule::Definition(id, _) => {
                &self.book.definition(*id).map_err(Refusal::Opaque)?.parameters
            }
            Rule::Hypothesis | Rule::Fellow(_) => &self.assumed(rule)?.variables,
        })
    }

    /// What `rule` lets this proof assume at smaller measures.
    pub fn assumed(&self, rule: &Rule) -> Verdict<&Hypothesis> {
        let found = match rule {
            Rule::Fellow(index) => self.fellows.as_ref().and_then(|it| it.get(*index)),
            _ => self.hypothesis.as_ref(),
        };
        found.ok_or(Refusal::MisplacedInduction)
    }

    /// What `rule` says of `arguments`, under the premises here.
    pub fn instance(&mut self, rule: &Rule, arguments: &[Term]) -> Verdict<Term> {
        let parameters = self.parameters(rule)?.to_vec();
        if parameters.len() != arguments.len() {
            return Err(Refusal::WrongCount { wanted: parameters.len() });
        }
        for (argument, parameter) in arguments.iter().zip(&parameters) {
            self.check(argument, parameter.sort)?;
        }
        // Each call of a function parameter grows by its `lambda`, so their depths multiply.
        let lambdas = arguments.iter().filter(|it| it.sort() != Sort::Data);
        let growth = lambdas.map(Term::depth).max().unwrap_or(1);
        let substitute = |term: &Term| match term.depth().saturating_mul(growth) {
            depth if depth > 20 * MAX_DEPTH => Err(Refusal::TooDeep),
            _ => Ok(term.substitute(&parameters, arguments)),
        };
        match rule {
            Rule::Theorem(theorem) if theorem.holds_in(self.book) => {
                substitute(theorem.statement())
            }
            Rule::Theorem(_) => Err(Refusal::Foreign),
            Rule::Hypothesis | Rule::Fellow(_) => {
                Ok(self.assumed(rule)?.at(arguments, &self.assumed(&Rule::Hypothesis)?.measure))
            }
            Rule::Definition(id, admission) => {
                if self.book.group(*id).recursive {
                    let admission = admission.as_ref().ok_or(Refusal::NotAdmitted(*id))?;
                    let guard = substitute(admission.of(self.book, *id)?.guard())?;
                    if !self.premises.give(&guard) {
                        return Err(Refusal::OutsideGuard(*id, guard));
                    }
                }
                let body = &self.book.definition(*id).map_err(Refusal::Opaque)?.body;
                let call = Term::new(Head::Call(*id), arguments);
                Ok(Term::equal(&call, &substitute(body)?))
            }
        }
    }

    fn rely_on(&mut self, rule: &Rule) {
        match rule {
            Rule::Theorem(theorem) => self.assumptions.extend(theorem.assumptions()),
            Rule::Definition(_, Some(admission)) => {
                self.assumptions.extend(admission.assumptions())
            }
            _ => {}
        }
    }

    /// Descends through the `if`s of the rule's instance whose tests are premises, to an equation
    /// with the focus on one side, and replaces the focus by the other.
    pub fn rewrite(&mut self, rule: &Rule, arguments: &[Term]) -> Verdict {
        let instance = self.instance(rule, arguments)?;
        // Only contradictory premises lead down both branches.
        let (mut pending, mut seen) = (vec![&instance], FxHashSet::default());
        while let Some(statement) = pending.pop() {
            if let Some([test, then, otherwise]) = statement.branches() {
                let open = [(otherwise, false), (then, true)]
                    .into_iter()
                    .filter(|it| self.premises.contains(test, it.1));
                pending.extend(open.map(|it| it.0).filter(|branch| seen.insert(*branch)));
            } else if let Some([left, right]) = statement.operands(Primitive::Equal)
                && (self.focus == *left || self.focus == *right)
            {
                self.replace(if self.focus == *left { right } else { left }.clone())?;
                self.rely_on(rule);
                return self.took(|| Step::Rewrite(rule.clone(), arguments.into()));
            }
        }
        Err(Refusal::NoMatch)
    }

    /// Learns the rule's instance, and each branch of it that the premises select. Returns the
    /// last of these.
    pub fn know(&mut self, rule: &Rule, arguments: &[Term]) -> Verdict<Term> {
        let mut fact = self.instance(rule, arguments)?;
        self.rely_on(rule);
        while let Some([test, then, otherwise]) = fact.branches()
            && let Some(holds) = self.premises.decide(test)
        {
            let next = if holds { then } else { otherwise }.clone();
            self.premises.learn(Premise::new(&std::mem::replace(&mut fact, next), true));
        }
        self.premises.learn(Premise::new(&fact, true));
        self.took(|| Step::Know(rule.clone(), arguments.into())).map(|()| fact)
    }

    /// Where the premises cannot all hold, the focus is equal to anything.
    pub fn absurd(&mut self, result: &Term) -> Verdict {
        self.check(result, self.focus.sort())?;
        if !self.premises.are_contradictory() {
            return Err(Refusal::NoContradiction);
        }
        self.replace(result.clone())?;
        self.took(|| Step::Absurd(result.clone()))
    }

    /// Whether the claim has become `#true`, or has been learned as a fact.
    pub fn is_finished(&self) -> bool {
        let learned = self.premises.all().contains(&Premise::new(&self.focus, true));
        self.is_at_root() && (self.focus.is(true) || learned)
    }

    pub fn finish(&self) -> Verdict<Theorem> {
        if !self.is_finished() || self.fellows.is_some() {
            return Err(Refusal::Unfinished);
        }
        let basis = Basis::Steps(self.steps.clone());
        Ok(Theorem::new(Some(self.book.id()), self.goal.clone(), self.assumptions.clone(), basis))
    }
}
