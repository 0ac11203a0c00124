//! The case studies in `examples/`.

use std::fs;

use crate::engines::{headers, printed};
use crate::support::{Folder, files_in, project, prove_in, studies};

#[test]
fn every_proof_checks_and_is_audited_with_no_assumptions() {
    let (folder, examples) = (Folder::default(), project().join("examples"));
    let run = folder.prove(&["check", examples.to_str().unwrap(), "--certificate", "out"]);
    run.expect(0, "compiles-correctly");
    folder.audit(&["out"]).expect(0, " confirmed, 0 assumed, 0 unproved");
}

#[test]
fn every_program_prints_what_it_says() {
    for study in studies() {
        let programs =
            files_in(&study, "scm").into_iter().map(|it| (fs::read_to_string(&it).unwrap(), it));
        let programs: Vec<_> = programs.filter(|it| headers(&it.0, "prints").count() > 0).collect();
        assert!(!programs.is_empty(), "{study} has no program");
        for (text, path) in programs {
            for flags in [&["-O0", "--engine", "eval"][..], &["-O0", "--engine", "ram"], &[]] {
                let run = prove_in(project(), &[&["run", path.to_str().unwrap()], flags].concat());
                assert_eq!(run.output(), printed(&text), "{} {flags:?}", path.display());
            }
        }
    }
}

/// The README's table has a row for each: its call, and then its steps without and with optimization.
#[test]
fn specialized_interpreters_take_at_most_a_third_of_the_steps() {
    let folder = project().join("examples/flowchart");
    let page = fs::read_to_string(folder.join("README.md")).unwrap();
    let rows: Vec<Vec<_>> = page
        .lines()
        .filter(|it| it.starts_with("| `("))
        .map(|it| it.split('|').map(str::trim).collect())
        .collect();
    assert_eq!(rows.len(), 4);
    for row in rows {
        let [plain, optimized] = [&["-O0"][..], &[]].map(|flags| {
            prove_in(
                &folder,
                &[&["run", "--stats", "flowchart.scm", "-e", row[1].trim_matches('`')], flags]
                    .concat(),
            )
        });
        assert_eq!(plain.stdout, optimized.stdout);
        let steps = [plain, optimized].map(|it| {
            serde_json::from_str::<serde_json::Value>(&it.stderr).unwrap()["steps"]
                .as_u64()
                .unwrap()
        });
        assert!(3 * steps[1] <= steps[0], "{row:?}");
        assert_eq!(
            steps,
            [row[4], row[5]].map(|it| it.replace(',', "").parse::<u64>().unwrap()),
            "{row:?}"
        );
    }
}

#[test]
fn a_specialized_interpreter_fails_where_the_interpreter_does() {
    let folder = project().join("examples/flowchart");
    let calls = [
        "(power-of-two 3 8)",
        "(ackermann-2 1 5)",
        "(ackermann-2 'n 99)",
        "(cube 'x)",
        "(sum-of-squares '(1))",
    ];
    for call in calls {
        for flags in [&["-O0"][..], &[]] {
            prove_in(&folder, &[&["run", "flowchart.scm", "-e", call], flags].concat())
                .expect(1, "error");
        }
    }
    prove_in(&folder, &["run", "flowchart.scm", "-e", "(power-of-two 3 9)"]).expect(0, "8");
}

#[test]
fn the_optimizer_erases_neither_an_error_nor_a_loop() {
    let folder = project().join("examples/refal");
    prove_in(&folder, &["run", "turchin.scm", "-e", "(twins '(b b))"]).expect(1, "error");
    let code =
        prove_in(&folder, &["compile", "turchin.scm", "--emit", "core", "-e", "(bracketed? '(*))"]);
    assert!(
        code.stdout
            .split("(define (bracketed? ")
            .nth(1)
            .unwrap()
            .lines()
            .next()
            .unwrap()
            .contains("spin")
    );
}

#[test]
fn an_unused_call_that_fails_is_kept() {
    let program = format!("(include {:?})
        (define (f a n)
          (run-flowchart '((x y) top (top (let x (* 0 x)) (let x (call bad)) (return y))
                                     (bad (let x (+ x y)) (if (> x y) worse worse)) (worse (return unset)))
                         (list a a) n))
        (require-optimization f specialize)", project().join("examples/flowchart/fcl.scm").display().to_string());
    let folder = Folder::default().with("f.scm", program);
    folder.prove(&["check", "f.scm"]).expect(0, "1 proved");
    folder.prove(&["run", "f.scm", "-e", "(f 1 9)"]).expect(1, "unset");
}

#[test]
fn a_compiler_that_exchanges_operands_is_refuted() {
    let source =
        fs::read_to_string(project().join("examples/stack-machine/stack-machine.scm")).unwrap();
    let claim = "(define (right? e state)
          (equal? (run (compile-expression e) (list '() state '() '()))
                  (let ((x (evaluate e state))) (and x (list (list x) state '() '())))))
        (assure right? (auto (effort 20)))";
    let text = source.replace("(('binop operator) y x", "(('binop operator) x y") + claim;
    Folder::default().with("a.scm", text).prove(&["check", "a.scm"]).expect(1, "refuted   right?");
}

/// A row has a call in its second cell. Its last four are steps and words, plain and optimized.
#[test]
fn the_table_of_godeks_programs_is_what_runs_measure() {
    let folder = project().join("examples/godek");
    let page = fs::read_to_string(folder.join("README.md")).unwrap();
    let rows = page.lines().map(|it| it.split('|').map(str::trim).collect::<Vec<_>>());
    let rows: Vec<_> = rows.filter(|it| it.len() == 9 && it[2].starts_with("`(")).collect();
    assert!(rows.len() > 10);
    for row in rows {
        let call = row[2].trim_matches('`');
        let [plain, optimized] = ["-O0", "-O1"]
            .map(|level| prove_in(&folder, &["run", "--stats", level, "programs.scm", "-e", call]));
        assert_eq!(plain.stdout, optimized.stdout, "{call}");
        let [plain, optimized] = [plain, optimized]
            .map(|it| serde_json::from_str::<serde_json::Value>(&it.stderr).unwrap());
        let measured = ["steps", "allocated_words"].map(|it| [&plain[it], &optimized[it]]);
        let measured: Vec<_> = measured.concat().iter().map(|it| it.to_string()).collect();
        let stated: Vec<_> = row[4..8].iter().map(|it| it.replace(',', "")).collect();
        assert_eq!(measured, stated, "{call}");
    }
}
