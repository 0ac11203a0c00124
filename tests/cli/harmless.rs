//! Optimizing adds little work to any program, and changes nothing that its user sees.

use fastrand::Rng;

use crate::optimize::{measure, program, status};
use crate::support::{Folder, seeds};

const HELPERS: &str = "
    (define (put l i x) (if (= i 0) (cons x (cdr l)) (cons (car l) (put (cdr l) (- i 1) x))))
    (define (total l) (if (null? l) 0 (+ (car l) (total (cdr l)))))
    (define (glue a b) (if (pair? a) (cons (car a) (glue (cdr a) b)) b))
    (define (twice x) (+ x x))
    (define (either c a b) (if c a b))";

/// A recursion on the number `n` or the list `l`, whose result `r` is often used more than once.
fn recursion(random: &mut Rng) -> String {
    let mut pick = |choices: &[&str]| choices[random.usize(..choices.len())].to_string();
    let (end, call, item) = match &*pick(&["count", "halve", "walk", "update"]) {
        "count" => ("(<= n 0)", "(f (- n 1) l)", "n"),
        "halve" => ("(<= n 0)", "(f (quotient n 2) l)", "(list-ref l 1)"),
        "walk" => ("(null? l)", "(f n (cdr l))", "(car l)"),
        _ => ("(<= n 0)", "(f (- n 1) (put l 1 (+ n (list-ref l 0))))", "(cadr l)"),
    };
    let (base, step) = match &*pick(&["number", "list", "length"]) {
        "number" => (
            "1",
            pick(&[
                "(+ r x r)",
                "(+ x r)",
                "(twice r)",
                "(max r (- r x))",
                "(either (odd? x) r (+ r x))",
                "(if (< r x) (+ r 1) (- r x))",
                "(modulo (* r r x) 1009)",
                "(+ (* 2 r) (* r 3))",
            ]),
        ),
        "list" => (
            "'(0)",
            pick(&[
                "(cons x r)",
                "(append r (list x))",
                "(glue r (list x))",
                "(glue (list x x) r)",
                "(cons (car r) r)",
                "(reverse (cons x r))",
                "(map (lambda (y) (+ y (car r))) r)",
                "(if (memv x r) r (cons x r))",
            ]),
        ),
        _ => ("(length l)", pick(&["(+ r (total (list x r)))", "(min r (+ r x))"])),
    };
    format!("(define (f n l) (if {end} {base} (let* ((x {item}) (r {call})) {step})))")
}

/// Small sizes come first, so that work which has become exponential fails before it hangs.
#[track_caller]
fn takes_no_more_steps(function: &str) {
    /// For a guard, which is tested once.
    const SET_UP: u64 = 100;
    let caller = "(define (often k n l) (if (<= k 1) (f n l) (cons (f n l) (often (- k 1) n l))))";
    let folder = program(format!("{HELPERS}\n{function}\n{caller}"));
    for (times, n, length) in [(1, 12, 12), (40, 2, 2000), (40, 60, 3), (1, 600, 600)] {
        let call = format!("(pair? (often {times} {n} (iota {length})))");
        let [plain, optimized] = ["-O0", "-O1"].map(|it| measure(&folder, it, &call, "steps"));
        assert!(
            optimized <= plain + plain / 10 + SET_UP,
            "{function}\n{call}: {plain} steps become {optimized}"
        );
    }
}

#[test]
fn generated_recursions_take_no_more_steps_at_any_size() {
    seeds(16).for_each(|seed| takes_no_more_steps(&recursion(&mut Rng::with_seed(seed))));
}

#[test]
fn a_loop_that_halves_its_count_does_not_pay_for_a_copy() {
    takes_no_more_steps(
        "(define (f n l) (if (<= n 0) '() (append (f (quotient n 2) l) (list (list-ref l 1)))))",
    );
}

#[test]
fn a_result_that_is_computed_once_stays_so() {
    let folder = program(
        "(define (power b n)
           (cond ((<= n 0) 1)
                 ((odd? n) (* b (power b (- n 1))))
                 (else (let ((half (power b (quotient n 2)))) (* half half)))))
         (power -1 999999999999999)",
    );
    folder.prove(&["run", "test.scm"]).expect(0, "-1");
}

#[test]
fn a_list_is_not_copied_for_a_loop_that_touches_only_its_front() {
    let folder = program(format!(
        "{HELPERS} (define (tally xs l)
           (if (null? xs) l (tally (cdr xs) (put l (car xs) (+ 1 (list-ref l (car xs)))))))"
    ));
    assert_eq!(status(&folder, "tally", "arrays"), "refused");
    folder.prove(&["optimize", "test.scm"]).expect(0, "it would be slower");
}

#[test]
fn a_known_count_of_steps_that_share_a_value_is_not_unrolled_for_ever() {
    let folder = program(
        "(define (next s) (modulo (+ (* s s) 11) 1009))
         (define (randoms n s) (if (<= n 0) '() (cons (next s) (randoms (- n 1) (next s)))))
         (define (add item row) (map (lambda (c) (+ (car item) (list-ref row c))) (iota (length row))))
         (define (main s row) (fold add row (map cons (randoms 12 s) (randoms 12 2))))
         (length (main 3 '(1 2 3)))",
    );
    folder.prove(&["run", "test.scm"]).expect(0, "3");
}

#[test]
fn a_guard_that_mentions_a_length_is_tested_in_linear_time() {
    let folder = program(format!(
        "{HELPERS} (define (clear l i) (if (>= i (length l)) l (clear (put l i 0) (+ i 1))))
         (define (count l) (if (pair? l) (+ 1 (count (cdr l))) 0))
         (define (slow l) (if (pair? l) (append (slow (cdr l)) (list (car l))) '()))
         (define (fast l) (reverse l))
         (equivalent slow fast (when (and (list? l) (< 0 (count l)))))"
    ));
    for (pass, call) in [("arrays", "(clear (iota N) 0)"), ("replace", "(slow (iota N))")] {
        let [short, long] = ["1000", "4000"].map(|length| {
            let call = format!("(pair? {})", call.replace('N', length));
            measure(&folder, &format!("--passes={pass}"), &call, "steps")
        });
        assert!(long < 5 * short, "{pass}: {short} steps become {long}");
    }
}

/// Each `slow` equals its `fast`, and is worse only on data that is no flat list of numbers.
#[test]
fn a_loss_is_seen_on_trees_records_and_text() {
    let wasteful = "(define (waste n) (if (<= n 0) 0 (waste (- n 1))))
                    (define (plus a b) (if (= (waste a) 0) (+ a b) 0))";
    let node = "(define-record-type node (make-node a b) node? (a left) (b right))";
    for counting in [
        "(define (NAME t) (if (pair? t) (+ 1 (ADD (if (pair? (car t)) (NAME (car t)) 0) (NAME (cdr t)))) 0))",
        "(define (NAME t) (if (node? t) (+ 1 (ADD (NAME (left t)) (NAME (right t)))) 0))",
        "(define (NAME s) (if (string? s) (ADD (string-length s) 1) 0))",
        "(define (NAME v) (if (vector? v) (ADD (vector-length v) 1) 0))",
    ] {
        let [fast, slow] = [("fast", "+"), ("slow", "plus")]
            .map(|(name, add)| counting.replace("NAME", name).replace("ADD", add));
        let folder = program(format!("{wasteful} {node} {fast} {slow}"));
        folder.write(
            "test.proof",
            "(define (nothing-comes-of-it n) (equal? (waste n) 0))
             (assure nothing-comes-of-it)
             (equivalent fast slow)",
        );
        assert_eq!(status(&folder, "fast", "replace"), "refused", "{counting}");
        folder.prove(&["optimize", "test.scm"]).expect(0, "it would be slower");
    }
}

#[test]
fn a_requirement_is_not_met_under_a_guard_that_almost_never_holds() {
    let folder = program(
        "(define (find l x lo hi)
           (if (>= lo hi)
               #f
               (let* ((at (quotient (+ lo hi) 2)) (item (list-ref l at)))
                 (cond ((= item x) at) ((> item x) (find l x lo at)) (else (find l x (+ at 1) hi))))))
         (define (sum n) (if (= n 0) 0 (+ n (sum (- n 1)))))",
    );
    for (requirement, exit, text) in
        [("find arrays", 1, "almost never"), ("sum accumulate", 0, "1 proved")]
    {
        folder.write("test.proof", format!("(require-optimization {requirement})"));
        folder.prove(&["check", "test.proof"]).expect(exit, text);
    }
}

/// Whichever version ends first, on any engine, the user sees what `-O0` shows.
#[track_caller]
fn looks_plain(folder: &Folder, flags: &[&str], exit: i32) {
    let plain = folder.as_user(&[&["run", "-O0", "test.scm"], flags].concat());
    plain.expect(exit, "");
    for how in [&["-O1"][..], &["-O2"], &["--engine", "ram"]] {
        assert_eq!(folder.as_user(&[&["run", "test.scm"], how, flags].concat()), plain, "{how:?}");
    }
}

#[test]
fn an_error_is_that_of_the_plain_program() {
    let folder =
        program(format!("{HELPERS} (display \"before\") (total '(1 a 2 b 3)) (display \"after\")"));
    // The loop adds from the left, so it meets another symbol first.
    folder.prove(&["run", "test.scm"]).expect(1, "but got a");
    folder.as_user(&["run", "test.scm"]).expect(1, "but got b");
    looks_plain(&folder, &[], 1);
}

#[test]
fn generated_programs_fail_as_they_do_unoptimized() {
    for seed in seeds(20) {
        let folder = program(crate::generator::Program::generate(seed).text());
        let [plain, optimized] = ["-O0", "-O1"].map(|it| folder.as_user(&["run", it, "test.scm"]));
        assert_eq!(optimized, plain, "{}", folder.read("test.scm"));
    }
}

#[test]
fn a_limit_that_only_the_optimized_program_meets_is_not_met() {
    let folder = program(
        "(define (product l) (if (null? l) 1 (* (car l) (product (cdr l)))))
         (define factors (append (make-list 40 (expt 3 200000)) '(0)))
         (display 'start)
         (product factors)",
    );
    folder.prove(&["run", "--memory", "1", "test.scm"]).expect(1, "out of memory");
    looks_plain(&folder, &["--memory", "1"], 0);
}

#[test]
fn a_limit_that_only_the_plain_program_meets_is_not_met() {
    let folder =
        program("(define (sum n) (if (= n 0) 0 (+ n (sum (- n 1))))) 1 (sum 30000000) (car 2)");
    let run = |level| folder.as_user(&["run", level, "--memory", "8", "test.scm"]);
    run("-O0").expect(1, "out of memory");
    for level in ["-O1", "-O2"] {
        assert_eq!(run(level).expect(1, "car: expected a pair").stdout, "1\n450000015000000\n");
    }
}

/// The optimizer needs long enough for these functions that both versions print at once.
#[test]
fn what_two_versions_print_appears_once() {
    let function = |n| format!("(define (f{n} k) (if (= k 0) {n} (+ k (f{n} (- k 1)))))\n");
    let functions: String = (0..12).map(function).collect();
    let calls: String = (0..12).map(|n| format!(" (f{n} k)")).collect();
    for (end, exit) in [("'done", 0), ("(f3 'x)", 1)] {
        let printing = format!("(do ((k 0 (+ k 1))) ((= k 2500) {end}) (write (list{calls})))");
        looks_plain(&program(format!("{functions}{printing}")), &[], exit);
    }
}
