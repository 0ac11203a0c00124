//! Choosing what to induct on.
//!
//! Each recursive call in the claim proposes its own measure, and votes for the variables that steer
//! it. In `(equal? (append (append x y) z) (append x (append y z)))`, `x` has two votes for it. `y` has
//! one for it and one against, since `(append x y)` would not open if `y` were taken apart. So the
//! measure `(size x)` is tried first.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::Induction;
use crate::auto::descent::needs_weight;
use crate::auto::goal::{Goal, Role};
use crate::auto::recursion::{Recursion, is_indirect};
use crate::auto::search::Prover;
use crate::auto::testing::Usage;
use crate::auto::world::reachable;
use crate::kernel::{Claim, Hypothesis, Premise, Term, Variable};
use crate::lang::Primitive;
use crate::script::matching::conclusions;
use crate::syntax::Symbol;

/// The vote of a call in the conclusion, which has to open for anything to be proved.
const IN_CONCLUSION: i64 = 10;
/// That of a call in a condition. Two of them outvote one in the conclusion.
const IN_CONDITION: i64 = 6;
/// That of a test such as `(list? x)`, which suits any recursion on `x`, and so only breaks ties.
const IN_TYPE_TEST: i64 = 1;
/// A variable that a call only carries along loses this fraction of the vote: the call stays closed,
/// but the hypothesis may still apply to it.
const CARRIED_DIVISOR: i64 = 3;
/// One that a call accumulates in loses as many times that: no hypothesis on its parts fits such a call.
const ACCUMULATED_FACTOR: i64 = 2;
/// Among measures on the same variables the larger vote wins, and then the recursion with more tests,
/// whose cases include the other's. One vote is worth this many tests.
const TESTS_PER_VOTE: i64 = 4;

/// A subterm of the simplified claim.
struct Occurrence {
    term: Term,
    role: Role,
}

struct Scheme {
    measure: Vec<Term>,
    /// The call that proposes it, if one does.
    call: Option<Term>,
    preference: i64,
}

/// A measure without the cases that only keep it natural; the hypothesis checks that itself.
fn bare(measure: &Term) -> Term {
    let core = conclusions(measure)
        .pop()
        .filter(|_| measure.branches().is_some_and(|it| it[1].value().is_some()));
    let core = core.map_or_else(|| measure.clone(), |it| it.term);
    match core.operands(Primitive::Add) {
        Some([offset, inner]) if offset.value().is_some() && !inner.is_polynomial() => {
            inner.clone()
        }
        _ => core,
    }
}

/// Whether opening `call` takes apart variables, and not what another call or a `cons` has built.
fn measures_variables(function: &Recursion, call: &Term, measured: &[Variable]) -> bool {
    let is_built = |it: &Term| it.callee().is_some() || it.op() == Some(Primitive::Cons);
    let mut arguments = function.parameters.iter().zip(call.arguments());
    arguments.all(|(parameter, it)| !measured.contains(parameter) || !it.subterms().any(is_built))
}

impl Prover<'_, '_> {
    /// The subterms of the simplified claim, in each of its first few cases.
    fn occurrences(&self, claim: &Term) -> Vec<Occurrence> {
        const MOST_CASES: usize = 24;
        let (mut pending, mut found) = (vec![Goal::denying(claim)], Vec::<Occurrence>::new());
        for _ in 0..MOST_CASES {
            let Some(mut goal) = pending.pop() else { break };
            if goal.saturate(self.world, &mut Vec::new()).is_err() {
                continue;
            }
            if let Some(test) = goal.open_test() {
                let case = |holds| goal.clone().with(Premise::new(test, holds), Role::Case);
                pending.extend([false, true].map(case));
                continue;
            }
            for role in [Role::Conclusion, Role::Case] {
                for term in goal.subterms(role) {
                    if found.iter().all(|it| it.term != term) {
                        found.push(Occurrence { term, role });
                    }
                }
            }
        }
        // Arithmetic may have ruled out the first few counts, and so opened a call past the place to start from.
        let is_opened_past = |call: &&Term| {
            let counts_on = |it: &Occurrence| {
                let mut arguments = it.term.arguments().iter().zip(call.arguments());
                it.term.head() == call.head()
                    && arguments.any(|(later, own)| {
                        later.operands::<2>(Primitive::Subtract).is_some_and(|it| it[0] == *own)
                    })
            };
            self.world.is_recursive_call(call)
                && found.iter().all(|it| it.term != **call)
                && found.iter().any(counts_on)
        };
        let starts: Vec<_> =
            claim.subterms().filter(|it| it.loose() == 0).filter(is_opened_past).cloned().collect();
        found.splice(
            ..0,
            starts.into_iter().map(|term| Occurrence { term, role: Role::Conclusion }),
        );
        found
    }

    fn anchors(&self, occurrences: &[Occurrence]) -> Vec<Term> {
        const MOST_ANCHORS: usize = 24;
        let is_anchor = |it: &&Term| it.has_variables() && (it.callee().is_some() || it.is_size());
        let mut anchors: Vec<_> =
            occurrences.iter().map(|it| &it.term).filter(is_anchor).cloned().collect();
        anchors.sort_by_key(|it| (self.is_type_test(it), Reverse(it.size())));
        anchors.truncate(MOST_ANCHORS);
        anchors
    }

    /// For a hypothesis that the user's `induct-on` brought in.
    pub fn given_induction(
        &self,
        name: Symbol,
        hypothesis: &Hypothesis,
        bound: &[Term],
    ) -> Induction {
        let mut anchors = self.anchors(&self.occurrences(&hypothesis.claim));
        // A function that stays closed has no recursive calls to account for.
        let opens = |it: &Term| it.callee().is_some_and(|id| self.world.openable(id).is_some());
        if anchors.iter().any(opens) {
            anchors.retain(opens);
        }
        Induction {
            name,
            bound: bound.to_vec(),
            fellows: Vec::new(),
            hypothesis: hypothesis.clone(),
            call: None,
            anchors,
        }
    }

    /// The inductions worth trying on `claim`, best first.
    pub(super) fn inductions(&self, claim: &Claim) -> Vec<Induction> {
        let occurrences = self.occurrences(&claim.term);
        let mut schemes = self.schemes_of_calls(&occurrences);
        schemes.extend(self.schemes_without_calls(claim, &occurrences, schemes.is_empty()));
        // A list of records is no larger by `size` for the lists in their fields.
        let book = self.world.book;
        let is_deep = |id| is_indirect(book, id) && needs_weight(book, id);
        let goes_into_records = reachable(book, [&claim.term]).into_iter().any(is_deep);

        let name = self.lemmas.borrow().hypothesis_name(self.world);
        let (anchors, mut found) = (self.anchors(&occurrences), Vec::<Induction>::new());
        for Scheme { mut measure, call, .. } in schemes {
            for term in measure.iter_mut().filter(|it| goes_into_records && it.is_size()) {
                *term = Term::primitive(Primitive::Weight, [&term.arguments()[0]]);
            }
            if found.iter().all(|it| it.hypothesis.measure != measure) {
                let (variables, bound) = (claim.variables.clone(), measure.clone());
                let hypothesis = Hypothesis { variables, claim: claim.term.clone(), measure };
                let (fellows, anchors) = (Vec::new(), anchors.clone());
                found.push(Induction { name, bound, fellows, hypothesis, call, anchors });
            }
        }
        found
    }

    /// The measures that the recursive calls propose, in the order of the votes for their variables.
    fn schemes_of_calls(&self, occurrences: &[Occurrence]) -> Vec<Scheme> {
        let (mut votes, mut schemes) = (FxHashMap::<Variable, i64>::default(), Vec::new());
        for Occurrence { term: call, role } in occurrences {
            let Some(function) = call.callee().and_then(|id| self.world.recursion(id)) else {
                continue;
            };
            let vote = match role {
                _ if self.is_type_test(call) => IN_TYPE_TEST,
                Role::Conclusion => IN_CONCLUSION,
                _ => IN_CONDITION,
            };
            for (place, argument) in call.arguments().iter().enumerate() {
                let Some(variable) = argument.as_variable() else { continue };
                *votes.entry(variable).or_default() += match place {
                    _ if function.steering.contains(&function.parameters[place]) => vote,
                    _ if function.accumulates(place) => {
                        -vote / CARRIED_DIVISOR * ACCUMULATED_FACTOR
                    }
                    _ => -vote / CARRIED_DIVISOR,
                };
            }
            schemes.extend(self.schemes_of(&function, call, vote));
        }
        // Near to the mean of the votes, but a measure on two popular variables beats one on either.
        let support = |scheme: &Scheme| {
            let variables: Vec<_> = scheme.measure.iter().flat_map(Term::variables).collect();
            let sum: i64 = variables.iter().map(|it| votes.get(it).copied().unwrap_or(0)).sum();
            2 * sum / (variables.len() as i64 + 1)
        };
        schemes.sort_by_cached_key(|it| Reverse((support(it), it.preference)));
        schemes
    }

    /// The measure of `call`. Another argument that steers it may do as well, and comes just behind.
    fn schemes_of(&self, function: &Recursion, call: &Term, vote: i64) -> Vec<Scheme> {
        const MOST_TESTS_COUNTED: u32 = 6;
        let preference = vote * TESTS_PER_VOTE + function.opening.depth(MOST_TESTS_COUNTED) as i64;
        let scheme = |measure, preference| Scheme { measure, call: Some(call.clone()), preference };
        let measured: Vec<_> = function.measure.iter().flat_map(Term::variables).collect();
        let at_call = |it: &Term| bare(it).substitute(&function.parameters, call.arguments());
        let own: Vec<_> = function.measure.iter().map(at_call).collect();
        let mut schemes = Vec::new();
        if measures_variables(function, call, &measured) && own.iter().any(Term::has_variables) {
            schemes.push(scheme(own, preference));
        }
        let signature = self.tester.signature(function.function);
        for (place, parameter) in function.parameters.iter().enumerate() {
            if !function.steering.contains(parameter) || measured.contains(parameter) {
                continue;
            }
            let argument = &call.arguments()[place];
            let is_plain = argument.variables().len() == 1
                && argument.subterms().all(|it| it.callee().is_none());
            let measure = match signature.parameters[place] {
                Usage::Number if is_plain => argument.clone(),
                _ if argument.as_variable().is_some() => {
                    Term::primitive(Primitive::Size, [argument])
                }
                _ => continue,
            };
            schemes.push(scheme(vec![measure], preference - 1));
        }
        schemes
    }

    /// Those that follow the structure that `size` counts and, as a `last_resort`, that count a number down.
    fn schemes_without_calls(
        &self,
        claim: &Claim,
        occurrences: &[Occurrence],
        last_resort: bool,
    ) -> Vec<Scheme> {
        let mut measures: Vec<_> =
            occurrences.iter().map(|it| it.term.clone()).filter(Term::is_size).collect();
        if last_resort {
            let guesses = self.tester.guesses([&claim.term]);
            let numbers =
                claim.variables.iter().filter(|it| guesses.get(it) == Some(&Usage::Number));
            measures.extend(numbers.copied().map(Term::variable));
        }
        measures
            .into_iter()
            .map(|it| Scheme { measure: vec![it], call: None, preference: 0 })
            .collect()
    }
}
