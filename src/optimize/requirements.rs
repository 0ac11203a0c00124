//! `require-optimization`: the pass must fire on the function when every pass runs.

use super::{Optimizer, Pass, Record};
use crate::check::{Kind, Unit};
use crate::syntax::Problem;

/// Runs the optimizer, if the unit requires anything of it, and notes what is not met.
pub fn settle_requirements(unit: &mut Unit) {
    if unit.declarations.iter().any(|it| matches!(it.kind, Kind::Requirement(_))) {
        super::prepare(unit, &Pass::ALL);
    }
    let required = unit.declarations.iter().enumerate().filter_map(|(place, it)| match it.kind {
        Kind::Requirement(pass) => Some((place, it.function, it.name, pass)),
        _ => None,
    });
    let required: Vec<_> = required.collect();
    if required.is_empty() {
        return;
    }
    let records =
        Optimizer::run(unit, required.iter().map(|it| it.1).collect(), &Pass::ALL).records;
    for (place, function, name, pass) in required {
        // A pass may have fired on a version that an earlier pass made.
        let (mut versions, mut own) = (vec![function], Vec::<&Record>::new());
        for record in &records {
            if record.owner == function || versions.contains(&record.subject) {
                versions.extend(&record.added);
                own.push(record);
            }
        }
        let problem = Problem::new(format!("`{}` does not fire on `{name}`", pass.name()));
        let mut attempts = own.iter().filter(|it| it.pass == pass);
        let verdict = match (
            attempts.clone().any(|it| it.outcome.is_ok()),
            attempts.find_map(|it| it.outcome.clone().err()),
        ) {
            (true, _) => Ok(()),
            (_, Some(reason)) => {
                Err([reason.message].into_iter().chain(reason.notes).fold(problem, Problem::note))
            }
            _ if let Err(opaque) = unit.book.definition(function) => {
                Err(problem.note(format!("it is outside the logic: {}", opaque.reason)))
            }
            _ => Err(problem.note(
                "the pass finds nothing there to improve; `prove optimize` shows what does fire",
            )),
        };
        unit.requirements.insert(place, verdict);
    }
}
