//! Indexes, tables and reused memory. Where the passes fire and refuse is in `tests/cases/passes`.

use std::collections::BTreeMap;
use std::fs;

use fastrand::Rng;
use serde_json::Value;

use crate::engines::headers;
use crate::optimize::{measure, program};
use crate::support::{Folder, files_in, project, seeds};

const PASSES: &str = "memoize,hash,index,reuse";

#[test]
fn everyday_ways_to_write_it_all_gain() {
    let data = fs::read(project().join("tests/cases/structures/data.ss")).unwrap();
    for path in files_in("tests/cases/structures", "scm") {
        let text = fs::read_to_string(&path).unwrap();
        let folder = program(&text).with("data.ss", &data);
        for header in headers(&text, "saves") {
            let [figure, factor, call] = header.splitn(3, ' ').collect::<Vec<_>>()[..] else {
                panic!("{header}")
            };
            let runs = ["-O0", "-O2"]
                .map(|level| folder.prove(&["run", level, "--stats", "test.scm", "-e", call]));
            let [before, after] = runs.each_ref().map(|run| {
                let figures: Value =
                    serde_json::from_str(run.expect(0, "").stderr.lines().last().unwrap()).unwrap();
                figures[figure].as_u64().unwrap()
            });
            assert!(
                before >= factor.parse::<u64>().unwrap() * after,
                "{header}: from {before} to {after}"
            );
            let native = folder.prove(&["run", "--passes", PASSES, "test.scm", "-e", call]);
            assert_eq!([&runs[1].stdout, &native.stdout], [&runs[0].stdout; 2], "{header}");
        }
    }
}

#[test]
fn a_table_stays_within_memory_and_a_useless_one_is_set_aside() {
    let folder = program(
        "(define (paths a b) (if (or (= a 0) (= b 0)) 1 (modulo (+ (paths (- a 1) b) (paths a (- b 1))) 1009)))
         (define (span low high)
           (if (< low high) (let ((middle (quotient (+ low high) 2))) (+ (span low middle) (span (+ middle 1) high))) 1))",
    );
    // 1 MiB has room for a few thousand of the 90,000 entries.
    let run = |memory| {
        folder.prove(&["run", "-O2", "--memory", memory, "test.scm", "-e", "(paths 300 300)"])
    };
    assert_eq!(run("1").expect(0, "").stdout, run("1024").stdout);
    let steps = |level| measure(&folder, level, "(span 0 3000000)", "steps");
    assert!(steps("-O2") * 10 < steps("-O0") * 11);
}

#[test]
fn a_failure_half_way_is_that_of_the_plain_program() {
    let sort = "(define (insert x l) (if (and (pair? l) (> x (car l))) (cons (car l) (insert x (cdr l))) (cons x l)))
                (define (sorted n) (fold-right insert '() (append (iota n) '(oops) (iota n))))";
    for rest in [
        "(display 1) (sorted 50)",
        "(define (size l) (length (fold-right insert '() (map identity l))))
         (define l (append (iota 50) '(oops) (iota 50)))
         (guard (e (#true (display l))) (size l))",
    ] {
        let folder = program(format!("{sort} {rest}"));
        assert_eq!(
            folder.as_user(&["run", "test.scm"]),
            folder.as_user(&["run", "-O0", "test.scm"])
        );
        assert_eq!(
            folder.as_user(&["run", "-O2", "test.scm"]),
            folder.as_user(&["run", "-O0", "test.scm"])
        );
    }
}

const HELPERS: &str = "
(define (put l i x) (cond ((null? l) l) ((<= i 0) (cons x (cdr l))) (else (cons (car l) (put (cdr l) (- i 1) x)))))
(define (drop-at l i) (cond ((null? l) l) ((<= i 0) (cdr l)) (else (cons (car l) (drop-at (cdr l) (- i 1))))))
(define (at l i) (cond ((null? l) 0) ((<= i 0) (car l)) (else (at (cdr l) (- i 1)))))
(define (from l i) (if (and (pair? l) (> i 0)) (from (cdr l) (- i 1)) l))
(define (key x) (if (pair? x) (key (car x)) (if (number? x) x 0)))
(define (rekey l k new)
  (cond ((null? l) (list new)) ((equal? (car l) k) (cons new (cdr l))) (else (cons (car l) (rekey (cdr l) k new)))))
(define (place l k) (cond ((null? l) 0) ((equal? k (car l)) 0) (else (+ 1 (place (cdr l) k)))))
(define (nudge x) (cond ((pair? x) (cons (nudge (car x)) (nudge (cdr x)))) ((number? x) (modulo (+ x 1) 90)) (else x)))
(define (nudge-at l i) (cond ((null? l) l) ((<= i 0) (cons (nudge (car l)) (cdr l))) (else (cons (car l) (nudge-at (cdr l) (- i 1))))))
(define (quick l)
  (if (null? l) l (append (quick (filter (lambda (x) (< (key x) (key (car l)))) (cdr l)))
                          (cons (car l) (quick (remove (lambda (x) (< (key x) (key (car l)))) (cdr l)))))))
(define (mix a b) (if (null? a) b (cons (car a) (mix b (cdr a)))))
(define (short l) (if (> (length l) 120) (take l 70) l))
(define (ways l n) (if (or (null? l) (<= n 0)) 1 (+ (ways (cdr l) n) (ways l (- n 1)))))
(define (sum x) (cond ((pair? x) (modulo (+ (* 3 (sum (car x))) (* 5 (sum (cdr x))) 1) 10007)) ((number? x) x) (else 0)))
(define-record-type box (make-box left right) box? (left left) (right right))
(define (turn b) (make-box (right b) (left b)))
(define fixed (iota 80))
";

/// `L` stands for a list, `I` for an integer, `X` for an item, and `V` for a new variable that holds a list.
const LISTS: &[&str] = &[
    "(put L I X)",
    "(put L I X)",
    "(drop-at L I)",
    "(from L (modulo I 4))",
    "(rekey L X X)",
    "(nudge-at L I)",
    "(cons X L)",
    "(append L (list X))",
    "(append L L)",
    "(reverse L)",
    "(map nudge L)",
    "(filter (lambda (x) (< (key x) (+ 70 I))) L)",
    "(quick L)",
    "(mix L L)",
    "(if (odd? I) L L)",
    "(or (member X L) L)",
    "(let ((V L)) L)",
    "(cdr (cons L L))",
    "(left (turn (make-box L L)))",
    "(let ((p (cons L L))) (mix (cdr p) (car p)))",
    "((car (list (lambda () L))))",
    "(map (lambda (x) (list (key x) I)) (iota 60))",
    "(iota 75 I)",
];
const INTEGERS: &[&str] = &[
    "(modulo (* n 7) 90)",
    "(modulo (* n 31) 70)",
    "(key (at L I))",
    "(place L X)",
    "(length L)",
    "(ways (from L 60) 3)",
];
const ITEMS: &[&str] = &["I", "I", "(list I 1)", "(at L I)"];

struct Generator {
    random: Rng,
    /// The lists in scope that have not been used yet, and those that have.
    unused: Vec<String>,
    used: Vec<String>,
    /// In how many of a hundred cases a list is used again, when another could be.
    carelessness: u32,
}

impl Generator {
    fn variable(&mut self, is_only_read: bool) -> String {
        if !self.unused.is_empty() && self.random.u32(..100) >= self.carelessness {
            let place = self.random.usize(..self.unused.len());
            let name = self.unused[place].clone();
            if !is_only_read {
                self.used.push(self.unused.swap_remove(place));
            }
            return name;
        }
        match self.random.u32(..100) < 3 * self.carelessness {
            true => self
                .random
                .choice(self.used.iter().map(String::as_str).chain(["fixed"]).collect::<Vec<_>>())
                .unwrap()
                .into(),
            false => "(iota 50)".into(),
        }
    }

    fn fill(&mut self, shapes: &[&str], depth: u32, is_only_read: bool) -> String {
        let (shape, name) = (shapes[self.random.usize(..shapes.len())], format!("v{depth}"));
        let (mut text, mut lists) = (String::new(), 0);
        for letter in shape.chars() {
            match letter {
                'L' if shape.contains('V') && lists == 1 => {
                    self.unused.push(name.clone());
                    text += &self.list(depth, is_only_read);
                    self.unused.retain(|it| *it != name);
                    self.used.retain(|it| *it != name);
                }
                'L' => text += &self.list(depth, is_only_read),
                'I' if depth == 0 => text += INTEGERS[self.random.usize(..2)],
                'I' => text += &self.fill(INTEGERS, 0, true),
                'X' => text += &self.fill(ITEMS, depth.min(1), true),
                'V' => text += &name,
                _ => text.push(letter),
            }
            lists += usize::from(letter == 'L');
        }
        text
    }

    fn list(&mut self, depth: u32, is_only_read: bool) -> String {
        if depth == 0 || self.random.u32(..4) == 0 {
            self.variable(is_only_read)
        } else {
            self.fill(LISTS, depth - 1, is_only_read)
        }
    }
}

/// Loops that pass two lists on, and may keep old versions of them. A few fail half way.
fn generated(seed: u64) -> String {
    let (mut text, mut random) = (HELPERS.to_string(), Rng::with_seed(seed));
    for number in 0..6 {
        let (unused, carelessness) =
            (vec!["a".into(), "b".into()], [0, 0, 10, 30][random.usize(..4)]);
        let mut generator =
            Generator { random: random.fork(), unused, used: Vec::new(), carelessness };
        let seen = generator.fill(INTEGERS, 1, true);
        let [a, b] = [(); 2].map(|()| generator.list(3, false));
        let kept = if carelessness > 10 { generator.variable(true) } else { "'()".into() };
        let end = if number == 5 && random.u32(..4) == 0 {
            "(car n)"
        } else {
            "(list (sum a) (sum b) (sum old) total)"
        };
        text += &format!(
            "(define (loop{number} n a b old total)
               (if (<= n 0) {end}
                   (let ((seen {seen})) (loop{number} (- n 1) (short {a}) (short {b}) (if (= n 9) {kept} old) (+ total seen)))))
             (loop{number} 40 (iota 90) (map (lambda (x) (list x 1)) (iota 70)) '() 0) (sum fixed)\n"
        );
    }
    text
}

#[test]
fn random_programs_that_share_and_update_lists_keep_their_results() {
    let mut fired = BTreeMap::<_, u64>::new();
    for seed in seeds(8) {
        let folder: Folder = program(generated(seed));
        let plain = folder.prove(&["run", "-O0", "test.scm"]);
        for flags in [&["--engine", "native"][..], &["--engine", "ram"], &["--collect-always"]] {
            let run = folder.prove(&[&["run", "--passes", PASSES, "test.scm"], flags].concat());
            assert_eq!(
                (run.exit, &run.stdout),
                (plain.exit, &plain.stdout),
                "seed {seed}, {flags:?}\n{}\n{}",
                generated(seed),
                run.stderr
            );
        }
        let code =
            folder.prove(&["compile", "--passes", PASSES, "--emit", "cps", "test.scm"]).stdout;
        for operation in [
            "%reuse ",
            "%reuse-near ",
            "%release ",
            "%link ",
            "%skip ",
            "%seek ",
            "%skip-all ",
            "%recall ",
        ] {
            *fired.entry(operation).or_default() += u64::from(code.contains(operation));
        }
    }
    assert!(fired.values().all(|&programs| 4 * programs >= seeds(8).end), "{fired:?}");
}

#[test]
fn tail_calls_stay_tail_calls_beside_a_table() {
    let folder = program(
        "(define (f n k)
           (let wait ((turns 2))
             (cond ((> turns 0) (wait (- turns 1))) ((> k 0) (f n (- k 1))) ((< n 2) 1) (else (+ (f (- n 1) 0) (f (- n 2) 0))))))",
    );
    assert!(measure(&folder, "-O2", "(f 20 100000)", "max_stack_words") < 1000);
    assert!(measure(&folder, "-O2", "(f 25 0)", "steps") < 100_000);
}

#[test]
fn an_operand_that_is_evaluated_early_keeps_its_checks() {
    let folder = program(
        "(define (pairs l) (if (null? l) '() (cons (list (car l)) (pairs (cdr l)))))
         (define (join a b) (if (null? a) b (cons (car a) (join (cdr a) b))))
         (define (f x) (join (pairs (iota (car x))) (cdr x)))
         (map f (list '(2 . ()) 4611686018427387000))",
    );
    folder
        .prove(&["run", "--passes", "drop-checks,reuse", "test.scm"])
        .expect(1, "expected a pair");
}

#[test]
fn a_list_that_is_refilled_more_than_it_is_searched_loses_its_index() {
    let folder = program(
        "(define (rounds n l found)
           (if (= n 0) found (let ((more (if (memv -1 l) 1 0))) (rounds (- n 1) (map 1+ l) (+ found more)))))",
    );
    let steps = |level| measure(&folder, level, "(rounds 2000 (iota 500) 0)", "steps");
    assert!(steps("-O2") < steps("-O0"));
}
