//! `--certificate`, and `prove replay`.

use std::path::{Path, PathBuf};

use super::{Exit, refuse};
use crate::certificate::{self, Failure, Shown};
use crate::check::{Checker, Kind, Status, Unit};
use crate::console;
use crate::optimize::Licences;
use crate::syntax::Problem;

const MOST_BYTES: u64 = 256 << 20;

#[derive(clap::Args)]
pub struct Arguments {
    /// A file that --certificate has written
    certificate: PathBuf,
    /// Succeed even if some results rest on `assume`
    #[arg(long)]
    allow_assumptions: bool,
}

/// The part of a certificate that has the verdicts of `checker`, if there is one, and `licences`.
pub(super) fn part(
    path: &Path,
    unit: &Unit,
    checker: Option<&Checker>,
    licences: Licences,
) -> String {
    let mut results = Vec::new();
    for (declaration, outcome) in checker.map(|it| it.check_all(&|_| ())).unwrap_or_default() {
        let mut add = |shown| {
            results.push((format!("{} {}", declaration.kind.keyword(), declaration.title), shown))
        };
        match (outcome.status, &outcome.theorem, &outcome.runs) {
            (Status::Unproved | Status::Refuted, ..) => add(Shown::Unproved),
            (_, Some(theorem), Some((admissions, guard))) => {
                add(Shown::Runs(theorem.clone(), admissions.clone(), guard.clone()))
            }
            (_, Some(theorem), None) => add(Shown::Claim(theorem.clone())),
            // A requirement that is met shows in its licences.
            _ if matches!(declaration.kind, Kind::Requirement(_)) => {}
            _ => outcome.admissions.iter().for_each(|it| add(Shown::Ends(it.clone()))),
        }
    }
    results.extend(licences.into_iter().map(|(title, licence)| (title, Shown::Licence(licence))));
    certificate::unit(&path.display().to_string(), &unit.book, &results)
}

/// `inputs` are the files that the certificate is about.
pub(super) fn write<'a>(
    path: &Path,
    parts: impl Iterator<Item = &'a str>,
    mut inputs: impl Iterator<Item = &'a PathBuf>,
) -> Result<(), Problem> {
    if path.canonicalize().is_ok_and(|own| inputs.any(|it| *it == own)) {
        return Err(Problem::new(format!(
            "{} is one of the files that it would be about",
            path.display()
        ))
        .note("choose another name for --certificate"));
    }
    console::write_whole(path, certificate::whole(parts))
        .map_err(|error| Problem::new(format!("cannot write {}: {error}", path.display())))
}

pub fn replay(Arguments { certificate: path, allow_assumptions }: &Arguments) -> Exit {
    if path.metadata().is_ok_and(|it| it.len() > MOST_BYTES || !it.is_file()) {
        return refuse(&format!("{} is not a file of at most 256 MiB", path.display()));
    }
    let totals = match std::fs::read_to_string(path).map(|text| certificate::replay(&text)) {
        Ok(Ok(totals)) => totals,
        Ok(Err(Failure(line))) => {
            _ = refuse(&format!(
                "{}:{line}: this item is malformed, or does not follow; prove-audit says why",
                path.display()
            ));
            return Exit::Failure;
        }
        Err(error) => return refuse(&format!("cannot read {}: {error}", path.display())),
    };
    console::output(&format!(
        "{} confirmed, {} assumed, {} unproved\n",
        totals.proved, totals.assumed, totals.unproved
    ));
    if totals.unproved == 0 && (totals.assumed == 0 || *allow_assumptions) {
        Exit::Success
    } else {
        Exit::Failure
    }
}
