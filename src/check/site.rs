//! What a proof can see from its place in the file.

use std::cell::{Cell, RefCell};

use rustc_hash::{FxHashMap, FxHashSet};

use super::admission::{Implicits, Resolved};
use super::{Checker, Declaration, Kind, Unit};
use crate::auto;
use crate::kernel::{Admission, Book, Claim, Proof, Rule, Theorem};
use crate::lang::FunctionId;
use crate::lang::expand::Names;
use crate::script::{Context, Failure, Limits, Phase, Runner, Search, Step, Steps};
use crate::syntax::{Problem, Span, Symbol};

/// The places of the declarations on each subject, in order.
#[derive(Default)]
pub(super) struct Index(FxHashMap<Subject, Vec<usize>>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Subject {
    Predicate(FunctionId),
    Instance(Symbol),
    /// By the rank of the group.
    Totality(usize),
}

impl Index {
    pub fn new(unit: &Unit) -> Index {
        let mut index = Index::default();
        for (place, declaration) in unit.declarations.iter().enumerate() {
            let subject = match &declaration.kind {
                Kind::Requirement(_) | Kind::Rewrite(_) => continue,
                Kind::Runs(runs) => Subject::Instance(runs.citation),
                Kind::Total { .. } | Kind::AssumeTotal => {
                    Subject::Totality(unit.book.rank(declaration.function))
                }
                _ if declaration.title == declaration.name => {
                    Subject::Predicate(declaration.function)
                }
                _ => Subject::Instance(declaration.title),
            };
            index.0.entry(subject).or_default().push(place);
        }
        index
    }

    pub fn places(&self, subject: Subject) -> &[usize] {
        self.0.get(&subject).map_or(&[], Vec::as_slice)
    }
}

/// Is shown a proof before and after each step.
pub type Observer<'a> = &'a dyn Fn(&Site, &Runner, &Step, Phase);

pub struct Site<'c> {
    pub checker: &'c Checker<'c>,
    /// Only the declarations before this one are visible.
    pub place: usize,
    pub names: &'c Names,
    /// A function whose totality is being attempted unasked; only what it calls may be admitted.
    pub admitting: Option<FunctionId>,
    /// For the optimizer, with its hints: unasked proofs are brief, and nothing assumed is used.
    pub optimizing: Option<&'c FxHashMap<FunctionId, auto::Hint>>,
    /// The optimizer's own site, which finds each admission once for all the attempts under it.
    pub outer: Option<&'c Site<'c>>,
    pub(super) resolved: RefCell<FxHashMap<FunctionId, Result<Resolved, Problem>>>,
    /// The unasked totality proofs that were drawn on.
    pub implicit: RefCell<Implicits>,
    /// What the proof has asked of earlier declarations.
    pub(super) asked: RefCell<FxHashSet<Subject>>,
    pub(super) has_searched: Cell<bool>,
    pub(super) observer: Option<Observer<'c>>,
}

impl<'c> Site<'c> {
    pub fn new(checker: &'c Checker<'c>, place: usize, names: &'c Names) -> Self {
        Site {
            checker,
            place,
            names,
            admitting: None,
            optimizing: None,
            outer: None,
            resolved: Default::default(),
            implicit: Default::default(),
            asked: Default::default(),
            has_searched: Cell::new(false),
            observer: None,
        }
    }

    /// A library's proofs are checked as written, whatever the options. Asking marks the verdict as
    /// one that a new theorem may change.
    pub fn may_search(&self) -> bool {
        self.has_searched.set(true);
        self.checker.options.auto && self.place >= self.checker.unit.first_own
    }

    /// As [`auto::Derivation::prove`].
    pub fn derive(&self, derivation: &auto::Derivation, work: u64) -> Result<Steps, Problem> {
        self.checker
            .remembered(self, &("derivation", derivation, work), |it| derivation.prove(it, work))
    }

    /// As [`auto::terminating`].
    pub(super) fn terminating(
        &self,
        hints: &[auto::Hint],
        callees: Option<&[Admission]>,
        insist: bool,
        limits: Limits,
    ) -> Result<auto::Terminating, Option<Problem>> {
        let search = |it: &dyn auto::Theory| auto::terminating(it, hints, callees, insist, limits);
        self.checker.remembered(self, &("total", (hints, callees), (insist, limits)), search)
    }
}

impl Context for Site<'_> {
    fn book(&self) -> &Book {
        &self.checker.unit.book
    }

    fn names(&self) -> &Names {
        self.names
    }

    fn theorem(&self, name: Symbol) -> Option<Result<Theorem, Problem>> {
        let subject = self.names.function(name).map_or(Subject::Instance(name), Subject::Predicate);
        self.asked.borrow_mut().insert(subject);
        let places = Some(self.checker.memory.index.places(subject)).filter(|it| !it.is_empty())?;
        let span = |place: usize| self.checker.unit.declarations[place].span;
        let earlier = places.iter().copied().filter(|&place| place < self.place);
        if let Some(theorem) =
            earlier.clone().rev().find_map(|place| self.checker.outcome(place).theorem.clone())
        {
            return Some(Ok(theorem));
        }
        Some(Err(match earlier.max() {
            Some(place) => Problem::new(format!("this cites `{name}`, which is not proved"))
                .label(span(place), "its proof failed"),
            None if places[0] == self.place => {
                Problem::new(format!("the proof of `{name}` cannot cite `{name}`"))
                    .note("to assume the claim for smaller arguments, start with (induct ...)")
            }
            None => Problem::new(format!(
                "`{name}` is declared later, and a proof may cite only what comes before it"
            ))
            .label(span(places[0]), "declared here"),
        }))
    }

    fn admission(&self, function: FunctionId) -> Result<Admission, Problem> {
        self.resolve(function).map(|resolved| resolved.admission)
    }

    fn theorems_where(
        &self,
        relevant: &mut dyn FnMut(&Claim) -> bool,
        most: usize,
    ) -> Vec<(Symbol, Claim)> {
        auto::Theory::theorems(self, relevant, most)
    }

    fn observe(&self, runner: &Runner, step: &Step, phase: Phase) {
        self.observer.into_iter().for_each(|observer| observer(self, runner, step, phase));
    }

    fn search(
        &self,
        search: Search,
        step: Option<Span>,
        proof: &Proof,
        lemmas: &[(Symbol, Rule)],
    ) -> Result<Steps, Failure> {
        // A proof that is only being shown again repeats no search, not even one that failed.
        let checked = self.observer.and_then(|_| self.checker.known_outcome(self.place));
        let found = match search {
            _ if proof.focus().is(true) => Ok([].into()),
            _ if let Some(outcome) = checked => outcome
                .found
                .iter()
                .chain(&outcome.found_for_division)
                .find(|it| Some(it.step) == step)
                .map(|it| it.steps.clone())
                .ok_or_else(search_is_off),
            _ if !self.may_search() => Err(search_is_off()),
            Search::Finish(limits, closed) => {
                let theory = auto::Closing::new(self, |id| closed.contains(&id));
                let finish = |it: &dyn auto::Theory| auto::finish(it, proof, lemmas, limits);
                self.checker.remembered(&theory, &("auto", (proof, lemmas), limits), finish)
            }
            Search::Simplify => {
                let simplify = |it: &dyn auto::Theory| auto::simplify(it, proof, lemmas);
                self.checker.remembered(self, &("simplify", proof, lemmas), simplify)
            }
        };
        Ok(found?)
    }
}

pub(super) fn search_is_off() -> Problem {
    Problem::new("this needs a search, which --no-auto turns off")
        .note("`prove explain` writes out the steps that a search finds")
}

impl auto::Theory for Site<'_> {
    fn book(&self) -> &Book {
        &self.checker.unit.book
    }

    fn names(&self) -> &Names {
        self.names
    }

    fn admission(&self, function: FunctionId) -> Result<Admission, Problem> {
        Context::admission(self, function)
    }

    fn theorems(
        &self,
        relevant: &mut dyn FnMut(&Claim) -> bool,
        most: usize,
    ) -> Vec<(Symbol, Claim)> {
        let (unit, claims) = (self.checker.unit, &self.checker.memory.claims);
        let proved = |place| {
            let outcome = self.checker.outcome(place);
            outcome
                .theorem
                .as_ref()
                .filter(|_| self.optimizing.is_none() || outcome.assumptions.is_empty())
        };
        let theorem = |(place, declaration): (usize, &Declaration)| {
            if let Kind::Runs(runs) = &declaration.kind {
                let function = declaration.function;
                let about = Claim {
                    variables: Vec::new(),
                    term: unit.book.definition(function).ok()?.call(function),
                };
                return Some((
                    runs.citation,
                    relevant(&about).then(|| proved(place))??.claim().clone(),
                ));
            }
            let (Kind::Assure(predicate) | Kind::Assume(predicate)) = &declaration.kind else {
                return None;
            };
            let claim = claims[place]
                .get_or_init(|| Some(unit.book.predicate(predicate).ok()?.0))
                .as_ref()?;
            // A library's theorem is checked when a finished proof cites it.
            let usable = relevant(claim) && (place < unit.first_own || proved(place).is_some());
            let own_name = || self.names.of(unit.book.program(), declaration.function);
            usable.then(|| {
                (
                    if declaration.title == declaration.name {
                        own_name()
                    } else {
                        declaration.title
                    },
                    claim.clone(),
                )
            })
        };
        let earlier = unit.declarations[..self.place].iter().enumerate();
        let mut latest: Vec<_> = earlier.rev().filter_map(theorem).take(most).collect();
        latest.reverse();
        latest
    }

    fn helpers(&self) -> auto::Helpers {
        self.checker.unit.helpers
    }
}
