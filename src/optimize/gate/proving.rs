//! Turning each kind of justification into steps for the kernel's obligation.

use super::Added;
use crate::auto::{Agreement, Counterexample, Derivation, Thoroughness};
use crate::check::Site;
use crate::kernel::{Claim, Term, with_companions};
use crate::lang::FunctionId;
use crate::optimize::library::Library;
use crate::optimize::proposal::{Derived, Justification};
use crate::optimize::scripted::Script;
use crate::script::{Context, Step, Steps, complete};
use crate::syntax::Problem;

/// Steps for `obligation`, which says that the last of `added` may replace `subject`.
pub fn steps(
    site: &Site,
    proof: &Justification,
    obligation: &Claim,
    subject: FunctionId,
    added: &[Added],
) -> Result<Steps, Problem> {
    match proof {
        Justification::Script(script) => complete(site, obligation, script),
        Justification::Invariant(laws) => {
            complete(site, obligation, &by_invariant(site, laws, subject, added)?)
        }
        Justification::Derivation(derived) => by_derivation(site, derived, obligation, added)
            .map_err(|stuck| {
                stuck.note("prove what is missing as a lemma in the .proof file beside the program")
            }),
    }
}

/// The lemmas of `laws`, and then one for each new loop, which their last step proves.
fn by_invariant(
    site: &Site,
    laws: &[Step],
    subject: FunctionId,
    added: &[Added],
) -> Result<Vec<Step>, Problem> {
    let (search, lemmas) = laws.split_last().expect("they end with a search");
    let (library, mut script) = (Library(site.checker.unit), Script { steps: lemmas.to_vec() });
    let mut loops = Vec::new();
    for new in added.iter().filter(|it| site.book().group(it.id).recursive) {
        script.along_by(library, &agreement(site, new.id, &new.meaning)?, search.clone());
        loops.push(new.id);
    }
    loops.push(subject);
    script.steps.push(library.auto(&[], &loops));
    Ok(script.steps)
}

fn by_derivation(
    site: &Site,
    derived: &Derived,
    obligation: &Claim,
    added: &[Added],
) -> Result<Steps, Problem> {
    let (replacement, helpers) = added.split_last().expect("there is a replacement");
    let helpers = helpers.iter().map(|it| agreement(site, it.id, &it.meaning));
    let mut agreements = helpers.collect::<Result<Vec<_>, _>>()?;
    agreements.push(Agreement {
        function: replacement.id,
        stands_for: None,
        claim: obligation.clone(),
    });
    let in_lemmas =
        derived.lemmas.iter().flat_map(|it| it.claim.term.subterms()).filter_map(Term::callee);
    let new = added.iter().map(|it| it.id);
    let derivation = Derivation {
        agreements,
        opened: &derived.opened.iter().copied().chain(new).chain(in_lemmas).collect(),
        conditions: derived.conditions.iter().map(|(term, _)| claim_of(term)).collect(),
        lemmas: derived.lemmas.clone(),
        described: derived.described,
    };
    site.derive(&derivation, derived.work)
}

fn claim_of(term: &Term) -> Claim {
    Claim { variables: term.variables(), term: term.clone() }
}

/// A condition of `proof` that is plainly false, and a counterexample to it.
pub fn false_condition(site: &Site, proof: &Justification) -> Option<(Claim, Problem)> {
    let Justification::Derivation(derived) = proof else { return None };
    derived.conditions.iter().find_map(|(term, message)| {
        let claim = claim_of(term);
        let notes = glance(site, &claim)?.notes(&site.notation(&claim));
        Some((claim, notes.into_iter().fold(Problem::new(message), Problem::note)))
    })
}

pub fn glance(site: &Site, claim: &Claim) -> Option<Counterexample> {
    site.hunt(claim, &[Thoroughness::Glance])
}

/// That `function` agrees with `meaning`, wherever both may be opened.
fn agreement(site: &Site, function: FunctionId, meaning: &Term) -> Result<Agreement, Problem> {
    let (book, too_large) = (site.book(), || Problem::new("the new code is too large"));
    let definition = book.definition(function).map_err(|_| too_large())?;
    let (call, mut guards) = (definition.call(function), Vec::new());
    let stands_for = meaning.callee().filter(|_| meaning.arguments() == call.arguments());
    for part in [&call].into_iter().chain(meaning.subterms()).filter(|it| it.loose() == 0) {
        if let Some((id, Ok(definition))) = part.callee().map(|id| (id, book.definition(id))) {
            // A copy leans on the lemmas of its callees, which ask for their guards.
            let admission = site.admission(id)?;
            let needed =
                if stands_for == Some(id) { admission.domain() } else { admission.guard() };
            let guard = needed.substitute(&definition.parameters, part.arguments());
            guards.extend((!guard.is(true) && !guards.contains(&guard)).then_some(guard));
        }
    }
    let says = book.agreement(&definition.parameters, meaning, &call).ok_or_else(too_large)?;
    let term = guards.iter().rfold(says, |says, guard| Term::implies(guard, &says));

    Ok(Agreement {
        function,
        stands_for,
        claim: Claim { variables: with_companions(&definition.parameters), term },
    })
}
