//! `require-optimization`: the pass must fire on the function when every pass runs.

use super::refusal::Refusal;
use super::{Licences, Optimizer, Pass, Record};
use crate::check::{Kind, Unit};
use crate::syntax::Problem;

/// Runs the optimizer, if the unit requires anything of it, and notes what is not met. Returns what it has earned.
pub fn settle_requirements(unit: &mut Unit) -> Licences {
    if unit.declarations.iter().any(|it| matches!(it.kind, Kind::Requirement(_))) {
        super::prepare(unit, &Pass::ALL);
    }
    let required = unit.declarations.iter().enumerate().filter_map(|(place, it)| match it.kind {
        Kind::Requirement(pass) => Some((place, it.function, it.name, pass)),
        _ => None,
    });
    let required: Vec<_> = required.collect();
    if required.is_empty() {
        return Vec::new();
    }
    // What structure a value gets depends on the callers too.
    let needs_all = required.iter().any(|it| Pass::STRUCTURES.contains(&it.3));
    let (mut roots, functions): (Vec<_>, _) =
        (required.iter().map(|it| it.1).collect(), unit.program_functions());
    if needs_all {
        roots.extend(functions.iter().chain(&unit.roots()));
    }
    let mut optimizer = Optimizer::run(unit, roots, &Pass::ALL);
    if needs_all {
        optimizer.survey_structures(&functions);
    }
    let (licences, records) = (optimizer.licences(), std::mem::take(&mut optimizer.records));
    drop(optimizer);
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
        let is_met = attempts()
            .any(|it| matches!(it.outcome, Ok(_) | Err(Refusal::Superseded)) && !it.is_rarely_used);
        let refusal = attempts().find_map(|it| it.outcome.clone().err());
        let verdict = match refusal {
            _ if is_met => Ok(()),
            _ if attempts().any(|it| it.outcome.is_ok()) => {
                Err(problem.note("its guard almost never holds"))
            }
            Some(refusal) => {
                let Problem { message, notes, labels } = refusal.problem();
                let problem = if let Refusal::Shared(_) = refusal {
                    Problem { labels, ..problem }
                } else {
                    problem
                };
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
    licences
}
