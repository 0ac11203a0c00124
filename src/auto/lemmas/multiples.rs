//! Divisibility. That `d` divides `n` comes to the simplifier as `(equal? n (* d (quotient n d)))`,
//! which cannot be solved for `n`, since `n` stands on both sides. With a new variable `k` for the
//! quotient it can. Then `n` is `(* d k)` everywhere, and the simplifier takes multiples of `d` out
//! of the other divisions.

use super::Conjecture;
use crate::auto::goal::{Goal, Literal, Refutation, Role};
use crate::auto::rewrite::Rewriter;
use crate::auto::search::{Plan, Prover};
use crate::kernel::{Premise, Term};
use crate::lang::Primitive::*;

fn divides_by_unknown(term: &Term) -> bool {
    term.loose() == 0 && term.operands::<2>(Quotient).is_some_and(|it| it[1].value().is_none())
}

impl Prover<'_, '_> {
    /// Refutes `goal` by a lemma in which the quotients of its equations are variables.
    pub fn by_multiples(&self, goal: &Goal) -> Option<Refutation> {
        const WORK: u64 = 60_000;
        let equations = goal.premises().filter(|it| it.holds && it.test.op() == Some(Equal));
        let mut unknowns: Vec<_> = equations
            .flat_map(|it| it.test.subterms())
            .filter(|it| divides_by_unknown(it))
            .cloned()
            .collect();
        if unknowns.is_empty() {
            return None;
        }
        // A divisor that is a call may stand inside its own dividend's value.
        let calls = goal.subterms(Role::Induction).into_iter();
        unknowns.extend(calls.filter(|it| self.world.is_recursive_call(it)));
        unknowns.sort();
        unknowns.dedup();

        let (mut conjecture, mut replacements) =
            (Conjecture::of(goal.literals.clone()), Vec::new());
        let mut rewriter = Rewriter::new(self.world, goal.premises());
        for unknown in unknowns {
            let is_integer = Term::primitive(IsInteger, [&unknown]);
            if rewriter.establish(&is_integer, true).is_some() {
                let premise = Premise::new(&is_integer, true);
                conjecture.literals.push(Literal { premise, role: Role::Given });
                replacements.push((unknown.clone(), conjecture.variable_for(&unknown)));
            }
        }
        conjecture.replace(replacements);
        let (claim, arguments) = conjecture.claim();
        self.world.budget.within(WORK, || {
            self.with_stuck_kept(|| {
                if !self.lemmas.borrow().has(&claim) {
                    self.record(&claim, self.directly(&claim, Plan::new(0))?);
                }
                self.refute_by(goal.clone(), &claim, &arguments)
            })
        })
    }
}
