//! Most functions fail just where an argument is not a list, or never. Saying so first spares
//! every later proof an induction on their no-error predicates.

use super::Conjecture;
use crate::auto::search::Prover;
use crate::kernel::{Premise, Term};
use crate::lang::FunctionId;

impl Prover<'_, '_> {
    pub(super) fn characterize_safety(&self, predicate: FunctionId) {
        let Some(function) = self.world.recursion(predicate) else { return };
        let call = function.call();
        let guard = Some(Premise::new(&function.guard, true)).filter(|it| !it.test.is(true));
        let is_list = |it: &Term| Term::call(self.world.theory.helpers().is_list, [it.clone()]);
        let walked = |it: &&Term| {
            function.body.contains(&Term::primitive(crate::lang::Primitive::Cdr, [*it]))
        };
        let lists: Vec<_> = call.arguments().iter().filter(walked).map(is_list).collect();
        let guess =
            if lists.is_empty() { call.clone() } else { Term::equal(&call, &Term::all(lists)) };
        let conjecture = Conjecture::implication(guard, &guess);
        if self.seems_true(&conjecture, 30) {
            self.learn(&conjecture.claim().0, 0);
        }
    }
}
