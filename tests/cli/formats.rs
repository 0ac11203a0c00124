//! Output for other programs: CI formats, the page, completions, and `check --watch`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::Value;

use crate::client::command;
use crate::support::{Folder, Run, snapshot};

const FILE: &str = "a,b&c.proof";
const HOSTILE: &str = "(define (<script> x) (equal? x x))
(assure <script> (() equal-same))
(define (</script><!-- x) (equal? x \"]]>\\n::error::%0A \\x1b; {0} [a](b)\"))
(assure </script><!--)
(define (taken x) x)
(assume taken)
";

fn hostile() -> Folder {
    Folder::default().with(FILE, HOSTILE).with("broken.proof", "(f")
}

#[test]
fn each_format_keeps_names_as_text() {
    for format in ["github", "junit", "sarif"] {
        let run = hostile().prove(&["check", "--format", format, FILE, "broken.proof"]);
        assert_eq!(run.exit, 2);
        assert!(!run.stdout.contains('\x1b'));
        match format {
            "github" => assert_eq!(
                run.output().lines().filter(|it| it.trim_start().starts_with("::")).count(),
                3
            ),
            "junit" => assert!(!run.stdout.contains("<script") && !run.stdout.contains("]]>")),
            _ => {
                assert_eq!(serde_json::from_str::<Value>(&run.stdout).unwrap()["version"], "2.1.0")
            }
        }
        snapshot(
            "formats",
            format.as_ref(),
            "",
            &run.stdout.replace(env!("CARGO_PKG_VERSION"), "VERSION"),
        );
    }
}

#[test]
fn an_allowed_assumption_is_only_a_warning() {
    let folder = Folder::default().with("a.proof", "(define (f x) x) (assume f)");
    folder.prove(&["check", "--format=github", "a.proof"]).expect(1, "::error file=a.proof,line=1");
    folder
        .prove(&["check", "--format=github", "--allow-assumptions", "a.proof"])
        .expect(0, "::warning file=a.proof");
}

fn data(page: &str) -> Value {
    let after = page.split_once("application/json").unwrap().1.split_once('>').unwrap().1;
    serde_json::from_str(after.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn the_page_keeps_names_as_text_and_needs_no_other_file() {
    let folder = hostile().with("<b>@DATA@.proof", HOSTILE);
    folder.prove(&["report", "<b>@DATA@.proof", "-o", "out.html"]).expect(1, "failing");
    let page = folder.read("out.html");
    assert_eq!(page.matches("</script>").count(), 2);
    for absent in ["<!--", "<b>", "innerHTML", "src=", "<link"] {
        assert!(!page.contains(absent), "{absent}");
    }
    assert!(
        data(&page)["proofs"]
            .as_object()
            .unwrap()
            .values()
            .any(|it| it["title"] == "</script><!--")
    );
}

#[test]
fn the_page_has_steps_grounds_and_optimizations() {
    let text =
        "(define (a x y) (equal? (car (cons x y)) x)) (assure a ((1) car/cons) (() equal-same))
        (define (b x) (equal? (car (cons x x)) x)) (assure b ((1) (a x x)) (() equal-same))
        (define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))";
    let folder = Folder::default().with("a.scm", text);
    folder.prove(&["report", "a.scm", "-o", "out.html"]).expect(0, "");
    let data = data(&folder.read("out.html"));
    assert_eq!(data["proofs"]["0"]["moves"][0]["before"][1], "(car (cons x y))");
    assert_eq!(data["proofs"]["0"]["axioms"], serde_json::json!(["car/cons", "equal-same"]));
    assert_eq!(data["proofs"]["1"]["grounds"], serde_json::json!([0]));
    assert!(
        data["optimizations"]
            .as_array()
            .unwrap()
            .iter()
            .any(|it| it["pass"] == "accumulate" && it["after"].is_string())
    );
    folder.prove(&["report", "a.scm", "-o", "a.scm"]).expect(2, "part of the program");
    folder.prove(&["report", "a.scm", "-o", "no/out.html"]).expect(2, "cannot write");
    assert_eq!(folder.read("a.scm"), text);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        Folder::default().prove(&["completions", shell]).expect(0, "allow-assumptions");
    }
}

#[test]
fn a_closed_pipe_is_no_fault() {
    let folder = hostile();
    for arguments in [
        &["check", FILE][..],
        &["check", "--watch", FILE],
        &["explain", FILE],
        &["completions", "zsh"],
        &["run", FILE, "-e", "(iota 99999)"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = command();
        let output =
            command.args(arguments).current_dir(folder.path()).stdout(writer).output().unwrap();
        assert!(matches!(output.status.code(), Some(0 | 1)), "{arguments:?}: {output:?}");
    }
}

#[test]
fn watching_follows_included_files_and_new_ones() {
    let folder = Folder::default()
        .with("src/a.proof", "(include \"../f.scm\") (assure f)")
        .with("f.scm", "(define (f x) #true)");
    let mut command = command();
    command.args(["check", "--watch", "src"]).current_dir(folder.path());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut wait_for = |totals: &str| assert!(lines.any(|it| it.unwrap() == totals));
    wait_for("1 proved");
    folder.write("f.scm", "(define (f x) x)");
    wait_for("1 refuted");
    folder.write("src/b.proof", "(define (g) #true) (assure g)");
    wait_for("1 proved, 1 refuted");
    folder.write("src/b.proof", "(include \"../later.scm\") (assure g)");
    wait_for("1 refuted, 1 error");
    folder.write("later.scm", "(define (g) #true)");
    wait_for("1 proved, 1 refuted");
    child.kill().and_then(|()| child.wait()).unwrap();
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_failure() {
    let (folder, full) = (
        Folder::default().with("a.proof", "(define (f) #true) (assure f)"),
        std::fs::File::create("/dev/full").unwrap(),
    );
    let mut command = command();
    let output = command
        .args(["check", "--format=junit", "a.proof"])
        .current_dir(folder.path())
        .stdout(full)
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1) && output.stderr.starts_with(b"error: cannot write"),
        "{output:?}"
    );
}

#[test]
fn a_theorem_that_says_nothing_passes_with_a_warning_in_every_format() {
    let folder =
        Folder::default().with("a.proof", "(define (p l) (reverse (reverse l))) (assure p)");
    folder.prove(&["check", "a.proof"]).expect(0, "warning: `p` says nothing");
    for format in ["json", "github", "junit", "sarif"] {
        let Run { exit, stdout, .. } = folder.prove(&["check", "--format", format, "a.proof"]);
        assert!(
            exit == 0 && stdout.contains("warning") && stdout.contains("says nothing"),
            "{stdout}"
        );
    }
    folder.prove(&["report", "a.proof", "-o", "a.html"]).expect(0, "");
    assert!(folder.read("a.html").contains("says nothing"));
    assert!(folder.repl(&[], "(define (p l) (list l))\n(assure p)\n").contains("says nothing"));
}

#[test]
fn json_has_the_case_on_which_a_search_is_stuck() {
    let text = "(define (p a b) (equal? (length (append a b)) (+ (length b) (length a))))
                (assure p (auto (depth 0)))";
    let results =
        Folder::default().with("a.proof", text).prove(&["check", "--json", "a.proof"]).results();
    let case = results[0]["notes"][0].as_str().unwrap();
    assert!(case.contains("could not settle") && case.contains("(length (append a b))"), "{case}");
}

#[test]
fn watching_notices_an_edit_that_only_a_macro_sees() {
    let text = |k| {
        format!(
            "(define-syntax m (syntax-rules () ((_ . x) x)))\n(define k {k})\n;; The claim about it.
             \n(define (p) (equal? (m . k) 1))\n(assure p)"
        )
    };
    let folder = Folder::default().with("a.proof", text(1));
    let mut command = command();
    command.args(["check", "--watch", "a.proof"]).current_dir(folder.path());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut totals = lines.filter(|it| it.starts_with("1 "));
    assert_eq!(totals.next().unwrap(), "1 proved");
    // Written whole, so that no round sees it empty.
    folder.write("next", text(2));
    std::fs::rename(folder.path().join("next"), folder.path().join("a.proof")).unwrap();
    let verdict = totals.next().unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(verdict, "1 refuted");
}
