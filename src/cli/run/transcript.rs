//! The world, when several versions of one program run in it.
//!
//! They all print the same bytes and ask the same questions, as far as each gets. So each byte is
//! taken from whichever version reaches it first, and each question is answered once and the answer
//! kept for the others. What is printed does not depend on which version is first.

use std::collections::VecDeque;
use std::io::{BufWriter, IsTerminal, Result, Write, stdout};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use crate::machine::{Answer, Host, Question};

pub const BUFFER_BYTES: usize = 1 << 16;

pub struct Transcript {
    /// How many bytes have been printed.
    length: Mutex<u64>,
    answers: Mutex<Answers>,
    /// Whether another version may yet need the answers.
    is_shared: AtomicBool,
    command_line: Vec<String>,
    /// Whether somebody is watching, and wants each line as it is finished.
    pub is_watched: bool,
}

#[derive(Default)]
struct Answers {
    kept: VecDeque<Answer>,
    /// How many came before those.
    dropped: usize,
}

/// The host of one version, from its start.
pub struct Voice<'t> {
    output: BufWriter<Printer<'t>>,
    questions: usize,
}

struct Printer<'t> {
    transcript: &'t Transcript,
    position: u64,
}

impl Transcript {
    pub fn new(command_line: Vec<String>) -> Arc<Transcript> {
        let (length, answers, is_shared) = Default::default();
        Arc::new(Transcript {
            length,
            answers,
            is_shared,
            command_line,
            is_watched: stdout().is_terminal(),
        })
    }

    /// Answers are kept only while this is on, or a filter would hold all of its input.
    pub fn share(&self, is_shared: bool) {
        self.is_shared.store(is_shared, Ordering::SeqCst);
    }

    pub fn voice(&self) -> Voice<'_> {
        let capacity = if self.is_watched { 0 } else { BUFFER_BYTES };
        let output = BufWriter::with_capacity(capacity, Printer { transcript: self, position: 0 });
        Voice { output, questions: 0 }
    }
}

impl Voice<'_> {
    pub fn printed_bytes(&self) -> u64 {
        self.output.get_ref().position
    }

    /// Unless this `is_main` version, `None` once the transcript is no longer shared.
    pub fn answer(&mut self, question: &Question, is_main: bool) -> Option<Answer> {
        if question.follows_output() {
            // A failure to print shows again at the next flush.
            _ = self.flush();
        }
        let transcript = self.output.get_ref().transcript;
        let mut answers = transcript.answers.lock().expect("no holder panics");
        let is_shared = transcript.is_shared.load(Ordering::SeqCst);
        if !is_shared && !is_main {
            return None;
        }
        let place = self.questions - answers.dropped;
        self.questions += 1;
        if place == answers.kept.len() {
            answers.kept.push_back(question.answer(&transcript.command_line));
        }
        if is_shared {
            return Some(answers.kept[place].clone());
        }
        answers.dropped = self.questions;
        answers.kept.drain(..=place).next_back()
    }
}

impl Host for Voice<'_> {
    fn ask(&mut self, question: &Question) -> Answer {
        self.answer(question, true).expect("the main version is always answered")
    }
}

impl Write for Voice<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        self.output.write(bytes)
    }

    fn flush(&mut self) -> Result<()> {
        self.output.flush()
    }
}

impl Write for Printer<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        let mut length = self.transcript.length.lock().expect("no holder panics");
        let known = usize::try_from(*length - self.position).unwrap_or(usize::MAX);
        stdout().write_all(bytes.get(known..).unwrap_or_default())?;
        self.position += bytes.len() as u64;
        *length = self.position.max(*length);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<()> {
        stdout().flush()
    }
}
