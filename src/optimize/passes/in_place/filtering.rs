//! Partitions that take one item at a time: `filter`, the user's own, or one that makes both parts
//! at once. Each call is given a closed form in the library's terms, guessed from an example.

use super::recognize::{EXAMPLE, Sorter, list_of, whole};
use super::sorting::{Parts, first_and_rest};
use crate::auto::Agreement;
use crate::kernel::{Claim, Sort, Term, Variable};
use crate::lang::{Primitive, Value};
use crate::optimize::accessors::{self, value};
use crate::optimize::library::{Library, Name, Operations};
use crate::optimize::scripted::{Script, written_out};
use crate::script::Action;
use crate::syntax::Symbol;

/// A term for `result`, made of pairs, atoms, and the `known` terms with their values.
fn closed_form(result: &Value, known: &[(Term, Option<Value>)]) -> Option<Term> {
    match (known.iter().find(|it| it.1.as_ref() == Some(result)), result.pair()) {
        (Some((term, _)), _) => Some(term.clone()),
        (_, Some(pair)) => Some(Term::primitive(
            Primitive::Cons,
            [&closed_form(&pair.car, known)?, &closed_form(&pair.cdr, known)?],
        )),
        _ => (!result.is_integer()).then(|| Term::constant(result.clone())),
    }
}

impl Sorter {
    /// The calls of the no-error predicate of `call` that the sorter's own predicate makes. They
    /// show how the code's `lambda`s may fail.
    pub(super) fn checks_of(&self, library: Library, call: &Term) -> Option<Vec<Term>> {
        let book = &library.0.book;
        let own = written_out(book, &book.no_error(&[], &self.call)?);
        let own = own.subterms().find(|it| {
            it.callee().and_then(|id| book.subject_of_predicate(id)) == self.core.callee()
        })?;
        let predicate = book.definition(own.callee()?).ok()?;
        let body =
            written_out(book, &predicate.body.substitute(&predicate.parameters, own.arguments()));
        let checks = |it: &&Term| {
            it.callee().and_then(|id| book.subject_of_predicate(id)) == call.callee()
                && it.arguments().starts_with(call.arguments())
        };
        Some(body.subterms().filter(checks).cloned().collect())
    }

    pub(super) fn by_filtering(&self, library: Library, operations: Operations) -> Option<Parts> {
        let mut parts =
            Parts { script: Script::default(), instances: Vec::new(), described: Vec::new() };
        // A base case may ask for the length.
        let accessors = accessors::used_by(&library.0.book, &[self.function]);
        for law in accessors::laws(library.0, operations, &accessors)?
            .iter()
            .filter(|it| accessors.contains(&it.function))
        {
            parts.script.along(library, law)?;
        }
        let lists = [Term::variable(whole()), first_and_rest()[1].clone()];
        for call in self
            .body
            .subterms()
            .filter(|it| it.loose() == 0 && it.callee().is_some_and(|id| id != self.function))
        {
            let walked = call.arguments().iter().position(|it| lists.contains(it));
            let joins = call.arguments().iter().any(|it| it.callee() == Some(self.function));
            _ = match walked {
                Some(place) => self.describe(library, call, place, &mut parts),
                None if joins => describe_as_append(library, call, &mut parts),
                None => None,
            };
        }
        (!parts.described.is_empty()).then_some(parts)
    }

    /// Adds the lemma that says what `call` gives for any list at `place`, and any accumulators.
    fn describe(
        &self,
        library: Library,
        call: &Term,
        place: usize,
        parts: &mut Parts,
    ) -> Option<()> {
        let (book, [pivot, _]) = (&library.0.book, &first_and_rest());
        let starts = [Term::null(), Term::primitive(Primitive::Cons, [pivot, &Term::null()])];
        let accumulators =
            (0..call.arguments().len()).filter(|&it| starts.contains(&call.arguments()[it]));
        let places: Vec<_> = [place].into_iter().chain(accumulators).collect();
        let variables: Vec<_> =
            places.iter().map(|it| Variable::data(&format!("list-{it}"))).collect();
        let general = |call: &Term| {
            places.iter().zip(&variables).fold(call.clone(), |call, (&place, &it)| {
                call.with_argument(place, Term::variable(it))
            })
        };
        let (others, held) =
            (&Term::variable(variables[0]), crate::script::terms_of(&variables[1..]));

        let mut forms: Vec<_> =
            library.call(Name::TiedPart, &[pivot, others]).into_iter().collect();
        for (name, ties) in
            [Name::LowerPart, Name::UpperPart].into_iter().flat_map(|it| [(it, true), (it, false)])
        {
            forms.push(library.call(name, &[&Term::boolean(ties), &self.down, pivot, others])?);
        }
        for (part, held) in
            forms.clone().iter().flat_map(|part| held.iter().map(move |held| (part, held)))
        {
            let joined =
                |name| [library.call(name, &[part, held]), library.call(name, &[held, part])];
            forms.extend(
                [joined(Name::AppendReverse), joined(Name::Append)].into_iter().flatten().flatten(),
            );
        }
        let examples = (1..).map(|it| list_of(&[100 * it, 100 * it + 1]));
        let examples: Vec<_> = [list_of(&EXAMPLE), list_of(&EXAMPLE[1..])]
            .into_iter()
            .chain(examples.take(held.len()))
            .collect();
        let on_example = |term: &Term| {
            value(book, &term.substitute(&[&[whole()], &variables[..]].concat(), &examples))
        };
        let known: Vec<_> = forms.into_iter().map(|it| (it.clone(), on_example(&it))).collect();
        let form = closed_form(&on_example(&general(call))?, &known).filter(Term::has_variables)?;

        let mut given = vec![
            Term::primitive(Primitive::IsPair, [&Term::variable(whole())]),
            Term::primitive(Primitive::IsInteger, [pivot]),
            library.call(Name::IsIntegerList, &[others])?,
        ];
        given.extend(
            held.iter()
                .map(|it| library.call(Name::IsIntegerList, &[it]))
                .collect::<Option<Vec<_>>>()?,
        );
        let says = self
            .checks_of(library, call)?
            .iter()
            .map(general)
            .chain([Term::equal(&general(call), &form)])
            .collect();
        let induct = match held.is_empty() {
            true => Action::Induct(others.into()),
            false => Action::InductOn(
                Symbol::new("on-the-rest").fresh(|it| library.0.names.defines(it)),
                vec![(&Term::primitive(Primitive::Size, [others])).into()],
            ),
        };
        let claim = Term::implies(&Term::all(given), &Term::all(says));
        let lemma = parts.script.have(
            library,
            "part-is",
            claim,
            vec![induct.into(), library.auto(&[], &[])],
        );
        let values: Vec<_> = variables
            .iter()
            .zip(&places)
            .map(|(&it, &place)| (it, call.arguments()[place].clone()))
            .collect();
        parts.instances.push((lemma, values));
        parts.described.push(call.callee()?);
        Some(())
    }
}

/// For a function of the user's that joins two lists.
fn describe_as_append(library: Library, call: &Term, parts: &mut Parts) -> Option<()> {
    let (book, append) = (&library.0.book, library.0.helpers.append);
    let function = call.callee().filter(|&id| id != append && book.sorts(id) == [Sort::Data; 2])?;
    let definition = book.definition(function).ok()?;
    let own = definition.call(function);
    let says = [
        book.no_error(&[], &own)?,
        Term::equal(&own, &Term::call(append, own.arguments().to_vec())),
    ];
    let term = Term::implies(&library.is_list(&own.arguments()[0]), &Term::conjunction(says));
    let claim = Claim { variables: definition.parameters.clone(), term };
    parts.script.along(library, &Agreement { function, stands_for: None, claim }).map(drop)
}
