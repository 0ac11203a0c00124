//! `prove lsp`, over its real protocol.

use serde_json::{Value, json};

use crate::client::Client;
use crate::support::{Folder, check};

const SECOND: &str = "(define (second a b) (equal? (car (cdr (cons a (cons b '())))) b))
(assure second
  ((1 1) cdr/cons)
  ((1) car/cons)
  (() equal-same))
";
const COPY: &str = "(define (copy l) (if (pair? l) (cons (car l) (copy (cdr l))) l))
(define (same l) (equal? (copy l) l))
";

/// The place in `text` where `part` first starts.
fn at(text: &str, part: &str) -> Value {
    let before = &text[..text.find(part).unwrap()];
    let line = before.rsplit('\n').next().unwrap();
    json!({"line": before.matches('\n').count(), "character": line.encode_utf16().count()})
}

fn open(text: &str) -> (Folder, Client) {
    let folder = Folder::default();
    let client = Client::open(&folder.path().join("a file.proof"), text);
    (folder, client)
}

fn ask(client: &mut Client, method: &str, position: Value) -> Value {
    let range = json!({"start": position, "end": position});
    let params = json!({"textDocument": {"uri": client.uri}, "position": position, "range": range});
    client.request(&format!("textDocument/{method}"), params)["result"].clone()
}

fn hover(client: &mut Client, position: Value) -> String {
    ask(client, "hover", position)["contents"]["value"].as_str().unwrap().into()
}

#[test]
fn columns_count_utf_16_units_whatever_the_line_ends() {
    for end in ["\n", "\r\n", "\r"] {
        let text = ";; λ\n(define (f x) (list \"😀é\" wrong x))\n";
        let (_folder, mut client) = open(&text.replace('\n', end));
        let range = client.diagnostics()[0]["range"].clone();
        assert_eq!(range, json!({"start": at(text, "wrong"), "end": at(text, " x))")}));
        client.change(range, "'😀");
        assert_eq!(client.diagnostics(), [] as [Value; 0]);
    }
}

#[test]
fn a_broken_file_is_reported_and_recovers() {
    let (_folder, mut client) = open("(define (f x)");
    assert!(client.diagnostics()[0]["message"].as_str().unwrap().contains("unclosed"));
    for method in ["hover", "definition", "completion", "codeAction", "codeLens"] {
        assert_eq!(ask(&mut client, method, json!({"line": 99, "character": 99})), Value::Null);
    }
    assert_eq!(client.request("textDocument/unheardOf", json!({}))["error"]["code"], -32601);
    client.change(Value::Null, SECOND);
    assert!(client.diagnostics().is_empty());
}

#[test]
fn typing_a_file_letter_by_letter_ends_with_its_verdicts() {
    let (_folder, mut client) = open("");
    let end = json!({"line": 999, "character": 0});
    for letter in format!("{COPY}(assure same)\n{}", SECOND.replace("car/cons", "cdr/cons")).chars()
    {
        client.change(json!({"start": end, "end": end}), &letter.to_string());
    }
    let diagnostics = client.diagnostics();
    assert_eq!((diagnostics.len(), &diagnostics[0]["range"]["start"]["line"]), (1, &json!(6)));
}

#[test]
fn an_edit_stops_a_search_that_would_not_end() {
    let hopeless = include_str!("../../benches/hopeless/fermat.proof");
    let endless =
        format!("{} (auto (effort 10000)))", hopeless.trim_end().strip_suffix(')').unwrap());
    let (_folder, mut client) = open(&endless);
    assert!(hover(&mut client, at(&endless, "expt")).contains("expt"));
    client.change(Value::Null, SECOND);
    assert!(client.diagnostics().is_empty());
}

#[test]
fn hovering_shows_the_claim_around_a_step() {
    let (_folder, mut client) = open(SECOND);
    let shown = hover(&mut client, at(SECOND, "car/cons"));
    let (before, after) = shown.split_once("After it").unwrap();
    assert!(before.contains("(equal? (car (cons b '())) b)\n        ^^^"), "{shown}");
    assert!(
        after.contains("(equal? b b)") && after.contains("The axiom (car/cons x y)"),
        "{shown}"
    );
}

#[test]
fn definitions_are_found_in_this_file_and_in_others() {
    let text = "(include \"copy.scm\")\n(define (twice l) (let ((m (copy l))) (list m)))";
    let folder = Folder::default().with("copy.scm", COPY);
    let mut client = Client::open(&folder.path().join("main.scm"), text);
    assert!(
        ask(&mut client, "definition", at(text, "copy l"))["uri"]
            .as_str()
            .unwrap()
            .ends_with("/copy.scm")
    );
    assert_eq!(
        ask(&mut client, "definition", at(text, "m)))"))["range"]["start"],
        at(text, "m (copy")
    );
    assert_eq!(ask(&mut client, "definition", at(text, "list")), Value::Null);
}

#[test]
fn completion_offers_only_the_rules_that_apply() {
    let (_folder, mut client) = open(SECOND);
    client.diagnostics();
    let typing = SECOND.replace("((1) car/cons)", "((1) ");
    client.change(Value::Null, &typing);
    let items = ask(&mut client, "completion", at(&typing, "\n  (() "));
    let offer = |rule: &str| items.as_array().unwrap().iter().find(|it| it["label"] == rule);
    assert_eq!(offer("car/cons").unwrap()["detail"], "gives b");
    assert_eq!(offer("cdr/cons"), None);
}

#[test]
fn a_search_is_replaced_by_steps_that_need_none() {
    for proof in ["(assure same)", "(assure same (auto))", "(assure same\n  (induct l)\n  (auto))"]
    {
        let text = format!(
            "{COPY}(total copy (measure (size l)) ((2 2) size/cdr) ((2) if-same) ((1) natural?/size) (() if-true))\n{proof}"
        );
        let (_folder, mut client) = open(&text);
        let actions = ask(&mut client, "codeAction", at(&text, "assure"));
        check(edited(&text, &actions[0]["edit"]["changes"][&client.uri][0])).expect(0, "2 proved");
    }
}

fn edited(text: &str, edit: &Value) -> String {
    let [start, end] = ["start", "end"].map(|end| {
        let [line, column] =
            ["line", "character"].map(|it| edit["range"][end][it].as_u64().unwrap() as usize);
        text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column
    });
    [&text[..start], edit["newText"].as_str().unwrap(), &text[end..]].concat()
}

#[test]
fn the_lemma_that_a_search_lacked_is_inserted() {
    let text = "(define (rev l) (if (pair? l) (append (rev (cdr l)) (list (car l))) '()))
(define (twice l) (if (list? l) (equal? (rev (rev l)) l)))
(assure twice (auto (depth 1)))";
    let (_folder, mut client) = open(text);
    let actions = ask(&mut client, "codeAction", at(text, "assure"));
    assert_eq!(actions[0]["kind"], "quickfix");
    let mended = edited(text, &actions[0]["edit"]["changes"][&client.uri][0]);
    Folder::default().with("a.proof", mended).prove(&["check", "a.proof"]).expect(0, "2 proved");
}

#[test]
fn functions_show_what_fired_on_them() {
    let text = "(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))";
    let (_folder, mut client) = open(text);
    assert!(
        ask(&mut client, "codeLens", Value::Null)[0]["command"]["title"]
            .as_str()
            .unwrap()
            .starts_with("applied: accumulate")
    );
    assert!(hover(&mut client, at(text, "sum")).contains("accumulate applied"));
}

#[test]
fn a_proof_follows_the_unsaved_program_beside_it() {
    let folder = Folder::default().with("copy.scm", COPY);
    let mut client = Client::open(&folder.path().join("copy.proof"), "(assure same)");
    assert!(client.diagnostics().is_empty());
    let program = json!({"uri": client.uri.replace(".proof", ".scm"), "version": 7, "text": COPY.replace("(car l)", "0")});
    client.notify("textDocument/didOpen", json!({"textDocument": program}));
    assert!(client.diagnostics()[0]["message"].as_str().unwrap().contains("false"));
}

/// Each form has versions that make those after it right, wrong or ill-formed.
const VERSIONS: [&[&str]; 11] = [
    &["(define (id x) x)", "(define (id x) (car (cons x x)))", "(define (id x) 0)"],
    &["(define (cdr x) x)", "(define-syntax first (syntax-rules () ((_ x) 0)))", "", "", "", ""],
    &[
        "(define (first x) (id (car x)))",
        "(define (first x) (car x))",
        "(define (first x) (cdr x))",
    ],
    &["(define (id-is x) (equal? (id x) x))", "(define (id-is x) (equal? (id x) (id x)))"],
    &["(assure id-is (() id-is))", "(assure id-is)", "(assume id-is)", "", "(assure id-is)"],
    &["(define (uses y) (equal? (id y) y))"],
    &["(assure uses ((1) (id-is y)) (() equal-same))", "(assure uses (() if-same))"],
    &["(define (first-is a b) (equal? (first (cons a b)) a))"],
    &["(assure first-is)", "(assure first-is ((1) first) ((1) car/cons) (() equal-same))"],
    &["(safe first)", "(safe first (when (pair? x)))", "(safe id)", ""],
    &["(equivalent id first)", "(equivalent id id)", "(assure id-is)", ""],
];

#[test]
fn after_any_edits_the_verdicts_are_those_of_a_fresh_start() {
    let (mut random, mut forms) =
        (fastrand::Rng::with_seed(8), VERSIONS.map(|it| it[it.len() - 1]));
    let (folder, mut client) = open("");
    // A check that takes long reports as it goes. Asking for actions waits for each verdict.
    let verdicts = |client: &mut Client, text: &str| {
        client.change(Value::Null, text);
        (0..VERSIONS.len()).for_each(|line| {
            _ = ask(client, "codeAction", json!({"line": 2 * line, "character": 1}))
        });
        client.change(Value::Null, text);
        client.diagnostics()
    };
    for _ in 0..150 {
        let place = random.usize(..forms.len());
        forms[place] = random.choice(VERSIONS[place]).unwrap();
        let text = forms.join("\n;; A line to keep them apart.\n");
        let mut fresh = Client::open(&folder.path().join("a file.proof"), "");
        assert_eq!(verdicts(&mut client, &text), verdicts(&mut fresh, &text), "{text}");
    }
}

#[test]
fn a_directive_that_is_deleted_no_longer_counts() {
    let text = "(define (k) 0)\n;; A line to keep them apart.\n(define (same) (equal? 'a 'A))\n(assure same)";
    let (_folder, mut client) = open(&format!("#!fold-case\n{text}"));
    assert!(client.diagnostics().is_empty());
    client.change(Value::Null, text);
    assert_eq!(client.diagnostics().len(), 1);
}

#[test]
fn a_failure_in_an_included_file_is_shown() {
    let folder = Folder::default().with("part.proof", "(define (f x) x) (assure f)");
    let mut client = Client::open(&folder.path().join("main.proof"), "(include \"part.proof\")");
    assert!(client.diagnostics()[0]["relatedInformation"].to_string().contains("part.proof"));
}
