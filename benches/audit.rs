//! The second checker beside the kernel, on the same certificates.

use std::process::{Command, Stdio};

use crate::check::check;
use crate::measure::{PROVE, input, milliseconds, without_cache};

const AUDIT: &str = env!("CARGO_BIN_EXE_prove-audit");
const MOST_RATIO: f64 = 5.0;

/// `audit [PATH...]`: `prove-audit` and `prove replay`, on a certificate for each file or folder.
pub fn beside_replay(arguments: &[String]) -> Result<(), String> {
    let usual = ["proofs".to_owned(), "examples".to_owned()];
    let paths = if arguments.is_empty() { &usual[..] } else { arguments };
    println!("| Proofs | Certificate | `prove replay` | `prove-audit` | Ratio |");
    println!("|---|---|---|---|---|");
    let mut worst: f64 = 0.0;
    for path in paths {
        let certificate = input("audited.certificate", "")?;
        let mut writing = check(path.as_ref());
        writing.arg("--certificate").arg(&certificate).stdout(Stdio::null());
        if !writing.status().is_ok_and(|status| status.success()) {
            return Err(format!("{writing:?} failed"));
        }
        let (mut replay, mut audit) = (without_cache(PROVE), Command::new(AUDIT));
        replay.arg("replay").arg(&certificate);
        audit.arg(&certificate);
        let times = milliseconds(&mut [replay, audit], 5)?;
        let bytes = certificate.metadata().map_err(|error| error.to_string())?.len();
        let (mebibytes, ratio) = (bytes as f64 / f64::from(1 << 20), times[1] / times[0]);
        println!(
            "| `{path}` | {mebibytes:.1} MiB | {:.0} ms | {:.0} ms | {ratio:.1} |",
            times[0], times[1]
        );
        worst = worst.max(ratio);
    }
    if worst > MOST_RATIO { Err(format!("the target is {MOST_RATIO} times")) } else { Ok(()) }
}
