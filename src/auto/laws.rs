//! `forall`. One that is given becomes a rule, and one that is to be shown becomes a lemma.

use super::goal::{Goal, Refutation, Role};
use super::lemmas::{Attempt, statement};
use super::search::{Plan, Prover};
use super::trace::Trace;
use super::world::tested;
use crate::kernel::{Book, Claim, Premise, Sort, Term, Variable};
use crate::lang::Primitive::{Forall, Witness};
use crate::script::Citation;
use crate::syntax::Symbol;

fn new_variable(variables: &mut Vec<Variable>) -> Term {
    let name = Symbol::new("v").fresh(|name| variables.iter().any(|it| it.name == name));
    variables.push(Variable { name, sort: Sort::Data });
    Term::variable(variables[variables.len() - 1])
}

/// The body of a `forall` at the values on which it is false if on any, and those values. The steps
/// make the body's falsehood a premise, where the law's is one.
pub fn at_witnesses(law: &Term) -> (Term, Vec<Term>, Trace) {
    let (mut body, mut witnesses, mut trace) = (law.clone(), Vec::new(), Trace::needs(law, false));
    while let Some([predicate]) = body.operands(Forall) {
        witnesses.push(Term::primitive(Witness, [predicate]));
        trace.push(Trace::axiom_at("forall-witness", [predicate]).restating(&body));
        body = predicate.applied_to(vec![witnesses[witnesses.len() - 1].clone()]);
    }
    (body, witnesses, trace)
}

impl Prover<'_, '_> {
    /// Makes rules of the laws among the premises of `goal`. Says whether any is new.
    pub fn adopt_laws(&self, goal: &Goal) -> bool {
        let mut is_new = false;
        for Premise { test, .. } in
            goal.premises().filter(|it| it.holds && it.test.op() == Some(Forall))
        {
            let (mut variables, mut body, mut steps) =
                (test.variables(), test.clone(), Trace::default());
            while let Some([predicate]) = body.operands(Forall) {
                let variable = new_variable(&mut variables);
                steps.push(Trace::know(
                    Citation::Axiom("forall-instance"),
                    &[predicate.clone(), variable.clone()],
                ));
                body = predicate.applied_to(vec![variable]);
            }
            let claim = Claim { variables, term: Term::implies(test, &body) };
            if !self.lemmas.borrow().has(&claim) {
                self.world.add_rule(self.record(&claim, steps.by_contradiction()), &claim);
                is_new = true;
            }
        }
        is_new
    }

    /// Refutes a goal that denies a law: directly if it can, or else by a lemma, in which the
    /// witnesses are variables and so open to induction.
    pub fn by_witness(&self, goal: &Goal, plan: Plan) -> Option<Refutation> {
        let is_denied = |it: &Premise| !it.holds && it.test.op() == Some(Forall);
        let place = goal.premises().position(is_denied)?;
        let mut goal = goal.clone();
        let (body, mut witnesses, trace) = at_witnesses(goal.literals.remove(place).test());
        let inference = goal.infer(Premise::new(&body, false), Role::Conclusion, trace);
        let budget = &self.world.budget;
        let direct = budget.within(budget.left() / 4, || self.refute(goal.clone(), Plan::new(0)));
        let by_lemma = || {
            let premises: Vec<_> = goal.premises().cloned().collect();
            let whole = statement(&premises);
            let mut variables = whole.variables();
            let mut arguments: Vec<_> = variables.iter().copied().map(Term::variable).collect();
            let new = witnesses.iter().map(|it| (it.clone(), new_variable(&mut variables)));
            let term = whole.replace_all(&mut new.collect());
            arguments.append(&mut witnesses);
            let claim = Claim { variables, term };
            (self.attempt(&claim, plan.depth) != Attempt::Failed).then_some(())?;
            self.refute_by(goal.clone(), &claim, &arguments)
        };
        Some(direct.or_else(by_lemma)?.after(vec![inference]))
    }
}

/// For tests, which cannot run a `forall`: each is tried on a few values only.
pub fn sampled(term: &Term) -> Term {
    if !term.subterms().any(|it| it.op() == Some(Forall)) {
        return term.clone();
    }
    match term.operands(Forall) {
        Some([predicate]) if term.loose() == 0 && term.size() < 200 => {
            let values = [Term::integer(0), Term::integer(1), Term::integer(3)];
            Term::all(values.map(|it| sampled(&predicate.applied_to(vec![it]))).into())
        }
        _ if term.size() < 2000 => term.map_arguments(sampled),
        _ => term.clone(),
    }
}

/// `claim` with new variables for those of each law that it concludes, if there is one. The result follows
/// from `claim`, and can be run. So values that make it false refute `claim`.
pub fn with_conclusions_opened(book: &Book, claim: &Claim) -> Option<Claim> {
    /// How many helpers, such as `associative?`, may stand between the claim and a law.
    const HELPERS: u32 = 4;
    let bodies = tested(book, &claim.term).into_iter().filter_map(|id| book.definition(id).ok());
    let mut terms = bodies.map(|it| &it.body).chain([&claim.term]).flat_map(Term::subterms);
    terms.find(|it| it.op() == Some(Forall))?;
    let mut variables = claim.variables.clone();
    let term = opened(book, &claim.term, &mut variables, HELPERS);
    (variables.len() > claim.variables.len()).then_some(Claim { variables, term })
}

fn opened(book: &Book, term: &Term, variables: &mut Vec<Variable>, helpers: u32) -> Term {
    const LARGEST: u32 = 500;
    if term.size() > LARGEST {
        return term.clone();
    }
    if let Some([predicate]) = term.operands(Forall) {
        let body = predicate.applied_to(vec![new_variable(variables)]);
        return opened(book, &body, variables, helpers);
    }
    if let Some([test, then, otherwise]) = term.branches() {
        let mut open = |part| opened(book, part, variables, helpers);
        // Only the test of an `and` is concluded. Any other is assumed, in one branch or the other.
        let test = if otherwise.is(false) { open(test) } else { test.clone() };
        return Term::choose(&test, &open(then), &open(otherwise));
    }
    let helper = term.callee().filter(|&id| helpers > 0 && !book.group(id).recursive);
    let Some(definition) = helper.and_then(|id| book.definition(id).ok()) else {
        return term.clone();
    };
    let (before, body) =
        (variables.len(), definition.body.substitute(&definition.parameters, term.arguments()));
    let body = opened(book, &body, variables, helpers - 1);
    if variables.len() > before { body } else { term.clone() }
}
