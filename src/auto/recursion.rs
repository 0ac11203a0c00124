//! What the search knows of how a function recurs. For
//!
//! ```scheme
//! (define (sum l total) (if (pair? l) (sum (cdr l) (+ total (car l))) total))
//! ```
//!
//! it is that `l` steers the recursion, that `total` accumulates, that `(size l)` shrinks, and that
//! a call is worth opening once `(pair? l)` is decided.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::naming::Renaming;
use super::rewrite::Opening;
use crate::kernel::{Book, Definition, Ranking, Term, Variable};
use crate::lang::FunctionId;
use crate::script::terms_of;

/// All of it is in standard names.
pub struct Recursion {
    pub function: FunctionId,
    pub parameters: Vec<Variable>,
    /// With the calls of [forwarders](is_forwarder) opened.
    pub body: Term,
    pub guard: Term,
    pub measure: Vec<Term>,
    pub opening: Rc<Opening>,
    /// The parameters that decide how it recurs.
    pub steering: Vec<Variable>,
    /// Those that any test on the way to a recursive call looks at.
    pub tested: Vec<Variable>,
}

impl Recursion {
    pub fn of(book: &Book, definition: &Definition, ranking: &Ranking) -> Recursion {
        let (function, renaming) =
            (ranking.function, Renaming::to_standard(&definition.parameters));
        let parameters = renaming.variables(&definition.parameters);
        let (mut body, mut measure) =
            (renaming.term(&definition.body), renaming.terms(&ranking.measure));
        if book.group(function).members.len() > 1 {
            body = past_forwarders(book, function, &body, &mut FxHashMap::default());
            if !is_indirect(book, function) {
                // Its constant terms only say that a forwarder comes before the function.
                measure.retain(Term::has_variables);
            }
        }
        let (opening, [steering, tested]) =
            Opening::of(book, function, &parameters, &body, &measure);
        let guard = renaming.term(&ranking.guard);
        Recursion { function, parameters, body, guard, measure, opening, steering, tested }
    }

    /// The call on its own parameters.
    pub fn call(&self) -> Term {
        Term::call(self.function, terms_of(&self.parameters))
    }

    /// Its calls of itself, those inside a `lambda` too.
    pub fn own_calls(&self) -> impl Iterator<Item = &Term> {
        self.body.subterms().filter(|it| it.callee() == Some(self.function))
    }

    /// Whether a recursive call passes something else for the parameter at `place`.
    pub fn changes(&self, place: usize) -> bool {
        let own = Some(self.parameters[place]);
        self.own_calls().any(|call| call.arguments()[place].as_variable() != own)
    }

    /// Whether the parameter at `place` changes, but does not steer.
    pub fn accumulates(&self, place: usize) -> bool {
        !self.steering.contains(&self.parameters[place]) && self.changes(place)
    }
}

/// Whether `id` only hands its arguments to another function of its group, as an entry point with
/// a helper often does. The two then count as one function.
pub fn is_forwarder(book: &Book, id: FunctionId) -> bool {
    book.definition(id).is_ok_and(|Definition { body, .. }| {
        body.callee().is_some_and(|other| other != id && book.rank(other) == book.rank(id))
            && body.arguments().iter().all(|it| it.arguments().is_empty())
    })
}

/// The functions of the group of `id`, apart from its forwarders.
pub fn working_members(book: &Book, id: FunctionId) -> impl Iterator<Item = FunctionId> {
    book.group(id).members.iter().copied().filter(move |&it| !is_forwarder(book, it))
}

pub fn is_mutual(book: &Book, id: FunctionId) -> bool {
    working_members(book, id).nth(1).is_some()
}

/// Whether the recursion of `id` goes by way of another function.
pub fn is_indirect(book: &Book, id: FunctionId) -> bool {
    is_mutual(book, id) || book.recurs_in_lambda(id)
}

fn past_forwarders(
    book: &Book,
    member: FunctionId,
    term: &Term,
    done: &mut FxHashMap<Term, Term>,
) -> Term {
    /// Forwarders may go round in a circle.
    const LONGEST_CHAIN: usize = 4;
    if let Some(known) = done.get(term) {
        return known.clone();
    }
    let mut result = term.map_arguments(|it| past_forwarders(book, member, it, done));
    for _ in 0..LONGEST_CHAIN {
        let forwards =
            |&id: &FunctionId| book.rank(id) == book.rank(member) && is_forwarder(book, id);
        let Some(Ok(forwarder)) = result.callee().filter(forwards).map(|id| book.definition(id))
        else {
            break;
        };
        result = forwarder.body.substitute(&forwarder.parameters, result.arguments());
    }
    done.insert(term.clone(), result.clone());
    result
}
