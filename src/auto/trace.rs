//! Steps under construction. Joining and reusing traces costs nothing; only the trace of a
//! finished proof is written out.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::naming::Renaming;
use crate::kernel::{Premise, Term};
use crate::script::{Action, Application, Citation, Step, Steps, premise_term};
use crate::syntax::Symbol;

#[derive(Clone, Default)]
pub struct Trace(Option<Rc<Node>>);

struct Node {
    kind: Kind,
    /// The number of steps once written out, which saturates.
    steps: u64,
}

enum Kind {
    Then(Trace, Trace),
    /// No step: a note that the steps near it rely on this premise.
    Needs(Premise),
    Step(Action),
    Around(Block, Trace),
    /// A whole proof, which was found in other variables than it is written in.
    Renamed(Box<Renaming>, Trace),
}

enum Block {
    At(u32),
    Restate(Term),
    Show(Option<Term>),
}

impl Trace {
    fn of(kind: Kind, steps: u64) -> Trace {
        Trace(Some(Rc::new(Node { kind, steps })))
    }

    pub fn step(action: Action) -> Trace {
        Trace::of(Kind::Step(action), 1)
    }

    pub fn needs(test: &Term, holds: bool) -> Trace {
        Trace::of(Kind::Needs(Premise::new(test, holds)), 0)
    }

    /// Rewrites from left to right by a rule whose left side has all its variables.
    pub fn forward(rule: Citation) -> Trace {
        Trace::step(Action::Rewrite(Application { rule, arguments: None }))
    }

    pub fn axiom(name: &'static str) -> Trace {
        Trace::forward(Citation::Axiom(name))
    }

    pub fn rewrite(rule: Citation, arguments: &[Term]) -> Trace {
        Trace::step(Action::Rewrite(application(rule, arguments)))
    }

    pub fn axiom_at<const N: usize>(name: &'static str, arguments: [&Term; N]) -> Trace {
        Trace::rewrite(Citation::Axiom(name), &arguments.map(Term::clone))
    }

    pub fn know(rule: Citation, arguments: &[Term]) -> Trace {
        Trace::step(Action::Know(application(rule, arguments), [].into()))
    }

    pub fn compute() -> Trace {
        Trace::step(Action::Compute(None))
    }

    pub fn ring(result: &Term) -> Trace {
        Trace::step(Action::Ring(result.into()))
    }

    pub fn len(&self) -> u64 {
        self.0.as_ref().map_or(0, |node| node.steps)
    }

    pub fn then(self, next: Trace) -> Trace {
        match (&self.0, &next.0) {
            (None, _) => next,
            (_, None) => self,
            _ => {
                let steps = self.len().saturating_add(next.len());
                Trace::of(Kind::Then(self, next), steps)
            }
        }
    }

    pub fn push(&mut self, next: Trace) {
        *self = std::mem::take(self).then(next);
    }

    fn inside(self, block: Block, own: u64) -> Trace {
        let steps = self.len().saturating_add(own);
        Trace::of(Kind::Around(block, self), steps)
    }

    pub fn at(self, position: u32) -> Trace {
        if self.len() == 0 { self } else { self.inside(Block::At(position), 0) }
    }

    /// Takes these steps on `term`, to carry over what is known of it or of the result.
    pub fn restating(self, term: &Term) -> Trace {
        self.inside(Block::Restate(term.clone()), 1)
    }

    /// The kernel learns the parts of an `and` or an `or` when it is restated.
    pub fn taking_apart(premise: &Term) -> Trace {
        let compound =
            [true, false].iter().any(|&holds| !Premise::new(premise, holds).parts().is_empty());
        if compound { Trace::default().restating(premise) } else { Trace::default() }
    }

    /// Learns `goal`; these steps find a contradiction in its opposite.
    pub fn showing(self, goal: &Premise) -> Trace {
        self.inside(Block::Show(Some(premise_term(goal))), 1)
    }

    /// The same, for the focus.
    pub fn by_contradiction(self) -> Trace {
        self.inside(Block::Show(None), 1)
    }

    pub fn renamed(self, renaming: Renaming) -> Trace {
        let steps = self.len();
        Trace::of(Kind::Renamed(Box::new(renaming), self), steps)
    }

    fn visit(&self, visit: &mut impl FnMut(&Kind)) {
        let (mut pending, mut seen) = (vec![self], FxHashSet::default());
        while let Some(trace) = pending.pop() {
            let Some(node) = trace
                .0
                .as_ref()
                .filter(|it| Rc::strong_count(it) == 1 || seen.insert(Rc::as_ptr(it)))
            else {
                continue;
            };
            visit(&node.kind);
            match &node.kind {
                Kind::Then(first, second) => pending.extend([first, second]),
                Kind::Around(_, inner) | Kind::Renamed(_, inner) => pending.push(inner),
                _ => {}
            }
        }
    }

    pub fn collect_needs(&self, into: &mut FxHashSet<Premise>) {
        self.visit(&mut |kind| {
            if let Kind::Needs(premise) = kind {
                into.insert(premise.clone());
            }
        });
    }

    pub fn collect_names(&self, into: &mut FxHashSet<Symbol>) {
        self.visit(&mut |kind| {
            if let Kind::Step(Action::Rewrite(it) | Action::Know(it, _)) = kind
                && let Citation::Name(name) = it.rule
            {
                into.insert(name);
            }
        });
    }

    pub fn steps(&self) -> Steps {
        Writer::default().block(self)
    }
}

fn application(rule: Citation, arguments: &[Term]) -> Application {
    Application { rule, arguments: Some(arguments.iter().map(Into::into).collect()) }
}

/// Writes a trace out, leaving out a fact that is still known from an earlier copy.
#[derive(Default)]
struct Writer {
    known: FxHashSet<*const Node>,
    order: Vec<*const Node>,
}

impl Writer {
    fn block(&mut self, trace: &Trace) -> Steps {
        let (mark, mut steps, mut pending) = (self.order.len(), Vec::<Step>::new(), vec![trace]);
        while let Some(trace) = pending.pop() {
            let Some(node) = &trace.0 else { continue };
            if let Kind::Step(Action::Know(..) | Action::Linear(..))
            | Kind::Around(Block::Restate(_) | Block::Show(_), _) = node.kind
            {
                if !self.known.insert(Rc::as_ptr(node)) {
                    continue;
                }
                self.order.push(Rc::as_ptr(node));
            }
            let action = match &node.kind {
                Kind::Needs(_) => continue,
                Kind::Then(first, second) => {
                    pending.extend([second, first]);
                    continue;
                }
                Kind::Renamed(renaming, inner) => {
                    steps.extend(renaming.steps(&inner.steps()).iter().cloned());
                    continue;
                }
                Kind::Step(action) => action.clone(),
                Kind::Around(Block::At(position), inner) => {
                    Action::At(vec![*position], self.block(inner))
                }
                Kind::Around(Block::Restate(term), inner) => {
                    Action::Restate(term.into(), self.block(inner))
                }
                Kind::Around(Block::Show(goal), inner) => {
                    Action::Show(goal.as_ref().map(Into::into), self.block(inner))
                }
            };
            steps.push(action.into());
        }
        self.order.drain(mark..).for_each(|node| _ = self.known.remove(&node));
        steps.into()
    }
}
