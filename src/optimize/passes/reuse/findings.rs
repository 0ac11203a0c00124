//! What came of a plan, function by function.

use std::collections::{BTreeMap, BTreeSet};

use super::planner::{Obstacle, Obstacles};
use super::prune::Graph;
use crate::lang::FunctionId;
use crate::layout::flatten::Flat;
use crate::layout::overwriting;
use crate::layout::ownership::outline::{Body, FIRST_PARAMETER, Receiver};
use crate::layout::ownership::{Outline, Plan, Sharing};
use crate::syntax::Problem;

#[derive(Default)]
pub struct Findings {
    /// For each function that is not built in, what it rebuilds in place.
    pub rebuilt: BTreeMap<FunctionId, BTreeSet<String>>,
    /// The functions that skip along a list and then update it in place.
    pub spliced: BTreeSet<FunctionId>,
    /// For a function that rebuilds an argument, why it must copy that.
    pub obstacles: BTreeMap<FunctionId, Problem>,
}

/// Whether the copy makes pairs or records as it recurs on a part of the parameter at `place`.
fn rebuilds(body: &Body, own: usize, place: usize) -> bool {
    let descends = body.handovers.iter().any(|it| {
        let part = it
            .operands
            .get(place)
            .filter(|it| it.root == FIRST_PARAMETER + place && !it.path.is_empty());
        part.is_some() && matches!(it.receiver, Receiver::Call { copy, .. } if copy == own)
    });
    let builds =
        body.handovers.iter().any(|it| matches!(it.receiver, Receiver::Pair | Receiver::Record));
    body.skip.map_or(descends && builds, |it| it.rebuilds() && it.list == place)
}

impl Findings {
    pub(super) fn new(
        flat: &Flat,
        outline: &Outline,
        plan: &Plan,
        graph: &Graph,
        obstacles: &Obstacles,
    ) -> Findings {
        let (mut findings, overwrites) = (Findings::default(), overwriting(outline, plan));
        for (number, variant) in
            plan.variants.iter().enumerate().filter(|it| graph.is_reached[it.0])
        {
            let (copy, body) = (&flat.copies[variant.copy], &outline.bodies[variant.copy]);
            if variant.skips && body.skip.is_some_and(|it| it.rebuilds()) {
                findings.spliced.insert(copy.of);
            }
            for place in (0..body.arity).filter(|&it| rebuilds(body, variant.copy, it)) {
                if let (Sharing::Whole, Some(obstacle)) =
                    (variant.parameters[place], obstacles.get(&(number, place)))
                {
                    let problem = Problem::new(format!(
                        "`{}` must copy `{}`, which is not its own",
                        copy.function.name, copy.function.slots[place]
                    ));
                    findings.obstacles.entry(copy.of).or_insert(match *obstacle {
                        Obstacle::UsedAgain(span) => {
                            problem.label(span, "the old value is still used")
                        }
                        Obstacle::ComesFromElsewhere(span) => problem.label(
                            span,
                            "it comes from a constant, a top-level value or an unknown procedure",
                        ),
                    });
                }
            }
            for (handover, decision) in
                body.handovers.iter().zip(&variant.decisions).filter(|_| !copy.function.built_in)
            {
                let mut phrases = Vec::new();
                for reach in &decision.dead {
                    let (slot, place) = &handover.variables[reach.variable];
                    let parameter =
                        place.root.checked_sub(FIRST_PARAMETER).filter(|&it| it < body.arity);
                    phrases.push(format!(
                        "`{}` is rebuilt in its own memory",
                        copy.function.slots[parameter.unwrap_or(slot.index())]
                    ));
                }
                if let Receiver::Call { copy: callee, .. } = handover.receiver
                    && let callee = &flat.copies[callee].function
                    && callee.built_in
                    && overwrites[decision.callee]
                {
                    phrases
                        .push(format!("`{}` reuses the memory of what it is given", callee.name));
                }
                if !phrases.is_empty() {
                    findings.rebuilt.entry(copy.of).or_default().extend(phrases);
                }
            }
        }
        findings
    }
}
