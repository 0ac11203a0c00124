//! The `prove` command.

mod certificates;
mod check;
mod compile;
mod explain;
mod files;
mod foreign;
mod optimize;
mod progress;
mod records;
mod report;
mod run;
mod source;
mod verdicts;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::report::render;
use crate::syntax::{Problem, Sources};
use crate::{console, work};

/// A proof assistant and optimizing compiler for functional Scheme.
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
    /// Write an executable that runs the optimized program
    Build(run::built::Arguments),
    /// Report which optimizations fire, which are refused, and why
    Optimize(optimize::Arguments),
    /// Check a certificate with this kernel, as `prove-audit` does with its own
    Replay(certificates::Arguments),
    /// Print a stage of a program's compilation
    Compile(compile::Arguments),
    /// Write a page of HTML that steps through each proof and shows each optimization
    Report(report::Arguments),
    /// Evaluate, define and prove interactively
    Repl {
        /// A program or a proof to start from
        file: Option<std::path::PathBuf>,
    },
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp {
        /// Accepted for the editors that pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print the script that completes this command in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success,
    Failure,
    BadInput,
    /// By a program that calls `exit`.
    Chosen(u8),
}

impl Exit {
    fn status(self) -> u8 {
        match self {
            Exit::Success => 0,
            Exit::Failure => 1,
            Exit::BadInput => 2,
            Exit::Chosen(status) => status,
        }
    }
}

/// Runs the command that the process's arguments ask for.
pub fn main() -> ExitCode {
    if let Some(program) = run::built::own_program() {
        return on_threads(None, move || run::built::run(&program));
    }
    let arguments = Arguments::parse();
    on_threads(arguments.jobs, move || run(&arguments.command))
}

fn on_threads(jobs: Option<u16>, task: impl FnOnce() -> Exit + Send + 'static) -> ExitCode {
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(work::threads_with_room(jobs.map(usize::from)))
        .stack_size(work::STACK_BYTES);
    let started = threads
        .build_global()
        .map_err(std::io::Error::other)
        .and_then(|()| work::thread().spawn(task));
    let exit = match started.map(std::thread::JoinHandle::join) {
        Ok(Ok(exit)) if let Some(cause) = console::loss() => {
            console::error(&format!("error: cannot write the output: {cause}\n"));
            exit.max(Exit::Failure)
        }
        Ok(Ok(exit)) => exit,
        Ok(Err(_)) => own_fault(),
        Err(error) => {
            console::error(&format!("error: cannot start threads: {error}\n"));
            Exit::BadInput
        }
    };
    ExitCode::from(exit.status())
}

/// Reports `problems`, and returns `exit`.
fn complain(problems: &[Problem], sources: &Sources, exit: Exit) -> Exit {
    const MOST: usize = 20;
    for problem in problems.iter().take(MOST) {
        console::error(&render(problem, sources, console::colour()));
    }
    if problems.len() > MOST {
        console::error(&format!("... and {} more\n", problems.len() - MOST));
    }
    exit
}

/// For after a panic.
fn own_fault() -> Exit {
    console::error("error: this is a fault in `prove`; please report it, with the input\n");
    Exit::BadInput
}

fn refuse(message: &str) -> Exit {
    complain(&[Problem::new(message)], &Sources::default(), Exit::BadInput)
}

fn run(command: &Command) -> Exit {
    match command {
        Command::Check(arguments) => check::run(arguments),
        Command::Explain(arguments) => explain::run(arguments),
        Command::Run(arguments) => run::run(arguments),
        Command::Build(arguments) => run::built::build(arguments),
        Command::Optimize(arguments) => optimize::run(arguments),
        Command::Replay(arguments) => certificates::replay(arguments),
        Command::Compile(arguments) => compile::run(arguments),
        Command::Report(arguments) => report::run(arguments),
        Command::Repl { file } if crate::repl::run(file.as_deref()) => Exit::Success,
        Command::Repl { .. } => Exit::BadInput,
        Command::Lsp { .. } if crate::lsp::serve() => Exit::Success,
        Command::Lsp { .. } => Exit::Failure,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "prove", &mut script);
            console::output(&String::from_utf8_lossy(&script));
            Exit::Success
        }
    }
}
