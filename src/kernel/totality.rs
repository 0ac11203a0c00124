//! Admitting a recursion: the claim that a measure shrinks at every recursive call.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::book::{BookId, visit_calls};
use super::history::Grounds;
use super::theorem::Assumptions;
use super::{
    Book, Claim, Definition, Event, Head, Refusal, Safety, Sort, Term, Theorem, Variable, Verdict,
};
use crate::lang::{FunctionId, MAX_DEPTH, Primitive};
use crate::syntax::Symbol;

/// Where, and why, one function's recursion ends. Both are in terms of its parameters.
#[derive(Clone, Debug, PartialEq)]
pub struct Ranking {
    pub function: FunctionId,
    pub guard: Term,
    pub measure: Vec<Term>,
    /// A closed predicate of every result. A call on another call's result may need it.
    pub returns: Option<Term>,
}

/// Evidence that a function's own recursion ends on its guard.
#[derive(Clone, Debug)]
pub struct Admission(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    book: BookId,
    ranking: Ranking,
    domain: Term,
    assumptions: Assumptions,
    grounds: Grounds,
}

impl Admission {
    pub fn grounds(&self) -> &Grounds {
        &self.0.grounds
    }

    pub fn ranking(&self) -> &Ranking {
        &self.0.ranking
    }

    pub fn guard(&self) -> &Term {
        &self.0.ranking.guard
    }

    /// Where a run is known to end, with those of the functions it calls; `#false` if nowhere.
    pub fn domain(&self) -> &Term {
        &self.0.domain
    }

    pub fn assumptions(&self) -> &BTreeSet<Symbol> {
        &self.0.assumptions
    }

    pub(super) fn of(&self, book: &Book, function: FunctionId) -> Verdict<&Admission> {
        if self.0.book == book.id() && self.0.ranking.function == function {
            Ok(self)
        } else {
            Err(Refusal::Foreign)
        }
    }

    /// A no-error predicate recurs only where its function does, so it ends for the same reason.
    pub fn of_safety(&self, book: &Book) -> Option<Admission> {
        let Parts { ranking, domain, assumptions, .. } =
            &*self.of(book, self.ranking().function).ok()?.0;
        let Safety::Predicate(function) = book.safety(ranking.function)? else { return None };
        let ranking = Ranking { function, returns: None, ..ranking.clone() };
        Some(Admission(Arc::new(Parts {
            book: book.id(),
            ranking,
            domain: domain.clone(),
            assumptions: assumptions.clone(),
            grounds: Grounds::PredicateOf(self.clone()),
        })))
    }

    /// A function that is not recursive needs no proof. It ends where its callees do.
    pub fn without_recursion(
        book: &Book,
        function: FunctionId,
        callees: &[Admission],
    ) -> Verdict<Admission> {
        if book.group(function).recursive {
            return Err(Refusal::NotAdmitted(function));
        }
        let ranking =
            Ranking { function, guard: Term::boolean(true), measure: Vec::new(), returns: None };
        let totality = Totality::new(book, vec![ranking.clone()], Some(callees))?;
        let (domain, assumptions) = (totality.claim.term, totality.assumptions);
        let grounds = Grounds::NotRecursive(callees.into());
        Ok(Admission(Arc::new(Parts { book: book.id(), ranking, domain, assumptions, grounds })))
    }
}

/// The claim that would admit a group of functions.
pub struct Totality<'b> {
    book: &'b Book,
    rankings: Vec<Ranking>,
    callees: Option<Vec<Admission>>,
    always_stops: bool,
    claim: Claim,
    assumptions: Assumptions,
}

impl<'b> Totality<'b> {
    /// There must be one ranking for each member of a group, in order. With `callees`, the claim
    /// also says that every other call stays in its function's domain, so that whole runs end.
    pub fn new(
        book: &'b Book,
        rankings: Vec<Ranking>,
        callees: Option<&[Admission]>,
    ) -> Verdict<Totality<'b>> {
        let first = rankings.first().ok_or(Refusal::BadRanking)?;
        if !rankings.iter().map(|it| it.function).eq(book
            .group(first.function)
            .members
            .iter()
            .copied())
            || rankings.iter().any(|it| it.measure.len() != first.measure.len())
        {
            return Err(Refusal::BadRanking);
        }
        let mut assumptions = Assumptions::new();
        for callee in callees.unwrap_or_default() {
            assumptions.extend(callee.of(book, callee.ranking().function)?.assumptions());
        }
        for returns in rankings.iter().filter_map(|it| it.returns.as_ref()) {
            book.check(returns, Sort::Function(1), &mut FxHashSet::default())?;
            if !returns.is_closed() {
                return Err(Refusal::BadRanking);
            }
        }
        let (mut variables, mut claims) = (Vec::new(), Vec::new());
        for own in &rankings {
            let definition = book.definition(own.function).map_err(Refusal::Opaque)?;
            for term in own.measure.iter().chain([&own.guard]) {
                book.check(term, Sort::Data, &mut FxHashSet::default())?;
                if !mentions_only(term, |variable| definition.parameters.contains(variable)) {
                    return Err(Refusal::BadRanking);
                }
            }
            let (mut all, mut through) = (definition.parameters.clone(), None);
            if book.recurs_in_lambda(own.function) {
                let terms = || rankings.iter().flat_map(|it| &it.measure).flat_map(Term::subterms);
                let mut sizes = vec![Primitive::Size, Primitive::Weight];
                sizes.retain(|&op| terms().any(|it| *it.head() == Head::Primitive(op)));
                let read = book.calls_through(own.function, callees.unwrap_or_default(), &sizes)?;
                (all, through) = (read.0, Some(read.1));
            }
            all.retain(|it| !variables.contains(it));
            variables.extend(all);
            let conditions = Conditions {
                book,
                own,
                rankings: &rankings,
                callees,
                has_lambdas_apart: through.is_some(),
            };
            // Induction follows the definition's own events, so those count in any case.
            let mut claim = conditions.of(&definition.events)?;
            if let Some(events) = through {
                claim = Term::all(vec![claim, conditions.of(&events)?]);
            }
            claim = conditions.with_results(claim, definition)?;
            if !own.measure.is_empty() {
                let natural =
                    own.measure.iter().map(|term| Term::primitive(Primitive::IsNatural, [term]));
                claim = Term::choose(&Term::all(natural.collect()), &claim, &Term::boolean(false));
            }
            claims.push(if own.guard.is(true) { claim } else { Term::implies(&own.guard, &claim) });
        }
        let claim = Claim { variables, term: Term::all(claims) };
        if claim.term.depth() > MAX_DEPTH {
            return Err(Refusal::TooDeep);
        }
        let always_stops =
            rankings.len() == 1 && callees.is_some_and(|it| always_stops(book, first.function, it));
        Ok(Totality {
            book,
            always_stops,
            rankings,
            callees: callees.map(Vec::from),
            claim,
            assumptions,
        })
    }

    pub fn claim(&self) -> &Claim {
        &self.claim
    }

    /// One admission for each member of the group.
    pub fn admit(&self, theorem: &Theorem) -> Verdict<Vec<Admission>> {
        if !theorem.holds_in(self.book) || *theorem.statement() != self.claim.term {
            return Err(Refusal::Foreign);
        }
        let shared = Arc::new((self.rankings.clone(), self.callees.clone(), theorem.clone()));
        let admit = |ranking: &Ranking| {
            let domain = match self.callees.is_some() {
                true if self.always_stops => Term::boolean(true),
                true => ranking.guard.clone(),
                false => Term::boolean(false),
            };
            let assumptions = &self.assumptions | theorem.assumptions();
            Admission(Arc::new(Parts {
                book: self.book.id(),
                ranking: ranking.clone(),
                domain,
                assumptions,
                grounds: Grounds::Total(shared.clone()),
            }))
        };
        Ok(self.rankings.iter().map(admit).collect())
    }
}

struct Conditions<'a> {
    book: &'a Book,
    own: &'a Ranking,
    rankings: &'a [Ranking],
    callees: Option<&'a [Admission]>,
    /// Whether the calls in `lambda`s get their conditions from `through`.
    has_lambdas_apart: bool,
}

impl Conditions<'_> {
    fn of(&self, events: &[Event]) -> Verdict<Term> {
        let mut conditions = Vec::new();
        for event in events {
            let condition = match event {
                Event::Call(call) => self.of_call(call)?,
                Event::Division(..) | Event::Operation { .. } => continue,
                Event::Branch { test, then, otherwise, .. } => {
                    branch(test, self.of(then)?, self.of(otherwise)?)
                }
                Event::Lambda(..) if self.has_lambdas_apart => continue,
                // Nothing is known of the arguments that a `lambda` will be given. It does not recur.
                Event::Lambda(parameters, events) => {
                    let condition = self.of(events)?;
                    let independent = mentions_only(&condition, |it| !parameters.contains(it));
                    if independent { condition } else { Term::boolean(false) }
                }
            };
            if !condition.is(true) || matches!(event, Event::Branch { last: true, .. }) {
                conditions.push(condition);
            }
        }
        Ok(Term::all(conditions))
    }

    /// Adds that the body's value satisfies `returns`, and lets that be assumed of every
    /// recursive call that shrinks.
    fn with_results(&self, claim: Term, definition: &Definition) -> Verdict<Term> {
        let holds = |ranking: &Ranking, result: &Term| {
            Some(ranking.returns.as_ref()?.applied_to(vec![result.clone()]))
        };
        let claim =
            Term::all([claim].into_iter().chain(holds(self.own, &definition.body)).collect());
        let mut calls = Vec::new();
        visit_calls(&definition.events, &mut |call| {
            calls.extend(
                self.ranking_of(call).and_then(|it| holds(it, call)).map(|it| (call.clone(), it)),
            )
        });
        calls
            .retain(|it| mentions_only(&it.0, |variable| definition.parameters.contains(variable)));
        calls.iter().try_rfold(claim, |claim, (call, result)| {
            Ok(Term::implies(&Term::implies(&self.of_call(call)?, result), &claim))
        })
    }

    fn ranking_of(&self, call: &Term) -> Option<&Ranking> {
        self.rankings.iter().find(|ranking| call.callee() == Some(ranking.function))
    }

    fn of_call(&self, call: &Term) -> Verdict<Term> {
        let at_call = |function, term: &Term| {
            let definition = self.book.definition(function).map_err(Refusal::Opaque)?;
            Ok(term.substitute(&definition.parameters, call.arguments()))
        };
        if let Some(Ranking { function, guard, measure, .. }) = self.ranking_of(call) {
            let measure: Vec<_> =
                measure.iter().map(|it| at_call(*function, it)).collect::<Verdict<_>>()?;
            let shrinks = decreases(&measure, &self.own.measure);
            return Ok(if guard.is(true) {
                shrinks
            } else {
                Term::all(vec![at_call(*function, guard)?, shrinks])
            });
        }
        let Some(callees) = self.callees else { return Ok(Term::boolean(true)) };
        match callees.iter().find(|it| call.callee() == Some(it.ranking().function)) {
            Some(callee) => at_call(callee.ranking().function, callee.domain()),
            None => Ok(Term::boolean(false)),
        }
    }
}

/// Whether every run stops, if only by failing, because each recursive call takes the `cdr` of one
/// parameter. The logic may still go on for ever outside the guard, where the function stays closed.
fn always_stops(book: &Book, function: FunctionId, callees: &[Admission]) -> bool {
    let Ok(Definition { parameters, events, .. }) = book.definition(function) else { return false };
    (0..parameters.len()).any(|place| {
        let (rest, mut stops) =
            (Term::primitive(Primitive::Cdr, [&Term::variable(parameters[place])]), true);
        visit_calls(events, &mut |call| {
            stops &= match call.callee() == Some(function) {
                true => call.arguments()[place] == rest,
                false => callees
                    .iter()
                    .any(|it| call.callee() == Some(it.ranking().function) && it.domain().is(true)),
            }
        });
        stops
    })
}

/// The variables of a claim, and more for what it says of all values: `l@1`, `x@2` and so on.
pub(super) struct NewVariables {
    pub all: Vec<Variable>,
    /// Those that will be substituted for, which a new variable must not be taken for.
    pub avoided: Vec<Variable>,
    count: usize,
}

impl NewVariables {
    pub fn beside(variables: &[Variable]) -> NewVariables {
        NewVariables { all: variables.to_vec(), avoided: Vec::new(), count: 0 }
    }

    pub fn like(&mut self, model: &Variable) -> Term {
        let base = Some(model.name.as_str()).filter(|it| !it.starts_with("#%")).unwrap_or("x");
        loop {
            self.count += 1;
            let name = Symbol::new(&format!("{base}@{}", self.count));
            if self.all.iter().chain(&self.avoided).all(|it| it.name != name) {
                self.all.push(Variable { name, ..*model });
                return Term::variable(Variable { name, ..*model });
            }
        }
    }
}

fn mentions_only(term: &Term, allowed: impl Fn(&Variable) -> bool) -> bool {
    term.variables().iter().all(allowed)
}

/// `(if test then otherwise)`, or just the branch when both are the same.
pub(super) fn branch(test: &Term, then: Term, otherwise: Term) -> Term {
    if then == otherwise { then } else { Term::choose(test, &then, &otherwise) }
}

/// That `new` comes before `old`: smaller at the first place where they differ.
pub(super) fn decreases(new: &[Term], old: &[Term]) -> Term {
    let mut places = new.iter().zip(old).rev();
    let last = places.next().map_or(Term::boolean(false), |(new, old)| Term::less(new, old));
    places.fold(last, |later, (new, old)| {
        let tied = Term::choose(&Term::less(old, new), &Term::boolean(false), &later);
        Term::choose(&Term::less(new, old), &Term::boolean(true), &tied)
    })
}
