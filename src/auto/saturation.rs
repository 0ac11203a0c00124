//! Equality saturation with egg. Rewriting uses each equation in one direction; here all are used
//! in both. egg's explanations name rules but not their arguments or conditions, so each step is
//! rebuilt by matching, and its conditions go to the simplifier.

use std::rc::Rc;

use egg::{
    EGraph, ENodeOrVar, FlatTerm, Id, Language, Pattern, PatternAst, RecExpr, Rewrite,
    TreeExplanation, Var,
};
use rustc_hash::FxHashMap;

use super::goal::Goal;
use super::rewrite::{Equation, Rewriter};
use super::trace::Trace;
use super::world::{Budget, World};
use crate::kernel::{Head, Premise, Term, Variable};
use crate::lang::Primitive;
use crate::script::Citation;
use crate::script::matching::Bindings;

const MAX_NODES: usize = 500;
const MAX_ROUNDS: usize = 5;
const MAX_MATCHES: usize = 200;
const MAX_EXPLANATION: usize = 4000;

/// An operator is a number in [`Saturation::operators`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node {
    operator: usize,
    children: Vec<Id>,
}

impl Language for Node {
    type Discriminant = usize;

    fn discriminant(&self) -> usize {
        self.operator
    }

    fn matches(&self, other: &Self) -> bool {
        self.operator == other.operator && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Operator {
    Head(Head),
    /// egg knows nothing of binders, so a `lambda` is a leaf.
    Leaf(Term),
}

enum Law {
    Premise(Term),
    Lemma(Rc<Equation>),
    /// One that only suggests a form, which is proved some other way.
    Suggestion,
}

pub struct Saturation {
    pub graph: EGraph<Node, ()>,
    operators: Vec<Operator>,
    numbers: FxHashMap<Operator, usize>,
    laws: Vec<Law>,
    rewrites: Vec<Rewrite<Node, ()>>,
}

impl Default for Saturation {
    fn default() -> Self {
        let graph =
            EGraph::default().with_explanations_enabled().without_explanation_length_optimization();
        Saturation {
            graph,
            operators: Vec::new(),
            numbers: FxHashMap::default(),
            laws: Vec::new(),
            rewrites: Vec::new(),
        }
    }
}

/// egg times this for its log. Its real clock would first spin for milliseconds, to calibrate.
fn rebuild(graph: &mut egg::EGraph<Node, ()>) {
    quanta::with_clock(&quanta::Clock::mock().0, || graph.rebuild());
}

impl Saturation {
    fn node(&mut self, term: &Term, mut child: impl FnMut(&mut Self, &Term) -> Id) -> Node {
        let (operator, children) = match term.head() {
            Head::Lambda(_) => (Operator::Leaf(term.clone()), Vec::new()),
            head => (
                Operator::Head(head.clone()),
                term.arguments().iter().map(|it| child(self, it)).collect(),
            ),
        };
        let operator = *self.numbers.entry(operator).or_insert_with_key(|operator| {
            self.operators.push(operator.clone());
            self.operators.len() - 1
        });
        Node { operator, children }
    }

    fn expression(&mut self, term: &Term) -> RecExpr<Node> {
        fn add(saturation: &mut Saturation, term: &Term, into: &mut RecExpr<Node>) -> Id {
            let node = saturation.node(term, |saturation, child| add(saturation, child, into));
            into.add(node)
        }
        let mut expression = RecExpr::default();
        add(self, term, &mut expression);
        expression
    }

    pub fn add(&mut self, term: &Term) -> Id {
        let expression = self.expression(term);
        self.graph.add_expr(&expression)
    }

    fn pattern(&mut self, term: &Term, variables: &[Variable], into: &mut PatternAst<Node>) -> Id {
        let node = match variables.iter().position(|it| term.as_variable() == Some(*it)) {
            Some(index) => ENodeOrVar::Var(Var::from_u32(index as u32)),
            None => ENodeOrVar::ENode(
                self.node(term, |saturation, child| saturation.pattern(child, variables, into)),
            ),
        };
        into.add(node)
    }

    fn add_law(&mut self, law: Law, equation: &Term, variables: &[Variable]) {
        let binds =
            |it: &Term| matches!(it.head(), Head::Lambda(_) | Head::Apply(_)) && it.has_variables();
        if equation.size() > 200 || !variables.is_empty() && equation.subterms().any(binds) {
            return;
        }
        let sides = equation.arguments();
        for (from, to) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
            let own = from.variables();
            let determined = variables.is_empty()
                || from.as_variable().is_none() && to.variables().iter().all(|it| own.contains(it));
            let [from, to] = [from, to].map(|side| {
                let mut pattern = PatternAst::default();
                self.pattern(side, variables, &mut pattern);
                pattern
            });
            if determined {
                self.rewrites.extend(Rewrite::new(
                    self.laws.len().to_string(),
                    Pattern::new(from),
                    Pattern::new(to),
                ));
            }
        }
        self.laws.push(law);
    }

    pub fn add_lemma(&mut self, lemma: &Rc<Equation>) {
        self.add_law(Law::Lemma(lemma.clone()), &lemma.equation, &lemma.clause.variables);
    }

    pub fn suggest(&mut self, equation: &crate::kernel::Claim) {
        self.add_law(Law::Suggestion, &equation.term, &equation.variables);
    }

    pub fn unite(&mut self, a: &Term, b: &Term) {
        let (a, b) = (self.add(a), self.add(b));
        self.graph.union_trusted(a, b, "suggestion");
    }

    pub fn head(&self, node: &Node) -> &Head {
        match &self.operators[node.operator] {
            Operator::Head(head) => head,
            Operator::Leaf(term) => term.head(),
        }
    }

    pub fn expand(&mut self) -> bool {
        self.round(&Budget::new(u64::MAX))
    }

    pub fn grow(&mut self, world: &World) -> bool {
        self.round(&world.budget)
    }

    /// One round of all rewrites. egg's own runner would stop by the clock.
    fn round(&mut self, budget: &Budget) -> bool {
        rebuild(&mut self.graph);
        let size = self.graph.total_size();
        budget.spend((size * (4 + self.rewrites.len()) / 8) as u64);
        let matches: Vec<_> =
            self.rewrites.iter().map(|it| it.search_with_limit(&self.graph, MAX_MATCHES)).collect();
        let mut changed = false;
        for (rewrite, matches) in self.rewrites.iter().zip(&matches) {
            if self.graph.total_size() < MAX_NODES {
                budget.spend(4 * matches.iter().map(|it| it.substs.len() as u64).sum::<u64>());
                changed |= !rewrite.apply(&mut self.graph, matches).is_empty();
            }
        }
        rebuild(&mut self.graph);
        changed
    }

    pub fn term(&self, node: &Node, arguments: Vec<Term>) -> Term {
        match &self.operators[node.operator] {
            Operator::Head(head) => Term::new(head.clone(), arguments),
            Operator::Leaf(term) => term.clone(),
        }
    }

    fn flat_term(&self, flat: &FlatTerm<Node>) -> Term {
        self.term(&flat.node, flat.children.iter().map(|it| self.flat_term(it)).collect())
    }

    /// Steps from `from` to `to`, which the graph holds equal.
    pub fn explain(&mut self, from: &Term, to: &Term, rewriter: &mut Rewriter) -> Option<Trace> {
        let (left, right) = (self.expression(from), self.expression(to));
        let mut explanation = self.graph.explain_equivalence(&left, &right);
        // Flattening loses the explanation's sharing, so its size is counted first.
        count_nodes(&explanation.explanation_trees, &mut { MAX_EXPLANATION })?;
        let (mut current, mut trace) = (from.clone(), Trace::default());
        for flat in &explanation.make_flat_explanation()[1..] {
            trace.push(self.step(&current, flat, rewriter)?);
            current = self.flat_term(flat);
        }
        Some(trace)
    }

    fn step(
        &self,
        before: &Term,
        after: &FlatTerm<Node>,
        rewriter: &mut Rewriter,
    ) -> Option<Trace> {
        let Some(name) = after.forward_rule.or(after.backward_rule) else {
            let index = after
                .children
                .iter()
                .position(|it| it.has_rewrite_forward() || it.has_rewrite_backward())?;
            return Some(
                self.step(before.arguments().get(index)?, &after.children[index], rewriter)?
                    .at(index as u32 + 1),
            );
        };
        match &self.laws[name.as_str().parse::<usize>().ok()?] {
            Law::Premise(equation) => Some(
                Trace::needs(equation, true)
                    .then(Trace::rewrite(Citation::Axiom("equal-if"), equation.arguments())),
            ),
            Law::Suggestion => None,
            Law::Lemma(lemma) => {
                let after = self.flat_term(after);
                [Term::equal(before, &after), Term::equal(&after, before)].iter().find_map(
                    |instance| {
                        let mut bindings = Bindings::new(&lemma.clause.variables);
                        bindings
                            .unify(&lemma.equation, instance)
                            .then(|| rewriter.equate(lemma, &bindings.completed(), false))?
                    },
                )
            }
        }
    }
}

fn count_nodes(trees: &TreeExplanation<Node>, room: &mut usize) -> Option<()> {
    *room = room.checked_sub(trees.len())?;
    trees.iter().flat_map(|tree| &tree.child_proofs).try_for_each(|proof| count_nodes(proof, room))
}

/// Looks for two terms that the equations make equal, and that the goal says are not.
/// Unless `eager`, it runs only where there is an equation that rewriting does not use.
pub fn refute(world: &World, goal: &Goal, rewriter: &mut Rewriter, eager: bool) -> Option<Trace> {
    let small = || goal.premises().filter(|it| it.test.size() < 200);
    let mut targets: Vec<(&Term, &Term, &Premise)> = Vec::new();
    for denied in
        small().filter(|it| !it.holds && it.test.subterms().any(|it| it.callee().is_some()))
    {
        match denied.test.operands(Primitive::Equal) {
            Some([a, b]) => targets.push((a, b, denied)),
            None => {
                let alike = small().filter(|it| it.holds && it.test.head() == denied.test.head());
                targets.extend(alike.map(|it| (&denied.test, &it.test, denied)));
            }
        }
    }
    let equations: Vec<_> =
        small().filter(|it| it.holds && it.test.op() == Some(Primitive::Equal)).collect();
    let lemmas = world.rules.borrow().equations.clone();
    let is_ground = |it: &&Premise| it.test.arguments().iter().any(|side| side.value().is_some());
    if targets.is_empty()
        || equations.iter().all(is_ground) && lemmas.iter().all(|it| !eager && it.rewrites.get())
    {
        return None;
    }
    let mut saturation = Saturation::default();
    for Premise { test, .. } in equations {
        saturation.add(test);
        saturation.add_law(Law::Premise(test.clone()), test, &[]);
    }
    lemmas.iter().rev().take(40).for_each(|lemma| saturation.add_lemma(lemma));
    let classes: Vec<_> =
        targets.iter().map(|it| [saturation.add(it.0), saturation.add(it.1)]).collect();
    for _ in 0..MAX_ROUNDS {
        let changed = saturation.grow(world);
        if let Some(found) =
            classes.iter().position(|[a, b]| saturation.graph.find(*a) == saturation.graph.find(*b))
        {
            let (from, to, denied) = targets[found];
            let steps = saturation.explain(from, to, rewriter)?;
            let clash = match denied.test == *from {
                true => Trace::needs(to, true).then(steps.restating(from)),
                false => steps.at(1).then(Trace::axiom("equal-same")).restating(&denied.test),
            };
            return Some(Trace::needs(&denied.test, false).then(clash));
        }
        if !changed {
            break;
        }
    }
    None
}
