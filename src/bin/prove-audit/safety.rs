//! No-error predicates, and the obligations that speak of runs.

use rustc_hash::FxHashSet as Set;

use crate::book::{Book, Definition, Event, Kind, operations};
use crate::code::{self, Action, Code};
use crate::compute::number;
use crate::term::{
    Head, Term, all, all_open, boolean, branch, choose, implies, integer, op, term, variable,
};
use crate::totality::Admission;
use crate::{Checked, Refusal, require, spend};

/// What must hold for this call of a primitive not to fail.
fn requirements(call: Term) -> Vec<Term> {
    let (Head::Primitive(name), operands) = (&call.head, call.arguments()) else {
        return Vec::new();
    };
    let divides = |name: &str| matches!(name, "quotient" | "remainder" | "modulo");
    let is_arithmetic = |name: &str| divides(name) || matches!(name, "+" | "-" | "*");
    let needs_test = |it: &&Term| match it.head {
        Head::Primitive(name) => !is_arithmetic(name) && name != "size",
        _ => !matches!(it.head, Head::Integer(_)),
    };
    match *name {
        "car" | "cdr" => vec![op("pair?", operands)],
        "raise-error" | "#%always" | "#%witness" => vec![boolean(false)],
        _ if is_arithmetic(name) || matches!(*name, "<" | ">" | "<=" | ">=" | "=" | "zero?") => {
            let mut tests: Vec<_> =
                operands.iter().filter(needs_test).map(|&it| op("integer?", &[it])).collect();
            if divides(name) && number(&operands[1]).bits() == 0 {
                tests.push(op("not", &[op("equal?", &[operands[1], integer(0)])]));
            }
            tests
        }
        _ => Vec::new(),
    }
}

/// `parameters`, and then for each that is a function a companion, which says where that does not fail.
pub fn with_companions(parameters: &[Term]) -> Vec<Term> {
    let mut all = parameters.to_vec();
    for function in parameters.iter().filter(|it| it.sort().is_some()) {
        let base = format!("{}.safe?", function.name().unwrap_or_default());
        let mut names =
            [base.clone()].into_iter().chain((2..).map(|number| format!("{base}.{number}")));
        let name = names.find(|name| {
            spend(all.len());
            all.iter().all(|it| it.name() != Some(name))
        });
        all.push(variable(&name.unwrap_or_default(), function.sort()));
    }
    all
}

struct Deriving<'b> {
    book: &'b Book,
    /// Each function parameter, with its companion.
    companions: Vec<(Term, Term)>,
    /// The terms that have been evaluated on the way here, and so cannot fail again.
    passed: Set<Term>,
    order: Vec<Term>,
}

impl Deriving<'_> {
    fn companion(&self, function: Term) -> Checked<Term> {
        spend(self.companions.len() / 8);
        let found = self.companions.iter().find(|it| it.0 == function);
        found
            .map(|it| it.1)
            .ok_or_else(|| Refusal::Wrong("a function variable has no companion".into()))
    }

    fn of(&mut self, strict: Term) -> Checked<Term> {
        let (mut conditions, mark) = (Vec::new(), self.order.len());
        self.visit(strict, &mut conditions)?;
        self.order.drain(mark..).for_each(|it| _ = self.passed.remove(&it));
        Ok(all(conditions))
    }

    fn visit(&mut self, strict: Term, conditions: &mut Vec<Term>) -> Checked {
        spend(4);
        if strict.sort().is_some() || strict.loose == 0 && !self.passed.insert(strict) {
            return Ok(());
        }
        self.order.push(strict);
        if let Some([test, then, otherwise]) = strict.branches() {
            self.visit(test, conditions)?;
            conditions.extend(
                Some(branch(test.plain(), self.of(then)?, self.of(otherwise)?))
                    .filter(|it| !it.is(true)),
            );
            return Ok(());
        }
        strict.arguments().iter().try_for_each(|&it| self.visit(it, conditions))?;
        let mut arguments = strict.plain().arguments().to_vec();
        match strict.head {
            Head::Primitive(_) if strict.after_sequence().is_none() => {
                conditions.extend(requirements(strict.plain()))
            }
            Head::Apply(function) => {
                conditions.push(self.companion(function)?.applied_to(&arguments))
            }
            Head::Call(function) if let Some(predicate) = self.book.predicate(function)? => {
                for &given in strict.arguments().iter().filter(|it| it.sort().is_some()) {
                    arguments.push(match given.head {
                        Head::Lambda(_) => term(given.head.clone(), &[self.of(given.parts[0])?]),
                        _ => self.companion(given)?,
                    });
                }
                conditions.push(term(Head::Call(predicate), &arguments));
            }
            _ => {}
        }
        Ok(())
    }
}

/// Those of a term that shares nothing, and that is a body if it `is_last`.
fn events_of(tree: Term, is_last: bool) -> Vec<Event> {
    spend(32);
    if let Some([test, then, otherwise]) = tree.branches() {
        let last = Event::Branch {
            test,
            arms: [events_of(then, is_last), events_of(otherwise, is_last)],
            is_last,
        };
        return events_of(test, false).into_iter().chain([last]).collect();
    }
    let inner = tree
        .arguments()
        .iter()
        .filter(|it| it.sort().is_none())
        .flat_map(|&it| events_of(it, false));
    tree.callee().map(|_| Event::Call(tree)).into_iter().chain(inner).collect()
}

impl Book {
    /// `None` if the function never fails.
    pub fn predicate(&self, function: usize) -> Checked<Option<usize>> {
        self.functions[function]
            .safety
            .ok_or_else(|| Refusal::Wrong("a no-error predicate has not been derived".into()))
    }

    /// That evaluating `strict` raises no error.
    fn no_error(&self, parameters: &[Term], strict: Term) -> Checked<Term> {
        let functions = parameters.iter().copied().filter(|it| it.sort().is_some());
        let companions =
            functions.zip(with_companions(parameters).split_off(parameters.len())).collect();
        Deriving { book: self, companions, passed: Set::default(), order: Vec::new() }.of(strict)
    }

    fn without_twins(&self, whole: Term) -> Term {
        whole.fold(&|it, visit| match it.callee().and_then(|own| self.read_as(own)) {
            Some(usual) => term(Head::Call(usual), &it.map(visit).parts),
            None => it.map(visit),
        })
    }

    /// Derives the predicates of a group, which get these `names`. With none, it must never fail.
    pub fn derive_safety(&mut self, function: usize, names: &[&str]) -> Checked {
        let (members, first) = (self.members(function), self.functions.len());
        require(
            self.functions[function].safety.is_none() && members.contains(&function),
            "it is derived twice",
        )?;
        require(
            names.is_empty() || names.len() == members.len(),
            "each member needs one predicate",
        )?;
        for (place, &member) in members.iter().enumerate() {
            self.definition(member)?;
            self.functions[member].safety = Some(names.get(place).map(|_| first + place));
            if let Some(name) = names.get(place) {
                self.add_function(
                    name,
                    Kind::Named,
                    with_companions(&self.functions[member].parameters),
                    first,
                )?;
            }
        }
        let derive = |&member: &usize| {
            let strict = code::read(self, member, true)?.body;
            Ok(self.without_twins(self.no_error(&self.functions[member].parameters, strict)?))
        };
        let bodies = members.iter().map(derive).collect::<Checked<Vec<_>>>()?;
        require(!names.is_empty() || bodies.iter().all(|it| it.is(true)), "it may fail")?;
        let callees = |body: &Term| {
            body.subterms().into_iter().filter_map(|it| it.callee()?.checked_sub(first)).collect()
        };
        let callees: Vec<Vec<_>> = bodies.iter().map(callees).collect();
        for (place, &body) in bodies.iter().enumerate().take(names.len()) {
            let (mut reached, mut pending) = (Set::default(), callees[place].clone());
            while let Some(next) = pending.pop() {
                spend(1);
                pending.extend(callees[next].iter().filter(|_| !reached.contains(&next)));
                reached.insert(next);
            }
            let predicate = &mut self.functions[first + place];
            predicate.is_recursive = reached.contains(&place);
            predicate.definition = Some(Definition {
                parameters: predicate.parameters.clone(),
                body,
                events: events_of(body, true),
            });
        }
        Ok(())
    }

    /// That `old` and `new`, both strict, fail together and otherwise have one value.
    pub fn agreement(&self, parameters: &[Term], old: Term, new: Term) -> Checked<Term> {
        let (old_returns, new_returns) =
            (self.no_error(parameters, old)?, self.no_error(parameters, new)?);
        let both = all_open([new_returns, op("equal?", &[old.plain(), new.plain()])]);
        Ok(if old_returns.is(true) {
            both
        } else {
            choose(old_returns, both, op("not", &[new_returns]))
        })
    }

    /// That where `guard` holds, `admitted` functions end on the first one's parameters, and do as `says`.
    pub fn obligation(
        &self,
        admitted: &[&Admission],
        guard: Term,
        says: impl Fn(&[Term], &[Term]) -> Checked<Term>,
    ) -> Checked<Term> {
        let parameters = &self.definition(admitted[0].function)?.parameters;
        require(guard.mentions_only(parameters), "the guard has a variable that is no parameter")?;
        let (mut conditions, mut calls) = (Vec::new(), Vec::new());
        for admission in admitted {
            let own = &self.definition(admission.function)?.parameters;
            require(
                own.iter().map(|it| it.sort()).eq(parameters.iter().map(|it| it.sort())),
                "the parameters differ",
            )?;
            conditions.push(admission.domain.substitute(own, parameters));
            calls.push(term(Head::Call(admission.function), parameters));
        }
        conditions.push(says(parameters, &calls)?);
        let claim = all_open(conditions.into_iter().filter(|it| *it != guard));
        Ok(if guard.is(true) { claim } else { implies(guard, claim) })
    }

    pub fn safe(&self, admission: &Admission, guard: Term) -> Checked<Term> {
        self.obligation(&[admission], guard, |parameters, calls| {
            self.no_error(parameters, calls[0])
        })
    }

    pub fn law(&self, admission: &Admission, guard: Term, other: Term) -> Checked<Term> {
        let inner: Vec<_> =
            other.subterms().into_iter().filter(|it| it.callee().is_some()).collect();
        require(
            inner.iter().all(|it| it.callee() == Some(admission.function) && it.loose == 0),
            "a law calls another function",
        )?;
        self.obligation(&[admission], guard, |parameters, calls| {
            let ends =
                inner.iter().map(|it| admission.domain.substitute(parameters, it.arguments()));
            Ok(all(ends
                .filter(|it| !it.is(true))
                .chain([self.agreement(parameters, calls[0], other)?])))
        })
    }

    /// The obligation for dropping the checks of the code with these `numbers`, and what that code does.
    pub fn checks(&self, function: usize, numbers: &Set<usize>) -> Checked<(Term, Vec<Term>)> {
        self.definition(function)?;
        let events = code::read(self, function, true)?.events;
        let mut chosen = operations(&events, function);
        chosen.retain(|it| numbers.contains(&it.0));
        let is_plain = |number| match self.functions[function].code.numbered(number) {
            Some(&Code { action: Action::Call(callee), .. }) => self.definition(callee).is_ok(),
            _ => true,
        };
        let found: Set<_> = chosen.iter().map(|it| it.0).filter(|&it| is_plain(it)).collect();
        require(found == *numbers, "some of this code is no primitive and no call")?;
        let terms = chosen.into_iter().map(|it| it.1.plain()).collect();
        Ok((self.passing(&events, function, numbers)?.plain(), terms))
    }

    /// That the operations with these `numbers` in the code of `own` pass their checks, if those before them did.
    fn passing(&self, events: &[Event], own: usize, numbers: &Set<usize>) -> Checked<Term> {
        events.iter().try_rfold(boolean(true), |rest, event| {
            let condition = match *event {
                Event::Operation { term: call, function, number }
                    if function == own && numbers.contains(&number) =>
                {
                    match call.callee().map(|it| self.predicate(it)).transpose()?.flatten() {
                        Some(predicate)
                            if call.arguments().iter().all(|it| it.sort().is_none()) =>
                        {
                            term(Head::Call(predicate), call.arguments())
                        }
                        Some(_) => boolean(false),
                        None => all(requirements(call)),
                    }
                }
                Event::Operation { term, .. } if !rest.is(true) => {
                    return Ok(requirements(term)
                        .into_iter()
                        .rfold(rest, |rest, it| implies(it, rest)));
                }
                Event::Branch { test, ref arms, .. } => branch(
                    test,
                    self.passing(&arms[0], own, numbers)?,
                    self.passing(&arms[1], own, numbers)?,
                ),
                _ => return Ok(rest),
            };
            Ok(all_open([condition, rest]))
        })
    }
}
