//! Finding a rule's arguments by matching, and reading a statement as conditional conclusions.

use rustc_hash::FxHashSet;

use crate::kernel::{Head, Premise, Premises, Sort, Term, Variable};
use crate::lang::{Primitive, Value};

/// A leaf of a statement's tree of `if`s, and the tests on the way to it.
#[derive(Clone, Debug)]
pub struct Conclusion {
    pub conditions: Vec<Premise>,
    pub term: Term,
}

/// A shared tree can have any number of leaves, so only the first few hundred are read, and
/// only as many tests deep.
pub fn conclusions(statement: &Term) -> Vec<Conclusion> {
    let mut found = Vec::new();
    let mut pending = vec![Conclusion { conditions: Vec::new(), term: statement.clone() }];
    while let Some(next) = pending.pop().filter(|_| found.len() < 256) {
        let Some([test, then, otherwise]) =
            next.term.branches().filter(|_| next.conditions.len() < 256)
        else {
            found.push(next);
            continue;
        };
        for (branch, holds) in [(otherwise, false), (then, true)] {
            let conditions = [&next.conditions[..], &[Premise::new(test, holds)]].concat();
            pending.push(Conclusion { conditions, term: branch.clone() });
        }
    }
    found.retain(|conclusion| conclusion.term.value().is_none());
    found
}

/// Values for some of a rule's parameters.
#[derive(Clone, Debug)]
pub struct Bindings<'a> {
    parameters: &'a [Variable],
    pub values: Vec<Option<Term>>,
}

impl<'a> Bindings<'a> {
    pub fn new(parameters: &'a [Variable]) -> Self {
        Bindings { parameters, values: vec![None; parameters.len()] }
    }

    /// Extends the bindings so that `pattern` becomes `term`. On failure they are spoilt.
    pub fn unify(&mut self, pattern: &Term, term: &Term) -> bool {
        self.unify_by(pattern, term, Matching::default())
    }

    /// The same, where a `cons` in the pattern may become a constant pair once it is computed.
    pub fn unify_computed(&mut self, pattern: &Term, term: &Term) -> bool {
        self.unify_by(pattern, term, Matching { opens_constants: true, ..Matching::default() })
    }

    fn unify_by(&mut self, pattern: &Term, term: &Term, mut state: Matching) -> bool {
        if !self.visit(pattern, term, &mut state) {
            return false;
        }
        let is_exact = |it: &Self| pattern.substitute(it.parameters, &it.completed()) == *term;
        !state.postponed || is_exact(self) || {
            // With the `lambda`s that are now known, `(f x y)` may show what `x` and `y` are.
            let known =
                self.parameters.iter().zip(&self.values).filter(|it| it.0.sort != Sort::Data);
            let (functions, lambdas): (Vec<_>, Vec<_>) =
                known.filter_map(|(&variable, value)| Some((variable, value.clone()?))).unzip();
            self.visit(&pattern.substitute(&functions, &lambdas), term, &mut Matching::default())
                && is_exact(self)
        }
    }

    fn visit(&mut self, pattern: &Term, term: &Term, state: &mut Matching) -> bool {
        if !pattern.has_variables() {
            return pattern == term;
        }
        match (pattern.head(), term.head()) {
            (Head::Variable(variable), _) => return self.bind(variable, term),
            (Head::Apply(variable), head) => {
                let same = matches!(head, Head::Apply(other) if self.bind(variable, &Term::variable(*other)));
                if !same {
                    // The function may be a `lambda`, found elsewhere; the end result is checked.
                    state.postponed = true;
                    return true;
                }
            }
            (Head::Primitive(Primitive::Cons), Head::Constant(_)) if state.opens_constants => {
                return term.halves().is_some_and(|halves| {
                    pattern
                        .arguments()
                        .iter()
                        .zip(&halves)
                        .all(|(pattern, term)| self.visit(pattern, term, state))
                });
            }
            (own, other) if own != other => return false,
            _ => {}
        }
        if pattern.size() > 64 && !state.seen.insert((pattern.clone(), term.clone())) {
            return true;
        }
        pattern
            .arguments()
            .iter()
            .zip(term.arguments())
            .all(|(pattern, term)| self.visit(pattern, term, state))
    }

    fn bind(&mut self, variable: &Variable, term: &Term) -> bool {
        match self
            .parameters
            .iter()
            .position(|it| it == variable)
            .map(|index| &mut self.values[index])
        {
            None => term.as_variable() == Some(*variable),
            Some(Some(bound)) => bound == term,
            Some(_) if term.sort() != variable.sort || term.loose() > 0 => false,
            Some(free) => free.insert(term.clone()) == term,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.values.iter().all(Option::is_some)
    }

    /// The parameters in `term` that have no value yet.
    pub fn missing_from(&self, term: &Term) -> Vec<Variable> {
        if self.is_complete() {
            return Vec::new();
        }
        let mut variables = term.variables();
        variables.retain(|it| {
            self.parameters
                .iter()
                .zip(&self.values)
                .any(|(own, value)| own == it && value.is_none())
        });
        variables
    }

    /// The values, with something arbitrary for those not found.
    pub fn completed(&self) -> Vec<Term> {
        let arbitrary = |sort| match sort {
            Sort::Data => Term::constant(Value::Null),
            Sort::Function(count) => Term::new(Head::Lambda(count), [Term::constant(Value::Null)]),
        };
        let value = |(value, parameter): (&Option<Term>, &Variable)| {
            value.clone().unwrap_or_else(|| arbitrary(parameter.sort))
        };
        self.values.iter().zip(self.parameters).map(value).collect()
    }

    /// Extends the bindings so that every condition is a premise, trying the newest first.
    fn satisfy(
        &self,
        conditions: &[Premise],
        premises: &Premises,
        tries: &mut u32,
    ) -> Option<Self> {
        let Some((first, rest)) = conditions.split_first() else { return Some(self.clone()) };
        if self.missing_from(&first.test).is_empty() {
            let holds = premises
                .contains(&first.test.substitute(self.parameters, &self.completed()), first.holds);
            return holds.then(|| self.satisfy(rest, premises, tries))?;
        }
        premises.all().iter().rev().filter(|premise| premise.holds == first.holds).find_map(
            |premise| {
                *tries = tries.checked_sub(1)?;
                let mut extended = self.clone();
                extended
                    .unify(&first.test, &premise.test)
                    .then(|| extended.satisfy(rest, premises, tries))?
            },
        )
    }
}

#[derive(Default)]
struct Matching {
    postponed: bool,
    opens_constants: bool,
    seen: FxHashSet<(Term, Term)>,
}

/// How far one side of one of a rule's equations goes towards rewriting the focus.
pub enum Match {
    Found(Vec<Term>),
    /// It would, with these arguments, if its conditions were premises.
    LacksPremise(Vec<Term>),
    /// Matching does not tell what these parameters are.
    Undetermined(Vec<Variable>),
}

/// The ways that `statement` can apply to `focus`: left to right first, then right to left.
pub fn matches(
    parameters: &[Variable],
    statement: &Term,
    focus: &Term,
    premises: &Premises,
) -> Vec<Match> {
    matches_by(parameters, statement, focus, premises, |_| true)
}

/// Like [`matches()`], trying only the sides that are `wanted`.
pub(super) fn matches_by(
    parameters: &[Variable],
    statement: &Term,
    focus: &Term,
    premises: &Premises,
    wanted: impl Fn(&Term) -> bool,
) -> Vec<Match> {
    let conclusions = conclusions(statement);
    let mut found = Vec::new();
    for side in 0..2 {
        for Conclusion { conditions, term } in &conclusions {
            let mut bindings = Bindings::new(parameters);
            if !term
                .operands::<2>(Primitive::Equal)
                .is_some_and(|sides| wanted(&sides[side]) && bindings.unify(&sides[side], focus))
            {
                continue;
            }
            let satisfied = bindings.satisfy(conditions, premises, &mut 10_000);
            let missing = satisfied.as_ref().unwrap_or(&bindings).missing_from(term);
            found.push(match satisfied {
                _ if !missing.is_empty() => Match::Undetermined(missing),
                Some(satisfied) => Match::Found(satisfied.completed()),
                None => Match::LacksPremise(bindings.completed()),
            });
        }
    }
    found
}
