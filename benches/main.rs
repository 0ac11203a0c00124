//! `cargo bench [-- NAME [ARGUMENT...]]`. With no name, every benchmark runs on its defaults.
//! `docs/benchmarks.md` gives the method and the figures.

mod acl2;
mod audit;
mod chart;
mod check;
#[allow(dead_code, reason = "the tests use the rest of it")]
#[path = "../tests/cli/client.rs"]
mod client;
mod edit;
mod measure;
mod native;
mod optimize;
mod run;
mod search;

use std::process::ExitCode;

/// Takes its arguments, prints its figures, and says which target it missed, if any.
type Benchmark = fn(&[String]) -> Result<(), String>;

const BENCHMARKS: &[(&str, Benchmark)] = &[
    ("check", check::start_up),
    ("scaling", check::scaling),
    ("audit", audit::beside_replay),
    ("edit", edit::rechecking),
    ("search", search::proving),
    ("give-up", search::giving_up),
    ("run", run::beside_guile),
    ("native", native::racing),
    ("optimize", optimize::optimizing),
];

fn main() -> ExitCode {
    // Cargo passes `--bench` unless it is only testing that this builds.
    let (flags, words): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|it| it == "--bench");
    if let [flag, count] = &words[..]
        && flag == native::BY_HAND
    {
        native::sort_by_hand(count.parse().unwrap_or_default());
    }
    if flags.is_empty() {
        return ExitCode::SUCCESS;
    }
    let wanted = |name: &str| words.first().is_none_or(|word| word == name);
    let chosen: Vec<_> = BENCHMARKS.iter().filter(|it| wanted(it.0)).collect();
    if chosen.is_empty() {
        let names: Vec<_> = BENCHMARKS.iter().map(|it| it.0).collect();
        eprintln!("the benchmarks are {}", names.join(", "));
        return ExitCode::from(2);
    }
    let mut exit = ExitCode::SUCCESS;
    for (name, benchmark) in chosen {
        println!("{name}");
        if let Err(failure) = benchmark(words.get(1..).unwrap_or_default()) {
            eprintln!("{name}: {failure}");
            exit = ExitCode::FAILURE;
        }
    }
    exit
}
