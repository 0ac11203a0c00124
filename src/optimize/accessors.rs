//! Functions that act as `length`, `list-ref`, an update at an index, or `map`, whoever wrote them.

use super::library::{Library, Operations};
use super::scripted::written_out;
use crate::auto::Agreement;
use crate::check::Unit;
use crate::kernel::{Book, Claim, Sort, Term, Variable};
use crate::lang::ArrayOperation::{self, *};
use crate::lang::eval::Logic;
use crate::lang::{FunctionId, Primitive, Value};
use crate::script::terms_of;

/// The value of a closed term, if it is soon found.
pub fn value(book: &Book, term: &Term) -> Option<Value> {
    book.evaluate(term, &mut Logic { fuel: 20_000 }).ok()
}

/// What `id` seems to do with the list at `place`, and the places of that operation's arguments.
/// This is only a guess, from one example.
pub fn recognized(
    book: &Book,
    id: FunctionId,
    place: usize,
) -> Option<(ArrayOperation, Vec<usize>)> {
    let list = |items: [i64; 4]| Value::list(items.map(Value::Small));
    let others: Vec<_> = (0..book.sorts(id).len()).filter(|&it| it != place).collect();
    let guesses = match others[..] {
        _ if book.sorts(id).iter().any(|it| *it != Sort::Data) => return None,
        [] => vec![(Length, vec![place], Value::Small(4))],
        [index] => vec![(Ref, vec![place, index], Value::Small(37))],
        [a, b] => [[a, b], [b, a]]
            .map(|[index, item]| (Set, vec![place, index, item], list([11, 53, 99, 23])))
            .into(),
        _ => return None,
    };
    let example = [list([11, 53, 37, 23]), Value::Small(2), Value::Small(99)];
    let fits = |(_, places, result): &(_, Vec<usize>, Value)| {
        let arguments = (0..places.len())
            .filter_map(|own| places.iter().position(|&it| it == own))
            .map(|it| Term::constant(example[it].clone()));
        book.evaluate(&Term::call(id, arguments), &mut Logic { fuel: 500 })
            .is_ok_and(|it| it == *result)
    };
    guesses.into_iter().find(fits).map(|it| (it.0, it.1))
}

/// Whether `id` seems to read or update one of its arguments by index.
pub fn indexes(book: &Book, id: FunctionId) -> bool {
    let count = book.sorts(id).len();
    // With one parameter it can only be a `length`, which is not worth a run to find out.
    count > 1 && (0..count).any(|place| recognized(book, id, place).is_some())
}

/// The operation that `call` seems to be, and its arguments in that operation's order.
pub fn as_operation<'t>(book: &Book, call: &'t Term) -> Option<(ArrayOperation, Vec<&'t Term>)> {
    let id = call.callee().filter(|&id| book.group(id).recursive)?;
    let (operation, places) =
        (0..call.arguments().len()).find_map(|place| recognized(book, id, place))?;
    Some((operation, places.iter().map(|&it| &call.arguments()[it]).collect()))
}

/// Whether `body`, or a function at most `depth` calls below it, reads or updates `list` by index.
pub fn is_indexed(book: &Book, body: &Term, list: &Term, depth: u32) -> bool {
    body.subterms().any(|call| {
        let Some((id, place)) =
            call.callee().zip(call.arguments().iter().position(|it| it == list))
        else {
            return false;
        };
        let below = || {
            let definition = book.definition(id).ok().filter(|_| depth > 0);
            definition.is_some_and(|it| {
                is_indexed(book, &it.body, &Term::variable(it.parameters[place]), depth - 1)
            })
        };
        recognized(book, id, place).map_or_else(below, |it| it.0 != Length)
    })
}

/// If `call` makes one item of each item of the list at `place`, the function that makes it.
pub fn elementwise(book: &Book, call: &Term, place: usize) -> Option<Term> {
    let id = call.callee().filter(|&id| id.index() < book.program().functions.len())?;
    let definition = book.definition(id).ok().filter(|_| book.sorts(id)[place] == Sort::Data)?;
    let (list, item) = (Term::variable(definition.parameters[place]), Variable::data("#%item"));
    let on_rest =
        definition.call(id).with_argument(place, Term::primitive(Primitive::Cdr, [&list]));
    let [_, one, other] = definition.body.branches()?;
    let [made, _] = [(one, other), (other, one)].into_iter().find_map(|(step, end)| {
        step.operands(Primitive::Cons).filter(|it| it[1] == on_rest && *end == Term::null())
    })?;
    let made = made.replace(&Term::primitive(Primitive::Car, [&list]), &Term::variable(item));
    let is_closed = call.arguments().iter().all(|it| it.loose() == 0) && !made.contains(&list);
    is_closed
        .then(|| Term::lambda(&[item], &made.substitute(&definition.parameters, call.arguments())))
}

fn apply(operations: Operations, operation: ArrayOperation, arguments: &[&Term]) -> Term {
    Term::call(operations[operation as usize], arguments.iter().copied().cloned())
}

pub fn in_bounds(operations: Operations, list: &Term, index: &Term) -> Term {
    Term::all(vec![
        Term::primitive(Primitive::IsNatural, [index]),
        Term::less(index, &apply(operations, Length, &[list])),
    ])
}

/// What `says` says of the call of `function` on its own parameters.
pub fn law(
    book: &Book,
    function: FunctionId,
    says: impl Fn(&Term) -> Option<Term>,
) -> Option<Agreement> {
    let definition = book.definition(function).ok()?;
    let claim =
        Claim { variables: definition.parameters.clone(), term: says(&definition.call(function))? };
    Some(Agreement { function, stands_for: None, claim })
}

/// That a read or an update within bounds does not fail.
pub fn bounds(book: &Book, operations: Operations) -> Option<Vec<Agreement>> {
    let says = |call: &Term| {
        Some(Term::implies(
            &in_bounds(operations, &call.arguments()[0], &call.arguments()[1]),
            &book.no_error(&[], call)?,
        ))
    };
    [Ref, Set].into_iter().map(|it| law(book, operations[it as usize], says)).collect()
}

/// That asking for an array's length or end never fails, and that the length is natural.
pub fn laws_of_length(book: &Book, operations: Operations) -> Option<Vec<Agreement>> {
    let natural = law(book, operations[Length as usize], |call| {
        Some(Term::primitive(Primitive::IsNatural, [call]))
    });
    [natural]
        .into_iter()
        .chain(
            [Length, End]
                .map(|it| law(book, operations[it as usize], |call| book.no_error(&[], call))),
        )
        .collect()
}

/// Those laws; that an update keeps a list's length and end; and that within bounds, each of
/// `accessors` is its array operation.
pub fn laws(
    unit: &Unit,
    operations: Operations,
    accessors: &[FunctionId],
) -> Option<Vec<Agreement>> {
    let (book, library) = (&unit.book, Library(unit));
    let of_update = |says: &dyn Fn(&Term, &Term) -> Term| {
        law(book, operations[Set as usize], |call| {
            let [list, index, _] = call.arguments() else { return None };
            Some(Term::implies(&in_bounds(operations, list, index), &says(list, call)))
        })
    };
    let length = |list: &Term| apply(operations, Length, &[list]);
    let mut laws = [laws_of_length(book, operations)?, bounds(book, operations)?].concat();
    laws.push(of_update(&|old, new| Term::equal(&length(new), &length(old)))?);
    laws.push(of_update(&|old, new| Term::implies(&library.is_list(old), &library.is_list(new)))?);
    for &function in accessors.iter().filter(|it| !operations.contains(it)) {
        laws.push(law(book, function, |call| {
            let (operation, arguments) = as_operation(book, call)?;
            let applies = arguments.get(1).map_or_else(
                || library.is_list(arguments[0]),
                |it| in_bounds(operations, arguments[0], it),
            );
            let says = [
                book.no_error(&[], call)?,
                Term::equal(call, &apply(operations, operation, &arguments)),
            ];
            Some(Term::implies(&applies, &Term::conjunction(says)))
        })?);
    }
    Some(laws)
}

/// The accessors that `functions` call, themselves or through functions that are not recursive.
pub fn used_by(book: &Book, functions: &[FunctionId]) -> Vec<FunctionId> {
    let bodies =
        functions.iter().filter_map(|&id| Some(written_out(book, &book.definition(id).ok()?.body)));
    let bodies = Term::all(bodies.collect());
    let mut found: Vec<_> =
        bodies.subterms().filter_map(Term::callee).filter(|id| !functions.contains(id)).collect();
    found.sort();
    found.dedup();
    found.retain(|&id| {
        book.definition(id)
            .is_ok_and(|it| as_operation(book, &Term::call(id, terms_of(&it.parameters))).is_some())
    });
    found
}
