//! What the value of a subject may be made of, and what may be assumed of its variables.
//!
//! For `(count p (insert v t))` the sources are the same call around each argument of the producer:
//! `(count p t)`, and `(p v)`. For `(loop l total)` they are `total`, and `(loop l 0)`. For any subject
//! they are also its peers: the other calls that the goal makes on the same arguments.

use super::subjects::Subject;
use super::{Aim, Study};
use crate::auto::goal::{Goal, Role};
use crate::auto::lemmas::types::Type;
use crate::auto::rewrite::{Rewriter, unfolded};
use crate::auto::search::Prover;
use crate::auto::testing::{Parameter, Usage, weight};
use crate::kernel::{Premise, Sort, Term};
use crate::lang::Primitive::{Cons, IsPair};
use crate::lang::{FunctionId, Value};
use crate::script::terms_of;

const MOST_SOURCES: usize = 16;

fn add_new(all: &mut Vec<Term>, more: impl IntoIterator<Item = Term>) {
    for term in more {
        if !all.contains(&term) {
            all.push(term);
        }
    }
}

impl Prover<'_, '_> {
    /// `None` if there is nothing to describe, or no invariant to describe it under.
    pub(super) fn study(
        &self,
        aim: Aim,
        subject: &Subject,
        goal: &Goal,
        rewriter: &mut Rewriter,
        under_invariants: bool,
    ) -> Option<Study> {
        let mut premises = self.types_of_parts(subject, rewriter);
        if under_invariants {
            let invariants = self.invariants(subject, goal);
            if invariants.iter().all(|it| self.calls_in(&it.test) == 0) {
                return None;
            }
            premises.extend(invariants);
        }
        // What a rule already rewrites needs no description, and makes no good one.
        let mut general = Rewriter::new(self.world, &premises);
        let mut is_normal = |it: &Term| general.reduce(it).0 == *it;
        let mut targets = self.tuple(&subject.term).components;
        targets.retain(&mut is_normal);
        if targets.is_empty() {
            return None;
        }
        let (mut sources, mut companions, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for variable in terms_of(&subject.variables).iter().filter(|it| it.sort() == Sort::Data) {
            add_new(&mut sources, self.as_accumulator(subject, variable));
        }
        for peer in self.peers(subject, goal) {
            let mut components = self.tuple(&peer).components;
            components.retain(&mut is_normal);
            if self.complexity(&peer) < self.complexity(&subject.term) {
                if components.len() > 1 && peer.variables().len() == subject.variables.len() {
                    add_new(&mut companions, components.clone());
                }
                add_new(&mut sources, components);
            } else {
                add_new(&mut others, components);
            }
        }
        add_new(&mut sources, self.derived_sources(subject));
        let mut observations = self.observations(subject);
        observations.retain(|it| self.calls_in(it) == 0 || is_normal(it));
        add_new(&mut sources, observations);
        sources.retain(|source| {
            let normal = general.reduce(source).0;
            !targets.iter().any(|it| source.contains(it) || normal.contains(it))
        });
        sources.truncate(MOST_SOURCES);
        companions.retain(|it| sources.contains(it));
        others.truncate(MOST_SOURCES / 2);
        let variables = subject.variables.clone();
        Some(Study { aim, variables, premises, targets, sources, companions, others })
    }

    /// A call is described only by simpler ones, so that the rules cannot go round in a circle.
    fn complexity(&self, call: &Term) -> (usize, bool, Vec<(usize, FunctionId)>) {
        let accumulates = call.callee().is_some_and(|id| self.has_accumulator(id));
        let ranks =
            call.subterms().filter_map(Term::callee).map(|id| (self.world.book.rank(id), id));
        (self.calls_in(call), accumulates, ranks.collect())
    }

    fn peers(&self, subject: &Subject, goal: &Goal) -> Vec<Term> {
        let mut calls = goal.subterms(Role::Induction);
        calls.retain(|it| self.world.is_recursive_call(it) && !self.is_type_test(it));
        let mut peers: Vec<_> = calls.iter().filter_map(|it| subject.transferred(it)).collect();
        peers.retain(|it| it.callee().is_some() && !it.contains(&subject.term));
        peers.sort_by_cached_key(|it| self.complexity(it));
        peers
    }

    /// The simpler functions of the claim on each variable, if they were seen to get the same values.
    fn observations(&self, subject: &Subject) -> Vec<Term> {
        let (mut found, functions) = (Vec::new(), self.types.borrow().functions.clone());
        for variable in terms_of(&subject.variables) {
            let mut own = self.seen_for(subject, &variable);
            own.retain(|it| it.pair().is_some());
            for &function in
                functions.iter().filter(|&&id| self.world.book.sorts(id) == [Sort::Data])
            {
                let (call, seen) = (
                    Term::call(function, [variable.clone()]),
                    self.tester.seen(Parameter { function, place: 0 }),
                );
                let shared = seen.iter().filter(|it| own.contains(it)).count();
                if 4 * shared > seen.len().min(own.len())
                    && self.complexity(&call) < self.complexity(&subject.term)
                {
                    let is_measure = self.tester.signature(function).result != Usage::List;
                    let components = self.tuple(&call).components;
                    if is_measure || components.len() > 1 {
                        found.extend(components);
                    }
                }
            }
        }
        found
    }

    /// The sources that come from the subject itself, with something simpler for its producer.
    pub(super) fn derived_sources(&self, subject: &Subject) -> Vec<Term> {
        let Subject { term, producer, .. } = subject;
        let Some(function) = producer.callee().and_then(|id| self.world.recursion(id)) else {
            return Vec::new();
        };
        let signature = self.tester.signature(function.function);
        let (mut calls, mut elements) = (Vec::new(), Vec::new());
        if term != producer {
            let tuple = self.tuple(producer);
            for (argument, &usage) in producer.arguments().iter().zip(&signature.parameters) {
                if let Some([_, rest]) = argument.operands(Cons) {
                    calls.push(subject.around(rest));
                }
                if argument.as_variable().is_none_or(|it| it.sort != Sort::Data) {
                    continue;
                }
                let is_alike =
                    usage == signature.result || [usage, signature.result].contains(&Usage::Any);
                match tuple.components.iter().find(|it| term.contains(it)) {
                    _ if !is_alike => {}
                    Some(part) if !self.is_tuple(subject, argument) => {
                        calls.push(term.replace(part, argument))
                    }
                    _ => calls.push(subject.around(argument)),
                }
                if usage != Usage::List {
                    elements.push(argument.clone());
                }
            }
            if let Some(own) = tuple.components.iter().find(|it| term.contains(it)) {
                calls.extend(tuple.components.iter().map(|sibling| term.replace(own, sibling)));
            }
            calls.extend(self.base_case(producer).map(|it| subject.around(&it)));
        }
        let mut at_start = producer.clone();
        for place in (0..producer.arguments().len()).filter(|&it| function.accumulates(it)) {
            let seen = self.tester.seen(Parameter { function: function.function, place });
            let least = seen.iter().filter(|it| it.pair().is_none()).min_by_key(|it| weight(it));
            let given = Some(subject.instance(&producer.arguments()[place]));
            let start = least.cloned().map(Term::constant).or(given.filter(Term::is_closed));
            if let Some(start) = start {
                at_start = at_start.with_argument(place, start);
            }
        }
        calls.push(subject.around(&at_start));

        let mut sources = Vec::new();
        let tests = subject.variables.iter().filter(|it| it.sort == Sort::Function(1));
        for test in tests {
            let test = Term::variable(*test);
            sources.extend(elements.iter().map(|it| test.applied_to(vec![it.clone()])));
        }
        if sources.is_empty() && signature.result == Usage::List {
            let alone = |it: &Term| subject.around(&Term::primitive(Cons, [it, &Term::null()]));
            calls.extend(elements.iter().map(alone));
        }
        calls.retain(|it| it != term && it.has_variables());
        calls.iter().flat_map(|it| self.tuple(it).components).chain(sources).collect()
    }

    /// What a loop returns when it stops, if it builds that from its accumulators.
    fn base_case(&self, call: &Term) -> Option<Term> {
        let function = self.world.recursion(call.callee()?)?;
        let recurs = |term: &Term| term.subterms().any(|it| it.callee() == call.callee());
        let [_, then, otherwise] = function.body.branches()?;
        let result = [then, otherwise].into_iter().find(|it| !recurs(it))?;
        let is_built =
            result.has_variables() && result.as_variable().is_none() && result.size() < 20;
        (is_built && self.has_accumulator(function.function))
            .then(|| result.substitute(&function.parameters, call.arguments()))
    }

    /// The values that the producer was seen to get where `variable` stands.
    fn seen_for(&self, subject: &Subject, variable: &Term) -> Vec<Value> {
        let mut calls = [&subject.producer].into_iter().chain(subject.term.subterms());
        let parameter = calls.find_map(|call| {
            let place = call.arguments().iter().position(|it| it == variable)?;
            Some(Parameter { function: call.callee()?, place })
        });
        parameter.map_or(Vec::new(), |it| self.tester.seen(it).to_vec())
    }

    /// Whether `variable` is the accumulator of a producer that gives a tuple, and is such a tuple itself.
    fn is_tuple(&self, subject: &Subject, variable: &Term) -> bool {
        let producer = &subject.producer;
        let function = producer.callee().and_then(|id| self.world.recursion(id));
        let place = producer.arguments().iter().position(|it| it == variable);
        let seen = self.seen_for(subject, variable);
        function.zip(place).is_some_and(|(function, place)| function.accumulates(place))
            && !seen.is_empty()
            && seen.iter().all(|it| it.pair().is_some())
            && !self.tuple(producer).pairs.is_empty()
    }

    /// The components of `variable`, if it is a tuple, and otherwise the variable.
    fn as_accumulator(&self, subject: &Subject, variable: &Term) -> Vec<Term> {
        if !self.is_tuple(subject, variable) {
            return vec![variable.clone()];
        }
        let components = self.tuple(&subject.producer).components;
        components.iter().map(|it| it.replace(&subject.producer, variable)).collect()
    }

    /// The types that each variable was seen to have, and that its part is known to have.
    fn types_of_parts(&self, subject: &Subject, rewriter: &mut Rewriter) -> Vec<Premise> {
        let mut candidates = Vec::new();
        for variable in terms_of(&subject.variables).iter().filter(|it| it.sort() == Sort::Data) {
            let seen = self.seen_for(subject, variable);
            if self.is_tuple(subject, variable) {
                candidates.push(Premise::new(&Term::primitive(IsPair, [variable]), true));
                for component in self.as_accumulator(subject, variable) {
                    let types = [Type::Integer, Type::Natural].map(|it| it.premise(&component));
                    if rewriter.establish(&subject.instance(&types[0].test), true).is_some() {
                        candidates.extend(types);
                    }
                }
                continue;
            }
            let mut types = self.types_of(&seen);
            if !subject.instance(variable).is_closed() {
                let recognized = self.recognizers().into_iter().map(Type::Recognized);
                types = [Type::Integer, Type::Natural].into_iter().chain(recognized).collect();
            }
            let is_integer = subject.instance(&Type::Integer.premise(variable).test);
            if rewriter.establish(&is_integer, true).is_none() {
                types.retain(|it| matches!(it, Type::Recognized(_)));
            }
            candidates.extend(types.iter().map(|it| it.premise(variable)));
        }
        for call in subject.term.subterms().filter(|it| it.loose() == 0) {
            if let Some(function) = call.callee().and_then(|id| self.world.recursion(id)) {
                let guard = function.guard.substitute(&function.parameters, call.arguments());
                candidates.extend(unfolded(self.world, &Premise::new(&guard, true)));
            }
        }
        let mut premises = Vec::new();
        for premise in candidates {
            if !premises.contains(&premise)
                && rewriter.establish(&subject.instance(&premise.test), premise.holds).is_some()
            {
                premises.push(premise);
            }
        }
        premises
    }

    /// What else the goal says of the subject's parts.
    pub(super) fn invariants(&self, subject: &Subject, goal: &Goal) -> Vec<Premise> {
        let mut found = Vec::new();
        for literal in goal.literals.iter().filter(|it| it.role != Role::Conclusion) {
            if let Some(test) = subject.transferred(literal.test())
                && !self.is_type_test(&test)
                && !test.contains(&subject.term)
                && test.open_test().is_none()
            {
                found.push(Premise::new(&test, literal.premise.holds));
            }
        }
        found
    }
}
