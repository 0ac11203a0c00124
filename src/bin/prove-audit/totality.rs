//! The claim that a recursion ends, and induction along it.

use rustc_hash::FxHashSet as Set;

use crate::book::{Book, Definition, Event, calls};
use crate::term::{Term, all, boolean, branch, choose, implies, op};
use crate::{Checked, require, through};

/// That a function's own recursion ends on its guard. In a ranking, only the first four are filled in.
#[derive(Clone)]
pub struct Admission {
    pub function: usize,
    pub guard: Term,
    pub measure: Vec<Term>,
    /// A predicate of every result.
    pub returns: Option<Term>,
    /// Where whole runs end, with those of the functions that it calls.
    pub domain: Term,
    pub assumptions: Vec<usize>,
}

/// That `new` is smaller than `old` at the first place where they differ.
pub fn decreases(new: &[Term], old: &[Term]) -> Term {
    let mut places = new.iter().zip(old).rev();
    let last = places.next().map_or(boolean(false), |(&new, &old)| op("<", &[new, old]));
    places.fold(last, |later, (&new, &old)| {
        choose(
            op("<", &[new, old]),
            boolean(true),
            choose(op("<", &[old, new]), boolean(false), later),
        )
    })
}

struct Conditions<'a> {
    book: &'a Book,
    own: &'a Admission,
    rankings: &'a [Admission],
    callees: Option<&'a [Admission]>,
    recurs_in_lambda: bool,
}

impl Conditions<'_> {
    fn of(&self, events: &[Event]) -> Term {
        let condition = |event: &Event| {
            let condition = match event {
                Event::Call(call) => self.of_call(*call),
                Event::Branch { test, arms, .. } => {
                    branch(*test, self.of(&arms[0]), self.of(&arms[1]))
                }
                Event::Lambda(parameters, inner) if !self.recurs_in_lambda => {
                    let condition = self.of(inner);
                    if condition.variables().iter().any(|it| parameters.contains(it)) {
                        boolean(false)
                    } else {
                        condition
                    }
                }
                _ => return None,
            };
            (!condition.is(true) || matches!(event, Event::Branch { is_last: true, .. }))
                .then_some(condition)
        };
        all(events.iter().filter_map(condition))
    }

    fn of_call(&self, call: Term) -> Term {
        let is_callee = |it: &&Admission| call.callee() == Some(it.function);
        let at_call = |callee: &Admission, it: Term| {
            it.substitute(&self.book.functions[callee.function].parameters, call.arguments())
        };
        match (self.rankings.iter().find(is_callee), self.callees) {
            (Some(member), _) => {
                let shrinks = decreases(
                    &member.measure.iter().map(|&it| at_call(member, it)).collect::<Vec<_>>(),
                    &self.own.measure,
                );
                if member.guard.is(true) {
                    shrinks
                } else {
                    all([at_call(member, member.guard), shrinks])
                }
            }
            (_, Some(callees)) => {
                callees.iter().find(is_callee).map_or(boolean(false), |it| at_call(it, it.domain))
            }
            _ => boolean(true),
        }
    }

    /// Adds that the body's value satisfies `returns`, and lets that be assumed of each recursive call that shrinks.
    fn with_results(&self, claim: Term, definition: &Definition) -> Term {
        let claim = all([claim]
            .into_iter()
            .chain(self.own.returns.map(|it| it.applied_to(&[definition.body]))));
        calls(&definition.events, false).into_iter().rfold(claim, |claim, call| {
            match self
                .rankings
                .iter()
                .find(|it| call.callee() == Some(it.function))
                .and_then(|it| it.returns)
            {
                Some(returns) if call.mentions_only(&definition.parameters) => {
                    implies(implies(self.of_call(call), returns.applied_to(&[call])), claim)
                }
                _ => claim,
            }
        })
    }
}

/// The claim that admits a group. With `callees`, it also says that each other call stays in its function's domain.
pub fn claim(book: &Book, rankings: &[Admission], callees: Option<&[Admission]>) -> Checked<Term> {
    let members = rankings.first().map_or(Vec::new(), |it| book.members(it.function));
    require(
        !members.is_empty() && rankings.iter().map(|it| it.function).eq(members),
        "each member needs one ranking, in order",
    )?;
    let mut claims = Vec::new();
    for own in rankings {
        let definition = book.definition(own.function)?;
        require(own.measure.len() == rankings[0].measure.len(), "the measures differ in length")?;
        require(
            own.measure
                .iter()
                .chain([&own.guard])
                .all(|it| it.mentions_only(&definition.parameters)),
            "a ranking has a variable that is no parameter",
        )?;
        require(
            own.returns.is_none_or(|it| it.sort() == Some(1) && !it.has_variables),
            "`returns` is no closed predicate",
        )?;
        // This also refuses a no-error predicate, whose events leave its `lambda`s out.
        crate::code::read(book, own.function, false)?;
        let recurs_in_lambda = calls(&definition.events, true)
            .iter()
            .any(|call| rankings.iter().any(|it| call.callee() == Some(it.function)));
        let conditions = Conditions { book, own, rankings, callees, recurs_in_lambda };
        let mut claim = conditions.of(&definition.events);
        if recurs_in_lambda {
            claim = all([
                claim,
                conditions.of(&through::events(
                    book,
                    own.function,
                    rankings,
                    callees.unwrap_or_default(),
                )?),
            ]);
        }
        claim = conditions.with_results(claim, definition);
        if !own.measure.is_empty() {
            claim = choose(
                all(own.measure.iter().map(|&it| op("natural?", &[it]))),
                claim,
                boolean(false),
            );
        }
        claims.push(if own.guard.is(true) { claim } else { implies(own.guard, claim) });
    }
    Ok(all(claims))
}

/// Whether each recursive call takes the `cdr` of one parameter, so that every run stops, if only by failing.
pub fn always_stops(definition: &Definition, function: usize, callees: &[Admission]) -> bool {
    let made = calls(&definition.events, false);
    definition.parameters.iter().enumerate().any(|(place, &parameter)| {
        made.iter().all(|call| match call.callee() == Some(function) {
            true => call.parts[place].operands("cdr") == Some([parameter]),
            false => {
                callees.iter().any(|it| call.callee() == Some(it.function) && it.domain.is(true))
            }
        })
    })
}

/// Induction on `claim` along the recursion of `call`, whose arguments are distinct variables.
pub struct Scheme<'a> {
    pub call: Term,
    pub parameters: &'a [Term],
    pub claim: Term,
}

impl Scheme<'_> {
    pub fn renamed(&self, it: Term) -> Term {
        it.substitute(self.parameters, self.call.arguments())
    }

    pub fn cases(&self, events: &[Event]) -> Term {
        let (before, conclusion) = match events.split_last() {
            Some((Event::Branch { test, arms, is_last: true }, before)) => {
                (before, branch(self.renamed(*test), self.cases(&arms[0]), self.cases(&arms[1])))
            }
            _ => (events, self.claim),
        };
        self.hypotheses(before).into_iter().rfold(conclusion, |rest, given| implies(given, rest))
    }

    fn hypotheses(&self, events: &[Event]) -> Vec<Term> {
        let mut seen = Set::default();
        let hypothesis = |event: &Event| match event {
            Event::Call(call) if call.head == self.call.head && seen.insert(*call) => {
                Some(self.claim.substitute(self.call.arguments(), self.renamed(*call).arguments()))
            }
            Event::Branch { test, arms, .. } => {
                let [then, otherwise] = arms.each_ref().map(|it| all(self.hypotheses(it)));
                Some(branch(self.renamed(*test), then, otherwise)).filter(|it| !it.is(true))
            }
            _ => None,
        };
        events.iter().filter_map(hypothesis).collect()
    }
}
