//! Native code where its guesses fail. `engines` has the programs on which all engines must agree.

use crate::engines::on_every_engine;
use crate::optimize::{agrees, program};

const EDGES: &str = "(define edges
    (append-map (lambda (n) (list n (- n) (- -1 n)))
                '(0 1 2 7 2147483648 576460752303423488 2305843009213693952 4611686018427387903 4611686018427387904)))";

#[test]
fn arithmetic_agrees_at_the_edges_of_small_integers() {
    let mut text = EDGES.to_string();
    for op in ["+", "-", "*", "quotient", "remainder", "modulo", "<", "=", "equal?"] {
        text +=
            &format!("\n(map (lambda (a) (map (lambda (b) ({op} a b)) (delete 0 edges))) edges)");
        for constant in
            ["1", "-1", "2", "-8", "7", "1000000007", "576460752303423487", "-4611686018427387904"]
        {
            text += &format!(
                "\n(map (lambda (a) (list ({op} a {constant}) ({op} {constant} (if (= a 0) 3 a)))) edges)"
            );
        }
    }
    text += "(map (lambda (a) (list (integer? a) (natural? a) (+ (modulo a 4611686018427387903) (remainder a 5)))) edges)";
    on_every_engine(&program(text), &[]).expect(0, "21267647932558653966460912964485513216");
}

#[test]
fn a_loop_goes_into_big_integers_and_back() {
    let text = "(define (wave n x step) (if (= n 0) x (wave (- n 1) (+ x step) (if (= n 4) (- step) step))))
                (define (label n x) (if (> n 0) (label (- n 1) (if (= n 1) 'done (+ x n))) x))
                (list (wave 7 1 2305843009213693952) (label 5 0) (label 0 \"text\"))";
    on_every_engine(&program(text), &[]).expect(0, "(2305843009213693953 done \"text\")");
}

#[test]
fn arguments_beyond_the_registers_survive_calls_and_collections() {
    let text = "(define (many a b c d e f g h i) (if (pair? a) (few (cdr a) (list b c d e f g h i)) (list i h g f e d c b)))
                (define (few a l) (apply (car (list many)) a (reverse l)))
                (define (rest a b c d e . more) (list e more))
                (list (many '(1 2 3) '(b) '(c) 1 2 3 4 5 '(i)) ((car (list rest)) 1 2 3 4 '(5) '(6) '(7)) (apply rest (iota 12)))";
    on_every_engine(&program(text), &[])
        .expect(0, "(((b) (c) 1 2 3 4 5 (i)) ((5) ((6) (7))) (4 (5 6 7 8 9 10 11)))");
}

#[test]
fn the_collector_finds_every_frame_of_a_deep_recursion() {
    let text = "(define (build n) (if (= n 0) '() (let ((own (list n))) (cons (cons own (iota 3)) (append (build (- n 1)) '())))))
                (define (down n) (if (= n 0) 0 (let ((own (list n n))) (+ (down (- n 1)) (cadr own)))))
                (list (length (build 300)) (down 1000000))";
    program(text)
        .prove(&["run", "-O0", "--engine", "native", "test.scm"])
        .expect(0, "(300 500000500000)");
}

#[test]
fn a_function_with_very_many_live_values_still_runs() {
    let calls: String = (0..3000).map(|n| format!(" (same {n})")).collect();
    let folder =
        program(format!("(define (same x) x) (define (all) (list{calls})) (apply + (all))"));
    folder.prove(&["run", "-O0", "--engine", "native", "test.scm"]).expect(0, "4498500");
}

#[test]
fn a_bounds_check_goes_only_with_a_licence() {
    let text = "(define (inside l i) (let ((a (list->array l))) (if (and (natural? i) (< i (array-length a))) (array-ref a i) 'no)))
                (define (one-past l i) (let ((a (list->array l))) (if (and (natural? i) (<= i (array-length a))) (array-ref a i) 'no)))
                (list (inside '(a b) 1) (inside '(a b) 2) (inside '(a b) -1) (inside '(a b) 100000000000000000000))
                (one-past '(a b) 2)";
    let folder = program(text);
    let report = folder.prove(&["optimize", "--passes", "drop-checks", "test.scm"]);
    assert_eq!(
        report.expect(0, "inside: drop-checks applied").stdout.matches("(array-ref.safe?").count(),
        1
    );
    agrees(&folder, &["--passes", "drop-checks"]);
    folder.prove(&["run", "--passes", "drop-checks", "test.scm"]).expect(1, "(b no no no)");
}

#[test]
fn an_integer_that_fills_the_memory_is_no_damage() {
    let folder = program("(define (f n) (f (* n n))) (f 3)");
    on_every_engine(&folder, &["--memory", "1"]).expect(1, "the limit is 1 MiB");
}
