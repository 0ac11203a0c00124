//! A program read as functions of the logic.

use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashSet;

use super::translate::Translator;
use super::{Head, Refusal, Safety, Sort, Term, Variable, Verdict};
use crate::lang::call_graph::{Group, groups};
use crate::lang::{Function, FunctionId, MAX_DEPTH, Origin, Program, Value};
use crate::syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BookId(u64);

/// It is not `Clone`, and only ever grows, so a theorem of it stays true.
pub struct Book {
    id: BookId,
    pub(super) program: Program,
    groups: Vec<Group>,
    pub(super) entries: Vec<Entry>,
}

#[derive(Clone, Default)]
pub(super) struct Entry {
    group: usize,
    height: u32,
    pub sorts: Vec<Sort>,
    /// For a function that always returns a closure: of what. Calls of it are written out.
    pub makes: Option<FunctionId>,
    /// `None` for what is written out in place.
    definition: Option<Result<Definition, Opaque>>,
    /// An opaque function that a call of this one may reach.
    reaches_opaque: Option<FunctionId>,
    /// Why it may not even be taken for an unknown function; see `foreign`.
    pub foreign: Option<Opaque>,
    /// Whether it can reach a `/`; see `division`.
    pub divides: bool,
    pub safety: Option<Safety>,
    pub predicate_of: Option<FunctionId>,
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub parameters: Vec<Variable>,
    /// With every `let` substituted.
    pub body: Term,
    /// Every call that a run makes, where it makes it, even if its value is dropped.
    pub events: Vec<Event>,
}

#[derive(Clone, Debug)]
pub enum Event {
    Call(Term),
    /// `last` marks the `if` whose branches give the function's value.
    Branch {
        test: Term,
        then: Vec<Event>,
        otherwise: Vec<Event>,
        last: bool,
    },
    /// What a `lambda` with these parameters does each time it is called.
    Lambda(Vec<Variable>, Vec<Event>),
    /// `/` on these two, which terms have as `quotient`.
    Division(Term, Term),
    /// Only in a strict reading: the expression at `address` has given `term`.
    Operation {
        term: Term,
        span: Span,
        address: usize,
    },
}

/// Why code is outside the logic.
#[derive(Clone, Debug)]
pub struct Opaque {
    pub span: Span,
    pub reason: &'static str,
}

/// A term that is said not to be `#false`, whatever the variables stand for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    pub variables: Vec<Variable>,
    pub term: Term,
}

impl Default for Book {
    fn default() -> Book {
        static BOOKS: AtomicU64 = AtomicU64::new(0);
        let id = BookId(BOOKS.fetch_add(1, Ordering::Relaxed));
        let (program, groups, entries) = Default::default();
        Book { id, program, groups, entries }
    }
}

impl Book {
    #[cfg(test)]
    pub fn new(program: Program) -> Book {
        let mut book = Book::default();
        book.extend(program.functions);
        book
    }

    /// Adds functions, numbered on from the last. No earlier function can refer to them.
    pub fn extend(&mut self, functions: Vec<Function>) {
        self.extend_with_sorts(functions, Vec::new());
    }

    /// The first few have these sorts, even for parameters that they do not use.
    pub fn extend_with_sorts(&mut self, functions: Vec<Function>, sorts: Vec<Vec<Sort>>) {
        let first = self.entries.len();
        self.program.functions.extend(functions);
        self.entries.extend(sorts.into_iter().map(|sorts| Entry { sorts, ..Entry::default() }));
        self.entries.resize(self.program.functions.len(), Entry::default());
        for group in groups(&self.program, first) {
            if let ([id], false) = (&group.members[..], group.recursive) {
                self.fill_stand_in(*id);
            }
            self.infer_sorts(&group);
            self.mark_foreign(&group);
            let callees = group.members.iter().flat_map(|&id| self.program[id].body.references());
            let height = 1 + callees.map(|id| self.height(id)).max().unwrap_or(0);
            let mut named = Vec::new();
            for &id in &group.members {
                self.entries[id.index()].height = height;
                self.entries[id.index()].group = self.groups.len();
                if self.program[id].origin != Origin::Anonymous
                    && self.entries[id.index()].makes.is_none()
                {
                    named.push(id);
                }
            }
            self.define(&named);
            self.groups.push(Group { members: named, ..group });
        }
    }

    fn define(&mut self, members: &[FunctionId]) {
        let translate = |&id: &FunctionId| match &self.entries[id.index()].foreign {
            Some(cause) => Err(cause.clone()),
            None => Translator::new(self).definition(id),
        };
        let translated: Result<Vec<_>, _> = members.iter().map(translate).collect();
        let mut reaches_opaque = None;
        for definition in translated.iter().flatten() {
            visit_calls(&definition.events, &mut |call| {
                reaches_opaque =
                    reaches_opaque.or(call.callee().and_then(|id| self.reaches_opaque(id)));
            });
        }
        for (index, &id) in members.iter().enumerate() {
            let entry = &mut self.entries[id.index()];
            entry.definition =
                Some(translated.as_ref().map(|all| all[index].clone()).map_err(Opaque::clone));
            entry.reaches_opaque = if translated.is_ok() { reaches_opaque } else { Some(id) };
            if let Err(cause) = &translated {
                entry.sorts.fill(Sort::Data);
                // Nothing can be shown of its divisions, so it may make a fraction.
                entry.foreign = entry.foreign.take().or(entry.divides.then(|| cause.clone()));
            }
        }
    }

    pub(super) fn id(&self) -> BookId {
        self.id
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The named functions that are recursive together with `id`.
    pub fn group(&self, id: FunctionId) -> &Group {
        &self.groups[self.entries[id.index()].group]
    }

    /// A number that is the same within a group, and lower for the groups that it calls.
    pub fn rank(&self, id: FunctionId) -> usize {
        self.entries[id.index()].group
    }

    /// The number of groups in the longest chain of calls that starts at `id`.
    pub fn height(&self, id: FunctionId) -> u32 {
        self.entries[id.index()].height
    }

    pub fn sorts(&self, id: FunctionId) -> &[Sort] {
        &self.entries[id.index()].sorts
    }

    pub fn definition(&self, id: FunctionId) -> Result<&Definition, Opaque> {
        match &self.entries[id.index()].definition {
            Some(definition) => definition.as_ref().map_err(Opaque::clone),
            None => Err(Opaque {
                span: self.program[id].span,
                reason: "it returns a procedure, so claims already have its calls written out",
            }),
        }
    }

    pub fn reaches_opaque(&self, id: FunctionId) -> Option<FunctionId> {
        self.entries[id.index()].reaches_opaque
    }

    /// Whether `id` is a function of the logic, and so is all that it calls, on any arguments.
    pub fn is_in_logic(&self, id: FunctionId) -> bool {
        self.definition(id).is_ok() && self.reaches_opaque(id).is_none() && !self.divides(id)
    }

    /// Whether `id` has been read, and is not recursive.
    pub(super) fn may_write_out(&self, id: FunctionId) -> bool {
        self.groups.get(self.entries[id.index()].group).is_some_and(|it| !it.recursive)
    }

    /// Whether its calls are written out, so that no term has one.
    pub fn is_inline(&self, id: FunctionId) -> bool {
        self.entries[id.index()].definition.is_none()
    }

    /// The named functions that a run of `id` calls directly.
    pub fn callees(&self, id: FunctionId) -> Vec<FunctionId> {
        let mut found = Vec::new();
        if let Ok(definition) = self.definition(id) {
            visit_calls(&definition.events, &mut |call| found.extend(call.callee()));
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Reads a function as the claim that its body holds for all its parameters.
    pub fn claim(&self, function: &Function) -> Result<Claim, Opaque> {
        Translator::new(self).claim(function, &self.sorts_of(function))
    }

    /// Reads an expression that names a predicate, as the claim that it always holds. Also
    /// returns the function whose body the claim is.
    pub fn predicate(&self, expression: &Function) -> Result<(Claim, FunctionId), Opaque> {
        Translator::new(self).predicate(expression)
    }

    /// Reads the body of `function`, with `arguments` for its parameters, as a term of `sort`.
    pub fn term(
        &self,
        function: &Function,
        arguments: &[Term],
        sort: Sort,
    ) -> Result<Term, Opaque> {
        Translator::new(self).term(function, arguments, sort)
    }

    /// Anyone can build a term, so each that enters a proof is checked, unless it is in `checked`.
    pub(super) fn check(&self, term: &Term, sort: Sort, checked: &mut FxHashSet<Term>) -> Verdict {
        if term.depth() > MAX_DEPTH {
            return Err(Refusal::TooDeep);
        }
        let fine = term.loose() == 0 && self.has_sort(term, sort, checked);
        if fine { Ok(()) } else { Err(Refusal::IllSorted(term.clone(), sort)) }
    }

    fn has_sort(&self, term: &Term, sort: Sort, checked: &mut FxHashSet<Term>) -> bool {
        if term.sort() != sort || checked.contains(term) {
            return term.sort() == sort;
        }
        let (count, sorts) = match term.head() {
            Head::Constant(value) if value.has_foreign(Value::is_other_number) => return false,
            Head::Primitive(op) if !op.is_in_logic() => return false,
            Head::Constant(_) | Head::Variable(_) | Head::Bound(_) => {
                return term.arguments().is_empty();
            }
            Head::If => (3, &[][..]),
            Head::Lambda(_) => (1, &[][..]),
            Head::Primitive(op) if op.takes_predicate() => (1, &[Sort::Function(1)][..]),
            Head::Primitive(op) => (op.arity(), &[][..]),
            Head::Apply(Variable { sort: Sort::Function(count), .. }) => (*count as usize, &[][..]),
            Head::Apply(_) => return false,
            Head::Call(id) => match self.entries.get(id.index()) {
                Some(entry) if entry.definition.is_some() && entry.foreign.is_none() => {
                    (entry.sorts.len(), &entry.sorts[..])
                }
                _ => return false,
            },
        };
        let sorts = sorts.iter().copied().chain(std::iter::repeat(Sort::Data));
        term.arguments().len() == count
            && term.arguments().iter().zip(sorts).all(|(it, sort)| self.has_sort(it, sort, checked))
            && checked.insert(term.clone())
    }
}

pub(super) fn visit_calls(events: &[Event], visit: &mut impl FnMut(&Term)) {
    for event in events {
        match event {
            Event::Call(call) => visit(call),
            Event::Branch { then, otherwise, .. } => {
                visit_calls(then, visit);
                visit_calls(otherwise, visit);
            }
            Event::Lambda(_, events) => visit_calls(events, visit),
            Event::Division(..) | Event::Operation { .. } => {}
        }
    }
}

impl Definition {
    /// The call of `id`, which this defines, on its own parameters.
    pub fn call(&self, id: FunctionId) -> Term {
        Term::new(
            Head::Call(id),
            self.parameters.iter().copied().map(Term::variable).collect::<Vec<_>>(),
        )
    }
}
