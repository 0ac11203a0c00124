//! A line on the terminal that says what a long check is doing. A short check shows nothing.

use std::io::IsTerminal;
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::console;
use crate::report::printable;

const ERASE_LINE: &str = "\r\x1b[2K";

#[derive(Default)]
struct State {
    files_done: usize,
    current: String,
}

pub struct Progress {
    state: Arc<Mutex<State>>,
    /// Dropping the sender stops the painter.
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn start(files: usize) -> Progress {
        let state = Arc::new(Mutex::new(State::default()));
        let wanted = std::io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let painter = wanted.then(|| {
            let ((sender, stopped), state, start) = (channel(), state.clone(), Instant::now());
            let paint = move || {
                let mut shown = false;
                while stopped.recv_timeout(Duration::from_millis(if shown { 100 } else { 500 }))
                    == Err(RecvTimeoutError::Timeout)
                {
                    let state = state.lock().expect("no holder panics");
                    let count = if files > 1 {
                        format!("[{}/{files}] ", state.files_done)
                    } else {
                        String::new()
                    };
                    let line = format!(
                        "{:.0?} {count}checking {}",
                        Duration::from_secs(start.elapsed().as_secs()),
                        state.current
                    );
                    console::error(&format!(
                        "{ERASE_LINE}{}",
                        line.chars().take(78).collect::<String>()
                    ));
                    shown = true;
                }
                if shown {
                    console::error(ERASE_LINE);
                }
            };
            (sender, std::thread::spawn(paint))
        });
        Progress { state, painter }
    }

    pub fn checking(&self, path: &Path, name: &str) {
        if self.painter.is_some() {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            self.state.lock().expect("no holder panics").current =
                printable(&format!("{name} in {file}")).replace('\n', " ");
        }
    }

    pub fn finish_file(&self) {
        self.state.lock().expect("no holder panics").files_done += 1;
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((sender, painter)) = self.painter.take() {
            drop(sender);
            let _ = painter.join();
        }
    }
}
