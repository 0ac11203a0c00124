//! `prove lsp`. One thread reads messages and applies edits; checks and requests run on others.
//! An edit first stops those, so each sees one version of every document from start to end.

mod actions;
mod completion;
mod diagnostics;
mod document;
mod navigation;
mod text;
mod transport;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::check::{PROGRAM_EXTENSIONS, Unsaved};
use crate::work;
use document::Document;

/// Once edits come faster than they are checked, checking waits for a pause of this length.
const PAUSE: Duration = Duration::from_millis(50);
/// A single edit waits this long for another.
const MOMENT: Duration = Duration::from_micros(300);

/// Sends a message to the editor. One that has gone away is noticed by the reading thread.
type Sender = Arc<dyn Fn(Message) + Send + Sync>;

struct Server {
    send: Sender,
    /// By URI.
    documents: BTreeMap<String, Arc<Document>>,
    jobs: Vec<JoinHandle<()>>,
    /// Whether there have been edits since the documents were last checked.
    is_behind: bool,
    /// Whether one of those came before the edit ahead of it had been checked.
    is_in_burst: bool,
    /// How many documents are being checked, or were when they were stopped.
    unfinished: Arc<AtomicUsize>,
}

/// Serves until the editor says to exit. Returns whether it asked for a shutdown first.
pub fn serve() -> bool {
    let (connection, writer) = transport::open();
    let capabilities = json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": 2, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "completionProvider": {"triggerCharacters": [" "]},
        "codeActionProvider": true,
        "codeLensProvider": {},
    });
    let welcome = json!({"capabilities": capabilities, "serverInfo": {"name": "prove", "version": env!("CARGO_PKG_VERSION")}});
    let Ok((id, greeting)) = connection.initialize_start() else { return false };
    if connection.initialize_finish(id, welcome).is_err() {
        return false;
    }
    let sender = connection.sender.clone();
    let send: Sender = Arc::new(move |message| _ = sender.send(message));
    if greeting["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true
    {
        send(watch_files());
    }
    let (documents, jobs, unfinished) = Default::default();
    let mut server =
        Server { send, documents, jobs, unfinished, is_behind: false, is_in_burst: false };
    let mut is_shut_down = false;
    loop {
        // Edits that come close together are checked as one.
        let patience = if server.is_in_burst { PAUSE } else { MOMENT };
        let message = match server.is_behind && !is_shut_down {
            true => connection.receiver.recv_timeout(patience).map_err(|it| it.is_timeout()),
            false => connection.receiver.recv().map_err(|_| false),
        };
        match message {
            Err(has_paused) if has_paused => server.catch_up(),
            Err(_) => break,
            Ok(Message::Notification(notification)) if notification.method == "exit" => break,
            Ok(Message::Request(Request { id, .. })) if is_shut_down => {
                let (code, reason) = (ErrorCode::InvalidRequest, "the server has been shut down");
                (server.send)(Response::new_err(id, code as i32, reason.into()).into());
            }
            Ok(Message::Request(request)) if request.method == "shutdown" => {
                server.stop_jobs();
                is_shut_down = true;
                (server.send)(Response::new_ok(request.id, Value::Null).into());
            }
            Ok(Message::Request(request)) => server.answer(request),
            Ok(Message::Notification(notification)) if !is_shut_down => server.hear(&notification),
            Ok(_) => {}
        }
    }
    server.stop_jobs();
    drop((server, connection));
    _ = writer.join();
    is_shut_down
}

/// Asks the editor to say when a file changes on disk, since an open one may include it.
fn watch_files() -> Message {
    let pattern = format!("**/*.{{proof,lisp,{}}}", PROGRAM_EXTENSIONS.join(","));
    let registration = json!({
        "id": "files",
        "method": "workspace/didChangeWatchedFiles",
        "registerOptions": {"watchers": [{"globPattern": pattern}]},
    });
    let params = json!({"registrations": [registration]});
    Request::new(String::from("watch-files").into(), "client/registerCapability".into(), params)
        .into()
}

impl Server {
    fn stop_jobs(&mut self) {
        work::cancel(true);
        self.jobs.drain(..).for_each(|job| _ = job.join());
        work::cancel(false);
    }

    fn start(&mut self, job: impl FnOnce() + Send + 'static) {
        self.jobs.retain(|it| !it.is_finished());
        self.jobs.extend(work::thread().spawn(job).ok());
    }

    fn hear(&mut self, Notification { method, params }: &Notification) {
        let (about, method) = (&params["textDocument"], method.as_str());
        let uri = about["uri"].as_str().unwrap_or_default();
        const EDITS: [&str; 5] = [
            "textDocument/didOpen",
            "textDocument/didChange",
            "textDocument/didSave",
            "textDocument/didClose",
            "workspace/didChangeWatchedFiles",
        ];
        if !EDITS.contains(&method) {
            return;
        }
        self.stop_jobs();
        self.is_in_burst = self.is_behind || self.unfinished.load(Ordering::Relaxed) > 0;
        self.is_behind = true;
        if let Some(text) = about["text"].as_str() {
            self.documents.insert(uri.into(), Arc::new(Document::new(uri, text)));
        }
        if method == "textDocument/didClose" && self.documents.remove(uri).is_some() {
            (self.send)(diagnostics::notification(uri, &Value::Null, Vec::new()));
        }
        if let Some(document) = self
            .documents
            .get_mut(uri)
            .and_then(Arc::get_mut)
            .filter(|_| about["version"].is_number())
        {
            document.version = about["version"].clone();
            params["contentChanges"]
                .as_array()
                .into_iter()
                .flatten()
                .for_each(|it| document.edit(it));
        }
    }

    fn catch_up(&mut self) {
        if !std::mem::take(&mut self.is_behind) {
            return;
        }
        let mut unsaved = Unsaved::default();
        self.documents.values().for_each(|it| unsaved.set(&it.path, &it.text));
        self.documents
            .values_mut()
            .filter_map(Arc::get_mut)
            .for_each(|it| it.workspace.update(&unsaved));
        self.unfinished.store(self.documents.len(), Ordering::Relaxed);
        for document in self.documents.values().cloned().collect::<Vec<_>>() {
            let (send, unfinished) = (self.send.clone(), self.unfinished.clone());
            self.start(move || {
                if let Some(diagnostics) = document.check(&*send) {
                    unfinished.fetch_sub(1, Ordering::Relaxed);
                    send(diagnostics);
                }
            });
        }
    }

    fn answer(&mut self, Request { id, method, params }: Request) {
        let feature = match method.as_str() {
            "textDocument/hover" => Document::hover,
            "textDocument/definition" => Document::definition,
            "textDocument/completion" => Document::completion,
            "textDocument/codeAction" => Document::code_actions,
            "textDocument/codeLens" => Document::code_lenses,
            _ => {
                return (self.send)(
                    Response::new_err(
                        id,
                        ErrorCode::MethodNotFound as i32,
                        format!("there is no method {method}"),
                    )
                    .into(),
                );
            }
        };
        self.catch_up();
        let (document, send) = (
            params["textDocument"]["uri"].as_str().and_then(|it| self.documents.get(it)).cloned(),
            self.send.clone(),
        );
        self.start(move || {
            let answer =
                || work::unless_cancelled(|| document.and_then(|it| feature(&it, &params)));
            send(Message::Response(match catch_unwind(AssertUnwindSafe(answer)) {
                Ok(Some(result)) => Response::new_ok(id, result),
                Ok(None) => Response::new_err(
                    id,
                    ErrorCode::ContentModified as i32,
                    "the text has changed".into(),
                ),
                Err(_) => Response::new_err(
                    id,
                    ErrorCode::InternalError as i32,
                    "this is a fault in `prove`; please report it".into(),
                ),
            }));
        });
    }
}
