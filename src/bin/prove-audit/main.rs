//! `prove-audit CERTIFICATE`: a second checker, which follows `docs/certificate.md` and uses nothing of `prove`.
//!
//! Read the files in this order: `reader`, `term`, `compute`, `code`, `book`, `safety`, `totality`, `through`,
//! `arithmetic`, `proof`, `audit` and `show`.

#![forbid(unsafe_code)]

mod arithmetic;
mod audit;
mod book;
mod code;
mod compute;
mod proof;
mod reader;
mod safety;
mod show;
mod term;
mod through;
mod totality;

use std::cell::Cell;
use std::io::{Read, Write};
use std::process::ExitCode;

const USAGE: &str = "usage: prove-audit [--allow-assumptions] CERTIFICATE";
const MOST_BYTES: u64 = 256 << 20;
/// Only the part that is used takes memory. It is room for the limits on depth.
const STACK_BYTES: usize = 2 << 30;
/// The work that any certificate may take, and what each of its bytes adds.
const WORK: u64 = 300_000_000;
const WORK_FOR_A_BYTE: u64 = 100;

pub enum Refusal {
    /// The file is well formed, but something in it does not follow.
    Wrong(String),
    Malformed(String),
}

pub type Checked<T = ()> = Result<T, Refusal>;

pub fn require(holds: bool, otherwise: &str) -> Checked {
    if holds { Ok(()) } else { Err(Refusal::Wrong(otherwise.into())) }
}

pub fn malformed<T>(why: impl Into<String>) -> Checked<T> {
    Err(Refusal::Malformed(why.into()))
}

thread_local!(static WORK_LEFT: Cell<u64> = const { Cell::new(WORK) });

/// Every loop and recursion whose length is not that of the input counts its work here.
pub fn spend(work: usize) {
    let left = WORK_LEFT.get().checked_sub(work as u64);
    WORK_LEFT.set(left.unwrap_or_else(|| past_limit("it takes too much work")));
}

pub fn past_limit(why: &str) -> ! {
    eprintln!("error: the certificate is past a limit: {why}");
    std::process::exit(2)
}

fn read(path: &str) -> std::io::Result<String> {
    let (file, mut text) = (std::fs::File::open(path)?, String::new());
    if file.metadata()?.len() > MOST_BYTES
        || file.take(MOST_BYTES + 1).read_to_string(&mut text)? as u64 > MOST_BYTES
    {
        past_limit("it is larger than 256 MiB");
    }
    Ok(text)
}

fn run(path: &str, allows_assumptions: bool) -> Checked {
    let text = read(path).or_else(|error| malformed(format!("it cannot be read: {error}")))?;
    WORK_LEFT.set(WORK + WORK_FOR_A_BYTE * text.len() as u64);
    let report = audit::audit(&text)?;
    // A reader that has gone away changes no verdict.
    _ = std::io::stdout().write_all(report.text.as_bytes());
    require(report.unproved == 0, "it lists claims that have no proof")?;
    require(
        report.assumed == 0 || allows_assumptions,
        "some results rest on assumptions; see --allow-assumptions",
    )
}

fn main() -> ExitCode {
    let words: Vec<_> =
        std::env::args_os().skip(1).map(|it| it.to_string_lossy().into_owned()).collect();
    let (flags, paths): (Vec<_>, Vec<_>) = words.into_iter().partition(|it| it.starts_with('-'));
    if flags.iter().any(|it| it == "--help" || it == "-h") {
        println!("{USAGE}");
        return ExitCode::SUCCESS;
    }
    let (Ok([path]), true) =
        (<[_; 1]>::try_from(paths), flags.iter().all(|it| it == "--allow-assumptions"))
    else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    let name = path.escape_debug().to_string();
    let thread = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || run(&path, !flags.is_empty()));
    let (status, why) = match thread.map(|it| it.join()) {
        Ok(Ok(Ok(()))) => return ExitCode::SUCCESS,
        Ok(Ok(Err(Refusal::Wrong(why)))) => (1, why),
        Ok(Ok(Err(Refusal::Malformed(why)))) => (2, why),
        _ => (2, "the audit could not run to its end".into()),
    };
    eprintln!("error: {name}: {why}");
    ExitCode::from(status)
}
