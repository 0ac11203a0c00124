//! Taking a proposal to the kernel: its functions join the book beside the old ones, the kernel
//! says what must be proved, and the proof earns a licence.

use rustc_hash::FxHashMap;

use super::code::Coder;
use super::drive::Settled;
use super::proposal::Proposal;
use super::scripted::{Library, Script};
use super::{Optimizer, Pass, Record, drop_checks, worth};
use crate::auto::{self, Agreement, Counterexample, Derivation, Hint, Thoroughness};
use crate::check::Site;
use crate::kernel::{Claim, Licence, Obligation, Term, with_companions};
use crate::lang::{ArrayOperation, FunctionId};
use crate::resolve::opaque_problem;
use crate::script::{Context, Runner, Steps, complete, terms_of};
use crate::syntax::{Problem, Symbol};

/// The search that one proposal may have, in about microseconds.
const WORK: u64 = 200_000;
const WORK_PER_UNFOLDING: u64 = 2_000;
/// The same for what gains little, and is proved at once if at all.
const LIGHT_WORK: u64 = 40_000;

impl Optimizer<'_> {
    pub(super) fn replace(&mut self, subject: FunctionId, place: usize, other: FunctionId) -> bool {
        let guard =
            self.session.checker(self.unit).guard_at(place).unwrap_or_else(|| Term::boolean(true));
        self.make_testable(&guard);
        let checker = self.session.checker(self.unit);
        let licence =
            checker.licence_at(place, other, &guard).and_then(|it| self.usable(subject, it));
        let obligation = checker.outcome(place).theorem.as_ref().map(|it| it.claim().clone());
        let (record, applied) =
            (Record::new(self.owner(subject), subject, Pass::Replace), licence.is_ok());
        let outcome = licence.map(|licence| {
            self.licences.push(licence);
            self.settled.insert(subject, Settled::Closed);
            [].into()
        });
        self.records.push(Record {
            replacement: Some(other),
            guard,
            obligation,
            outcome,
            ..record
        });
        applied
    }

    /// Derives the no-error predicates in `guard`. If one is missing, the kernel will say so.
    fn make_testable(&mut self, guard: &Term) {
        guard.subterms().filter_map(Term::callee).for_each(|id| _ = self.unit.derive_safety(id));
    }

    fn usable(&self, subject: FunctionId, licence: Licence) -> Result<Licence, Problem> {
        match self.unit.book.may_replace(subject) {
            true => Ok(licence),
            false => Err(Problem::new("it is a value, or it may be given a procedure that prints")),
        }
    }

    /// Says whether the proposal is applied; `false` means that it gains nothing.
    pub(super) fn submit(
        &mut self,
        proposal: &Proposal,
        record: &mut Record,
    ) -> Result<bool, Problem> {
        let subject = record.subject;
        let mut conditions = Vec::new();
        for (term, failing) in &proposal.conditions {
            let claim = Claim { variables: term.variables(), term: term.clone() };
            if let Some(problem) =
                self.session.with_site(self.unit, |site| refutation(site, &claim, failing))
            {
                record.obligation = Some(claim);
                return Err(problem);
            }
            conditions.push(claim);
        }
        let ends = self.session.with_site(self.unit, |site| guard_of(site, subject))?;
        record.guard = Term::conjunction([ends].into_iter().chain(proposal.guard.clone()));
        self.make_testable(&record.guard);
        let mut added = self.define(proposal, record)?;
        let (new, book) = (added[added.len() - 1].0, &self.unit.book);
        record.replacement = Some(new);
        if crate::kernel::is_single_threaded(book.program(), new) == Some(false) {
            return Err(Problem::new(
                "the list may be needed as it was, after it has been updated",
            ));
        }
        // A guard that is tested for every call can cost more than a small change gains.
        let once = book.group(subject).recursive || added.len() > 1;
        let overhead =
            Some(&record.guard).filter(|it| proposal.script.is_none() && !once && !it.is(true));
        if (proposal.must_pay || overhead.is_some())
            && !worth::pays(book, subject, new, &record.guard, overhead.is_some(), added.len() > 1)
        {
            return Ok(false);
        }
        added.sort_by_key(|it| (it.0 == new, book.rank(it.0)));
        record.added = added.iter().map(|it| it.0).collect();
        for (id, meaning) in added.iter().filter(|it| book.group(it.0).recursive) {
            let hint = self.session.with_site(self.unit, |site| inherited_hint(site, *id, meaning));
            self.session.hints.extend(hint.map(|it| (*id, it)));
        }
        let work = if record.pass == Pass::Simplify {
            LIGHT_WORK
        } else {
            WORK.max(WORK_PER_UNFOLDING * u64::from(proposal.unfoldings))
        };

        let (steps, licence) = self.session.with_site(self.unit, |site| {
            let obligation = site.obligation(subject, Some(new), &record.guard)?;
            record.obligation = Some(obligation.claim().clone());
            if let Some(script) = &proposal.script {
                let steps = complete(site, obligation.claim(), script)?;
                return certify(site, &obligation, steps, &record.guard);
            }
            if let Some([laws @ .., search]) = proposal.laws.as_deref() {
                let mut script = Script { steps: laws.to_vec() };
                for (id, meaning) in added.iter().filter(|it| site.book().group(it.0).recursive) {
                    script.along_by(
                        Library(site.checker.unit),
                        &agreement(site, *id, meaning)?,
                        search.clone(),
                    );
                }
                let loops: Vec<_> = added
                    .iter()
                    .map(|it| it.0)
                    .filter(|&id| site.book().group(id).recursive)
                    .chain([subject])
                    .collect();
                script.steps.push(Library(site.checker.unit).auto(&[], &loops));
                return certify(
                    site,
                    &obligation,
                    complete(site, obligation.claim(), &script.steps)?,
                    &record.guard,
                );
            }
            let helpers =
                added[..added.len() - 1].iter().map(|(id, meaning)| agreement(site, *id, meaning));
            let mut agreements = helpers.collect::<Result<Vec<_>, _>>()?;
            agreements.push(Agreement {
                function: new,
                stands_for: None,
                claim: obligation.claim().clone(),
            });
            let in_lemmas = proposal
                .lemmas
                .iter()
                .flat_map(|it| it.claim.term.subterms())
                .filter_map(Term::callee);
            let opened =
                &proposal.opened.iter().chain(&record.added).copied().chain(in_lemmas).collect();
            let steps = Derivation {
                agreements,
                opened,
                conditions,
                lemmas: proposal.lemmas.clone(),
                described: proposal.described,
            }
            .prove(site, work)
            .map_err(|stuck| {
                let stuck = stuck
                    .note("prove what is missing as a lemma in the .proof file beside the program");
                let glance =
                    |claim: &Claim| Counterexample::find(site.book(), claim, Thoroughness::Glance);
                site.refutation(subject, Some(new), &record.guard, glance).map_or(stuck, |it| it.0)
            })?;
            certify(site, &obligation, steps, &record.guard)
        })?;
        self.licences.push(self.usable(subject, licence)?);
        record.outcome = Ok(steps);
        Ok(true)
    }

    /// Adds the drafts to the book. Returns each one's function, and what it means in terms of
    /// that function's parameters.
    fn define(
        &mut self,
        proposal: &Proposal,
        record: &mut Record,
    ) -> Result<Vec<(FunctionId, Term)>, Problem> {
        let (unit, mut drafts) = (&mut *self.unit, FxHashMap::<FunctionId, Symbol>::default());
        for draft in &proposal.drafts {
            let name = draft
                .name
                .fresh(|name| unit.names.defines(name) || drafts.values().any(|&it| it == name));
            drafts.insert(draft.id, name);
        }
        let old = &unit.book.program()[record.subject];
        let variadic = old.variadic.then(|| proposal.replacement().id);
        let coder = Coder {
            book: &unit.book,
            names: &unit.names,
            drafts: drafts.clone(),
            variadic,
            spans: &proposal.spans,
        };
        record.code =
            proposal.drafts.iter().rev().map(|it| coder.definition(it, old.span)).collect();
        unit.define(&record.code).map_err(|mut problems| problems.swap_remove(0))?;
        let mut added = Vec::new();
        for draft in &proposal.drafts {
            let id = unit.names.function(drafts[&draft.id]).expect("it has just been defined");
            unit.derive_safety(id).map_err(|it| opaque_problem("the new code", &it))?;
            let parameters = &unit.book.definition(id).expect("it has a predicate").parameters;
            if !parameters.iter().map(|it| it.sort).eq(draft.parameters.iter().map(|it| it.sort)) {
                return Err(Problem::new("the new code no longer calls one of its parameters"));
            }
            added.push((id, draft.meaning.substitute(&draft.parameters, &terms_of(parameters))));
        }
        Ok(added)
    }

    pub(super) fn drop_checks(&mut self, owner: FunctionId, subject: FunctionId) {
        if !self.passes.contains(&Pass::DropChecks) {
            return;
        }
        let mut record = Record::new(owner, subject, Pass::DropChecks);
        let on_arrays = self
            .unit
            .book
            .callees(subject)
            .iter()
            .any(|&id| ArrayOperation::meant_by(&self.unit.book.program()[id]).is_some());
        let operations = on_arrays.then(|| self.demand_operations());
        let certified = self.session.with_site(self.unit, |site| {
            let library = Library(site.checker.unit);
            // These checks follow from tests alone, so none of the user's functions need be shown total.
            let blind = auto::Closing::new(site, |_| true);
            let expressions =
                Some(drop_checks::propose(&blind, library, subject)).filter(|it| !it.is_empty())?;
            let obligation = Obligation::checks_pass(site.book(), subject, &expressions).ok()?;
            (record.checks, record.obligation) =
                (expressions.len(), Some(obligation.claim().clone()));
            let by_laws = || {
                complete(
                    site,
                    obligation.claim(),
                    &drop_checks::with_laws(library, operations?, &obligation.claim().term)?,
                )
                .ok()
            };
            let steps = auto::evident(&blind, obligation.claim(), LIGHT_WORK)
                .or_else(by_laws)
                .ok_or_else(|| Problem::new("no proof was found that the checks pass"));
            Some(steps.and_then(|steps| certify(site, &obligation, steps, &record.guard)))
        });
        let Some(certified) = certified else { return };
        record.outcome = certified.map(|(steps, licence)| {
            self.licences.push(licence);
            steps
        });
        self.records.extend(Some(record).filter(|_| !self.unit.book.program()[subject].built_in));
    }
}

fn certify(
    site: &Site,
    obligation: &Obligation,
    steps: Steps,
    guard: &Term,
) -> Result<(Steps, Licence), Problem> {
    let theorem = Runner::new(site, obligation.claim().clone()).and_then(|mut it| it.prove(&steps));
    Ok((steps, site.license(obligation, &theorem.map_err(|failure| *failure.problem)?, guard)?))
}

fn refutation(site: &Site, claim: &Claim, message: &str) -> Option<Problem> {
    let counterexample = Counterexample::find(site.book(), claim, Thoroughness::Glance)?;
    Some(
        counterexample
            .notes(&site.notation(claim))
            .into_iter()
            .fold(Problem::new(message), Problem::note),
    )
}

/// Where `subject` is known to end, if that is cheap to test.
fn guard_of(site: &Site, subject: FunctionId) -> Result<Term, Problem> {
    let (book, domain) = (site.book(), site.admission(subject)?.domain().clone());
    let (claim, name) = (
        Claim { variables: domain.variables(), term: domain.clone() },
        book.program()[subject].name,
    );
    if domain.is(true) || auto::evident(site, &claim, LIGHT_WORK / 10).is_some() {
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
fn inherited_hint(site: &Site, function: FunctionId, meaning: &Term) -> Option<Hint> {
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
