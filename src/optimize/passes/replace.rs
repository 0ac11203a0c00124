//! `replace`: given a proved `(equivalent slow fast)`, callers of `slow` call `fast`. Of several such
//! declarations, the latest that can be used wins.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use crate::check::{Kind, Runs, Unit};
use crate::lang::FunctionId;
use crate::optimize::drive::Settled;
use crate::optimize::proposal::{Afterwards, Change, Proposal};
use crate::optimize::transform::{Offers, Subjects, Transform, Workbench};

/// For each function, the places of the declarations on it and what they offer.
type Declared = FxHashMap<FunctionId, Vec<(usize, FunctionId)>>;

#[derive(Default)]
pub struct Replace(OnceCell<Declared>);

fn declared(unit: &Unit) -> Declared {
    let mut all = Declared::default();
    for (place, declaration) in unit.declarations.iter().enumerate() {
        if let Kind::Runs(Runs { other: Some(other), .. }) = declaration.kind {
            all.entry(declaration.function).or_default().push((place, other));
        }
    }
    all
}

impl Transform for Replace {
    fn subjects(&self) -> Subjects {
        Subjects::Reached
    }

    fn propose(&mut self, bench: &mut Workbench, subject: FunctionId) -> Offers {
        let proposal = |&(place, replacement)| {
            let afterwards = Afterwards { settled: Settled::Closed, ..Afterwards::default() };
            Ok(Proposal { change: Change::Declared { place, replacement }, afterwards })
        };
        let own = self.0.get_or_init(|| declared(bench.unit)).get(&subject);
        own.into_iter().flatten().rev().map(proposal).collect()
    }
}
