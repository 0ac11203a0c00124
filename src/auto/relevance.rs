//! Choosing the earlier theorems that a search takes as rules.

use rustc_hash::FxHashSet;

use super::Theory;
use super::world::{World, reachable};
use crate::kernel::{Claim, Rule, Term};
use crate::lang::FunctionId;
use crate::script::Citation;
use crate::script::matching::conclusions;
use crate::syntax::Symbol;

pub const MOST_THEOREMS: usize = 300;

/// Part of a conclusion must be made of `functions`, or it could never match.
pub(super) fn may_match(claim: &Claim, functions: &FxHashSet<FunctionId>) -> bool {
    // Theorems on these primitives are at hand only where the program is about them.
    let converts =
        |term: &Term| term.subterms().any(|it| it.op().is_some_and(|op| op.is_conversion()));
    let within = |term: &Term| {
        let mut calls = term.subterms().filter_map(Term::callee).peekable();
        (calls.peek().is_some() || converts(term)) && calls.all(|id| functions.contains(&id))
    };
    let in_part = |term: &Term| match term.op() {
        Some(_) => term.arguments().iter().any(within),
        None => within(term),
    };
    (claim.term.subterms().filter_map(Term::callee).any(|id| functions.contains(&id))
        || converts(&claim.term))
        && (conclusions(&claim.term).iter().any(|it| in_part(&it.term)) || within(&claim.term))
}

/// The latest `most` theorems on the functions in `terms`, or on those that such theorems bring
/// in. The oldest comes first.
pub fn relevant(theory: &dyn Theory, terms: &[&Term], most: usize) -> Vec<(Symbol, Claim)> {
    let book = theory.book();
    let mut functions: FxHashSet<_> = reachable(book, terms.iter().copied()).into_iter().collect();
    let mut theorems = Vec::new();
    for _ in 0..3 {
        let before = functions.len();
        theorems = theory.theorems_on(&functions, most);
        functions.extend(reachable(book, theorems.iter().map(|it| &it.1.term)));
        if functions.len() == before || theorems.len() == most {
            break;
        }
    }
    theorems
}

impl World<'_> {
    /// Makes rules of the theorems that speak of the functions in `terms`, and of `lemmas`.
    pub fn add_theorems(&self, terms: &[&Term], lemmas: &[(Symbol, Rule)]) {
        self.add_rules(&relevant(self.theory, terms, MOST_THEOREMS), lemmas);
    }

    /// A lemma hides a theorem, or an earlier lemma, of the same name.
    pub(super) fn add_rules(&self, theorems: &[(Symbol, Claim)], lemmas: &[(Symbol, Rule)]) {
        for (name, claim) in theorems {
            if lemmas.iter().all(|lemma| lemma.0 != *name) {
                self.add_rule(Citation::Name(*name), claim);
            }
        }
        for (index, (name, lemma)) in lemmas.iter().enumerate() {
            if let Rule::Theorem(theorem) = lemma
                && lemmas[index + 1..].iter().all(|later| later.0 != *name)
            {
                self.add_rule(Citation::Name(*name), theorem.claim());
            }
        }
    }
}
