//! How long `prove check` takes on written proofs.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{PROVE, input, is_installed, milliseconds, peak_mebibytes, without_cache};

const PEER: &str = "chezscheme";
const LEAST_SPEED_UP: f64 = 4.0;
const MOST_GROWTH: f64 = 13.0;

/// So many copies of the model proof, each about a function of its own.
pub fn synthetic(copies: usize) -> Result<PathBuf, String> {
    let model = include_str!("../proofs/append-assoc.proof");
    let text: String =
        (0..copies).map(|n| model.replace("append", &format!("append{n}"))).collect();
    input(&format!("synthetic-{copies}.proof"), &text)
}

pub fn check(path: &Path) -> Command {
    let mut command = without_cache(PROVE);
    command.arg("check").arg(path);
    command
}

/// `check [FILE]`: a whole run, beside the start-up of Chez Scheme.
pub fn start_up(arguments: &[String]) -> Result<(), String> {
    let path = arguments.first().map_or_else(|| synthetic(20), |path| Ok(path.into()))?;
    let mut commands = vec![check(&path)];
    if is_installed(PEER) {
        let mut peer = Command::new(PEER);
        peer.arg("--script").arg(input("empty.ss", "")?);
        commands.push(peer);
    }
    let times = milliseconds(&mut commands, 41)?;
    println!("  {:8.1} ms  prove check {}", times[0], path.display());
    let Some(peer) = times.get(1) else {
        println!("  {PEER} is not installed, so there is no comparison");
        return Ok(());
    };
    let ratio = peer / times[0];
    println!("  {peer:8.1} ms  {PEER} --script on an empty file: {ratio:.1} times as long");
    if ratio < LEAST_SPEED_UP {
        Err(format!("the target is {LEAST_SPEED_UP} times"))
    } else {
        Ok(())
    }
}

/// `scaling [COPIES]`: the time and memory for ten times the proofs.
pub fn scaling(arguments: &[String]) -> Result<(), String> {
    let copies = arguments.first().map_or(Ok(200), |count| count.parse());
    let copies: usize = copies.map_err(|_| "give a number of copies")?;
    let mut commands = [check(&synthetic(copies)?), check(&synthetic(10 * copies)?)];
    let times = Some(milliseconds(&mut commands, 11)?);
    let memory = commands.iter().map(peak_mebibytes).collect();
    let mut worst: f64 = 0.0;
    for (unit, figures) in [("ms", times), ("MiB", memory)] {
        let Some(&[small, large]) = figures.as_deref() else {
            println!("  GNU time is not installed, so memory is not measured");
            continue;
        };
        let growth = large / small;
        println!(
            "  {small:8.1} {unit:3} for {copies} copies, {large:.1} for ten times that: {growth:.1} times"
        );
        worst = worst.max(growth);
    }
    if worst > MOST_GROWTH { Err(format!("the limit is {MOST_GROWTH} times")) } else { Ok(()) }
}
