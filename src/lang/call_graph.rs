//! Which functions are recursive together.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Function, FunctionId, Program};

/// The strongly connected components of `0..count`, each sorted, dependencies first.
pub fn components(
    count: usize,
    edges: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, count);
    for _ in 0..count {
        graph.add_node(());
    }
    for (from, to) in edges {
        graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
    }
    // Kosaraju's algorithm is the one that petgraph runs without recursion.
    let sorted = |nodes: Vec<NodeIndex>| {
        let mut members: Vec<_> = nodes.into_iter().map(NodeIndex::index).collect();
        members.sort_unstable();
        members
    };
    kosaraju_scc(&graph).into_iter().map(sorted).collect()
}

/// Functions that all reach one another.
#[derive(Clone, Debug)]
pub struct Group {
    pub members: Vec<FunctionId>,
    pub recursive: bool,
}

/// The groups among the functions from number `first` on, callees before their callers.
/// Earlier functions must not refer to later ones.
pub fn groups(program: &Program, first: usize) -> Vec<Group> {
    let references: Vec<_> =
        program.functions[first..].iter().map(Function::dependencies).collect();
    let edges = references.iter().enumerate().flat_map(|(caller, callees)| {
        callees.iter().filter_map(move |callee| Some((caller, callee.index().checked_sub(first)?)))
    });
    let id = |index: usize| FunctionId((first + index) as u32);
    let group = |members: Vec<usize>| Group {
        recursive: members.len() > 1 || references[members[0]].contains(&id(members[0])),
        members: members.into_iter().map(id).collect(),
    };
    components(references.len(), edges).into_iter().map(group).collect()
}

/// The recursive groups among `functions`, which must be in order and include all that they reach.
pub fn cycles(program: &Program, functions: &[FunctionId]) -> Vec<Vec<FunctionId>> {
    let place = |id: FunctionId| functions.binary_search(&id).ok();
    let references: Vec<Vec<_>> = functions
        .iter()
        .map(|&id| program[id].body.references().into_iter().filter_map(place).collect())
        .collect();
    let edges =
        references.iter().enumerate().flat_map(|(from, all)| all.iter().map(move |&to| (from, to)));
    let mut groups = components(functions.len(), edges);
    groups.retain(|members| members.len() > 1 || references[members[0]].contains(&members[0]));
    groups.iter().map(|members| members.iter().map(|&it| functions[it]).collect()).collect()
}

/// The same `functions`, with callees before their callers.
pub fn in_order(program: &Program, functions: &[FunctionId]) -> Vec<FunctionId> {
    let edges = functions.iter().enumerate().flat_map(|(from, &id)| {
        program[id]
            .body
            .references()
            .into_iter()
            .filter_map(move |it| Some((from, functions.binary_search(&it).ok()?)))
    });
    components(functions.len(), edges).into_iter().flatten().map(|it| functions[it]).collect()
}
