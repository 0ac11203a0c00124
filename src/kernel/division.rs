//! `/` where it divides evenly.
//!
//! Terms have `quotient` for `/`. A run agrees with them until it meets a division that leaves a
//! remainder. So a theorem speaks of runs only beside the claim made here, that none does.

use super::totality::{NewVariables, branch};
use super::translate::Translator;
use super::{Book, Claim, Event, Opaque, Term, Variable};
use crate::lang::{Function, FunctionId, MAX_DEPTH, Primitive};

struct Divisions<'b> {
    book: &'b Book,
    names: NewVariables,
    /// The recursive functions that have been met. They must divide evenly on all arguments.
    recursive: Vec<FunctionId>,
    room: u32,
}

impl Divisions<'_> {
    fn of(&mut self, events: &[Event]) -> Option<Term> {
        let mut conditions = Vec::new();
        for event in events {
            self.room = self.room.checked_sub(1)?;
            conditions.push(match event {
                Event::Division(a, b) => {
                    Term::equal(&Term::primitive(Primitive::Remainder, [a, b]), &Term::integer(0))
                }
                Event::Branch { test, then, otherwise, .. } => {
                    branch(test, self.of(then)?, self.of(otherwise)?)
                }
                Event::Lambda(parameters, events) => self.for_all(parameters, events)?,
                Event::Call(call) => self.of_call(call.callee()?, call.arguments())?,
                Event::Operation { .. } => continue,
            });
        }
        conditions.retain(|it| !it.is(true));
        Some(Term::all(conditions)).filter(|it| it.depth() <= MAX_DEPTH)
    }

    /// A condition in which `parameters` may then be replaced.
    fn over(&mut self, parameters: &[Variable], events: &[Event]) -> Option<Term> {
        self.names.avoided.extend(parameters);
        self.of(events)
    }

    fn for_all(&mut self, parameters: &[Variable], events: &[Event]) -> Option<Term> {
        let condition = self.over(parameters, events)?;
        let new: Vec<_> = parameters.iter().map(|it| self.names.like(it)).collect();
        Some(condition.substitute(parameters, &new))
    }

    fn of_call(&mut self, id: FunctionId, arguments: &[Term]) -> Option<Term> {
        if self.book.divides(id) && !self.book.group(id).recursive {
            let definition = self.book.definition(id).ok()?;
            return Some(
                self.over(&definition.parameters, &definition.events)?
                    .substitute(&definition.parameters, arguments),
            );
        }
        if self.book.divides(id) && !self.recursive.contains(&id) {
            self.recursive.push(id);
        }
        Some(Term::boolean(true))
    }
}

impl Book {
    pub fn divides(&self, id: FunctionId) -> bool {
        self.entries[id.index()].divides
    }

    /// That every `/` divides evenly in a run of `events`, wherever `guard` holds. `None` if that is too
    /// large to say.
    pub fn evenness(
        &self,
        variables: &[Variable],
        guard: &Term,
        events: &[Event],
    ) -> Option<Claim> {
        let names = NewVariables::beside(variables);
        let mut divisions = Divisions { book: self, names, recursive: Vec::new(), room: 10_000 };
        let mut all = vec![branch(guard, divisions.of(events)?, Term::boolean(true))];
        while let Some(&id) = divisions.recursive.get(all.len() - 1) {
            let definition = self.definition(id).ok()?;
            all.push(divisions.for_all(&definition.parameters, &definition.events)?);
        }
        all.retain(|it| !it.is(true));
        Some(Claim { variables: divisions.names.all, term: Term::all(all) })
    }

    /// What a run of the claim does that [`Book::predicate`] reads.
    pub fn events_of_predicate(&self, expression: &Function) -> Result<Vec<Event>, Opaque> {
        let mut translator = Translator::new(self);
        translator.predicate(expression)?;
        Ok(translator.events)
    }
}
