//! Turning a stuck goal into a lemma that induction can prove: use up the hypothesis, strip what
//! both sides share, put variables for terms, and drop premises. Each move must pass its tests.
//!
//! Given `(equal? (rev (rev l)) l)`, the goal `(equal? (rev (append (rev l) (list x))) (cons x l))` gets
//! `(rev (rev l))` for its last `l`. Then `(rev l)` stands on both sides, and becomes a variable.

use super::types::typed;
use super::{Attempt, Conjecture};
use crate::auto::goal::{Goal, Literal, Refutation, Role};
use crate::auto::search::{Plan, Prover};
use crate::auto::trace::Trace;
use crate::kernel::{Claim, Premise, Sort, Term};
use crate::lang::Primitive;

const TRIES: usize = 150;

impl Prover<'_, '_> {
    /// Conjectures that would refute `goal` and that pass a few tests, the likeliest to be provable first.
    pub(super) fn generalizations(&self, goal: &Goal) -> Vec<Conjecture> {
        let base = self.conjecture(goal);
        if base.size() > 400 || goal.open_test().is_some() {
            return Vec::new();
        }
        let mut variants = fertilized(&base);
        variants.push(base);
        let stripped: Vec<_> = variants.iter().filter_map(|it| self.stripped(it)).collect();
        let (mut bold, mut timid) = (Vec::new(), Vec::new());
        for mut variant in stripped.into_iter().chain(variants).take(7) {
            if !self.seems_true(&variant, TRIES) {
                continue;
            }
            let mut general = self.with_variables(variant.clone());
            self.minimize(&mut general);
            let mut apart = self.apart(general.clone());
            self.minimize(&mut apart);
            bold.extend([apart, general]);
            if timid.len() < 2 {
                self.minimize(&mut variant);
                timid.push(variant);
            }
        }
        bold.sort_by_key(|it| {
            it.literals
                .iter()
                .map(|it| if self.is_type_test(it.test()) { 0 } else { it.test().size() })
                .sum::<u32>()
        });
        bold.extend(timid);
        bold
    }

    pub fn generalize(&self, goal: &Goal, plan: Plan) -> Option<Refutation> {
        let mut tried = Vec::new();
        self.generalizations(goal).into_iter().find_map(|conjecture| {
            let (claim, arguments) = conjecture.claim();
            if tried.contains(&claim) || tried.len() >= 4 || !self.seems_true(&conjecture, 1500) {
                return None;
            }
            tried.push(claim.clone());
            let budget = &self.world.budget;
            let refutation = budget
                .within(budget.left() / 4, || self.refute_by(goal.clone(), &claim, &arguments))?;
            match self.attempt(&claim, plan.depth - 1) {
                Attempt::Failed => {
                    if plan.induction.is_none()
                        && !self.is_in_lemma()
                        && arguments.iter().all(is_part)
                    {
                        self.note_case(&claim);
                    }
                    self.note_wanted(&claim);
                    self.attempt_together(&claim, plan.induction?, plan.depth - 1)?
                }
                Attempt::Proved => self.add_if_useful(&claim, &conjecture),
                _ => {}
            }
            Some(refutation)
        })
    }

    /// Refutes `goal` with an instance of the lemma `claim`.
    pub fn refute_by(
        &self,
        mut goal: Goal,
        claim: &Claim,
        arguments: &[Term],
    ) -> Option<Refutation> {
        let instance = claim.term.substitute(&claim.variables, arguments);
        let known = Trace::know(self.citation(claim), arguments);
        let inference = goal.infer(Premise::new(&instance, true), Role::Induction, known);
        Some(self.refute(goal, Plan::new(0).splitting(2))?.after(vec![inference]))
    }

    /// An equation becomes a rule only if it rewrites towards something simpler.
    fn add_if_useful(&self, claim: &Claim, conjecture: &Conjecture) {
        let conclusion = conjecture.literals.iter().rfind(|it| it.role == Role::Conclusion);
        let sides = conclusion
            .filter(|it| !it.premise.holds)
            .and_then(|it| it.test().operands(Primitive::Equal));
        if sides.is_none_or(|[left, right]| self.is_simpler(right, left)) {
            self.world.add_rule(self.citation(claim), claim);
        }
    }

    /// The equation between the only arguments in which two calls differ, as deep as is true.
    fn stripped(&self, conjecture: &Conjecture) -> Option<Conjecture> {
        let place = conjecture
            .literals
            .iter()
            .rposition(|it| it.role == Role::Conclusion && !it.premise.holds)?;
        let [a, b] = conjecture.literals[place]
            .test()
            .operands(Primitive::Equal)
            .filter(|[a, b]| a.head() == b.head())?;
        let differing: Vec<_> =
            a.arguments().iter().zip(b.arguments()).filter(|(a, b)| a != b).collect();
        let [(a, b)] = differing[..] else { return None };
        let mut inner = conjecture.clone();
        inner.literals[place].premise.test = Term::equal(a, b);
        (a.sort() == Sort::Data && self.seems_true(&inner, TRIES))
            .then(|| self.stripped(&inner).unwrap_or(inner))
    }

    /// Adds the types that `term` is seen to have, as premises on `variable`.
    fn add_types(
        &self,
        general: &mut Conjecture,
        term: &Term,
        variable: &Term,
        premises: &[Premise],
    ) {
        let values = (term.sort() == Sort::Data)
            .then(|| self.values_of(std::slice::from_ref(term), premises, 40).remove(0));
        for premise in
            typed(std::slice::from_ref(variable), &[self.types_of(&values.unwrap_or_default())])
        {
            if general.literals.iter().all(|it| it.premise != premise) {
                general.literals.insert(0, Literal { premise, role: Role::Given });
            }
        }
    }

    /// Puts variables for as many terms as it can, those that are repeated first.
    fn with_variables(&self, mut conjecture: Conjecture) -> Conjecture {
        let mut refused = Vec::new();
        while refused.len() < 16 {
            let occurrences = |term: &Term| {
                let literals =
                    conjecture.literals.iter().filter(|it| !self.is_type_test(it.test()));
                literals
                    .flat_map(|it| it.test().arguments())
                    .filter(|side| side.contains(term))
                    .count()
                    .min(2)
            };
            let inner = conjecture
                .literals
                .iter()
                .filter(|it| it.role == Role::Conclusion)
                .flat_map(|it| it.test().subterms().skip(1));
            let is_candidate = |it: &&Term| {
                it.loose() == 0 && !it.arguments().is_empty() && !refused.contains(*it)
            };
            let Some(term) =
                inner.filter(is_candidate).max_by_key(|it| (occurrences(it), *it)).cloned()
            else {
                break;
            };
            let mut general = conjecture.clone();
            let variable = general.variable_for(&term);
            general.replace([(term.clone(), variable.clone())]);
            self.add_types(&mut general, &term, &variable, &conjecture.premises());
            if self.seems_true(&general, TRIES) { conjecture = general } else { refused.push(term) }
        }
        conjecture
    }

    /// Puts a new variable for some occurrences of an old one, or of a constant, if that is true.
    fn apart(&self, conjecture: Conjecture) -> Conjecture {
        let Some(place) = conjecture.literals.iter().rposition(|it| it.role == Role::Conclusion)
        else {
            return conjecture;
        };
        let test = conjecture.literals[place].test();
        let leaves = test
            .subterms()
            .filter(|it| it.arguments().is_empty() && it.sort() == Sort::Data && it.loose() == 0);
        for leaf in leaves.filter(|_| test.size() < 60) {
            let count = occurrences(test, leaf);
            let mut masks: Vec<u32> = (1..1 << count.min(5)).collect();
            masks.retain(|mask| {
                mask.count_ones() <= 2 && (leaf.value().is_some() || mask.count_ones() < count)
            });
            for mask in masks.into_iter().rev() {
                let mut general = conjecture.clone();
                let variable = general.variable_for(leaf);
                general.literals[place].premise.test =
                    replace_some(test, leaf, &variable, &mut { mask });
                self.add_types(&mut general, leaf, &variable, &conjecture.premises());
                if self.seems_true(&general, TRIES) {
                    return general;
                }
            }
        }
        conjecture
    }
}

/// Whether it is a variable, or `car`s and `cdr`s of one.
fn is_part(term: &Term) -> bool {
    match term.op() {
        Some(Primitive::Car | Primitive::Cdr) => is_part(&term.arguments()[0]),
        _ => term.as_variable().is_some(),
    }
}

fn occurrences(term: &Term, leaf: &Term) -> u32 {
    u32::from(term == leaf) + term.arguments().iter().map(|it| occurrences(it, leaf)).sum::<u32>()
}

/// Replaces the occurrences of `leaf` that the bits of `mask` pick, from the left.
fn replace_some(term: &Term, leaf: &Term, new: &Term, mask: &mut u32) -> Term {
    if term != leaf {
        return term.map_arguments(|argument| replace_some(argument, leaf, new, mask));
    }
    let picked = *mask & 1 == 1;
    *mask >>= 1;
    if picked { new } else { leaf }.clone()
}

/// The conjecture with each equation of the hypothesis used, either way, and then dropped.
fn fertilized(conjecture: &Conjecture) -> Vec<Conjecture> {
    let is_hypothesis = |it: &Literal| {
        it.role == Role::Induction && it.premise.holds && it.test().op() == Some(Primitive::Equal)
    };
    let Some(place) = conjecture.literals.iter().rposition(|it| it.role == Role::Conclusion) else {
        return Vec::new();
    };
    let conclusion = conjecture.literals[place].test();
    let mut tests = vec![conclusion.clone()];
    for equation in conjecture.literals.iter().filter(|it| is_hypothesis(it)).take(2) {
        let sides = equation.test().arguments();
        for (test, (from, to)) in tests
            .clone()
            .iter()
            .flat_map(|it| [(it, (&sides[0], &sides[1])), (it, (&sides[1], &sides[0]))])
        {
            for (index, side) in
                test.arguments().iter().enumerate().filter(|_| from.value().is_none())
            {
                let fertilized = test.with_argument(index, side.replace(from, to));
                if !tests.contains(&fertilized) {
                    tests.push(fertilized);
                }
            }
        }
    }
    let variant = |test| {
        let mut variant = conjecture.clone();
        variant.literals[place].premise.test = test;
        variant.literals.retain(|it| !is_hypothesis(it));
        variant
    };
    tests
        .into_iter()
        .take(4)
        .filter(|_| conjecture.literals.iter().any(is_hypothesis))
        .map(variant)
        .collect()
}
