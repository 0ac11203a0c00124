//! The `prove` command.

mod check;
mod compile;
mod console;
mod explain;
mod files;
mod optimize;
mod progress;
mod run;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Recursion over syntax and terms is bounded by the stated limits; this is room for the deepest.
/// Only the pages that are touched take memory.
const STACK_BYTES: usize = 512 << 20;

/// A proof assistant and optimizing compiler for a pure subset of Scheme.
#[derive(Parser)]
#[command(name = "prove", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// How many threads to use [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    jobs: Option<u16>,
}

const EXIT_STATUS: &str = "Exit status: 0 if all is well; 1 if something is unproved or refuted, or the program fails; \
                           2 if the input is unreadable or ill-formed.";

#[derive(Subcommand)]
enum Command {
    /// Check every declaration in files or folders
    Check(check::Arguments),
    /// Print a self-contained proof file with every search replaced by its steps
    Explain(explain::Arguments),
    /// Run a program, printing the value of each top-level expression
    Run(run::Arguments),
    /// Report which optimizations fire, which are refused, and why
    Optimize(optimize::Arguments),
    /// Print a stage of a program's compilation
    Compile(compile::Arguments),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success = 0,
    Failure = 1,
    BadInput = 2,
}

/// Runs the command that the process's arguments ask for.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.jobs.unwrap_or(0).into())
        .stack_size(STACK_BYTES);
    let run = || match &arguments.command {
        Command::Check(arguments) => check::run(arguments),
        Command::Explain(arguments) => explain::run(arguments),
        Command::Run(arguments) => run::run(arguments),
        Command::Optimize(arguments) => optimize::run(arguments),
        Command::Compile(arguments) => compile::run(arguments),
    };
    let exit = match threads.build() {
        Ok(pool) => std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| pool.install(run)))
            .unwrap_or_else(|_| {
                console::error(
                    "error: this is a fault in `prove`; please report it, with the input\n",
                );
                Exit::BadInput
            }),
        Err(error) => {
            console::error(&format!("error: cannot start threads: {error}\n"));
            Exit::BadInput
        }
    };
    ExitCode::from(exit as u8)
}
