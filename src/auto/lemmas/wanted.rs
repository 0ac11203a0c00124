//! Choosing the lemma to show a user, when the search has given up.
//!
//! Many guesses fail on the way. Each that a goal was stuck without is noted. At the end each is assumed in
//! turn, to see whether the claim would then be proved, and it is tested harder than guesses usually are.
//!
//! The search often takes the claim itself for a lemma: with a function opened, or with a condition dropped. That
//! would suffice, and would be of no help. So such a lemma is passed over, for those that its own proof wanted.

use crate::auto::goal::Goal;
use crate::auto::search::{Plan, Prover};
use crate::auto::{Counterexample, DEFAULT_WORK, Thoroughness};
use crate::kernel::Claim;

const MOST_NOTED: usize = 60;
const MOST_GENERALIZATIONS: usize = 2;
const MOST_TRIED: usize = 8;
/// This comes on top of the search's budget.
const WORK: u64 = DEFAULT_WORK / 8;
const WORK_TO_RECOGNIZE: u64 = 5_000;

pub(super) struct Wanted {
    claim: Claim,
    /// The lemmas whose proofs it was wanted in, the outermost first.
    within: Vec<Claim>,
}

/// A claim that passes its tests, and that the search wanted but could not prove.
pub struct Lacking {
    pub lemma: Claim,
    /// Whether the search has found a proof that rests on it.
    pub suffices: bool,
}

fn without_conditions(claim: &Claim) -> Claim {
    let mut term = &claim.term;
    while let Some([_, then, otherwise]) = term.branches()
        && otherwise.is(true)
    {
        term = then;
    }
    Claim { variables: claim.variables.clone(), term: term.clone() }
}

impl Prover<'_, '_> {
    /// As [`Prover::learn`], for a lemma that a goal is stuck without.
    pub(super) fn learn_wanted(&self, claim: &Claim, depth: u32) -> bool {
        let is_new_rule = self.learn(claim, depth);
        if !is_new_rule {
            self.note_wanted(claim);
        }
        is_new_rule
    }

    /// Notes that `lemma` is only the claim, simplified or in one of its cases.
    pub(super) fn note_case(&self, lemma: &Claim) {
        self.lemmas.borrow_mut().cases.push(lemma.clone());
    }

    pub(super) fn note_wanted(&self, claim: &Claim) {
        let mut lemmas = self.lemmas.borrow_mut();
        let within = lemmas.under_way.clone();
        // One that is wanted deep down would leave the user with all those above it.
        if within.len() <= 1
            && lemmas.wanted.len() < MOST_NOTED
            && lemmas.wanted.iter().all(|it| it.claim != *claim)
        {
            lemmas.wanted.push(Wanted { claim: claim.clone(), within });
        }
    }

    /// `stuck` is the goal that the proof of `claim` was left with.
    pub fn lacking(&self, claim: &Claim, stuck: Option<&Goal>, effort: u64) -> Option<Lacking> {
        let budget = &self.world.budget;
        budget.renew(WORK / 100 * effort.min(100));
        let mut candidates = budget.within(budget.left() / 4, || self.candidates(claim, stuck));
        candidates.truncate(MOST_TRIED);
        let is_true = |lemma: &Claim| {
            Counterexample::find(self.world.book, lemma, Thoroughness::Fair).is_none()
        };
        let suffices = |lemma: &Claim| {
            let prove = || self.by_one_induction(claim, 4 * budget.left()).is_some();
            budget.within(budget.left() / 3, || self.assuming(lemma, prove))
        };
        if let Some(lemma) = candidates.iter().find(|it| suffices(it) && is_true(it)) {
            return Some(Lacking { lemma: lemma.clone(), suffices: true });
        }
        let lemma = candidates.into_iter().take(3).find(is_true)?;
        Some(Lacking { lemma, suffices: false })
    }

    /// The wanted lemmas of `claim` itself, and then what the goal `stuck` generalizes to.
    fn candidates(&self, claim: &Claim, stuck: Option<&Goal>) -> Vec<Claim> {
        let wanted = std::mem::take(&mut self.lemmas.borrow_mut().wanted);
        let general = stuck.into_iter().flat_map(|it| self.generalizations(it));
        let general: Vec<_> = general.take(MOST_GENERALIZATIONS).map(|it| it.claim().0).collect();
        let mut found = self.assuming(&without_conditions(claim), || {
            let restates = |lemma: &Claim| {
                let prove = || self.directly(lemma, Plan::new(0).splitting(1));
                self.lemmas.borrow().cases.contains(lemma)
                    || self.world.budget.within(WORK_TO_RECOGNIZE, prove).is_some()
            };
            let own = wanted.iter().filter(|it| it.within.iter().all(restates)).map(|it| &it.claim);
            own.chain(&general).filter(|it| !restates(it)).cloned().collect::<Vec<_>>()
        });
        found.retain(|it| !self.lemmas.borrow().has(it));
        found
    }

    /// Runs `search` with `lemma` as a rule. No step that it finds may be kept.
    fn assuming<T>(&self, lemma: &Claim, search: impl FnOnce() -> T) -> T {
        let (rules, proved) =
            (self.world.rules.borrow().clone(), self.lemmas.borrow().proved.len());
        self.world.add_rule(self.citation(lemma), lemma);
        let result = self.with_stuck_kept(search);
        self.world.rules.replace(rules);
        self.lemmas.borrow_mut().proved.truncate(proved);
        result
    }
}
