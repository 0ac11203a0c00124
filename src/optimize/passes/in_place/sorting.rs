//! The proof that a function sorts, and the code that sorts on an array in its place.

use super::recognize::{Division, Sorter, whole};
use crate::auto::Hint;
use crate::check::{Session, Site};
use crate::kernel::{Claim, Term};
use crate::lang::{FunctionId, Primitive};
use crate::optimize::cost::Promise;
use crate::optimize::library::{Library, Name, Operations};
use crate::optimize::proposal::{Justification, Rewrite};
use crate::optimize::scripted::{Instance, Lemma, Script};
use crate::optimize::strict::{Source, uses};
use crate::script::{Context, Step, complete, terms_of};
use crate::syntax::Problem;

/// Lemmas on a sorter's parts.
pub struct Parts {
    pub script: Script,
    /// Their instances for the whole list.
    pub(super) instances: Vec<Instance>,
    /// The functions that they say enough of.
    pub(super) described: Vec<FunctionId>,
}

/// A sorter, and lemmas that end with `sorts`: it gives a list of integers in order.
pub struct Proved {
    pub sorter: Sorter,
    pub script: Script,
    sorts: Lemma,
    /// Whether it is known to end only for such lists.
    is_guarded: bool,
}

impl Parts {
    /// Learns the instances, with `list` for the whole list.
    fn known(&self, list: &Term) -> Vec<Step> {
        let know = |(lemma, values): &Instance| {
            let values = values
                .iter()
                .map(|it| (it.0, it.1.substitute(&[whole()], std::slice::from_ref(list))));
            lemma.at(&values.chain([(whole(), list.clone())]).collect::<Vec<_>>())
        };
        self.instances.iter().map(know).collect()
    }
}

pub(super) fn first_and_rest() -> [Term; 2] {
    [Primitive::Car, Primitive::Cdr].map(|op| Term::primitive(op, [&Term::variable(whole())]))
}

impl Sorter {
    /// Discharges the conditions of the library's theorem.
    pub fn prove(
        self,
        library: Library,
        operations: Operations,
        session: &mut Session,
    ) -> Result<Proved, Problem> {
        let unsupported = || {
            Problem::new("it sorts, but the pass cannot say what its partition does")
                .note("it knows `filter`, recursions that take one item at a time, and loops that swap by index")
        };
        let nothing = Claim { variables: Vec::new(), term: Term::boolean(true) };
        let search = |script: &mut Script, site: &Site| {
            complete(site, &nothing, &script.steps).map(|it| script.steps = it.to_vec())
        };
        let mut parts = self.parts_script(library, operations).ok_or_else(unsupported)?;
        session.with_site(library.0, |site| search(&mut parts.script, site))?;
        let is_guarded = self.swaps()
            || session.with_site(library.0, |site| site.admission(self.function)).is_err();
        if is_guarded {
            session.forget(&library.0.book, self.function);
            session.hints.extend(self.hint(library, &parts).map(|it| (it.function, it)));
        }
        let mut proved =
            Proved { is_guarded, ..self.conclude(library, parts).ok_or_else(unsupported)? };
        session.with_site(library.0, |site| {
            site.admission(proved.sorter.function).and_then(|_| search(&mut proved.script, site))
        })?;
        Ok(proved)
    }

    fn middle(&self, library: Library) -> Option<Term> {
        let [pivot, rest] = &first_and_rest();
        let others = if self.division == Division::Thirds {
            library.call(Name::TiedPart, &[pivot, rest])?
        } else {
            Term::null()
        };
        Some(Term::primitive(Primitive::Cons, [pivot, &others]))
    }

    /// Ends with the lemma that the parts divide the list.
    pub fn parts_script(&self, library: Library, operations: Operations) -> Option<Parts> {
        let (list, [lower, upper]) = (&Term::variable(whole()), &self.parts);
        let (mut parts, reason) = match (self.by_swapping(library, operations), self.division) {
            (Some(parts), _) => {
                (parts, library.know(Name::DividesParted, &[&self.down, list, lower, upper]))
            }
            (_, Division::Thirds) => (
                self.by_filtering(library, operations)?,
                library.know(Name::DividesThirds, &[&self.down, list]),
            ),
            (_, Division::Halves { ties }) => (
                self.by_filtering(library, operations)?,
                library.know(Name::DividesParts, &[&Term::boolean(ties?), &self.down, list]),
            ),
        };
        let given = [
            Term::primitive(Primitive::IsPair, [list]),
            library.call(Name::IsIntegerList, &[list])?,
        ];
        let divides = library
            .call(Name::Divides, &[&self.down, list, lower, &self.middle(library)?, upper])?;
        let closed: &[_] = if self.swaps() {
            &[Name::Divides, Name::Parted]
        } else {
            &[Name::InOrder, Name::AppendReverse]
        };
        let steps =
            [parts.known(list), vec![reason?, library.auto(closed, &parts.described)]].concat();
        let lemma = parts.script.have(
            library,
            "divides",
            Term::implies(&Term::all(given.into()), &divides),
            steps,
        );
        parts.instances.push((lemma, Vec::new()));
        Some(parts)
    }

    /// Search may not see that the parts are shorter, but the lemmas say so.
    fn hint(&self, library: Library, parts: &Parts) -> Option<Hint> {
        let [own] = library.0.book.definition(self.function).ok()?.parameters[..] else {
            return None;
        };
        let (list, [lower, upper]) = (
            &Term::variable(own),
            self.parts.each_ref().map(|it| it.substitute(&[whole()], &terms_of(&[own]))),
        );
        let middle = self.middle(library)?.substitute(&[whole()], &terms_of(&[own]));
        let mut steps = parts.script.steps.clone();
        steps.extend(parts.known(list));
        steps.push(
            library.know(Name::DividesShorter, &[&self.down, list, &lower, &middle, &upper])?,
        );
        steps.push(library.auto(&[Name::Divides, Name::Parted], &parts.described));
        Some(Hint {
            function: self.function,
            guard: library.call(Name::IsIntegerList, &[list]),
            measure: Some(vec![library.call(Name::ArrayLength, &[list])?]),
            returns: None,
            script: Some(steps.into()),
        })
    }

    /// Applies the library's theorem.
    pub fn conclude(self, library: Library, parts: Parts) -> Option<Proved> {
        let (instances, Parts { mut script, described, .. }) =
            (parts.known(&Term::variable(whole())), parts);
        let (list, returns) = (&Term::variable(whole()), library.0.book.no_error(&[], &self.call)?);
        let of_list = |term: &Term| Term::lambda(&[whole()], term);
        let [sort, ends, lower, middle, upper] =
            &[&self.call, &returns, &self.parts[0], &self.middle(library)?, &self.parts[1]]
                .map(of_list);
        let conditions = [&self.down, sort, ends, lower, middle, upper, list];
        let search = library.auto(&[Name::Divides, Name::Parted], &described);
        let conquers = script.have(
            library,
            "conquers",
            library.call(Name::Conquers, &conditions)?,
            [instances, vec![search]].concat(),
        );
        let culprit = library.call(Name::Culprit, &[&self.down, sort, ends, lower, upper, list])?;
        let in_order = Term::equal(
            &self.call,
            &library.call(Name::InOrder, &[&self.down, list, &Term::null()])?,
        );
        let claim = Term::implies(
            &library.call(Name::IsIntegerList, &[list])?,
            &Term::all(vec![returns, in_order]),
        );
        let steps = vec![
            conquers.at(&[(whole(), culprit)]),
            library.know(Name::DivideAndConquer, &conditions)?,
            library.auto(
                &[Name::Conquers, Name::Culprit, Name::InOrder, Name::IsIntegerList],
                &[self.call.callee()?],
            ),
        ];
        let sorts = script.have(library, "sorts", claim, steps);
        Some(Proved { is_guarded: false, sorter: self, script, sorts })
    }
}

impl Library<'_> {
    /// Steps that show that the sorter and the array sort agree on `list`, and then finish.
    fn finish(self, proved: &Proved, list: &Term, more: Option<Step>) -> Option<Vec<Step>> {
        let known = [
            proved.sorts.at(&[(whole(), list.clone())]),
            self.know(Name::SortInPlaceInOrder, &[&proved.sorter.down, list])?,
        ];
        let closed = [
            Name::SortInPlace,
            Name::InOrder,
            Name::IsIntegerList,
            Name::ElementsFrom,
            Name::ArrayLength,
        ];
        let search = self.auto(&closed, &[proved.sorter.call.callee()?]);
        Some(proved.script.steps.iter().cloned().chain(known).chain(more).chain([search]).collect())
    }

    fn sorted(self, sorter: &Sorter, list: &Term) -> Option<Term> {
        self.call(Name::SortInPlace, &[&sorter.down, &self.call(Name::ListToArray, &[list])?])
    }

    /// For a sorter that takes the list alone.
    pub fn sort(self, proved: &Proved) -> Option<Rewrite> {
        let (book, function) = (&self.0.book, proved.sorter.function);
        let list = &terms_of(&book.definition(function).ok()?.parameters)[0];
        let body = self.call(Name::ArrayToList, &[&self.sorted(&proved.sorter, list)?])?;
        let mut proposal =
            Rewrite::new(&Source::new(book), function, "in-place", body.clone(), Vec::new());
        // With the test in the code, and not only in a guard, `drop-checks` can rely on it.
        proposal.drafts[0].body = Term::choose(
            &self.call(Name::IsIntegerList, &[list])?,
            &body,
            &Term::call(function, [list.clone()]),
        );
        Some(Rewrite { proof: Justification::Script(self.finish(proved, list, None)?), ..proposal })
    }

    /// For a function that calls one of `sorters` with a comparison, or hands its result straight
    /// to another. That one gets the array's items one by one, and `fuse` can leave out the list.
    pub fn hand_on(self, sorters: &[Proved], subject: FunctionId) -> Option<Rewrite> {
        let (book, mut source) = (&self.0.book, Source::new(&self.0.book));
        let definition = book
            .definition(subject)
            .ok()
            .filter(|_| !sorters.is_empty() && !book.group(subject).recursive)?;
        let body = source.unfold(&definition.call(subject))?;
        let (sort, proved, list) =
            body.subterms().filter(|it| it.loose() == 0).find_map(|call| {
                let mut usable = sorters.iter().filter(|it| !it.is_guarded);
                usable.find_map(|it| Some((call, it, it.sorter.list_in(call)?)))
            })?;
        let consumes =
            |it: &&Term| it.loose() == 0 && it.callee().is_some() && it.arguments().contains(sort);
        let consumer = body.subterms().find(consumes).filter(|_| uses(&body, sort) == 1);
        let (array, plain) =
            (self.sorted(&proved.sorter, list)?, list.plain(&mut Default::default()));
        let (old, items) = match consumer {
            Some(it) => (
                it,
                self.call(
                    Name::ElementsFrom,
                    &[&array, &Term::integer(0), &self.call(Name::ArrayLength, &[&array])?],
                )?,
            ),
            None if sort.arguments().len() > 1 => (sort, self.call(Name::ArrayToList, &[&array])?),
            None => return None,
        };
        let choice = Term::choose(
            &self.call(Name::IsIntegerList, &[list])?,
            &old.replace(sort, &items),
            old,
        );
        let in_order = self.call(Name::InOrder, &[&proved.sorter.down, &plain, &Term::null()])?;
        let start = self.know(Name::ElementsFromStart, &[&in_order]);
        Some(Rewrite {
            proof: Justification::Script(self.finish(proved, &plain, start)?),
            promise: Promise::Stage,
            ..Rewrite::new(&source, subject, "from-array", body.replace(old, &choice), Vec::new())
        })
    }
}
