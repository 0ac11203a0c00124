//! Checking steps. Wherever the premises hold, each step leaves the focus with the value that it had.

use rustc_hash::FxHashSet as Set;

use crate::audit::{Theorem, Unit};
use crate::compute::value_of;
use crate::reader::{Form, each};
use crate::term::{Head, Term, boolean, choose, implies, integer, lambda, op, term, variable};
use crate::totality::{Scheme, decreases};
use crate::{Checked, Refusal, arithmetic, malformed, require, spend};

/// That a test is not `#false`, or that it is.
pub type Premise = (Term, bool);

/// A claim that may be assumed wherever its measure is smaller.
#[derive(Clone)]
pub struct Hypothesis {
    pub variables: Vec<Term>,
    pub claim: Term,
    pub measure: Vec<Term>,
}

/// How the focus came to be where it is.
enum Visit {
    Argument(usize),
    /// It began as this term, which is no part of the claim.
    Aside(Term),
    /// It began as the body of a `lambda`, with so many new variables for its parameters.
    Body(usize),
}

pub struct Proof<'u> {
    unit: &'u Unit,
    variables: Vec<Term>,
    focus: Term,
    /// Each with the focus before it, and how many premises there were.
    visits: Vec<(Visit, Term, usize)>,
    premises: Vec<Premise>,
    pub hypothesis: Option<Hypothesis>,
    pub fellows: &'u [Hypothesis],
    assumptions: Set<usize>,
}

/// What a premise says outright of its parts, as a true `and` or a false `or` does.
fn parts((test, holds): Premise) -> Vec<Premise> {
    let is_impossible = |inner: Term, arm: Term, taken: bool| {
        if arm.is_value { arm.is(false) == holds } else { arm == inner && taken != holds }
    };
    match (test.operands("not"), test.branches()) {
        (Some([inner]), _) => vec![(inner, !holds)],
        (_, Some([inner, then, otherwise])) if is_impossible(inner, then, true) => {
            vec![(inner, false), (otherwise, holds)]
        }
        (_, Some([inner, then, otherwise])) if is_impossible(inner, otherwise, false) => {
            vec![(inner, true), (then, holds)]
        }
        _ => Vec::new(),
    }
}

impl<'u> Proof<'u> {
    pub fn new(unit: &'u Unit, variables: &[Term], claim: Term) -> Proof<'u> {
        let (visits, premises, hypothesis, fellows, assumptions) = Default::default();
        Proof {
            unit,
            variables: variables.into(),
            focus: claim,
            visits,
            premises,
            hypothesis,
            fellows,
            assumptions,
        }
    }

    /// Returns the assumptions that the steps rest on.
    pub fn prove(mut self, steps: &[Form]) -> Checked<Vec<usize>> {
        for (number, step) in (1..).zip(steps) {
            self.step(step).map_err(|refusal| match refusal {
                Refusal::Wrong(why) => Refusal::Wrong(format!("step {number}: {why}")),
                other => other,
            })?;
        }
        require(
            self.visits.is_empty()
                && (self.focus.is(true) || self.premises.contains(&(self.focus, true))),
            "the proof is not finished",
        )?;
        Ok(self.assumptions.into_iter().collect())
    }

    fn has(&self, (test, holds): Premise) -> bool {
        spend(self.premises.len() / 16);
        test.is_value && test.is(false) != holds || self.premises.contains(&(test, holds))
    }

    fn learn(&mut self, premise: Premise) {
        let (mut pending, mut seen) = (vec![premise], Set::default());
        while let Some(premise) = pending.pop() {
            spend(4);
            pending.extend(parts(premise).into_iter().filter(|it| seen.insert(*it)));
            self.premises.extend((premise.0.loose == 0).then_some(premise));
        }
    }

    fn visit(&mut self, visit: Visit, inner: Term) {
        self.visits.push((visit, std::mem::replace(&mut self.focus, inner), self.premises.len()));
    }

    fn step(&mut self, step: &Form) -> Checked {
        let (book, focus) = (&self.unit.book, self.focus);
        let premise = |test: &Form, holds: &Form| Ok((book.data(test)?, holds.parsed()?));
        match step.tagged()? {
            ("enter", [index]) => {
                let index = index.parsed()?;
                require(index < focus.arguments().len(), "the focus has no such argument")?;
                self.visit(Visit::Argument(index), focus.parts[index]);
                self.premises.extend(
                    focus
                        .branches()
                        .filter(|it| index > 0 && it[0].loose == 0)
                        .map(|it| (it[0], index == 1)),
                );
            }
            ("inside", names) => self.enter_lambda(each(names, Form::text)?)?,
            ("restate", [aside]) => self.visit(Visit::Aside(book.data(aside)?), book.data(aside)?),
            ("leave", []) => self.leave()?,
            ("forget", [count]) => self
                .premises
                .truncate(count.parsed::<usize>()?.max(self.visits.last().map_or(0, |it| it.2))),
            ("rewrite", [rule, arguments @ ..]) => {
                self.focus = self.instance(rule, arguments).and_then(|it| self.rewritten(it))?
            }
            ("know", [rule, arguments @ ..]) => {
                let mut fact = self.instance(rule, arguments)?;
                while let Some([test, then, otherwise]) = fact.branches()
                    && let Some(holds) = if test.is_value {
                        Some(!test.is(false))
                    } else {
                        self.premises.iter().rfind(|it| it.0 == test).map(|it| it.1)
                    }
                {
                    spend(self.premises.len() / 16);
                    self.learn((fact, true));
                    fact = if holds { then } else { otherwise };
                }
                self.learn((fact, true));
            }
            ("absurd", [result]) => {
                self.focus = book.term(result)?;
                require(self.focus.sort() == focus.sort(), "the result is of another sort")?;
                require(
                    self.premises.iter().rev().any(|&(test, holds)| self.has((test, !holds))),
                    "the premises do not contradict each other",
                )?;
            }
            ("compute", [closed]) => {
                let closed = book.data(closed)?;
                require(!closed.has_variables, "the term is not closed")?;
                let value = value_of(book, closed)?;
                require(
                    focus == closed || focus == value,
                    "the focus is neither the term nor its value",
                )?;
                self.focus = if focus == closed { value } else { closed };
            }
            ("ring", [result]) => {
                self.focus = book.data(result)?;
                require(arithmetic::is_identity(focus, self.focus), "the polynomials differ")?;
            }
            ("linear", [test, holds, summands @ ..]) => {
                let goal: Premise = premise(test, holds)?;
                let factor = |it: &Form| {
                    if let [test, holds] = it.list()? {
                        premise(test, holds)
                    } else {
                        malformed("this is no factor")
                    }
                };
                let summands = each(summands, |it| match it.list()? {
                    [coefficient, factors @ ..] => {
                        Ok((coefficient.parsed()?, each(factors, factor)?))
                    }
                    _ => malformed("this is no summand"),
                })?;
                require(
                    summands
                        .iter()
                        .flat_map(|it| &it.1)
                        .all(|&it| it == (goal.0, !goal.1) || self.has(it)),
                    "a factor is no premise",
                )?;
                arithmetic::refute(&summands)?;
                self.learn(goal);
            }
            (tag, operands) => self.induct(tag, operands)?,
        }
        Ok(())
    }

    fn enter_lambda(&mut self, names: Vec<&str>) -> Checked {
        let assumed = self.hypothesis.iter().flat_map(|it| it.measure.iter().chain([&it.claim]));
        let terms = self
            .premises
            .iter()
            .map(|it| &it.0)
            .chain(assumed)
            .chain([&self.focus])
            .chain(&self.variables);
        let mut taken: Set<_> =
            terms.flat_map(|it| it.variables()).filter_map(Term::name).collect();
        let fits = self.focus.head == Head::Lambda(names.len()) && self.focus.loose == 0;
        require(
            fits && names.iter().all(|it| taken.insert(it)),
            "the names do not fit a `lambda` here, or are not new",
        )?;
        let new: Vec<_> = names.iter().map(|it| variable(it, None)).collect();
        self.variables.extend(&new);
        self.visit(Visit::Body(new.len()), self.focus.applied_to(&new));
        Ok(())
    }

    fn leave(&mut self) -> Checked {
        let (visit, outer, count) =
            self.visits.pop().ok_or_else(|| Refusal::Wrong("there is nothing to leave".into()))?;
        self.premises.truncate(count);
        let inner = std::mem::replace(&mut self.focus, outer);
        match visit {
            Visit::Argument(index) => {
                let mut arguments = outer.parts.clone();
                arguments[index] = inner;
                self.focus = term(outer.head.clone(), &arguments);
            }
            Visit::Body(count) => {
                self.focus = lambda(&self.variables.split_off(self.variables.len() - count), inner)
            }
            Visit::Aside(before) => {
                for holds in [false, true] {
                    if self.has((before, holds)) {
                        self.learn((inner, holds));
                    } else if self.has((inner, holds)) {
                        self.learn((before, holds));
                    }
                }
            }
        }
        Ok(())
    }

    /// What `rule` says of `arguments`.
    fn instance(&mut self, rule: &Form, arguments: &[Form]) -> Checked<Term> {
        let (unit, arguments) = (self.unit, each(arguments, |it| self.unit.book.term(it))?);
        let at = |variables: &[Term], statement: Term| {
            require(
                variables.iter().map(|it| it.sort()).eq(arguments.iter().map(|it| it.sort())),
                "the arguments do not fit the rule",
            )?;
            Ok(statement.substitute(variables, &arguments))
        };
        let assumed = match rule.tagged()? {
            ("theorem", [number]) => {
                let Theorem { variables, statement, assumptions } = unit.theorem(number)?;
                self.assumptions.extend(assumptions);
                return at(variables, *statement);
            }
            ("definition", [name, admission @ ..]) => {
                let (function, admission) =
                    (unit.book.function(name)?, each(admission, |it| unit.admission(it))?.pop());
                let definition = unit.book.definition(function)?;
                if unit.book.functions[function].is_recursive {
                    let guard = admission
                        .filter(|it| it.function == function)
                        .map_or(boolean(false), |it| it.guard);
                    require(
                        admission.is_some_and(|it| it.function == function)
                            && self.gives(at(&definition.parameters, guard)?),
                        "the call is not known to end",
                    )?;
                }
                self.assumptions.extend(admission.iter().flat_map(|it| &it.assumptions));
                return at(
                    &definition.parameters,
                    op(
                        "equal?",
                        &[term(Head::Call(function), &definition.parameters), definition.body],
                    ),
                );
            }
            ("hypothesis", []) => self.hypothesis.as_ref(),
            ("fellow", [index]) => self.fellows.get(index.parsed::<usize>()?),
            _ => return malformed("this is no rule"),
        };
        let (assumed, own) = assumed
            .zip(self.hypothesis.as_ref())
            .ok_or_else(|| Refusal::Wrong("there is no such hypothesis".into()))?;
        let smaller = assumed
            .measure
            .iter()
            .map(|&it| at(&assumed.variables, it))
            .collect::<Checked<Vec<_>>>()?;
        let claim =
            implies(decreases(&smaller, &own.measure), at(&assumed.variables, assumed.claim)?);
        Ok(smaller
            .into_iter()
            .rfold(claim, |claim, it| choose(op("<", &[it, integer(0)]), boolean(true), claim)))
    }

    /// Whether `guard` is a premise, or an `and` of premises.
    fn gives(&self, guard: Term) -> bool {
        self.has((guard, true))
            || guard.branches().is_some_and(|[first, rest, end]| {
                end.is(false) && self.has((first, true)) && self.gives(rest)
            })
    }

    /// Descends through the `if`s whose tests are premises, to an equation with the focus on one side. Gives the other.
    fn rewritten(&self, instance: Term) -> Checked<Term> {
        let (mut pending, mut seen) = (vec![instance], Set::default());
        while let Some(statement) = pending.pop() {
            if let Some([test, then, otherwise]) = statement.branches() {
                let open = [(otherwise, false), (then, true)]
                    .into_iter()
                    .filter(|it| self.has((test, it.1)));
                pending.extend(open.map(|it| it.0).filter(|it| seen.insert(*it)));
            } else if let Some([left, right]) =
                statement.operands("equal?").filter(|it| it.contains(&self.focus))
            {
                return Ok(if self.focus == left { right } else { left });
            }
        }
        Err(Refusal::Wrong("the rule has no equation for the focus".into()))
    }

    fn induct(&mut self, tag: &str, operands: &[Form]) -> Checked {
        let (book, claim, is_free) =
            (&self.unit.book, self.focus, self.visits.is_empty() && self.hypothesis.is_none());
        match (tag, operands) {
            ("list-induction", [list]) => {
                let list = book.data(list).and(book.variable(list))?;
                self.focus = choose(
                    op("pair?", &[list]),
                    implies(claim.substitute(&[list], &[op("cdr", &[list])]), claim),
                    claim,
                );
            }
            ("call-induction", [call, admission]) => {
                let (call, admission) = (book.data(call)?, self.unit.admission(admission)?);
                let variables: Set<_> =
                    call.arguments().iter().filter(|it| it.name().is_some()).collect();
                require(
                    call.callee() == Some(admission.function)
                        && variables.len() == call.parts.len(),
                    "this is no call of the admitted function on distinct variables",
                )?;
                let definition = book.definition(admission.function)?;
                let scheme = Scheme { call, parameters: &definition.parameters, claim };
                let (guard, cases) =
                    (scheme.renamed(admission.guard), scheme.cases(&definition.events));
                self.focus = if guard.is(true) { cases } else { choose(guard, cases, claim) };
                self.assumptions.extend(&admission.assumptions);
            }
            ("measure-induction", measure) => {
                self.hypothesis = Some(Hypothesis {
                    variables: self.variables.clone(),
                    claim,
                    measure: each(measure, |it| book.data(it))?,
                });
            }
            _ => return malformed("this is no step"),
        }
        require(is_free, "induction acts on the whole claim, and not under a hypothesis")
    }
}
