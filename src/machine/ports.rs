//! Ports, which a program knows by their numbers.

use std::collections::BTreeMap;
use std::fmt::Write as _;

use super::{Fault, Host, Question};
use crate::lang::Value;
use crate::syntax::read_first;

pub(super) const INPUT: usize = 0;
pub(super) const OUTPUT: usize = 1;
pub(super) const ERRORS: usize = 2;

/// What is written to a file waits until there is this much.
const FILE_BUFFER_BYTES: usize = 1 << 16;

enum Port {
    Input(Input),
    Console,
    Errors,
    Text(String),
    File { path: String, waiting: String },
}

#[derive(Default)]
struct Input {
    text: String,
    /// How much of it has been read.
    at: usize,
    /// For standard input until it ends: the bytes after its last whole line.
    unfinished: Option<Vec<u8>>,
    has_started: bool,
}

pub(super) struct Ports<'a> {
    pub host: &'a mut dyn Host,
    open: BTreeMap<usize, Port>,
    count: usize,
    /// The current ports for input, output and errors.
    pub current: [usize; 3],
    limit_words: usize,
}

fn lost(error: std::io::Error) -> Fault {
    Fault::Output(error.kind())
}

fn closed() -> Fault {
    Fault::Refused("the port is closed".into())
}

fn file_error(action: &str, path: &str, why: &str) -> Fault {
    Fault::Refused(format!("file: cannot {action} {}: {why}", Value::string(path).brief()))
}

/// A text that refuses to grow past a limit.
struct Bounded<'t>(&'t mut String, usize);

impl std::fmt::Write for Bounded<'_> {
    fn write_str(&mut self, more: &str) -> std::fmt::Result {
        self.0.push_str(more);
        if self.0.len() > self.1 { Err(std::fmt::Error) } else { Ok(()) }
    }
}

/// Adds `value` to `text`, unless that would be longer than memory. Shared parts can make it so.
pub(super) fn print_into(
    text: &mut String,
    value: &Value,
    quote_text: bool,
    limit_words: usize,
) -> Result<(), Fault> {
    let printed = std::fmt::from_fn(|f| value.print(f, quote_text));
    write!(Bounded(text, 2 * limit_words), "{printed}")
        .map_err(|_| Fault::OutOfMemory { limit_words })
}

impl Input {
    fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    /// Adds at least a line of standard input, and says whether there may have been any.
    fn fill(&mut self, host: &mut dyn Host, limit_words: usize) -> Result<bool, Fault> {
        let Some(mut bytes) = self.unfinished.take() else { return Ok(false) };
        self.text.drain(..std::mem::take(&mut self.at));
        loop {
            let more = host.ask(&Question::Input);
            let more =
                more.map_err(|why| Fault::Refused(format!("read: cannot read the input: {why}")))?;
            let line_end = more.iter().rposition(|&it| it == b'\n').map(|it| bytes.len() + it + 1);
            bytes.extend(&more);
            if bytes.len() + self.text.len() > 2 * limit_words {
                return Err(Fault::OutOfMemory { limit_words });
            }
            self.unfinished = line_end.map(|end| bytes.split_off(end));
            if line_end.is_some() || more.is_empty() {
                break;
            }
        }
        // Bytes that are not UTF-8 are most likely Latin-1.
        let lines = String::from_utf8(bytes)
            .unwrap_or_else(|it| it.into_bytes().into_iter().map(char::from).collect());
        let is_first = !std::mem::replace(&mut self.has_started, true);
        self.text += if is_first { lines.trim_start_matches('\u{FEFF}') } else { &lines };
        Ok(true)
    }
}

impl<'a> Ports<'a> {
    pub fn new(host: &'a mut dyn Host, limit_words: usize) -> Ports<'a> {
        let input = Port::Input(Input { unfinished: Some(Vec::new()), ..Input::default() });
        let open =
            BTreeMap::from([(INPUT, input), (OUTPUT, Port::Console), (ERRORS, Port::Errors)]);
        Ports { host, count: open.len(), open, current: [INPUT, OUTPUT, ERRORS], limit_words }
    }

    fn add(&mut self, port: Port) -> usize {
        self.open.insert(self.count, port);
        self.count += 1;
        self.count - 1
    }

    pub fn open_text(&mut self, text: String) -> usize {
        self.add(Port::Input(Input { text, ..Input::default() }))
    }

    pub fn open_collector(&mut self) -> usize {
        self.add(Port::Text(String::new()))
    }

    pub fn open_file(&mut self, path: String) -> Result<usize, Fault> {
        let bytes = self.host.ask(&Question::ReadFile(path));
        let bytes = bytes.map_err(|why| Fault::Refused(format!("file: {why}")))?;
        Ok(self.open_text(String::from_utf8_lossy(&bytes).into()))
    }

    pub fn create_file(&mut self, path: String) -> Result<usize, Fault> {
        self.host
            .ask(&Question::CreateFile(path.clone()))
            .map_err(|why| file_error("write", &path, &why))?;
        Ok(self.add(Port::File { path, waiting: String::new() }))
    }

    pub fn delete_file(&mut self, path: String) -> Result<(), Fault> {
        let deleted = self.host.ask(&Question::DeleteFile(path.clone()));
        deleted.map(drop).map_err(|why| file_error("delete", &path, &why))
    }

    pub fn is_open(&self, port: usize) -> bool {
        self.open.contains_key(&port)
    }

    pub fn close(&mut self, port: usize) -> Result<(), Fault> {
        let flushed = if self.is_open(port) { self.flush(port) } else { Ok(()) };
        self.open.remove(&port);
        flushed
    }

    pub fn collected(&self, port: usize) -> Result<&str, Fault> {
        match self.open.get(&port).ok_or_else(closed)? {
            Port::Text(text) => Ok(text),
            _ => Err(Fault::Refused(
                "get-output-string: expected a port from open-output-string".into(),
            )),
        }
    }

    pub fn print_line(&mut self, value: &Value) -> Result<(), Fault> {
        writeln!(self.host, "{value}").map_err(lost)
    }

    pub fn print(&mut self, value: &Value, quote_text: bool, port: usize) -> Result<(), Fault> {
        let printed = std::fmt::from_fn(|f| value.print(f, quote_text));
        match self.open.get_mut(&port) {
            Some(Port::Console) => write!(self.host, "{printed}").map_err(lost),
            Some(Port::Text(text)) => print_into(text, value, quote_text, self.limit_words),
            Some(Port::File { waiting, .. }) => {
                print_into(waiting, value, quote_text, self.limit_words)?;
                if waiting.len() < FILE_BUFFER_BYTES { Ok(()) } else { self.flush(port) }
            }
            Some(Port::Errors) => {
                let mut text = String::new();
                print_into(&mut text, value, quote_text, self.limit_words)?;
                // There is nowhere left to say that this has failed.
                _ = self.host.ask(&Question::Complain(text));
                Ok(())
            }
            Some(Port::Input(_)) | None => Err(closed()),
        }
    }

    pub fn flush(&mut self, port: usize) -> Result<(), Fault> {
        match self.open.get_mut(&port).ok_or_else(closed)? {
            Port::Console => self.host.flush().map_err(lost),
            Port::File { path, waiting } if !waiting.is_empty() => {
                let written =
                    self.host.ask(&Question::AppendToFile(path.clone(), std::mem::take(waiting)));
                written.map(drop).map_err(|why| file_error("write", path, &why))
            }
            _ => Ok(()),
        }
    }

    pub fn flush_all(&mut self) -> Result<(), Fault> {
        let all: Vec<_> = self.open.keys().copied().collect();
        all.into_iter().try_for_each(|port| self.flush(port))?;
        self.host.flush().map_err(lost)
    }

    /// Gives `read` the text that is left, with more of it for as long as that gives `None`, and
    /// whether that is all. With a value, `read` gives the number of bytes that it has used.
    fn read_with(
        &mut self,
        port: usize,
        read: impl Fn(&str, bool) -> Result<Option<(Value, usize)>, Fault>,
    ) -> Result<Value, Fault> {
        let Some(Port::Input(input)) = self.open.get_mut(&port) else { return Err(closed()) };
        loop {
            if let Some((value, used)) = read(input.rest(), input.unfinished.is_none())? {
                input.at += used;
                return Ok(value);
            }
            if !input.fill(self.host, self.limit_words)? {
                return Ok(Value::record(Value::symbol("#%eof"), &Value::Null));
            }
        }
    }

    pub fn read_char(&mut self, port: usize, takes_it: bool) -> Result<Value, Fault> {
        self.read_with(port, |text, _| {
            let used = |letter: char| if takes_it { letter.len_utf8() } else { 0 };
            Ok(text.chars().next().map(|letter| (Value::Character(letter), used(letter))))
        })
    }

    pub fn read_line(&mut self, port: usize) -> Result<Value, Fault> {
        self.read_with(port, |text, _| {
            let end = text.find(['\n', '\r']).unwrap_or(text.len());
            let used = text.len().min(end + if text[end..].starts_with("\r\n") { 2 } else { 1 });
            Ok((!text.is_empty()).then(|| (Value::string(&text[..end]), used)))
        })
    }

    pub fn read_datum(&mut self, port: usize) -> Result<Value, Fault> {
        self.read_with(port, |text, is_all| match read_first(text) {
            Ok(datum) => Ok(datum.map(|it| (Value::quoted(&it), it.span.end as usize))),
            Err((_, true)) if !is_all => Ok(None),
            Err((problem, _)) => Err(Fault::Refused(format!("read: {}", problem.message))),
        })
    }
}
