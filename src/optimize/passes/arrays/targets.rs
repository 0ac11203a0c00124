//! `arrays`, for producers: a function whose result is only ever indexed writes it into an array.
//!
//! One array is made, of the total size of the lists that it appends, and each is written into the
//! view after the last one's. One that maps an earlier one reads that one's view. `fuse` then turns
//! each write into a loop with no list.

use rustc_hash::{FxHashMap, FxHashSet};

use super::sizes::Sizes;
use crate::check::Unit;
use crate::kernel::{Book, Sort, Term};
use crate::lang::{FunctionId, Origin, Primitive};
use crate::optimize::accessors::{as_operation, elementwise, is_indexed};
use crate::optimize::cost::Promise;
use crate::optimize::library::{Library, Name};
use crate::optimize::proposal::{Justification, Rewrite};
use crate::optimize::scripted::written_out;
use crate::optimize::strict::Source;

/// The lists that `term` appends, if each is a parameter or is made by a recursion.
fn segments(book: &Book, append: FunctionId, term: &Term) -> Option<Vec<Term>> {
    let Some(id) = term.callee() else { return term.as_variable().map(|_| vec![term.clone()]) };
    match term.arguments() {
        [a, b] if id == append => {
            Some([segments(book, append, a)?, segments(book, append, b)?].concat())
        }
        _ => {
            let is_own = |it: &Term| it.callee() == Some(id);
            let conses = book
                .definition(id)
                .ok()
                .filter(|_| as_operation(book, term).is_none())?
                .body
                .subterms()
                .any(|it| {
                    it.operands(Primitive::Cons).is_some_and(|[_, rest]| is_own(rest))
                        || is_own(it)
                            && it.arguments().iter().any(|it| it.op() == Some(Primitive::Cons))
                });
            conses.then(|| vec![term.clone()])
        }
    }
}

fn segments_of(unit: &Unit, id: FunctionId) -> Option<Vec<Term>> {
    let book = &unit.book;
    let is_plain = !book.group(id).recursive && book.sorts(id).iter().all(|it| *it == Sort::Data);
    let body = &book.definition(id).ok().filter(|it| is_plain && it.body.callee().is_some())?.body;
    // `append` shares its last list, which an array would have to copy.
    let found = segments(book, unit.helpers.append, &written_out(book, body))
        .filter(|it| it[it.len() - 1].callee().is_some())?;
    // A loop that conses onto an accumulator has to make its list anyway.
    let accumulates = |it: &Term| {
        it.arguments().contains(&Term::null())
            && it.callee() != Library(unit).function(Name::AppendReverse)
    };
    (!found.iter().all(accumulates)).then_some(found)
}

/// The user's producers whose every use is indexed, so that nobody needs their list.
pub fn wanted(unit: &Unit) -> FxHashSet<FunctionId> {
    let (book, own) = (&unit.book, || unit.own(Origin::Defined).chain(unit.own(Origin::Lifted)));
    let mut indexed = FxHashMap::default();
    for definition in own().filter_map(|id| book.definition(id).ok()) {
        let may_produce =
            |id: &FunctionId| !book.program()[*id].built_in && !book.group(*id).recursive;
        let is_argument: FxHashSet<_> = definition
            .body
            .subterms()
            .filter(|it| it.callee().is_some())
            .flat_map(Term::arguments)
            .collect();
        for (call, id) in
            definition.body.subterms().filter_map(|it| Some((it, it.callee().filter(may_produce)?)))
        {
            let so_far = indexed.entry(id).or_insert(true);
            *so_far = *so_far
                && is_argument.contains(call)
                && segments_of(unit, id).is_some()
                && is_indexed(book, &definition.body, call, 2);
        }
    }
    indexed.into_iter().filter(|it| it.1).map(|it| it.0).collect()
}

/// Whether its producers do so little that running one again costs less than keeping its list.
pub fn may_repeat(unit: &Unit, subject: FunctionId) -> bool {
    let (book, segments) = (&unit.book, segments_of(unit, subject).unwrap_or_default());
    let called = segments
        .iter()
        .flat_map(Term::subterms)
        .filter(|it| it.loose() > 0)
        .filter_map(Term::callee);
    let producers = segments
        .iter()
        .flat_map(Term::subterms)
        .filter(|it| it.loose() == 0)
        .filter_map(Term::callee);
    let below = producers.flat_map(|id| book.callees(id).into_iter().filter(move |&it| it != id));
    called.chain(below).all(|id| {
        !book.group(id).recursive && book.callees(id).iter().all(|&it| !book.group(it).recursive)
    })
}

pub fn propose(unit: &Unit, subject: FunctionId) -> Option<Rewrite> {
    let (book, library, segments, zero) =
        (&unit.book, Library(unit), segments_of(unit, subject)?, Term::integer(0));
    let (mut sizes, mut starts) = (Sizes::new(library), vec![zero.clone()]);
    let add = |a: &Term, b: &Term| {
        if *a == zero { b.clone() } else { Term::primitive(Primitive::Add, [a, b]) }
    };
    let lengths = segments.iter().map(|it| sizes.of(it)).collect::<Option<Vec<_>>>()?;
    for length in &lengths {
        starts.push(add(starts.last()?, length));
    }
    let Sizes { mut script, conditions, formulas, .. } = sizes;
    let joined = |lists: &[Term]| {
        lists
            .iter()
            .rfold(Term::null(), |rest, it| Term::call(unit.helpers.append, [it.clone(), rest]))
    };
    let (mut array, mut known) = (library.call(Name::MakeArray, &[starts.last()?])?, Vec::new());
    for (index, (segment, start)) in segments.iter().zip(&starts).enumerate() {
        let more = &lengths[index + 1..].iter().fold(zero.clone(), |sum, it| add(&sum, it));
        let view = segment.arguments().iter().enumerate().find_map(|(place, list)| {
            Some((
                segments[..index].iter().position(|it| it == list)?,
                place,
                elementwise(book, segment, place)?,
            ))
        });
        let reversed = match segment.arguments() {
            [list, rest]
                if segment.callee() == library.function(Name::AppendReverse)
                    && *rest == Term::null() =>
            {
                Some(list)
            }
            _ => None,
        };
        let (written, law) = if let Some((from, place, function)) = view {
            if let Some(lemma) = library.as_map(segment.callee()?, place, |it| library.is_list(it))
            {
                script.along(library, &lemma)?;
            }
            let returns =
                book.no_error(&[], &library.call(Name::Map, &[&function, &segments[from]])?)?;
            let returns = returns
                .subterms()
                .find(|it| it.arguments().len() == 3 && it.arguments()[0] == function)?;
            let (before, between) = (joined(&segments[..from]), joined(&segments[from + 1..index]));
            (
                library.call(
                    Name::WriteMapped,
                    &[&function, &array, &starts[from], &starts[from + 1], start],
                ),
                library.know(
                    Name::WriteMappedFits,
                    &[&function, &returns.arguments()[2], &before, &segments[from], &between, more],
                ),
            )
        } else if let Some(list) = reversed {
            (
                library.call(Name::WriteReversed, &[&array, &starts[index + 1], list]),
                library.know(Name::WriteReversedFits, &[&joined(&segments[..index]), list, more]),
            )
        } else {
            (
                library.call(Name::WriteAll, &[&array, start, segment]),
                library.know(Name::WriteAllFits, &[&joined(&segments[..index]), segment, more]),
            )
        };
        array = written?;
        known.push(law?);
    }
    let producers: Vec<_> = formulas.iter().map(|it| it.0).collect();
    let closed = [
        Name::WriteAll,
        Name::WriteMapped,
        Name::WriteReversed,
        Name::MakeArray,
        Name::CountOnto,
        Name::Map,
    ];
    script.steps.extend(known.into_iter().chain([library.auto(&closed, &producers)]));
    let body = library.call(Name::ArrayToList, &[&array])?;
    Some(Rewrite {
        proof: Justification::Script(script.steps),
        guard: Some(Term::all(conditions)),
        promise: Promise::Stage,
        ..Rewrite::new(&Source::new(book), subject, "into-array", body, Vec::new())
    })
}
