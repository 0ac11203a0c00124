//! `prove build`, and running what it writes.
//!
//! The executable is a copy of `prove` with the optimized program after its last byte, then its
//! fingerprint and its length, then [`MARK`]. A process that finds the mark at the end of its own file runs that
//! program. The program is read only by the very code that wrote it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::transcript::Transcript;
use super::versions::{Change, Engine, Machine, finished};
use super::{Memory, report};
use crate::check::{Unit, canonical};
use crate::cli::source::{Kept, Level, Source};
use crate::cli::{Exit, refuse};
use crate::fingerprint::Hasher;
use crate::lang::Executable;
use crate::machine::Settings;
use crate::machine::ram::Measure;
use crate::syntax::Sources;
use crate::{console, native};

/// With the version of this layout.
const MARK: &[u8; 16] = b"prove program 1\n";
const LENGTH_BYTES: usize = size_of::<u64>();
const FINGERPRINT_BYTES: usize = 32;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The executable to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    memory: Memory,
}

#[derive(Serialize, Deserialize)]
struct Built {
    optimized: Executable,
    change: Change,
    /// For the error of a run that fails.
    plain: Executable,
    /// The names and texts that error messages quote.
    files: Vec<(String, String)>,
    settings: Settings,
}

/// Without the bodies of the functions that no run reaches.
fn pruned(mut executable: Executable) -> Executable {
    let reachable = executable.reachable();
    for id in executable.program.ids().filter(|id| reachable.binary_search(id).is_err()) {
        executable.program.functions[id.index()] = executable.program[id].signature();
    }
    executable
}

impl Built {
    fn new(source: &Source, unit: &mut Unit, memory_words: usize) -> Built {
        let plain = |unit: &Unit| unit.executable(&unit.book.link(&[]), &[]);
        let (optimized, change) = match source.level {
            Level::Plain => (plain(unit), Change::None),
            _ => finished(source.optimize(unit, Kept::WhatRuns, true)),
        };
        let [optimized, plain] = [optimized, plain(unit)].map(pruned);
        let files =
            unit.sources.names().map(String::from).zip(unit.sources.texts().map(String::from));
        Built {
            optimized,
            change,
            plain,
            files: files.collect(),
            settings: Settings { memory_words, stress: false },
        }
    }

    fn run(self) -> Exit {
        let engine = if native::IS_SUPPORTED { Engine::Native } else { Engine::Ram };
        let machine = Machine { engine, settings: self.settings, measure: Measure::Nothing };
        let transcript =
            Transcript::new(std::env::args_os().map(|it| it.to_string_lossy().into()).collect());
        let ending = machine.run_versions(self.optimized, self.change, || self.plain, &transcript);
        let mut sources = Sources::default();
        self.files.into_iter().for_each(|(name, text)| _ = sources.add(name, text));
        report(&ending.outcome, &sources)
    }
}

pub fn build(Arguments { source, output, memory }: &Arguments) -> Exit {
    let mut unit = match source.load() {
        Ok(unit) => unit,
        Err(exit) => return exit,
    };
    let own_file = std::env::current_exe().unwrap_or_default();
    if unit.files.contains_key(&canonical(output)) || canonical(output) == canonical(&own_file) {
        return refuse(&format!(
            "{} is one of the files that the executable is made of",
            output.display()
        ));
    }
    let built = Built::new(source, &mut unit, memory.words());
    let program = postcard::to_allocvec(&built).expect("a program holds only constants");
    let (fingerprint, length) = (Hasher::default().bytes(&program).finish(), program.len() as u64);
    let written = std::fs::read(&own_file).and_then(|runtime| {
        let whole = [&runtime[..], &program, &fingerprint.0, &length.to_le_bytes(), MARK].concat();
        console::write_executable(output, &whole)
    });
    match written {
        Ok(()) => Exit::Success,
        Err(error) => refuse(&format!("cannot write {}: {error}", output.display())),
    }
}

/// The program at the end of this process's own file, with its fingerprint. `None` in `prove` itself.
pub fn own_program() -> Option<Vec<u8>> {
    let mut file = File::open(std::env::current_exe().ok()?).ok()?;
    let mut end = [0; LENGTH_BYTES + MARK.len()];
    let place = file.seek(SeekFrom::End(-(end.len() as i64))).ok()?;
    file.read_exact(&mut end).ok()?;
    let length = u64::from_le_bytes(end.strip_suffix(MARK)?.try_into().ok()?);
    let start = place.saturating_sub(length.saturating_add(FINGERPRINT_BYTES as u64));
    // What cannot be read is reported as damaged.
    let mut bytes = Vec::new();
    _ = file
        .seek(SeekFrom::Start(start))
        .and_then(|_| file.take(place - start).read_to_end(&mut bytes));
    Some(bytes)
}

pub fn run(bytes: &[u8]) -> Exit {
    let whole = bytes.split_last_chunk::<FINGERPRINT_BYTES>();
    let whole = whole.filter(|(program, fingerprint)| {
        Hasher::default().bytes(program).finish().0 == **fingerprint
    });
    match whole.and_then(|(program, _)| postcard::from_bytes::<Built>(program).ok()) {
        Some(built) => built.run(),
        None => refuse("this executable is damaged; build it again"),
    }
}
