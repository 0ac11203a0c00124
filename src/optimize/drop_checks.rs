//! `drop-checks`: finds the type checks that the tests and the checks before them make sure of.

use rustc_hash::FxHashMap;

use crate::auto::{Facts, Theory};
use crate::kernel::{Event, Premise};
use crate::lang::{ExprKind, FunctionId};

/// The expressions of `subject`, numbered as `Expr::walk` meets them, whose checks must pass.
pub fn propose(theory: &dyn Theory, subject: FunctionId) -> Vec<usize> {
    let (book, mut numbers, mut count) = (theory.book(), FxHashMap::default(), 0..);
    book.program()[subject].body.walk(&mut |expr| {
        let number = count.next().filter(|_| matches!(expr.kind, ExprKind::Primitive(_)));
        numbers.extend(number.map(|it| (std::ptr::from_ref(expr).addr(), it)));
    });
    let Some((_, events)) =
        book.strictly(subject).ok().filter(|it| it.0.size() <= super::strict::MAX_SIZE)
    else {
        return Vec::new();
    };
    let (facts, mut plain, mut found) = (Facts::new(theory), FxHashMap::default(), Vec::new());
    let mut pending = vec![(&events, Vec::new())];
    while let Some((events, mut premises)) = pending.pop() {
        for event in events {
            match event {
                Event::Operation { term, address, .. } => {
                    let requirements: Vec<_> = term
                        .requirements()
                        .iter()
                        .map(|it| Premise::new(&it.plain(&mut plain), true))
                        .collect();
                    let number = numbers.get(address).filter(|_| !requirements.is_empty());
                    match number
                        .filter(|_| requirements.iter().all(|it| facts.imply(&premises, it)))
                    {
                        Some(number) => found.push(*number),
                        None => premises.extend(requirements),
                    }
                }
                Event::Branch { test, then, otherwise, .. } => {
                    let under = |holds| {
                        [
                            &premises[..],
                            &[Premise::new(&test.plain(&mut FxHashMap::default()), holds)],
                        ]
                        .concat()
                    };
                    pending.extend([(then, under(true)), (otherwise, under(false))]);
                }
                _ => {}
            }
        }
    }
    found.sort_unstable();
    found
}
