//! How the goals of searches, and what they find, are encoded.

use super::encoding::{Decode, Decoder, Encode, Encoder, by_way_of};
use crate::auto::{Agreement, Counterexample, Derivation, Hint, Terminating};
use crate::kernel::{Admission, Claim, Proof, Ranking, Rule, Term, Variable, axioms};
use crate::lang::{FunctionId, Value};
use crate::script::{Action, Application, Citation, Limits, Phrase, Step, Steps};
use crate::syntax::{Problem, Span};

by_way_of!(Limits, (u64, u32), |it| (it.effort, it.depth), |(effort, depth)| Some(Limits {
    effort,
    depth
}));
by_way_of!(Claim, (Vec<Variable>, Term), |it| (it.variables.clone(), it.term.clone()), |(
    variables,
    term,
)| Some(
    Claim { variables, term }
));
by_way_of!(
    Ranking,
    (FunctionId, Term, (Vec<Term>, Option<Term>)),
    |it| (it.function, it.guard.clone(), (it.measure.clone(), it.returns.clone())),
    |(function, guard, (measure, returns))| Some(Ranking { function, guard, measure, returns })
);
by_way_of!(
    Terminating,
    (Vec<Ranking>, bool, Steps),
    |it| (it.rankings.clone(), it.covers_callees, it.steps.clone()),
    |(rankings, covers_callees, steps)| Some(Terminating { rankings, covers_callees, steps })
);
by_way_of!(
    Counterexample,
    (Vec<(Variable, Term)>, Term, Vec<(Term, Value)>),
    |it| (it.values.clone(), it.failing.clone(), it.sides.clone()),
    |(values, failing, sides)| Some(Counterexample { values, failing, sides })
);
by_way_of!(
    Problem,
    (String, Vec<(Span, String)>, Vec<String>),
    |it| (it.message.clone(), it.labels.clone(), it.notes.clone()),
    |(message, labels, notes)| Some(Problem { message, labels, notes })
);
by_way_of!(
    Application,
    (Citation, Option<Vec<Phrase>>),
    |it| (it.rule, it.arguments.clone()),
    |(rule, arguments)| Some(Application { rule, arguments })
);
by_way_of!(Steps, Vec<Step>, |it| it.to_vec(), |it| Some(it.into()));

impl Encode for Span {
    fn encode(&self, out: &mut Encoder) {
        match out.spans.iter().position(|it| it == self) {
            Some(number) => out.put(&number),
            None => out.give_up(),
        };
    }
}

impl Decode for Span {
    fn decode(input: &mut Decoder) -> Option<Span> {
        input.spans.get(input.take::<usize>()?).copied()
    }
}

/// All of it that a search looks at.
impl Encode for Proof<'_> {
    fn encode(&self, out: &mut Encoder) {
        let premises: Vec<_> =
            self.premises().all().iter().map(|it| (&it.test, it.holds)).collect();
        out.put(self.variables()).put(self.focus()).put(&self.is_at_root()).put(&premises);
        out.put(&self.hypothesis().map(|it| (&it.claim, &it.measure)));
    }
}

impl Encode for Rule {
    fn encode(&self, out: &mut Encoder) {
        match self {
            Rule::Theorem(theorem) => out.tag(0).put(theorem.claim()),
            Rule::Definition(id, _) => out.tag(1).put(id),
            Rule::Hypothesis => out.tag(2),
            Rule::Fellow(_) => out.give_up(),
        };
    }
}

impl Encode for Admission {
    fn encode(&self, out: &mut Encoder) {
        out.put(self.ranking()).put(self.domain());
    }
}

/// Its script is no concern of a search.
impl Encode for Hint {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.function).put(&self.guard).put(&self.measure).put(&self.returns);
    }
}

impl Encode for Agreement {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.function).put(&self.stands_for).put(&self.claim);
    }
}

impl Encode for Derivation<'_> {
    fn encode(&self, out: &mut Encoder) {
        let mut opened: Vec<_> = self.opened.iter().collect();
        opened.sort_unstable();
        out.put(&self.agreements)
            .put(&opened)
            .put(&self.lemmas)
            .put(&self.conditions)
            .put(&self.described);
    }
}

impl Encode for Citation {
    fn encode(&self, out: &mut Encoder) {
        match self {
            Citation::Name(name) => out.tag(0).put(name),
            Citation::Axiom(name) => out.tag(1).put(name),
            Citation::Function(id) => out.tag(2).put(id),
        };
    }
}

impl Decode for Citation {
    fn decode(input: &mut Decoder) -> Option<Citation> {
        match input.tag()? {
            0 => input.take().map(Citation::Name),
            1 => {
                let name: String = input.take()?;
                axioms().map(|(it, _)| it).find(|it| *it == name).map(Citation::Axiom)
            }
            _ => input.take().map(Citation::Function),
        }
    }
}

impl Encode for Phrase {
    fn encode(&self, out: &mut Encoder) {
        match self {
            Phrase::Term(term) => out.put(term),
            Phrase::Plain(_) | Phrase::Written(_) => out.give_up(),
        };
    }
}

impl Decode for Phrase {
    fn decode(input: &mut Decoder) -> Option<Phrase> {
        input.take().map(Phrase::Term)
    }
}

/// Only the steps that a search writes.
impl Encode for Step {
    fn encode(&self, out: &mut Encoder) {
        match &self.action {
            Action::At(path, steps) => out.tag(0).put(path).put(steps),
            Action::Rewrite(application) => out.tag(1).put(application),
            Action::Compute(term) => out.tag(2).put(term),
            Action::Ring(term) => out.tag(3).put(term),
            Action::Absurd(term) => out.tag(4).put(term),
            Action::Know(application, steps) => out.tag(5).put(application).put(steps),
            Action::Restate(term, steps) => out.tag(6).put(term).put(steps),
            Action::Show(test, steps) => out.tag(7).put(test).put(steps),
            Action::Linear(goal, summands) => out.tag(8).put(goal).put(summands),
            Action::Have { name, variables, claim, steps } => {
                out.tag(9).put(name).put(variables).put(claim).put(steps)
            }
            Action::Induct(target) => out.tag(10).put(target),
            Action::InductOn(name, measure) => out.tag(11).put(name).put(measure),
            Action::Split(_)
            | Action::Use(_)
            | Action::Generalize(..)
            | Action::Inside(..)
            | Action::Together(_)
            | Action::Auto(..)
            | Action::Simplify => out.give_up(),
        };
    }
}

impl Decode for Step {
    fn decode(input: &mut Decoder) -> Option<Step> {
        let action = match input.tag()? {
            0 => Action::At(input.take()?, input.take()?),
            1 => Action::Rewrite(input.take()?),
            2 => Action::Compute(input.take()?),
            3 => Action::Ring(input.take()?),
            4 => Action::Absurd(input.take()?),
            5 => Action::Know(input.take()?, input.take()?),
            6 => Action::Restate(input.take()?, input.take()?),
            7 => Action::Show(input.take()?, input.take()?),
            8 => Action::Linear(input.take()?, input.take()?),
            9 => Action::Have {
                name: input.take()?,
                variables: input.take()?,
                claim: input.take()?,
                steps: input.take()?,
            },
            10 => Action::Induct(input.take()?),
            _ => Action::InductOn(input.take()?, input.take()?),
        };
        Some(action.into())
    }
}
