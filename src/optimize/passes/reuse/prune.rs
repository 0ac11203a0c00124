//! Keeping those changes of a plan that are likely to pay. To overwrite less is always safe.
//!
//! Filling a dead pair costs about what making one does, and saves the collector's work, so it is kept wherever it
//! happens repeatedly. The free list costs more. It is kept only where one function drops the pairs that another is
//! about to make: under a recursion that divides its list, as the two `filter`s of a quicksort do, or where a recursion
//! hands the parts of a node to a helper that balances them.

use crate::lang::call_graph::components;
use crate::layout::flatten::Flat;
use crate::layout::is_root;
use crate::layout::ownership::outline::{Body, Event, Receiver};
use crate::layout::ownership::{Outline, Plan, Variant};
use crate::layout::skip::Condition;

/// Which variants call which.
pub struct Graph {
    calls: Vec<Vec<usize>>,
    cycles: Vec<Vec<usize>>,
    is_recursive: Vec<bool>,
    pub is_reached: Vec<bool>,
}

impl Graph {
    pub fn new(flat: &Flat, outline: &Outline, plan: &Plan) -> Graph {
        let calls = plan.variants.iter().map(|variant| {
            let steps = outline.bodies[variant.copy].handovers.iter().zip(&variant.decisions);
            let calls = steps.filter_map(|(handover, decision)| match handover.receiver {
                Receiver::Call { .. } => Some(decision.callee),
                _ => None,
            });
            calls.collect()
        });
        let calls: Vec<Vec<_>> = calls.collect();
        let edges =
            calls.iter().enumerate().flat_map(|(from, all)| all.iter().map(move |&it| (from, it)));
        let mut cycles = components(calls.len(), edges);
        cycles
            .retain(|members| calls[members[0]].iter().any(|it| members.binary_search(it).is_ok()));
        let mut is_recursive = vec![false; calls.len()];
        cycles.iter().flatten().for_each(|&it| is_recursive[it] = true);
        let graph = Graph { calls, cycles, is_recursive, is_reached: Vec::new() };
        let roots = (0..plan.variants.len()).filter(|&it| is_root(flat, &plan.variants[it]));
        Graph { is_reached: graph.below(roots.collect()), ..graph }
    }

    /// For each variant, whether it recurs or is called by one that does.
    pub fn repeated(&self) -> Vec<bool> {
        self.below(self.cycles.concat())
    }

    /// For each variant, whether it is among `pending` or is called by one, however indirectly.
    fn below(&self, mut pending: Vec<usize>) -> Vec<bool> {
        let mut found = vec![false; self.calls.len()];
        while let Some(number) = pending.pop() {
            if !std::mem::replace(&mut found[number], true) {
                pending.extend(&self.calls[number]);
            }
        }
        found
    }
}

/// How many calls of `members` one run of these events of `variant` may make.
fn most_calls(body: &Body, variant: &Variant, events: &[Event], members: &[usize]) -> usize {
    let count = |event: &Event| match event {
        &Event::Handover(number) => {
            let is_call = matches!(body.handovers[number].receiver, Receiver::Call { .. });
            usize::from(is_call && members.binary_search(&variant.decisions[number].callee).is_ok())
        }
        Event::Branch(arms) => {
            arms.iter().map(|it| most_calls(body, variant, &it.events, members)).max().unwrap_or(0)
        }
        Event::Use(..) | Event::Is(..) => 0,
    };
    events.iter().map(count).sum()
}

pub fn prune(outline: &Outline, graph: &Graph, plan: &mut Plan) {
    let steps = |number: usize| {
        let variant = &plan.variants[number];
        outline.bodies[variant.copy].handovers.iter().map(|it| it.receiver).zip(&variant.decisions)
    };
    let drops = |number| {
        steps(number).any(|it| matches!(it.0, Receiver::Call { .. }) && !it.1.dead.is_empty())
    };
    let allocates = |number| {
        steps(number)
            .any(|(receiver, decision)| receiver == Receiver::Pair && decision.dead.is_empty())
    };
    let (mut dividing, mut recycling) = (Vec::new(), Vec::new());
    for members in &graph.cycles {
        let mut own =
            members.iter().map(|&it| (&outline.bodies[plan.variants[it].copy], &plan.variants[it]));
        let mut callees = members.iter().flat_map(|&it| &graph.calls[it]);
        let mut recycles = members.iter().any(|&it| drops(it))
            && callees.any(|&it| !graph.is_recursive[it] && allocates(it));
        if own.any(|(body, variant)| most_calls(body, variant, &body.events, members) > 1) {
            dividing.extend(members);
            let below = graph.below(members.clone());
            let mut helpers = (0..below.len())
                .filter(|it| below[*it] && graph.is_recursive[*it] && !members.contains(it));
            recycles |= helpers.clone().any(drops) && helpers.any(allocates);
        }
        recycling.extend(members.iter().filter(|_| recycles));
    }
    let (scatters, recycles, repeats) =
        (graph.below(dividing), graph.below(recycling), graph.repeated());
    for (number, variant) in plan.variants.iter_mut().enumerate() {
        let body = &outline.bodies[variant.copy];
        // An update at an index must keep the pairs that are indexed.
        variant.scatters =
            scatters[number] && body.skip.is_none_or(|it| it.condition == Condition::Always);
        for (handover, decision) in body.handovers.iter().zip(&mut variant.decisions) {
            let is_call = matches!(handover.receiver, Receiver::Call { .. });
            if !repeats[number] || is_call && !recycles[number] {
                decision.dead.clear();
            }
            decision.recycles =
                recycles[number] && handover.receiver == Receiver::Pair && decision.dead.is_empty();
            // Skipping would pass over the pairs that it is to release.
            if is_call && !decision.dead.is_empty() && body.skip.is_some_and(|it| !it.rebuilds()) {
                variant.skips = false;
            }
        }
    }
}
