//! Theorems as rules. An equation rewrites its left side. Any other conclusion is a fact about
//! the calls in it, and is looked up when such a call comes up.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::primitives::{by_definition, is_abbreviation};
use super::{Fact, Rewriter, Rewritten};
use crate::auto::naming::Renaming;
use crate::auto::trace::Trace;
use crate::auto::world::World;
use crate::kernel::{Claim, Head, Premise, Term, Variable, axiom};
use crate::lang::{FunctionId, Primitive};
use crate::script::Citation;
use crate::script::matching::Bindings;

/// How many rules may be waiting on their conditions at once.
const MAX_BACKCHAIN: usize = 7;
/// The size of the largest trigger in which lists of several items are looked for.
const LARGEST_SPELLED_OUT: u32 = 100;

/// One conclusion of a theorem.
#[derive(Clone)]
pub struct Clause {
    /// Shared by the clauses of one theorem.
    number: usize,
    citation: Citation,
    pub variables: Vec<Variable>,
    conditions: Vec<Premise>,
    conclusion: Term,
    /// Whether it is the theorem's only conclusion.
    alone: bool,
}

pub struct Equation {
    pub clause: Clause,
    /// The `equal?`, which is the conclusion or a conjunct of it.
    pub equation: Term,
    /// The side that is rewritten.
    from: usize,
    /// Whether each side is the other with its variables permuted.
    permutes: bool,
    /// The other side in normal form. If its instance holds the redex, rewriting would loop.
    outcome: Term,
    /// Whether the simplifier always rewrites with it.
    pub rewrites: Cell<bool>,
}

#[derive(Clone, Default)]
pub struct Rules {
    /// Each with the term that it looks for: a normal form of the side that it rewrites.
    rewrites: FxHashMap<Head, Vec<(Term, Rc<Equation>)>>,
    facts: FxHashMap<Head, Vec<(Term, Rc<Clause>)>>,
    /// All equations, those that would loop as rewrite rules too.
    pub equations: Vec<Rc<Equation>>,
    /// For a predicate, or a flag in a result, the lemma that where it holds it is `#true`.
    pub booleans: FxHashMap<Part, Citation>,
    pub count: usize,
}

impl Rules {
    /// Lets every other rule for calls of `function` be tried before the latest.
    pub fn put_latest_last(&mut self, function: FunctionId) {
        if let Some(rules) = self.rewrites.get_mut(&Head::Call(function)) {
            rules.rotate_right(1);
        }
    }
}

/// The result of a function, or what some `car`s and `cdr`s take from it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Part {
    function: FunctionId,
    /// After a leading 1, a bit for each selector, which is 1 for `cdr`.
    path: u32,
}

impl Part {
    pub fn of(mut term: &Term) -> Option<Part> {
        let mut path = 1u32;
        while let Some(op @ (Primitive::Car | Primitive::Cdr)) = term.op() {
            path = path.checked_mul(2)? + u32::from(op == Primitive::Cdr);
            term = &term.arguments()[0];
        }
        Some(Part { function: term.callee()?, path })
    }
}

fn clauses(number: usize, citation: Citation, claim: &Claim) -> Vec<Clause> {
    let (mut found, mut pending) = (Vec::new(), vec![(Vec::new(), &claim.term)]);
    while let Some((conditions, term)) = pending.pop().filter(|_| found.len() + pending.len() < 32)
    {
        match term.branches() {
            _ if term.value().is_some() => {}
            Some([test, then, otherwise]) if Premise::new(term, true).parts().is_empty() => {
                for (branch, holds) in
                    [(otherwise, false), (then, true)].into_iter().filter(|it| it.0 != test)
                {
                    pending
                        .push(([&conditions[..], &[Premise::new(test, holds)]].concat(), branch));
                }
            }
            _ => {
                let variables = claim.variables.clone();
                found.push(Clause {
                    number,
                    citation,
                    variables,
                    conditions,
                    conclusion: term.clone(),
                    alone: false,
                });
            }
        }
    }
    if let [only] = &mut found[..] {
        only.alone = true;
    }
    found
}

/// One step towards the plain tests that `premise` amounts to.
fn unfold(world: &World, premise: &Premise) -> Option<Rewritten> {
    let test = &premise.test;
    match (test.head(), test.arguments()) {
        (Head::Primitive(op), _) if is_abbreviation(*op) && op.is_predicate() => {
            by_definition(test)
        }
        (Head::Call(id), arguments) if !world.is_recursive(*id) => {
            let definition = world.openable(*id)?;
            Some((
                definition.body.substitute(&definition.parameters, arguments),
                Trace::forward(Citation::Function(*id)),
            ))
        }
        _ => None,
    }
}

/// The plain tests that `premise` amounts to, without steps.
pub fn unfolded(world: &World, premise: &Premise) -> Vec<Premise> {
    let (mut found, mut pending, mut room) = (Vec::new(), vec![premise.clone()], 0..200);
    while let Some((premise, _)) = pending.pop().zip(room.next()) {
        let parts = premise.parts();
        match (unfold(world, &premise), premise.test.operands(Primitive::Equal)) {
            _ if premise.test.value().is_some() => {}
            _ if !parts.is_empty() => pending.extend(parts.into_iter().rev()),
            (Some((test, _)), _) => pending.push(Premise { test, ..premise }),
            (_, Some([test, truth])) if premise.holds && truth.is(true) => {
                pending.push(Premise::new(test, true))
            }
            _ => found.push(premise),
        }
    }
    found
}

fn is_instance(variables: &[Variable], pattern: &Term, term: &Term) -> bool {
    Bindings::new(variables).unify(pattern, term)
}

impl World<'_> {
    /// Makes a theorem available to the simplifier.
    pub fn add_rule(&self, citation: Citation, claim: &Claim) {
        self.rules.borrow_mut().count += 1;
        let number = self.rules.borrow().count;
        let claim = Renaming::to_standard(&claim.variables).claim(claim);
        for clause in clauses(number, citation, &claim) {
            let conditions: Vec<_> =
                clause.conditions.iter().flat_map(|it| unfolded(self, it)).collect();
            let mut bound: Vec<_> = conditions.iter().flat_map(|it| it.test.variables()).collect();
            // A condition that only gives a variable's type is a poor way to find the variable.
            bound.retain(|variable| {
                conditions.iter().any(|it| {
                    it.test.variables().len() > 1 && it.test.variables().contains(variable)
                })
            });
            let covers = |trigger: &Term, rest: &Term| {
                let own = trigger.variables();
                rest.variables().iter().all(|it| own.contains(it) || bound.contains(it))
            };
            let (mut pending, mut is_fact) = (vec![Premise::new(&clause.conclusion, true)], false);
            while let Some(part) = pending.pop() {
                match part.test.operands::<2>(Primitive::Equal).filter(|_| part.holds) {
                    Some([test, truth]) if truth.is(true) && test.op().is_some() => is_fact = true,
                    Some(sides)
                        if let Some(from) = (0..2).find(|&side| {
                            can_trigger(&sides[side]) && covers(&sides[side], &part.test)
                        }) =>
                    {
                        self.add_equation(&clause, &part.test, from, &conditions);
                    }
                    _ if part.parts().is_empty() || clause.conclusion.size() > 2000 => {
                        is_fact = true
                    }
                    _ => pending.extend(part.parts()),
                }
            }
            if is_fact {
                self.add_fact(Rc::new(clause), &conditions, &covers);
            }
        }
    }

    fn add_fact(
        &self,
        clause: Rc<Clause>,
        conditions: &[Premise],
        covers: &dyn Fn(&Term, &Term) -> bool,
    ) {
        let mut rewriter = Rewriter::new(self, conditions);
        let mut triggers = Vec::new();
        for premise in unfolded(self, &Premise::new(&clause.conclusion, true)) {
            let mut pending =
                vec![self.budget.within(2000, || rewriter.simplify_arguments(&premise.test).0)];
            while let Some(term) =
                pending.pop().filter(|_| triggers.len() < 8 && pending.len() < 200)
            {
                match can_trigger(&term)
                    && term.op().is_none_or(|op| {
                        stands_alone(op) || matches!(op, Primitive::Car | Primitive::Cdr)
                    }) {
                    true if covers(&term, &premise.test) && !triggers.contains(&term) => {
                        triggers.push(term)
                    }
                    true => {}
                    false => pending
                        .extend(term.arguments().iter().filter(|it| it.size() < 2000).cloned()),
                }
            }
        }
        // With (length (reverse l)) in the fact, looking it up for (length l) would never end.
        let feeds = |trigger: &Term| {
            let calls = |term: &Term| term.subterms().filter_map(Term::callee).count();
            triggers.iter().any(|other| {
                (calls(other) > calls(trigger)
                    || trigger.is_size() && other.size() > trigger.size())
                    && is_instance(&clause.variables, trigger, other)
            })
        };
        for trigger in triggers.iter().filter(|it| !feeds(it)).cloned() {
            self.rules
                .borrow_mut()
                .facts
                .entry(trigger.head().clone())
                .or_default()
                .push((trigger, clause.clone()));
        }
    }

    fn add_equation(&self, clause: &Clause, equation: &Term, from: usize, conditions: &[Premise]) {
        let (left, right) = (&equation.arguments()[from], &equation.arguments()[1 - from]);
        let permutes = is_instance(&clause.variables, left, right)
            && is_instance(&clause.variables, right, left);
        let normal = |term: &Term, whole: bool| {
            let mut rewriter = Rewriter::new(self, conditions);
            let result = self.budget.within(3000, || {
                if whole { rewriter.reduce(term) } else { rewriter.simplify_arguments(term) }
            });
            (!rewriter.overflowed && rewriter.loops == 0).then_some(result.0)
        };
        let (before, outcome) =
            (normal(left, true), normal(right, true).unwrap_or_else(|| right.clone()));
        let redundant = before.as_ref() == Some(&outcome) && !permutes;
        let (clause, equation, rewrites) = (clause.clone(), equation.clone(), Cell::new(!permutes));
        let rule = Rc::new(Equation { clause, equation, from, permutes, outcome, rewrites });
        self.rules.borrow_mut().equations.push(rule.clone());
        if redundant {
            return;
        }
        let mut triggers: Vec<_> =
            [normal(left, false), before].into_iter().flatten().filter(can_trigger).collect();
        triggers.dedup();
        let saved = self.rules.borrow().rewrites.clone();
        for trigger in triggers {
            self.rules
                .borrow_mut()
                .rewrites
                .entry(trigger.head().clone())
                .or_default()
                .push((trigger, rule.clone()));
        }
        // A rule that loops with the others is left to equality saturation.
        if normal(left, true).is_none() {
            self.rules.borrow_mut().rewrites = saved;
            rule.rewrites.set(false);
        }
    }
}

/// Whether `op` is known only by axioms and theorems, much as a closed function is.
fn stands_alone(op: Primitive) -> bool {
    op.is_size() || op.is_conversion() || op == Primitive::Forall
}

/// How many items `term` has, if it is a call of `list`.
fn tuple_length(term: &Term) -> Option<usize> {
    match term.operands(Primitive::Cons) {
        Some([_, rest]) => Some(1 + tuple_length(rest)?),
        None => (*term == Term::null()).then_some(0),
    }
}

fn can_trigger(term: &Term) -> bool {
    let is_call = |it: &Term| it.callee().is_some() || it.op().is_some_and(stands_alone);
    let calls = || matches!(term.head(), Head::Apply(_)) || term.subterms().any(is_call);
    (term.has_variables() || term.op() == Some(Primitive::Forall))
        && !matches!(term.head(), Head::If | Head::Primitive(Primitive::Cons))
        && !term.is_polynomial()
        && calls()
}

/// What the axioms say of a call of a primitive that has no definition to open, and of what arguments.
fn built_in_facts(term: &Term) -> Vec<(&'static Clause, &[Term])> {
    use Primitive::*;
    /// Each with the primitive that it is about, and any that must stand directly inside that.
    const ABOUT: [(&str, Primitive, Option<Primitive>); 6] = [
        ("natural?/size", Size, None),
        ("remainder-bounds", Quotient, None),
        ("natural?/weight", Weight, None),
        ("weight/field", Weight, Some(RecordField)),
        ("weight/items", Weight, Some(Items)),
        ("code-range", Code, None),
    ];
    static CLAUSES: LazyLock<[Clause; ABOUT.len()]> = LazyLock::new(|| {
        ABOUT.map(|(name, ..)| {
            clauses(0, Citation::Axiom(name), axiom(name).expect("it is in axioms/").claim())
                .remove(0)
        })
    });
    let own = ABOUT.iter().enumerate().filter(|it| term.op() == Some(it.1.1));
    own.filter_map(|(index, &(.., inner))| {
        let subject = if inner.is_some() { &term.arguments()[0] } else { term };
        (inner.is_none() || subject.op() == inner).then(|| (&CLAUSES[index], subject.arguments()))
    })
    .collect()
}

impl Rewriter<'_, '_> {
    pub(super) fn by_rule(&mut self, term: &Term) -> Option<Rewritten> {
        let count = self.world.rules.borrow().rewrites.get(term.head())?.len();
        (0..count).rev().find_map(|index| {
            let (trigger, rule) = self.world.rules.borrow().rewrites[term.head()][index].clone();
            let mut bindings = Bindings::new(&rule.clause.variables);
            let is_small = trigger.size() <= LARGEST_SPELLED_OUT;
            let spelled_out =
                if is_small { self.with_tuples_of(&trigger, term) } else { term.clone() };
            bindings
                .unify_computed(&trigger, &spelled_out)
                .then(|| self.rewrite_with(&rule, &trigger, bindings, term))?
        })
    }

    /// `call` with its arguments written item by item, where `trigger` has a list of several items and
    /// the premises give the argument as many. So a rule for `(run c (list stack state))` also serves
    /// `(run c machine)`.
    fn with_tuples_of(&mut self, trigger: &Term, call: &Term) -> Term {
        let mut spelled_out = call.clone();
        let arguments = trigger.arguments().iter().zip(call.arguments());
        for (place, (pattern, argument)) in arguments.enumerate() {
            let items = match tuple_length(pattern) {
                Some(length @ 2..) => self.item_by_item(argument, length),
                _ if pattern.callee().is_some() && pattern.head() == argument.head() => {
                    Some(self.with_tuples_of(pattern, argument))
                }
                _ => None,
            };
            if let Some(items) = items.filter(|it| it != argument) {
                spelled_out = spelled_out.with_argument(place, items);
            }
        }
        spelled_out
    }

    fn item_by_item(&mut self, list: &Term, length: usize) -> Option<Term> {
        let Some(others) = length.checked_sub(1) else {
            return (self.reduce(list).0 == Term::null()).then(Term::null);
        };
        let [first, rest] = match list.operands(Primitive::Cons) {
            Some(parts) => parts.clone(),
            None if list.value().is_some() => return None,
            None => {
                self.establish(&Term::primitive(Primitive::IsPair, [list]), true)?;
                [Primitive::Car, Primitive::Cdr].map(|op| Term::primitive(op, [list]))
            }
        };
        Some(Term::primitive(Primitive::Cons, [&first, &self.item_by_item(&rest, others)?]))
    }

    fn rewrite_with(
        &mut self,
        rule: &Equation,
        trigger: &Term,
        bindings: Bindings,
        term: &Term,
    ) -> Option<Rewritten> {
        let Equation { clause, from, .. } = rule;
        let direct = *trigger == rule.equation.arguments()[*from];
        if self.applying.contains(&clause.number) {
            self.cycles += 1;
            return None;
        }
        let arguments = self.complete(clause, bindings)?;
        let equation = rule.equation.substitute(&clause.variables, &arguments);
        let (left, right) = (&equation.arguments()[*from], &equation.arguments()[1 - from]);
        self.world.budget.spend(2);
        let returns = || rule.outcome.substitute(&clause.variables, &arguments).contains(term);
        if right.contains(term) || rule.permutes && right >= term || returns() {
            return None;
        }
        if direct && left == term {
            let inferable =
                *from == 0 && clause.alone && trigger.variables().len() == arguments.len();
            return Some((right.clone(), self.equate(rule, &arguments, inferable)?));
        }
        let facts = self.conditions(clause, &arguments)?;
        self.applying.push(clause.number);
        let (normal, steps) = Some(self.simplify_arguments(left))
            .filter(|it| it.0 == *term)
            .unwrap_or_else(|| self.reduce(left));
        self.applying.pop();
        let restated = equation.with_argument(*from, normal.clone());
        let steps = Trace::know(clause.citation, &arguments)
            .then(steps.at(*from as u32 + 1).restating(&equation));
        (normal == *term).then(|| {
            (
                right.clone(),
                facts
                    .then(steps)
                    .then(Trace::rewrite(Citation::Axiom("equal-if"), restated.arguments())),
            )
        })
    }

    /// Steps that exchange the sides of the rule's equation at these arguments.
    pub fn equate(
        &mut self,
        rule: &Equation,
        arguments: &[Term],
        inferable: bool,
    ) -> Option<Trace> {
        let Equation { clause, equation, .. } = rule;
        let facts = self.conditions(clause, arguments)?;
        Some(facts.then(match *equation == clause.conclusion {
            true if inferable => Trace::forward(clause.citation),
            true => Trace::rewrite(clause.citation, arguments),
            false => {
                let sides = equation.substitute(&clause.variables, arguments);
                Trace::know(clause.citation, arguments)
                    .then(Trace::rewrite(Citation::Axiom("equal-if"), sides.arguments()))
            }
        }))
    }

    /// Finds the variables that the trigger lacks, by matching conditions against the premises.
    fn complete(&mut self, clause: &Clause, mut bindings: Bindings) -> Option<Vec<Term>> {
        if !bindings.is_complete() {
            let mut conditions: Vec<_> =
                clause.conditions.iter().flat_map(|it| unfolded(self.world, it)).collect();
            conditions.sort_by_key(|it| std::cmp::Reverse(it.test.variables().len()));
            for condition in conditions {
                if !bindings.missing_from(&condition.test).is_empty() {
                    let stated =
                        self.known.iter().filter(|it| *it.1 == condition.holds).map(|it| it.0);
                    let matching = stated
                        .filter(|test| bindings.clone().unify(&condition.test, test))
                        .min()?;
                    bindings.unify(&condition.test, matching);
                }
            }
        }
        Some(bindings.completed())
    }

    fn conditions(&mut self, clause: &Clause, arguments: &[Term]) -> Option<Trace> {
        if self.applying.len() >= MAX_BACKCHAIN && !clause.conditions.is_empty() {
            return None;
        }
        self.applying.push(0);
        let facts = clause.conditions.iter().try_fold(Trace::default(), |facts, condition| {
            Some(facts.then(self.establish(
                &condition.test.substitute(&clause.variables, arguments),
                condition.holds,
            )?))
        });
        self.applying.pop();
        facts
    }

    /// What the lemmas say of `term`, as plain tests in normal form.
    pub(super) fn facts_about(&mut self, term: &Term) -> Rc<[Fact]> {
        if let Some(facts) = self.facts.get(term) {
            return facts.clone();
        }
        let rules = self.world.rules.borrow().facts.get(term.head()).cloned().unwrap_or_default();
        let built_in = built_in_facts(term);
        if rules.is_empty() && built_in.is_empty() || term.loose() > 0 {
            return self.no_facts.clone();
        }
        self.facts.insert(term.clone(), self.no_facts.clone());
        let mut found = Vec::new();
        let own =
            built_in.into_iter().map(|(clause, arguments)| (clause, Some(arguments.to_vec())));
        let matching = rules.iter().map(|(_, clause)| (&**clause, None));
        for (index, (clause, arguments)) in matching.chain(own).enumerate() {
            let mut bindings = Bindings::new(&clause.variables);
            let arguments = arguments.or_else(|| {
                bindings.unify(&rules[index].0, term).then(|| self.complete(clause, bindings))?
            });
            if let Some(arguments) = arguments
                && let Some(facts) = self.conditions(clause, &arguments)
            {
                let premise = Premise::new(
                    &clause.conclusion.substitute(&clause.variables, &arguments),
                    true,
                );
                let trace = facts.then(Trace::know(clause.citation, &arguments));
                self.reading_facts += 1;
                self.take_apart(Fact { premise, trace }, &mut found, &mut 100);
                self.reading_facts -= 1;
                self.facts.insert(term.clone(), found.clone().into());
            }
        }
        self.facts[term].clone()
    }

    /// Normalizes a fact without deciding it, which would use the fact itself.
    fn take_apart(&mut self, Fact { premise, trace }: Fact, found: &mut Vec<Fact>, room: &mut u32) {
        let Some(left) = room.checked_sub(1).filter(|_| premise.test.value().is_none()) else {
            return;
        };
        *room = left;
        self.world.budget.spend(2);
        let (test, parts) = (&premise.test, premise.parts());
        if !parts.is_empty() {
            return parts.into_iter().for_each(|premise| {
                self.take_apart(Fact { premise, trace: trace.clone() }, found, room)
            });
        }
        let next = match (
            unfold(self.world, &premise),
            test.branches(),
            test.operands(Primitive::Equal),
        ) {
            (Some(next), ..) => next,
            (_, _, Some([inner, truth])) if premise.holds && truth.is(true) => {
                let trace =
                    trace.then(Trace::axiom_at("equal-if", [inner, truth]).restating(inner));
                return self.take_apart(
                    Fact { premise: Premise::new(inner, true), trace },
                    found,
                    room,
                );
            }
            (_, Some([inner, then, otherwise]), _) => {
                let mut branch = |holds, rule, result: &Term| {
                    Some((result.clone(), self.establish(inner, holds)?.then(Trace::axiom(rule))))
                };
                let Some(next) = branch(true, "if-nest-then", then)
                    .or_else(|| branch(false, "if-nest-else", otherwise))
                else {
                    return;
                };
                next
            }
            _ => self.simplify_arguments(test),
        };
        match next {
            (same, _) if same == *test => found.push(Fact { premise, trace }),
            (test, steps) => {
                let trace = trace.then(steps.restating(&premise.test));
                self.take_apart(Fact { premise: Premise { test, ..premise }, trace }, found, room);
            }
        }
    }
}
