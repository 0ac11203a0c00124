//! Guessing why a recursion ends.
//!
//! A measure is one of the function's `quantities`, or the sum of two, as for a merge, or two that are
//! compared in order, as for Ackermann's function. The members of a group each need one, and those that
//! pass an argument around are first given the same.

use super::Theory;
use super::quantities::{Body, Quantity, clamped, quantities};
use crate::kernel::{Book, Head, Ranking, Term, Variable};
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

/// For each member of a group, its parameter that `variable` of the first is passed on to, whole or in part.
fn counterparts(book: &Book, hints: &[Hint], variable: Variable) -> Vec<Option<Variable>> {
    let mut found = vec![None; hints.len()];
    found[0] = Some(variable);
    let mut pending = vec![(0, variable)];
    while let Some((caller, own)) = pending.pop() {
        for call in Body::of(book, hints[caller].function).calls {
            let callee = hints.iter().position(|it| call.callee() == Some(it.function));
            let Some(callee) = callee.filter(|&it| found[it].is_none()) else { continue };
            let places =
                (0..call.arguments().len()).filter(|&it| call.arguments()[it].variables() == [own]);
            if let Some(place) = places.min_by_key(|&it| call.arguments()[it].size())
                && let Ok(definition) = book.definition(hints[callee].function)
            {
                found[callee] = Some(definition.parameters[place]);
                pending.push((callee, definition.parameters[place]));
            }
        }
    }
    found
}

/// For an interpreter of several functions: fuel that they all pass on, and then the size of what
/// each takes apart, if anything.
pub(super) fn by_fuel(book: &Book, hints: &[Hint]) -> Vec<Vec<Ranking>> {
    let parameters =
        |hint: &Hint| book.definition(hint.function).map_or(&[][..], |it| &it.parameters);
    let passed = |hint: &Hint| {
        Body::of(book, hint.function).calls.into_iter().flat_map(|it| it.arguments().to_vec())
    };
    let spends = |(hint, fuel): (&Hint, &Variable)| {
        passed(hint).any(|it| {
            it.operands(Subtract).is_some_and(|[from, _]| from.as_variable() == Some(*fuel))
        })
    };
    let ranking = |(hint, fuel): (&Hint, &Variable)| {
        let whole = terms_of(parameters(hint))
            .into_iter()
            .find(|own| passed(hint).any(|it| it != *own && it.selected_from() == Some(own)));
        let size = whole.map_or(Term::integer(0), |it| {
            Term::primitive(Add, [&Term::integer(1), &Term::primitive(Size, [&it])])
        });
        Ranking {
            function: hint.function,
            guard: hint.guard.clone().unwrap_or_else(|| Term::boolean(true)),
            measure: vec![clamped(&Term::variable(*fuel)), size],
            returns: hint.returns.clone(),
        }
    };
    let mut found = Vec::new();
    for &parameter in
        parameters(&hints[0]).iter().filter(|_| hints.iter().all(|it| it.measure.is_none()))
    {
        let fuels: Option<Vec<_>> = counterparts(book, hints, parameter).into_iter().collect();
        let Some(fuels) = fuels.filter(|it| hints.iter().zip(it).any(spends)) else { continue };
        let with_sizes: Vec<_> = hints.iter().zip(&fuels).map(ranking).collect();
        if with_sizes.iter().any(|it| it.measure[1].has_variables()) {
            let fuel_alone =
                |it: &Ranking| Ranking { measure: it.measure[..1].to_vec(), ..it.clone() };
            found.push(with_sizes.iter().map(fuel_alone).collect());
            found.push(with_sizes);
        }
    }
    found
}

/// The choices from `own` in which every member has the measure of the first, on its own parameters.
fn alike(book: &Book, hints: &[Hint], own: &[Vec<Ranking>]) -> Vec<Vec<Ranking>> {
    let parameters = book.definition(hints[0].function).map_or(&[][..], |it| &it.parameters);
    let passed_to: Vec<_> = parameters.iter().map(|&it| counterparts(book, hints, it)).collect();
    let same_as = |leader: &Ranking, member: usize| {
        let translated = |term: &Term| {
            let variables = term.variables();
            let counterpart = |variable: &Variable| {
                let place = parameters.iter().position(|it| it == variable)?;
                passed_to[place][member].filter(|it| it.sort == variable.sort).map(Term::variable)
            };
            let counterparts: Option<Vec<_>> = variables.iter().map(counterpart).collect();
            Some(term.substitute(&variables, &counterparts?))
        };
        let measure: Vec<_> = leader.measure.iter().map(translated).collect::<Option<_>>()?;
        let guard = translated(&leader.guard)?;
        own[member].iter().find(|it| it.measure == measure && it.guard == guard).cloned()
    };
    own[0]
        .iter()
        .filter_map(|leader| (0..own.len()).map(|it| same_as(leader, it)).collect())
        .collect()
}

/// The choices of one ranking for each member, those with the likeliest parts first.
fn products(own: &[Vec<Ranking>]) -> Vec<Vec<Ranking>> {
    const MOST_PRODUCTS: usize = 150;
    let mut products: Vec<(usize, Vec<Ranking>)> = vec![(0, Vec::new())];
    for options in own {
        let mut longer = Vec::new();
        for (cost, chosen) in &products {
            let simple = options.iter().filter(|it| it.measure.len() == 1 || options.len() == 1);
            for (index, option) in simple.enumerate() {
                longer.push((cost + index, [&chosen[..], std::slice::from_ref(option)].concat()));
            }
        }
        longer.sort_by_key(|(cost, _)| *cost);
        longer.truncate(MOST_PRODUCTS);
        products = longer;
    }
    products.into_iter().map(|(_, chosen)| chosen).collect()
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
    if let [options] = &own[..] {
        return options.iter().map(|it| vec![it.clone()]).collect();
    }
    let mut all = alike(book, hints, &own);
    for product in products(&own) {
        if !all.contains(&product) {
            all.push(product);
        }
    }
    all.sort_by_key(|it| it.iter().any(|it| !it.guard.is(true)));
    let as_is_and_with_turns =
        |it: Vec<Ranking>| [with_turns(book, &it), Some(it)].into_iter().rev().flatten();
    by_fuel(book, hints).into_iter().chain(all).flat_map(as_is_and_with_turns).collect()
}
