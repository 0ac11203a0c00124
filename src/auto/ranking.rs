//! Guessing why a recursion ends. Measures come from what the recursive calls change and what the
//! tests compare.

use super::{Helpers, Theory};
use crate::kernel::{Book, Event, Head, Ranking, Sort, Term, Variable};
use crate::lang::call_graph::components;
use crate::lang::{FunctionId, Primitive::*};
use crate::script::{Steps, terms_of};

/// What is already settled about one function of a group.
#[derive(Clone)]
pub struct Hint {
    pub function: FunctionId,
    pub guard: Option<Term>,
    pub measure: Option<Vec<Term>>,
    pub returns: Option<Term>,
    /// From a pass that knows why its measure shrinks.
    pub script: Option<Steps>,
}

/// A natural number, wherever all of `needs` hold.
#[derive(Clone, PartialEq)]
pub(super) struct Quantity {
    pub term: Term,
    pub needs: Vec<Term>,
}

/// The recursive calls and the tests in a function's body.
#[derive(Default)]
struct Body {
    calls: Vec<Term>,
    tests: Vec<Term>,
}

impl Body {
    fn of(book: &Book, function: FunctionId) -> Body {
        let mut body = Body::default();
        let mut pending: Vec<_> =
            book.definition(function).iter().flat_map(|it| it.events.iter().rev()).collect();
        while let Some(event) = pending.pop() {
            match event {
                Event::Call(call)
                    if call.callee().is_some_and(|id| book.rank(id) == book.rank(function)) =>
                {
                    body.calls.push(call.clone())
                }
                Event::Branch { test, then, otherwise, .. } => {
                    body.add_test(book, test, 2);
                    pending.extend(then.iter().chain(otherwise).rev());
                }
                Event::Lambda(_, events) if book.recurs_in_lambda(function) => {
                    pending.extend(events.iter().rev())
                }
                _ => {}
            }
        }
        body
    }

    /// The parameters for which `function` is passed a result of its own.
    fn given_results(&self, book: &Book, function: FunctionId) -> Vec<Variable> {
        let parameters = book.definition(function).map_or(&[][..], |it| &it.parameters);
        let passed = self.calls.iter().flat_map(|it| parameters.iter().zip(it.arguments()));
        passed.filter(|it| it.1.callee() == Some(function)).map(|it| *it.0).collect()
    }

    fn add_test(&mut self, book: &Book, test: &Term, depth: u32) {
        for part in test.subterms().take(100).filter(|it| it.loose() == 0) {
            match part
                .callee()
                .filter(|&id| depth > 0 && !book.group(id).recursive)
                .map(|id| book.definition(id))
            {
                Some(Ok(helper)) => self.add_test(
                    book,
                    &helper.body.substitute(&helper.parameters, part.arguments()),
                    depth - 1,
                ),
                _ if part.op().is_some_and(|op| op.is_predicate())
                    && !self.tests.contains(part) =>
                {
                    self.tests.push(part.clone())
                }
                _ => {}
            }
        }
    }
}

/// `number`, or 0 if that is negative.
fn clamped(number: &Term) -> Term {
    let zero = Term::integer(0);
    Term::choose(
        &Term::less(number, &zero),
        &zero,
        &if number.is_polynomial() { number.clone() } else { number.as_number() },
    )
}

pub(super) fn quantities(theory: &dyn Theory, function: FunctionId) -> Vec<Quantity> {
    let (book, Helpers { length, steps_to_null, is_list, .. }) = (theory.book(), theory.helpers());
    let Ok(definition) = book.definition(function) else { return Vec::new() };
    let (body, alone) = (Body::of(book, function), book.group(function).members.len() == 1);
    let (zero, one) = (Term::integer(0), Term::integer(1));
    let mut found = Vec::new();
    let mut add = |term, needs: &[Term]| {
        let quantity = Quantity { term, needs: needs.to_vec() };
        found.extend((!found.contains(&quantity)).then_some(quantity));
    };
    let mut changing = Vec::new();
    for (index, parameter) in terms_of(&definition.parameters)
        .into_iter()
        .enumerate()
        .filter(|it| it.1.sort() == Sort::Data)
    {
        let passed: Vec<_> = match alone {
            true => body
                .calls
                .iter()
                .map(|call| &call.arguments()[index])
                .filter(|it| **it != parameter)
                .collect(),
            false => body
                .calls
                .iter()
                .flat_map(Term::arguments)
                .filter(|it| it.contains(&parameter))
                .collect(),
        };
        let grows = |it: &&Term| {
            it.op() == Some(Cons) && it.arguments().contains(&parameter)
                || it.op().is_some_and(|op| op.is_arithmetic())
        };
        let counted = body.tests.iter().any(|it| {
            it.op().is_some_and(|op| op.takes_integers()) && it.arguments().contains(&parameter)
        });
        let taken_apart =
            passed.iter().any(|it| it.selected_from().is_some_and(|whole| whole != *it));
        if taken_apart || !counted && !passed.iter().all(grows) {
            let size = Term::primitive(Size, [&parameter]);
            let is_null = Term::primitive(IsNull, [&parameter]);
            let tested = |test: &Term| body.tests.contains(test) || !alone;
            let stops_at_null = tested(&is_null)
                || tested(&Term::equal(&parameter, &Term::null()))
                || tested(&Term::equal(&Term::null(), &parameter));
            let by_null = stops_at_null
                .then(|| Term::choose(&is_null, &zero, &Term::primitive(Add, [&one, &size])));
            let first = if tested(&Term::primitive(IsPair, [&parameter])) {
                [Some(size), by_null]
            } else {
                [by_null, Some(size)]
            };
            first.into_iter().flatten().for_each(|term| add(term, &[]));
            if passed.iter().any(|it| it.selected_from().is_none()) {
                let own = [steps_to_null, length].into_iter().filter(|&id| id != function);
                own.for_each(|id| add(Term::call(id, [parameter.clone()]), &[]));
                add(
                    Term::call(length, [parameter.clone()]),
                    &[Term::call(is_list, [parameter.clone()])],
                );
            }
        }
        if !passed.is_empty() {
            changing.push((
                parameter,
                passed.iter().any(|it| {
                    it.op().is_some_and(|op| op.is_arithmetic()) || it.callee().is_some()
                }),
            ));
        }
    }
    let changes = |term: &Term| changing.iter().any(|it| term.contains(&it.0));
    let is_number = |term: &Term| {
        term.value().is_none_or(|it| it.is_integer())
            && term
                .subterms()
                .all(|it| it.callee().is_none_or(|id| book.rank(id) < book.rank(function)))
    };
    for test in body
        .tests
        .iter()
        .filter(|it| it.op().is_some_and(|op| op.takes_integers() || op == Equal) && changes(it))
    {
        let (a, b) = (&test.arguments()[0], test.arguments().get(1).unwrap_or(&zero));
        let is_equation = matches!(test.op(), Some(Equal | SameNumber | IsZero));
        for (high, low) in [(a, b), (b, a)].into_iter().filter(|_| is_number(a) && is_number(b)) {
            let gap =
                if *low == zero { high.clone() } else { Term::primitive(Subtract, [high, low]) };
            if !is_equation {
                let strict = (test.op() == Some(Less) || test.op() == Some(AtLeast)) == (high == b);
                add(
                    clamped(&if strict { gap.clone() } else { Term::primitive(Add, [&one, &gap]) }),
                    &[],
                );
                add(clamped(&Term::primitive(Add, [&one, &gap])), &[]);
            } else if *low == zero {
                add(
                    Term::choose(
                        &Term::less(high, &zero),
                        &Term::primitive(Subtract, [&zero, high]),
                        &high.as_number(),
                    ),
                    &[],
                );
                add(gap, &[Term::primitive(IsNatural, [high])]);
            } else {
                let exact = [low, high]
                    .into_iter()
                    .filter(|it| test.op() == Some(Equal) && it.value().is_none());
                let needs = exact
                    .map(|it| Term::primitive(IsInteger, [it]))
                    .chain([Term::primitive(AtMost, [low, high])]);
                add(gap, &needs.collect::<Vec<_>>());
            }
        }
    }
    for (parameter, _) in changing.iter().filter(|it| it.1 || !alone) {
        add(clamped(parameter), &[]);
        add(parameter.clone(), &[Term::primitive(IsNatural, [parameter])]);
        add(
            parameter.clone(),
            &[Term::primitive(IsNatural, [parameter]), Term::less(&zero, parameter)],
        );
    }
    // A test in a `lambda` may speak of that one's parameters.
    found.retain(|it| it.term.variables().iter().all(|it| definition.parameters.contains(it)));
    found.truncate(14);
    found
}

/// Measures for one function with their guards: those that need no guard first.
fn measures(theory: &dyn Theory, hint: &Hint) -> Vec<(Vec<Term>, Term)> {
    let given = |needs: Vec<Term>| hint.guard.clone().unwrap_or_else(|| Term::all(needs));
    if let Some(measure) = &hint.measure {
        return vec![(measure.clone(), given(Vec::new()))];
    }
    if !theory.book().group(hint.function).recursive {
        return vec![(Vec::new(), given(Vec::new()))];
    }
    let mut quantities = quantities(theory, hint.function);
    quantities.retain(|it| {
        it.needs.is_empty() || hint.guard.as_ref().is_none_or(|guard| !guard.is(true))
    });
    let mut all: Vec<_> =
        quantities.iter().map(|it| (vec![it.term.clone()], it.needs.clone())).collect();
    let disjoint = |a: &Quantity, b: &Quantity| a.term.variables() != b.term.variables();
    for sum in [true, false] {
        for (index, a) in quantities.iter().enumerate() {
            for b in quantities.iter().skip(if sum { index } else { 0 }).filter(|b| disjoint(a, b))
            {
                let measure = if sum {
                    vec![Term::primitive(Add, [&a.term, &b.term])]
                } else {
                    vec![a.term.clone(), b.term.clone()]
                };
                all.push((measure, [&a.needs[..], &b.needs].concat()));
            }
        }
    }
    let mut firsts: Vec<&Quantity> = Vec::new();
    quantities
        .iter()
        .for_each(|it| firsts.extend(firsts.iter().all(|other| disjoint(it, other)).then_some(it)));
    if firsts.len() > 2 {
        let (terms, needs) = (
            firsts.iter().map(|it| it.term.clone()),
            firsts.iter().flat_map(|it| it.needs.clone()),
        );
        all.push((
            terms.clone().reduce(|a, b| Term::primitive(Add, [&a, &b])).into_iter().collect(),
            needs.clone().collect(),
        ));
        all.push((terms.collect(), needs.collect()));
    }
    // To measure a parameter that is given a recursive call's result, that result must be bounded.
    let results =
        Body::of(theory.book(), hint.function).given_results(theory.book(), hint.function);
    let needs_bound =
        |measure: &[Term]| measure[0].variables().iter().any(|it| results.contains(it));
    all.sort_by_key(|it| (!it.1.is_empty() && hint.guard.is_none(), needs_bound(&it.0)));
    all.into_iter().map(|(measure, needs)| (measure, given(needs))).collect()
}

/// Adds a last term to each measure, which shrinks at the calls that leave the rest as it is.
fn with_turns(book: &Book, rankings: &[Ranking]) -> Option<Vec<Ranking>> {
    let mut edges = Vec::new();
    for (caller, own) in rankings.iter().enumerate() {
        for call in Body::of(book, own.function).calls {
            let callee = rankings.iter().position(|it| call.callee() == Some(it.function))?;
            let parameters = &book.definition(rankings[callee].function).ok()?.parameters;
            let passed = rankings[callee]
                .measure
                .iter()
                .flat_map(Term::variables)
                .map(|it| Term::variable(it).substitute(parameters, call.arguments()));
            edges.extend(
                passed.into_iter().all(|it| it.as_variable().is_some()).then_some((caller, callee)),
            );
        }
    }
    let mut turned = rankings.to_vec();
    for (turn, member) in
        components(rankings.len(), edges.iter().copied()).into_iter().flatten().enumerate()
    {
        turned[member].measure.push(Term::integer(turn as i64));
    }
    (!edges.is_empty()).then_some(turned)
}

/// For an interpreter of several functions: fuel that they all pass on, and then the size of what
/// each takes apart, if anything.
pub(super) fn by_fuel(book: &Book, hints: &[Hint]) -> Vec<Vec<Ranking>> {
    let parameters = |hint: &Hint| {
        book.definition(hint.function).map_or(Vec::new(), |it| terms_of(&it.parameters))
    };
    let passed = |hint: &Hint| {
        Body::of(book, hint.function).calls.into_iter().flat_map(|it| it.arguments().to_vec())
    };
    let is_fuel = |fuel: &Term| {
        hints.iter().all(|it| it.measure.is_none() && parameters(it).contains(fuel))
            && hints
                .iter()
                .flat_map(passed)
                .any(|it| it.operands(Subtract).is_some_and(|[from, _]| from == fuel))
    };
    let ranking = |hint: &Hint, fuel: &Term| {
        let whole = parameters(hint)
            .into_iter()
            .find(|own| passed(hint).any(|it| it != *own && it.selected_from() == Some(own)));
        let size = whole.map_or(Term::integer(0), |it| {
            Term::primitive(Add, [&Term::integer(1), &Term::primitive(Size, [&it])])
        });
        let guard = hint.guard.clone().unwrap_or_else(|| Term::boolean(true));
        Ranking {
            function: hint.function,
            guard,
            measure: vec![clamped(fuel), size],
            returns: hint.returns.clone(),
        }
    };
    parameters(&hints[0])
        .into_iter()
        .filter(is_fuel)
        .map(|fuel| hints.iter().map(|it| ranking(it, &fuel)).collect::<Vec<_>>())
        .filter(|all| all.iter().any(|it| it.measure[1].has_variables()))
        .flat_map(|all| {
            [
                all.iter()
                    .map(|it| Ranking { measure: it.measure[..1].to_vec(), ..it.clone() })
                    .collect(),
                all,
            ]
        })
        .collect()
}

/// Candidate rankings for a group, likeliest first. Making them is no search.
pub fn rankings(theory: &dyn Theory, hints: &[Hint]) -> Vec<Vec<Ranking>> {
    let book = theory.book();
    let ranking = |hint: &Hint, (measure, guard): &(Vec<Term>, Term)| {
        // A guard on the naturals must survive a call on the function's own result.
        let nests = || !Body::of(book, hint.function).given_results(book, hint.function).is_empty();
        let natural = || {
            Term::new(
                Head::Lambda(1),
                [Term::primitive(IsNatural, [&Term::new(Head::Bound(0), [])])],
            )
        };
        let returns = hint.returns.clone().or_else(|| (!guard.is(true) && nests()).then(natural));
        Ranking { function: hint.function, guard: guard.clone(), measure: measure.clone(), returns }
    };
    let own: Vec<Vec<_>> = hints
        .iter()
        .map(|hint| measures(theory, hint).iter().map(|it| ranking(hint, it)).collect())
        .collect();
    let mut all: Vec<Vec<Ranking>> = Vec::new();
    // Members that pass an argument around usually give it one name, or one position.
    for leader in &own[0] {
        let alike = |options: &Vec<Ranking>| {
            options
                .iter()
                .find(|it| it.measure == leader.measure && it.guard == leader.guard)
                .cloned()
        };
        all.extend(own.iter().map(alike).collect::<Option<Vec<_>>>());
    }
    if hints.len() > 1 {
        let mut products: Vec<(usize, Vec<Ranking>)> = vec![(0, Vec::new())];
        for options in &own {
            let options =
                options.iter().filter(|it| it.measure.len() == 1 || options.len() == 1).enumerate();
            let extend = |(cost, chosen): &(usize, Vec<Ranking>)| {
                options
                    .clone()
                    .map(|(index, it)| {
                        (cost + index, [&chosen[..], std::slice::from_ref(it)].concat())
                    })
                    .collect::<Vec<_>>()
            };
            products = products.iter().flat_map(extend).collect();
            products.sort_by_key(|it| it.0);
            products.truncate(150);
        }
        all.extend(
            products.into_iter().map(|it| it.1).filter(|it| !all.contains(it)).collect::<Vec<_>>(),
        );
        all.sort_by_key(|it| it.iter().any(|it| !it.guard.is(true)));
        all = all
            .into_iter()
            .flat_map(|it| [with_turns(book, &it), Some(it)].into_iter().rev().flatten())
            .collect();
        let fuelled = by_fuel(book, hints)
            .into_iter()
            .flat_map(|it| [with_turns(book, &it), Some(it)].into_iter().rev().flatten());
        all.splice(..0, fuelled);
    }
    all
}
