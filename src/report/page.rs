//! `prove report`: one page of HTML. Its data is JSON, which its script puts on the page as text.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use serde::Serialize;

use super::formats::escaped;
use super::{Entry, Optimizations, printable};
use crate::check::Checker;
use crate::script::{Action, Phase};

const TEMPLATE: &str = include_str!("page.html");
/// The steps that a page shows in all, and of one proof.
const MOST_STEPS: usize = 20_000;
const MOST_IN_PROOF: usize = 400;

#[derive(Serialize)]
struct Move {
    step: String,
    is_found: bool,
    premises: Vec<String>,
    /// Each as the text before the focus, the focus, and the text after it.
    before: [String; 3],
    /// `None` if the step fails, or if it holds other steps.
    after: Option<[String; 3]>,
    has_failed: bool,
}

#[derive(Serialize)]
struct Proof {
    title: String,
    kind: &'static str,
    status: String,
    place: String,
    is_own: bool,
    claim: Option<String>,
    details: String,
    moves: Vec<Move>,
    left_out: usize,
    grounds: BTreeSet<usize>,
    axioms: BTreeSet<&'static str>,
}

fn follow(checker: &Checker, place: usize, room: usize) -> Proof {
    let (unit, outcome) = (checker.unit, checker.outcome(place));
    let entry = Entry::new(&unit.declarations[place], outcome, &unit.sources, false);
    let proof = RefCell::new(Proof {
        title: entry.subject(),
        kind: entry.kind,
        status: entry.status.word(),
        place: format!("{}:{}", entry.file, entry.line),
        is_own: place >= unit.first_own,
        claim: None,
        details: entry.warning.map_or(entry.details, |it| format!("warning: {}", it.details)),
        moves: Vec::new(),
        left_out: 0,
        grounds: checker.grounds(place),
        axioms: BTreeSet::new(),
    });
    checker.decide(
        place,
        Some(&|_, runner, step, phase| {
            let proof = &mut *proof.borrow_mut();
            proof.claim.get_or_insert_with(|| runner.goal());
            if let Action::Rewrite(it) | Action::Know(it, _) | Action::Use(it) = &step.action {
                proof.axioms.extend(runner.axiom_cited(it.rule));
            }
            let is_block = matches!(
                step.action,
                Action::Restate(..)
                    | Action::Show(..)
                    | Action::Have { .. }
                    | Action::Know(..)
                    | Action::Generalize(..)
                    | Action::Inside(..)
                    | Action::Together(_)
                    | Action::Auto(..)
                    | Action::Simplify
            );
            match phase {
                _ if matches!(step.action, Action::At(..)) => {}
                Phase::Before if proof.moves.len() >= room => proof.left_out += 1,
                Phase::Before => {
                    let notation = runner.notation();
                    let written = step
                        .span
                        .map(|it| unit.sources.slice(it))
                        .map(|it| if it.is_empty() { "(auto)" } else { it });
                    proof.moves.push(Move {
                        step: written
                            .map_or_else(|| notation.heading(step), String::from)
                            .chars()
                            .take(300)
                            .collect(),
                        is_found: written.is_none(),
                        premises: runner
                            .premises()
                            .iter()
                            .rev()
                            .take(6)
                            .rev()
                            .map(|it| notation.brief(&crate::script::premise_term(it)))
                            .collect(),
                        before: runner.around_focus(),
                        after: None,
                        has_failed: !outcome.problems.is_empty() && !is_block,
                    });
                }
                Phase::After
                    if let Some(last) =
                        proof.moves.last_mut().filter(|_| !is_block && proof.left_out == 0) =>
                {
                    (last.after, last.has_failed) = (Some(runner.around_focus()), false);
                }
                Phase::After => {}
            }
        }),
    );
    proof.into_inner()
}

pub fn page(title: &str, checker: &Checker, optimizations: &Optimizations) -> String {
    let (mut pending, mut needed): (Vec<_>, _) = (checker.own().collect(), BTreeSet::new());
    while let Some(place) = pending.pop() {
        pending.extend(needed.insert(place).then(|| checker.grounds(place)).into_iter().flatten());
    }
    let room = |place| {
        if place < checker.unit.first_own {
            0
        } else {
            (MOST_STEPS / checker.own().count()).clamp(10, MOST_IN_PROOF)
        }
    };
    let proofs: BTreeMap<_, _> =
        needed.into_par_iter().map(|place| (place, follow(checker, place, room(place)))).collect();
    let data = serde_json::json!({"proofs": proofs, "optimizations": optimizations.optimizations});
    // Nothing in the data can then end its element.
    let data = data.to_string().replace('<', "\\u003c");
    let parts: Vec<_> = TEMPLATE
        .split("@DATA@")
        .map(|it| it.replace("@TITLE@", &escaped(&printable(title))))
        .collect();
    parts.join(&data)
}
