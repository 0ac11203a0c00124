//! All that a program learns from the world outside, or does to it besides printing, as questions.
//!
//! Two versions of a program ask the same questions in the same order, if they get the same answers.
//! So the host can answer each once, and give that answer to both.

use std::io::{BufRead, Write};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::syntax::read_text;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Question {
    /// The next bytes of standard input; none at its end.
    Input,
    Complain(String),
    /// Microseconds since 1970, in decimal.
    Clock,
    /// Each word, and a zero byte after it.
    CommandLine,
    Variable(String),
    /// Each name and each value of the environment, and a zero byte after it.
    Variables,
    ReadFile(String),
    CreateFile(String),
    AppendToFile(String, String),
    FindFile(String),
    DeleteFile(String),
}

/// Bytes, or why there are none.
pub type Answer = Result<Vec<u8>, String>;

/// Where a program prints, and who answers it.
pub trait Host: Write {
    fn ask(&mut self, question: &Question) -> Answer;

    /// The evaluator is about to run the top-level value or expression that has this number.
    fn begin_entry(&mut self, _number: usize) {}
}

impl Question {
    /// Whether what has been printed so far should be seen first, as a prompt should.
    pub fn follows_output(&self) -> bool {
        matches!(self, Question::Input | Question::Complain(_))
    }

    pub fn answer(&self, command_line: &[String]) -> Answer {
        let done = |result: std::io::Result<()>| {
            result.map(|()| Vec::new()).map_err(|it| it.kind().to_string())
        };
        match self {
            Question::Input => {
                let mut input = std::io::stdin().lock();
                let bytes = input.fill_buf().map_err(|it| it.kind().to_string())?.to_vec();
                input.consume(bytes.len());
                Ok(bytes)
            }
            Question::Complain(text) => done(std::io::stderr().write_all(text.as_bytes())),
            Question::Clock => {
                let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
                Ok(time.as_micros().to_string().into())
            }
            Question::CommandLine => {
                Ok(command_line.iter().flat_map(|it| it.bytes().chain([0])).collect())
            }
            Question::Variable(name) => {
                let value = std::env::var_os(name).ok_or("it is not set")?;
                Ok(value.into_encoded_bytes())
            }
            Question::Variables => {
                let words = std::env::vars_os().flat_map(<[_; 2]>::from);
                Ok(words.flat_map(|it| it.into_encoded_bytes().into_iter().chain([0])).collect())
            }
            Question::ReadFile(path) => {
                read_text(path.as_ref()).map(Vec::from).map_err(|it| it.message)
            }
            Question::CreateFile(path) => done(std::fs::File::create(path).map(drop)),
            Question::AppendToFile(path, text) => {
                let file = std::fs::File::options().append(true).open(path);
                done(file.and_then(|mut it| it.write_all(text.as_bytes())))
            }
            Question::FindFile(path) => done(std::fs::metadata(path).map(drop)),
            Question::DeleteFile(path) => done(std::fs::remove_file(path)),
        }
    }
}
