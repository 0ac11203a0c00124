//! Normal forms for polynomials, and for inequalities and equations between them.

use dashu_int::IBig;

use super::{Rewriter, Rewritten};
use crate::auto::trace::Trace;
use crate::kernel::{Monomial, Polynomial, Term};
use crate::lang::Primitive::*;

impl Term {
    /// `(+ 0 self)`: this term as arithmetic reads it.
    pub fn as_number(&self) -> Term {
        Term::primitive(Add, [&Term::integer(0), self])
    }
}

fn is_numeral(term: &Term) -> bool {
    term.is_polynomial() || term.value().is_some_and(|value| value.is_integer())
}

/// The positive and the negative part, each a sum with positive coefficients, constant first.
fn sides(polynomial: &Polynomial) -> [Option<Term>; 2] {
    let product = |monomial: &Monomial, coefficient: IBig| {
        let scale = (monomial.is_empty() || coefficient != IBig::ONE)
            .then(|| Term::constant(coefficient.into()));
        let factors = scale.into_iter().chain(monomial.iter().cloned());
        factors
            .rev()
            .reduce(|rest, factor| Term::primitive(Multiply, [&factor, &rest]))
            .expect("there is a factor")
    };
    [IBig::ONE, IBig::NEG_ONE].map(|sign| {
        let own = polynomial.0.iter().filter(|it| it.1.sign() == sign.sign());
        let terms = own.map(|(monomial, coefficient)| product(monomial, coefficient * &sign));
        terms.rev().reduce(|rest, term| Term::primitive(Add, [&term, &rest]))
    })
}

/// The polynomial as people would write it. It is always a numeral: `x` alone is `(+ 0 x)`.
pub fn polynomial_term(polynomial: &Polynomial) -> Term {
    if let Some(constant) = polynomial.as_constant() {
        return Term::constant(constant.into());
    }
    match sides(polynomial) {
        [Some(sum), None] if is_numeral(&sum) => sum,
        [Some(unknown), None] => unknown.as_number(),
        [plus, minus] => Term::primitive(
            Subtract,
            [plus, minus].map(|it| it.unwrap_or_else(|| Term::integer(0))).each_ref(),
        ),
    }
}

/// A long sum is copied at each of its levels, so the work grows with the square of its length.
pub(super) fn work_of_reading(polynomial: &Polynomial) -> u64 {
    let length = polynomial.0.len() as u64;
    1 + length + length * length / 16
}

impl Rewriter<'_, '_> {
    fn read(&self, term: &Term) -> Option<Polynomial> {
        let polynomial = Polynomial::of(term);
        self.world.budget.spend(polynomial.as_ref().map_or(5000, work_of_reading));
        polynomial.filter(|it| it.0.len() < 300)
    }

    /// Puts 0 for an operand that is known to be no integer.
    fn without_non_integers(&mut self, term: &Term) -> Option<Rewritten> {
        for (index, operand) in term.arguments().iter().enumerate() {
            let position = index as u32 + 1;
            if operand.is_polynomial() && operand.size() < 64 {
                if let Some((inner, steps)) = self.without_non_integers(operand) {
                    return Some((term.with_argument(index, inner), steps.at(position)));
                }
            } else if operand.value().is_none()
                && let Some(facts) = self.is_no_integer(operand)
            {
                let exposed = Trace::ring(&term.with_argument(index, operand.as_number()));
                let steps =
                    exposed.then(facts).then(Trace::axiom_at("zero-+", [operand]).at(position));
                return Some((term.with_argument(index, Term::integer(0)), steps));
            }
        }
        None
    }

    /// `(+ 0 x)` as `x`, if that is an integer.
    fn unwrapped(&mut self, numeral: Term, trace: Trace) -> Rewritten {
        let zero = Term::integer(0);
        match numeral
            .operands(Add)
            .filter(|it| it[0] == zero)
            .and_then(|[_, x]| Some((x, self.has_type(IsInteger, x, true)?)))
        {
            Some((unknown, facts)) => {
                (unknown.clone(), trace.then(facts).then(Trace::axiom_at("zero-+", [unknown])))
            }
            None => (numeral, trace),
        }
    }

    pub(super) fn polynomial(&mut self, term: &Term) -> Option<Rewritten> {
        if let Some(result) = self.without_non_integers(term) {
            return Some(result);
        }
        let normal = polynomial_term(&self.read(term)?);
        let trace = if normal == *term { Trace::default() } else { Trace::ring(&normal) };
        Some(self.unwrapped(normal, trace)).filter(|result| result.0 != *term)
    }

    /// Takes multiples of an unknown divisor out of a quotient: `(quotient (+ a (* k d)) d)` becomes
    /// `(+ k (quotient a d))`. That holds only for some signs, so the bounds have to confirm it.
    pub(super) fn without_multiples(
        &mut self,
        quotient: &Term,
        dividend: &Term,
        divisor: &Term,
    ) -> Option<Rewritten> {
        if divisor.value().is_some() || !dividend.is_polynomial() {
            return None;
        }
        let (mut multiples, mut rest) = (Polynomial::default(), Polynomial::default());
        for (mut monomial, coefficient) in self.read(dividend)?.0 {
            if let Some(place) = monomial.iter().position(|it| it == divisor) {
                monomial.remove(place);
                multiples.0.insert(monomial, coefficient);
            } else {
                rest.0.insert(monomial, coefficient);
            }
        }
        if multiples.0.is_empty() {
            return None;
        }
        let (rest, _) = self.unwrapped(polynomial_term(&rest), Trace::default());
        let with_rest = self.read(&quotient.with_argument(0, rest))?.plus(&IBig::ONE, &multiples);
        // The first is right where the rest is less than the divisor.
        [multiples, with_rest].iter().map(polynomial_term).find_map(|result| {
            let (true, facts) = self.decide(&Term::equal(quotient, &result))? else { return None };
            let steps = facts.then(Trace::axiom_at("equal-if", [quotient, &result]));
            Some((result, steps))
        })
    }

    pub(super) fn inequality(&mut self, term: &Term, a: &Term, b: &Term) -> Option<Rewritten> {
        if let Some(result) = self.without_non_integers(term) {
            return Some(result);
        }
        let [right, left] = sides(&self.read(b)?.minus(&self.read(a)?))
            .map(|it| it.unwrap_or_else(|| Term::integer(0)));
        let normal = Term::less(&left, &right);
        (normal != *term).then(|| (normal.clone(), Trace::ring(&normal)))
    }

    /// Steps that turn an integer into a numeral.
    pub(super) fn wrapped(&mut self, term: &Term) -> Option<Rewritten> {
        if is_numeral(term) {
            return Some((term.clone(), Trace::default()));
        }
        let facts = self.has_type(IsInteger, term, true)?;
        Some((term.as_number(), facts.then(Trace::axiom_at("zero-+", [term]))))
    }

    /// Solves for an unknown if it can, so that the equation can rewrite that unknown.
    pub(super) fn integer_equation(
        &mut self,
        term: &Term,
        a: &Term,
        b: &Term,
    ) -> Option<Rewritten> {
        let wrap = self.wrapped(a)?.1.at(1).then(self.wrapped(b)?.1.at(2));
        let difference = self.read(a)?.minus(&self.read(b)?);
        let unknowns: Vec<_> = difference.0.keys().flatten().collect();
        let solvable =
            difference.0.iter().filter_map(|(monomial, coefficient)| match &monomial[..] {
                [unknown] if (coefficient * coefficient).is_one() => Some((unknown, coefficient)),
                _ => None,
            });
        let solvable =
            solvable.filter(|it| unknowns.iter().filter(|other| other.contains(it.0)).count() == 1);
        let (left, right) = match solvable.max_by_key(|it| (it.0.as_variable().is_some(), it.0)) {
            Some((unknown, sign)) => {
                let rest = self.read(unknown)?.plus(&-sign, &difference);
                (unknown.as_number(), polynomial_term(&rest))
            }
            None => {
                let sign = difference.0.values().next_back().map_or(IBig::ONE, IBig::signum);
                let [plus, minus] = sides(&Polynomial::default().plus(&sign, &difference));
                let numeral = |side: Option<Term>| {
                    side.map_or_else(
                        || Term::integer(0),
                        |it| if is_numeral(&it) { it } else { it.as_number() },
                    )
                };
                (numeral(plus), numeral(minus))
            }
        };
        let ring = Trace::ring(&Term::equal(&left, &right));
        let ((left, first), (right, second)) =
            (self.unwrapped(left, Trace::default()), self.unwrapped(right, Trace::default()));
        let result = Term::equal(&left, &right);
        Some(if result == *term {
            (result, Trace::default())
        } else {
            (result, wrap.then(ring).then(first.at(1)).then(second.at(2)))
        })
    }
}
