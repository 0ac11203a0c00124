//! Making one function of several that call one another, as an interpreted program's nested loops do.
//! Its first parameter says which it is to be. Induction along it then covers them all, and the later
//! passes can work on it.

use rustc_hash::FxHashMap;

use crate::kernel::{Sort, Term, Variable};
use crate::lang::call_graph::components;
use crate::optimize::proposal::Draft;
use crate::optimize::strict::Source;
use crate::syntax::Symbol;

/// `body` and `drafts`, with each group of mutually recursive drafts merged.
pub fn without_mutual_recursion(
    source: &mut Source,
    mut body: Term,
    mut drafts: Vec<Draft>,
) -> Option<(Term, Vec<Draft>)> {
    let place = |id| drafts.iter().position(|it| it.id == id);
    let calls = |caller: usize| {
        drafts[caller].body.subterms().filter_map(move |it| Some((caller, place(it.callee()?)?)))
    };
    let groups = components(drafts.len(), (0..drafts.len()).flat_map(calls));
    let groups: Vec<Vec<_>> = groups
        .iter()
        .filter(|it| it.len() > 1)
        .map(|it| it.iter().map(|&it| drafts[it].id).collect())
        .collect();
    for group in groups {
        let members: Vec<_> = drafts.extract_if(.., |it| group.contains(&it.id)).collect();
        let merged = merged(&members)?;
        let mut calls =
            Calls { source, members: &members, merged: &merged, done: FxHashMap::default() };
        drafts.push(merged.clone());
        drafts.iter_mut().for_each(|it| it.body = calls.redirected(&it.body));
        body = calls.redirected(&body);
    }
    Some((body, drafts))
}

fn merged(members: &[Draft]) -> Option<Draft> {
    let mut parameters = Vec::new();
    for &parameter in members.iter().flat_map(|it| &it.parameters) {
        parameters.extend((!parameters.contains(&parameter)).then_some(parameter));
    }
    let name = Symbol::new("place").fresh(|name| parameters.iter().any(|it| it.name == name));
    let place = Variable { name, sort: Sort::Data };
    parameters.insert(0, place);
    let by_place = |part: fn(&Draft) -> &Term| {
        let (last, others) = members.split_last().expect("a group has members");
        others.iter().enumerate().rfold(part(last).clone(), |rest, (number, it)| {
            Term::choose(
                &Term::equal(&Term::variable(place), &Term::integer(number as i64)),
                part(it),
                &rest,
            )
        })
    };
    // A function parameter has no value to pass where it is not needed.
    parameters.iter().all(|it| it.sort == Sort::Data).then(|| Draft {
        parameters,
        body: by_place(|it| &it.body),
        meaning: by_place(|it| &it.meaning),
        ..members[0].clone()
    })
}

struct Calls<'a, 'b> {
    source: &'a mut Source<'b>,
    members: &'a [Draft],
    merged: &'a Draft,
    done: FxHashMap<Term, Term>,
}

impl Calls<'_, '_> {
    fn redirected(&mut self, term: &Term) -> Term {
        if let Some(done) = self.done.get(term) {
            return done.clone();
        }
        let mut result = term.map_arguments(|it| self.redirected(it));
        if let Some(number) = self.members.iter().position(|it| term.callee() == Some(it.id)) {
            let own = &self.members[number].parameters;
            let value = |parameter| {
                own.iter()
                    .position(|it| it == parameter)
                    .map_or(Term::integer(0), |it| result.arguments()[it].clone())
            };
            let arguments = [Term::integer(number as i64)]
                .into_iter()
                .chain(self.merged.parameters[1..].iter().map(value));
            result = Term::call(self.merged.id, arguments.collect::<Vec<_>>());
        }
        self.source.inherit(&result, term);
        self.done.insert(term.clone(), result.clone());
        result
    }
}
