//! Finding a function's admission: from its `total` declaration, or by trying unasked.

use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Kind;
use super::site::{Site, Subject};
use crate::auto::{self, Hint};
use crate::kernel::{Admission, Book, Ranking, Sort, Totality, Variable};
use crate::lang::FunctionId;
use crate::resolve::opaque_problem;
use crate::script::{Context, Limits, Runner, Steps, complete};
use crate::syntax::Problem;

/// The effort, in percent, of a search that every `prove run` waits for.
const BRIEF_EFFORT: u64 = 30;

#[derive(Clone)]
pub(super) struct Resolved {
    pub admission: Admission,
    /// It depends on no declaration from this place on.
    horizon: usize,
}

/// A totality proof that no declaration asked for.
pub struct Implicit {
    pub admissions: Vec<Admission>,
    pub variables: Vec<Variable>,
    pub steps: Steps,
    pub needs: Vec<Arc<Implicit>>,
    pub asked: Vec<Subject>,
}

/// Unasked totality proofs, each once and after those it needs.
#[derive(Default)]
pub struct Implicits {
    pub in_order: Vec<Arc<Implicit>>,
    addresses: FxHashSet<usize>,
}

impl Implicits {
    fn add(&mut self, proof: &Arc<Implicit>) {
        if self.addresses.insert(Arc::as_ptr(proof).addr()) {
            self.in_order.push(proof.clone());
        }
    }
}

type Attempt = Arc<OnceLock<Result<Arc<Implicit>, Problem>>>;

/// By the group's rank, the place from which the attempt sees the file, and if it is the
/// optimizer's, whether it has a hint.
type Occasion = (usize, usize, Option<bool>);

#[derive(Default)]
pub(super) struct Attempts(Mutex<FxHashMap<Occasion, Attempt>>);

fn own_admission(admissions: &[Admission], function: FunctionId) -> Option<Admission> {
    admissions.iter().find(|it| it.ranking().function == function).cloned()
}

/// A recursion through one of `functions` is followed into what that calls.
fn add_callees_of_higher_order(book: &Book, functions: &mut Vec<FunctionId>) {
    let mut done = 0;
    while let Some(&id) = functions.get(done) {
        if book.sorts(id).iter().any(|it| *it != Sort::Data) {
            let new: Vec<_> =
                book.callees(id).into_iter().filter(|it| !functions.contains(it)).collect();
            functions.extend(new);
        }
        done += 1;
    }
}

fn not_total(book: &Book, function: FunctionId) -> Problem {
    let function = &book.program()[function];
    Problem::new(format!("`{}` is not shown total", function.name))
        .label(function.span, "defined here")
}

impl Site<'_> {
    pub(super) fn resolve(&self, function: FunctionId) -> Result<Resolved, Problem> {
        if let Some(known) = self.resolved.borrow().get(&function) {
            return known.clone();
        }
        let resolved = self.resolve_anew(function);
        self.resolved.borrow_mut().insert(function, resolved.clone());
        resolved
    }

    fn resolve_anew(&self, function: FunctionId) -> Result<Resolved, Problem> {
        let (book, name) = (self.book(), self.book().program()[function].name);
        book.definition(function)
            .map_err(|opaque| opaque_problem(&format!("`{name}`"), &opaque))?;
        if let Some(guarded) = book.subject_of_predicate(function) {
            let Resolved { admission, horizon } = self.resolve(guarded)?;
            return Ok(Resolved {
                admission: admission.of_safety(book).expect("it has this predicate"),
                horizon,
            });
        }
        if let Some(admitting) = self.admitting {
            let built_in = |id: FunctionId| book.program()[id].built_in;
            // Such as a predicate in `returns`, which may have been read after the function.
            let is_leaf = || {
                !book.group(function).recursive
                    && book.callees(function).iter().all(|&it| built_in(it))
            };
            let independent = book.rank(function) < book.rank(admitting)
                || (built_in(function) || is_leaf()) && !built_in(admitting)
                || auto::is_recognizer(book, function) && !auto::is_recognizer(book, admitting)
                || self.checker.unit.helpers.contains(function)
                    && !self.checker.unit.helpers.contains(admitting);
            if !independent {
                return Err(Problem::new(format!("`{name}` is not yet shown total")));
            }
        }
        if let Some(outer) = self.outer {
            return outer.resolve(function);
        }
        let subject = Subject::Totality(book.rank(function));
        self.asked.borrow_mut().insert(subject);
        if let Some(place) = self.checker.speaker(subject, self.place) {
            let admission = own_admission(&self.checker.outcome(place).admissions, function)
                .ok_or_else(|| {
                    Problem::new(format!("`{name}` is not shown total"))
                        .label(self.checker.unit.declarations[place].span, "this proof failed")
                })?;
            return Ok(Resolved { admission, horizon: place + 1 });
        }
        let (callees, horizon) = self.callees(function)?;
        if !book.group(function).recursive {
            let admission = Admission::without_recursion(book, function, &callees)
                .map_err(|_| Problem::new(format!("`{name}` is too large to be shown total")))?;
            return Ok(Resolved { admission, horizon });
        }
        let unit = self.checker.unit;
        let attempt =
            |horizon| self.attempt(function, &callees, horizon).map(|implicit| (implicit, horizon));
        let (implicit, horizon) = match book.program()[function].built_in {
            true => attempt(horizon)?,
            false if !self.may_search() => {
                let declare = format!(
                    "with --no-auto, declare (total {name} (measure TERM) STEP...) before this"
                );
                return Err(not_total(book, function).note(declare));
            }
            false => {
                let horizon = horizon.max(unit.first_own);
                attempt(horizon).or_else(|problem| {
                    self.last_lemma_on(&callees)
                        .filter(|&it| it >= horizon)
                        .map_or(Err(problem), |it| attempt(it + 1))
                })?
            }
        };
        self.asked.borrow_mut().extend(&implicit.asked);
        let mut used = self.implicit.borrow_mut();
        implicit.needs.iter().chain([&implicit]).for_each(|needed| used.add(needed));
        let admission =
            own_admission(&implicit.admissions, function).expect("it admits the whole group");
        Ok(Resolved { admission, horizon })
    }

    /// The place of the last theorem that speaks of one of `callees`, and so might help.
    fn last_lemma_on(&self, callees: &[Admission]) -> Option<usize> {
        let book = self.book();
        let called: Vec<_> = callees
            .iter()
            .map(|it| it.ranking().function)
            .filter(|&id| book.group(id).recursive)
            .collect();
        self.checker.unit.declarations[..self.place].iter().rposition(|declaration| {
            matches!(declaration.kind, Kind::Assure(_) | Kind::Assume(_))
                && book.callees(declaration.function).iter().any(|id| called.contains(id))
        })
    }

    /// Tries to show `function` total from the declarations before `horizon`. The answer is kept
    /// for every other proof that asks the same.
    fn attempt(
        &self,
        function: FunctionId,
        callees: &[Admission],
        horizon: usize,
    ) -> Result<Arc<Implicit>, Problem> {
        let (book, checker) = (self.book(), self.checker);
        let optimizing = self.optimizing.filter(|_| !book.program()[function].built_in);
        let attempt = checker
            .memory
            .attempts
            .0
            .lock()
            .expect("no holder panics")
            .entry((book.rank(function), horizon, optimizing.map(|it| it.contains_key(&function))))
            .or_default()
            .clone();
        let search = || {
            let site = Site {
                admitting: Some(function),
                optimizing,
                outer: optimizing.map(|_| self),
                ..Site::new(checker, horizon, &checker.unit.names)
            };
            // This records the callees' own unasked proofs, which must be written out first.
            site.callees(function)?;
            let blank = |&function| Hint {
                function,
                guard: None,
                measure: None,
                returns: None,
                script: None,
            };
            let hints: Vec<_> = book.group(function).members.iter().map(blank).collect();
            let limits = Limits {
                effort: if optimizing.is_some() { BRIEF_EFFORT } else { 100 },
                ..Limits::default()
            };
            let given = optimizing.and_then(|given| {
                hints.iter().map(|it| given.get(&it.function).cloned()).collect::<Option<Vec<_>>>()
            });
            let search = |hints: &[Hint]| site.terminating(hints, Some(callees), false, limits);
            let follow =
                |hints: &[Hint]| site.by_script(hints, callees).or_else(|| search(hints).ok());
            let found = given.and_then(|it| follow(&it)).map_or_else(|| search(&hints), Ok).map_err(|_| {
                let name = book.program()[function].name;
                not_total(book, function).note(format!(
                    "no measure was found that shrinks at each recursive call; give one before this, with\n\
                     (total {name} (measure TERM) (when GUARD))"
                ))
            })?;
            let totality =
                Totality::new(book, found.rankings, found.covers_callees.then_some(callees));
            let totality = totality.expect("the search made the same claim");
            let proved = Runner::new(&site, totality.claim().clone())
                .and_then(|mut it| it.prove(&found.steps));
            let admissions = totality
                .admit(&proved.map_err(|failure| *failure.problem)?)
                .expect("it is of this claim");
            let variables = totality.claim().variables.clone();
            Ok(Arc::new(Implicit {
                admissions,
                variables,
                steps: found.steps,
                needs: site.implicit.into_inner().in_order,
                asked: site.asked.into_inner().into_iter().collect(),
            }))
        };
        attempt.get_or_init(search).clone()
    }

    fn by_script(&self, hints: &[Hint], callees: &[Admission]) -> Option<auto::Terminating> {
        let [Hint { function, guard, measure, script, .. }] = hints else { return None };
        let rankings = vec![Ranking {
            function: *function,
            guard: guard.clone()?,
            measure: measure.clone()?,
            returns: None,
        }];
        let totality = Totality::new(self.book(), rankings.clone(), Some(callees)).ok()?;
        let steps = complete(self, totality.claim(), script.as_ref()?).ok()?;
        Some(auto::Terminating { rankings, covers_callees: true, steps })
    }

    /// The admissions of what the group of `function` calls, and their horizon.
    pub(super) fn callees(&self, function: FunctionId) -> Result<(Vec<Admission>, usize), Problem> {
        let book = self.book();
        let mut callees: Vec<_> =
            book.group(function).members.iter().flat_map(|&it| book.callees(it)).collect();
        if book.group(function).members.iter().any(|&it| book.recurs_in_lambda(it)) {
            add_callees_of_higher_order(book, &mut callees);
        }
        callees.retain(|&callee| book.rank(callee) != book.rank(function));
        let (mut admissions, mut horizon) = (Vec::new(), 0);
        for callee in callees {
            let resolved = self.resolve(callee).map_err(|problem| {
                let (caller, callee) = (book.program()[function].name, book.program()[callee].name);
                let short = problem.notes.len() < 8;
                if short {
                    problem.note(format!(
                        "`{caller}` calls `{callee}`, so it is not shown total either"
                    ))
                } else {
                    problem
                }
            })?;
            admissions.push(resolved.admission);
            horizon = horizon.max(resolved.horizon);
        }
        Ok((admissions, horizon))
    }
}
