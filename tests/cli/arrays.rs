//! Arrays at run time. Where the passes fire is in `tests/cases/passes`.

use std::fs;

use fastrand::Rng;

use crate::optimize::{agrees, measure, program, sample};
use crate::support::Folder;
use crate::support::project;

#[test]
fn quicksort_allocates_only_its_input_and_one_array() {
    let words = measure(&sample("quicksort"), "-O1", "(main 10000)", "allocated_words");
    assert!(words <= 3 * 10_000 + 10, "{words}");
}

#[test]
fn a_swap_allocates_nothing_and_takes_constant_time() {
    let figure = |call, name| measure(&sample("swap-sort"), "-O1", call, name);
    assert!(figure("(main 400)", "allocated_words") <= 5 * 400 + 10);
    assert!(figure("(main 400)", "steps") < 5 * figure("(main 200)", "steps"));
}

#[test]
fn a_producer_that_is_only_indexed_makes_no_list() {
    let folder = program(
        "(define (from-to a b) (if (> a b) '() (cons a (from-to (+ a 1) b))))
         (define (doubled l) (if (null? l) '() (cons (* 2 (car l)) (doubled (cdr l)))))
         (define (both n) (let ((l (from-to 1 n))) (append l (doubled l))))
         (define (probe n i) (let ((l (both n))) (+ (length l) (list-ref l i))))",
    );
    let words = |level| measure(&folder, level, "(probe 1000 7)", "allocated_words");
    assert!(words("-O1") * 100 <= words("-O0") * 40);
    let folder = sample("numbers-and-squares");
    let words = |level| measure(&folder, level, "(main 1000)", "allocated_words");
    assert!(words("-O1") * 100 <= words("-O0") * 40);
}

#[test]
fn an_old_array_keeps_young_pairs_alive() {
    let folder = program(
        "(define (fill a i n)
           (if (< i n) (fill (array-set a i (list i (array-ref a (- i 1)))) (+ i 1) n) a))
         (define (nested n) (array->list (fill (make-array n) 1 n)))
         (define (head l) (if (pair? l) (car l) l))
         (head (reverse (nested 40)))",
    );
    folder.prove(&["compile", "test.scm", "--emit", "ram"]).expect(0, "trap array 'array-set");
    let plain = folder.prove(&["run", "-O0", "test.scm"]);
    for engine in ["ram", "native"] {
        assert_eq!(
            folder.prove(&["run", "--engine", engine, "--collect-always", "test.scm"]),
            plain
        );
    }
}

#[test]
fn emitted_code_runs() {
    for name in ["arrays", "in-place"] {
        let path = project().join(format!("tests/cases/passes/{name}.scm"));
        let folder = program(fs::read(path).unwrap());
        let plain = folder.prove(&["run", "-O0", "test.scm"]);
        for (stage, file, mark) in [("scheme", "a.ss", "vector"), ("ram", "a.ram", "trap array")] {
            let emitted = folder.prove(&["compile", "test.scm", "--emit", stage]);
            folder.write(file, &emitted.expect(0, mark).stdout);
        }
        let runs = [
            Some(folder.prove(&["run", "a.ram"])),
            folder.other("guile", &["--no-auto-compile", "a.ss"]),
            folder.other("chezscheme", &["--script", "a.ss"]),
        ];
        for run in runs.into_iter().flatten() {
            assert_eq!(run.stdout, plain.stdout, "{name}: {}", run.stderr);
            assert_eq!(run.exit == 0, plain.exit == 0, "{name}: {}", run.stderr);
        }
    }
}

const HELPERS: &str = "
    (define (put l i x) (if (= i 0) (cons x (cdr l)) (cons (car l) (put (cdr l) (- i 1) x))))
    (define (bump a i) (array-set a i (list (array-ref a i))))
    (define (carry a b) (array-set (array-set a 0 (array-ref b 1)) 1 (array-ref b 0)))
    (define (either a b c) (if c a b))";

/// A function that binds a series of updates. Most use the newest version, and some an older one.
fn generated_function(random: &mut Rng, name: &str, direct: bool) -> String {
    let (mut bindings, count) = (String::new(), random.usize(2..6));
    let version = |random: &mut Rng, newest| {
        format!("a{}", if random.u8(..6) == 0 { random.usize(..=newest) } else { newest })
    };
    let [from, set, get, to] = match direct {
        true => ["(list->array l)", "array-set", "array-ref", "array->list"],
        false => ["l", "put", "list-ref", "append"],
    };
    for newest in 0..count {
        let [a, b] = [(); 2].map(|()| version(random, newest));
        let [i, j] = [(); 2].map(|()| random.u8(..4));
        let value = match random.u8(..if direct { 8 } else { 5 }) {
            0 => a,
            1 => format!("({set} {a} {i} ({get} {b} {j}))"),
            2 => format!("({set} {a} {i} (cons k ({get} {b} {j})))"),
            3 => format!("(if (< k {j}) ({set} {a} {i} k) {b})"),
            4 => format!("({set} ({set} {a} {i} k) {j} {i})"),
            5 => format!("(bump {a} {i})"),
            6 => format!("(carry {a} {b})"),
            _ => format!("(either {a} {b} (< k {i}))"),
        };
        bindings += &format!(" (a{} {value})", newest + 1);
    }
    let [a, b] = [(); 2].map(|()| version(random, count));
    let result = match direct {
        true => format!("(list ({get} {a} 1) ({to} {b}) l)"),
        false => format!("(if (< k 12) ({name} {a} (+ k 1)) ({to} {b}))"),
    };
    format!("(define ({name} l k) (let* ((a0 {from}){bindings}) {result}))")
}

#[test]
fn generated_programs_with_sharing_agree() {
    let mut on_arrays = 0;
    for seed in crate::support::seeds(12) {
        let (mut random, mut text) = (Rng::with_seed(seed), HELPERS.to_string());
        text += "\n(define kept '(1 2 3 4))";
        for number in 0..4 {
            let name = format!("f{number}");
            let function = generated_function(&mut random, &name, number > 0);
            text += &format!(
                "\n{function}\n(list ({name} kept 0) ({name} kept 2) ({name} '(a b c d . e) 3) kept)"
            );
        }
        let folder = program(text + "\n(f1 '(1) 0)");
        agrees(&folder, if seed % 2 == 0 { &[] } else { &["--collect-always"] });
        let code = folder.prove(&["compile", "test.scm", "--emit", "ram"]);
        on_arrays += usize::from(code.stdout.contains("trap array"));
    }
    assert!(on_arrays > 0);
}

#[test]
fn odd_loops_and_sizes_do_not_upset_the_passes() {
    let run = |text: &str| Folder::default().with("a.scm", text).prove(&["run", "a.scm"]);
    let fill =
        "(define (fill l i f) (if (>= i (length l)) l (fill (array-set l i (f)) (+ i 1) f)))";
    run(&format!("{fill} (fill '(1 2 3) 0 (lambda () 7))")).expect(0, "(7 7 7)");
    run("(define (f n) (array->list (make-array n))) (f -1)")
        .expect(1, "expected a natural number");
    let far =
        "(define (g l i k) (if (or (>= i (length l)) (< i k)) l (g (array-set l i 0) (+ i 1) k)))";
    run(&format!("{far} (define (h l) (g l 0 -9223372036854775808)) (h '(1 2 3))"))
        .expect(0, "(0 0 0)");
    run("(define (add/2 a b) a) (apply add/2 '(1))").expect(1, "`add/2` takes");
}
