//! `prove lsp` does as the Language Server Protocol says.

use serde_json::{Value, json};

use crate::client::Client;
use crate::support::Folder;

fn open(text: &str) -> (Folder, Client) {
    let folder = Folder::default();
    let client = Client::open(&folder.path().join("a.proof"), text);
    (folder, client)
}

/// An edit that puts `text`, which is JSON, in place of the whole document.
fn edit(client: &mut Client, text: &str) -> String {
    client.version += 1;
    let document = json!({"uri": client.uri, "version": client.version});
    format!(
        r#"{{"jsonrpc": "2.0", "method": "textDocument/didChange",
            "params": {{"textDocument": {document}, "contentChanges": [{{"text": "{text}"}}]}}}}"#
    )
}

#[test]
fn a_burst_of_edits_is_checked_as_one() {
    let (_folder, mut client) = open("");
    client.diagnostics();
    let edits: Vec<_> = (0..50).map(|it| edit(&mut client, &format!("(define k {it})"))).collect();
    client.send_raw(&edits);
    let last = client.version;
    let checks = std::iter::repeat_with(|| client.receive())
        .take_while(|it| it["params"]["version"] != last);
    assert!(checks.count() < 10);
}

#[test]
fn half_a_surrogate_pair_is_one_column() {
    let (_folder, mut client) = open("");
    let edit = edit(&mut client, r#"(list \"\ud83d\" wrong)"#);
    client.send_raw(&[edit]);
    assert_eq!(client.diagnostics()[0]["range"]["start"]["character"], 10);
}

#[test]
fn after_shutdown_every_request_is_invalid() {
    let (_folder, mut client) = open("");
    assert_eq!(client.request("shutdown", Value::Null)["error"], Value::Null);
    assert_eq!(client.request("textDocument/hover", json!({}))["error"]["code"], -32600);
}

#[test]
fn a_change_on_disk_is_asked_for_and_followed() {
    let folder = Folder::default().with("k.scm", "(define (p x) (equal? x x))");
    let capabilities =
        json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}});
    let text = "(include \"k.scm\") (assure p)";
    let mut client = Client::with_capabilities(&folder.path().join("a.proof"), text, capabilities);
    let registration = &client.receive()["params"]["registrations"][0];
    assert_eq!(registration["method"], "workspace/didChangeWatchedFiles");
    assert!(client.diagnostics().is_empty());
    folder.write("k.scm", "(define (p x) (list x))");
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    assert_eq!(client.diagnostics()[0]["severity"], 2);
}

#[test]
#[cfg(unix)]
fn a_link_is_followed_to_where_it_leads_now() {
    let folder = Folder::default()
        .with("good", "(define (p x) (equal? x x))")
        .with("bad", "(define (p x) x)");
    let link = |target| std::os::unix::fs::symlink(target, folder.path().join("a.scm")).unwrap();
    link("good");
    let mut client = Client::open(&folder.path().join("a.proof"), "(assure p)");
    assert!(client.diagnostics().is_empty());
    std::fs::remove_file(folder.path().join("a.scm")).unwrap();
    link("bad");
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    assert_eq!(client.diagnostics().len(), 1);
}
