//! `drop-checks`: finds the type and bounds checks that the tests and the checks before them make sure of.

use rustc_hash::FxHashMap;

use crate::optimize::accessors;
use crate::optimize::library::Operations;
use crate::optimize::library::{Library, Name};
use crate::optimize::proposal::{Afterwards, Change, Proposal};
use crate::optimize::scripted::Script;
use crate::optimize::transform::{Offers, Subjects, Transform, Workbench};

use crate::auto::{Closing, Facts, Theory};
use crate::kernel::{Event, Obligation, Premise, Term};
use crate::lang::{ArrayOperation, ExprKind, FunctionId, Primitive};
use crate::script::Step;

pub struct DropChecks;

impl Transform for DropChecks {
    fn subjects(&self) -> Subjects {
        Subjects::Final
    }

    fn propose(&mut self, bench: &mut Workbench, subject: FunctionId) -> Offers {
        let book = &bench.unit.book;
        let is_operation = |id: FunctionId| ArrayOperation::meant_by(&book.program()[id]).is_some();
        let operations =
            book.callees(subject).into_iter().any(is_operation).then(|| bench.array_operations());
        let expressions = bench.with_site(|site| {
            // These checks follow from tests alone, so none of the user's functions need be shown total.
            passing(&Closing::new(site, |_| true), Library(site.checker.unit), subject)
        });
        if expressions.is_empty() {
            return Vec::new();
        }
        let script = operations.and_then(|operations| {
            let obligation =
                Obligation::checks_pass(&bench.unit.book, subject, &expressions).ok()?;
            with_laws(Library(bench.unit), operations, &obligation.claim().term)
        });
        let change = Change::DropChecks { expressions, script };
        vec![Ok(Proposal { change, afterwards: Afterwards::default() })]
    }
}

/// The expressions of `subject`, numbered as `Expr::walk` meets them, whose checks must pass.
fn passing(theory: &dyn Theory, library: Library, subject: FunctionId) -> Vec<usize> {
    let (book, mut numbers, mut count) = (theory.book(), FxHashMap::default(), 0..);
    book.program()[subject].body.walk(&mut |expr| {
        let number = count
            .next()
            .filter(|_| matches!(expr.kind, ExprKind::Primitive(_) | ExprKind::Call(_)));
        numbers.extend(number.map(|it| {
            (
                std::ptr::from_ref(expr).addr(),
                (it, if let ExprKind::Call(id) = expr.kind { Some(id) } else { None }),
            )
        }));
    });
    let Some((_, events)) =
        book.strictly(subject).ok().filter(|it| it.0.size() <= crate::optimize::strict::MAX_SIZE)
    else {
        return Vec::new();
    };
    let (facts, mut plain, mut found) = (Facts::new(theory), FxHashMap::default(), Vec::new());
    let mut pending = vec![(&events, Vec::new())];
    while let Some((events, mut premises)) = pending.pop() {
        for event in events {
            match event {
                Event::Operation { term, address, .. } if term.callee().is_some() => {
                    let needs = enough_for(library, &term.plain(&mut plain));
                    let is_met = needs.is_some_and(|it| {
                        it.iter().all(|it| facts.imply(&premises, &Premise::new(it, true)))
                    });
                    found.extend(
                        numbers
                            .get(address)
                            .filter(|it| is_met && it.1 == term.callee())
                            .map(|it| it.0),
                    );
                }
                Event::Operation { term, address, .. } => {
                    let requirements: Vec<_> = term
                        .requirements()
                        .iter()
                        .map(|it| Premise::new(&it.plain(&mut plain), true))
                        .collect();
                    let number = numbers
                        .get(address)
                        .filter(|it| it.1.is_none() && !requirements.is_empty());
                    match number
                        .filter(|_| requirements.iter().all(|it| facts.imply(&premises, it)))
                    {
                        Some(number) => found.push(number.0),
                        None => premises.extend(requirements),
                    }
                }
                Event::Branch { test, then, otherwise, .. } => {
                    let under = |holds| {
                        let (mut all, mut pending) = (
                            premises.clone(),
                            vec![Premise::new(&test.plain(&mut FxHashMap::default()), holds)],
                        );
                        while let Some(premise) = pending.pop().filter(|_| all.len() < 500) {
                            pending.extend(premise.parts());
                            all.push(premise);
                        }
                        all
                    };
                    pending.extend([(then, under(true)), (otherwise, under(false))]);
                }
                _ => {}
            }
        }
    }
    found.sort_unstable();
    found
}

/// For a call that works on an array, tests that are known to be enough for it not to fail.
fn enough_for(library: Library, call: &Term) -> Option<Vec<Term>> {
    let function = Some(&library.0.book.program()[call.callee()?]).filter(|it| it.built_in)?;
    match (ArrayOperation::meant_by(function), call.arguments()) {
        (Some(ArrayOperation::Ref | ArrayOperation::Set), [array, index, ..]) => Some(vec![
            Term::primitive(Primitive::IsNatural, [index]),
            Term::less(index, &library.call(Name::ArrayLength, &[array])?),
        ]),
        (None, [_, array])
            if call.callee() == library.function(Name::SortInPlace)
                && array.callee() == library.function(Name::ListToArray) =>
        {
            Some(vec![library.call(Name::IsIntegerList, &[&array.arguments()[0]])?])
        }
        _ => None,
    }
}

/// A proof of a `claim` about such calls. It opens none of the user's functions.
fn with_laws(library: Library, operations: Operations, claim: &Term) -> Option<Vec<Step>> {
    let (book, mut script) = (&library.0.book, Script::default());
    let mut called: Vec<_> = claim
        .subterms()
        .filter_map(Term::callee)
        .map(|id| book.subject_of_predicate(id).unwrap_or(id))
        .collect();
    for law in
        accessors::bounds(book, operations)?.iter().filter(|it| called.contains(&it.function))
    {
        script.along(library, law)?;
    }
    called.retain(|&id| id != operations[ArrayOperation::FromList as usize]);
    script.steps.push(library.auto(&[], &called));
    Some(script.steps)
}
