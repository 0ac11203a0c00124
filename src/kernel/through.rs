//! Recursion through another function, as in `(map count (cdr tree))`.
//!
//! A recursive call in a `lambda` must shrink for whatever that `lambda` is given. To learn what
//! that can be, the function that gets the `lambda` is read with it in place of its parameter, in
//! any state that its own recursion can reach. Where that cannot be done, it may be given anything.

use rustc_hash::{FxHashMap, FxHashSet};

use super::book::visit_calls;
use super::totality::NewVariables;
use super::{Admission, Book, Definition, Event, Head, Refusal, Sort, Term, Variable, Verdict};
use crate::lang::{FunctionId, Primitive};
use crate::syntax::Symbol;

/// How many functions may be read, one inside another.
const MOST_ENTERED: usize = 12;

/// What a parameter can be in any round of its function's recursion.
enum State {
    Unchanged(Term),
    /// A part of its first argument. The variable stands for any such.
    Part(Term),
    Anything(Term),
}

/// Reads strict terms, which keep every call that a run makes.
struct Reader<'a> {
    book: &'a Book,
    rank: usize,
    callees: &'a [Admission],
    /// Those of `size` and `#%weight` by which a part is to be compared with its whole.
    sizes: &'a [Primitive],
    names: NewVariables,
    /// The functions being read, each with the state of each parameter.
    entered: Vec<(FunctionId, Vec<State>)>,
    plain: FxHashMap<Term, Term>,
    room: u32,
}

fn is_part_of(term: &Term, whole: &Term) -> bool {
    term == whole
        || matches!(term.head(), Head::Primitive(Primitive::Car | Primitive::Cdr))
            && is_part_of(&term.arguments()[0], whole)
}

/// A `lambda` may drop its argument, which is evaluated all the same.
fn with_arguments_kept(term: &Term, done: &mut FxHashMap<Term, Term>) -> Term {
    if let Some(known) = done.get(term) {
        return known.clone();
    }
    let mut kept = term.map_arguments(|it| with_arguments_kept(it, done));
    if let Head::Apply(_) = term.head() {
        kept = kept.arguments().iter().rfold(kept.clone(), |then, it| Term::sequence(it, &then));
    }
    done.insert(term.clone(), kept.clone());
    kept
}

impl Reader<'_> {
    fn events(&mut self, term: &Term) -> Verdict<Vec<Event>> {
        let mut events = Vec::new();
        self.read(term, &mut FxHashSet::default(), &mut events)?;
        Ok(events)
    }

    fn read(&mut self, term: &Term, seen: &mut FxHashSet<Term>, into: &mut Vec<Event>) -> Verdict {
        if term.sort() != Sort::Data || !seen.insert(term.clone()) {
            return Ok(());
        }
        self.room = self.room.checked_sub(1).ok_or(Refusal::TooDeep)?;
        if let Some([test, then, otherwise]) = term.branches() {
            self.read(test, seen, into)?;
            let (then, otherwise) = (self.events(then)?, self.events(otherwise)?);
            into.push(self.branch(test, then, otherwise));
            return Ok(());
        }
        term.arguments().iter().try_for_each(|it| self.read(it, seen, into))?;
        into.extend(term.callee().map(|_| Event::Call(term.plain(&mut self.plain))));
        match self.enter(term)? {
            Some((guard, events)) if guard.is(true) => into.extend(events),
            Some((guard, events)) => {
                let anyhow = self.given_anything(term)?;
                into.push(self.branch(&guard, events, anyhow));
            }
            None => into.extend(self.given_anything(term)?),
        }
        Ok(())
    }

    fn branch(&mut self, test: &Term, then: Vec<Event>, otherwise: Vec<Event>) -> Event {
        Event::Branch { test: test.plain(&mut self.plain), then, otherwise, last: false }
    }

    fn given_anything(&mut self, call: &Term) -> Verdict<Vec<Event>> {
        let mut events = Vec::new();
        for lambda in call.arguments() {
            if let Head::Lambda(count) = lambda.head() {
                let any = Variable { name: Symbol::new("x"), sort: Sort::Data };
                let arguments = (0..*count).map(|_| self.names.like(&any)).collect();
                events.extend(self.events(&lambda.applied_to(arguments))?);
            }
        }
        Ok(events)
    }

    /// Whether `call` is in a state for which its function is being read already.
    fn is_covered(&mut self, call: &Term) -> bool {
        let plain = call.plain(&mut self.plain);
        let fits = |(place, state): (usize, &State)| match state {
            State::Unchanged(own) if own.sort() != Sort::Data => call.arguments()[place] == *own,
            State::Unchanged(own) => plain.arguments()[place] == *own,
            State::Part(own) => is_part_of(&plain.arguments()[place], own),
            State::Anything(_) => true,
        };
        let mut own = self.entered.iter().filter(|it| Some(it.0) == call.callee());
        own.any(|it| it.1.iter().enumerate().all(fits))
    }

    /// `None` if the recursion of `id` changes a function that it is given.
    fn states(
        &mut self,
        id: FunctionId,
        definition: &Definition,
        call: &Term,
    ) -> Option<Vec<State>> {
        let mut own_calls = Vec::new();
        visit_calls(&definition.events, &mut |it| {
            own_calls.extend((it.callee() == Some(id)).then(|| it.clone()))
        });
        let state = |(place, parameter): (usize, &Variable)| {
            let (own, first) = (Term::variable(*parameter), &call.arguments()[place]);
            let mut passed = own_calls.iter().map(|it| &it.arguments()[place]);
            Some(match (passed.clone().all(|it| *it == own), parameter.sort) {
                (true, Sort::Data) => State::Unchanged(first.plain(&mut self.plain)),
                (true, _) => State::Unchanged(first.clone()),
                (false, Sort::Function(_)) => return None,
                _ if passed.all(|it| is_part_of(it, &own)) => {
                    State::Part(self.names.like(parameter))
                }
                _ => State::Anything(self.names.like(parameter)),
            })
        };
        definition.parameters.iter().enumerate().map(state).collect()
    }

    /// The guard on which the recursion of `call` ends, and all that a run of it can then do.
    fn enter(&mut self, call: &Term) -> Verdict<Option<(Term, Vec<Event>)>> {
        let book = self.book;
        let recurs = |it: &Term| it.callee().is_some_and(|id| book.rank(id) == self.rank);
        let lambdas = call.arguments().iter().filter(|it| it.sort() != Sort::Data);
        let Some((id, Ok(definition))) = call.callee().map(|id| (id, book.definition(id))) else {
            return Ok(None);
        };
        let guard = match self.callees.iter().find_map(|it| it.of(book, id).ok()) {
            _ if recurs(call) || !lambdas.flat_map(Term::subterms).any(recurs) => return Ok(None),
            _ if !book.group(id).recursive => Term::boolean(true),
            Some(admission) if book.group(id).members.len() == 1 => admission.guard().clone(),
            _ => return Ok(None),
        };
        let at =
            |term: &Term, arguments: &[Term]| term.substitute(&definition.parameters, arguments);
        if self.is_covered(call) {
            return Ok(Some((at(&guard, call.arguments()), Vec::new())));
        }
        let states = self.states(id, definition, call);
        let Some(states) = states.filter(|_| self.entered.len() < MOST_ENTERED) else {
            return Ok(None);
        };
        let (mut arguments, mut outgrown) = (Vec::new(), Vec::new());
        for (state, first) in states.iter().zip(call.arguments()) {
            let (State::Unchanged(own) | State::Part(own) | State::Anything(own)) = state;
            arguments.push(own.clone());
            for &op in self.sizes.iter().filter(|_| matches!(state, State::Part(_))) {
                outgrown
                    .push(Term::less(&Term::primitive(op, [first]), &Term::primitive(op, [own])));
            }
        }
        let body = book.strictly(id).map_err(Refusal::Opaque)?.0;
        self.entered.push((id, states));
        let mut events =
            self.events(&at(&with_arguments_kept(&body, &mut FxHashMap::default()), &arguments))?;
        self.entered.pop();
        if !guard.is(true) {
            events = vec![self.branch(&at(&guard, &arguments), events, Vec::new())];
        }
        for test in outgrown {
            events = vec![self.branch(&test, Vec::new(), events)];
        }
        Ok(Some((at(&guard, call.arguments()), events)))
    }
}

impl Book {
    /// Whether `id` makes a recursive call from inside a `lambda`.
    pub fn recurs_in_lambda(&self, id: FunctionId) -> bool {
        let (mut pending, mut found) =
            (self.definition(id).map_or(Vec::new(), |it| it.events.iter().collect()), false);
        while let Some(event) = pending.pop() {
            match event {
                Event::Branch { then, otherwise, .. } => {
                    pending.extend(then.iter().chain(otherwise))
                }
                Event::Lambda(_, events) => visit_calls(events, &mut |call| {
                    found |= call.callee().is_some_and(|it| self.rank(it) == self.rank(id))
                }),
                _ => {}
            }
        }
        found
    }

    /// The calls that a run of `id` makes and the tests that lead to them, those in `lambda`s too. They
    /// hold for all values of the variables that come with them, which start with its parameters.
    pub fn calls_through(
        &self,
        id: FunctionId,
        callees: &[Admission],
        sizes: &[Primitive],
    ) -> Verdict<(Vec<Variable>, Vec<Event>)> {
        if !sizes.iter().all(|it| it.is_size()) {
            return Err(Refusal::BadRanking);
        }
        let names = NewVariables::beside(&self.definition(id).map_err(Refusal::Opaque)?.parameters);
        let (rank, (entered, plain)) = (self.rank(id), Default::default());
        let mut reader =
            Reader { book: self, rank, callees, sizes, names, entered, plain, room: 20_000 };
        let events = reader.events(&self.strictly(id).map_err(Refusal::Opaque)?.0)?;
        Ok((reader.names.all, events))
    }
}
