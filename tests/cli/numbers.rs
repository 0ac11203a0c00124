//! `expt`, `exact-integer-sqrt`, `gcd` and `size` on large arguments.

use fastrand::Rng;

use crate::optimize::program;
use crate::support::seeds;

#[track_caller]
fn prints(text: &str, exit: i32, wanted: &str) {
    for engine in ["eval", "ram", "native"] {
        for level in ["-O0", "-O1"] {
            let arguments = ["run", level, "--engine", engine, "--memory", "16", "test.scm"];
            program(text).prove(&arguments).expect(exit, wanted);
        }
    }
}

#[test]
fn huge_exponents_take_no_stack() {
    prints(
        "(define (power b k) (expt b k))
         (define big (expt 10 30))
         (list (expt 1 100000000) (power -1 big) (power -1 (+ big 1)) (power 0 big) (modulo (expt 2 3000000) 1000))",
        0,
        "(1 1 -1 0 376)",
    );
    prints("(expt 2 (expt 10 30))", 1, "more than 67108864 bits");
}

#[test]
fn errors_are_those_of_the_definitions() {
    prints("(expt 'a 100)", 1, "+: expected a number, but got a");
    prints("(expt 2 'k)", 1, "<: expected a number, but got k");
    prints("(expt 2 -100)", 1, "expected a natural number, not -100");
    prints("(exact-integer-sqrt -1000)", 1, "negative argument");
    prints("(gcd 'a (expt 2 99))", 1, "but got a");
}

#[test]
fn quick_ways_agree_with_slow_ones() {
    let mut text = "
        (define (slow-power b k) (if (= k 0) 1 (* b (slow-power b (- k 1)))))
        (define (slow-gcd a b) (if (= b 0) (abs a) (slow-gcd b (remainder a b))))
        (define (is-root? n)
          (let-values (((root rest) (exact-integer-sqrt n)))
            (and (<= 0 rest (* 2 root)) (= n (+ (* root root) rest)))))
        (define (try a b c k)
          (unless (and (= (expt a k) (slow-power a k))
                       (= (gcd (* a c) (* b c)) (slow-gcd (* a c) (* b c)))
                       (= (gcd 0 b) (abs b))
                       (is-root? (abs b)) (is-root? (* b b)) (is-root? (abs (- (* c c) 1))))
            (error \"they differ on\" a b c k)))"
        .to_string();
    for seed in seeds(150) {
        let mut random = Rng::with_seed(seed);
        let [a, b, c] = [(); 3].map(|()| random.i128(..) >> random.u8(..128));
        text += &format!("\n(try {a} {b} {c} {})", random.u8(..40));
    }
    prints(&(text + "'agreed"), 0, "agreed");
}

#[test]
fn a_ram_file_has_the_quick_ways() {
    let folder = program("(list (expt -1 100000001) (gcd (expt 6 90) (expt 10 3)))");
    folder.write("test.ram", &folder.prove(&["compile", "test.scm"]).expect(0, "").stdout);
    folder.prove(&["run", "--memory", "16", "test.ram"]).expect(0, "(-1 8)");
}

#[test]
fn the_repl_has_the_quick_ways() {
    assert!(program("").repl(&[], "(+ 776 (expt 1 10000000000))\n").contains("777"));
}

#[test]
fn size_counts_shared_parts_each_time() {
    prints(
        "(define (double x n) (if (= n 0) x (double (cons x x) (- n 1))))
         (list (size 5) (size '((1 2) (3 (4)) . 5)) (size (map list (iota 9000))) (size (double 0 3)) (size (double 0 70)))",
        0,
        "(0 7 18000 7 1180591620717411303423)",
    );
}
