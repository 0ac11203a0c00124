//! Warnings for theorems that are true but say nothing. There are two ways to write one:
//!
//! ```scheme
//! (define (twice l) (reverse (reverse l)))               ; a list, and so never #false
//! (define (odd n) (if (and (< n 0) (> n 5)) (= n 1)))    ; about no number at all
//! ```
//!
//! A warning is given only where the fault is certain, so some go unnoticed.

mod never_false;

use super::site::Site;
use super::total::hint;
use super::{Checker, Kind, Status};
use crate::auto::{self, Counterexample, Thoroughness};
use crate::kernel::{Book, Claim, Lowering, Premise, Sort, Term};
use crate::lang::eval::{Evaluator, Logic};
use crate::lang::{Primitive, Value};
use crate::script::{indented, premise_term};
use crate::syntax::Problem;

/// The search for a contradiction, in about microseconds. It is made only for hypotheses that no
/// test could meet.
const SEARCH_WORK: u64 = 20_000;
/// How many guesses at values that meet them are made first, and the work that those may take.
const GUESSES: usize = 60;
const GUESS_FUEL: u64 = 10_000;
/// How many helpers such as `(implies a b)` are looked into.
const MOST_OPENED: usize = 4;

#[derive(Default)]
pub(super) struct Warning {
    pub problem: Option<Problem>,
    /// Whether earlier theorems had a say in it.
    pub has_searched: bool,
}

/// The hypotheses of a claim, and its conclusion.
fn take_apart(book: &Book, claim: &Term) -> (Vec<Premise>, Term) {
    let (mut hypotheses, mut rest, mut opened) = (Vec::new(), claim.clone(), 0);
    loop {
        if let Some((hypothesis, conclusion)) = implication(&rest) {
            hypotheses.push(hypothesis);
            rest = conclusion;
            continue;
        }
        let helper = rest.callee().filter(|&id| opened < MOST_OPENED && !book.group(id).recursive);
        let definition = helper.and_then(|id| book.definition(id).ok());
        match definition.filter(|it| implication(&it.body).is_some()) {
            Some(it) => rest = it.body.substitute(&it.parameters, rest.arguments()),
            None => return (hypotheses, rest),
        }
        opened += 1;
    }
}

/// For `(if H C #true)`, `(if H #true C)` and `(or (not H) C)`, unless `C` is a constant or an
/// error: then the test is itself what is claimed.
fn implication(term: &Term) -> Option<(Premise, Term)> {
    let [test, then, otherwise] = term.branches()?;
    let is_or = then == test && test.op() == Some(Primitive::Not);
    let (holds, conclusion) = match () {
        _ if otherwise.is(true) => (true, then),
        _ if then.is(true) || is_or => (false, otherwise),
        _ => return None,
    };
    let is_fixed = conclusion.value().is_some() || conclusion.op() == Some(Primitive::Raise);
    (!is_fixed).then(|| (Premise::new(test, holds), conclusion.clone()))
}

/// Whether `test` holds for one of a few guesses, as most hypotheses do. This costs a hundredth of
/// a hunt for a counterexample.
fn is_easily_met(book: &Book, test: &Term) -> bool {
    let (variables, mut lowering) = (test.variables(), Lowering::new(book));
    let is_first_order = variables.iter().all(|it| it.sort == Sort::Data);
    let Some(function) = lowering.function(&variables, test).ok().filter(|_| is_first_order) else {
        return false;
    };
    let called = test.subterms().filter_map(|it| book.definition(it.callee()?).ok());
    let parts = called.map(|it| &it.body).chain([test]).flat_map(Term::subterms);
    let mentioned = parts.filter_map(Term::value).filter(|it| matches!(it, Value::Symbol(_)));
    let one = Value::list([Value::Small(1)]);
    let everyday = [Value::Null, Value::Small(1), Value::list([one.clone()]), one, Value::Small(0)];
    let values: Vec<_> = everyday.into_iter().chain(mentioned.take(2).cloned()).collect();
    let mut evaluator =
        Evaluator::new(book.program(), &lowering.functions, Logic { fuel: GUESS_FUEL });
    let mut random = fastrand::Rng::with_seed(0);
    (0..GUESSES).any(|round| {
        // At first all the variables have one value.
        let pick =
            |_| values.get(round).unwrap_or_else(|| &values[random.usize(..values.len())]).clone();
        evaluator
            .call(&function, &variables.iter().map(pick).collect::<Vec<_>>())
            .is_ok_and(|it| it.is_true())
    })
}

impl Checker<'_> {
    /// Checks the declaration at `place`, and says if it holds for no good reason.
    pub fn warning(&self, place: usize) -> Option<&Problem> {
        let warning = &self.outcome(place).warning;
        warning.get_or_init(|| self.vacuity(place).unwrap_or_default()).problem.as_ref()
    }

    fn vacuity(&self, place: usize) -> Option<Warning> {
        let (declaration, outcome) = (&self.unit.declarations[place], self.outcome(place));
        if !matches!(outcome.status, Status::Proved | Status::Assumed) {
            return None;
        }
        let (book, site) = (&self.unit.book, Site::new(self, place, &declaration.names));
        let says_nothing = |why| {
            Problem::at(declaration.span, format!("`{}` says nothing: {why}", declaration.title))
        };
        let (hypotheses, problem) = match &declaration.kind {
            Kind::Assure(_) => {
                let claim = outcome.theorem.as_ref()?.claim();
                let (hypotheses, conclusion) = take_apart(book, &claim.term);
                if never_false::is_never_false(self.unit, &hypotheses, &conclusion) {
                    let problem = says_nothing("its conclusion cannot be #false")
                        .note(indented(
                            "its conclusion is",
                            &site.notation(claim).show(&conclusion),
                        ))
                        .note("every value but #false counts as true; is an `equal?` missing?");
                    return Some(Warning { problem: Some(problem), has_searched: false });
                }
                (hypotheses, says_nothing("its hypotheses contradict each other"))
            }
            Kind::Runs(runs) => {
                let guard = runs.guard_for(book, declaration.function).ok()?;
                (vec![Premise::new(&guard, true)], says_nothing("no arguments meet its guard"))
            }
            Kind::Total { members, .. } => {
                let guard = hint(book, declaration.function, members).ok()?.guard?;
                (vec![Premise::new(&guard, true)], says_nothing("no arguments meet its guard"))
            }
            _ => return None,
        };
        let all = Term::conjunction(hypotheses.iter().map(premise_term));
        if all.is(true) || is_easily_met(book, &all) {
            return None;
        }
        let denial =
            Claim { variables: all.variables(), term: Term::primitive(Primitive::Not, [&all]) };
        let search = |theory: &dyn auto::Theory| {
            Counterexample::find(book, &denial, Thoroughness::Glance).is_none()
                && auto::soon_proves(theory, &denial, SEARCH_WORK)
        };
        let never = || indented("this is never true:", &site.notation(&denial).show(&all));
        let is_contradictory = self.remembered(&site, &("contradiction", &denial), search);
        Some(Warning {
            problem: is_contradictory.then(|| problem.note(never())),
            has_searched: true,
        })
    }
}
