//! Scripts that a pass writes: making them, running them, and writing out what their searches found.

use crate::check::Unit;
use crate::kernel::{Claim, Term, Variable};
use crate::lang::FunctionId;
use crate::script::{Action, Application, Citation, Context, Found, Limits, Runner, Step, Steps};
use crate::syntax::{Problem, Span, Symbol};

/// The runner reports a search by its span, so each gets one that serves as a number.
fn numbered(steps: &[Step], count: &mut u32) -> Steps {
    let step = |step: &Step| {
        let mut step = step.clone();
        match &mut step.action {
            Action::Have { steps, .. } => *steps = numbered(steps, count),
            Action::Auto(_) => {
                *count += 1;
                step.span = Some(Span { start: *count, end: *count, ..Span::default() });
            }
            _ => {}
        }
        step
    };
    steps.iter().map(step).collect()
}

fn written_out(steps: &[Step], found: &[Found]) -> Steps {
    let step = |step: &Step| {
        let mut step = step.clone();
        if let Action::Have { steps, .. } = &mut step.action {
            *steps = written_out(steps, found);
        }
        found
            .iter()
            .find(|it| step.span == Some(it.step))
            .map_or_else(|| vec![step], |it| it.steps.to_vec())
    };
    steps.iter().flat_map(step).collect()
}

pub fn complete(context: &dyn Context, claim: &Claim, script: &[Step]) -> Result<Steps, Problem> {
    let script = numbered(script, &mut 0);
    let mut runner = Runner::new(context, claim.clone()).map_err(|it| *it.problem)?;
    runner.prove(&script).map_err(|it| *it.problem)?;
    Ok(written_out(&script, &runner.found))
}

/// The functions and theorems of the prelude and the imported libraries, by name.
pub struct Library<'u>(pub &'u Unit);

pub fn know(name: Symbol, arguments: &[&Term]) -> Step {
    let arguments = Some(arguments.iter().map(|&it| it.into()).collect());
    Action::Know(Application { rule: Citation::Name(name), arguments }, [].into()).into()
}

pub fn auto() -> Step {
    Action::Auto(Limits { effort: 6, depth: 2 }).into()
}

impl Library<'_> {
    pub fn function(&self, name: &str) -> Option<FunctionId> {
        self.0.names.function(Symbol::new(&format!("#%{name}")))
    }

    pub fn call(&self, name: &str, arguments: &[&Term]) -> Option<Term> {
        Some(Term::call(self.function(name)?, arguments.iter().copied().cloned()))
    }

    pub fn know(&self, name: &str, arguments: &[&Term]) -> Option<Step> {
        Some(know(self.0.names.of(self.0.book.program(), self.function(name)?), arguments))
    }
}

pub fn have(name: Symbol, variables: &[Variable], claim: Term, steps: Vec<Step>) -> Step {
    Action::Have {
        name,
        variables: variables.to_vec(),
        claim: (&claim).into(),
        steps: steps.into(),
    }
    .into()
}
