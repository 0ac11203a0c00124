//! The passes. A new one is a module here, a line below, and its name in [`Pass`].

mod accumulate;
pub(super) mod arrays;
mod drop_checks;
pub(super) mod in_place;
mod memoize;
mod replace;
pub(super) mod reuse;
mod simplify;
mod skipping;
mod supercompile;

use super::transform::Transform;
use crate::check::Pass;

pub fn new(pass: Pass) -> Box<dyn Transform> {
    match pass {
        Pass::Replace => Box::<replace::Replace>::default(),
        Pass::InPlace => Box::<in_place::InPlace>::default(),
        Pass::Arrays => Box::<arrays::Arrays>::default(),
        Pass::Fuse => Box::new(supercompile::Supercompile::FUSE),
        Pass::Specialize => Box::new(supercompile::Supercompile::SPECIALIZE),
        Pass::Accumulate => Box::new(accumulate::Accumulate),
        Pass::Simplify => Box::new(simplify::Simplify),
        Pass::DropChecks => Box::new(drop_checks::DropChecks),
        Pass::Memoize => Box::new(memoize::Memoize),
        Pass::Hash => Box::new(skipping::Skipping::ByKey),
        Pass::Index => Box::new(skipping::Skipping::ByPosition),
        Pass::Reuse => Box::new(reuse::Reuse),
    }
}
