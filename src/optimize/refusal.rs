//! Why a change is not made.

use crate::syntax::Problem;

#[derive(Clone)]
pub enum Refusal {
    /// It would do no harm, and no good. This is not reported.
    NoGain,
    /// On some arguments the new code does more work. These are the two amounts, and the call.
    Slower {
        before: u64,
        after: u64,
        call: String,
    },
    GuardRarelyHolds,
    /// An array would be updated while its old contents are still needed.
    SharedArray,
    /// A list cannot be changed in place. The label is at the use that prevents it.
    Shared(Problem),
    /// It was proved, but a structure does the job better.
    Superseded,
    /// The subject is a value, not a function.
    NotReplaceable,
    /// The pass sees a case for itself, but one that it cannot handle.
    Unsupported(Problem),
    /// The old code or the new is not known to end.
    NotTotal(Problem),
    /// With a counterexample.
    False(Problem),
    Unproved(Problem),
}

impl Refusal {
    pub fn problem(&self) -> Problem {
        match self {
            Refusal::NoGain => Problem::new("it would gain nothing"),
            Refusal::Slower { before, after, call } => Problem::new("it would be slower")
                .note(format!("its work goes from {before} to {after} units on\n  {call}")),
            Refusal::GuardRarelyHolds => Problem::new("its guard almost never holds")
                .note("if the guard is a guess at where it ends, declare that with (total F (when GUARD))"),
            Refusal::SharedArray => {
                Problem::new("the list may be needed as it was, after it has been updated")
            }
            Refusal::Superseded => Problem::new("it is proved, but an index or a table of results does more"),

            Refusal::NotReplaceable => {
                Problem::new("it is a value, not a function")
            }
            Refusal::Unsupported(problem)
            | Refusal::Shared(problem)
            | Refusal::NotTotal(problem)
            | Refusal::False(problem)
            | Refusal::Unproved(problem) => problem.clone(),
        }
    }
}
