//! Copies of functions that take an array where the original takes a list.

use rustc_hash::FxHashSet;

use crate::auto::Agreement;
use crate::check::Unit;
use crate::kernel::{Book, Claim, Head, Sort, Term};
use crate::lang::ArrayOperation::{self, *};
use crate::optimize::accessors::{
    elementwise, in_bounds, indexes, is_indexed, laws_of_length, recognized,
};
use crate::optimize::drive::{Settled, Settlements};
use crate::optimize::library::{Library, Name, Operations};
use crate::optimize::proposal::{Derived, Draft, Justification, Rewrite};
use crate::optimize::strict::{Source, always_evaluated};

use crate::lang::{FunctionId, Origin, Primitive};

use crate::syntax::Symbol;

/// The functions that one proposal may copy, failed attempts included.
const MAX_COPIES: usize = 60;

/// For a function that indexes the result of one of `producers`, which can hand over its array.
pub fn receiving(
    unit: &Unit,
    settled: &Settlements,
    operations: Operations,
    subject: FunctionId,
    producers: &FxHashSet<FunctionId>,
) -> Option<Rewrite> {
    let (book, mut converter) = (&unit.book, Converter::new(unit, settled, operations, subject));
    converter.may_list = true;
    let body = converter.source.unfold(&book.definition(subject).ok()?.call(subject))?;
    let is_array = |it: &&Term| {
        it.loose() == 0
            && it.callee().is_some_and(|id| producers.contains(&id))
            && is_indexed(book, &body, it, 2)
    };
    let held = body.subterms().find(is_array)?;
    let (body, _) = converter.block(&body, std::slice::from_ref(held)).filter(|it| !it.1)?;
    let body = body.replace(held, &converter.apply(FromList, [held]));
    converter.proposal(subject, body)
}

/// Whether `subject` is a loop that may index a list.
pub fn is_candidate(book: &Book, subject: FunctionId) -> bool {
    let (mut pending, mut seen) = (book.callees(subject), FxHashSet::from_iter([subject]));
    while let Some(id) = pending.pop().filter(|_| book.group(subject).recursive && seen.len() < 30)
    {
        if seen.insert(id) {
            if book.group(id).recursive && indexes(book, id) {
                return true;
            }
            pending.extend(book.callees(id));
        }
    }
    false
}

/// Whether a loop that may get an array also maps it, for which the library is needed.
pub fn any_maps(unit: &Unit) -> bool {
    let (book, mut own) = (&unit.book, unit.own(Origin::Defined).chain(unit.own(Origin::Lifted)));
    let maps = |call: &Term| {
        (0..call.arguments().len()).any(|place| elementwise(book, call, place).is_some())
    };
    own.any(|id| {
        let passed_on = |call: &Term| {
            call.callee() == Some(id) && call.arguments().iter().flat_map(Term::subterms).any(maps)
        };
        book.definition(id).is_ok_and(|it| it.body.subterms().any(passed_on))
            && is_candidate(book, id)
    })
}

#[derive(Clone)]
struct Variant {
    of: FunctionId,
    arrays: Vec<bool>,
    returns_array: bool,
    operation: Option<ArrayOperation>,
    /// `None` while it is being made.
    body: Option<Term>,
    lemma: Option<Agreement>,
}

struct Converter<'b> {
    unit: &'b Unit,
    subject: FunctionId,
    /// Whether the code at hand runs only once, so that it can afford a list of the array.
    may_list: bool,

    source: Source<'b>,
    settled: &'b Settlements,
    operations: Operations,
    copies: Vec<Variant>,
    attempts: usize,
}

/// `pays` gives the test of whether a list is worth copying.
pub fn propose(
    unit: &Unit,
    settled: &Settlements,
    operations: Operations,
    subject: FunctionId,
    pays: impl Fn(&Term) -> Option<Term>,
) -> Option<Rewrite> {
    let book = &unit.book;
    let call = book.definition(subject).ok()?.call(subject);
    (0..call.arguments().len()).filter(|&place| book.sorts(subject)[place] == Sort::Data).find_map(
        |place| {
            let mut converter = Converter::new(unit, settled, operations, subject);
            let index = converter
                .copy(subject, (0..call.arguments().len()).map(|it| it == place).collect())?;
            // One walk of the list costs no more than copying it.
            let indexes = |it: &Variant| it.operation.is_some_and(|it| it != Length);
            converter
                .copies
                .iter()
                .find(|it| indexes(it))
                .filter(|_| converter.copies[index].operation.is_none())?;
            let given =
                call.with_argument(place, converter.apply(FromList, [&call.arguments()[place]]));
            let mut body = Term::call(Draft::placeholder(index), given.arguments().to_vec());
            if converter.copies[index].returns_array {
                body = converter.apply(ToList, [&body]);
            }
            Some(Rewrite {
                guard: pays(&call.arguments()[place]),
                ..converter.proposal(subject, body)?
            })
        },
    )
}

impl<'b> Converter<'b> {
    fn new(
        unit: &'b Unit,
        settled: &'b Settlements,
        operations: Operations,
        subject: FunctionId,
    ) -> Self {
        Converter {
            unit,
            subject,
            may_list: false,
            source: Source::new(&unit.book),
            settled,
            operations,
            copies: Vec::new(),
            attempts: 0,
        }
    }

    fn proposal(mut self, subject: FunctionId, body: Term) -> Option<Rewrite> {
        let book = self.source.book;
        let drafts = self.copies.iter().enumerate().map(|(index, copy)| {
            let (name, definition) = (
                Symbol::new(&format!("{}.on-array", book.program()[copy.of].name)),
                book.definition(copy.of).ok()?,
            );
            Some(Draft {
                id: Draft::placeholder(index),
                name,
                parameters: definition.parameters.clone(),
                body: copy.body.clone()?,
                meaning: definition.call(copy.of),
            })
        });
        let drafts = drafts.collect::<Option<_>>()?;
        self.source.opened.extend(self.operations);
        let own = self.copies.iter().filter_map(|it| it.lemma.clone());
        let lemmas = laws_of_length(book, self.operations)?.into_iter().chain(own).collect();
        let described = Library(self.unit).function(Name::WriteMapped);
        let proof =
            Justification::Derivation(Derived { lemmas, described, ..Derived::of(&self.source) });
        Some(Rewrite {
            proof,
            ..Rewrite::new(&self.source, subject, "through-array", body, drafts)
        })
    }

    fn apply<'t>(
        &self,
        operation: ArrayOperation,
        arguments: impl IntoIterator<Item = &'t Term>,
    ) -> Term {
        Term::call(self.operations[operation as usize], arguments.into_iter().cloned())
    }

    /// The number of the copy of `of` that takes arrays at these places.
    fn copy(&mut self, of: FunctionId, arrays: Vec<bool>) -> Option<usize> {
        if let Some(known) = self.copies.iter().position(|it| it.of == of && it.arrays == arrays) {
            return Some(known);
        }
        let (book, index) = (self.source.book, self.copies.len());
        let call = book
            .definition(of)
            .ok()
            .filter(|_| book.group(of).members.len() == 1 && !book.program()[of].variadic)?
            .call(of);
        let held: Vec<_> = call
            .arguments()
            .iter()
            .zip(&arrays)
            .filter(|it| *it.1)
            .map(|it| it.0.clone())
            .collect();
        let body = self
            .source
            .unfold(&call)
            .filter(|_| self.settled.get(&of) != Some(&Settled::Closed))?;
        for returns_array in [true, false] {
            self.attempts = Some(self.attempts + 1).filter(|&it| it < MAX_COPIES)?;
            self.copies.push(Variant {
                of,
                arrays: arrays.clone(),
                returns_array,
                operation: None,
                body: None,
                lemma: None,
            });
            let outer = std::mem::replace(&mut self.may_list, of == self.subject && !returns_array);
            let converted = self.block(&body, &held);
            self.may_list = outer;
            if let Some((body, _)) = converted.filter(|it| it.1 == returns_array) {
                self.copies[index].body = Some(body);
                return Some(index);
            }
            self.copies.truncate(index);
        }
        let place = arrays.iter().position(|it| *it).filter(|_| held.len() == 1)?;
        if let Some((body, lemma)) = self.mapped(&call, place) {
            self.copies.push(Variant {
                of,
                arrays,
                returns_array: true,
                operation: None,
                body: Some(body),
                lemma,
            });
            return Some(index);
        }
        let (operation, places) = recognized(book, of, place)?;
        let (body, lemma) = self.accessor(&call, operation, &places)?;
        self.copies.push(Variant {
            of,
            arrays,
            returns_array: operation == Set,
            operation: Some(operation),
            body: Some(body),
            lemma: Some(lemma),
        });
        Some(index)
    }

    /// The constant-time body for `call`, and the lemma that makes it right.
    fn accessor(
        &self,
        call: &Term,
        operation: ArrayOperation,
        places: &[usize],
    ) -> Option<(Term, Agreement)> {
        let (book, function) = (self.source.book, call.callee()?);
        let arguments: Vec<_> = places.iter().map(|&it| &call.arguments()[it]).collect();
        let array = arguments[0];
        let applies = match arguments.get(1) {
            Some(index) => in_bounds(self.operations, array, index),
            None => Term::primitive(Primitive::IsNull, [&self.apply(End, [array])]),
        };
        let (quick, slow) = (
            self.apply(operation, arguments),
            call.with_argument(places[0], self.apply(ToList, [array])),
        );
        let slow = if operation == Set { self.apply(FromList, [&slow]) } else { slow };
        let variables = book.definition(function).ok()?.parameters.clone();
        let parts = [
            book.no_error(&variables, call)?,
            book.no_error(&variables, &quick)?,
            Term::equal(call, &quick),
        ];
        let term = Term::implies(&applies, &Term::conjunction(parts));

        let mut lemma = Agreement { function, stands_for: None, claim: Claim { variables, term } };
        // With no recursion of its own, it is proved along that of the operation.
        if !book.group(function).recursive {
            let own: Vec<_> = places.iter().map(|&it| lemma.claim.variables[it]).collect();
            lemma.function = self.operations[operation as usize];
            lemma.claim.variables = book.definition(lemma.function).ok()?.parameters.clone();
            lemma.claim.term =
                lemma.claim.term.substitute(&own, &crate::script::terms_of(&lemma.claim.variables));
        }
        Some((Term::choose(&applies, &quick, &slow), lemma))
    }

    /// For a call that maps an array, code that puts each result where its item was.
    fn mapped(&self, call: &Term, place: usize) -> Option<(Term, Option<Agreement>)> {
        let (library, array, zero) =
            (Library(self.unit), &call.arguments()[place], Term::integer(0));
        let function = elementwise(self.source.book, call, place)?;
        let quick = library.call(
            Name::WriteMapped,
            &[&function, array, &zero, &self.apply(Length, [array]), &zero],
        )?;
        let slow = self.apply(FromList, [&call.with_argument(place, self.apply(ToList, [array]))]);
        let is_proper =
            |list: &Term| Term::primitive(Primitive::IsNull, [&self.apply(End, [list])]);
        Some((
            Term::choose(&is_proper(array), &quick, &slow),
            library.as_map(call.callee()?, place, is_proper),
        ))
    }

    /// A branch, with what it reads of the given arrays read before anything updates them.
    fn block(&mut self, term: &Term, held: &[Term]) -> Option<(Term, bool)> {
        let loops = |it: &Term| it.callee() == Some(self.subject);
        let only_once = self.may_list && !term.subterms().any(loops);
        let converted = self.term(term, held).filter(|it| !(only_once && it.1)).or_else(|| {
            let listed = held
                .iter()
                .fold(term.clone(), |term, it| term.replace(it, &self.apply(ToList, [it])));
            only_once.then_some((listed, false))
        });
        let (result, is_array) = converted?;
        let copy = |it: &Term| {
            (0..self.copies.len())
                .find(|&index| it.callee() == Some(Draft::placeholder(index)))
                .map(|index| &self.copies[index])
        };
        let reads = |it: &Term| {
            copy(it).is_some_and(|it| !it.returns_array)
                && it.arguments().iter().any(|it| held.contains(it))
        };
        let updates = result.branches().is_none()
            && result.subterms().any(|it| copy(it).is_some_and(|it| it.returns_array));
        let mut first: Vec<_> = always_evaluated(&result)
            .into_iter()
            .filter(|it| updates && *it != result && reads(it))
            .collect();
        first.sort();
        Some((first.iter().fold(result, |result, read| Term::sequence(read, &result)), is_array))
    }

    /// `term` on arrays, and whether its value is one.
    fn term(&mut self, term: &Term, held: &[Term]) -> Option<(Term, bool)> {
        if held.contains(term) || !held.iter().any(|it| term.contains(it)) {
            return Some((term.clone(), held.contains(term)));
        }
        if let Some([test, then, otherwise]) = term.branches() {
            let test = self.term(test, held).filter(|it| !it.1)?.0;
            let (yes, no) = (self.block(then, held)?, self.block(otherwise, held)?);
            let fits = yes.1 == no.1
                || [then, otherwise].iter().any(|it| it.op() == Some(Primitive::Raise));
            return fits.then(|| (Term::choose(&test, &yes.0, &no.0), yes.1 || no.1));
        }
        if let Some([first, then]) = term.as_sequence() {
            let (first, then) = (self.term(first, held)?, self.term(then, held)?);
            return Some((Term::sequence(&first.0, &then.0), then.1));
        }
        let parts = term
            .arguments()
            .iter()
            .map(|it| self.term(it, held).filter(|_| term.sort() == Sort::Data));
        let (arguments, arrays): (Vec<_>, Vec<_>) =
            parts.collect::<Option<Vec<_>>>()?.into_iter().unzip();
        let result = match term.head() {
            _ if !arrays.contains(&true) => (term.with_arguments(arguments), false),

            Head::Call(id) => {
                let index = self.copy(*id, arrays)?;
                (Term::call(Draft::placeholder(index), arguments), self.copies[index].returns_array)
            }
            _ => return None,
        };
        self.source.inherit(&result.0, term);
        Some(result)
    }
}
