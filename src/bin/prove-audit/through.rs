//! Recursion through a `lambda`, as in `(map count (cdr tree))`.
//!
//! To learn what the `lambda` can be given, the function that gets it is read with it in the place of its parameter, in
//! any state that its own recursion can reach. Where that cannot be done, it may be given anything.

use rustc_hash::FxHashSet as Set;

use crate::book::{Book, Event, calls};
use crate::term::{Head, Term, boolean, op, variable};
use crate::totality::Admission;
use crate::{Checked, code, spend};

const MOST_ENTERED: usize = 12;

/// What a parameter can be in any round of its function's recursion.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Unchanged,
    Part,
    Anything,
}

struct Reader<'a> {
    book: &'a Book,
    own: usize,
    callees: &'a [Admission],
    /// The primitives by which a part is compared with its whole.
    sizes: Vec<&'static str>,
    made: usize,
    /// The functions being read. Each parameter has a state, and a term that stands for it.
    entered: Vec<(usize, Vec<(State, Term)>)>,
}

pub fn events(
    book: &Book,
    own: usize,
    rankings: &[Admission],
    callees: &[Admission],
) -> Checked<Vec<Event>> {
    let in_measures: Vec<_> =
        rankings.iter().flat_map(|it| &it.measure).flat_map(|it| it.subterms()).collect();
    let sizes = ["size", "#%weight"]
        .into_iter()
        .filter(|&name| in_measures.iter().any(|it| it.head == Head::Primitive(name)));
    Reader { book, own, callees, sizes: sizes.collect(), made: 0, entered: Vec::new() }
        .events(code::read(book, own, true)?.body)
}

fn is_part_of(part: Term, whole: Term) -> bool {
    part == whole
        || matches!(part.head, Head::Primitive("car" | "cdr")) && is_part_of(part.parts[0], whole)
}

fn branch(test: Term, then: Vec<Event>, otherwise: Vec<Event>) -> Event {
    Event::Branch { test: test.plain(), arms: [then, otherwise], is_last: false }
}

impl Reader<'_> {
    fn new_variable(&mut self, model: &str) -> Term {
        loop {
            self.made += 1;
            let name =
                format!("{}@{}", if model.starts_with("#%") { "x" } else { model }, self.made);
            if self.book.functions[self.own].parameters.iter().all(|it| it.name() != Some(&name)) {
                return variable(&name, None);
            }
        }
    }

    fn events(&mut self, strict: Term) -> Checked<Vec<Event>> {
        let mut events = Vec::new();
        self.read(strict, &mut Set::default(), &mut events).map(|()| events)
    }

    fn read(&mut self, strict: Term, seen: &mut Set<Term>, events: &mut Vec<Event>) -> Checked {
        if strict.sort().is_some() || !seen.insert(strict) {
            return Ok(());
        }
        spend(100);
        if let Some([test, then, otherwise]) = strict.branches() {
            self.read(test, seen, events)?;
            events.push(branch(test, self.events(then)?, self.events(otherwise)?));
            return Ok(());
        }
        strict.arguments().iter().try_for_each(|&it| self.read(it, seen, events))?;
        events.extend(strict.callee().map(|_| Event::Call(strict.plain())));
        match self.enter(strict)? {
            Some((guard, inner)) if guard.is(true) => events.extend(inner),
            Some((guard, inner)) => events.push(branch(guard, inner, self.given_anything(strict)?)),
            None => events.extend(self.given_anything(strict)?),
        }
        Ok(())
    }

    fn given_anything(&mut self, call: Term) -> Checked<Vec<Event>> {
        let mut events = Vec::new();
        for given in call.arguments() {
            if let Head::Lambda(count) = given.head {
                let arguments: Vec<_> = (0..count).map(|_| self.new_variable("x")).collect();
                events.extend(self.events(given.applied_to(&arguments))?);
            }
        }
        Ok(events)
    }

    /// The guard on which the recursion of `call` ends, and all that a run of it can then do.
    fn enter(&mut self, call: Term) -> Checked<Option<(Term, Vec<Event>)>> {
        let (book, arguments) = (self.book, call.arguments());
        let recurs = |it: Term| {
            it.callee().is_some_and(|id| book.functions[id].group == book.functions[self.own].group)
        };
        let Some((id, Ok(definition))) = call.callee().map(|id| (id, book.definition(id))) else {
            return Ok(None);
        };
        let guard = match self.callees.iter().find(|it| it.function == id) {
            _ if recurs(call)
                || !arguments
                    .iter()
                    .filter(|it| it.sort().is_some())
                    .flat_map(|it| it.subterms())
                    .any(recurs) =>
            {
                return Ok(None);
            }
            _ if !book.functions[id].is_recursive => boolean(true),
            Some(admission) if book.members(id).len() == 1 => admission.guard,
            _ => return Ok(None),
        };
        let at = |it: Term, arguments: &[Term]| it.substitute(&definition.parameters, arguments);
        let as_passed = |it: Term| if it.sort().is_some() { it } else { it.plain() };
        let fits = |(&(state, own), &given): (&(State, Term), &Term)| match state {
            State::Unchanged => as_passed(given) == own,
            State::Part => is_part_of(given.plain(), own),
            State::Anything => true,
        };
        if self.entered.iter().any(|it| it.0 == id && it.1.iter().zip(arguments).all(fits)) {
            return Ok(Some((at(guard, arguments), Vec::new())));
        }
        let (own_calls, mut states, mut outgrown) =
            (calls(&definition.events, false), Vec::new(), Vec::new());
        for (place, (&parameter, &first)) in definition.parameters.iter().zip(arguments).enumerate()
        {
            let mut passed =
                own_calls.iter().filter(|it| it.callee() == Some(id)).map(|it| it.parts[place]);
            if passed.clone().all(|it| it == parameter) {
                states.push((State::Unchanged, as_passed(first)));
            } else if parameter.sort().is_some() {
                return Ok(None);
            } else {
                let (is_part, any) = (
                    passed.all(|it| is_part_of(it, parameter)),
                    self.new_variable(parameter.name().unwrap_or_default()),
                );
                outgrown.extend(
                    self.sizes
                        .iter()
                        .filter(|_| is_part)
                        .map(|size| op("<", &[op(size, &[first]), op(size, &[any])])),
                );
                states.push((if is_part { State::Part } else { State::Anything }, any));
            }
        }
        if self.entered.len() >= MOST_ENTERED {
            return Ok(None);
        }
        // A `lambda` may drop an argument, which is evaluated all the same.
        let body = code::read(book, id, true)?.body.fold(&|it, visit| match it.map(visit) {
            kept if matches!(kept.head, Head::Apply(_)) => {
                kept.arguments().iter().copied().rfold(kept, Term::after)
            }
            kept => kept,
        });
        let general: Vec<_> = states.iter().map(|it| it.1).collect();
        self.entered.push((id, states));
        let mut events = self.events(at(body, &general))?;
        self.entered.pop();
        if !guard.is(true) {
            events = vec![branch(at(guard, &general), events, Vec::new())];
        }
        Ok(Some((
            at(guard, arguments),
            outgrown
                .into_iter()
                .fold(events, |events, test| vec![branch(test, Vec::new(), events)]),
        )))
    }
}
