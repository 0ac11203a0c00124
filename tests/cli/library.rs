//! The bundled libraries: their sources, their stored steps, and importing them.

use std::fs;
use std::path::Path;

use crate::support::{check, files_in, project, prove_in};

/// The top-level forms of a file, each as its tokens. The libraries hold no strings.
fn forms(path: &Path) -> Vec<Vec<String>> {
    let text = fs::read_to_string(path).unwrap().replace('(', " ( ").replace(')', " ) ");
    let code = text.lines().filter_map(|line| line.split(';').next());
    let (mut forms, mut form, mut depth) = (Vec::new(), Vec::new(), 0);
    for token in code.flat_map(str::split_whitespace) {
        depth += i32::from(token == "(") - i32::from(token == ")");
        form.push(token.to_string());
        if depth == 0 {
            forms.push(std::mem::take(&mut form));
        }
    }
    forms
}

/// What a file defines and states, without its proofs.
fn statements(path: &Path) -> Vec<String> {
    let statement = |form: Vec<String>| match form[1].as_str() {
        "total" | "admit" => None,
        "assure" => Some(form[..3].join(" ")),
        _ => Some(form.join(" ")),
    };
    forms(path).into_iter().filter_map(statement).collect()
}

#[test]
fn stored_steps_need_no_search() {
    prove_in(project(), &["check", "--no-auto", "proofs/steps"]).expect(0, "proved");
}

#[test]
fn stored_steps_state_what_their_sources_do() {
    for stored in files_in("proofs/steps", "proof") {
        let source = project().join("proofs").join(stored.file_name().unwrap());
        assert_eq!(statements(&stored), statements(&source), "run proofs/regenerate");
    }
}

#[test]
fn the_sources_are_proved_by_search() {
    prove_in(project(), &["check", "proofs"]).expect(0, "permutation?/quicksort");
}

#[test]
fn every_imported_theorem_can_be_cited_without_search() {
    for stored in files_in("proofs/steps", "proof") {
        let mut text = format!("(import (prove {}))\n", stored.file_stem().unwrap().display());
        let forms = forms(&stored);
        for name in forms.iter().filter(|form| form[1] == "assure").map(|form| &form[2]) {
            let definition = forms.iter().find(|it| it[1] == "define" && it[3] == *name).unwrap();
            let end = definition.iter().position(|token| token == ")").unwrap();
            let (variables, claim) =
                (definition[4..end].join(" "), definition[end + 1..].join(" "));
            text += &format!("(define (my-{name} {variables}) {claim}\n");
            text += &format!("(assure my-{name} (know ({name} {variables})))\n");
        }
        check(text).expect(0, "proved");
    }
}
