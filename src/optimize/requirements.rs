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
                versions.extend(record.added.iter().filter(|_| record.outcome.is_ok()));
                own.push(record);
            }
        }
        let problem = Problem::new(format!("`{}` does not fire on `{name}`", pass.name()));
        let attempts = || own.iter().filter(|it| it.pass == pass);
        let is_met = attempts().any(|it| it.outcome.is_ok() && !it.is_rarely_used);
        let refusal = attempts().find_map(|it| it.outcome.clone().err());
        let verdict = match refusal {
            _ if is_met => Ok(()),
            _ if attempts().any(|it| it.outcome.is_ok()) => {
                Err(problem.note("its guard almost never holds"))
            }
            Some(refusal) => {
                let Problem { message, notes, .. } = refusal.problem();
                Err([message].into_iter().chain(notes).fold(problem, Problem::note))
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
