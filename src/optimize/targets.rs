//! `arrays`, for producers: a function whose result is only ever indexed writes it into an array.
//!
//! The lists that it appends are counted, one array of their total size is made, and each is
//! written after the last. `fuse` then turns each count and each write into a loop with no list.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arrays::is_indexed;
use super::proposal::Proposal;
use super::scripted::{Library, auto, have, know};
use super::strict::Source;
use crate::check::Unit;
use crate::kernel::{Book, Sort, Term};
use crate::lang::{FunctionId, Origin, Primitive};
use crate::script::terms_of;
use crate::syntax::Symbol;

pub const LIBRARY: &str = "arrays";

/// The lists that `term` appends, if each is made by a recursion.
fn segments(book: &Book, append: FunctionId, term: &Term) -> Option<Vec<Term>> {
    let id = term.callee()?;
    match term.arguments() {
        [a, b] if id == append => {
            Some([segments(book, append, a)?, segments(book, append, b)?].concat())
        }
        _ => {
            let conses = book.definition(id).ok()?.body.subterms().any(|it| {
                it.operands(Primitive::Cons).is_some_and(|[_, rest]| rest.callee() == Some(id))
            });
            conses.then(|| vec![term.clone()])
        }
    }
}

fn segments_of(unit: &Unit, id: FunctionId) -> Option<Vec<Term>> {
    let book = &unit.book;
    let is_plain = !book.group(id).recursive && book.sorts(id).iter().all(|it| *it == Sort::Data);
    segments(book, unit.helpers.append, &book.definition(id).ok().filter(|_| is_plain)?.body)
}

/// The user's producers whose every use is indexed, so that nobody needs their list.
pub fn wanted(unit: &Unit) -> FxHashSet<FunctionId> {
    let (book, own) = (&unit.book, || unit.own(Origin::Defined).chain(unit.own(Origin::Lifted)));
    let producers: FxHashSet<_> = own().filter(|&id| segments_of(unit, id).is_some()).collect();
    let mut indexed = FxHashMap::default();
    for definition in
        own().filter(|_| !producers.is_empty()).filter_map(|id| book.definition(id).ok())
    {
        for (call, id) in definition
            .body
            .subterms()
            .filter_map(|it| Some((it, it.callee().filter(|id| producers.contains(id))?)))
        {
            *indexed.entry(id).or_insert(true) &= is_indexed(book, &definition.body, call);
        }
    }
    indexed.into_iter().filter(|it| it.1).map(|it| it.0).collect()
}

pub fn propose(unit: &Unit, subject: FunctionId) -> Option<Proposal> {
    let (library, segments, zero) = (Library(unit), segments_of(unit, subject)?, Term::integer(0));
    let parameters = &unit.book.definition(subject).ok()?.parameters;
    let mut starts = vec![zero.clone()];
    for segment in &segments {
        starts.push(library.call("count-onto", &[starts.last()?, segment])?);
    }
    let (mut array, mut done, mut script) =
        (library.call("make-array", &[starts.last()?])?, Term::null(), Vec::new());
    for (index, (segment, start)) in segments.iter().zip(&starts).enumerate() {
        array = library.call("write-all", &[&array, start, segment])?;
        let add = |sum: Term, later| {
            Some(Term::primitive(Primitive::Add, [&sum, &library.call("array-length", &[later])?]))
        };
        script.push(library.know(
            "write-all/fits",
            &[&done, segment, &segments[index + 1..].iter().try_fold(zero.clone(), add)?],
        )?);
        done = Term::call(unit.helpers.append, [done, segment.clone()]);
    }
    let name = Symbol::new("ends-in-null").fresh(|it| unit.names.defines(it));
    let proper = have(
        name,
        parameters,
        Term::call(unit.helpers.is_list, [segments.last()?.clone()]),
        vec![auto()],
    );
    let script = [
        vec![proper, know(name, &terms_of(parameters).iter().collect::<Vec<_>>())],
        script,
        vec![auto()],
    ]
    .concat();
    let body = library.call("array->list", &[&array])?;
    Some(Proposal {
        script: Some(script),
        must_pay: false,
        ..Proposal::new(&Source::new(&unit.book), subject, "into-array", body, Vec::new())
    })
}
