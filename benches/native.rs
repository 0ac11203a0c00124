//! Native code beside Chez Scheme, Guile, and a quicksort written in Rust.

use std::path::Path;
use std::process::Command;

use crate::chart::chart;
use crate::measure::{
    PROVE, files, input, is_installed, milliseconds, peak_mebibytes, without_cache,
};
use crate::run::{expect_output, guile, header};

/// The argument on which this program is itself the peer that is written in Rust.
pub const BY_HAND: &str = "--sort-by-hand";
const LEAST_MEAN: f64 = 2.0;
const LEAST_RATIO: f64 = 0.5;

/// What `quicksort.scm` computes, with the same first-item pivot, on a vector.
pub fn sort_by_hand(count: usize) {
    fn sort(items: &mut [i64]) {
        let Some(&pivot) = items.first() else { return };
        let mut border = 0;
        for next in 1..items.len() {
            if items[next] < pivot {
                border += 1;
                items.swap(border, next);
            }
        }
        items.swap(0, border);
        let (lower, upper) = items.split_at_mut(border);
        sort(lower);
        sort(&mut upper[1..]);
    }
    let seeds = std::iter::successors(Some(1_i64), |seed| Some(seed * 48271 % 2_147_483_647));
    let mut items: Vec<_> = seeds.take(count).collect();
    items.reverse();
    sort(&mut items);
    println!("{}", items.iter().fold(0, |sum, item| (sum * 31 + item) % 1_000_000_007));
}

fn command(program: impl AsRef<std::ffi::OsStr>, arguments: &[&str]) -> Command {
    let mut command = without_cache(program);
    command.args(arguments);
    command
}

/// The columns of one program's row, with `None` for a peer that is not there.
fn contestants(path: &Path, text: &str, call: &str) -> Result<[Option<Command>; 5], String> {
    let (file, script) = (&*path.to_string_lossy(), format!("{text}\n(write {call})\n"));
    let for_chez = input("peer.ss", &format!("(import (chezscheme))\n{script}"))?;
    let count = call.trim_start_matches("(main ").trim_end_matches(')');
    Ok([
        Some(command(PROVE, &["run", "--engine", "native", file, "-e", call])),
        Some(command(PROVE, &["run", "--engine", "native", "-O0", file, "-e", call])),
        is_installed("chezscheme").then(|| {
            command(
                "chezscheme",
                &["--optimize-level", "2", "--program", &for_chez.to_string_lossy()],
            )
        }),
        is_installed("guile").then(|| guile(path, &script)).transpose()?,
        std::env::current_exe()
            .ok()
            .filter(|_| path.ends_with("quicksort.scm"))
            .map(|it| command(it, &[BY_HAND, count])),
    ])
}

/// `native [FOLDER]`: each program's `;; bench:` call, as a table in Markdown and a chart.
pub fn racing(arguments: &[String]) -> Result<(), String> {
    let folder = arguments.first().map_or("tests/cases/programs", String::as_str);
    let paths = files(folder.as_ref(), "scm")?;
    println!(
        "| Program | `prove` | Of that, proofs | `prove -O0` | Chez Scheme | Guile | Rust | Times Chez's speed |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let mut ratios = Vec::new();
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap_or_default();
        let Some(call) = header(&text, "bench") else { continue };
        let columns = contestants(&path, &text, call)?;
        let is_there = columns.each_ref().map(Option::is_some);
        let mut commands: Vec<_> = columns.into_iter().flatten().collect();
        commands.iter_mut().try_for_each(|it| expect_output(it, &text))?;
        let memory: Vec<_> = commands.iter().map(peak_mebibytes).collect();
        let times = milliseconds(&mut commands, 3)?;
        let proofs =
            milliseconds(&mut [command(PROVE, &["optimize", &path.to_string_lossy()])], 5)?[0];

        let mut cells = times.iter().zip(memory).map(|(time, memory)| {
            format!("{time:.0} ms{}", memory.map_or(String::new(), |it| format!(", {it:.0} MiB")))
        });
        let [ours, plain, chez, guile, rust] =
            is_there.map(|it| it.then(|| cells.next()).flatten().unwrap_or_default());
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let ratio = is_there[2].then(|| [times[2] / times[0], times[2] / times[1]]);
        let shown = ratio.map_or(String::new(), |it| format!("{:.1}", it[0]));
        println!(
            "| `{name}` | {ours} | {proofs:.0} ms | {plain} | {chez} | {guile} | {rust} | {shown} |"
        );
        ratios.extend(ratio.map(|it| (name, it)));
    }
    if ratios.is_empty() {
        return Ok(());
    }
    let mean = (ratios.iter().map(|it| it.1[0].ln()).sum::<f64>() / ratios.len() as f64).exp();
    println!(
        "  the geometric mean is {mean:.1}; the chart is {}",
        input("speed.svg", &chart(&ratios))?.display()
    );
    // The programs of another folder may be ones that no pass improves.
    let is_ahead = mean >= LEAST_MEAN || !arguments.is_empty();
    match is_ahead && ratios.iter().all(|it| it.1[0] >= LEAST_RATIO) {
        true => Ok(()),
        false => Err(format!("the mean must be {LEAST_MEAN}, and each program {LEAST_RATIO}")),
    }
}
