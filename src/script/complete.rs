//! Running a script that a pass wrote, and writing out what its searches found.

use super::{Action, Context, Found, Runner, Step, Steps};
use crate::kernel::Claim;
use crate::syntax::{Problem, Span};

/// The runner reports a search by its span, so each gets one that serves as a number.
fn numbered(steps: &[Step], count: &mut u32) -> Steps {
    let step = |step: &Step| {
        let mut step = step.clone();
        match &mut step.action {
            Action::Have { steps, .. } => *steps = numbered(steps, count),
            Action::Auto(..) => {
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
