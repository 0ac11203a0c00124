//! Standard output, when several versions of one program write to it.
//!
//! They all print the same bytes, as far as each gets. So each byte is taken from whichever version
//! reaches it first, and what is printed does not depend on which that is.

use std::io::{IsTerminal, Result, Write, stdout};
use std::sync::{Arc, Mutex};

#[derive(Clone)]
pub struct Transcript {
    /// How many bytes have been printed.
    length: Arc<Mutex<u64>>,
    /// Whether somebody is watching, and wants each line as it is finished.
    pub is_watched: bool,
}

/// The output of one version, from its start.
pub struct Voice<'t> {
    transcript: &'t Transcript,
    pub position: u64,
}

impl Transcript {
    pub fn new(is_watched: bool) -> Transcript {
        Transcript { length: Arc::default(), is_watched }
    }

    pub fn for_stdout() -> Transcript {
        Transcript::new(stdout().is_terminal())
    }

    pub fn voice(&self) -> Voice<'_> {
        Voice { transcript: self, position: 0 }
    }
}

impl Write for Voice<'_> {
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
