//! What checking a folder reads, and what it says of the rest.

use serde_json::Value;

use crate::support::Folder;

const TRUE: &str = "(define (same x) (equal? x x))\n(assure same)\n";
const FALSE: &str = "(define (one x) (equal? x 1))\n(assure one)\n";
const RACKET: &str = "#lang racket\n(struct point (x y))\n(define table #hash((total . 1)))\n";

#[test]
fn every_extension_of_scheme_counts() {
    for extension in ["ss", "sld", "sls", "rkt", "SCM"] {
        let folder = Folder::default().with("a.proof", TRUE).with(&format!("b.{extension}"), FALSE);
        folder.prove(&["check", "."]).expect(1, "1 proved, 1 refuted");
    }
}

#[test]
fn a_file_in_another_dialect_fails_only_if_it_declares_something() {
    let folder =
        Folder::default().with("a.proof", TRUE).with("b.rkt", RACKET).with("c.ss", [0, 159, 0]);
    for format in ["text", "json", "github", "junit", "sarif"] {
        folder.prove(&["check", "--format", format, "."]).expect(0, "b.rkt is skipped");
    }
    folder.prove(&["check", "b.rkt"]).expect(2, "b.rkt");
    folder.write("b.rkt", format!("{RACKET}{TRUE}"));
    folder.prove(&["check", "."]).expect(2, "b.rkt");
}

#[test]
fn a_proof_is_about_the_program_beside_it_whatever_its_extension() {
    let proof = "(define (one x) (equal? (reverse (list x)) (list x))) (assure one)";
    let folder = Folder::default().with("a.proof", proof).with("a.rkt", "(define (reverse l) '())");
    folder.prove(&["check", "."]).expect(1, "\n1 refuted");
    folder.write("a.rkt", RACKET);
    folder.prove(&["check", "."]).expect(0, "a.proof is not about ./a.rkt");
}

#[test]
fn a_file_that_is_included_twice_is_reported_once() {
    let folder = Folder::default()
        .with("a/x.proof", "(include \"../lib/common.scm\")")
        .with("b/y.proof", "(include \"../b/../lib/common.scm\")")
        .with("lib/common.scm", FALSE);
    let results = folder.prove(&["check", "--json", "a", "b", "lib"]).results();
    assert_eq!(results.iter().map(|it| &it["file"]).collect::<Vec<_>>(), ["lib/common.scm"]);
    let inside = folder.below("a");
    let run = inside.prove(&["check", "--format=sarif", ".", "../lib"]);
    assert!(!run.stdout.contains("../") && run.stdout.matches("ruleId").count() == 1, "{run:?}");
}

#[test]
fn every_sarif_result_has_a_place_and_a_described_rule() {
    let folder =
        Folder::default().with("empty/notes.txt", "").with("a.proof", "(define (f) 1) (assure f)");
    let run = folder.prove(&["check", "--format=sarif", "empty", "absent.scm", "a.proof"]);
    let sarif = &serde_json::from_str::<Value>(&run.stdout).unwrap()["runs"][0];
    let mut places = Vec::new();
    for result in sarif["results"].as_array().unwrap() {
        let rules = sarif["tool"]["driver"]["rules"].as_array().unwrap();
        let rule = rules.iter().find(|it| it["id"] == result["ruleId"]).unwrap();
        assert!(rule["fullDescription"]["text"].is_string() && rule["help"]["text"].is_string());
        places.push(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"].clone());
    }
    assert_eq!(places, ["a.proof", "absent.scm", "empty"]);
}

#[test]
#[cfg(target_os = "linux")]
fn threads_are_as_many_as_the_address_space_allows() {
    let script = format!(
        "ulimit -v 8000000; PROVE_CACHE=off exec '{}' check -j 16 .",
        env!("CARGO_BIN_EXE_prove")
    );
    Folder::default()
        .with("a.proof", TRUE)
        .other("sh", &["-c", &script])
        .unwrap()
        .expect(0, "1 proved");
}

#[test]
fn a_declaration_is_not_lost_behind_another_file() {
    let theorem = "(define-syntax theorem (syntax-rules () ((_ p) (assure p))))";
    let folder = Folder::default().with("a.proof", TRUE).with("macros.inc", theorem);
    let folder = folder.with("b.ss", "(include \"macros.inc\") (define (p) (typo)) (theorem p)");
    folder.prove(&["check", "."]).expect(2, "typo");
    Folder::default()
        .with("bob.scm", "(load \"own.scm\") (J-Bob/step (prelude) '(atom '()) '())")
        .with("own.scm", "(define (p) (typo)) (assure p)")
        .prove(&["check", "."])
        .expect(2, "typo");
}
