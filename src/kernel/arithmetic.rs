//! Certificates for integer arithmetic. Terms are read as polynomials whose unknowns are their
//! other subterms, each taken as arithmetic takes it: as 0 unless it is an integer.

use std::collections::BTreeMap;

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use rustc_hash::FxHashMap;

use super::history::Step;
use super::{Head, Premise, Proof, Refusal, Sort, Term, Verdict};
use crate::lang::Primitive::{Add, Equal, Less, Multiply, Subtract};

/// A sorted product of unknowns.
pub type Monomial = Vec<Term>;

/// No coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial(pub BTreeMap<Monomial, IBig>);

/// A multiple of a product of premises.
#[derive(Clone, Debug)]
pub struct Summand {
    pub coefficient: IBig,
    pub factors: Vec<Premise>,
}

impl Polynomial {
    const MAX_TERMS: usize = 10_000;
    /// The terms of all the polynomials met on the way to one.
    const MAX_WORK: usize = 1_000_000;
    const MAX_DEGREE: usize = 64;
    const MAX_BITS: usize = 1 << 16;

    pub fn constant(number: IBig) -> Polynomial {
        Polynomial::default().plus(&number, &Polynomial([(Vec::new(), IBig::ONE)].into()))
    }

    /// `None` if it would be too large.
    pub fn of(term: &Term) -> Option<Polynomial> {
        Polynomial::read(term, &mut FxHashMap::default(), &mut 0)
    }

    fn read(
        term: &Term,
        done: &mut FxHashMap<Term, Polynomial>,
        work: &mut usize,
    ) -> Option<Polynomial> {
        let (op, left, right) = match (term.head(), term.arguments()) {
            (Head::Constant(value), _) => {
                return Some(Polynomial::constant(value.number().into_owned()));
            }
            (Head::Primitive(op @ (Add | Subtract | Multiply)), [left, right]) => (op, left, right),
            _ => return Some(Polynomial([(vec![term.clone()], IBig::ONE)].into())),
        };
        if let Some(known) = done.get(term) {
            return Some(known.clone());
        }
        let (left, right) =
            (Polynomial::read(left, done, work)?, Polynomial::read(right, done, work)?);
        *work += left.0.len() + right.0.len();
        let result = match op {
            Add if left.0.len() < right.0.len() => right.plus(&IBig::ONE, &left),
            Add => left.plus(&IBig::ONE, &right),
            Subtract => left.minus(&right),
            _ => left.times(&right)?,
        };
        if term.size() > 32 {
            done.insert(term.clone(), result.clone());
        }
        (result.0.len() <= Polynomial::MAX_TERMS && *work <= Polynomial::MAX_WORK).then_some(result)
    }

    /// `self + scale * other`.
    pub fn plus(mut self, scale: &IBig, other: &Polynomial) -> Polynomial {
        for (monomial, coefficient) in &other.0 {
            self.add(monomial.clone(), scale * coefficient);
        }
        self
    }

    pub fn minus(self, other: &Polynomial) -> Polynomial {
        self.plus(&IBig::NEG_ONE, other)
    }

    fn add(&mut self, monomial: Monomial, coefficient: IBig) {
        let sum = self.0.remove(&monomial).unwrap_or_default() + coefficient;
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut product = Polynomial::default();
        for (left, a) in &self.0 {
            for (right, b) in &other.0 {
                if self.0.len() * other.0.len() > Polynomial::MAX_TERMS
                    || left.len() + right.len() > Polynomial::MAX_DEGREE
                    || a.bit_len() + b.bit_len() > Polynomial::MAX_BITS
                {
                    return None;
                }
                let mut monomial = [&left[..], right].concat();
                monomial.sort();
                product.add(monomial, a * b);
            }
        }
        Some(product)
    }

    pub fn as_constant(&self) -> Option<IBig> {
        self.0.keys().all(Vec::is_empty).then(|| self.0.values().sum())
    }

    /// The polynomial that `premise` says is at least zero, and whether it says exactly zero.
    pub fn bound_by(premise: &Premise) -> Option<(Polynomial, bool)> {
        let difference = |a, b| Some(Polynomial::of(a)?.minus(&Polynomial::of(b)?));
        match (premise.test.head(), premise.test.arguments(), premise.holds) {
            (Head::Primitive(Less), [a, b], true) => {
                Some((difference(b, a)?.minus(&Polynomial::constant(IBig::ONE)), false))
            }
            (Head::Primitive(Less), [a, b], false) => Some((difference(a, b)?, false)),
            (Head::Primitive(Equal), [a, b], true) => Some((difference(a, b)?, true)),
            _ => None,
        }
    }
}

/// Whether the value of `term` is its polynomial's, and not some other datum that reads as 0.
fn is_numeral(term: &Term) -> bool {
    match term.head() {
        Head::Constant(value) => value.is_integer(),
        head => matches!(head, Head::Primitive(Add | Subtract | Multiply)),
    }
}

fn same_polynomials(old: &Term, new: &Term) -> Option<bool> {
    let difference = |[a, b]: &[Term; 2]| Some(Polynomial::of(a)?.minus(&Polynomial::of(b)?));
    if let (Some(old), Some(new)) = (old.operands(Less), new.operands(Less)) {
        return Some(difference(old)? == difference(new)?);
    }
    if let (Some(old), Some(new)) = (old.operands(Equal), new.operands(Equal)) {
        let (before, after) = (difference(old)?, difference(new)?);
        let same = before == after || before == Polynomial::default().minus(&after);
        return Some(same && old.iter().chain(new).all(is_numeral));
    }
    Some(is_numeral(old) && is_numeral(new) && Polynomial::of(old)? == Polynomial::of(new)?)
}

impl Proof<'_> {
    /// Replaces a sum, difference or product by another with the same polynomial, or a `<` or an
    /// equation between such by another with the same difference between its sides.
    pub fn ring(&mut self, result: &Term) -> Verdict {
        self.check(result, Sort::Data)?;
        match same_polynomials(self.focus(), result) {
            Some(true) => {
                self.replace(result.clone()).and_then(|()| self.took(|| Step::Ring(result.clone())))
            }
            Some(false) => Err(Refusal::NotAnIdentity),
            None => Err(Refusal::PolynomialTooLarge),
        }
    }

    /// Learns `goal`, given summands over its opposite and the premises that are each at least
    /// zero, yet add up to a negative number.
    pub fn linear(&mut self, goal: &Premise, summands: &[Summand]) -> Verdict {
        self.check(&goal.test, Sort::Data)?;
        let mut sum = Polynomial::default();
        for Summand { coefficient, factors } in summands {
            let (mut product, mut is_zero) = (Polynomial::constant(IBig::ONE), false);
            for factor in factors {
                if *factor != goal.negated() && !self.premises.contains(&factor.test, factor.holds)
                {
                    return Err(Refusal::NotAPremise(factor.clone()));
                }
                let (bound, exact) = Polynomial::bound_by(factor).ok_or(Refusal::BadCertificate)?;
                product = product.times(&bound).ok_or(Refusal::PolynomialTooLarge)?;
                is_zero |= exact;
            }
            if *coefficient < IBig::ZERO && !is_zero {
                return Err(Refusal::BadCertificate);
            }
            sum = sum.plus(coefficient, &product);
        }
        sum.as_constant().filter(|total| *total < IBig::ZERO).ok_or(Refusal::BadCertificate)?;
        self.premises.learn(goal.clone());
        self.took(|| Step::Linear(goal.clone(), summands.into()))
    }
}
