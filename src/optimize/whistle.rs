//! When unfolding must stop: comparing a call with an earlier one, and seeing what they share.

use super::strict::MAX_SIZE;
use crate::kernel::{Book, Term};
use crate::lang::{FunctionId, Primitive, Value};

/// Whether `term` is a number too far from 0 to count down from, or to be a place in a program.
pub fn is_large(term: &Term) -> bool {
    term.value().is_some_and(|it| it.is_integer() && it.number().pow(2) > 4096.into())
}

/// Whether `small` can be had from `large` by deleting parts. In any endless sequence of terms
/// this happens sooner or later, so it is the whistle that stops unfolding.
pub fn embeds(small: &Term, large: &Term, room: &mut u32) -> bool {
    let Some(left) = room.checked_sub(1) else { return true };
    *room = left;
    let couples = match (small.value(), large.value()) {
        _ if small == large => true,
        (Some(a), Some(b)) if a.is_integer() && b.is_integer() => {
            a.number().pow(2) <= b.number().pow(2) || is_large(large)
        }
        (Some(a), Some(b)) if a.size() != b.size() => a.size() < b.size(),
        _ if small.as_variable().is_some() => large.as_variable().is_some(),
        _ if let Some((a, b)) = small.halves().zip(large.halves()) => {
            a.iter().zip(&b).all(|(a, b)| embeds(a, b, room))
        }
        _ => {
            small.head() == large.head()
                && small.arguments().iter().zip(large.arguments()).all(|(a, b)| embeds(a, b, room))
        }
    };
    couples
        || small.size() < large.size() && large.arguments().iter().any(|it| embeds(small, it, room))
}

fn is_part(part: &Value, whole: &Value) -> bool {
    let mut pending = vec![whole];
    std::iter::from_fn(|| {
        let next = pending.pop()?;
        pending.extend(
            next.pair()
                .filter(|_| next.size() > part.size())
                .into_iter()
                .flat_map(|it| [&it.cdr, &it.car]),
        );
        Some(next)
    })
    .take(20_000)
    .any(|it| it == part)
}

/// The keys of an association list, if they are all known and distinct.
fn keys(store: &Term) -> Option<Vec<Term>> {
    let (mut found, mut rest) = (Vec::new(), store.clone());
    while let Some([entry, next]) = rest.halves() {
        let [key, _] = entry.halves()?;
        let is_name = key.value().is_some_and(|it| it.pair().is_none() && !it.is_integer());
        found.push((is_name && !found.contains(&key)).then_some(key)?);
        rest = next;
    }
    rest.value().map(|_| found)
}

/// Whether an interpreter has gone to another place in its known program, of which there are only
/// so many: a label, an index, a piece of the program, or another set of its variables.
pub fn has_moved(earlier: &Term, call: &Term) -> bool {
    call.has_program()
        && earlier
            .arguments()
            .iter()
            .zip(call.arguments())
            .any(|(before, now)| is_new_place(before, now, call))
}

fn is_new_place(before: &Term, now: &Term, call: &Term) -> bool {
    let known = || call.arguments().iter().filter_map(Term::value);
    let is_index = |number: &Value| {
        !is_large(now)
            && known().any(|it| {
                *number.number() >= 0.into() && *number.number() <= it.elements().count().into()
            })
    };
    match (before.value(), now.value()) {
        _ if before == now => false,
        (_, Some(number)) if number.is_integer() => is_index(number),
        (_, Some(label)) if label.pair().is_none() => true,
        (Some(_), Some(code)) if known().any(|it| it.size() > code.size() && is_part(code, it)) => {
            true
        }
        _ if let Some((before, now)) = keys(before).zip(keys(now)) => before != now,
        // A state starts with its counter, and a list of work with what is next.
        _ => before.halves().zip(now.halves()).is_some_and(|([a, b], [car, cdr])| {
            let is_code = |it: &Term| it.value().is_some_and(|it| it.pair().is_some());
            let spine =
                |it: &Term| std::iter::successors(it.halves(), |[_, rest]| rest.halves()).count();
            let is_next = a != car
                && (is_code(&a) || is_code(&car))
                && a.value().is_some()
                && car.value().is_some();
            is_next
                || spine(now) <= spine(before)
                    && (is_new_place(&a, &car, call)
                        || cdr.program_size() > 2 && is_new_place(&b, &cdr, call))
        }),
    }
}

/// Whether `term` is sure to fail.
pub fn fails(term: &Term) -> bool {
    let values: Option<Vec<_>> = term.arguments().iter().map(|it| it.value().cloned()).collect();
    term.op().is_some_and(|op| {
        op == Primitive::Raise || values.is_some_and(|it| op.complaint(&it).is_some())
    })
}

/// Whether every way through `term` fails or gives something known.
fn ends_known(term: &Term) -> bool {
    match (term.branches(), term.as_sequence()) {
        (Some([_, then, otherwise]), _) => ends_known(then) && ends_known(otherwise),
        (_, Some([_, then])) => ends_known(then),
        _ => term.is_known() || fails(term),
    }
}

/// The test, if `term` or a field of it is a choice between known things. A variable's value is data.
pub fn choice_in(term: &Term) -> Option<&Term> {
    match (term.branches(), term.operands::<2>(Primitive::Cons)) {
        _ if term.size() > MAX_SIZE => None,
        (Some([test, ..]), _) => ends_known(term).then_some(test),
        (_, Some([key, _]))
            if key.value().is_some_and(|it| {
                it.pair().is_none() && !it.is_integer() && *it != Value::Null
            }) =>
        {
            None
        }
        (_, Some(parts)) => parts.iter().find_map(choice_in),
        _ => None,
    }
}

/// Whether the recursion of `id` only counts with this argument, as it does with fuel.
pub fn is_counter(book: &Book, id: FunctionId, place: usize) -> bool {
    let parameters = |id| book.definition(id).map_or(&[][..], |it| &it.parameters);
    let Some(&variable) = parameters(id).get(place) else { return false };
    let own = Term::variable(variable);
    let bodies = || book.group(id).members.iter().filter_map(|&it| book.definition(it).ok());
    let calls = bodies()
        .flat_map(|it| it.body.subterms())
        .filter_map(|it| Some((it.callee().filter(|&it| book.rank(it) == book.rank(id))?, it)));
    let passed: Vec<_> = calls
        .filter_map(|(callee, call)| {
            call.arguments().get(parameters(callee).iter().position(|it| *it == variable)?)
        })
        .filter(|it| **it != own)
        .collect();
    let is_next = |it: &&Term| {
        it.operands(Primitive::Subtract).or(it.operands(Primitive::Add)).is_some_and(
            |sides: &[Term; 2]| sides.contains(&own) && sides.iter().any(|it| it.value().is_some()),
        )
    };
    // What is handed to another function may be an index.
    let is_used = |it: &Term| {
        it.callee().is_some_and(|it| book.rank(it) != book.rank(id))
            && it.arguments().contains(&own)
    };
    !passed.is_empty()
        && passed.iter().all(is_next)
        && !bodies().flat_map(|it| it.body.subterms()).any(is_used)
}
