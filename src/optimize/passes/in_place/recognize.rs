//! Finding quicksorts: by their shape, and then by what they do with one example.

use crate::check::Unit;
use crate::kernel::{Book, Sort, Term, Variable};
use crate::lang::{FunctionId, Origin, Value};
use crate::optimize::accessors::{as_operation, value};
use crate::optimize::index_loops::integers;
use crate::optimize::library::{IN_PLACE, PARTITIONS};
use crate::optimize::scripted::written_out;
use crate::syntax::Problem;

/// The first item is the pivot.
pub(super) const EXAMPLE: [i64; 10] = [5, -8, 3, 5, -5, 19, 1, 12, 3, 5];

/// The list that is being sorted.
pub(super) fn whole() -> Variable {
    Variable::data("whole")
}

pub(super) fn list_of(items: &[i64]) -> Term {
    Term::constant(Value::list(items.iter().copied().map(Value::Small)))
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Division {
    /// Whether the pivot's equals go before it, if they all go one way.
    Halves { ties: Option<bool> },
    /// They are kept in the middle.
    Thirds,
}

/// A call that seems to sort `whole`. Its other arguments are closed.
pub struct Sorter {
    pub call: Term,
    /// The recursive function that does the work, and its call.
    pub function: FunctionId,
    pub(super) core: Term,
    /// Its body at that call, and the lists that it recurs on, the lower first.
    pub(super) body: Term,
    pub(super) parts: [Term; 2],
    pub(super) down: Term,
    pub(super) division: Division,
    /// The call of the loop that makes both parts, if that updates the list by index.
    pub(super) swapper: Option<Term>,
}

/// `id` itself, if it takes just a list, or else its calls of functions that are given a comparison.
pub fn candidates(book: &Book, id: FunctionId) -> Vec<Term> {
    let Ok(definition) = book.definition(id) else { return Vec::new() };
    if book.group(id).recursive {
        return (book.sorts(id) == [Sort::Data])
            .then(|| Term::call(id, [Term::variable(whole())]))
            .into_iter()
            .collect();
    }
    let general = |call: &Term| {
        let data: Vec<_> = (0..call.arguments().len())
            .filter(|&it| call.arguments()[it].sort() == Sort::Data)
            .collect();
        let [place] = data[..] else { return None };
        let general = call.with_argument(place, Term::variable(whole()));
        (call.arguments().len() == 2 && general.variables() == [whole()]).then_some(general)
    };
    definition
        .body
        .subterms()
        .filter(|it| it.callee().is_some() && it.loose() == 0)
        .filter_map(general)
        .collect()
}

/// The library that the unit's quicksorts need, if it has any.
pub fn library(unit: &Unit) -> Option<&'static str> {
    let calls = unit
        .own(Origin::Defined)
        .chain(unit.own(Origin::Lifted))
        .flat_map(|id| candidates(&unit.book, id));
    let sorters = calls.filter_map(|it| Sorter::recognize(&unit.book, &it)?.ok());
    let is_usual = sorters.map(|it| it.is_usual(&unit.book)).min()?;
    Some(if is_usual { IN_PLACE } else { PARTITIONS })
}

impl Sorter {
    /// `None` if the call is not shaped as a quicksort.
    pub fn recognize(book: &Book, call: &Term) -> Option<Result<Sorter, Problem>> {
        let (core, list) = (written_out(book, call), Term::variable(whole()));
        let function = core.callee().filter(|&id| book.group(id).members.len() == 1)?;
        let (definition, place) =
            (book.definition(function).ok()?, core.arguments().iter().position(|it| *it == list)?);
        let calls = |body: &Term| {
            body.subterms().filter(|it| it.callee() == Some(function)).cloned().collect::<Vec<_>>()
        };
        let body = Some(&definition.body).filter(|it| calls(it).len() == 2)?;
        let body = written_out(book, &body.substitute(&definition.parameters, core.arguments()));
        let part = |call: &Term| {
            let part = &call.arguments()[place];
            (call.with_argument(place, list.clone()) == core
                && part.contains(&super::sorting::first_and_rest()[0])
                && part.selected_from().is_none())
            .then(|| part.clone())
        };
        let parts: [Term; 2] =
            calls(&body).iter().map(part).collect::<Option<Vec<_>>>()?.try_into().ok()?;
        let Some((down, swapped, division)) = by_example(book, call, &parts) else {
            let note = "swapping items would change a result that depends on their order, as a stable sort by key does, and one that drops items would not fill the array";
            return Some(Err(Problem::new(
                "its two parts are not the integers before the pivot and all the others",
            )
            .note(note)));
        };
        let updates = |it: &&Term| {
            let body = it
                .callee()
                .and_then(|id| book.definition(id).ok())
                .map(|it| written_out(book, &it.body));
            body.is_some_and(|body| {
                body.subterms().any(|it| as_operation(book, it).is_some_and(|it| it.1.len() == 3))
            })
        };
        let swapper = parts[0].subterms().filter(|it| it.loose() == 0).find(updates).cloned();
        let parts = [swapped, !swapped].map(|it| parts[usize::from(it)].clone());
        Some(Ok(Sorter {
            call: call.clone(),
            function,
            core,
            body,
            parts,
            down: Term::boolean(down),
            division,
            swapper,
        }))
    }

    pub(super) fn swaps(&self) -> bool {
        self.swapper.is_some()
    }

    /// Whether there are two parts, and each keeps the order of its items.
    fn is_usual(&self, book: &Book) -> bool {
        let keeps_order = |part: &Term| {
            let mut items = EXAMPLE[1..].iter();
            on_example(book, part)
                .is_some_and(|part| part.iter().all(|item| items.any(|it| it == item)))
        };
        let reverses = self.body.subterms().any(|it| {
            it.callee().is_some()
                && it.arguments().contains(&Term::null())
                && it.arguments().len() > 2
        });
        self.division != Division::Thirds
            && !self.swaps()
            && !reverses
            && self.parts.iter().all(keeps_order)
    }

    /// The list that `call` sorts, if it is this sorter's.
    pub(super) fn list_in<'t>(&self, call: &'t Term) -> Option<&'t Term> {
        let place =
            self.call.arguments().iter().position(|it| it.as_variable() == Some(whole()))?;
        let list = call.arguments().get(place).filter(|_| call.head() == self.call.head())?;
        (call.with_argument(place, Term::variable(whole())).plain(&mut Default::default())
            == self.call)
            .then_some(list)
    }
}

fn on_example(book: &Book, term: &Term) -> Option<Vec<i64>> {
    integers(&value(book, &term.substitute(&[whole()], &[list_of(&EXAMPLE)]))?)
}

/// The direction, whether the upper part comes first in `parts`, and where the pivot's equals go.
fn by_example(book: &Book, call: &Term, parts: &[Term; 2]) -> Option<(bool, bool, Division)> {
    let (result, mut sorted) = (on_example(book, call)?, EXAMPLE.to_vec());
    let down = result.first() > result.last();
    let rank = |item: &i64| if down { -item } else { *item };
    sorted.sort_by_key(rank);
    let mut parts = [on_example(book, &parts[0])?, on_example(book, &parts[1])?];
    parts.iter_mut().for_each(|it| it.sort_by_key(rank));
    let swapped = parts[0].first() != sorted.first();
    let [lower, upper] = [swapped, !swapped].map(|it| &parts[usize::from(it)]);
    let middle = sorted.strip_prefix(&lower[..])?.strip_suffix(&upper[..])?;
    let ties = [lower, upper].map(|it| it.contains(&EXAMPLE[0]));
    let division = match ties {
        [false, false] => Division::Thirds,
        [before, after] => Division::Halves { ties: (before != after).then_some(before) },
    };
    (result == sorted && !middle.is_empty() && middle.iter().all(|it| *it == EXAMPLE[0]))
        .then_some((down, swapped, division))
}
