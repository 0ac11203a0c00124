//! Terms as polynomials, whose unknowns are their other subterms, each read as 0 unless it is an integer.

use std::collections::BTreeMap;

use num_bigint::{BigInt, Sign};
use rustc_hash::FxHashMap as Map;

use crate::compute::number;
use crate::proof::Premise;
use crate::term::{Head, Term};
use crate::{Checked, Refusal, require, spend};

/// The coefficient of each product of unknowns, which are sorted by their addresses. None is zero.
type Polynomial = BTreeMap<Vec<usize>, BigInt>;

/// Adds `scale` times `more` to `sum`, with each product multiplied by `factors`.
fn add(sum: &mut Polynomial, scale: &BigInt, factors: &[usize], more: &Polynomial) {
    for (product, coefficient) in more {
        spend(
            20 + factors.len()
                + product.len()
                + (scale.bits() * coefficient.bits() / 4096) as usize,
        );
        let mut product = [factors, product].concat();
        product.sort_unstable();
        let total = sum.remove(&product).unwrap_or_default() + scale * coefficient;
        sum.extend((total.sign() != Sign::NoSign).then_some((product, total)));
    }
}

fn plus(mut sum: Polynomial, scale: impl Into<BigInt>, more: &Polynomial) -> Polynomial {
    add(&mut sum, &scale.into(), &[], more);
    sum
}

fn times(a: &Polynomial, b: &Polynomial) -> Polynomial {
    let mut product = Polynomial::new();
    a.iter().for_each(|(factors, scale)| add(&mut product, scale, factors, b));
    product
}

fn one() -> Polynomial {
    [(Vec::new(), 1.into())].into()
}

fn read(it: Term, done: &mut Map<Term, Polynomial>) -> Polynomial {
    let polynomial = match it.head {
        _ if let Some(known) = done.get(&it) => known.clone(),
        _ if it.is_value => plus(Polynomial::new(), number(&it).clone(), &one()),
        Head::Primitive("+") => plus(read(it.parts[0], done), 1, &read(it.parts[1], done)),
        Head::Primitive("-") => plus(read(it.parts[0], done), -1, &read(it.parts[1], done)),
        Head::Primitive("*") => times(&read(it.parts[0], done), &read(it.parts[1], done)),
        _ => [(vec![it.address()], 1.into())].into(),
    };
    spend(polynomial.iter().map(|it| 16 + 2 * it.0.len() + it.1.bits() as usize / 32).sum());
    done.entry(it).or_insert(polynomial).clone()
}

fn difference([a, b]: [Term; 2]) -> Polynomial {
    let done = &mut Map::default();
    plus(read(a, done), -1, &read(b, done))
}

pub fn is_identity(old: Term, new: Term) -> bool {
    let is_numeral =
        |it: &Term| matches!(it.head, Head::Integer(_) | Head::Primitive("+" | "-" | "*"));
    if let (Some(old), Some(new)) = (old.operands("<"), new.operands("<")) {
        return difference(old) == difference(new);
    }
    if let (Some(old), Some([a, b])) = (old.operands("equal?"), new.operands("equal?")) {
        return old.iter().chain(&[a, b]).all(is_numeral)
            && [difference([a, b]), difference([b, a])].contains(&difference(old));
    }
    is_numeral(&old) && is_numeral(&new) && difference([old, new]).is_empty()
}

/// Checks that multiples of products of these premises, each of them at least zero, add up to a negative number.
pub fn refute(summands: &[(BigInt, Vec<Premise>)]) -> Checked {
    let mut sum = Polynomial::new();
    for (coefficient, factors) in summands {
        let (mut product, mut is_zero) = (one(), false);
        for &(test, holds) in factors {
            let at_least_zero = match (&test.head, test.arguments(), holds) {
                (Head::Primitive("<"), &[a, b], true) => plus(difference([b, a]), -1, &one()),
                (Head::Primitive("<"), &[a, b], false)
                | (Head::Primitive("equal?"), &[a, b], true) => difference([a, b]),
                _ => return Err(Refusal::Wrong("a factor is no comparison".into())),
            };
            (product, is_zero) = (
                times(&product, &at_least_zero),
                is_zero || test.head == Head::Primitive("equal?"),
            );
        }
        require(is_zero || coefficient.sign() != Sign::Minus, "a coefficient is negative")?;
        add(&mut sum, coefficient, &[], &product);
    }
    require(
        sum.len() == 1 && sum.get(&Vec::new()).is_some_and(|it| it.sign() == Sign::Minus),
        "the sum is no negative number",
    )
}
