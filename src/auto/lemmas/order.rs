//! Which side of an equation is simpler: a lexicographic path order, in which functions that
//! combine results, as `append` does, rank below those that produce them.

use crate::auto::search::Prover;
use crate::kernel::{Head, Term};
use crate::lang::FunctionId;
use crate::script::matching::Bindings;

impl Prover<'_, '_> {
    /// Whether a recursive call changes an argument that does not steer the recursion.
    pub fn has_accumulator(&self, id: FunctionId) -> bool {
        let function = self.world.recursion(id);
        function.is_some_and(|it| (0..it.parameters.len()).any(|place| it.accumulates(place)))
    }

    pub fn combines(&self, id: FunctionId) -> bool {
        let signature = self.tester.signature(id);
        signature.parameters == [signature.result; 2] && !self.has_accumulator(id)
    }

    fn precedence(&self, term: &Term) -> (u8, usize) {
        match term.head() {
            Head::Call(id) if self.combines(*id) => {
                let steering = self.world.recursion(*id).map_or(0, |it| {
                    it.steering.iter().collect::<std::collections::BTreeSet<_>>().len()
                });
                (3 + u8::from(steering > 1), self.world.book.rank(*id))
            }
            Head::Call(id) => {
                (if self.has_accumulator(*id) { 6 } else { 5 }, self.world.book.rank(*id))
            }
            Head::Apply(_) => (2, 0),
            Head::Constant(_) => (0, 0),
            _ => (1, 0),
        }
    }

    fn is_above(&self, a: &Term, b: &Term) -> bool {
        if a == b || a.as_variable().is_some() || a.size().max(b.size()) > 40 {
            return false;
        }
        if a.contains(b)
            || b.value().is_some() && a.value().is_none()
            || a.arguments().iter().any(|it| self.is_above(it, b))
        {
            return true;
        }
        let heads = match a.arguments().iter().zip(b.arguments()).find(|(a, b)| a != b) {
            Some((first, other)) if a.head() == b.head() => {
                self.is_above(first, other) || other.value().is_some()
            }
            _ => self.precedence(a) > self.precedence(b),
        };
        heads && b.as_variable().is_none() && b.arguments().iter().all(|it| self.is_above(a, it))
    }

    /// Whether rewriting `than` to `term` is progress.
    pub fn is_simpler(&self, term: &Term, than: &Term) -> bool {
        let calls =
            |term: &Term| term.subterms().filter(|it| self.world.is_recursive_call(it)).count();
        let variables = than.variables();
        let permutes = || Bindings::new(&variables).unify(than, term) && term.size() == than.size();
        term.variables().iter().all(|it| variables.contains(it))
            && (self.is_above(than, term)
                || !self.is_above(term, than) && (calls(term) < calls(than) || permutes()))
    }
}
