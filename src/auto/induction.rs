//! Induction on a measure. The measure comes from a call in the claim, the cases from opening
//! that call, and the instances of the hypothesis from matching the claim's calls against what is
//! left. Matching all calls at once is what merges their recursion schemes.

use rustc_hash::FxHashMap;

use super::descent::needs_weight;
use super::goal::{Goal, Role};
use super::rewrite::{Rewriter, polynomial_term};
use super::search::{Plan, Prover};
use super::testing::Usage;
use super::trace::Trace;
use super::world::{World, reachable};
use crate::kernel::{Claim, Hypothesis, Polynomial, Premise, Term, Variable};
use crate::lang::{FunctionId, Primitive};
use crate::script::matching::{Bindings, conclusions};
use crate::script::{Action, Citation, terms_of};
use crate::syntax::Symbol;

const MAX_INSTANCES: usize = 5;

pub struct Induction {
    name: Symbol,
    hypothesis: Hypothesis,
    /// What the measure of an instance must be below: that of the claim being proved.
    bound: Vec<Term>,
    /// The other claims that are proved together with this one.
    pub fellows: Vec<Induction>,
    /// The call whose tests give the cases.
    pub call: Option<Term>,
    /// The calls in the simplified claim, largest first.
    anchors: Vec<Term>,
}

impl Induction {
    /// The number that it counts down, if it follows no call.
    pub fn counter(&self) -> Option<&Term> {
        self.hypothesis
            .measure
            .first()
            .filter(|it| self.call.is_none() && it.as_variable().is_some())
    }

    pub fn hypothesis(&self) -> &Hypothesis {
        &self.hypothesis
    }

    /// Whether an instance of the hypothesis may speak of a call of this function.
    pub fn speaks_of(&self, id: FunctionId) -> bool {
        self.anchors.iter().any(|it| it.callee() == Some(id))
            || self.fellows.iter().any(|it| it.speaks_of(id))
    }

    /// The instances of the hypothesis that speak of the calls in `goal`, with their steps.
    pub fn instances(
        &self,
        prover: &Prover,
        goal: &Goal,
        rewriter: &mut Rewriter,
    ) -> Vec<(Term, Trace)> {
        let (world, calls) = (prover.world, goal.subterms(Role::Case));
        let matches: Vec<Vec<&Term>> = (self.anchors.iter())
            .map(|anchor| {
                let mut own: Vec<_> =
                    calls.iter().filter(|call| call.head() == anchor.head()).collect();
                own.retain(|call| {
                    self.matched(Bindings::new(&self.hypothesis.variables), anchor, call, rewriter)
                        .is_some()
                });
                // A call on the anchor's own variables is likelier to be its descendant.
                let variables = anchor.variables();
                own.sort_by_cached_key(|call| {
                    (!call.variables().iter().any(|it| variables.contains(it)), *call == anchor)
                });
                own.truncate(6);
                own
            })
            .collect();
        world.budget.spend((self.anchors.len() * (1 + calls.len() / 4)) as u64);
        let mut candidates = Vec::new();
        for (anchor, seed) in self
            .anchors
            .iter()
            .zip(&matches)
            .flat_map(|(anchor, all)| all.iter().map(move |it| (anchor, *it)))
        {
            let (arguments, score) = self.extend(anchor, seed, &matches, rewriter);
            let outermost =
                !self.anchors.iter().any(|other| other != anchor && other.contains(anchor));
            candidates.push((score, outermost && anchor.size() > 2, arguments));
        }
        // The driving call's own recursion comes first, if it accounts for as much as any other.
        let own = self.along_recursion(world, &calls, rewriter);
        for arguments in own.iter().cloned() {
            let occurs = |anchor: &&Term| {
                calls.contains(
                    &rewriter.reduce(&anchor.substitute(&self.hypothesis.variables, &arguments)).0,
                )
            };
            candidates.insert(
                0,
                (self.anchors.iter().filter(occurs).map(Term::size).sum(), false, arguments),
            );
        }
        candidates.sort_by_key(|it| std::cmp::Reverse(it.0));
        let (mut found, mut measures, mut tried) = (Vec::new(), Vec::new(), Vec::new());
        for (_, outermost, arguments) in candidates {
            let measure: Vec<_> = self
                .hypothesis
                .measure
                .iter()
                .map(|it| it.substitute(&self.hypothesis.variables, &arguments))
                .collect();
            if measure == self.bound
                || tried.contains(&arguments)
                || measures.contains(&measure) && !outermost
            {
                continue;
            }
            // The measure is known to shrink along the recursion, so there a case split is worth it.
            let mut establish = |it: Premise| {
                rewriter
                    .establish(&it.test, it.holds)
                    .or_else(|| own.contains(&arguments).then(|| prover.by_cases(goal, &it))?)
            };
            if found.len() < MAX_INSTANCES
                && let Some((claim, trace)) = self.instance(&arguments, &mut establish)
            {
                measures.push(measure);
                found.extend((!goal.seen.contains(&claim)).then_some((claim, trace)));
            }
            tried.push(arguments);
        }
        found.extend(self.fellows.iter().flat_map(|it| it.instances(prover, goal, rewriter)));
        found
    }

    /// The arguments of the driving call's recursive calls that are among `calls`.
    fn along_recursion(
        &self,
        world: &World,
        calls: &[Term],
        rewriter: &mut Rewriter,
    ) -> Vec<Vec<Term>> {
        if let Some(counter) = self.counter() {
            let before = Term::primitive(Primitive::Subtract, [counter, &Term::integer(1)]);
            return vec![
                terms_of(&self.hypothesis.variables)
                    .iter()
                    .map(|it| it.replace(counter, &before))
                    .collect(),
            ];
        }
        let Some((call, function)) =
            self.call.as_ref().and_then(|it| Some((it, world.openable(it.callee()?)?)))
        else {
            return Vec::new();
        };
        let recursive = function
            .definition
            .body
            .subterms()
            .filter(|it| it.head() == call.head() && it.loose() == 0)
            .take(8);
        let mut found = Vec::new();
        for inner in recursive {
            let inner = inner
                .substitute(&function.definition.parameters, call.arguments())
                .map_arguments(|it| rewriter.simplify(it).0);
            let value = |own: Term| {
                call.arguments()
                    .iter()
                    .position(|it| *it == own)
                    .map_or(own, |index| inner.arguments()[index].clone())
            };
            let arguments: Vec<_> =
                terms_of(&self.hypothesis.variables).into_iter().map(value).collect();
            if calls.contains(&inner)
                || rewriter.reduce(&inner).0 != inner
                    && arguments.iter().all(|it| it.open_test().is_none())
            {
                found.push(arguments);
            }
        }
        found
    }

    /// Arguments that turn `anchor` into `seed`, and as many other anchors as they can into calls.
    fn extend(
        &self,
        anchor: &Term,
        seed: &Term,
        matches: &[Vec<&Term>],
        rewriter: &mut Rewriter,
    ) -> (Vec<Term>, u32) {
        let blank = Bindings::new(&self.hypothesis.variables);
        let (mut bindings, mut score) =
            (self.matched(blank.clone(), anchor, seed, rewriter).unwrap_or(blank), 0);
        for (anchor, calls) in self.anchors.iter().zip(matches) {
            if let Some(extended) =
                calls.iter().find_map(|call| self.matched(bindings.clone(), anchor, call, rewriter))
            {
                (bindings, score) = (extended, score + anchor.size());
            }
        }
        let arguments = bindings.values.into_iter().zip(terms_of(&self.hypothesis.variables));
        (arguments.map(|(value, own)| value.unwrap_or(own)).collect(), score)
    }

    /// Matches up to arithmetic: a polynomial in `anchor` is solved for its one unknown variable,
    /// or left for other anchors to settle if it has several.
    fn matched<'b>(
        &self,
        mut bindings: Bindings<'b>,
        anchor: &Term,
        call: &Term,
        rewriter: &mut Rewriter,
    ) -> Option<Bindings<'b>> {
        let (mut pending, mut numbers) = (vec![(anchor, call)], Vec::new());
        while let Some((pattern, term)) = pending.pop() {
            if pattern.is_polynomial() {
                numbers.push((pattern, term));
            } else if pattern.callee().is_some()
                && pattern.head() == term.head()
                && pattern.size() < 100
            {
                pending.extend(pattern.arguments().iter().zip(term.arguments()));
            } else if !bindings.unify(pattern, term) {
                return None;
            }
        }
        for (pattern, term) in numbers {
            let mut exact = bindings.clone();
            if exact.unify(pattern, term) && pattern.variables().len() == 1 {
                bindings = exact;
                continue;
            }
            let mut at = |number| {
                let values: Vec<_> = bindings
                    .values
                    .iter()
                    .map(|it| it.clone().unwrap_or_else(|| Term::integer(number)))
                    .collect();
                Polynomial::of(
                    &rewriter.reduce(&pattern.substitute(&self.hypothesis.variables, &values)).0,
                )
            };
            match bindings.missing_from(pattern)[..] {
                [] if at(0)? != Polynomial::of(term)? => return None,
                [unknown]
                    if pattern
                        .subterms()
                        .all(|it| it.callee().is_none() || !it.variables().contains(&unknown)) =>
                {
                    let (slope, rest) = (
                        at(1)?.minus(&at(0)?).as_constant()?,
                        Polynomial::of(term)?.minus(&at(0)?),
                    );
                    let divided = rest.0.into_iter().map(|(monomial, it)| {
                        (!slope.is_zero() && (&it % &slope).is_zero())
                            .then(|| (monomial, it / &slope))
                    });
                    let solution = rewriter
                        .reduce(&polynomial_term(&Polynomial(divided.collect::<Option<_>>()?)))
                        .0;
                    bindings.unify(&Term::variable(unknown), &solution);
                }
                _ => {}
            }
        }
        Some(bindings)
    }

    fn instance(
        &self,
        arguments: &[Term],
        establish: &mut dyn FnMut(Premise) -> Option<Trace>,
    ) -> Option<(Term, Trace)> {
        let claim = self.hypothesis.claim.substitute(&self.hypothesis.variables, arguments);
        let (statement, mut facts) = (self.hypothesis.at(arguments, &self.bound), Trace::default());
        let mut rest = &statement;
        for smaller in (0..=self.hypothesis.measure.len()).rev().map(|left| left == 0) {
            let [test, then, otherwise] = rest.branches()?;
            facts.push(establish(Premise::new(test, smaller))?);
            rest = if smaller { then } else { otherwise };
        }
        let trace = facts.then(Trace::know(Citation::Name(self.name), arguments));
        Some((claim, trace))
    }
}

/// A measure without the cases that only keep it natural; the hypothesis checks that itself.
fn bare(measure: &Term) -> Term {
    let core = conclusions(measure)
        .pop()
        .filter(|_| measure.branches().is_some_and(|it| it[1].value().is_some()));
    let core = core.map_or_else(|| measure.clone(), |it| it.term);
    match core.operands(Primitive::Add) {
        Some([offset, inner]) if offset.value().is_some() && !inner.is_polynomial() => {
            inner.clone()
        }
        _ => core,
    }
}

impl Prover<'_, '_> {
    /// Steps that make `wanted` a premise, from what `goal` says of its variables.
    fn by_cases(&self, goal: &Goal, wanted: &Premise) -> Option<Trace> {
        let mut goal = goal.clone();
        goal.literals.retain(|it| matches!(it.role, Role::Given | Role::Case));
        let refute = || self.refute(goal.with(wanted.negated(), Role::Conclusion), Plan::new(0));
        Some(
            self.with_stuck_kept(|| self.world.budget.within(10_000, refute))?
                .trace
                .showing(wanted),
        )
    }

    /// The subterms of the simplified claim, in each of its first few cases.
    fn simplified_parts(&self, claim: &Term) -> Vec<(Term, Role)> {
        let (mut pending, mut parts, mut room) = (vec![Goal::denying(claim)], Vec::new(), 0..24);
        while let Some((mut goal, _)) = pending.pop().zip(room.next()) {
            if goal.saturate(self.world, &mut Vec::new()).is_err() {
                continue;
            }
            match goal.open_test().cloned() {
                Some(test) => pending.extend(
                    [false, true].map(|it| goal.clone().with(Premise::new(&test, it), Role::Case)),
                ),
                None => {
                    for role in [Role::Conclusion, Role::Case] {
                        let new = goal
                            .subterms(role)
                            .into_iter()
                            .filter(|it| parts.iter().all(|(old, _)| old != it));
                        parts.extend(new.map(|it| (it, role)).collect::<Vec<_>>());
                    }
                }
            }
        }
        parts
    }

    fn anchors(&self, parts: &[(Term, Role)]) -> Vec<Term> {
        let is_anchor = |it: &&Term| it.has_variables() && (it.callee().is_some() || it.is_size());
        let mut anchors: Vec<_> = parts.iter().map(|it| &it.0).filter(is_anchor).cloned().collect();
        anchors.sort_by_key(|it| (self.is_type_test(it), std::cmp::Reverse(it.size())));
        anchors.truncate(24);
        anchors
    }

    /// For a hypothesis that the user's `induct-on` brought in.
    pub fn given_induction(
        &self,
        name: Symbol,
        hypothesis: &Hypothesis,
        bound: &[Term],
    ) -> Induction {
        let mut anchors = self.anchors(&self.simplified_parts(&hypothesis.claim));
        // A function that stays closed has no recursive calls to account for.
        let opens = |it: &Term| it.callee().is_some_and(|id| self.world.openable(id).is_some());
        if anchors.iter().any(opens) {
            anchors.retain(opens);
        }
        Induction {
            name,
            bound: bound.to_vec(),
            fellows: Vec::new(),
            hypothesis: hypothesis.clone(),
            call: None,
            anchors,
        }
    }

    /// The inductions worth trying on `claim`, best first.
    fn inductions(&self, claim: &Claim) -> Vec<Induction> {
        let parts = self.simplified_parts(&claim.term);
        let mut scores: FxHashMap<Variable, i64> = FxHashMap::default();
        let mut candidates: Vec<(Vec<Term>, Term, i64)> = Vec::new();
        for (call, role) in parts.iter().filter(|it| self.world.is_recursive_call(&it.0)) {
            let Some(function) = call.callee().and_then(|id| self.world.openable(id)) else {
                continue;
            };
            let parameters = &function.definition.parameters;
            let measured: Vec<_> =
                function.ranking.measure.iter().flat_map(Term::variables).collect();
            let weight = if self.is_type_test(call) {
                1
            } else if *role == Role::Conclusion {
                10
            } else {
                6
            };
            let mut usable = true;
            for (parameter, argument) in parameters.iter().zip(call.arguments()) {
                let steers = function.steering.contains(parameter);
                match argument.as_variable() {
                    Some(variable) => {
                        *scores.entry(variable).or_default() +=
                            if steers { weight } else { -weight / 3 }
                    }
                    None if measured.contains(parameter) => {
                        usable &= argument
                            .subterms()
                            .all(|it| it.callee().is_none() && it.op() != Some(Primitive::Cons));
                    }
                    None => {}
                }
            }
            let measure: Vec<_> = function
                .ranking
                .measure
                .iter()
                .map(|it| bare(it).substitute(parameters, call.arguments()))
                .collect();
            let weight = weight * 4 + function.opening.as_ref().map_or(0, |it| it.depth(6)) as i64;
            if usable && measure.iter().any(Term::has_variables) {
                candidates.push((measure, call.clone(), weight));
            }
            // Another argument that steers the recursion may do as well as the one that ranks it.
            let usages = self.tester.signature(function.ranking.function);
            for ((parameter, argument), usage) in
                parameters.iter().zip(call.arguments()).zip(&usages.parameters)
            {
                let free = argument.as_variable().is_some()
                    || *usage == Usage::Number
                        && argument.variables().len() == 1
                        && argument.subterms().all(|it| it.callee().is_none());
                if free && function.steering.contains(parameter) && !measured.contains(parameter) {
                    let measure = if *usage == Usage::Number {
                        argument.clone()
                    } else {
                        Term::primitive(Primitive::Size, [argument])
                    };
                    candidates.push((vec![measure], call.clone(), weight - 1));
                }
            }
        }
        let score = |measure: &[Term]| {
            let variables: Vec<_> = measure.iter().flat_map(Term::variables).collect();
            variables.iter().map(|it| scores.get(it).copied().unwrap_or(0)).sum::<i64>() * 2
                / (variables.len() as i64 + 1)
        };
        candidates.sort_by_cached_key(|(measure, _, weight)| {
            std::cmp::Reverse((score(measure), *weight))
        });
        let (name, anchors, mut found) = (
            self.lemmas.borrow().hypothesis_name(self.world),
            self.anchors(&parts),
            Vec::<Induction>::new(),
        );
        // With no recursive call to follow, follow the structure that `size` counts.
        let sizes = parts.iter().filter(|it| it.0.is_size()).map(|it| (vec![it.0.clone()], None));
        let guesses = self.tester.guesses([&claim.term]);
        let numbers = claim
            .variables
            .iter()
            .filter(|it| guesses.get(it) == Some(&Usage::Number) && candidates.is_empty());
        let counters: Vec<_> = numbers.map(|&it| (vec![Term::variable(it)], None)).collect();
        // A list of records is no larger by `size` for the lists in their fields.
        let book = self.world.book;
        let is_deep = |id| self.is_indirect(id) && needs_weight(book, id);
        let goes_into_records = reachable(book, [&claim.term]).into_iter().any(is_deep);
        for (mut measure, call) in
            candidates.into_iter().map(|it| (it.0, Some(it.1))).chain(sizes).chain(counters)
        {
            for term in measure.iter_mut().filter(|it| goes_into_records && it.is_size()) {
                *term = Term::primitive(Primitive::Weight, [&term.arguments()[0]]);
            }
            if found.iter().all(|it| it.hypothesis.measure != measure) {
                let (variables, bound) = (claim.variables.clone(), measure.clone());
                let hypothesis = Hypothesis { variables, claim: claim.term.clone(), measure };
                found.push(Induction {
                    name,
                    bound,
                    fellows: Vec::new(),
                    hypothesis,
                    call,
                    anchors: anchors.clone(),
                });
            }
        }
        found
    }

    /// Steps that prove `claim` by one induction, with lemmas nested up to `depth` deep.
    pub fn induct(&self, claim: &Claim, depth: u32) -> Option<Trace> {
        let inductions = self.inductions(claim);
        let attempt = |induction: &Induction, depth, share| {
            self.bound_measures(induction.call.as_ref());
            let refutation = self.world.budget.within(share, || {
                self.refute(Goal::denying(&claim.term), Plan::by(induction, depth))
            })?;
            let start = Action::InductOn(
                induction.name,
                induction.hypothesis.measure.iter().map(Into::into).collect(),
            );
            Some(Trace::step(start).then(refutation.trace.by_contradiction()))
        };
        let budget = &self.world.budget;
        let plain = inductions
            .iter()
            .take(4)
            .find_map(|it| attempt(it, 0, budget.left() / if depth == 0 { 2 } else { 6 }));
        plain.or_else(|| {
            inductions
                .iter()
                .take(if depth == 0 { 0 } else { 3 })
                .find_map(|it| attempt(it, depth, budget.left() * 2 / 3))
        })
    }
}
