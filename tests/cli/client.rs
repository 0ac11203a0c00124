//! An editor's side of the Language Server Protocol, with one document open.

use std::io::BufReader;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

pub struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    pub uri: String,
    version: i32,
    requests: i32,
}

impl Client {
    pub fn open(path: &Path, text: &str) -> Client {
        let mut command = Command::new(env!("CARGO_BIN_EXE_prove"));
        let mut server =
            command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let uri = format!("file://{}", path.display()).replace(' ', "%20");
        let mut client = Client { server, replies, uri, version: 1, requests: 0 };
        client.request("initialize", json!({"capabilities": {}}));
        client.notify("initialized", json!({}));
        let document =
            json!({"uri": client.uri, "languageId": "scheme", "version": 1, "text": text});
        client.notify("textDocument/didOpen", json!({"textDocument": document}));
        client
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn receive(&mut self) -> Value {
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
