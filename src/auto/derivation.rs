//! Proofs that follow a pass's derivation. The pass says what each new function means; each such
//! lemma is proved along that function's recursion, so that every fold is an induction
//! hypothesis. Search is left the side conditions.

use rustc_hash::FxHashSet;

use super::goal::{Goal, Role};
use super::naming::{Renaming, standard};
use super::rewrite::Rewriter;
use super::search::{Plan, Prover};
use super::trace::Trace;
use super::world::{World, is_tall};
use super::{Counterexample, Theory, Thoroughness};
use crate::kernel::{Book, Claim, Premise, Proof, Safety, Sort, Term, with_companions};
use crate::lang::FunctionId;
use crate::script::{Action, Citation, Steps, terms_of};
use crate::syntax::Problem;

/// A claim about one function, such as that a new one agrees with old code. Its variables start
/// with the function's parameters.
#[derive(Clone)]
pub struct Agreement {
    pub function: FunctionId,
    /// The old function that it is a copy of.
    pub stands_for: Option<FunctionId>,
    pub claim: Claim,
}

pub struct Derivation<'a> {
    /// Each may use those before it, and the last is the one to prove.
    pub agreements: Vec<Agreement>,
    /// The new functions, and those that the pass unfolded.
    pub opened: &'a FxHashSet<FunctionId>,
    /// What the pass expects to hold, each by induction along its function, and to need as rules.
    pub lemmas: Vec<Agreement>,
    /// What it needs, but knows no proof of.
    pub conditions: Vec<Claim>,
    /// A function of the library, whose theorems are rules from the start.
    pub described: Option<FunctionId>,
}

impl Derivation<'_> {
    /// First only what the pass did is retraced; then lemmas are used and sought.
    pub fn prove(&self, theory: &dyn Theory, work: u64) -> Result<Steps, Problem> {
        let narrow = |computes_tall| {
            let mut world = World::new(theory, work / 2);
            (world.only, world.computes_tall) = (Some(self.opened.clone().into()), computes_tall);
            world
        };
        // Both sides mostly make the same calls further down, whose values the proof does not need.
        if self.agreements.iter().any(|it| is_tall(theory.book(), it.function))
            && let Ok(steps) = self.prove_in(&narrow(false))
        {
            return Ok(steps);
        }
        let is_false = |it: &Agreement| {
            Counterexample::find(theory.book(), &it.claim, Thoroughness::Glance).is_some()
        };
        let wide = || {
            World::new(theory, if self.agreements.last().is_some_and(is_false) { 0 } else { work })
        };
        self.prove_in(&narrow(true))
            .or_else(|_| self.prove_in(&wide()))
            .map_err(|it| it.unwrap_or_else(|| Problem::new("its proof is too long")))
    }

    fn prove_in(&self, world: &World) -> Result<Steps, Option<Problem>> {
        let terms: Vec<_> = self.agreements.iter().map(|it| &it.claim.term).collect();
        let (prover, budget) = (
            Prover::new(world, &Term::all(terms.iter().copied().cloned().collect())),
            &world.budget,
        );
        let (mut proved, mut last) = (Vec::new(), Trace::default());
        if world.only.is_none() {
            world.add_theorems(&terms, &[]);
        } else if self.described.is_some() {
            let mut speaks = |claim: &Claim| {
                let about = |it: &Term| {
                    it.callee().map(|id| world.book.subject_of_predicate(id).unwrap_or(id))
                };
                claim.term.subterms().any(|it| about(it) == self.described)
            };
            world.add_rules(&world.theory.theorems(&mut speaks, 8), &[]);
        }
        for lemma in &self.lemmas {
            if let Some(trace) = budget.within(budget.left() / 4, || {
                prover.with_stuck_kept(|| prover.along(lemma, &[], 0))
            }) {
                world.add_rule(prover.record(&lemma.claim, trace), &lemma.claim);
            }
        }
        let renamed = |it: &Claim| Renaming::to_standard(&it.variables).claim(it);
        let mut prepared = false;
        for (index, agreement) in self.agreements.iter().enumerate() {
            let attempt = |depth, share| {
                budget.within(budget.left() / share, || prover.along(agreement, &proved, depth))
            };
            let with_lemmas = || {
                if !std::mem::replace(&mut prepared, true) {
                    budget.within(budget.left() / 3, || prover.survey(&renamed(&agreement.claim)));
                    self.conditions.iter().for_each(|it| {
                        _ = budget.within(budget.left() / 4, || prover.learn(&renamed(it), 1))
                    });
                }
                prover.stuck.take();
                attempt(0, 2).or_else(|| prover.with_stuck_kept(|| attempt(1, 1)))
            };
            last = match &world.only {
                Some(_) => attempt(0, 1).ok_or(None)?,
                None => attempt(0, 8)
                    .or_else(with_lemmas)
                    .ok_or_else(|| prover.stuck_problem(&agreement.claim, None))?,
            };
            // All that is needed of a copy and its original is that they agree.
            if let Some((only, original)) = world.only.as_ref().zip(agreement.stands_for) {
                only.borrow_mut().retain(|&it| it != original && it != agreement.function);
            }
            if index + 1 < self.agreements.len() {
                let citation = prover.record(&agreement.claim, last.clone());
                // As a rule it adds no cases, where each instance would double them.
                match agreement.stands_for {
                    Some(_) => world.add_rule(citation, &agreement.claim),
                    None => proved.push((citation, agreement)),
                }
            }
        }
        prover.script(&last).ok_or(None)
    }
}

impl Prover<'_, '_> {
    fn along(
        &self,
        agreement: &Agreement,
        proved: &[(Citation, &Agreement)],
        depth: u32,
    ) -> Option<Trace> {
        let (book, Agreement { function, claim, .. }) = (self.world.book, agreement);
        let (mut proof, mut start) = (Proof::new(book, claim.clone()).ok()?, Trace::default());
        if self.world.is_recursive(*function) {
            let call = book.definition(*function).ok()?.call(*function);
            proof.induct_on_call(&call, &self.world.theory.admission(*function).ok()?).ok()?;
            start = Trace::step(Action::Induct((&call).into()));
        }
        let renaming = Renaming::to_standard(&claim.variables);
        let own =
            renaming.variables(&with_companions(&book.definition(*function).ok()?.parameters));
        let stated = renaming.term(&claim.term);
        let is_recursive = |it: &Term| it.loose() == 0 && self.world.is_recursive_call(it);
        let is_type_test = |it: &Term| it.callee() == Some(self.world.theory.helpers().is_list);
        let innermost = stated.subterms().filter(|it| {
            is_recursive(it)
                && !is_type_test(it)
                && it
                    .arguments()
                    .iter()
                    .all(|it| it.sort() != Sort::Data || !it.subterms().any(is_recursive))
        });
        let has_own_variables = |it: &&Term| it.variables().iter().all(|it| own.contains(it));
        self.world
            .forced
            .replace(innermost.filter(has_own_variables).filter(|_| depth == 0).cloned().collect());
        let (mut goal, mut log) = (Goal::denying(&renaming.term(proof.focus())), Vec::new());
        for (citation, lemma) in proved {
            for arguments in uses(book, agreement, lemma) {
                let instance = lemma.claim.term.substitute(&lemma.claim.variables, &arguments);
                self.hold_folded(lemma, &arguments);
                log.push(goal.infer(
                    Premise::new(&instance, true),
                    Role::Induction,
                    Trace::know(*citation, &arguments),
                ));
            }
        }
        let refutation = self.refute(goal, Plan::new(depth));
        self.world.forced.take();
        self.world.held.take();
        let steps = refutation?.after(log).trace.by_contradiction();
        Some(start.then(steps.renamed(renaming.reversed())))
    }

    /// Where the pass has folded an interpreter that has a known amount of fuel, the proof must stop
    /// unfolding too, although every test of that fuel is decided.
    fn hold_folded(&self, lemma: &Agreement, arguments: &[Term]) {
        let Claim { variables, term } = &lemma.claim;
        let calls: Vec<_> = term
            .subterms()
            .filter(|it| it.loose() == 0 && self.world.is_recursive_call(it))
            .collect();
        let mut rewriter = Rewriter::new(self.world, []);
        for call in calls.iter().filter(|_| calls.iter().any(|it| it.has_program())) {
            let instance = call.substitute(variables, arguments).map_arguments(|it| {
                if it.is_closed() { rewriter.reduce(it).0 } else { it.clone() }
            });
            let is_counted = call
                .arguments()
                .iter()
                .zip(instance.arguments())
                .any(|(own, it)| own.as_variable().is_some() && it.value().is_some());
            self.world.held.borrow_mut().extend(is_counted.then_some(instance));
        }
    }
}

/// The arguments, in standard names, at which the function of `user` calls that of `lemma`.
fn uses(book: &Book, user: &Agreement, lemma: &Agreement) -> Vec<Vec<Term>> {
    let predicate = |id| match book.safety(id) {
        Some(Safety::Predicate(predicate)) => Some(predicate),
        _ => None,
    };
    let mut found = Vec::new();
    for definition in [Some(user.function), predicate(user.function)]
        .into_iter()
        .flatten()
        .filter_map(|id| book.definition(id).ok())
    {
        let body = definition.body.substitute(
            &definition.parameters,
            &terms_of(&standard(&user.claim.variables[..definition.parameters.len()])),
        );
        let is_use = |it: &&Term| {
            it.callee()
                .is_some_and(|id| id == lemma.function || Some(id) == predicate(lemma.function))
        };
        let calls = body
            .subterms()
            .filter(is_use)
            .filter(|it| it.loose() == 0 && it.arguments().len() == lemma.claim.variables.len());
        found.extend(calls.map(|it| it.arguments().to_vec()));
    }
    found.sort();
    found.dedup();
    found
}
