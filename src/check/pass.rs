//! The passes, by the names that users give them.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Pass {
    /// Use the function that an `equivalent` declaration offers
    Replace,
    /// Sort integers on one array, in place of a quicksort on lists
    InPlace,
    /// Give an array to a loop that reads or updates a list by index
    Arrays,
    /// Remove lists between producers and consumers
    Fuse,
    /// Make use of known arguments
    Specialize,
    /// Turn recursion under an associative operator into a loop
    Accumulate,
    /// Fold constants, inline, share, and rewrite by algebra and theorems
    Simplify,
    /// Leave out type and bounds checks that must pass
    DropChecks,
}

impl Pass {
    /// In the order in which they run.
    pub const ALL: [Pass; 8] = [
        Pass::Replace,
        Pass::InPlace,
        Pass::Arrays,
        Pass::Fuse,
        Pass::Specialize,
        Pass::Accumulate,
        Pass::Simplify,
        Pass::DropChecks,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Pass::Replace => "replace",
            Pass::InPlace => "in-place",
            Pass::Arrays => "arrays",
            Pass::Fuse => "fuse",
            Pass::Specialize => "specialize",
            Pass::Accumulate => "accumulate",
            Pass::Simplify => "simplify",
            Pass::DropChecks => "drop-checks",
        }
    }
}
