//! An editor's side of the Language Server Protocol, with one document open.

use std::io::{BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

/// The `prove` under test. `PROVE_TEST_BINARY` names another, to see which tests that one fails.
/// It has no cache, and no plain version of a program hides a fault of the optimized one.
pub fn command() -> Command {
    let binary = std::env::var_os("PROVE_TEST_BINARY");
    let mut command = Command::new(binary.unwrap_or(env!("CARGO_BIN_EXE_prove").into()));
    command.env("PROVE_CACHE", "off").env("PROVE_OPTIMIZED_ONLY", "1");
    command
}

pub struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    pub uri: String,
    pub version: i32,
    requests: i32,
}

impl Client {
    pub fn open(path: &Path, text: &str) -> Client {
        Client::with_capabilities(path, text, json!({}))
    }

    pub fn with_capabilities(path: &Path, text: &str, capabilities: Value) -> Client {
        let mut server =
            command().arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let uri = format!("file://{}", path.display()).replace(' ', "%20");
        let mut client = Client { server, replies, uri, version: 1, requests: 0 };
        client.request("initialize", json!({"capabilities": capabilities}));
        client.notify("initialized", json!({}));
        let document =
            json!({"uri": client.uri, "languageId": "scheme", "version": 1, "text": text});
        client.notify("textDocument/didOpen", json!({"textDocument": document}));
        client
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    /// Sends messages as they are, all at once.
    pub fn send_raw(&mut self, bodies: &[String]) {
        let framed = bodies.iter().map(|it| format!("Content-Length: {}\r\n\r\n{it}", it.len()));
        self.server
            .stdin
            .as_mut()
            .unwrap()
            .write_all(framed.collect::<String>().as_bytes())
            .unwrap();
    }

    pub fn receive(&mut self) -> Value {
        json!(Message::read(&mut self.replies).unwrap().expect("the server goes on"))
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params).into());
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.requests += 1;
        let id = self.requests;
        self.send(Request::new(id.into(), method.into(), params).into());
        std::iter::repeat_with(|| self.receive()).find(|it| it["id"] == id).unwrap()
    }

    /// With a null `range`, the whole text is replaced.
    pub fn change(&mut self, range: Value, text: &str) {
        self.version += 1;
        let document = json!({"uri": self.uri, "version": self.version});
        let changes = json!([{"range": range, "text": text}]);
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": changes}),
        );
    }

    /// The next diagnostics of the latest version.
    pub fn diagnostics(&mut self) -> Vec<Value> {
        loop {
            let params = &self.receive()["params"];
            if params["uri"] == self.uri && params["version"] == self.version {
                return params["diagnostics"].as_array().unwrap().clone();
            }
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        if std::thread::panicking() {
            _ = self.server.kill();
            return;
        }
        self.request("shutdown", Value::Null);
        self.notify("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}
