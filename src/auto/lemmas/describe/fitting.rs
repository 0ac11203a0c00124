//! Linear equations between columns of integers, by Gaussian elimination.
//!
//! If only one source is a variable, its powers are sources too. So the sums 0, 1, 3, 6 and 10 of the numbers
//! up to `n` give `(equal? (* 2 (sum n)) (+ n (* n n)))`.

use dashu_int::IBig;

use super::table::Column;
use crate::auto::rewrite::{gcd, polynomial_term};
use crate::auto::world::Budget;
use crate::kernel::{Monomial, Polynomial, Term};
use crate::lang::{Primitive, Value};

const HIGHEST_POWER: u32 = 4;
/// Each unknown coefficient can make one row fit. So many more rows must fit of themselves.
const SPARE_ROWS: usize = 3;

/// A combination of the columns, with the target last, and its value on each row.
#[derive(Clone)]
struct Combination {
    coefficients: Vec<i128>,
    values: Vec<i128>,
}

impl Combination {
    /// Takes a multiple of `other` off, which makes the value 0 on the first row where `other` is not.
    fn reduce_by(&mut self, other: &Combination) -> Option<()> {
        let row = other.values.iter().position(|&it| it != 0)?;
        let (own_factor, other_factor) = (other.values[row], self.values[row]);
        let own = self.coefficients.iter_mut().chain(&mut self.values);
        let mut common = 0;
        for (own, other) in own.zip(other.coefficients.iter().chain(&other.values)) {
            *own = own.checked_mul(own_factor)?.checked_sub(other.checked_mul(other_factor)?)?;
            common = gcd(common, *own);
        }
        self.coefficients.iter_mut().chain(&mut self.values).for_each(|it| *it /= common.max(1));
        Some(())
    }

    fn is_zero(&self) -> bool {
        self.values.iter().all(|&it| it == 0)
    }
}

fn integers(column: &Column) -> Option<Vec<i128>> {
    let integer = |it: &Value| if let Value::Small(it) = it { Some(i128::from(*it)) } else { None };
    column.values.iter().map(integer).collect()
}

/// The constant 1, and the sources that hold integers.
fn monomials(sources: &[&Column], height: usize) -> Vec<(Monomial, Vec<i128>)> {
    let mut found = vec![(Vec::new(), vec![1; height])];
    found.extend(sources.iter().filter_map(|it| Some((vec![it.term.clone()], integers(it)?))));
    let variables: Vec<_> = found
        .iter()
        .filter(|it| it.0.iter().any(|it| it.as_variable().is_some()))
        .cloned()
        .collect();
    if let [(factor, values)] = &variables[..] {
        for power in 2..=HIGHEST_POWER {
            let raised: Option<_> = values.iter().map(|it| it.checked_pow(power)).collect();
            found.extend(raised.map(|it| (vec![factor[0].clone(); power as usize], it)));
        }
    }
    found
}

/// An equation between a multiple of `target` and a sum of multiples of `sources`. Where several would
/// do, it uses the earlier sources.
pub fn equation(target: &Column, sources: &[&Column], budget: &Budget) -> Option<Term> {
    let (wanted, height) = (integers(target)?, target.values.len());
    let monomials = monomials(sources, height);
    let count = monomials.len();
    budget.spend((count * count * height) as u64 / 50);
    let mut independent = Vec::<Combination>::new();
    let mut reduced = |index: usize, values: &[i128]| {
        let mut combination =
            Combination { coefficients: vec![0; count + 1], values: values.to_vec() };
        combination.coefficients[index] = 1;
        independent.iter().try_for_each(|it| combination.reduce_by(it))?;
        if !combination.is_zero() {
            independent.push(combination.clone());
        }
        Some(combination)
    };
    for (index, (_, values)) in monomials.iter().enumerate() {
        reduced(index, values)?;
    }
    let solution = reduced(count, &wanted).filter(Combination::is_zero)?.coefficients;
    if solution.iter().filter(|&&it| it != 0).count() + SPARE_ROWS > height {
        return None;
    }
    let multiple = solution[count];
    let terms = monomials.into_iter().zip(&solution).filter(|it| *it.1 != 0);
    let sum = terms.map(|((monomial, _), it)| (monomial, IBig::from(-it * multiple.signum())));
    let left = match i64::try_from(multiple.abs()).ok()? {
        1 => target.term.clone(),
        multiple => Term::primitive(Primitive::Multiply, [&Term::integer(multiple), &target.term]),
    };
    Some(Term::equal(&left, &polynomial_term(&Polynomial(sum.collect()))))
}
