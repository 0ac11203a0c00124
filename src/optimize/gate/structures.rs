//! Changes of structure. They leave the code of a function as it is, so samples would show nothing of their cost.
//! The runtime weighs that instead: it makes an index only once walks have earned it, and sets aside a table that saves
//! too little.

use super::{Earned, certify};
use crate::auto;
use crate::kernel::{Obligation, Term};
use crate::lang::Function;
use crate::layout::skip::{Condition, Context, Skip};
use crate::optimize::Record;
use crate::optimize::proposal::Derived;
use crate::optimize::refusal::Refusal;
use crate::optimize::transform::Workbench;
use crate::script::Context as _;

impl Workbench<'_> {
    /// A law that is not proved was a wrong guess, which is no news to the user.
    pub(super) fn skip(&mut self, skip: &Skip, record: &mut Record) -> Earned {
        self.unit.derive_safety(skip.function).map_err(|_| Refusal::NoGain)?;
        let earned = self.with_site(|site| {
            let (law, admission) = (skip.law(site.book())?, site.admission(skip.function).ok()?);
            let obligation = Obligation::law(site.book(), &admission, &law).ok()?;
            let claim = record.obligation.insert(obligation.claim().clone());
            let steps = auto::by_opening(site, claim, Derived::LIGHT_WORK)?;
            certify(site, &obligation, steps, &Term::boolean(true)).ok()
        });
        let earned = earned.ok_or(Refusal::NoGain)?;
        record.structure = Some(description(&self.unit.book.program()[skip.function], skip));
        self.wishes.skips.push(skip.clone());
        Ok(earned)
    }

    pub(super) fn memoize(&mut self, record: &mut Record) -> Earned {
        let name = self.unit.book.program()[record.subject].name;
        record.structure = Some(format!("`{name}` gets a table of its results"));
        self.wishes.tables.push(record.subject);
        Ok((None, None))
    }
}

fn description(function: &Function, skip: &Skip) -> String {
    let name = |place: usize| function.slots[place];
    let structure = match skip.condition {
        Condition::Always => "an array of its pairs, to find its end".into(),
        Condition::CountsDown(index) | Condition::CountsUp { bound: index, .. } => {
            format!("an array of its pairs, to find item `{}`", name(index))
        }
        Condition::KeyDiffers { key, .. } => format!("a hash table, to find `{}`", name(key)),
    };
    let update = if skip.context == Context::Cons { ", and is updated in place" } else { "" };
    format!("a long `{}` gets {structure}{update}", name(skip.list))
}
