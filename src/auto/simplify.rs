//! Simplifying a whole term, the branches of its `if`s too.

use super::goal::{Goal, Refutation, Role};
use super::rewrite::Rewritten;
use super::search::Prover;
use super::trace::Trace;
use super::world::World;
use super::{DEFAULT_WORK, Theory};
use crate::kernel::{Premise, Proof, Rule, Sort, Term};
use crate::script::{Action, Steps};
use crate::syntax::{Problem, Symbol};

/// Steps that simplify the focus of `proof`.
pub fn simplify(
    theory: &dyn Theory,
    proof: &Proof,
    lemmas: &[(Symbol, Rule)],
) -> Result<Steps, Problem> {
    let (world, premises) = (World::new(theory, DEFAULT_WORK / 8), proof.premises().all());
    world.add_theorems(
        &premises.iter().map(|it| &it.test).chain([proof.focus()]).collect::<Vec<_>>(),
        lemmas,
    );
    let apart = premises
        .iter()
        .fold(Trace::default(), |steps, it| steps.then(Trace::taking_apart(&it.test)));
    let goal = premises.iter().fold(Goal::default(), |goal, it| goal.with(it.clone(), Role::Given));
    let (result, steps) = match throughout(&world, goal, proof.focus()) {
        Ok(simplified) => simplified,
        Err(clash) => (Term::boolean(true), clash.then(Trace::step(Action::Absurd(None)))),
    };
    if result == *proof.focus() {
        return Err(Problem::new("`simplify` finds nothing to do here"));
    }
    Prover::new(&world, &result)
        .script(&apart.then(steps))
        .ok_or_else(|| Problem::new("simplifying this takes too many steps"))
}

/// `term` simplified under the premises of `goal`, or steps that show them contradictory.
pub fn throughout(world: &World, mut goal: Goal, term: &Term) -> Result<Rewritten, Trace> {
    let mut log = Vec::new();
    let outcome = goal.saturate(world, &mut log).map(|mut rewriter| {
        let (mut current, mut trace) = (term.clone(), Trace::default());
        for _ in 0..3 {
            let (outer, first) = rewriter.simplify(&current);
            let (inner, second) = in_branches(world, &goal, &outer);
            trace = trace.then(first).then(second);
            current = inner;
            if current == outer {
                break;
            }
        }
        (current, trace)
    });
    let after = |trace: Trace| Refutation::from(trace).after(log).trace;
    match outcome {
        Ok((result, trace)) => Ok((result, after(trace))),
        Err(clash) => Err(after(clash)),
    }
}

fn in_branches(world: &World, goal: &Goal, term: &Term) -> Rewritten {
    let mut trace = Trace::default();
    if term.sort() != Sort::Data || term.open_test().is_none() || world.budget.is_spent() {
        return (term.clone(), trace);
    }
    let Some([test, then, otherwise]) = term.branches() else {
        let mut position = 0;
        let result = term.map_arguments(|argument| {
            let (result, steps) = in_branches(world, goal, argument);
            position += 1;
            trace.push(steps.at(position));
            result
        });
        return (result, trace);
    };
    let (test, steps) = in_branches(world, goal, test);
    trace.push(steps.at(1));
    let [then, otherwise] = [(then, true), (otherwise, false)].map(|(branch, holds)| {
        let inner =
            throughout(world, goal.clone().with(Premise::new(&test, holds), Role::Case), branch);
        let apart = |steps: Trace| {
            if steps.len() == 0 { steps } else { Trace::taking_apart(&test).then(steps) }
        };
        inner
            .map(|(result, steps)| (result, apart(steps)))
            .map_err(|clash| Trace::taking_apart(&test).then(clash))
    });
    // A branch that cannot be reached becomes a copy of the other.
    let reached = then
        .as_ref()
        .or(otherwise.as_ref())
        .map_or_else(|_| Term::boolean(true), |it| it.0.clone());
    let [then, otherwise] = [then, otherwise].map(|branch| {
        branch.unwrap_or_else(|clash| {
            (reached.clone(), clash.then(Trace::step(Action::Absurd(Some((&reached).into())))))
        })
    });
    trace = trace.then(then.1.at(2)).then(otherwise.1.at(3));
    if then.0 == otherwise.0 {
        (then.0, trace.then(Trace::axiom("if-same")))
    } else {
        (Term::choose(&test, &then.0, &otherwise.0), trace)
    }
}
