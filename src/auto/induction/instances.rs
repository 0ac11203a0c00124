//! Choosing the instances of an induction hypothesis.
//!
//! An anchor is a call in the claim, such as `(sum x total)`. If the goal has the call
//! `(sum (cdr x) (+ total (car x)))`, matching the two proposes an instance. Proposals that account for
//! more of the claim's anchors go first, and each is kept if its measure can be shown to be smaller.

use std::cmp::Reverse;

use super::Induction;
use crate::auto::goal::{Goal, Role};
use crate::auto::rewrite::{Rewriter, polynomial_term};
use crate::auto::search::{Plan, Prover};
use crate::auto::trace::Trace;
use crate::auto::world::World;
use crate::kernel::{Polynomial, Premise, Term};
use crate::lang::Primitive;
use crate::script::matching::Bindings;
use crate::script::{Citation, terms_of};

/// Each instance may double the cases.
const MOST_INSTANCES: usize = 5;
const MOST_MATCHES_OF_AN_ANCHOR: usize = 6;

/// Arguments for the hypothesis.
struct Proposal {
    arguments: Vec<Term>,
    /// The total size of the anchors that it turns into calls of the goal.
    coverage: u32,
    /// It comes from an anchor inside no other, so it is worth having beside another of its measure.
    is_outermost: bool,
}

impl Induction {
    /// The instances of the hypothesis that speak of the calls in `goal`, with their steps.
    pub fn instances(
        &self,
        prover: &Prover,
        goal: &Goal,
        rewriter: &mut Rewriter,
    ) -> Vec<(Term, Trace)> {
        let (world, calls) = (prover.world, goal.subterms(Role::Case));
        world.budget.spend((self.anchors.len() * (1 + calls.len() / 4)) as u64);
        let mut proposals = self.by_matching(&calls, rewriter);
        // The driving call's own recursion comes first, if it accounts for as much as any other.
        let own = self.along_recursion(world, &calls, rewriter);
        for arguments in own.iter().cloned() {
            let occurs =
                |anchor: &&Term| calls.contains(&rewriter.reduce(&self.at(anchor, &arguments)).0);
            let coverage = self.anchors.iter().filter(occurs).map(Term::size).sum();
            proposals.insert(0, Proposal { arguments, coverage, is_outermost: false });
        }
        proposals.sort_by_key(|it| Reverse(it.coverage));

        let (mut found, mut measures, mut tried) = (Vec::new(), Vec::new(), Vec::new());
        for Proposal { arguments, is_outermost, .. } in proposals {
            let measure: Vec<_> =
                self.hypothesis.measure.iter().map(|it| self.at(it, &arguments)).collect();
            if measure == self.bound
                || tried.contains(&arguments)
                || measures.contains(&measure) && !is_outermost
            {
                continue;
            }
            // The measure is known to shrink along the recursion, so there a case split is worth it.
            let mut establish = |it: Premise| {
                rewriter
                    .establish(&it.test, it.holds)
                    .or_else(|| own.contains(&arguments).then(|| prover.by_cases(goal, &it))?)
            };
            if found.len() < MOST_INSTANCES
                && let Some((claim, trace)) = self.instance(&arguments, &mut establish)
            {
                measures.push(measure);
                if !goal.seen.contains(&claim) {
                    found.push((claim, trace));
                }
            }
            tried.push(arguments);
        }
        found.extend(self.fellows.iter().flat_map(|it| it.instances(prover, goal, rewriter)));
        found
    }

    fn at(&self, term: &Term, arguments: &[Term]) -> Term {
        term.substitute(&self.hypothesis.variables, arguments)
    }

    /// A proposal for each way in which an anchor matches one of `calls`.
    fn by_matching(&self, calls: &[Term], rewriter: &mut Rewriter) -> Vec<Proposal> {
        let matches: Vec<_> =
            self.anchors.iter().map(|anchor| self.matches_of(anchor, calls, rewriter)).collect();
        let mut proposals = Vec::new();
        for (anchor, seeds) in self.anchors.iter().zip(&matches) {
            let is_outermost = anchor.size() > 2
                && !self.anchors.iter().any(|other| other != anchor && other.contains(anchor));
            for seed in seeds {
                let (arguments, coverage) = self.extend(anchor, seed, &matches, rewriter);
                proposals.push(Proposal { arguments, coverage, is_outermost });
            }
        }
        proposals
    }

    fn matches_of<'c>(
        &self,
        anchor: &Term,
        calls: &'c [Term],
        rewriter: &mut Rewriter,
    ) -> Vec<&'c Term> {
        let mut found: Vec<_> = calls.iter().filter(|call| call.head() == anchor.head()).collect();
        found.retain(|call| {
            self.matched(Bindings::new(&self.hypothesis.variables), anchor, call, rewriter)
                .is_some()
        });
        // A call on the anchor's own variables is likelier to be its descendant.
        let variables = anchor.variables();
        found.sort_by_cached_key(|call| {
            (!call.variables().iter().any(|it| variables.contains(it)), *call == anchor)
        });
        found.truncate(MOST_MATCHES_OF_AN_ANCHOR);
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
            self.call.as_ref().and_then(|it| Some((it, world.recursion(it.callee()?)?)))
        else {
            return Vec::new();
        };
        let recursive = function.own_calls().filter(|it| it.loose() == 0).take(8);
        let mut found = Vec::new();
        for inner in recursive {
            let inner = inner
                .substitute(&function.parameters, call.arguments())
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
}
