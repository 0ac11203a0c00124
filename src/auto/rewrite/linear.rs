//! Linear integer arithmetic by Fourier-Motzkin elimination, with cuts for divisibility and some
//! products for nonlinear terms. Each row remembers its recipe, which becomes the certificate.

use std::rc::Rc;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::arithmetic::work_of_reading;
use super::{Rewriter, polynomial_term};
use crate::auto::trace::Trace;
use crate::kernel::{Monomial, Polynomial, Premise, Term};
use crate::lang::Primitive;
use crate::script::{Action, premise_term};

const MAX_BOUNDS: usize = 48;
/// A bound with more terms than this is not multiplied, and reading it counts as work.
const SHORT: usize = 4;
const MAX_ROWS: usize = 400;

/// A product of premises that is at least zero, or `exact`ly zero.
struct Bound {
    polynomial: Polynomial,
    exact: bool,
    factors: Vec<Premise>,
    trace: Trace,
}

#[derive(Default)]
pub struct Bounds {
    offered: Vec<Premise>,
    read: Option<Rc<[Rc<Bound>]>>,
}

impl Bounds {
    pub fn offer(&mut self, premise: &Premise) {
        let numeric = |side: &Term| {
            side.value().map_or(side.op() != Some(Primitive::Cons), |it| it.is_integer())
        };
        match premise.test.op() {
            Some(Primitive::Less) => self.offered.push(premise.clone()),
            Some(Primitive::Equal)
                if premise.holds && premise.test.arguments().iter().all(numeric) =>
            {
                self.offered.push(premise.clone());
            }
            _ => {}
        }
    }

    fn all(&mut self) -> Rc<[Rc<Bound>]> {
        let read =
            |premise: &Premise| Bound::of(premise, Trace::needs(&premise.test, premise.holds));
        self.read.get_or_insert_with(|| self.offered.iter().filter_map(read).collect()).clone()
    }
}

impl Bound {
    fn of(premise: &Premise, trace: Trace) -> Option<Rc<Bound>> {
        let (polynomial, exact) = Polynomial::bound_by(premise)?;
        Some(Rc::new(Bound { polynomial, exact, factors: vec![premise.clone()], trace }))
    }

    fn unknowns(&self) -> impl Iterator<Item = &Term> {
        self.polynomial.0.keys().flatten()
    }
}

impl Rewriter<'_, '_> {
    /// Steps that make the inequality `goal` a premise.
    pub(super) fn by_bounds(&mut self, goal: &Premise) -> Option<Trace> {
        let opposite = goal.negated();
        let (solver, recipe) = self.solve(vec![Bound::of(&opposite, Trace::default())?])?;
        let mut used = recipe.iter().map(|it| &solver.bounds[it.0]);
        if let Some(same) = used.find(|it| it.factors == [goal.clone()]) {
            return Some(same.trace.clone());
        }
        Some(match solver.cuts {
            0 => solver.certificate(&recipe, goal),
            _ => solver.certificate(&recipe, &absurdity()).showing(goal),
        })
    }

    /// Steps that find a contradiction, once `assumption` is a premise.
    pub(super) fn refute_bound(&mut self, assumption: &Premise) -> Option<Trace> {
        let (solver, recipe) = self.solve(vec![Bound::of(assumption, Trace::default())?])?;
        Some(solver.certificate(&recipe, &absurdity()))
    }

    /// Steps that find a contradiction among the premises.
    pub fn refute_bounds(&mut self) -> Option<Trace> {
        let all = self.bounds.all();
        let (solver, recipe) = self.solve(all.iter().take(MAX_BOUNDS).cloned().collect())?;
        Some(solver.certificate(&recipe, &absurdity()))
    }

    /// Adds to `bounds` what bears on their unknowns, and looks for a contradiction.
    fn solve(&mut self, mut bounds: Vec<Rc<Bound>>) -> Option<(Solver, Recipe)> {
        let (stated, mut unknowns, mut next) = (self.bounds.all(), Vec::<Term>::new(), 0);
        while next < bounds.len() && bounds.len() < MAX_BOUNDS {
            for unknown in bounds[next].clone().unknowns() {
                if unknowns.contains(unknown) {
                    continue;
                }
                unknowns.push(unknown.clone());
                let facts = self.facts_about(unknown);
                let learned =
                    facts.iter().filter_map(|fact| Bound::of(&fact.premise, fact.trace.clone()));
                for bound in stated
                    .iter()
                    .filter(|it| it.unknowns().any(|it| it == unknown))
                    .cloned()
                    .chain(learned)
                {
                    if bounds.iter().all(|other| other.factors != bound.factors) {
                        bounds.push(bound);
                    }
                }
            }
            next += 1;
        }
        let is_long = |it: &&Rc<Bound>| it.polynomial.0.len() > SHORT;
        let reading = bounds.iter().filter(is_long).map(|it| work_of_reading(&it.polynomial));
        let work = 2 * reading.sum::<u64>() + add_products(&mut bounds);
        let mut solver = Solver { bounds, monomials: Vec::new(), cuts: 0, work };
        let recipe = solver.eliminate();
        self.world.budget.spend(1 + solver.bounds.len() as u64 + solver.work / 2);
        Some((solver, recipe?))
    }
}

fn absurdity() -> Premise {
    Premise::new(&Term::boolean(false), true)
}

/// Multiplies bounds where that yields only nonlinear terms that are already in the problem.
/// Returns its work: a product of two monomials takes about as long as a row does.
fn add_products(bounds: &mut Vec<Rc<Bound>>) -> u64 {
    let mut work = 0;
    let wanted: Vec<Monomial> = bounds
        .iter()
        .flat_map(|it| it.polynomial.0.keys())
        .filter(|it| it.len() > 1)
        .cloned()
        .collect();
    let divides = |part: &Monomial| {
        let count = |whole: &Monomial, unknown| whole.iter().filter(|it| *it == unknown).count();
        part.len() <= 1
            || wanted.iter().any(|whole| part.iter().all(|it| count(part, it) <= count(whole, it)))
    };
    let degree = wanted.iter().map(Vec::len).max().unwrap_or(0);
    let useful = |bound: &&Rc<Bound>| {
        bound.polynomial.0.len() <= SHORT
            && bound.polynomial.0.keys().all(|it| it.len() < degree)
            && bound.unknowns().any(|unknown| wanted.iter().any(|it| it.contains(unknown)))
    };
    let factors: Vec<_> = bounds.iter().filter(useful).take(12).cloned().collect();
    let mut level: Vec<_> = factors.iter().cloned().enumerate().collect();
    for _ in 1..degree.min(3) {
        let mut products = Vec::new();
        for (first, left) in &level {
            for (index, right) in factors.iter().enumerate().skip(*first) {
                work += (left.polynomial.0.len() * right.polynomial.0.len()) as u64;
                if let Some(polynomial) =
                    left.polynomial.times(&right.polynomial).filter(|it| it.0.keys().all(divides))
                {
                    let (exact, trace) =
                        (left.exact || right.exact, left.trace.clone().then(right.trace.clone()));
                    let factors = [&left.factors[..], &right.factors].concat();
                    products.push((index, Rc::new(Bound { polynomial, exact, factors, trace })));
                }
            }
        }
        products.truncate(24);
        bounds.extend(products.iter().map(|it| it.1.clone()));
        level = products;
    }
    work
}

/// Multiples of bounds, by their numbers.
type Recipe = Vec<(usize, i128)>;

/// `constant + Σ coefficient · monomial ≥ 0`.
#[derive(Clone)]
struct Row {
    constant: i128,
    terms: Vec<(usize, i128)>,
    recipe: Recipe,
}

struct Solver {
    bounds: Vec<Rc<Bound>>,
    monomials: Vec<Monomial>,
    cuts: usize,
    work: u64,
}

/// `a * left + b * right`, for sparse vectors.
fn combine(
    a: i128,
    left: &[(usize, i128)],
    b: i128,
    right: &[(usize, i128)],
) -> Option<Vec<(usize, i128)>> {
    let mut sum: Vec<_> =
        left.iter().map(|it| Some((it.0, it.1.checked_mul(a)?))).collect::<Option<_>>()?;
    for &(index, coefficient) in right {
        let scaled = coefficient.checked_mul(b)?;
        match sum.iter_mut().find(|it| it.0 == index) {
            Some(own) => own.1 = own.1.checked_add(scaled)?,
            None => sum.push((index, scaled)),
        }
    }
    sum.retain(|it| it.1 != 0);
    sum.sort_unstable();
    sum.iter().all(|it| it.1.unsigned_abs() < 1 << 100).then_some(sum)
}

pub fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Solver {
    fn row(&mut self, number: usize, sign: i128) -> Option<Row> {
        let mut row = Row { constant: 0, terms: Vec::new(), recipe: vec![(number, sign)] };
        for (monomial, coefficient) in &self.bounds[number].polynomial.0 {
            let coefficient = sign
                * i128::try_from(coefficient).ok().filter(|it| it.unsigned_abs() < 1 << 100)?;
            if monomial.is_empty() {
                row.constant = coefficient;
                continue;
            }
            let index =
                self.monomials.iter().position(|it| it == monomial).unwrap_or(self.monomials.len());
            if index == self.monomials.len() {
                self.monomials.push(monomial.clone());
            }
            row.terms.push((index, coefficient));
        }
        row.terms.sort_unstable();
        Some(row)
    }

    /// Looks for a contradiction over the rationals, and failing that, with cuts.
    fn eliminate(&mut self) -> Option<Recipe> {
        let mut rows = Vec::new();
        for number in 0..self.bounds.len() {
            rows.extend(self.row(number, 1));
            rows.extend(self.bounds[number].exact.then(|| self.row(number, -1)).flatten());
        }
        let scaled = rows.iter().any(|row| row.terms.iter().any(|it| it.1.abs() > 1));
        let again = scaled.then(|| rows.clone());
        self.run(rows, false).or_else(|| self.run(again?, true))
    }

    fn run(&mut self, mut fresh: Vec<Row>, cut: bool) -> Option<Recipe> {
        let mut rows: Vec<Row> = Vec::new();
        loop {
            for row in fresh.drain(..) {
                self.work += 1;
                match row.terms.is_empty() {
                    true if row.constant < 0 => return Some(row.recipe),
                    true => {}
                    false => {
                        let row = if cut { self.tightened(row) } else { row };
                        match rows.iter_mut().find(|other| other.terms == row.terms) {
                            Some(other) if row.constant < other.constant => *other = row,
                            Some(_) => {}
                            None => rows.push(row),
                        }
                    }
                }
            }
            let mut signs: FxHashMap<usize, [usize; 3]> = FxHashMap::default();
            for &(index, coefficient) in rows.iter().flat_map(|row| &row.terms) {
                let counts = signs.entry(index).or_default();
                counts[usize::from(coefficient > 0)] += 1;
                counts[2] |= usize::from(coefficient.abs() > 1);
            }
            // With cuts, unknowns with unit coefficients go first, since that loses nothing.
            let cost = |[below, above, scaled]: [usize; 3]| {
                (cut && scaled > 0 && below * above > 0, below * above)
            };
            let (&unknown, &counts) = signs.iter().min_by_key(|it| (cost(*it.1), *it.0))?;
            if rows.len() + cost(counts).1 > MAX_ROWS {
                return None;
            }
            let coefficient =
                |row: &Row| row.terms.iter().find(|it| it.0 == unknown).map_or(0, |it| it.1);
            let with: Vec<_> = rows.extract_if(.., |row| coefficient(row) != 0).collect();
            for above in with.iter().filter(|row| coefficient(row) > 0) {
                fresh.extend(with.iter().filter(|row| coefficient(row) < 0).filter_map(|below| {
                    let common = gcd(coefficient(above), coefficient(below));
                    let (a, b) = (-coefficient(below) / common, coefficient(above) / common);
                    Some(Row {
                        constant: a
                            .checked_mul(above.constant)?
                            .checked_add(b.checked_mul(below.constant)?)?,
                        terms: combine(a, &above.terms, b, &below.terms)?,
                        recipe: combine(a, &above.recipe, b, &below.recipe)?,
                    })
                }));
            }
        }
    }

    /// Divides a row by the common factor of its coefficients, rounding the constant down. The
    /// result is a bound of its own, proved from the row.
    fn tightened(&mut self, row: Row) -> Row {
        let common = row.terms.iter().fold(0, |common, it| gcd(common, it.1));
        if common == 1 || self.cuts >= 40 {
            return row;
        }
        let (constant, terms) =
            (row.constant.div_euclid(common), row.terms.iter().map(|it| (it.0, it.1 / common)));
        let terms: Vec<_> = terms.collect();
        let polynomial = Polynomial(
            terms.iter().map(|it| (self.monomials[it.0].clone(), IBig::from(it.1))).collect(),
        );
        let polynomial = polynomial.plus(&IBig::ONE, &Polynomial::constant(constant.into()));
        let goal =
            Premise::new(&Term::less(&polynomial_term(&polynomial), &Term::integer(0)), false);
        self.bounds.extend(Bound::of(&goal.negated(), Trace::default()));
        let trace = self
            .certificate(&[&row.recipe[..], &[(self.bounds.len() - 1, common)]].concat(), &goal);
        self.bounds.push(Rc::new(Bound { polynomial, exact: false, factors: vec![goal], trace }));
        self.cuts += 1;
        Row { constant, terms, recipe: vec![(self.bounds.len() - 1, 1)] }
    }

    fn certificate(&self, recipe: &[(usize, i128)], goal: &Premise) -> Trace {
        let mut trace = Trace::default();
        let mut summands = Vec::new();
        for &(number, coefficient) in recipe {
            let bound = &self.bounds[number];
            trace.push(bound.trace.clone());
            let factors = if bound.factors == [goal.negated()] { &[][..] } else { &bound.factors };
            summands.push((
                IBig::from(coefficient),
                factors.iter().map(|it| (&premise_term(it)).into()).collect(),
            ));
        }
        trace.then(Trace::step(Action::Linear((&premise_term(goal)).into(), summands)))
    }
}
