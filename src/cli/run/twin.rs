//! The *twin*: a second process that runs the plain version of a program. It is a process, since
//! native code in a thread could not be stopped, nor its memory taken back.
//!
//! It gets the same arguments, and a variable that tells it its role. Once it has compiled the
//! program, it prints a fingerprint of the sources that it read, and then what the program prints.
//! It ends when its standard input is closed, so that it never outlives the first process.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};

use super::transcript::Transcript;
use super::versions::Machine;
use crate::cli::Exit;
use crate::cli::source::Source;
use crate::console;
use crate::fingerprint::{Fingerprint, Hasher};
use crate::machine::{Fault, Stopped};
use crate::report::render;
use crate::syntax::Sources;

const ROLE: &str = "PROVE_TWIN";

/// What the first process prints to.
#[derive(Clone, Copy)]
pub struct Console {
    pub is_watched: bool,
    pub has_colour: bool,
}

/// `Some` in a twin.
pub fn role() -> Option<Console> {
    let text = std::env::var(ROLE).ok()?;
    let (is_watched, has_colour) = text.split_once(' ')?;
    Some(Console { is_watched: is_watched.parse().ok()?, has_colour: has_colour.parse().ok()? })
}

pub fn fingerprint(sources: &Sources) -> Fingerprint {
    let mut hasher = Hasher::default();
    sources.texts().for_each(|text| _ = hasher.text(text));
    hasher.finish()
}

/// The whole life of a twin. It exits with [`Exit::BadInput`] if its run settles nothing.
pub fn serve(source: &Source, machine: &Machine, console: Console) -> Exit {
    std::thread::spawn(|| {
        _ = std::io::stdin().read(&mut [0]);
        std::process::exit(Exit::BadInput as i32)
    });
    let unit = match source.load() {
        Ok(unit) => unit,
        Err(exit) => return exit,
    };
    let introduce = || console::output(&format!("{}\n", fingerprint(&unit.sources)));
    let ending = machine.run_plain(&unit, &Transcript::new(console.is_watched), &introduce);
    match &ending.outcome {
        Ok(()) => Exit::Success,
        Err(_) if ending.has_met_limit() => Exit::BadInput,
        Err(stopped) => {
            console::error(&render(&stopped.problem(), &unit.sources, console.has_colour));
            Exit::Failure
        }
    }
}

/// A twin, as the first process sees it. Dropping this stops it.
pub struct Twin(Child);

/// The streams that a twin prints to.
pub struct Streams {
    output: BufReader<ChildStdout>,
    errors: ChildStderr,
}

impl Twin {
    pub fn start(console: Console) -> Option<(Twin, Streams)> {
        let mut child = Command::new(std::env::current_exe().ok()?)
            .args(std::env::args_os().skip(1))
            .env(ROLE, format!("{} {}", console.is_watched, console.has_colour))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .ok()?;
        let output = BufReader::with_capacity(1 << 16, child.stdout.take()?);
        let errors = child.stderr.take()?;
        Some((Twin(child), Streams { output, errors }))
    }

    /// Unlike dropping it, this waits until it is gone.
    pub fn stop(mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }

    /// For one whose streams have ended. `None` if its run settles nothing.
    pub fn exit(mut self) -> Option<Exit> {
        // `wait` would close its input, which might end it before it had exited.
        let _input = self.0.stdin.take();
        let code = self.0.wait().ok()?.code()?;
        [Exit::Success, Exit::Failure].into_iter().find(|&it| it as i32 == code)
    }
}

impl Drop for Twin {
    fn drop(&mut self) {
        _ = self.0.kill();
    }
}

impl Streams {
    /// Waits until the twin starts to run, and gives its fingerprint.
    pub fn introduction(&mut self) -> Option<String> {
        let mut line = String::new();
        self.output.read_line(&mut line).ok()?;
        line.strip_suffix('\n').map(String::from)
    }

    /// Passes on all that the program prints, and returns its error message, if any.
    pub fn relay(self, transcript: &Transcript) -> Result<String, Stopped> {
        let Streams { mut output, mut errors } = self;
        // A long message would fill its pipe, and keep the other from ending.
        let message = std::thread::spawn(move || std::io::read_to_string(&mut errors));
        let mut voice = transcript.voice();
        std::io::copy(&mut output, &mut voice)
            .and_then(|_| voice.flush())
            .map_err(|error| Fault::Output(error.kind()))?;
        Ok(message.join().ok().and_then(Result::ok).unwrap_or_default())
    }
}
