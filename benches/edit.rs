//! How long an editor waits for its diagnostics after one proof changes.

use std::time::Instant;

use serde_json::json;

use crate::check::{check, synthetic};
use crate::client::Client;
use crate::measure::{median, milliseconds};

const THEOREMS: usize = 1000;
const THEOREMS_IN_COPY: usize = 3;
const MOST_SHARE: f64 = 0.1;
const WRONG_STEP: &str = " ((9) if-same)";

/// `edit`: breaks a proof and mends it, at places all through a file, beside a whole check.
pub fn rechecking(_: &[String]) -> Result<(), String> {
    let path = synthetic(THEOREMS.div_ceil(THEOREMS_IN_COPY))?;
    let text = std::fs::read_to_string(&path).map_err(|error| error.to_string())?;
    let proofs: Vec<_> =
        text.lines().enumerate().filter(|it| it.1.starts_with("(assure")).collect();
    let mut client = Client::open(&path, &text);
    client.diagnostics();
    let (mut edits, mut wholes) = (Vec::new(), Vec::new());
    for (line, head) in proofs.iter().step_by(proofs.len() / 11) {
        for (removed, added) in [("", WRONG_STEP), (WRONG_STEP, "")] {
            let at = |column: usize| json!({"line": line, "character": head.len() + column});
            let start = Instant::now();
            client.change(json!({"start": at(0), "end": at(removed.len())}), added);
            if client.diagnostics().is_empty() != added.is_empty() {
                return Err(format!("the verdict is wrong after an edit on line {line}"));
            }
            edits.push(start.elapsed().as_secs_f64() * 1000.0);
        }
        wholes.extend(milliseconds(&mut [check(&path)], 1)?);
    }
    let (edit, whole) = (median(edits), median(wholes));
    println!("  {whole:8.1} ms  prove check, {} theorems", proofs.len());
    println!("  {edit:8.1} ms  from an edit to its diagnostics: {:.3} of that", edit / whole);
    if edit > MOST_SHARE * whole { Err(format!("the limit is {MOST_SHARE}")) } else { Ok(()) }
}
