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
    /// Give a table to a recursion that repeats its calls
    Memoize,
    /// Give a hash table to a long list that is searched by key
    Hash,
    /// Give an array of its pairs to a long list that is indexed
    Index,
    /// Rebuild lists and trees in their own memory
    Reuse,
}

impl Pass {
    /// In the order in which they run.
    pub const ALL: [Pass; 12] = [
        Pass::Replace,
        Pass::InPlace,
        Pass::Arrays,
        Pass::Fuse,
        Pass::Specialize,
        Pass::Accumulate,
        Pass::Simplify,
        Pass::DropChecks,
        Pass::Memoize,
        Pass::Hash,
        Pass::Index,
        Pass::Reuse,
    ];

    /// Those that change structures and not code. They look at the whole program, and need next to no search.
    pub const STRUCTURES: [Pass; 4] = [Pass::Memoize, Pass::Hash, Pass::Index, Pass::Reuse];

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
            Pass::Memoize => "memoize",
            Pass::Hash => "hash",
            Pass::Index => "index",
            Pass::Reuse => "reuse",
        }
    }
}
