//! The state of a session. Each expression runs in a fresh program, since any definition may have
//! changed. So the expressions that have had effects run again first, unheard, and with the answers
//! that they got the first time.

use std::io::{Result, Write, stdout};

use crate::machine::{Answer, Host, Question};

/// What has run so far.
#[derive(Clone, Default)]
pub struct Past {
    /// How many of the program's values and expressions.
    pub entries: usize,
    answers: Vec<Answer>,
}

/// The host of a run that repeats a [`Past`], and then goes on.
pub struct Replay {
    pub past: Past,
    asked: usize,
    is_heard: bool,
}

impl Replay {
    pub fn new(past: Past) -> Replay {
        Replay { past, asked: 0, is_heard: false }
    }
}

impl Host for Replay {
    fn ask(&mut self, question: &Question) -> Answer {
        self.asked += 1;
        if self.is_heard || self.asked > self.past.answers.len() {
            self.past.answers.truncate(self.asked - 1);
            _ = self.flush();
            self.past.answers.push(question.answer(&["prove".into()]));
        }
        self.past.answers[self.asked - 1].clone()
    }

    fn begin_entry(&mut self, number: usize) {
        self.is_heard = number >= self.past.entries;
    }
}

impl Write for Replay {
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        if self.is_heard { stdout().write(bytes) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> Result<()> {
        stdout().flush()
    }
}
