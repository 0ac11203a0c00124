//! Passes that lie. Each is refused, and leaves the program as it was. What honest passes do is in
//! `tests/cases/passes`.

use super::library::Name;
use super::passes::arrays::targets;
use super::passes::in_place;
use super::proposal::Rewrite;
use super::strict::Source;
use super::*;
use crate::kernel::{self, Obligation, Theorem};
use crate::lang::{ArrayOperation, Expr, ExprKind, Program};
use crate::layout::flatten::Flat;
use crate::layout::ownership::{self, Outline, Reach, Sharing, Variant};
use crate::layout::skip::{Condition, Context, Skip};
use crate::machine::index::KeyType;
use crate::script::Runner;
use crate::syntax::Symbol;

fn load(text: &str) -> Unit {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.scm");
    std::fs::write(&path, text).unwrap();
    Unit::load(&path).unwrap_or_else(|error| panic!("{}", error.problems[0].message))
}

fn named(unit: &Unit, name: &str) -> FunctionId {
    unit.names.function(Symbol::new(name)).unwrap()
}

fn same(one: &Program, other: &Program) -> bool {
    format!("{one:?}") == format!("{other:?}")
}

/// Offers the body of `new` as that of `old`. Returns why it is refused, if it is.
fn refusal(definitions: &str) -> Option<String> {
    let mut unit = load(&format!("{definitions} (define (caller x) (old x))"));
    let (old, new) = (named(&unit, "old"), named(&unit, "new"));
    unit.derive_safety(old).unwrap();
    let mut source = Source::new(&unit.book);
    let body = source.unfold(&unit.book.definition(old).unwrap().call(new)).unwrap();
    source.opened.insert(old);
    let proposal = Rewrite::new(&source, old, "new", body, vec![]);

    offer(&mut unit, old, proposal)
}

/// Why `rewrite` of `subject` is refused, if it is. Then, and only then, the program is as it was.
fn offer(unit: &mut Unit, subject: FunctionId, rewrite: Rewrite) -> Option<String> {
    let mut optimizer = Optimizer::run(unit, Vec::new(), &[]);
    let replaced =
        optimizer.apply_first(Pass::Simplify, vec![Ok(rewrite.into())], optimizer.task(subject));
    assert_eq!(
        same(optimizer.link().program(), optimizer.unit().book.program()),
        replaced.is_none()
    );
    optimizer.records[0].outcome.as_ref().err().map(|it| it.problem().message)
}

#[track_caller]
fn refused(definitions: &str, reason: &str) {
    let message = refusal(definitions).expect("it is refused");
    assert!(message.contains(reason), "{message}");
}

#[test]
fn the_truth_is_accepted() {
    assert_eq!(refusal("(define (old x) (+ x x)) (define (new x) (* 2 x))"), None);
}

#[test]
fn a_changed_constant() {
    refused("(define (old x) (+ x 1)) (define (new x) (+ x 2))", "not equivalent");
}

#[test]
fn a_difference_that_testing_would_miss() {
    let new = "(define (new x) (if (= (* x x) 15241578750190521) 0 (+ x 1)))";
    refused(&format!("(define (old x) (+ x 1)) {new}"), "");
}

/// A proposal's calls of the old function become its own, so this one only calls itself.
#[test]
fn a_circular_definition() {
    refused("(define (old x) (+ x 1)) (define (new x) (old x))", "slower");
    let seldom = "(define (new x) (if (equal? x 'seldom) (old x) (+ x 1)))";
    refused(&format!("(define (old x) (+ x 1)) {seldom}"), "not shown total");
}

#[test]
fn a_dropped_error() {
    for old in [
        "(define (old x) (let ((unused (car x))) x))",
        "(define (first a b) a) (define (old x) (first x (car x)))",
        "(define (old x) (car (cons x (quotient 1 x))))",
    ] {
        refused(&format!("{old} (define (new x) x)"), "not equivalent");
    }
}

#[test]
fn a_true_change_that_is_slower() {
    let walk = "(define (walk l x) (if (pair? l) (walk (cdr l) x) x))";
    refused(
        &format!("{walk} (define (old l) (cdr l)) (define (new l) (walk l (cdr l)))"),
        "slower",
    );
    let twice = "(define (new l) (walk (cdr l) (walk l l)))";
    refused(&format!("{walk} (define (old l) (walk (cdr l) l)) {twice}"), "slower");
}

/// `f0`, and the functions after it up to number `last`, each of which calls the one before.
fn chain(last: usize, link: fn(usize) -> String) -> String {
    (1..=last).fold("(define (f0 x) (+ x 1))".into(), |text, n| text + &link(n))
}

fn sum_link(n: usize) -> String {
    format!("(define (f{n} x) (+ (f{} (+ x 1)) (* 2 {n})))", n - 1)
}

fn loop_link(n: usize) -> String {
    format!("(define (f{n} k) (if (<= k 0) (f{} k) (+ k (f{n} (- k 1)))))", n - 1)
}

#[test]
fn samples_cost_no_more_further_up_a_chain() {
    for link in [sum_link, loop_link] {
        let [short, long] = [60, 240].map(|last| {
            let mut unit = load(&chain(last, link));
            let roots = unit.program_functions();
            let optimizer = Optimizer::run(&mut unit, roots, &Pass::ALL);
            assert!(optimizer.bench.settled.len() >= last);
            optimizer.bench.cost.work
        });
        assert!(long < 5 * short, "{short} and {long}");
    }
}

#[test]
fn a_slower_change_at_the_top_of_a_chain() {
    let twice = "(define (new x) (+ (f100 x) (* 0 (f100 (+ x 1)))))";
    refused(&format!("{} (define (old x) (f100 x)) {twice}", chain(100, sum_link)), "slower");
}

#[test]
fn every_library_has_the_names_that_passes_use() {
    Library(&load("(import (prove arrays) (prove partitions))")).confirm_names();
}

#[test]
fn an_added_error() {
    refused("(define (old x) x) (define (new x) (let ((unused (car x))) x))", "not equivalent");
}

const OFFERS: &str = "
    (define (old x) x)
    (define (new x) (if x x x))
    (define (wrong x) 0)
    (define (bystander x) x)
    (define (calls-old x) (old x))
    (define (calls-bystander x) (bystander x))";

/// The theorem of the unit's last declaration.
fn last_theorem(unit: &Unit) -> Theorem {
    let checker = Session::new(unit).checker(unit);
    checker.outcome(unit.declarations.len() - 1).theorem.clone().expect("it is proved")
}

fn license(
    unit: &mut Unit,
    [old, new]: [&str; 2],
    theorem: &Theorem,
) -> Result<Licence, kernel::Refusal> {
    let [old, new] = [old, new].map(|name| named(unit, name));
    [old, new].into_iter().for_each(|id| unit.derive_safety(id).unwrap());
    Session::new(unit).with_site(unit, |site| {
        site.obligation(old, Some(new), &Term::boolean(true)).unwrap().license(theorem, &[])
    })
}

#[test]
fn a_proof_of_another_claim() {
    let mut unit = load(&format!("{OFFERS} (equivalent old new)"));
    let theorem = last_theorem(&unit);
    assert!(license(&mut unit, ["old", "new"], &theorem).is_ok());
    for pair in [["old", "wrong"], ["bystander", "new"], ["new", "old"]] {
        assert!(
            matches!(license(&mut unit, pair, &theorem), Err(kernel::Refusal::Foreign)),
            "{pair:?}"
        );
    }
}

#[test]
fn a_licence_changes_only_the_calls_of_its_own_function() {
    let mut unit = load(&format!("{OFFERS} (equivalent old new)"));
    let theorem = last_theorem(&unit);
    let licence = license(&mut unit, ["old", "new"], &theorem).unwrap();
    let linked = unit.book.link(&[licence]);
    let callees = |name| linked.program()[named(&unit, name)].body.references();
    assert_eq!(callees("calls-old"), [named(&unit, "new")]);
    assert_eq!(callees("calls-bystander"), [named(&unit, "bystander")]);
}

#[test]
fn a_theorem_or_a_licence_of_another_book() {
    let [mut own, mut other] = [(); 2].map(|()| load(&format!("{OFFERS} (equivalent old new)")));
    let theorem = last_theorem(&own);
    assert!(matches!(license(&mut other, ["old", "new"], &theorem), Err(kernel::Refusal::Foreign)));
    let licence = license(&mut own, ["old", "new"], &theorem).unwrap();
    assert!(same(other.book.link(&[licence]).program(), other.book.program()));
}

#[test]
fn an_assumption() {
    let mut unit = load(&format!(
        "{OFFERS} (define (lie x) (equal? (old x) (wrong x))) (assume lie)
         (equivalent old wrong ((1) (lie x)) (() equal-same))"
    ));
    let theorem = last_theorem(&unit);
    assert!(matches!(
        license(&mut unit, ["old", "wrong"], &theorem),
        Err(kernel::Refusal::Assumed)
    ));
    let roots = vec![named(&unit, "calls-old")];
    let optimizer = Optimizer::run(&mut unit, roots, &[Pass::Replace]);
    assert!(same(optimizer.link().program(), optimizer.unit().book.program()));
}

#[test]
fn a_dropped_check_that_can_fail() {
    let unit = load("(define (f l) (if (pair? l) (car l) (cdr l)))");
    let (f, mut primitives, mut numbers) = (named(&unit, "f"), Vec::new(), 0..);
    unit.book.program()[f].body.walk(&mut |expr| {
        primitives.extend(numbers.next().filter(|_| matches!(expr.kind, ExprKind::Primitive(_))));
    });
    let [_, car, cdr] = primitives[..] else { panic!("{primitives:?}") };
    Session::new(&unit).with_site(&unit, |site| {
        let obligation = |list: &[usize]| Obligation::checks_pass(&unit.book, f, list).unwrap();
        let steps = |it: &Obligation| crate::auto::evident(site, it.claim(), 40_000);
        let (honest, lying) = (obligation(&[car]), obligation(&[car, cdr]));
        assert!(steps(&lying).is_none());

        let steps = steps(&honest).unwrap();
        let prove =
            |it: &Obligation| Runner::new(site, it.claim().clone()).ok()?.prove(&steps).ok();
        assert!(prove(&lying).is_none());
        let theorem = prove(&honest).unwrap();
        assert!(matches!(lying.license(&theorem, &[]), Err(kernel::Refusal::Foreign)));

        let linked = unit.book.link(&[honest.license(&theorem, &[]).unwrap()]);
        let mut checked = Vec::new();
        linked.program()[f].body.walk(&mut |expr| checked.push(expr.checked));
        assert_eq!((checked[car], checked[cdr]), (false, true));
    });
}

/// Whether the gate takes what `propose` makes for `f`, once the arrays' libraries are there.
fn is_taken(text: &str, propose: impl Fn(&Unit, FunctionId) -> Rewrite) -> bool {
    let mut unit = load(text);
    prepare(&mut unit, &[Pass::Arrays, Pass::InPlace]);
    ArrayOperation::ALL.into_iter().for_each(|it| _ = unit.demand(it.name()));
    let f = named(&unit, "f");
    unit.derive_safety(f).unwrap();
    let rewrite = propose(&unit, f);
    offer(&mut unit, f, rewrite).is_none()
}

/// Changes the proposal's call of `name`, given that call's arguments.
fn alter(unit: &Unit, proposal: &mut Rewrite, name: Name, new: impl Fn(&[Term]) -> Option<Term>) {
    let (id, body) = (Library(unit).function(name), &mut proposal.drafts[0].body);
    let call = body.subterms().find(|it| it.callee() == id).unwrap().clone();
    *body = body.replace(&call, &new(call.arguments()).unwrap());
}

fn one_less(term: &Term) -> Term {
    Term::primitive(crate::lang::Primitive::Add, [term, &Term::integer(-1)])
}

#[test]
fn an_array_one_too_short() {
    let text = "(define (copy l) (if (null? l) '() (cons (car l) (copy (cdr l)))))
                (define (f a b) (append (copy a) (reverse a) (reverse b)))
                (define (third a b) (let ((l (f a b))) (+ (length l) (list-ref l 2))))";
    let honest = |unit: &Unit, f| targets::propose(unit, f).unwrap();
    assert!(is_taken(text, honest));
    assert!(!is_taken(text, |unit, f| {
        let (library, mut proposal) = (Library(unit), honest(unit, f));
        alter(unit, &mut proposal, Name::MakeArray, |it| {
            library.call(Name::MakeArray, &[&one_less(&it[0])])
        });
        proposal
    }));
}

#[test]
fn a_sort_of_a_range_one_too_short() {
    let text = "(define (f l)
                  (if (null? l)
                      '()
                      (let ((p (car l)))
                        (append (f (filter (lambda (x) (< x p)) (cdr l)))
                                (cons p (f (filter (lambda (x) (>= x p)) (cdr l))))))))";
    let honest = |unit: &Unit, f| {
        let (library, call) = (Library(unit), &in_place::candidates(&unit.book, f)[0]);
        let Some(Ok(sorter)) = in_place::Sorter::recognize(&unit.book, call) else {
            panic!("no sort")
        };
        let operations = ArrayOperation::ALL.map(|it| named(unit, it.name()));
        let parts = sorter.parts_script(library, operations).unwrap();
        library.sort(&sorter.conclude(library, parts).unwrap()).unwrap()
    };
    assert!(is_taken(text, honest));
    assert!(!is_taken(text, |unit, f| {
        let (library, mut proposal) = (Library(unit), honest(unit, f));
        alter(unit, &mut proposal, Name::SortInPlace, |it| {
            let end = one_less(&library.call(Name::ArrayLength, &[&it[1]])?);
            let arguments = [it[0].clone(), it[1].clone(), Term::integer(0), end];
            Some(Term::call(named(unit, "sort-range-in-place"), arguments))
        });
        proposal
    }));
}

/// Whether `body` may act in place on `a`, a new array.
fn is_single_threaded(body: &str) -> bool {
    let unit = load(&format!(
        "(define (clear a i) (if (< i 0) a (clear (array-set a i 0) (- i 1))))
         (define (sum a b) (+ (array-ref a 0) (array-ref b 0)))
         (define (set-then-read a b) (let ((new (array-set a 0 1))) (sum new b)))
         (define (f l c) (let ((a (list->array l))) {body}))"
    ));
    super::threading::is_single_threaded(unit.book.program(), named(&unit, "f")).unwrap()
}

#[test]
fn an_array_with_one_user_at_a_time() {
    for body in [
        "(array->list (array-set (array-set a 0 1) 1 2))",
        "(array->list (array-set a 0 (array-ref a 1)))",
        "(array->list (if c (array-set a 0 1) a))",
        "(array->list (clear a 3))",
        "(cons (array->list (array-set a 0 1)) l)",
        "(sum a a)",
    ] {
        assert!(is_single_threaded(body), "{body}");
    }
}

#[test]
fn an_array_that_is_shared_or_escapes() {
    for (fault, body) in [
        ("used after an update", "(let ((b (array-set a 0 1))) (sum a b))"),
        ("updated by a later operand", "(sum a (array-set a 0 1))"),
        ("updated by a callee", "(let ((b (clear a 3))) (sum a b))"),
        ("updated in one branch", "(+ (if c (array-length (clear a 3)) 0) (array-ref a 0))"),
        ("aliased by let", "(let* ((b a) (new (array-set a 0 1))) (sum new b))"),
        ("aliased by if", "(let* ((b (if c a a)) (new (array-set a 0 1))) (sum new b))"),
        ("passed twice", "(set-then-read a a)"),
        ("captured", "(lambda (i) (array-ref a i))"),
        ("stored in a pair", "(cons a l)"),
        ("stored in an array", "(array->list (array-set (make-array 1) 0 a))"),
        ("given to an unknown procedure", "(c a)"),
        ("returned", "a"),
    ] {
        assert!(!is_single_threaded(body), "{fault}");
    }
}

#[test]
fn variants_on_arrays_must_be_their_originals() {
    use kernel::threading::{Mode, Variant};
    let unit = load("(define (f l) (array-ref (list->array l) 0)) (define (g l) (array-ref l 1))");
    let (f, first) = (named(&unit, "f"), unit.book.program().functions.len() as u32);
    let accepts = |change: &dyn Fn(&mut Expr, &mut Vec<Variant>)| {
        let mut body = unit.book.program()[f].body.clone();
        let [reference, conversion] = body.references()[..] else { panic!("f has two calls") };
        let mut variants = vec![
            Variant { of: reference, arrays: vec![true, false], mode: Mode::Reads, body: None },
            Variant {
                of: conversion,
                arrays: vec![false],
                mode: Mode::UpdatesAndReturns,
                body: None,
            },
        ];
        body.kind = ExprKind::Call(FunctionId(first));
        body.parts[0].kind = ExprKind::Call(FunctionId(first + 1));
        change(&mut body, &mut variants);
        unit.book.link(&[]).use_arrays(vec![(f, body)], variants)
    };
    assert!(accepts(&|_, _| ()));
    assert!(!accepts(
        &|body, _| body.parts[1] = unit.book.program()[named(&unit, "g")].body.parts[1].clone()
    ));
    assert!(!accepts(&|body, _| body.parts[0] = body.parts[0].parts[0].clone()));
    assert!(!accepts(&|body, _| body.checked = false));
    assert!(!accepts(&|_, variants| variants[1].mode = Mode::Reads));
}

/// What the ownership check says of the plan for `text`, once `lie` has changed each variant of `f`.
fn verdict_on_plan(text: &str, lie: impl Fn(&mut Variant)) -> Result<(), ownership::Fault> {
    let unit = load(text);
    let flat = Flat::new(unit.book.program(), &unit.roots());
    let outline = Outline::new(&flat, &Default::default());
    let (mut plan, _) = passes::reuse::plan(&flat, &outline);
    assert_eq!(ownership::check(&outline, &plan), Ok(()));
    plan.variants
        .iter_mut()
        .filter(|it| flat.copies[it.copy].of == named(&unit, "f"))
        .for_each(lie);
    ownership::check(&outline, &plan)
}

#[test]
fn a_plan_that_overwrites_what_is_not_its_own_is_refused() {
    use ownership::Fault::*;
    let bump = "(define (f l) (if (pair? l) (cons (+ 1 (car l)) (f (cdr l))) '()))";
    let own_all = |variant: &mut Variant| variant.parameters.fill(Sharing::NONE);
    let fill_first = |variant: &mut Variant| {
        let pair = variant.decisions.iter_mut().find(|it| it.taken.len() == 2).unwrap();
        pair.dead = vec![Reach { variable: 0, path: Vec::new() }];
    };
    assert_eq!(verdict_on_plan(&format!("{bump} (f (iota 9))"), fill_first), Ok(()));
    for shared in ["(f '(1 2))", "(define l (iota 9)) (f l)", "(f (cons 1 '(1 2 3 4 5 6 7 8)))"] {
        assert!(
            matches!(verdict_on_plan(&format!("{bump} {shared}"), fill_first), Err(NotOwned(_))),
            "{shared}"
        );
        assert!(
            matches!(verdict_on_plan(&format!("{bump} {shared}"), own_all), Err(NotOwned(_))),
            "{shared}"
        );
    }
    for again in
        ["(append (f l) l)", "(let ((rest (cdr l))) (append (f l) rest))", "(append (f l) (f l))"]
    {
        let text = format!("{bump} (let ((l (iota 9))) {again})");
        assert!(matches!(verdict_on_plan(&text, own_all), Err(UsedAfterwards(_))), "{again}");
    }
    let tails = "(define (f l) (if (pair? l) (cons l (f (cdr l))) '())) (f (iota 9))";
    assert!(matches!(verdict_on_plan(tails, fill_first), Err(UsedAfterwards(_) | NotOwned(_))));
    let quoted = "(define (f l) (if (pair? l) (f (cdr l)) '(1 2))) (f (iota 9))";
    assert_eq!(verdict_on_plan(quoted, |variant| variant.result = Sharing::NONE), Err(Malformed));
}

#[test]
fn a_list_is_skipped_only_by_a_law_that_holds() {
    let has_law = |body: &str, condition: Condition, counters: &[(usize, i64)], context| {
        let mut unit = load(&format!("(define (f l i) (if (pair? l) {body} 0))"));
        let function = named(&unit, "f");
        let mut optimizer = Optimizer::run(&mut unit, Vec::new(), &[]);
        let skip = Skip { function, list: 0, condition, counters: counters.into(), context };
        let offer = Proposal {
            change: proposal::Change::Skip(skip.clone()),
            afterwards: Default::default(),
        };
        optimizer.apply_first(Pass::Index, vec![Ok(offer)], optimizer.task(function));
        skip.law(&optimizer.unit().book).is_some_and(|law| optimizer.link().has_law(&law))
    };
    let counts_down = |body| has_law(body, Condition::CountsDown(1), &[(1, -1)], Context::Same);
    assert!(counts_down("(if (<= i 0) (car l) (f (cdr l) (- i 1)))"));
    assert!(!counts_down("(if (= i 40) (car l) (f (cdr l) (- i 1)))"));
    assert!(!counts_down("(if (<= i 0) (car l) (f (cdr l) (- i 2)))"));
    assert!(!counts_down("(if (<= i 0) (car l) (begin (+ 1 (car l)) (f (cdr l) (- i 1))))"));
    assert!(!has_law(
        "(if (<= i 0) (car l) (f (cdr l) (- i 2)))",
        Condition::CountsDown(1),
        &[(1, -2)],
        Context::Same
    ));

    let by_key = |body, key_type| {
        has_law(
            body,
            Condition::KeyDiffers { key: 1, field: None, selectors: Vec::new(), key_type },
            &[],
            Context::Same,
        )
    };
    assert!(by_key("(if (equal? i (car l)) 1 (f (cdr l) i))", KeyType::Any));
    assert!(by_key("(if (= i (car l)) 1 (f (cdr l) i))", KeyType::Integer));
    assert!(!by_key("(if (= i (car l)) 1 (f (cdr l) i))", KeyType::Any));
    assert!(!by_key("(if (<= i (car l)) 1 (f (cdr l) i))", KeyType::Integer));
}
