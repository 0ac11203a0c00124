//! `prove lsp`. One thread reads messages and applies edits; checks and requests run on others.
//! An edit first stops those, so each sees one version of every document from start to end.

mod actions;
mod completion;
mod diagnostics;
mod document;
mod navigation;
mod text;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::check::Unsaved;
use crate::work;
use document::Document;

/// Sends a message to the editor. One that has gone away is noticed by the reading thread.
type Sender = Arc<dyn Fn(Message) + Send + Sync>;

struct Server {
    send: Sender,
    /// By URI.
    documents: BTreeMap<String, Arc<Document>>,
    jobs: Vec<JoinHandle<()>>,
    /// Whether there have been edits since the documents were last checked.
    is_behind: bool,
}

/// Serves until the editor says to exit. Returns whether it asked for a shutdown first.
pub fn serve() -> bool {
    let (connection, threads) = Connection::stdio();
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
    if connection
        .initialize_start()
        .and_then(|(id, _)| connection.initialize_finish(id, welcome))
        .is_err()
    {
        return false;
    }
    let sender = connection.sender.clone();
    let send: Sender = Arc::new(move |message| _ = sender.send(message));
    let (mut server, mut is_shut_down) =
        (Server { send, documents: BTreeMap::new(), jobs: Vec::new(), is_behind: false }, false);
    for message in &connection.receiver {
        match message {
            Message::Request(request) if request.method == "shutdown" => {
                server.stop_jobs();
                is_shut_down = true;
                (server.send)(Response::new_ok(request.id, Value::Null).into());
            }
            Message::Request(request) => server.answer(request),
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) => server.hear(&notification),
            Message::Response(_) => {}
        }
        // Edits that have piled up are checked as one.
        if connection.receiver.is_empty() && !is_shut_down {
            server.catch_up();
        }
    }
    server.stop_jobs();
    drop((server, connection));
    _ = threads.join();
    is_shut_down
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
        self.documents.values_mut().filter_map(Arc::get_mut).for_each(|it| it.update(&unsaved));
        for document in self.documents.values().cloned().collect::<Vec<_>>() {
            let send = self.send.clone();
            self.start(move || document.check(&*send));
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
