//! `safe`, `equivalent`, the passes, their report, and `require-optimization`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::cases::verdicts;
use crate::engines::headers;
use crate::generator::Program;
use crate::support::{Folder, files_in, project, prove_in, snapshot};

pub fn program(text: impl AsRef<[u8]>) -> Folder {
    Folder::default().with("test.scm", text)
}

fn report(folder: &Folder, flags: &[&str]) -> Vec<Value> {
    let run = folder.prove(&[&["optimize", "--json", "test.scm"], flags].concat());
    let json: Value = serde_json::from_str(&run.expect(0, "").stdout).unwrap();
    json["optimizations"].as_array().unwrap().clone()
}

/// The first attempt of `pass` on `function`.
fn attempt<'r>(report: &'r [Value], function: &str, pass: &str) -> Option<&'r Value> {
    report.iter().find(|it| it["function"] == function && it["pass"] == pass)
}

pub fn status(folder: &Folder, function: &str, pass: &str) -> String {
    let report = report(folder, &[]);
    attempt(&report, function, pass).map_or("absent", |it| it["status"].as_str().unwrap()).into()
}

/// Asserts that optimizing changes neither what is printed nor whether the run fails.
#[track_caller]
pub fn agrees(folder: &Folder, flags: &[&str]) {
    let plain = folder.prove(&["run", "-O0", "--engine", "eval", "test.scm"]);
    for engine in ["eval", "ram", "native"] {
        let run = folder.prove(&[&["run", "--engine", engine, "test.scm"], flags].concat());
        let (source, errors) = (folder.read("test.scm"), &run.stderr);
        assert_eq!((run.exit, &run.stdout), (plain.exit, &plain.stdout), "{source}\n{errors}");
    }
}

#[track_caller]
fn proofs_replay(folder: &Folder) {
    folder.prove(&["optimize", "test.scm", "--proofs", "out.proof"]).expect(0, "");
    folder.prove(&["check", "--no-auto", "out.proof"]).expect(0, "");
}

pub fn measure(folder: &Folder, level: &str, call: &str, figure: &str) -> u64 {
    let run = folder.prove(&["run", level, "--stats", "test.scm", "-e", call]);
    let line = run.expect(0, "").stderr.lines().last().unwrap();
    serde_json::from_str::<Value>(line).unwrap()[figure].as_u64().unwrap()
}

pub fn sample(name: &str) -> Folder {
    program(fs::read(project().join(format!("tests/cases/programs/{name}.scm"))).unwrap())
}

#[test]
fn safe_and_equivalent_are_proved_or_refuted() {
    verdicts("gate", "");
}

#[test]
fn safe_and_equivalent_replay() {
    for path in files_in("tests/cases/gate", "proof") {
        let folder = Folder::default().with("test.proof", fs::read(&path).unwrap());
        folder.write("steps.proof", folder.prove(&["explain", "test.proof"]).stdout);
        let proved = |arguments: &[&str]| {
            let results = folder.prove(arguments).results().into_iter();
            let proved = results.filter(|it| it["status"] == "proved" && it["kind"] != "total");
            proved.map(|it| format!("{} {}", it["kind"], it["name"])).collect::<Vec<_>>()
        };
        let searched = proved(&["check", "--json", "test.proof"]);
        let replayed = proved(&["check", "--json", "--no-auto", "steps.proof"]);
        assert!(searched.iter().all(|it| replayed.contains(it)), "{path:?}: {replayed:?}");
    }
}

/// The headers are `;; STATUS: FUNCTION PASS [PART OF THE REASON]`, and `;; pass: PASS` for a
/// file that is not named after its pass.
#[test]
fn each_pass_fires_and_refuses() {
    for path in files_in("tests/cases/passes", "scm") {
        let text = fs::read_to_string(&path).unwrap();
        let folder = program(&text);
        let report = report(&folder, &[]);
        for status in ["applied", "refused", "absent"] {
            for header in headers(&text, status) {
                let mut words = header.splitn(3, ' ');
                let found = attempt(&report, words.next().unwrap(), words.next().unwrap());
                let field = |name| found.and_then(|it| it[name].as_str());
                assert_eq!(field("status").unwrap_or("absent"), status, "{header}: {found:?}");
                let reason = field("reason").unwrap_or_default();
                assert!(reason.contains(words.next().unwrap_or_default()), "{header}: {reason}");
            }
        }
        agrees(&folder, &[]);
        let pass = headers(&text, "pass").next();
        agrees(&folder, &["--passes", pass.unwrap_or(path.file_stem().unwrap().to_str().unwrap())]);
        proofs_replay(&folder);
    }
}

#[test]
fn the_report_shows_code_obligations_and_counterexamples() {
    for path in files_in("tests/cases/reports", "scm") {
        let run = program(fs::read(&path).unwrap()).prove(&["optimize", "test.scm"]);
        snapshot("reports", &path, "", &run.expect(0, "").output());
    }
}

const SUM: &str = "(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))";

#[test]
fn only_the_chosen_passes_run() {
    let folder = program(format!("{SUM} (define (six x) (* 2 3))"));
    for (chosen, passes) in
        [("accumulate", &["accumulate"][..]), ("simplify,accumulate", &["accumulate", "simplify"])]
    {
        let report = report(&folder, &["--passes", chosen]);
        assert_eq!(
            report.iter().map(|it| it["pass"].as_str().unwrap()).collect::<Vec<_>>(),
            passes
        );
    }
    folder.prove(&["optimize", "test.scm", "--passes", "warp"]).expect(2, "warp");
}

#[test]
fn proofs_never_overwrite_or_join_the_program() {
    let folder = program(SUM);
    for name in ["test.scm", "test.proof"] {
        folder.prove(&["optimize", "test.scm", "--proofs", name]).expect(2, "another name");
    }
    assert_eq!(folder.read("test.scm"), SUM);
    folder
        .prove(&["optimize", "test.scm", "--proofs", "absent/out.proof"])
        .expect(2, "cannot write");
}

#[test]
fn a_requirement_is_met_or_says_why_not() {
    let check = |text: String| program(text).prove(&["check", "test.scm"]);
    check(format!("{SUM} (require-optimization sum accumulate)")).expect(0, "1 proved");
    check(format!("{SUM} (require-optimization sum fuse)")).expect(1, "`fuse` does not fire");
    check(format!("{} (require-optimization sum accumulate)", SUM.replace('+', "-")))
        .expect(1, "`-` is not associative");
    check(format!("{SUM} (require-optimization sum warp)")).expect(2, "there is no pass `warp`");
    check("(require-optimization sum fuse)".into()).expect(2, "`sum`");
    program(format!("{SUM} (require-optimization sum accumulate)"))
        .prove(&["check", "--no-auto", "test.scm"])
        .expect(0, "1 proved");
}

#[test]
fn outside_its_guard_the_original_runs() {
    let folder = program(
        "(define (odds n) (if (<= n 0) 0 (+ (- (* 2 n) 1) (odds (- n 1)))))
         (define (squared n) (* n n))
         (equivalent odds squared (when (natural? n)))",
    );
    let run = |call| folder.prove(&["run", "--memory", "4", "test.scm", "-e", call]);
    assert_eq!(run("(odds 1000000000)").output(), "1000000000000000000\n");
    assert_eq!(run("(odds -3)").output(), "0\n");
    run("(odds 'x)").expect(1, "<=: expected a number");
}

#[test]
fn a_refusal_fires_once_the_function_is_shown_total() {
    let folder = program("(define (hop n) (if (= n 0) 0 (+ n (hop (- n 3))))) (hop 9)");
    folder.prove(&["optimize", "test.scm"]).expect(0, "`hop` is not shown total");
    assert_eq!(status(&folder, "hop", "accumulate"), "refused");
    folder.write(
        "test.proof",
        "(total hop (measure n) (when (and (natural? n) (= (modulo n 3) 0))))",
    );
    assert_eq!(status(&folder, "hop", "accumulate"), "applied");
    agrees(&folder, &[]);
    proofs_replay(&folder);
}

#[test]
fn a_refusal_fires_once_its_lemma_is_proved_but_not_if_it_is_assumed() {
    let folder = program(
        "(define (plus a b) (if (pair? a) (cons 's (plus (cdr a) b)) b))
         (define (times a b) (if (pair? a) (plus (times (cdr a) b) b) '()))
         (times '(s s) '(s s s))",
    );
    folder.prove(&["optimize", "test.scm"]).expect(0, "(plus.safe? b total)");
    let lemma = "(define (plus-returns a b) (plus.safe? a b))";
    for (keyword, wanted) in [("assume", "refused"), ("assure", "applied")] {
        folder.write("test.proof", format!("{lemma} ({keyword} plus-returns)"));
        assert_eq!(status(&folder, "times", "accumulate"), wanted);
    }
    agrees(&folder, &[]);
    proofs_replay(&folder);
}

#[test]
fn simplify_rewrites_by_proved_theorems_only() {
    let folder = program("(define (f l) (reverse (reverse l)))");
    let claim = "(define (twice l) (if (list? l) (equal? (reverse (reverse l)) l) #true))";
    for (keyword, wanted) in [("assume", "absent"), ("assure", "applied")] {
        folder.write("test.proof", format!("{claim} ({keyword} twice)"));
        assert_eq!(status(&folder, "f", "simplify"), wanted);
    }
}

#[test]
fn naive_reverse_becomes_linear() {
    let folder = sample("naive-reverse");
    let growth = |level| {
        measure(&folder, level, "(main 1000)", "steps")
            / measure(&folder, level, "(main 100)", "steps")
    };
    assert!(growth("-O0") > 50 && growth("-O1") <= 10);
}

#[test]
fn a_pipeline_allocates_nothing() {
    let words =
        |level| measure(&sample("pipeline"), level, "(odd-squares 1000)", "allocated_words");
    assert!(words("-O0") > 1000 && words("-O1") == 0);
}

#[test]
fn no_interpreter_is_left() {
    let figure = |level, name| measure(&sample("calculator"), level, "(formula 2 3)", name);
    assert_eq!(figure("-O1", "allocated_words"), 0);
    assert!(5 * figure("-O1", "steps") <= figure("-O0", "steps"));
}

#[test]
fn factorial_runs_in_constant_stack() {
    let stack = |call| measure(&sample("factorial"), "-O1", call, "max_stack_words");
    assert_eq!(stack("(! 10)"), stack("(! 1000)"));
}

#[test]
fn no_program_takes_many_more_steps() {
    for path in files_in("tests/cases/programs", "scm") {
        let text = fs::read_to_string(&path).unwrap();
        let folder = program(&text);
        for call in headers(&text, "test") {
            let [plain, optimized] = ["-O0", "-O1"].map(|it| measure(&folder, it, call, "steps"));
            assert!(optimized * 100 <= plain * 105, "{path:?}: {plain} steps become {optimized}");
        }
    }
}

#[test]
fn generated_programs_agree_with_and_without_optimization() {
    for seed in crate::support::seeds(40) {
        let folder = program(Program::generate(seed).text());
        agrees(&folder, &[]);
        if seed % 4 == 0 {
            proofs_replay(&folder);
        }
    }
}

#[test]
fn the_example_project_passes_its_gate_until_it_is_broken() {
    let example = project().join("examples/ledger");
    prove_in(&example, &["check", "src", "--expect", "proved.record"]).expect(0, "");
    let read = |name: &str| fs::read_to_string(Path::join(&example, name)).unwrap();
    for (old, new, message) in [
        ("(+ (car amounts)", "(- (car amounts)", "`accumulate` does not fire on `balance`"),
        ("(if (pair? amounts) (car amounts) 0)", "(car amounts)", "`latest` can fail"),
        ("(+ days 1)", "(- days 1)", "are not equivalent"),
    ] {
        let folder = Folder::default()
            .with("ledger.scm", read("src/ledger.scm").replace(old, new))
            .with("ledger.proof", read("src/ledger.proof"));
        folder.prove(&["check", "."]).expect(1, message);
    }
}

#[test]
fn a_replaced_procedure_stays_equal_to_itself() {
    let folder = program(
        "(define (twice x) (+ x x))
         (define (fetch) twice)
         (define (double x) (if (integer? x) (* 2 x) ((fetch) x)))
         (equivalent twice double)
         (list (eq? (fetch) twice) (equal? (fetch) twice) (twice 4))",
    );
    assert_eq!(status(&folder, "twice", "replace"), "applied");
    agrees(&folder, &[]);
}

#[test]
fn a_constant_of_exponential_size_is_not_folded() {
    let folder = program(
        "(define (tree d) (if (= d 0) '() (let ((t (tree (- d 1)))) (cons t t))))
         (define (tagged y) (cons y (tree 30)))
         (car (tagged 1))",
    );
    assert_eq!(folder.prove(&["run", "test.scm"]).output(), "1\n");
}

#[test]
fn a_closure_is_set_up_once() {
    let folder = program(
        "(define known? (let ((table (iota 3000))) (lambda (x) (member x table))))
         (define (g x) (if (known? x) (+ x 0 0) (* 1 x)))",
    );
    let call = "(length (map g (make-list 100 0)))";
    let [plain, optimized] = ["-O0", "-O1"].map(|it| measure(&folder, it, call, "steps"));
    assert!(optimized <= plain, "{plain} steps become {optimized}");
}

#[test]
fn adding_at_the_end_accumulates() {
    let folder = program(
        "(define (snoc l x) (if (null? l) (list x) (cons (car l) (snoc (cdr l) x))))
         (define (backwards l) (if (null? l) '() (snoc (backwards (cdr l)) (car l))))
         (backwards '(1 2 3))",
    );
    assert_eq!(status(&folder, "backwards", "accumulate"), "applied");
    agrees(&folder, &[]);
}
