//! Copying a shared list once, so that a loop can update the copy in place.
//!
//! In `(fold-left bump zeros xs)`, with a top-level `zeros`, each `bump` would copy the front of the list again.

use std::collections::BTreeSet;

use super::prune::Graph;
use crate::layout::flatten::Flat;
use crate::layout::ownership::outline::{Body, FIRST_PARAMETER, Place, Receiver};
use crate::layout::ownership::{Outline, Plan, Sharing};
use crate::layout::skip::Condition;

/// The copies and parameters that are updated at an index or a key, or are passed on to one that is.
fn updated(outline: &Outline) -> BTreeSet<(usize, usize)> {
    let laws =
        outline.bodies.iter().enumerate().filter_map(|(copy, body)| Some((copy, body.skip?)));
    let mut found: BTreeSet<_> = laws
        .filter(|it| it.1.rebuilds() && it.1.condition != Condition::Always)
        .map(|it| (it.0, it.1.list))
        .collect();
    let mut known = 0;
    while std::mem::replace(&mut known, found.len()) < found.len() {
        for (caller, body) in outline.bodies.iter().enumerate().rev() {
            for handover in &body.handovers {
                let Receiver::Call { copy, .. } = handover.receiver else { continue };
                let passed: Vec<_> = handover
                    .operands
                    .iter()
                    .enumerate()
                    .filter(|it| found.contains(&(copy, it.0)))
                    .collect();
                let is_passed = |own: &usize| {
                    passed.iter().any(|it| *it.1 == Place::root(FIRST_PARAMETER + own))
                };
                found.extend((0..body.arity).filter(is_passed).map(|own| (caller, own)));
            }
        }
    }
    found
}

/// Whether it is a constant or a top-level value, which is read by a call with no operands.
fn is_fixed(body: &Body, place: &Place) -> bool {
    !place.is_followed()
        || body.handovers.iter().any(|it| it.target == place.root && it.operands.is_empty())
}

/// The handovers and places at which one new list goes into several fields of a record, or items of a list.
/// That is what becomes of two `(make-list n 0)`, once another pass has seen that they are equal.
fn stored_twice(body: &Body) -> Vec<(usize, usize)> {
    let maker = |place: &Place| {
        body.handovers.iter().position(|it| place.path.is_empty() && it.target == place.root)
    };
    let receiver = |number: usize| body.handovers[number].receiver;
    let is_new =
        |place| maker(place).is_some_and(|it| matches!(receiver(it), Receiver::Call { .. }));
    let mut found = Vec::new();
    for first in 0..body.handovers.len() {
        let mut parts = Vec::new();
        let mut next =
            Some(first).filter(|&it| matches!(receiver(it), Receiver::Pair | Receiver::Record));
        while let Some(number) = next {
            let operands = &body.handovers[number].operands;
            parts.extend(operands.iter().enumerate().map(|(place, it)| (it, (number, place))));
            let rest = operands.last().filter(|_| receiver(number) == Receiver::Pair);
            next = rest.and_then(maker).filter(|&it| receiver(it) == Receiver::Pair);
        }
        for &(value, position) in &parts {
            let is_twice = parts.iter().filter(|it| it.0 == value).count() > 1;
            found.extend((is_twice && is_new(value) && !is_fixed(body, value)).then_some(position));
        }
    }
    found
}

/// Only where no loop would repeat the copying.
pub fn operands_to_copy(
    flat: &Flat,
    outline: &Outline,
    graph: &Graph,
    plan: &Plan,
) -> Vec<(usize, usize, usize)> {
    let (updated, repeats) = (updated(outline), graph.repeated());
    let repeated: BTreeSet<_> =
        plan.variants.iter().zip(&repeats).filter(|it| *it.1).map(|it| it.0.copy).collect();
    let mut found = BTreeSet::new();
    for (variant, _) in plan.variants.iter().zip(&graph.is_reached).filter(|it| *it.1) {
        if repeated.contains(&variant.copy) {
            continue;
        }
        // A function that is given the list from outside may be called again and again.
        let (is_entered, body) =
            (flat.roots.contains(&variant.copy), &outline.bodies[variant.copy]);
        if !updated.is_empty() {
            found.extend(stored_twice(body).into_iter().map(|it| (variant.copy, it.0, it.1)));
        }
        for (number, handover) in body.handovers.iter().enumerate() {
            let (Receiver::Call { copy, .. }, callee) =
                (handover.receiver, variant.decisions[number].callee)
            else {
                continue;
            };
            if !repeated.contains(&copy) || outline.bodies[copy].skip.is_some() {
                continue;
            }
            for (place, operand) in handover.operands.iter().enumerate() {
                let is_shared = plan.variants[callee].parameters[place] == Sharing::Whole;
                if is_shared
                    && updated.contains(&(copy, place))
                    && (!is_entered || is_fixed(body, operand))
                {
                    found.insert((variant.copy, number, place));
                }
            }
        }
    }
    found.into_iter().collect()
}
