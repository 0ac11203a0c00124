//! Register allocation, along the control flow. A variable keeps one register until it dies or a
//! call saves it on the stack, and comes back from there only when it is needed.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;

use super::cps::Var;

#[derive(Clone, Default)]
pub struct Registers {
    places: BTreeMap<Var, usize>,
    /// The free registers below `used`.
    free: BTreeSet<usize>,
    used: usize,
    /// What this function has on the stack, oldest first.
    pub saved: Vec<Var>,
}

impl Registers {
    pub fn place(&self, var: Var) -> Option<usize> {
        self.places.get(&var).copied()
    }

    pub fn holder(&self, register: usize) -> Option<Var> {
        self.places().find(|it| it.1 == register).map(|it| it.0)
    }

    pub fn places(&self) -> impl Iterator<Item = (Var, usize)> {
        self.places.iter().map(|(&var, &register)| (var, register))
    }

    /// Gives `var` the register `wanted` if that is free, and otherwise the lowest that is.
    pub fn assign(&mut self, var: Var, wanted: Option<usize>) -> usize {
        let wanted = wanted.filter(|it| *it >= self.used || self.free.contains(it));
        let register = wanted.or(self.free.first().copied()).unwrap_or(self.used);
        self.free.extend(self.used..register);
        self.free.remove(&register);
        self.used = self.used.max(register + 1);
        self.places.insert(var, register);
        register
    }

    pub fn release(&mut self, var: Var) {
        self.free.extend(self.places.remove(&var));
    }

    pub fn keep_only(&mut self, live: &FixedBitSet) {
        self.free.extend(self.places.extract_if(.., |var, _| !live.contains(*var)).map(|it| it.1));
    }

    /// After a call, only the stack is left.
    pub fn clobber(&mut self) {
        *self = Registers { saved: std::mem::take(&mut self.saved), ..Registers::default() };
    }
}

/// Orders moves that are meant to happen at once, so that none overwrites a source before it is
/// read. A cycle goes through `scratch`.
pub fn sequence<T: Clone + Eq + std::hash::Hash>(
    mut moves: Vec<(T, T)>,
    scratch: &T,
) -> Vec<(T, T)> {
    moves.retain(|(target, source)| target != source);
    let mut ordered = Vec::new();
    while !moves.is_empty() {
        let sources: rustc_hash::FxHashSet<T> = moves.iter().map(|it| it.1.clone()).collect();
        let before = ordered.len();
        ordered.extend(moves.extract_if(.., |(target, _)| !sources.contains(target)));
        if ordered.len() == before {
            let held = moves[0].0.clone();
            moves.iter_mut().filter(|it| it.1 == held).for_each(|it| it.1 = scratch.clone());
            ordered.push((scratch.clone(), held));
        }
    }
    ordered
}
