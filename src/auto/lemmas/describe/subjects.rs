//! Choosing the terms of a goal that are worth a lemma.
//!
//! A subject is a recursive call, its producer, with some or none of the calls around it. From
//! `(length (loop (cdr x) (cons (car x) '())))` come `(loop a b)` and `(length (loop a b))`.

use rustc_hash::FxHashMap;

use crate::auto::goal::{Goal, Role};
use crate::auto::rewrite::Part;
use crate::auto::search::Prover;
use crate::kernel::{Head, Term, Variable};
use crate::lang::Primitive;
use crate::syntax::Symbol;

const MOST_CALLS_OF_A_GOAL: usize = 16;
const MOST_CALLS_OF_A_SUBJECT: usize = 4;
const MOST_VARIABLES: usize = 6;

pub struct Subject {
    pub term: Term,
    /// The innermost call of `term`.
    pub producer: Term,
    pub variables: Vec<Variable>,
    /// What each variable stands for in the goal.
    pub parts: Vec<Term>,
}

impl Subject {
    /// A term of this subject's as it stands in the goal.
    pub fn instance(&self, term: &Term) -> Term {
        term.substitute(&self.variables, &self.parts)
    }

    /// A term of the goal in this subject's variables, if it is made of their parts alone.
    pub fn transferred(&self, term: &Term) -> Option<Term> {
        let mut replacements = FxHashMap::default();
        for (variable, part) in self.variables.iter().zip(&self.parts) {
            if !part.is_closed() {
                replacements.entry(part.clone()).or_insert(Term::variable(*variable));
            }
        }
        let (functions, stand_ins): (Vec<_>, Vec<_>) = replacements
            .iter()
            .filter_map(|(part, it)| Some((part.as_variable()?, it.clone())))
            .unzip();
        // Replacing a function variable as a term does not reach its calls.
        let general = term.replace_all(&mut replacements).substitute(&functions, &stand_ins);
        let own = general.variables();
        (!own.is_empty() && own.iter().all(|it| self.variables.contains(it))).then_some(general)
    }

    /// The term with `value` in place of the producer.
    pub fn around(&self, value: &Term) -> Term {
        self.term.replace(&self.producer, value)
    }

    fn new_variable(&mut self, part: &Term) -> Term {
        let name = Symbol::new(&format!("#%{}", self.parts.len()));
        self.variables.push(Variable { name, sort: part.sort() });
        self.parts.push(part.clone());
        Term::variable(self.variables[self.parts.len() - 1])
    }

    /// `term` with variables for all that is not on the way to `call`, which the producer stands for.
    fn generalized(&mut self, term: &Term, call: &Term) -> Term {
        if term == call {
            return self.producer.clone();
        }
        // A test that is passed as a `lambda` seldom matters to the lemma, but a fold's step does.
        let is_kept = term.contains(call)
            || term.loose() > 0
            || matches!(term.head(), Head::Lambda(count) if *count != 1);
        match term.head() {
            _ if term.is_closed() => term.clone(),
            Head::Apply(function) if is_kept => {
                let function = self.generalized(&Term::variable(*function), call);
                function.applied_to(
                    term.arguments().iter().map(|it| self.generalized(it, call)).collect(),
                )
            }
            _ if is_kept => term.map_arguments(|it| self.generalized(it, call)),
            _ => match self.parts.iter().position(|it| it == term) {
                Some(index) => Term::variable(self.variables[index]),
                None => self.new_variable(term),
            },
        }
    }
}

impl Prover<'_, '_> {
    /// Those with the fewest calls first, and among them those of the conclusion.
    pub(super) fn subjects(&self, goal: &Goal) -> Vec<Subject> {
        let is_known_type = |term: &Term| {
            self.is_type_test(term) && !goal.premises().any(|it| it.test == *term && !it.holds)
        };
        let is_call =
            |it: &Term| self.world.is_recursive_call(it) || matches!(it.head(), Head::Apply(_));
        let mut calls = goal.subterms(Role::Induction);
        calls.retain(|it| {
            is_call(it) && it.has_variables() && !is_known_type(it) && it.size() < 200
        });
        calls.truncate(MOST_CALLS_OF_A_GOAL);
        let mut subjects = Vec::<Subject>::new();
        for outer in calls.iter().chain(&self.selected_numbers(goal)) {
            for producer in calls.iter().filter(|it| outer.contains(it)) {
                for keeps_pairs in [false, true] {
                    if let Some(subject) =
                        self.subject(outer, producer, keeps_pairs && outer != producer)
                        && subjects.iter().all(|it| it.term != subject.term)
                    {
                        subjects.push(subject);
                    }
                }
            }
        }
        // A call that only copies its argument should vanish before those around it are studied.
        let innermost_first =
            |it: &Subject| it.parts.iter().map(|it| self.calls_in(it)).sum::<usize>();
        subjects.sort_by_key(|it| match self.calls_in(&it.term) {
            1 => (1, innermost_first(it)),
            more => (more, 0),
        });
        subjects
    }

    /// The parts of results that are not tuples, where arithmetic is done on them.
    fn selected_numbers(&self, goal: &Goal) -> Vec<Term> {
        let mut found = Vec::new();
        for sum in goal.subterms(Role::Given).iter().filter(|it| it.is_polynomial()) {
            for operand in
                sum.arguments().iter().filter(|it| it.op().is_some() && Part::of(it).is_some())
            {
                let call = operand.subterms().find(|it| it.callee().is_some());
                if call.is_some_and(|it| self.tuple(it).pairs.is_empty()) {
                    found.push(operand.clone());
                }
            }
        }
        found
    }

    pub fn calls_in(&self, term: &Term) -> usize {
        term.subterms().filter(|it| self.world.is_recursive_call(it)).count()
    }

    /// With `keeps_pairs`, `(append a (cons x b))` is not made as general as `(append a c)`.
    fn subject(&self, outer: &Term, call: &Term, keeps_pairs: bool) -> Option<Subject> {
        let function = self.world.recursion(call.callee()?)?;
        let (variables, parts) = (Vec::new(), Vec::new());
        let mut subject = Subject { term: call.clone(), producer: call.clone(), variables, parts };
        let mut arguments = Vec::new();
        for (place, argument) in call.arguments().iter().enumerate() {
            // An induction cannot go on from the constant that a loop starts with.
            arguments.push(if argument.is_closed() && function.changes(place) {
                subject.new_variable(argument)
            } else if keeps_pairs
                && argument.op() == Some(Primitive::Cons)
                && !function.changes(place)
            {
                argument.map_arguments(|it| subject.generalized(it, call))
            } else {
                subject.generalized(argument, call)
            });
        }
        subject.producer = call.with_arguments(arguments);
        subject.term = subject.generalized(outer, call);
        let is_small = self.calls_in(&subject.term) <= MOST_CALLS_OF_A_SUBJECT
            && subject.variables.len() <= MOST_VARIABLES;
        is_small.then_some(subject)
    }
}
