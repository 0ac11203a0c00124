//! Measures by the size-change principle of Lee, Jones and Ben-Amram.
//!
//! Each function gets a few quantities, and short proofs show which of a callee's is below which of its
//! caller's. Then a sum of quantities is sought for each function, such that no call makes it grow and
//! some make it shrink. Those calls are set aside, and the next term of the measure is sought for the rest.
//!
//! If `(ev e)` calls `(ev-list (cdr e))`, and `(ev-list es)` calls `(ev (car es))`, the quantities are
//! `(size e)` and `(size es)`, and each call makes its callee's the smaller.

use super::goal::{Goal, Role};
use super::naming::Renaming;
use super::quantities::quantities;
use super::ranking::Hint;
use super::search::{Plan, Prover};
use crate::kernel::{Admission, Book, Event, Head, Premise, Ranking, Sort, Term};
use crate::lang::call_graph::components;
use crate::lang::{FunctionId, Primitive, Primitive::*, Value};
use crate::script::terms_of;

const MOST_QUANTITIES: usize = 24;
const MOST_CALLS: usize = 200;
const WORK_FOR_A_COMPARISON: u64 = 4_000;
const MOST_ASSIGNMENTS: u32 = 100_000;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Change {
    Unknown,
    NoGreater,
    Smaller,
}

/// A recursive call. Functions are numbered as the members of their group.
struct Call {
    caller: usize,
    callee: usize,
    /// For each quantity of the callee, how it compares with each of the caller.
    changes: Vec<Vec<Change>>,
}

/// The numbers of the quantities that a function adds up.
type Sum = Vec<usize>;

/// The subterms of `id`'s body, and those of the helpers that it calls, which are not recursive.
pub(super) fn parts_of(book: &Book, id: FunctionId) -> Vec<Term> {
    fn opened(book: &Book, term: &Term, depth: u32) -> Term {
        let term = if term.size() < 400 {
            term.map_arguments(|it| opened(book, it, depth))
        } else {
            term.clone()
        };
        let helper =
            term.callee().filter(|&id| depth > 0 && term.loose() == 0 && !book.group(id).recursive);
        match helper.and_then(|id| book.definition(id).ok()).filter(|it| it.body.size() < 60) {
            Some(it) => {
                opened(book, &it.body, depth - 1).substitute(&it.parameters, term.arguments())
            }
            None => term,
        }
    }
    let Ok(definition) = book.definition(id) else { return Vec::new() };
    let mut parts: Vec<_> = definition.body.subterms().take(2000).cloned().collect();
    let calls = parts.iter().filter(|it| it.callee().is_some() && it.size() < 30);
    let inside: Vec<_> = calls.take(100).map(|it| opened(book, it, 3)).collect();
    parts.extend(inside.iter().flat_map(|it| it.subterms().take(100)).cloned());
    parts
}

/// Whether `id` takes a record or a vector apart, whose parts `size` does not count.
pub(super) fn needs_weight(book: &Book, id: FunctionId) -> bool {
    parts_of(book, id).iter().any(|it| matches!(it.op(), Some(RecordField | Items)))
}

/// The parameters of `id` that are meant to be pairs or records.
pub(super) fn taken_apart(book: &Book, id: FunctionId) -> Vec<Term> {
    let selections = parts_of(book, id)
        .into_iter()
        .filter(|it| matches!(it.op(), Some(Car | Cdr | RecordField)));
    let wholes: Vec<_> = selections.map(|it| it.arguments()[0].clone()).collect();
    let mut parameters = book.definition(id).map_or(Vec::new(), |it| terms_of(&it.parameters));
    parameters.retain(|it| wholes.contains(it));
    parameters
}

/// Whether `id` looks like the user's test for a kind of tree: recursive, of one argument, and never
/// giving anything but a truth value.
pub fn is_recognizer(book: &Book, id: FunctionId) -> bool {
    let group = book.group(id);
    let body = |&id: &FunctionId| {
        Some(&book.definition(id).ok().filter(|_| book.sorts(id) == [Sort::Data])?.body)
    };
    let bodies = || group.members.iter().map(body).collect::<Option<Vec<_>>>();
    let Some(mut leaves) = (group.recursive && !book.program()[id].built_in).then(bodies).flatten()
    else {
        return false;
    };
    let (mut refuses, mut room) = (false, 0..200);
    while let Some((leaf, _)) = leaves.pop().zip(room.next()) {
        match leaf.head() {
            Head::If => leaves.extend(&leaf.arguments()[1..]),
            Head::Constant(Value::Boolean(truth)) => refuses |= !truth,
            Head::Primitive(op) if op.is_predicate() => {}
            Head::Call(_) => {}
            _ => return false,
        }
    }
    refuses
}

fn one_if(test: &Term, holds: bool) -> Term {
    Term::choose(test, &Term::integer(holds.into()), &Term::integer((!holds).into()))
}

/// The best that can be said of the sum `new` beside the sum `old`, by pairing their terms.
fn compare(changes: &[Vec<Change>], new: &[usize], old: &[usize]) -> Change {
    let Some((&first, rest)) = new.split_first() else { return Change::NoGreater };
    let paired = old.iter().filter(|&&it| changes[first][it] != Change::Unknown).map(|&partner| {
        let others: Vec<_> = old.iter().copied().filter(|&it| it != partner).collect();
        match compare(changes, rest, &others) {
            Change::NoGreater => changes[first][partner],
            other => other,
        }
    });
    paired.fold(Change::Unknown, |best, it| if it > best { it } else { best })
}

/// The sums of up to three quantities that speak of different parameters, the shortest first.
fn sums(quantities: &[Term]) -> Vec<Sum> {
    let mut all: Vec<Sum> = (0..quantities.len()).map(|it| vec![it]).collect();
    let mut done = 0;
    while let Some(sum) = all.get(done).filter(|it| it.len() < 3 && all.len() < 80).cloned() {
        let used: Vec<_> = sum.iter().flat_map(|&it| quantities[it].variables()).collect();
        let is_apart = |&it: &usize| !quantities[it].variables().iter().any(|it| used.contains(it));
        all.extend(
            (sum[sum.len() - 1] + 1..quantities.len())
                .filter(is_apart)
                .map(|it| [&sum[..], &[it]].concat()),
        );
        done += 1;
    }
    all
}

/// Gives a sum to each of `members` that has none, so that none of `calls` grows and one shrinks.
fn assign(
    members: &[usize],
    calls: &[&Call],
    options: &[Vec<Sum>],
    chosen: &mut [Option<Sum>],
    room: &mut u32,
) -> Option<()> {
    let change = |call: &Call, chosen: &[Option<Sum>]| {
        Some(compare(&call.changes, chosen[call.callee].as_ref()?, chosen[call.caller].as_ref()?))
    };
    // One that is joined to those with a sum goes first, so that a wrong choice shows soon.
    let is_joined = |&member: &usize| {
        calls.iter().any(|it| {
            it.caller == member && chosen[it.callee].is_some()
                || it.callee == member && chosen[it.caller].is_some()
        })
    };
    let Some(next) =
        members.iter().copied().filter(|&it| chosen[it].is_none()).min_by_key(|it| !is_joined(it))
    else {
        return calls.iter().any(|it| change(it, chosen) == Some(Change::Smaller)).then_some(());
    };
    for sum in &options[next] {
        *room = room.checked_sub(1)?;
        chosen[next] = Some(sum.clone());
        let mut own = calls.iter().filter(|it| it.caller == next || it.callee == next);
        if own.all(|it| change(it, chosen) != Some(Change::Unknown))
            && assign(members, calls, options, chosen, room).is_some()
        {
            return Some(());
        }
        chosen[next] = None;
    }
    None
}

/// A measure for each function, whose terms are compared in order.
fn measures(quantities: &[Vec<Term>], mut calls: Vec<Call>) -> Option<Vec<Vec<Term>>> {
    let (count, mut room) = (quantities.len(), MOST_ASSIGNMENTS);
    let options: Vec<_> = quantities.iter().map(|it| sums(it)).collect();
    let mut measures = vec![Vec::new(); count];
    while !calls.is_empty() {
        let groups = components(count, calls.iter().map(|it| (it.caller, it.callee)));
        let group_of =
            |member: usize| groups.iter().position(|it| it.contains(&member)).unwrap_or(0);
        if calls.extract_if(.., |it| group_of(it.caller) != group_of(it.callee)).count() > 0 {
            (0..count).for_each(|it| measures[it].push(Term::integer(group_of(it) as i64)));
            continue;
        }
        let mut chosen = vec![None; count];
        for members in &groups {
            let own: Vec<_> = calls.iter().filter(|it| members.contains(&it.caller)).collect();
            if !own.is_empty() {
                assign(members, &own, &options, &mut chosen, &mut room)?;
            }
        }
        let chosen: Vec<_> = chosen.into_iter().map(Option::unwrap_or_default).collect();
        calls.retain(|it| {
            compare(&it.changes, &chosen[it.callee], &chosen[it.caller]) != Change::Smaller
        });
        for (member, sum) in chosen.iter().enumerate() {
            let terms = sum.iter().map(|&it| quantities[member][it].clone());
            let sum = terms.reduce(|a, b| Term::primitive(Add, [&a, &b]));
            measures[member].push(sum.unwrap_or_else(|| Term::integer(0)));
        }
    }
    Some(measures)
}

impl Prover<'_, '_> {
    /// `passed` are the recursive calls of the whole group.
    fn quantities(
        &self,
        hint: &Hint,
        size: Primitive,
        stops_at_null: bool,
        passed: &[Term],
    ) -> Vec<Term> {
        let (book, id) = (self.world.book, hint.function);
        let parameters = book.definition(id).map_or(Vec::new(), |it| terms_of(&it.parameters));
        let (mut found, mut flags) = (Vec::new(), Vec::new());
        for (place, own) in parameters.iter().enumerate().filter(|it| it.1.sort() == Sort::Data) {
            let given: Vec<_> = passed
                .iter()
                .filter(|it| it.callee() == Some(id))
                .map(|it| &it.arguments()[place])
                .collect();
            let states = given
                .iter()
                .filter(|it| matches!(it.value(), Some(Value::Symbol(_) | Value::Small(_))));
            flags.extend(states.map(|state| one_if(&Term::equal(own, state), false)));
            if given.iter().any(|it| it.is(true) || it.is(false)) {
                flags.extend([true, false].map(|holds| one_if(own, holds)));
            }
            if given.iter().all(|it| {
                it.value().is_some()
                    || it.is_polynomial()
                    || *it == own && book.group(id).members.len() == 1
            }) {
                continue;
            }
            let size = Term::primitive(size, [own]);
            let more = Term::primitive(Add, [&Term::integer(1), &size]);
            found.push(size);
            found.extend(
                stops_at_null.then(|| {
                    Term::choose(&Term::primitive(IsNull, [own]), &Term::integer(0), &more)
                }),
            );
        }
        // A machine tests for the state that it is in, and leaves that for another.
        let tests = parts_of(book, id).into_iter().filter(|it| {
            it.operands(Equal).is_some_and(|[a, b]| {
                parameters.contains(a) && matches!(b.value(), Some(Value::Symbol(_)))
            })
        });
        let has_flag = |test: &Term| flags.iter().any(|it| it.contains(&test.arguments()[0]));
        let states: Vec<_> = tests.filter(has_flag).map(|it| one_if(&it, true)).collect();
        let has_guard = hint.guard.as_ref().is_some_and(|it| !it.is(true));
        let others = quantities(self.world.theory, id)
            .into_iter()
            .filter(|it| it.needs.is_empty() || has_guard);
        let others = others.map(|it| it.term).filter(|it| !it.subterms().any(Term::is_size));
        let (by_call, numbers): (Vec<_>, Vec<_>) = others.partition(|it| it.callee().is_some());
        let mut all = Vec::new();
        for quantity in [found, numbers, states, flags, by_call].concat() {
            all.extend(
                (!all.contains(&quantity) && all.len() < MOST_QUANTITIES).then_some(quantity),
            );
        }
        all
    }

    fn change(&self, goal: &Goal, new: &Term, old: &Term) -> Change {
        let shows = |test: Term, holds: bool| {
            let mut goal = goal.clone().with(Premise::new(&test, !holds), Role::Conclusion);
            let tests = Term::all(goal.premises().map(|it| it.test.clone()).collect());
            let renaming = Renaming::to_standard(&tests.variables());
            goal.literals.iter_mut().for_each(|it| it.premise = renaming.premise(&it.premise));
            let refute = || self.refute(goal, Plan::new(0).splitting(3));
            self.with_stuck_kept(|| self.world.budget.within(WORK_FOR_A_COMPARISON, refute))
                .is_some()
        };
        match () {
            () if new == old => Change::NoGreater,
            () if !shows(Term::less(old, new), false) => Change::Unknown,
            () if shows(Term::less(new, old), true) => Change::Smaller,
            () => Change::NoGreater,
        }
    }

    /// Rankings for a group that has no measures yet, if its calls can be ordered.
    pub(super) fn by_descent(&self, hints: &[Hint], callees: &[Admission]) -> Option<Vec<Ranking>> {
        let book = self.world.book;
        let size =
            if hints.iter().any(|it| needs_weight(book, it.function)) { Weight } else { Size };
        self.bound_parts(size);
        let guard = |hint: &Hint| hint.guard.clone().unwrap_or_else(|| Term::boolean(true));
        let mut found = Vec::new();
        for (caller, hint) in hints.iter().enumerate() {
            let events = match book.recurs_in_lambda(hint.function) {
                true => book.calls_through(hint.function, callees, &[size]).ok()?.1,
                false => book.definition(hint.function).ok()?.events.clone(),
            };
            let start = Goal::default().with(Premise::new(&guard(hint), true), Role::Given);
            collect_calls(&events, &start, &mut |call, goal| {
                let callee = hints.iter().position(|it| call.callee() == Some(it.function));
                found.extend(callee.map(|callee| (caller, callee, call.clone(), goal.clone())));
            });
        }
        let passed: Vec<_> = found.iter().map(|it| it.2.clone()).take(MOST_CALLS).collect();
        (passed.len() == found.len()).then_some(())?;
        let tests_null = |it: &Term| {
            it.op() == Some(IsNull)
                || it.operands::<2>(Equal).is_some_and(|it| it.contains(&Term::null()))
        };
        let stops_at_null =
            hints.iter().any(|it| parts_of(book, it.function).iter().any(tests_null));
        let quantities: Vec<_> =
            hints.iter().map(|it| self.quantities(it, size, stops_at_null, &passed)).collect();
        let mut calls = Vec::new();
        for (caller, callee, call, goal) in found {
            let parameters =
                |member: usize| book.definition(hints[member].function).map(|it| &it.parameters);
            let (own, others) = (parameters(caller).ok()?, parameters(callee).ok()?);
            let row = |quantity: &Term| {
                let new = quantity.substitute(others, call.arguments());
                self.bound_all(&new);
                let used = new.variables();
                // A variable of the function that the call goes through may be a part of any parameter.
                let is_free = used.is_empty() || used.iter().any(|it| !own.contains(it));
                let is_alike = |old: &Term| {
                    old.subterms().any(Term::is_size) == new.subterms().any(Term::is_size)
                };
                let is_related = |old: &Term| {
                    (is_free || old.variables().iter().any(|it| used.contains(it))) && is_alike(old)
                };
                let change = |old| {
                    if is_related(old) { self.change(&goal, &new, old) } else { Change::Unknown }
                };
                quantities[caller].iter().map(change).collect()
            };
            calls.push(Call {
                caller,
                callee,
                changes: quantities[callee].iter().map(row).collect(),
            });
        }
        let ranking = |(hint, measure): (&Hint, Vec<Term>)| Ranking {
            function: hint.function,
            guard: guard(hint),
            measure,
            returns: hint.returns.clone(),
        };
        Some(hints.iter().zip(measures(&quantities, calls)?).map(ranking).collect())
    }
}

/// Shows each call to `visit`, with what is known on the way to it.
pub(super) fn collect_calls(events: &[Event], goal: &Goal, visit: &mut dyn FnMut(&Term, &Goal)) {
    for event in events {
        match event {
            Event::Call(call) => visit(call, goal),
            Event::Branch { test, then, otherwise, .. } => {
                for (events, holds) in
                    [(then, true), (otherwise, false)].into_iter().filter(|it| !it.0.is_empty())
                {
                    let premise = Premise::new(test, holds);
                    // That a long pattern has failed says little, and has many cases.
                    let says_little =
                        premise.parts().is_empty() && test.branches().is_some() && test.size() > 24;
                    let inner = if says_little {
                        goal.clone()
                    } else {
                        goal.clone().with(premise, Role::Given)
                    };
                    collect_calls(events, &inner, visit);
                }
            }
            _ => {}
        }
    }
}
