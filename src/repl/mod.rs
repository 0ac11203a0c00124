//! `prove repl`: reading lines, with editing, history and completion.

mod replay;
mod search;
mod session;

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use crate::console;
use crate::syntax::{FileId, read};
use crate::work;
use session::{COMMANDS, Session};

/// The words that Tab completes.
struct Words(Vec<String>);

impl rustyline::completion::Completer for Words {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..end]
            .trim_end_matches(|it: char| !it.is_whitespace() && !"()'".contains(it))
            .len();
        Ok((start, self.0.iter().filter(|it| it.starts_with(&line[start..end])).cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Words {}
impl rustyline::validate::Validator for Words {}
impl rustyline::Helper for Words {}

fn history_path() -> Option<PathBuf> {
    let in_home = || Some(std::env::home_dir()?.join(".local/state"));
    let folder = std::env::var_os("XDG_STATE_HOME")
        .filter(|it| !it.is_empty())
        .map(PathBuf::from)
        .or_else(in_home)?
        .join("prove");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

/// Whether more lines could make `text` whole.
fn is_unfinished(text: &str) -> bool {
    let is_open =
        |message: &str| message.starts_with("unclosed") || message.ends_with("never closed");
    !text.starts_with(",save")
        && read(FileId::default(), text).is_err_and(|it| is_open(&it.message))
}

/// Returns `false` if it cannot read its file or its input.
pub fn run(file: Option<&Path>) -> bool {
    let Some(mut session) = Session::start(file) else { return false };
    let config = Config::builder().completion_type(CompletionType::List).build();
    let Ok(mut editor) = Editor::<Words, FileHistory>::with_config(config) else { return false };
    let is_terminal = std::io::stdin().is_terminal();
    let history = is_terminal.then(history_path).flatten();
    history.iter().for_each(|it| _ = editor.load_history(it));
    if is_terminal {
        _ = ctrlc::set_handler(|| work::cancel(true));
        console::output("Type an expression or a definition, or ,help\n");
    }
    let (mut text, mut waiting) = (String::new(), Vec::new());
    loop {
        editor.set_helper(Some(Words(
            COMMANDS.iter().map(|it| it.0.to_string()).chain(session.names()).collect(),
        )));
        let prompt = if text.is_empty() { session.prompt() } else { "... ".into() };
        let at_end = match waiting
            .pop()
            .map_or_else(|| editor.readline(if is_terminal { prompt.as_str() } else { "" }), Ok)
        {
            Ok(lines) if lines.contains('\r') => {
                waiting.extend(lines.rsplit('\r').map(String::from));
                continue;
            }
            Ok(line) => {
                text += &format!("{line}\n");
                false
            }
            Err(ReadlineError::Interrupted) => {
                text.clear();
                false
            }
            Err(ReadlineError::Eof) => true,
            Err(error) => {
                console::error(&format!(
                    "error: cannot read the input, which must be UTF-8: {error}\n"
                ));
                return false;
            }
        };
        if at_end || !is_unfinished(&text) {
            let input = std::mem::take(&mut text);
            _ = editor.add_history_entry(input.trim());
            history.iter().for_each(|it| _ = editor.append_history(it));
            work::cancel(false);
            if !session.take(input.trim()) || at_end || console::is_closed() {
                return true;
            }
        }
    }
}
