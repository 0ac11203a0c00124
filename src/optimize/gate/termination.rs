//! Where old code is known to end, and why new code does.

use crate::auto::{self, Hint};
use crate::check::Site;
use crate::kernel::{Claim, Term};
use crate::lang::FunctionId;
use crate::script::Context;
use crate::syntax::Problem;

/// The search for a proof that a guard always holds.
const WORK: u64 = 4_000;

/// Where `subject` is known to end, if that is cheap to test.
pub fn guard_of(site: &Site, subject: FunctionId) -> Result<Term, Problem> {
    let (book, domain) = (site.book(), site.admission(subject)?.domain().clone());
    let (claim, name) = (
        Claim { variables: domain.variables(), term: domain.clone() },
        book.program()[subject].name,
    );
    if domain.is(true) || auto::evident(site, &claim, WORK).is_some() {
        return Ok(Term::boolean(true));
    }
    // A recursive function pays for its guard once, and a declared one is the user's choice.
    let is_cheap = book.group(subject).recursive
        || domain.subterms().filter_map(Term::callee).all(|id| !book.group(id).recursive);
    match is_cheap && !domain.is(false) {
        true => Ok(domain),
        false => Err(Problem::new(format!(
            "`{name}` is not known to end, as it may call a function outside that one's guard"
        ))
        .note(format!("declare where it does, with (total {name} (when GUARD))"))),
    }
}

/// A new function recurs as the innermost recursive call of its meaning does.
pub fn inherited_hint(site: &Site, function: FunctionId, meaning: &Term) -> Option<Hint> {
    if let Some([test, then, otherwise]) = meaning.branches() {
        let (first, second) =
            (inherited_hint(site, function, then)?, inherited_hint(site, function, otherwise)?);
        let either =
            |(a, b): (&Term, &Term)| if a == b { a.clone() } else { Term::choose(test, a, b) };
        let measure =
            first.measure.as_ref()?.iter().zip(second.measure.as_ref()?).map(either).collect();
        let guard = first.guard.as_ref().zip(second.guard.as_ref()).map(either);
        return Some(Hint { measure: Some(measure), guard, ..first });
    }
    let is_recursive = |it: &Term| {
        it.loose() == 0 && it.callee().is_some_and(|id| site.book().group(id).recursive)
    };
    let call = meaning.subterms().filter(|it| is_recursive(it)).min_by_key(|it| it.size())?;
    let (admission, definition) =
        (site.admission(call.callee()?).ok()?, site.book().definition(call.callee()?).ok()?);
    let at_call = |term: &Term| term.substitute(&definition.parameters, call.arguments());
    let (ranking, is_same) = (admission.ranking(), call == meaning);
    let measure = Some(ranking.measure.iter().map(at_call).collect());
    Some(Hint {
        function,
        guard: Some(at_call(&ranking.guard)),
        measure,
        returns: ranking.returns.clone().filter(|_| is_same),
        script: site
            .optimizing
            .and_then(|it| it.get(&ranking.function)?.script.clone())
            .filter(|_| is_same),
    })
}
