//! Partitions that swap items by index, as Hoare's and Lomuto's do.
//!
//! A range holds no item that precedes the pivot just when the tally of such items is the same at
//! both its ends. So the loop's invariant is a few equations between tallies, found on samples.

use super::recognize::{Sorter, whole};
use super::sorting::{Parts, first_and_rest};
use crate::kernel::{Sort, Term, Variable};
use crate::lang::{ArrayOperation, FunctionId, Primitive};
use crate::optimize::accessors::{self, as_operation};
use crate::optimize::index_loops::{IndexLoop, SAMPLE_PIVOT, State, leaves, plus};
use crate::optimize::library::{Library, Name, Operations};
use crate::optimize::scripted::{Script, written_out};
use crate::script::Action;
use crate::syntax::Symbol;

/// What holds of `result` if it is built as `exit` is.
fn shape(exit: &Term, result: &Term) -> Vec<Term> {
    match (exit.operands::<2>(Primitive::Cons), exit.value()) {
        (Some([first, rest]), _) => {
            let part = |op| Term::primitive(op, [result]);
            [
                vec![part(Primitive::IsPair)],
                shape(first, &part(Primitive::Car)),
                shape(rest, &part(Primitive::Cdr)),
            ]
            .concat()
        }
        (_, Some(_)) => vec![Term::equal(result, exit)],
        _ => Vec::new(),
    }
}

/// The equations between tallies that hold in every state. `places` are as `IndexLoop::places`.
fn tallies(library: Library, found: &IndexLoop, places: &[Term], list: &Term) -> Option<Vec<Term>> {
    let (states, pivot) = (|| found.runs.iter().flatten(), &first_and_rest()[0]);
    // An end of a range is zero, or a place with a number added.
    let at = |state: &State, (place, more): (usize, i64)| {
        state.places.get(place).map_or(0, |it| it + more)
    };
    let mut ends: Vec<_> = (0..=places.len())
        .rev()
        .map(|it| (it, 0))
        .chain((0..places.len() - 1).map(|it| (it, 1)))
        .collect();
    ends.retain(|&end| states().all(|it| (0..=it.items.len() as i64).contains(&at(it, end))));
    let mut equations = Vec::new();
    for down in [false, true] {
        let precedes =
            |item: &&i64| if down { **item > SAMPLE_PIVOT } else { **item < SAMPLE_PIVOT };
        let count = |state: &State, end| {
            state.items[..at(state, end) as usize].iter().filter(precedes).count()
        };
        let tally = |(place, more): (usize, i64)| {
            let end = places.get(place).map_or(Term::integer(0), |it| plus(it, more));
            library.call(Name::Tally, &[&Term::boolean(down), pivot, list, &end])
        };
        for (number, &end) in ends.iter().enumerate() {
            if let Some(&same) = ends[..number]
                .iter()
                .find(|&&other| states().all(|it| count(it, end) == count(it, other)))
            {
                equations
                    .push(Term::primitive(Primitive::SameNumber, [&tally(end)?, &tally(same)?]));
            }
        }
    }
    Some(equations)
}

/// Adds the lemma that `function` swaps two items.
fn describe_swap(
    library: Library,
    function: FunctionId,
    accessors: &[FunctionId],
    script: &mut Script,
) -> Option<()> {
    let book = &library.0.book;
    let call = book
        .definition(function)
        .ok()
        .filter(|_| book.sorts(function) == [Sort::Data; 3])?
        .call(function);
    let code = written_out(book, &call);
    let (outer, inner) = as_operation(book, &code)
        .and_then(|outer| Some((outer.1.clone(), as_operation(book, outer.1[0])?.1)))?;
    let (list, first, second) = (inner[0], *inner.get(1)?, *outer.get(1)?);
    let given = [
        library.call(Name::IsInBounds, &[list, first])?,
        library.call(Name::IsInBounds, &[list, second])?,
    ];
    let says = [
        book.no_error(&[], &call)?,
        Term::equal(&call, &library.call(Name::Swapped, &[list, first, second])?),
    ];
    let search = library.auto(&[Name::ArrayRef, Name::ArraySet, Name::ArrayLength], accessors);
    script.have(
        library,
        "swaps",
        Term::implies(&Term::all(given.into()), &Term::all(says.into())),
        vec![search],
    );
    Some(())
}

impl Sorter {
    pub(super) fn by_swapping(&self, library: Library, operations: Operations) -> Option<Parts> {
        let (book, entry, [pivot, _]) =
            (&library.0.book, self.swapper.as_ref()?, &first_and_rest());
        let (sample, others) =
            (Term::integer(SAMPLE_PIVOT), Term::variable(Variable::data("others")));
        let entered = entry.replace(pivot, &sample).replace(&first_and_rest()[1], &others);
        let found = IndexLoop::entered_by(
            book,
            &entered
                .substitute(&[whole()], &[Term::primitive(Primitive::Cons, [&sample, &others])]),
        )?;
        let definition = book.definition(found.function).ok()?;
        let moving: Vec<_> = [found.list]
            .iter()
            .chain(&found.indexes)
            .map(|&it| (it, Variable::data(&format!("argument-{it}"))))
            .collect();
        let general = |call: &Term| {
            moving.iter().fold(call.clone(), |call, &(place, it)| {
                call.with_argument(place, Term::variable(it))
            })
        };
        let call = general(entry);
        let (list, places) =
            (&call.arguments()[found.list], found.places(operations, call.arguments()));
        let body = definition.body.substitute(&definition.parameters, call.arguments());
        let (rounds, exits): (Vec<_>, Vec<_>) =
            leaves(&body).0.into_iter().partition(|it| it.callee() == entry.callee());

        let (mut script, mut described) =
            (Script::default(), accessors::used_by(book, &[found.function, self.function]));
        for law in accessors::laws(library.0, operations, &described)?
            .iter()
            .filter(|it| described.contains(&it.function))
        {
            script.along(library, law)?;
        }
        let updates = rounds
            .iter()
            .flat_map(|it| leaves(&it.arguments()[found.list]).0)
            .filter(|it| *it != list);
        for swap in updates.map(Term::callee).collect::<Option<std::collections::BTreeSet<_>>>()? {
            describe_swap(library, swap, &described, &mut script)?;
            described.push(swap);
        }

        let typed = vec![
            Term::primitive(Primitive::IsPair, [&Term::variable(whole())]),
            Term::primitive(Primitive::IsInteger, [pivot]),
            library.call(Name::IsIntegerList, &[list])?,
        ];
        let given =
            [typed, found.bounds(&places), tallies(library, &found, &places, list)?].concat();
        let result = Variable::data("result");
        let [lower, upper] =
            self.parts.each_ref().map(|it| it.replace(entry, &Term::variable(result)));
        let mut says = shape(&written_out(book, exits.first()?), &Term::variable(result));
        says.extend([book.no_error(&[], &lower)?, book.no_error(&[], &upper)?]);
        says.push(library.call(Name::Parted, &[&self.down, pivot, list, &lower, &upper])?);
        let says = Term::conjunction(says).substitute(&[result], std::slice::from_ref(&call));
        let says = self.checks_of(library, entry)?.iter().map(general).chain([says]).collect();

        let hypothesis = Symbol::new("next-round").fresh(|it| library.0.names.defines(it));
        let mut steps = vec![
            Action::InductOn(hypothesis, vec![(&plus(&found.measure(&places)?, 2)).into()]).into(),
        ];
        // Knowing this makes the search start with the loop's own test.
        let ends = body.branches()?[0].first_test();
        let either =
            Term::choose(ends, &Term::boolean(true), &Term::primitive(Primitive::Not, [ends]));
        steps.push(
            script
                .have(library, "ends-or-not", either, vec![library.auto(&[], &described)])
                .at(&[]),
        );
        let code = written_out(book, &body);
        let reads = code
            .subterms()
            .filter_map(|it| as_operation(book, it))
            .filter(|it| it.0 == ArrayOperation::Ref);
        for (index, down) in reads.flat_map(|it| [(it.1[1], false), (it.1[1], true)]) {
            steps.push(library.know(Name::TallyNext, &[&Term::boolean(down), pivot, list, index])?);
        }
        // Indexes that cross leave items between them, which belong on either side.
        for [low, high] in found.crossing(&places) {
            steps.push(
                library.know(Name::TallyGrows, &[&self.down, pivot, list, &plus(low, 1), high])?,
            );
        }
        let laws = [
            Name::Swapped,
            Name::ArrayRef,
            Name::ArrayLength,
            Name::IsList,
            Name::IsIntegerList,
            Name::Tally,
            Name::Parted,
            Name::Take,
            Name::ListTail,
        ];
        steps.push(library.long_auto(&laws, &described));
        let lemma = script.have(
            library,
            "parts",
            Term::implies(&Term::all(given), &Term::all(says)),
            steps,
        );
        let values: Vec<_> =
            moving.iter().map(|&(place, it)| (it, entry.arguments()[place].clone())).collect();
        described.extend(
            [Name::Tally, Name::Take, Name::ListTail]
                .into_iter()
                .filter_map(|it| library.function(it))
                .chain([found.function]),
        );
        Some(Parts { script, instances: vec![(lemma, values)], described })
    }
}
