//! Taking a proposal to the kernel: its functions join the book beside the old ones, the kernel
//! says what must be proved, and the proof earns a licence.
//!
//! The cheap tests come first, so that a proposal which is false or would be slower costs no search.

mod proving;
mod structures;
mod termination;

use rustc_hash::FxHashMap;

use super::Record;
use super::code::Coder;
use super::cost::Promise;
use super::proposal::{Change, Derived, Rewrite};
use super::refusal::Refusal;
use super::threading::is_single_threaded;
use super::transform::Workbench;
use crate::auto;
use crate::check::Site;
use crate::kernel::{Licence, Obligation, Term};
use crate::lang::FunctionId;
use crate::resolve::opaque_problem;
use crate::script::{Runner, Step, Steps, complete, terms_of};
use crate::syntax::{Problem, Symbol};

/// A new function, and the old code that it agrees with, in terms of its parameters.
struct Added {
    id: FunctionId,
    meaning: Term,
}

/// A licence if the change needs one, and the steps that earned it unless they are the user's.
type Earned = Result<(Option<Licence>, Option<Steps>), Refusal>;

impl Workbench<'_> {
    /// Fills in `record` as far as the change gets.
    pub(super) fn submit(&mut self, change: &Change, record: &mut Record) -> Earned {
        match change {
            Change::Rewrite(rewrite) => self.rewrite(rewrite, record),
            Change::Declared { place, replacement } => self.declared(*place, *replacement, record),
            Change::DropChecks { expressions, script } => {
                self.with_site(|site| drop_checks(site, expressions, script.as_deref(), record))
            }
            Change::Skip(skip) => self.skip(skip, record),
            Change::Memoize => self.memoize(record),
        }
    }

    fn declared(&mut self, place: usize, new: FunctionId, record: &mut Record) -> Earned {
        let guard = self.session.checker(self.unit).guard_at(place);
        (record.guard, record.replacement) =
            (guard.unwrap_or_else(|| Term::boolean(true)), Some(new));
        self.make_testable(&record.guard);
        let checker = self.session.checker(self.unit);
        record.obligation = checker.outcome(place).theorem.as_ref().map(|it| it.claim().clone());
        let licence = checker.licence_at(place, new, &record.guard).map_err(Refusal::Unproved)?;
        self.may_replace(record.subject)?;
        // The user has asked for it wherever the guard holds, however seldom that is.
        record.is_rarely_used = self.cost.rarely_holds(self.unit, record.subject, &record.guard);
        self.cost.judge(self.unit, record.subject, new, &record.guard, Promise::Stage)?;
        Ok((Some(licence), None))
    }

    fn rewrite(&mut self, rewrite: &Rewrite, record: &mut Record) -> Earned {
        let subject = record.subject;
        if let Some((claim, problem)) =
            self.with_site(|site| proving::false_condition(site, &rewrite.proof))
        {
            record.obligation = Some(claim);
            return Err(Refusal::False(problem));
        }
        self.may_replace(subject)?;
        let ends = self
            .with_site(|site| termination::guard_of(site, subject))
            .map_err(Refusal::NotTotal)?;
        let guard = Term::conjunction([ends.clone()].into_iter().chain(rewrite.guard.clone()));
        self.make_testable(&guard);
        record.guard = guard.clone();
        let added = self.define(rewrite, record).map_err(Refusal::Unsupported)?;
        let new = *record.replacement.insert(added[added.len() - 1].id);
        record.added = added.iter().map(|it| it.id).collect();
        if is_single_threaded(self.unit.book.program(), new) == Some(false) {
            return Err(Refusal::SharedArray);
        }
        if self.cost.rarely_holds(self.unit, subject, &ends) {
            return Err(Refusal::GuardRarelyHolds);
        }
        let agrees = self.cost.judge(self.unit, subject, new, &guard, rewrite.promise)?;

        self.with_site(|site| {
            let refutation =
                || site.refutation(subject, Some(new), &guard, |it| proving::glance(site, it));
            match (!agrees).then(refutation).flatten() {
                Some((problem, _)) => Err(Refusal::False(problem)),
                None => Ok(()),
            }
        })?;
        for helper in &added {
            if self.unit.book.group(helper.id).recursive {
                let hint = self.with_site(|site| {
                    termination::inherited_hint(site, helper.id, &helper.meaning)
                });
                self.session.hints.extend(hint.map(|it| (helper.id, it)));
            }
        }
        self.with_site(|site| {
            let obligation =
                site.obligation(subject, Some(new), &guard).map_err(Refusal::NotTotal)?;
            let claim = record.obligation.insert(obligation.claim().clone());
            let steps =
                proving::steps(site, &rewrite.proof, claim, subject, &added).map_err(|stuck| {
                    let refutation =
                        site.refutation(subject, Some(new), &guard, |it| proving::glance(site, it));
                    refutation
                        .map_or(Refusal::Unproved(stuck), |(problem, _)| Refusal::False(problem))
                })?;
            certify(site, &obligation, steps, &guard)
        })
    }

    /// Derives the no-error predicates in `guard`. If one is missing, the kernel will say so.
    fn make_testable(&mut self, guard: &Term) {
        guard.subterms().filter_map(Term::callee).for_each(|id| _ = self.unit.derive_safety(id));
    }

    fn may_replace(&self, subject: FunctionId) -> Result<(), Refusal> {
        if self.unit.book.may_replace(subject) { Ok(()) } else { Err(Refusal::NotReplaceable) }
    }

    /// Adds the drafts to the book. Callees come first, and the replacement last.
    fn define(&mut self, rewrite: &Rewrite, record: &mut Record) -> Result<Vec<Added>, Problem> {
        let (unit, mut names) = (&mut *self.unit, FxHashMap::<FunctionId, Symbol>::default());
        for draft in &rewrite.drafts {
            let name = draft
                .name
                .fresh(|name| unit.names.defines(name) || names.values().any(|&it| it == name));
            names.insert(draft.id, name);
        }
        let old = &unit.book.program()[record.subject];
        let coder = Coder {
            book: &unit.book,
            names: &unit.names,
            drafts: names.clone(),
            variadic: old.variadic.then(|| rewrite.replacement().id),
            spans: &rewrite.spans,
        };
        record.code =
            rewrite.drafts.iter().rev().map(|it| coder.definition(it, old.span)).collect();
        unit.define(&record.code).map_err(|mut problems| problems.swap_remove(0))?;
        let mut added = Vec::new();
        for draft in &rewrite.drafts {
            let id = unit.names.function(names[&draft.id]).expect("it has just been defined");
            unit.derive_safety(id).map_err(|it| opaque_problem("the new code", &it))?;
            let parameters = &unit.book.definition(id).expect("it has a predicate").parameters;
            if !parameters.iter().map(|it| it.sort).eq(draft.parameters.iter().map(|it| it.sort)) {
                return Err(Problem::new("the new code no longer calls one of its parameters"));
            }
            added.push(Added {
                id,
                meaning: draft.meaning.substitute(&draft.parameters, &terms_of(parameters)),
            });
        }
        let helpers = added.len() - 1;
        added[..helpers].sort_by_key(|it| unit.book.rank(it.id));
        Ok(added)
    }
}

fn drop_checks(
    site: &Site,
    expressions: &[usize],
    script: Option<&[Step]>,
    record: &mut Record,
) -> Earned {
    let obligation = Obligation::checks_pass(&site.checker.unit.book, record.subject, expressions);
    let obligation = obligation.map_err(|_| Refusal::NoGain)?;
    let claim = record.obligation.insert(obligation.claim().clone());
    record.checks = expressions.len();
    let steps = auto::evident(&auto::Closing::new(site, |_| true), claim, Derived::LIGHT_WORK)
        .or_else(|| complete(site, claim, script?).ok())
        .ok_or_else(|| {
            Refusal::Unproved(Problem::new("no proof was found that the checks pass"))
        })?;
    certify(site, &obligation, steps, &record.guard)
}

/// Has the kernel check `steps`, and issue the licence.
fn certify(site: &Site, obligation: &Obligation, steps: Steps, guard: &Term) -> Earned {
    let theorem = Runner::new(site, obligation.claim().clone()).and_then(|mut it| it.prove(&steps));
    let theorem = theorem.map_err(|failure| Refusal::Unproved(*failure.problem))?;
    Ok((Some(site.license(obligation, &theorem, guard).map_err(Refusal::Unproved)?), Some(steps)))
}
