//! The *twin*: a second process that runs a version of the program that is quickly made: the plain one, with
//! the structures that need next to no search. It is a process, since
//! native code in a thread could not be stopped, nor its memory taken back.
//!
//! It gets the same arguments, and a variable that tells it its role. It touches nothing outside:
//! it sends [`Message`]s on its standard output, and gets the answers to its questions on its standard
//! input. It ends when that is closed, so that it never outlives the first process.

use std::io::{BufReader, BufWriter, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::transcript::{BUFFER_BYTES, Transcript};
use super::versions::{Change, Engine, Machine, conclusion};
use crate::check::{Pass, Unit};
use crate::cli::Exit;
use crate::cli::source::Source;
use crate::fingerprint::{Fingerprint, Hasher};
use crate::lang::Executable;
use crate::machine::{Answer, Fault, Host, Question, Stopped};
use crate::optimize::Optimizer;
use crate::syntax::Sources;

const ROLE: &str = "PROVE_TWIN";

/// A program with more functions than this would take too long to get its structures.
const MOST_FUNCTIONS: usize = 300;

#[derive(Clone, Copy)]
pub struct Role {
    /// Of what the first process prints to.
    pub is_watched: bool,
    pub has_colour: bool,
    /// Whether it does without structures too.
    pub is_plain: bool,
}

/// `Some` in a twin.
pub fn role() -> Option<Role> {
    let text = std::env::var(ROLE).ok()?;
    let flags = text.split(' ').map(|it| it.parse().ok()).collect::<Option<Vec<_>>>()?;
    let [is_watched, has_colour, is_plain] = flags.try_into().ok()?;
    Some(Role { is_watched, has_colour, is_plain })
}

/// How a twin's run ended.
pub enum Verdict {
    /// With this exit and error message.
    Settled(Exit, String),
    /// It failed with structures, so only the plain version can say how it should.
    NeedsPlain,
    Unsettled,
}

pub fn fingerprint(sources: &Sources) -> Fingerprint {
    let mut hasher = Hasher::default();
    sources.texts().for_each(|text| _ = hasher.text(text));
    hasher.finish()
}

#[derive(Serialize, Deserialize)]
enum Message {
    /// It is about to run, and has read sources with this fingerprint.
    Compiled([u8; 32]),
    Output(Vec<u8>),
    Question(Question),
    /// The exit status and the error message. A run that settles nothing ends without this.
    Ended(u8, String),
    NeedsPlain,
}

fn send(stream: &mut impl Write, content: &impl Serialize) -> std::io::Result<()> {
    let bytes = postcard::to_allocvec(content).map_err(std::io::Error::other)?;
    stream.write_all(&[&bytes.len().to_le_bytes()[..], &bytes].concat())?;
    stream.flush()
}

fn receive<T: DeserializeOwned>(stream: &mut impl Read) -> Option<T> {
    let (mut length, mut bytes) = ([0; size_of::<usize>()], Vec::new());
    stream.read_exact(&mut length).ok()?;
    stream.take(usize::from_le_bytes(length) as u64).read_to_end(&mut bytes).ok()?;
    postcard::from_bytes(&bytes).ok()
}

fn tell(message: &Message) -> std::io::Result<()> {
    send(&mut std::io::stdout().lock(), message)
}

/// The host of a twin's run.
struct Messenger {
    output: BufWriter<Printer>,
    answers: Receiver<Answer>,
}

struct Printer;

impl Write for Printer {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        tell(&Message::Output(bytes.into())).map(|()| bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl Write for Messenger {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.output.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.output.flush()
    }
}

impl Host for Messenger {
    fn ask(&mut self, question: &Question) -> Answer {
        let asked = self.flush().and_then(|()| tell(&Message::Question(question.clone())));
        asked.ok().and_then(|()| self.answers.recv().ok()).unwrap_or_else(|| quit())
    }
}

fn quit() -> ! {
    std::process::exit(Exit::BadInput.status().into())
}

/// The whole life of a twin.
pub fn serve(source: &Source, machine: &Machine, role: Role) -> Exit {
    let (answered, answers) = channel();
    std::thread::spawn(move || {
        while let Some(answer) = receive(&mut std::io::stdin().lock()) {
            _ = answered.send(answer);
        }
        quit()
    });
    let mut unit = match source.load() {
        Ok(unit) => unit,
        Err(exit) => return exit,
    };
    let output = BufWriter::with_capacity(if role.is_watched { 0 } else { BUFFER_BYTES }, Printer);
    let sources = fingerprint(&unit.sources).0;
    let structured = if role.is_plain || machine.engine == Engine::Eval {
        None
    } else {
        with_structures(&mut unit)
    };
    let is_exact = structured.as_ref().is_none_or(|it| it.needs.retries_each_call());
    let executable = structured.unwrap_or_else(|| unit.executable(&unit.book.link(&[]), &[]));
    let ending = machine.run_once(executable, &mut Messenger { output, answers }, &|| {
        _ = tell(&Message::Compiled(sources))
    });
    if !is_exact && !ending.is_final(Change::FunctionsReplaced) {
        _ = tell(&Message::NeedsPlain);
    } else if !ending.has_met_limit() && !ending.needs_ram_machine() {
        let (exit, message) = conclusion(&ending.outcome, &unit.sources, role.has_colour);
        _ = tell(&Message::Ended(exit.status(), message));
    }
    Exit::Success
}

fn with_structures(unit: &mut Unit) -> Option<Executable> {
    let roots = unit.roots();
    if unit.book.program().reachable(roots.clone()).len() > MOST_FUNCTIONS {
        return None;
    }
    let laid_out = Optimizer::run(unit, roots, &Pass::STRUCTURES).lay_out(&[]);
    laid_out.has_structures.then_some(laid_out.executable)
}

/// A twin, as the first process sees it. Dropping this stops it.
pub struct Twin(Child);

/// The streams through which a twin talks.
pub struct Streams {
    messages: BufReader<ChildStdout>,
    answers: ChildStdin,
}

impl Twin {
    pub fn start(role: Role) -> Option<(Twin, Streams)> {
        let mut child = Command::new(std::env::current_exe().ok()?)
            .args(std::env::args_os().skip(1))
            .env(ROLE, format!("{} {} {}", role.is_watched, role.has_colour, role.is_plain))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .ok()?;
        let messages = BufReader::with_capacity(BUFFER_BYTES, child.stdout.take()?);
        let answers = child.stdin.take()?;
        Some((Twin(child), Streams { messages, answers }))
    }

    /// Unlike dropping it, this waits until it is gone.
    pub fn stop(mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Drop for Twin {
    fn drop(&mut self) {
        _ = self.0.kill();
    }
}

impl Streams {
    /// Waits until the twin starts to run, and gives the fingerprint of its sources.
    pub fn introduction(&mut self) -> Option<Fingerprint> {
        if let Message::Compiled(bytes) = receive(&mut self.messages)? {
            Some(Fingerprint(bytes))
        } else {
            None
        }
    }

    /// Passes on what the program prints and asks.
    pub fn relay(mut self, transcript: &Transcript) -> Result<Verdict, Stopped> {
        let mut voice = transcript.voice();
        loop {
            match receive(&mut self.messages) {
                Some(Message::Output(bytes)) => {
                    let printed = voice.write_all(&bytes).and_then(|()| voice.flush());
                    printed.map_err(|error| Fault::Output(error.kind()))?;
                }
                Some(Message::Question(question)) => match voice.answer(&question, false) {
                    Some(answer) => _ = send(&mut self.answers, &answer),
                    None => return Ok(Verdict::Unsettled),
                },
                Some(Message::Ended(status, message)) => {
                    return Ok(Verdict::Settled(Exit::Chosen(status), message));
                }
                Some(Message::NeedsPlain) => return Ok(Verdict::NeedsPlain),
                Some(Message::Compiled(_)) | None => return Ok(Verdict::Unsettled),
            }
        }
    }
}
