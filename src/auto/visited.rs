//! The measure of a search with a work list, which notes each node that it has visited.
//!
//! Such a recursion ends because the entries of the graph that are not yet visited get fewer. Where
//! they do not, the node has no entry and so no neighbours, and the work list gets shorter.

use super::descent::{collect_calls, parts_of};
use super::goal::Goal;
use super::lemmas::Conjecture;
use super::ranking::Hint;
use super::search::Prover;
use crate::kernel::{Premise, Ranking, Sort, Term, Variable};
use crate::lang::Primitive::*;
use crate::script::terms_of;

/// A recursive call that adds `node` to the parameter `visited`, where `is_new` says that it is not there.
struct Visit {
    node: Term,
    visited: Term,
    is_new: Premise,
    call: Term,
}

impl Prover<'_, '_> {
    fn visit_in(&self, hint: &Hint) -> Option<Visit> {
        let (definition, mut found) = (self.world.book.definition(hint.function).ok()?, None);
        collect_calls(&definition.events, &Goal::default(), &mut |call, goal| {
            let own = terms_of(&definition.parameters).into_iter().zip(call.arguments());
            for (visited, passed) in own.filter(|_| call.callee() == Some(hint.function)) {
                let Some([node, _]) = passed.operands(Cons).filter(|it| it[1] == visited) else {
                    continue;
                };
                let is_test = |it: &&Premise| it.test.contains(node) && it.test.contains(&visited);
                if let Some(is_new) = goal.premises().find(is_test).cloned() {
                    found.get_or_insert(Visit {
                        node: node.clone(),
                        visited,
                        is_new,
                        call: call.clone(),
                    });
                }
            }
        });
        found
    }

    /// A ranking for one function, with the lemmas learned that its proof needs.
    pub(super) fn by_visits(&self, hint: &Hint) -> Option<Ranking> {
        let (book, helpers) = (self.world.book, self.world.theory.helpers());
        let Visit { node, visited, is_new, call } = self.visit_in(hint)?;
        let parameters = terms_of(&book.definition(hint.function).ok()?.parameters);
        let work_list =
            parameters.iter().find(|it| node.contains(it) && it.sort() == Sort::Data)?;
        let is_fixed = |it: &&Term| {
            parameters.iter().zip(call.arguments()).any(|(own, passed)| own == *it && passed == own)
                || it.callee().is_some() && it.arguments().is_empty()
        };
        let parts = parts_of(book, hint.function);
        let lookups = parts
            .iter()
            .filter(|it| self.world.is_recursive_call(it) && it.callee() != Some(hint.function));
        let (lookup, graph) = lookups
            .filter(|it| it.arguments().contains(&node))
            .find_map(|it| Some((it, it.arguments().iter().find(is_fixed)?)))?;

        let [entry, any_node, any_graph] = ["#%entry", "#%node", "#%graph"].map(Variable::data);
        let [x, g] = [any_node, any_graph].map(Term::variable);
        let test = is_new.test.replace(&node, &Term::primitive(Car, [&Term::variable(entry)]));
        let test = if is_new.holds { test } else { Term::primitive(Not, [&test]) };
        let left = |graph: &Term, list: &Term| {
            Term::call(
                helpers.count,
                [Term::lambda(&[entry], &test.replace(&visited, list)), graph.clone()],
            )
        };
        let (before, after) =
            (left(&g, &visited), left(&g, &Term::primitive(Cons, [&x, &visited])));
        let has_entry = Term::primitive(IsPair, [&lookup.replace(&node, &x).replace(graph, &g)]);
        let is_first_visit = [
            Premise::new(&is_new.test.replace(&node, &x), is_new.holds),
            Premise::new(&has_entry, true),
        ];
        let is_natural =
            |term: &Term| Conjecture::implication([], &Term::primitive(IsNatural, [term]));
        let any_test = Term::variable(Variable { sort: Sort::Function(1), ..entry });
        for conjecture in [
            is_natural(&Term::call(helpers.count, [any_test, g.clone()])),
            Conjecture::implication([], &Term::primitive(AtMost, [&after, &before])),
            Conjecture::implication(is_first_visit, &Term::less(&after, &before)),
            is_natural(&Term::call(helpers.steps_to_null, [g.clone()])),
        ] {
            self.learn(&conjecture.claim().0, 0);
        }
        Some(Ranking {
            function: hint.function,
            guard: hint.guard.clone().unwrap_or_else(|| Term::boolean(true)),
            measure: vec![
                left(graph, &visited),
                Term::call(helpers.steps_to_null, [work_list.clone()]),
            ],
            returns: None,
        })
    }
}
